//! Files on disks, in either format, addressed by byte. The store keeps each process's
//! current directories, but knows nothing of who has a file open, or of locks.
//!
//! It works on one *selected* drive at a time. Three rules keep a disk sound across a power cut or
//! a swap:
//! 1. File data may wait in the cache, and new blocks in a [`File`], until [`Store::commit`],
//!    which writes the data before anything that points to it.
//! 2. Directory and FAT sectors reach the disk in the order in which they were changed, and
//!    before the call that changed them ends.
//! 3. Nothing is written to a floppy until, in the same call, it has proved to be the right one.

mod cache;
mod cpm;
mod current;
mod described;
mod device;
mod directory;
mod driver;
mod fat;
mod file;
mod grafts;
mod index;
mod logical;
mod mount;
mod notes;
mod parameters;
mod partitions;
mod placement;
mod raw;
mod records;
mod slots;
mod volume;
mod workspace;

pub use cache::Span;
pub use current::{FIRST_FLOATING, HANDLES, LOAD_DRIVE, Place, ProcessFiles};
pub use described::Description;
pub use directory::{Cursor, blank};
pub use fat::{Folder, folder_in_map, map_of_dos, view_folder};
pub use file::{File, FileId, MAX_FILES};
pub use mount::PARTITION_TRACK;
use quartet_abi::file_error::Fault;
use quartet_abi::raw_disk::MAX_HARD_DISKS;
use quartet_abi::time::Stamp;
use quartet_abi::{Drive, Paragraphs, Segment};
pub use quartet_disk_formats::fat::{
    DosAttributes, FatEntry, FatPassword, ITSELF, PARENT, is_forbidden,
};
pub use quartet_disk_formats::{ENTRIES_PER_RECORD, ENTRY};
use slots::{FEWEST_SLOTS, SLOTS, Slot, Slots};
pub use volume::{DriveSet, Format, RECORD_BYTES, Volume};
use workspace::Workspace;

use quartet_machine::disk::{Capacity, Disks};
use quartet_machine::{Memory, ProcessId};

pub type Result<T = ()> = core::result::Result<T, Fault>;

/// The outcome of optional code, which the kernel loads before it asks for such work.
pub fn or_absent<T>(outcome: Option<Result<T>>) -> Result<T> {
    outcome.unwrap_or(Err(Fault::BadFunction))
}

/// Does `work` as part of the code for handles.
pub fn optional<C, T>(context: &mut C, work: impl FnOnce(&mut C) -> Result<T>) -> Result<T> {
    or_absent(quartet_optional::handles::run(context, work))
}

pub struct Store<M, D> {
    pub memory: M,
    disks: D,
    workspace: Workspace,
    /// The selected drive's. Its place in `volumes` is out of date meanwhile.
    pub volume: Volume,
    /// The time for stamps.
    pub now: Stamp,
    /// Set whenever a [`Span`] handed out earlier may have become invalid.
    pub spans_expired: bool,
    pub read_only: DriveSet,
    /// The letters that stand for directories.
    pub substituted: DriveSet,
    /// The drives that also appear in the place of a directory.
    pub joined: DriveSet,
    /// The letters that either of these has ever made lead to another drive.
    pub indirect: DriveSet,
    /// What is written is read back.
    pub verifies: bool,
    /// Drives known, in this call, to hold the disk that was logged in.
    confirmed: DriveSet,
    /// The drive whose allocation vector is in the shared area.
    shared_vector: Option<Drive>,
    /// On a machine with one floppy drive, whichever of A: and B: has not got its disk in there.
    pub swapped_out: DriveSet,
    hard_disks: [Option<Capacity>; MAX_HARD_DISKS as usize],
    slots: Slots,
    /// How many buffers there are.
    buffers: Slot,
    volumes: [Volume; Drive::COUNT as usize],
    /// An operation works on a copy of its file, and the caller stores that back.
    pub files: [File; MAX_FILES],
}

impl<M: Memory, D: Disks> Store<M, D> {
    pub const LARGEST_WORKSPACE: Paragraphs = Workspace::size(SLOTS);

    pub const fn new(memory: M, disks: D) -> Self {
        Store {
            memory,
            disks,
            workspace: Workspace::UNPLACED,
            volume: Volume::ABSENT,
            now: Stamp { day: 0, bcd_hour: 0, bcd_minute: 0 },
            spans_expired: false,
            read_only: DriveSet::NONE,
            substituted: DriveSet::NONE,
            joined: DriveSet::NONE,
            indirect: DriveSet::NONE,
            verifies: false,
            confirmed: DriveSet::NONE,
            shared_vector: None,
            swapped_out: DriveSet::NONE,
            hard_disks: [None; MAX_HARD_DISKS as usize],
            slots: Slots::EMPTY,
            buffers: 0,
            volumes: [Volume::ABSENT; Drive::COUNT as usize],
            files: [File::UNUSED; MAX_FILES],
        }
    }

    /// Without extended memory, programs need the room more than the cache does.
    pub fn workspace_size(&mut self) -> Paragraphs {
        self.buffers = if self.disks.extended_sectors() == 0 { FEWEST_SLOTS } else { SLOTS };
        Workspace::size(self.buffers)
    }

    pub fn start(&mut self, workspace: Segment) {
        // This settles the number of buffers, whether or not the caller has asked.
        self.workspace_size();
        self.slots.end_ring_at(self.buffers);
        self.workspace = Workspace::at(workspace);
        for process in ProcessId::all() {
            ProcessFiles::clear(&self.memory, workspace, process);
        }
        self.find_drives();
    }

    /// Begins a call. Since the last one, any floppy may have been swapped.
    pub fn begin(&mut self, now: Stamp) {
        self.now = now;
        self.confirmed = DriveSet::NONE;
    }

    /// Selects a drive without reading its disk.
    pub fn select(&mut self, drive: Drive) -> Result {
        if drive != self.volume.drive {
            self.flush_metadata()?;
            let next = *self.volumes.get(usize::from(drive.0)).ok_or(Fault::InvalidDrive)?;
            self.volumes[usize::from(self.volume.drive.0 % Drive::COUNT)] = self.volume;
            self.volume = next;
        }
        if self.volume.exists() { Ok(()) } else { Err(Fault::InvalidDrive) }
    }

    pub fn volume_of(&self, drive: Drive) -> &Volume {
        if drive == self.volume.drive {
            &self.volume
        } else {
            &self.volumes[usize::from(drive.0 % Drive::COUNT)]
        }
    }

    pub fn check_writable(&self) -> Result {
        if self.read_only.contains(self.volume.drive) { Err(Fault::ReadOnlyDisk) } else { Ok(()) }
    }

    pub fn is_fat(&self) -> bool {
        self.volume.layout.format == Format::Fat
    }
}
