//! Fetching pages from the system file on the hard disk, by the sectors that the loader has noted.
//!
//! No file system is involved, so the file may be renamed or moved. A page runs only if its sum is
//! right. When the file is erased, or anything is about to be written over it, all pages are given
//! memory for good. If there is none, it is that write which fails.

use super::{PC, Source, pager, sum_of};
use crate::{crash, disk, entry, stubs};
use core::ops::Range;
use quartet_abi::boot::BootInfo;
use quartet_abi::bytecode::{DiskMap, FatEntry, PAGE, PageOnDisk, Pages};
use quartet_abi::{Paragraphs, Segment};
use quartet_machine::Memory;
use quartet_machine::disk::{Capacity, Chs, Direction, Disks, SECTOR, Transfer, Unit};
use quartet_optional::disks;

unsafe extern "C" {
    fn finish_bios_call();
}

#[derive(Clone, Copy)]
pub struct SystemFile {
    unit: Unit,
    disk: Capacity,
    /// Where the [`DiskMap`] is.
    map: Segment,
    pages: u16,
    /// The lowest and the highest of their sectors.
    bounds: (u32, u32),
}

impl SystemFile {
    /// For start-up. It takes the memory for the map from `boot.free_start`.
    pub fn find(boot: &mut BootInfo, pages: &Pages) -> Option<SystemFile> {
        let (unit, pages) =
            (Some(Unit(boot.boot_unit)).filter(|it| it.is_hard_disk())?, pages.lasting());
        let disk = disks::run(&mut disk::BiosDisks::new(PC), |it| it.capacity(unit))??;
        let mut file =
            SystemFile { unit, disk, map: boot.free_start, pages, bounds: (u32::MAX, 0) };
        PC.copy(boot.stores[1].at(0), file.map.at(0), DiskMap::offset(pages));
        for page in 0..pages {
            for sector in file.page(page).sectors {
                file.bounds = (file.bounds.0.min(sector), file.bounds.1.max(sector));
            }
        }
        let end = file.map.plus(Paragraphs::holding(DiskMap::offset(pages).into()));
        let frame = Segment(end.0.next_multiple_of(PAGE.0));
        file.read(pages - 1, frame).then(|| {
            boot.free_start = end;
            file
        })
    }

    fn page(&self, page: u16) -> PageOnDisk {
        PC.get(self.map.at(DiskMap::offset(page)))
    }

    /// Keeps trying, as the disk may come back, and nothing else can go on without the page.
    pub fn fetch(&self, page: u16, frame: Segment) {
        const QUIET_TRIES: u8 = 4;
        // SAFETY: the kernel lock is held, so a job that is in the BIOS has been preempted there.
        unsafe { finish_bios_call() };
        let mut tries = 0;
        while !self.read(page, frame) {
            disk::BiosDisks::new(PC).reset(self.unit);
            if tries == QUIET_TRIES {
                crash::tell(PC, b" Quartet is waiting: its system file cannot be read");
            }
            tries = tries.saturating_add(1);
        }
    }

    fn read(&self, page: u16, frame: Segment) -> bool {
        let PageOnDisk { sectors: [first, second], sum } = self.page(page);
        let place = self.place_of(first);
        let are_together = second == first + 1 && place.sector < self.disk.sectors_per_track;
        let read = |sector, sectors, offset| {
            let transfer = Transfer {
                direction: Direction::Read,
                unit: self.unit,
                start: self.place_of(sector),
                lba: self.disk.by_lba.then_some(sector),
                sectors,
                buffer: frame.at(offset),
            };
            // The sum says whether it worked, and the frame may have held anything.
            disk::call_for(PC, &transfer);
        };
        read(first, if are_together { 2 } else { 1 }, 0);
        if !are_together {
            read(second, 1, SECTOR);
        }
        sum_of(frame) == sum
    }

    fn place_of(&self, sector: u32) -> Chs {
        let (per_track, heads) =
            (u32::from(self.disk.sectors_per_track), u32::from(self.disk.heads));
        let track = sector / per_track;
        Chs {
            cylinder: (track / heads) as u16,
            head: (track % heads) as u8,
            sector: (sector % per_track) as u8 + 1,
        }
    }

    fn sectors_of(&self, transfer: &Transfer) -> Range<u32> {
        let Chs { cylinder, head, sector } = transfer.start;
        let track = u32::from(cylinder) * u32::from(self.disk.heads) + u32::from(head);
        let by_place = track * u32::from(self.disk.sectors_per_track) + u32::from(sector) - 1;
        let first = transfer.lba.unwrap_or(by_place);
        first..first + u32::from(transfer.sectors)
    }

    fn lies_in(&self, sectors: &Range<u32>) -> bool {
        sectors.start <= self.bounds.1
            && self.bounds.0 < sectors.end
            && (0..self.pages).any(|it| self.page(it).sectors.iter().any(|it| sectors.contains(it)))
    }

    fn is_erased_by(&self, write: &Transfer, sectors: &Range<u32>) -> bool {
        let FatEntry { sector, offset, mask } = PC.get(self.map.at(0));
        let in_buffer = || (sector - sectors.start) as u16 * SECTOR + offset;
        sectors.contains(&sector) && PC.word(write.buffer.plus(in_buffer())) & mask == 0
    }
}

/// For the disk job, before it writes to a hard disk.
pub fn may_write(write: &Transfer) -> bool {
    let Some((file, room)) = system_file().filter(|(file, _)| file.unit == write.unit) else {
        return true;
    };
    let sectors = file.sectors_of(write);
    let is_overwritten = file.lies_in(&sectors);
    if !is_overwritten && !file.is_erased_by(write, &sectors) {
        return true;
    }
    let keep = |kernel: &mut quartet_kernel::Kernel<_>| {
        kernel.reserve_for_code(room).map(|place| keep_pages(place)).is_some()
    };
    // SAFETY: this is the disk job, and it is not in the BIOS.
    let is_kept = unsafe { entry::from_disk_job(keep) };
    is_kept || !is_overwritten
}

/// Whether a job that waits for the BIOS's interrupt has been taken out of the BIOS meanwhile.
pub fn has_finished_bios_call() -> bool {
    stubs::is_in_bios().read() == 0
}

/// Also gives the memory that [`keep_pages`] wants.
fn system_file() -> Option<(SystemFile, Paragraphs)> {
    // SAFETY: nothing that this reaches is paged, and nobody else runs with interrupts off.
    crate::lock::without_interrupts(|| match unsafe { pager() } {
        super::Pager { frames, source: Source::HardDisk(file) } => {
            Some((*file, frames.shortfall()))
        }
        _ => None,
    })
}

/// The linker knows this by its name, and keeps it out of the pages.
#[unsafe(no_mangle)]
#[inline(never)]
extern "C" fn keep_pages(place: Segment) {
    // SAFETY: the caller holds the kernel lock, and nothing that this reaches is paged.
    let pager = unsafe { pager() };
    if let Source::HardDisk(file) = core::mem::replace(&mut pager.source, Source::Nowhere) {
        pager.frames.keep_all(place, |page, frame| file.fetch(page, frame));
    }
}
