//! FORMAT: makes an empty file system on a floppy or a partition.

use quartet_disk_tools::partitions::System;
use quartet_disk_tools::tracks::{self, DOS_FILLER, LONGEST};
use quartet_disk_tools::{BLANK, Disk, Error, Label, Place, Result, Volume, boot, cpm, fat};
use quartet_sdk::abi::Drive;
use quartet_sdk::abi::fcb::{DirectoryEntry, FileName};
use quartet_sdk::abi::formats::{CPM_FORMATS, FAT_FORMATS, Geometry, TrackOrder};
use quartet_sdk::abi::partition::PartitionType;
use quartet_sdk::arguments::number;
use quartet_sdk::{Arguments, drive, fail, print, println, process, program, time};

use super::unit::{self, Lock, Unit};
use super::{OrStop, SECTORS_IN_A_K, Words, drive_in, go_on_if_confirmed, name_of, progress};
use super::{stop, sys};
use crate::usage::Usage;

const USAGE: Usage = Usage(include_str!("../../help/FORMAT.txt"));
/// A disk with more bad stretches than this is not worth keeping.
const MOST_BAD: usize = 64;

#[derive(Default)]
struct Options {
    system: Option<System>,
    /// In sectors.
    size: Option<u32>,
    is_144feat: bool,
    label: Option<FileName>,
    is_quick: bool,
    tests: bool,
    installs: bool,
    is_sure: bool,
}

/// The first sectors of the stretches that failed, which all have one length.
struct Bad {
    firsts: [u32; MOST_BAD],
    count: usize,
    length: u32,
}

program!(main);

fn main(arguments: Arguments) {
    let mut options = Options::default();
    let drive = options.parse(&arguments);
    let name = name_of(drive);
    if options.installs && sys::source() == drive {
        stop(&name, "/S needs the system on another drive");
    }
    let mut unit = Unit::open(drive);
    let place = unit.place();
    let mut volume = options.choose(&mut unit, &name);
    if !options.is_sure {
        if place == Place::Floppy {
            print!("Put the disk into ", name, ". ");
        }
        print!("All files on ", name, " will be lost. Format it");
        go_on_if_confirmed();
        if place == Place::Floppy && options.size.is_none() {
            volume = options.choose(&mut unit, &name);
        }
    }
    let lock = Lock::take(drive);
    println!("Formatting ", name, " as ", volume.name());
    let bad_sectors = format(&mut unit, &volume, &options).or_stop(&name);
    drop(lock);
    progress::clear();
    if bad_sectors != 0 {
        println!(bad_sectors / SECTORS_IN_A_K, "K are bad, and will not be used");
    }
    let Ok(records) = drive::free_records(drive) else {
        stop(&name, "the new format cannot be read; is the disk of another size?")
    };
    println!(name, " has ", records / drive::RECORDS_IN_A_K, "K free");
    if options.installs {
        let mut line = *b"SYS /Y ?:";
        let [.., letter, _] = &mut line;
        *letter = drive.letter();
        fail!("SYS: ", process::chain(&line));
    }
}

impl Options {
    fn parse(&mut self, arguments: &Arguments) -> Drive {
        let mut drive = None;
        for word in Words::of(arguments) {
            match word {
                b"/FAT" => self.system = Some(System::Fat),
                b"/CPM" => self.system = Some(System::Cpm),
                b"/144FEAT" => (self.system, self.is_144feat) = (Some(System::Cpm), true),
                b"/Q" => self.is_quick = true,
                b"/T" => self.tests = true,
                b"/S" => self.installs = true,
                b"/Y" => self.is_sure = true,
                [b'/', b'V', b':', label @ ..] => self.label = Some(parse_label(label)),
                [b'/', b'F', b':', size @ ..] => {
                    let kilobytes = number(size.strip_suffix(b"K").unwrap_or(size), 10);
                    let kilobytes = kilobytes.unwrap_or_else(|| USAGE.refuse(word));
                    self.size = Some(kilobytes.saturating_mul(SECTORS_IN_A_K));
                }
                _ if drive.is_none() => drive = Some(drive_in(word, &USAGE)),
                _ => USAGE.refuse(word),
            }
        }
        drive.unwrap_or_else(|| USAGE.show())
    }

    #[inline(never)]
    fn choose(&self, unit: &mut Unit, name: &[u8; 2]) -> Volume {
        let volume = if unit.place() == Place::Floppy {
            self.choose_for_floppy(unit).unwrap_or_else(|cause| stop(name, cause))
        } else if self.size.is_some() {
            stop(name, "/F is for floppies; FDISK sets a partition's size")
        } else if self.system.map_or(unit.partition_type() == PartitionType::CPM, is_cpm) {
            Volume::Cpm(cpm::Layout::of_partition(unit.sectors()).or_stop(name))
        } else {
            Volume::Fat(fat::Layout::of_partition(unit.sectors(), unit.geometry()).or_stop(name))
        };
        if self.installs {
            boot::can_boot(&volume).or_stop(name);
        }
        volume
    }

