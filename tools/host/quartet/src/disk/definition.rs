//! A CP/M format in full: where its sectors lie, and how its blocks and directory are sized.

use anyhow::{Result, ensure};
use quartet_abi::fcb::DirectoryEntry;
use quartet_abi::formats::{CPM_FORMATS, CpmFormat, Geometry, Oddities, SECTOR, TrackOrder};
use quartet_abi::partition::{CPM_MARK, CPM_MARK_OFFSET, CpmLayout};
use quartet_bdos::Description;
use quartet_disk_formats::cpm::{MAP_BYTES, MOST_BLOCKS, MOST_NARROW_BLOCKS, floppy_mark};

use super::tracks::{Sides, Tracks, skew_table};

pub(super) const ENTRY_BYTES: u32 = quartet_disk_formats::ENTRY as u32;
const RECORD_BYTES: u32 = quartet_abi::fcb::RECORD as u32;
pub(super) const EXTENT_BYTES: u32 = 16384;
const SMALLEST_BLOCK: u32 = 1024;
/// The kernel reads ahead by tracks. Those that no PC floppy has are given a partition's length.
const LONGEST_PC_TRACK: u32 = 18;
const PARTITION_TRACK: u8 = 16;
const MOST_ENTRIES: u32 = 8192;
/// cpmtools goes beyond what any CP/M does. These are the limits of reading such a disk.
const MOST_ENTRIES_TO_READ: u32 = 1 << 16;
const LARGEST_BLOCK_TO_READ: u32 = 1 << 16;
/// Keeps a slip of the pen from making an image of terabytes.
const LARGEST_IMAGE: u64 = 4 << 30;
const SECTORS_IN_A_MEGABYTE: u32 = 2048;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Definition {
    pub name: String,
    pub(super) tracks: Tracks,
    pub(super) block_bytes: u32,
    pub(super) entries: u32,
    /// If more than the entries need.
    pub(super) directory_blocks: Option<u32>,
    /// Logical extents in an entry, if fewer than its map could hold.
    pub(super) extents: Option<u32>,
    /// ISX counts the bytes of a file's last record that are not used.
    pub(super) counts_unused_bytes: bool,
    /// What tells the kernel this format, and where in the first sector.
    pub(super) mark: Option<(u16, Vec<u8>)>,
    /// cpmtools ignores the keyword `sides`, so its raw images have the tracks in order.
    pub(super) has_sides_keyword: bool,
    /// About lines of its diskdef that were ignored.
    pub remarks: Vec<String>,
}

impl Definition {
    /// Quartet's own formats, and the 8-inch one. `foreign` has those of other machines.
    pub fn built_in() -> impl Iterator<Item = Definition> {
        let partitions = [8, 32].map(|megabytes| Definition {
            name: format!("hd{megabytes}"),
            ..Definition::of_partition(0, megabytes * SECTORS_IN_A_MEGABYTE)
        });
        CPM_FORMATS.iter().map(Definition::of_floppy).chain([Self::ibm_3740()]).chain(partitions)
    }

    pub(super) fn new(name: &str, tracks: Tracks, block_bytes: u32, entries: u32) -> Definition {
        Definition {
            name: name.into(),
            tracks,
            block_bytes,
            entries,
            directory_blocks: None,
            extents: None,
            counts_unused_bytes: false,
            mark: None,
            has_sides_keyword: false,
            remarks: Vec::new(),
        }
    }

    pub(super) fn of_floppy(format: &CpmFormat) -> Definition {
        let mut tracks = Tracks::of_floppy(format.geometry);
        tracks.reserved_sectors = u32::from(format.reserved_tracks) * tracks.per_track;
        let block_bytes = RECORD_BYTES << format.block_shift;
        Definition {
            mark: Some((SECTOR - 2, floppy_mark(format.format_byte).into())),
            ..Definition::new(format.name, tracks, block_bytes, format.directory_entries.into())
        }
    }

    pub(super) fn of_partition(first_sector: u32, sectors: u32) -> Definition {
        let layout = CpmLayout::of_partition(sectors);
        let per_track = u32::from(CpmLayout::TRACK);
        let tracks = Tracks {
            per_track,
            count: sectors.min(CpmLayout::LARGEST) / per_track,
            reserved_sectors: per_track,
            ..Tracks::of_sectors(first_sector, 0)
        };
        let block_bytes = RECORD_BYTES << layout.block_shift;
        Definition {
            mark: Some((CPM_MARK_OFFSET, CPM_MARK.into())),
            ..Definition::new("hd-cpm", tracks, block_bytes, layout.directory_entries.into())
        }
    }

    /// The 8-inch disk with one side and single density, on which CP/M software was sold.
    pub(super) fn ibm_3740() -> Definition {
        let tracks = Tracks {
            offset: 0,
            sector_bytes: 128,
            per_track: 26,
            count: 77,
            sides: Sides::InTurn,
            heads: Some(1),
            skew: skew_table(26, 6),
            reserved_sectors: 2 * 26,
        };
        Definition::new("ibm-3740", tracks, 1024, 64)
    }

    pub(super) fn is_partition(&self) -> bool {
        self.mark.as_ref().is_some_and(|(_, mark)| *mark == CPM_MARK)
    }

    /// Whether the two read and write a raw image alike.
    pub(super) fn is_laid_out_as(&self, other: &Definition) -> bool {
        let layout = |it: &Definition| {
            let sizes =
                (it.block_bytes, it.entries, it.reserved_blocks(), it.extents_in_an_entry());
            (Tracks { heads: None, ..it.tracks.clone() }, sizes)
        };
        layout(self) == layout(other)
    }

