//! What a link gives: pieces and symbols.
//!
//! A linked address has a piece's number in its high word, where a far pointer has its segment, and
//! the offset in its low word.

use crate::names;
use anyhow::{Context, Result};
use quartet_abi::address::SEGMENT_BYTES;
use quartet_abi::{FarPtr, boot};
use std::collections::BTreeMap;
use std::mem::offset_of;
use std::ops::Range;

/// How far a fix-up lies from the start of its far pointer.
pub const SEGMENT_IN_POINTER: u16 = offset_of!(FarPtr, segment) as u16;

#[derive(Default)]
pub struct Linked {
    pub pieces: Vec<Piece>,
    /// In order of address.
    pub symbols: Vec<Symbol>,
    pub sections: BTreeMap<String, Range<u32>>,
}

#[derive(Clone, Default)]
pub struct Piece {
    /// The offset of the first byte in its segment.
    pub origin: u16,
    pub bytes: Vec<u8>,
    /// The offsets of words that hold a piece's number where its segment belongs.
    pub fixups: Vec<u16>,
}

pub struct Symbol {
    pub name: String,
    /// The piece's number, then the offset.
    pub address: u32,
    pub size: u32,
    pub is_constant: bool,
    pub is_compiled_function: bool,
}

/// The number of the piece in which a linked address lies.
pub fn piece_of(address: u32) -> usize {
    (address / SEGMENT_BYTES) as usize
}

/// Gives a linked address.
pub fn in_piece(piece: usize, offset: u16) -> u32 {
    piece as u32 * SEGMENT_BYTES + u32::from(offset)
}

impl Piece {
    pub fn at(origin: u16) -> Piece {
        Piece { origin, ..Piece::default() }
    }

    /// The address in the far pointer whose segment is at this fix-up.
    pub fn target_of(&self, fixup: u16) -> u32 {
        let at = usize::from(fixup - SEGMENT_IN_POINTER - self.origin);
        u32::from_le_bytes(std::array::from_fn(|byte| self.bytes[at + byte]))
    }

    /// The bytes without the zeros at their end.
    pub fn stored(&self) -> &[u8] {
        let end = self.bytes.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1);
        // A piece's number has a high byte of zero.
        &self.bytes[..self.bytes.len().min(end + 1)]
    }

    pub fn set_word(&mut self, offset: u16, word: u16) {
        let at = usize::from(offset - self.origin);
        self.bytes[at..at + 2].copy_from_slice(&word.to_le_bytes());
    }
}

impl Symbol {
    pub fn is_code(&self) -> bool {
        piece_of(self.address) != boot::Piece::DATA && !self.is_constant
    }
}

impl Linked {
    pub fn address_of(&self, name: &str) -> Result<u32> {
        let symbol = self.symbols.iter().find(|symbol| symbol.name == name);
        Ok(symbol.with_context(|| format!("nothing defines `{name}`"))?.address)
    }

    /// The name of the last label at or before `address`.
    pub fn name_at(&self, address: u32) -> String {
        let mut before = self.symbols.iter().filter(|symbol| symbol.address <= address);
        before.rfind(|symbol| !symbol.is_constant).map_or("?".into(), |s| names::demangle(&s.name))
    }

    pub fn bytes_at(&self, range: Range<u32>) -> &[u8] {
        let piece = &self.pieces[piece_of(range.start)];
        &piece.bytes[usize::from(range.start as u16 - piece.origin)..][..range.len()]
    }
}
