//! Images that keep each sector with its number, as a drive read it. Each kind has its parser here.
//!
//! A file is written back the same, but for the records of the sectors that were changed. No parser
//! allocates by a size in the file before it has asked [`Found::make_room`].

mod apridisk;
mod copyqm;
mod cpcemu;
mod fields;
mod imd;
mod jv3;
mod ldbs;
mod qrst;
mod simh;
mod teledisk;

use std::collections::BTreeMap;
use std::ops::Range;

use anyhow::{Context, Result, ensure};

use super::format::RECORD_BYTES;

/// Bounds a file, and also what it unpacks to. No floppy comes near it.
pub const MOST_BYTES: usize = 32 << 20;
/// What [`Kind::of`] wants to see of a file.
pub const HEAD_BYTES: usize = jv3::HEADER_BYTES;
const MOST_SECTORS: usize = 1 << 17;
/// The numbers of the first sectors of the Amstrad CPC's system and data formats.
pub const CPC_NUMBERS: [u8; 2] = [0x41, 0xC1];

/// Makes a sector's new record from the old one and the new data.
type Rewrite = fn(&[u8], &[u8]) -> Vec<u8>;

pub struct Kind {
    pub name: &'static str,
    /// By the start of the file and its length.
    is_it: fn(&[u8], u64) -> bool,
    parse: fn(&[u8], &mut Found) -> Result<()>,
    /// `None` if such files are only read.
    rewrite: Option<Rewrite>,
}

/// Those without a signature come last.
static KINDS: [Kind; 9] = [
    imd::KIND,
    cpcemu::KIND,
    teledisk::KIND,
    copyqm::KIND,
    qrst::KIND,
    apridisk::KIND,
    ldbs::KIND,
    jv3::KIND,
    simh::KIND,
];

/// For a record that is nothing but the data.
const IN_PLACE: Option<Rewrite> = Some(|_, data| data.to_vec());

impl Kind {
    pub fn of(head: &[u8], length: u64) -> Option<&'static Kind> {
        KINDS.iter().find(|kind| (kind.is_it)(head, length))
    }

    pub fn is_writable(&self) -> bool {
        self.rewrite.is_some()
    }
}

struct Sector {
    number: u8,
    size: usize,
    /// All its bytes, or one that is repeated, or none if it could not be read.
    data: Vec<u8>,
    is_misread: bool,
    /// Where the file has it, if it can be rewritten.
    record: Range<usize>,
    is_changed: bool,
}

impl Sector {
    fn new(number: u8, size: usize, data: Vec<u8>) -> Sector {
        Sector { number, size, data, is_misread: false, record: 0..0, is_changed: false }
    }

    fn is_sound(&self) -> bool {
        !self.data.is_empty() && !self.is_misread
    }
}

/// What a parser has found so far.
#[derive(Default)]
struct Found {
    /// By cylinder and head.
    tracks: BTreeMap<(u16, u8), Vec<Sector>>,
    sectors: usize,
    bytes: usize,
}

impl Found {
    fn make_room(&mut self, bytes: usize) -> Result<()> {
        self.bytes = self.bytes.saturating_add(bytes);
        ensure!(self.bytes <= MOST_BYTES, "it would unpack to over {}M", MOST_BYTES >> 20);
        Ok(())
    }

    fn add(&mut self, cylinder: impl Into<u16>, head: u8, sector: Sector) -> Result<()> {
        let Sector { size, data, .. } = &sector;
        ensure!(size.is_power_of_two() && *size >= RECORD_BYTES, "no sector has {size} bytes");
        ensure!([0, 1, *size].contains(&data.len()), "a sector has the wrong length");
        ensure!(head <= 1, "no floppy has a side {head}");
        self.sectors += 1;
        ensure!(self.sectors <= MOST_SECTORS, "it has over {MOST_SECTORS} sectors");
        let track = self.tracks.entry((cylinder.into(), head)).or_default();
        ensure!(track.len() <= u8::MAX.into(), "a track has too many sectors");
        track.push(sector);
        Ok(())
    }

    /// Cuts a track's bytes into sectors that are numbered from `first`.
    fn add_track(&mut self, at: (u8, u8), first: u8, size: usize, bytes: &[u8]) -> Result<()> {
        for (index, data) in bytes.chunks(size).enumerate() {
            let number = first.wrapping_add(index as u8);
            self.add(at.0, at.1, Sector::new(number, size, data.to_vec()))?;
        }
        Ok(())
    }
}

/// What most tracks of one side look like.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Side {
    numbers: Vec<u8>,
    size: usize,
}

impl Side {
    fn of(track: &[Sector]) -> Option<Side> {
        let mut numbers: Vec<u8> = track.iter().map(|sector| sector.number).collect();
        numbers.sort_unstable();
        numbers.dedup();
        Some(Side { numbers, size: track.first()?.size })
    }

