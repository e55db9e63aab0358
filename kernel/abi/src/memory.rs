//! The arguments of the memory calls.

use crate::{Paragraphs, Segment};
use zerocopy::{FromBytes, Immutable, IntoBytes};

/// A memory control block, for the MC_ calls.
#[derive(Clone, Copy, Debug, Default, FromBytes, IntoBytes, Immutable)]
#[repr(C, packed)]
pub struct Mcb {
    pub base: Segment,
    pub length: Paragraphs,
    pub ext: u8,
}

impl Mcb {
    /// In `ext`, under CP/M-86 Plus: the allocation outlives the program.
    pub const STICKY: u8 = 2;
    /// In `ext`, for MC_FREE.
    pub const EVERYTHING: u8 = 0xff;
}

/// The part of a memory parameter block that M_ALLOC uses; two zero words follow it.
#[derive(Clone, Copy, Debug, Default, FromBytes, IntoBytes, Immutable)]
#[repr(C)]
pub struct Mpb {
    /// 0 for anywhere.
    pub start: Segment,
    pub least: Paragraphs,
    pub most: Paragraphs,
}

assert_layout!(Mcb, 5, ext @ 4);
assert_layout!(Mpb, 6, least @ 2, most @ 4);
