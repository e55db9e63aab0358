//! For the 8086, by routines that the linker supplies. `raw` says what these may do to memory.

use crate::raw::Reply;
use quartet_abi::{FarPtr, Segment};

unsafe extern "C" {
    /// Gives AX, CX and ES in its low three words.
    fn system_call(number: u8, dx: u16, ds: u16) -> u64;
    fn far_copy(from_offset: u16, from_segment: u16, to_offset: u16, to_segment: u16, length: u16);
    fn call_via_frame(ax: u16, dx: u16, bx: u16, cx: u16, frame: *const [u16; 4]) -> u16;
    fn i8086_read_byte(segment: u16, offset: u16) -> u8;
    fn i8086_write_byte(segment: u16, offset: u16, byte: u8);
    #[unsafe(ffi_const)]
    safe fn i8086_data_segment() -> u16;
}

#[inline(always)]
pub fn interrupt(number: u8, dx: u16) -> Reply {
    // SAFETY: the routine saves every register that a system may change.
    let words = unsafe { system_call(number, dx, i8086_data_segment()) };
    Reply { ax: words as u16, cx: (words >> 16) as u16, es: Segment((words >> 32) as u16) }
}

#[inline(always)]
pub fn interrupt_at(number: u8, argument: FarPtr) -> u16 {
    // SAFETY: as in `interrupt`, and DS is restored.
    unsafe { system_call(number, argument.offset, argument.segment.0) as u16 }
}

#[inline(always)]
pub fn data_segment() -> Segment {
    Segment(i8086_data_segment())
}

#[inline(always)]
pub fn copy(from: FarPtr, to: FarPtr, length: u16) {
    // SAFETY: the routine keeps the calling convention.
    unsafe { far_copy(from.offset, from.segment.0, to.offset, to.segment.0, length) }
}

#[inline(always)]
pub fn read_byte(from: FarPtr) -> u8 {
    // SAFETY: it changes nothing.
    unsafe { i8086_read_byte(from.segment.0, from.offset) }
}

#[inline(always)]
pub fn write_byte(to: FarPtr, byte: u8) {
    // SAFETY: it changes only that byte.
    unsafe { i8086_write_byte(to.segment.0, to.offset, byte) }
}

/// `frame` is the offset and segment to call, then the DS and ES to have there.
#[inline(always)]
pub fn call_xios(frame: &[u16; 4], function: u8, bx: u16, cx: u16, dx: u16) -> u16 {
    // SAFETY: the XIOS changes only AX and BX, and the routine restores the segment registers.
    unsafe { call_via_frame(function.into(), dx, bx, cx, frame) }
}
