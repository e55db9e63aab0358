//! An XT has no clock, but a later machine or an add-on card may offer one through the BIOS.

use crate::bios::{self, Registers};
use crate::board::calendar;
use core::sync::atomic::{AtomicBool, Ordering::Relaxed};
use quartet_abi::time::Tod;

const TIME_SERVICE: u8 = 0x1a;
const GET_TIME: u8 = 2;
const SET_TIME: u8 = 3;
const GET_DATE: u8 = 4;
const SET_DATE: u8 = 5;

static EXISTS: AtomicBool = AtomicBool::new(false);

/// Takes and gives CH, CL, DH and DL. A BIOS that lacks the function leaves them as they are.
fn call(function: u8, [ch, cl, dh, dl]: [u8; 4]) -> Option<[u8; 4]> {
    let [ax, cx, dx] = [[function, 0], [ch, cl], [dh, dl]].map(u16::from_be_bytes);
    let mut registers = Registers { ax, cx, dx, ..Registers::default() };
    // SAFETY: these functions take no buffer, and share nothing with those of a disk job.
    unsafe { bios::call_from_kernel(TIME_SERVICE, &mut registers) };
    let [[ch, cl], [dh, dl]] = [registers.cx, registers.dx].map(u16::to_be_bytes);
    (!registers.carry()).then_some([ch, cl, dh, dl])
}

pub fn read() -> Option<Tod> {
    let [hour, minute, second, _] = call(GET_TIME, [0; 4])?;
    let [_, year, month, day] = call(GET_DATE, [0; 4])?;
    EXISTS.store(true, Relaxed);
    calendar::from_fields([second, minute, hour, day, month, year])
}

pub fn write(now: Tod) {
    if EXISTS.load(Relaxed) {
        let [second, minute, hour, day, month, year] = calendar::to_fields(now);
        call(SET_TIME, [hour, minute, second, 0]);
        call(SET_DATE, [calendar::century_of(year), year, month, day]);
    }
}
