//! The BIOS parameter block, and where it puts things.

use quartet_abi::fcb::FileName;
use quartet_abi::formats::{FatFormat, Geometry, SECTOR, TrackOrder};
use quartet_abi::raw_disk::FIRST_HARD_DISK;
use zerocopy::{FromBytes, FromZeros, Immutable, IntoBytes};

use super::entry::ENTRIES_PER_SECTOR;
use crate::window::Run;
use crate::{Error, Place, Result, Sector, boot};

pub(super) const FIRST_CLUSTER: u16 = 2;
const MOST_FAT12_CLUSTERS: u32 = 4084;
const MOST_FAT16_CLUSTERS: u32 = 65524;
const BPB_OFFSET: usize = 11;
const HAS_SERIAL_NUMBER: u8 = 0x29;
const LOWEST_MEDIA_BYTE: u8 = 0xF0;
const HARD_DISK_MEDIA_BYTE: u8 = 0xF8;
const LARGEST_CLUSTER: u8 = 64;
const NO_NAME: FileName = FileName(*b"NO NAME    ");

#[derive(Clone, Copy, FromBytes, IntoBytes, Immutable)]
#[repr(C, packed)]
pub struct Layout {
    bytes_per_sector: u16,
    pub(super) sectors_per_cluster: u8,
    reserved_sectors: u16,
    pub(super) fat_copies: u8,
    pub(super) root_entries: u16,
    few_sectors: u16,
    pub(super) media_byte: u8,
    sectors_per_fat: u16,
    sectors_per_track: u16,
    heads: u16,
    hidden_sectors: u32,
    many_sectors: u32,
    unit: u8,
    flags: u8,
    signature: u8,
    pub(super) serial_number: u32,
    pub(super) label: FileName,
    kind: [u8; 8],
}

impl Layout {
    /// In sectors. From the first size on, DOS expects FAT16.
    pub const SMALLEST_FAT16: u32 = 32680;
    pub const SMALLEST: u32 = 128;
    pub const LARGEST: u32 = 2047 * 2048;

    fn new(sectors: u32, geometry: Geometry) -> Layout {
        let few_sectors = sectors.try_into().unwrap_or(0);
        Layout {
            bytes_per_sector: SECTOR,
            reserved_sectors: 1,
            fat_copies: 2,
            few_sectors,
            many_sectors: if few_sectors == 0 { sectors } else { 0 },
            sectors_per_track: geometry.sectors_per_track.into(),
            heads: geometry.heads.into(),
            signature: HAS_SERIAL_NUMBER,
            label: NO_NAME,
            ..Layout::new_zeroed()
        }
    }

    pub fn of_floppy(format: &FatFormat) -> Layout {
        Layout {
            sectors_per_cluster: format.sectors_per_cluster,
            root_entries: format.directory_entries,
            media_byte: format.media_byte,
            sectors_per_fat: format.sectors_per_fat.into(),
            ..Layout::new(format.geometry.sectors(), format.geometry)
        }
    }

    /// With the cluster sizes that DOS would choose.
    pub fn of_partition(sectors: u32, geometry: Geometry) -> Result<Layout> {
        match sectors {
            ..Layout::SMALLEST => return Err(Error::TooSmall),
            Layout::SMALLEST..=Layout::LARGEST => {}
            _ => return Err(Error::TooLarge),
        }
        let mut layout = Layout {
            sectors_per_cluster: if sectors < Layout::SMALLEST_FAT16 { 8 } else { 4 },
            root_entries: 512,
            media_byte: HARD_DISK_MEDIA_BYTE,
            ..Layout::new(sectors, geometry)
        };
        while layout.clusters() > MOST_FAT16_CLUSTERS
            && layout.sectors_per_cluster < LARGEST_CLUSTER
        {
            layout.sectors_per_cluster *= 2;
        }
        layout.sectors_per_fat = layout.fat_bytes().div_ceil(SECTOR.into()) as u16;
        Ok(layout)
    }

