//! Checks and repairs a CP/M directory. There is nothing else to check: no table records which
//! blocks are in use. A repair keeps every block that a sensible entry names.

use quartet_abi::fcb::{
    ATTRIBUTE_BIT, Attributes, DirectoryEntry, EXTENT_RECORDS, EXTENTS_PER_MODULE, MODULES,
};
use quartet_disk_formats::ENTRIES_PER_SECTOR;
use quartet_disk_formats::cpm::{self, file_users, makes_sense};
use zerocopy::{FromZeros, IntoBytes};

use super::layout::{Layout, entries_in};
use crate::bits::{Bits, FullSet};
use crate::buffer::{Buffer, Run};
use crate::findings::rescue_name;
use crate::{BLANK, Disk, Error, Findings, Problem, Result, Summary, hash};

const MOST_BLOCKS: usize = cpm::MOST_BLOCKS as usize;
const MOST_ENTRIES: usize = 8192;
const HOLE: u16 = 0;

#[derive(FromZeros)]
pub struct Workspace {
    directory: Buffer,
    /// The blocks that any entry names, and those of the entries passed so far.
    named: [u8; MOST_BLOCKS / 8],
    claimed: [u8; MOST_BLOCKS / 8],
    keys_seen: FullSet,
}

/// A hash of each entry's file and extent, so that few entries need be read twice. It is apart from
/// the workspace, since no value on an 8086 may reach 32K.
pub type Keys = [u16; MOST_ENTRIES];

struct Checker<'a, D, F> {
    disk: &'a mut D,
    layout: &'a Layout,
    memory: &'a mut Workspace,
    keys: &'a mut Keys,
    findings: &'a mut F,
    repairs: bool,
    summary: Summary,
}

impl Layout {
    fn slots(&self) -> usize {
        self.shape().per_entry()
    }

    fn block(&self, entry: &DirectoryEntry, slot: usize) -> u16 {
        self.shape().get(&entry.map, slot)
    }

    fn is_astray(&self, block: u16) -> bool {
        block != HOLE && !(self.directory_blocks()..self.blocks).contains(&block)
    }

    /// The number of the first record that an entry maps.
    #[inline(never)]
    fn first_record(&self, entry: &DirectoryEntry) -> u32 {
        let record = u32::from(entry.extent_number()) * u32::from(EXTENT_RECORDS);
        record - record % (1 << self.shape().entry_shift())
    }

    /// The track that holds an entry, and the sector within it.
    fn directory_track(&self, index: u16) -> (Run, u32) {
        let per_track = u32::from(self.geometry.sectors_per_track);
        let sector = u32::from(index / ENTRIES_PER_SECTOR);
        let within = sector % per_track;
        (Run { first: self.sector(sector - within), sectors: per_track }, within)
    }
}

/// Gives an entry this many records, counted from the record `first`.
#[inline(never)]
fn set_records(entry: &mut DirectoryEntry, first: u32, records: u32) {
    entry.set_end_record(first + records.max(1));
    if records == 0 {
        entry.record_count = 0;
    }
}

/// Reports what is wrong, and writes nothing; or, if it `repairs`, mends it silently.
pub fn check(
    disk: &mut impl Disk,
    layout: &Layout,
    repairs: bool,
    memory: &mut Workspace,
    keys: &mut Keys,
    findings: &mut impl Findings,
) -> Result<Summary> {
    Checker { disk, layout, memory, keys, findings, repairs, summary: Summary::default() }.run()
}

