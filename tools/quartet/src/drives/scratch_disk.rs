//! The guest's hard disk: a sparse temporary file, to which areas are added one after the other.

use std::fs::File;
use std::os::unix::fs::FileExt;
use std::path::PathBuf;

use anyhow::{Context, Result};
use quartet_abi::formats::SECTOR;
use quartet_abi::host::{ORDER_SECTOR, Order};
use tempfile::{NamedTempFile, TempPath};
use zerocopy::IntoBytes;

pub const SECTOR_BYTES: usize = SECTOR as usize;
pub const HEADS: u16 = 16;
pub const SECTORS_PER_TRACK: u16 = 63;
/// Holds the partition table and the order.
pub const FIRST_TRACK: usize = SECTORS_PER_TRACK as usize * SECTOR_BYTES;
/// Bochs wants whole cylinders, and its BIOS a few of them.
const CYLINDER: u64 = HEADS as u64 * FIRST_TRACK as u64;
const FEWEST_CYLINDERS: u64 = 4;
static ZEROS: [u8; 0x1_0000] = [0; _];

pub struct ScratchDisk {
    file: File,
    path: Option<TempPath>,
    sectors: u32,
}

/// Part of the disk.
#[derive(Clone, Copy)]
pub struct Area {
    pub first_sector: u32,
    pub sectors: u32,
}

impl Area {
    fn offset(self, within: usize) -> u64 {
        u64::from(self.first_sector) * u64::from(SECTOR) + within as u64
    }
}

impl ScratchDisk {
    pub fn new() -> Result<ScratchDisk> {
        let file =
            NamedTempFile::with_prefix("quartet-").context("cannot make a temporary file")?;
        let (file, path) = file.into_parts();
        Ok(ScratchDisk { file, path: Some(path), sectors: 0 })
    }

    /// Adds `length` bytes, which are zeros after `start`.
    pub fn add(&mut self, start: &[u8], length: usize) -> Result<Area> {
        let sectors = u32::try_from(length.div_ceil(SECTOR_BYTES))?;
        let area = Area { first_sector: self.sectors, sectors };
        self.sectors = self.sectors.checked_add(sectors).context("the drives are too large")?;
        for (index, piece) in start.chunks(ZEROS.len()).enumerate() {
            if piece != &ZEROS[..piece.len()] {
                self.write(area, index * ZEROS.len(), piece)?;
            }
        }
        Ok(area)
    }

    pub fn write(&self, area: Area, at: usize, bytes: &[u8]) -> Result<()> {
        self.file.write_all_at(bytes, area.offset(at)).context("cannot write a temporary file")
    }

    pub fn read(&self, area: Area, at: usize, length: usize) -> Result<Vec<u8>> {
        let mut bytes = vec![0; length];
        self.file.read_exact_at(&mut bytes, area.offset(at))?;
        Ok(bytes)
    }

    /// Removes the file's name once `open` has had it.
    pub fn finish<T>(
        &mut self,
        order: &Order,
        open: impl FnOnce(PathBuf) -> Result<T>,
    ) -> Result<T> {
        let end = Area { first_sector: self.sectors, sectors: 0 }.offset(0);
        self.file.set_len(end.div_ceil(CYLINDER).max(FEWEST_CYLINDERS) * CYLINDER)?;
        self.write(Area { first_sector: ORDER_SECTOR, sectors: 1 }, 0, order.as_bytes())?;
        let path = self.path.take().context("the disk has been used already")?;
        open(path.to_path_buf())
    }
}
