//! F_DOS: the subfunctions that make, remove, enter and name directories.
//!
//! A path is followed until it is a drive, a folder and an FCB's name in the [`Request`].

mod path;

use quartet_abi::dos::*;
use quartet_abi::file_error::Fault;

use super::FileSystem;
use super::request::Request;
use super::store::Result;
use crate::machine::Memory;
use crate::machine::disk::Disks;

/// DOS's number for a fault.
#[inline(never)]
fn error_number(fault: Fault) -> u8 {
    match fault {
        Fault::Wildcard | Fault::IllegalName => 3,
        Fault::InvalidDrive | Fault::DriveLocked => 15,
        Fault::ReadOnlyDisk | Fault::WriteProtected => 19,
        Fault::NoDisk => 21,
        Fault::DiskIo => 23,
        Fault::UnknownFormat | Fault::Fat32 => 26,
        Fault::Damaged => 31,
        Fault::WrongDisk | Fault::Checksum => 34,
        _ if fault as u8 >= Fault::BadFunction as u8 => fault as u8 - Fault::BadFunction as u8 + 1,
        _ => 5,
    }
}

impl<M: Memory, D: Disks> FileSystem<M, D> {
    #[inline(never)]
    pub(super) fn f_dos(&mut self, request: &mut Request) -> Result {
        let outcome = self.dos_subfunction(request);
        let flushed = self.store.flush_metadata();
        match flushed.and(outcome) {
            Ok(()) | Err(Fault::OtherDiskIn) => outcome,
            Err(fault) => request.answer(u16::from(error_number(fault)).wrapping_neg()),
        }
    }

    fn dos_subfunction(&mut self, request: &mut Request) -> Result {
        match self.store.memory.word(request.argument) {
            function @ (MKDIR | RMDIR) => self.make_or_remove(request, function),
            CHDIR => self.chdir(request),
            GET_DIRECTORY => self.get_directory(request),
            _ => Err(Fault::BadFunction),
        }
    }

    fn make_or_remove(&mut self, request: &mut Request, function: u16) -> Result {
        self.follow_to_one(request, self.name_block(request).name)?;
        if function == MKDIR {
            self.store.make_folder(&request.fcb.name)
        } else {
            self.store.remove_folder(&request.fcb.name)
        }
    }

    #[inline(never)]
    fn name_block(&self, request: &Request) -> NameBlock {
        self.store.memory.get(request.argument)
    }
}
