//! The DOS layer: PC DOS 3.30 as its programs see it. `docs/dos.md` is the user's side.
//!
//! A DOS program is a process like any other, with one stretch of memory that it divides as DOS
//! does. The programs that it starts run in the same process, one at a time.
//!
//! The layer starts with the first program, in `state`, and keeps all that it knows in far memory.
//! The rest of the kernel calls in here only to load a DOS program, or for a process that is one.
//!
//! A call comes to `dispatch`. Its handler takes the registers, changes those that are results,
//! and gives a [`Result`]; `dispatch` sets the carry flag and AX from that.

mod bios;
mod blocks;
mod characters;
mod command;
mod dispatch;
mod environment;
pub(crate) mod error;
mod exec;
mod files;
mod handlers;
mod image;
mod memory;
mod opcode;
mod process;
mod start;
pub(crate) mod state;
mod system;

pub(crate) type Result<T = ()> = core::result::Result<T, error::DosError>;
