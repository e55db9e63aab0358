//! The 8086's pages of bytecode.
//!
//! With extended memory or a hard disk to fetch them from, they lie in free memory and in a cache
//! (`mem::Frames`). With neither, the essential ones have memory for good, and the optional ones get
//! some when they are first needed.

mod hard_disk;
mod startup;

pub use hard_disk::{has_finished_bios_call, may_write};
pub use startup::startup_pages;

use super::PC;
use crate::{Pc, cpu, crash, vectors};
use hard_disk::SystemFile;
use mem::Frames;
use quartet_abi::boot::Piece;
use quartet_abi::bytecode::{PAGE, PAGE_BYTES, Pages, Sum};
use quartet_abi::fcb::RECORD;
use quartet_abi::{FarPtr, Paragraphs, Segment};
use quartet_machine::{CodeStore, Memory, MissingCode};

#[repr(C)]
struct Pager {
    /// It comes first, for `enter_page`.
    frames: Frames,
    source: Source,
}

enum Source {
    /// Every page has its place for good.
    Nowhere,
    /// So have all but the optional ones, which are absent. This is the sum of their sums.
    Floppy(Pages, Sum),
    /// The address of the first page's copy.
    Extended(u32),
    HardDisk(SystemFile),
}

#[unsafe(no_mangle)]
static mut PAGER: Pager = Pager { frames: Frames::NONE, source: Source::Nowhere };

/// # Safety
/// The caller must not be preempted, nor run or call bytecode, while it has the result.
unsafe fn pager() -> &'static mut Pager {
    // SAFETY: no interrupt handler enters a page, so the caller has the only reference.
    unsafe { (&raw mut PAGER).as_mut_unchecked() }
}

cpu::entry_points! {
    unsafe fn enter_page_fault(page: u16) {
        // SAFETY: `enter_page` keeps others from running, and nothing that this reaches is paged.
        let Pager { frames, source } = unsafe { pager() };
        match (frames.open(page), source) {
            // SAFETY: the frame is free memory, or the cache's.
            (Some(frame), Source::Extended(first)) => unsafe {
                super::fetch_extended(copy_of(page, *first), frame.at(0), PAGE_BYTES)
            },
            (Some(frame), Source::HardDisk(file)) => file.fetch(page, frame),
            _ => {}
        }
    }

    /// An 8088 has no invalid opcode, but the report is as if it had.
    unsafe fn enter_panic(piece: Segment, offset: u16) -> ! {
        crash::report(PC, vectors::INVALID_OPCODE, piece.at(offset))
    }
}

fn copy_of(page: u16, first: u32) -> u32 {
    first + u32::from(page) * u32::from(PAGE_BYTES)
}

fn sum_of(page: Segment) -> Sum {
    // The remainder shows the compiler that no word is at the end of the segment.
    let words = (0..PAGE_BYTES / 2).map(|index| PC.word(page.at((index * 2) % PAGE_BYTES)));
    words.fold(Sum::default(), Sum::with)
}

fn sum_of_sums(sums: impl Iterator<Item = Sum>) -> Sum {
    sums.fold(Sum::default(), |all, one| all.with(one.of_words).with(one.of_sums))
}

/// A page may hold a little machine code too.
///
/// # Safety
/// Whoever may have had the pager will never run again.
pub unsafe fn as_linked(at: FarPtr) -> FarPtr {
    // SAFETY: the caller vouches for it.
    let piece = match unsafe { pager() }.frames.page_at(at.segment) {
        Some(page) => Piece::MAX + page,
        None if at.segment == cpu::code_segment() => Piece::RESIDENT,
        None => return at,
    };
    Segment(piece as u16).at(at.offset)
}

impl CodeStore for Pc {
    fn missing_code(&self) -> Option<MissingCode> {
        let (pages, _) = missing_pages()?;
        let end = pages.optional_record + pages.optional * (PAGE_BYTES / RECORD);
        let room = Paragraphs(pages.optional * PAGE.0);
        Some(MissingCode { file: pages.file, records: pages.optional_record..end, room })
    }

    fn accept_code(&self, place: Segment) -> bool {
        let Some((pages, sum)) = missing_pages() else { return false };
        let places = (0..pages.optional).map(|index| Segment(place.0 + index * PAGE.0));
        let is_ours = sum_of_sums(places.map(sum_of)) == sum;
        if is_ours {
            add_pages(pages.essential, pages.lasting(), place);
        }
        is_ours
    }

    fn use_free_memory(&self, start: Segment, end: Segment) {
        move_pages(start, end);
    }
}

// The linker knows the next three by their names, and keeps them out of the pages.

#[unsafe(no_mangle)]
#[inline(never)]
fn missing_pages() -> Option<(Pages, Sum)> {
    // SAFETY: the caller holds the kernel lock, and nothing that this reaches is paged.
    match unsafe { pager() }.source {
        Source::Floppy(pages, sum) => Some((pages, sum)),
        _ => None,
    }
}

#[unsafe(no_mangle)]
#[inline(never)]
extern "C" fn add_pages(first: u16, end: u16, place: Segment) {
    // SAFETY: the caller holds the kernel lock, and nothing that this reaches is paged.
    let pager = unsafe { pager() };
    pager.frames.put(first..end, place);
    pager.source = Source::Nowhere;
    quartet_optional::set_absent(false);
}

#[unsafe(no_mangle)]
#[inline(never)]
extern "C" fn move_pages(start: Segment, end: Segment) {
    // SAFETY: the caller holds the kernel lock, and nothing that this reaches is paged.
    unsafe { pager() }.frames.use_free_memory(start, end);
}
