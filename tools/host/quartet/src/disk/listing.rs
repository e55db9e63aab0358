//! What a mounted disk holds. A damaged tree is walked as far as it makes sense, and no further.

use std::collections::{BTreeMap, BTreeSet};
use std::io::Write;
use std::ops::Range;

use anyhow::{Result, bail, ensure};
use quartet_abi::dos::{self, Found, HandleBlock};
use quartet_abi::dos_name::DosName;
use quartet_abi::fcb::{Attributes, DirectoryEntry, Fcb, FileName, RECORD, WILDCARD};
use quartet_abi::time::{Stamp, Tod};
use quartet_bdos::FileCall;
use quartet_disk_formats::cpm::{end_byte, file_users, sfcb_slot};
use quartet_disk_formats::fat::{DosAttributes, DosStamp};
use quartet_machine::Memory;

use super::definition::ENTRY_BYTES;
use super::mounted::{DMA, Mounted, NOT_FOUND};
use super::name::{Name, Place};

/// The most that one entry of a CP/M directory maps.
const LONGEST_ENTRY: u32 = 256 << 10;
const ENTRIES_IN_A_RECORD: usize = quartet_disk_formats::ENTRIES_PER_RECORD as usize;
pub(super) const DEEPEST: usize = 128;
pub(super) const MOST_ENTRIES: u64 = 1 << 18;
pub(super) const SAME_NAME: &str = "an earlier entry has the same name";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Entry {
    pub name: Name,
    pub attributes: Attributes,
    pub size: u32,
    /// In local time.
    pub updated: Option<Tod>,
    pub is_folder: bool,
}

#[derive(Clone, Debug)]
pub struct Listed {
    pub place: Place,
    pub entry: Entry,
    /// Why it cannot be read.
    pub flaw: Option<String>,
    /// In order. The rest of the file is holes, which are slow to find by reading.
    pub(super) stretches: Vec<Range<u32>>,
}

impl Entry {
    pub(super) fn on_fat(name: Name, dos: DosAttributes, size: u32, stamp: DosStamp) -> Entry {
        let (mut attributes, is_folder) = (dos.as_cpm(), dos.contains(DosAttributes::DIRECTORY));
        if is_folder {
            attributes -= Attributes::ARCHIVED;
        }
        Entry { name, attributes, size, updated: stamp.unpack(), is_folder }
    }
}

impl Listed {
    pub fn refuse_if_flawed(&self) -> Result<()> {
        self.flaw.as_ref().map_or(Ok(()), |flaw| bail!("{flaw}"))
    }
}

/// A file system that is only to be read, whether by the kernel or not.
pub trait Readable {
    /// Every user's files, in the directory's order. A folder comes before what it holds.
    fn walk(&mut self) -> Result<Vec<Listed>>;

    fn label(&mut self) -> Result<Option<String>>;

    /// Gives the number of bytes that were holes in the file, and have become zeros.
    fn read(&mut self, file: &Listed, to: &mut dyn Write) -> Result<u32>;

    fn set_password(&mut self, password: &str) -> Result<()>;
}

impl Readable for Mounted {
    fn walk(&mut self) -> Result<Vec<Listed>> {
        Mounted::walk(self)
    }

    fn label(&mut self) -> Result<Option<String>> {
        if !self.is_fat {
            return Ok(cpm_label(&self.entries(WILDCARD)?));
        }
        self.enter(None, &[])?;
        let label = self.search(DosAttributes::LABEL)?;
        Ok(label.first().map(|found| Name::spelled(&found.name).as_label()))
    }

    fn read(&mut self, file: &Listed, to: &mut dyn Write) -> Result<u32> {
        Mounted::read(self, file, to)
    }

    fn set_password(&mut self, password: &str) -> Result<()> {
        Mounted::set_password(self, password)
    }
}

impl Mounted {
    /// Every user's files, in the directory's order. A folder comes before what it holds.
    pub fn walk(&mut self) -> Result<Vec<Listed>> {
        if !self.is_fat {
            return Ok(cpm_files(&self.entries(WILDCARD)?).map(|(file, _)| file).collect());
        }
        let mut all = Vec::new();
        self.walk_folder(&[], &mut all, &mut BTreeSet::new())?;
        Ok(all)
    }

    /// With [`WILDCARD`] for a drive, all of them; with 0, one for each file.
    fn entries(&mut self, drive: u8) -> Result<Vec<DirectoryEntry>> {
        self.search_by_fcb(drive, |record, slot| record[slot % ENTRIES_IN_A_RECORD])
    }

    /// Of each file in the FAT folder that has been entered: its own name, and what an FCB calls it.
    pub(super) fn aliases(&mut self) -> Result<Vec<(Name, Name)>> {
        self.search_by_fcb(0, |record, slot| {
            (DosName::found(record, slot).into(), record[slot % ENTRIES_IN_A_RECORD].name.into())
        })
    }

