//! Keeps two writers from one image, although each puts a new file in its place.

use std::fs::{self, File, TryLockError};
use std::os::unix::fs::MetadataExt;
use std::path::Path;

use anyhow::{Result, ensure};
use rustix::fs::{FlockOperation, fcntl_lock};
use rustix::io::Errno;

/// The right to replace an image.
pub struct Lock {
    pub file: File,
}

impl Lock {
    /// Waits for another holder, and says so first.
    pub fn take(path: &Path, mut waiting: impl FnMut()) -> Result<Lock> {
        loop {
            let metadata = fs::metadata(path)?;
            ensure!(metadata.is_file(), "it is not a regular file");
            ensure!(!metadata.permissions().readonly(), "it is write-protected");
            let file = File::options().read(true).write(true).open(path)?;
            match file.try_lock() {
                Err(TryLockError::WouldBlock) => {
                    waiting();
                    file.lock()?;
                }
                other => other?,
            }
            // The last holder has most likely put another file there.
            let (locked, present) = (file.metadata()?, fs::metadata(path)?);
            if (locked.dev(), locked.ino()) == (present.dev(), present.ino()) {
                // QEMU locks bytes of its images. It would go on writing to the old file.
                let bytes = fcntl_lock(&file, FlockOperation::NonBlockingLockExclusive);
                ensure!(
                    !matches!(bytes, Err(Errno::AGAIN | Errno::ACCESS)),
                    "an emulator or another program is using it"
                );
                return Ok(Lock { file });
            }
        }
    }
}
