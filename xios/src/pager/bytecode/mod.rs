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
use crate::cpu::{Cpu, Processor};
use crate::{Pc, cpu, crash, vectors};
use hard_disk::SystemFile;
use mem::Frames;
use quartet_abi::boot::Piece;
use quartet_abi::bytecode::{MOST_PARTS, PAGE, PAGE_BYTES, Pages, Part, Sum};
use quartet_abi::fcb::RECORD;
use quartet_abi::{FarPtr, Paragraphs, Segment};
use quartet_machine::{CodeStore, MissingCode, Parts};

#[repr(C)]
struct Pager {
    /// It comes first, for `enter_page`.
    frames: Frames,
    source: Source,
}

enum Source {
    /// Every page has its place for good.
    Nowhere,
    /// So have all but the optional ones, each part of which is absent until it is needed. The
    /// loader has left the first of those at this place.
    Floppy(Pages, [Part; MOST_PARTS], Segment),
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
    unsafe extern "C" {
        safe fn page_sum(start: Segment, words: u16) -> u32;
    }
    zerocopy::transmute!(page_sum(page, PAGE_BYTES / 2))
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
    fn missing_code(&self, wanted: Parts) -> Option<MissingCode> {
        let parts = first_absent(wanted);
        let (pages, part, left) = find_part(parts)?;
        let record = |page: u8| pages.optional_record + u16::from(page) * (PAGE_BYTES / RECORD);
        let records = record(part.first_page)..record(part.first_page + part.pages);
        let room = Paragraphs(u16::from(part.pages) * PAGE.0);
        let first = u16::from(part.first_page);
        let copy = (first < pages.always_read).then_some(Segment(left.0 + first * PAGE.0));
        Some(MissingCode { parts, file: pages.file, records, room, kept: part.length, copy })
    }

    fn accept_code(&self, parts: Parts, place: Segment) -> bool {
        let Some((pages, part, _)) = find_part(parts) else { return false };
        let places = (0..part.pages.into()).map(|index: u16| Segment(place.0 + index * PAGE.0));
        let is_ours = Sum::of_all(places.map(sum_of)) == part.sum;
        if is_ours {
            let first = pages.essential + u16::from(part.first_page);
            add_pages(first, first + u16::from(part.pages), place);
            quartet_optional::set_absent(Parts(quartet_optional::absent().0 & !parts.0));
        }
        is_ours
    }

    fn uses_free_memory(&self) -> bool {
        do_pages_move()
    }

    fn is_xt(&self) -> bool {
        !Cpu::has_faults()
    }

    fn use_free_memory(&self, start: Segment, end: Segment) {
        move_pages(start, end);
    }
}

fn first_absent(among: Parts) -> Parts {
    let absent = quartet_optional::absent().0 & among.0;
    Parts(absent & absent.wrapping_neg())
}

// The linker knows the next four by their names, and keeps them out of the pages.

#[unsafe(no_mangle)]
#[inline(never)]
extern "C" fn do_pages_move() -> bool {
    // SAFETY: the caller holds the kernel lock, and nothing that this reaches is paged.
    matches!(unsafe { pager() }.source, Source::Extended(_) | Source::HardDisk(_))
}

#[unsafe(no_mangle)]
#[inline(never)]
fn find_part(one: Parts) -> Option<(Pages, Part, Segment)> {
    // SAFETY: the caller holds the kernel lock, and nothing that this reaches is paged.
    let Source::Floppy(pages, parts, left) = &unsafe { pager() }.source else { return None };
    Some((*pages, *parts.get(one.0.trailing_zeros() as usize)?, *left))
}

#[unsafe(no_mangle)]
#[inline(never)]
extern "C" fn add_pages(first: u16, end: u16, place: Segment) {
    // SAFETY: the caller holds the kernel lock, and nothing that this reaches is paged.
    unsafe { pager() }.frames.put(first..end, place);
}

#[unsafe(no_mangle)]
#[inline(never)]
extern "C" fn move_pages(start: Segment, end: Segment) {
    // SAFETY: the caller holds the kernel lock, and nothing that this reaches is paged.
    unsafe { pager() }.frames.use_free_memory(start, end);
}
