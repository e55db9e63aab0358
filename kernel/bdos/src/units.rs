//! Which unit or DOS driver a drive letter stands for, and two letters on one floppy drive.

use quartet_abi::driver::Packet;
use quartet_abi::file_error::Fault;
use quartet_abi::{Drive, FarPtr, Segment};

use super::drives::all_drives;
use super::request::Request;
use super::store::{Description, DriveSet, Result, Store};
use super::{FileCall, FileSystem};
use quartet_machine::Memory;
use quartet_machine::disk::{Disks, Unit};
use quartet_optional::disks;

const FLOPPIES: DriveSet = DriveSet(0b11);

impl<M: Memory, D: Disks> FileSystem<M, D> {
    pub fn find_hard_disks(&mut self) {
        disks::run(&mut self.store, Store::find_partitions);
    }

    pub fn has_fixed_disks(&mut self) -> bool {
        self.store.has_fixed_disks()
    }

    /// For the host tool: makes a drive of a whole hard disk, with the layout that it is told.
    pub fn mount_as(&mut self, drive: Drive, unit: Unit, description: &Description) -> Result {
        self.store.mount_as(drive, unit, description)
    }

    pub fn free_letters(&self) -> impl Iterator<Item = Drive> {
        self.store.free_letters()
    }

    pub fn add_driver_drive(&mut self, header: FarPtr, unit: u8, bpb: FarPtr, is_fixed: bool) {
        quartet_optional::handles::run(&mut self.store, |store| {
            store.add_driver_drive(header, unit, bpb, is_fixed)
        });
    }

    /// Drivers are not reentrant, and may call the BIOS, so all calls to them go through here.
    pub fn call_driver(&mut self, header: FarPtr, packet: &mut Packet) {
        self.store.call_driver(header, packet);
    }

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

    pub fn is_partition(&self, drive: Drive) -> bool {
        self.store.volume_of(drive).unit().is_some_and(Unit::is_hard_disk)
    }

    /// `table` has a `Placement` for each drive.
    pub fn place_drives(&mut self, table: Segment) {
        disks::run(&mut self.store, |store| store.place_drives(table));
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
    pub(super) fn doubt(&mut self, drives: DriveSet, rewritten: bool) {
        for drive in all_drives() {
            if drives.contains(drive) && self.store.select(drive).is_ok() {
                if rewritten { self.store.forget_disk() } else { self.store.doubt_disk() }
            }
        }
    }
}