    /// Everything else here counts on this having passed.
    pub(super) fn validate(&self) -> Result<()> {
        let Definition { tracks, block_bytes, entries, .. } = self;
        ensure!(
            tracks.sector_bytes.is_power_of_two()
                && (ENTRY_BYTES..=EXTENT_BYTES).contains(&tracks.sector_bytes),
            "seclen must be 128, 256, 512, 1024 or so on"
        );
        let unit = tracks.sector_bytes.clamp(RECORD_BYTES, SMALLEST_BLOCK);
        ensure!(
            (unit..=LARGEST_BLOCK_TO_READ).contains(block_bytes)
                && block_bytes.is_multiple_of(unit),
            "blocksize must be whole sectors, such as 1024, 2048 or 4096, and at most 64K"
        );
        ensure!(
            (1..=MOST_ENTRIES_TO_READ).contains(entries),
            "maxdir must be 1 to {MOST_ENTRIES_TO_READ}"
        );
        ensure!(
            tracks.track_bytes().saturating_mul(tracks.count.into()).saturating_add(tracks.offset)
                <= LARGEST_IMAGE,
            "it describes an image of over 4G"
        );
        ensure!(
            tracks.sides == Sides::InTurn || tracks.count.is_multiple_of(2),
            "with two sides, tracks must be even"
        );
        ensure!(self.reserved_blocks() >= self.entry_blocks(), "dirblks must hold maxdir entries");
        ensure!(self.blocks() > self.reserved_blocks().into(), "it leaves no room for files");
        let most = self.most_extents().max(1);
        ensure!(self.extents.is_none_or(|it| it <= most), "logicalextents must be at most {most}");
        Ok(())
    }

    /// Why the kernel cannot use such a disk, if it cannot.
    pub(super) fn obstacle(&self) -> Option<String> {
        let Definition { tracks, block_bytes, entries, .. } = self;
        let is_usual_block =
            block_bytes.is_power_of_two() && (SMALLEST_BLOCK..=EXTENT_BYTES).contains(block_bytes);
        let spare_blocks = self.reserved_blocks() - self.entry_blocks();
        Some(match self.blocks() {
            _ if tracks.sector_bytes < RECORD_BYTES => "its sectors are under 128 bytes".into(),
            _ if !is_usual_block => format!("its blocks have {block_bytes} bytes"),
            _ if *entries > MOST_ENTRIES => format!("it has over {MOST_ENTRIES} entries"),
            _ if spare_blocks > u8::MAX.into() => format!("it has {spare_blocks} spare blocks"),
            blocks if blocks > MOST_BLOCKS.into() => format!("it has over {MOST_BLOCKS} blocks"),
            _ if self.most_extents() == 0 => "it has over 256 blocks of 1024 bytes".into(),
            _ if !self.extents_in_an_entry().is_power_of_two() => {
                "its logicalextents is no power of two".into()
            }
            _ => return None,
        })
    }

    pub(super) fn blocks(&self) -> u64 {
        self.tracks.volume_bytes() / u64::from(self.block_bytes)
    }

    pub(super) fn entry_blocks(&self) -> u32 {
        (self.entries * ENTRY_BYTES).div_ceil(self.block_bytes)
    }

    /// Those that no file may have.
    pub(super) fn reserved_blocks(&self) -> u32 {
        self.directory_blocks.unwrap_or(self.entry_blocks())
    }

    fn block_number_bytes(&self) -> usize {
        if self.blocks() > MOST_NARROW_BLOCKS.into() { 2 } else { 1 }
    }

    /// A hole is block 0.
    pub(super) fn blocks_of(&self, entry: &DirectoryEntry) -> impl Iterator<Item = u64> {
        let number = |bytes: &[u8]| bytes.iter().rfold(0, |it, &byte| it << 8 | u64::from(byte));
        entry.map.chunks(self.block_number_bytes()).map(number)
    }

    pub(super) fn extents_in_an_entry(&self) -> u64 {
        self.extents.unwrap_or(self.most_extents()).max(1).into()
    }

    fn block_shift(&self) -> u8 {
        (self.block_bytes / RECORD_BYTES).ilog2() as u8
    }

    fn most_extents(&self) -> u32 {
        self.block_bytes * (MAP_BYTES / self.block_number_bytes()) as u32 / EXTENT_BYTES
    }

    /// The disk as the kernel is to see it: block 0 comes first, and all sectors are in order.
    pub(super) fn description(&self) -> Option<Description> {
        if self.obstacle().is_some() {
            return None;
        }
        let Tracks { sector_bytes, per_track, .. } = self.tracks;
        let is_like_a_pc = sector_bytes == u32::from(SECTOR) && per_track <= LONGEST_PC_TRACK;
        let per_track = if is_like_a_pc { per_track as u8 } else { PARTITION_TRACK };
        let format = CpmFormat {
            name: "",
            format_byte: 0,
            geometry: Geometry::new(0, 1, per_track, TrackOrder::Alternating),
            reserved_tracks: 0,
            block_shift: self.block_shift(),
            blocks: self.blocks() as u16,
            directory_entries: self.entries as u16,
        };
        let oddities = Oddities {
            spare_blocks: (self.reserved_blocks() - self.entry_blocks()) as u8,
            map_halvings: self.extents.map_or(0, |used| (self.most_extents() / used).ilog2() as u8),
        };
        Some(Description::Cpm(format, oddities))
    }

    /// `mkfs.cpm` stops at the end of the directory's last track.
    pub(super) fn bytes_from_mkfs(&self) -> u64 {
        let written = self.tracks.reserved_bytes() + u64::from(self.entries * ENTRY_BYTES);
        self.tracks.offset + written.next_multiple_of(self.tracks.track_bytes())
    }
}
