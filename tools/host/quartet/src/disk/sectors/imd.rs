//! ImageDisk files: a comment, then each track with its sectors as they were read.

use anyhow::{Context, Result, ensure};
use bitflags::bitflags;
use quartet_abi::fcb::END_OF_TEXT;

use super::fields::{Fields, size_of_code};
use super::{Found, Kind, Sector};

pub const KIND: Kind = Kind {
    name: "ImageDisk",
    is_it: |head, _| head.starts_with(b"IMD "),
    parse,
    rewrite: Some(rewrite),
};

const LAST_MODE: u8 = 9;
/// In place of a size code: a table gives each sector's size.
const SIZE_TABLE: u8 = 0xFF;
/// In a track's head byte: its sectors claim other cylinders or heads, which a map gives.
const MAPS: u8 = 0xC0;

bitflags! {
    /// One less than the first byte of a sector's record. After a 0 there is no data.
    #[derive(Clone, Copy)]
    struct Flags: u8 {
        const REPEATED = 1;
        const DELETED = 2;
        const MISREAD = 4;
    }
}

fn parse(file: &[u8], found: &mut Found) -> Result<()> {
    let end = file.iter().position(|&byte| byte == END_OF_TEXT);
    let mut fields = Fields::new(file, end.context("its comment has no end")? + 1);
    // A transfer by way of CP/M pads a file with Ctrl-Z.
    while fields.rest().iter().any(|&byte| byte != END_OF_TEXT) {
        let start = fields.position;
        track(&mut fields, found).with_context(|| format!("the track at byte {start}"))?;
    }
    Ok(())
}

fn track(fields: &mut Fields, found: &mut Found) -> Result<()> {
    let [mode, cylinder, head, count, size_code]: [u8; 5] = fields.get()?;
    ensure!(mode <= LAST_MODE && head & !MAPS <= 1, "its header is nonsense");
    let (maps, head) = ((head & MAPS).count_ones() as usize, head & !MAPS);
    let is_new = !found.tracks.contains_key(&(cylinder.into(), head));
    ensure!(is_new, "it has cylinder {cylinder}, head {head} twice");
    let numbers = fields.bytes(count)?;
    fields.bytes(numbers.len() * maps)?;
    let size = |_| match size_code {
        SIZE_TABLE => fields.word().map(usize::from),
        code => size_of_code(code),
    };
    let sizes = (0..count).map(size).collect::<Result<Vec<_>>>()?;
    for (&number, size) in numbers.iter().zip(sizes) {
        let start = fields.position;
        let flags = fields.byte()?.checked_sub(1).map(Flags::from_bits);
        let flags = flags.map(|it| it.context("a sector is of no known type")).transpose()?;
        let length = flags.map_or(0, |it| if it.contains(Flags::REPEATED) { 1 } else { size });
        let mut sector = Sector::new(number, size, fields.bytes(length)?.to_vec());
        sector.is_misread = flags.is_some_and(|it| it.contains(Flags::MISREAD));
        sector.record = start..fields.position;
        found.add(cylinder, head, sector)?;
    }
    Ok(())
}

fn rewrite(old: &[u8], data: &[u8]) -> Vec<u8> {
    let mut flags = Flags::from_bits_retain(old[0] - 1);
    flags.set(Flags::REPEATED, data.iter().all(|&byte| byte == data[0]));
    let stored = if flags.contains(Flags::REPEATED) { &data[..1] } else { data };
    [&[flags.bits() + 1], stored].concat()
}
