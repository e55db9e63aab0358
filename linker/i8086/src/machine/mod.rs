//! The 8086's instructions, and the passes that work on them.

mod constants;
mod copies;
pub mod effects;
mod flow;
mod frame;
mod peephole;
mod slots;
pub mod text;

use crate::low::{Arithmetic, Condition, Shift, Value, Width};
use crate::symbols::Constant;

/// What a function is compiled to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    Native,
    /// The same instructions, for the bytecode's handlers to run. SI, DI and ES are theirs.
    Bytecode,
}

/// The first four are in the order in which they take arguments and results.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Register {
    Ax,
    Dx,
    Bx,
    Cx,
    Si,
    Di,
    Bp,
    Sp,
    Es,
    Ds,
    Cs,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Operand {
    Word(Register),
    Low(Register),
    High(Register),
    Immediate(Constant),
    Memory(Memory),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Memory {
    pub base: Base,
    pub offset: Constant,
    pub width: Width,
    /// In the segment of ES.
    pub is_far: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Base {
    None,
    Register(Register),
    /// That register plus DI.
    Indexed(Register),
    /// Until the frame is laid out: where a value is kept while it has no register.
    Slot(Value),
    Variables,
    Arguments,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Op {
    Mov,
    Lea,
    Xchg,
    Arithmetic(Arithmetic),
    Adc,
    Sbb,
    Cmp,
    Test,
    Inc,
    Dec,
    Neg,
    Not,
    Shift(Shift),
    Rcl,
    Rcr,
    Mul,
    Div,
    Cbw,
    Push,
    Pop,
    Pushf,
    Popf,
    Cli,
    Hlt,
    In,
    Out,
    Call {
        arguments: Arguments,
        is_tail: bool,
    },
    Routine(Arguments),
    /// The rest come only from a block's exit.
    Label(usize),
    Jump(usize),
    JumpIf(Condition, usize),
    TailCall,
    /// Pops so many bytes of arguments.
    Return(u16),
    Trap,
    /// These two go to a row that functions share: see `endings`.
    CallEnding(usize),
    JumpToEnding(usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Instruction {
    pub op: Op,
    pub first: Option<Operand>,
    pub second: Option<Operand>,
}

/// What a call or a return passes on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Arguments {
    pub registers: effects::Set,
    pub pushed_bytes: u16,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Exit {
    Jump(usize),
    Branch(Condition, usize, usize),
    Return(Arguments),
    TailCall(Constant, Arguments),
    Trap,
    #[default]
    Unreachable,
}

#[derive(Clone, Debug, Default)]
pub struct Block {
    pub instructions: Vec<Instruction>,
    pub exit: Exit,
}

pub struct Function {
    pub form: Form,
    pub blocks: Vec<Block>,
    pub variable_bytes: u32,
    pub argument_bytes: u16,
}

/// A finished function.
pub struct Code {
    pub instructions: Vec<Instruction>,
    /// The most that it has on the stack, its return address aside.
    pub deepest: u32,
    /// Each callee, if it is known, and what is on the stack when it is called. That is `None` for
    /// a tail call, which takes the caller's return address over.
    pub calls: Vec<(Option<Constant>, Option<u32>)>,
}

impl Function {
    pub fn finish(mut self) -> Code {
        slots::drop_dead_stores(&mut self);
        flow::thread_jumps(&mut self);
        slots::share(&mut self);
        copies::propagate(&mut self);
        constants::skip_comparisons(&mut self);
        constants::drop_moves(&mut self);
        let frame = frame::lay_out(&mut self);
        flow::make_tail_calls(&mut self);
        flow::merge_tails(&mut self);
        flow::hoist_moves(&mut self);
        match self.form {
            Form::Native => peephole::shorten(&mut self),
            Form::Bytecode => peephole::shorten_holes(&mut self),
        }
        frame.enclose(&self)
    }

    fn successors(&self) -> Vec<Vec<usize>> {
        self.blocks.iter().map(|block| block.exit.successors()).collect()
    }

    fn operands(&mut self) -> impl Iterator<Item = &mut Operand> {
        let instructions = self.blocks.iter_mut().flat_map(|block| &mut block.instructions);
        instructions.flat_map(Instruction::operands_mut)
    }
}

impl Exit {
    fn successors(self) -> Vec<usize> {
        match self {
            Exit::Jump(target) => vec![target],
            Exit::Branch(_, yes, no) => vec![yes, no],
            _ => Vec::new(),
        }
    }
}

impl Register {
    pub const GENERAL: [Register; 4] = [Register::Ax, Register::Dx, Register::Bx, Register::Cx];

    pub fn part(self, width: Width) -> Operand {
        if width == Width::Byte { Operand::Low(self) } else { Operand::Word(self) }
    }
}

impl Memory {
    pub fn word(base: Base, offset: u16) -> Memory {
        Memory { base, offset: Constant::number(offset), width: Width::Word, is_far: false }
    }
}

impl Operand {
    pub fn number(number: u16) -> Operand {
        Operand::Immediate(Constant::number(number))
    }

    pub fn width(self) -> Width {
        match self {
            Operand::Low(_) | Operand::High(_) => Width::Byte,
            Operand::Memory(memory) => memory.width,
            _ => Width::Word,
        }
    }

    pub fn register(self) -> Option<Register> {
        match self {
            Operand::Word(register) | Operand::Low(register) | Operand::High(register) => {
                Some(register)
            }
            _ => None,
        }
    }

    pub fn memory(self) -> Option<Memory> {
        if let Operand::Memory(memory) = self { Some(memory) } else { None }
    }

    fn slot(self) -> Option<Value> {
        if let Base::Slot(value) = self.memory()?.base { Some(value) } else { None }
    }
}

impl Op {
    pub fn alone(self) -> Instruction {
        Instruction { op: self, first: None, second: None }
    }

    pub fn on(self, operand: Operand) -> Instruction {
        Instruction { op: self, first: Some(operand), second: None }
    }

    pub fn with(self, first: Operand, second: Operand) -> Instruction {
        Instruction { op: self, first: Some(first), second: Some(second) }
    }
}

impl Instruction {
    pub fn operands(&self) -> impl Iterator<Item = Operand> + use<> {
        self.first.into_iter().chain(self.second)
    }

    pub fn operands_mut(&mut self) -> impl Iterator<Item = &mut Operand> {
        self.first.iter_mut().chain(&mut self.second)
    }

    /// The target and the source of a MOV.
    fn as_move(&self) -> Option<(Operand, Operand)> {
        self.first.zip(self.second).filter(|_| self.op == Op::Mov)
    }
}
