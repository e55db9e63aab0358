//! ApriDisk files, of the ACT Apricot: a record for each sector, in any order.

use anyhow::{Result, ensure};
use zerocopy::FromBytes;
use zerocopy::little_endian::{U16, U32};

use super::fields::{Fields, unpack};
use super::{Found, Kind, Sector};

pub const KIND: Kind = Kind {
    name: "ApriDisk",
    is_it: |head, _| head.starts_with(b"ACT Apricot disk image\x1A\x04"),
    parse,
    rewrite: None,
};

const HEADER_BYTES: usize = 128;
const SECTOR_RECORD: u32 = 0xE31D_0001;
const PACKED: u16 = 0x3E5A;
const LARGEST_SECTOR: usize = 8192;

#[derive(FromBytes)]
#[repr(C)]
struct Record {
    kind: U32,
    packing: U16,
    header_bytes: U16,
    data_bytes: U32,
    head: u8,
    number: u8,
    cylinder: U16,
}

fn parse(file: &[u8], found: &mut Found) -> Result<()> {
    let mut fields = Fields::new(file, HEADER_BYTES);
    while !fields.rest().is_empty() {
        let record: Record = fields.get()?;
        let header_bytes = usize::from(record.header_bytes);
        ensure!(header_bytes >= size_of::<Record>(), "a record's header is nonsense");
        fields.bytes(header_bytes - size_of::<Record>())?;
        let stored = fields.bytes(record.data_bytes.get() as usize)?;
        if record.kind != SECTOR_RECORD {
            continue;
        }
        let mut data = Vec::new();
        if record.packing == PACKED {
            for &[low, high, byte] in stored.as_chunks().0 {
                let count = u16::from_le_bytes([low, high]).into();
                found.make_room(count)?;
                unpack(&mut data, LARGEST_SECTOR, &[byte], count)?;
            }
        } else {
            data.extend(stored);
        }
        found.add(record.cylinder, record.head, Sector::new(record.number, data.len(), data))?;
    }
    Ok(())
}
