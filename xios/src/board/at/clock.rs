//! The battery-backed clock, which every BIOS keeps in the same form.

use crate::board::calendar;
use crate::lock::without_interrupts;
use crate::port::IoPort;
use quartet_abi::time::{Tod, weekday};

// SAFETY: the clock reaches no memory but its own.
const INDEX: IoPort = unsafe { IoPort::new(0x70) };
const DATA: IoPort = INDEX.plus(1);

/// Second, minute, hour, day, month, year and weekday.
const FIELDS: [u8; 7] = [0, 2, 4, 7, 8, 9, 6];
const STATUS: u8 = 0x0a;
const UPDATING: u8 = 0x80;
const MODE: u8 = 0x0b;
const HOLD: u8 = 0x80;

fn get(register: u8) -> u8 {
    INDEX.write(register);
    DATA.read()
}

fn set(register: u8, value: u8) {
    INDEX.write(register);
    DATA.write(value);
}

pub fn read() -> Option<Tod> {
    // An update takes 2 ms. A machine without a clock never ends one.
    (0..u16::MAX).find(|_| get(STATUS) & UPDATING == 0)?;
    let [fields @ .., _] = FIELDS.map(get);
    calendar::from_fields(fields)
}

pub fn write(now: Tod) {
    let [second, minute, hour, day, month, year] = calendar::to_fields(now);
    let values = [second, minute, hour, day, month, year, weekday(now.stamp.day) + 1];
    without_interrupts(|| {
        let mode = get(MODE);
        set(MODE, mode | HOLD);
        FIELDS.iter().zip(&values).for_each(|(&register, &value)| set(register, value));
        set(MODE, mode & !HOLD);
    });
}
