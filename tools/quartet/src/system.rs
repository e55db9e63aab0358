//! The system's boot media. An installed tool carries them; one in a checkout finds them in `build/`.

use std::borrow::Cow;
use std::path::Path;
use std::{env, fs};

use anyhow::{Context, Result};
use quartet_abi::formats::{FAT_FORMATS, Geometry};
use tempfile::NamedTempFile;

/// File name, bytes without their trailing zeros, and length. `build.rs` writes the list.
static CARRIED: &[(&str, &[u8], usize)] = &include!(concat!(env!("OUT_DIR"), "/carried.rs"));

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum BootMedium {
    /// A 1.44M floppy
    Fat1440,
    Fat1200,
    Fat720,
    /// A 1.44M floppy in CP/M's format
    Cpm1440,
    /// A hard disk, card or stick of 32 MB or more
    HardDisk,
}

impl BootMedium {
    fn file_name(self) -> &'static str {
        match self {
            BootMedium::Fat1440 => "quartet.img",
            BootMedium::Fat1200 => "quartet-1200.img",
            BootMedium::Fat720 => "quartet-720.img",
            BootMedium::Cpm1440 => "quartet-cpm.img",
            BootMedium::HardDisk => "quartet-hd.img",
        }
    }
}

pub struct System {
    /// All after these is zeros.
    pub start: Cow<'static, [u8]>,
    pub length: usize,
}

impl System {
    /// The image that the user chose, or else our own for `medium`.
    pub fn open(chosen: Option<&Path>, medium: BootMedium) -> Result<System> {
        if let Some(path) = chosen {
            return System::read(path);
        }
        let name = medium.file_name();
        if let Some(&(_, start, length)) = CARRIED.iter().find(|(carried, ..)| *carried == name) {
            return Ok(System { start: start.into(), length });
        }
        let tool = env::current_exe()?;
        let mut built = tool.ancestors().map(|folder| folder.join("build").join(name));
        let path = built.find(|path| path.is_file()).with_context(|| {
            format!("this build of the tool lacks {name}: run `make image`, or give --system IMAGE")
        })?;
        System::read(&path)
    }

    fn read(path: &Path) -> Result<System> {
        let bytes = fs::read(path).with_context(|| format!("cannot open {}", path.display()))?;
        Ok(System { length: bytes.len(), start: bytes.into() })
    }

    pub fn is_floppy(&self) -> bool {
        floppy_geometry(self.length).is_some()
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = self.start.to_vec();
        bytes.resize(self.length, 0);
        bytes
    }

    /// A copy for an emulator to write on.
    pub fn to_scratch_file(&self) -> Result<NamedTempFile> {
        let file =
            NamedTempFile::with_prefix("quartet-").context("cannot make a temporary file")?;
        fs::write(&file, self.to_bytes()).context("cannot write a temporary file")?;
        Ok(file)
    }
}

/// Of the PC floppy that has so many bytes. Each CP/M format has the shape of some FAT format.
pub fn floppy_geometry(length: usize) -> Option<Geometry> {
    FAT_FORMATS.iter().map(|format| format.geometry).find(|it| it.bytes() as usize == length)
}
