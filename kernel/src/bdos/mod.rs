//! The file system. It knows no drive yet, and says so.

pub mod formats;
mod interface;

pub use interface::{Caller, Failure, FileCall, FileError, Reply};
use quartet_abi::fcb::FileName;
pub use quartet_abi::file_error::Fault;
use quartet_abi::{Drive, FarPtr, Paragraphs, Segment, User};

use crate::machine::{Memory, disk::Disks};
use crate::process_id::ProcessId;

pub struct FileSystem<M, D>(M, D);

impl<M: Memory, D: Disks> FileSystem<M, D> {
    pub const WORKSPACE: Paragraphs = Paragraphs::holding(22 * 1024);

    pub const fn new(memory: M, disks: D) -> Self {
        FileSystem(memory, disks)
    }

    pub fn start(&mut self, _workspace: Segment) {}

    pub fn call(&mut self, caller: &mut Caller, _: FileCall, _: FarPtr) -> Result<Reply, Failure> {
        Err(Failure {
            error: FileError::Fault(Fault::InvalidDrive),
            drive: caller.drive,
            name: None,
        })
    }

    pub fn try_cached(&mut self, _: &Caller, _: FileCall, _: FarPtr) -> Option<u16> {
        None
    }

    pub fn end_process(&mut self, _: &Caller) -> Result<(), Failure> {
        Ok(())
    }

    pub fn holds_anything(&self, _: ProcessId) -> bool {
        false
    }

    pub fn flush_all(&mut self) {}

    pub fn open_file(&self, _index: u8) -> Option<(ProcessId, Drive, User, FileName)> {
        None
    }

    pub fn open_drives(&self) -> u16 {
        0
    }
}
