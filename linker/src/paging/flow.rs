//! Where a compiled function's jumps and calls lead.

use crate::assembly::{Item, label, split};
use crate::far;
use std::collections::{BTreeSet, HashMap};

/// What a line calls or jumps to: a label, or `*` and more if it is not known.
pub fn target(line: &str) -> Option<&str> {
    let (mnemonic, operand) = split(line);
    (far::is_transfer(mnemonic) && !mnemonic.contains("ret")).then_some(operand)
}

pub fn falls_through(line: &str) -> bool {
    !matches!(split(line).0, "jmp" | "jmpl" | "retl" | "ud2")
}

/// Where a function's transfers lead, if they leave it.
pub fn exits(function: &Item) -> impl Iterator<Item = &str> {
    let own: BTreeSet<&str> = function.labels().collect();
    function.lines.iter().filter_map(|line| target(line)).filter(move |to| !own.contains(to))
}

pub fn label_lines(function: &Item) -> HashMap<&str, usize> {
    let lines = function.lines.iter().enumerate();
    lines.filter_map(|(number, line)| Some((label(line)?, number))).collect()
}

/// For each `cli`, the numbers of the lines that can run before interrupts are on again.
pub fn critical_sections(function: &Item) -> Vec<BTreeSet<usize>> {
    let (lines, labels) = (&function.lines, label_lines(function));
    let section_from = |start| {
        let (mut seen, mut pending) = (BTreeSet::new(), vec![start]);
        while let Some(number) = pending.pop() {
            let Some(line) = lines.get(number).filter(|_| seen.insert(number)) else { continue };
            let line: &String = line;
            pending.extend(target(line).and_then(|to| labels.get(to)));
            if falls_through(line) && !matches!(&**line, "popfw" | "sti") {
                pending.push(number + 1);
            }
        }
        seen
    };
    (0..lines.len()).filter(|&number| lines[number] == "cli").map(section_from).collect()
}
