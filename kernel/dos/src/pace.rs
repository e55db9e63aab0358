//! How often a slow machine does this layer's work for the tick.
//!
//! That work takes an 8088 longer than a tick lasts. So there it is done only as often as the
//! programs' handlers and the serial mirror need it, and in between these few tests stand in for it.

use crate::Dos;
use crate::bios::direct::is_video;
use crate::bios::hooks::{TIMER, USER_TIMER};
use crate::hooks::{has_any_bios, is_dos};
use quartet_abi::process::SecondFlags;
use quartet_abi::{FarPtr, Segment};
use quartet_machine::pc::Pc;
use quartet_machine::{Events, Interrupts, Memory, Registers};

/// The ticks from one time to the next: for a handler at a rate of its own, and at the BIOS's; for
/// the mirror; and for none of those.
pub(crate) const EVERY_TICK: u8 = 1;
pub(crate) const BIOS_RATE: u8 = 3;
pub(crate) const MIRRORING: u8 = 4;
pub(crate) const RESTING: u8 = 60;

#[derive(Default)]
pub(crate) struct Pace {
    pub interval: u8,
    last_tick: u16,
    /// A bit for each console whose program has not been looked at since there was work or an event.
    unseen: u8,
}

pub(crate) fn is_slow<K: Dos>(_: &K) -> bool {
    K::Machine::POSTPONES_TICKS
}

fn ticks_left(kernel: &impl Dos) -> u8 {
    let Pace { interval, last_tick, .. } = kernel.dos().pace;
    let left = u16::from(interval).saturating_sub(rtm::ticks(kernel).wrapping_sub(last_tick));
    if kernel.dos().keyboard_hold == 0 { left as u8 } else { 0 }
}

/// The vectors in place lead out of the kernel's segment once a program has set them.
fn has_new_handler(kernel: &impl Dos) -> bool {
    let machine = kernel.machine();
    let is_taken = |vector: u8| {
        let slot = Segment(0).at(u16::from(vector) * size_of::<FarPtr>() as u16);
        machine.word(slot.plus(2)) != machine.hook_return().segment.0
    };
    kernel.dos().pace.interval > BIOS_RATE
        && kernel.dos().loaded.is_some()
        && (is_taken(TIMER) || is_taken(USER_TIMER))
}

/// Whether the work is to be done at this tick.
pub(crate) fn take_turn(kernel: &mut impl Dos) -> bool {
    if !is_slow(kernel) {
        return true;
    }
    let is_due = ticks_left(kernel) == 0 || has_new_handler(kernel);
    if is_due {
        let now = rtm::ticks(kernel);
        let pace = &mut kernel.dos_mut().pace;
        (pace.last_tick, pace.unseen) = (now, u8::MAX);
    }
    is_due
}

pub fn note_events(kernel: &mut impl Dos, events: Events) {
    if is_slow(kernel) && events != Events::TICK {
        kernel.dos_mut().pace.unseen = u8::MAX;
    }
}

/// Whether the program that an event has interrupted may be owed something, or may just have shown
/// that it writes to video memory.
pub(crate) fn needs_a_look(kernel: &mut impl Dos, registers: &Registers) -> bool {
    if !is_slow(kernel) {
        return true;
    }
    let bit = 1 << (cio::console_number(kernel) % 8);
    let is_unseen = kernel.dos().pace.unseen & bit != 0;
    if !is_dos(kernel, kernel.current()) {
        return false;
    }
    kernel.dos_mut().pace.unseen &= !bit;
    let is_known = kernel.pd().second_flags.contains(SecondFlags::SUSPEND);
    is_unseen || (!is_known && (is_video(registers.es) || is_video(registers.ds)))
}

/// For how many of the next ticks this layer has nothing to do. A hidden program is watched at each.
pub fn quiet_ticks(kernel: &impl Dos) -> u8 {
    if !has_any_bios(kernel) {
        return u8::MAX;
    }
    let is_shown = kernel.pd().second_flags.contains(SecondFlags::FOREGROUND);
    if is_dos(kernel, kernel.current()) && !is_shown {
        0
    } else {
        ticks_left(kernel).saturating_sub(1)
    }
}
