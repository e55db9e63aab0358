//! What the inner loop works on. The build script reads this file too, for the offsets.

use zerocopy::FromZeros;

pub const SEGMENTS: usize = 128;

/// Bits of the high byte of the flag and control word (FCW).
pub const SEGMENTED: u8 = 0x80;
pub const SYSTEM: u8 = 0x40;

/// Why the inner loop returned. A lower value is the number of a segment that has no memory.
pub mod exit {
    /// The instruction is left to Rust.
    pub const RARE: u8 = 0x80;
    pub const UNKNOWN: u8 = 0x81;
}

/// The paragraphs at which a segment's 64K start, or 0 while it has none.
#[derive(Clone, Copy, FromZeros)]
#[repr(C)]
pub struct Space {
    pub data: u16,
    pub code: u16,
}

/// The flags are kept as the x86 leaves them, in groups that instructions change together.
#[derive(FromZeros)]
#[repr(C)]
pub struct State {
    /// R0 to R15, high byte first, so that a register is an operand just like memory.
    pub registers: [u8; 32],
    pub pc: u16,
    /// Where the latest instruction starts.
    pub start: u16,
    pub pc_segment: u8,
    pub control: u8,
    /// The low byte of the x86's flags, for S and Z, and the high byte, for V.
    pub sign_zero: u8,
    pub overflowed: u8,
    /// In bit 0.
    pub subtracted: u8,
    /// The low byte of the x86's flags, for H.
    pub half_carried: u8,
    /// In bit 0.
    pub carried: u8,
    pub exit: u8,
    /// The offset and paragraph of a rare instruction's operand, and its second word.
    pub operand: [u16; 2],
    pub second: [u8; 2],
    /// Counting instructions makes each a little slower.
    pub is_counting: u16,
    pub count: [u16; 2],
    pub private: [u16; 4],
    pub spaces: [Space; SEGMENTS],
}
