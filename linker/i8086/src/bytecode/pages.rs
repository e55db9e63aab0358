//! Turns tokens into bytes, brings every branch within reach, and fills the pages.
//!
//! A page starts with twice its number, as a word. A function starts at a multiple of four, so that
//! one word holds its page and its place.

use super::PAGE_BYTES;
use super::atoms::{Atoms, ENTRY, Field};
use super::dictionary::Fill;
use super::handlers::Numbering;
use super::parse::{self, Handler, Parsed};
use crate::low::Width;
use crate::machine::Instruction;
use crate::symbols::{Constant, Symbol, Symbols};
use std::collections::BTreeMap;

const ALIGNMENT: usize = 4;
const ROOM: usize = PAGE_BYTES as usize - ALIGNMENT;
/// A function may go back so many pages to fill a gap. Its neighbours are likely to run with it.
const OPEN_PAGES: usize = 8;
/// One of no more bytes may go back to any page of its group.
const TINY: usize = 32;
/// How far from its branch a longer jump is put. Later ones may yet come between the two.
const SAFE_REACH: usize = 100;

#[derive(Clone)]
enum Part {
    Byte(u8),
    Word(Constant),
    /// A function's page and place.
    Entry(Symbol),
    /// The distance to a label from the next byte.
    Near(usize),
    /// A whole jump to a label in the same run.
    Long(usize),
    /// A whole jump to a label in any page.
    Far(usize),
    /// After its length, and before a far return.
    Native(Vec<Instruction>),
}

#[derive(Clone)]
struct Token {
    labels: Vec<usize>,
    parts: Vec<Part>,
    falls_through: bool,
}

/// A function, or as much of it as fits a page.
struct Run {
    function: Symbol,
    offset: usize,
    tokens: Vec<Token>,
}

#[derive(Default)]
pub struct Pages {
    pages: Vec<Vec<Run>>,
    /// The page after the last of each group.
    ends: Vec<usize>,
    /// The page and the offset of each label of each function.
    labels: BTreeMap<(Symbol, usize), (usize, usize)>,
    /// The page in the high byte, and a quarter of the offset in the low one.
    pub entries: BTreeMap<Symbol, u16>,
}

impl Part {
    fn bytes(&self) -> usize {
        match self {
            Part::Byte(_) | Part::Near(_) => 1,
            Part::Word(_) | Part::Entry(_) | Part::Long(_) => 2,
            Part::Far(_) => 4,
            Part::Native(row) => row.iter().map(|it| it.bytes() as usize).sum::<usize>() + 2,
        }
    }
}

impl Token {
    fn jump(part: Part) -> Token {
        Token { labels: Vec::new(), parts: vec![part], falls_through: false }
    }

    fn jumps_to(&self, label: usize) -> bool {
        matches!(self.parts[..], [Part::Long(it) | Part::Far(it)] if it == label)
    }
}

/// The offset of each token, and then the end.
fn offsets(tokens: &[Token]) -> Vec<usize> {
    let ends = tokens.iter().scan(0, |end, token| {
        *end += token.parts.iter().map(Part::bytes).sum::<usize>();
        Some(*end)
    });
    [0].into_iter().chain(ends).collect()
}

fn bytes(tokens: &[Token]) -> usize {
    offsets(tokens)[tokens.len()]
}

struct Writer<'a> {
    atoms: &'a Atoms,
    parsed: &'a Parsed,
    numbering: Numbering,
    /// The token of a near jump.
    near: u8,
    /// New labels count down from the entry's.
    last_label: usize,
}

