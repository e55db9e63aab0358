//! Gives the pages of cold code their stores, their places in free memory and their cache.

use super::optional::Missing;
use super::{self as pager, ESSENTIAL, OPTIONAL, PC, Pager};
use crate::{extended, stacks, stubs};
use mem::CodeCache;
use quartet_abi::address::PARAGRAPH;
use quartet_abi::boot::{BootInfo, Piece};
use quartet_abi::pages::{MAX_PAGE_BYTES, STORE_UNIT, StoreHeader};
use quartet_abi::{FarPtr, Paragraphs, Segment};
use quartet_machine::{Memory, Parts};

pub fn startup_pages(boot: &mut BootInfo) {
    // SAFETY: nothing else runs yet, and nothing that this reaches is paged.
    let pager = unsafe { pager::pager() };
    let [essential, optional] = boot.stores.map(|store| PC.get::<StoreHeader>(store.at(0)));
    let bank = boot.segments[Piece::RESIDENT];
    stubs::resident_bank(PC).write(bank);
    (pager.segments, pager.first_optional) = (boot.segments, essential.pages);
    pager.pages = essential.pages + optional.pages;
    // The cache matters only while a program has most of memory.
    let (cache, bytes) = match boot.hma_used {
        0 => stacks::give_up_slots(),
        _ => (bank.at(boot.resident_end), boot.resident_end.wrapping_neg()),
    };
    pager.cache = CodeCache::new(&PC, bank, cache, bytes);

    pager.stores = [move_down(boot, ESSENTIAL, &essential), move_down(boot, OPTIONAL, &optional)];
    let length = Paragraphs(pager.gate(pager.pages - 1).depth.get());
    let after_buffer = boot.free_start.plus(Paragraphs::holding(MAX_PAGE_BYTES.into()));
    pager.places = (Segment(boot.startup_bank.0.saturating_sub(length.0)), boot.startup_bank);
    pager.lent = (pager.places.0.max(after_buffer), pager.places.1);
    let copy_end = extended::reserve(length.bytes()).map(|start| start + length.bytes());
    pager.copy_end = unpack_all(pager, boot.free_start.at(0), copy_end);
    if pager.copy_end.is_none() {
        pager.missing = Some(Missing::note(pager.stores[OPTIONAL], &optional));
        quartet_optional::set_absent(Parts(u16::MAX << quartet_optional::LEFT_IN_MEMORY));
    }
    // A copy replaces both stores; without one, only the essential store stays.
    let unwanted = pager.stores[if pager.copy_end.is_none() { OPTIONAL } else { ESSENTIAL }];
    wipe(unwanted, core::mem::replace(&mut boot.free_start, unwanted));
}

/// A store lies where the system file was read, which is in the way of the pages' places.
fn move_down(boot: &mut BootInfo, store: usize, header: &StoreHeader) -> Segment {
    const STEP: u32 = 0x8000;
    let (from, to, bytes) =
        (boot.stores[store], boot.free_start, u32::from(header.length) * STORE_UNIT);
    boot.free_start = to.plus(Paragraphs::holding(bytes));
    for done in (0..bytes).step_by(STEP as usize) {
        let at = |start: Segment| FarPtr::near_to(start.at(0).linear() + done);
        PC.copy(at(from), at(to), (bytes - done).min(STEP) as u16);
    }
    wipe(from.max(boot.free_start), from.plus(Paragraphs::holding(bytes)));
    to
}

/// Packed code is noise, and programs trip over noise in memory that they never set: a stray Ctrl-Z
/// behind its input derails the SORT of MS-DOS 2.
fn wipe(start: Segment, end: Segment) {
    const STEP: u16 = 0x800;
    for segment in (start.0..end.0).step_by(STEP.into()) {
        PC.fill_words(Segment(segment).at(0), 0, (end.0 - segment).min(STEP) * (PARAGRAPH / 2));
    }
}

/// Puts each page in its place, and copies it to extended memory below `copy_end`. Gives that back
/// if it worked.
fn unpack_all(pager: &Pager, buffer: FarPtr, mut copy_end: Option<u32>) -> Option<u32> {
    for page in 0..pager.pages {
        if page == pager.first_optional && copy_end.is_none() {
            break;
        }
        let gate = pager.gate(page);
        let free_place = pager.free_place(&gate);
        let place = free_place.unwrap_or(buffer);
        pager.unpack(page, place);
        pager.set_place(page, free_place.unwrap_or(FarPtr::NULL));
        copy_end = copy_end.filter(|end| {
            let copy = end - Paragraphs(gate.depth.get()).bytes();
            // SAFETY: the targets are reserved extended memory, and memory that is still free.
            unsafe { crate::pager::store_extended(place, copy, gate.bytes.get(), buffer) }
        });
    }
    copy_end
}
