//! State that interrupt handlers share with the kernel.

use crate::cpu::{Cpu, Processor};
use core::cell::RefCell;
use critical_section::{CriticalSection, Mutex};

struct InterruptsOff;
critical_section::set_impl!(InterruptsOff);

// SAFETY: there is one processor, and no other Rust code runs on it while interrupts are off: the
// stub for the non-maskable one calls none, and a fault in the kernel does not return.
unsafe impl critical_section::Impl for InterruptsOff {
    unsafe fn acquire() -> u16 {
        Cpu::disable_interrupts()
    }

    unsafe fn release(flags: u16) {
        // SAFETY: the caller undoes its critical sections in order.
        unsafe { Cpu::restore_interrupts(flags) }
    }
}

/// On the 8086, a function that turns interrupts off is native code, and its callers need not be.
#[cfg_attr(target_pointer_width = "16", inline(never))]
fn while_interrupts_are_off<R>(work: impl FnOnce(CriticalSection) -> R) -> R {
    critical_section::with(work)
}

pub fn without_interrupts<R>(work: impl FnOnce() -> R) -> R {
    while_interrupts_are_off(|_| work())
}

/// A value that is only reached with interrupts off. Nobody can then be using it but the caller
/// itself: that is a bug, and stops the system.
pub struct Locked<T>(Mutex<RefCell<T>>);

impl<T> Locked<T> {
    pub const fn new(value: T) -> Locked<T> {
        Locked(Mutex::new(RefCell::new(value)))
    }

    pub fn with<R>(&self, work: impl FnOnce(&mut T) -> R) -> R {
        while_interrupts_are_off(|proof| work(&mut self.0.borrow_ref_mut(proof)))
    }
}
