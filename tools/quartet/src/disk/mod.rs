//! Disk images in memory, read and written by the kernel's own file system.
//!
//! Each operation mounts the image afresh, and changes it only if it succeeds. Stamps are fixed,
//! so the same operations give the same bytes.

mod format;
mod hard_disk;
mod hardware;
mod mounted;
mod name;

use std::fs;
use std::io::Write;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use quartet_abi::User;
use quartet_abi::fcb::Attributes;
use quartet_kernel::machine::disk::{SECTOR, Unit};

pub use format::{BPB, Format};
pub use hard_disk::HardDisk;
use mounted::Mounted;
pub use mounted::{Entry, Full};
pub use name::{Name, SYSTEM_FILE};

pub struct Disk {
    bytes: Vec<u8>,
    format: Format,
    /// Whose files the operations see.
    pub user: User,
}

impl Disk {
    pub fn blank(format: Format) -> Disk {
        Disk { bytes: format.blank(), format, user: User(0) }
    }

    pub fn open(path: &Path) -> Result<Disk> {
        let name = path.display();
        let bytes = fs::read(path).with_context(|| format!("cannot read {name}"))?;
        let format = Format::recognise(&bytes)
            .with_context(|| format!("{name} is not a CP/M-86 or FAT floppy image"))?;
        Ok(Disk { bytes, format, user: User(0) })
    }

    /// Replaces the file at `path` in one step, or leaves it as it was.
    pub fn save(&self, path: &Path) -> Result<()> {
        replace_file(path, &self.bytes).with_context(|| format!("cannot write {}", path.display()))
    }

    pub fn format(&self) -> Format {
        self.format
    }

    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    pub fn boot_sector(&self) -> &[u8] {
        &self.bytes[..SECTOR.into()]
    }

    /// The sector must describe this disk's format.
    pub fn set_boot_sector(&mut self, sector: &[u8]) -> Result<()> {
        ensure!(
            sector.len() == usize::from(SECTOR),
            "a boot sector has {SECTOR} bytes, not {}",
            sector.len()
        );
        ensure!(self.format.is_described_by(sector), "it is not for a {} disk", self.format);
        self.bytes[..sector.len()].copy_from_slice(sector);
        Ok(())
    }

    /// In the directory's order.
    pub fn list(&self) -> Result<Vec<Entry>> {
        self.inspect(|disk| disk.list()).context("cannot read the directory")
    }

    pub fn contains(&self, name: Name) -> Result<bool> {
        Ok(self.list()?.iter().any(|entry| entry.name == name))
    }

    pub fn get(&self, name: Name) -> Result<Vec<u8>> {
        self.inspect(|disk| disk.read(name)).with_context(|| format!("cannot read {name}"))
    }

    /// Replaces any file of that name.
    pub fn put(&mut self, name: Name, contents: &[u8]) -> Result<()> {
        self.change(|disk| disk.remove(name).and_then(|()| disk.create(name, contents)))
            .with_context(|| format!("cannot write {name}"))
    }

    /// Removes the file if it exists, even if it is read-only.
    pub fn remove(&mut self, name: Name) -> Result<()> {
        self.change(|disk| disk.remove(name)).with_context(|| format!("cannot remove {name}"))
    }

    pub fn set_attributes(&mut self, name: Name, attributes: Attributes) -> Result<()> {
        self.change(|disk| disk.set_attributes(name, attributes))
            .with_context(|| format!("cannot set the attributes of {name}"))
    }

    fn inspect<T>(&self, operation: impl FnOnce(&mut Mounted) -> Result<T>) -> Result<T> {
        mounted::with(
            &mut self.bytes.clone(),
            Unit(0),
            self.format.geometry(),
            self.user,
            operation,
        )
    }

    fn change(&mut self, operation: impl FnOnce(&mut Mounted) -> Result<()>) -> Result<()> {
        let mut bytes = self.bytes.clone();
        mounted::with(&mut bytes, Unit(0), self.format.geometry(), self.user, operation)?;
        self.bytes = bytes;
        Ok(())
    }
}

fn replace_file(path: &Path, bytes: &[u8]) -> Result<()> {
    use std::os::unix::fs::PermissionsExt;
    const AS_UMASK_ALLOWS: u32 = 0o666;

    let path = path.canonicalize().or_else(|_| std::path::absolute(path))?;
    let old = fs::metadata(&path).ok();
    ensure!(old.as_ref().is_none_or(fs::Metadata::is_file), "it is not a regular file");
    let permissions =
        old.map_or(fs::Permissions::from_mode(AS_UMASK_ALLOWS), |old| old.permissions());
    let folder = path.parent().context("it has no folder")?;
    let mut new = tempfile::Builder::new().permissions(permissions).tempfile_in(folder)?;
    new.write_all(bytes)?;
    new.as_file().sync_all()?;
    new.persist(&path)?;
    Ok(())
}