impl<D: Disk, F: Findings> Checker<'_, D, F> {
    #[inline(never)]
    fn read(&mut self, index: u16, entry: &mut DirectoryEntry) -> Result {
        let (run, sector) = self.layout.directory_track(index);
        let sector = self.memory.directory.sector(self.disk, run, sector)?;
        *entry = entries_in(sector)[usize::from(index % ENTRIES_PER_SECTOR)];
        Ok(())
    }

    fn write(&mut self, index: u16, entry: &DirectoryEntry) -> Result {
        let (run, sector) = self.layout.directory_track(index);
        let sector = self.memory.directory.edit(self.disk, run, sector)?;
        entries_in(sector)[usize::from(index % ENTRIES_PER_SECTOR)] = *entry;
        Ok(())
    }

    #[inline(never)]
    fn found(&mut self, problem: Problem, entry: &DirectoryEntry) {
        self.summary.problems += 1;
        let mut name = entry.name;
        name.set_attributes(Attributes::empty());
        match problem {
            _ if self.repairs => {}
            Problem::BadEntry => self.findings.found(problem, None, &[]),
            _ => self.findings.found(problem, Some(entry.user), &[name]),
        }
    }

    fn run(&mut self) -> Result<Summary> {
        let (layout, mut entry) = (self.layout, DirectoryEntry::default());
        self.memory.named.fill(0);
        self.memory.claimed.fill(0);
        self.memory.keys_seen.fill(0);
        let mut users = file_users(false);
        let mut sensible = 0;
        for index in 0..layout.entries {
            self.read(index, &mut entry)?;
            if entry.user == DirectoryEntry::LABEL {
                users = file_users(true);
            }
            let has_no_name = matches!(entry.user, DirectoryEntry::FREE | DirectoryEntry::SFCB);
            sensible += u16::from(has_no_name || makes_sense(&entry));
            for slot in (0..layout.slots()).filter(|_| entry.user < users) {
                self.memory.named.add(layout.block(&entry, slot) % MOST_BLOCKS as u16);
            }
        }
        // One byte is thin proof of a format, and a repair would ruin another system's disk.
        if sensible < layout.entries / 2 {
            return Err(Error::UnknownFormat);
        }
        for index in 0..layout.entries {
            self.read(index, &mut entry)?;
            let before = entry;
            if entry.user < users {
                self.check_file_entry(index, &mut entry)?;
            } else if entry.user > DirectoryEntry::SFCB && entry.user != DirectoryEntry::FREE {
                self.found(Problem::BadEntry, &entry);
                entry.user = DirectoryEntry::FREE;
            }
            if self.repairs && entry != before {
                self.write(index, &entry)?;
            }
        }
        self.memory.directory.close(self.disk)?;
        let sectors = u32::from(layout.block_sectors());
        for block in layout.directory_blocks()..layout.blocks {
            self.summary.total += sectors;
            self.summary.free += if self.memory.claimed.has(block) { 0 } else { sectors };
        }
        Ok(self.summary)
    }

    #[inline(never)]
    fn check_file_entry(&mut self, index: u16, entry: &mut DirectoryEntry) -> Result {
        let (layout, before) = (self.layout, *entry);
        for (place, byte) in entry.name.0.iter_mut().enumerate() {
            let character = *byte & !ATTRIBUTE_BIT;
            if matches!((place, character), (_, ..b' ' | b'?' | b'\x7F') | (0, b' ')) {
                *byte = *byte - character + b'_';
            }
        }
        let bad_name = entry.name != before.name;
        let bad_extent = entry.extent >= EXTENTS_PER_MODULE || entry.module >= MODULES;
        let bad_block = (0..layout.slots()).any(|slot| layout.is_astray(layout.block(entry, slot)));
        if bad_name && (bad_extent || bad_block || entry.name.0 == [b'_'; 11]) {
            self.found(Problem::BadEntry, entry);
            entry.user = DirectoryEntry::FREE;
            return Ok(());
        }
        for (is_bad, problem) in [
            (bad_name, Problem::BadName),
            (bad_extent, Problem::BadExtentNumber),
            (bad_block, Problem::BadBlock),
        ] {
            if is_bad {
                self.found(problem, entry);
            }
        }
        entry.extent %= EXTENTS_PER_MODULE;
        entry.module %= MODULES;
        self.check_for_twin(index, entry)?;
        if entry.user == DirectoryEntry::FREE {
            return Ok(());
        }
        let blocks = self.claim_blocks(entry)?;
        let first = layout.first_record(entry);
        let records = entry.end_record() - first;
        if entry.record_count > EXTENT_RECORDS
            || records.div_ceil(1 << layout.block_shift) != blocks
        {
            if !bad_block {
                self.found(Problem::BadRecordCount, entry);
            }
            set_records(entry, first, blocks << layout.block_shift);
            entry.byte_count = 0;
        }
        if first == 0 {
            self.summary.files += 1;
            self.findings.progress(self.summary.files);
        }
        Ok(())
    }

    /// Looks for an earlier entry that maps the same part of the same file.
    fn check_for_twin(&mut self, index: u16, entry: &mut DirectoryEntry) -> Result {
        let first = self.layout.first_record(entry);
        let sum = hash(first + u32::from(entry.user), entry.name.words().as_bytes());
        let key = (sum ^ sum >> 16) as u16;
        self.keys[usize::from(index)] = key;
        if self.memory.keys_seen.add(key) {
            return Ok(());
        }
        let mut other = DirectoryEntry::default();
        for earlier in 0..index {
            if self.keys[usize::from(earlier)] != key {
                continue;
            }
            self.read(earlier, &mut other)?;
            if other.user != entry.user
                || !other.name.is_same(&entry.name)
                || self.layout.first_record(&other) != first
            {
                continue;
            }
            if other.map == entry.map {
                self.found(Problem::RepeatedEntry, entry);
                entry.user = DirectoryEntry::FREE;
            } else {
                self.found(Problem::DuplicateExtent, entry);
                entry.name = rescue_name(index);
                set_records(entry, 0, entry.end_record() - first);
            }
            break;
        }
        Ok(())
    }

    /// Gives the number of slots up to the last that has a block.
    fn claim_blocks(&mut self, entry: &mut DirectoryEntry) -> Result<u32> {
        let (mut length, mut is_shared) = (0, false);
        for slot in 0..self.layout.slots() {
            let mut block = self.layout.block(entry, slot);
            if self.layout.is_astray(block) {
                block = HOLE;
            } else if block != HOLE && !self.memory.claimed.add(block) {
                is_shared = true;
                if self.repairs {
                    block = self.copy_block(block)?;
                }
            }
            self.layout.shape().set(&mut entry.map, slot, block);
            if block != HOLE {
                length = slot as u32 + 1;
            }
        }
        if is_shared {
            self.found(Problem::CrossLinked, entry);
        }
        Ok(length)
    }

    /// Gives a hole if the disk is full.
    #[inline(never)]
    fn copy_block(&mut self, original: u16) -> Result<u16> {
        let layout = self.layout;
        let mut blocks = layout.directory_blocks()..layout.blocks;
        let Some(copy) = blocks.find(|&block| self.memory.named.add(block)) else {
            return Ok(HOLE);
        };
        self.memory.claimed.add(copy);
        let (sectors, mut sector) = (u32::from(layout.block_sectors()), BLANK);
        for index in 0..sectors {
            self.disk
                .read_one(layout.sector(u32::from(original) * sectors + index), &mut sector)?;
            self.disk.write_one(layout.sector(u32::from(copy) * sectors + index), &sector)?;
        }
        Ok(copy)
    }
}
