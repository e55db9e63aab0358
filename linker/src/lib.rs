//! Turns rustc's 16-bit assembly into Quartet's system file and CMD programs.
//!
//! Rust knows nothing of segments. So every call and return is rewritten as a far one (`far`), and
//! code bank N is linked at the address N << 16 (`link`). A function's 32-bit address is then a far
//! pointer with a bank number in place of the segment, which the loader replaces.
//! `docs/building.md` follows a build from end to end.
#![forbid(unsafe_code)]

pub mod assembly;
mod banks;
pub mod binutils;
mod elf;
mod emit;
mod far;
mod instructions;
pub mod link;
mod names;
mod outline;
pub mod program;
pub mod report;
mod shrink;
pub mod stack;
mod stack_table;
pub mod system;
