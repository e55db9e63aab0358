//! Drives as hardware: S_DISK, DOS drivers, and two letters on one floppy drive.

use quartet_abi::driver::Packet;
use quartet_abi::file_error::{Fault, UNSUCCESSFUL};
use quartet_abi::raw_disk::{DiskRequest, Operation};
use quartet_abi::{Drive, FarPtr, Segment};

use super::drives::all_drives;
use super::request::Request;
use super::store::{Description, DriveSet, Result};
use super::{Caller, FileCall, FileSystem};
use crate::machine::Memory;
use crate::machine::disk::{Disks, Unit};

const FLOPPIES: DriveSet = DriveSet(0b11);

impl<M: Memory, D: Disks> FileSystem<M, D> {
    pub fn find_hard_disks(&mut self) {
        self.store.find_partitions();
    }

    /// For the host tool: makes a drive of a whole hard disk, with the layout that it is told.
    pub fn mount_as(&mut self, drive: Drive, unit: Unit, description: &Description) -> Result {
        self.store.mount_as(drive, unit, description)
    }

    /// For the host tool: a number that tells the caller's current directory from all others.
    pub fn current_folder(&self, caller: &Caller) -> u16 {
        self.store.current(caller.process, caller.drive).0
    }

    pub fn free_letters(&self) -> impl Iterator<Item = Drive> {
        self.store.free_letters()
    }

    pub fn add_driver_drive(&mut self, header: FarPtr, unit: u8, bpb: FarPtr, is_fixed: bool) {
        self.store.add_driver_drive(header, unit, bpb, is_fixed);
    }

    /// Drivers are not reentrant, and may call the BIOS, so all calls to them go through here.
    pub fn call_driver(&mut self, header: FarPtr, packet: &mut Packet) {
        self.store.call_driver(header, packet);
    }

    #[inline(always)]
    pub fn start_driver(&mut self, header: FarPtr, packet: &mut Packet, text: FarPtr) -> u16 {
        self.store.start_driver(header, packet, text)
    }

    /// The drive that begins at a sector of a unit.
    pub fn drive_at(&self, unit: Unit, start: u32) -> Option<Drive> {
        all_drives().find(|&drive| {
            let volume = self.store.volume_of(drive);
            volume.unit() == Some(unit) && volume.area.start == start
        })
    }

    /// `table` has a `Placement` for each drive.
    pub fn place_drives(&mut self, table: Segment) {
        self.store.place_drives(table);
    }

    /// Whether any file has been written since it was last closed.
    pub fn has_unsaved_files(&self) -> bool {
        self.store.files.iter().any(|file| file.is_unsaved_on(self.store.volume_of(file.drive)))
    }

    /// Fails if the call needs the disk that is out of a shared drive. The one in there is then
    /// made safe to take out.
    pub(super) fn check_disk_in(&mut self, request: &mut Request) -> Result {
        let needs_disk = match request.function {
            FileCall::FRandrec => false,
            FileCall::DrvSet => !self.store.volume_of(request.drive).logged_in,
            other => other.uses_one_drive() || other == FileCall::DrvSetro,
        };
        if needs_disk { self.need_disk(request) } else { Ok(()) }
    }

    pub(super) fn need_disk(&mut self, request: &mut Request) -> Result {
        if request.drive.0 >= Drive::COUNT || !self.store.swapped_out.contains(request.drive) {
            return Ok(());
        }
        self.commit_drives(request, FLOPPIES, false)?;
        self.store.swapped_out = FLOPPIES;
        self.doubt(FLOPPIES, false);
        Err(Fault::OtherDiskIn)
    }

    /// The user has put in the disk for the drive that failed with [`Fault::OtherDiskIn`].
    pub fn disk_inserted(&mut self, drive: Drive) {
        if self.store.swapped_out == FLOPPIES {
            self.store.swapped_out.remove(drive);
        }
    }

    /// Makes drives compare their disks with what they know; or, if `rewritten`, start afresh.
    fn doubt(&mut self, drives: DriveSet, rewritten: bool) {
        for drive in all_drives() {
            if drives.contains(drive) && self.store.select(drive).is_ok() {
                if rewritten { self.store.forget_disk() } else { self.store.doubt_disk() }
            }
        }
    }

    pub(super) fn s_disk(&mut self, request: &mut Request) -> Result {
        let mut block: DiskRequest = self.store.memory.get(request.argument);
        if let Err(fault) = self.serve_raw(request, &mut block) {
            request.denied_by = None;
            return request.answer(u16::from_le_bytes([UNSUCCESSFUL, fault as u8]));
        }
        Ok(())
    }

    fn serve_raw(&mut self, request: &mut Request, block: &mut DiskRequest) -> Result {
        match block.operation {
            Operation::DESCRIBE_UNIT => self.store.describe_unit(block)?,
            Operation::DESCRIBE_DRIVE => {
                self.store.select(Drive(block.drive))?;
                let area = self.store.volume.area;
                block.unit = self.store.volume.unit().ok_or(Fault::InvalidDrive)?.0;
                self.store.describe_unit(block)?;
                block.partition_type = area.kind.0;
                if area.unit.is_hard_disk() {
                    (block.first_sector, block.sectors) = (area.start, area.sectors);
                }
            }
            Operation::READ | Operation::WRITE | Operation::FORMAT_TRACK => {
                let unit = Unit(block.unit);
                let drives = self.drives_under(unit, block.first_sector, block.sectors);
                if drives == DriveSet::NONE && self.store.hard_disk(unit).is_none() {
                    return Err(Fault::InvalidDrive);
                }
                self.store.check_raw(block)?;
                let writing = block.operation != Operation::READ;
                if writing {
                    self.claim(request, drives)?;
                }
                // Even a read uses up what the change line had to tell.
                self.doubt(drives, writing);
                return self.store.transfer_raw(block);
            }
            Operation::RESCAN => {
                let mut partitions = DriveSet::NONE;
                for drive in all_drives() {
                    if self.store.volume_of(drive).area.unit.is_hard_disk() {
                        partitions.insert(drive);
                    }
                }
                self.claim(request, partitions)?;
                self.store.find_partitions();
            }
            _ => return Err(Fault::InvalidDrive),
        }
        self.store.memory.put(request.argument, block);
        Ok(())
    }

    /// The drives that have any of these sectors. Those of none may be a partition table, which
    /// concerns every drive of the unit.
    fn drives_under(&self, unit: Unit, start: u32, sectors: u32) -> DriveSet {
        let (mut on_unit, mut touched) = (DriveSet::NONE, DriveSet::NONE);
        for drive in all_drives() {
            let volume = self.store.volume_of(drive);
            if volume.unit() == Some(unit) {
                on_unit.insert(drive);
            }
            if volume.area.overlaps(unit, start, sectors) {
                touched.insert(drive);
            }
        }
        if touched == DriveSet::NONE { on_unit } else { touched }
    }

    /// Makes sure that only the caller uses the drives, and saves what it has written to them.
    pub(super) fn claim(&mut self, request: &mut Request, drives: DriveSet) -> Result {
        let process = request.caller.process;
        if all_drives()
            .any(|drive| drives.contains(drive) && self.user_of(drive, process).is_some())
        {
            return Err(Fault::FileOpen);
        }
        self.commit_drives(request, drives, false)
    }
}
