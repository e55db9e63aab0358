//! A private copy of a hard disk's image, whose first partition is reached by mtools and dosfstools.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use tempfile::TempDir;

use crate::run_tool;

const IMAGE: &str = "disk.img";
const TRANSFER: &str = "transfer";
const SECTOR: usize = 512;
/// Where the first entry of the partition table has its first sector.
const FIRST_SECTOR: usize = 454;

pub struct HardDiskCopy {
    folder: TempDir,
    offset: usize,
}

impl HardDiskCopy {
    pub fn of(image: &Path) -> HardDiskCopy {
        let (folder, bytes) = (TempDir::new().unwrap(), fs::read(image).unwrap());
        fs::write(folder.path().join(IMAGE), &bytes).unwrap();
        let first = u32::from_le_bytes(*bytes[FIRST_SECTOR..].first_chunk().unwrap());
        HardDiskCopy { folder, offset: first as usize * SECTOR }
    }

    pub fn path(&self) -> PathBuf {
        self.folder.path().join(IMAGE)
    }

    pub fn put(&self, name: &str, contents: &[u8]) {
        fs::write(self.folder.path().join(TRANSFER), contents).unwrap();
        self.copy(TRANSFER, &format!("::{}", name.to_uppercase()));
    }

    pub fn get(&self, name: &str) -> Vec<u8> {
        self.copy(&format!("::{name}"), TRANSFER);
        fs::read(self.folder.path().join(TRANSFER)).unwrap()
    }

    /// Fails unless `fsck.fat` finds nothing wrong.
    pub fn check(&self) {
        let partition = self.folder.path().join(TRANSFER);
        fs::write(&partition, &fs::read(self.path()).unwrap()[self.offset..]).unwrap();
        run_tool(Command::new("fsck.fat").arg("-n").arg(partition));
    }

    fn copy(&self, from: &str, to: &str) {
        let image = format!("{IMAGE}@@{}", self.offset);
        run_tool(
            Command::new("mcopy").current_dir(&self.folder).args(["-on", "-i", &image, from, to]),
        );
    }
}
