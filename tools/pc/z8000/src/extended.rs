//! The extended instructions, which a Z8070 would carry out: floating point.
//!
//! The first word tells where the outside operand is, and which way it goes. The second holds the
//! precision, the operation, and that operand's length in words.

use crate::flags::*;
use crate::rare::Fields;
use crate::{Processor, Stop};
use core::cmp::Ordering;
use quartet_float::{DECIMAL_BYTES, Format, Number, Rounding};
use quartet_sdk::raw;
use zerocopy::FromZeros;

/// The extended format is as long as the decimal one.
const REGISTER_BYTES: usize = DECIMAL_BYTES;
type Bytes = [u8; REGISTER_BYTES];

/// Bits of the first word's low field.
const IN_MEMORY: u8 = 4;
/// Into the unit from a register, but out of it to memory.
const DIRECTION: u8 = 8;

/// The top two bits of the second word, and its third field.
const CLEAR: u8 = 0x00;
const COMPARE_WITH_ZERO: u8 = 0x01;
const COMPARE_WITH_ZERO_EXCEPTIONAL: u8 = 0x02;
const COMPARE: u8 = 0x41;
const COMPARE_EXCEPTIONAL: u8 = 0x42;
const ADD: u8 = 0x48;
const SUBTRACT: u8 = 0x49;
const DIVIDE: u8 = 0x4a;
const MULTIPLY: u8 = 0x4b;
const LOAD: u8 = 0x80;
const LOAD_DECIMAL: u8 = 0x81;
const LOAD_INTEGER: u8 = 0x82;
const LOAD_UNCHANGED: u8 = 0x83;
const TRUNCATE: u8 = 0x84;
const ABSOLUTE: u8 = 0x88;
const NEGATE: u8 = 0x89;
const ROUND: u8 = 0x8d;
const LOAD_CONTROL: u8 = 0xc0;
const LOAD_FLAGS: u8 = 0xc1;

/// Control registers, and the bytes of them that have an effect.
const FLAGS_REGISTER: usize = 4;
const USER_REGISTER: usize = 5;
const COMPARISON_BYTE: usize = 1;
const MODE_BYTE: usize = 1;
const AFFINE: u8 = 1;

#[derive(FromZeros)]
pub struct Unit {
    numbers: [Bytes; 8],
    controls: [Bytes; 8],
}

#[inline(never)]
fn format_of(length: usize) -> Result<&'static Format, Stop> {
    let formats = &[Format::SINGLE, Format::DOUBLE, Format::EXTENDED];
    formats.iter().find(|format| usize::from(format.bytes) == length).ok_or(Stop::Unknown)
}

impl Unit {
    fn mode(&self) -> u8 {
        self.controls[USER_REGISTER][MODE_BYTE]
    }

    fn rounding(&self) -> Rounding {
        const MODES: [Rounding; 4] =
            [Rounding::Nearest, Rounding::TowardZero, Rounding::Up, Rounding::Down];
        MODES[usize::from(self.mode() >> 2 & 3)]
    }

    #[inline(never)]
    fn number(&self, register: usize) -> Number {
        Number::read(&Format::EXTENDED, &self.numbers[register % 8])
    }

    /// Fills the first `length` bytes of `outside` from a register.
    fn store(
        &self,
        operation: u8,
        from: usize,
        outside: &mut Bytes,
        length: usize,
    ) -> Result<(), Stop> {
        let (mut number, rounding) = (self.number(from), self.rounding());
        match operation {
            LOAD_CONTROL => *outside = self.controls[from],
            LOAD_UNCHANGED => *outside = self.numbers[from],
            LOAD_DECIMAL => number.write_decimal(rounding, outside),
            LOAD_INTEGER => number.write_integer(rounding, &mut outside[..length]),
            TRUNCATE => number.write_integer(Rounding::TowardZero, &mut outside[..length]),
            LOAD => {
                let format = format_of(length)?;
                number.write(format, format.precision, rounding, &mut outside[..length]);
            }
            _ => return Err(Stop::Unknown),
        }
        Ok(())
    }

