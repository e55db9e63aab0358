//! The arithmetic of Zilog's Z8070, which follows a draft of IEEE 754.
//!
//! A [`Number`] is read from one of the formats, worked on with bits to spare, and rounded when it
//! is written. All formats have their highest byte first.
#![no_std]
#![forbid(unsafe_code)]

mod formats;
mod wide;

use core::cmp::Ordering;
pub use formats::{DECIMAL_BYTES, Format};
use wide::Wide;

/// The length of normal digits. One bit above them is left for a carry.
const NORMAL: i16 = wide::BITS - 1;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rounding {
    Nearest,
    TowardZero,
    Up,
    Down,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Class {
    Zero,
    Finite,
    Infinite,
    NotANumber,
}

/// If finite, `digits` times two to the power of `scale`.
#[derive(Clone, Copy)]
pub struct Number {
    pub is_negative: bool,
    class: Class,
    scale: i32,
    digits: Wide,
}

impl Number {
    pub const ZERO: Number =
        Number { is_negative: false, class: Class::Zero, scale: 0, digits: Wide::ZERO };

    /// Makes the digits of a finite number [`NORMAL`], or its class zero.
    #[inline(never)]
    fn normalise(&mut self) {
        let shift = NORMAL - self.digits.length();
        self.class = if shift == NORMAL { Class::Zero } else { Class::Finite };
        self.move_scale(self.scale - i32::from(shift));
    }

    #[inline(never)]
    fn move_scale(&mut self, scale: i32) {
        self.digits.shift_sticky(self.scale - scale);
        self.scale = scale;
    }

    fn is_rounded_outwards(&self, rounding: Rounding) -> bool {
        rounding == if self.is_negative { Rounding::Down } else { Rounding::Up }
    }

    /// Makes a finite number a multiple of two to the power of `scale`.
    #[inline(never)]
    fn round(&mut self, scale: i32, rounding: Rounding) {
        const SPARE_BITS: i16 = 2;
        if self.class != Class::Finite || self.scale + i32::from(SPARE_BITS) > scale {
            return;
        }
        self.move_scale(scale - i32::from(SPARE_BITS));
        let increment = match rounding {
            Rounding::Nearest => 1 + (self.digits.low() >> SPARE_BITS & 1),
            _ if self.is_rounded_outwards(rounding) => 3,
            _ => 0,
        };
        self.digits.multiply_and_add(1, increment);
        self.digits.0[0] &= !3;
        self.normalise();
    }

    pub fn round_to_integer(&mut self, rounding: Rounding) {
        self.round(0, rounding);
    }

    /// Unless `is_affine`, infinity has no sign, so that two of them have no sum.
    #[inline(never)]
    pub fn add(&mut self, other: &Number, rounding: Rounding, is_affine: bool) {
        let is_difference = self.is_negative != other.is_negative;
        match (self.class, other.class) {
            (Class::Infinite, Class::Infinite) if is_difference || !is_affine => {
                return self.class = Class::NotANumber;
            }
            (Class::Finite, Class::Finite) => {
                let (scale, mut other) = (self.scale.max(other.scale), *other);
                self.move_scale(scale);
                other.move_scale(scale);
                if !is_difference {
                    self.digits.add(&other.digits);
                } else if !self.digits.subtract(&other.digits) {
                    self.digits.negate();
                    self.is_negative = other.is_negative;
                }
                self.normalise();
            }
            _ if (self.class as u8) < other.class as u8 => *self = *other,
            _ => {}
        }
        if is_difference && self.class == Class::Zero {
            self.is_negative = rounding == Rounding::Down;
        }
    }

    /// Sets the sign and class of a product, and tells whether its digits are needed.
    #[inline(never)]
    fn classify_product(&mut self, is_negative: bool, class: Class) -> bool {
        self.is_negative ^= is_negative;
        self.class = match (self.class, class) {
            (Class::Finite, class) | (class, Class::Finite) => class,
            (one, other) if one == other => one,
            _ => Class::NotANumber,
        };
        self.class == Class::Finite
    }

    #[inline(never)]
    pub fn multiply(&mut self, other: &Number) {
        if !self.classify_product(other.is_negative, other.class) {
            return;
        }
        let factor = core::mem::replace(&mut self.digits, Wide::ZERO);
        for word in other.digits.0 {
            for bit in 0..16 {
                if word >> bit & 1 != 0 {
                    self.digits.add(&factor);
                }
                self.digits.shift_sticky(-1);
            }
        }
        self.scale += other.scale + i32::from(wide::BITS);
        self.normalise();
    }

    #[inline(never)]
    pub fn divide(&mut self, other: &Number) {
        let reciprocal = match other.class {
            Class::Zero => Class::Infinite,
            Class::Infinite => Class::Zero,
            class => class,
        };
        if !self.classify_product(other.is_negative, reciprocal) {
            return;
        }
        let mut rest = core::mem::replace(&mut self.digits, Wide::ZERO);
        for _ in 0..NORMAL {
            let fits = rest.subtract(&other.digits);
            if !fits {
                rest.add(&other.digits);
            }
            self.digits.multiply_and_add(2, fits.into());
            rest.shift(1);
        }
        self.digits.0[0] |= u16::from(!rest.is_zero());
        self.scale -= other.scale + i32::from(NORMAL - 1);
        self.normalise();
    }

    /// Unless `is_affine`, infinity equals itself, and has no order with anything else.
    #[inline(never)]
    pub fn compare(&self, other: &Number, is_affine: bool) -> Option<Ordering> {
        let are_infinite = self.class == Class::Infinite && other.class == Class::Infinite;
        if are_infinite && (!is_affine || self.is_negative == other.is_negative) {
            return Some(Ordering::Equal);
        }
        let mut difference = Number { is_negative: !other.is_negative, ..*other };
        difference.add(self, Rounding::Nearest, is_affine);
        match difference.class {
            Class::NotANumber => None,
            Class::Infinite if !is_affine => None,
            Class::Zero => Some(Ordering::Equal),
            _ if difference.is_negative => Some(Ordering::Less),
            _ => Some(Ordering::Greater),
        }
    }
}
