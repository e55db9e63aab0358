//! The CP/M formats of other machines that are known without a `diskdefs` file. They have the
//! names that cpmtools and RomWBW give them.

use quartet_abi::formats::SECTOR;
use quartet_abi::partition::PartitionType;
use quartet_disk_tools::Sector;
use zerocopy::FromBytes;
use zerocopy::little_endian::U16;

use super::container::Container;
use super::definition::{Definition, ENTRY_BYTES};
use super::format::RECORD_BYTES;
use super::sectors::CPC_NUMBERS;
use super::tracks::{Sides, Tracks, skew_table};

/// It holds slices of `wbw_hd1k`.
pub const ROMWBW_PARTITION: PartitionType = PartitionType(0x2E);
/// Whatever the disk's first sector says.
const AMSTRAD: &str = "amstrad";
const YAZE_SIGNATURE: &[u8] = b"<CPM_Disk>";
const YAZE_HEADER: u64 = 128;
const MYZ80_HEADER: u64 = 256;

/// Heads, or 0 if it is no floppy; tracks; sectors in each; their size; skew; reserved tracks.
type Shape = (u8, u32, u32, u32, u32, u32);
/// The size of a block, the entries, and the blocks that are kept from files.
type Directory = (u32, u32, u32);

const FORMATS: [(&str, Shape, Directory); 25] = [
    ("kpii", (1, 40, 10, 512, 0, 1), (1024, 64, 4)),
    ("kpiv", (2, 80, 10, 512, 0, 1), (2048, 64, 2)),
    ("osb1sssd", (1, 40, 10, 256, 2, 3), (2048, 64, 1)),
    ("osborne1", (1, 40, 5, 1024, 0, 3), (1024, 64, 2)),
    ("osborne4", (2, 80, 5, 1024, 2, 2), (2048, 128, 2)),
    ("cpcsys", (1, 40, 9, 512, 0, 2), (1024, 64, 2)),
    ("cpcdata", (1, 40, 9, 512, 0, 0), (1024, 64, 2)),
    ("pcw", (1, 40, 9, 512, 0, 1), (1024, 64, 2)),
    ("cf2dd", (2, 160, 9, 512, 0, 1), (2048, 256, 4)),
    ("rainbow", (1, 80, 10, 512, 2, 2), (2048, 128, 2)),
    // Ampro's and Morrow's. Only the order of the sectors tells a raw image from the Rainbow's.
    ("amp2", (2, 80, 10, 512, 0, 2), (2048, 128, 2)),
    ("mordsdd", (2, 80, 5, 1024, 3, 2), (2048, 128, 2)),
    ("wbw_fd360", (2, 80, 9, 512, 0, 4), (2048, 128, 2)),
    ("wbw_fd720", (2, 160, 9, 512, 0, 4), (2048, 128, 2)),
    ("wbw_fd120", (2, 160, 15, 512, 0, 2), (2048, 256, 4)),
    ("wbw_fd144", (2, 160, 18, 512, 0, 2), (2048, 256, 4)),
    ("wbw_hd512", (0, 1040, 16, 512, 0, 16), (4096, 512, 4)),
    ("wbw_hd1k", (0, 1024, 16, 512, 0, 2), (4096, 1024, 8)),
    ("wbw_rom128", (0, 4, 64, 512, 0, 0), (2048, 256, 4)),
    ("wbw_rom256", (0, 8, 64, 512, 0, 0), (2048, 256, 4)),
    ("wbw_rom384", (0, 12, 64, 512, 0, 0), (2048, 256, 4)),
    ("wbw_rom896", (0, 28, 64, 512, 0, 0), (2048, 256, 4)),
    ("z80pack-hd", (0, 255, 128, 128, 0, 0), (2048, 1024, 16)),
    ("z80pack-hdb", (0, 256, 16384, 128, 0, 0), (16384, 8192, 16)),
    ("mds-dd", (1, 77, 52, 128, 0, 2), (2048, 128, 2)),
];

/// The start of a PCW's or a Spectrum +3's disk.
#[derive(FromBytes)]
#[repr(C)]
struct Specification {
    /// 0 for 180K, and 3 for anything larger.
    kind: u8,
    /// In its lowest bits: one side, two in turn, or out and back.
    sides: u8,
    cylinders: u8,
    per_track: u8,
    sector_shift: u8,
    reserved_tracks: u8,
    block_shift: u8,
    directory_blocks: u8,
}

/// Where a PcW16 has it, after a BPB and this mark.
const LATER_SPECIFICATION: (usize, &[u8]) = (0x7C, b"CP/M");

#[derive(FromBytes)]
#[repr(C)]
struct YazeHeader {
    _signature: [u8; 32],
    records_per_track: U16,
    block_shift: u8,
    _block_mask: u8,
    extent_mask: u8,
    last_block: U16,
    last_entry: U16,
    directory_blocks: U16,
    _checked_entries: U16,
    reserved_tracks: U16,
}

fn define(name: &str, shape: Shape, (block_bytes, entries, kept): Directory) -> Definition {
    let (heads, count, per_track, sector_bytes, skew, reserved_tracks) = shape;
    let tracks = Tracks {
        sector_bytes,
        per_track,
        count,
        heads: Some(heads).filter(|&heads| heads != 0),
        skew: skew_table(per_track, skew),
        reserved_sectors: reserved_tracks * per_track,
        ..Tracks::of_sectors(0, 0)
    };
    Definition {
        directory_blocks: Some(kept),
        ..Definition::new(name, tracks, block_bytes, entries)
    }
}

