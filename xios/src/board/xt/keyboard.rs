//! The keyboard's shift register, behind the 8255.
//!
//! It keeps a scan code until it is cleared, and the keyboard stores what is typed meanwhile.
//! Nothing can put a code back, so it is cleared only when the kernel has seen the code, and knows
//! that no program's handler of INT 9 will want to read it.

use crate::lock::without_interrupts;
use crate::port::IoPort;
use crate::timer::PORT_B;
use core::sync::atomic::{AtomicBool, AtomicU8, Ordering::Relaxed};

// SAFETY: it is only read.
const DATA: IoPort = unsafe { IoPort::new(0x60) };
/// In port B.
const CLEAR: u8 = 0x80;

/// The code that was last read, until the register is cleared.
static IN_PORT: AtomicU8 = AtomicU8::new(0);
static IS_FULL: AtomicBool = AtomicBool::new(false);
static IS_HELD: AtomicBool = AtomicBool::new(false);

pub fn read() -> u8 {
    let code = DATA.read();
    IN_PORT.store(code, Relaxed);
    IS_FULL.store(true, Relaxed);
    // A program's handler must have cleared the code that was held for it.
    IS_HELD.store(false, Relaxed);
    code
}

pub fn expect_next() {
    if IS_HELD.load(Relaxed) || !IS_FULL.load(Relaxed) {
        return;
    }
    IS_FULL.store(false, Relaxed);
    // If a handler has cleared it already, the next code may be on its way in.
    if DATA.read() == IN_PORT.load(Relaxed) {
        let others = PORT_B.read();
        PORT_B.write(others | CLEAR);
        PORT_B.write(others & !CLEAR);
    }
}

pub fn hold() {
    IS_HELD.store(true, Relaxed);
}

pub fn release() {
    without_interrupts(|| {
        if IS_HELD.load(Relaxed) {
            IS_HELD.store(false, Relaxed);
            expect_next();
        }
    });
}
