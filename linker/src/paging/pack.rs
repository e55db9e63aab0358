//! Packs the pages into their two stores, and writes their gates.
//!
//! Pages are short and are unpacked singly, so those of a store share a dictionary and codes.

mod encoder;

use super::{FIRST_PAGE, Paged, fields, huffman, unpack};
use crate::linked::{Linked, Piece, SEGMENT_IN_POINTER, piece_of};
use anyhow::{Context, Result, ensure};
use encoder::Encoder;
use quartet_abi::Paragraphs;
use quartet_abi::boot::{self, LinkedSegment};
use quartet_abi::pages::{self, Gate, SOURCE_UNIT, STORE_UNIT, StoreStart};
use std::ops::Range;
use zerocopy::{FromZeros, IntoBytes};

const FAR_CALL: u8 = 0x9a;
/// Where that instruction has its segment.
const SEGMENT_IN_CALL: u16 = 3;

/// What a far pointer to a linked address must hold.
pub fn pointer_to(address: u32) -> (LinkedSegment, u16) {
    match (piece_of(address), address as u16) {
        (piece @ FIRST_PAGE.., offset) => pages::through_gate((piece - FIRST_PAGE) as u16, offset),
        (piece, offset) => (LinkedSegment::below(piece, 0), offset),
    }
}

/// Gives the store of the essential pages, and that of the optional ones. Fills in the gates, and
/// makes the other pieces' far pointers lead to them.
pub fn pack(kernel: &mut Paged) -> Result<[Vec<u8>; 2]> {
    let Paged { linked, first_optional } = kernel;
    let (all, middle) = (linked.pieces.len(), FIRST_PAGE + *first_optional);
    let stores = [store(linked, FIRST_PAGE..middle)?, store(linked, middle..all)?];
    for piece in &mut linked.pieces[..FIRST_PAGE] {
        set_pointers(piece, |segment| segment.0);
    }
    Ok(stores)
}

fn store(linked: &mut Linked, pieces: Range<usize>) -> Result<Vec<u8>> {
    let texts = pieces.clone().map(|number| fields::split(number, &linked.pieces[number]));
    let encoder = Encoder::new(texts.collect());
    let mut store = encoder.tables()?;
    for (index, number) in pieces.clone().enumerate() {
        let source = pad(&mut store, SOURCE_UNIT)?;
        store.extend(huffman::join(&encoder.words(index)).as_bytes());
        let (page, gate) = ((number - FIRST_PAGE) as u16, write_gate(linked, number, source)?);
        let mut wanted = linked.pieces[number].clone();
        set_pointers(&mut wanted, |segment| segment.among(&unpack::SEGMENTS).0);
        ensure!(unpack::unpack(&store, page, gate) == wanted.bytes, "page {page} unpacks wrongly");
    }
    let (length, pages) = (pad(&mut store, STORE_UNIT)?, pieces.len() as u16);
    edit_start(&mut store, |start| (start.header.length, start.header.pages) = (length, pages));
    Ok(store)
}

pub fn edit_start(store: &mut [u8], edit: impl FnOnce(&mut StoreStart)) {
    let (mut start, bytes) = (StoreStart::new_zeroed(), &mut store[..size_of::<StoreStart>()]);
    start.as_mut_bytes().copy_from_slice(bytes);
    edit(&mut start);
    bytes.copy_from_slice(start.as_bytes());
}

/// Fills up to a multiple of `unit`, and says which.
fn pad(store: &mut Vec<u8>, unit: u32) -> Result<u16> {
    store.resize(store.len().next_multiple_of(unit as usize), 0);
    u16::try_from(store.len() / unit as usize).context("the store is too long")
}

fn write_gate(linked: &mut Linked, number: usize, source: u16) -> Result<Gate> {
    let [a, b, c, d] = linked.address_of("enter_page")?.to_le_bytes();
    let paragraphs = |page: &Piece| Paragraphs::holding(page.bytes.len() as u32).0;
    let gate = Gate {
        call: [FAR_CALL, a, b, c, d],
        place: [0; 4],
        bytes: (linked.pieces[number].bytes.len() as u16).into(),
        depth: linked.pieces[FIRST_PAGE..=number].iter().map(paragraphs).sum::<u16>().into(),
        source: source.into(),
    };
    let (page, bank) = (number - FIRST_PAGE, &mut linked.pieces[boot::Piece::RESIDENT]);
    bank.bytes[page * size_of::<Gate>()..][..size_of::<Gate>()].copy_from_slice(gate.as_bytes());
    bank.fixups.push(Gate::offset(page as u16) + SEGMENT_IN_CALL);
    Ok(gate)
}

fn set_pointers(piece: &mut Piece, segment_word: impl Fn(LinkedSegment) -> u16) {
    for site in piece.fixups.clone() {
        let (segment, offset) = pointer_to(piece.target_of(site));
        piece.set_word(site - SEGMENT_IN_POINTER, offset);
        piece.set_word(site, segment_word(segment));
    }
}
