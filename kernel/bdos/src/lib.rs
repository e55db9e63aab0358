//! The file system: every file and drive call, on CP/M and FAT disks. `docs/disks.md` describes it.
//!
//! This level deals in FCBs, processes and locks; [`store`] below it, in bytes and sectors. An FCB
//! only names a file and a position. The kernel keeps the file's blocks itself, so nothing that a
//! program does to an FCB can damage a disk.
//!
//! One process at a time may be in here. Nothing in here waits, except for a disk.
#![no_std]
#![forbid(unsafe_code)]

mod cached_records;
mod changes;
mod dos;
mod drives;
mod folders;
mod interface;
mod lock_list;
mod open;
mod passwords;
mod raw;
mod record_locks;
mod records;
mod request;
mod search;
mod store;
pub mod streams;
mod units;

use cached_records::CachedRecords;
pub use dos::{Channel, DEVICE_REPLY, error_number, layer, spell};
pub use interface::{Caller, Failure, FileCall, FileError, Reply};
pub use lock_list::OPEN_LIMIT;
use lock_list::{LockList, Open};
use quartet_abi::fcb::FileName;
pub use quartet_abi::file_error::Fault;
pub use quartet_abi::formats;
use quartet_abi::{Drive, FarPtr, Paragraphs, Segment, User};
pub use record_locks::LOCK_LIMIT;
use request::Request;
pub use store::{Description, DosAttributes, FatEntry, is_forbidden};
use store::{DriveSet, FileId, Result, Store, or_absent};
pub use store::{LOAD_DRIVE, PARTITION_TRACK, Place, ProcessFiles, folder_in_map};

use quartet_machine::disk::{Direction, Disks};
use quartet_machine::{Memory, ProcessId};
use quartet_optional::{disks, rare_cpm, redirection};

pub struct FileSystem<M, D> {
    reading: CachedRecords,
    writing: CachedRecords,
    cached_bytes: dos::CachedBytes,
    locks: LockList,
    store: Store<M, D>,
}

impl<M: Memory, D: Disks> FileSystem<M, D> {
    /// Enough far memory for [`start`](Self::start) on any machine.
    pub const WORKSPACE: Paragraphs = Store::<M, D>::LARGEST_WORKSPACE;

    pub const fn new(memory: M, disks: D) -> Self {
        FileSystem {
            reading: CachedRecords::NONE,
            writing: CachedRecords::NONE,
            cached_bytes: dos::CachedBytes::new(),
            locks: LockList::new(),
            store: Store::new(memory, disks),
        }
    }

    /// The far memory that [`start`](Self::start) must be given on this machine.
    pub fn workspace_size(&mut self) -> Paragraphs {
        self.store.workspace_size()
    }

    /// Finds the floppy drives and the RAM disk, but reads nothing.
    pub fn start(&mut self, workspace: Segment) {
        self.store.start(workspace);
    }

    pub fn verify_writes(&mut self, verifies: bool) {
        self.store.verifies = verifies;
    }

    /// `argument` is the caller's DS:DX. A call that fails for want of the right disk, with
    /// [`Fault::NoDisk`], [`Fault::WrongDisk`] or [`Fault::WriteProtected`], may be made again.
    pub fn call(
        &mut self,
        caller: &mut Caller,
        function: FileCall,
        argument: FarPtr,
    ) -> core::result::Result<Reply, Failure> {
        self.store.begin(caller.now);
        let mut request = Request::new(caller, function, argument);
        request.load(&self.store.memory);
        self.choose_drive(&mut request);
        if !function.keeps_cached() {
            self.forget_cached();
        }
        let outcome = self.dispatch(&mut request);
        let outcome = self.store.flush_metadata().and(outcome);
        if outcome.is_err() {
            self.forget_cached();
        }
        request.finish(&self.store.memory, outcome)
    }

