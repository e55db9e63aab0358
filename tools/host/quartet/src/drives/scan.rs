//! Choosing what the guest sees of a folder.
//!
//! The folder's own files with 8.3 names must all fit the limits. The others, and subfolders, are
//! taken while there is room, a subfolder whole or not at all, so that a build tree nearby costs little.

use std::collections::BTreeMap;
use std::ffi::{OsStr, OsString};
use std::fs::{self, DirEntry, Metadata};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result, ensure};

use super::fat::{Key, Node, RawName, Tree};
use super::options::FolderOptions;
use super::original::Original;
use super::short_names::ShortNames;
use crate::disk::Name;

const MIB: u64 = 1 << 20;
/// CP/M's own limit.
pub const LARGEST_FILE: u64 = 32 * MIB;
const OWN_FILES: Amount = Amount { entries: 10_000, bytes: 512 * MIB };
const SUBFOLDERS: Amount = Amount { entries: 5000, bytes: 256 * MIB };
/// So much takes no time to read at the start, after which the host may change it freely.
const READ_AT_ONCE: Amount = Amount { entries: 200, bytes: MIB };
const EVERYTHING: Amount = Amount { entries: u64::MAX, bytes: u64::MAX };
/// Of any kind, in one folder. It bounds the time that we take to look.
const MOST_NAMES: usize = 100_000;
const DEEPEST: usize = 8;
const NAMES_SHOWN: usize = 12;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Reason {
    Case,
    Spelling,
    Kind,
    Unreadable,
    LargeFile,
    NoRoom,
    LargeFolder,
}

impl Reason {
    fn text(self) -> &'static str {
        match self {
            Reason::Case => "the same name but for case",
            Reason::Spelling => "spellings of one DOS name",
            Reason::Kind => "not files, folders or links to files",
            Reason::Unreadable => "unreadable",
            Reason::LargeFile => "over 32 MiB",
            Reason::NoRoom => "past the folder's 10,000 files or 512 MiB",
            Reason::LargeFolder => "past the subfolders' 5,000 files, 256 MiB or 8 levels",
        }
    }
}

#[derive(Clone, Copy)]
struct Amount {
    entries: u64,
    bytes: u64,
}

impl Amount {
    /// Tells whether there was room.
    fn take(&mut self, found: &Found) -> bool {
        let bytes = if found.metadata.is_file() { found.metadata.len() } else { 0 };
        let fits = self.entries != 0 && self.bytes >= bytes;
        if fits {
            (self.entries, self.bytes) = (self.entries - 1, self.bytes - bytes);
        }
        fits
    }
}

struct Found {
    key: Key,
    path: PathBuf,
    /// Of what a link leads to.
    metadata: Metadata,
    is_link: bool,
    has_long_name: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Reach {
    Subfolders,
    /// As many of the folder's own files as fit.
    Files,
}

struct Scanner<'a> {
    root: &'a Path,
    short_names: ShortNames,
    left_out: Vec<(Reason, PathBuf)>,
}

/// Adds to `notes` a line for each reason for which something was left out.
pub fn scan(
    root: &Path,
    reach: Reach,
    options: &FolderOptions,
    notes: &mut Vec<String>,
) -> Result<Tree> {
    let name = root.display();
    let mut scanner = Scanner { root, short_names: ShortNames::recall(root), left_out: Vec::new() };
    let listing = scanner.list(&Key::new(), Path::new(""));
    let (mut chosen, mut folders, mut room) = (Vec::new(), Vec::new(), OWN_FILES);
    for found in listing.with_context(|| format!("cannot read the folder {name}"))? {
        if found.metadata.is_dir() {
            folders.extend((reach == Reach::Subfolders).then_some(found));
        } else if room.take(&found) {
            chosen.push(found);
        } else {
            ensure!(
                found.has_long_name || reach == Reach::Files,
                "the folder {name} has over 10,000 files or 512 MiB; give a smaller one with --dir"
            );
            scanner.left_out.push((Reason::NoRoom, found.path));
        }
    }
    let mut room = SUBFOLDERS;
    for folder in folders {
        let (path, noted, before) = (folder.path.clone(), scanner.left_out.len(), chosen.len());
        let mut left = room;
        if scanner.descend(folder, &mut left, &mut chosen) {
            room = left;
        } else {
            chosen.truncate(before);
            scanner.left_out.truncate(noted);
            scanner.left_out.push((Reason::LargeFolder, path));
        }
    }
    scanner.short_names.remember();
    let tree = scanner.tree_of(chosen, options);
    notes.extend(scanner.notes());
    Ok(tree)
}

fn own_name(name: &OsStr) -> Option<RawName> {
    let text = name.to_str()?;
    // Most long names are told at once, without the cost of an error. Accents and escapes take more bytes.
    let is_long = text.len() > "FILENAME.TYP".len() && text.is_ascii() && !text.contains('%');
    if is_long || text.ends_with('.') { None } else { text.parse().ok().map(Name::stored) }
}

