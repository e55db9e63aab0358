//! A file of the host as it was when the run began. It is read only once it is needed.

use std::fs::{File, Metadata};
use std::io::Read;
use std::os::unix::fs::MetadataExt;
use std::path::PathBuf;
use std::sync::OnceLock;
use std::time::SystemTime;

use anyhow::{Result, anyhow, ensure};

use super::write_back::CHANGED_ON_THE_HOST;
use crate::disk::text;

pub struct Original {
    pub path: PathBuf,
    version: Version,
    bytes: OnceLock<Result<Vec<u8>>>,
    /// For a file that the user has called text: the same with CR LF, or why it is not text.
    text: Option<Result<Vec<u8>>>,
}

#[derive(PartialEq)]
struct Version {
    inode: u64,
    length: u64,
    modified: Option<SystemTime>,
}

impl Version {
    fn of(file: &Metadata) -> Version {
        Version { inode: file.ino(), length: file.len(), modified: file.modified().ok() }
    }
}

impl Original {
    pub fn new(path: PathBuf, metadata: &Metadata) -> Original {
        Original { path, version: Version::of(metadata), bytes: OnceLock::new(), text: None }
    }

    /// Takes the file as it is now.
    pub fn read_now(&mut self, is_text: bool) -> Result<()> {
        let bytes = std::fs::read(&self.path)?;
        self.version.length = bytes.len() as u64;
        self.text = is_text.then(|| text::for_disk(&bytes, false));
        self.bytes = Ok(bytes).into();
        Ok(())
    }

    pub fn on_host(&self) -> Result<&[u8]> {
        self.bytes.get_or_init(|| self.read()).as_deref().map_err(|error| anyhow!("{error}"))
    }

    fn read(&self) -> Result<Vec<u8>> {
        // Opening whatever has taken its place might never end.
        ensure!(self.path.is_file(), CHANGED_ON_THE_HOST);
        let (mut file, mut bytes) = (File::open(&self.path)?, Vec::new());
        (&mut file).take(self.version.length).read_to_end(&mut bytes)?;
        ensure!(Version::of(&file.metadata()?) == self.version, CHANGED_ON_THE_HOST);
        Ok(bytes)
    }

    pub fn for_guest(&self) -> Result<&[u8]> {
        self.converted().map_or_else(|| self.on_host(), Ok)
    }

    /// Of what the guest gets.
    pub fn length(&self) -> u64 {
        self.converted().map_or(self.version.length, |text| text.len() as u64)
    }

    fn converted(&self) -> Option<&[u8]> {
        self.text.as_ref()?.as_deref().ok()
    }

    pub fn why_not_text(&self) -> Option<&anyhow::Error> {
        self.text.as_ref()?.as_ref().err()
    }
}
