//! A function's frame. From the top: arguments, the return address, SI and DI if they are used, BP,
//! slots, and variables. BP points at its own saved value.

use super::Operand::{Immediate, Word};
use super::Register::{Bp, Di, Si, Sp};
use super::{Base, Code, Exit, Form, Function, Instruction, Op, Operand, Register, flow};
use crate::low::Arithmetic;
use std::collections::BTreeSet;

pub struct Frame {
    /// In the order in which they are pushed.
    saved: Vec<Register>,
    /// The first slots are set by pushing these.
    pushed: Vec<Operand>,
    /// Of the slots and variables.
    bytes: u32,
}

impl Form {
    /// Bytecode is returned to by its page and its offset.
    pub fn return_address_bytes(self) -> u16 {
        if self == Form::Native { 2 } else { 4 }
    }
}

pub fn lay_out(function: &mut Function) -> Frame {
    let slots =
        function.operands().filter_map(|it| it.slot()).map(|it| it.0 + 1).max().unwrap_or(0);
    let in_frame = |it: &mut Operand| {
        it.memory()
            .is_some_and(|it| matches!(it.base, Base::Slot(_) | Base::Variables | Base::Arguments))
    };
    let mut saved = vec![Si, Di];
    saved.retain(|&register| function.operands().any(|it| *it == Word(register)));
    let has_frame = function.operands().any(in_frame);
    saved.extend(has_frame.then_some(Bp));
    let (entry, mut pushed) = (&mut function.blocks[0].instructions, Vec::new());
    while let Some(index) = next_to_push(entry, pushed.len()) {
        pushed.extend(entry.remove(index).second);
    }
    let above = saved.len() as u16 * 2 + function.form.return_address_bytes();
    for operand in function.operands() {
        let Operand::Memory(memory) = operand else { continue };
        let start = match memory.base {
            Base::Slot(word) => (word.0 as u16 * 2 + 2).wrapping_neg(),
            Base::Variables => (slots as u16 * 2).wrapping_neg(),
            Base::Arguments => above,
            _ => continue,
        };
        (memory.base, memory.offset) = (Base::Register(Bp), memory.offset.plus(start));
    }
    let bytes = if has_frame { slots as u32 * 2 + function.variable_bytes } else { 0 };
    Frame { saved, pushed, bytes }
}

/// Where a parameter goes into this slot, among the stores with which a function starts.
fn next_to_push(entry: &[Instruction], slot: usize) -> Option<usize> {
    let is_store = |to: Operand| to.slot().is_some() || matches!(to, Word(Si | Di));
    let stores = entry.iter().map_while(Instruction::as_move);
    let mut stores =
        stores.take_while(|&(to, from)| is_store(to) && matches!(from, Word(it) if it < Si));
    stores.position(|(to, _)| to.slot().is_some_and(|it| it.0 == slot))
}

impl Frame {
    fn prologue(&self, form: Form) -> Vec<Instruction> {
        let mut rows = Vec::from_iter(self.saved.iter().map(|&it| Op::Push.on(Word(it))));
        rows.extend(self.saved.contains(&Bp).then_some(Op::Mov.with(Word(Bp), Word(Sp))));
        rows.extend(self.pushed.iter().map(|&it| Op::Push.on(it)));
        rows.extend(match self.bytes as u16 - self.pushed.len() as u16 * 2 {
            0 => None,
            2 if form == Form::Native => Some(Op::Push.on(Word(Register::Ax))),
            rest => Some(Op::Arithmetic(Arithmetic::Sub).with(Word(Sp), Operand::number(rest))),
        });
        rows
    }

    fn epilogue(&self, last: Instruction) -> Vec<Instruction> {
        let emptying = (self.bytes > 0).then_some(Op::Mov.with(Word(Sp), Word(Bp)));
        let restoring = self.saved.iter().rev().map(|&it| Op::Pop.on(Word(it)));
        emptying.into_iter().chain(restoring).chain([last]).collect()
    }

    /// Strings the blocks together, between the code that makes the frame and the code that leaves
    /// it.
    pub fn enclose(&self, function: &Function) -> Code {
        let order = flow::order(function);
        let returning = self.epilogue(Op::Return(function.argument_bytes).alone());
        // In bytecode, all of that is one token.
        let is_short = function.form == Form::Bytecode
            || returning.iter().map(Instruction::bytes).sum::<u32>() <= 2;
        let jump = |target: usize| match &function.blocks[target] {
            it if is_short && it.instructions.is_empty() && matches!(it.exit, Exit::Return(_)) => {
                returning.clone()
            }
            _ => vec![Op::Jump(target).alone()],
        };
        let mut rows = self.prologue(function.form);
        for (index, &number) in order.iter().enumerate() {
            let (block, next) = (&function.blocks[number], order.get(index + 1).copied());
            rows.push(Op::Label(number).alone());
            rows.extend(&block.instructions);
            rows.extend(match block.exit {
                Exit::Jump(target) if Some(target) == next => Vec::new(),
                Exit::Jump(target) => jump(target),
                Exit::Branch(it, yes, no) if Some(yes) == next => {
                    vec![Op::JumpIf(it.negated(), no).alone()]
                }
                Exit::Branch(it, yes, no) if Some(no) == next => vec![Op::JumpIf(it, yes).alone()],
                Exit::Branch(it, yes, no) => [vec![Op::JumpIf(it, yes).alone()], jump(no)].concat(),
                Exit::Return(_) => returning.clone(),
                Exit::TailCall(callee, _) => self.epilogue(Op::TailCall.on(Immediate(callee))),
                Exit::Trap => vec![Op::Trap.alone()],
                Exit::Unreachable => Vec::new(),
            });
        }
        let targets = BTreeSet::from_iter(rows.iter().filter_map(|it| match it.op {
            Op::Jump(label) | Op::JumpIf(_, label) => Some(label),
            _ => None,
        }));
        rows.retain(|it| !matches!(it.op, Op::Label(label) if !targets.contains(&label)));
        // Even a function that is never entered needs an address of its own.
        rows.extend(rows.is_empty().then_some(Op::Trap.alone()));
        self.measure(function, &order, rows)
    }

    fn measure(
        &self,
        function: &Function,
        order: &[usize],
        instructions: Vec<Instruction>,
    ) -> Code {
        let start = self.saved.len() as u32 * 2 + self.bytes;
        let mut code = Code { instructions, deepest: start, calls: Vec::new() };
        let mut depths = vec![start; function.blocks.len()];
        for &number in order {
            let (block, mut depth) = (&function.blocks[number], depths[number]);
            for instruction in &block.instructions {
                match instruction.op {
                    Op::Push | Op::Pushf => depth += 2,
                    Op::Pop | Op::Popf => depth -= 2,
                    Op::Call { arguments, .. } => {
                        let callee = instruction
                            .first
                            .and_then(|it| if let Immediate(it) = it { Some(it) } else { None });
                        code.calls.push((callee, Some(depth)));
                        depth -= u32::from(arguments.pushed_bytes);
                    }
                    Op::Routine { .. } => {
                        code.deepest = code.deepest.max(depth + crate::ROUTINE_STACK_BYTES)
                    }
                    _ => {}
                }
                code.deepest = code.deepest.max(depth);
            }
            if let Exit::TailCall(callee, _) = block.exit {
                code.calls.push((Some(callee), None));
            }
            block.exit.successors().into_iter().for_each(|next| depths[next] = depth);
        }
        code
    }
}
