//! The tables of MS-DOS 3.30, byte for byte.

use crate::files::table::ENTRIES;
use core::mem::offset_of;
use quartet_abi::dos::{DosDpb, MAX_DIRECTORY};
use quartet_abi::driver::Header;
use quartet_abi::{Drive, FarPtr, Segment};
use quartet_bdos::layer::Grafts;
use zerocopy::{FromBytes, Immutable, IntoBytes};

pub(super) const END_OF_LIST: FarPtr = Segment(!0).at(!0);
pub(super) const DRIVERS: usize = 12;

/// A console's set, at the start of its segment.
#[repr(C, packed)]
pub(super) struct Tables {
    /// One more than the index of the process that they describe; 0 for none.
    pub viewer: u8,
    /// Those that were last shown.
    pub grafts: Grafts,
    /// Where every driver's entries lead.
    pub far_return: u8,
    /// Puts the lists at DOS's own offset, which some programs count on.
    unused: [u8; 0x1c],
    pub lists: Lists,
    pub swappable: Swappable,
    /// The least that DOS has for the call in progress.
    call: [u8; 8],
    pub drivers: [Header; DRIVERS],
    pub drives: [DosDpb; Drive::COUNT as usize],
    pub directories: [Directory; Drive::COUNT as usize],
    pub fcbs: FileBlock,
    pub file_block: FileBlock,
    pub files: [File; ENTRIES as usize],
}

pub(super) const SWAPPED_IN_DOS: u16 =
    (offset_of!(Tables, drivers) - offset_of!(Tables, swappable)) as u16;

/// The list of lists, which call 52h gives from `drives` on.
#[derive(Clone, Copy, FromBytes, IntoBytes, Immutable)]
#[repr(C, packed)]
pub(super) struct Lists {
    pub first_block: Segment,
    pub drives: FarPtr,
    pub files: FarPtr,
    pub clock: FarPtr,
    pub console: FarPtr,
    pub sector_bytes: u16,
    pub buffers: FarPtr,
    pub directories: FarPtr,
    pub fcbs: FarPtr,
    protected_fcbs: u16,
    pub drive_count: u8,
    pub letters: u8,
    pub nul: Header,
    pub joined_count: u8,
    /// Later versions have more here, which is all 0 for what is not in use.
    later: [u8; 0x10],
    /// In KiB. MEM asks for no XMS if there is none here.
    pub extended_memory: u16,
    still_later: [u8; 0x1f],
    pub first_upper_block: Segment,
}

/// The part of the swappable data area that a resident program always saves.
#[derive(Clone, Copy, FromBytes, IntoBytes, Immutable)]
#[repr(C, packed)]
pub(super) struct Swappable {
    /// The error mode and InDOS. No call is ever in progress while a program runs.
    busy: [u8; 2],
    pub error_drive: u8,
    pub locus: u8,
    pub error: u16,
    pub action: u8,
    pub class: u8,
    error_pointer: FarPtr,
    pub dta: FarPtr,
    pub psp: Segment,
    break_sp: u16,
    pub return_code: u16,
    pub drive: u8,
    pub checks_break: u8,
}

/// A letter's current directory structure.
#[derive(Clone, Copy, FromBytes, IntoBytes, Immutable)]
#[repr(C, packed)]
pub(super) struct Directory {
    pub path: [u8; 3 + MAX_DIRECTORY],
    pub flags: u16,
    pub drive: FarPtr,
    pub cluster: u16,
    unused: u32,
    /// How much of the path lies above the letter's root.
    pub root_length: u16,
}

/// The head of a part of the system file table.
#[derive(Clone, Copy, FromBytes, IntoBytes, Immutable)]
#[repr(C, packed)]
pub(super) struct FileBlock {
    pub next: FarPtr,
    pub count: u16,
}

#[derive(Clone, Copy, FromBytes, IntoBytes, Immutable)]
#[repr(C, packed)]
pub(super) struct File {
    pub handles: u16,
    pub mode: u16,
    pub attributes: u8,
    pub information: u16,
    /// A device's driver, or a file's drive.
    pub home: FarPtr,
    pub first_cluster: u16,
    pub time: u16,
    pub date: u16,
    pub size: u32,
    pub position: u32,
    places: [u8; 7],
    pub name: [u8; 11],
    sharing: [u8; 6],
    pub owner: Segment,
    shared_file: u16,
}

/// What a DPB has besides a disk's shape, from [`DriveLinks::OFFSET`] on.
#[derive(IntoBytes, Immutable)]
#[repr(C, packed)]
pub(super) struct DriveLinks {
    pub driver: FarPtr,
    pub media_byte: u8,
    /// FFh until the disk has been read.
    pub unread: u8,
    pub next: FarPtr,
}

impl DriveLinks {
    pub const OFFSET: u16 = offset_of!(DosDpb, reserved) as u16;
}

const _: () = {
    assert!(offset_of!(Tables, lists.drives) == 0x26 && offset_of!(Tables, lists.nul) == 0x48);
    assert!(offset_of!(Lists, first_upper_block) - offset_of!(Lists, drives) == 0x66);
    assert!(size_of::<Swappable>() == 0x18 && offset_of!(Swappable, psp) == 0x10);
    assert!(size_of::<Directory>() == 0x51 && size_of::<File>() == 0x35);
};
