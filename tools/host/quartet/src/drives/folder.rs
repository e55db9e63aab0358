//! A folder as a drive: a FAT16 partition with a copy of it.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use quartet_abi::host::{Medium, Placement};
use quartet_abi::partition::PartitionType;

use super::fat::{Contents, Node, RawName, Tree, Volume};
use super::options::FolderOptions;
use super::scratch_disk::ScratchDisk;
use super::text_files;
use super::write_back::{Change, Plan};
use crate::disk::Name;

pub struct FolderDrive {
    root: PathBuf,
    tree: Tree,
    options: FolderOptions,
    volume: Volume,
}

/// As the guest spells it, from the root on.
pub fn guest_path(key: &[RawName]) -> String {
    Vec::from_iter(key.iter().map(|&name| Name::on_fat(name).to_string())).join("\\")
}

impl FolderDrive {
    pub fn copy(
        root: &Path,
        tree: Tree,
        options: &FolderOptions,
        disk: &mut ScratchDisk,
    ) -> Result<(Placement, FolderDrive)> {
        let volume = Volume::write(&tree, disk)?;
        let placement = Placement {
            medium: Medium::PARTITION,
            partition_type: PartitionType::FAT16,
            first_sector: volume.area.first_sector,
            sectors: volume.area.sectors(),
            ..Placement::default()
        };
        Ok((
            placement,
            FolderDrive { root: root.to_owned(), tree, options: options.clone(), volume },
        ))
    }

    /// The host's path and the guest's, of all that has a long name and `is_wanted`.
    pub fn short_names(
        &self,
        is_wanted: impl Fn(&Path) -> bool,
    ) -> impl Iterator<Item = (PathBuf, String)> {
        self.tree.iter().filter_map(move |(key, node)| {
            let path = node.path.as_ref().filter(|path| node.has_long_name && is_wanted(path))?;
            Some((self.root.join(path), guest_path(key)))
        })
    }

    pub fn changes(&self, disk: &ScratchDisk) -> Result<Plan<'_>> {
        let mut plan = Plan::new(&self.root);
        if !disk.may_be_written(self.volume.area, 0..self.volume.area.bytes()) {
            return Ok(plan);
        }
        let after = self.volume.read(&self.tree, disk).with_context(|| {
            format!("{} is left as it was, since its drive was damaged", self.root.display())
        })?;
        disk.discard(self.volume.area);
        for (key, Node { file, path, .. }) in &self.tree {
            let is_folder_now = after.get(key).map(|now| matches!(now, Contents::Folder));
            match (path, file) {
                _ if is_folder_now == Some(file.is_none()) => {}
                (Some(path), Some(file)) => plan.erased.push((path.clone(), file)),
                (Some(path), None) => plan.erased_folders.push(path.clone()),
                (None, _) => {}
            }
        }
        for (key, contents) in after {
            let node = self.tree.get(&key);
            let given = node.and_then(|node| node.file.as_deref());
            let (after, was_written) = match contents {
                Contents::Written(bytes) => (bytes, true),
                Contents::Other(bytes) => (bytes, false),
                Contents::Lost(cause) => {
                    plan.lost.push(format!("cannot save {:?}: {cause:#}", self.path(&key)));
                    continue;
                }
                Contents::Folder if node.is_none() || given.is_some() => {
                    plan.new_folders.push(self.path(&key));
                    continue;
                }
                Contents::Folder | Contents::AsGiven => continue,
            };
            let (path, before) = (self.path(&key), given.filter(|_| node.is_some_and(is_own)));
            if given.is_some_and(|file| file.for_guest().is_ok_and(|bytes| bytes == after)) {
                if !was_written {
                    continue;
                } else if before.is_some() {
                    plan.rewritten.push(path);
                    continue;
                }
            }
            let is_text =
                self.options.is_text(&path) && given.is_none_or(|it| it.why_not_text().is_none());
            let after = match is_text.then(|| text_files::for_host(&after)) {
                Some(Ok(text)) => text,
                Some(Err(cause)) => {
                    plan.warnings.push(format!("{path:?} is saved unconverted: {cause}"));
                    after
                }
                None => after,
            };
            plan.written.push(Change { path, before: before.map(|file| file.on_host()), after });
        }
        Ok(plan)
    }

    /// A name that came from the host keeps its spelling.
    fn path(&self, key: &[RawName]) -> PathBuf {
        match (self.tree.get(key).and_then(|node| node.path.as_ref()), key) {
            (Some(path), _) => path.clone(),
            (None, [above @ .., name]) => self.path(above).join(self.spell(Name::on_fat(*name))),
            (None, []) => PathBuf::new(),
        }
    }

    /// The next run must see the same name, which rules out a few small letters, such as omega.
    fn spell(&self, name: Name) -> String {
        let text = name.to_string();
        let lower = [text.to_lowercase(), text.to_ascii_lowercase()];
        let suits = |lower: &String| self.options.lower_case && lower.parse().ok() == Some(name);
        lower.into_iter().find(suits).unwrap_or(text)
    }
}

fn is_own(node: &Node) -> bool {
    node.path.is_some()
}
