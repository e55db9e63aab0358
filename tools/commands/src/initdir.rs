//! INITDIR: gives a CP/M directory room for stamps. The file system does the moving.

use crate::set::FIRST_LABEL;
use crate::usage::{Usage, with_password};
use quartet_sdk::abi::fcb::{FileName, LabelOptions};
use quartet_sdk::{Arguments, OrFail, console, drive, fail, print, println, program};

const USAGE: Usage = Usage(include_str!("../help/INITDIR.txt"));
const ENTRIES_TO_A_STAMP_ENTRY: u16 = 4;

program!(main);

fn main(mut arguments: Arguments) {
    let (Some(word), None) = (arguments.next(), arguments.next()) else { USAGE.show() };
    let mut label = USAGE.file_spec(word);
    if label.drive == 0 || label.name != FileName::BLANK {
        USAGE.refuse(word);
    }
    let drive = label.real_drive();
    let subject = [drive.letter(), b':'];
    let survey = drive::survey(drive).or_fail(drive);
    if survey.is_fat {
        return println!(subject, " is a FAT disk, which always has stamps");
    }
    let entries = drive::parameters(drive).or_fail(drive).last_entry + 1;
    let stamp_entries = entries / ENTRIES_TO_A_STAMP_ENTRY;
    if survey.stamp_entries >= stamp_entries {
        return println!(subject, " already has room for stamps");
    }
    // One more is for the label.
    let needed = stamp_entries - survey.stamp_entries + 1;
    if survey.free_entries < needed {
        fail!(subject, " needs ", needed, " free directory entries, and has ", survey.free_entries);
    }
    print!("Give a quarter of the directory of ", subject, " to stamps");
    if !console::confirm() {
        fail!("Nothing was changed");
    }
    label.name = survey.label.map_or(FIRST_LABEL, |it| it.name);
    let options = LabelOptions(survey.label.map_or(0, |it| it.mode));
    with_password(&mut label, |label| drive::set_label(label, options, None, true)).or_fail(drive);
    println!("Done. To start stamping: SET ", subject, "[CREATE=ON,UPDATE=ON]");
}
