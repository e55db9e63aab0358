//! For the 386, in inline assembly. `raw` says what these may do to memory.

use crate::raw::{self, Reply};
use core::arch::asm;
use quartet_abi::{FarPtr, Segment};

#[inline(always)]
pub fn interrupt(number: u8, dx: u16) -> Reply {
    let (ax, cx, es);
    // SAFETY: every register that a system may change is saved or declared.
    unsafe {
        asm!(
            "push esi", "push edi", "push ebx", "push ebp", "push es",
            "int 224",
            "mov dx, es", "pop es", "pop ebp", "pop ebx", "pop edi", "pop esi", "cld",
            out("ax") ax, inout("cx") u16::from(number) => cx, inout("dx") dx => es,
        );
    }
    Reply { ax, cx, es: Segment(es) }
}

#[inline(always)]
pub fn interrupt_at(number: u8, argument: FarPtr) -> u16 {
    let ax;
    // SAFETY: as in `interrupt`, and DS is restored.
    unsafe {
        asm!(
            "push esi", "push edi", "push ebx", "push ebp", "push es", "push ds",
            "mov ds, ax", "int 224",
            "pop ds", "pop es", "pop ebp", "pop ebx", "pop edi", "pop esi", "cld",
            inout("ax") argument.segment.0 => ax, inout("cx") u16::from(number) => _,
            inout("dx") argument.offset => _,
        );
    }
    ax
}

#[inline(always)]
pub fn data_segment() -> Segment {
    let segment;
    // SAFETY: this only reads a register.
    unsafe { asm!("mov ax, ds", out("ax") segment, options(nomem, nostack, pure)) };
    Segment(segment)
}

#[inline(always)]
pub fn copy(from: FarPtr, to: FarPtr, length: u16) {
    // SAFETY: DS, ES and SI are restored.
    unsafe {
        asm!(
            "push ds", "push es", "xchg si, bx",
            "mov ds, ax", "mov es, dx", "rep movsb",
            "mov si, bx", "pop es", "pop ds",
            in("ax") from.segment.0, inout("bx") from.offset => _,
            in("dx") to.segment.0, inout("di") to.offset => _, inout("cx") length => _,
        );
    }
}

pub fn read_byte(from: FarPtr) -> u8 {
    let mut byte = [0];
    raw::read(from, &mut byte);
    byte[0]
}

pub fn write_byte(to: FarPtr, byte: u8) {
    raw::write(to, &[byte]);
}

/// `frame` is the offset and segment to call, then the DS and ES to have there.
#[inline(always)]
pub fn call_xios(frame: &[u16; 4], function: u8, bx: u16, cx: u16, dx: u16) -> u16 {
    let ax;
    // SAFETY: the XIOS changes only AX and BX, and the segment registers are restored. The call
    // goes through linker/src/runtime.s, since the linker refuses one to an unknown target.
    unsafe {
        asm!(
            "pushw %ds", "pushw %es", "calll call_via_frame", "popw %es", "popw %ds",
            inout("ax") u16::from(function) => ax, inout("bx") bx => _,
            inout("cx") cx => _, inout("dx") dx => _, in("di") raw::offset_of(frame),
            options(att_syntax),
        );
    }
    ax
}
