//! What a DOS program finds in memory: its prefix, and the header of each block.

use crate::{FarPtr, Paragraphs, Segment};
use zerocopy::{FromBytes, Immutable, IntoBytes};

/// The handles that a prefix has room for.
pub const HANDLES: usize = 20;
/// What a handle holds while it leads nowhere.
pub const CLOSED: u8 = 0xff;

/// The program segment prefix.
#[derive(Clone, Copy, FromBytes, IntoBytes, Immutable)]
#[repr(C, packed)]
pub struct Psp {
    /// INT 20h.
    pub exit: [u8; 2],
    pub top: Segment,
    reserved_04: u8,
    /// A far call, whose offset doubles as the size of the segment, as in CP/M.
    pub call_5: FarTransfer,
    /// Vectors 22h to 24h as the program got them.
    pub vectors: [FarPtr; 3],
    pub parent: Segment,
    pub handles: [u8; HANDLES],
    pub environment: Segment,
    /// SS:SP inside the last call, 24 bytes below the caller's.
    pub stack: FarPtr,
    pub handle_count: u16,
    pub handle_table: FarPtr,
    pub previous: FarPtr,
    reserved_3c: [u8; 4],
    /// What call 30h gives; 0 for the console's choice.
    pub version: [u8; 2],
    reserved_42: [u8; 14],
    /// INT 21h and a far return.
    pub dispatch: [u8; 3],
    reserved_53: [u8; 9],
    pub first_fcb: [u8; 16],
    pub second_fcb: [u8; 20],
    pub tail_length: u8,
    /// It ends with a carriage return.
    pub tail: [u8; 127],
}

impl Psp {
    pub const LENGTH: Paragraphs = Paragraphs(0x10);
}

/// A far call or jump instruction.
#[derive(Clone, Copy, FromBytes, IntoBytes, Immutable)]
#[repr(C, packed)]
pub struct FarTransfer {
    pub opcode: u8,
    pub target: FarPtr,
}

impl FarTransfer {
    pub const CALL: u8 = 0x9a;
    pub const JUMP: u8 = 0xea;
}

/// The paragraph before each block of memory: DOS's memory control block.
#[derive(Clone, Copy, FromBytes, IntoBytes, Immutable)]
#[repr(C, packed)]
pub struct BlockHeader {
    pub kind: u8,
    /// A prefix, or one of the constants.
    pub owner: Segment,
    pub length: Paragraphs,
}

impl BlockHeader {
    pub const MORE: u8 = b'M';
    pub const LAST: u8 = b'Z';
    pub const FREE: Segment = Segment(0);
    pub const SYSTEM: Segment = Segment(8);
}

assert_layout!(Psp, 0x100, call_5 @ 5, vectors @ 0x0a, parent @ 0x16, environment @ 0x2c,
    handle_count @ 0x32, dispatch @ 0x50, first_fcb @ 0x5c, second_fcb @ 0x6c, tail_length @ 0x80);
