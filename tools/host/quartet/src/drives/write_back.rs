//! Carrying a drive's changes over to the host, without losing a file of either side.
//!
//! A file is replaced in one step, and only if it still is what the guest was given. An erased one
//! moves to [`ERASED`]. Whatever cannot go to its place is set aside.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io::{ErrorKind, Write};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use anyhow::{Result, bail, ensure};
use quartet_abi::Drive;
use rustix::fs::{AtFlags, CWD, Timespec, Timestamps, UTIME_NOW, utimensat};

use super::Completion;
use super::original::Original;
use super::report::Report;
use crate::disk::replace_file;

pub const ERASED: &str = ".quartet-erased";
pub const CHANGED_ON_THE_HOST: &str = "it was changed on the host during the run";

pub struct Change<'a> {
    pub path: PathBuf,
    /// `None` for a new file, and an error for one that the host has changed.
    pub before: Option<Result<&'a [u8]>>,
    pub after: Vec<u8>,
}

/// Its paths start from `root`, and a folder comes before those in it.
pub struct Plan<'a> {
    root: &'a Path,
    pub written: Vec<Change<'a>>,
    /// Written with what they held already.
    pub rewritten: Vec<PathBuf>,
    pub erased: Vec<(PathBuf, &'a Original)>,
    pub new_folders: Vec<PathBuf>,
    pub erased_folders: Vec<PathBuf>,
    /// For the user. What is lost fails the run.
    pub warnings: Vec<String>,
    pub lost: Vec<String>,
}

