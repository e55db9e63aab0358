//! Lays the handlers out so that those which end alike have one copy of that end.

use std::collections::HashMap;

/// Lines of assembly in rows, each of which ends in a jump. A line's label is its number.
#[derive(Default)]
pub struct Tails {
    rows: Vec<Vec<usize>>,
    lines: Vec<String>,
    /// For each end, the line at which it starts.
    starts: HashMap<Vec<String>, usize>,
}

pub fn label(line: usize) -> String {
    format!(".Lhandler{line}")
}

impl Tails {
    /// Gives the line at which the handler starts. One that `may_jump` is slower for sharing.
    pub fn add(&mut self, handler: &[String], may_jump: bool) -> usize {
        let shared = (0..handler.len()).find_map(|own| {
            let &start = self.starts.get(&handler[own..])?;
            let row = self.rows.iter().position(|row| row[0] == start);
            // A jump to a jump saves nothing.
            let saves = may_jump && own + 1 < handler.len();
            (own == 0 || row.is_some() || saves).then_some((own, start, row))
        });
        let mut numbers = Vec::new();
        for at in 0..shared.map_or(handler.len(), |(own, ..)| own) {
            self.starts.entry(handler[at..].to_vec()).or_insert(self.lines.len());
            numbers.push(self.line(handler[at].clone()));
        }
        let first = numbers.first().copied();
        match shared {
            Some((0, start, _)) => return start,
            Some((_, _, Some(row))) => _ = self.rows[row].splice(..0, numbers),
            Some((_, start, None)) => {
                numbers.push(self.line(format!("\tjmp {}", label(start))));
                self.rows.push(numbers);
            }
            None => self.rows.push(numbers),
        }
        first.expect("a handler has a line")
    }

    fn line(&mut self, text: String) -> usize {
        self.lines.push(text);
        self.lines.len() - 1
    }

    pub fn text(&self) -> String {
        self.rows
            .iter()
            .flatten()
            .map(|&it| format!("{}:{}\n", label(it), self.lines[it]))
            .collect()
    }
}
