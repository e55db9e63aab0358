//! Moves sectors between the selected drive and the buffers, in pieces that a BIOS accepts.

use quartet_abi::file_error::Fault;
use quartet_abi::{Drive, FarPtr};

use super::slots::Slot;
use super::volume::Device;
use super::workspace::FLOPPY_DRIVES;
use super::{Result, Store};
use crate::machine::Memory;
use crate::machine::disk::{Chs, Direction, DiskError, Disks, DriveKind, SECTOR, Transfer};

const RAM_DRIVE: Drive = Drive(b'M' - b'A');
/// Less than this is not worth a directory.
const SMALLEST_RAM_DISK: u32 = 256;
/// A motor that has just started spoils the first attempts.
const ATTEMPTS: u8 = 4;
const DMA_PAGE: u32 = 0x1_0000;

impl<M: Memory, D: Disks> Store<M, D> {
    pub(super) fn find_drives(&mut self) {
        for (number, volume) in (0..).zip(&mut self.volumes) {
            volume.drive = Drive(number);
            if number < FLOPPY_DRIVES {
                volume.device = match self.disks.kind(volume.unit()) {
                    DriveKind::Absent => Device::Absent,
                    DriveKind::Floppy => Device::Floppy,
                    DriveKind::FloppyWithChangeLine => Device::FloppyWithChangeLine,
                };
            } else if volume.drive == RAM_DRIVE
                && self.disks.extended_sectors() >= SMALLEST_RAM_DISK
            {
                volume.device = Device::Ram;
            }
        }
        self.volume = self.volumes[0];
    }

    /// Sectors from `sector` to the end of its track.
    pub(super) fn rest_of_track(&self, sector: u32) -> usize {
        let per_track = u32::from(self.volume.layout.geometry.sectors_per_track.max(1));
        (per_track - sector % per_track) as usize
    }

    /// Transfers consecutive sectors of one track to or from consecutive slots.
    pub(super) fn transfer(
        &mut self,
        direction: Direction,
        mut sector: u32,
        mut slot: Slot,
        count: usize,
    ) -> Result {
        let end = slot + count;
        while slot < end {
            let buffer = self.workspace.buffer(slot);
            let before_boundary = (DMA_PAGE - buffer.linear() % DMA_PAGE) / u32::from(SECTOR);
            let sectors = (end - slot).min(before_boundary as usize) as u8;
            if self.volume.device == Device::Ram {
                let copied = self.disks.copy_extended(direction, sector, sectors, buffer);
                copied.map_err(|_| Fault::DiskIo)?;
            } else {
                let geometry = self.volume.layout.geometry;
                let start = geometry.locate(sector);
                self.disks.set_sectors_per_track(geometry.sectors_per_track);
                self.persist(direction, start, sectors, buffer, ATTEMPTS)?;
            }
            sector += u32::from(sectors);
            slot += usize::from(sectors);
        }
        Ok(())
    }

    /// Whether the disk has a sector. One that is not expected gets a single attempt, as each
    /// failure takes a real drive two revolutions.
    pub(super) fn has_sector(&mut self, head: u8, sector: u8, expected: bool) -> bool {
        let slot = self.slots.scratch();
        let buffer = self.workspace.buffer(slot);
        self.disks.set_sectors_per_track(sector);
        // The second cylinder is for a disk that is bad in just that place.
        let (attempts, cylinders) = if expected { (ATTEMPTS, 2) } else { (1, 1) };
        (0..cylinders).any(|cylinder| {
            self.persist(Direction::Read, Chs { cylinder, head, sector }, 1, buffer, attempts)
                .is_ok()
        })
    }

    fn persist(
        &mut self,
        direction: Direction,
        start: Chs,
        sectors: u8,
        buffer: FarPtr,
        mut attempts: u8,
    ) -> Result {
        let unit = self.volume.unit();
        let transfer = Transfer { direction, unit, start, sectors, buffer };
        loop {
            let fault = match self.disks.transfer(&transfer) {
                Ok(()) => return Ok(()),
                Err(DiskError::WriteProtected) => return Err(Fault::WriteProtected),
                Err(DiskError::NotReady) => {
                    // A time-out takes seconds, so it counts twice.
                    attempts = attempts.saturating_sub(1);
                    Fault::NoDisk
                }
                Err(DiskError::Failed) => Fault::DiskIo,
                Err(DiskError::Changed) => {
                    self.volume.suspect = true;
                    self.confirmed.remove(self.volume.drive);
                    if direction == Direction::Write {
                        return Err(Fault::WrongDisk);
                    }
                    // With its door open, a drive reports nothing but this.
                    Fault::NoDisk
                }
            };
            self.disks.reset(unit);
            attempts = attempts.saturating_sub(1);
            if attempts == 0 {
                return Err(fault);
            }
        }
    }
}
