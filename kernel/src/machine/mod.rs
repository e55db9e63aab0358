//! What the kernel asks of a machine. The XIOS answers for the PC, and the host has stand-ins.

pub mod disk;
mod memory;

pub use memory::Memory;
