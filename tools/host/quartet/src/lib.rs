//! Quartet from the host's side: disk images, emulators to boot them in, and users' projects.
#![forbid(unsafe_code)]

mod cache;
pub mod clock;
pub mod code_page;
pub mod console;
pub mod debug;
pub mod device;
pub mod disk;
pub mod drives;
pub mod emulator;
pub mod encoding;
mod host_text;
pub mod kept_disk;
pub mod project;
pub mod run;
pub mod signals;
mod sparse;
pub mod system;
pub mod temporary;
mod terminal;