    /// `None` if the sector has no parameter block; an error if it has one that we cannot use.
    pub(crate) fn read(sector: &Sector) -> Result<Option<Layout>> {
        let mut layout = Layout::new_zeroed();
        layout.as_mut_bytes().copy_from_slice(&sector[BPB_OFFSET..][..size_of::<Layout>()]);
        let is_present = { layout.bytes_per_sector }.is_power_of_two()
            && layout.sectors_per_cluster.is_power_of_two()
            && layout.media_byte >= LOWEST_MEDIA_BYTE
            && matches!(layout.fat_copies, 1 | 2);
        if !is_present {
            return Ok(None);
        }
        if layout.sectors_per_fat == 0 {
            return Err(Error::Fat32);
        }
        let is_usable = layout.bytes_per_sector == SECTOR
            && layout.reserved_sectors != 0
            && layout.root_entries != 0
            && matches!(layout.clusters(), 1..=MOST_FAT16_CLUSTERS)
            && layout.fat_bytes() <= layout.fat(0).sectors * u32::from(SECTOR);
        if is_usable { Ok(Some(layout)) } else { Err(Error::UnknownFormat) }
    }

    /// Our boot code around these parameters.
    pub(crate) fn boot_sector(&self, place: Place, sector: &mut Sector) {
        let mut own = *self;
        // Before DOS 4, code stood where the later fields are.
        if own.signature != HAS_SERIAL_NUMBER {
            (own.signature, own.flags, own.serial_number) = (HAS_SERIAL_NUMBER, 0, 0);
            own.label = NO_NAME;
        }
        if own.few_sectors != 0 {
            own.many_sectors = 0;
        }
        (own.unit, own.hidden_sectors) = match place {
            Place::Floppy => (0, 0),
            Place::Partition { first_sector, .. } => (FIRST_HARD_DISK, first_sector),
        };
        own.kind = if own.is_fat16() { *b"FAT16   " } else { *b"FAT12   " };
        *sector = *boot::for_fat(place);
        sector[BPB_OFFSET..][..size_of::<Layout>()].copy_from_slice(own.as_bytes());
    }

    pub fn sectors(&self) -> u32 {
        if self.few_sectors == 0 { self.many_sectors } else { self.few_sectors.into() }
    }

    pub(crate) fn geometry(&self) -> Geometry {
        let (heads, per_track) = (self.heads as u8, self.sectors_per_track as u8);
        let cylinders = self.sectors().div_ceil((u32::from(heads) * u32::from(per_track)).max(1));
        Geometry::new(cylinders as u16, heads, per_track, TrackOrder::Alternating)
    }

    #[inline(never)]
    pub(super) fn clusters(&self) -> u32 {
        self.sectors().saturating_sub(self.data()) / u32::from(self.sectors_per_cluster)
    }

    pub fn is_fat16(&self) -> bool {
        self.clusters() > MOST_FAT12_CLUSTERS
    }

    fn fat_bytes(&self) -> u32 {
        let half_bytes = if self.is_fat16() { 4 } else { 3 };
        ((self.clusters() + u32::from(FIRST_CLUSTER)) * half_bytes).div_ceil(2)
    }

    #[inline(never)]
    pub(super) fn fat(&self, copy: u8) -> Run {
        let sectors = self.sectors_per_fat.into();
        Run { first: u32::from(self.reserved_sectors) + u32::from(copy) * sectors, sectors }
    }

    #[inline(never)]
    pub(super) fn root(&self) -> Run {
        let sectors = u32::from(self.root_entries).div_ceil(ENTRIES_PER_SECTOR);
        Run { first: self.fat(self.fat_copies).first, sectors }
    }

    pub(super) fn data(&self) -> u32 {
        let root = self.root();
        root.first + root.sectors
    }

    #[inline(never)]
    pub(super) fn cluster(&self, cluster: u16) -> Run {
        let sectors = self.sectors_per_cluster.into();
        Run { first: self.data() + u32::from(cluster - FIRST_CLUSTER) * sectors, sectors }
    }

    pub(super) fn cluster_bytes(&self) -> u32 {
        u32::from(self.sectors_per_cluster) * u32::from(SECTOR)
    }
}
