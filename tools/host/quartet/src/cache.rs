//! What the tool keeps between runs, in the user's cache folder. It works without.
//!
//! A file holds a checksum, its key and a value. One that is damaged, or has another key, is as good
//! as absent.

use std::cmp::Reverse;
use std::fs::{self, Metadata};
use std::io::Write;
use std::os::unix::fs::MetadataExt;
use std::path::PathBuf;

use anyhow::{Context, Result};
use tempfile::NamedTempFile;

/// The files of one kind.
pub struct Cache {
    pub name: &'static str,
    /// Beyond so many, the oldest go.
    pub most_files: usize,
}

/// A place for a value, which other runs do not see until it is whole.
pub struct Vacancy<'a> {
    cache: &'a Cache,
    file: NamedTempFile,
}

/// Changes whenever the file does. For a key.
pub fn version_of(file: &Metadata) -> String {
    format!("{:?}", (file.dev(), file.ino(), file.len(), file.ctime(), file.ctime_nsec()))
}

fn heading(key: &[u8]) -> Vec<u8> {
    [&(key.len() as u64).to_le_bytes(), key].concat()
}

impl Cache {
    fn folder(&self) -> Option<PathBuf> {
        let home = || Some(std::env::home_dir()?.join(".cache"));
        let chosen = std::env::var_os("XDG_CACHE_HOME").map(PathBuf::from);
        Some(chosen.filter(|it| it.is_absolute()).or_else(home)?.join("quartet").join(self.name))
    }

    fn path(&self, key: &[u8]) -> Option<PathBuf> {
        Some(self.folder()?.join(format!("{:08x}", crc32fast::hash(key))))
    }

    pub fn read(&self, key: &[u8]) -> Option<Vec<u8>> {
        let mut file = fs::read(self.path(key).filter(|path| path.is_file())?).ok()?;
        let (checksum, rest) = file.split_first_chunk()?;
        let value = rest.strip_prefix(&*heading(key))?;
        let start = file.len() - value.len();
        (u32::from_le_bytes(*checksum) == crc32fast::hash(rest)).then_some(())?;
        file.drain(..start);
        Some(file)
    }

    pub fn remove(&self, key: &[u8]) {
        let _ = self.path(key).map(fs::remove_file);
    }

    /// `None` if nothing can be kept.
    pub fn vacancy(&self) -> Option<Vacancy<'_>> {
        let folder = self.folder()?;
        fs::create_dir_all(&folder).ok()?;
        Some(Vacancy { cache: self, file: NamedTempFile::new_in(folder).ok()? })
    }

    fn prune(&self) -> Result<()> {
        let entries = fs::read_dir(self.folder().context("no cache")?)?.flatten();
        let mut files = Vec::from_iter(entries.map(|entry| entry.path()));
        files.sort_by_cached_key(|it| Reverse(fs::metadata(it).and_then(|it| it.modified()).ok()));
        Ok(files.iter().skip(self.most_files).try_for_each(fs::remove_file)?)
    }
}

impl Vacancy<'_> {
    pub fn fill(mut self, key: &[u8], value: &[u8]) -> Result<()> {
        let rest = [&heading(key), value].concat();
        self.file.write_all(&crc32fast::hash(&rest).to_le_bytes())?;
        self.file.write_all(&rest)?;
        self.file.persist(self.cache.path(key).context("no cache")?)?;
        self.cache.prune()
    }
}
