//! Chooses where the pages come from. The loader has left them at the top of memory.

use super::hard_disk::SystemFile;
use super::{PC, Pager, Source, copy_of, pager};
use crate::cpu::{self, Cpu, Processor};
use crate::{extended, pager::store_extended};
use core::mem::offset_of;
use quartet_abi::boot::BootInfo;
use quartet_abi::bytecode::{Contents, MOST_PARTS, PAGE, PAGE_BYTES, Pages, Part};
use quartet_abi::{Paragraphs, Segment};
use quartet_machine::{Memory, Parts};

/// The pages that have memory however much programs take.
const CACHE_PAGES: u16 = 28;
/// An XT's programs need the memory. They still leave the swapper's reserve to the pages.
const CACHE_PAGES_OF_XT: u16 = 8;
/// A 286 or later would spend most of a short program's time on waiting for pages from its disk.
const CACHE_PAGES_OF_FAST_PC: u16 = 60;

unsafe extern "C" {
    fn drop_page_checks();
}

cpu::entry_points! {
    /// Comes before all else, so that the rest of start-up can be bytecode.
    unsafe fn enter_first(boot: &BootInfo) {
        // SAFETY: nothing else runs yet, and nothing that this reaches is paged.
        let frames = &mut unsafe { pager() }.frames;
        let (pages, first) = loaded_pages(boot);
        frames.put(0..pages.lasting(), first);
        frames.put(pages.lasting()..pages.lasting() + pages.startup, boot.startup_bank);
    }
}

/// Also gives the place of the first.
fn loaded_pages(boot: &BootInfo) -> (Pages, Segment) {
    let pages: Pages = PC.get(boot.stores[0].at(offset_of!(Contents, pages) as u16));
    (pages, Segment(boot.startup_bank.0 - pages.loaded_length().0))
}

pub fn startup_pages(boot: &mut BootInfo) {
    // SAFETY: nothing else runs yet, and no page is closed. `enter_page` only reads the places, each
    // of which leads to a whole page at any moment.
    let pager = unsafe { pager() };
    let (pages, first) = loaded_pages(boot);
    match find_source(boot, &pages, first) {
        Some(source) => {
            let cache = Segment(boot.free_start.0.next_multiple_of(PAGE.0));
            let frames = match source {
                Source::HardDisk(_) if Cpu::has_faults() => CACHE_PAGES_OF_FAST_PC,
                Source::HardDisk(_) => CACHE_PAGES_OF_XT,
                _ => CACHE_PAGES,
            };
            boot.free_start = cache.plus(Paragraphs(frames * PAGE.0));
            pager.frames.start(pages.lasting(), cache, boot.free_start);
            pager.source = source;
        }
        None => keep_essential_pages(pager, boot, pages, first),
    }
}

fn find_source(boot: &mut BootInfo, pages: &Pages, first: Segment) -> Option<Source> {
    if pages.has_optional == 0 {
        return None;
    }
    let scratch = boot.free_start.at(0);
    let copy = extended::reserve(pages.loaded_length().bytes()).filter(|&copy| {
        (0..pages.lasting()).all(|page| {
            let place = Segment(first.0 + page * PAGE.0).at(0);
            // SAFETY: the targets are reserved extended memory, and memory that is still free.
            unsafe { store_extended(place, copy_of(page, copy), PAGE_BYTES, scratch) }
        })
    });
    copy.map(Source::Extended).or_else(|| SystemFile::find(boot, pages).map(Source::HardDisk))
}

/// They go low, since old programs take all memory up to the top that the BIOS reports.
fn keep_essential_pages(pager: &mut Pager, boot: &mut BootInfo, pages: Pages, mut from: Segment) {
    let parts: [Part; MOST_PARTS] = PC.get(boot.stores[0].at(offset_of!(Contents, parts) as u16));
    let stored = (0..MOST_PARTS).filter(|&number| parts[number].pages != 0).map(Parts::only);
    quartet_optional::set_absent(stored.fold(Parts::NONE, Parts::and));
    let start = boot.free_start;
    for _ in 0..pages.essential {
        PC.copy(from.at(0), boot.free_start.at(0), PAGE_BYTES);
        (from, boot.free_start) = (from.plus(PAGE), boot.free_start.plus(PAGE));
    }
    boot.free_start.0 -= pages.unused.0;
    pager.source = Source::Floppy(pages, parts, from);
    pager.frames.put(0..pages.essential, start);
    // SAFETY: no page will move again.
    unsafe { drop_page_checks() }
}
