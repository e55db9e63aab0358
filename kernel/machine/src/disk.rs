//! Disk drives, at the level of the PC's BIOS. An implementation makes one attempt at what it is
//! asked; retries, geometry and DMA boundaries are the file system's business.

use quartet_abi::driver::Packet;
pub use quartet_abi::formats::{Chs, SECTOR};
use quartet_abi::raw_disk::FIRST_HARD_DISK;
use quartet_abi::{FarPtr, Segment};

/// A physical drive as the BIOS numbers them: 0 and 1 are the floppy drives.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Unit(pub u8);

impl Unit {
    pub const fn is_hard_disk(self) -> bool {
        self.0 >= FIRST_HARD_DISK
    }
}

/// A unit's size as the BIOS gives it now. For a floppy drive, that of its largest disk.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Capacity {
    pub cylinders: u16,
    pub heads: u16,
    pub sectors_per_track: u8,
    /// The BIOS takes sector numbers, and so may reach beyond the geometry.
    pub by_lba: bool,
    pub sectors: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    Read,
    Write,
}

/// Sectors of one track, and a buffer that does not cross a 64 KiB physical boundary.
#[derive(Clone, Copy, Debug)]
pub struct Transfer {
    pub direction: Direction,
    pub unit: Unit,
    pub start: Chs,
    /// If given, stands for `start`, and the sectors need not be of one track.
    pub lba: Option<u32>,
    pub sectors: u8,
    pub buffer: FarPtr,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DiskError {
    /// No disk, or a motor that is not yet up to speed.
    NotReady,
    WriteProtected,
    /// The door has been opened. Reporting this clears the change line.
    Changed,
    Failed,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum DriveKind {
    #[default]
    Absent,
    /// A floppy drive that cannot tell when its disk is changed.
    Floppy,
    FloppyWithChangeLine,
}

/// How much of what a driver prints as it starts is kept.
pub const DRIVER_TEXT: u16 = 1024;

pub trait Disks {
    /// Hands a packet to the DOS driver that has this header.
    fn call_driver(&mut self, _header: FarPtr, _: &mut Packet) {}

    /// The same for INIT, at start-up. What the driver prints goes to `text`, whose offset is 0.
    /// Gives the length of that.
    fn start_driver(&mut self, _header: FarPtr, _: &mut Packet, _text: FarPtr) -> u16 {
        0
    }

    fn kind(&mut self, unit: Unit) -> DriveKind;

    fn transfer(&mut self, transfer: &Transfer) -> Result<(), DiskError>;

    /// Checks that the sectors just written can be read.
    fn verify(&mut self, written: &Transfer) -> Result<(), DiskError> {
        self.transfer(&Transfer { direction: Direction::Read, ..*written })
    }

    fn has_hard_disks(&mut self) -> bool {
        self.capacity(Unit(FIRST_HARD_DISK)).is_some()
    }

    /// `None` if there is no such unit.
    fn capacity(&mut self, _: Unit) -> Option<Capacity> {
        None
    }

    /// Formats a whole track of a floppy with so many cylinders. The buffer holds four bytes for
    /// each sector: its cylinder, head, number and size code.
    fn format_track(&mut self, _track: &Transfer, _cylinders: u16) -> Result<(), DiskError> {
        Err(DiskError::Failed)
    }

    /// Adds the floppy images among a table of `quartet_abi::host::Placement`s as units.
    fn use_images(&mut self, _table: Segment) {}

    /// Resets the controller after a failure.
    fn reset(&mut self, unit: Unit);

    /// Whether the door has been opened since the last call or transfer. Asked only of a drive
    /// with a change line.
    fn changed(&mut self, unit: Unit) -> bool;

    /// Notes that a drive without a change line has just been found to hold the expected disk.
    fn trust(&mut self, _: Unit) {}

    /// Whether its motor has run ever since, and no key has been pressed.
    fn is_trusted(&mut self, _: Unit) -> bool {
        false
    }

    /// Sets the last sector number in the diskette parameter table, past which no transfer goes.
    fn set_sectors_per_track(&mut self, sectors: u8);

    /// Sectors of extended memory that the RAM disk may have.
    fn extended_sectors(&mut self) -> u32;

    /// How many of them it has now, from the first on, and how many it could have. Others use the
    /// rest.
    fn extended_share(&mut self) -> core::ops::Range<u32> {
        let all = self.extended_sectors();
        all..all
    }

    /// Tells whether it can have so many.
    fn set_extended_share(&mut self, _sectors: u32) -> bool {
        true
    }

    /// Copies between that memory and a buffer. What is written beyond the share is lost.
    fn copy_extended(
        &mut self,
        direction: Direction,
        first_sector: u32,
        sectors: u8,
        buffer: FarPtr,
    ) -> Result<(), DiskError>;
}
