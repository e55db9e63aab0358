//! The loader's only contact with the machine: far memory, ports and the BIOS.

#[cfg_attr(target_pointer_width = "16", path = "i8086.rs")]
#[cfg_attr(not(target_pointer_width = "16"), path = "i386.rs")]
mod processor;

pub use processor::*;

use quartet_abi::Segment;
use quartet_abi::address::PARAGRAPH;

/// AL plays no part, and makes the whole a size that no memory has.
const EXTENDED_MEMORY_SIZE: u16 = 0x88ff;
const ENABLE_A20: u16 = 0x2401;
/// Video memory begins here, whatever the BIOS says.
const MOST_KILOBYTES: u16 = 640;

pub fn memory_top() -> Segment {
    Segment(memory_size().min(MOST_KILOBYTES) * (1024 / PARAGRAPH))
}

pub fn extended_kilobytes() -> u16 {
    let answer = if is_8086() { 0 } else { ask_system(EXTENDED_MEMORY_SIZE) };
    if answer == EXTENDED_MEMORY_SIZE { 0 } else { answer }
}

pub fn ask_bios_for_a20() {
    ask_system(ENABLE_A20);
}
