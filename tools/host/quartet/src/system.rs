//! The system's boot media. An installed tool carries them; one in a checkout finds them in `build/`.

use std::borrow::Cow;
use std::env;
use std::fs::{self, File};
use std::io::Read;
use std::os::unix::fs::FileExt;
use std::path::Path;

use anyhow::{Context, Result};
use tempfile::NamedTempFile;

use crate::disk::usual_geometry;
use crate::temporary;

/// File name, bytes without their trailing zeros, and length. `build.rs` writes the list.
static CARRIED: &[(&str, &[u8], usize)] = &include!(concat!(env!("OUT_DIR"), "/carried.rs"));

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum BootMedium {
    /// A 1.44M floppy
    Fat1440,
    Fat1200,
    Fat720,
    Fat360,
    /// The commands for which that has no room. It does not boot
    Fat360More,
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
            BootMedium::Fat360 => "quartet-360.img",
            BootMedium::Fat360More => "quartet-360-more.img",
            BootMedium::Cpm1440 => "quartet-cpm.img",
            BootMedium::HardDisk => "quartet-hd.img",
        }
    }
}

pub struct System {
    /// All after these is zeros, unless there is a file.
    pub start: Cow<'static, [u8]>,
    /// It holds the image, which may be too large for memory.
    pub file: Option<File>,
    pub length: u64,
}

impl System {
    /// The image that the user chose, or else our own for `medium`.
    pub fn open(chosen: Option<&Path>, medium: BootMedium) -> Result<System> {
        if let Some(path) = chosen {
            return System::read(path);
        }
        let name = medium.file_name();
        if let Some(&(_, start, length)) = CARRIED.iter().find(|(carried, ..)| *carried == name) {
            return Ok(System { start: start.into(), file: None, length: length as u64 });
        }
        let tool = env::current_exe()?;
        let mut built = tool.ancestors().map(|folder| folder.join("build").join(name));
        let path = built.find(|path| path.is_file()).with_context(|| {
            format!("this build of the tool lacks {name}: run `make image`, or give --system IMAGE")
        })?;
        System::read(&path)
    }

    fn read(path: &Path) -> Result<System> {
        let read = || {
            let mut file = File::open(path)?;
            let metadata = file.metadata()?;
            if metadata.is_file() {
                return Ok(System {
                    start: Cow::default(),
                    file: Some(file),
                    length: metadata.len(),
                });
            }
            let mut bytes = Vec::new();
            let length = file.read_to_end(&mut bytes)? as u64;
            anyhow::Ok(System { start: bytes.into(), file: None, length })
        };
        read().with_context(|| format!("cannot open {}", path.display()))
    }

    pub fn is_floppy(&self) -> bool {
        usual_geometry(self.length).is_some()
    }

    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        let mut bytes = self.start.to_vec();
        bytes.resize(self.length.try_into()?, 0);
        if let Some(file) = &self.file {
            file.read_exact_at(&mut bytes, 0).context("cannot read the system image")?;
        }
        Ok(bytes)
    }

    /// A copy for an emulator to write on.
    pub fn to_scratch_file(&self) -> Result<NamedTempFile> {
        let file = temporary::file()?;
        fs::write(&file, self.to_bytes()?).with_context(temporary::trouble)?;
        Ok(file)
    }
}
