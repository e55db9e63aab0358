//! The call trace. The kernel knows no call's name: TRACE gives it a table of templates.
//!
//! A template is text in which `%` and a letter stand for a [`value`]. What comes before its
//! [`RETURN`] is filled in before the call, and the rest after. A line is shown at each line feed.

use zerocopy::{FromBytes, Immutable, IntoBytes};

/// Each shows more than the one before.
pub mod level {
    pub const OFF: u8 = 0;
    /// Calls that Quartet lacks.
    pub const UNKNOWN: u8 = 1;
    /// All but those that move characters or poll.
    pub const BRIEF: u8 = 2;
    pub const ALL: u8 = 3;
    /// In a [`Request`](super::Request), only asks.
    pub const GET: u16 = 0xffff;
}

/// The argument of S_TRACE, which answers with the console's old level.
#[derive(Clone, Copy, Debug, Default, FromBytes, IntoBytes, Immutable)]
#[repr(C)]
pub struct Request {
    pub level: u16,
    /// The offset of the table, and its length.
    pub table: u16,
    pub bytes: u16,
}

/// A table is a run of these, each followed by its template. The first that fits a call counts.
#[derive(Clone, Copy, Debug, Default, FromBytes, IntoBytes, Immutable)]
#[repr(C)]
pub struct Entry {
    /// The interrupt by which the call is made.
    pub vector: u8,
    pub first: u8,
    pub last: u8,
    /// The least at which it is shown.
    pub level: u8,
    pub length: u8,
}

assert_layout!(Request, 6, table @ 2);
assert_layout!(Entry, 5, level @ 3);

pub const CPM_VECTOR: u8 = 224;
pub const DOS_VECTOR: u8 = 0x21;
/// In place of a vector: a call of DOS that Quartet lacks, with its vector for a number.
pub const LACKING: u8 = 0xff;
pub const MOST_TABLE_BYTES: u16 = 16384;
pub const ESCAPE: u8 = b'%';
pub const RETURN: u8 = b'|';

/// Numbers are hexadecimal. A structure is the one at DS:DX.
pub mod value {
    pub const AX: u8 = b'A';
    pub const BX: u8 = b'B';
    pub const CX: u8 = b'C';
    pub const DX: u8 = b'D';
    pub const ES: u8 = b'E';
    pub const DS: u8 = b'S';
    pub const AL: u8 = b'a';
    pub const CL: u8 = b'c';
    pub const DL: u8 = b'd';
    /// Where the call returns to.
    pub const CALLER: u8 = b'@';
    /// The first two words of a structure.
    pub const WORDS: u8 = b'w';
    /// DL, in quotes.
    pub const CHARACTER: u8 = b'k';
    /// An FCB's drive and name, its second name, and its random record.
    pub const FILE: u8 = b'f';
    pub const NEW_FILE: u8 = b'n';
    pub const RECORD: u8 = b'r';
    /// Text up to a zero: at DS:DX, at ES:DI, and at the offset that a structure begins with.
    pub const STRING: u8 = b's';
    pub const SECOND_STRING: u8 = b't';
    pub const INDIRECT_STRING: u8 = b'i';
    /// The line for P_CLI, and the one for P_CHAIN.
    pub const COMMAND: u8 = b'm';
    pub const CHAINED: u8 = b'h';
    /// Text up to the delimiter; a CHCB's; CX bytes of it; and a line that has been read.
    pub const DELIMITED: u8 = b'$';
    pub const BLOCK: u8 = b'b';
    pub const COUNTED: u8 = b'x';
    pub const LINE: u8 = b'l';
    /// The name in a QPB, and in a QD.
    pub const QUEUE: u8 = b'q';
    pub const NEW_QUEUE: u8 = b'Q';
    /// If the call has failed, its error code in place of the rest of the line.
    pub const FAILURE: u8 = b'!';
}
