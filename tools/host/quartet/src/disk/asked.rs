//! What the user has said of an image, with the options that `disk`, `run` and `boot` share.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use quartet_abi::formats::FAT_FORMATS;
use quartet_disk_tools::partitions::System;

use super::recognise::{Contents, as_named, recognise};
use super::view::Shared;
use super::{Definition, Format, diskdefs, foreign};

pub const HARD_DISKS: [(&str, System); 2] = [("hd-fat", System::Fat), ("hd-cpm", System::Cpm)];
/// Where cpmtools looks for its definitions.
const DISKDEFS: [&str; 5] = [
    "diskdefs",
    "/etc/cpmtools/diskdefs",
    "/usr/local/share/diskdefs",
    "/opt/homebrew/share/diskdefs",
    "/usr/share/diskdefs",
];
const LARGEST_DISKDEFS: u64 = 4 << 20;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Asked {
    pub format: Option<String>,
    pub diskdefs: Option<PathBuf>,
    pub partition: Option<usize>,
    pub slice: Option<u32>,
    /// The format was given for several images at once, so it leaves out those that state theirs.
    pub is_shared: bool,
}

/// Of the formats that need no definition.
pub fn format_names() -> String {
    let others = FAT_FORMATS.iter().map(|it| it.name).chain(HARD_DISKS.map(|(name, _)| name));
    let own = Definition::built_in().map(|it| it.name).chain(others.map(String::from));
    own.chain(foreign::all().map(|it| it.name)).collect::<Vec<_>>().join(", ")
}

fn read(path: &Path) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    File::open(path)?.take(LARGEST_DISKDEFS).read_to_end(&mut bytes)?;
    Ok(bytes)
}

fn shown(path: &Path) -> String {
    path.to_string_lossy().replace(char::is_control, "?")
}

impl Asked {
    /// Whether the user has said nothing that could be wrong.
    pub fn is_silent(&self) -> bool {
        *self == Asked { is_shared: self.is_shared, ..Asked::default() }
    }

    fn files(&self) -> Vec<&Path> {
        match &self.diskdefs {
            Some(path) => vec![path],
            None => DISKDEFS.map(Path::new).into_iter().filter(|path| path.is_file()).collect(),
        }
    }

    /// `None` if the user named no CP/M format.
    pub fn definition(&self) -> Result<Option<Definition>> {
        let name = match (&self.format, &self.diskdefs) {
            (Some(name), _) => name.clone(),
            (None, None) => return Ok(None),
            (None, Some(path)) => {
                match &read(path)
                    .and_then(|it| diskdefs::names(&it))
                    .with_context(|| shown(path))?[..]
                {
                    [] => bail!("{}: it has no diskdef", shown(path)),
                    [only] => only.replace(char::is_control, "?"),
                    _ => return Ok(None),
                }
            }
        };
        let own = Definition::built_in().find(|own| own.name.eq_ignore_ascii_case(&name));
        for path in self.files().into_iter().filter(|_| own.is_none() || self.diskdefs.is_some()) {
            let found = read(path).and_then(|bytes| diskdefs::find(&bytes, &name));
            if let Some(definition) = found.with_context(|| shown(path))? {
                return Ok(Some(definition));
            }
        }
        match (own.or_else(|| foreign::named(&name)), &self.diskdefs) {
            (Some(definition), _) => Ok(Some(definition)),
            (None, Some(path)) => bail!("{}: it has no diskdef {name:?}", shown(path)),
            (None, None) => bail!(
                "no format is called {name:?}. Name a file that defines it with --diskdefs, or one of: {}",
                format_names()
            ),
        }
    }

    /// The name of a format that is only to be confirmed, as such a disk always tells its own.
    pub(super) fn expected(&self) -> Option<(&str, System)> {
        let name = self.format.as_deref()?;
        let is_fat = matches!(Format::named(name), Some(Format::Fat(_)))
            || ["fat12", "fat16", "fat32"].contains(&name);
        let hard_disk = HARD_DISKS.into_iter().find(|(it, _)| *it == name);
        hard_disk.or(is_fat.then_some((name, System::Fat)))
    }

    pub(super) fn contents(&self, container: &Shared) -> Result<Contents> {
        let suggestions = || {
            let files = self.files().into_iter().filter_map(|path| read(path).ok());
            files.flat_map(|file| diskdefs::all(&file).unwrap_or_default()).collect()
        };
        let named = if self.expected().is_some() { None } else { self.definition()? };
        let Some(named) = named else { return recognise(container, &suggestions) };
        let own = self.is_shared.then(|| recognise(container, &Vec::new));
        match own {
            Some(Ok(contents)) if contents.states_its_format() => Ok(contents),
            _ => as_named(container, &named),
        }
    }
}
