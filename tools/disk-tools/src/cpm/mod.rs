//! CP/M file systems: where things lie, and making an empty one.

mod check;

pub use check::{Workspace, check};
use quartet_abi::fcb::{DirectoryEntry, FileName, LabelOptions, Stamps, Xfcb};
use quartet_abi::formats::{CpmFormat, Geometry, Oddities, SECTOR, TrackOrder};
use quartet_abi::partition::{CPM_MARK, CPM_MARK_OFFSET, CpmLayout};
use zerocopy::{FromZeros, transmute, transmute_mut};

use crate::{BLANK, Disk, Error, Label, Result, Sector};

const ENTRIES_PER_SECTOR: u16 = 16;
/// The last of each so many entries is an SFCB.
const SFCB_GROUP: usize = 4;
/// A sector holds `1 << RECORD_SHIFT` records.
const RECORD_SHIFT: u8 = 2;
/// 144FEAT, which brought the larger formats to CP/M-86, wants this before the format byte.
const FEAT_MARK: u8 = 0x01;
const DEFAULT_LABEL: FileName = FileName(*b"LABEL      ");

#[derive(Clone, Copy)]
pub struct Layout {
    pub(crate) geometry: Geometry,
    /// Only a floppy has one.
    pub(crate) format_byte: Option<u8>,
    reserved_tracks: u8,
    block_shift: u8,
    blocks: u16,
    entries: u16,
    pub oddities: Oddities,
}

fn entries_in(sector: &mut Sector) -> &mut [DirectoryEntry; ENTRIES_PER_SECTOR as usize] {
    transmute_mut!(sector)
}

impl Layout {
    pub fn of_floppy(format: &CpmFormat) -> Layout {
        Layout {
            geometry: format.geometry,
            format_byte: Some(format.format_byte),
            reserved_tracks: format.reserved_tracks,
            block_shift: format.block_shift,
            blocks: format.blocks,
            entries: format.directory_entries,
            oddities: Oddities::NONE,
        }
    }

    pub fn of_partition(sectors: u32) -> Result<Layout> {
        if sectors < CpmLayout::SMALLEST {
            return Err(Error::TooSmall);
        }
        let CpmLayout { block_shift, blocks, directory_entries } = CpmLayout::of_partition(sectors);
        Ok(Layout {
            geometry: Geometry::new(0, 1, CpmLayout::TRACK, TrackOrder::Alternating),
            format_byte: None,
            reserved_tracks: 1,
            block_shift,
            blocks,
            entries: directory_entries,
            oddities: Oddities::NONE,
        })
    }

    /// The disk's number for a sector that is counted from the start of block 0.
    #[inline(never)]
    fn sector(&self, number: u32) -> u32 {
        let reserved = u32::from(self.reserved_tracks) * u32::from(self.geometry.sectors_per_track);
        self.geometry.image_offset(self.geometry.locate(reserved + number)) / u32::from(SECTOR)
    }

    fn block_sectors(&self) -> u16 {
        1 << (self.block_shift - RECORD_SHIFT)
    }

    fn directory_blocks(&self) -> u16 {
        self.entries.div_ceil(ENTRIES_PER_SECTOR * self.block_sectors())
            + u16::from(self.oddities.spare_blocks)
    }
}

/// A partition gets a label and stamps. A floppy gets no stamps, which CP/M-86 1.1 does not know.
#[inline(never)]
pub(crate) fn create(disk: &mut impl Disk, layout: &Layout, label: &Label) -> Result {
    let has_stamps = layout.format_byte.is_none();
    let mut sector = [DirectoryEntry::FREE; _];
    if !has_stamps {
        // An old FAT here would make the disk look like one of DOS's first.
        disk.write_one(1, &sector)?;
    } else {
        for [.., sfcb] in entries_in(&mut sector).as_chunks_mut::<SFCB_GROUP>().0 {
            *sfcb = DirectoryEntry { user: DirectoryEntry::SFCB, ..DirectoryEntry::default() };
        }
    }
    for number in 0..layout.entries / ENTRIES_PER_SECTOR {
        disk.write_one(layout.sector(number.into()), &sector)?;
    }
    if let Some(name) = label.name.or(has_stamps.then_some(DEFAULT_LABEL)) {
        let mut options = LabelOptions::PRESENT;
        options.set(LabelOptions::STAMP_CREATE | LabelOptions::STAMP_UPDATE, has_stamps);
        entries_in(&mut sector)[0] = transmute!(Xfcb {
            user: DirectoryEntry::LABEL,
            name,
            mode: options.0,
            password: [b' '; _],
            stamps: Stamps { created: label.made, updated: label.made },
            ..Xfcb::new_zeroed()
        });
        disk.write_one(layout.sector(0), &sector)?;
    }
    if let Some(format_byte) = layout.format_byte {
        sector.fill(DirectoryEntry::FREE);
        let [.., mark, last] = &mut sector;
        (*mark, *last) = (FEAT_MARK, format_byte);
    } else {
        sector = BLANK;
        sector[CPM_MARK_OFFSET.into()..][..CPM_MARK.len()].copy_from_slice(&CPM_MARK);
    }
    disk.write_one(0, &sector)
}
