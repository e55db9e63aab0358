//! F_DOS: the same files, locks and cache, by path and handle.
//!
//! A path is followed until it is a drive, a folder and an FCB's name in the [`Request`], after
//! which most of the work is that of an FCB call. Devices are the kernel's business: a transfer on
//! one comes back as [`DEVICE_REPLY`].

mod bytes;
mod cached_bytes;
mod find;
mod handles;
mod ioctl;
mod joins;
pub mod layer;
mod names;
mod open;
mod path;
mod sharing;
mod textual;

pub(super) use bytes::Progress;
pub use cached_bytes::CachedBytes;
pub use handles::Channel;
pub use path::spell;
use quartet_abi::dos::*;
use quartet_abi::file_error::Fault;
pub use sharing::Sharing;

use super::FileSystem;
use super::request::Request;
use super::store::{Result, optional};
use quartet_machine::Memory;
use quartet_machine::disk::{Direction, Disks};

/// In AH, with a [`Channel`] in AL.
pub const DEVICE_REPLY: u8 = 0x40;

/// DOS's number for a fault.
pub fn error_number(fault: Fault) -> u8 {
    match fault {
        Fault::Unsuccessful => 2,
        Fault::Wildcard | Fault::IllegalName => 3,
        Fault::OpenLimit | Fault::LockListFull => 4,
        Fault::InvalidDrive | Fault::DriveLocked => 15,
        Fault::ReadOnlyDisk | Fault::WriteProtected => 19,
        Fault::NoDisk => 21,
        Fault::DiskIo => 23,
        Fault::UnknownFormat | Fault::Fat32 => 26,
        Fault::OutOfRange => 27,
        Fault::DataLost => 29,
        Fault::Damaged => 31,
        Fault::FileOpen => 32,
        Fault::RecordLocked => 33,
        Fault::WrongDisk | Fault::Checksum => 34,
        Fault::RecordLockLimit | Fault::NoRoomForLock => 36,
        Fault::FileExists => 80,
        // These are declared in the order of DOS's numbers, from 1.
        _ if fault as u8 >= Fault::BadFunction as u8 => fault as u8 - Fault::BadFunction as u8 + 1,
        _ => 5,
    }
}

/// Whether DOS would ask the user what to do about it: the errors of INT 24h, and a file in use.
fn is_critical(fault: Fault) -> bool {
    !fault.is_logical() && matches!(error_number(fault), 19..=32 | 34)
}

impl<M: Memory, D: Disks> FileSystem<M, D> {
    pub(super) fn f_dos(&mut self, request: &mut Request) -> Result {
        let outcome = self.dos_subfunction(request);
        let flushed = self.store.flush_metadata();
        match flushed.and(outcome) {
            Err(fault) if request.function.is_int21() && is_critical(fault) => Err(fault),
            Ok(()) | Err(Fault::OtherDiskIn) => outcome,
            Err(fault) => request.answer(u16::from(error_number(fault)).wrapping_neg()),
        }
    }

    /// The shell needs these few. The others are optional code.
    fn dos_subfunction(&mut self, request: &mut Request) -> Result {
        match self.store.memory.word(request.argument) {
            function @ (MKDIR | RMDIR | UNLINK) => self.make_or_remove(request, function),
            CHDIR => self.chdir(request),
            GET_DIRECTORY => self.get_directory(request),
            function => optional(self, |it| it.file_subfunction(request, function)),
        }
    }

    fn file_subfunction(&mut self, request: &mut Request, function: u16) -> Result {
        match function {
            GET_DPB => self.get_dpb(request),
            function @ (CREATE | OPEN | MKNEW) => self.open_handle(request, function),
            MKTEMP => self.mktemp(request),
            CLOSE => self.close_handle(request, self.handle_block(request).handle),
            READ => self.move_bytes(request, Direction::Read),
            WRITE => self.move_bytes(request, Direction::Write),
            LSEEK => self.lseek(request),
            CHMOD => self.chmod(request),
            FIND_FIRST => self.find_first(request),
            FIND_NEXT => self.find_next(request, self.handle_block(request).handle),
            RENAME => self.rename_path(request),
            FILE_TIME => self.file_time(request),
            LOCK => self.lock_bytes(request),
            function @ (DUP | DUP2) => self.duplicate(request, function),
            IOCTL => self.ioctl(request),
            COMMIT => self.commit_handle(request),
            EXPAND => self.expand(request),
            function => self.layer_subfunction(request, function),
        }
    }

    fn handle_block(&self, request: &Request) -> HandleBlock {
        self.store.memory.get(request.argument)
    }

    fn name_block(&self, request: &Request) -> NameBlock {
        self.store.memory.get(request.argument)
    }

    /// Puts a result into a field of the caller's block.
    fn give_word(&self, request: &Request, field: usize, word: u16) -> Result {
        self.store.memory.set_word(request.argument.plus(field as u16), word);
        Ok(())
    }
}
