//! libdsk's own files: blocks that point to one another, from a directory to tracks to sectors.

use anyhow::{Context, Result, ensure};
use zerocopy::FromBytes;
use zerocopy::little_endian::{U16, U32};

use super::fields::{Fields, shows_an_error, size_of_code};
use super::{Found, Kind, Sector};

pub const KIND: Kind = Kind {
    name: "LDBS",
    is_it: |head, _| head.starts_with(b"LBS\x01DSK\x02"),
    parse,
    rewrite: None,
};

#[derive(FromBytes)]
#[repr(C)]
struct Header {
    _signature_and_lists: [u8; 16],
    directory: U32,
}

#[derive(FromBytes)]
#[repr(C)]
struct BlockHeader {
    signature: [u8; 4],
    _kind_and_room: [u8; 8],
    length: U32,
    _next: U32,
}

#[derive(FromBytes)]
#[repr(C)]
struct DirectoryEntry {
    /// `T` for a track.
    kind: u8,
    cylinder: U16,
    head: u8,
    block: U32,
}

#[derive(FromBytes)]
#[repr(C)]
struct TrackHeader {
    own_bytes: U16,
    entry_bytes: U16,
    sectors: U16,
}

#[derive(FromBytes)]
#[repr(C)]
struct SectorEntry {
    _cylinder_and_head: [u8; 2],
    number: u8,
    size_code: u8,
    status: [u8; 2],
    /// With none, it is all filler.
    readings: u8,
    filler: u8,
    block: U32,
}

fn block(file: &[u8], at: U32) -> Result<&[u8]> {
    let mut fields = Fields::new(file, at.get() as usize);
    let header: BlockHeader = fields.get()?;
    ensure!(header.signature == *b"LDB\x01", "there is no block at byte {at}");
    fields.bytes(header.length.get() as usize)
}

fn parse(file: &[u8], found: &mut Found) -> Result<()> {
    let header: Header = Fields::new(file, 0).get()?;
    let mut directory = Fields::new(block(file, header.directory)?, 0);
    for _ in 0..directory.word()? {
        let entry: DirectoryEntry = directory.get()?;
        if entry.kind == b'T' {
            track(file, &entry, found).with_context(|| format!("cylinder {}", entry.cylinder))?;
        }
    }
    Ok(())
}

fn track(file: &[u8], track: &DirectoryEntry, found: &mut Found) -> Result<()> {
    let bytes = block(file, track.block)?;
    let header: TrackHeader = Fields::new(bytes, 0).get()?;
    for index in 0..usize::from(header.sectors) {
        let at = usize::from(header.own_bytes) + index * usize::from(header.entry_bytes);
        let entry: SectorEntry = Fields::new(bytes, at).get()?;
        let size = size_of_code(entry.size_code)?;
        // Many entries could point to one block.
        found.make_room(size)?;
        let data = match entry.readings {
            0 => vec![entry.filler],
            _ => block(file, entry.block)?.get(..size).unwrap_or_default().to_vec(),
        };
        let mut sector = Sector::new(entry.number, size, data);
        sector.is_misread = shows_an_error(entry.status);
        found.add(track.cylinder, track.head, sector)?;
    }
    Ok(())
}
