//! Products, quotients and decimal digits.

use crate::Processor;
use crate::flags::*;
use crate::rare::Fields;
use quartet_sdk::raw;

/// From up to eight bytes, the highest first.
#[inline(never)]
fn signed(bytes: &[u8]) -> i64 {
    let mut all = [if bytes[0] > 0x7f { 0xff } else { 0 }; 8];
    all[8 - bytes.len()..].copy_from_slice(bytes);
    i64::from_be_bytes(all)
}

/// Stores the low bytes of `value`, and tells whether they are all that it needs.
#[inline(never)]
fn store(value: i64, bytes: &mut [u8]) -> bool {
    bytes.copy_from_slice(&value.to_be_bytes()[8 - bytes.len()..]);
    signed(bytes) == value
}

#[inline(never)]
fn flags_of(value: i64) -> u8 {
    flag(ZERO, value == 0) | flag(SIGN, value < 0)
}

/// Leaves the remainder in the high half of the dividend, and the quotient in the low. Gives the
/// flags. If the quotient lacks just one bit there, C is set and S is that bit.
fn divide(registers: &mut [u8], divisor: i64) -> u8 {
    let dividend = signed(registers);
    let Some(quotient) = dividend.checked_div(divisor) else {
        return OVERFLOW | flag(ZERO, divisor == 0);
    };
    let (high, low) = registers.split_at_mut(registers.len() / 2);
    if !store(quotient >> 1, &mut [0; 4][..low.len()]) {
        return OVERFLOW;
    }
    store(dividend.wrapping_sub(quotient.wrapping_mul(divisor)), high);
    flags_of(quotient) | flag(CARRY | OVERFLOW, !store(quotient, low))
}

impl Processor {
    /// MULTL, DIV and DIVL.
    pub(crate) fn multiply_or_divide(&mut self, opcode: u8, destination: u8) {
        let (words, mut source) = (2 - (opcode & 1), [0; 4]);
        let source = &mut source[..usize::from(2 * words)];
        raw::read(self.operand(), source);
        let registers = self.register_bytes(destination, 2 * words);
        let flags = if opcode & 2 == 0 {
            let product = signed(&registers[source.len()..]).wrapping_mul(signed(source));
            store(product, registers);
            flags_of(product) | flag(CARRY, !store(product, source))
        } else {
            divide(registers, signed(source))
        };
        self.change_flags(CARRY | ZERO | SIGN | OVERFLOW, flags);
    }

    /// DAB.
    pub(crate) fn adjust_decimal(&mut self, register: u8) {
        let flags = self.flags();
        let byte = self.byte(register);
        let step = if flags & DECIMAL == 0 { 6 } else { 6u8.wrapping_neg() };
        if flags & HALF_CARRY != 0 || *byte & 0xf > 9 {
            *byte = byte.wrapping_add(step);
        }
        let carries = flags & CARRY != 0 || *byte >> 4 > 9;
        if carries {
            *byte = byte.wrapping_add(step << 4);
        }
        let flags = zero_and_sign(*byte) | flag(CARRY, carries);
        self.change_flags(CARRY | ZERO | SIGN, flags);
    }

    /// RLDB and RRDB, on the two digits of one register and the low digit of the link register.
    pub(crate) fn rotate_digits(&mut self, is_leftwards: bool, Fields { high, low }: Fields) {
        let (digits, link) = (*self.byte(high), *self.byte(low));
        let (digits, out) = match is_leftwards {
            true => (digits << 4 | link & 0xf, digits >> 4),
            false => (link << 4 | digits >> 4, digits & 0xf),
        };
        let link = link & 0xf0 | out;
        *self.byte(high) = digits;
        *self.byte(low) = link;
        self.change_flags(ZERO | SIGN, zero_and_sign(link));
    }
}