    /// A CPC's disk often has only its first tracks in the usual shape, and a game on the rest.
    fn usual(found: &Found, head: u8) -> Side {
        let mut counts = BTreeMap::<Side, u32>::new();
        let tracks = found.tracks.iter().filter(|((_, side), _)| *side == head);
        for side in tracks.filter_map(|(_, track)| Side::of(track)) {
            *counts.entry(side).or_default() += 1;
        }
        let first = found.tracks.get(&(0, head)).and_then(|track| Side::of(track));
        let cpc_number = first.map(|it| it.numbers[0]).filter(|it| CPC_NUMBERS.contains(it));
        let rank = |(side, count): &(Side, u32)| {
            (Some(side.numbers[0]) == cpc_number, *count, side.numbers.len())
        };
        counts.into_iter().max_by_key(rank).unwrap_or_default().0
    }
}

pub struct Sectors {
    pub kind: &'static Kind,
    file: Vec<u8>,
    tracks: BTreeMap<(u16, u8), Vec<Sector>>,
    sides: [Side; 2],
}

impl Sectors {
    pub fn parse(kind: &'static Kind, file: Vec<u8>) -> Result<Sectors> {
        let mut found = Found::default();
        let sides = (kind.parse)(&file, &mut found).and_then(|()| {
            let sides = [0, 1].map(|head| Side::usual(&found, head));
            ensure!(!sides[0].numbers.is_empty(), "it has no sectors on side 0");
            Ok(sides)
        });
        let sides = sides.with_context(|| format!("it is a damaged {} file", kind.name))?;
        Ok(Sectors { kind, file, tracks: found.tracks, sides })
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        let Some(rewrite) = self.kind.rewrite else { return self.file.clone() };
        let mut changed: Vec<_> =
            self.tracks.values().flatten().filter(|it| it.is_changed).collect();
        changed.sort_by_key(|sector| sector.record.start);
        let (mut file, mut done) = (Vec::new(), 0);
        for Sector { record, data, .. } in changed {
            file.extend(&self.file[done..record.start]);
            file.extend(rewrite(&self.file[record.clone()], data));
            done = record.end;
        }
        file.extend(&self.file[done..]);
        file
    }

    pub fn cylinders(&self) -> u32 {
        self.tracks.last_key_value().map_or(0, |((cylinder, _), _)| u32::from(*cylinder) + 1)
    }

    pub fn heads(&self) -> u32 {
        if self.sides[1].numbers.is_empty() { 1 } else { 2 }
    }

    pub fn sectors_per_track(&self) -> u32 {
        self.sides[0].numbers.len() as u32
    }

    pub fn sector_bytes(&self) -> u32 {
        self.sides[0].size as u32
    }

    pub fn first_number(&self) -> u8 {
        self.sides[0].numbers[0]
    }

    /// How many tracks make up exactly so many bytes at the start of a raw copy.
    pub fn tracks_in(&self, mut bytes: u64) -> Option<u64> {
        let (mut tracks, mut count) = (self.tracks.values(), 0);
        while bytes != 0 {
            bytes = bytes.checked_sub(tracks.next()?.iter().map(|it| it.size as u64).sum())?;
            count += 1;
        }
        Some(count)
    }

    /// For a byte of a track whose sectors are put in order: the track, the index of the best copy
    /// of its sector, and its place in that.
    fn find(&self, cylinder: u64, head: u8, byte: usize) -> Option<((u16, u8), usize, usize)> {
        let side = self.sides.get(usize::from(head))?;
        let number = *side.numbers.get(byte.checked_div(side.size)?)?;
        let track = (cylinder.try_into().ok()?, head);
        let copies =
            self.tracks.get(&track)?.iter().enumerate().filter(|(_, it)| {
                (it.number, it.size) == (number, side.size) && !it.data.is_empty()
            });
        Some((track, copies.min_by_key(|(_, it)| it.is_misread)?.0, byte % side.size))
    }

    /// Says whether the record is there and was read without error.
    pub fn read(
        &self,
        cylinder: u64,
        head: u8,
        byte: usize,
        record: &mut [u8; RECORD_BYTES],
    ) -> bool {
        let Some((track, index, within)) = self.find(cylinder, head, byte) else { return false };
        let sector = &self.tracks[&track][index];
        match sector.data[..] {
            [repeated] => record.fill(repeated),
            _ => match sector.data[within..].first_chunk() {
                Some(bytes) => *record = *bytes,
                None => return false,
            },
        }
        sector.is_sound()
    }

    /// Refuses a sector that is missing or was misread: the rest of it would pass for sound.
    pub fn write(
        &mut self,
        cylinder: u64,
        head: u8,
        byte: usize,
        record: &[u8; RECORD_BYTES],
    ) -> bool {
        let Some((track, index, within)) = self.find(cylinder, head, byte) else { return false };
        let sector = self.tracks.get_mut(&track).map(|track| &mut track[index]);
        let Some(sector) = sector.filter(|it| it.is_sound()) else { return false };
        sector.data.resize(sector.size, sector.data[0]);
        sector.data[within..][..RECORD_BYTES].copy_from_slice(record);
        sector.is_changed = true;
        true
    }
}
