//! Process descriptors, user data areas and the arguments of the process calls.

use crate::{FarPtr, Segment};
use bitflags::bitflags;
use zerocopy::{FromBytes, Immutable, IntoBytes};

/// Slots in the process table: the idle process, four shells and 32 more.
pub const MAX_PROCESSES: usize = 37;

/// The blank-padded name of a process or queue.
pub type Name = [u8; 8];

/// The offset of a descriptor in the system data segment; 0 ends a list.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, FromBytes, IntoBytes, Immutable)]
#[repr(transparent)]
pub struct Link(pub u16);

impl Link {
    pub const NONE: Link = Link(0);
}

/// The values of [`Pd::status`].
pub mod status {
    pub const READY: u8 = 0;
    pub const POLLING: u8 = 1;
    pub const DELAYED: u8 = 2;
    /// It could run, but its memory is put aside.
    pub const ASIDE: u8 = 3;
    /// The descriptor is unused.
    pub const ENDED: u8 = 4;
    /// Waiting for its turn in the file system.
    pub const DISK_WAIT: u8 = 5;
    pub const READING_QUEUE: u8 = 6;
    pub const WRITING_QUEUE: u8 = 7;
    pub const FLAG_WAIT: u8 = 8;
    pub const ATTACHING: u8 = 9;
    /// Waiting for a key, for output to drain or resume, or to be shown.
    pub const CONSOLE_WAIT: u8 = 10;
}

/// Customary priorities; 0 is the best.
pub mod priority {
    pub const STARTUP: u8 = 1;
    pub const SYSTEM: u8 = 32;
    pub const SHELL: u8 = 198;
    pub const PROGRAM: u8 = 200;
    pub const IDLE: u8 = 255;
}

/// Return codes of P_CODE with a fixed meaning.
pub mod return_code {
    /// This code and all above it mean failure.
    pub const FAILED: u16 = 0xff00;
    pub const FATAL_ERROR: u16 = 0xfffd;
    pub const CONTROL_C: u16 = 0xfffe;
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, FromBytes, IntoBytes, Immutable)]
#[repr(transparent)]
pub struct PdFlags(u16);

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, FromBytes, IntoBytes, Immutable)]
#[repr(transparent)]
pub struct SecondFlags(u16);

bitflags! {
    impl PdFlags: u16 {
        /// Only the termination code FFh ends it.
        const SYSTEM = 0x0001;
        /// Nothing ends it.
        const KEEP = 0x0002;
        /// The idle process or a shell.
        const KERNEL = 0x0004;
        const TABLE = 0x0010;
        /// Set by an 8087 exception handler to end the process.
        const ABORT = 0x0080;
        /// Its UDA has the 8087 extension.
        const USES_8087 = 0x8000;
    }

    impl SecondFlags: u16 {
        /// It writes to video memory, so it runs only while its console fills the screen.
        const SUSPEND = 0x0001;
        const FOREGROUND = 0x0004;
        const NO_SYSTEM_DRIVE = 0x0008;
        const CONTROL_C_TYPED = 0x0010;
        const CONTROL_C_KEEPS = 0x0020;
        /// The kernel's own: the interrupt vectors in place may be another console's.
        const CHECK_VECTORS = 0x0080;
        /// It is not put aside, nor ever is the memory that it gets meanwhile.
        const NO_BANK = 0x0100;
    }
}

/// A process descriptor.
#[derive(Clone, Copy, Debug, Default, FromBytes, IntoBytes, Immutable)]
#[repr(C)]
pub struct Pd {
    pub link: Link,
    pub thread: Link,
    pub status: u8,
    pub priority: u8,
    pub flags: PdFlags,
    pub name: Name,
    pub uda: Segment,
    pub disk: u8,
    pub user: u8,
    reserved_14: u16,
    /// The root of its memory descriptors. In an RSP's file, not 0 if its copies share their code.
    pub memory: u16,
    reserved_18: [u8; 6],
    pub parent: Link,
    pub console: u8,
    pub auxiliary: u8,
    reserved_22: u16,
    pub printer: u8,
    reserved_25: u8,
    pub second_flags: SecondFlags,
    reserved_28: [u8; 4],
    /// While it waits for a queue: the offset of that list's root.
    pub queue_root: u16,
    reserved_2e: u16,
    /// Quartet's own: the ticks that found this process running.
    pub ticks: u32,
    reserved_34: [u8; 12],
}

assert_layout!(Pd, 0x40, status @ 4, name @ 8, uda @ 0x10, memory @ 0x16, parent @ 0x1e,
    console @ 0x20, printer @ 0x24, second_flags @ 0x26, ticks @ 0x30);

impl Pd {
    /// How much of a descriptor a program supplies; its UDA may follow at once.
    pub const SUPPLIED: usize = 0x30;
}

