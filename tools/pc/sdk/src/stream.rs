//! Reading and writing a file from start to end, a byte at a time.
//!
//! The caller lends the buffer: the more records it has, up to 128, the fewer the system calls.
//! Lengths are exact to the byte wherever the disk records one.

use crate::file::{Error, FileSpec, NO_PASSWORD, Owner, Password, Result, directory_call};
use crate::raw::{self, call};
use crate::show::Sink;
use quartet_abi::call::*;
use quartet_abi::fcb::{ASK_BYTE_COUNT, Attributes, Fcb, MOST_AT_ONCE, RECORD, Stamps};
use quartet_abi::file_error::{Fault, UNSUCCESSFUL};

pub use quartet_abi::fcb::END_OF_TEXT;

pub type Record = [u8; RECORD as usize];

/// What may stand before UTF-8 text.
pub const BYTE_ORDER_MARK: &[u8] = b"\xef\xbb\xbf";

const RECORD_BYTES: usize = RECORD as usize;

const NO_MORE: u8 = Fault::UnwrittenData.code();
const NO_EXTENT: u8 = Fault::UnwrittenExtent.code();
const DISK_FULL: u8 = Fault::DiskFull.code();
const LOCKED: u8 = Fault::RecordLocked.code();

/// Whether text starts with either of UTF-16's byte order marks.
#[inline(always)]
pub fn is_utf16(text: &[u8]) -> bool {
    matches!(text, [0xff, 0xfe, ..] | [0xfe, 0xff, ..])
}

/// The bytes in so many records, of which the last holds `byte_count`, or is full if that is 0.
pub(crate) fn exact_length(records: u32, byte_count: u8) -> u32 {
    let padding = byte_count.wrapping_neg() % RECORD as u8;
    (records * u32::from(RECORD)).saturating_sub(padding.into())
}

fn usable(buffer: &mut [Record]) -> &mut [u8] {
    assert!(!buffer.is_empty());
    let records = buffer.len().min(MOST_AT_ONCE.into());
    buffer[..records].as_flattened_mut()
}

/// Reads or writes the records that hold `bytes`. Gives how many bytes' worth it moved.
pub(crate) fn transfer(number: u8, owner: Owner, fcb: &mut Fcb, bytes: &mut [u8]) -> Result<usize> {
    call(F_MULTISEC, bytes.len().div_ceil(RECORD_BYTES) as u16);
    let reply = owner.call(number, raw::offset_of_mut(fcb), raw::offset_of_mut(bytes));
    call(F_MULTISEC, 1);
    match reply {
        [0, _] => Ok(bytes.len()),
        [NO_MORE | NO_EXTENT, records] if number == F_READRAND => {
            Ok(usize::from(records) * RECORD_BYTES)
        }
        [NO_MORE, _] => Err(Error::DirectoryFull),
        [DISK_FULL, _] => Err(Error::DiskFull),
        [LOCKED, _] => Err(Error::InUse),
        [UNSUCCESSFUL, code] => Err(Error::from_code(code, Error::DiskIo)),
        _ => Err(Error::DiskChanged),
    }
}

/// A file open for reading. Dropping it closes it.
pub struct Reader<'a> {
    fcb: Fcb,
    owner: Owner,
    buffer: &'a mut [u8],
    /// The part of the buffer that has not been given out.
    next: usize,
    end: usize,
    /// The bytes of the file that have not reached the buffer.
    unread: u32,
}

impl<'a> Reader<'a> {
    pub fn open(file: &FileSpec, buffer: &'a mut [Record]) -> Result<Self> {
        let mut fcb = file.fcb();
        fcb.current_record = ASK_BYTE_COUNT;
        // Read-only, so that others can read it too.
        fcb.name.set_attributes(Attributes::F6);
        file.call(F_OPEN, &mut fcb)?;
        let byte_count = core::mem::take(&mut fcb.current_record);
        let mut reader =
            Reader { fcb, owner: file.owner, buffer: usable(buffer), next: 0, end: 0, unread: 0 };
        file.call(F_SIZE, &mut reader.fcb)?;
        reader.unread = exact_length(reader.fcb.random_record(), byte_count);
        reader.fcb.set_random_record(0);
        Ok(reader)
    }

    /// The bytes still to come.
    pub fn remaining(&self) -> u32 {
        self.unread + (self.end - self.next) as u32
    }

    /// Refills an empty buffer. A hole in the file reads as zeros.
    fn fill(&mut self) -> Result<()> {
        if self.next != self.end || self.unread == 0 {
            return Ok(());
        }
        let wanted = self.buffer.len().min(self.unread.try_into().unwrap_or(usize::MAX));
        let record = self.fcb.random_record();
        let mut length =
            transfer(F_READRAND, self.owner, &mut self.fcb, &mut self.buffer[..wanted])?;
        if length == 0 {
            length = RECORD_BYTES;
            self.buffer[..length].fill(0);
        }
        self.fcb.set_random_record(record + (length / RECORD_BYTES) as u32);
        (self.next, self.end) = (0, length.min(wanted));
        self.unread -= self.end as u32;
        Ok(())
    }

