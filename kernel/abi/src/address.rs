//! Real-mode addresses. Offsets wrap inside their segment, as on an 8086.

use zerocopy::{FromBytes, Immutable, IntoBytes};

/// Bytes in a paragraph, the unit in which memory is handed out.
pub const PARAGRAPH: u16 = 16;
/// What an offset can reach.
pub const SEGMENT_BYTES: u32 = 0x1_0000;
/// An emulator is many times slower to write to an aligned block of this size while any of it holds
/// code that has run. What is written all the time should have such blocks to itself.
pub const EMULATOR_PAGE: u32 = 0x1000;

/// The number of a paragraph.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
#[derive(FromBytes, IntoBytes, Immutable)]
#[repr(transparent)]
pub struct Segment(pub u16);

/// A length in paragraphs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
#[derive(FromBytes, IntoBytes, Immutable)]
#[repr(transparent)]
pub struct Paragraphs(pub u16);

/// An address in a program's memory. It is never a Rust reference: the kernel copies through it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, FromBytes, IntoBytes, Immutable)]
#[repr(C)]
pub struct FarPtr {
    pub offset: u16,
    pub segment: Segment,
}

assert_layout!(FarPtr, 4, segment @ 2);

impl Segment {
    pub const fn at(self, offset: u16) -> FarPtr {
        FarPtr { offset, segment: self }
    }

    pub const fn plus(self, length: Paragraphs) -> Segment {
        Segment(self.0.wrapping_add(length.0))
    }
}

impl Paragraphs {
    /// The fewest paragraphs that hold `bytes`, which must be less than 1 MiB.
    pub const fn holding(bytes: u32) -> Paragraphs {
        Paragraphs(bytes.div_ceil(PARAGRAPH as u32) as u16)
    }

    pub const fn bytes(self) -> u32 {
        self.0 as u32 * PARAGRAPH as u32
    }
}

impl FarPtr {
    pub const NULL: FarPtr = Segment(0).at(0);

    pub const fn plus(self, bytes: u16) -> FarPtr {
        self.segment.at(self.offset.wrapping_add(bytes))
    }

    /// The pointer with the lowest offset to a physical address in the first megabyte.
    pub const fn near_to(linear: u32) -> FarPtr {
        Segment((linear / PARAGRAPH as u32) as u16).at(linear as u16 % PARAGRAPH)
    }

    /// The same address with an offset below 16, from which the most can be reached.
    pub const fn normalised(self) -> FarPtr {
        self.segment.plus(Paragraphs(self.offset / PARAGRAPH)).at(self.offset % PARAGRAPH)
    }

    /// The physical address.
    pub const fn linear(self) -> u32 {
        self.segment.0 as u32 * PARAGRAPH as u32 + self.offset as u32
    }
}
