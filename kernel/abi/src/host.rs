//! What the `quartet` tool and the kernel agree on when the system runs for a host.
//!
//! The tool leaves an [`Order`] on the first hard disk. If that holds a command, the serial console
//! also carries messages, which begin with [`DATA`] or [`CONTROL`]. Console text is UTF-8 and never
//! has those bytes, and each byte of a program's output goes behind a `DATA` of its own. So nothing
//! that a program prints can be taken for a message.

use bitflags::bitflags;
use zerocopy::{FromBytes, Immutable, IntoBytes};

use crate::Drive;
use crate::formats::{Geometry, TrackOrder};
use crate::partition::PartitionType;
use crate::shell::MAX_COMMAND;
use crate::time::Tod;

/// The one after the partition table.
pub const ORDER_SECTOR: u32 = 1;
pub const ORDER_MARK: [u8; 16] = *b"Quartet order 1\0";
/// A floppy image has this unit number plus its drive's.
pub const FIRST_IMAGE_UNIT: u8 = 0x40;

#[derive(Clone, Copy, FromBytes, IntoBytes, Immutable)]
#[repr(C)]
pub struct Order {
    pub drives: [Placement; Drive::COUNT as usize],
    pub mark: [u8; 16],
    pub current_drive: u8,
    pub pipes: Pipes,
    /// 0 for an interactive system.
    pub command_length: u8,
    /// A `trace::level`.
    pub trace: u8,
    /// It is one command, in which no character is special.
    pub command: [u8; MAX_COMMAND + 1],
    /// Not 0 if the system is to send [`to_host::WANTS_LINE`] before it runs the command.
    pub has_preamble: u8,
    /// For an order that comes by [`to_guest::NEW_ORDER`].
    pub now: Tod,
    pub unused: [u8; 2],
}

/// Which of the command's streams are the host's and not the console.
#[derive(Clone, Copy, Default, PartialEq, Eq, FromBytes, IntoBytes, Immutable)]
#[repr(transparent)]
pub struct Pipes(u8);

bitflags! {
    impl Pipes: u8 {
        const INPUT = 1;
        const OUTPUT = 2;
        /// The input has no lines, so a CR in it stands for itself alone.
        const RAW_INPUT = 4;
    }
}

/// What a drive letter stands for.
#[derive(Clone, Copy, Default, FromBytes, IntoBytes, Immutable)]
#[repr(C)]
pub struct Placement {
    pub medium: Medium,
    pub partition_type: PartitionType,
    pub is_write_protected: u8,
    /// Of a floppy drive.
    pub unit: u8,
    /// These three describe a floppy image.
    pub cylinders: u16,
    pub heads: u8,
    pub sectors_per_track: u8,
    /// On the first hard disk.
    pub first_sector: u32,
    pub sectors: u32,
}

impl Placement {
    pub fn geometry(&self) -> Geometry {
        Geometry::new(self.cylinders, self.heads, self.sectors_per_track, TrackOrder::Alternating)
    }
}

#[derive(Clone, Copy, Default, PartialEq, Eq, FromBytes, IntoBytes, Immutable)]
#[repr(transparent)]
pub struct Medium(u8);

impl Medium {
    /// Whatever the letter would be without an order.
    pub const USUAL: Medium = Medium(0);
    pub const ABSENT: Medium = Medium(1);
    pub const FLOPPY_DRIVE: Medium = Medium(2);
    pub const FLOPPY_IMAGE: Medium = Medium(3);
    pub const PARTITION: Medium = Medium(4);
}

/// Either way, before a byte of the program's input or output.
pub const DATA: u8 = 0xFE;
/// Before a byte of [`to_host`] or [`to_guest`].
pub const CONTROL: u8 = 0xFF;
/// The most input that one [`to_host::WANTS_INPUT`] may bring.
pub const MOST_INPUT: usize = 255;

pub mod to_host {
    /// The console has shown nothing of the command before this.
    pub const STARTED: u8 = b'S';
    /// To be answered with data, and then `END_OF_PIECE` or `END_OF_INPUT`.
    pub const WANTS_INPUT: u8 = b'I';
    /// To be answered with `NEW_ORDER`, or with a command as data and `END_OF_PIECE`. An empty one
    /// ends the preamble. While the system waits for the answer, it can be saved and resumed.
    pub const WANTS_LINE: u8 = b'L';
    /// An [`Exit`](super::Exit) follows. The disks are up to date.
    pub const ENDED: u8 = b'E';
    /// A byte of the call trace follows.
    pub const TRACE: u8 = b'T';
}

pub mod to_guest {
    pub const END_OF_PIECE: u8 = b'P';
    pub const END_OF_INPUT: u8 = b'Z';
    /// The hard disk has another order, and other drives. Only the system's partition is the same.
    pub const NEW_ORDER: u8 = b'O';
    /// Ends the program, whatever it does with Ctrl-C.
    pub const STOP: u8 = b'C';
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, FromBytes, IntoBytes, Immutable)]
#[repr(C)]
pub struct Exit {
    pub cause: Cause,
    /// If the program ended itself: 0, or the low byte of its failing code, but at least 1.
    pub status: u8,
    /// Not 0 if a program was ended while a file had writes that it had not closed.
    pub cut_a_file_short: u8,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, FromBytes, IntoBytes, Immutable)]
#[repr(transparent)]
pub struct Cause(u8);

impl Cause {
    pub const FINISHED: Cause = Cause(0);
    pub const NOT_STARTED: Cause = Cause(1);
    pub const INTERRUPTED: Cause = Cause(2);
    /// A fault, or a disk error.
    pub const ERROR: Cause = Cause(3);
    /// It waited for more after the end of its input.
    pub const STARVED: Cause = Cause(4);
}

assert_layout!(Order, 412, drives @ 0, mark @ 256, has_preamble @ 404);
assert_layout!(Placement, 16, first_sector @ 8);
