//! Typed SSA values, as the IR spells them.

use fastrand::Rng;
use std::fmt::{self, Display, Formatter};

#[derive(Clone, Copy, PartialEq)]
pub enum Type {
    Integer(u32),
    Pointer,
    /// The evaluator keeps the second field in the upper 64 bits.
    Pair(u32, u32),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Source {
    Constant(u128),
    Variable(usize),
    /// A global is named for its address in the evaluator's memory.
    Global {
        address: usize,
        offset: usize,
    },
}

#[derive(Clone, Copy, PartialEq)]
pub struct Value {
    pub of: Type,
    pub source: Source,
}

impl Value {
    pub fn constant(width: u32, bits: u128) -> Self {
        Self { of: Type::Integer(width), source: Source::Constant(bits & mask(width)) }
    }

    pub fn global(address: usize, offset: usize) -> Self {
        Self { of: Type::Pointer, source: Source::Global { address, offset } }
    }

    /// A constant, often one at which a carry, a sign or a short encoding changes.
    pub fn random(rng: &mut Rng, width: u32) -> Self {
        let power = 1u128 << rng.u32(..width);
        let sign = 1u128 << (width - 1);
        let bits = match rng.u8(..16) {
            0 => 0,
            1 => 1,
            2 => u128::MAX,
            3 => sign,
            4 => sign - 1,
            5 => power,
            6 => power - 1,
            7 => power.wrapping_neg(),
            8 => pick(rng, &[2, 3, 10, 127, 128, 255, 256, -2, -128, -129, -256i128]) as u128,
            9 => u128::from_le_bytes([0; 16].map(|_| pick(rng, &[0, 0xff]))),
            10 => u128::from(rng.u16(..)) << (8 * rng.u32(..width.div_ceil(8))),
            11 => rng.i8(..) as u128,
            _ => rng.u128(..),
        };
        Self::constant(width, bits)
    }

    pub fn width(self) -> u32 {
        match self.of {
            Type::Integer(width) => width,
            Type::Pointer => 16,
            Type::Pair(..) => unreachable!("a pair has two widths"),
        }
    }

    pub fn is_variable(self) -> bool {
        matches!(self.source, Source::Variable(_))
    }

    pub fn typed(self) -> String {
        format!("{} {self}", self.of)
    }
}

impl Display for Type {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        match self {
            Self::Integer(width) => write!(f, "i{width}"),
            Self::Pointer => write!(f, "ptr"),
            Self::Pair(first, second) => write!(f, "{{ i{first}, i{second} }}"),
        }
    }
}

impl Display for Value {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        match self.source {
            Source::Constant(bits) if self.width() == 1 => write!(f, "{}", bits != 0),
            Source::Constant(bits) => write!(f, "{}", signed(bits, self.width())),
            Source::Variable(number) if self.of == Type::Pointer => write!(f, "%p{number}"),
            Source::Variable(number) => write!(f, "%v{number}"),
            Source::Global { address, offset: 0 } => write!(f, "@g{address}"),
            Source::Global { address, offset } => {
                write!(f, "getelementptr inbounds nuw (i8, ptr @g{address}, i16 {offset})")
            }
        }
    }
}

pub fn typed_list(values: &[Value]) -> String {
    values.iter().map(|value| value.typed()).collect::<Vec<_>>().join(", ")
}

pub fn mask(width: u32) -> u128 {
    u128::MAX >> (128 - width)
}

pub fn signed(bits: u128, width: u32) -> i128 {
    (bits << (128 - width)) as i128 >> (128 - width)
}

pub fn pick<T: Clone>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.u32(..choices.len() as u32) as usize].clone()
}

/// A width of up to 64 bits, mostly one that programs use.
pub fn random_width(rng: &mut Rng) -> u32 {
    match rng.u8(..20) {
        0..5 => 8,
        5..12 => 16,
        12..15 => 32,
        15 => 1,
        16 => 64,
        17 => pick(rng, &[24, 48]),
        _ => pick(rng, &[2, 3, 5, 7, 9, 12, 15, 17, 31, 33, 40, 56, 63]),
    }
}
