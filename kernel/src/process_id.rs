//! The name by which every part of the kernel knows a process.

/// Slots in the process table: the idle process, four shells and 32 more.
pub const MAX_PROCESSES: usize = 37;

/// A slot in the process table.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct ProcessId(pub u8);

impl ProcessId {
    pub const fn index(self) -> usize {
        self.0 as usize
    }
}
