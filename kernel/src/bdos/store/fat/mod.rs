//! The FAT12 and FAT16 formats: root directories, shown to programs as CP/M's.
//!
//! A file's size is trusted over its chain, since the size is written last when the file grows and
//! first when it shrinks. A power cut can lose clusters, but never gives one to two files.

mod boot_sector;
mod entry;
mod files;
mod table;
mod view;

pub(super) use boot_sector::{layout_from_boot_sector, layout_from_media_byte};
pub(super) use entry::{END_OF_DIRECTORY, is_forbidden, makes_sense, show_as_cpm};
pub(super) use table::Chain;
pub(super) use view::map_in_fcb;
