//! Follows the numbers in registers. A move of one that is there already goes, and so does a
//! comparison whose result the way to it has decided.

use super::Operand::{High, Immediate, Low, Word};
use super::effects::{self, FLAGS, Set};
use super::{Block, Exit, Function, Instruction, Op, Operand, Register, copies, flow};
use crate::low::{Condition, Width};
use std::collections::BTreeSet;

/// The halves of [`Register::GENERAL`], in the order of their bits in a [`Set`].
#[derive(Clone, Copy, Default, PartialEq)]
struct Known([Option<u8>; 8]);

fn number(operand: Operand) -> Option<u16> {
    if let Immediate(it) = operand { it.symbol.is_none().then_some(it.offset) } else { None }
}

/// The halves that an operand stands for, the low one first.
fn halves(operand: Operand) -> impl Iterator<Item = usize> {
    (0..8).filter(move |half| effects::part(operand) >> half & 1 != 0)
}

fn is_general(operand: Operand) -> bool {
    matches!(operand, Word(it) | Low(it) | High(it) if it < Register::Si)
}

impl Known {
    fn bytes(&self, operand: Operand) -> [Option<u8>; 2] {
        let mut own = halves(operand).map(|half| self.0[half]);
        match number(operand) {
            Some(number) => number.to_le_bytes().map(Some),
            None => [own.next().flatten(), own.next().flatten()],
        }
    }

    fn value(&self, operand: Operand, width: Width) -> Option<u16> {
        let [low, high] = self.bytes(operand);
        Some(u16::from_le_bytes([low?, if width == Width::Byte { 0 } else { high? }]))
    }

    /// Learns only what is `live` afterwards, as the rest of a move may yet be left out.
    fn follow(&mut self, instruction: &Instruction, live: Set) {
        let moved = instruction.as_move().map(|(to, from)| (to, self.bytes(from)));
        let writes = instruction.effects().1;
        (0..8).filter(|half| writes >> half & 1 != 0).for_each(|half| self.0[half] = None);
        for (half, byte) in moved.into_iter().flat_map(|(to, bytes)| halves(to).zip(bytes)) {
            self.0[half] = byte.filter(|_| live >> half & 1 != 0);
        }
    }

    fn has_already(&self, instruction: &Instruction, live: Set) -> bool {
        instruction.as_move().is_some_and(|(to, from)| {
            let is_there = |(half, byte)| live >> half & 1 == 0 || self.0[half] == byte;
            is_general(to)
                && number(from).is_some()
                && halves(to).zip(self.bytes(from)).all(is_there)
        })
    }

    /// What is known on the way from a block to one of its successors.
    fn on_edge(mut self, block: &Block, next: usize) -> Known {
        if let Exit::Branch(Condition::E, equal, other) | Exit::Branch(Condition::Ne, other, equal) =
            block.exit
            && (next == equal && next != other)
            && let Some(&Instruction { op: Op::Cmp, first: Some(a), second: Some(b) }) =
                block.instructions.last()
            && number(b).is_some()
        {
            halves(a).zip(self.bytes(b)).for_each(|(half, byte)| self.0[half] = byte);
        }
        self
    }

    /// Where a block that only compares will go.
    fn outcome(&self, block: &Block) -> Option<usize> {
        let (
            &[Instruction { op, first: Some(a), second: Some(b) }],
            Exit::Branch(condition, yes, no),
        ) = (&block.instructions[..], block.exit)
        else {
            return None;
        };
        let sign = u16::from(condition.is_signed()) << (a.width().bits() - 1);
        let (a, b) = (self.value(a, a.width())?, self.value(b, a.width())?);
        let (a, b) = match op {
            Op::Cmp => (a, b),
            Op::Test => (a & b, 0),
            _ => return None,
        };
        Some(if condition.holds((a ^ sign).cmp(&(b ^ sign))) { yes } else { no })
    }
}

/// For each block that can be reached: what is known before each instruction, and before its exit.
fn analyse(function: &Function, live: &[Vec<Set>]) -> Vec<Vec<Known>> {
    let mut all = vec![Vec::new(); function.blocks.len()];
    let (mut entries, mut pending) = (vec![None; all.len()], BTreeSet::from([0]));
    entries[0] = Some(Known::default());
    while let Some(number) = pending.pop_first() {
        let (block, mut known) = (&function.blocks[number], entries[number].unwrap_or_default());
        all[number] = vec![known];
        for (instruction, &live) in block.instructions.iter().zip(&live[number][1..]) {
            known.follow(instruction, live);
            all[number].push(known);
        }
        for next in block.exit.successors() {
            let brought = known.on_edge(block, next);
            let old: Known = entries[next].unwrap_or(brought);
            let common =
                Known(std::array::from_fn(|it| old.0[it].filter(|_| old.0[it] == brought.0[it])));
            if entries[next].replace(common) != Some(common) {
                pending.insert(next);
            }
        }
    }
    all
}

pub fn skip_comparisons(function: &mut Function) {
    let live = function.liveness();
    for (number, known) in analyse(function, &live).into_iter().enumerate() {
        let Some(known) = known.last() else { continue };
        let blocks = &function.blocks;
        let onward = |next: usize| {
            let decided = known.on_edge(&blocks[number], next).outcome(&blocks[next]);
            decided.filter(|&it| live[it][0] & FLAGS == 0).unwrap_or(next)
        };
        function.blocks[number].exit = match blocks[number].exit {
            Exit::Jump(next) => Exit::Jump(onward(next)),
            Exit::Branch(condition, yes, no) => Exit::Branch(condition, onward(yes), onward(no)),
            other => other,
        };
    }
    while copies::drop_unused(function) {}
    flow::thread_jumps(function);
}

pub fn drop_moves(function: &mut Function) {
    let live = function.liveness();
    let all = analyse(function, &live).into_iter().zip(live);
    for ((known, live), block) in all.zip(&mut function.blocks) {
        let mut around = known.iter().zip(&live[1..]);
        block
            .instructions
            .retain(|it| !around.next().is_some_and(|(known, &live)| known.has_already(it, live)));
    }
    flow::thread_jumps(function);
}
