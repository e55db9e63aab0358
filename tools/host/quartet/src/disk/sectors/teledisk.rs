//! TeleDisk files. Each sector may be packed by runs, and with "advanced compression" all that
//! follows the header is packed once more: by LZW before version 2.0, and then by LZHUF.

use std::borrow::Cow;

use anyhow::{Context, Result, bail, ensure};
use bitflags::bitflags;
use crc::{Algorithm, Crc};
use delharc::decode::{Decoder, Lh1Decoder};
use zerocopy::FromBytes;
use zerocopy::little_endian::U16;

use super::fields::{Fields, size_of_code, unpack};
use super::{Found, Kind, Sector};

pub const KIND: Kind = Kind {
    name: "TeleDisk",
    is_it: |head, _| head.starts_with(b"TD\0") || head.starts_with(b"td\0"),
    parse,
    rewrite: None,
};

const CRC: Crc<u16> = Crc::<u16>::new(&Algorithm { poly: 0xA097, ..crc::CRC_16_XMODEM });
const FIRST_WITH_LZHUF: u8 = 20;
const HAS_COMMENT: u8 = 0x80;
const SINGLE_DENSITY: u8 = 0x80;
/// In place of a track's number of sectors.
const END: u8 = 0xFF;
/// Twice the largest floppy.
const MOST_UNPACKED: usize = 6 << 20;
const LZW_CODES: usize = 1 << 12;
/// What DOS formats a sector with.
const UNUSED: u8 = 0xF6;

#[derive(FromBytes)]
#[repr(C)]
struct Header {
    signature: [u8; 2],
    _volume: [u8; 2],
    version: u8,
    _rate_and_drive: [u8; 2],
    stepping: u8,
    _allocation_and_sides: [u8; 2],
    crc: U16,
}

#[derive(FromBytes)]
#[repr(C)]
struct CommentHeader {
    _crc: U16,
    length: U16,
    _time: [u8; 6],
}

bitflags! {
    struct Flags: u8 {
        const MISREAD = 0x02;
        /// Left out, as no DOS file used it.
        const SKIPPED = 0x10;
        const NO_DATA = 0x20;
        /// Its number is made up.
        const NO_NUMBER = 0x40;
    }
}

fn parse(file: &[u8], found: &mut Found) -> Result<()> {
    let mut fields = Fields::new(file, 0);
    let header: Header = fields.get()?;
    let summed = &file[..fields.position - size_of_val(&header.crc)];
    ensure!(CRC.checksum(summed) == header.crc.get(), "its header has a wrong CRC");
    let body: Cow<[u8]> = match (&header.signature, header.version) {
        (b"TD", _) => fields.rest().into(),
        (_, FIRST_WITH_LZHUF..) => from_lzhuf(fields.rest()).into(),
        _ => from_lzw(fields)?.into(),
    };
    let mut fields = Fields::new(&body, 0);
    if header.stepping & HAS_COMMENT != 0 {
        let comment: CommentHeader = fields.get()?;
        fields.bytes(comment.length)?;
    }
    while !fields.rest().is_empty() {
        let count = fields.byte()?;
        if count == END {
            break;
        }
        let [cylinder, head, _crc]: [u8; 3] = fields.get()?;
        let head = head & !SINGLE_DENSITY;
        (0..count)
            .try_for_each(|_| sector(&mut fields, cylinder, head, found))
            .with_context(|| format!("cylinder {cylinder}, head {head}"))?;
    }
    Ok(())
}

fn sector(fields: &mut Fields, cylinder: u8, head: u8, found: &mut Found) -> Result<()> {
    let [_, _, number, size_code, flags, crc]: [u8; 6] = fields.get()?;
    // No data follows a size that no sector can have.
    let Ok(size) = size_of_code(size_code) else { return Ok(()) };
    let (flags, mut sector) =
        (Flags::from_bits_retain(flags), Sector::new(number, size, Vec::new()));
    if flags.contains(Flags::SKIPPED) {
        sector.data = vec![UNUSED];
    } else if !flags.contains(Flags::NO_DATA) {
        found.make_room(size)?;
        let length = fields.word()?;
        sector.data = from_runs(Fields::new(fields.bytes(length)?, 0), size)?;
        sector.is_misread =
            flags.contains(Flags::MISREAD) || CRC.checksum(&sector.data) as u8 != crc;
    }
    if flags.contains(Flags::NO_NUMBER) { Ok(()) } else { found.add(cylinder, head, sector) }
}

fn from_runs(mut fields: Fields, size: usize) -> Result<Vec<u8>> {
    let (method, mut data) = (fields.byte()?, Vec::new());
    while data.len() < size {
        let (count, length) = match method {
            0 => (1, size),
            1 => (fields.word()?.into(), 2),
            2 => match fields.get::<[u8; 2]>()?.map(usize::from) {
                [0, length] => (1, length),
                [words, count] => (count, 2 * words),
            },
            _ => bail!("a sector is packed in no known way"),
        };
        unpack(&mut data, size, fields.bytes(length)?, count)?;
    }
    Ok(data)
}

/// The stream has no end of its own, so a few bytes of nonsense may follow the last track.
fn from_lzhuf(packed: &[u8]) -> Vec<u8> {
    // The decoder reads ahead.
    let padded = [packed, &[0; 2]].concat();
    let (mut decoder, mut byte) = (Lh1Decoder::new(&padded[..]), [0]);
    let next = || decoder.fill_buffer(&mut byte).ok().map(|()| byte[0]);
    std::iter::from_fn(next).take(MOST_UNPACKED).collect()
}

/// Each block has its length in half bytes, codes of 12 bits, and a dictionary of its own.
fn from_lzw(mut fields: Fields) -> Result<Vec<u8>> {
    let mut body = Vec::new();
    while !fields.rest().is_empty() {
        let half_bytes = usize::from(fields.word()?);
        let block = fields.bytes(half_bytes.div_ceil(2))?;
        // A code above the bytes stands for an earlier string and the byte that followed it.
        let mut strings = Vec::new();
        for at in (0..half_bytes / 3).map(|index| 3 * index) {
            let word = u16::from_le_bytes([block[at / 2], block[at / 2 + 1]]);
            let (code, start) = (usize::from(word >> (at % 2 * 4)) % LZW_CODES, body.len());
            match code.checked_sub(1 << u8::BITS) {
                None => body.push(code as u8),
                Some(index) => {
                    let &(first, last) = strings.get(index).context("its packing is nonsense")?;
                    ensure!(start + last - first < MOST_UNPACKED, "it unpacks to too much");
                    (first..=last).for_each(|place| body.push(body[place]));
                }
            }
            strings.push((start, body.len()));
        }
    }
    Ok(body)
}
