//! FDISK: shows and changes a hard disk's partitions, one change to a command.

use quartet_disk_tools::partitions::{PRIMARIES, Part, Partitions, Role, System};
use quartet_disk_tools::{Place, Result};
use quartet_sdk::abi::Drive;
use quartet_sdk::abi::partition::PartitionType;
use quartet_sdk::abi::raw_disk::{FIRST_HARD_DISK, MAX_HARD_DISKS};
use quartet_sdk::arguments::number;
use quartet_sdk::show::{Hex, Padded};
use quartet_sdk::{Arguments, fail, print, println, program};

use super::unit::{self, Unit};
use super::{OrStop, Words, go_on_if_confirmed, name_of};
use crate::usage::Usage;

const USAGE: Usage = Usage(include_str!("../../help/FDISK.txt"));
const SECTORS_IN_A_MEGABYTE: u32 = 2048;

#[derive(Clone, Copy, PartialEq)]
enum Action {
    Create,
    Delete,
    Activate,
    Mbr,
    Clear,
}

struct Request {
    /// Counted from 1.
    disk: Option<u32>,
    action: Option<Action>,
    role: Role,
    system: System,
    /// Megabytes, or a partition.
    number: Option<u32>,
    is_sure: bool,
}

program!(main);

fn main(arguments: Arguments) {
    let request = parse(&arguments);
    let first = request.disk.unwrap_or(1);
    let lists_all = request.disk.is_none() && request.action.is_none();
    let last = if lists_all { MAX_HARD_DISKS.into() } else { first };
    for number in first..=last {
        let index = number.wrapping_sub(1).min(MAX_HARD_DISKS.into()) as u8;
        match Unit::whole(FIRST_HARD_DISK + index) {
            Ok(mut disk) => serve(&request, &mut disk, number).or_stop(b"FDISK"),
            Err(_) if number == first => fail!("There is no hard disk ", number),
            Err(_) => break,
        }
    }
}

fn parse(arguments: &Arguments) -> Request {
    let mut request = Request {
        disk: None,
        action: None,
        role: Role::Primary,
        system: System::Fat,
        number: None,
        is_sure: false,
    };
    for word in Words::of(arguments) {
        let value = number(word.strip_suffix(b"M").unwrap_or(word), 10);
        match (request.action, word) {
            (_, b"/?") => USAGE.show(),
            (_, b"/Y") => request.is_sure = true,
            (None, b"CREATE") => request.action = Some(Action::Create),
            (None, b"DELETE") => request.action = Some(Action::Delete),
            (None, b"ACTIVATE") => request.action = Some(Action::Activate),
            (None, b"MBR" | b"/MBR") => request.action = Some(Action::Mbr),
            (None, b"CLEAR") => request.action = Some(Action::Clear),
            (Some(Action::Create), b"PRIMARY") => request.role = Role::Primary,
            (Some(Action::Create), b"EXTENDED") => request.role = Role::Extended,
            (Some(Action::Create), b"LOGICAL") => request.role = Role::Logical,
            (Some(Action::Create), b"FAT") => request.system = System::Fat,
            (Some(Action::Create), b"CPM") => request.system = System::Cpm,
            (None, _) if value.is_some() && request.disk.is_none() => request.disk = value,
            (Some(Action::Create | Action::Delete | Action::Activate), _)
                if value.is_some_and(|value| value != 0) && request.number.is_none() =>
            {
                request.number = value
            }
            _ => USAGE.refuse(word),
        }
    }
    request
}

fn serve(request: &Request, disk: &mut Unit, number: u32) -> Result {
    let mut partitions = disk.no_partitions();
    if request.action != Some(Action::Clear) {
        partitions.read(disk)?;
    }
    if let Some(action) = request.action {
        change(request, action, &mut partitions, disk)?;
        print!(" on hard disk ", number);
        if request.is_sure {
            println!();
        } else {
            go_on_if_confirmed();
        }
        // This fails, before anything is written, if another program is using a partition.
        unit::rescan()?;
        partitions.write(disk)?;
        unit::rescan()?;
    }
    list(&partitions, disk, number);
    Ok(())
}

