//! Short names for a folder's long ones, made as on VFAT: `hello_world.asm` is `HELLO_~1.ASM`.
//!
//! There a file keeps its number, whatever is added beside it. So the names are remembered.

use std::collections::{BTreeMap, BTreeSet};
use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use quartet_abi::dos_name::capital;
use quartet_abi::fcb::FileName;
use quartet_disk_formats::fat::is_forbidden;

use super::fat::RawName;
use crate::cache::Cache;
use crate::code_page;
use crate::disk::Name;

const REMEMBERED: Cache = Cache { name: "short-names", most_files: 500 };
const STEM: usize = FileName::STEM;

/// Those of one folder, by the long names.
type Names = BTreeMap<Vec<u8>, RawName>;

/// Of a folder and those below it.
pub struct ShortNames {
    root: Vec<u8>,
    folders: BTreeMap<PathBuf, Names>,
    has_changed: bool,
}

impl ShortNames {
    pub fn recall(root: &Path) -> ShortNames {
        let root = root.canonicalize().unwrap_or_default().into_os_string().into_encoded_bytes();
        let mut folders: BTreeMap<PathBuf, Names> = BTreeMap::new();
        let kept = REMEMBERED.read(&root).unwrap_or_default();
        let mut fields = kept.split(|&byte| byte == 0);
        while let (Some(folder), Some(long), Some(Ok(short))) =
            (fields.next(), fields.next(), fields.next().map(RawName::try_from))
        {
            folders.entry(OsStr::from_bytes(folder).into()).or_default().insert(long.into(), short);
        }
        ShortNames { root, folders, has_changed: false }
    }

    /// For the `long` names of a folder, in their order. None is a name that `is_taken`.
    pub fn assign(
        &mut self,
        folder: &Path,
        long: &[&OsStr],
        is_taken: impl Fn(&RawName) -> bool,
    ) -> Vec<RawName> {
        let before = self.folders.remove(folder).unwrap_or_default();
        let kept = |long: &OsStr| before.get(long.as_bytes()).copied().filter(|it| !is_taken(it));
        let mut used: BTreeSet<RawName> = long.iter().filter_map(|long| kept(long)).collect();
        let mut last_numbers: BTreeMap<RawName, u32> = BTreeMap::new();
        let mut make = |long: &OsStr| {
            let basis = basis(long);
            let number = last_numbers.entry(numbered(&basis, 1)).or_default();
            loop {
                *number += 1;
                let name = numbered(&basis, *number);
                if !is_taken(&name) && used.insert(name) {
                    return name;
                }
            }
        };
        let short =
            Vec::from_iter(long.iter().map(|long| kept(long).unwrap_or_else(|| make(long))));
        let now: Names = long.iter().map(|it| it.as_bytes().into()).zip(short.clone()).collect();
        self.has_changed |= now != before;
        self.folders.insert(folder.into(), now);
        short
    }

    pub fn remember(&self) {
        let Some(vacancy) = self.has_changed.then(|| REMEMBERED.vacancy()).flatten() else {
            return;
        };
        let mut fields: Vec<&[u8]> = Vec::new();
        for (folder, names) in &self.folders {
            let folder = folder.as_os_str().as_bytes();
            fields.extend(names.iter().flat_map(|(long, short)| [folder, long, short]));
        }
        // They are then made afresh, and come out the same unless files are added.
        let _ = vacancy.fill(&self.root, &fields.join(&0));
    }
}

/// The stem and the type, in the characters that DOS allows.
fn basis(long: &OsStr) -> [Vec<u8>; 2] {
    let long = code_page::encode_lossily(&long.to_string_lossy(), b'_');
    let long = &long[..long.iter().rposition(|it| !b". ".contains(it)).map_or(0, |last| last + 1)];
    let dot = long.iter().rposition(|&byte| byte == b'.').unwrap_or(long.len());
    let legal = |&byte: &u8| match byte {
        b' ' | b'.' => None,
        _ if byte.is_ascii_control() || is_forbidden(byte) => Some(b'_'),
        _ => Some(capital(byte)),
    };
    [&long[..dot], &long[dot..]].map(|part| part.iter().filter_map(legal).collect())
}

fn numbered([stem, kind]: &[Vec<u8>; 2], number: u32) -> RawName {
    let tail = format!("~{number}");
    let mut name = [b' '; _];
    let whole_stem = stem.iter().take(STEM - tail.len()).chain(tail.as_bytes());
    name.iter_mut().zip(whole_stem).for_each(|(place, byte)| *place = *byte);
    name[STEM..].iter_mut().zip(kind).for_each(|(place, byte)| *place = *byte);
    Name::on_fat(name).stored()
}