impl Writer<'_> {
    fn token(&self, start: usize, handler: usize) -> Token {
        let atom = &self.atoms.atoms[start];
        let mut parts = Vec::from_iter(self.numbering.token(handler).into_iter().map(Part::Byte));
        let mut last = &self.atoms.shapes[atom.shape];
        if let Handler::Pattern(pattern) = &self.parsed.handlers[handler] {
            last = &self.atoms.shapes[pattern.shapes[pattern.shapes.len() - 1]];
            parts.extend(pattern.fields(self.atoms, start).filter_map(
                |(field, value, fill)| match (field, fill) {
                    (_, Fill::Fixed(_)) => None,
                    (Field::Label, _) => Some(Part::Near(value.offset.into())),
                    (Field::BytecodeCallee, _) => value.symbol.map(Part::Entry),
                    (_, Fill::Hole(Width::Byte)) => Some(Part::Byte(value.offset as u8)),
                    _ => Some(Part::Word(value)),
                },
            ));
        } else {
            parts.push(Part::Native(
                last.as_native(&atom.values).expect("every atom has a spelling"),
            ));
            parts.extend(
                last.condition().and(atom.values.last()).map(|it| Part::Near(it.offset.into())),
            );
        }
        Token { labels: atom.labels.clone(), parts, falls_through: last.falls_through() }
    }

    fn new_label(&mut self) -> usize {
        self.last_label -= 1;
        self.last_label
    }

    /// A branch that cannot reach its label goes to a longer jump nearby.
    fn relax(&mut self, tokens: &mut Vec<Token>) {
        while let Some((index, part, target)) = out_of_reach(tokens) {
            let is_here = tokens.iter().any(|it| it.labels.contains(&target));
            let jump = Token::jump(if is_here { Part::Long(target) } else { Part::Far(target) });
            if matches!(tokens[index].parts[..], [Part::Byte(token), _] if token == self.near) {
                tokens[index].parts = jump.parts;
                continue;
            }
            let (label, offsets) = (self.new_label(), offsets(tokens));
            tokens[index].parts[part] = Part::Near(label);
            let near = || {
                (1..=tokens.len()).filter(|&it| offsets[it].abs_diff(offsets[index]) < SAFE_REACH)
            };
            let goes_there = |&it: &usize| tokens.get(it).is_some_and(|it| it.jumps_to(target));
            let jump = Token { labels: vec![label], ..jump };
            if let Some(existing) = near().find(goes_there) {
                tokens[existing].labels.push(label);
            } else if let Some(gap) = near().rfind(|&it| !tokens[it - 1].falls_through) {
                tokens.insert(gap, jump);
            } else {
                let onward = self.new_label();
                let parts = vec![Part::Byte(self.near), Part::Near(onward)];
                // It may be the last, before a call that never returns.
                let landing =
                    Token { labels: vec![onward], parts: Vec::new(), falls_through: true };
                tokens.splice(
                    index + 1..index + 1,
                    [Token { labels: Vec::new(), parts, falls_through: false }, jump, landing],
                );
            }
        }
    }

    /// Cuts a function into rows of tokens that each fit a page.
    fn runs(&mut self, function: Symbol) -> Vec<Vec<Token>> {
        let own = self.parsed.tokens.range(self.atoms.functions[&function].clone());
        let mut rest = Vec::from_iter(own.map(|(&start, &handler)| self.token(start, handler)));
        let mut runs = Vec::new();
        while !rest.is_empty() {
            let (onward, mut count) =
                (self.new_label(), offsets(&rest).partition_point(|&it| it <= ROOM) - 1);
            loop {
                let mut run = rest[..count].to_vec();
                run.extend(
                    (count < rest.len() && rest[count - 1].falls_through)
                        .then(|| Token::jump(Part::Far(onward))),
                );
                self.relax(&mut run);
                if bytes(&run) <= ROOM {
                    runs.push(run);
                    break;
                }
                count -= count.div_ceil(20);
            }
            rest.drain(..count);
            rest.iter_mut().take(1).for_each(|token| token.labels.push(onward));
        }
        runs
    }
}

/// A token, its part, and the label.
fn out_of_reach(tokens: &[Token]) -> Option<(usize, usize, usize)> {
    let offsets = offsets(tokens);
    let labels = tokens
        .iter()
        .zip(&offsets)
        .flat_map(|(token, &at)| token.labels.iter().map(move |&it| (it, at)));
    let labels = BTreeMap::from_iter(labels);
    for (index, token) in tokens.iter().enumerate() {
        let mut end = offsets[index];
        for (number, part) in token.parts.iter().enumerate() {
            end += part.bytes();
            if let Part::Near(label) = part
                && labels
                    .get(label)
                    .is_none_or(|&at| i8::try_from(at as isize - end as isize).is_err())
            {
                return Some((index, number, *label));
            }
        }
    }
    None
}

