//! The processor: registers, kernel stacks, interrupt vectors and the 8087.

use crate::process_id::ProcessId;
use crate::rtm::flags::FlagTable;
use bitflags::bitflags;
use quartet_abi::error::FAILURE;
use quartet_abi::time::Tod;
use quartet_abi::{Error, FarPtr, Paragraphs, Segment};
use zerocopy::{FromBytes, Immutable, IntoBytes};

/// A 16-bit register, and the upper half that the kernel only preserves.
#[derive(Clone, Copy, Debug, Default, FromBytes, IntoBytes, Immutable)]
#[repr(C)]
pub struct Register {
    pub word: u16,
    upper: u16,
}

impl Register {
    pub const fn new(word: u16) -> Register {
        Register { word, upper: 0 }
    }

    pub const fn low(self) -> u8 {
        self.word as u8
    }

    pub const fn high(self) -> u8 {
        (self.word >> 8) as u8
    }

    pub const fn set_low(&mut self, byte: u8) {
        self.word = u16::from_le_bytes([byte, self.high()]);
    }
}

/// A program's registers while it is in the kernel. Its IP, CS and flags are on its own stack.
#[derive(Clone, Copy, Debug, Default, FromBytes, IntoBytes, Immutable)]
#[repr(C)]
pub struct Registers {
    pub di: Register,
    pub si: Register,
    pub bp: Register,
    unused: Register,
    pub bx: Register,
    pub dx: Register,
    pub cx: Register,
    pub ax: Register,
    gs: Segment,
    fs: Segment,
    pub es: Segment,
    pub ds: Segment,
    pub sp: Register,
    pub ss: Segment,
    padding: u16,
}

impl Registers {
    /// DS:DX, where most calls have their argument.
    pub const fn argument(&self) -> FarPtr {
        self.ds.at(self.dx.word)
    }

    pub const fn stack(&self) -> FarPtr {
        self.ss.at(self.sp.word)
    }

    #[cold]
    #[inline(never)]
    pub fn fail(&mut self, error: Error) {
        (self.ax.word, self.bx.word, self.cx.word) = (FAILURE, FAILURE, error as u16);
    }

    /// Sets ES, and gives the offset for AX.
    pub const fn answer_with(&mut self, pointer: FarPtr) -> u16 {
        self.es = pointer.segment;
        pointer.offset
    }
}

bitflags! {
    /// What interrupt handlers have left for the kernel.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    pub struct Events: u8 {
        const TICK = 0x01;
        const KEYBOARD = 0x02;
        const SERIAL = 0x04;
        const FLAG = 0x08;
        const DISK = 0x10;
        const EXCEPTION_8087 = 0x20;
    }
}

/// Code of the XIOS that programs reach.
#[derive(Clone, Copy, Debug, Default)]
pub struct EntryPoints {
    /// Ends the caller.
    pub terminate: FarPtr,
    /// Copies BX to AX and returns from an interrupt.
    pub procedure_return: FarPtr,
    /// Only returns.
    pub far_return: FarPtr,
    /// Halts until there is an event, for ever.
    pub idle: FarPtr,
    /// Only returns from an interrupt.
    pub interrupt_return: FarPtr,
    /// A vector 224 that leads to [`crate::Kernel::filter_call`].
    pub filtered_call: FarPtr,
    /// The same as a far procedure, for the last RSX to call.
    pub after_rsxs: FarPtr,
    pub supervisor: FarPtr,
    pub xios: FarPtr,
    pub dispatcher: FarPtr,
    pub far_dispatcher: FarPtr,
    /// The vector that 8087 exceptions go through.
    pub vector_8087: FarPtr,
}

/// The same for DOS programs. A vector leads to [`crate::Kernel::dos_interrupt`].
#[derive(Clone, Copy, Debug, Default)]
pub struct DosEntryPoints {
    /// Four bytes for each of the vectors 20h to 2Fh.
    pub vectors: FarPtr,
    pub call_5: FarPtr,
    /// These execute INT 23h and 24h, and then enter as vectors 2Bh and 2Ch.
    pub run_break_handler: FarPtr,
    pub run_error_handler: FarPtr,
    /// A byte that is 0 whenever a call may be made.
    pub in_dos: FarPtr,
}