impl<'a> Plan<'a> {
    pub fn new(root: &'a Path) -> Plan<'a> {
        let (new_folders, erased_folders) = (Vec::new(), Vec::new());
        Plan {
            root,
            written: Vec::new(),
            rewritten: Vec::new(),
            erased: Vec::new(),
            warnings: Vec::new(),
            lost: Vec::new(),
            new_folders,
            erased_folders,
        }
    }

    pub fn carry_out(self, drive: Drive, completion: Completion, report: &mut Report) {
        report.lines.extend(self.warnings.iter().cloned());
        self.lost.iter().for_each(|line| report.fail(line.clone()));
        // A file that was made and never written has nothing unsaved, but is not finished.
        let has_empty_file = self.written.iter().any(|change| change.after.is_empty());
        if completion == Completion::CutShort
            || (completion == Completion::Stopped && has_empty_file)
        {
            return self.set_all_aside(drive, report);
        }
        // Other runs wait here. Where the folder cannot be locked, we do without.
        let _lock = File::open(self.root).inspect(|folder| _ = folder.lock());
        if completion == Completion::Finished {
            self.erase_all(report);
        }
        for path in &self.new_folders {
            if let Err(error) = self.make_folder(path) {
                report.fail(format!("cannot make {:?}: {error}", self.root.join(path)));
            }
        }
        let mut made = Vec::from_iter(self.rewritten.iter().map(|path| self.root.join(path)));
        for change in &self.written {
            let path = self.root.join(&change.path);
            match self.write(change) {
                Ok(is_new) => made.extend(is_new.then_some(path)),
                Err(error) => {
                    let aside =
                        self.set_aside(drive, change, report).map(|it| it.join(&change.path));
                    report.unsaved(&path, &error, aside);
                }
            }
        }
        give_one_time(&made);
    }

    fn set_aside(&self, drive: Drive, change: &Change, report: &mut Report) -> Result<PathBuf> {
        report.set_aside(drive, self.root, &change.path, &|mut file, _| {
            Ok(file.write_all(&change.after)?)
        })
    }

    fn set_all_aside(&self, drive: Drive, report: &mut Report) {
        if self.written.is_empty() && self.erased.is_empty() {
            return;
        }
        let mut folders = BTreeSet::new();
        for change in self.written.iter().filter(|change| !change.after.is_empty()) {
            match self.set_aside(drive, change, report) {
                Ok(folder) => _ = folders.insert(folder),
                Err(error) => {
                    report.fail(format!("{:?} cannot be set aside: {error:#}", change.path))
                }
            }
        }
        report.cut_short(drive, Ok(folders));
    }

    fn erase_all(&self, report: &mut Report) {
        for (path, before) in &self.erased {
            if let Err(error) = self.erase(path, before) {
                report.fail(format!("{:?} is not erased: {error}", self.root.join(path)));
            }
        }
        for path in self.erased_folders.iter().rev() {
            if let Err(error) = fs::remove_dir(self.root.join(path)) {
                report.fail(format!("{:?} is not removed: {error}", self.root.join(path)));
            }
        }
    }

    /// A file that has only got a new name is renamed, and so keeps its time and permissions.
    fn erase(&self, path: &Path, original: &Original) -> Result<()> {
        let Some(now) = self.read(path)? else { return Ok(()) };
        let before = original.on_host()?;
        self.check_unchanged(path, Some(before), Some(&now))?;
        let is_free = |path: &PathBuf| fs::symlink_metadata(self.root.join(path)).is_err();
        let copies = self.written.iter().filter(|it| it.before.is_none() && it.after == before);
        let erased = Path::new(ERASED).join(path);
        let numbered = (1..).map(|number| erased.with_added_extension(format!("{number}")));
        let mut places = copies.map(|it| it.path.clone()).chain([erased.clone()]).chain(numbered);
        let place = places.find(is_free).unwrap_or_default();
        self.make_folder(place.parent().unwrap_or(&place))?;
        Ok(fs::rename(self.root.join(path), self.root.join(place))?)
    }

    /// With those above it. None of them may be a link, which could lead anywhere.
    fn make_folder(&self, path: &Path) -> Result<()> {
        let Some(above) = path.parent() else { return Ok(()) };
        self.make_folder(above)?;
        let path = self.root.join(path);
        match fs::symlink_metadata(&path) {
            Ok(metadata) if metadata.is_dir() => Ok(()),
            Ok(_) => bail!("{path:?} is in the way"),
            Err(_) => Ok(fs::create_dir(&path)?),
        }
    }

    fn read(&self, path: &Path) -> Result<Option<Vec<u8>>> {
        let path = self.root.join(path);
        match fs::symlink_metadata(&path) {
            Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
            Ok(metadata) if metadata.is_symlink() => bail!("it is a link"),
            Ok(metadata) if !metadata.is_file() => bail!("it is not a file"),
            _ => Ok(Some(fs::read(path)?)),
        }
    }

    fn check_unchanged(
        &self,
        path: &Path,
        before: Option<&[u8]>,
        now: Option<&[u8]>,
    ) -> Result<()> {
        ensure!(before.is_some() || now.is_none(), "a file that the program did not see is there");
        ensure!(now == before, CHANGED_ON_THE_HOST);
        let metadata = fs::metadata(self.root.join(path));
        ensure!(!metadata.is_ok_and(|it| it.permissions().readonly()), "it is read-only");
        Ok(())
    }

    /// Tells whether there was anything to do.
    fn write(&self, change: &Change) -> Result<bool> {
        let path = self.root.join(&change.path);
        self.make_folder(change.path.parent().unwrap_or(Path::new("")))?;
        let now = self.read(&change.path)?;
        if now.as_ref() == Some(&change.after) {
            return Ok(false);
        }
        let before = match &change.before {
            Some(Err(cause)) => bail!("{cause}"),
            Some(Ok(bytes)) => Some(*bytes),
            None => None,
        };
        self.check_unchanged(&change.path, before, now.as_deref())?;
        replace_file(&path, &change.after).and(Ok(true))
    }
}

/// So that `make` finds none of a run's files older than another, whatever the order of saving. The
/// time is the file system's own. A file that we may not stamp is only made again.
fn give_one_time(files: &[PathBuf]) {
    let stamp = |path: &Path, time: Timespec| {
        let times = Timestamps { last_access: time, last_modification: time };
        utimensat(CWD, path, &times, AtFlags::SYMLINK_NOFOLLOW).is_ok()
    };
    let mut time = Timespec { tv_sec: 0, tv_nsec: UTIME_NOW };
    for path in files {
        if stamp(path, time)
            && let Ok(file) = fs::symlink_metadata(path)
        {
            time = Timespec { tv_sec: file.mtime(), tv_nsec: file.mtime_nsec() as _ };
        }
    }
}
