//! The 8253: a 60 Hz tick that still gives the BIOS its 18.2 Hz, and the beeper.

use crate::lock::Locked;
use crate::port::IoPort;
use crate::stubs;
use quartet_abi::system::TICKS_PER_SECOND;
use quartet_kernel::machine::processor::Events;

const COUNTER_0: IoPort = IoPort(0x40);
const CONTROL: IoPort = IoPort(0x43);
const SPEAKER_GATE: IoPort = IoPort(0x61);
/// A BIOS may time its delays by reading counter 0, which in the other mode runs twice as fast.
const RATE_GENERATOR: u8 = 0x34;
const SQUARE_WAVE: u8 = 0x36;

const CLOCK: u32 = 1_193_182;
/// Rounded down, which leaves a remainder that `tick` makes up for.
const DIVISOR: u16 = (CLOCK / TICKS_PER_SECOND as u32) as u16;
const BEEP_DIVISOR: u16 = (CLOCK / 880) as u16;

struct Timer {
    /// Counts towards the BIOS's next tick, which comes every 65,536.
    bios_phase: u16,
    /// Counts, times 60, towards our next tick.
    phase: u32,
    untaken: u8,
}

static TIMER: Locked<Timer> = Locked::new(Timer { bios_phase: 0, phase: 0, untaken: 0 });

fn program(counter: u8, mode: u8, divisor: u16) {
    CONTROL.write((counter << 6) | mode);
    divisor.to_le_bytes().into_iter().for_each(|byte| COUNTER_0.plus(counter.into()).write(byte));
}

pub fn start() {
    program(0, RATE_GENERATOR, DIVISOR);
}

/// Tells whether the BIOS is due a tick too.
pub fn tick() -> bool {
    TIMER.with(|timer| {
        timer.phase += u32::from(DIVISOR) * u32::from(TICKS_PER_SECOND);
        if timer.phase >= CLOCK {
            timer.phase -= CLOCK;
            timer.untaken = timer.untaken.saturating_add(1);
            stubs::raise(Events::TICK);
        }
        let is_due;
        (timer.bios_phase, is_due) = timer.bios_phase.overflowing_add(DIVISOR);
        is_due
    })
}

pub fn take_ticks() -> u8 {
    TIMER.with(|timer| core::mem::take(&mut timer.untaken))
}

pub fn sound(on: bool) {
    program(2, SQUARE_WAVE, BEEP_DIVISOR);
    SPEAKER_GATE.write((SPEAKER_GATE.read() & !3) | if on { 3 } else { 0 });
}
