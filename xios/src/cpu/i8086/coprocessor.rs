//! The 8087 and its successors. Only a 286 or later can trap a process that uses one.

use crate::Pc;
use crate::cpu::common::{self, SEVERE};
use crate::cpu::{Cpu, Processor};
use crate::stubs::packed;
use core::sync::atomic::{AtomicBool, AtomicU16, Ordering::Relaxed};
use quartet_abi::FarPtr;
use quartet_machine::Coprocessor;

static LACKS_TRAP: AtomicBool = AtomicBool::new(false);
/// The control, status and tag words after the last reset, which leaves some bits as they were.
static AT_RESET: [AtomicU16; 3] = [const { AtomicU16::new(0) }; _];

unsafe extern "C" {
    fn save_8087(to: u32);
    fn restore_8087(from: u32);
    safe fn reset_8087(control_word: u16);
    safe fn take_8087_exceptions() -> u8;
    safe fn describe_8087(environment: &mut [u16; 7]);
    fn machine_status() -> u16;
    fn set_machine_status(status: u16);
}

/// For start-up on an 8088.
pub fn do_without_trap(pc: Pc) {
    LACKS_TRAP.store(pc.has_8087(), Relaxed);
}

fn environment() -> [u16; 7] {
    let mut words = [0; _];
    describe_8087(&mut words);
    words
}

impl Coprocessor for Pc {
    fn has_8087(&self) -> bool {
        common::has_8087(*self)
    }

    fn trap_8087(&self, trapped: bool) {
        if Cpu::has_faults() {
            // SAFETY: the processor has the word, and the bit for protected mode stays as it is.
            unsafe { set_machine_status(common::with_8087_trap(machine_status(), trapped)) }
        }
    }

    fn lacks_8087_trap(&self) -> bool {
        LACKS_TRAP.load(Relaxed)
    }

    fn is_8087_touched(&self) -> bool {
        AT_RESET.iter().zip(&environment()).any(|(before, &now)| before.load(Relaxed) != now)
    }

    fn save_8087(&self, to: FarPtr) {
        // SAFETY: it writes the area only, for which the handle's maker has vouched.
        unsafe { save_8087(packed(to)) }
    }

    fn restore_8087(&self, from: FarPtr) {
        // SAFETY: any bytes are a state, and the kernel has no floats.
        unsafe { restore_8087(packed(from)) }
    }

    fn reset_8087(&self, control_word: u16) {
        reset_8087(control_word);
        AT_RESET.iter().zip(&environment()).for_each(|(note, &word)| note.store(word, Relaxed));
    }

    fn take_severe_exception(&self) -> bool {
        take_8087_exceptions() & SEVERE != 0
    }
}
