//! The name by which every part of the kernel knows a process.

use quartet_abi::process::{Link, Pd};
use quartet_abi::system::SysDat;

/// In the system data segment, the table of descriptors follows SYSDAT.
const FIRST_PD: u16 = size_of::<SysDat>() as u16;
const PD_BYTES: u16 = size_of::<Pd>() as u16;

pub use quartet_abi::process::MAX_PROCESSES;

macro_rules! slots {
    ($($slot:ident)*) => {
        /// As an enumeration, the compiler knows its range and checks no index.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        enum Slot { $($slot),* }

        const SLOTS: &[Slot; MAX_PROCESSES] = &[$(Slot::$slot),*];
    };
}

slots! {
    P0 P1 P2 P3 P4 P5 P6 P7 P8 P9 P10 P11 P12 P13 P14 P15 P16 P17 P18 P19 P20 P21 P22 P23 P24 P25
    P26 P27 P28 P29 P30 P31 P32 P33 P34 P35 P36
}

/// A slot in the process table.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ProcessId(Slot);

impl Default for ProcessId {
    fn default() -> ProcessId {
        ProcessId::IDLE
    }
}

impl ProcessId {
    pub const IDLE: ProcessId = ProcessId(Slot::P0);

    pub const fn new(index: usize) -> Option<ProcessId> {
        if index < MAX_PROCESSES { Some(ProcessId(SLOTS[index])) } else { None }
    }

    pub const fn number(self) -> u8 {
        self.0 as u8
    }

    pub const fn index(self) -> usize {
        self.0 as usize
    }

    /// Where programs find its descriptor.
    pub const fn link(self) -> Link {
        Link(FIRST_PD + self.number() as u16 * PD_BYTES)
    }

    /// The slot that a link of the kernel's own points to; `None` at the end of a list.
    pub fn at(link: Link) -> Option<ProcessId> {
        ProcessId::new(ProcessId::index_at(link))
    }

    /// At the end of a list, it is beyond the table.
    pub fn index_at(link: Link) -> usize {
        usize::from(link.0).wrapping_sub(FIRST_PD.into()) / usize::from(PD_BYTES)
    }

    /// The first so many.
    pub fn first(count: u8) -> impl Iterator<Item = ProcessId> {
        SLOTS[..MAX_PROCESSES.min(count.into())].iter().copied().map(ProcessId)
    }

    pub fn all() -> impl DoubleEndedIterator<Item = ProcessId> {
        SLOTS.iter().copied().map(ProcessId)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct ProcessSet([u8; MAX_PROCESSES.div_ceil(8)]);

impl ProcessSet {
    pub fn of(process: ProcessId) -> ProcessSet {
        let mut set = ProcessSet::default();
        set.insert(process);
        set
    }

    pub fn contains(&self, process: ProcessId) -> bool {
        self.0[process.index() / 8] & (1 << (process.index() % 8)) != 0
    }

    pub fn insert(&mut self, process: ProcessId) {
        self.0[process.index() / 8] |= 1 << (process.index() % 8);
    }

    pub fn remove(&mut self, process: ProcessId) {
        self.0[process.index() / 8] &= !(1 << (process.index() % 8));
    }

    /// Tells whether it was a member before.
    pub fn set(&mut self, process: ProcessId, is_member: bool) -> bool {
        let was_member = self.contains(process);
        if is_member {
            self.insert(process)
        } else {
            self.remove(process)
        }
        was_member
    }

    pub fn is_empty(&self) -> bool {
        self.0.iter().all(|&byte| byte == 0)
    }

    pub fn members(&self) -> impl Iterator<Item = ProcessId> {
        ProcessId::all().filter(|&process| self.contains(process))
    }
}
