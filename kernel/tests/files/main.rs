//! The file system on the host, over a BIOS that forgives nothing, judged by cpmtools, mtools and
//! fsck.fat.

mod bios;
mod calls;
mod folders;
mod hard_disks;
mod interchange;
mod judges;
mod model;
mod passwords;
mod paths;
mod power_cuts;
mod raw_sectors;
mod sharing;
mod system;
mod trouble;
