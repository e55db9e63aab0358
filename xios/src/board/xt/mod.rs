//! The IBM PC and XT, and their clones.

mod clock;
mod keyboard;

use super::Board;
use crate::port::IoPort;
use crate::{Pc, irq};
use quartet_abi::boot::BootInfo;
use quartet_abi::time::Tod;
use quartet_machine::Coprocessor;

pub struct Xt;

impl Board for Xt {
    fn start(_: Pc, _: &BootInfo) {}

    fn route_interrupts(pc: Pc, first: u8) {
        const ALONE: u8 = 0x13;
        const BUFFERED_FOR_8086: u8 = 0x09;
        // SAFETY: it masks the interrupt by which the 8087 reports, and reaches no memory.
        const NMI_MASK: IoPort = unsafe { IoPort::new(0xa0) };
        const NMI_ON: u8 = 0x80;
        irq::initialise(pc, ALONE, [first, BUFFERED_FOR_8086]);
        if pc.has_8087() {
            NMI_MASK.write(NMI_ON);
        }
    }

    fn is_emulated(_: Pc) -> bool {
        false
    }

    /// No program can pull the reset line, so this goes where the processor would start.
    fn reset() -> ! {
        unsafe extern "C" {
            safe fn power_on() -> !;
        }
        power_on()
    }

    fn acknowledge_tick() {}

    fn can_read_timer_mode() -> bool {
        false
    }

    fn read_clock() -> Option<Tod> {
        clock::read()
    }

    fn write_clock(now: Tod) {
        clock::write(now);
    }

    fn start_keyboard(_: impl FnMut(u8)) {}

    fn read_scan_code() -> Option<u8> {
        Some(keyboard::read())
    }

    fn expect_scan_code() {
        keyboard::expect_next();
    }

    fn send_to_keyboard(_: u8) {}

    fn can_replay_scan_codes() -> bool {
        false
    }

    fn replay_scan_code(_: u8, _: impl FnMut(u8)) {
        keyboard::hold();
    }

    fn release_keyboard() {
        keyboard::release();
    }

    fn is_floppy_changed() -> bool {
        false
    }

    unsafe fn copy_extended(_: u32, _: u32, _: u16) -> bool {
        false
    }
}
