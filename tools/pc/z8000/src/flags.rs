//! The flags as the FCW has them, and the conditions on them.

use crate::Processor;

pub const CARRY: u8 = 0x80;
pub const ZERO: u8 = 0x40;
pub const SIGN: u8 = 0x20;
pub const OVERFLOW: u8 = 0x10;
/// The last arithmetic on bytes was a subtraction.
pub const DECIMAL: u8 = 0x08;
pub const HALF_CARRY: u8 = 0x04;

/// `flag` if `is_set`.
pub fn flag(flag: u8, is_set: bool) -> u8 {
    if is_set { flag } else { 0 }
}

/// Z and S for a byte.
pub fn zero_and_sign(value: u8) -> u8 {
    flag(ZERO, value == 0) | value >> 2 & SIGN
}

impl Processor {
    #[inline(never)]
    pub(crate) fn flags(&self) -> u8 {
        let state = &self.state;
        state.carried << 7
            | state.sign_zero & ZERO
            | state.sign_zero >> 2 & SIGN
            | state.overflowed << 1 & OVERFLOW
            | state.subtracted << 3 & DECIMAL
            | state.half_carried >> 2 & HALF_CARRY
    }

    #[inline(never)]
    pub(crate) fn set_flags(&mut self, flags: u8) {
        let state = &mut self.state;
        (state.carried, state.sign_zero) = (flags >> 7, flags & ZERO | (flags & SIGN) << 2);
        (state.overflowed, state.subtracted) = (flags >> 1, flags >> 3);
        state.half_carried = flags << 2;
    }

    /// Gives those of the flags that `changed` marks the values that they have in `flags`.
    #[inline(never)]
    pub(crate) fn change_flags(&mut self, changed: u8, flags: u8) {
        self.set_flags(self.flags() & !changed | flags & changed);
    }
}

/// Whether the condition with this code holds. Those from 8 on are the opposites of the first.
pub fn holds(condition: u8, flags: u8) -> bool {
    /// Stands for S differing from V.
    const LESS: u8 = 1;
    const TESTED: [u8; 8] = [0, LESS, LESS | ZERO, CARRY | ZERO, OVERFLOW, SIGN, ZERO, CARRY];
    let flags = flags | flag(LESS, (flags & SIGN == 0) != (flags & OVERFLOW == 0));
    (flags & TESTED[usize::from(condition & 7)] != 0) != (condition & 8 != 0)
}
