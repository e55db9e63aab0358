//! Stopping the machine when the kernel cannot go on. The reason goes to the status line and to
//! COM1, by ways that need no lock, no interrupt and no paged code.

use crate::cpu::{Cpu, Processor};
use crate::{Pc, pager, serial, video};
use quartet_abi::FarPtr;
use quartet_text::hexadecimal;

/// The kernel itself has faulted. `build/kernel.map` tells what lies at the address.
pub fn report_fault(pc: Pc, vector: u8, at: FarPtr) -> ! {
    // SAFETY: whoever may have had the pager when the fault came will never run again.
    report(pc, vector, unsafe { pager::as_linked(at) })
}

/// `at` has the number of a piece or a page in the place of its segment, as that map has.
pub fn report(pc: Pc, vector: u8, at: FarPtr) -> ! {
    let mut column = 0;
    let mut tell = |text: &[u8]| {
        video::alarm(pc, column, text);
        serial::alarm(pc, text);
        column += text.len() as u8;
    };
    for (words, number) in
        [(" Quartet has stopped: fault ", vector.into()), (" at ", at.segment.0), (":", at.offset)]
    {
        tell(words.as_bytes());
        tell(&hexadecimal(number));
    }
    Cpu::halt()
}

pub fn tell(pc: Pc, text: &[u8]) {
    video::alarm(pc, 0, text);
    serial::alarm(pc, text);
}

pub fn stop(pc: Pc, reason: &[u8]) -> ! {
    tell(pc, reason);
    Cpu::halt()
}
