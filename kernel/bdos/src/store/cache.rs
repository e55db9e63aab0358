//! The sector cache. It reads ahead to the end of a track, and holds written data back until
//! its buffers are needed or the file is committed.
//!
//! A write that fails is never forgotten. If the user can cure the cause, the data stays. If not,
//! every file with unsaved data on that drive reports the loss at its next use.

use core::ops::Range;

use quartet_abi::FarPtr;
use quartet_abi::file_error::Fault;

use super::slots::{DATA, Key, METADATA, Slot};
use super::volume::{Device, Witness};
use super::{File, Result, Store};
use quartet_machine::Memory;
use quartet_machine::disk::{Direction, Disks, SECTOR};

/// In sectors.
const MOST_AHEAD: usize = 9;
/// A shorter file is likely to end before it has filled two more tracks.
const LONG_FILE: u32 = 8192;

/// Consecutive bytes of a file, in the cache.
#[derive(Clone, Copy)]
pub struct Span {
    pub start: FarPtr,
    pub bytes: u16,
}

impl<M: Memory, D: Disks> Store<M, D> {
    fn key(&self, sector: u32) -> Key {
        Key::new(self.volume.drive, sector)
    }

    /// A sector of the directory or FAT. Up to `ahead` sectors are read if it is not at hand.
    pub(super) fn metadata(&mut self, sector: u32, ahead: usize) -> Result<Slot> {
        if self.slots.key(self.slots.recent) == self.key(sector) {
            return Ok(self.slots.recent);
        }
        self.other_metadata(sector, ahead)
    }

    fn other_metadata(&mut self, sector: u32, ahead: usize) -> Result<Slot> {
        if let Ok(slot) = self.slots.find(METADATA, self.key(sector), 1) {
            self.slots.recent = slot;
            return Ok(slot);
        }
        if !self.is_trusted() {
            self.confirm_disk()?;
        }
        self.unconfirmed_metadata(sector, ahead)
    }

    /// The same, from whichever disk is in the drive.
    pub(super) fn unconfirmed_metadata(&mut self, sector: u32, ahead: usize) -> Result<Slot> {
        match self.slots.find(METADATA, self.key(sector), ahead) {
            Ok(slot) => Ok(slot),
            Err(missing) => {
                self.flush_metadata()?;
                let slots = self.slots.next_metadata(missing.min(self.rest_of_track(sector)));
                self.read_into(slots, sector)
            }
        }
    }

    /// A sector of the directory or FAT, to be changed. The one changed before is written first.
    pub(super) fn edit_metadata(&mut self, sector: u32) -> Result<FarPtr> {
        if !self.slots.edited || self.slots.key(self.slots.edited_slot) != self.key(sector) {
            self.flush_metadata()?;
            self.check_writable()?;
            self.confirm_disk()?;
            self.slots.edited_slot = self.metadata(sector, 1)?;
            self.slots.edited_signature = self.volume.signature;
            // The read may have found the door opened.
            if self.volume.suspect {
                return Err(Fault::WrongDisk);
            }
            self.slots.edited = true;
        }
        Ok(self.workspace.buffer(self.slots.edited_slot))
    }

    pub fn flush_metadata(&mut self) -> Result {
        if !core::mem::take(&mut self.slots.edited) {
            return Ok(());
        }
        let slot = self.slots.edited_slot;
        let mut sector = self.slots.key(slot).sector();
        let layout = &self.volume.layout;
        let copies = if sector < layout.directory { layout.fat_copies } else { 1 };
        for _ in 0..copies {
            if let Err(fault) = self.transfer(Direction::Write, sector, slot, 1) {
                // What was worked out from the sector as edited is not true of the disk.
                self.slots.vacate(METADATA);
                self.forget_notes();
                self.volume.vector_valid = false;
                return Err(fault);
            }
            sector += u32::from(self.volume.layout.sectors_per_fat);
        }
        self.volume.signature = self.slots.edited_signature;
        let sector = self.slots.key(slot).sector();
        if self.is_fat() && sector >= self.volume.layout.data {
            self.volume.witness = Witness { sector, hash: self.hash_sector(slot) };
        }
        Ok(())
    }

    /// The sectors from one on that a lone file takes at once, if that is more than the rest of
    /// their track. Short tracks go in pairs, which halves the calls that miss the cache.
    pub(super) fn two_tracks(&self, sector: u32) -> Option<usize> {
        let track = usize::from(self.volume.layout.geometry.sectors_per_track);
        let suits =
            2 * track <= self.slots.ring().len() && self.slots.continues_at(self.key(sector));
        suits.then(|| self.rest_of_track(sector) + track)
    }

    pub(super) fn holds_data(&self, sector: u32) -> bool {
        let key = self.key(sector);
        self.slots.key(self.slots.cleared) == key
            || self.slots.find(self.slots.ring(), key, 1).is_ok()
    }