    fn dispatch(&mut self, request: &mut Request) -> Result {
        if self.locks.is_locked_against(request.drive, request.caller.process)
            && request.function.uses_one_drive()
        {
            return Err(Fault::DriveLocked);
        }
        if self.store.swapped_out != DriveSet::NONE {
            self.check_disk_in(request)?;
        }
        match request.function {
            FileCall::FOpen | FileCall::FMake | FileCall::FClose | FileCall::FDelete
                if request.is_for_folder() =>
            {
                self.folder_call(request)
            }
            FileCall::FOpen => self.f_open(request),
            FileCall::FMake => self.f_make(request),
            FileCall::FClose => self.f_close(request),
            FileCall::FRead | FileCall::FReadrand => self.transfer(request, Direction::Read),
            // Every new block is filled with zeros.
            FileCall::FWrite | FileCall::FWriterand | FileCall::FWritezf => {
                self.transfer(request, Direction::Write)
            }
            FileCall::FRandrec => records::f_randrec(request),
            FileCall::FSfirst => self.f_sfirst(request),
            FileCall::FSnext => self.f_snext(request),
            FileCall::FSize => self.f_size(request),
            FileCall::FTimedate => self.f_timedate(request),
            FileCall::FDelete => self.f_delete(request),
            FileCall::FRename => self.f_rename(request),
            FileCall::FAttrib => self.f_attrib(request),
            FileCall::FTruncate => self.f_truncate(request),
            FileCall::DrvSet
            | FileCall::DrvGetlabel
            | FileCall::DrvSpace
            | FileCall::DrvDpb
            | FileCall::DrvAllocvec => self.ask_drive(request),
            FileCall::DrvLoginvec => self.drv_loginvec(request),
            FileCall::DrvRovec => request.answer(self.store.read_only.0),
            FileCall::DrvAllreset => self.drv_allreset(request),
            FileCall::DrvReset => self.reset(request, request.drive_set()),
            FileCall::DrvFlush => self.drv_flush(request),
            FileCall::FDos | FileCall::Int21 | FileCall::Int21Fcb | FileCall::Int21Transfer => {
                self.f_dos(request)
            }
            FileCall::SDisk => or_absent(disks::run(self, |it| it.s_disk(request))),
            FileCall::StreamOpen
            | FileCall::StreamMove
            | FileCall::StreamFinish
            | FileCall::StreamClose => {
                or_absent(redirection::run(self, |it| it.stream_call(request)))
            }
            _ => or_absent(rare_cpm::run(self, |it| it.dispatch_rare(request))),
        }
    }

    fn dispatch_rare(&mut self, request: &mut Request) -> Result {
        match request.function {
            FileCall::FLock | FileCall::FUnlock => self.f_lock_or_unlock(request),
            FileCall::FSetdate => self.f_setdate(request),
            FileCall::FWritexfcb => self.f_writexfcb(request),
            FileCall::DrvSetlabel => self.drv_setlabel(request),
            FileCall::DrvSetro => self.drv_setro(request),
            FileCall::DrvAccess => self.drv_access(request),
            FileCall::DrvFree => self.drv_free(request),
            FileCall::DrvLock => self.drv_lock(request),
            FileCall::DrvUnlock => self.drv_unlock(request),
            _ => Err(Fault::BadFunction),
        }
    }

    /// Closes what a process left open, and drops its locks. They go even if data cannot be saved.
    pub fn end_process(&mut self, caller: &Caller) -> core::result::Result<(), Failure> {
        self.store.begin(caller.now);
        self.forget_cached();
        self.locks.forget_drives(caller.process);
        self.forget_handles(caller.process);
        let mut outcome = Ok(());
        while let Some(index) = self.locks.first_of(caller.process) {
            let file = self.locks.opens[index].file;
            if let Err(fault) = self.commit_or_abandon(file) {
                outcome = Err(self.failure_of(file, fault));
            }
            self.release(index);
        }
        outcome
    }

    /// Whether [`end_process`](Self::end_process) has anything to do.
    pub fn holds_anything(&self, process: ProcessId) -> bool {
        self.locks.first_of(process).is_some() || self.locks.drives_of(process) != DriveSet::NONE
    }

    /// Whether any file has been written since it was last closed.
    pub fn has_unsaved_files(&self) -> bool {
        self.store.files.iter().any(|file| file.is_unsaved_on(self.store.volume_of(file.drive)))
    }

    /// Saves all that can be saved, before a restart, and reports the last failure.
    pub fn flush_all(&mut self) -> core::result::Result<(), Failure> {
        self.store.begin(self.store.now);
        self.forget_cached();
        let mut outcome = Ok(());
        for index in 0..self.locks.opens.len() {
            let file = self.locks.opens[index].file;
            if let Err(fault) = self.commit(file) {
                outcome = Err(self.failure_of(file, fault));
            }
        }
        outcome
    }

    fn failure_of(&self, file: FileId, fault: Fault) -> Failure {
        let file = &self.store.files[file.index()];
        Failure {
            error: FileError::Fault(fault),
            drive: file.drive,
            name: Some((&file.name).into()),
        }
    }

    /// The open files, numbered from 0 without gaps.
    pub fn open_file(&self, index: u8) -> Option<(ProcessId, Drive, User, FileName)> {
        let open = self.locks.opens.iter().filter(|open| self.is_live(open)).nth(index.into())?;
        let file = &self.store.files[open.file.index()];
        Some((open.process, file.drive, file.user, file.name))
    }

    /// How many more ranges of records can be locked.
    pub fn unused_locks(&self) -> usize {
        self.locks.records.unused()
    }

    /// The vector of drives on which processes have open files.
    pub fn open_drives(&self) -> u16 {
        let mut drives = DriveSet::NONE;
        let counts = |open: &&Open| open.process != ProcessId::IDLE && self.is_live(open);
        for open in self.locks.opens.iter().filter(counts) {
            drives.insert(self.store.files[open.file.index()].drive);
        }
        drives.0
    }
}
