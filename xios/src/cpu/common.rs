//! What the processors' folders share.

use crate::bios::EQUIPMENT;
use crate::stubs::stub;
use crate::{Pc, vectors};
use quartet_abi::Segment;
use quartet_machine::{Coprocessor, Memory, VectorTable};

/// An invalid operation and a division by zero, in the 8087's status and control words.
pub const SEVERE: u8 = 0x05;

pub fn has_8087(pc: Pc) -> bool {
    const HAS_8087: u8 = 0x02;
    pc.byte(EQUIPMENT) & HAS_8087 != 0
}

/// The machine status word, with the 8087's trap set or not.
pub fn with_8087_trap(status: u16, trapped: bool) -> u16 {
    /// It makes WAIT trap too.
    const MONITOR: u16 = 0x02;
    const TASK_SWITCHED: u16 = 0x08;
    (status & !TASK_SWITCHED) | MONITOR | if trapped { TASK_SWITCHED } else { 0 }
}

/// For a 286 or later.
pub fn take_faults(pc: Pc) {
    pc.take_vector(vectors::INVALID_OPCODE, stub!(stub_vector_06));
    pc.take_vector(vectors::IRQ_5, stub!(stub_vector_0d));
    if pc.has_8087() {
        pc.take_vector(vectors::NO_8087, stub!(stub_vector_07));
        pc.trap_8087(true);
    }
}

// A word at the last offset wraps on an 8086, and makes later processors fault.

#[cold]
pub fn wrapped_word(pc: Pc, segment: Segment) -> u16 {
    u16::from_le_bytes([pc.byte(segment.at(u16::MAX)), pc.byte(segment.at(0))])
}

#[cold]
pub fn set_wrapped_word(pc: Pc, segment: Segment, word: u16) {
    let [low, high] = word.to_le_bytes();
    pc.set_byte(segment.at(u16::MAX), low);
    pc.set_byte(segment.at(0), high);
}
