//! The guest's hard disk: a sparse temporary file, to which areas are added one after the other.

use std::fs::File;
use std::ops::Range;
use std::os::unix::fs::FileExt;
use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use quartet_abi::formats::SECTOR;
use quartet_abi::host::{ORDER_SECTOR, Order};
use tempfile::TempPath;
use zerocopy::IntoBytes;

use super::original::Original;
use super::served::Served;
use crate::sparse::{self, BLOCK, Digest, Stretch};
use crate::temporary;

pub const SECTOR_BYTES: usize = SECTOR as usize;
pub const HEADS: u16 = 16;
pub const SECTORS_PER_TRACK: u16 = 63;
/// Holds the partition table and the order.
pub const FIRST_TRACK: u64 = SECTORS_PER_TRACK as u64 * SECTOR as u64;
/// Bochs wants whole cylinders, and its BIOS a few of them.
const CYLINDER: u64 = HEADS as u64 * FIRST_TRACK;
const FEWEST_CYLINDERS: u64 = 4;

pub struct ScratchDisk {
    file: File,
    pub served: Arc<Served>,
    path: Option<TempPath>,
    /// In bytes.
    end: u64,
    /// Nothing more may be added.
    is_closed: bool,
}

/// Part of the disk.
#[derive(Clone, Copy)]
pub struct Area {
    pub first_sector: u32,
    bytes: u64,
}

impl Area {
    pub fn sectors(self) -> u32 {
        self.bytes.div_ceil(SECTOR.into()) as u32
    }

    pub fn bytes(self) -> usize {
        self.bytes as usize
    }

    fn offset(self, within: u64) -> u64 {
        u64::from(self.first_sector) * u64::from(SECTOR) + within
    }
}

/// The length of the shortest disk that holds so many bytes.
fn disk_of(bytes: u64) -> u64 {
    bytes.div_ceil(CYLINDER).max(FEWEST_CYLINDERS) * CYLINDER
}

impl ScratchDisk {
    pub fn new() -> Result<ScratchDisk> {
        let (file, path) = temporary::file()?.into_parts();
        let served = Arc::new(Served::new(file.try_clone()?));
        Ok(ScratchDisk { file, served, path: Some(path), end: 0, is_closed: false })
    }

    /// Adds `length` bytes, which are zeros after `start`.
    pub fn add(&mut self, start: &[u8], length: u64) -> Result<Area> {
        let area = self.add_at(self.end.next_multiple_of(BLOCK as u64), length)?;
        sparse::for_each_run(start, |place, run| self.file.write_all_at(run, area.offset(place)))
            .with_context(temporary::trouble)?;
        Ok(area)
    }

    /// Adds whole sectors with which the disk ends, so that the emulator refuses any beyond them.
    pub fn add_last(&mut self, length: u64) -> Result<Area> {
        let area = self.add_at(disk_of(self.end + length) - length, length)?;
        self.is_closed = true;
        Ok(area)
    }

    fn add_at(&mut self, start: u64, bytes: u64) -> Result<Area> {
        ensure!(!self.is_closed, "only one image that lacks data can be a drive at a time");
        self.end = start + bytes;
        ensure!(u32::try_from(self.end / u64::from(SECTOR)).is_ok(), "the drives are too large");
        self.file.set_len(disk_of(self.end)).with_context(temporary::trouble)?;
        Ok(Area { first_sector: (start / u64::from(SECTOR)) as u32, bytes })
    }

    /// Into an empty area, as much as that holds. The digest is of all of `from`.
    pub fn copy(&self, area: Area, from: &Stretch) -> Result<Digest> {
        let mut failure = None;
        let digest = from.read(|place, piece| {
            let fitting = area.bytes.saturating_sub(place).min(piece.len() as u64) as usize;
            let written = self.file.write_all_at(&piece[..fitting], area.offset(place));
            written.inspect_err(|_| failure = Some(temporary::trouble()))
        });
        match failure {
            Some(failure) => digest.context(failure),
            None => Ok(digest?),
        }
    }

    /// From a byte of an area to its end.
    pub fn fill(&self, area: Area, from: u64, filler: u8) -> Result<()> {
        let block = [filler; BLOCK];
        (from..area.bytes).step_by(BLOCK).try_for_each(|at| {
            self.write(area, at as usize, &block[..(area.bytes - at).min(BLOCK as u64) as usize])
        })
    }

    pub fn write(&self, area: Area, at: usize, bytes: &[u8]) -> Result<()> {
        self.file.write_all_at(bytes, area.offset(at as u64)).with_context(temporary::trouble)
    }

    pub fn read(&self, area: Area, at: usize, length: usize) -> Result<Vec<u8>> {
        let mut bytes = vec![0; length];
        self.served.inspect(area.offset(at as u64), &mut bytes)?;
        Ok(bytes)
    }

    /// Its bytes are to lie from `at` on.
    pub fn place(&self, area: Area, at: usize, file: Arc<Original>) {
        self.served.place(area.offset(at as u64), file);
    }

    /// Whether the guest may have written to any of these bytes.
    pub fn may_be_written(&self, area: Area, bytes: Range<usize>) -> bool {
        self.served.may_be_written(area.offset(bytes.start as u64)..area.offset(bytes.end as u64))
    }

    pub fn stretch(&self, area: Area) -> Stretch<'_> {
        Stretch { file: &self.file, range: area.offset(0)..area.offset(area.bytes) }
    }

    /// Makes room for what is yet to be saved, should that go to the same file system.
    pub fn discard(&self, area: Area) {
        sparse::discard(&self.stretch(area));
    }

    /// The file has a name for as long as the result is kept.
    pub fn finish(&mut self, order: &Order) -> Result<TempPath> {
        self.write(Area { first_sector: ORDER_SECTOR, bytes: SECTOR.into() }, 0, order.as_bytes())?;
        self.path.take().context("the disk has been used already")
    }
}
