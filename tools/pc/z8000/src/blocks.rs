//! The instructions that step through memory: block moves, comparisons and translations.

use crate::flags::*;
use crate::rare::Fields;
use crate::{Processor, Stop};
use quartet_sdk::abi::FarPtr;
use quartet_sdk::raw;

const TRANSLATE: u8 = 0xb8;
const ON_WORDS: u8 = 0xbb;

/// Bits of the first word's low field.
const MOVES: u8 = 1;
/// A comparison has two strings, and a translation only tests.
const OTHER_FORM: u8 = 2;
const REPEATS: u8 = 4;
const DOWNWARDS: u8 = 8;
/// Of the second word's low field, for a move.
const ONCE: u8 = 8;

const RH1: u8 = 1;

/// The flags for `one` less `other`. A byte is in the high half.
fn compare(one: u16, other: u16) -> u8 {
    let (difference, overflows) = (one as i16).overflowing_sub(other as i16);
    flag(CARRY, one < other)
        | flag(ZERO, difference == 0)
        | flag(SIGN, difference < 0)
        | flag(OVERFLOW, overflows)
}

/// A byte comes in the high half.
#[inline(never)]
fn element(place: FarPtr, size: u16) -> u16 {
    let word = u16::from_be_bytes(raw::get(place));
    if size == 1 { word & 0xff00 } else { word }
}

impl Processor {
    /// What a register, or in segmented mode a pair, points to. `size` is that of the element.
    #[inline(never)]
    fn follow(&self, register: u8, size: u16) -> Result<FarPtr, Stop> {
        let address = match self.is_segmented() {
            _ if register == 0 => return Err(Stop::Unknown),
            true => self.address(register),
            false => crate::Address::new(self.state.pc_segment, self.word(register)),
        };
        let place = self.locate(address)?;
        Ok(place.segment.at(place.offset & !(size - 1)))
    }

    #[inline(never)]
    fn advance(&mut self, pointer: u8, bytes: u16) {
        let register = pointer | u8::from(self.is_segmented());
        self.set_word(register, self.word(register).wrapping_add(bytes));
    }

    /// Gives V if nothing is left.
    #[inline(never)]
    fn count_down(&mut self, counter: u8, steps: u16) -> u8 {
        self.set_word(counter, self.word(counter).wrapping_sub(steps));
        flag(OVERFLOW, self.word(counter) == 0)
    }

    pub(crate) fn run_block(&mut self, opcode: u8, first: Fields) -> Result<(), Stop> {
        let [counter, second] = self.next_word();
        loop {
            match self.step(opcode, first, counter, second.into()) {
                Ok(true) => {}
                Ok(false) => return Ok(()),
                Err(stop) => {
                    self.state.pc = self.state.start;
                    return Err(stop);
                }
            }
        }
    }

    /// Tells whether the instruction goes on.
    fn step(
        &mut self,
        opcode: u8,
        first: Fields,
        counter: u8,
        second: Fields,
    ) -> Result<bool, Stop> {
        let (form, size) = (first.low, if opcode == ON_WORDS { 2 } else { 1u16 });
        let stride = if form & DOWNWARDS == 0 { size } else { size.wrapping_neg() };
        let (place, repeats) = (self.follow(first.high, size)?, form & REPEATS != 0);
        if form & MOVES != 0 {
            if opcode == TRANSLATE || form & (OTHER_FORM | REPEATS) != 0 {
                return Err(Stop::Unknown);
            }
            let repeats = second.low & ONCE == 0;
            let at_once = if repeats && stride == size { self.word(counter) % 0x8000 } else { 1 };
            let steps = at_once.max(1);
            raw::copy(place, self.follow(second.high, size)?, steps * size);
            self.advance(first.high, steps.wrapping_mul(stride));
            self.advance(second.high, steps.wrapping_mul(stride));
            let ended = self.count_down(counter, steps);
            self.change_flags(ZERO | OVERFLOW, flag(u8::MAX, ended != 0));
            return Ok(repeats && ended == 0);
        }
        let value = element(place, size);
        if opcode == TRANSLATE {
            let translated: u8 = raw::get(self.follow(second.high, 1)?.plus(value >> 8));
            let only_tests = form & OTHER_FORM != 0;
            // The order shows only if R1 is the pointer, which the manual forbids. It is the chip's.
            *self.byte(RH1) = translated;
            if !only_tests {
                raw::put(self.follow(first.high, 1)?, &translated);
            }
            self.advance(first.high, stride);
            if form == DOWNWARDS | OTHER_FORM {
                *self.byte(RH1) = translated;
            }
            let ended = self.count_down(counter, 1);
            self.change_flags(ZERO | OVERFLOW, flag(ZERO, translated == 0) | ended);
            return Ok(repeats && ended == 0 && !(only_tests && translated != 0));
        }
        let other = if form & OTHER_FORM != 0 {
            let other = element(self.follow(second.high, size)?, size);
            self.advance(second.high, stride);
            other
        } else if size == 1 {
            u16::from(*self.byte(second.high)) << 8
        } else {
            self.word(second.high)
        };
        let flags = compare(other, value);
        let is_found = holds(second.low, flags);
        self.advance(first.high, stride);
        let ended = self.count_down(counter, 1);
        let flags = flags & (CARRY | SIGN) | flag(ZERO, is_found) | ended;
        self.change_flags(CARRY | ZERO | SIGN | OVERFLOW, flags);
        Ok(repeats && ended == 0 && !is_found)
    }
}
