//! A disk image as a drive: a floppy, a partition, or the first partition of a hard disk.
//!
//! The kernel wants a disk to be whole and to name its format. One from `mkfs.cpm` is neither, so
//! the guest's copy is completed. The image itself changes only if the guest writes to it.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use quartet_abi::formats::{CPM_FORMATS, CpmFormat};
use quartet_abi::host::{Medium, Placement};
use quartet_abi::partition::{
    BOOT_SIGNATURE, CPM_MARK, CPM_MARK_OFFSET, PartitionTable, PartitionType, TABLE_OFFSET,
};
use zerocopy::FromBytes;

use super::scratch_disk::{Area, SECTOR_BYTES, ScratchDisk};
use super::write_back::Plan;
use crate::disk::{Contents, FORMATTED, Image, Volume};
use crate::system::floppy_geometry;

pub struct ImageDrive {
    /// Through any links.
    path: PathBuf,
    before: Vec<u8>,
    /// What the guest was given, if that is not the same.
    completed: Option<Vec<u8>>,
    area: Area,
}

/// What an image file is to the kernel.
pub enum Kind {
    /// It can have the sectors. They are `None` for a floppy of no format, which FORMAT can use.
    Sectors(Option<Image>),
    /// It cannot read this format or container, and can only be given the files.
    Files(Image),
}

pub fn examine(path: &Path) -> Result<Kind> {
    let name = path.display();
    let metadata = fs::metadata(path).with_context(|| format!("cannot open {name}"))?;
    ensure!(metadata.is_file(), "{name} is not a disk image file; --dir takes a folder");
    let length = metadata.len();
    let image = match Image::open(path, None) {
        Err(_) if floppy(length as usize).is_some() => return Ok(Kind::Sectors(None)),
        image => image.with_context(|| format!("{name} has {length} bytes, and cannot be used"))?,
    };
    let volume = image.volume(None).with_context(|| format!("cannot use {name}"))?;
    let rivals = volume.rivals.join(" or ");
    ensure!(rivals.is_empty(), "the format of {name} could be {} or {rivals}", volume.format);
    let is_known =
        volume.is_fat() || volume.format.starts_with("hd") || cpm_floppy(volume).is_some();
    Ok(if is_known && !image.is_imd() { Kind::Sectors(Some(image)) } else { Kind::Files(image) })
}

fn cpm_floppy(volume: &Volume) -> Option<&'static CpmFormat> {
    CPM_FORMATS.iter().find(|format| format.name == volume.format)
}

/// Gives a floppy or a lone partition its full length and its format's mark.
fn complete(volume: &Volume, bytes: &mut Vec<u8>) -> Placement {
    let length = volume.tracks().end() as usize;
    bytes.resize(bytes.len().max(length), if volume.is_fat() { 0 } else { FORMATTED });
    let first = &mut bytes[..SECTOR_BYTES];
    let mut partition_type = PartitionType::FAT16;
    if let Some(format) = cpm_floppy(volume) {
        let byte = first.last_chunk().and_then(|&ending| CpmFormat::outranking_byte(ending));
        if byte.and_then(CpmFormat::with_format_byte).unwrap_or(&CPM_FORMATS[0]) != format {
            first[SECTOR_BYTES - 1] = format.format_byte;
        }
    } else if !volume.is_fat() {
        first[CPM_MARK_OFFSET.into()..][..CPM_MARK.len()].copy_from_slice(&CPM_MARK);
        partition_type = PartitionType::CPM;
    }
    let is_floppy = volume.tracks().per_track > 1 && partition_type != PartitionType::CPM;
    let sectors = (length / SECTOR_BYTES) as u32;
    let partition =
        Placement { medium: Medium::PARTITION, partition_type, sectors, ..Placement::default() };
    floppy(length).filter(|_| is_floppy).unwrap_or(partition)
}

impl ImageDrive {
    pub fn copy(
        path: &Path,
        image: Option<&Image>,
        disk: &mut ScratchDisk,
    ) -> Result<(Placement, ImageDrive)> {
        let name = path.display();
        let before = fs::read(path).with_context(|| format!("cannot open {name}"))?;
        let mut completed = None;
        let placement = match image.map(|image| &image.contents) {
            None => floppy(before.len()),
            Some(Contents::Whole(volume)) => {
                Some(complete(volume, completed.insert(before.clone())))
            }
            Some(Contents::Partitioned(_)) => partition_in(&before, before.len()),
        };
        let mut placement =
            placement.with_context(|| format!("{name} has no primary partition"))?;
        let completed = completed.filter(|completed| *completed != before);
        let given = completed.as_ref().unwrap_or(&before);
        let area = disk.add(given, given.len())?;
        placement.first_sector += area.first_sector;
        placement.is_write_protected = fs::metadata(path)?.permissions().readonly().into();
        Ok((placement, ImageDrive { path: path.canonicalize()?, before, completed, area }))
    }

    pub fn changes(&self, disk: &ScratchDisk) -> Result<Plan<'_>> {
        let given = self.completed.as_ref().unwrap_or(&self.before);
        let mut after = disk.read(self.area, 0, given.len())?;
        if after == *given {
            return Plan::of_image(&self.path, &self.before, None);
        }
        // A blank first sector may as well keep its mark, but boot code is not ours to change.
        if let Some(first) = self.before.get(..SECTOR_BYTES)
            && first != [FORMATTED; SECTOR_BYTES]
            && after[..SECTOR_BYTES] == given[..SECTOR_BYTES]
        {
            after[..SECTOR_BYTES].copy_from_slice(first);
        }
        Plan::of_image(&self.path, &self.before, Some(after))
    }
}

pub fn floppy(length: usize) -> Option<Placement> {
    floppy_geometry(length).map(|geometry| Placement {
        medium: Medium::FLOPPY_IMAGE,
        cylinders: geometry.cylinders,
        heads: geometry.heads,
        sectors_per_track: geometry.sectors_per_track,
        sectors: geometry.sectors(),
        ..Placement::default()
    })
}

/// The active partition of a hard disk that has `length` bytes, or else its first.
pub fn partition_in(start: &[u8], length: usize) -> Option<Placement> {
    let (table, _) = PartitionTable::read_from_prefix(start.get(TABLE_OFFSET.into()..)?).ok()?;
    let usable = table.partitions.into_iter().filter(|it| {
        let end = u64::from(it.first_sector) + u64::from(it.sectors);
        it.kind.gets_a_letter() && it.first_sector != 0 && end <= (length / SECTOR_BYTES) as u64
    });
    let partition = usable.min_by_key(|it| it.status == 0)?;
    (table.signature == BOOT_SIGNATURE).then_some(Placement {
        medium: Medium::PARTITION,
        partition_type: partition.kind,
        first_sector: partition.first_sector,
        sectors: partition.sectors,
        ..Placement::default()
    })
}
