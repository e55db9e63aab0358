//! Without extended memory, the optional pages stay in the system file until they are needed.

use super::{self as pager, IN_FREE_MEMORY, OPTIONAL, PC, Pager};
use mem::CodeCache;
use quartet_abi::boot::{Piece, SYSTEM_FILE};
use quartet_abi::pages::{STORE_UNIT, StoreHeader};
use quartet_abi::{FarPtr, Paragraphs, Segment};
use quartet_machine::{Memory, MissingCode, Parts};

/// A DOS program leaves the pages no free memory, so they get a larger cache as well.
const CACHE_BYTES: u16 = 44 * 1024;

/// What is known of their store while it is missing.
#[derive(Clone, Copy)]
pub struct Missing {
    first_record: u16,
    records: u16,
    /// By this it is told from that of another release.
    sum: u32,
}

impl Missing {
    pub fn note(store: Segment, header: &StoreHeader) -> Missing {
        let (first_record, records) = (header.place_in_file, header.length);
        Missing { first_record, records, sum: sum(store, records) }
    }

    fn length(&self) -> Paragraphs {
        Paragraphs::holding(u32::from(self.records) * STORE_UNIT)
    }
}

fn sum(store: Segment, records: u16) -> u32 {
    let word = |at: u32| u32::from(PC.word(FarPtr::near_to(store.at(0).linear() + at * 2)));
    let words = 0..u32::from(records) * STORE_UNIT / 2;
    words.fold(0, |sum: u32, at| sum.rotate_left(5).wrapping_add(word(at)))
}

pub fn missing_code() -> Option<MissingCode> {
    // SAFETY: the caller holds the kernel lock, and the reference ends here.
    let missing = unsafe { pager::pager() }.missing?;
    let room = Paragraphs(missing.length().0 + Paragraphs::holding(CACHE_BYTES.into()).0);
    let records = missing.first_record..missing.first_record + missing.records;
    Some(MissingCode {
        parts: Parts::ALL,
        file: SYSTEM_FILE,
        records,
        room,
        kept: room,
        copy: None,
    })
}

pub fn accept_code(place: Segment) -> bool {
    // SAFETY: the caller holds the kernel lock, and the reference ends here.
    let Some(missing) = unsafe { pager::pager() }.missing else { return false };
    let is_ours = sum(place, missing.records) == missing.sum;
    if is_ours {
        move_cache(place, place.plus(missing.length()));
    }
    is_ours
}

/// The linker knows by its name that this drops pages.
#[unsafe(no_mangle)]
#[inline(never)]
extern "C" fn move_cache(store: Segment, cache: Segment) {
    // SAFETY: the caller holds the kernel lock, and nothing that this reaches is paged.
    let pager: &mut Pager = unsafe { pager::pager() };
    (pager.missing, pager.stores[OPTIONAL]) = (None, store);
    pager.cache = CodeCache::new(&PC, pager.segments[Piece::RESIDENT], cache.at(0), CACHE_BYTES);
    pager.close_gates(|_, _, place| place.offset != IN_FREE_MEMORY);
    quartet_optional::set_absent(Parts::NONE);
}
