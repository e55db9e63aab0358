//! Walks every directory without recursion, and checks each entry and long name.

use quartet_abi::fcb::FileName;
use quartet_disk_formats::fat::{DosAttributes, END_OF_DIRECTORY, FatEntry, ITSELF, PARENT};
use zerocopy::{FromZeros, IntoBytes, transmute_mut};

use super::check::{Checker, Pass};
use super::damage::{is_nonsense, mend_name};
use crate::buffer::Run;
use crate::{Disk, Error, Findings, Problem, Result, Sector};

pub(super) const ENTRIES_PER_SECTOR: u32 = quartet_disk_formats::ENTRIES_PER_SECTOR as u32;
const DOTS: [[u8; 11]; 2] = [ITSELF.0, PARENT.0];
pub(super) const DEEPEST: usize = 128;
/// What `..` holds for the root, which has no cluster.
pub(super) const ROOT: u16 = 0;
/// In the number of a long name's part: it is the highest, which comes first.
const HIGHEST_PART: u8 = 0x40;

/// A place in a directory.
#[derive(Clone, Copy, FromZeros)]
pub(super) struct Cursor {
    first_cluster: u16,
    cluster: u16,
    /// Beyond these, a chain that has not been repaired goes astray.
    more_clusters: u16,
    /// Counted from the start of the cluster.
    pub index: u32,
}

impl Cursor {
    pub fn at(first_cluster: u16) -> Cursor {
        Cursor { first_cluster, cluster: first_cluster, more_clusters: 0, index: 0 }
    }
}

pub(super) fn entry_in(sector: &mut Sector, index: u32) -> &mut FatEntry {
    let entries: &mut [FatEntry; ENTRIES_PER_SECTOR as usize] = transmute_mut!(sector);
    &mut entries[usize::from((index % ENTRIES_PER_SECTOR) as u8)]
}

/// The parts of a long name that have been passed.
#[derive(FromZeros)]
struct LongName {
    start: Cursor,
    parts: u8,
    last_number: u8,
    checksum: u8,
}

