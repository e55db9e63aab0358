//! Tells what an image holds. A disk that names its format is read by the kernel's rules, and any
//! other is left to `guess`.

use anyhow::{Result, anyhow, bail, ensure};
use quartet_abi::bpb::Bpb;
use quartet_abi::file_error::Fault;
use quartet_abi::formats::{CpmFormat, FAT_FORMATS, Geometry, SECTOR, TrackOrder};
use quartet_abi::partition::{BOOT_SIGNATURE, CPM_MARK, CPM_MARK_OFFSET, CpmLayout, PartitionType};
use quartet_abi::probe::{self, Floppy};
use quartet_disk_formats::fat::BootRecord;
use quartet_disk_tools::partitions::Partitions;
use quartet_disk_tools::{BLANK, Sector};

use super::container::Container;
use super::definition::Definition;
use super::foreign::{self, ROMWBW_PARTITION};
use super::format::Format;
use super::guess::{as_used, guess, has_files, is_whole, lone_partition};
use super::reading::Reading;
use super::tracks::{Sides, Tracks};
use super::view::{Shared, View};
use super::volume::Volume;

pub struct Partition {
    /// As FDISK shows it.
    pub number: usize,
    pub kind: PartitionType,
    pub is_active: bool,
    pub first_sector: u32,
    pub sectors: u32,
    /// Or why it cannot be used.
    pub volume: Result<Volume, String>,
}

#[expect(clippy::large_enum_variant, reason = "an image has only one")]
pub enum Contents {
    Whole(Volume),
    Partitioned(Vec<Partition>),
}

impl Contents {
    pub(super) fn states_its_format(&self) -> bool {
        !matches!(self, Contents::Whole(Volume { is_guessed: true, .. }))
    }

    pub(super) fn choose_slice(&mut self, slice: u32) -> Result<()> {
        let mut volumes: Vec<&mut Volume> = match self {
            Contents::Whole(volume) => vec![volume],
            Contents::Partitioned(all) => all.iter_mut().flat_map(|it| &mut it.volume).collect(),
        };
        volumes.retain(|it| it.definition.as_ref().is_some_and(foreign::has_slices));
        ensure!(!volumes.is_empty(), "it has no RomWBW slices");
        for volume in volumes {
            ensure!(slice < volume.slices, "its last slice is {}", volume.slices - 1);
            let tracks = &mut volume.view.tracks;
            tracks.offset += u64::from(slice) * (tracks.end() - tracks.offset);
            volume.definition.iter_mut().for_each(|it| it.tracks.offset = tracks.offset);
        }
        Ok(())
    }
}

/// With the count of the slices that start before `end` and within the image, if it has slices.
fn with_slices(mut volume: Volume, end: u64) -> Volume {
    if volume.definition.as_ref().is_some_and(foreign::has_slices) {
        let (tracks, length) = (&volume.view.tracks, volume.view.container.borrow().length());
        let [room, present] = [end, length.unwrap_or(0)].map(|it| it.saturating_sub(tracks.offset));
        let size = tracks.end() - tracks.offset;
        volume.slices = (room / size).min(present.div_ceil(size)).max(1) as u32;
    }
    volume
}

fn first_sectors(container: &Shared, first: u32) -> Result<[Sector; 2]> {
    let mut sectors = [BLANK; 2];
    View::new(container, Tracks::of_sectors(first, 2)).read_bytes(0, sectors.as_flattened_mut())?;
    Ok(sectors)
}

fn bpb_in(sector: &Sector) -> Bpb {
    BootRecord::read(sector).bpb
}

fn has_bpb(sector: &Sector) -> Result<bool> {
    bpb_in(sector).is_present().map_err(|fault| match fault {
        Fault::Fat32 => anyhow!("it is FAT32, but its first sector or its table is damaged"),
        _ => anyhow!("it is a FAT disk, but the parameters in its first sector are damaged"),
    })
}

fn has_cpm_mark(sector: &Sector) -> bool {
    sector[CPM_MARK_OFFSET.into()..].starts_with(&CPM_MARK)
}

/// Whether the BPB is one from an earlier life, as it would be taken to be if the image were whole.
fn is_cut_cpm_floppy(first: &Sector, sectors: u32) -> bool {
    let byte = first.last_chunk().and_then(|&ending| CpmFormat::outranking_byte(ending));
    let named = byte.and_then(CpmFormat::with_format_byte);
    named.is_some_and(|format| sectors < format.geometry.sectors().min(bpb_in(first).sectors()))
}

