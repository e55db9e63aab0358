//! Integers of 80 bits. Loops over words take far less 16-bit code than `u128` would.

const WORDS: usize = 5;
pub const BITS: i16 = 16 * WORDS as i16;

/// The lowest word is first. Arithmetic wraps.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Wide(pub [u16; WORDS]);

impl Wide {
    pub const ZERO: Wide = Wide([0; _]);
    pub const ONE: Wide = Wide([1, 0, 0, 0, 0]);

    /// From an even number of bytes, the highest first. Each word above them is `fill`.
    #[inline(never)]
    pub fn read(bytes: &[u8], fill: u16) -> Wide {
        let mut wide = Wide([fill; _]);
        for (word, pair) in wide.0.iter_mut().zip(bytes.as_chunks().0.iter().rev()) {
            *word = u16::from_be_bytes(*pair);
        }
        wide
    }

    #[inline(never)]
    pub fn write(&self, bytes: &mut [u8]) {
        for (word, pair) in self.0.iter().zip(bytes.as_chunks_mut().0.iter_mut().rev()) {
            *pair = word.to_be_bytes();
        }
    }

    #[inline(never)]
    pub fn word_at(word: u16, place: i16) -> Wide {
        let mut wide = Wide([word, 0, 0, 0, 0]);
        wide.shift(place);
        wide
    }

    pub fn low(&self) -> u16 {
        self.0[0]
    }

    /// The bits up to the highest that is set.
    #[inline(never)]
    pub fn length(&self) -> i16 {
        let Some(index) = self.0.iter().rposition(|&word| word != 0) else { return 0 };
        16 * (index as i16 + 1) - self.0[index].leading_zeros() as i16
    }

    pub fn is_zero(&self) -> bool {
        self.length() == 0
    }

    /// To the left if `by` is positive.
    #[inline(never)]
    pub fn shift(&mut self, by: i16) {
        let (old, mut from, bits) = (self.0, -(by >> 4), by & 15);
        let word = |index: i16| old.get(usize::from(index.cast_unsigned())).copied().unwrap_or(0);
        for new in &mut self.0 {
            *new = word(from) << bits | word(from - 1) >> 1 >> (15 - bits);
            from += 1;
        }
    }

    /// Sets the lowest bit if any that was set falls out, which keeps rounding right.
    #[inline(never)]
    pub fn shift_sticky(&mut self, by: i32) {
        let by = by.clamp((-BITS).into(), BITS.into()) as i16;
        let mut lost = *self;
        lost.shift(BITS + by);
        self.shift(by);
        self.0[0] |= u16::from(!lost.is_zero());
    }

    /// Adds `other` with each word XORed with `flip`, and its lowest bit. Gives the carry.
    #[inline(never)]
    fn add_flipped(&mut self, other: &Wide, flip: u16) -> bool {
        let mut carry = flip & 1;
        for (word, &other) in self.0.iter_mut().zip(&other.0) {
            let sum = u32::from(*word) + u32::from(other ^ flip) + u32::from(carry);
            (*word, carry) = (sum as u16, (sum >> 16) as u16);
        }
        carry != 0
    }

    pub fn add(&mut self, other: &Wide) {
        self.add_flipped(other, 0);
    }

    /// Tells whether `other` was no larger.
    pub fn subtract(&mut self, other: &Wide) -> bool {
        self.add_flipped(other, u16::MAX)
    }

    #[inline(never)]
    pub fn negate(&mut self) {
        let old = core::mem::replace(self, Wide::ZERO);
        self.subtract(&old);
    }

    #[inline(never)]
    pub fn multiply_and_add(&mut self, factor: u16, mut carry: u16) {
        for word in &mut self.0 {
            let product = u32::from(*word) * u32::from(factor) + u32::from(carry);
            (*word, carry) = (product as u16, (product >> 16) as u16);
        }
    }

    /// Gives the remainder.
    #[inline(never)]
    pub fn divide(&mut self, divisor: u16) -> u16 {
        self.0.iter_mut().rev().fold(0, |rest, word| {
            let dividend = u32::from(rest) << 16 | u32::from(*word);
            let quotient = (dividend / u32::from(divisor)) as u16;
            core::mem::replace(word, quotient).wrapping_sub(quotient.wrapping_mul(divisor))
        })
    }
}
