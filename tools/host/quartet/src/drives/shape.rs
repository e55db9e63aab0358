//! The one decision on how the guest gets an image. It follows what `quartet disk` reads from the
//! medium, and the file's length counts only for a floppy that has no format.

use std::fs::{self, File};
use std::os::unix::fs::FileExt;
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use quartet_abi::formats::{CPM_FORMATS, CpmFormat, Geometry};
use quartet_abi::host::{Medium, Placement};
use quartet_abi::partition::{
    BOOT_SIGNATURE, CPM_MARK, CPM_MARK_OFFSET, PartitionTable, PartitionType, TABLE_OFFSET,
};
use quartet_disk_formats::cpm::FORMATTED;
use quartet_disk_tools::Sector;
use zerocopy::FromBytes;

use super::scratch_disk::SECTOR_BYTES;
use crate::disk::{Asked, Contents, Image, Partition, Undecided, Volume, usual_geometry};
use crate::emulator::Floppy;

/// What an image file is to the kernel.
#[expect(clippy::large_enum_variant, reason = "a run has only a few")]
pub enum Kind {
    /// It can have the sectors. There is no image for a floppy of no format, which FORMAT can use.
    Sectors(Shape, Option<Image>),
    /// It cannot read this format or container, and can only be given the files.
    Files(Image, Asked),
}

pub struct Shape {
    /// Counted from the start of the image.
    pub placement: Placement,
    pub extent: Extent,
    /// The first sector as the image has it.
    pub first: Sector,
    /// The same with the mark of its format, which `mkfs.cpm` does not write and the kernel wants.
    pub marked: Sector,
}

/// How much of the drive the file holds.
#[derive(PartialEq, Eq)]
pub enum Extent {
    Whole,
    /// No file uses what it lacks, so the guest's copy is filled up.
    Short {
        filler: u8,
        is_fat: bool,
    },
    /// Data is missing, in the way that this tells.
    Cut(String),
}

impl Shape {
    /// In bytes, from the start of the image.
    pub fn end(&self) -> u64 {
        let Placement { first_sector, sectors, .. } = self.placement;
        (u64::from(first_sector) + u64::from(sectors)) * SECTOR_BYTES as u64
    }
}

pub fn examine(path: &Path, asked: &Asked) -> Result<Kind> {
    let name = path.display();
    let metadata = fs::metadata(path).with_context(|| format!("cannot open {name}"))?;
    ensure!(metadata.is_file(), "{name} is not a disk image file; --dir takes a folder");
    let length = metadata.len();
    let mut first = [FORMATTED; SECTOR_BYTES];
    let start = &mut first[..length.min(SECTOR_BYTES as u64) as usize];
    File::open(path)
        .and_then(|file| file.read_exact_at(start, 0))
        .with_context(|| format!("cannot open {name}"))?;
    let image = match (Image::open(path, asked), usual_geometry(length)) {
        // The kernel would take the start of a larger disk for an empty small one.
        (Err(error), Some(geometry)) if !error.is::<Undecided>() && asked.is_silent() => {
            let shape =
                Shape { placement: floppy(geometry), extent: Extent::Whole, first, marked: first };
            return Ok(Kind::Sectors(shape, None));
        }
        (image, _) => {
            image.with_context(|| format!("{name} has {length} bytes, and cannot be used"))?
        }
    };
    let volume = image.volume(None).with_context(|| format!("cannot use {name}"))?;
    let rivals = volume.rivals.join(" or ");
    ensure!(
        rivals.is_empty(),
        "the format of {name} could be {} or {rivals}. Say which: --format NAME",
        volume.format
    );
    if !volume.is_native() || image.container().is_some() {
        return Ok(Kind::Files(image, asked.clone()));
    }
    let shape = shape_of(&image, first, length).with_context(|| format!("cannot use {name}"))?;
    Ok(Kind::Sectors(shape, Some(image)))
}

