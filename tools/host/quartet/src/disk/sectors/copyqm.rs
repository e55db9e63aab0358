//! CopyQM files: a header, and the disk's bytes as one stream of runs.

use anyhow::{Result, ensure};
use zerocopy::FromBytes;
use zerocopy::little_endian::{U16, U32};

use super::fields::{Fields, unpack};
use super::{Found, Kind};

pub const KIND: Kind =
    Kind { name: "CopyQM", is_it: |head, _| head.starts_with(b"CQ\x14"), parse, rewrite: None };

/// Cylinders that no DOS file uses may be left out.
const UNUSED: u8 = 0xF6;

#[derive(FromBytes)]
#[repr(C)]
struct Header {
    _signature: [u8; 3],
    sector_bytes: U16,
    _file_system: [u8; 11],
    per_track: U16,
    heads: U16,
    _description: [u8; 70],
    stored_cylinders: u8,
    cylinders: u8,
    crc: U32,
    _label_and_time: [u8; 15],
    comment_bytes: U16,
    number_before_first: u8,
    _rest: [u8; 19],
}

fn parse(file: &[u8], found: &mut Found) -> Result<()> {
    let mut fields = Fields::new(file, 0);
    let header: Header = fields.get()?;
    let sum = file[..fields.position].iter().fold(0u8, |sum, &byte| sum.wrapping_add(byte));
    let (size, heads) = (usize::from(header.sector_bytes), usize::from(header.heads));
    let track_bytes = size * usize::from(header.per_track);
    ensure!(sum == 0 && track_bytes != 0 && matches!(heads, 1 | 2), "its header is nonsense");
    fields.bytes(header.comment_bytes)?;
    let [stored, all] = [header.stored_cylinders, header.cylinders.max(header.stored_cylinders)]
        .map(|cylinders| track_bytes.saturating_mul(heads * usize::from(cylinders)));
    found.make_room(all)?;
    let mut data = Vec::new();
    while data.len() < stored {
        let run = fields.word()? as i16;
        let length = usize::from(run.unsigned_abs());
        let (length, count) = if run < 0 { (1, length) } else { (length, 1) };
        unpack(&mut data, stored, fields.bytes(length)?, count)?;
    }
    ensure!([0, crc(&data)].contains(&header.crc.get()), "its data has a wrong CRC");
    data.resize(all, UNUSED);
    for (index, track) in data.chunks(track_bytes).enumerate() {
        let at = ((index / heads) as u8, (index % heads) as u8);
        found.add_track(at, header.number_before_first.wrapping_add(1), size, track)?;
    }
    Ok(())
}

/// CRC-32, but for a slip that leaves out two bits of each byte.
fn crc(data: &[u8]) -> u32 {
    const POLYNOMIAL: u32 = 0xEDB8_8320;
    let shifted = |bits: u32, _| (bits >> 1) ^ ((bits & 1) * POLYNOMIAL);
    data.iter()
        .fold(0, |sum, &byte| (0..8).fold((sum ^ u32::from(byte)) & 0x3F, shifted) ^ sum >> 8)
}
