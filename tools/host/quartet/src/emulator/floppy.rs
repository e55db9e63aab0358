//! Floppy images as an emulator sees them: the length of the file decides the geometry.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};

/// A floppy drive.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unit {
    A,
    B,
}

impl Unit {
    /// What both emulators call the drive.
    pub(super) fn name(self) -> &'static str {
        match self {
            Unit::A => "floppya",
            Unit::B => "floppyb",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum DriveType {
    FiveInch,
    ThreeInch,
    ExtraDensity,
}

#[derive(Debug)]
pub(super) struct Medium {
    kib: u64,
    pub drive: DriveType,
    pub bochs_name: &'static str,
}

const MEDIA: [Medium; 8] = [
    Medium { kib: 160, drive: DriveType::FiveInch, bochs_name: "160k" },
    Medium { kib: 180, drive: DriveType::FiveInch, bochs_name: "180k" },
    Medium { kib: 320, drive: DriveType::FiveInch, bochs_name: "320k" },
    Medium { kib: 360, drive: DriveType::FiveInch, bochs_name: "360k" },
    Medium { kib: 720, drive: DriveType::ThreeInch, bochs_name: "720k" },
    Medium { kib: 1200, drive: DriveType::FiveInch, bochs_name: "1_2" },
    Medium { kib: 1440, drive: DriveType::ThreeInch, bochs_name: "1_44" },
    Medium { kib: 2880, drive: DriveType::ExtraDensity, bochs_name: "2_88" },
];

/// An image file that has the size of a PC floppy.
#[derive(Clone, Debug)]
pub struct Floppy {
    pub(super) path: PathBuf,
    pub(super) medium: &'static Medium,
    pub(super) write_protected: bool,
}

impl Floppy {
    /// A file that we may not write becomes a write-protected disk.
    pub fn open(path: &Path) -> Result<Floppy> {
        let name = path.display();
        let metadata = fs::metadata(path).with_context(|| format!("cannot open {name}"))?;
        ensure!(metadata.is_file(), "{name} is not a disk image file");
        let Some(medium) = MEDIA.iter().find(|medium| medium.kib * 1024 == metadata.len()) else {
            let sizes = MEDIA.map(|medium| medium.kib.to_string()).join(", ");
            bail!("{name} has {} bytes, but a raw floppy image has {sizes} KiB", metadata.len());
        };
        let writable = !metadata.permissions().readonly()
            && fs::OpenOptions::new().write(true).open(path).is_ok();
        Ok(Floppy { path: path.canonicalize()?, medium, write_protected: !writable })
    }

    pub fn write_protected(self) -> Floppy {
        Floppy { write_protected: true, ..self }
    }

    pub(super) fn kib(&self) -> u64 {
        self.medium.kib
    }

    pub fn path(&self) -> &Path {
        &self.path
    }
}
