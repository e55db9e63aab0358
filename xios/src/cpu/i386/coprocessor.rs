//! The 8087 and its successors, and the trap by which the kernel learns that a process uses one.

use crate::Pc;
use crate::cpu::common::{self, SEVERE};
use crate::stubs::packed;
use core::arch::asm;
use quartet_abi::FarPtr;
use quartet_machine::Coprocessor;

unsafe extern "C" {
    fn save_8087(to: u32);
    fn restore_8087(from: u32);
    safe fn reset_8087(control_word: u32);
    safe fn take_8087_exceptions() -> u8;
}

fn set_trap(trapped: bool) {
    let status: u16;
    // SAFETY: it leaves the bit for protected mode as it is, and the kernel has no floats.
    unsafe {
        asm!("smswl {:e}", out(reg) status, options(att_syntax, nomem, nostack));
        let status = common::with_8087_trap(status, trapped);
        asm!("lmsww {:x}", in(reg) status, options(att_syntax, nomem, nostack));
    }
}

impl Coprocessor for Pc {
    fn has_8087(&self) -> bool {
        common::has_8087(*self)
    }

    fn trap_8087(&self, trapped: bool) {
        set_trap(trapped);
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
        reset_8087(control_word.into());
    }

    fn take_severe_exception(&self) -> bool {
        take_8087_exceptions() & SEVERE != 0
    }
}
