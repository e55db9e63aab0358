//! SHOW: a drive's free space, layout, label and users.

use crate::label;
use crate::usage::Usage;
use quartet_sdk::abi::fcb::{EXTENT_RECORDS, RECORD};
use quartet_sdk::abi::{Drive, User};
use quartet_sdk::catalog::{Catalog, ROOM, Scope, any_file};
use quartet_sdk::drive::{self, RECORDS_IN_A_K};
use quartet_sdk::file::{Error, Result, current_user};
use quartet_sdk::scanner::{Item, Scanner, Setting};
use quartet_sdk::show::Padded;
use quartet_sdk::{Arguments, OrFail, fail, keywords, println, program};

const USAGE: Usage = Usage(include_str!("../help/SHOW.txt"));

keywords!(Word: Space, Drives, Label, Users, Dir);

program!(main);

fn main(arguments: Arguments) {
    let (mut drives, mut topics) = (0, [None; 5]);
    for item in Scanner::new(arguments.rest()) {
        match item {
            Item::Word([letter @ b'A'..=b'P', b':']) => drives |= 1 << (letter - b'A'),
            Item::Word(word @ [_, b':']) => fail!(word, ": ", Error::InvalidDrive),
            Item::Word(word) | Item::Option(Setting { name: word, .. }) => {
                let topic = Word::find(word).unwrap_or_else(|| USAGE.refuse(word));
                topics[usize::from(topic as u8)] = Some(topic);
            }
        }
    }
    let is_plain = topics.iter().all(Option::is_none);
    if is_plain {
        topics[usize::from(Word::Space as u8)] = Some(Word::Space);
    }
    let is_named = drives != 0;
    if !is_named {
        drives = if topics[usize::from(Word::Space as u8)].is_some() {
            drive::in_use()
        } else {
            1 << drive::current().0
        };
    }
    for drive in drive::members(drives) {
        // A disk that was used and has been taken out is no error.
        if is_named || drive == drive::current() || drive::label_options(drive).is_ok() {
            for &topic in topics.iter().flatten() {
                show(drive, topic).or_fail(drive);
            }
        }
    }
}

fn show(drive: Drive, topic: Word) -> Result<()> {
    match topic {
        Word::Space => {
            let free = drive::free_records(drive)? / RECORDS_IN_A_K;
            let access = if drive::is_read_only(drive) { "RO" } else { "RW" };
            println!(drive, ": ", access, ", Space: ", free, "K");
        }
        Word::Drives => show_layout(drive)?,
        Word::Label => label::show(drive)?,
        Word::Users => show_users(drive)?,
        Word::Dir => match drive::survey(drive)? {
            survey if survey.is_fat => {
                println!(drive, ": is a FAT disk, whose free entries are not shown")
            }
            survey => println!(drive, ": ", survey.free_entries, " free directory entries"),
        },
    }
    Ok(())
}

fn show_layout(drive: Drive) -> Result<()> {
    let (dpb, survey) = (drive::parameters(drive)?, drive::survey(drive)?);
    println!(drive, if survey.is_fat { ": FAT disk, as programs see it" } else { ": CP/M disk" });
    let records = (u32::from(dpb.last_block) + 1) << dpb.block_shift;
    let entries = u32::from(dpb.last_entry) + 1;
    for (value, meaning) in [
        (records / RECORDS_IN_A_K, "Kilobytes of capacity"),
        (records, "Records of 128 bytes"),
        (entries, "Directory entries"),
        (1 << dpb.block_shift, "Records in a block"),
        (
            (u32::from(dpb.extent_mask) + 1) * u32::from(EXTENT_RECORDS),
            "Records in a directory entry",
        ),
        (dpb.sectors_per_track.into(), "Sectors in a track"),
        (u32::from(RECORD) << dpb.sector_shift, "Bytes in a sector"),
        (dpb.reserved_tracks.into(), "Reserved tracks"),
    ] {
        println!(Padded(value, 9), ": ", meaning);
    }
    Ok(())
}

fn show_users(drive: Drive) -> Result<()> {
    let room = &mut [[0; _]; ROOM];
    let mut files = Catalog::new(Scope::Users(drive, u16::MAX), room, any_file);
    let mut totals = [(0, 0); User::COUNT as usize];
    while let Some(file) = files.next_file()? {
        let (count, used) = &mut totals[usize::from(file.user().0 % User::COUNT)];
        (*count, *used) = (*count + 1, *used + file.kilobytes);
    }
    if drive::is_fat(drive)? {
        let (count, _) = totals[usize::from(current_user().0 % User::COUNT)];
        println!(drive, ": is a FAT disk: all users share its ", count, " files");
        return Ok(());
    }
    println!(drive, ": Active user: ", current_user().0, "\nUser  Files   Space");
    for (user, (count, used)) in (0..).zip(totals).filter(|(_, (count, _))| *count != 0) {
        println!(Padded(user, 4), Padded(count, 7), Padded(used, 7), "K");
    }
    Ok(())
}