impl Scanner<'_> {
    /// What can be shown of one folder: the 8.3 names in their order, and then the long ones.
    fn list(&mut self, key: &Key, folder: &Path) -> io::Result<Vec<Found>> {
        let mut named: BTreeMap<RawName, Vec<(OsString, DirEntry)>> = BTreeMap::new();
        let mut long: BTreeMap<OsString, DirEntry> = BTreeMap::new();
        for (index, entry) in fs::read_dir(self.root.join(folder))?.enumerate() {
            if index == MOST_NAMES {
                return Err(io::Error::other("it has over 100,000 names"));
            }
            let entry = entry?;
            let name = entry.file_name();
            match own_name(&name) {
                _ if name.as_encoded_bytes().starts_with(b".") => {}
                Some(own) => named.entry(own).or_default().push((name, entry)),
                None => _ = long.insert(name, entry),
            }
        }
        let long_names = Vec::from_iter(long.keys().map(OsString::as_os_str));
        let short = self.short_names.assign(folder, &long_names, |it| named.contains_key(it));
        let mut entries = Vec::new();
        for (own, alike) in &named {
            if let [(name, entry)] = &alike[..] {
                entries.push((*own, name, entry, false));
                continue;
            }
            let only_case = alike.windows(2).all(|two| two[0].0.eq_ignore_ascii_case(&two[1].0));
            let reason = if only_case { Reason::Case } else { Reason::Spelling };
            self.left_out.extend(alike.iter().map(|(name, _)| (reason, folder.join(name))));
        }
        entries.extend(
            short.into_iter().zip(&long).map(|(it, (name, entry))| (it, name, entry, true)),
        );
        let mut listing = Vec::new();
        for (guest_name, name, entry, has_long_name) in entries {
            let (key, path) = ([key, &[guest_name][..]].concat(), folder.join(name));
            match examine(entry) {
                Ok((metadata, is_link)) => {
                    listing.push(Found { key, path, metadata, is_link, has_long_name })
                }
                Err(reason) => self.left_out.push((reason, path)),
            }
        }
        Ok(listing)
    }

    /// Chooses `found` and all below it. Tells whether there was room.
    fn descend(&mut self, found: Found, room: &mut Amount, chosen: &mut Vec<Found>) -> bool {
        if !room.take(&found) || (found.metadata.is_dir() && found.key.len() > DEEPEST) {
            return false;
        }
        if found.metadata.is_file() {
            chosen.push(found);
            return true;
        }
        let Ok(listing) = self.list(&found.key, &found.path) else {
            self.left_out.push((Reason::Unreadable, found.path));
            return true;
        };
        chosen.push(found);
        listing.into_iter().all(|below| {
            let (path, is_spare) = (below.path.clone(), below.has_long_name);
            let (before, mut left) = (chosen.len(), *room);
            if self.descend(below, &mut left, chosen) {
                *room = left;
                return true;
            }
            // What has a long name does not keep the rest of its folder out.
            chosen.truncate(before);
            self.left_out.push((Reason::LargeFolder, path));
            is_spare
        })
    }

    fn tree_of(&mut self, chosen: Vec<Found>, options: &FolderOptions) -> Tree {
        let mut room = if options.reads_on_demand { READ_AT_ONCE } else { EVERYTHING };
        let mut nodes = Vec::new();
        for found in chosen {
            let mut file = (found.metadata.is_file())
                .then(|| Original::new(self.root.join(&found.path), &found.metadata));
            if let Some(file) = &mut file
                && let is_text = options.is_text(&found.path)
                && (is_text || room.take(&found))
                && file.read_now(is_text).is_err()
            {
                self.left_out.push((Reason::Unreadable, found.path));
                continue;
            }
            let Found { key, path, metadata, is_link, has_long_name } = found;
            let node = Node {
                is_read_only: file.is_some() && (is_link || metadata.permissions().readonly()),
                file: file.map(Arc::new),
                modified: metadata.modified().ok(),
                path: Some(path),
                has_long_name,
            };
            nodes.push((key, node));
        }
        Tree::from_iter(nodes)
    }

    fn notes(mut self) -> Vec<String> {
        self.left_out.sort_by_cached_key(|(why, path)| (*why, path.iter().count(), path.clone()));
        let note = |alike: &[(Reason, PathBuf)]| {
            let shown = alike.iter().take(NAMES_SHOWN).map(|(_, path)| format!("{path:?}"));
            let mut names = shown.collect::<Vec<_>>().join(", ");
            if alike.len() > NAMES_SHOWN {
                names += &format!(" and {} more", alike.len() - NAMES_SHOWN);
            }
            format!("left out of {} ({}): {names}", self.root.display(), alike[0].0.text())
        };
        self.left_out.chunk_by(|one, other| one.0 == other.0).map(note).collect()
    }
}

/// Also tells whether it is a link.
fn examine(entry: &DirEntry) -> Result<(Metadata, bool), Reason> {
    let own = entry.metadata().or(Err(Reason::Unreadable))?;
    let is_link = own.is_symlink();
    let metadata =
        if is_link { fs::metadata(entry.path()).or(Err(Reason::Unreadable))? } else { own };
    if !metadata.is_file() && (is_link || !metadata.is_dir()) {
        return Err(Reason::Kind);
    }
    if metadata.is_file() && metadata.len() > LARGEST_FILE {
        return Err(Reason::LargeFile);
    }
    Ok((metadata, is_link))
}
