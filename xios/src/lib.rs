//! The PC under Quartet's kernel: interrupts, stacks, far memory and devices.
//!
//! [`cpu`] has what depends on the processor, and [`board`] the chips in which PCs differ; each
//! states its interface. The other modules drive what every PC has, and implement the kernel's
//! traits for [`Pc`], whose constructor says what memory safety rests on.
//!
//! All code runs with DS = SS on the kernel's data segment. `xios/asm` holds the entry stubs
//! and the context switch; `entry` and `interrupts` are where the stubs arrive.
#![no_std]
#![cfg_attr(target_pointer_width = "16", feature(ffi_const, ffi_pure))]

mod bios;
mod board;
mod clock;
mod consoles;
mod cpu;
mod crash;
mod disk;
mod driver;
mod entry;
mod extended;
mod files_key;
mod floppy_image;
mod interrupts;
mod irq;
mod kernel_lock;
mod keyboard;
mod lock;
mod mouse;
mod pager;
mod pc;
mod port;
mod printer;
mod reset;
mod serial;
#[cfg(target_pointer_width = "16")]
mod snow;
mod stacks;
mod startup;
mod stubs;
mod timer;
mod upper;
mod vectors;
mod video;

use cpu::{Cpu, Processor};
use pc::Pc;

impl quartet_kernel::Machine for Pc {
    type Disks = disk::BiosDisks;
    type FilesKey = files_key::FilesKey;
    type Lock = kernel_lock::Lock;
}

/// Panics compile to a trap, whose handler shows the address. This is never linked.
#[panic_handler]
fn panic(_: &core::panic::PanicInfo) -> ! {
    Cpu::halt()
}
