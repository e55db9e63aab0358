//! What the kernel asks of a machine. The XIOS answers for the PC, and the host has stand-ins.

pub mod devices;
pub mod disk;
mod memory;
pub mod pc;
pub mod processor;

pub use memory::Memory;
#[cfg(test)]
pub(crate) use memory::test::TestMemory;

/// A handle on the whole machine.
pub trait Machine:
    Copy + Memory + processor::Processor + processor::Coprocessor + devices::Devices + pc::Pc + 'static
{
    type Disks: disk::Disks + 'static;
}