    /// File data from `offset` in `sector`, which begins a run of `sectors` in the same file.
    pub(super) fn data(
        &mut self,
        sector: u32,
        sectors: usize,
        offset: u16,
        direction: Direction,
    ) -> Result<Span> {
        let writing = direction == Direction::Write;
        let key = self.key(sector);
        let found = if self.slots.key(self.slots.cleared) == key {
            Ok(self.slots.cleared)
        } else {
            let rest = self.rest_of_track(sector);
            // A floppy's track passes the head anyway, and may hold what is wanted next.
            let near =
                if self.volume.device == Device::Partition { rest.min(sectors) } else { rest };
            let ahead = self.two_tracks(sector).filter(|_| sectors > rest).unwrap_or(near);
            self.slots.find(self.slots.ring(), key, ahead)
        };
        let slot = match found {
            Ok(slot) => slot,
            Err(missing) => {
                // Without a change line the check costs a seek, which plain reading is spared.
                if writing || self.volume.suspect || self.volume.device != Device::Floppy {
                    self.confirm_disk()?;
                }
                let slots = self.make_room(key, missing)?;
                self.read_into(slots, sector)?
            }
        };
        if writing {
            self.slots.mark_dirty(&(slot..slot + 1));
        }
        let held = self.slots.run(slot, sectors, writing) as u16;
        Ok(Span { start: self.workspace.buffer(slot).plus(offset), bytes: held * SECTOR - offset })
    }

    /// How many blocks or clusters from `sector` on a growing file may take at once, so that its
    /// next records find room waiting. It gives back the unused ones when it is committed.
    pub(super) fn units_ahead(&self, sector: u32, file: &File) -> u16 {
        let sectors = match self.two_tracks(sector) {
            Some(sectors) if file.size >= LONG_FILE => sectors,
            _ => self.rest_of_track(sector).min(MOST_AHEAD),
        };
        (sectors as u16 >> self.volume.layout.unit_shift).max(1)
    }

    /// Fills new blocks or clusters with zeros, so that no file shows another's old data.
    pub(super) fn clear_units(&mut self, first_sector: u32, units: u16) -> Result {
        self.slots.begin_writing();
        let mut sectors = units << self.volume.layout.unit_shift;
        if self.is_fat() {
            // Nothing beyond a FAT file's size is ever read, so a large cluster needs no more.
            sectors = sectors.min(self.slots.ring().len().max(2 * MOST_AHEAD) as u16 / 2);
        }
        self.clear_sectors(first_sector, sectors)
    }

    /// Puts zeros into the cache, to be written.
    pub(super) fn clear_sectors(&mut self, first_sector: u32, sectors: u16) -> Result {
        let end = first_sector + u32::from(sectors);
        let mut sector = first_sector;
        while sector < end {
            let key = self.key(sector);
            let slots = match self.slots.find(self.slots.ring(), key, (end - sector) as usize) {
                Ok(slot) if self.slots.is_dirty(slot) => slot..slot + 1,
                // What was read ahead lies anywhere in the ring, and would cut the batch short.
                Ok(slot) => {
                    self.slots.vacate(slot..slot + 1);
                    continue;
                }
                Err(missing) => self.make_room(key, missing)?,
            };
            if sector == first_sector {
                self.slots.cleared = slots.start;
            }
            let count = slots.len() as u16;
            self.memory.fill_words(self.workspace.buffer(slots.start), 0, count * (SECTOR / 2));
            self.slots.assign(slots.clone(), key);
            self.slots.mark_dirty(&slots);
            sector += u32::from(count);
        }
        Ok(())
    }

    fn make_room(&mut self, key: Key, wanted: usize) -> Result<Range<Slot>> {
        self.spans_expired = true;
        let slots = self.slots.next_data(key, wanted);
        self.clean(slots.clone())?;
        Ok(slots)
    }

    /// Writes out the data of every drive that has some waiting in `slots`.
    pub(super) fn clean(&mut self, mut slots: Range<Slot>) -> Result {
        let selected = self.volume.drive;
        while !slots.is_empty() && self.slots.any_dirty(&slots) {
            if self.slots.is_dirty(slots.start) {
                let drive = self.slots.key(slots.start).drive();
                self.select(drive)?;
                let flushed = self.flush_data();
                if drive == selected {
                    flushed?;
                } else if flushed.is_err() {
                    // One drive's trouble must not stop the others for good.
                    self.abandon_data();
                }
                self.select(selected)?;
            }
            slots.start += 1;
        }
        Ok(())
    }

    fn read_into(&mut self, mut slots: Range<Slot>, sector: u32) -> Result<Slot> {
        self.slots.vacate(slots.clone());
        while let Err(fault) = self.transfer(Direction::Read, sector, slots.start, slots.len()) {
            if fault != Fault::DiskIo || slots.len() == 1 {
                return Err(fault);
            }
            // The bad sector may be one that nobody asked for.
            slots.end = slots.start + 1;
        }
        self.slots.assign(slots.clone(), self.key(sector));
        Ok(slots.start)
    }

    /// Writes the selected drive's waiting data.
    pub fn flush_data(&mut self) -> Result {
        self.spans_expired = true;
        while let Some(slot) = self.slots.first_dirty(self.volume.drive) {
            self.confirm_disk()?;
            let sector = self.slots.key(slot).sector();
            let count = self.slots.run(slot, self.rest_of_track(sector), true);
            if let Err(fault) = self.transfer(Direction::Write, sector, slot, count) {
                if fault == Fault::DiskIo {
                    self.abandon_data();
                }
                return Err(fault);
            }
            self.slots.mark_clean(&(slot..slot + count));
        }
        Ok(())
    }

    /// Gives up the selected drive's waiting data. The files keep their last committed state.
    pub fn abandon_data(&mut self) {
        while let Some(slot) = self.slots.first_dirty(self.volume.drive) {
            self.slots.mark_clean(&(slot..slot + 1));
        }
        self.forget_data();
        self.volume.losses = self.volume.losses.wrapping_add(1);
        self.volume.vector_valid = false;
    }

    /// Makes the next read of the selected drive's data go to the disk.
    pub fn forget_data(&mut self) {
        self.spans_expired = true;
        self.slots.forget_clean(DATA, self.volume.drive);
    }
}