/// Makes the change in memory, and starts a line that describes it.
fn change(request: &Request, action: Action, partitions: &mut Partitions, disk: &Unit) -> Result {
    let chosen = || {
        usize::try_from(request.number.unwrap_or_else(|| USAGE.show()) - 1).unwrap_or(usize::MAX)
    };
    match action {
        Action::Create => {
            let sectors = request.number.map(|size| size.saturating_mul(SECTORS_IN_A_MEGABYTE));
            let index = partitions.create(request.role, request.system, sectors)?;
            describe("Create", index, partitions.get(index)?, None);
        }
        Action::Delete => {
            let part = *partitions.get(chosen())?;
            partitions.delete(chosen())?;
            describe("Delete, with all its files,", chosen(), &part, drive_of(disk, &part));
        }
        Action::Activate => {
            partitions.activate(chosen())?;
            describe("Boot from", chosen(), partitions.get(chosen())?, None);
        }
        Action::Mbr => print!("Replace the master boot code"),
        Action::Clear => print!("Delete ALL partitions, with all their files,"),
    }
    partitions.replaces_boot_code = matches!(action, Action::Mbr | Action::Clear);
    Ok(())
}

#[inline(never)]
fn describe(verb: &str, index: usize, part: &Part, drive: Option<Drive>) {
    print!(verb, " partition ", index + 1, " (");
    if let Some(drive) = drive {
        print!(name_of(drive), " ");
    }
    print!(megabytes(part.sectors), "M, ");
    print_kind(part.kind);
    print!(")");
}

#[inline(never)]
fn list(partitions: &Partitions, disk: &Unit, number: u32) {
    println!("Hard disk ", number, ": ", megabytes(disk.sectors()), "M");
    for (index, part) in partitions.parts.iter().enumerate().filter(|(_, part)| part.exists()) {
        print!(Padded(index as u32 + 1, 3), "  ", drive_of(disk, part).map_or(*b"  ", name_of));
        print!(Padded(megabytes(part.sectors), 8), "M at", Padded(megabytes(part.first), 8), "M  ");
        print_kind(part.kind);
        print!(if index < PRIMARIES { "" } else { ", logical" });
        println!(if part.is_active { ", active" } else { "" });
    }
    for (inside, text) in [(false, "M free"), (true, "M free for logical partitions")] {
        let (start, end) = partitions.largest_gap(inside);
        if end - start >= SECTORS_IN_A_MEGABYTE {
            println!(Padded((end - start) / SECTORS_IN_A_MEGABYTE, 15), text);
        }
    }
}

fn megabytes(sectors: u32) -> u32 {
    sectors.saturating_add(SECTORS_IN_A_MEGABYTE / 2) / SECTORS_IN_A_MEGABYTE
}

#[inline(never)]
fn print_kind(kind: PartitionType) {
    print!(match kind {
        PartitionType::FAT12 => "FAT12",
        PartitionType::SMALL_FAT16 | PartitionType::FAT16 | PartitionType::FAT16_LBA => "FAT16",
        PartitionType::FAT32 | PartitionType::FAT32_LBA => "FAT32",
        PartitionType::CPM => "CP/M",
        _ if kind.is_extended() => "extended",
        _ => return print!("type ", Hex(kind.0.into(), 2), "h"),
    });
}

#[inline(never)]
fn drive_of(disk: &Unit, part: &Part) -> Option<Drive> {
    (0..Drive::COUNT).map(Drive).find(|&drive| {
        let Ok(unit) = Unit::of_drive(drive) else { return false };
        let Place::Partition { first_sector, .. } = unit.place() else { return false };
        (unit.number(), first_sector) == (disk.number(), part.first)
    })
}