fn shape_of(image: &Image, first: Sector, length: u64) -> Result<Shape> {
    let (placement, marked) = match &image.contents {
        Contents::Whole(volume) => (placement_of(volume), marked(volume, first)),
        Contents::Partitioned(all) => {
            let usable = |it: &&Partition| it.volume.as_ref().is_ok_and(Volume::is_native);
            let chosen = all.iter().find(|it| Some(it.number) == image.partition).map(partition);
            let usual = || partition_in(&first).or(all.iter().find(usable).map(partition));
            (chosen.or_else(usual).context("it has no partition that can be used")?, first)
        }
    };
    let mut shape = Shape { placement, extent: Extent::Whole, first, marked };
    if length < shape.end() {
        let cause = format!("it is cut short, at {length} of {} bytes", shape.end());
        let Some(volume) = image.volume_at(placement.first_sector) else { bail!(cause) };
        shape.extent = match volume.gaps()?.into_iter().find(|gap| !gap.is_harmless) {
            Some(loss) => Extent::Cut(format!("{cause} ({loss})")),
            None => Extent::Short { filler: volume.filler(), is_fat: volume.is_fat() },
        };
    }
    Ok(shape)
}

fn cpm_floppy(volume: &Volume) -> Option<&'static CpmFormat> {
    CPM_FORMATS.iter().find(|format| format.name == volume.format)
}

/// Of a floppy or a lone partition.
fn placement_of(volume: &Volume) -> Placement {
    let partition = Placement {
        medium: Medium::PARTITION,
        partition_type: if volume.is_fat() { PartitionType::FAT16 } else { PartitionType::CPM },
        sectors: (volume.tracks().end() / SECTOR_BYTES as u64) as u32,
        ..Placement::default()
    };
    volume.tracks().geometry().map_or(partition, floppy)
}

fn partition(partition: &Partition) -> Placement {
    let Partition { kind: partition_type, first_sector, sectors, .. } = *partition;
    Placement {
        medium: Medium::PARTITION,
        partition_type,
        first_sector,
        sectors,
        ..Placement::default()
    }
}

fn marked(volume: &Volume, mut first: Sector) -> Sector {
    if let Some(format) = cpm_floppy(volume) {
        let byte = first.last_chunk().and_then(|&ending| CpmFormat::outranking_byte(ending));
        if byte.and_then(CpmFormat::with_format_byte).unwrap_or(&CPM_FORMATS[0]) != format {
            first[SECTOR_BYTES - 1] = format.format_byte;
        }
    } else if !volume.is_fat() {
        first[CPM_MARK_OFFSET.into()..][..CPM_MARK.len()].copy_from_slice(&CPM_MARK);
    }
    first
}

pub fn floppy(geometry: Geometry) -> Placement {
    Placement {
        medium: Medium::FLOPPY_IMAGE,
        cylinders: geometry.cylinders,
        heads: geometry.heads,
        sectors_per_track: geometry.sectors_per_track,
        sectors: geometry.sectors(),
        ..Placement::default()
    }
}

/// The active partition of a hard disk, or else its first.
pub fn partition_in(first: &Sector) -> Option<Placement> {
    let (table, _) = PartitionTable::read_from_prefix(&first[TABLE_OFFSET.into()..]).ok()?;
    let usable =
        table.partitions.into_iter().filter(|it| it.kind.gets_a_letter() && it.first_sector != 0);
    let partition = usable.min_by_key(|it| it.status == 0)?;
    (table.signature == BOOT_SIGNATURE).then_some(Placement {
        medium: Medium::PARTITION,
        partition_type: partition.kind,
        first_sector: partition.first_sector,
        sectors: partition.sectors,
        ..Placement::default()
    })
}

/// For one of the emulator's own floppy drives, which goes by the file's length. That must agree
/// with what the disk says of itself, if it says anything.
pub fn for_floppy_drive(path: &Path) -> Result<Floppy> {
    for_floppy_drive_as(path, &Asked::default())
}

pub fn for_floppy_drive_as(path: &Path, asked: &Asked) -> Result<Floppy> {
    let floppy = Floppy::open(path)?;
    let by_length = usual_geometry(fs::metadata(path)?.len());
    let agrees = match examine(path, asked) {
        Ok(Kind::Sectors(shape, _)) => {
            Some(shape.placement.geometry()) == by_length && shape.marked == shape.first
        }
        Ok(Kind::Files(..)) => false,
        Err(error) => !error.is::<Undecided>() && asked.is_silent(),
    };
    ensure!(
        agrees,
        "an emulator's floppy drive would give {} the wrong shape or format, as it goes by the file's length",
        path.display()
    );
    Ok(floppy)
}
