//! Disk images, read and written by the kernel's own file system.
//!
//! An [`Image`] is a file of any kind, and holds [`Volume`]s, which are checked or [`Mounted`].
//! On the way from there to the file, a `View` puts a volume's sectors in order, `Tracks` says
//! where each lies, and a `Container` holds them. The few file systems that the kernel cannot use
//! are read by `direct`.
//!
//! [`Disk`] and [`HardDisk`] are simpler: they build the system's own media in memory. Each of their
//! operations mounts the image afresh. Stamps are fixed, so the same operations give the same bytes.

mod asked;
mod blank;
mod check;
mod container;
mod definition;
mod direct;
pub mod diskdefs;
mod escapes;
mod floppy;
mod foreign;
mod format;
mod gaps;
mod guess;
mod hard_disk;
mod hardware;
mod image;
mod listing;
mod lock;
mod mounted;
mod name;
mod pattern;
mod reading;
mod recognise;
mod replace;
mod sectors;
pub mod text;
mod tracks;
mod view;
mod volume;

pub use asked::{Asked, HARD_DISKS, format_names};
pub use blank::Blank;
pub use check::{Finding, Report};
pub use definition::Definition;
pub use floppy::Disk;
pub use format::Format;
pub(crate) use guess::Undecided;
pub use hard_disk::HardDisk;
pub use hardware::Ram;
pub use image::{Image, Stage};
pub use listing::{Entry, Listed, Readable};
pub use lock::Lock;
pub use mounted::{Full, Mounted, NeedsPassword};
pub use name::{Name, Place, SYSTEM_FILE, SYSTEM_FILE_8086};
pub use pattern::{Pattern, Users};
pub use recognise::{Contents, Partition, usual_geometry};
pub use replace::{Replacement, replace_file};
pub use tracks::{Sides, Tracks};
pub use volume::Volume;