    /// As many bytes as are at hand, which is the fastest way. Empty at the end of the file.
    pub fn read_some(&mut self) -> Result<&[u8]> {
        self.fill()?;
        Ok(&self.buffer[core::mem::replace(&mut self.next, self.end)..self.end])
    }

    /// `None` at the end of the file.
    pub fn read_byte(&mut self) -> Result<Option<u8>> {
        self.fill()?;
        let byte = self.buffer.get(self.next).copied().filter(|_| self.next < self.end);
        self.next += usize::from(byte.is_some());
        Ok(byte)
    }

    /// Fills `bytes`, unless the file ends first. Gives the part that it filled.
    pub fn read<'b>(&mut self, bytes: &'b mut [u8]) -> Result<&'b [u8]> {
        let mut length = 0;
        while length < bytes.len() && self.remaining() != 0 {
            self.fill()?;
            let count = (self.end - self.next).min(bytes.len() - length);
            bytes[length..][..count].copy_from_slice(&self.buffer[self.next..][..count]);
            (self.next, length) = (self.next + count, length + count);
        }
        Ok(&bytes[..length])
    }

    /// The next line of text, without its LF, CR or CR LF or a byte order mark. Ctrl-Z ends it all.
    pub fn read_line<'b>(&mut self, line: &'b mut [u8]) -> Result<Option<&'b [u8]>> {
        let mut length = 0;
        loop {
            match self.read_byte()? {
                None | Some(END_OF_TEXT) => {
                    (self.next, self.unread) = (self.end, 0);
                    if length == 0 {
                        return Ok(None);
                    }
                    break;
                }
                Some(b'\n') => break,
                Some(b'\r') => {
                    self.fill()?;
                    self.next += usize::from(self.buffer[self.next..self.end].starts_with(b"\n"));
                    break;
                }
                Some(byte) => {
                    *line.get_mut(length).ok_or(Error::LongLine)? = byte;
                    length += 1;
                    match &line[..length] {
                        start @ [_, _] if is_utf16(start) => return Err(Error::Utf16),
                        BYTE_ORDER_MARK => length = 0,
                        _ => {}
                    }
                }
            }
        }
        Ok(Some(&line[..length]))
    }
}

impl Drop for Reader<'_> {
    fn drop(&mut self) {
        self.owner.call(F_CLOSE, raw::offset_of_mut(&mut self.fcb), 0);
    }
}

/// A new file. The first error stops all writing, and `close` reports it.
#[must_use = "only `close` writes the last bytes"]
pub struct Writer<'a> {
    fcb: Fcb,
    owner: Owner,
    buffer: &'a mut [u8],
    length: usize,
    status: Result<()>,
}

impl<'a> Writer<'a> {
    /// Fails if the file exists. To replace one safely, see [`crate::replace`].
    pub fn create(file: &FileSpec, buffer: &'a mut [Record]) -> Result<Self> {
        let mut fcb = file.fcb();
        file.call(F_MAKE, &mut fcb)?;
        Ok(Writer { fcb, owner: file.owner, buffer: usable(buffer), length: 0, status: Ok(()) })
    }

    /// Gives the first error so far, for a caller that wants to stop early.
    pub fn write(&mut self, mut bytes: &[u8]) -> Result<()> {
        while !bytes.is_empty() {
            let room = &mut self.buffer[self.length..];
            let part;
            (part, bytes) = bytes.split_at(bytes.len().min(room.len()));
            room[..part.len()].copy_from_slice(part);
            self.length += part.len();
            if self.length == self.buffer.len() {
                self.flush();
            }
        }
        self.status
    }

    /// Gives the file these stamps in place of the present time, where the disk keeps stamps.
    pub fn set_stamps(&mut self, stamps: &Stamps) {
        self.owner.call(F_SETDATE, raw::offset_of_mut(&mut self.fcb), raw::offset_of(stamps));
    }

    /// Pads the last record with Ctrl-Z, and records the exact length.
    pub fn close(mut self) -> Result<()> {
        let byte_count = (self.length % RECORD_BYTES) as u8;
        while !self.length.is_multiple_of(RECORD_BYTES) {
            self.put(END_OF_TEXT);
        }
        self.flush();
        let blanks: &'static Password = &NO_PASSWORD;
        let no_password = raw::offset_of(blanks);
        self.status.and(directory_call(F_CLOSE, self.owner, &mut self.fcb, no_password))?;
        if byte_count != 0 {
            let mut fcb = Fcb::new(self.fcb.drive, self.fcb.name);
            fcb.name.set_attributes(Attributes::F6);
            fcb.current_record = byte_count;
            directory_call(F_ATTRIB, self.owner, &mut fcb, no_password)?;
        }
        Ok(())
    }

    fn flush(&mut self) {
        let length = core::mem::take(&mut self.length);
        if length != 0 && self.status.is_ok() {
            self.status =
                transfer(F_WRITE, self.owner, &mut self.fcb, &mut self.buffer[..length]).map(drop);
        }
    }
}

impl Sink for Writer<'_> {
    fn put(&mut self, byte: u8) {
        self.buffer[self.length] = byte;
        self.length += 1;
        if self.length == self.buffer.len() {
            self.flush();
        }
    }
}
