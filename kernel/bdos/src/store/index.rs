//! The index of a large directory, which says in which sectors a name may be.
//!
//! Each *page* of 16 sectors has a note that holds a Bloom filter for each sector, side by side.
//! A name's hash picks six rows, and sets its sector's bit in each; the sectors that may hold it
//! are then those whose bit is set in all six. Bits are not cleared when a name goes, so the index
//! may cause a needless read, but can never hide a file.

use core::mem::offset_of;

use quartet_abi::FarPtr;
use quartet_abi::fcb::{DirectoryEntry, FileName};
use quartet_disk_formats::ENTRIES_PER_SECTOR;

use super::directory::mix;
use super::notes::Topic;
use super::slots::METADATA;
use super::{Folder, Result, Store, blank, fat};
use quartet_machine::Memory;
use quartet_machine::disk::{Disks, SECTOR};
use quartet_optional::disks;

const PAGE_SECTORS: u16 = u16::BITS as u16;
const PAGE_ENTRIES: u16 = PAGE_SECTORS * ENTRIES_PER_SECTOR;
/// A directory that the cache can hold whole needs no index.
pub const SMALL_DIRECTORY: u16 = METADATA.end as u16 * ENTRIES_PER_SECTOR;
const ROWS: usize = 237;
/// This many leave one needless read in a thousand sectors.
const ROWS_FOR_A_NAME: u8 = 6;
/// After so many names, most of them gone again, a page is made afresh.
const WORN_OUT: u16 = 2 * PAGE_ENTRIES;

/// The layout of a page's note. A row, like `full`, has a bit for each sector.
#[repr(C)]
struct Page {
    rows: [u16; ROWS],
    /// Known to have no free entry.
    full: u16,
    /// The entries before a folder's end mark.
    used: u16,
    names: u16,
    /// In a folder, each sector's cluster, or 0. On CP/M, the highest extent that it may hold.
    sectors: [u16; PAGE_SECTORS as usize],
}

const _: () = assert!(size_of::<Page>() == SECTOR as usize);
const ROW: usize = offset_of!(Page, rows);
const FULL: usize = offset_of!(Page, full);
const USED: usize = offset_of!(Page, used);
const NAMES: usize = offset_of!(Page, names);
const SECTORS: usize = offset_of!(Page, sectors);

/// What a search is for. On FAT the user is 0.
#[derive(Clone, Copy)]
pub struct Sought<'a> {
    pub user: u8,
    pub pattern: &'a FileName,
    /// CP/M entries for lower extents may be passed over.
    pub least_extent: u16,
}

fn name_hash(user: u8, name: &FileName) -> u32 {
    let [first, second, third] = name.words();
    mix(mix(mix(user.into(), first), second), third)
}

fn next_row(hash: &mut u32) -> u16 {
    *hash = mix(*hash, 1);
    (((*hash >> 16) * ROWS as u32) >> 16) as u16
}

fn sector_in_page(index: u16) -> u16 {
    index % PAGE_ENTRIES / ENTRIES_PER_SECTOR
}

/// The first entry of a sector of the page that holds entry `index`.
fn start_of(index: u16, sector: u32) -> u16 {
    (index - index % PAGE_ENTRIES).saturating_add(sector as u16 * ENTRIES_PER_SECTOR)
}

/// Those sectors of a page that do not lie before entry `index`.
fn sectors_from(index: u16) -> u16 {
    u16::MAX << sector_in_page(index)
}

impl<M: Memory, D: Disks> Store<M, D> {
    fn topic_of(&self, index: u16) -> Topic {
        Topic::names(self.folder(), (index / PAGE_ENTRIES) as u8)
    }

    /// The page of an entry of the folder entered. It is made if the directory has proved large.
    fn page(&mut self, index: u16) -> Result<Option<FarPtr>> {
        let topic = self.topic_of(index);
        let known = self.note(topic);
        if known.is_some() || index < SMALL_DIRECTORY {
            return Ok(known);
        }
        let Some(page) = self.new_note(topic)? else { return Ok(None) };
        let first = index - index % PAGE_ENTRIES;
        let mut entry: DirectoryEntry = blank();
        for index in first..self.used_entries().min(first.saturating_add(PAGE_ENTRIES)) {
            if let Err(fault) = self.read_entry(index, &mut entry) {
                self.forget_notes();
                return Err(fault);
            }
            if self.volume.layout.format.ends_directory(&entry) {
                break;
            }
            self.add_to_page(page, index, &entry);
        }
        Ok(Some(page))
    }

    /// Keeps the index true when an entry is written. The walk must be at its cluster.
    pub(super) fn index_entry(&mut self, index: u16, entry: &DirectoryEntry) {
        if let Some(page) = self.note(self.topic_of(index)) {
            disks::run(self, |it| it.change_page(page, index, entry));
        }
    }

    fn change_page(&mut self, page: FarPtr, index: u16, entry: &DirectoryEntry) {
        if self.volume.layout.format.is_in_use(entry) {
            self.add_to_page(page, index, entry);
            if self.noted(page, NAMES, 0) > WORN_OUT {
                self.forget_note(page);
            }
        } else {
            self.set_noted(
                page,
                FULL,
                0,
                self.noted(page, FULL, 0) & !(1 << sector_in_page(index)),
            );
        }
    }

