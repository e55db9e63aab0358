//! The FAT12 and FAT16 formats: directories are shown to programs as CP/M's.
//!
//! A file's size is trusted over its chain, since the size is written last when the file grows and
//! first when it shrinks. A power cut can lose clusters, but never gives one to two files.

mod boot_sector;
mod entry;
mod files;
mod folders;
mod table;
mod view;

pub(super) use boot_sector::{layout_from_boot_sector, layout_from_media_byte};
pub use entry::{DosAttributes, FatEntry, is_forbidden};
pub(super) use entry::{END_OF_DIRECTORY, makes_sense, show_as_cpm};
pub(super) use folders::Walk;
pub use folders::{Folder, ITSELF, PARENT};
pub(super) use table::Chain;
pub use view::folder_in_map;
pub(super) use view::map_in_fcb;
