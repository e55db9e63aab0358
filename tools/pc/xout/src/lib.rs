//! Zilog's x.out files, which hold the programs of CP/M-8000: where each part of one belongs.
//!
//! A file is a header, a descriptor for each section, and the bytes of those sections that have
//! any. Nothing is relocated: sections follow one another from offset 0 of their segment.
#![no_std]
#![forbid(unsafe_code)]

use zerocopy::big_endian::U16;
use zerocopy::{FromBytes, FromZeros};

/// As many as fit in the first record. The original takes 16.
const MOST_SECTIONS: usize = 28;
pub const HEAD_BYTES: usize = size_of::<Head>();

/// The segments of the Olivetti M20, for which the programs were made. This one holds a
/// non-segmented program, or the code of a split one.
pub const PROGRAM_SEGMENT: u8 = 10;
/// Holds a split program's data. It runs there too, but its instructions come from the other.
pub const SPLIT_SEGMENT: u8 = 8;
pub const SYSTEM_SEGMENT: u8 = 127;

const SEGMENT_BYTES: u32 = 0x1_0000;
/// The base page, and as much again above it.
const RESERVED_AT_TOP: u32 = 0x200;
/// A return address, and that of the base page.
const FIRST_STACK: u32 = 8;

#[derive(FromBytes)]
#[repr(C)]
struct Head {
    family: u8,
    magic: u8,
    sections: U16,
    _lengths: [u8; 12],
    descriptors: [Descriptor; MOST_SECTIONS],
}

#[derive(Clone, Copy, FromBytes)]
#[repr(C)]
struct Descriptor {
    segment: u8,
    kind: u8,
    length: U16,
}

const FAMILY: u8 = 0xee;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Section {
    /// Also code that is mixed with data.
    Code,
    /// Also constants.
    Data,
    /// Variables that the file does not hold.
    Bss,
    Stack,
}

impl Section {
    fn with_code(code: u8) -> Option<Section> {
        use Section::*;
        [Bss, Stack, Code, Data, Data, Code, Code].get(usize::from(code.wrapping_sub(1))).copied()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, FromZeros)]
#[repr(u8)]
pub enum Kind {
    /// Code and data share one segment. So they do in a program that is marked as shared.
    Merged,
    Split,
    Segmented,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flaw {
    OtherFormat,
    ObjectFile,
    TooManySections,
    UnknownSection,
    NoSuchSegment,
    NoCode,
    TooLarge,
    /// For the reader of the sections to find.
    CutShort,
}

impl Flaw {
    /// To follow the file's name.
    pub fn explanation(self) -> &'static str {
        match self {
            Flaw::OtherFormat => "is not a CP/M-8000 program",
            Flaw::ObjectFile => "is an object file: link it with LD8K",
            Flaw::TooManySections => "is damaged: it has too many sections",
            Flaw::UnknownSection => "is damaged: a section has an unknown type",
            Flaw::NoSuchSegment => "is damaged: a section is for a segment above 126",
            Flaw::NoCode => "is damaged: it has no code",
            Flaw::TooLarge => "is too large for its 64K segment",
            Flaw::CutShort => "is damaged: it ends too soon",
        }
    }
}

/// For several sections, the start of the first and the sum of their lengths.
#[derive(Clone, Copy, Debug, PartialEq, Eq, FromZeros)]
pub struct Extent {
    pub segment: u8,
    pub start: u16,
    pub length: u32,
}

#[derive(FromZeros)]
pub struct Layout {
    pub kind: Kind,
    /// Where the bytes after the descriptors go, in their order. The others have no length.
    pub stored: [Extent; MOST_SECTIONS],
    /// The offset in the file of those bytes.
    pub first_stored: u8,
    pub code: Extent,
    pub data: Extent,
    pub bss: Extent,
    /// Starts at the base page, under which the stack grows. Its length is what is free for that.
    pub stack: Extent,
}

impl Layout {
    /// `top` is the end of the memory that a program may have in [`PROGRAM_SEGMENT`].
    pub fn new(head: &[u8; HEAD_BYTES], top: u32) -> Result<Layout, Flaw> {
        let head: Head = zerocopy::transmute!(*head);
        let mut layout = Layout::new_zeroed();
        layout.kind = match (head.family, head.magic) {
            (FAMILY, 0x01) => Kind::Segmented,
            (FAMILY, 0x03 | 0x07) => Kind::Merged,
            (FAMILY, 0x0b) => Kind::Split,
            (FAMILY, 0x00 | 0x02 | 0x06 | 0x0a) => return Err(Flaw::ObjectFile),
            _ => return Err(Flaw::OtherFormat),
        };
        let descriptors = head.descriptors.get(..head.sections.get().into());
        let descriptors = descriptors.ok_or(Flaw::TooManySections)?;
        layout.first_stored =
            (core::mem::offset_of!(Head, descriptors) + size_of_val(descriptors)) as u8;
        let top_of = |segment| {
            if segment == PROGRAM_SEGMENT { top.min(SEGMENT_BYTES) } else { SEGMENT_BYTES }
        };

        let mut ends = [0u32; SYSTEM_SEGMENT as usize];
        for (descriptor, stored) in descriptors.iter().zip(&mut layout.stored) {
            let section = Section::with_code(descriptor.kind).ok_or(Flaw::UnknownSection)?;
            let segment = match layout.kind {
                Kind::Segmented => descriptor.segment,
                Kind::Split if section != Section::Code => SPLIT_SEGMENT,
                _ => PROGRAM_SEGMENT,
            };
            let end = ends.get_mut(usize::from(segment)).ok_or(Flaw::NoSuchSegment)?;
            let extent =
                Extent { segment, start: *end as u16, length: descriptor.length.get().into() };
            let group = match section {
                Section::Code => &mut layout.code,
                Section::Data => &mut layout.data,
                Section::Bss => &mut layout.bss,
                Section::Stack => &mut layout.stack,
            };
            if group.length == 0 {
                *group = extent;
            } else {
                group.length += extent.length;
            }
            if matches!(section, Section::Code | Section::Data) {
                *stored = extent;
            }
            if section != Section::Stack {
                *end += extent.length;
            }
            if *end > top_of(segment) {
                return Err(Flaw::TooLarge);
            }
        }
        if layout.code.length == 0 {
            return Err(Flaw::NoCode);
        }
        let groups = [&layout.stack, &layout.bss, &layout.data];
        let first_present = groups.into_iter().find(|group| group.length != 0);
        let home = match layout.kind {
            Kind::Split => SPLIT_SEGMENT,
            _ => first_present.unwrap_or(&layout.code).segment,
        };
        let end = ends[usize::from(home)];
        let free = top_of(home).checked_sub(RESERVED_AT_TOP + end);
        let free =
            free.filter(|&free| free >= layout.stack.length + FIRST_STACK).ok_or(Flaw::TooLarge)?;
        if layout.bss.length == 0 {
            layout.bss = Extent { segment: home, start: end as u16, length: 0 };
        }
        layout.stack = Extent { segment: home, start: (end + free) as u16 & !1, length: free };
        Ok(layout)
    }
}
