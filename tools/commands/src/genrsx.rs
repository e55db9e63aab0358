//! GENRSX: makes an RSX of a CMD file, and edits the list of RSXs that load with a program.
//!
//! The list is a record after the program, and attached RSXs follow it. The file is changed in
//! place, the additions first, so a failure leaves the program as it was.

use crate::header;
use crate::words::{file_named, split_options, words};
use quartet_sdk::abi::cmd::{ProgramFlags, RsxEntry};
use quartet_sdk::file::{Error, FileSpec};
use quartet_sdk::records::Records;
use quartet_sdk::{Arguments, OrFail, fail, println, program};
use zerocopy::transmute;

type List = [RsxEntry; RsxEntry::MOST as usize];

const UNUSED: RsxEntry = RsxEntry { record: RsxEntry::END, name: [0; _], reserved: [0; _] };
/// The loader reaches no further into a file.
const MOST_RECORDS: u32 = 8191;

#[derive(Clone, Copy, PartialEq)]
enum Action {
    Link,
    Attach,
    Strip,
}

program!(main);

fn main(arguments: Arguments) {
    let (names, options) = split_options(arguments.rest());
    let mut options = words(options);
    let action = match (options.next(), options.next()) {
        (None, _) => Action::Link,
        (Some(b"ATTACH"), None) => Action::Attach,
        (Some(b"STRIP"), None) => Action::Strip,
        _ => usage(),
    };
    let mut names = words(names).peekable();
    let spec = file_named(names.next().unwrap_or_else(|| usage()), b"CMD");
    match (names.peek(), action) {
        (None, Action::Link) => convert(&spec),
        (None, _) => usage(),
        _ => edit(&spec, names.map(|name| file_named(name, b"RSX")), action),
    }
}

/// An older RSX of the name is replaced, as that is what building it again needs.
fn convert(spec: &FileSpec) {
    let (mut file, mut header) = header::open(spec, true);
    header.flags |= ProgramFlags::RSX;
    header::write(&mut file, header, spec);
    file.close().or_fail(spec);
    let mut rsx = *spec;
    rsx.set_type(b"RSX");
    if rsx.name != spec.name {
        match rsx.delete() {
            Err(Error::NotFound) => {}
            deleted => deleted.or_fail(rsx),
        }
        spec.rename(&rsx.name).or_fail(spec);
    }
    println!("Made ", rsx);
}

fn edit(spec: &FileSpec, rsxs: impl Iterator<Item = FileSpec>, action: Action) {
    let (mut file, mut header) = header::open(spec, true);
    if header.flags.contains(ProgramFlags::RSX) {
        fail!(spec, " is an RSX, not a program");
    }
    let mut list: List = [UNUSED; _];
    if header.rsx_record == 0 {
        header.rsx_record = next_record(&file, spec);
        file.write(header.rsx_record.into(), transmute!(list)).or_fail(spec);
    }
    let place = u32::from(header.rsx_record);
    list = transmute!(file.read(place).or_fail(spec));
    let mut length = list.iter().take_while(|it| it.record != RsxEntry::END).count();
    let starts = list.map(|it| it.record);

    for rsx in rsxs {
        let name = core::array::from_fn(|index| rsx.name.0[index]);
        if let Some(old) = list[..length].iter().position(|it| it.name == name) {
            list[old..].rotate_left(1);
            length -= 1;
        } else if action == Action::Strip {
            fail!(spec, " has no ", rsx);
        }
        if action != Action::Strip {
            let Some(entry) = list.get_mut(length) else { fail!("A program has at most 8 RSXs") };
            *entry = RsxEntry { record: add(&mut file, spec, &rsx, action), name, ..UNUSED };
            length += 1;
        }
    }
    list[length..].fill(UNUSED);
    file.write(place, transmute!(list)).or_fail(spec);
    if length == 0 {
        header.rsx_record = 0;
    }
    header::write(&mut file, header, spec);

    // What lies beyond the last RSX that is still listed can go.
    let last = list[..length].iter().map(|it| it.record).max().unwrap_or(0);
    let spare = starts.into_iter().filter(|&it| it > last && it != RsxEntry::END).min();
    let end = if length == 0 { place } else { spare.map_or(file.count, u32::from) };
    file.close_after(end - 1).or_fail(spec);
    if length == 0 {
        println!(spec, " has no RSXs");
    }
    for entry in &list[..length] {
        let how = if entry.record == RsxEntry::LINKED { " linked to " } else { " attached to " };
        println!(entry.name, how, spec);
    }
}

/// Gives the RSX's place, for the list.
fn add(file: &mut Records, spec: &FileSpec, rsx: &FileSpec, action: Action) -> u16 {
    let (mut source, header) = header::open(rsx, false);
    if !header.flags.contains(ProgramFlags::RSX) {
        fail!(rsx, " is not an RSX: GENRSX makes one of a CMD file");
    }
    let mut first = RsxEntry::LINKED;
    if action == Action::Attach {
        first = next_record(file, spec);
        for number in 0..source.count {
            let record = source.read(number).or_fail(rsx);
            file.write(next_record(file, spec).into(), record).or_fail(spec);
        }
    }
    source.close().or_fail(rsx);
    first
}

fn next_record(file: &Records, spec: &FileSpec) -> u16 {
    if file.count >= MOST_RECORDS {
        fail!(spec, ": a program and its RSXs must fit into 1 MB");
    }
    file.count as u16
}

fn usage() -> ! {
    fail!(
        "Usage: GENRSX name                     makes name.RSX of name.CMD\n       \
         GENRSX program rsx...           links RSXs to a program\n       \
         GENRSX program rsx... [ATTACH]  copies them into it; [STRIP] removes them"
    )
}
