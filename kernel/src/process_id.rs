//! The name by which every part of the kernel knows a process.

/// Slots in the process table: the idle process, four shells and 32 more.
pub const MAX_PROCESSES: usize = 37;

/// A slot in the process table.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct ProcessId(pub u8);

impl ProcessId {
    pub const IDLE: ProcessId = ProcessId(0);

    pub const fn index(self) -> usize {
        self.0 as usize
    }

    pub fn all() -> impl Iterator<Item = ProcessId> {
        (0..MAX_PROCESSES as u8).map(ProcessId)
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
        self.0[process.index() / 8] & (1 << (process.0 % 8)) != 0
    }

    pub fn insert(&mut self, process: ProcessId) {
        self.0[process.index() / 8] |= 1 << (process.0 % 8);
    }

    pub fn remove(&mut self, process: ProcessId) {
        self.0[process.index() / 8] &= !(1 << (process.0 % 8));
    }

    pub fn is_empty(&self) -> bool {
        self.0.iter().all(|&byte| byte == 0)
    }

    pub fn members(&self) -> impl Iterator<Item = ProcessId> {
        ProcessId::all().filter(|&process| self.contains(process))
    }
}
