//! Shares out extended memory: start-up reserves what it needs, and the RAM disk has the rest.

use crate::lock::Locked;
use core::ops::Range;

const ONE_MEGABYTE: u32 = 0x10_0000;
/// The HMA is never given out, whether or not the kernel is there.
const AFTER_HMA: u32 = 0x11_0000;

/// What is not reserved. Only start-up changes it.
static REST: Locked<Range<u32>> = Locked::new(0..0);

pub fn start(kilobytes: u16) {
    let end = (ONE_MEGABYTE + u32::from(kilobytes) * 1024).max(AFTER_HMA);
    REST.with(|rest| *rest = AFTER_HMA..end);
}

/// Takes `bytes` for good, during start-up.
pub fn reserve(bytes: u32) -> Option<u32> {
    REST.with(|Range { start, end }| {
        (bytes <= *end - *start).then(|| core::mem::replace(start, *start + bytes))
    })
}

/// The linear addresses that start-up has left.
pub fn rest() -> Range<u32> {
    REST.with(|rest| rest.clone())
}
