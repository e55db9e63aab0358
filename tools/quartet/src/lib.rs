//! Quartet from the host's side: disk images, and emulators to boot them in.
#![forbid(unsafe_code)]

pub mod console;
pub mod disk;
pub mod emulator;
pub mod kept_disk;
mod terminal;
