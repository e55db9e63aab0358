//! The system variables. `abi::shell::variable` has their numbers.

use crate::raw::call_with;
use quartet_abi::call::S_SYSVAR;
use quartet_abi::shell::variable::SET;

/// A variable of one byte is the first.
pub type Value = [u8; 4];

pub fn get(number: u8) -> Value {
    let mut block = [number, 0, 0, 0, 0, 0, 0];
    call_with(S_SYSVAR, &mut block);
    [block[2], block[3], block[4], block[5]]
}

pub fn set(number: u8, [a, b, c, d]: Value) {
    call_with(S_SYSVAR, &mut [number, SET, a, b, c, d, 0]);
}
