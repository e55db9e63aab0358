//! Compaq's QRST files, which hold a PC floppy track by track.

use anyhow::{Context, Result, bail, ensure};
use quartet_abi::formats::SECTOR;
use zerocopy::FromBytes;

use super::fields::{Fields, unpack};
use super::{Found, Kind};

pub const KIND: Kind =
    Kind { name: "QRST", is_it: |head, _| head.starts_with(b"QRST\0"), parse, rewrite: None };

/// By the header's code: for 360K, 1.2M, 720K, 1.44M, 160K, 180K and 320K.
const SECTORS_PER_TRACK: [usize; 7] = [9, 15, 9, 18, 8, 9, 8];

#[derive(FromBytes)]
#[repr(C)]
struct Header {
    _signature_and_sum: [u8; 12],
    capacity: u8,
    _description: [u8; 782],
    /// Not 0 from version 5 on, which packs the whole disk at once.
    packing: u8,
}

fn parse(file: &[u8], found: &mut Found) -> Result<()> {
    let mut fields = Fields::new(file, 0);
    let header: Header = fields.get()?;
    ensure!(header.packing == 0, "or it is of version 5, which \"dsktrans -otype imd\" converts");
    let per_track = SECTORS_PER_TRACK.get(usize::from(header.capacity).wrapping_sub(1));
    let size = per_track.context("its header names no known floppy")? * usize::from(SECTOR);
    while !fields.rest().is_empty() {
        found.make_room(size)?;
        let [cylinder, head, method]: [u8; 3] = fields.get()?;
        let track = match method {
            0 => fields.bytes(size)?.to_vec(),
            1 => vec![fields.byte()?; size],
            2 => {
                let length = fields.word()?;
                from_runs(Fields::new(fields.bytes(length)?, 0), size)?
            }
            _ => bail!("a track is packed in no known way"),
        };
        found.add_track((cylinder, head), 1, SECTOR.into(), &track)?;
    }
    Ok(())
}

/// Plain runs and repeated ones take turns.
fn from_runs(mut fields: Fields, size: usize) -> Result<Vec<u8>> {
    let (mut track, mut is_plain) = (Vec::new(), true);
    while track.len() < size {
        let length = usize::from(fields.byte()?);
        let (length, count) = if is_plain { (length, 1) } else { (1, length) };
        unpack(&mut track, size, fields.bytes(length)?, count)?;
        is_plain = !is_plain;
    }
    Ok(track)
}
