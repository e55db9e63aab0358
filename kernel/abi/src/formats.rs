//! The floppy formats that the kernel and the disk commands know, and where their tracks lie.

/// Bytes in a sector.
pub const SECTOR: u16 = 512;

/// The place of a sector. Sectors count from 1, the rest from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Chs {
    pub cylinder: u16,
    pub head: u8,
    pub sector: u8,
}

/// How logical tracks follow one another on a disk with two sides.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum TrackOrder {
    /// Both sides of a cylinder, then the next cylinder.
    #[default]
    Alternating,
    /// Up side 0, then down side 1 from the last cylinder.
    OutAndBack,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Geometry {
    pub cylinders: u16,
    pub heads: u8,
    pub sectors_per_track: u8,
    pub order: TrackOrder,
}

impl Geometry {
    pub const fn new(cylinders: u16, heads: u8, sectors_per_track: u8, order: TrackOrder) -> Self {
        Geometry { cylinders, heads, sectors_per_track, order }
    }

    pub const fn sectors(&self) -> u32 {
        self.cylinders as u32 * self.heads as u32 * self.sectors_per_track as u32
    }

    pub const fn bytes(&self) -> u32 {
        self.sectors() * SECTOR as u32
    }

    /// Where a logical sector lies.
    pub fn locate(&self, sector: u32) -> Chs {
        let per_track = u32::from(self.sectors_per_track.max(1));
        let heads = u32::from(self.heads.max(1));
        let cylinders = u32::from(self.cylinders);
        let track = sector / per_track;
        let (cylinder, head) = match self.order {
            TrackOrder::Alternating => (track / heads, track % heads),
            TrackOrder::OutAndBack if track < cylinders => (track, 0),
            TrackOrder::OutAndBack => ((2 * cylinders).wrapping_sub(track + 1), 1),
        };
        Chs { cylinder: cylinder as u16, head: head as u8, sector: (sector % per_track) as u8 + 1 }
    }

    /// Where a sector lies in a raw image, which holds the tracks in alternating order.
    pub const fn image_offset(&self, place: Chs) -> u32 {
        let track = place.cylinder as u32 * self.heads as u32 + place.head as u32;
        (track * self.sectors_per_track as u32 + place.sector as u32 - 1) * SECTOR as u32
    }
}

/// A CP/M-86 floppy. An empty one is filled with E5h, but for its format byte.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CpmFormat {
    /// Also the name of its cpmtools definition.
    pub name: &'static str,
    /// The last byte of the first sector.
    pub format_byte: u8,
    pub geometry: Geometry,
    pub reserved_tracks: u8,
    /// A block holds `1 << block_shift` records.
    pub block_shift: u8,
    pub blocks: u16,
    pub directory_entries: u16,
}

/// What the CP/M formats of some other machines have, and none of the PC's.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Oddities {
    /// Blocks after the directory's that no file may have.
    pub spare_blocks: u8,
    /// A directory entry uses only a part of its map: all of it, halved this many times.
    pub map_halvings: u8,
}

impl Oddities {
    pub const NONE: Oddities = Oddities { spare_blocks: 0, map_halvings: 0 };
}

/// A bootable sector must end in 55h AAh, so ours hold this mark and then the format byte.
pub const BOOT_MARK: [u8; 7] = *b"QUARTET";
pub const BOOT_MARK_OFFSET: u16 = 502;
/// DOS lays out nine sectors even on a track of which it will use eight.
pub const SHORTEST_DOS_TRACK: u8 = 9;
/// Personal CP/M-86 marks its 360K format with either of two bytes.
const USUAL_360K_BYTE: u8 = 0x10;
const OTHER_360K_BYTE: u8 = 0x40;

use TrackOrder::{Alternating, OutAndBack};

const fn cpm(
    name: &'static str,
    format_byte: u8,
    geometry: Geometry,
    reserved_tracks: u8,
    block_shift: u8,
    blocks: u16,
    directory_entries: u16,
) -> CpmFormat {
    CpmFormat {
        name,
        format_byte,
        geometry,
        reserved_tracks,
        block_shift,
        blocks,
        directory_entries,
    }
}

pub const CPM_FORMATS: &[CpmFormat] = &[
    cpm("pc160", 0x00, Geometry::new(40, 1, 8, Alternating), 1, 3, 156, 64),
    cpm("pc320", 0x01, Geometry::new(40, 2, 8, OutAndBack), 1, 4, 158, 64),
    cpm("pc360", USUAL_360K_BYTE, Geometry::new(40, 2, 9, Alternating), 4, 4, 171, 64),
    cpm("pc720", 0x11, Geometry::new(80, 2, 9, Alternating), 4, 4, 351, 256),
    cpm("pc720-144feat", 0x48, Geometry::new(80, 2, 9, OutAndBack), 2, 4, 355, 256),
    cpm("pc1200", 0x0C, Geometry::new(80, 2, 15, OutAndBack), 2, 5, 296, 256),
    cpm("pc1440", 0x90, Geometry::new(80, 2, 18, OutAndBack), 2, 5, 355, 256),
];

impl CpmFormat {
    pub fn with_format_byte(byte: u8) -> Option<&'static CpmFormat> {
        let byte = if byte == OTHER_360K_BYTE { USUAL_360K_BYTE } else { byte };
        CPM_FORMATS.iter().find(|format| format.format_byte == byte)
    }

    /// The format byte of a floppy that is CP/M's whatever else its first sector says: disks that
    /// were prepared for CP/M often keep the BPB of an earlier life. `ending` is that sector from
    /// [`BOOT_MARK_OFFSET`] on.
    pub fn outranking_byte(ending: [u8; 10]) -> Option<u8> {
        let [mark @ .., marked_byte, _, last_byte] = ending;
        if mark == BOOT_MARK {
            return Some(marked_byte);
        }
        (last_byte != 0 && CpmFormat::with_format_byte(last_byte).is_some()).then_some(last_byte)
    }
}

/// A standard FAT12 floppy, with one reserved sector and two FATs. The kernel reads any other
/// FAT12 layout from the boot sector, and needs this table only for disks that give none.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FatFormat {
    pub name: &'static str,
    /// The first byte of the FAT.
    pub media_byte: u8,
    pub geometry: Geometry,
    pub sectors_per_cluster: u8,
    pub sectors_per_fat: u8,
    pub directory_entries: u16,
}

const fn fat(
    name: &'static str,
    media_byte: u8,
    (cylinders, heads, sectors_per_track): (u16, u8, u8),
    sectors_per_cluster: u8,
    sectors_per_fat: u8,
    directory_entries: u16,
) -> FatFormat {
    let geometry = Geometry::new(cylinders, heads, sectors_per_track, Alternating);
    FatFormat {
        name,
        media_byte,
        geometry,
        sectors_per_cluster,
        sectors_per_fat,
        directory_entries,
    }
}

pub const FAT_FORMATS: &[FatFormat] = &[
    fat("fat160", 0xFE, (40, 1, 8), 1, 1, 64),
    fat("fat180", 0xFC, (40, 1, 9), 1, 2, 64),
    fat("fat320", 0xFF, (40, 2, 8), 2, 1, 112),
    fat("fat360", 0xFD, (40, 2, 9), 2, 2, 112),
    fat("fat720", 0xF9, (80, 2, 9), 2, 3, 112),
    fat("fat1200", 0xF9, (80, 2, 15), 1, 7, 224),
    fat("fat1440", 0xF0, (80, 2, 18), 1, 9, 224),
    fat("fat2880", 0xF0, (80, 2, 36), 2, 9, 240),
];
