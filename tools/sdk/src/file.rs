//! File names, and what can be done to a file without opening it. `stream` reads and writes.
//!
//! These calls set the process's error mode to "return", and move its DMA address.

use crate::directory::ENTRIES_IN_A_RECORD;
use crate::path::Prefix;
use crate::raw::{self, call, call_with};
use crate::show::{Show, Sink};
use quartet_abi::call::*;
use quartet_abi::fcb::{Attributes, DirectoryEntry, Fcb, FileName, NEW_PASSWORD, Protection};
use quartet_abi::file_error::UNSUCCESSFUL;
use quartet_abi::{Drive, User, error::FAILURE};
use zerocopy::{FromBytes, FromZeros, Immutable, IntoBytes};

pub use crate::file_error::{Error, Result};

/// For F_ERRMODE.
pub const RETURN_ERRORS: u16 = 0xff;
const GET_USER: u16 = 0xff;
/// With room for blanks around its parts.
const LONGEST_SPEC: usize = 31;

/// In capitals, padded with blanks.
pub type Password = [u8; 8];
pub const NO_PASSWORD: Password = [b' '; _];

pub fn current_user() -> User {
    User(call(F_USERNUM, GET_USER).ax as u8)
}

/// Whose file is meant: 0 for the current user's, else the user's number plus one.
#[derive(Clone, Copy, Default, FromBytes, IntoBytes, Immutable)]
#[repr(transparent)]
pub(crate) struct Owner(u8);

impl Owner {
    /// Makes a file call as this user. `dma` is a password or a buffer.
    #[inline(never)]
    pub fn call(self, number: u8, argument: u16, dma: u16) -> [u8; 2] {
        call(F_ERRMODE, RETURN_ERRORS);
        call(F_DMAOFF, dma);
        let Some(user) = self.0.checked_sub(1) else {
            return call(number, argument).ax.to_le_bytes();
        };
        let usual = current_user();
        call(F_USERNUM, user.into());
        let reply = call(number, argument);
        call(F_USERNUM, usual.0.into());
        reply.ax.to_le_bytes()
    }
}

/// Makes a call that answers with a directory code.
#[inline(never)]
pub(crate) fn directory_call(number: u8, owner: Owner, fcb: &mut Fcb, dma: u16) -> Result<u8> {
    match owner.call(number, raw::offset_of_mut(fcb), dma) {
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
    pub password: Password,
    reserved: [u8; 11],
    pub(crate) owner: Owner,
}

impl FileSpec {
    /// A file of the current user, with no password.
    pub fn new(drive: u8, name: FileName) -> FileSpec {
        FileSpec { drive, name, password: NO_PASSWORD, ..FileSpec::new_zeroed() }
    }

    /// All of `text` must be one name. It may hold wildcards, or be just a drive.
    pub fn parse(text: &[u8]) -> Result<FileSpec> {
        let mut line = [0; LONGEST_SPEC + 1];
        line[..LONGEST_SPEC].get_mut(..text.len()).ok_or(Error::BadName)?.copy_from_slice(text);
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
        directory_call(number, self.owner, fcb, raw::offset_of(&self.password)).map(drop)
    }

    /// The drive that is meant, even if none was named.
    pub fn real_drive(&self) -> Drive {
        self.drive.checked_sub(1).map_or_else(crate::drive::current, Drive)
    }

    pub fn user(&self) -> User {
        self.owner.0.checked_sub(1).map_or_else(current_user, User)
    }

    pub fn set_user(&mut self, user: User) {
        self.owner = Owner(user.0 % User::COUNT + 1);
    }

    pub fn set_type(&mut self, kind: &[u8; 3]) {
        self.name.0[FileName::STEM..].copy_from_slice(kind);
    }

    /// Whether it stands for exactly one name.
    pub fn is_one_file(&self) -> bool {
        self.name != FileName::BLANK && !self.name.is_ambiguous()
    }

    /// `None` if there is no such file.
    pub fn attributes(&self) -> Result<Option<Attributes>> {
        self.search().next().transpose().map(|entry| entry.map(|entry| entry.name.attributes()))
    }

    pub fn set_attributes(&self, attributes: Attributes) -> Result<()> {
        let mut fcb = self.fcb();
        fcb.name.set_attributes(attributes - Attributes::INTERFACE);
        self.call(F_ATTRIB, &mut fcb)
    }

    /// What the file's password forbids; empty if it has none.
    pub fn protection(&self) -> Result<Protection> {
        let mut fcb = self.fcb();
        self.call(F_TIMEDATE, &mut fcb)?;
        Ok(Protection::from_bits_truncate(fcb.extent))
    }

    /// Sets what the password forbids, and perhaps a new one. A blank one ends the protection.
    pub fn protect(&self, protection: Protection, new: Option<&Password>) -> Result<()> {
        self.call_with_passwords(F_WRITEXFCB, self.fcb(), protection.0, new)
    }

    pub(crate) fn call_with_passwords(
        &self,
        number: u8,
        mut fcb: Fcb,
        mode: u8,
        new: Option<&Password>,
    ) -> Result<()> {
        fcb.extent = mode & !NEW_PASSWORD | if new.is_some() { NEW_PASSWORD } else { 0 };
        let passwords = [self.password, *new.unwrap_or(&NO_PASSWORD)];
        directory_call(number, self.owner, &mut fcb, raw::offset_of(&passwords)).map(drop)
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
        let (mut fcb, mut next, owner) = (self.fcb(), Some(F_SFIRST), self.owner);
        core::iter::from_fn(move || {
            let mut record = [DirectoryEntry::default(); ENTRIES_IN_A_RECORD];
            match directory_call(next.take()?, owner, &mut fcb, raw::offset_of_mut(&mut record)) {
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
            Prefix(Drive(drive)).show(sink);
        }
        self.name.show(sink);
    }
}

impl Show for FileName {
    fn show(&self, sink: &mut impl Sink) {
        for (index, character) in self.characters().enumerate().filter(|&(_, c)| c != b' ') {
            if index == FileName::STEM {
                sink.put(b'.');
            }
            sink.put(character);
        }
    }
}
