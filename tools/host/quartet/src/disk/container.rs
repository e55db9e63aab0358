//! What holds a disk's sectors: a raw image, which may stop short, or a file of [`Sectors`].

use std::fs::File;
use std::io::{self, Seek, SeekFrom};
use std::os::unix::fs::FileExt;

use anyhow::{Result, bail, ensure};
use quartet_disk_formats::cpm::FORMATTED;

use super::format::RECORD_BYTES;
use super::sectors::{HEAD_BYTES, Kind, MOST_BYTES, Sectors};
use super::tracks::{Sides, Spot, Tracks};

/// Signatures of what we do not read, with its name and the command that makes it readable.
const FOREIGN: [(&[&[u8]], &str, &str); 7] = [
    (
        &[b"HXCPICFE", b"HXCHFEV3"],
        "an HxC (HFE) file",
        "hxcfe -finput:IMAGE -conv:IMD_IMG -foutput:disk.imd",
    ),
    (&[b"SCP"], "a SuperCard Pro flux file", "hxcfe -finput:IMAGE -conv:IMD_IMG -foutput:disk.imd"),
    (&[b"BZh9"], "a bzip2 file", "bzip2 -dc IMAGE >disk.img"),
    (
        &[b"QFI\xFB", b"KDMV", b"conectix", b"<<< "],
        "a virtual machine's disk",
        "qemu-img convert -O raw IMAGE disk.img",
    ),
    (&[b"\x1F\x8B\x08"], "a gzip file", "gzip -dc IMAGE >disk.img"),
    (&[b"\xFD7zXZ\0"], "an xz file", "xz -dc IMAGE >disk.img"),
    (&[b"PK\x03\x04"], "a zip file", "unzip IMAGE"),
];

pub enum Container {
    Memory(Vec<u8>),
    File { file: File, length: u64 },
    Sectors(Sectors),
}

impl Container {
    /// `shown` is the image's name as a shell would want it.
    pub fn open(mut file: File, shown: &str) -> Result<Container> {
        let length = file.seek(SeekFrom::End(0))?;
        ensure!(length != 0, "it is empty");
        let mut head = vec![0; length.min(HEAD_BYTES as u64) as usize];
        file.read_exact_at(&mut head, 0)?;
        for (signatures, what, command) in FOREIGN {
            if signatures.iter().any(|signature| head.starts_with(signature)) {
                bail!("it is {what}. Convert it first: {}", command.replace("IMAGE", shown));
            }
        }
        let Some(kind) = Kind::of(&head, length) else {
            return Ok(Container::File { file, length });
        };
        ensure!(length <= MOST_BYTES as u64, "it is too long for its kind, {}", kind.name);
        let mut bytes = vec![0; length as usize];
        file.read_exact_at(&mut bytes, 0)?;
        Sectors::parse(kind, bytes).map(Container::Sectors)
    }

    pub fn in_memory(bytes: Vec<u8>) -> Result<Container> {
        match Kind::of(&bytes, bytes.len() as u64) {
            Some(kind) => Sectors::parse(kind, bytes).map(Container::Sectors),
            None => Ok(Container::Memory(bytes)),
        }
    }

