//! A hard disk's partition tables, and the layout of a CP/M partition.

use zerocopy::{FromBytes, Immutable, IntoBytes};

/// Where the [`PartitionTable`] lies in a disk's first sector, and in each link of an extended
/// partition's chain.
pub const TABLE_OFFSET: u16 = 446;
pub const BOOT_SIGNATURE: [u8; 2] = [0x55, 0xAA];

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, FromBytes, IntoBytes, Immutable)]
#[repr(transparent)]
pub struct PartitionType(pub u8);

impl PartitionType {
    pub const UNUSED: PartitionType = PartitionType(0x00);
    pub const FAT12: PartitionType = PartitionType(0x01);
    /// Of fewer than 65,536 sectors.
    pub const SMALL_FAT16: PartitionType = PartitionType(0x04);
    pub const EXTENDED: PartitionType = PartitionType(0x05);
    pub const FAT16: PartitionType = PartitionType(0x06);
    pub const FAT32: PartitionType = PartitionType(0x0B);
    pub const FAT32_LBA: PartitionType = PartitionType(0x0C);
    pub const FAT16_LBA: PartitionType = PartitionType(0x0E);
    pub const EXTENDED_LBA: PartitionType = PartitionType(0x0F);
    pub const CPM: PartitionType = PartitionType(0xDB);

    pub const fn is_extended(self) -> bool {
        matches!(self, Self::EXTENDED | Self::EXTENDED_LBA)
    }

    /// FAT32 gets a letter too, so that using it brings a message, and FORMAT can reach it.
    pub const fn gets_a_letter(self) -> bool {
        matches!(
            self,
            Self::FAT12
                | Self::SMALL_FAT16
                | Self::FAT16
                | Self::FAT16_LBA
                | Self::FAT32
                | Self::FAT32_LBA
                | Self::CPM
        )
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, FromBytes, IntoBytes, Immutable)]
#[repr(C, packed)]
pub struct Partition {
    /// [`Partition::ACTIVE`] or 0.
    pub status: u8,
    /// Head, sector and cylinder, packed as for INT 13h. The kernel ignores them.
    pub first_chs: [u8; 3],
    pub kind: PartitionType,
    pub last_chs: [u8; 3],
    /// Counted from the table's own sector; for a link, from the start of the extended partition.
    pub first_sector: u32,
    pub sectors: u32,
}

impl Partition {
    pub const ACTIVE: u8 = 0x80;
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, FromBytes, IntoBytes, Immutable)]
#[repr(C)]
pub struct PartitionTable {
    pub partitions: [Partition; 4],
    pub signature: [u8; 2],
}

/// What a CP/M partition's first sector holds at [`CPM_MARK_OFFSET`]. Other systems use the same
/// partition type for other layouts.
pub const CPM_MARK: [u8; 8] = *b"QUARTET\xDB";
pub const CPM_MARK_OFFSET: u16 = 502;

/// A CP/M partition is one reserved track and then blocks, of which the first hold the directory.
/// An empty directory is filled with E5h.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CpmLayout {
    /// A block holds `1 << block_shift` records of 128 bytes.
    pub block_shift: u8,
    pub blocks: u16,
    pub directory_entries: u16,
}

impl CpmLayout {
    /// Sectors in a track, whatever the disk's geometry.
    pub const TRACK: u8 = 32;
    /// In sectors: a smaller partition cannot be used, and of a larger one the rest is idle.
    pub const SMALLEST: u32 = 256;
    pub const LARGEST: u32 = (1 << 20) + Self::TRACK as u32;

    /// Blocks are the smallest of 2K to 16K of which there are at most 4,096. There is an entry
    /// for every two blocks, rounded up to a power of two, but no more than 16 blocks hold, nor 4,096.
    pub fn of_partition(sectors: u32) -> CpmLayout {
        let track = u32::from(Self::TRACK);
        let records = (sectors.clamp(Self::SMALLEST, Self::LARGEST) / track - 1) * track * 4;
        let mut block_shift = 4;
        while block_shift < 7 && records >> block_shift > 4096 {
            block_shift += 1;
        }
        let blocks = (records >> block_shift) as u16;
        let directory_entries =
            (blocks / 2).clamp(64, 4096).min(64 << block_shift).next_power_of_two();
        CpmLayout { block_shift, blocks, directory_entries }
    }
}

assert_layout!(Partition, 16, kind @ 4, first_sector @ 8);
assert_layout!(PartitionTable, 66, signature @ 64);
