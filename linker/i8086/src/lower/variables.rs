//! Places a function's variables in its frame. Those that never live at once share their bytes.

use crate::llvm::{Function, Opcode, Types};
use crate::low::Operand;
use std::collections::{BTreeSet, HashMap};

/// Adds the addresses of those that have none yet, and gives the bytes that they take.
pub fn place<'a>(
    function: &Function<'a>,
    successors: &[Vec<usize>],
    types: &Types<'a>,
    addresses: &mut HashMap<&'a str, Operand>,
) -> u32 {
    let instructions = function.blocks.iter().flat_map(|block| &block.instructions);
    let mut variables = Vec::from_iter(instructions.filter_map(|it| match &it.operation.opcode {
        Opcode::Allocate { kind, alignment } => {
            Some((types.size(kind).next_multiple_of(2) + alignment.saturating_sub(2), it.name?))
        }
        _ => None,
    }));
    variables.retain(|(_, name)| !addresses.contains_key(name));
    // Small ones go first, where an offset of one byte reaches them.
    variables.sort_by_key(|&(size, _)| size);
    let neighbours = neighbours(function, successors);
    let meet = |one, other| match (neighbours.get(one), neighbours.get(other)) {
        (Some(near_one), Some(near_other)) => near_one.contains(other) || near_other.contains(one),
        _ => true,
    };
    let mut placed: Vec<(&str, std::ops::Range<u32>)> = Vec::new();
    for (size, name) in variables {
        let mut taken = Vec::from_iter(placed.iter().filter(|it| meet(name, it.0)).map(|it| &it.1));
        taken.sort_by_key(|range| range.start);
        let fit = |start, range: &&std::ops::Range<u32>| {
            if start + size <= range.start { start } else { range.end.max(start) }
        };
        let start = taken.iter().fold(0, fit);
        placed.push((name, start..start + size));
    }
    let below_top = |bytes: u32| Operand::Variable((bytes as u16).wrapping_neg());
    addresses.extend(placed.iter().map(|(name, range)| (*name, below_top(range.end))));
    placed.iter().map(|(_, range)| range.end).max().unwrap_or(0)
}

/// For each variable whose life is marked, those that may be alive when it starts.
fn neighbours<'a>(
    function: &Function<'a>,
    successors: &[Vec<usize>],
) -> HashMap<&'a str, BTreeSet<&'a str>> {
    let mut neighbours = HashMap::<_, BTreeSet<_>>::new();
    let mut at_entry = vec![BTreeSet::new(); successors.len()];
    let mut pending = BTreeSet::from_iter(0..successors.len());
    while let Some(block) = pending.pop_first() {
        let mut alive = at_entry[block].clone();
        for operation in function.blocks[block].instructions.iter().map(|it| &it.operation) {
            let mark = operation.callee().and_then(|it| it.strip_prefix("llvm.lifetime."));
            let name = operation.operands.last().and_then(|it| it.local());
            let (Some(mark), Some(name)) = (mark, name) else { continue };
            if mark.starts_with("start") {
                neighbours.entry(name).or_default().extend(&alive);
                alive.insert(name);
            } else {
                alive.remove(name);
            }
        }
        for &next in &successors[block] {
            if !alive.is_subset(&at_entry[next]) {
                at_entry[next].extend(&alive);
                pending.insert(next);
            }
        }
    }
    neighbours
}
