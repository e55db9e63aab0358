//! SYS: makes a disk boot. The boot sector goes on after the system file, which it needs.

use quartet_disk_tools::{Place, Volume, boot};
use quartet_sdk::abi::boot::{SYSTEM_FILE, SYSTEM_FILE_8086};
use quartet_sdk::abi::dos_name::DosName;
use quartet_sdk::abi::fcb::FileName;
use quartet_sdk::abi::{Drive, User};
use quartet_sdk::catalog::{Catalog, ROOM, Scope, any_file};
use quartet_sdk::file::{Error, FileSpec, Result};
use quartet_sdk::replace::Replacement;
use quartet_sdk::stream::Reader;
use quartet_sdk::{Arguments, OrFail, drive, fail, path, print, println, program, system};

use super::unit::Unit;
use super::{OrStop, SECTORS_IN_A_K, Words, drive_in, go_on_if_confirmed, name_of, progress, stop};
use crate::usage::Usage;

const USAGE: Usage = Usage(include_str!("../../help/SYS.txt"));
const SYSTEM: DosName = DosName(SYSTEM_FILE.0);
const SYSTEM_8086: DosName = DosName(SYSTEM_FILE_8086.0);
/// A floppy up to this size gets only the 8086's kernel, which boots any PC.
const SMALL_FLOPPY_SECTORS: u32 = 720 * SECTORS_IN_A_K;
const CONFIGURATION: DosName = DosName(*b"CCONFIG SYS");
const PROGRAM_TYPES: [&[u8; 3]; 3] = [b"CMD", b"RSP", b"RSX"];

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
    let volume = Volume::identify(&mut unit, place).or_stop(&name);
    boot::can_boot(&volume).or_stop(&name);
    let is_small = place == Place::Floppy && volume.geometry().sectors() <= SMALL_FLOPPY_SECTORS;
    let has_two_kernels = has(from, &SYSTEM_8086);
    let kernel = if is_small && has_two_kernels { &SYSTEM_8086 } else { &SYSTEM };
    let copies_second = has_two_kernels && !is_small;
    let copies = !path::is_same_directory(from, to).or_fail(to);
    let mut count = 0;
    if copies {
        check(&file(from, kernel), &file(to, &SYSTEM));
    }
    if copies && copies_second {
        check(&file(from, &SYSTEM_8086), &file(to, &SYSTEM_8086));
    }
    if copies && copies_programs {
        for_each_program(from, to, |name| {
            check(&file(from, name), &file(to, name));
            count += 1;
        });
    }
    if asks {
        print!("Put the system from ", name_of(from), " on ", name, ", in place of any there");
        go_on_if_confirmed();
    }
    if copies {
        copy(&file(from, kernel), &file(to, &SYSTEM)).or_fail(file(to, &SYSTEM));
    }
    let volume = Volume::identify(&mut unit, place).or_stop(&name);
    boot::install(&mut unit, &volume, place).or_stop(&name);
    if copies {
        replace_second_kernel(from, to, copies_second).or_fail(file(to, &SYSTEM_8086));
    }
    if count != 0 {
        copy_programs(from, to, count);
    }
    println!(name, " has the system");
}

/// One of another version must not stay, even if the new one does not fit.
fn replace_second_kernel(from: Drive, to: Drive, is_wanted: bool) -> Result<()> {
    let target = file(to, &SYSTEM_8086);
    if has(to, &SYSTEM_8086) {
        target.delete()?;
    }
    if is_wanted { copy(&file(from, &SYSTEM_8086), &target) } else { Ok(()) }
}

/// The default drive if the system file is there, and else the drive that was booted from.
pub fn source() -> Drive {
    if has(drive::current(), &SYSTEM) {
        return drive::current();
    }
    with_system(Drive(system::sysdat().boot_drive))
}

fn with_system(drive: Drive) -> Drive {
    if has(drive, &SYSTEM) { drive } else { stop(&name_of(drive), "QUARTET.SYS is not there") }
}

#[inline(never)]
fn file(drive: Drive, name: &DosName) -> FileSpec {
    let mut spec = FileSpec::new(drive.code(), FileName::BLANK).with_name(name);
    spec.set_user(User(0));
    spec
}

#[inline(never)]
fn has(drive: Drive, name: &DosName) -> bool {
    matches!(file(drive, name).attributes(), Ok(Some(_)))
}

/// The configuration counts only if the target has none.
fn for_each_program(from: Drive, to: Drive, mut visit: impl FnMut(&DosName)) {
    if has(from, &CONFIGURATION) && !has(to, &CONFIGURATION) {
        visit(&CONFIGURATION);
    }
    let (mut pattern, room) = (file(from, &DosName::ANY), &mut [[0; _]; ROOM]);
    for kind in PROGRAM_TYPES {
        pattern.set_type(kind);
        let mut files = Catalog::new(Scope::Matching(pattern), room, any_file);
        while let Some(file) = files.next_file().or_fail(from) {
            visit(&file.name);
        }
    }
}

#[inline(never)]
fn check(original: &FileSpec, target: &FileSpec) {
    Reader::open(original, &mut [[0; _]]).or_fail(original);
    crate::target::check(target).or_fail(target);
}

/// A file that does not fit is named, and smaller ones may still.
fn copy_programs(from: Drive, to: Drive, count: u32) {
    let (mut done, mut is_whole) = (0, true);
    let mut goes_on = true;
    for_each_program(from, to, |name| {
        progress::show("Copied:", done * 100 / count, "%");
        done += 1;
        if goes_on && let Err(error) = copy(&file(from, name), &file(to, name)) {
            progress::clear();
            println!(file(to, name), ": ", error);
            (is_whole, goes_on) = (false, error == Error::DiskFull);
        }
    });
    progress::clear();
    if !is_whole {
        fail!(name_of(to), " has the system, but not all commands");
    }
}

#[inline(never)]
fn copy(original: &FileSpec, target: &FileSpec) -> Result<()> {
    let mut input = [[0; _]; 128];
    let mut output = [[0; _]; 128];
    let attributes = original.attributes()?.ok_or(Error::NotFound)?;
    let mut reader = Reader::open(original, &mut input)?;
    let (replacement, mut writer) = Replacement::begin(target, &mut output)?;
    let mut outcome = Ok(());
    while outcome.is_ok() && reader.remaining() != 0 {
        outcome = reader.read_some().and_then(|bytes| writer.write(bytes));
    }
    outcome.and(writer.close())?;
    replacement.install(attributes)
}
