//! Shares out extended memory. Start-up reserves what it needs. Of the rest, the RAM disk uses the
//! bottom and the kernel's blocks the top, and each grows until it meets the other.

use crate::Pc;
use crate::board::{Board, Mainboard};
use crate::cpu::{Cpu, Processor};
use crate::lock::Locked;
use crate::stubs::far;
use core::ops::Range;
use quartet_abi::{FarPtr, Segment};
use quartet_machine::{ExtendedMemory, Memory};

const ONE_MEGABYTE: u32 = 0x10_0000;
/// The HMA is never given out, whether or not the kernel is there.
const AFTER_HMA: u32 = 0x11_0000;
/// The RAM disk has this much in any case, which holds its largest directory.
const LEAST_FOR_DISK: u32 = 0x2_0000;

struct Shares {
    /// What is not reserved. Only start-up changes it.
    rest: Range<u32>,
    /// The bytes in use at each end of that.
    disk: u32,
    blocks: u32,
}

static SHARES: Locked<Shares> = Locked::new(Shares { rest: 0..0, disk: 0, blocks: 0 });

pub fn start(kilobytes: u16) {
    let end = (ONE_MEGABYTE + u32::from(kilobytes) * 1024).max(AFTER_HMA);
    SHARES.with(|it| it.rest = AFTER_HMA..end);
}

/// Takes `bytes` for good, during start-up.
pub fn reserve(bytes: u32) -> Option<u32> {
    SHARES.with(|Shares { rest: Range { start, end }, .. }| {
        (bytes <= *end - *start).then(|| core::mem::replace(start, *start + bytes))
    })
}

/// The linear addresses that start-up has left.
pub fn rest() -> Range<u32> {
    SHARES.with(|it| it.rest.clone())
}

/// The bytes that the RAM disk has, and those that it could have.
pub fn disk_share() -> Range<u32> {
    SHARES.with(|it| {
        let most = it.rest.end - it.rest.start - it.blocks;
        it.disk.max(LEAST_FOR_DISK).min(most)..most
    })
}

/// Fails if a block is in the way.
pub fn set_disk_share(bytes: u32) -> bool {
    SHARES.with(|it| {
        let fits = bytes <= it.rest.end - it.rest.start - it.blocks;
        it.disk = if fits { bytes } else { it.disk };
        fits
    })
}

/// The quickest way to or from extended memory. On a 386 the RAM disk asks the BIOS instead, which
/// reports parity errors.
///
/// # Safety
/// The target may be overwritten.
pub unsafe fn copy(from: u32, to: u32, words: u16) -> bool {
    // SAFETY: the caller vouches for the target.
    unsafe { Cpu::copy_flat(from, to, words) || Mainboard::copy_extended(from, to, words) }
}

impl ExtendedMemory for Pc {
    fn upper_memory(&self) -> Range<Segment> {
        crate::upper::find(*self)
    }

    fn spare_extended(&self) -> Range<u32> {
        let Range { start, end } = rest();
        start + disk_share().start..end
    }

    fn keep_top_of_extended(&self, bytes: u32) {
        SHARES.with(|it| it.blocks = bytes);
    }

    fn copy_physical(&self, from: u32, to: u32, bytes: u16) -> bool {
        if from.max(to) < ONE_MEGABYTE {
            self.copy(FarPtr::near_to(from), FarPtr::near_to(to), bytes);
            return true;
        }
        // SAFETY: the handle's maker has vouched for the target, and `scratch` is lent.
        let words = |from, to, count| unsafe { copy(from, to, count) };
        let (mut scratch, even) = ([0u8; 4], u32::from(bytes & !1));
        let scratch = far(&raw mut scratch);
        // The BIOS moves only words, so a last byte is joined to the one that follows its target.
        (even == 0 || words(from, to, bytes / 2))
            && (bytes.is_multiple_of(2)
                || words(to + even, scratch.linear(), 1)
                    && words(from + even, scratch.linear() + 2, 1)
                    && {
                        self.set_byte(scratch, self.byte(scratch.plus(2)));
                        words(scratch.linear(), to + even, 1)
                    })
    }
}
