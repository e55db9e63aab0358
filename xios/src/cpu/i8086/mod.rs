//! The 8086, and every later processor as far as it is one.

mod coprocessor;
mod memory;

use super::{FirstState, Processor, common};
use crate::Pc;
use crate::stubs::{self, far, packed};
use core::sync::atomic::{AtomicBool, Ordering::Relaxed};
use quartet_abi::{FarPtr, Segment};
use quartet_machine::{Registers, Vectors};
use zerocopy::{Immutable, IntoBytes};

/// Defines functions that assembly code calls by name, with their arguments in AX and DX.
macro_rules! entry_points {
    ($(
        $(#[$attribute:meta])*
        unsafe fn $name:ident $arguments:tt $(-> $result:ty)? $body:block
    )*) => {$(
        $(#[$attribute])*
        #[unsafe(no_mangle)]
        unsafe extern "C" fn $name $arguments $(-> $result)? $body
    )*};
}
pub(crate) use entry_points;

/// Declares assembly routines that take their arguments likewise.
macro_rules! routines {
    ($($routines:tt)*) => {
        unsafe extern "C" { $($routines)* }
    };
}
pub(crate) use routines;

// The code generator expands these.
unsafe extern "C" {
    fn i8086_in_byte(port: u16) -> u8;
    fn i8086_out_byte(port: u16, byte: u8);
    fn i8086_out_word(port: u16, word: u16);
    safe fn i8086_disable_interrupts() -> u16;
    fn i8086_restore_interrupts(flags: u16);
    safe fn i8086_halt();
    #[unsafe(ffi_const)]
    safe fn i8086_code_segment() -> Segment;
}

pub fn code_segment() -> Segment {
    i8086_code_segment()
}

/// What `switch_stacks` pops, and then the registers with which a program leaves the kernel.
#[derive(Default, IntoBytes, Immutable)]
#[repr(C)]
pub struct Suspended {
    vectors: Vectors,
    stack_top: u16,
    /// What only a 386 has.
    wide: [u16; 10],
    preserved: [u16; 3],
    resume: FarPtr,
    registers: Registers,
}

pub struct I8086;

/// The processor is a 286, and the code is in its HMA.
static HAS_LOADALL: AtomicBool = AtomicBool::new(false);

/// The top four flags after an attempt to set these. An 8086 keeps all set, and a 286 all clear.
#[inline(never)]
fn top_flags(wanted: u16) -> u16 {
    const TOP: u16 = 0xf000;
    let flags = i8086_disable_interrupts();
    // SAFETY: real mode ignores those flags, and they are put back.
    unsafe {
        i8086_restore_interrupts((flags & !TOP) | wanted);
        let found = i8086_disable_interrupts();
        i8086_restore_interrupts(flags);
        found & TOP
    }
}

impl Processor for I8086 {
    type Suspended = Suspended;
    const STACK_SLOTS: usize = 2;

    fn has_faults() -> bool {
        top_flags(0) == 0
    }

    fn take_faults(pc: Pc) {
        const PRIVILEGE: u16 = 0x3000;
        let is_386 = top_flags(PRIVILEGE) == PRIVILEGE;
        stubs::is_386(pc).write(is_386.into());
        HAS_LOADALL.store(!is_386 && stubs::a20_twin(pc).read() != FarPtr::NULL, Relaxed);
        if I8086::has_faults() { common::take_faults(pc) } else { coprocessor::do_without_trap(pc) }
    }

    fn lay_out(stack: &mut Suspended, top: u16) -> FirstState<'_> {
        stack.stack_top = top;
        let Suspended { resume, registers, vectors, .. } = stack;
        FirstState { resume, registers, vectors }
    }

    unsafe fn copy_stack(from: FarPtr, to: FarPtr, length: u16) {
        // SAFETY: the caller vouches for the ranges.
        unsafe { memory::far_copy(packed(from), packed(to), length) }
    }

    unsafe fn copy_flat(from: u32, to: u32, words: u16) -> bool {
        unsafe extern "C" {
            fn loadall_copy(from: u32, to: u32, words: u16);
        }
        let can = HAS_LOADALL.load(Relaxed);
        if can {
            // SAFETY: the caller vouches for the target.
            unsafe { loadall_copy(from, to, words) }
        }
        can
    }

    fn code_address(symbol: *const u8) -> FarPtr {
        far(symbol)
    }

    fn disable_interrupts() -> u16 {
        i8086_disable_interrupts()
    }

    unsafe fn restore_interrupts(flags: u16) {
        // SAFETY: the caller vouches that these were the flags.
        unsafe { i8086_restore_interrupts(flags) }
    }

    fn halt() -> ! {
        loop {
            i8086_halt();
        }
    }

    unsafe fn read_port(port: u16) -> u8 {
        // SAFETY: the caller vouches for the device.
        unsafe { i8086_in_byte(port) }
    }

    unsafe fn write_port(port: u16, byte: u8) {
        // SAFETY: the caller vouches for the device.
        unsafe { i8086_out_byte(port, byte) }
    }

    unsafe fn write_port_word(port: u16, word: u16) {
        // SAFETY: the caller vouches for the device.
        unsafe { i8086_out_word(port, word) }
    }
}