/// The definition overrides whatever the image says.
pub fn as_named(container: &Shared, named: &Definition) -> Result<Contents> {
    let [first, _] = first_sectors(container, 0)?;
    let completed = foreign::completed(named, &container.borrow(), &first);
    let mut definition = as_used(container, completed);
    if let Container::Sectors(sectors) = &*container.borrow() {
        let whole_tracks = sectors.tracks_in(definition.tracks.offset);
        ensure!(
            whole_tracks.is_some(),
            "the offset of {} lies inside one of its tracks",
            named.name
        );
    }
    if definition.has_sides_keyword && definition.tracks.sides != Sides::InTurn {
        let mut in_order = definition.clone();
        in_order.tracks.sides = Sides::InTurn;
        let (stated, plain) =
            (Reading::of(container, &definition)?, Reading::of(container, &in_order)?);
        let is_better = plain.is_clearly_better_than(stated) || plain.is_complete_unlike(stated);
        let [in_stated, in_plain] = [&definition, &in_order].map(|it| has_files(container, it));
        if in_plain && (!in_stated || is_better) {
            definition = in_order;
        }
    }
    Ok(Contents::Whole(with_slices(Volume::cpm(container, &definition), u64::MAX)))
}

/// If it fails, the message suggests those of `others` that fit.
pub fn recognise(container: &Shared, others: &dyn Fn() -> Vec<Definition>) -> Result<Contents> {
    let [first, second] = first_sectors(container, 0)?;
    if let Some(volume) = floppy(container, &first, &second) {
        return Ok(Contents::Whole(volume));
    }
    let length = container.borrow().length();
    if let Some(length) = length {
        let sectors = (length / u64::from(SECTOR)).try_into().unwrap_or(u32::MAX);
        if has_cpm_mark(&first) && sectors >= CpmLayout::SMALLEST {
            return Ok(Contents::Whole(lone_partition(container, sectors)));
        }
        if has_cpm_mark(&first)
            || has_bpb(&first).unwrap_or(false) && !is_cut_cpm_floppy(&first, sectors)
        {
            return in_partition(container, 0, sectors, u32::MAX).map(Contents::Whole);
        }
        if !is_cut_cpm_floppy(&first, sectors)
            && let Some(volume) = Volume::other_fat(container, 0, &first)
        {
            return Ok(Contents::Whole(volume));
        }
        if first.ends_with(&BOOT_SIGNATURE)
            && let Some(found) = partitions(container, &first)?
        {
            // RomWBW's boot sector lists a partition far beyond the end, even on a floppy.
            let is_a_pretence = found.iter().all(|it| it.first_sector >= sectors || it.number == 0);
            let whole = is_a_pretence.then(|| guess(container, &first, &Vec::new).ok().flatten());
            return Ok(match whole.flatten().filter(|it| !it.is_native()) {
                Some(volume) => Contents::Whole(with_slices(volume, u64::MAX)),
                None => Contents::Partitioned(found),
            });
        }
    } else if let Some(volume) = Volume::other_fat(container, 0, &first) {
        return Ok(Contents::Whole(volume));
    }
    if let Some(volume) = guess(container, &first, others)? {
        return Ok(Contents::Whole(with_slices(volume, u64::MAX)));
    }
    has_bpb(&first)?;
    let size = match &*container.borrow() {
        Container::Sectors(sectors) => format!(
            "{} cylinders, {} heads, {} sectors of {} bytes",
            sectors.cylinders(),
            sectors.heads(),
            sectors.sectors_per_track(),
            sectors.sector_bytes()
        ),
        _ => format!("{} bytes", length.unwrap_or(0)),
    };
    bail!(
        "its format ({size}) is unknown, or it is unformatted or damaged. If it is a CP/M disk, \
         name its cpmtools definition: --format NAME"
    )
}

struct Probe<'a> {
    geometry: Geometry,
    second: &'a Sector,
}

impl Floppy for Probe<'_> {
    fn start_of_fat(&mut self) -> Result<[u8; 3], Fault> {
        Ok([self.second[0], self.second[1], self.second[2]])
    }

    /// Cylinders that an image lacks are damage, which a check finds.
    fn has_sector(&mut self, _cylinder: u8, head: u8, sector: u8, _expected: bool) -> bool {
        head < self.geometry.heads && sector <= self.geometry.sectors_per_track
    }
}

/// Of the PC floppy that has so many bytes. Each CP/M format has the shape of some FAT format.
pub fn usual_geometry(length: u64) -> Option<Geometry> {
    FAT_FORMATS.iter().map(|format| format.geometry).find(|it| u64::from(it.bytes()) == length)
}

/// A disk from before the BPB has only its media byte to show that it was longer.
fn raw_geometry(length: u64, first: &Sector, second: &Sector) -> Option<Geometry> {
    let is_silent = bpb_in(first).is_present() == Ok(false)
        && CpmFormat::outranking_byte(*first.last_chunk()?).is_none();
    let old = probe::old_fat_format(*second.first_chunk()?).map(|format| format.geometry);
    old.filter(|it| is_silent && length < it.bytes().into()).or(usual_geometry(length))
}

