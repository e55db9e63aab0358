//! Shorter instructions that do the same, as far as anything will look.

use super::Operand::{High, Immediate, Low, Word};
use super::Register::{Ax, Bp, Bx, Di, Si};
use super::effects::{self, CARRY, FLAGS, Set};
use super::{Base, Exit, Function, Instruction, Memory, Op, Operand};
use crate::low::Arithmetic::{Add, And, Or, Xor};
use crate::low::{Condition, Width};

pub fn shorten(function: &mut Function) {
    for (mut live, block) in function.liveness().into_iter().zip(&mut function.blocks) {
        let only_asks_zero = matches!(block.exit, Exit::Branch(Condition::E | Condition::Ne, ..));
        let rows = &mut block.instructions;
        for index in (1..rows.len()).rev() {
            let is_last = index + 1 == rows.len();
            if index < rows.len()
                && let Some(one) =
                    of_two(rows[index - 1], rows[index], live[index + 1], is_last && only_asks_zero)
            {
                rows.splice(index - 1..=index, [one]);
                live.remove(index);
            }
        }
        let last = rows.len().wrapping_sub(1);
        for (index, row) in rows.iter_mut().enumerate() {
            let unread = if index == last && only_asks_zero { CARRY } else { 0 };
            *row = of_one(*row, live[index + 1] & !unread);
        }
    }
}

/// In bytecode, a hole of one byte can fill a word if that is the byte with its sign.
pub fn shorten_holes(function: &mut Function) {
    for (live, block) in function.liveness().into_iter().zip(&mut function.blocks) {
        for (instruction, live) in block.instructions.iter_mut().zip(&live[1..]) {
            if let Some((Word(register), Immediate(constant))) = instruction.as_move()
                && constant.symbol.is_none()
                && live & effects::part(High(register)) == 0
            {
                instruction.second = Some(Operand::number(constant.offset as i8 as u16));
            }
        }
    }
}

fn of_two(
    one: Instruction,
    two: Instruction,
    live: Set,
    only_asks_zero: bool,
) -> Option<Instruction> {
    let (target, operand) = two.first.zip(two.second).filter(|_| one.first == two.first)?;
    match (one.op, one.second, two.op, operand) {
        (Op::Arithmetic(_), _, Op::Cmp, _) if only_asks_zero && operand == Operand::number(0) => {
            Some(one)
        }
        (Op::Mov, Some(Word(base @ (Bx | Si | Di))), Op::Arithmetic(Add), Immediate(offset))
            if live & FLAGS == 0 && target.register().is_some() =>
        {
            Some(Op::Lea.with(
                target,
                Operand::Memory(Memory { offset, ..Memory::word(Base::Register(base), 0) }),
            ))
        }
        _ => None,
    }
}

/// `live` is what is read after it.
fn of_one(instruction: Instruction, live: Set) -> Instruction {
    let (Some(target), Some(source)) = (instruction.first, instruction.second) else {
        return instruction;
    };
    let (all, has_no_flags) = (target.width().mask(), live & FLAGS == 0);
    let number = match source {
        Immediate(constant) if constant.symbol.is_none() => Some(constant.offset),
        _ => None,
    };
    match (instruction.op, target, number) {
        (Op::Mov, Word(_), Some(0)) if has_no_flags => Op::Arithmetic(Xor).with(target, target),
        (Op::Mov, Word(register), Some(number))
            if live & effects::part(High(register)) == 0 && register < Si =>
        {
            Op::Mov.with(Low(register), Operand::number(number & Width::Byte.mask()))
        }
        (Op::Cmp, Word(_) | Low(_), Some(0)) => Op::Test.with(target, target),
        (Op::Arithmetic(Add), _, Some(1)) if live & CARRY == 0 => Op::Inc.on(target),
        (Op::Arithmetic(Add), _, Some(number)) if number == all && live & CARRY == 0 => {
            Op::Dec.on(target)
        }
        (Op::Arithmetic(Xor), _, Some(number)) if number == all && has_no_flags => {
            Op::Not.on(target)
        }
        (Op::Arithmetic(op @ (And | Or | Xor)), Word(register), Some(number))
            if register < Si && has_no_flags =>
        {
            let [low, high] = number.to_le_bytes().map(u16::from);
            let neutral = if op == And { Width::Byte.mask() } else { 0 };
            match () {
                _ if high == neutral => instruction.op.with(Low(register), Operand::number(low)),
                _ if low == neutral => instruction.op.with(High(register), Operand::number(high)),
                _ => instruction,
            }
        }
        // An exchange with AX has one byte, and the source may be lost.
        (Op::Mov, Word(to), None) => match source {
            Word(from)
                if (to == Ax || from == Ax)
                    && to.max(from) < Bp
                    && live & effects::part(source) == 0 =>
            {
                Op::Xchg.with(target, source)
            }
            _ => instruction,
        },
        _ => instruction,
    }
}
