//! Disk images, read and written by the kernel's own file system.
//!
//! An [`Image`] is a file of any kind, and holds [`Volume`]s, which are checked or [`Mounted`].
//! On the way from there to the file, a `View` puts a volume's sectors in order, `Tracks` says
//! where each lies, and a `Container` holds them.
//!
//! [`Disk`] and [`HardDisk`] are simpler: they build the system's own media in memory. Each of their
//! operations mounts the image afresh. Stamps are fixed, so the same operations give the same bytes.

mod blank;
mod check;
mod container;
mod definition;
pub mod diskdefs;
mod escapes;
mod floppy;
mod format;
mod gaps;
mod guess;
mod hard_disk;
mod hardware;
mod image;
pub mod imd;
mod listing;
mod lock;
mod mounted;
mod name;
mod pattern;
mod recognise;
mod replace;
pub mod text;
mod tracks;
mod view;
mod volume;

pub use blank::Blank;
pub use check::{Finding, Report};
pub use definition::Definition;
pub use floppy::Disk;
pub use format::Format;
pub(crate) use guess::SeemsCut;
pub use hard_disk::HardDisk;
pub use hardware::Ram;
pub use image::{Image, Stage};
pub use listing::{Entry, Listed};
pub use lock::Lock;
pub use mounted::{Full, Mounted};
pub use name::{Name, Place, SYSTEM_FILE, SYSTEM_FILE_8086};
pub use pattern::{Pattern, Users};
pub use recognise::{Contents, Partition, usual_geometry};
pub use replace::{Replacement, replace_file};
pub use tracks::{Sides, Tracks};
pub use volume::Volume;
