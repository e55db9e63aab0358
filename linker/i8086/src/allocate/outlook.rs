//! Looks ahead for the allocator: how soon a value is used, and in which register it is wanted.

use crate::low::{Function, Instruction, Op, Operand, Value};
use crate::machine::Register::{self, Ax, Bx, Cx, Dx};
use std::collections::BTreeMap;

/// The distance that a call adds. No register survives it, so beyond it nothing is worth keeping.
pub const BEYOND_CALL: u32 = 1 << 16;
/// How many blocks and operations a wish is followed through.
const WISH_DEPTH: u32 = 4;

/// Before an instruction.
#[derive(Clone, Copy, PartialEq)]
pub struct Place {
    pub block: usize,
    pub index: usize,
}

pub struct Outlook<'f> {
    function: &'f Function,
    /// The distance from the start of each block to the next use of each value that is live there.
    at_starts: Vec<BTreeMap<Value, u32>>,
    /// The registers that blocks' parameters have been given.
    pub parameters: BTreeMap<Value, Register>,
}

fn length(instruction: &Instruction) -> u32 {
    if instruction.op.is_call() { BEYOND_CALL } else { 1 }
}

impl<'f> Outlook<'f> {
    pub fn of(function: &'f Function) -> Outlook<'f> {
        let mut at_starts = vec![BTreeMap::new(); function.blocks.len()];
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            for (number, block) in function.blocks.iter().enumerate().rev() {
                let (mut distances, mut walked) = (BTreeMap::new(), 0u32);
                for instruction in &block.instructions {
                    instruction
                        .uses()
                        .for_each(|value| _ = distances.entry(value).or_insert(walked));
                    walked = walked.saturating_add(length(instruction));
                }
                for &next in &block.successors {
                    for (value, &distance) in &at_starts[next] {
                        if !function.blocks[next].parameters.contains(value) {
                            let distance = walked.saturating_add(distance);
                            let known = distances.entry(*value).or_insert(distance);
                            *known = distance.min(*known);
                        }
                    }
                }
                block
                    .instructions
                    .iter()
                    .flat_map(|it| &it.results)
                    .for_each(|it| _ = distances.remove(it));
                has_changed |= distances != at_starts[number];
                at_starts[number] = distances;
            }
        }
        Outlook { function, at_starts, parameters: BTreeMap::new() }
    }

    /// `u32::MAX` if it is not used again.
    pub fn distance(&self, value: Value, Place { block, index }: Place) -> u32 {
        let (block, mut walked) = (&self.function.blocks[block], 0u32);
        for instruction in &block.instructions[index..] {
            if instruction.uses().any(|it| it == value) {
                return walked;
            } else if instruction.results.contains(&value) {
                return u32::MAX;
            }
            walked = walked.saturating_add(length(instruction));
        }
        let keep_it = block
            .successors
            .iter()
            .filter(|&&it| !self.function.blocks[it].parameters.contains(&value));
        let nearest = keep_it.filter_map(|&next| self.at_starts[next].get(&value)).min();
        nearest.map_or(u32::MAX, |distance| walked.saturating_add(*distance))
    }

    /// The register in which the next use that cares would have it.
    pub fn wish(&self, value: Value, place: Place) -> Option<Register> {
        self.wish_within(value, place, WISH_DEPTH)
    }

    fn wish_within(&self, value: Value, place: Place, depth: u32) -> Option<Register> {
        let (block, depth) = (&self.function.blocks[place.block], depth.checked_sub(1)?);
        let start = |block| Place { block, index: 0 };
        for (index, instruction) in block.instructions.iter().enumerate().skip(place.index) {
            let Instruction { op, operands, results } = instruction;
            let position = |row: &[Operand]| row.iter().position(|it| *it == Operand::Value(value));
            let after = Place { index: index + 1, ..place };
            let wish = match (op, position(operands)) {
                _ if operands.iter().any(|it| it.pointer() == Some(value)) => Some(Bx),
                (Op::Call { .. } | Op::Routine { .. } | Op::Return(_), _) => {
                    return Register::GENERAL.get(position(instruction.arguments())?).copied();
                }
                (Op::Jump, Some(column)) => {
                    let parameter = self.function.blocks[block.successors[0]].parameters[column];
                    let given = self.parameters.get(&parameter).copied();
                    given.or_else(|| self.wish_within(parameter, start(block.successors[0]), depth))
                }
                (Op::ReadFar(..) | Op::WriteFar(..), Some(1)) => Some(Bx),
                (Op::Shift(..), Some(1)) => Some(Cx),
                (Op::In | Op::Out(_), Some(0)) => Some(Dx),
                (Op::Out(_), Some(1))
                | (Op::Multiply(_) | Op::Divide | Op::SignExtend, Some(0)) => Some(Ax),
                (Op::Pair(_) | Op::ShiftPair(_), Some(word @ ..2)) => {
                    self.wish_within(results[word], after, depth)
                }
                (Op::Binary(..) | Op::Shift(..) | Op::Pack | Op::Copy, Some(0))
                    if self.distance(value, after) >= BEYOND_CALL =>
                {
                    self.wish_within(results[0], after, depth)
                }
                _ => None,
            };
            if wish.is_some() {
                return wish;
            }
        }
        let mut onward = block.successors.clone();
        onward.retain(|&next| self.at_starts[next].get(&value).is_some_and(|&it| it < BEYOND_CALL));
        onward.sort_by_key(|&next| self.at_starts[next][&value]);
        onward.into_iter().find_map(|next| self.wish_within(value, start(next), depth))
    }
}
