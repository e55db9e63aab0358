//! Keeps one copy of each row of instructions with which many calls, or many functions, end.
//!
//! The copy of a call ends in a jump to the callee, so no stack gets deeper.

use crate::machine::{Instruction, Op, Operand, Register};
use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

/// Of the call or the jump that takes a row's place.
const TRANSFER_BYTES: u32 = 3;
const LONGEST: usize = 8;

/// A function, and the index of the row's last instruction.
type Site = (usize, usize);

/// Gives the copies. Copy N is what `Op::CallEnding(N)` and `Op::JumpToEnding(N)` lead to.
pub fn share(functions: &mut [Vec<Instruction>]) -> Vec<Vec<Instruction>> {
    let mut sites = BTreeMap::<Vec<Instruction>, Vec<Site>>::new();
    for (number, function) in functions.iter().enumerate() {
        for end in 0..function.len() {
            for length in 2..=longest_row(&function[..=end]) {
                let row = function[end + 1 - length..=end].to_vec();
                sites.entry(row).or_default().push((number, end));
            }
        }
    }
    let mut rows = Vec::from_iter(sites);
    rows.sort_by_key(|(row, sites)| Reverse(saving(row, sites.len())));

    let (mut copies, mut taken, mut changes) = (Vec::new(), BTreeSet::new(), BTreeMap::new());
    for (mut row, mut sites) in rows {
        sites.retain(|site| !taken.contains(site));
        if saving(&row, sites.len()) == 0 {
            continue;
        }
        let last = row.len() - 1;
        let transfer = if is_call(&row[last]) {
            row[last].op = Op::TailCall;
            Op::CallEnding(copies.len())
        } else {
            Op::JumpToEnding(copies.len())
        };
        taken.extend(sites.iter().copied());
        changes.extend(sites.into_iter().map(|site| (site, (last, transfer))));
        copies.push(row);
    }
    for ((number, end), (before, transfer)) in changes.into_iter().rev() {
        functions[number].splice(end - before..=end, [transfer.alone()]);
    }
    copies
}

fn saving(row: &[Instruction], sites: usize) -> u32 {
    let bytes: u32 = row.iter().map(Instruction::bytes).sum();
    (bytes.saturating_sub(TRANSFER_BYTES) * sites as u32).saturating_sub(bytes)
}

fn is_call(instruction: &Instruction) -> bool {
    matches!(instruction.op, Op::Call { .. } | Op::Routine(_))
}

/// How many of the last instructions could run elsewhere.
fn longest_row(code: &[Instruction]) -> usize {
    let Some((last, before)) = code.split_last() else { return 0 };
    let ends_function = matches!(last.op, Op::Return(_) | Op::TailCall);
    if !ends_function && !is_call(last) {
        return 0;
    }
    let can_move = |it: &&Instruction| match it.op {
        Op::Label(_) | Op::Jump(_) | Op::JumpIf(..) | Op::Return(_) | Op::TailCall | Op::Trap => {
            false
        }
        _ if is_call(it) => false,
        // Before a call, the row has a return address on the stack.
        Op::Push | Op::Pop | Op::Pushf | Op::Popf => ends_function,
        _ => ends_function || it.operands().all(|it| it != Operand::Word(Register::Sp)),
    };
    1 + before.iter().rev().take(LONGEST - 1).take_while(can_move).count()
}