impl<D: Disk, F: Findings> Checker<'_, D, F> {
    fn run_of(&self, cursor: &Cursor) -> Run {
        let layout = self.table.layout;
        if cursor.cluster == ROOT { layout.root() } else { layout.cluster(cursor.cluster) }
    }

    #[inline(never)]
    pub fn read_entry(&mut self, cursor: &Cursor, entry: &mut FatEntry) -> Result {
        let (run, sector) = (self.run_of(cursor), cursor.index / ENTRIES_PER_SECTOR);
        *entry =
            *entry_in(self.memory.directory.sector(self.table.disk, run, sector)?, cursor.index);
        Ok(())
    }

    #[inline(never)]
    pub fn write_entry(&mut self, cursor: &Cursor, entry: &FatEntry) -> Result {
        let (run, sector) = (self.run_of(cursor), cursor.index / ENTRIES_PER_SECTOR);
        *entry_in(self.memory.directory.edit(self.table.disk, run, sector)?, cursor.index) = *entry;
        Ok(())
    }

    /// Moves on to the next cluster if need be. False at the end of the directory's space.
    #[inline(never)]
    fn reach(&mut self, cursor: &mut Cursor) -> Result<bool> {
        if cursor.cluster == ROOT {
            return Ok(cursor.index < self.table.layout.bpb.root_entries.into());
        }
        if cursor.index == self.run_of(cursor).sectors * ENTRIES_PER_SECTOR {
            let Some(more) = cursor.more_clusters.checked_sub(1) else { return Ok(false) };
            let next = self.table.get(cursor.cluster)?;
            (cursor.cluster, cursor.more_clusters, cursor.index) = (next, more, 0);
        }
        Ok(self.table.is_cluster(cursor.cluster))
    }

    #[inline(never)]
    pub fn walk_tree(&mut self) -> Result {
        let (mut cursor, mut depth) = (Cursor::at(ROOT), 0);
        let (mut entry, mut long_name) = (FatEntry::new_zeroed(), LongName::new_zeroed());
        loop {
            self.path_length = depth;
            entry.name[0] = END_OF_DIRECTORY;
            if self.reach(&mut cursor)? {
                self.read_entry(&cursor, &mut entry)?;
            }
            let before = entry;
            let is_dot = depth != 0 && self.check_dot(&cursor, depth, &mut entry);
            let mut clusters = 0;
            if !entry.is_in_use() || is_dot {
                self.drop_long_name(&mut long_name)?;
            } else if entry.attributes == DosAttributes::LONG_NAME {
                self.add_part(&mut long_name, &cursor, &mut entry)?;
            } else {
                clusters = self.check_entry(&cursor, &mut entry, &mut long_name)?;
            }
            if self.pass == Pass::Repair && entry.as_bytes() != before.as_bytes() {
                self.write_entry(&cursor, &entry)?;
            }
            cursor.index += 1;
            if entry.ends_directory() {
                let Some(above) = depth.checked_sub(1) else { return Ok(()) };
                (cursor, depth) = (self.memory.parents[above], above);
            } else if clusters != 0 {
                *self.memory.parents.get_mut(depth).ok_or(Error::TooDeep)? = cursor;
                cursor = Cursor { more_clusters: clusters - 1, ..Cursor::at(entry.first_cluster) };
                depth += 1;
            }
        }
    }

    /// Whether this is the place of `.` or `..`, and no file has taken it.
    #[inline(never)]
    fn check_dot(&mut self, cursor: &Cursor, depth: usize, entry: &mut FatEntry) -> bool {
        let Some(name) = DOTS.get(cursor.index.try_into().unwrap_or(usize::MAX)) else {
            return false;
        };
        if cursor.cluster != cursor.first_cluster
            || !(entry.name == *name || !entry.is_in_use() || is_nonsense(entry))
        {
            return false;
        }
        let owner = if cursor.index == 0 { cursor } else { &self.memory.parents[depth - 1] };
        let cluster = owner.first_cluster;
        if entry.name != *name || entry.first_cluster != cluster || !entry.is_directory() {
            self.found(Problem::BadDots);
            *entry = FatEntry::new(*name, DosAttributes::DIRECTORY, self.now);
            entry.first_cluster = cluster;
        }
        true
    }

    /// Gives the number of clusters, if it is a directory to be entered.
    #[inline(never)]
    fn check_entry(
        &mut self,
        at: &Cursor,
        entry: &mut FatEntry,
        name: &mut LongName,
    ) -> Result<u16> {
        if is_nonsense(entry) || DOTS.contains(&entry.name) {
            self.found(Problem::BadEntry);
            entry.erase();
        }
        if !entry.is_in_use() || entry.attributes.contains(DosAttributes::LABEL) {
            return self.drop_long_name(name).map(|()| 0);
        }
        let had_bad_name = mend_name(entry);
        if name.last_number == 1 && name.checksum == entry.name_checksum() {
            name.parts = 0;
        }
        let mut long_name = core::mem::replace(name, LongName::new_zeroed());
        self.memory.path[self.path_length] = FileName(entry.name);
        self.path_length += 1;
        self.drop_long_name(&mut long_name)?;
        if had_bad_name {
            self.found(Problem::BadName);
        }
        if entry.is_directory() {
            if self.starts_directory(entry.first_cluster)? {
                self.summary.directories += 1;
                return self.check_directory(entry);
            }
            self.found(Problem::NotADirectory);
        }
        if self.pass != Pass::Map {
            self.summary.files += 1;
            self.findings.progress(self.summary.files);
            self.check_file(at, entry)?;
        }
        Ok(0)
    }

    fn starts_directory(&mut self, cluster: u16) -> Result<bool> {
        let (mut cursor, mut entry) = (Cursor::at(cluster), FatEntry::new_zeroed());
        if self.is_unvisited(cluster)? {
            for name in &DOTS {
                self.read_entry(&cursor, &mut entry)?;
                if entry.name == *name {
                    return Ok(true);
                }
                cursor.index += 1;
            }
        }
        Ok(false)
    }

    fn add_part(&mut self, name: &mut LongName, cursor: &Cursor, part: &mut FatEntry) -> Result {
        let (number, checksum) = part.long_name_part();
        if number & HIGHEST_PART != 0 {
            self.drop_long_name(name)?;
            (name.start, name.checksum) = (*cursor, checksum);
        } else if name.parts == 0
            || number != name.last_number.wrapping_sub(1)
            || checksum != name.checksum
        {
            if name.parts == 0 {
                self.found(Problem::OrphanedLongName);
            }
            part.erase();
            return self.drop_long_name(name);
        }
        name.parts += 1;
        name.last_number = number & !HIGHEST_PART;
        Ok(())
    }

    /// Any parts that have been passed belong to no file.
    #[inline(never)]
    fn drop_long_name(&mut self, name: &mut LongName) -> Result {
        if name.parts != 0 {
            self.found(Problem::OrphanedLongName);
        }
        let mut part = FatEntry::new_zeroed();
        part.erase();
        for _ in 0..core::mem::take(&mut name.parts) {
            if self.pass == Pass::Repair && self.reach(&mut name.start)? {
                self.write_entry(&name.start, &part)?;
                name.start.index += 1;
            }
        }
        Ok(())
    }
}