    fn search_by_fcb<T>(
        &mut self,
        drive: u8,
        take: fn(&[DirectoryEntry; ENTRIES_IN_A_RECORD], usize) -> T,
    ) -> Result<Vec<T>> {
        let mut entries = Vec::new();
        let mut slot = self.call_with(FileCall::FSfirst, &Fcb::new(drive, FileName::ANY))?;
        while slot != NOT_FOUND {
            entries.push(take(&self.ram.get(DMA), slot.into()));
            slot = self.call(FileCall::FSnext)? as u8;
        }
        Ok(entries)
    }

    fn walk_folder(
        &mut self,
        path: &[Name],
        all: &mut Vec<Listed>,
        seen: &mut BTreeSet<u16>,
    ) -> Result<()> {
        ensure!(path.len() <= DEEPEST, "it lies over {DEEPEST} folders deep");
        ensure!(seen.insert(self.enter(None, path)?), "it leads to another folder's entries");
        let capacity = self.view.tracks.volume_bytes();
        let (mut names, mut own_names) = (BTreeSet::new(), BTreeMap::new());
        for found in
            self.search(DosAttributes::HIDDEN | DosAttributes::SYSTEM | DosAttributes::DIRECTORY)?
        {
            let mut entry = entry_of(&found);
            if !entry.is_folder && !entry.name.can_be_made(true) {
                // With a dot inside it, a name can be read back in several ways.
                if own_names.is_empty() {
                    self.enter(None, path)?;
                    let own = self.aliases()?.into_iter().map(|(own, _)| own);
                    own_names.extend(own.map(|it| (Name::spelled(&it.spelling()), it)));
                }
                entry.name = *own_names.get(&entry.name).unwrap_or(&entry.name);
            }
            if entry.is_folder && found.name.starts_with(b".") {
                continue;
            }
            let most = MOST_ENTRIES.min(capacity / u64::from(ENTRY_BYTES));
            ensure!((all.len() as u64) < most, "the disk has over {most} entries");
            let place = Place { user: None, path: [path, &[entry.name]].concat() };
            let index = all.len();
            let stretches = std::iter::once(0..entry.size).collect();
            all.push(Listed { place: place.clone(), entry, flaw: None, stretches });
            all[index].flaw = if !names.insert(entry.name) {
                Some(SAME_NAME.into())
            } else if entry.is_folder {
                self.walk_folder(&place.path, all, seen).err().map(|error| error.to_string())
            } else {
                (u64::from(entry.size) > capacity)
                    .then(|| "it claims to be larger than the disk".into())
            };
        }
        Ok(())
    }

    fn search(&mut self, wanted: DosAttributes) -> Result<Vec<Found>> {
        let mut all = Vec::new();
        let mut count = self.on_path(dos::FIND_FIRST, b"*.*", wanted.0.into())?;
        while count != 0 {
            all.push(self.ram.get(DMA));
            count =
                self.f_dos(&HandleBlock { function: dos::FIND_NEXT, ..HandleBlock::default() })?;
        }
        Ok(all)
    }
}

/// Each with the indices of its entries, in the order of its extents.
pub(super) fn cpm_files(
    directory: &[DirectoryEntry],
) -> impl Iterator<Item = (Listed, Vec<usize>)> {
    let has_label = directory.iter().any(|entry| entry.user == DirectoryEntry::LABEL);
    let users = file_users(has_label);
    let mut files = BTreeMap::<(u8, Name), Vec<usize>>::new();
    for (index, entry) in directory.iter().enumerate().filter(|(_, entry)| entry.user < users) {
        files.entry((entry.user, entry.name.into())).or_default().push(index);
    }
    let mut files: Vec<_> = files.into_iter().collect();
    files.sort_by_key(|(_, indices)| indices[0]);
    files.into_iter().map(|((user, name), mut indices)| {
        indices.sort_by_key(|&index| directory[index].extent_number());
        let (first, ends) = (indices[0], indices.iter().map(|&index| end_byte(&directory[index])));
        let entry = Entry {
            name,
            attributes: directory[first].name.attributes() - Attributes::INTERFACE,
            size: ends.max().unwrap_or(0),
            updated: stamp_of(directory, first).map(|stamp| Tod { stamp, bcd_second: 0 }),
            is_folder: false,
        };
        let ends = indices.iter().map(|&index| directory[index].end_record() * u32::from(RECORD));
        let stretches = ends.map(|end| end.saturating_sub(LONGEST_ENTRY)..end).collect();
        let place = Place { user: Some(user), path: vec![name] };
        (Listed { place, entry, flaw: None, stretches }, indices)
    })
}

pub(super) fn cpm_label(directory: &[DirectoryEntry]) -> Option<String> {
    let label = directory.iter().find(|entry| entry.user == DirectoryEntry::LABEL)?;
    Some(Name::from(label.name).as_label())
}

fn stamp_of(directory: &[DirectoryEntry], index: usize) -> Option<Stamp> {
    Some(sfcb_slot(directory, index)?.stamps.updated).filter(|stamp| stamp.day != 0)
}

fn entry_of(found: &Found) -> Entry {
    let Found { date, time, size, attributes, .. } = *found;
    Entry::on_fat(
        Name::spelled(&found.name),
        DosAttributes(attributes),
        size,
        DosStamp { time, date },
    )
}
