//! How the 8086 reaches the machine: by what the code generator expands, and `loader-8086.asm`.

use quartet_abi::bytecode::Sum;
use quartet_abi::{FarPtr, Paragraphs, Segment};
use zerocopy::transmute;

unsafe extern "C" {
    safe fn i8086_read_word(segment: Segment, offset: u16) -> u16;
    fn i8086_write_word(segment: Segment, offset: u16, word: u16);
    fn i8086_in_byte(port: u16) -> u8;
    fn i8086_out_byte(port: u16, byte: u8);
    safe fn i8086_disable_interrupts() -> u16;
    fn i8086_restore_interrupts(flags: u16);

    // The loader asks only for sizes and for A20, which write no memory of ours.
    safe fn memory_service() -> u16;
    safe fn system_service(ax: u16) -> u16;
    fn read_next_sector(to: Segment, sum: u32) -> u32;
    pub safe fn report_damage() -> !;
    fn clear_words(to: u32, words: u16);
    fn copy_words(to: u32, from: Segment, words: u16);
    fn enter_kernel(entry: u32, info: u32) -> !;
}

/// Only there is the top flag always set.
pub fn is_8086() -> bool {
    let flags = i8086_disable_interrupts();
    // SAFETY: they are as they were.
    unsafe { i8086_restore_interrupts(flags) };
    flags.cast_signed() < 0
}

pub fn memory_size() -> u16 {
    memory_service()
}

pub fn ask_system(ax: u16) -> u16 {
    system_service(ax)
}

/// # Safety
/// For both: it starts no DMA.
pub unsafe fn read_port(port: u16) -> u8 {
    // SAFETY: the caller vouches for the device.
    unsafe { i8086_in_byte(port) }
}

pub unsafe fn write_port(port: u16, byte: u8) {
    // SAFETY: the caller vouches for the device.
    unsafe { i8086_out_byte(port, byte) }
}

pub fn word(from: FarPtr) -> u16 {
    i8086_read_word(from.segment, from.offset)
}

/// # Safety
/// For this and the next three: the target is not the loader's code, data or stack.
pub unsafe fn set_word(to: FarPtr, word: u16) {
    // SAFETY: the caller vouches for the target.
    unsafe { i8086_write_word(to.segment, to.offset, word) }
}

pub unsafe fn clear(to: FarPtr, length: Paragraphs) {
    // SAFETY: the caller vouches for the target.
    unsafe { clear_words(transmute!(to), (length.bytes() / 2) as u16) }
}

pub unsafe fn copy(from: Segment, to: FarPtr, length: Paragraphs) {
    // SAFETY: the caller vouches for the target.
    unsafe { copy_words(transmute!(to), from, (length.bytes() / 2) as u16) }
}

/// Reads the file's next sector, and adds it to `sum`. The boot sector must still be in its place.
pub unsafe fn read_sector(to: Segment, sum: Sum) -> Sum {
    // SAFETY: the caller vouches for the target.
    let sum = unsafe { read_next_sector(to, transmute!(sum)) };
    transmute!(sum)
}

/// Calls `entry` with a reference to `info`, on the stack that ends there.
///
/// # Safety
/// The kernel is in place, and `info` points at its `BootInfo`.
pub unsafe fn start_kernel(entry: FarPtr, info: FarPtr) -> ! {
    // SAFETY: the caller vouches for the kernel.
    unsafe { enter_kernel(transmute!(entry), transmute!(info)) }
}
