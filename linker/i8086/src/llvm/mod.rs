//! The part of LLVM's textual IR that rustc writes for a 16-bit machine without floats.
//!
//! A pointer is a 16-bit integer here. Attributes and metadata only help an optimiser, and are
//! dropped.

mod layout;
mod lexer;
mod parser;

pub use layout::Types;
pub use parser::parse;

pub const POINTER: Type = Type::Integer(16);

#[derive(Default)]
pub struct Module<'a> {
    pub types: Types<'a>,
    pub globals: Vec<Global<'a>>,
    pub functions: Vec<Function<'a>>,
    /// The size of the result of each function whose first parameter says where to put that.
    pub result_bytes: std::collections::HashMap<&'a str, u32>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Type<'a> {
    Void,
    Integer(u32),
    Array(u32, Box<Type<'a>>),
    Struct { fields: Vec<Type<'a>>, is_packed: bool },
    Named(&'a str),
}

#[derive(Debug)]
pub enum Value<'a> {
    Local(&'a str),
    Global(&'a str),
    Number(i128),
    Undefined,
    Zero,
    Bytes(Vec<u8>),
    Aggregate(Vec<Typed<'a>>),
    Expression(Box<Operation<'a>>),
}

#[derive(Debug)]
pub struct Typed<'a> {
    pub kind: Type<'a>,
    pub value: Value<'a>,
}

pub struct Global<'a> {
    pub name: &'a str,
    pub is_constant: bool,
    pub alignment: u32,
    pub contents: Typed<'a>,
}

pub struct Function<'a> {
    pub name: &'a str,
    pub result: Type<'a>,
    pub parameters: Vec<(Type<'a>, &'a str)>,
    pub blocks: Vec<Block<'a>>,
}

pub struct Block<'a> {
    pub label: &'a str,
    pub instructions: Vec<Instruction<'a>>,
}

pub struct Instruction<'a> {
    pub name: Option<&'a str>,
    pub operation: Operation<'a>,
}

/// `operands` are in the order of the text. A call's start with its callee.
#[derive(Debug)]
pub struct Operation<'a> {
    pub opcode: Opcode<'a>,
    pub operands: Vec<Typed<'a>>,
    /// The blocks that it may go to, a switch's default first. A phi has one for each operand.
    pub labels: Vec<&'a str>,
}

#[derive(Debug, PartialEq)]
pub enum Opcode<'a> {
    /// `add`, `udiv`, `xor` and so on.
    Binary(&'a str),
    /// `icmp`, with its predicate.
    Compare(&'a str),
    /// Also `trunc`, and the casts of pointers. It is `exact` if it drops no set bit.
    ZeroExtend {
        to: Type<'a>,
        is_exact: bool,
    },
    SignExtend(Type<'a>),
    Freeze,
    Select,
    /// `getelementptr`.
    Element(Type<'a>),
    Extract(Vec<u32>),
    Insert(Vec<u32>),
    Allocate {
        kind: Type<'a>,
        alignment: u32,
    },
    Load {
        kind: Type<'a>,
        is_volatile: bool,
    },
    Store {
        is_volatile: bool,
    },
    Fence,
    /// With `is_tail`, the callee does not use the caller's frame.
    Call {
        result: Type<'a>,
        is_tail: bool,
        result_bytes: Option<u32>,
    },
    Phi,
    Branch,
    Switch,
    Return,
    Unreachable,
}

impl<'a> Operation<'a> {
    /// The name of the function that a direct call goes to.
    pub fn callee(&self) -> Option<&'a str> {
        match (&self.opcode, self.operands.first()) {
            (Opcode::Call { .. }, Some(Typed { value: Value::Global(name), .. })) => Some(name),
            _ => None,
        }
    }
}

impl<'a> Typed<'a> {
    pub fn local(&self) -> Option<&'a str> {
        if let Value::Local(name) = self.value { Some(name) } else { None }
    }

    pub fn number(&self) -> Option<i128> {
        if let Value::Number(number) = self.value { Some(number) } else { None }
    }
}

impl Function<'_> {
    /// For each block, the numbers of those that it may go to.
    pub fn successors(&self) -> anyhow::Result<Vec<Vec<usize>>> {
        let labels = self.blocks.iter().enumerate().map(|(index, block)| (block.label, index));
        let numbers = std::collections::HashMap::<_, _>::from_iter(labels);
        let number = |label: &&str| {
            numbers.get(label).copied().ok_or_else(|| anyhow::anyhow!("no block is %{label}"))
        };
        let of = |block: &Block| {
            let last = block.instructions.last();
            last.iter().flat_map(|it| &it.operation.labels).map(number).collect()
        };
        self.blocks.iter().map(of).collect()
    }
}
