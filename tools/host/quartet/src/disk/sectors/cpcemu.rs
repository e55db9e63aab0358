//! The DSK files of Amstrad's emulators. All tracks of a plain one take the same room, and an
//! extended one gives the room of each track and sector.

use anyhow::{Context, Result, ensure};
use zerocopy::FromBytes;
use zerocopy::little_endian::U16;

use super::fields::{Fields, shows_an_error, size_of_code};
use super::{Found, IN_PLACE, Kind, Sector};

pub const KIND: Kind = Kind {
    name: "DSK",
    is_it: |head, _| head.starts_with(b"MV - CPC") || head.starts_with(EXTENDED),
    parse,
    rewrite: IN_PLACE,
};

const EXTENDED: &[u8] = b"EXTENDED";
/// Headers and tracks fill whole units of so many bytes.
const UNIT: usize = 256;

#[derive(FromBytes)]
#[repr(C)]
struct Header {
    _signature_and_creator: [u8; 48],
    cylinders: u8,
    heads: u8,
    track_bytes: U16,
    /// Of an extended file. An unformatted track has none.
    track_units: [u8; 204],
}

#[derive(FromBytes)]
#[repr(C)]
struct TrackHeader {
    signature: [u8; 10],
    _place_and_recording: [u8; 10],
    size_code: u8,
    sectors: u8,
    _gap_and_filler: [u8; 2],
}

#[derive(FromBytes)]
#[repr(C)]
struct SectorHeader {
    _cylinder_and_head: [u8; 2],
    number: u8,
    size_code: u8,
    status: [u8; 2],
    /// In an extended file. There may be several readings, or only a part.
    stored_bytes: U16,
}

fn parse(file: &[u8], found: &mut Found) -> Result<()> {
    let (header, is_extended) = (Fields::new(file, 0).get::<Header>()?, file.starts_with(EXTENDED));
    ensure!(matches!(header.heads, 1 | 2), "its header gives {} sides", header.heads);
    let places = (0..header.cylinders).flat_map(|it| (0..header.heads).map(move |head| (it, head)));
    let mut start = size_of::<Header>();
    for (index, place) in places.enumerate() {
        let length = match is_extended {
            true => header.track_units.get(index).map_or(0, |&units| usize::from(units) * UNIT),
            false => header.track_bytes.into(),
        };
        // What a short file lacks is missing, as are the tracks that many claim and never had.
        let end = file.len().min(start + length);
        if end >= start + UNIT {
            track(Fields::new(&file[..end], start), is_extended, place, found)
                .with_context(|| format!("the track at byte {start}"))?;
        }
        start += length;
    }
    Ok(())
}

fn track(mut fields: Fields, is_extended: bool, at: (u8, u8), found: &mut Found) -> Result<()> {
    let start = fields.position;
    let header: TrackHeader = fields.get()?;
    // A plain file may leave the room of an unformatted track empty.
    if header.signature == [0; _] {
        return Ok(());
    }
    ensure!(header.signature.eq_ignore_ascii_case(b"Track-Info"), "it has no header");
    let sectors =
        (0..header.sectors).map(|_| fields.get()).collect::<Result<Vec<SectorHeader>>>()?;
    fields.position = start + (fields.position - start).next_multiple_of(UNIT);
    for SectorHeader { number, size_code, status, stored_bytes, .. } in sectors {
        let room = match is_extended {
            true => stored_bytes.into(),
            false => size_of_code(header.size_code).unwrap_or(0),
        };
        // Copy protection gives sectors sizes that none can have.
        if let Ok(size) = size_of_code(size_code) {
            let data = fields.rest().get(..size).filter(|_| size <= room).unwrap_or_default();
            let mut sector = Sector::new(number, size, data.to_vec());
            sector.is_misread = shows_an_error(status);
            sector.record = fields.position..fields.position + size;
            found.add(at.0, at.1, sector)?;
        }
        fields.position += room;
    }
    Ok(())
}
