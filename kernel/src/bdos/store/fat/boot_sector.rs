//! Works out a FAT disk's layout.

use quartet_abi::file_error::Fault;
use zerocopy::{FromBytes, IntoBytes};

use crate::bdos::formats::{FAT_FORMATS, Geometry, TrackOrder};
use crate::bdos::store::Result;
use crate::bdos::store::volume::{ENTRIES_PER_SECTOR, Format, Layout};
use crate::machine::disk::SECTOR;

/// One more would make it FAT16, and FAT32.
pub const MOST_FAT12_CLUSTERS: u16 = 4084;
const MOST_FAT16_CLUSTERS: u32 = 65524;
/// In sectors.
const LARGEST_CLUSTER: u8 = 64;
const FLOPPY_CYLINDERS: u32 = 256;
const LOWEST_MEDIA_BYTE: u8 = 0xF0;
/// Disks from before the BIOS parameter block have these, and 40 cylinders.
const LOWEST_OLD_MEDIA_BYTE: u8 = 0xFC;
const LONGEST_TRACK: u16 = 63;

/// The start of a boot sector, with the BIOS parameter block.
#[derive(Clone, Copy, Default, FromBytes, IntoBytes)]
#[repr(C, packed)]
pub struct BootSector {
    jump_and_maker: [u8; 11],
    bytes_per_sector: u16,
    sectors_per_cluster: u8,
    reserved_sectors: u16,
    fat_copies: u8,
    directory_entries: u16,
    sectors: u16,
    media_byte: u8,
    sectors_per_fat: u16,
    sectors_per_track: u16,
    heads: u16,
    hidden_sectors: u32,
    /// Counts if `sectors` is 0.
    many_sectors: u32,
}

/// `None` if there is no parameter block; an error if it describes a disk that we cannot use.
/// `partition` is the size of the one that it was found in.
pub fn layout_from_boot_sector(
    boot: &BootSector,
    partition: Option<u32>,
) -> Result<Option<Layout>> {
    let present = { boot.bytes_per_sector }.is_power_of_two()
        && boot.sectors_per_cluster.is_power_of_two()
        && boot.media_byte >= LOWEST_MEDIA_BYTE
        && matches!(boot.fat_copies, 1 | 2);
    if !present {
        Ok(None)
    } else if boot.sectors_per_fat == 0 && boot.directory_entries == 0 {
        Err(Fault::Fat32)
    } else {
        layout(boot, partition).map(Some).ok_or(Fault::UnknownFormat)
    }
}

/// For a disk without a parameter block, from the start of its FAT.
pub fn layout_from_media_byte([media_byte, filler @ ..]: [u8; 3]) -> Option<Layout> {
    if media_byte < LOWEST_OLD_MEDIA_BYTE || filler != [0xFF; 2] {
        return None;
    }
    let format = FAT_FORMATS.iter().find(|format| format.media_byte == media_byte)?;
    let boot = BootSector {
        bytes_per_sector: SECTOR,
        sectors_per_cluster: format.sectors_per_cluster,
        reserved_sectors: 1,
        fat_copies: 2,
        directory_entries: format.directory_entries,
        sectors: format.geometry.sectors() as u16,
        sectors_per_fat: format.sectors_per_fat.into(),
        sectors_per_track: format.geometry.sectors_per_track.into(),
        heads: format.geometry.heads.into(),
        ..BootSector::default()
    };
    layout(&boot, None)
}

#[inline(never)]
fn layout(boot: &BootSector, partition: Option<u32>) -> Option<Layout> {
    let fat_sectors = u32::from(boot.sectors_per_fat);
    let directory = u32::from(boot.reserved_sectors) + fat_sectors * u32::from(boot.fat_copies);
    let data = directory + u32::from(boot.directory_entries.div_ceil(ENTRIES_PER_SECTOR));
    let unit_shift = boot.sectors_per_cluster.trailing_zeros() as u8;
    let sectors = if boot.sectors == 0 { boot.many_sectors } else { boot.sectors.into() };
    let units = sectors.checked_sub(data)? >> unit_shift;
    let nibbles = if units > MOST_FAT12_CLUSTERS.into() { 4 } else { 3 };
    let (heads, per_track) = (boot.heads as u8, boot.sectors_per_track as u8);
    // A partition's geometry may be that of another machine, and is not used.
    let room = match (partition, boot.heads, boot.sectors_per_track) {
        (Some(room), ..) => room,
        (None, 1 | 2, 1..=LONGEST_TRACK) => FLOPPY_CYLINDERS * u32::from(heads * per_track),
        _ => 0,
    };
    let usable = boot.bytes_per_sector == SECTOR
        && boot.reserved_sectors != 0
        && boot.sectors_per_cluster <= LARGEST_CLUSTER
        && matches!(boot.directory_entries, 1..=0x8000)
        && data + (units << unit_shift) <= room
        && matches!(units, 1..=MOST_FAT16_CLUSTERS)
        && (units + 2) * nibbles <= fat_sectors * u32::from(SECTOR) * 2;
    usable.then_some(Layout {
        format: Format::Fat,
        // Alternating tracks are found without knowing the number of cylinders.
        geometry: Geometry::new(0, heads, per_track, TrackOrder::Alternating),
        directory,
        entries: boot.directory_entries,
        data,
        unit_shift,
        units: units as u16,
        fat: boot.reserved_sectors,
        sectors_per_fat: boot.sectors_per_fat,
        fat_copies: boot.fat_copies,
    })
}
