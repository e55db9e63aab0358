//! The way into the file system, for a process.
//!
//! A call that the cache cannot serve waits for its turn (`turns`). What its failure does is decided
//! afterwards, when the file system is free again (`errors`).
#![no_std]
#![forbid(unsafe_code)]

mod caller;
mod completion;
mod drives;
mod errors;
mod optional_code;
mod own_file;
mod paths;
mod reboot;
mod turns;

pub use caller::{
    add_caller, caller, caller_mut, caller_of_mut, dma, forget_caller, inherit_files,
    reset_file_modes, set_dma,
};
pub use completion::read_completed_line;
pub use drives::{find_hard_disks, hard_disk, place_drives, raw_disk_call, startup_files};
pub use errors::{
    ErrorMode, ask_files, await_right_disk, file_call, refuse, report_failure, say_file_name,
    set_error_mode,
};
pub use optional_code::need_optional_code;
pub use own_file::{
    OWN_RECORD, ask_by_name, close_after_reading, move_records, open_to_read, own_fcb, own_record,
    read_next_own_record, read_own_record, read_records, read_text, resume_text,
};
pub use paths::{
    LOAD_PREFIX, ask_by_own_path, ask_by_path, ask_dos, drive_code, map_load_drive, place_of,
};
pub use reboot::{begin_reboot, flush_and_reboot, is_rebooting};
pub use turns::{
    close_files, disk_holder, idle_files, is_disk_busy, return_files, take_files, transfer_record,
    with_files,
};

use cio::Cio;
use core::ops::DerefMut;
use quartet_abi::Segment;
use quartet_bdos::{Caller, Failure, FileSystem, Reply};
use quartet_machine::disk::{Disks, Unit};
use quartet_machine::{MAX_PROCESSES, OnMachine, ProcessId, Reset};

pub type Outcome = core::result::Result<Reply, Failure>;

/// The file system of a kernel `K`.
pub type System<K> = FileSystem<<K as OnMachine>::Machine, <K as Files>::Disks>;

pub struct State<K> {
    /// `None` while a process has taken it: owning it is the lock.
    system: Option<K>,
    /// That process, and its own priority while it runs at a waiter's.
    disk_holder: ProcessId,
    holder_priority: Option<u8>,
    callers: [Caller; MAX_PROCESSES],
    error_modes: [ErrorMode; MAX_PROCESSES],
    /// The file system's far memory.
    workspace: Segment,
    /// The unit and first sector of the drive from which the system was read.
    boot_place: (Unit, u32),
    rebooting: bool,
    restart_refused: bool,
}

impl<K> Default for State<K> {
    fn default() -> Self {
        State {
            system: None,
            disk_holder: ProcessId::IDLE,
            holder_priority: None,
            callers: [Caller::NEW; _],
            error_modes: [ErrorMode::default(); _],
            workspace: Segment(0),
            boot_place: Default::default(),
            rebooting: false,
            restart_refused: false,
        }
    }
}

/// What this layer needs of the kernel.
pub trait Files: Cio<Machine: Reset> {
    type Disks: Disks + 'static;
    /// The one way to the file system. Where it has no bytes, all addresses in that are constants.
    type Key: DerefMut<Target = System<Self>> + 'static;

    fn files(&self) -> &State<Self::Key>;
    fn files_mut(&mut self) -> &mut State<Self::Key>;
}
