//! Numbers as bytes: floating, binary integers, and packed decimal.

use crate::wide::Wide;
use crate::{Class, NORMAL, Number, Rounding};

const SIGN: u8 = 0x80;

/// A sign in the first digit's place, then 19 digits.
pub const DECIMAL_BYTES: usize = 10;

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Format {
    pub bytes: u8,
    /// In bits, with the leading one.
    pub precision: u8,
    /// 1 if that bit is implied.
    hidden_bits: u8,
    /// Infinity's exponent.
    highest: u16,
}

impl Format {
    pub const SINGLE: Format = Format { bytes: 4, precision: 24, hidden_bits: 1, highest: 0xff };
    pub const DOUBLE: Format = Format { bytes: 8, precision: 53, hidden_bits: 1, highest: 0x7ff };
    /// Unlike the 8087's, its infinity has no leading one.
    pub const EXTENDED: Format =
        Format { bytes: 10, precision: 64, hidden_bits: 0, highest: 0x7fff };

    fn fraction_bits(&self) -> i16 {
        (self.precision - self.hidden_bits).into()
    }

    /// The scale of the lowest bit, if the exponent is 0 and stands for itself.
    fn offset(&self) -> i32 {
        (1 - (self.highest / 2) as i16 - i16::from(self.precision)).into()
    }
}

impl Number {
    #[inline(never)]
    fn from_digits(is_negative: bool, digits: Wide, scale: i32) -> Number {
        let mut number = Number { is_negative, class: Class::Finite, scale, digits };
        number.normalise();
        number
    }

    /// `bytes` has the format's length.
    #[inline(never)]
    pub fn read(format: &Format, bytes: &[u8]) -> Number {
        let mut digits = Wide::read(bytes, 0);
        let mut head = digits;
        head.shift(-format.fraction_bits());
        digits.subtract(&Wide::word_at(head.low(), format.fraction_bits()));
        let (exponent, hidden) = (head.low() & format.highest, u16::from(format.hidden_bits));
        let special = if digits.is_zero() { Class::Infinite } else { Class::NotANumber };
        digits.add(&Wide::word_at(hidden.min(exponent), format.fraction_bits()));
        let scale = i32::from(exponent.max(hidden)) + format.offset();
        let mut number = Number::from_digits(head.low() != exponent, digits, scale);
        if exponent == format.highest {
            number.class = special;
        }
        number
    }

    /// Rounds to `precision` bits, which the format must have.
    #[inline(never)]
    pub fn write(&mut self, format: &Format, precision: u8, rounding: Rounding, bytes: &mut [u8]) {
        let (hidden, infinite) = (u16::from(format.hidden_bits), format.highest);
        let least = format.offset() + i32::from(hidden);
        let lowest_bit = |number: &Number, precision: u8| {
            (number.scale + i32::from(NORMAL - i16::from(precision))).max(least)
        };
        self.round(lowest_bit(self, precision), rounding);
        self.move_scale(lowest_bit(self, format.precision));
        let exponent = self.scale - format.offset();
        let mut fraction = Wide::ZERO;
        let head = match self.class {
            Class::Zero => 0,
            // An implied leading one carries into the exponent.
            Class::Finite if exponent < infinite.into() => {
                fraction = self.digits;
                exponent as u16 - hidden
            }
            Class::Finite
                if rounding != Rounding::Nearest && !self.is_rounded_outwards(rounding) =>
            {
                fraction.subtract(&Wide::ONE);
                infinite
            }
            Class::Finite | Class::Infinite => infinite,
            Class::NotANumber => {
                fraction = Wide::word_at(1, i16::from(format.precision) - 2);
                infinite
            }
        };
        let sign = if self.is_negative { infinite + 1 } else { 0 };
        fraction.add(&Wide::word_at(sign | head, format.fraction_bits()));
        fraction.write(bytes);
    }

    /// From two's complement of up to eight bytes.
    #[inline(never)]
    pub fn read_integer(bytes: &[u8]) -> Number {
        let is_negative = bytes.first().is_some_and(|first| first & SIGN != 0);
        let mut digits = Wide::read(bytes, if is_negative { u16::MAX } else { 0 });
        if is_negative {
            digits.negate();
        }
        Number::from_digits(is_negative, digits, 0)
    }

    /// The magnitude, unless it needs more than 64 bits.
    #[inline(never)]
    fn whole(&mut self, rounding: Rounding) -> Option<Wide> {
        self.round_to_integer(rounding);
        match self.class {
            Class::Zero => Some(Wide::ZERO),
            Class::Finite if self.scale + i32::from(NORMAL) <= 64 => {
                self.move_scale(0);
                Some(self.digits)
            }
            _ => None,
        }
    }

    /// Too large a number loses its high bits, or becomes 0.
    #[inline(never)]
    pub fn write_integer(&mut self, rounding: Rounding, bytes: &mut [u8]) {
        let mut digits = self.whole(rounding).unwrap_or(Wide::ZERO);
        if self.is_negative {
            digits.negate();
        }
        digits.write(bytes);
    }

    #[inline(never)]
    pub fn read_decimal(bytes: &[u8; DECIMAL_BYTES]) -> Number {
        let (mut digits, mut is_valid) = (Wide::ZERO, true);
        for place in 1..2 * DECIMAL_BYTES {
            let digit = bytes[place / 2] >> (!place % 2 * 4) & 0xf;
            is_valid &= digit < 10;
            digits.multiply_and_add(10, digit.into());
        }
        let mut number = Number::from_digits(bytes[0] & SIGN != 0, digits, 0);
        if !is_valid {
            number.class = Class::NotANumber;
        }
        number
    }

    /// Too large a number has F for each digit.
    #[inline(never)]
    pub fn write_decimal(&mut self, rounding: Rounding, bytes: &mut [u8; DECIMAL_BYTES]) {
        let whole = self.whole(rounding);
        let mut digits = whole.unwrap_or(Wide::ZERO);
        for byte in bytes.iter_mut().rev() {
            let pair = digits.divide(100) as u8;
            *byte = pair / 10 * 16 + pair % 10;
        }
        if whole.is_none() || bytes[0] > 0xf {
            *bytes = [0xff; _];
        }
        bytes[0] = bytes[0] & 0xf | if self.is_negative { SIGN } else { 0 };
    }
}