/// What the kernel would make of the image in a floppy drive.
fn floppy(container: &Shared, first: &Sector, second: &Sector) -> Option<Volume> {
    let geometry = match &*container.borrow() {
        Container::Sectors(sectors) if sectors.sector_bytes() == u32::from(SECTOR) => {
            Geometry::new(
                sectors.cylinders() as u16,
                sectors.heads() as u8,
                sectors.sectors_per_track() as u8,
                TrackOrder::Alternating,
            )
        }
        raw => raw_geometry(raw.length()?, first, second)?,
    };
    let (mut bpb, ending) = (bpb_in(first), *first.last_chunk()?);
    let Some(format) = probe::recognise(&mut Probe { geometry, second }, &mut bpb, ending).ok()?
    else {
        return Some(Volume::fat(container, Tracks::of_floppy(bpb.geometry()), bpb));
    };
    // For want of a name the kernel takes a disk for 160K, and a stray byte can pass for a name.
    let definition = Definition::of_floppy(format);
    let is_named = CpmFormat::outranking_byte(ending).is_some();
    (is_named && is_whole(&container.borrow(), &definition))
        .then(|| Volume::cpm(container, &definition))
}

/// Of a floppy that is known to be FAT.
pub fn fat_volume(container: &Shared) -> Result<Volume> {
    let [first, second] = first_sectors(container, 0)?;
    floppy(container, &first, &second).ok_or_else(|| anyhow!("its first sector is damaged"))
}

/// `room` is what a FAT file system may take.
fn in_partition(container: &Shared, first_sector: u32, sectors: u32, room: u32) -> Result<Volume> {
    let [first, _] = first_sectors(container, first_sector)?;
    if has_cpm_mark(&first) && sectors >= CpmLayout::SMALLEST {
        return Ok(Volume::cpm(container, &Definition::of_partition(first_sector, sectors)));
    }
    if !has_bpb(&first).unwrap_or(false)
        && let Some(volume) = Volume::other_fat(container, first_sector, &first)
    {
        return Ok(volume);
    }
    ensure!(has_bpb(&first)?, "it is unformatted, or has an unknown format");
    let bpb = bpb_in(&first);
    ensure!(bpb.fits(room), "its file system is larger than the partition");
    Ok(Volume::fat(container, Tracks::of_sectors(first_sector, bpb.sectors().min(room)), bpb))
}

/// `None` if the first sector is not a partition table after all.
fn partitions(container: &Shared, first: &Sector) -> Result<Option<Vec<Partition>>> {
    let mut table = Partitions::new(Geometry::default(), u32::MAX);
    let outcome = table.read(&mut View::new(container, Tracks::of_sectors(0, u32::MAX)));
    let parts = || (1..).zip(table.parts).filter(|(_, part)| part.exists());
    if parts().count() == 0 || has_bpb(first).is_err() && outcome.is_err() {
        return Ok(None);
    }
    ensure!(outcome.is_ok(), "its partition table is damaged");
    let mut found: Vec<Partition> = Vec::new();
    for (number, part) in parts().filter(|(_, part)| !part.kind.is_extended()) {
        let overlapped = found.iter().find(|other| {
            other.first_sector < part.first + part.sectors
                && part.first < other.first_sector + other.sectors
        });
        let volume = match overlapped {
            Some(other) => Err(format!("it overlaps partition {}", other.number)),
            None if part.kind == ROMWBW_PARTITION => {
                let end = (u64::from(part.first) + u64::from(part.sectors)) * u64::from(SECTOR);
                let first = foreign::first_slice(part.first).filter(|it| it.tracks.end() <= end);
                let volume = first.map(|it| with_slices(Volume::cpm(container, &it), end));
                volume.ok_or_else(|| "it is too small for a RomWBW slice".into())
            }
            None if !part.kind.gets_a_letter() => {
                Err(format!("its type, {:02X}h, is neither FAT nor CP/M", part.kind.0))
            }
            None => in_partition(container, part.first, part.sectors, part.sectors)
                .map_err(|error| error.to_string()),
        };
        let (kind, is_active, first_sector, sectors) =
            (part.kind, part.is_active, part.first, part.sectors);
        found.push(Partition { number, kind, is_active, first_sector, sectors, volume });
    }
    found.extend(slices_before(container, &found));
    Ok(Some(found))
}

/// RomWBW's older layout keeps its slices in the room before the partitions. They get the number 0.
fn slices_before(container: &Shared, partitions: &[Partition]) -> Option<Partition> {
    let sectors = partitions.iter().map(|it| it.first_sector).min()?;
    let end = u64::from(sectors) * u64::from(SECTOR);
    let first =
        foreign::first_slice(0).filter(|it| it.tracks.end() <= end && has_files(container, it))?;
    let volume = Ok(with_slices(Volume::cpm(container, &first), end));
    Some(Partition {
        number: 0,
        kind: ROMWBW_PARTITION,
        is_active: false,
        first_sector: 0,
        sectors,
        volume,
    })
}

/// The name of a standard FAT floppy, or else `fat12` or `fat16`.
pub fn name_of_fat(bpb: &Bpb) -> String {
    let standard = FAT_FORMATS
        .iter()
        .find(|format| format.geometry == bpb.geometry() && format.media_byte == bpb.media_byte);
    standard.map_or(format!("fat{}", if bpb.is_fat16() { 16 } else { 12 }), |format| {
        Format::Fat(format).to_string()
    })
}