impl DosEntryPoints {
    pub const fn vector(&self, number: u8) -> FarPtr {
        self.vectors.plus((number as u16 % 16) * 4)
    }
}

/// The interrupt vectors that each process has to itself: 0 to 4, 224 and 225.
pub type Vectors = [FarPtr; 7];

/// How a new process begins.
pub enum Start<'a> {
    /// By leaving the kernel with these registers. A null vector is inherited from the caller.
    Program(&'a Registers, &'a Vectors),
    /// In [`crate::Kernel::shell`].
    Shell,
}

/// The kernel's cold code, which lives in memory that no program wants.
pub trait Lodger {
    /// It may be in `start..end`, and leaves any other place at once.
    fn lodge_in(&self, start: Segment, end: Segment);
}

/// The optional code, where the machine has not kept it.
pub struct MissingCode {
    /// Of the system file.
    pub records: core::ops::Range<u16>,
    /// The memory that it wants, which starts with those.
    pub room: Paragraphs,
}

pub trait Processor: Lodger {
    /// While there is any, nothing that `linker/src/paging/optional.rs` lists may be called.
    fn missing_code(&self) -> Option<MissingCode>;

    /// Takes that memory for good, unless the records are of another release.
    fn accept_code(&self, place: Segment) -> bool;

    fn entry_points(&self) -> EntryPoints;

    fn dos_entry_points(&self) -> DosEntryPoints;

    /// Makes the entry point of INT 21h report itself as vector 30h, or stop that.
    fn divert_dos_calls(&self, diverts: bool);

    /// Sets a vector, and makes that the value to which it is restored.
    fn take_vector(&self, number: u8, handler: FarPtr);

    /// The memory that a process needs for its kernel stack.
    fn stack_length(&self) -> Paragraphs;

    /// Readies `process` for its first switch. That memory is at `stack`.
    fn prepare(&self, process: ProcessId, parent: ProcessId, stack: Segment, start: Start);

    /// The running process has freed its stack, and will not be switched to again.
    fn retire(&self, process: ProcessId);

    /// Hands `kernel` to `to`, and returns when another process has handed it back to `from`.
    fn switch<K: 'static>(&self, kernel: &mut K, from: ProcessId, to: ProcessId);

    /// Lends `kernel` out while `job` runs on the one disk stack. Meanwhile events may preempt
    /// the caller, through [`crate::Kernel::disk_event`].
    fn run_preemptibly<K>(&self, kernel: &mut K, job: impl FnOnce());

    fn has_events(&self) -> bool;

    fn take_events(&self) -> Events;

    /// The ticks since this was last asked.
    fn take_ticks(&self) -> u8;

    /// Works on the flags with interrupts off, as programs' interrupt handlers set them.
    fn with_flags<R>(&self, work: impl FnOnce(&mut FlagTable) -> R) -> R;

    /// Gives every interrupt vector that points into `start..end` its value from boot again.
    fn restore_vectors(&self, start: Segment, end: Segment);

    /// Makes every interrupt vector that points into `start..end` count as its value from boot.
    fn keep_vectors(&self, start: Segment, end: Segment);

    /// What the battery-backed clock says, if there is one.
    fn read_clock(&self) -> Option<Tod>;

    fn write_clock(&self, now: Tod);

    fn reboot(&self) -> !;
}

pub trait Coprocessor {
    fn has_8087(&self) -> bool;

    /// While trapped, an 8087 instruction enters [`crate::Kernel::claim_8087`].
    fn trap_8087(&self, trapped: bool);

    fn save_8087(&self, to: FarPtr);

    fn restore_8087(&self, from: FarPtr);

    fn reset_8087(&self, control_word: u16);

    /// Clears the exceptions, and tells whether a division by zero or an invalid operation was
    /// among those that the program had unmasked.
    fn take_severe_exception(&self) -> bool;
}
