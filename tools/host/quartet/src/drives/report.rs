//! What came of saving the drives, and a place for the work that could not go to its own.

use std::collections::BTreeMap;
use std::env;
use std::fs::{self, File};
use std::path::{Path, PathBuf};

use anyhow::Result;
use quartet_abi::Drive;
use tempfile::TempDir;

#[derive(Default)]
pub struct Report {
    /// For the user.
    pub lines: Vec<String>,
    /// Some finished work did not reach its place.
    pub has_failed: bool,
    /// The folders that hold what is set aside, by where they were made.
    asides: BTreeMap<PathBuf, PathBuf>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Room {
    Ample,
    /// This is the last attempt, so the guest's copy may be given up as it is read.
    Scarce,
}

/// Fills an empty file.
type Writer<'a> = dyn Fn(&File, Room) -> Result<()> + 'a;

impl Report {
    pub(super) fn fail(&mut self, line: String) {
        self.lines.push(line);
        self.has_failed = true;
    }

    /// `aside` is where the program's version has gone.
    pub(super) fn unsaved(&mut self, path: &Path, cause: &anyhow::Error, aside: Result<PathBuf>) {
        let fate = match aside {
            Ok(aside) => format!("the program's version is {aside:?}"),
            Err(error) => format!("nor can the program's version be set aside: {error:#}"),
        };
        self.fail(format!("cannot save {path:?}: {cause:#}; {fate}"));
    }

    /// `asides` are the folders with what it had written.
    pub(super) fn cut_short(
        &mut self,
        drive: Drive,
        asides: Result<impl IntoIterator<Item = PathBuf>>,
    ) {
        let fate = match asides {
            Ok(folders) => {
                let names: Vec<_> =
                    folders.into_iter().map(|it| it.display().to_string()).collect();
                let start = if names.is_empty() { "" } else { "; what it had written is in " };
                format!("{start}{}", names.join(" and "))
            }
            Err(error) => format!("; what it had written cannot be set aside: {error:#}"),
        };
        let letter = char::from(drive.letter());
        self.lines.push(format!("the program was cut short, so {letter}: is as it was{fate}"));
    }

    /// In the temporary folder, or if that has no room in `home`. Gives the drive's folder there.
    pub(super) fn set_aside(
        &mut self,
        drive: Drive,
        home: &Path,
        path: &Path,
        write: &Writer,
    ) -> Result<PathBuf> {
        let mut attempt =
            |place: &Path, room| self.set_aside_in(place, drive, path, &|file| write(file, room));
        attempt(&env::temp_dir(), Room::Ample)
            .or_else(|_| attempt(home, Room::Ample))
            .or_else(|_| attempt(&env::temp_dir(), Room::Scarce))
    }

    /// A failure leaves no part of a file behind, which could pass for the whole.
    fn set_aside_in(
        &mut self,
        place: &Path,
        drive: Drive,
        path: &Path,
        write: &dyn Fn(&File) -> Result<()>,
    ) -> Result<PathBuf> {
        let mut new = None;
        let aside = match self.asides.get(place) {
            Some(aside) => aside,
            None => new.insert(TempDir::with_prefix_in("quartet-unsaved-", place)?).path(),
        };
        let folder = aside.join(char::from(drive.letter()).to_string());
        let path = folder.join(path);
        fs::create_dir_all(path.parent().unwrap_or(&folder))?;
        let file = File::options().read(true).write(true).create_new(true).open(&path)?;
        write(&file)
            .and_then(|()| Ok(rustix::fs::fsync(&file)?))
            .inspect_err(|_| _ = fs::remove_file(&path))?;
        self.asides.extend(new.map(|new| (place.to_owned(), new.keep())));
        Ok(folder)
    }
}
