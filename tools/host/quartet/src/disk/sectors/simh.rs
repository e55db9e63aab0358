//! The disks of SIMH's Altair, which keep the MITS controller's bytes around each sector. Only the
//! file's length tells them.

use anyhow::Result;

use super::fields::Fields;
use super::{Found, IN_PLACE, Kind, Sector};
use crate::disk::format::RECORD_BYTES;

pub const KIND: Kind = Kind {
    name: "SIMH",
    is_it: |_, length| length == TRACKS as u64 * PER_TRACK as u64 * FRAME as u64,
    parse,
    rewrite: IN_PLACE,
};

const TRACKS: u8 = 254;
const PER_TRACK: u8 = 32;
const FRAME: usize = 137;
const BEFORE_THE_DATA: usize = 3;

fn parse(file: &[u8], found: &mut Found) -> Result<()> {
    let places = (0..TRACKS).flat_map(|track| (0..PER_TRACK).map(move |number| (track, number)));
    for ((track, number), start) in places.zip((BEFORE_THE_DATA..).step_by(FRAME)) {
        let data = Fields::new(file, start).bytes(RECORD_BYTES)?.to_vec();
        let sector = Sector::new(number, RECORD_BYTES, data);
        found.add(track, 0, Sector { record: start..start + RECORD_BYTES, ..sector })?;
    }
    Ok(())
}
