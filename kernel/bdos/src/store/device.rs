//! Moves sectors between the selected drive and the buffers, in pieces that a BIOS accepts.

use quartet_abi::file_error::Fault;
use quartet_abi::raw_disk::FIRST_HARD_DISK;
use quartet_abi::{Drive, FarPtr};

use super::slots::Slot;
use super::volume::{Device, Volume};
use super::workspace::FLOPPY_DRIVES;
use super::{Result, Store, optional};
use crate::formats::Geometry;
use quartet_machine::Memory;
use quartet_machine::disk::{
    Capacity, Chs, Direction, DiskError, Disks, DriveKind, SECTOR, Transfer, Unit,
};
use quartet_optional::disks;

pub(super) const RAM_DRIVE: Drive = Drive(b'M' - b'A');
/// Less than this is not worth a directory.
const SMALLEST_RAM_DISK: u32 = 256;
/// A motor that has just started spoils the first attempts.
pub(super) const ATTEMPTS: u8 = 4;
const DMA_PAGE: u32 = 0x1_0000;
/// The most that INT 13h can name, on a hard disk and on a floppy.
const BIOS_CYLINDERS: u32 = 1024;
pub(super) const FLOPPY_CYLINDERS: u16 = 256;

/// The whole sectors between a buffer's start and the next DMA boundary.
pub(super) fn before_boundary(buffer: FarPtr) -> u8 {
    ((DMA_PAGE - buffer.linear() % DMA_PAGE) / u32::from(SECTOR)) as u8
}

/// A transfer that has yet to be told where on the disk.
pub(super) fn aimless(direction: Direction, unit: Unit, sectors: u8, buffer: FarPtr) -> Transfer {
    let start = Chs { cylinder: 0, head: 0, sector: 1 };
    Transfer { direction, unit, start, lba: None, sectors, buffer }
}

impl<M: Memory, D: Disks> Store<M, D> {
    pub(super) fn find_drives(&mut self) {
        for (number, volume) in (0..).zip(&mut self.volumes) {
            volume.drive = Drive(number);
            if number < FLOPPY_DRIVES {
                volume.area.unit = Unit(number);
                volume.device = match self.disks.kind(Unit(number)) {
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
        let [a, b, ..] = &mut self.volumes;
        if a.exists() && !b.exists() {
            (b.device, b.area.unit) = (a.device, a.area.unit);
            self.swapped_out.insert(b.drive);
        }
        self.volume = self.volumes[0];
    }

    /// Sectors from `sector` to the end of its track.
    pub(super) fn rest_of_track(&self, sector: u32) -> usize {
        let per_track = u32::from(self.volume.layout.geometry.sectors_per_track.max(1));
        (per_track - sector % per_track) as usize
    }

    /// Transfers consecutive sectors to or from consecutive slots.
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
            let Volume { area, layout, device, .. } = &self.volume;
            let mut sectors = (end - slot).min(before_boundary(buffer).into()) as u8;
            if *device == Device::Ram {
                let copy = |it: &mut D| it.copy_extended(direction, sector, sectors, buffer);
                if disks::run(&mut self.disks, copy) != Some(Ok(())) {
                    return Err(Fault::DiskIo);
                }
            } else if self.volume.has_driver() {
                optional(self, |it| it.transfer_by_driver(direction, sector, sectors, buffer))?;
            } else {
                // Reading ahead must not run off a partition that ends in the middle of a track.
                if *device == Device::Partition && sector + u32::from(sectors) > area.sectors {
                    return Err(Fault::DiskIo);
                }
                let mut transfer = aimless(direction, area.unit, sectors, buffer);
                let (geometry, start) = (layout.geometry, area.start);
                self.aim(&mut transfer, &geometry, start + sector)?;
                self.persist(&transfer, None, ATTEMPTS)?;
                sectors = transfer.sectors;
            }
            sector += u32::from(sectors);
            slot += usize::from(sectors);
        }
        Ok(())
    }

    pub fn hard_disk(&self, unit: Unit) -> Option<Capacity> {
        *self.hard_disks.get(usize::from(unit.0.wrapping_sub(FIRST_HARD_DISK)))?
    }

    /// Points a transfer at a sector of its unit, and cuts it to what the BIOS takes at once.
    /// `floppy` is ignored for a hard disk, whose geometry is whatever the BIOS says it is.
    pub(super) fn aim(
        &mut self,
        transfer: &mut Transfer,
        floppy: &Geometry,
        sector: u32,
    ) -> Result {
        let mut per_track = floppy.sectors_per_track;
        match self.hard_disk(transfer.unit) {
            Some(Capacity { by_lba: true, .. }) => {
                transfer.lba = Some(sector);
                return Ok(());
            }
            Some(Capacity { heads, sectors_per_track, .. }) => {
                per_track = sectors_per_track.max(1);
                let (track, heads) = (sector / u32::from(per_track), u32::from(heads.max(1)));
                // A higher number would wrap round to the start of the disk.
                if track / heads >= BIOS_CYLINDERS {
                    return Err(Fault::DiskIo);
                }
                transfer.start = Chs {
                    cylinder: (track / heads) as u16,
                    head: (track % heads) as u8,
                    sector: (sector % u32::from(per_track)) as u8 + 1,
                };
            }
            None => {
                transfer.start = floppy.locate(sector);
                self.disks.set_sectors_per_track(per_track);
            }
        }
        transfer.sectors = transfer.sectors.min(per_track + 1 - transfer.start.sector);
        Ok(())
    }

    /// Whether the disk has a sector. One that is not expected gets a single attempt, as each
    /// failure takes a real drive two revolutions.
    pub(super) fn has_sector(
        &mut self,
        cylinder: u8,
        head: u8,
        sector: u8,
        expected: bool,
    ) -> bool {
        let slot = self.slots.scratch();
        let buffer = self.workspace.buffer(slot);
        self.disks.set_sectors_per_track(sector);
        // The neighbouring cylinder is for a disk that is bad in just that place.
        let (attempts, cylinders) = if expected { (ATTEMPTS, 2) } else { (1, 1) };
        let mut transfer = aimless(Direction::Read, self.volume.area.unit, 1, buffer);
        (0..cylinders).any(|neighbour| {
            transfer.start = Chs { cylinder: (cylinder ^ neighbour).into(), head, sector };
            self.persist(&transfer, None, attempts).is_ok()
        })
    }

    /// Makes a transfer; or, given the disk's cylinders, formats its track.
    pub(super) fn persist(
        &mut self,
        transfer: &Transfer,
        formatting: Option<u16>,
        mut attempts: u8,
    ) -> Result {
        let Transfer { direction, unit, .. } = *transfer;
        loop {
            let mut outcome = match formatting {
                Some(cylinders) => {
                    let format = |it: &mut D| it.format_track(transfer, cylinders);
                    disks::run(&mut self.disks, format).unwrap_or(Err(DiskError::Failed))
                }
                None => self.disks.transfer(transfer),
            };
            if self.verifies && direction == Direction::Write && formatting.is_none() {
                outcome = outcome.and_then(|()| self.disks.verify(transfer));
            }
            let fault = match outcome {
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
