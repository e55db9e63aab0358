//! CHKDSK: checks a file system, and on request repairs it.

use quartet_disk_tools::{Findings, FromZeros, Problem, Result, Summary, Volume, cpm, fat};
use quartet_sdk::abi::dos_name::DosName;
use quartet_sdk::abi::fcb::FileName;
use quartet_sdk::console::HeldInterrupt;
use quartet_sdk::show::Padded;
use quartet_sdk::{Arguments, drive, fail, print, println, program, time};

use super::unit::{Lock, Unit};
use super::{OrStop, SECTORS_IN_A_K, Words, drive_in, go_on_if_confirmed, name_of, progress};
use crate::usage::Usage;

const USAGE: Usage = Usage(include_str!("../../help/CHKDSK.txt"));
/// One repair can uncover the need for another.
const MOST_REPAIRS: u8 = 3;
const FILES_BETWEEN_SIGNS_OF_LIFE: u32 = 128;

program!(main);

fn main(arguments: Arguments) {
    let (mut drive, mut repairs, mut asks) = (None, false, true);
    for word in Words::of(&arguments) {
        match word {
            b"/F" => repairs = true,
            b"/Y" => asks = false,
            _ if drive.is_none() => drive = Some(drive_in(word, &USAGE)),
            _ => USAGE.refuse(word),
        }
    }
    let drive = drive.unwrap_or_else(drive::current);
    let (name, mut unit) = (name_of(drive), Unit::open(drive));
    let mut summary = check(&mut unit, &name, false).or_stop(&name);
    if summary.problems != 0 && repairs {
        if asks {
            print!("Repair ", name);
            go_on_if_confirmed();
        }
        let _undisturbed = (Lock::take(drive), HeldInterrupt::begin());
        for _ in 0..MOST_REPAIRS {
            if summary.problems != 0 {
                check(&mut unit, &name, true).or_stop(&name);
                summary = check(&mut unit, &name, false).or_stop(&name);
            }
        }
    }
    for (count, what) in [
        (summary.total / SECTORS_IN_A_K, "K in all"),
        (summary.free / SECTORS_IN_A_K, "K free"),
        (summary.bad / SECTORS_IN_A_K, "K in bad sectors"),
        (summary.files, " files"),
        (summary.directories, " directories"),
    ] {
        if count != 0 || what == "K free" {
            println!(Padded(count, 8), what);
        }
    }
    match summary.problems {
        0 => println!(name, " is sound"),
        _ if repairs => fail!(name, " could not be repaired in full"),
        _ => fail!(name, " has errors. To repair them: CHKDSK ", name, " /F"),
    }
}

/// Recognises the disk afresh, since it may have been changed during a question.
#[inline(never)]
fn check(unit: &mut Unit, name: &[u8; 2], repairs: bool) -> Result<Summary> {
    let place = unit.place();
    let volume = Volume::identify(unit, place)?;
    println!(if repairs { "Repairing " } else { "Checking " }, *name, " (", volume.name(), ")");
    let summary = match &volume {
        Volume::Fat(layout) => check_fat(unit, layout, repairs),
        Volume::Cpm(layout) => check_cpm(unit, layout, repairs),
    };
    progress::clear();
    summary
}

// There is room for only one workspace at a time.
#[inline(never)]
fn check_fat(unit: &mut Unit, layout: &fat::Layout, repairs: bool) -> Result<Summary> {
    let repair = repairs.then_some(time::now().stamp);
    fat::check(unit, layout, repair, &mut FromZeros::new_zeroed(), &mut Report)
}

#[inline(never)]
fn check_cpm(unit: &mut Unit, layout: &cpm::Layout, repairs: bool) -> Result<Summary> {
    cpm::check(unit, layout, repairs, &mut FromZeros::new_zeroed(), &mut [0; _], &mut Report)
}

struct Report;

impl Findings for Report {
    #[inline(never)]
    fn found(&mut self, problem: Problem, user: Option<u8>, path: &[FileName]) {
        progress::clear();
        print!("  ");
        for name in path {
            match user {
                Some(user) => print!(user, ":", name),
                None => print!("\\", DosName(name.0)),
            }
        }
        println!(if path.is_empty() { "" } else { ": " }, problem.message());
    }

    fn progress(&mut self, files: u32) {
        if files.is_multiple_of(FILES_BETWEEN_SIGNS_OF_LIFE) {
            progress::show("", files, " files  ");
        }
    }
}
