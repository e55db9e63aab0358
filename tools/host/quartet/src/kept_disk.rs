//! The user's lasting drive A:, which follows the system image without losing their work.
//!
//! Beside `FILE` lie `FILE.base`, the system image that it last followed, and `FILE.lock`. An
//! update is a three-way merge. The boot sector and files with the system attribute are always
//! replaced; any other shipped file is replaced, added or removed only if the user left it as it
//! was in the base. A full disk goes without the 8086's kernel and without new files, rather than
//! without its update. The disk is saved first and the base second, each atomically, so an
//! interrupted update is simply made again.

use std::collections::BTreeSet;
use std::fs::{self, File, TryLockError};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use quartet_abi::fcb::Attributes;

use crate::disk::{Disk, Full, Name, SYSTEM_FILE, SYSTEM_FILE_8086};

/// Held for as long as the disk is in use.
pub struct KeptDisk {
    path: PathBuf,
    /// The files for which this update had no room.
    pub left_out: Vec<Name>,
    _lock: File,
}

impl KeptDisk {
    pub fn open(path: &Path, system_image: &Path) -> Result<KeptDisk> {
        let name = path.display();
        if let Some(folder) = path.parent() {
            fs::create_dir_all(folder)
                .with_context(|| format!("cannot make {}", folder.display()))?;
        }
        let path = path.canonicalize().unwrap_or(path.to_owned());
        ensure!(path != system_image.canonicalize()?, "{name} is the system image itself");
        let lock = File::create(path.with_added_extension("lock"))
            .with_context(|| format!("cannot write beside {name}"))?;
        match lock.try_lock() {
            Err(TryLockError::WouldBlock) => {
                bail!("another Quartet is running from {name}; leave that one first")
            }
            result => result?,
        }
        let left_out = follow(&path, system_image).with_context(|| {
            format!("cannot update {name}, which is unchanged (move it away to start afresh)")
        })?;
        Ok(KeptDisk { path, left_out, _lock: lock })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }
}

fn follow(path: &Path, system_image: &Path) -> Result<Vec<Name>> {
    let base_path = path.with_added_extension("base");
    let system = Disk::open(system_image)?;
    if fs::metadata(path).is_err_and(|error| error.kind() == ErrorKind::NotFound) {
        system.save(path)?;
        return system.save(&base_path).map(|()| Vec::new());
    }
    let base = Disk::open(&base_path).ok();
    if base.as_ref().is_some_and(|base| base.bytes() == system.bytes()) {
        return Ok(Vec::new());
    }
    let base = base.unwrap_or_else(|| Disk::blank(system.format()));
    let mut kept = Disk::open(path)?;
    let left_out = merge(&mut kept, &base, &system)?;
    kept.save(path)?;
    system.save(&base_path)?;
    Ok(left_out)
}

fn merge(kept: &mut Disk, base: &Disk, system: &Disk) -> Result<Vec<Name>> {
    let (has, needs) = (kept.format(), system.format());
    ensure!(has == needs, "it is a {has} disk, and the system is on a {needs} disk");
    kept.set_boot_sector(system.boot_sector())?;

    let shipped = system.list()?;
    let names: BTreeSet<_> = shipped.iter().chain(&base.list()?).map(|file| file.name).collect();
    let mut replacements = Vec::new();
    for name in names {
        let entry = shipped.iter().find(|file| file.name == name);
        let is_system = entry.is_some_and(|file| file.attributes.contains(Attributes::SYSTEM));
        let (mine, new) = (contents(kept, name)?, contents(system, name)?);
        if mine != new && (is_system || mine == contents(base, name)?) {
            kept.remove(name)?;
            let is_optional = name == SYSTEM_FILE_8086 || mine.is_none() && name != SYSTEM_FILE;
            replacements.extend(entry.zip(new).map(|(entry, new)| (is_optional, entry, new)));
        }
    }
    // Only now, when all the room that the old files took is free.
    replacements.sort_by_key(|&(is_optional, ..)| is_optional);
    let mut left_out = Vec::new();
    for (is_optional, entry, new) in replacements {
        match kept.put(entry.name, &new) {
            Err(error) if is_optional && error.is::<Full>() => left_out.push(entry.name),
            outcome => outcome.and_then(|()| kept.set_attributes(entry.name, entry.attributes))?,
        }
    }
    Ok(left_out)
}

fn contents(disk: &Disk, name: Name) -> Result<Option<Vec<u8>>> {
    disk.contains(name)?.then(|| disk.get(name)).transpose()
}
