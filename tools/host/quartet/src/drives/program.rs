//! A program that is named by its path on the host, and the name by which the guest can start it.

use std::fs::{self, File};
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use quartet_abi::cmd::{Header, group};
use quartet_abi::fcb::FileName;
use zerocopy::FromBytes;

use super::fat::{Key, Node, RawName, Tree};
use super::folder::guest_path;
use super::options::FolderOptions;
use super::original::Original;
use super::scan::{LARGEST_FILE, Reach, scan};
use crate::disk::Name;

/// These can be started from any directory, and the others only from a drive's root.
const MACHINE_CODE: [&str; 3] = ["CMD", "COM", "EXE"];
const OTHER_TYPES: [&str; 5] = ["SUB", "BAT", "CPM", "Z8K", "RSX"];
/// The rest of the command line is for the arguments.
const LONGEST_PATH: usize = 40;

pub struct Program {
    /// Through any links, unlike the file itself.
    pub folder: PathBuf,
    path: PathBuf,
}

/// One that no command line takes for anything else.
fn is_plain(character: char) -> bool {
    character.is_ascii_alphanumeric() || "_-~".contains(character)
}

fn type_of(name: &RawName) -> &str {
    str::from_utf8(&name[FileName::STEM..]).unwrap_or_default()
}

impl Program {
    pub fn at(path: &Path) -> Result<Program> {
        let open = || {
            let metadata = fs::metadata(path)?;
            ensure!(metadata.is_file(), "it is not a file");
            ensure!(metadata.len() <= LARGEST_FILE, "it has over 32 MiB");
            File::open(path)?;
            let whole = std::path::absolute(path)?;
            let (folder, name) = whole.parent().zip(whole.file_name()).context("no file")?;
            let folder = folder.canonicalize()?;
            Ok(Program { path: folder.join(name), folder })
        };
        open().with_context(|| format!("cannot run {}", path.display()))
    }

    /// The guest's path for it on the drive of the folder `root`, if it can be started from there.
    pub fn find(&self, root: &Path, tree: &Tree) -> Option<String> {
        let path = self.path.strip_prefix(root.canonicalize().ok()?).ok()?;
        let (key, _) = tree.iter().find(|(_, node)| node.path.as_deref() == Some(path))?;
        let (found, kind) = (guest_path(key), type_of(key.last()?));
        let has_type = path.extension().is_some_and(|own| own.eq_ignore_ascii_case(kind));
        let starts =
            MACHINE_CODE.contains(&kind) || (key.len() == 1 && OTHER_TYPES.contains(&kind));
        let is_plain = found.chars().all(|it| is_plain(it) || ".\\".contains(it));
        let root = if key.len() == 1 { "" } else { "\\" };
        (has_type && starts && is_plain && found.len() <= LONGEST_PATH)
            .then(|| format!("{root}{found}"))
    }

    /// A drive for it and the files beside it, and its name there.
    pub fn own_drive(&self, options: &FolderOptions) -> Result<(Tree, String)> {
        let mut tree =
            scan(&self.folder, Reach::Files, options, &mut Vec::new()).unwrap_or_default();
        if let Some(name) = self.find(&self.folder, &tree) {
            return Ok((tree, name));
        }
        let metadata = fs::metadata(&self.path)?;
        let mut file = Original::new(self.path.clone(), &metadata);
        file.read_now(options.is_text(&self.path))?;
        let stem = self.path.file_stem().unwrap_or_default().to_string_lossy();
        let stem: String = stem.chars().filter(|&it| is_plain(it)).take(FileName::STEM).collect();
        let stem = if stem.is_empty() { "PROGRAM" } else { &stem };
        let name: Name = format!("{stem}.{}", self.kind()?).parse()?;
        let node = Node {
            file: Some(Arc::new(file)),
            path: None,
            has_long_name: false,
            is_read_only: true,
            modified: metadata.modified().ok(),
        };
        tree.insert(Key::from([name.stored()]), node);
        Ok((tree, name.to_string()))
    }

    /// Its own type if that is a program's, and else what its first bytes say.
    fn kind(&self) -> Result<&'static str> {
        let is_own =
            |kind: &&str| self.path.extension().is_some_and(|it| it.eq_ignore_ascii_case(kind));
        if let Some(kind) = MACHINE_CODE.into_iter().chain(OTHER_TYPES).find(is_own) {
            return Ok(kind);
        }
        let mut start = Vec::new();
        File::open(&self.path)?.take(size_of::<Header>() as u64).read_to_end(&mut start)?;
        let is_cmd = Header::read_from_bytes(&start).is_ok_and(|header| {
            let kinds = header.groups.map(|it| it.kind);
            kinds.iter().all(|&kind| kind <= group::SHARED_CODE)
                && kinds.iter().any(|&kind| matches!(kind, group::CODE | group::SHARED_CODE))
        });
        Ok(match start[..] {
            [b'M', b'Z', ..] => "EXE",
            _ if is_cmd => "CMD",
            _ => "COM",
        })
    }
}
