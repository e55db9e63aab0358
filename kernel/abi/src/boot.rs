//! What the linker tells the loader, and the loader the kernel. `docs/building.md` has the map.

use crate::{FarPtr, Paragraphs, Segment};
use zerocopy::{FromBytes, Immutable, IntoBytes};

/// The kernel's DS, ES and SS: just above the BIOS's variables.
pub const DATA_SEGMENT: Segment = Segment(0x0060);

/// Every piece of the kernel starts at this offset. No datum then has a null address, and the
/// high bank fits segment FFFFh, whose first paragraph is still ROM.
pub const ORIGIN: u16 = 0x0010;

/// The argument of the kernel's `startup_main`. It lies on the start-up stack.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, FromBytes, IntoBytes, Immutable)]
#[repr(C)]
pub struct BootInfo {
    /// The BIOS's number for the drive from which the system was read.
    pub boot_unit: u8,
    /// 1 if the high bank is in the HMA, so that A20 must stay on; else 0.
    pub hma_used: u8,
    /// The first paragraph after the resident kernel.
    pub free_start: Segment,
    /// The end of conventional memory, as INT 12h gives it.
    pub memory_top: Segment,
    /// The first paragraph of the start-up bank, which ends at `memory_top`.
    pub startup_bank: Segment,
    pub startup_length: Paragraphs,
    /// The value of CS in the high bank.
    pub code_segment: Segment,
    /// The first sector of the partition from which the system was read; 0 on a floppy.
    pub boot_start: u32,
}

/// The table of contents of QUARTET.SYS, at the start of its second sector.
///
/// Until the loader has fixed it up, a far pointer to code holds the number of a piece in place
/// of a segment.
#[derive(Clone, Copy, Debug, Default, FromBytes, IntoBytes, Immutable)]
#[repr(C)]
pub struct Manifest {
    pub entry: FarPtr,
    pub stack_top: u16,
    /// Unused pieces are empty.
    pub pieces: [Piece; Piece::MAX],
}

/// The data segment or a code bank.
#[derive(Clone, Copy, Debug, Default, FromBytes, IntoBytes, Immutable)]
#[repr(C)]
pub struct Piece {
    /// Where its bytes are once the file is in memory.
    pub source: Segment,
    pub stored: Paragraphs,
    /// Its size in memory: the stored part, then zeros.
    pub length: Paragraphs,
    /// How many words follow the stored part. Each is the offset of a piece number to replace.
    pub fixups: u16,
}

impl Piece {
    pub const DATA: usize = 0;
    /// The bank that the kernel frees once it runs.
    pub const STARTUP: usize = 1;
    /// The bank that goes into the HMA if there is one. The low banks follow.
    pub const HIGH: usize = 2;
    pub const MAX: usize = 6;
}

assert_layout!(BootInfo, 16, free_start @ 2, boot_start @ 12);
assert_layout!(Manifest, 54, pieces @ 6);
