//! What the linker tells the loader, and the loader the kernel. `docs/building.md` has the map.

use crate::fcb::FileName;
use crate::{Paragraphs, Segment};
use zerocopy::{FromBytes, Immutable, IntoBytes};

/// What the boot sector loads.
pub const SYSTEM_FILE: FileName = FileName(*b"QUARTET SYS");
/// What that has it load instead on a processor before the 386, unless it is the 8086's kernel itself.
pub const SYSTEM_FILE_8086: FileName = FileName(*b"QUART86 SYS");

/// The kernel's DS, ES and SS: just above the BIOS's variables.
pub const DATA_SEGMENT: Segment = Segment(0x0060);

/// The other pieces of the kernel start at this offset, so that no datum has a null address.
pub const ORIGIN: u16 = 0x0010;
/// The resident bank fits segment FFFFh, whose first paragraph is still ROM. It also keeps clear of the
/// next 256 bytes. Copy protections write there, meaning the vectors up to 3Fh, as an 8088 would take it.
pub const RESIDENT_ORIGIN: u16 = 0x0110;

/// The argument of the kernel's `startup_main`. It lies on the start-up stack.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, FromBytes, IntoBytes, Immutable)]
#[repr(C)]
pub struct BootInfo {
    /// The BIOS's number for the drive from which the system was read.
    pub boot_unit: u8,
    /// 1 if the resident bank is in the HMA, so that A20 must stay on; else 0.
    pub hma_used: u8,
    /// The first paragraph after the resident kernel.
    pub free_start: Segment,
    /// The end of conventional memory, as INT 12h gives it.
    pub memory_top: Segment,
    /// The first paragraph of the start-up bank, which ends at `memory_top`.
    pub startup_bank: Segment,
    pub startup_length: Paragraphs,
    /// The offset at which the resident bank ends.
    pub resident_end: u16,
    /// The first sector of the partition from which the system was read; 0 on a floppy.
    pub boot_start: u32,
    pub segments: [Segment; Piece::MAX],
    /// Where the pages of code are, in what is left of the system file. For the 8086's kernel,
    /// [`crate::bytecode`] says what these lead to.
    pub stores: [Segment; 2],
    /// The memory above 1 MiB, as INT 15h gives it.
    pub extended_kilobytes: u16,
}

/// The table of contents of QUARTET.SYS, at the start of its second sector.
#[derive(Clone, Copy, Debug, Default, FromBytes, IntoBytes, Immutable)]
#[repr(C)]
pub struct Manifest {
    pub entry: u16,
    pub entry_segment: LinkedSegment,
    pub stack_top: u16,
    pub stores: [Segment; 2],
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
    /// How many words follow the stored part. Each is the offset of a [`LinkedSegment`].
    pub fixups: u16,
}

impl Piece {
    pub const DATA: usize = 0;
    /// The bank that the kernel frees once it runs.
    pub const STARTUP: usize = 1;
    /// The gates and the code that is never paged. It goes into the HMA if there is one.
    pub const RESIDENT: usize = 2;
    pub const MAX: usize = 3;
    pub const ORIGINS: [u16; Piece::MAX] = [ORIGIN, ORIGIN, RESIDENT_ORIGIN];
}

/// The segment of a far pointer to code, as the linker leaves it: a piece, and how many paragraphs
/// below that.
#[derive(Clone, Copy, Debug, Default, FromBytes, IntoBytes, Immutable)]
#[repr(transparent)]
pub struct LinkedSegment(pub u16);

impl LinkedSegment {
    pub const fn below(piece: usize, paragraphs: u16) -> LinkedSegment {
        LinkedSegment(paragraphs << 2 | piece as u16)
    }

    pub const fn among(self, segments: &[Segment; Piece::MAX]) -> Segment {
        Segment(segments[self.0 as usize & 3].0 - (self.0 >> 2))
    }
}

assert_layout!(BootInfo, 28, free_start @ 2, boot_start @ 12);
assert_layout!(Manifest, 34, pieces @ 10);
