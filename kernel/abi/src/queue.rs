//! Queue descriptors and the argument of the queue calls.

use crate::process::{Link, Name};
use bitflags::bitflags;
use zerocopy::{FromBytes, Immutable, IntoBytes};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, FromBytes, IntoBytes, Immutable)]
#[repr(transparent)]
pub struct QueueFlags(u16);

bitflags! {
    impl QueueFlags: u16 {
        /// Whoever reads the one empty message owns the queue until it writes it back.
        const MUTUAL_EXCLUSION = 0x01;
        const KEEP = 0x02;
        const SYSTEM_ONLY = 0x04;
        /// P_CLI sends it the commands that bear its name.
        const RSP = 0x08;
        /// The descriptor is in use.
        const TABLE = 0x10;
        const PROCEDURE = 0x20;
    }
}

/// A queue descriptor.
#[derive(Clone, Copy, Debug, Default, FromBytes, IntoBytes, Immutable)]
#[repr(C)]
pub struct Qd {
    pub link: Link,
    reserved: u16,
    pub flags: QueueFlags,
    pub name: Name,
    pub message_length: u16,
    pub capacity: u16,
    pub readers: Link,
    pub writers: Link,
    pub count: u16,
    /// The slot that holds the oldest message.
    pub oldest: u16,
    /// The offset of the messages in SYSDAT or, for mutual exclusion, of the owner's descriptor.
    pub buffer: u16,
}

/// A queue parameter block.
#[derive(Clone, Copy, Debug, Default, FromBytes, IntoBytes, Immutable)]
#[repr(C)]
pub struct Qpb {
    pub zero: u16,
    /// Filled in by Q_OPEN.
    pub queue: Link,
    pub unused: u16,
    /// The offset of the message, in the segment of this block.
    pub buffer: u16,
    pub name: Name,
}

/// The length of a message to an RSP: the sender's descriptor, then a zero-ended command tail.
pub const COMMAND_MESSAGE_BYTES: u16 = 131;

assert_layout!(Qd, 0x1c, flags @ 4, name @ 6, message_length @ 0x0e, capacity @ 0x10, buffer @ 0x1a);
assert_layout!(Qpb, 0x10, queue @ 2, buffer @ 6, name @ 8);