    /// `None` for a raw image.
    pub fn kind(&self) -> Option<&'static Kind> {
        let Container::Sectors(sectors) = self else { return None };
        Some(sectors.kind)
    }

    /// Of a raw image.
    pub fn length(&self) -> Option<u64> {
        match self {
            Container::Memory(bytes) => Some(bytes.len() as u64),
            Container::File { length, .. } => Some(*length),
            Container::Sectors(_) => None,
        }
    }

    /// Fills what a raw image lacks as a formatter would. Gives the bytes that it had.
    pub fn read_raw(&self, start: u64, into: &mut [u8]) -> io::Result<usize> {
        let present = self.length().unwrap_or(0).saturating_sub(start).min(into.len() as u64);
        let (there, missing) = into.split_at_mut(present as usize);
        missing.fill(FORMATTED);
        match self {
            _ if there.is_empty() => {}
            Container::Memory(bytes) => {
                there.copy_from_slice(&bytes[start as usize..][..there.len()])
            }
            Container::File { file, .. } => file.read_exact_at(there, start)?,
            Container::Sectors(_) => {}
        }
        Ok(there.len())
    }

    pub fn write_raw(&mut self, start: u64, bytes: &[u8]) -> io::Result<()> {
        let end = start + bytes.len() as u64;
        match self {
            Container::Memory(image) => {
                image.resize(image.len().max(end as usize), 0);
                image[start as usize..end as usize].copy_from_slice(bytes);
            }
            Container::File { file, length } => {
                file.write_all_at(bytes, start)?;
                *length = end.max(*length);
            }
            Container::Sectors(_) => return Err(io::ErrorKind::Unsupported.into()),
        }
        Ok(())
    }

    /// Makes a short raw image whole.
    pub fn extend(&mut self, end: u64, filler: u8) -> io::Result<()> {
        let piece = [filler; 1 << 16];
        while let Some(length) = self.length().filter(|&length| length < end) {
            // Zeros may be left to a hole in the file.
            let start = if filler == 0 { end - 1 } else { length };
            self.write_raw(start, &piece[..(end - start).min(piece.len() as u64) as usize])?;
        }
        Ok(())
    }

    /// Reads whole records that lie together, and spoils with `doubt` those bytes that are missing
    /// or were misread. Says whether there were none.
    pub fn read(
        &self,
        tracks: &Tracks,
        spot: Spot,
        into: &mut [u8],
        doubt: u8,
    ) -> io::Result<bool> {
        let spoil = |bytes: &mut [u8]| bytes.iter_mut().for_each(|byte| *byte ^= doubt);
        let Container::Sectors(sectors) = self else {
            let present = self.read_raw(tracks.place_in_raw_image(spot), into)?;
            spoil(&mut into[present..]);
            return Ok(present == into.len());
        };
        let mut is_sound = true;
        for (byte, record) in (spot.byte..).step_by(RECORD_BYTES).zip(into.as_chunks_mut().0) {
            *record = [FORMATTED; RECORD_BYTES];
            let place = place_among(sectors, tracks, Spot { byte, ..spot });
            if !place
                .is_some_and(|(cylinder, head, byte)| sectors.read(cylinder, head, byte, record))
            {
                spoil(record);
                is_sound = false;
            }
        }
        Ok(is_sound)
    }

    pub fn write(&mut self, tracks: &Tracks, spot: Spot, bytes: &[u8]) -> io::Result<()> {
        let Container::Sectors(sectors) = self else {
            return self.write_raw(tracks.place_in_raw_image(spot), bytes);
        };
        for (byte, record) in (spot.byte..).step_by(RECORD_BYTES).zip(bytes.as_chunks().0) {
            let place = place_among(sectors, tracks, Spot { byte, ..spot });
            if !place
                .is_some_and(|(cylinder, head, byte)| sectors.write(cylinder, head, byte, record))
            {
                return Err(io::Error::other(
                    "that needs a sector that the image has as bad or missing",
                ));
            }
        }
        Ok(())
    }
}

/// The cylinder, the head and the byte of that track.
fn place_among(sectors: &Sectors, tracks: &Tracks, spot: Spot) -> Option<(u64, u8, usize)> {
    let real_bytes = u64::from(sectors.sectors_per_track() * sectors.sector_bytes());
    let is_as_on_the_disk = tracks.heads.is_some() || tracks.sector_bytes == sectors.sector_bytes();
    // A definition may take a whole cylinder for a track, or a part of one, or make its tracks up.
    let position = if !is_as_on_the_disk
        || tracks.track_bytes().is_multiple_of(real_bytes)
        || real_bytes.is_multiple_of(tracks.track_bytes())
    {
        spot.track * tracks.track_bytes() + spot.byte
    } else {
        Some(spot.track * real_bytes + spot.byte).filter(|_| spot.byte < real_bytes)?
    };
    let track = sectors.tracks_in(tracks.offset)? + position / real_bytes;
    let heads = u64::from(heads_in_use(sectors, tracks, real_bytes));
    Some((track / heads, (track % heads) as u8, (position % real_bytes) as usize))
}

/// A format with one side ignores whatever the other holds.
fn heads_in_use(sectors: &Sectors, tracks: &Tracks, real_bytes: u64) -> u32 {
    let (needed, one_side) =
        (tracks.end() - tracks.offset, u64::from(sectors.cylinders()) * real_bytes);
    // Made from a raw image, it has all the tracks in order, whatever shape was taken for them.
    let is_exact = needed == one_side * u64::from(sectors.heads());
    match tracks.heads {
        Some(heads) if !is_exact => heads.into(),
        _ if tracks.sides != Sides::InTurn || needed > one_side => sectors.heads(),
        _ => 1,
    }
}
