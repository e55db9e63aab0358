//! One file system of an image, as the kernel and the checker want it: sectors of 512 bytes, in
//! order, from its first on.

use std::cell::RefCell;
use std::io;
use std::ops::Range;
use std::rc::Rc;

use quartet_abi::fcb::{DirectoryEntry, RECORD};
use quartet_abi::formats::{Geometry, SECTOR};
use quartet_disk_formats::cpm::FORMATTED;
use quartet_disk_tools::{Disk, Error, Sector};
use zerocopy::FromBytes;

use super::container::Container;
use super::tracks::Tracks;

pub type Shared = Rc<RefCell<Container>>;

#[derive(Clone)]
pub struct View {
    pub container: Shared,
    pub tracks: Tracks,
    /// The bytes before the first that a file could have.
    pub system_bytes: u64,
    /// Where entries are to have their byte counts turned round, as ISX has them.
    pub isx_directory_bytes: u64,
    /// Shows files' missing and misread bytes inverted. A file that then reads differently has some.
    pub inverts_doubtful: bool,
    /// The cause of the last failure, which the kernel and the checker have no words for.
    failure: Rc<RefCell<Option<io::Error>>>,
}

impl View {
    pub fn new(container: &Shared, tracks: Tracks) -> View {
        View {
            container: container.clone(),
            tracks,
            system_bytes: 0,
            isx_directory_bytes: 0,
            inverts_doubtful: false,
            failure: Rc::default(),
        }
    }

    /// How much of a transfer lies together in the container: all of it, or else a sector.
    fn piece_bytes(&self, start: u64, length: usize) -> usize {
        let is_one_piece = self.container.borrow().length().is_some()
            && self.tracks.are_in_order()
            && !self.inverts_doubtful
            && start + length as u64 <= self.tracks.volume_bytes();
        if is_one_piece {
            length.max(1)
        } else {
            self.tracks.sector_bytes.min(SECTOR.into()) as usize
        }
    }

    /// Says whether all was there and sound.
    pub fn read_bytes(&self, start: u64, into: &mut [u8]) -> io::Result<bool> {
        let (size, mut is_sound) = (self.piece_bytes(start, into.len()), true);
        for (position, piece) in (start..).step_by(size).zip(into.chunks_mut(size)) {
            let doubt =
                if self.inverts_doubtful && position >= self.system_bytes { 0xFF } else { 0 };
            match self.tracks.locate(position) {
                Some(spot) => {
                    is_sound &= self.container.borrow().read(&self.tracks, spot, piece, doubt)?
                }
                // Reading ahead gets here.
                None => piece.fill(FORMATTED),
            }
            self.turn_byte_counts(position, piece);
        }
        Ok(is_sound)
    }

    pub fn write_bytes(&self, start: u64, bytes: &[u8]) -> io::Result<()> {
        let size = self.piece_bytes(start, bytes.len());
        for (position, piece) in (start..).step_by(size).zip(bytes.chunks(size)) {
            let spot = self.tracks.locate(position).ok_or(io::ErrorKind::InvalidInput)?;
            let mut piece = piece.to_vec();
            self.turn_byte_counts(position, &mut piece);
            self.container.borrow_mut().write(&self.tracks, spot, &piece)?;
        }
        Ok(())
    }

    fn turn_byte_counts(&self, position: u64, piece: &mut [u8]) {
        let length = self.isx_directory_bytes.saturating_sub(position).min(piece.len() as u64);
        for entry in
            <[DirectoryEntry]>::mut_from_bytes(&mut piece[..length as usize]).into_iter().flatten()
        {
            if entry.user < DirectoryEntry::LABEL && u16::from(entry.byte_count) < RECORD {
                entry.byte_count = entry.byte_count.wrapping_neg() % RECORD as u8;
            }
        }
    }

    /// How many of the disk's own sectors in a range of bytes are missing or were misread.
    pub fn doubtful_sectors(&self, range: Range<u64>) -> io::Result<usize> {
        let length = self.container.borrow().length();
        if length.is_some_and(|length| length >= self.tracks.end()) {
            return Ok(0);
        }
        let mut sector = vec![0; self.tracks.sector_bytes as usize];
        let mut count = 0;
        for position in range.step_by(sector.len()) {
            count += usize::from(!self.read_bytes(position, &mut sector)?);
        }
        Ok(count)
    }

    /// Whether any byte of a range is missing or was misread.
    pub fn lacks(&self, range: Range<u64>) -> io::Result<bool> {
        let length = self.container.borrow().length().filter(|_| self.tracks.are_in_order());
        match length {
            Some(length) => {
                Ok(self.tracks.offset + self.tracks.reserved_bytes() + range.end > length)
            }
            None => Ok(self.doubtful_sectors(range)? != 0),
        }
    }

    /// Keeps the cause of a failure for [`explain`](Self::explain).
    pub fn succeeded<T>(&self, outcome: io::Result<T>) -> bool {
        outcome.map_err(|error| self.failure.replace(Some(error))).is_ok()
    }

    pub fn explain(&self, otherwise: &str) -> anyhow::Error {
        self.failure.take().map_or_else(|| anyhow::anyhow!("{otherwise}"), Into::into)
    }
}

impl Disk for View {
    fn read(&mut self, first: u32, sectors: &mut [Sector]) -> Result<(), Error> {
        let outcome =
            self.read_bytes(u64::from(first) * u64::from(SECTOR), sectors.as_flattened_mut());
        self.succeeded(outcome).then_some(()).ok_or(Error::Io)
    }

    fn write(&mut self, first: u32, sectors: &[Sector]) -> Result<(), Error> {
        let outcome =
            self.write_bytes(u64::from(first) * u64::from(SECTOR), sectors.as_flattened());
        self.succeeded(outcome).then_some(()).ok_or(Error::Io)
    }

    fn set_geometry(&mut self, _: Geometry) {}

    fn format_track(&mut self, _: u32) -> Result<(), Error> {
        Ok(())
    }
}
