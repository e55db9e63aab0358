//! The JV3 files of TRS-80 emulators: a table of sectors, then their data. There is no signature,
//! so the table has to make sense.

use std::collections::BTreeSet;

use anyhow::Result;

use super::fields::Fields;
use super::{Found, IN_PLACE, Kind, Sector};

pub const KIND: Kind = Kind { name: "JV3", is_it, parse, rewrite: IN_PLACE };

const ENTRIES: usize = 2901;
/// The table, and a byte that is FFh or, on a write-protected disk, 0.
pub const HEADER_BYTES: usize = 3 * ENTRIES + 1;
/// In place of an entry's cylinder and number.
const FREE: u8 = 0xFF;
const SECOND_SIDE: u8 = 0x10;
const MISREAD: u8 = 0x08;
/// By the lowest bits of the flags. A free entry has them inverted.
const SIZES: [usize; 4] = [256, 128, 1024, 512];

fn is_it(head: &[u8], _: u64) -> bool {
    let Some([table @ .., 0 | 0xFF]) = head.get(..HEADER_BYTES) else { return false };
    let mut seen = BTreeSet::new();
    let makes_sense = |&[cylinder, number, flags]: &[u8; 3]| match cylinder {
        FREE => number == FREE,
        _ => seen.insert((cylinder, number, flags & SECOND_SIDE)),
    };
    table[0] == 0 && table.as_chunks().0.iter().all(makes_sense)
}

fn parse(file: &[u8], found: &mut Found) -> Result<()> {
    let mut data = Fields::new(file, HEADER_BYTES);
    for &[cylinder, number, flags] in file[..HEADER_BYTES].as_chunks().0 {
        let size = SIZES[usize::from(if cylinder == FREE { !flags } else { flags }) % SIZES.len()];
        let record = data.position..data.position + size;
        if cylinder != FREE {
            let sector = Sector::new(number, size, data.bytes(size)?.to_vec());
            let sector =
                Sector { is_misread: flags & MISREAD != 0, record: record.clone(), ..sector };
            found.add(cylinder, u8::from(flags & SECOND_SIDE != 0), sector)?;
        }
        data.position = record.end;
    }
    Ok(())
}
