//! Puts a file in the place of another in one step.

use std::fs::{self, File, Permissions};
use std::io::Write;
use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use tempfile::{Builder, TempPath};

const AS_UMASK_ALLOWS: u32 = 0o666;
const PREFIX: &str = ".quartet-";

/// A file that is being written, and has not yet got its name.
pub struct Replacement {
    pub file: File,
    /// If not, a file that has meanwhile appeared under the name is an error.
    pub may_replace: bool,
    path: PathBuf,
    /// Where the system allows, it has no name at all, so that even a killed process leaves nothing.
    temporary: Option<TempPath>,
}

impl Replacement {
    /// Follows a symbolic link, and keeps the old file's permissions and owner.
    pub fn of(path: &Path) -> Result<Replacement> {
        let path = path.canonicalize().or_else(|_| std::path::absolute(path))?;
        let old = fs::metadata(&path).ok();
        ensure!(old.as_ref().is_none_or(fs::Metadata::is_file), "it is not a regular file");
        let replacement = Replacement::at(&path)?;
        if let Some(old) = old {
            // Only root can give a file away, but a member can keep its group.
            let _ = fchown(&replacement.file, None, Some(old.gid()));
            let _ = fchown(&replacement.file, Some(old.uid()), None);
            replacement.file.set_permissions(old.permissions())?;
        }
        Ok(replacement)
    }

    /// Replaces a symbolic link itself.
    pub fn at(path: &Path) -> Result<Replacement> {
        let path = std::path::absolute(path)?;
        let folder = path.parent().context("it has no folder")?;
        let (file, temporary) = match nameless::create(folder) {
            Some(file) => (file, None),
            None => {
                let named = Builder::new()
                    .prefix(PREFIX)
                    .permissions(Permissions::from_mode(AS_UMASK_ALLOWS))
                    .tempfile_in(folder);
                let named = named.map_err(|error| std::io::Error::from(error.kind()));
                let (file, name) = named.context("cannot make a file in its folder")?.into_parts();
                (file, Some(name))
            }
        };
        Ok(Replacement { file, may_replace: true, path, temporary })
    }

    pub fn commit(self) -> Result<()> {
        // On macOS `sync_all` asks for more, which network file systems refuse.
        rustix::fs::fsync(&self.file)?;
        let temporary = match self.temporary {
            Some(temporary) => temporary,
            None => {
                let link = |name: &Path| nameless::link(&self.file, name);
                let folder = self.path.parent().context("it has no folder")?;
                Builder::new().prefix(PREFIX).make_in(folder, link)?.into_temp_path()
            }
        };
        let outcome = if self.may_replace {
            temporary.persist(&self.path)
        } else {
            temporary.persist_noclobber(&self.path)
        };
        Ok(outcome.map_err(|failure| failure.error)?)
    }
}

#[cfg(target_os = "linux")]
mod nameless {
    use std::os::fd::AsRawFd;

    use rustix::fs::{AtFlags, CWD, Mode, OFlags};

    use super::*;

    const HANDLES: &str = "/proc/self/fd";

    pub fn create(folder: &Path) -> Option<File> {
        let flags = OFlags::TMPFILE | OFlags::RDWR | OFlags::CLOEXEC;
        let file = rustix::fs::open(folder, flags, Mode::from(AS_UMASK_ALLOWS)).ok()?;
        Path::new(HANDLES).exists().then(|| file.into())
    }

    pub fn link(file: &File, name: &Path) -> std::io::Result<()> {
        let handle = format!("{HANDLES}/{}", file.as_raw_fd());
        Ok(rustix::fs::linkat(CWD, handle, CWD, name, AtFlags::SYMLINK_FOLLOW)?)
    }
}

#[cfg(not(target_os = "linux"))]
mod nameless {
    use super::*;

    pub fn create(_: &Path) -> Option<File> {
        None
    }

    pub fn link(_: &File, _: &Path) -> std::io::Result<()> {
        Err(std::io::ErrorKind::Unsupported.into())
    }
}

pub fn replace_file(path: &Path, bytes: &[u8]) -> Result<()> {
    let mut replacement = Replacement::of(path)?;
    replacement.file.write_all(bytes)?;
    replacement.commit()
}
