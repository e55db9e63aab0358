//! Recognises a file system by the kernel's rules, but without trusting its directory.

use quartet_abi::fcb::FileName;
use quartet_abi::formats::{CPM_FORMATS, CpmFormat, SHORTEST_DOS_TRACK};
use quartet_abi::formats::{FAT_FORMATS, Geometry};
use quartet_abi::partition::{CPM_MARK, CPM_MARK_OFFSET};
use quartet_abi::time::Stamp;

use crate::{BLANK, Disk, Error, Place, Result, cpm, fat};

/// Disks from before the BIOS parameter block have these media bytes.
const LOWEST_OLD_MEDIA_BYTE: u8 = 0xFC;

#[derive(Clone, Copy)]
pub enum Volume {
    Fat(fat::Layout),
    Cpm(cpm::Layout),
}

/// What tells a new file system from others.
#[derive(Clone, Copy)]
pub struct Label {
    pub name: Option<FileName>,
    pub made: Stamp,
    pub serial_number: u32,
}

impl Volume {
    /// Also gives `disk` a floppy's geometry.
    #[inline(never)]
    pub fn identify(disk: &mut impl Disk, place: Place) -> Result<Volume> {
        let mut first = BLANK;
        disk.read_one(0, &mut first).map_err(|error| match error {
            Error::Io if place == Place::Floppy => Error::UnknownFormat,
            other => other,
        })?;
        if let Place::Partition { sectors, .. } = place {
            if first[CPM_MARK_OFFSET.into()..].starts_with(&CPM_MARK) {
                return cpm::Layout::of_partition(sectors).map(Volume::Cpm);
            }
            let layout = fat::Layout::read(&first)?.filter(|layout| layout.sectors() <= sectors);
            return layout.map(Volume::Fat).ok_or(Error::UnknownFormat);
        }
        let ending @ [.., last_byte]: [u8; 10] = *first.last_chunk().ok_or(Error::UnknownFormat)?;
        let cpm = |format: Option<&CpmFormat>| {
            format.map(|format| Volume::Cpm(cpm::Layout::of_floppy(format)))
        };
        let named = CpmFormat::with_format_byte(last_byte);
        let mut is_unnamed = false;
        let volume = if let Some(byte) = CpmFormat::outranking_byte(ending) {
            cpm(CpmFormat::with_format_byte(byte))
        } else if let Some(layout) = fat::Layout::read(&first)? {
            Some(Volume::Fat(layout))
        } else {
            disk.read_one(1, &mut first)?;
            match first {
                [media_byte @ LOWEST_OLD_MEDIA_BYTE..=0xFF, 0xFF, 0xFF, ..] => FAT_FORMATS
                    .iter()
                    .find(|format| format.media_byte == media_byte)
                    .map(|format| Volume::Fat(fat::Layout::of_floppy(format))),
                _ => {
                    // The first systems knew one format, and did not name it.
                    is_unnamed = named.is_none();
                    cpm(CPM_FORMATS.first())
                }
            }
        };
        let volume = volume.ok_or(Error::UnknownFormat)?;
        let geometry = volume.geometry();
        let Geometry { heads, sectors_per_track, .. } = geometry;
        let mut has_sector = |heads: u8, sectors_per_track: u8| {
            disk.set_geometry(Geometry { heads, sectors_per_track, ..geometry });
            let last = u32::from(heads) * u32::from(sectors_per_track) - 1;
            disk.read_one(last, &mut first).is_ok()
        };
        let longest = sectors_per_track.max(if is_unnamed { 0 } else { SHORTEST_DOS_TRACK });
        let fits = matches!((heads, sectors_per_track), (1 | 2, 1..=36))
            && !(is_unnamed && has_sector(2, 1))
            && !has_sector(1, longest + 1)
            && has_sector(heads, sectors_per_track);
        if fits { Ok(volume) } else { Err(Error::UnknownFormat) }
    }

    /// Of a floppy.
    pub fn geometry(&self) -> Geometry {
        match self {
            Volume::Fat(layout) => layout.geometry(),
            Volume::Cpm(layout) => layout.geometry,
        }
    }

    pub fn name(&self) -> &'static str {
        match self {
            Volume::Fat(layout) if layout.is_fat16() => "FAT16",
            Volume::Fat(_) => "FAT12",
            Volume::Cpm(_) => "CP/M",
        }
    }

    /// Writes an empty file system.
    pub fn create(&self, disk: &mut impl Disk, place: Place, label: &Label) -> Result {
        // Until the end, the disk is plainly unformatted.
        disk.write_one(0, &[crate::tracks::DOS_FILLER; _])?;
        match self {
            Volume::Fat(layout) => fat::create(disk, layout, place, label),
            Volume::Cpm(layout) => cpm::create(disk, layout, label),
        }
    }
}
