//! The low IR: operations that an 8086 has, on any number of 16-bit values.
//!
//! Each value is set once. Blocks have parameters in the place of phis. A byte lies in the low half
//! of its value, whose high half is then undefined.

use crate::symbols::{Constant, Symbol};

/// Arguments and results beyond these go through the stack.
pub const REGISTER_WORDS: usize = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Value(pub usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Width {
    Byte,
    Word,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operand {
    Value(Value),
    Constant(Constant),
    /// The address of a variable, from the top of the frame's variables.
    Variable(u16),
    /// What is in memory when the instruction runs.
    Memory(Address, Width),
    Undefined,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Address {
    pub base: Base,
    pub offset: Constant,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Base {
    None,
    Value(Value),
    Variables,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Arithmetic {
    Add,
    Sub,
    And,
    Or,
    Xor,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Shift {
    Left,
    Right,
    SignedRight,
    RotateLeft,
    RotateRight,
}

/// By the names of the 8086's jumps: below and above are unsigned.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Condition {
    E,
    Ne,
    B,
    Ae,
    Be,
    A,
    L,
    Ge,
    Le,
    G,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Test {
    Compare(Width),
    /// Compares the AND of two operands with zero.
    Bits(Width),
    /// Compares two pairs. Only B, AE, L and GE can be told.
    Pairs,
}

/// A bit for each register that passes no more than a byte.
pub type Bytes = u8;

/// A pair is two operands, the low word first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    /// A load, if its operand is in memory.
    Copy,
    VolatileLoad,
    /// The first operand is the memory.
    Store,
    Update(Arithmetic),
    Binary(Arithmetic, Width),
    /// Adds or subtracts two pairs.
    Pair(Arithmetic),
    Shift(Shift, Width),
    /// By one bit.
    ShiftPair(Shift),
    /// Makes a word of a low and a high byte.
    Pack,
    HighByte,
    SignExtend,
    /// Two bytes give a word, and two words a pair.
    Multiply(Width),
    /// Unsigned words give a quotient and a remainder.
    Divide,
    /// The first operand is the callee. A tail call does not use the caller's frame.
    Call {
        is_tail: bool,
        bytes: Bytes,
    },
    /// Calls one of `routines.s`, which keep ES and never switch processes.
    Routine {
        name: Symbol,
        is_pure: bool,
    },
    /// These two take a segment and an offset, and add this to the offset.
    ReadFar(Width, Constant),
    WriteFar(Width, Constant),
    In,
    Out(Width),
    DisableInterrupts,
    RestoreInterrupts,
    Halt,
    DataSegment,
    CodeSegment,
    /// Keeps loads from being moved past it.
    Fence,
    /// Each block ends in one of the rest. A jump's operands are its successor's parameters.
    Jump,
    /// Goes to the first successor if the condition holds.
    Branch(Test, Condition),
    Return(Bytes),
    Trap,
    Unreachable,
}

#[derive(Clone, Debug)]
pub struct Instruction {
    pub op: Op,
    pub operands: Vec<Operand>,
    pub results: Vec<Value>,
}

#[derive(Clone, Debug, Default)]
pub struct Block {
    pub parameters: Vec<Value>,
    pub instructions: Vec<Instruction>,
    pub successors: Vec<usize>,
}

/// The first block's parameters are the function's, and nothing jumps to it.
#[derive(Clone, Debug, Default)]
pub struct Function {
    pub blocks: Vec<Block>,
    pub values: usize,
    pub variable_bytes: u32,
}

impl Width {
    pub fn bytes(self) -> u16 {
        if self == Width::Byte { 1 } else { 2 }
    }

    pub fn bits(self) -> u16 {
        self.bytes() * 8
    }

    pub fn mask(self) -> u16 {
        u16::MAX >> (16 - self.bits())
    }
}

impl Operand {
    pub const ZERO: Operand = Operand::number(0);

    pub const fn number(number: u16) -> Operand {
        Operand::Constant(Constant::number(number))
    }

    pub fn as_number(self) -> Option<u16> {
        match self {
            Operand::Constant(Constant { symbol: None, offset }) => Some(offset),
            _ => None,
        }
    }

    /// The value that holds its address.
    pub fn pointer(self) -> Option<Value> {
        match self {
            Operand::Memory(Address { base: Base::Value(value), .. }, _) => Some(value),
            _ => None,
        }
    }

    /// The value that it reads.
    pub fn value(self) -> Option<Value> {
        if let Operand::Value(value) = self { Some(value) } else { self.pointer() }
    }

    pub fn symbol(self) -> Option<Symbol> {
        match self {
            Operand::Constant(offset) | Operand::Memory(Address { offset, .. }, _) => offset.symbol,
            _ => None,
        }
    }
}

impl Address {
    pub fn plus(self, offset: u16) -> Address {
        Address { offset: self.offset.plus(offset), ..self }
    }
}

impl Condition {
    pub const ALL: [Condition; 10] = {
        use Condition::*;
        [E, Ne, B, Ae, Be, A, L, Ge, Le, G]
    };

    pub fn negated(self) -> Condition {
        Condition::ALL[self as usize ^ 1]
    }

    /// The same for operands that have changed places.
    pub fn mirrored(self) -> Condition {
        use Condition::*;
        [E, Ne, A, Be, Ae, B, G, Le, Ge, L][self as usize]
    }

    pub fn is_signed(self) -> bool {
        self >= Condition::L
    }

    pub fn unsigned(self) -> Condition {
        if self.is_signed() { Condition::ALL[self as usize - 4] } else { self }
    }

    pub fn holds(self, order: std::cmp::Ordering) -> bool {
        match self.unsigned() {
            Condition::E => order.is_eq(),
            Condition::B => order.is_lt(),
            Condition::Be => order.is_le(),
            other => !other.negated().holds(order),
        }
    }
}

impl Op {
    /// Whether it may be dropped if nothing uses its results. It then writes no memory either.
    pub fn is_pure(self) -> bool {
        use Op::*;
        matches!(
            self,
            Copy | Binary(..)
                | Pair(_)
                | Shift(..)
                | ShiftPair(_)
                | Pack
                | HighByte
                | SignExtend
                | Multiply(_)
                | Divide
                | ReadFar(..)
                | DataSegment
                | CodeSegment
                | Routine { is_pure: true, .. }
        )
    }

    /// Whether it changes all of AX, BX, CX and DX.
    pub fn is_call(self) -> bool {
        matches!(self, Op::Call { .. } | Op::Routine { .. })
    }
}

impl Instruction {
    pub fn uses(&self) -> impl Iterator<Item = Value> {
        self.operands.iter().filter_map(|operand| operand.value())
    }

    /// What it passes in registers, and then on the stack.
    pub fn arguments(&self) -> &[Operand] {
        match self.op {
            Op::Call { .. } => &self.operands[1..],
            Op::Routine { .. } | Op::Return(_) => &self.operands,
            _ => &[],
        }
    }
}

impl Function {
    pub fn successors(&self) -> Vec<Vec<usize>> {
        self.blocks.iter().map(|block| block.successors.clone()).collect()
    }

    pub fn instructions(&self) -> impl Iterator<Item = &Instruction> {
        self.blocks.iter().flat_map(|block| &block.instructions)
    }

    /// What its caller pushes, and it pops.
    pub fn argument_bytes(&self) -> u16 {
        self.blocks[0].parameters.len().saturating_sub(REGISTER_WORDS) as u16 * 2
    }
}