    fn add_to_page(&self, page: FarPtr, index: u16, entry: &DirectoryEntry) {
        let sector = sector_in_page(index);
        self.set_noted(page, USED, 0, self.noted(page, USED, 0).max(index % PAGE_ENTRIES + 1));
        let (user, name, fact) = if self.is_fat() {
            let Some(name) = fat::name_to_index(entry) else { return };
            (0, name, self.volume.walk.cluster)
        } else if self.volume.layout.format.is_in_use(entry) {
            (entry.user, entry.name, self.noted(page, SECTORS, sector).max(entry.extent_number()))
        } else {
            return;
        };
        self.set_noted(page, SECTORS, sector, fact);
        let (mut hash, mut is_new) = (name_hash(user, &name), false);
        for _ in 0..ROWS_FOR_A_NAME {
            let row = next_row(&mut hash);
            let sectors = self.noted(page, ROW, row);
            if sectors & 1 << sector == 0 {
                self.set_noted(page, ROW, row, sectors | 1 << sector);
                is_new = true;
            }
        }
        self.set_noted(page, NAMES, 0, self.noted(page, NAMES, 0) + u16::from(is_new));
    }

    /// The sectors of a page that may hold what is sought.
    fn likely(&self, page: FarPtr, mut hash: u32, least_extent: u16) -> u16 {
        let mut sectors = u16::MAX;
        for _ in 0..ROWS_FOR_A_NAME {
            sectors &= self.noted(page, ROW, next_row(&mut hash));
            if sectors == 0 {
                return 0;
            }
        }
        let mut unseen = if least_extent == 0 { 0 } else { sectors };
        while unseen != 0 {
            let sector = unseen.ilog2() as u16;
            unseen ^= 1 << sector;
            if self.noted(page, SECTORS, sector) < least_extent {
                sectors ^= 1 << sector;
            }
        }
        sectors
    }

    /// Moves `next` from the start of a sector to that of the first which may hold what is sought.
    /// Tells whether the index chose it, so that there is no point in reading ahead.
    pub(super) fn skip_sectors(&mut self, next: &mut u16, sought: &Sought) -> Result<bool> {
        let unindexed = self.slots.notes().is_empty() && *next < SMALL_DIRECTORY;
        if unindexed || sought.pattern.is_ambiguous() {
            return Ok(false);
        }
        disks::run(self, |it| it.skip_unlikely(next, sought)).unwrap_or(Ok(false))
    }

    fn skip_unlikely(&mut self, next: &mut u16, sought: &Sought) -> Result<bool> {
        let hash = name_hash(sought.user, sought.pattern);
        while *next < self.used_entries() {
            let Some(page) = self.page(*next)? else { break };
            let sectors = self.likely(page, hash, sought.least_extent) & sectors_from(*next);
            *next = start_of(*next, sectors.trailing_zeros());
            if sectors != 0 {
                return Ok(true);
            }
            if self.folder() != Folder::ROOT && self.noted(page, USED, 0) < PAGE_ENTRIES {
                *next = u16::MAX;
            }
        }
        Ok(false)
    }

    /// Whether this CP/M directory fits the cache or has an index, and so needs no reading ahead.
    pub(super) fn is_quick_backwards(&mut self) -> Result<bool> {
        Ok(self.used_entries() <= SMALL_DIRECTORY
            || disks::run(self, |it| it.page(SMALL_DIRECTORY)).transpose()?.flatten().is_some())
    }

    /// The start of the last sector that begins before entry `end` and may hold what is sought.
    pub(super) fn last_likely(&mut self, end: u16, sought: &Sought) -> Result<Option<u16>> {
        let last = end.checked_sub(1).map(|last| last - last % ENTRIES_PER_SECTOR);
        if self.slots.notes().is_empty() && end <= SMALL_DIRECTORY {
            return Ok(last);
        }
        disks::run(self, |it| it.last_in_index(end, sought)).unwrap_or(Ok(last))
    }

    fn last_in_index(&mut self, mut end: u16, sought: &Sought) -> Result<Option<u16>> {
        let hash = name_hash(sought.user, sought.pattern);
        while let Some(last) = end.checked_sub(1) {
            let mut sectors = !(sectors_from(last) << 1);
            if let Some(page) = self.page(last)? {
                sectors &= self.likely(page, hash, sought.least_extent);
            }
            end = start_of(last, sectors.checked_ilog2().unwrap_or(0));
            if sectors != 0 {
                return Ok(Some(end));
            }
        }
        Ok(None)
    }

    /// From the start of a sector, gives that of the first which is not known to be full.
    pub(super) fn skip_full_sectors(&mut self, index: u16) -> Result<u16> {
        if self.slots.notes().is_empty() && index < SMALL_DIRECTORY {
            return Ok(index);
        }
        disks::run(self, |it| it.first_with_room(index)).unwrap_or(Ok(index))
    }

    fn first_with_room(&mut self, mut index: u16) -> Result<u16> {
        while index < self.used_entries() {
            let Some(page) = self.page(index)? else { break };
            let sectors = !self.noted(page, FULL, 0) & sectors_from(index);
            index = start_of(index, sectors.trailing_zeros());
            if sectors != 0 {
                break;
            }
        }
        Ok(index)
    }

    pub(super) fn note_full_sector(&self, index: u16) {
        if let Some(page) = self.note(self.topic_of(index)) {
            self.set_noted(page, FULL, 0, self.noted(page, FULL, 0) | 1 << sector_in_page(index));
        }
    }

    /// The cluster that holds an entry of the folder entered, or 0 if the index does not know.
    pub(super) fn indexed_cluster(&self, index: u16) -> u16 {
        let page = self.note(self.topic_of(index));
        page.map_or(0, |page| self.noted(page, SECTORS, sector_in_page(index)))
    }
}
