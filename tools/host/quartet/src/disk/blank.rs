//! Makes an empty image, with the code that FORMAT and FDISK use on the PC.

use anyhow::{Result, ensure};
use quartet_abi::formats::{FatFormat, Geometry, SECTOR, TrackOrder};
use quartet_disk_formats::fat::BootRecord;
use quartet_disk_tools::partitions::{Partitions, Role, System};
use quartet_disk_tools::{self as tools, Label, Place, Sector, cpm, fat};

use super::definition::Definition;
use super::tracks::Tracks;
use super::view::{Shared, View};
use super::volume::Volume;

const MIB: u64 = 1 << 20;
/// Of a hard disk, whose one partition must fill it.
const MOST_FAT_MIB: u64 = 2047;
const MOST_CPM_MIB: u64 = 512;
const BIOS_CYLINDERS: u32 = 1024;
const FEWEST_HEADS: u32 = 16;
const SECTORS_PER_TRACK: u8 = 63;

/// What a new image is to be.
pub enum Blank {
    Cpm(Definition),
    Fat(&'static FatFormat),
    /// With one partition, that fills it.
    HardDisk {
        system: System,
        bytes: u64,
    },
}

impl Blank {
    /// In bytes.
    pub fn largest_hard_disk(system: System) -> u64 {
        MIB * if system == System::Fat { MOST_FAT_MIB } else { MOST_CPM_MIB }
    }

    pub(super) fn write(&self, container: &Shared, label: &Label) -> Result<()> {
        match self {
            Blank::Cpm(definition) => Volume::cpm(container, definition).complete(),
            Blank::Fat(format) => format_fat_floppy(container, format, label),
            &Blank::HardDisk { system, bytes } => format_hard_disk(container, system, bytes, label),
        }
    }

    /// What must be known to read it, since not every CP/M disk names its format.
    pub(super) fn definition(&self) -> Option<&Definition> {
        let Blank::Cpm(definition) = self else { return None };
        Some(definition)
    }
}

/// Makes the FAT file system that `first_sector` describes.
pub(super) fn empty_fat(
    container: &Shared,
    tracks: Tracks,
    first_sector: &Sector,
) -> Result<Volume> {
    let bpb = BootRecord::read(first_sector).bpb;
    let mut volume = Volume::fat(container, tracks, bpb);
    let view = &mut volume.view;
    fat::clear(view, &fat::Layout::new(bpb)).map_err(|error| view.explain(error.message()))?;
    view.write_bytes(0, first_sector)?;
    Ok(volume)
}

fn format_fat_floppy(container: &Shared, format: &FatFormat, label: &Label) -> Result<()> {
    let mut view = View::new(container, Tracks::of_floppy(format.geometry));
    container.borrow_mut().extend(view.tracks.end(), 0)?;
    let volume = tools::Volume::Fat(fat::Layout::of_floppy(format));
    volume.create(&mut view, Place::Floppy, label).map_err(|error| view.explain(error.message()))
}

fn format_hard_disk(container: &Shared, system: System, bytes: u64, label: &Label) -> Result<()> {
    let largest = Blank::largest_hard_disk(system);
    ensure!((MIB..=largest).contains(&bytes), "such a hard disk has 1M to {}M", largest / MIB);
    let sectors = (bytes / u64::from(SECTOR)) as u32;
    // As a BIOS translates it: the fewest heads that leave at most 1,024 cylinders.
    let track = u32::from(SECTORS_PER_TRACK);
    let heads = sectors.div_ceil(track * BIOS_CYLINDERS).next_power_of_two().max(FEWEST_HEADS);
    let cylinders = (sectors / (track * heads)) as u16;
    let geometry =
        Geometry::new(cylinders, heads as u8, SECTORS_PER_TRACK, TrackOrder::Alternating);
    container.borrow_mut().extend(u64::from(sectors) * u64::from(SECTOR), 0)?;
    let whole = View::new(container, Tracks::of_sectors(0, sectors));
    let make = || {
        let mut table = Partitions::new(geometry, sectors);
        let index = table.create(Role::Primary, system, None)?;
        table.write(&mut whole.clone())?;
        let (first_sector, sectors) = (table.parts[index].first, table.parts[index].sectors);
        let mut partition = whole.clone();
        partition.tracks = Tracks::of_sectors(first_sector, sectors);
        match system {
            System::Fat => tools::Volume::Fat(fat::Layout::of_partition(sectors, geometry)?),
            System::Cpm => tools::Volume::Cpm(cpm::Layout::of_partition(sectors)?),
        }
        .create(&mut partition, Place::Partition { first_sector, sectors }, label)
    };
    make().map_err(|error| whole.explain(error.message()))
}