pub fn all() -> impl Iterator<Item = Definition> {
    FORMATS.into_iter().map(|(name, shape, directory)| define(name, shape, directory))
}

fn find(name: &str) -> Option<Definition> {
    all().find(|it| it.name.eq_ignore_ascii_case(name))
}

/// Also cpmtools' `amstrad`, and RomWBW's names for a slice of a whole card, such as `wbw_hd1k_2`.
pub fn named(name: &str) -> Option<Definition> {
    if name.eq_ignore_ascii_case(AMSTRAD) {
        return Some(Definition { name: AMSTRAD.into(), ..find("pcw")? });
    }
    find(name).or_else(|| {
        let (first, slice) = name.rsplit_once('_')?;
        let mut definition = find(first).filter(has_slices)?;
        let prefix = if definition.name == "wbw_hd1k" { 1 << 20 } else { 0 };
        definition.tracks.offset =
            prefix + definition.tracks.end() * u64::from(slice.parse::<u8>().ok()?);
        Some(Definition { name: name.into(), ..definition })
    })
}

/// Whether others like it may follow it on its disk.
pub fn has_slices(definition: &Definition) -> bool {
    ["wbw_hd512", "wbw_hd1k"].contains(&&*definition.name)
}

/// Such an image has no cylinders to spare.
pub fn is_no_floppy(definition: &Definition) -> bool {
    FORMATS.iter().any(|(name, (heads, ..), _)| *name == definition.name && *heads == 0)
}

/// The first of a partition. RomWBW's older layout has none, and starts with the disk.
pub fn first_slice(first_sector: u32) -> Option<Definition> {
    let mut definition = find(if first_sector == 0 { "wbw_hd512" } else { "wbw_hd1k" })?;
    definition.tracks.offset = u64::from(first_sector) * u64::from(SECTOR);
    Some(definition)
}

/// What the disk says of itself, in an Amstrad's way or in YAZE's.
pub fn stated(container: &Container, first: &Sector) -> Option<Definition> {
    if let Container::Sectors(sectors) = container
        && let Some(index) = CPC_NUMBERS.iter().position(|&it| it == sectors.first_number())
    {
        return find(["cpcsys", "cpcdata"][index]);
    }
    let definition = if first.starts_with(YAZE_SIGNATURE) { yaze(first) } else { amstrad(first) };
    definition.filter(|it| it.validate().is_ok())
}

fn amstrad(first: &Sector) -> Option<Definition> {
    let (at, mark) = LATER_SPECIFICATION;
    let start = first[at..].strip_prefix(mark).unwrap_or(first);
    let (it, _) = Specification::read_from_prefix(start).ok()?;
    let heads = if it.sides & 3 == 0 { 1 } else { 2 };
    if !matches!((it.kind, it.sector_shift, it.block_shift), (0 | 3, 2, 3..=7)) || it.per_track == 0
    {
        return None;
    }
    let (tracks, block_bytes) = (u32::from(it.cylinders) * u32::from(heads), 128 << it.block_shift);
    let shape = (heads, tracks, it.per_track.into(), SECTOR.into(), 0, it.reserved_tracks.into());
    let kept = u32::from(it.directory_blocks);
    let mut definition =
        define(AMSTRAD, shape, (block_bytes, kept * block_bytes / ENTRY_BYTES, kept));
    if it.sides & 3 == 2 {
        definition.tracks.sides = Sides::OutAndBack;
    }
    Some(all().find(|usual| usual.is_laid_out_as(&definition)).unwrap_or(definition))
}

fn yaze(first: &Sector) -> Option<Definition> {
    let (it, _) = YazeHeader::read_from_prefix(first).ok()?;
    let shift = Some(it.block_shift).filter(|&shift| shift <= 7)?;
    let reserved = u32::from(it.reserved_tracks) * u32::from(it.records_per_track);
    let records = reserved.checked_add((u32::from(it.last_block) + 1) << shift)?;
    let (entries, kept) = (u32::from(it.last_entry) + 1, it.directory_blocks.get().count_ones());
    let shape = (0, records, 1, RECORD_BYTES as u32, 0, reserved);
    let mut definition = define("yaze", shape, ((RECORD_BYTES as u32) << shift, entries, kept));
    (definition.tracks.offset, definition.extents) =
        (YAZE_HEADER, Some(u32::from(it.extent_mask) + 1));
    Some(definition)
}

/// A definition that the user named, with what libdsk would find out about the image for cpmtools.
pub fn completed(named: &Definition, container: &Container, first: &Sector) -> Definition {
    let mut definition = named.clone();
    if named.name == AMSTRAD {
        return stated(container, first).unwrap_or(definition);
    }
    let odd_bytes = container.length().map(|it| it % u64::from(named.tracks.sector_bytes));
    match named.tracks.offset {
        0 if first.starts_with(YAZE_SIGNATURE) => definition.tracks.offset = YAZE_HEADER,
        0 if named.name == "myz80" && odd_bytes == Some(MYZ80_HEADER) => {
            definition.tracks.offset = MYZ80_HEADER
        }
        _ => {}
    }
    definition
}
