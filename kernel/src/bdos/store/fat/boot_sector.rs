//! Works out a FAT disk's layout.

use quartet_abi::file_error::Fault;
use zerocopy::{FromBytes, IntoBytes};

use crate::bdos::formats::{FAT_FORMATS, Geometry, TrackOrder};
use crate::bdos::store::Result;
use crate::bdos::store::volume::{ENTRIES_PER_SECTOR, Format, Layout};
use crate::machine::disk::SECTOR;

/// One more would make it FAT16.
const MOST_CLUSTERS: u16 = 4084;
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
}

/// `None` if there is no parameter block; an error if it describes a disk that we cannot use.
pub fn layout_from_boot_sector(boot: &BootSector) -> Result<Option<Layout>> {
    let present = { boot.bytes_per_sector }.is_power_of_two()
        && boot.sectors_per_cluster.is_power_of_two()
        && boot.media_byte >= LOWEST_MEDIA_BYTE
        && matches!(boot.fat_copies, 1 | 2);
    if present { layout(boot).map(Some).ok_or(Fault::UnknownFormat) } else { Ok(None) }
}

/// For a disk without a parameter block, from the start of its FAT.
pub fn layout_from_media_byte([media_byte, filler @ ..]: [u8; 3]) -> Option<Layout> {
    if media_byte < LOWEST_OLD_MEDIA_BYTE || filler != [0xFF; 2] {
        return None;
    }
    let format = FAT_FORMATS.iter().find(|format| format.media_byte == media_byte)?;
    layout(&BootSector {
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
    })
}

#[inline(never)]
fn layout(boot: &BootSector) -> Option<Layout> {
    let fat_sectors = u32::from(boot.sectors_per_fat);
    let directory = u32::from(boot.reserved_sectors) + fat_sectors * u32::from(boot.fat_copies);
    let data = directory + u32::from(boot.directory_entries.div_ceil(ENTRIES_PER_SECTOR));
    let unit_shift = boot.sectors_per_cluster.trailing_zeros() as u8;
    let units = (u32::from(boot.sectors).checked_sub(data)? >> unit_shift) as u16;
    let usable = boot.bytes_per_sector == SECTOR
        && boot.reserved_sectors != 0
        && matches!(boot.directory_entries, 1..=0x8000)
        && matches!(boot.sectors_per_track, 1..=LONGEST_TRACK)
        && matches!(boot.heads, 1 | 2)
        && matches!(units, 1..=MOST_CLUSTERS)
        && (u32::from(units) + 2) * 3 <= fat_sectors * u32::from(SECTOR) * 2;
    let (heads, per_track) = (boot.heads as u8, boot.sectors_per_track as u8);
    usable.then_some(Layout {
        format: Format::Fat,
        // Alternating tracks are found without knowing the number of cylinders.
        geometry: Geometry::new(0, heads, per_track, TrackOrder::Alternating),
        directory,
        entries: boot.directory_entries,
        data,
        unit_shift,
        units,
        fat: boot.reserved_sectors,
        sectors_per_fat: boot.sectors_per_fat,
        fat_copies: boot.fat_copies,
    })
}
