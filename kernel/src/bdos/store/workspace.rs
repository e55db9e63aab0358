//! The store's far memory: sector buffers, then allocation vectors, DPBs, and what each process
//! has of its own.

use quartet_abi::dpb::Dpb;
use quartet_abi::{Drive, FarPtr, Paragraphs, Segment};

use super::ProcessFiles;
use super::slots::{SLOTS, Slot};
use crate::machine::disk::SECTOR;
use crate::process_id::{MAX_PROCESSES, ProcessId};

pub const FLOPPY_DRIVES: u8 = 2;
/// Enough for any CP/M floppy.
const FLOPPY_VECTOR: u16 = 64;
/// Other drives take turns with one vector. If it needs more than this, it takes sector buffers.
pub const SHARED_VECTOR: u16 = 512;

const FLOPPY_VECTORS: u16 = SLOTS as u16 * SECTOR + SHARED_VECTOR;
const DPBS: u16 = FLOPPY_VECTORS + FLOPPY_DRIVES as u16 * FLOPPY_VECTOR;
const PROCESSES: u16 = DPBS + Drive::COUNT as u16 * size_of::<Dpb>() as u16;
const END: u16 = PROCESSES + (MAX_PROCESSES * size_of::<ProcessFiles>()) as u16;
const SECTOR_PARAGRAPHS: u16 = Paragraphs::holding(SECTOR as u32).0;

/// Starts on a multiple of the sector size, so that no buffer straddles a DMA boundary.
#[derive(Clone, Copy)]
pub struct Workspace(Segment);

impl Workspace {
    pub const SIZE: Paragraphs = Paragraphs(Paragraphs::holding(END as u32).0 + SECTOR_PARAGRAPHS);
    pub(super) const UNPLACED: Workspace = Workspace(Segment(0));

    pub(super) fn at(start: Segment) -> Workspace {
        Workspace(Segment(start.0.next_multiple_of(SECTOR_PARAGRAPHS)))
    }

    pub(super) fn buffer(self, slot: Slot) -> FarPtr {
        self.0.at(slot as u16 * SECTOR)
    }

    pub(super) fn shared_vector(self, bytes: u16) -> FarPtr {
        self.0.at(FLOPPY_VECTORS - bytes)
    }

    pub(super) fn floppy_vector(self, drive: Drive) -> FarPtr {
        self.0.at(FLOPPY_VECTORS + u16::from(drive.0) * FLOPPY_VECTOR)
    }

    pub(super) fn process(self, process: ProcessId) -> FarPtr {
        self.0.at(PROCESSES + (process.index() * size_of::<ProcessFiles>()) as u16)
    }

    pub(super) fn dpb(self, drive: Drive) -> FarPtr {
        self.0.at(DPBS + u16::from(drive.0) * size_of::<Dpb>() as u16)
    }
}
