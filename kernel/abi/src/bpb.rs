//! The BIOS parameter block, by which a FAT disk's first sector says where things lie.

use zerocopy::{FromBytes, Immutable, IntoBytes};

use crate::file_error::Fault;
use crate::formats::{FatFormat, Geometry, SECTOR, TrackOrder};

/// One more makes a disk FAT16.
pub const MOST_FAT12_CLUSTERS: u16 = 4084;
/// One more makes it FAT32.
pub const MOST_FAT16_CLUSTERS: u16 = 65524;
pub const FIRST_CLUSTER: u16 = 2;
/// In sectors.
pub const LARGEST_CLUSTER: u8 = 64;
const LOWEST_MEDIA_BYTE: u8 = 0xF0;
const MOST_ROOT_ENTRIES: u16 = 0x8000;
const ENTRIES_PER_SECTOR: u16 = 16;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, FromBytes, IntoBytes, Immutable)]
#[repr(C, packed)]
pub struct Bpb {
    pub bytes_per_sector: u16,
    pub sectors_per_cluster: u8,
    pub reserved_sectors: u16,
    pub fat_copies: u8,
    pub root_entries: u16,
    pub few_sectors: u16,
    pub media_byte: u8,
    pub sectors_per_fat: u16,
    pub sectors_per_track: u16,
    pub heads: u16,
    pub hidden_sectors: u32,
    /// Counts if `few_sectors` is 0.
    pub many_sectors: u32,
}

assert_layout!(Bpb, 25, media_byte @ 10, many_sectors @ 21);

impl Bpb {
    /// In the boot sector.
    pub const OFFSET: u16 = 11;

    #[inline(never)]
    pub fn of_floppy(format: &FatFormat) -> Bpb {
        Bpb {
            bytes_per_sector: SECTOR,
            sectors_per_cluster: format.sectors_per_cluster,
            reserved_sectors: 1,
            fat_copies: 2,
            root_entries: format.directory_entries,
            few_sectors: format.geometry.sectors() as u16,
            media_byte: format.media_byte,
            sectors_per_fat: format.sectors_per_fat.into(),
            sectors_per_track: format.geometry.sectors_per_track.into(),
            heads: format.geometry.heads.into(),
            hidden_sectors: 0,
            many_sectors: 0,
        }
    }

    /// Whether these bytes are a parameter block at all; an error if they describe a disk that we
    /// cannot use. The methods below want one that is.
    #[inline(never)]
    pub fn is_present(&self) -> Result<bool, Fault> {
        let is_present = { self.bytes_per_sector }.is_power_of_two()
            && self.sectors_per_cluster.is_power_of_two()
            && self.media_byte >= LOWEST_MEDIA_BYTE
            && matches!(self.fat_copies, 1 | 2);
        if !is_present {
            return Ok(false);
        }
        if self.sectors_per_fat == 0 && self.root_entries == 0 {
            return Err(Fault::Fat32);
        }
        let is_usable = self.bytes_per_sector == SECTOR
            && self.reserved_sectors != 0
            && self.sectors_per_cluster <= LARGEST_CLUSTER
            && matches!(self.root_entries, 1..=MOST_ROOT_ENTRIES)
            && (1..=MOST_FAT16_CLUSTERS.into()).contains(&self.clusters())
            && self.fat_bytes() <= u32::from(self.sectors_per_fat) * u32::from(SECTOR);
        if is_usable { Ok(true) } else { Err(Fault::UnknownFormat) }
    }

    pub fn sectors(&self) -> u32 {
        if self.few_sectors == 0 { self.many_sectors } else { self.few_sectors.into() }
    }

    /// Whether every cluster lies within so many sectors.
    pub fn fits(&self, room: u32) -> bool {
        self.data() + self.clusters() * u32::from(self.sectors_per_cluster) <= room
    }

    /// The first sector of a copy of the FAT.
    pub fn fat(&self, copy: u8) -> u32 {
        u32::from(self.reserved_sectors) + u32::from(copy) * u32::from(self.sectors_per_fat)
    }

    pub fn root(&self) -> u32 {
        self.fat(self.fat_copies)
    }

    /// Where the first cluster starts.
    #[inline(never)]
    pub fn data(&self) -> u32 {
        self.root() + u32::from(self.root_entries.div_ceil(ENTRIES_PER_SECTOR))
    }

    #[inline(never)]
    pub fn clusters(&self) -> u32 {
        self.sectors().saturating_sub(self.data()) >> self.cluster_shift()
    }

    /// A cluster holds `1 << cluster_shift()` sectors.
    pub fn cluster_shift(&self) -> u8 {
        self.sectors_per_cluster.trailing_zeros() as u8
    }

    pub fn is_fat16(&self) -> bool {
        self.clusters() > MOST_FAT12_CLUSTERS.into()
    }

    /// What a FAT needs.
    pub fn fat_bytes(&self) -> u32 {
        let half_bytes = if self.is_fat16() { 4 } else { 3 };
        ((self.clusters() + u32::from(FIRST_CLUSTER)) * half_bytes).div_ceil(2)
    }

    /// Of a floppy. A partition's may be that of another machine.
    pub fn geometry(&self) -> Geometry {
        let (heads, per_track) = (self.heads as u8, self.sectors_per_track as u8);
        let cylinders = self.sectors().div_ceil((u32::from(heads) * u32::from(per_track)).max(1));
        Geometry::new(cylinders as u16, heads, per_track, TrackOrder::Alternating)
    }
}
