//! File names, and what can be done to a file without opening it. `stream` reads and writes.
//!
//! These calls set the process's error mode to "return", and move its DMA address.

use crate::raw::{self, call, call_with};
use crate::show::{Show, Sink};
use quartet_abi::call::*;
use quartet_abi::fcb::{DirectoryEntry, Fcb, FileName};
use quartet_abi::file_error::Fault;
use quartet_abi::{Drive, error::FAILURE};
use zerocopy::{FromBytes, FromZeros, Immutable, IntoBytes};

const RETURN_ERRORS: u16 = 0xff;
const UNSUCCESSFUL: u8 = Fault::Unsuccessful.code();

/// Why a file call failed. Up to `TooManyOpen`, the values are the system's own codes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Error {
    NotFound,
    DiskIo,
    ReadOnlyDisk,
    ReadOnlyFile,
    InvalidDrive,
    InUse,
    DiskChanged,
    Password,
    Exists,
    BadName,
    TooManyOpen,
    DiskFull,
    DirectoryFull,
    LongLine,
    Utf16,
}

pub type Result<T> = core::result::Result<T, Error>;

impl Show for Error {
    fn show(&self, sink: &mut impl Sink) {
        // One string is half the size of a table of them.
        const CAUSES: &[u8] = b"file not found|disk error, or no disk|read-only disk|\
            read-only file|no such drive, or unknown format|in use by another program|\
            disk was changed|wrong password|file exists|not a valid file name|\
            too many open files|disk full|directory full|line too long|\
            UTF-16 text; save it as ASCII";
        let mut index = 0;
        for &byte in CAUSES {
            if byte == b'|' {
                index += 1;
            } else if index == *self as u8 {
                sink.put(byte);
            }
        }
    }
}

impl Error {
    /// The physical or extended error in AH. If there is none, `plain` is the cause.
    pub(crate) fn from_code(code: u8, plain: Error) -> Error {
        use Error::*;
        const BY_CODE: [Error; 11] = [
            DiskIo,
            ReadOnlyDisk,
            ReadOnlyFile,
            InvalidDrive,
            InUse,
            DiskChanged,
            Password,
            Exists,
            BadName,
            TooManyOpen,
            TooManyOpen,
        ];
        code.checked_sub(1)
            .map_or(plain, |index| *BY_CODE.get(usize::from(index)).unwrap_or(&DiskIo))
    }
}

/// Makes a call that answers with a directory code. `dma` is a password or a buffer.
#[inline(never)]
pub(crate) fn directory_call(number: u8, fcb: &mut Fcb, dma: u16) -> Result<u8> {
    call(F_ERRMODE, RETURN_ERRORS);
    call(F_DMAOFF, dma);
    match call_with(number, fcb).ax.to_le_bytes() {
        [UNSUCCESSFUL, code] if number == F_MAKE => {
            Err(Error::from_code(code, Error::DirectoryFull))
        }
        [UNSUCCESSFUL, code] => Err(Error::from_code(code, Error::NotFound)),
        [slot, _] => Ok(slot),
    }
}

/// A file as a user names it: `B:NAME.TYP;PASSWORD`. The layout is what F_PARSE writes.
#[derive(Clone, Copy, FromBytes, IntoBytes, Immutable)]
#[repr(C)]
pub struct FileSpec {
    /// 0 is the default drive, 1 is A:.
    pub drive: u8,
    pub name: FileName,
    unused: [u8; 4],
    pub password: [u8; 8],
    reserved: [u8; 12],
}

impl FileSpec {
    /// All of `text` must be one name. It may hold wildcards, or be just a drive.
    pub fn parse(text: &[u8]) -> Result<FileSpec> {
        let mut line = [0; 32];
        line[..31].get_mut(..text.len()).ok_or(Error::BadName)?.copy_from_slice(text);
        let mut spec = FileSpec::new_zeroed();
        let mut pfcb = [raw::offset_of(&line), raw::offset_of_mut(&mut spec)];
        match call_with(F_PARSE, &mut pfcb) {
            reply if reply.ax == 0 => Ok(spec),
            reply if reply.ax == FAILURE && reply.cx == quartet_abi::Error::IllegalDrive as u16 => {
                Err(Error::InvalidDrive)
            }
            _ => Err(Error::BadName),
        }
    }

    pub fn fcb(&self) -> Fcb {
        Fcb::new(self.drive, self.name)
    }

    pub(crate) fn call(&self, number: u8, fcb: &mut Fcb) -> Result<()> {
        directory_call(number, fcb, raw::offset_of(&self.password)).map(drop)
    }

    /// Deletes every file that matches.
    pub fn delete(&self) -> Result<()> {
        self.call(F_DELETE, &mut self.fcb())
    }

    pub fn rename(&self, new: &FileName) -> Result<()> {
        let mut fcb = self.fcb();
        fcb.set_new_name(new);
        self.call(F_RENAME, &mut fcb)
    }

    /// The first directory entry of each file that matches. Any other file call ends the search.
    pub fn search(&self) -> impl Iterator<Item = Result<DirectoryEntry>> {
        let (mut fcb, mut next) = (self.fcb(), Some(F_SFIRST));
        core::iter::from_fn(move || {
            let mut record = [DirectoryEntry::default(); 4];
            match directory_call(next.take()?, &mut fcb, raw::offset_of_mut(&mut record)) {
                Ok(slot) => {
                    next = Some(F_SNEXT);
                    Some(Ok(record[usize::from(slot) % record.len()]))
                }
                Err(Error::NotFound) => None,
                Err(error) => Some(Err(error)),
            }
        })
    }
}

impl Show for FileSpec {
    fn show(&self, sink: &mut impl Sink) {
        if let Some(drive) = self.drive.checked_sub(1) {
            [Drive(drive).letter(), b':'].show(sink);
        }
        self.name.show(sink);
    }
}

impl Show for FileName {
    fn show(&self, sink: &mut impl Sink) {
        const TYPE: usize = 8;
        for (index, character) in self.characters().enumerate().filter(|&(_, c)| c != b' ') {
            if index == TYPE {
                sink.put(b'.');
            }
            sink.put(character);
        }
    }
}
