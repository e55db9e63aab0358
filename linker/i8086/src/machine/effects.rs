//! Which registers and flags an instruction reads and writes, and which of them are live.

use super::Register::{self, *};
use super::{Base, Exit, Function, Instruction, Op, Operand};
use crate::low::Width;

/// Two bits for each register, one for each half; and then the flags.
pub type Set = u32;

pub const CARRY: Set = 1 << 30;
pub const FLAGS: Set = CARRY | 1 << 31;

pub const fn whole(register: Register) -> Set {
    3 << (register as u32 * 2)
}

/// What no callee keeps, ES aside.
const SCRATCH: Set = whole(Ax) | whole(Dx) | whole(Bx) | whole(Cx) | FLAGS;

/// The part of a register that an operand is.
pub fn part(operand: Operand) -> Set {
    match operand {
        Operand::Word(register) => whole(register),
        Operand::Low(register) => whole(register) & 0x5555,
        Operand::High(register) => whole(register) & 0xaaaa,
        _ => 0,
    }
}

fn pointers(operand: Operand) -> Set {
    let Some(memory) = operand.memory() else { return 0 };
    let segment = if memory.is_far { whole(Es) } else { 0 };
    match memory.base {
        Base::Register(register) => segment | whole(register),
        _ => segment,
    }
}

impl Instruction {
    /// What it reads, and what it writes.
    pub fn effects(&self) -> (Set, Set) {
        let [first, second] = [self.first, self.second].map(|it| it.map_or(0, part));
        let is_byte = self.first.is_some_and(|it| it.width() == Width::Byte);
        let (ax, dx, al) = (whole(Ax), whole(Dx), part(Operand::Low(Ax)));
        let (reads, writes) = match self.op {
            Op::Mov | Op::Lea | Op::Pop | Op::In => (second, first),
            Op::Xchg => (first | second, first | second),
            Op::Arithmetic(_) | Op::Neg | Op::Shift(_) => (first | second, first | FLAGS),
            Op::Adc | Op::Sbb | Op::Rcl | Op::Rcr => (first | second | CARRY, first | FLAGS),
            Op::Cmp | Op::Test => (first | second, FLAGS),
            Op::Inc | Op::Dec => (first, first | FLAGS & !CARRY),
            Op::Not => (first, first),
            Op::Mul if is_byte => (first | al, ax | FLAGS),
            Op::Mul => (first | ax, ax | dx | FLAGS),
            Op::Div => (first | ax | dx, ax | dx | FLAGS),
            Op::Cbw => (al, ax),
            Op::Popf => (0, FLAGS),
            Op::Call { arguments, .. } => (first | arguments.registers, SCRATCH | whole(Es)),
            Op::Routine(arguments) => (arguments.registers, SCRATCH),
            Op::JumpIf(..) => (FLAGS, 0),
            _ => (first | second, 0),
        };
        (self.operands().map(pointers).fold(reads, |all, it| all | it), writes)
    }

    /// What is live before it, given what is live after it.
    pub fn live_before(&self, live: Set) -> Set {
        let (reads, writes) = self.effects();
        live & !writes | reads
    }
}

impl Exit {
    fn reads(self) -> Set {
        match self {
            Exit::Branch(..) => FLAGS,
            Exit::Return(arguments) | Exit::TailCall(_, arguments) => arguments.registers,
            _ => 0,
        }
    }
}

impl Function {
    /// For each block, what is live before each instruction, and then before its exit.
    pub fn liveness(&self) -> Vec<Vec<Set>> {
        let mut live =
            Vec::from_iter(self.blocks.iter().map(|it| vec![0; it.instructions.len() + 1]));
        let mut has_grown = true;
        while std::mem::take(&mut has_grown) {
            for (number, block) in self.blocks.iter().enumerate().rev() {
                let successors = block.exit.successors().into_iter();
                let mut now = successors.fold(block.exit.reads(), |all, next| all | live[next][0]);
                let before = live[number][0];
                live[number][block.instructions.len()] = now;
                for (index, instruction) in block.instructions.iter().enumerate().rev() {
                    now = instruction.live_before(now);
                    live[number][index] = now;
                }
                has_grown |= now != before;
            }
        }
        live
    }
}
