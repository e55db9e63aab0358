//! SYS: makes a disk boot. The boot sector goes on after the system file, which it needs.

use quartet_disk_tools::{Volume, boot};
use quartet_sdk::abi::boot::SYSTEM_FILE;
use quartet_sdk::abi::fcb::FileName;
use quartet_sdk::abi::{Drive, User};
use quartet_sdk::file::{Error, FileSpec, Result};
use quartet_sdk::replace::Replacement;
use quartet_sdk::stream::Reader;
use quartet_sdk::{Arguments, OrFail, drive, fail, print, println, program, system};

use super::unit::Unit;
use super::{OrStop, Words, drive_in, go_on_if_confirmed, name_of, progress, stop};
use crate::usage::Usage;

const USAGE: Usage = Usage(include_str!("../../help/SYS.txt"));
const CONFIGURATION: FileName = FileName(*b"CCONFIG SYS");
const PROGRAMS: [FileName; 3] =
    [FileName(*b"????????CMD"), FileName(*b"????????RSP"), FileName(*b"????????RSX")];
/// As many as a root directory holds.
const MOST_FILES: usize = 512;

program!(main);

fn main(arguments: Arguments) {
    let (mut from, mut to, mut copies_programs, mut asks) = (None, None, true, true);
    for word in Words::of(&arguments) {
        match word {
            b"/K" => copies_programs = false,
            b"/Y" => asks = false,
            _ if from.is_none() => from = to.replace(drive_in(word, &USAGE)),
            _ => USAGE.refuse(word),
        }
    }
    let Some(to) = to else { USAGE.show() };
    let (from, name) = (from.map_or_else(source, with_system), name_of(to));
    let mut unit = Unit::open(to);
    let place = unit.place();
    boot::can_boot(&Volume::identify(&mut unit, place).or_stop(&name)).or_stop(&name);
    if asks {
        print!("Put the system from ", name_of(from), " on ", name, ", in place of any there");
        go_on_if_confirmed();
    }
    if from != to {
        copy(from, to, &SYSTEM_FILE).or_fail(file(to, &SYSTEM_FILE));
    }
    let volume = Volume::identify(&mut unit, place).or_stop(&name);
    boot::install(&mut unit, &volume, place).or_stop(&name);
    if from != to && copies_programs {
        copy_programs(from, to);
    }
    println!(name, " has the system");
}

/// The default drive if the system file is there, and else the drive that was booted from.
pub fn source() -> Drive {
    if has(drive::current(), &SYSTEM_FILE) {
        return drive::current();
    }
    with_system(Drive(system::sysdat().boot_drive))
}

fn with_system(drive: Drive) -> Drive {
    if has(drive, &SYSTEM_FILE) { drive } else { stop(&name_of(drive), "QUARTET.SYS is not there") }
}

#[inline(never)]
fn file(drive: Drive, name: &FileName) -> FileSpec {
    let mut spec = FileSpec::new(drive.code(), *name);
    spec.set_user(User(0));
    spec
}

#[inline(never)]
fn has(drive: Drive, name: &FileName) -> bool {
    matches!(file(drive, name).attributes(), Ok(Some(_)))
}

/// A file that does not fit is named, and smaller ones may still.
fn copy_programs(from: Drive, to: Drive) {
    let mut names = [CONFIGURATION; MOST_FILES];
    let mut count = 0;
    if has(from, &CONFIGURATION) && !has(to, &CONFIGURATION) {
        count += 1;
    }
    for pattern in &PROGRAMS {
        for entry in file(from, pattern).search() {
            let place = names.get_mut(count).ok_or(Error::TooManyFiles);
            *place.or_fail(file(from, pattern)) = entry.or_fail(file(from, pattern)).name;
            count += 1;
        }
    }
    let mut is_whole = true;
    for (index, name) in names[..count].iter().enumerate() {
        progress::show("Copied:", (index * 100 / count) as u32, "%");
        if let Err(error) = copy(from, to, name) {
            progress::clear();
            println!(file(to, name), ": ", error);
            is_whole = false;
            if error != Error::DiskFull {
                break;
            }
        }
    }
    progress::clear();
    if !is_whole {
        fail!(name_of(to), " has the system, but not all commands");
    }
}

#[inline(never)]
fn copy(from: Drive, to: Drive, name: &FileName) -> Result<()> {
    let mut input = [[0; _]; 128];
    let mut output = [[0; _]; 128];
    let mut plain = *name;
    plain.set_attributes(Default::default());
    let original = file(from, &plain);
    let attributes = original.attributes()?.ok_or(Error::NotFound)?;
    let mut reader = Reader::open(&original, &mut input)?;
    let (replacement, mut writer) = Replacement::begin(&file(to, &plain), &mut output)?;
    let mut outcome = Ok(());
    while outcome.is_ok() && reader.remaining() != 0 {
        outcome = reader.read_some().and_then(|bytes| writer.write(bytes));
    }
    outcome.and(writer.close())?;
    replacement.install(attributes)
}