impl Pages {
    pub fn lay_out(atoms: &Atoms, parsed: &Parsed, groups: &[Vec<Symbol>]) -> Pages {
        let near = parsed.short_token(&parse::near_jump());
        let numbering = Numbering::of(&parsed.handlers);
        let mut writer = Writer { atoms, parsed, numbering, near, last_label: ENTRY };
        let mut pages = Pages::default();
        for group in groups {
            for &function in group {
                writer.runs(function).into_iter().for_each(|tokens| pages.add(function, tokens));
            }
            pages.ends.push(pages.pages.len());
        }
        pages
    }

    fn add(&mut self, function: Symbol, tokens: Vec<Token>) {
        let free = |page: &[Run]| {
            page.last()
                .map_or(ALIGNMENT, |it| (it.offset + bytes(&it.tokens)).next_multiple_of(ALIGNMENT))
        };
        let open = if bytes(&tokens) <= TINY { usize::MAX } else { OPEN_PAGES };
        let first =
            self.pages.len().saturating_sub(open).max(self.ends.last().copied().unwrap_or(0));
        let fits = |&page: &usize| free(&self.pages[page]) + bytes(&tokens) <= PAGE_BYTES.into();
        let page = (first..self.pages.len()).find(fits).unwrap_or(self.pages.len());
        self.pages.resize_with(self.pages.len().max(page + 1), Vec::new);
        let offset = free(&self.pages[page]);
        self.entries.entry(function).or_insert((page << 8 | (offset / ALIGNMENT)) as u16);
        for (token, at) in tokens.iter().zip(offsets(&tokens)) {
            self.labels
                .extend(token.labels.iter().map(|&label| ((function, label), (page, offset + at))));
        }
        self.pages[page].push(Run { function, offset, tokens });
    }

    pub fn text(&self, parsed: &Parsed, symbols: &Symbols) -> Vec<Vec<String>> {
        let page = |number: usize| {
            let runs = String::from_iter(
                self.pages[number].iter().map(|run| self.run_text(number, run, parsed, symbols)),
            );
            format!(
                ".Lpage{number}:\n\t.word {}\n{runs}.org .Lpage{number}+{PAGE_BYTES}\n",
                number * 2
            )
        };
        let starts = [0].into_iter().chain(self.ends.iter().copied());
        starts.zip(&self.ends).map(|(start, &end)| (start..end).map(page).collect()).collect()
    }

    fn run_text(&self, page: usize, run: &Run, parsed: &Parsed, symbols: &Symbols) -> String {
        let name = format!("{}.page{page}.{}", symbols.name(run.function), run.offset);
        let mut text =
            format!(".org .Lpage{page}+{}\n.type {name}, @function\n{name}:\n", run.offset);
        let mut end = run.offset;
        for part in run.tokens.iter().flat_map(|token| &token.parts) {
            end += part.bytes();
            let place = |label: &usize| self.labels[&(run.function, *label)];
            text += &match part {
                Part::Byte(byte) => format!("\t.byte {byte}\n"),
                Part::Word(word) => format!("\t.word {}\n", symbols.spell(*word)),
                Part::Entry(callee) => {
                    format!("\t.word {} # {}\n", self.entries[callee], symbols.name(*callee))
                }
                Part::Near(label) => {
                    format!("\t.byte {}\n", place(label).1 as isize - end as isize)
                }
                Part::Long(label) => {
                    let [low, high] = (place(label).1 as u16).to_le_bytes();
                    format!(
                        "\t.byte {}\n\t.byte {low}\n",
                        parsed.short_token(&Handler::LongJump(high))
                    )
                }
                Part::Far(label) => {
                    let (token, (page, offset)) =
                        (parsed.short_token(&Handler::FarJump), place(label));
                    format!("\t.byte {token}\n\t.byte {page}\n\t.word {offset}\n")
                }
                Part::Native(row) => {
                    let row = String::from_iter(row.iter().map(|it| it.text(symbols, "") + "\n"));
                    format!("\t.byte {}\n{row}\tretf\n.org .Lpage{page}+{end}\n", part.bytes() - 1)
                }
            };
        }
        text + &format!(".size {name}, . - {name}\n")
    }
}
