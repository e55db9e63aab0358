//! Directories. Both formats have 32-byte entries; a search shows either kind as CP/M's.

use quartet_abi::fcb::{DirectoryEntry, FileName};
use quartet_abi::file_error::Fault;
use zerocopy::{FromZeros, IntoBytes, transmute};

use super::volume::{ENTRIES_PER_SECTOR, ENTRY, Format, Signature};
use super::{Folder, Result, Store, Volume, fat};
use crate::machine::Memory;
use crate::machine::disk::Disks;

/// Room for an entry of any kind. Clearing one in line takes five times the code of a call.
#[inline(never)]
pub fn blank<T: FromZeros>() -> T {
    T::new_zeroed()
}

/// A search through a directory, and the entry that it found last.
pub struct Cursor {
    pub next: u16,
    pub entry: DirectoryEntry,
}

impl Cursor {
    #[inline(never)]
    pub fn at(next: u16) -> Cursor {
        Cursor { next, entry: DirectoryEntry::default() }
    }

    /// Of the entry found last.
    pub fn index(&self) -> u16 {
        self.next.wrapping_sub(1)
    }
}

#[inline(never)]
pub(super) fn hash(seed: u32, entry: &DirectoryEntry) -> u32 {
    /// 2^32 divided by the golden ratio.
    const SCATTER: u32 = 0x9E37_79B1;
    let words: [u32; 8] = transmute!(*entry);
    words.iter().fold(seed, |sum, word| (sum.rotate_left(13) ^ word).wrapping_mul(SCATTER))
}

impl Signature {
    /// Adds an entry if `sign` is 1, and takes it away if -1.
    pub(super) fn count(&mut self, index: u16, entry: &DirectoryEntry, sign: i16) {
        let term = hash(u32::from(index) + 1, entry).wrapping_mul(sign as u32);
        self.sum = self.sum.wrapping_add(term);
        if entry.user < DirectoryEntry::XFCB && entry.map[0] != 0 {
            self.owners = self.owners.wrapping_add_signed(sign);
        }
    }
}

impl Format {
    pub(super) fn ends_directory(self, entry: &DirectoryEntry) -> bool {
        self == Format::Fat && entry.user == fat::END_OF_DIRECTORY
    }

    fn is_free(self, entry: &DirectoryEntry) -> bool {
        entry.user == DirectoryEntry::FREE || self.ends_directory(entry)
    }

    /// SFCBs do not count: they are spread over the whole directory, however empty.
    pub(super) fn is_in_use(self, entry: &DirectoryEntry) -> bool {
        !(self.is_free(entry) || self == Format::Cpm && entry.user == DirectoryEntry::SFCB)
    }
}

impl<M: Memory, D: Disks> Store<M, D> {
    /// An entry's sector and offset, and the sectors from there that hold the first `entries`.
    pub(super) fn place_of_entry(&self, index: u16, entries: u16) -> (u32, u16, usize) {
        let sector = index / ENTRIES_PER_SECTOR;
        let ahead = (entries.saturating_sub(1) / ENTRIES_PER_SECTOR).saturating_sub(sector) + 1;
        let offset = index % ENTRIES_PER_SECTOR * ENTRY;
        (self.volume.layout.directory + u32::from(sector), offset, ahead.into())
    }

    /// No entry from this one on is in use. A subdirectory has only its end mark to say so.
    pub fn used_entries(&self) -> u16 {
        if self.folder() == Folder::ROOT { self.volume.used_entries } else { u16::MAX }
    }

    pub fn most_entries(&self) -> u16 {
        if self.folder() == Folder::ROOT { self.volume.layout.entries } else { u16::MAX }
    }

    /// An entry as it is on the disk. Those past the end of a subdirectory are blank.
    pub fn read_entry(&mut self, index: u16, entry: &mut DirectoryEntry) -> Result {
        let Volume { used_entries, layout, .. } = &self.volume;
        let wanted = if index < *used_entries { *used_entries } else { layout.entries };
        let (mut sector, offset, mut ahead) = self.place_of_entry(index, wanted);
        if self.folder() != Folder::ROOT {
            let Some(found) = self.sector_in_folder(index)? else {
                *entry = blank();
                return Ok(());
            };
            (sector, ahead) = (found, 1);
        }
        let slot = self.metadata(sector, ahead)?;
        self.memory.read(self.workspace.buffer(slot).plus(offset), entry.as_mut_bytes());
        Ok(())
    }

    pub fn write_entry(&mut self, index: u16, entry: &DirectoryEntry) -> Result {
        let mut old: DirectoryEntry = blank();
        self.read_entry(index, &mut old)?;
        if old == *entry {
            return Ok(());
        }
        let (mut sector, offset, _) = self.place_of_entry(index, 0);
        if self.folder() != Folder::ROOT {
            sector = self.sector_in_folder(index)?.ok_or(Fault::Damaged)?;
        }
        let buffer = self.edit_metadata(sector)?;
        self.memory.put(buffer.plus(offset), entry);
        if self.folder() != Folder::ROOT {
            return Ok(());
        }
        let format = self.volume.layout.format;
        // Whatever lies beyond the end of a FAT directory was never counted.
        if format.is_in_use(&old) && index < self.volume.used_entries {
            self.slots.edited_signature.count(index, &old, -1);
        }
        if format.is_in_use(entry) {
            self.slots.edited_signature.count(index, entry, 1);
            self.volume.used_entries = self.volume.used_entries.max(index + 1);
        }
        Ok(())
    }

    /// Frees the entry that a cursor is at.
    pub fn erase_entry(&mut self, cursor: &mut Cursor) -> Result {
        cursor.entry.user = DirectoryEntry::FREE;
        self.write_entry(cursor.index(), &cursor.entry)
    }

    /// Moves to the next entry whose first byte is `user` and whose name matches. On FAT, every
    /// file belongs to user 0.
    pub fn find(&mut self, cursor: &mut Cursor, user: u8, pattern: &FileName) -> Result<bool> {
        while cursor.next < self.used_entries() {
            self.read_entry(cursor.next, &mut cursor.entry)?;
            cursor.next += 1;
            if self.is_fat() {
                if cursor.entry.user == fat::END_OF_DIRECTORY {
                    break;
                }
                fat::show_as_cpm(&mut cursor.entry);
            }
            if cursor.entry.user == user && pattern.matches(&cursor.entry.name) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The first entry that is free, and not promised to a growing file.
    pub fn free_entry(&mut self) -> Result<u16> {
        let mut entry: DirectoryEntry = blank();
        for index in 0..self.most_entries() {
            self.read_entry(index, &mut entry)?;
            if self.volume.layout.format.is_free(&entry)
                && !self.files.iter().any(|file| file.has_reserved(&self.volume, index))
            {
                self.grow_folder(index)?;
                return Ok(index);
            }
        }
        Err(Fault::DirectoryFull)
    }
}
