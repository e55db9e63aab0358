//! Fetching the optional code from the system file, on a machine with nowhere else to keep it.
//!
//! Each part of it comes when it is first needed, and stays.

use crate::Files;
use crate::own_file::{close_after_reading, open_to_read, own_fcb, read_records};
use crate::paths::map_load_drive;
use quartet_abi::fcb::{Fcb, MOST_AT_ONCE, RECORD};
use quartet_abi::{Drive, Error, Paragraphs, Result, Segment};
use quartet_bdos::{LOAD_DRIVE, ProcessFiles};
use quartet_machine::{Address, CodeStore, MissingCode, Parts, ProcessId};
use quartet_text::FileSpec;
use rtm::MaySleep;

/// If any of `parts` is absent, this may overwrite the own record.
pub fn need_optional_code(kernel: &mut (impl Files + MaySleep), parts: Parts) -> Result<()> {
    while quartet_optional::absent().has_any(parts) {
        load(kernel, &kernel.machine().missing_code(parts).ok_or(Error::NoSystemFile)?)?;
    }
    Ok(())
}

fn load(kernel: &mut (impl Files + MaySleep), code: &MissingCode) -> Result<()> {
    let brings_dos = code.parts.has_any(Parts::only(quartet_optional::dos::NUMBER));
    let screens = if brings_dos { cio::length_of_hidden_screens(kernel) } else { Paragraphs(0) };
    let place = kernel.regions_mut().allocate_for_good(Paragraphs(code.room.0 + screens.0))?;
    if let Some(copy) = code.copy {
        kernel.memory().copy(copy.at(0), place.at(0), code.room.bytes() as u16);
    }
    let is_accepted = code.copy.is_some() && accept(kernel, code, place)
        || read_aside(kernel, code, place).is_ok() && accept(kernel, code, place);
    let mut unused = place;
    if is_accepted {
        cio::move_hidden_screens(kernel, place.plus(code.kept), screens);
        unused = place.plus(code.kept).plus(screens);
        kernel.regions_mut().restore_reserve(place..unused);
    }
    if !is_accepted || code.kept < code.room {
        mem::free_from(kernel, unused, ProcessId::IDLE)?;
    }
    if !quartet_optional::absent().has_any(code.parts) {
        return Ok(());
    }
    rtm::unless_ending(kernel).and(Err(Error::NoSystemFile))
}

/// Another console may have got there first.
fn accept(kernel: &impl Files, code: &MissingCode, place: Segment) -> bool {
    quartet_optional::absent().has_any(code.parts)
        && kernel.machine().accept_code(code.parts, place)
}

/// Leaves the caller's own file, its user and its load drive as they are.
fn read_aside(kernel: &mut (impl Files + MaySleep), code: &MissingCode, to: Segment) -> Result<()> {
    let (workspace, me) = (kernel.files().workspace, kernel.current());
    let load_drive = ProcessFiles::load_drive(&kernel.machine(), workspace, me);
    let (user, fcb) =
        (core::mem::take(&mut kernel.pd_mut().user), kernel.memory().get(own_fcb(kernel)));
    let read = read_optional_code(kernel, code, to);
    kernel.pd_mut().user = user;
    kernel.memory().put::<Fcb>(own_fcb(kernel), &fcb);
    ProcessFiles::set_load_drive(&kernel.machine(), workspace, me, load_drive);
    read
}

fn read_optional_code(
    kernel: &mut (impl Files + MaySleep),
    code: &MissingCode,
    mut place: Segment,
) -> Result<()> {
    let mut spec = FileSpec::BLANK;
    (spec.drive, spec.name.0) = (LOAD_DRIVE.code(), code.file.0);
    let root = [Drive(kernel.sysdat().boot_drive).letter(), b':', b'\\'];
    if !map_load_drive(kernel, &root) || open_to_read(kernel, &spec) != Ok(true) {
        return Err(Error::BadOpen);
    }
    let read = code.records.clone().step_by(MOST_AT_ONCE.into()).try_for_each(|first| {
        let count = (code.records.end - first).min(MOST_AT_ONCE.into());
        let to = place.at(0);
        place = place.plus(Paragraphs::holding((count * RECORD).into()));
        read_records(kernel, first.into(), count as u8, Address::running(to))
    });
    close_after_reading(kernel);
    read
}