    /// Without a size, a formatted disk keeps its own, and any other gets the drive's.
    fn choose_for_floppy(&self, unit: &mut Unit) -> core::result::Result<Volume, &'static str> {
        let present = || Some(Volume::identify(unit, Place::Floppy).ok()?.geometry().sectors());
        let size = self.size.or_else(present).unwrap_or(unit.sectors());
        let fits = |geometry: Geometry| geometry.sectors() == size;
        let volume = if self.system.is_some_and(is_cpm) {
            let mut formats = CPM_FORMATS.iter().filter(|format| fits(format.geometry));
            let format = formats
                .find(|format| !self.is_144feat || format.geometry.order == TrackOrder::OutAndBack);
            format.map(|format| Volume::Cpm(cpm::Layout::of_floppy(format)))
        } else {
            let format = FAT_FORMATS.iter().find(|format| fits(format.geometry));
            format.map(|format| Volume::Fat(fat::Layout::of_floppy(format)))
        };
        match volume {
            None => Err("no format has that size; FORMAT alone lists them"),
            Some(_) if size > unit.sectors() => Err("the drive takes no disk of that size"),
            Some(volume) => Ok(volume),
        }
    }
}

fn is_cpm(system: System) -> bool {
    system == System::Cpm
}

fn parse_label(text: &[u8]) -> FileName {
    let mut label = FileName::BLANK;
    let is_plain = |byte: &u8| byte.is_ascii_alphanumeric() || b"-_$#@!&".contains(byte);
    match label.0.get_mut(..text.len()) {
        Some(place) if !text.is_empty() && text.iter().all(is_plain) => place.copy_from_slice(text),
        _ => fail!("A label has 1 to 11 letters, digits or -_$#@!&"),
    }
    label
}

/// Gives the number of bad sectors.
fn format(unit: &mut Unit, volume: &Volume, options: &Options) -> Result<u32> {
    let place = unit.place();
    if place == Place::Floppy {
        unit.set_geometry(volume.geometry());
    }
    let mut bad = Bad { firsts: [0; _], count: 0, length: 0 };
    if options.tests || place == Place::Floppy && !options.is_quick {
        prepare_surface(unit, volume, options.is_quick, &mut bad)?;
    }
    let now = time::now();
    let made = now.stamp;
    let clock = u32::from_le_bytes([now.bcd_second, made.bcd_minute, made.bcd_hour, 0]);
    let serial_number = clock ^ u32::from(made.day).swap_bytes();
    volume.create(unit, place, &Label { name: options.label, made, serial_number })?;
    if let Volume::Fat(layout) = volume {
        for &first in &bad.firsts[..bad.count] {
            fat::mark_bad(unit, layout, first, bad.length)?;
        }
    }
    if let Place::Partition { first_sector, .. } = place {
        let system = if matches!(volume, Volume::Cpm(_)) { System::Cpm } else { System::Fat };
        retype(unit.number(), first_sector, system)?;
    }
    Ok(bad.count as u32 * bad.length)
}

/// Formats and verifies a floppy's tracks; a partition, or a floppy if `only_reads`, is just read.
#[inline(never)]
fn prepare_surface(unit: &mut Unit, volume: &Volume, only_reads: bool, bad: &mut Bad) -> Result {
    let is_fat = matches!(volume, Volume::Fat(_));
    let mut filler = [BLANK; LONGEST];
    filler.as_flattened_mut().fill(if is_fat { DOS_FILLER } else { DirectoryEntry::FREE });
    let mut scratch = [BLANK; LONGEST];
    let (is_floppy, geometry) = (unit.place() == Place::Floppy, volume.geometry());
    let sectors = if is_floppy { geometry.sectors() } else { unit.sectors() };
    bad.length = if is_floppy { geometry.sectors_per_track.into() } else { LONGEST as u32 };
    let (stretches, mut shown) = (sectors.div_ceil(bad.length), None);
    for stretch in 0..stretches {
        let percent = stretch * 100 / stretches;
        if shown.replace(percent) != Some(percent) {
            progress::show("Done:", percent, "%");
        }
        let first = stretch * bad.length;
        let length = usize::from(bad.length.min(sectors - first) as u8);
        let outcome = if is_floppy && !only_reads {
            tracks::lay_down(unit, stretch, &filler[..length], &mut scratch)
        } else {
            unit.read(first, &mut scratch[..length])
        };
        match outcome {
            // CP/M has no way to mark a block bad.
            Err(Error::Io) if !is_fat || stretch == 0 => return Err(Error::BadSystemArea),
            Err(Error::Io) => {
                *bad.firsts.get_mut(bad.count).ok_or(Error::Io)? = first;
                bad.count += 1;
            }
            other => other?,
        }
    }
    Ok(())
}

/// Makes the partition table name what the partition now holds.
#[inline(never)]
fn retype(hard_disk: u8, first_sector: u32, system: System) -> Result {
    let mut disk = Unit::whole(hard_disk)?;
    let mut partitions = disk.no_partitions();
    partitions.read(&mut disk)?;
    if partitions.retype(first_sector, system)? {
        partitions.write(&mut disk)?;
        unit::rescan()?;
    }
    Ok(())
}
