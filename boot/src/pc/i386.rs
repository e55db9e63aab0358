//! How the 386 reaches the machine.

use core::arch::asm;
use quartet_abi::{FarPtr, Paragraphs, Segment};

const MEMORY_SERVICE: u8 = 0x12;
const SYSTEM_SERVICE: u8 = 0x15;

/// Calls the BIOS, trusting it with no register. Gives AX, or 0 if it reports an error. The carry
/// is clear on entry, since the AT's and Compaq's BIOSes give the caller's flags back.
fn bios<const VECTOR: u8>(mut ax: u16) -> u16 {
    // SAFETY: this file asks only for sizes and for A20, which write no memory of ours. All
    // registers are restored but FS, which compiled code does not use.
    unsafe {
        asm!(
            "pushad", "push ds", "push es",
            "clc", "int {vector}", "cld",
            "pop es", "pop ds",
            "jnc 2f", "xor ax, ax", "2:",
            "mov fs, ax", "popad", "mov ax, fs",
            vector = const VECTOR, inout("ax") ax,
        );
    }
    ax
}

pub fn is_8086() -> bool {
    false
}

pub fn memory_size() -> u16 {
    bios::<MEMORY_SERVICE>(0)
}

pub fn ask_system(ax: u16) -> u16 {
    bios::<SYSTEM_SERVICE>(ax)
}

/// # Safety
/// For both: it starts no DMA. A20 does not matter, since the loader lies below 1 MiB.
pub unsafe fn read_port(port: u16) -> u8 {
    let byte;
    // SAFETY: the caller vouches for the device.
    unsafe { asm!("in al, dx", in("dx") port, out("al") byte, options(nostack)) };
    byte
}

pub unsafe fn write_port(port: u16, byte: u8) {
    // SAFETY: the caller vouches for the device.
    unsafe { asm!("out dx, al", in("dx") port, in("al") byte, options(nostack)) };
}

pub fn word(from: FarPtr) -> u16 {
    let word;
    // SAFETY: it only reads, and compiled code does not use FS.
    unsafe {
        asm!(
            "mov fs, ax", "mov ax, fs:[bx]",
            inout("ax") from.segment.0 => word, in("bx") from.offset, options(nostack),
        );
    }
    word
}

/// # Safety
/// For this and the next two: the target is not the loader's code, data or stack.
pub unsafe fn set_word(to: FarPtr, word: u16) {
    // SAFETY: the caller vouches for the target.
    unsafe {
        asm!(
            "mov fs, dx", "mov fs:[bx], ax",
            in("dx") to.segment.0, in("bx") to.offset, in("ax") word, options(nostack),
        );
    }
}

pub unsafe fn clear(to: FarPtr, length: Paragraphs) {
    // SAFETY: the caller vouches for the target. ES is restored.
    unsafe {
        asm!(
            "push es", "mov es, dx", "rep stosd", "pop es",
            in("dx") to.segment.0, inout("di") to.offset => _,
            inout("ecx") length.bytes() / 4 => _, in("eax") 0,
        );
    }
}

pub unsafe fn copy(from: Segment, to: FarPtr, length: Paragraphs) {
    // SAFETY: the caller vouches for the target. DS, ES and SI are restored.
    unsafe {
        asm!(
            "push ds", "push es", "push si",
            "mov ds, ax", "mov es, dx", "xor si, si", "rep movsd",
            "pop si", "pop es", "pop ds",
            in("ax") from.0, in("dx") to.segment.0, inout("di") to.offset => _,
            inout("ecx") length.bytes() / 4 => _,
        );
    }
}

/// Calls `entry` with a reference to `info`, on the stack that ends there.
///
/// # Safety
/// The kernel is in place, and `info` points at its `BootInfo`.
pub unsafe fn start_kernel(entry: FarPtr, info: FarPtr) -> ! {
    // In Intel syntax, LLVM has no 16-bit far return.
    // SAFETY: the caller vouches for the kernel, and the loader is never returned to.
    unsafe {
        asm!(
            "cli", "movw %dx, %ds", "movw %dx, %es", "movw %dx, %ss", "movl %eax, %esp",
            "pushl %eax",
            "pushl %eax", // where a return address would be
            "pushw %cx", "pushw %bx", "lretw",
            in("dx") info.segment.0, in("eax") u32::from(info.offset),
            in("cx") entry.segment.0, in("bx") entry.offset, options(att_syntax, noreturn),
        );
    }
}
