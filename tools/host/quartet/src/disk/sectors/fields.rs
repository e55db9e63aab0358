//! What the parsers share: reading a file's fields in turn, and the disk controller's codes.

use anyhow::{Context, Result, ensure};
use zerocopy::FromBytes;

use crate::disk::format::RECORD_BYTES;

const LARGEST_SIZE_CODE: u8 = 7;
/// In the uPD765's first status register: a wrong CRC, no data, no address mark.
const FIRST_ERRORS: u8 = 0x25;
/// In its second: a wrong CRC in the data, no data mark.
const SECOND_ERRORS: u8 = 0x21;

pub struct Fields<'a> {
    file: &'a [u8],
    pub position: usize,
}

impl<'a> Fields<'a> {
    pub fn new(file: &'a [u8], position: usize) -> Fields<'a> {
        Fields { file, position }
    }

    pub fn rest(&self) -> &'a [u8] {
        self.file.get(self.position..).unwrap_or_default()
    }

    pub fn bytes(&mut self, length: impl Into<usize>) -> Result<&'a [u8]> {
        let bytes = self.rest().get(..length.into()).context("it is cut short")?;
        self.position += bytes.len();
        Ok(bytes)
    }

    pub fn get<T: FromBytes>(&mut self) -> Result<T> {
        T::read_from_bytes(self.bytes(size_of::<T>())?).ok().context("it is cut short")
    }

    pub fn byte(&mut self) -> Result<u8> {
        self.get()
    }

    pub fn word(&mut self) -> Result<u16> {
        self.get().map(u16::from_le_bytes)
    }
}

pub fn size_of_code(code: u8) -> Result<usize> {
    ensure!(code <= LARGEST_SIZE_CODE, "{code} is not a sector size");
    Ok(RECORD_BYTES << code)
}

pub fn shows_an_error([first, second]: [u8; 2]) -> bool {
    first & FIRST_ERRORS != 0 || second & SECOND_ERRORS != 0
}

/// Adds `count` copies of a pattern to what is to have `size` bytes in the end.
pub fn unpack(into: &mut Vec<u8>, size: usize, pattern: &[u8], count: usize) -> Result<()> {
    ensure!(pattern.len() * count <= size - into.len(), "its packed data is too long");
    into.extend(pattern.repeat(count));
    Ok(())
}
