//! Whose rules the kernel follows: those of CP/M-86 Plus, which are CP/M 3's, or those of CP/M-86 1.1,
//! which are 2.2's.

use quartet_sdk::abi::Personality;
use quartet_sdk::abi::call::P_UNDER;
use quartet_sdk::raw;

/// Sets the kernel's personality, and gives the one before.
#[inline(never)]
pub fn under(personality: Personality) -> Personality {
    let before = raw::call(P_UNDER, personality.code().into()).ax;
    Personality::from_code(before as u8).unwrap_or_default()
}

/// For an emulator that otherwise runs under Plus.
pub fn under_1_1<T>(work: impl FnOnce() -> T) -> T {
    under(Personality::Cpm11);
    let result = work();
    under(Personality::Plus);
    result
}