/// The head of a user data area: how a new process starts.
#[derive(Clone, Copy, Debug, Default, FromBytes, IntoBytes, Immutable)]
#[repr(C)]
pub struct Uda {
    reserved_00: u16,
    pub dma_offset: u16,
    reserved_04: [u8; 0x1c],
    pub ax: u16,
    pub bx: u16,
    pub cx: u16,
    pub dx: u16,
    pub di: u16,
    pub si: u16,
    pub bp: u16,
    reserved_2e: [u8; 6],
    /// Points at the offset of the first instruction, with room for two words after it.
    pub sp: u16,
    reserved_36: u16,
    /// Interrupts 0 to 4.
    pub low_vectors: [FarPtr; 5],
    reserved_4c: [u8; 4],
    pub cs: Segment,
    pub ds: Segment,
    pub es: Segment,
    pub ss: Segment,
    /// Interrupts 224 and 225.
    pub call_vectors: [FarPtr; 2],
}

assert_layout!(Uda, 0x60, dma_offset @ 2, ax @ 0x20, di @ 0x28, sp @ 0x34, low_vectors @ 0x38,
    cs @ 0x50, call_vectors @ 0x58);

impl Uda {
    /// The whole area. What follows the head is the kernel's.
    pub const BYTES: u16 = 0x100;
    /// The extension for the 8087's state, which starts with its control word.
    pub const BYTES_FOR_8087: u16 = 0x60;
}

/// The argument of P_ABORT.
#[derive(Clone, Copy, Debug, Default, FromBytes, IntoBytes, Immutable)]
#[repr(C)]
pub struct Apb {
    /// If 0, `console` and `name` choose the process.
    pub pd: Link,
    pub termination_code: u16,
    pub console: u8,
    /// Programs written for Quartet 0.1 have the console here, and 0 before it.
    pub zero: u8,
    pub name: Name,
}

/// The argument of C_ASSIGN.
#[derive(Clone, Copy, Debug, Default, FromBytes, IntoBytes, Immutable)]
#[repr(C)]
pub struct Acb {
    pub console: u8,
    /// If not 0, `console` must be the process's default.
    pub must_match: u8,
    /// If 0, `name` chooses the process.
    pub pd: Link,
    pub name: Name,
}

/// The argument of P_RPL.
#[derive(Clone, Copy, Debug, Default, FromBytes, IntoBytes, Immutable)]
#[repr(C)]
pub struct Cpb {
    pub queue: Name,
    pub parameter: u16,
}

/// In the argument of P_CLI, the line follows a zero byte.
pub const CLBUF_TEXT: u16 = 1;

/// The argument of P_EXEC. P_PATH takes its first two fields, and fills in the second.
#[derive(Clone, Copy, Debug, Default, FromBytes, IntoBytes, Immutable)]
#[repr(C)]
pub struct Exec {
    /// Zero-ended, as is the tail.
    pub name: FarPtr,
    pub kind: u8,
    pub flags: ExecFlags,
    pub tail: FarPtr,
}

impl Exec {
    pub const CMD: u8 = 0;
    pub const BATCH: u8 = 3;
    pub const RSP: u8 = 4;
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, FromBytes, IntoBytes, Immutable)]
#[repr(transparent)]
pub struct ExecFlags(u8);

bitflags! {
    impl ExecFlags: u8 {
        const CHAIN = 0x01;
        const KEEP_CONSOLE = 0x02;
    }
}

/// The start of an RSP's data segment.
#[derive(Clone, Copy, Debug, Default, FromBytes, IntoBytes, Immutable)]
#[repr(C)]
pub struct RspHeader {
    /// Filled in at the start.
    pub sysdat: Segment,
    /// If not 0, the offset in SYSDAT of a byte that holds the number of copies.
    pub copies_variable: u16,
    /// The number of extra copies; at the start it becomes this copy's number.
    pub copy: u8,
    reserved: [u8; 11],
}

assert_layout!(Apb, 14, console @ 4, name @ 6);
assert_layout!(Acb, 12, pd @ 2, name @ 4);
assert_layout!(Cpb, 10, parameter @ 8);
assert_layout!(Exec, 10, kind @ 4, tail @ 6);
assert_layout!(RspHeader, 0x10, copy @ 4);

/// Why a process ends: the high byte of its exit code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    Normal = 0,
    /// Ctrl-C or P_ABORT.
    External = 1,
    Error = 2,
}

impl Ending {
    pub const fn from_code(code: u8) -> Option<Ending> {
        match code {
            0 => Some(Ending::Normal),
            1 => Some(Ending::External),
            2 => Some(Ending::Error),
            _ => None,
        }
    }
}

/// A return code as P_EXITCODE shows it: not 0 exactly if the program itself reported failure.
pub fn exit_byte(ending: Ending, code: u16) -> u8 {
    match code {
        _ if ending != Ending::Normal => 0,
        ..return_code::FAILED => 0,
        _ => (code as u8).max(1),
    }
}
