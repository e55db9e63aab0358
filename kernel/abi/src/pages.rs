//! The kernel's cold code: pages that are fetched when they are called.
//!
//! A page is a few functions that run at any address. It has a [`Gate`] in the resident bank, and
//! every pointer into it, return addresses too, is a far pointer to that gate. Real mode has
//! thousands of spellings for one address, and which of them a pointer uses says where in the page
//! it leads: see [`through_gate`]. So no pointer dangles when a page is dropped, or comes back in
//! another place.
//!
//! QUARTET.SYS holds the pages packed, in two *stores*: the essential ones, then the optional ones.
//! A store is a [`StoreStart`], a dictionary of [`Phrase`]s, the symbols of the other codes, and
//! then each page as a string of Huffman words. A word stands for a phrase, which is some bytes of
//! code with gaps in them; the words after it fill those [`Field`]s.

use crate::FarPtr;
use crate::address::PARAGRAPH;
use crate::boot::{LinkedSegment, Piece, RESIDENT_ORIGIN};
use zerocopy::little_endian::U16;
use zerocopy::{FromBytes, Immutable, IntoBytes};

pub const MAX_PAGE_BYTES: u16 = 2048;

/// The resident bank starts with one of these for each page.
#[derive(Clone, Copy, Debug, Default, FromBytes, IntoBytes, Immutable)]
#[repr(C)]
pub struct Gate {
    /// A far call to `enter_page`.
    pub call: [u8; 5],
    /// The far address of the page, or zeros while it is absent.
    pub place: [u8; 4],
    pub bytes: U16,
    /// The paragraphs that it and all pages before it take.
    pub depth: U16,
    /// Where its packed bytes are, in [`SOURCE_UNIT`]s from the start of its store.
    pub source: U16,
}

pub const SOURCE_UNIT: u32 = 2;
/// A store fills whole records of the system file.
pub const STORE_UNIT: u32 = crate::fcb::RECORD as u32;

impl Gate {
    pub const fn place(&self) -> FarPtr {
        zerocopy::transmute!(self.place)
    }

    pub const fn offset(page: u16) -> u16 {
        RESIDENT_ORIGIN + page * size_of::<Gate>() as u16
    }
}

/// The pointer to `offset` in a page: the gate's address, spelled with a segment that is `offset`
/// lower than the bank's.
pub const fn through_gate(page: u16, offset: u16) -> (LinkedSegment, u16) {
    (LinkedSegment::below(Piece::RESIDENT, offset), Gate::offset(page) + offset * PARAGRAPH)
}

pub const LONGEST_CODE: usize = 16;

#[derive(Clone, Copy, Debug, FromBytes, IntoBytes, Immutable)]
#[repr(C)]
pub struct StoreHeader {
    /// This and the length, which counts the header, are in [`STORE_UNIT`]s.
    pub place_in_file: u16,
    pub length: u16,
    pub pages: u16,
}

/// A store's dictionary follows this.
#[derive(FromBytes, IntoBytes, Immutable)]
#[repr(C)]
pub struct StoreStart {
    pub header: StoreHeader,
    /// For each [`Field`], the lengths that occur, shortest first.
    pub codes: [[CodeLength; LONGEST_CODE]; Field::ALL.len()],
}

/// Each has a code of its own, which gives a number. Unless said otherwise, that is the offset of a
/// byte in the store.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Field {
    /// The number of a phrase. A page is a row of these.
    Phrase,
    /// The place, in threes of bytes, of two numbers as a [`Phrase`] holds them: a page, and an
    /// offset in it.
    IntoPage,
    /// The place, in fours of bytes, of another far pointer, with a [`LinkedSegment`].
    Pointer,
    ShortJump,
    JumpLow,
    JumpHigh,
    StackOffset,
    ShortOffset,
    /// The constants of shifts, of AND and TEST, and of the rest.
    Shift,
    Mask,
    ShortConstant,
}

impl Field {
    pub const ALL: [Field; 11] = {
        use Field::*;
        [
            Phrase,
            IntoPage,
            Pointer,
            ShortJump,
            JumpLow,
            JumpHigh,
            StackOffset,
            ShortOffset,
            Shift,
            Mask,
            ShortConstant,
        ]
    };
}

/// The Huffman words of one length. A page's bits come in sixteens, high bit first.
#[derive(Clone, Copy, Debug, Default, FromBytes, IntoBytes, Immutable)]
#[repr(C)]
pub struct CodeLength {
    /// The highest sixteen bits that start with one of them.
    pub last: u16,
    /// What to add to a word for its number.
    pub base: u16,
    pub bits: u8,
    /// The rest of the sixteen.
    pub spare_bits: u8,
}

/// Two tokens of twelve bits, the first in the low ones.
#[derive(Clone, Copy, Debug, FromBytes, IntoBytes, Immutable)]
#[repr(C)]
pub struct Phrase([u8; 3]);

impl Phrase {
    /// How deeply phrases may refer to others.
    pub const DEPTH: usize = 12;

    pub const fn new(first: u16, second: u16) -> Phrase {
        let [low, middle, high, _] =
            (second as u32 * token::END as u32 + first as u32).to_le_bytes();
        Phrase([low, middle, high])
    }

    pub const fn tokens(self) -> [u16; 2] {
        let [low, middle, high] = self.0;
        [u16::from_le_bytes([low, middle]) % token::END, u16::from_le_bytes([middle, high]) >> 4]
    }
}

/// What the halves of a [`Phrase`] stand for. A token below 100h is that byte.
pub mod token {
    /// Plus N: a pointer to N bytes after its own start, as a return address is.
    pub const AHEAD: u16 = 0x100;
    pub const NOTHING: u16 = 0x110;
    /// Plus a [`super::Field`]: what the next word means in that one's code.
    pub const FIELD: u16 = 0x111;
    /// Plus N: phrase N.
    pub const PHRASE: u16 = FIELD + super::Field::ALL.len() as u16;
    pub const END: u16 = 0x1000;
}

assert_layout!(Gate, 15, place @ 5);
assert_layout!(StoreStart, 1062, codes @ 6);