    /// Works on a register, with the first `length` bytes of `source`.
    fn operate(
        &mut self,
        head: u8,
        operation: u8,
        on: usize,
        source: &Bytes,
        length: usize,
    ) -> Result<(), Stop> {
        let (rounding, is_affine) = (self.rounding(), self.mode() & AFFINE != 0);
        let mut source = match operation {
            LOAD_CONTROL | LOAD_UNCHANGED => {
                let bank =
                    if operation == LOAD_CONTROL { &mut self.controls } else { &mut self.numbers };
                bank[on] = *source;
                return Ok(());
            }
            LOAD_FLAGS if on == FLAGS_REGISTER => return Ok(()),
            CLEAR | COMPARE_WITH_ZERO | COMPARE_WITH_ZERO_EXCEPTIONAL => Number::ZERO,
            LOAD_DECIMAL => Number::read_decimal(source),
            LOAD_INTEGER => Number::read_integer(&source[..length.min(8)]),
            _ => Number::read(format_of(length)?, &source[..length]),
        };
        match operation {
            SUBTRACT | NEGATE => source.is_negative ^= true,
            ABSOLUTE => source.is_negative = false,
            ROUND => source.round_to_integer(rounding),
            _ => {}
        }
        let mut result = self.number(on);
        match operation {
            ADD | SUBTRACT => result.add(&source, rounding, is_affine),
            MULTIPLY => result.multiply(&source),
            DIVIDE => result.divide(&source),
            CLEAR | LOAD | LOAD_DECIMAL | LOAD_INTEGER | ABSOLUTE | NEGATE | ROUND => {
                result = source
            }
            COMPARE | COMPARE_EXCEPTIONAL | COMPARE_WITH_ZERO | COMPARE_WITH_ZERO_EXCEPTIONAL => {
                self.controls[FLAGS_REGISTER][COMPARISON_BYTE] =
                    match result.compare(&source, is_affine) {
                        Some(Ordering::Less) => CARRY | SIGN | DECIMAL,
                        Some(Ordering::Equal) => ZERO,
                        Some(Ordering::Greater) => DECIMAL,
                        None => OVERFLOW,
                    };
                return Ok(());
            }
            _ => return Err(Stop::Unknown),
        }
        let precision = match head >> 4 & 3 {
            0 => Format::EXTENDED.precision,
            1 => Format::SINGLE.precision,
            _ => Format::DOUBLE.precision,
        };
        result.write(&Format::EXTENDED, precision, rounding, &mut self.numbers[on]);
        Ok(())
    }
}

impl Processor {
    /// After [`Stop::Extended`].
    #[inline(never)]
    pub fn run_extended(&mut self) -> Result<(), Stop> {
        let [opcode, byte] = self.opcode().to_be_bytes();
        let Fields { high, low: form } = byte.into();
        let has_memory = matches!(opcode, 0x0f | 0x4f);
        let [head, tail] = if has_memory { self.state.second } else { self.next_word() };
        let (operation, named) = (head & 0xc0 | tail >> 4, head & 0xf);
        let (mut register, length) = (usize::from(high & 7), 2 * usize::from((tail & 0xf) + 1));
        if opcode == 0x8e {
            let source = self.unit.numbers[usize::from(named & 7)];
            self.unit.operate(head, operation, register, &source, REGISTER_BYTES)?;
            if form & (IN_MEMORY | DIRECTION) == 0 {
                self.set_flags(self.unit.controls[FLAGS_REGISTER][COMPARISON_BYTE]);
            }
            return Ok(());
        }
        let start = 2 * usize::from(named);
        let place = if has_memory {
            register = usize::from(named & 7);
            self.operand()
        } else {
            let registers = self.state.registers.get_mut(start..start + length);
            raw::address_of_mut(registers.filter(|_| opcode == 0x8f).ok_or(Stop::Unknown)?)
        };
        let mut outside = [0; REGISTER_BYTES];
        raw::read(place, outside.get_mut(..length).ok_or(Stop::Unknown)?);
        if has_memory == (form & DIRECTION == 0) {
            return self.unit.operate(head, operation, register, &outside, length);
        }
        self.unit.store(operation, register, &mut outside, length)?;
        raw::write(place, &outside[..length]);
        Ok(())
    }
}
