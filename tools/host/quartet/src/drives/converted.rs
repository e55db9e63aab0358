//! An image that the kernel cannot read, such as an 8-inch one, as a drive.
//!
//! The guest gets its files on a stand-in: a large floppy or a partition with the same kind of file
//! system, so that user numbers hold and a COM file stays what it was. Changes go back a file at a
//! time.

use std::collections::BTreeMap;
use std::fs::File;
use std::hash::{DefaultHasher, Hasher};
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use anyhow::{Context, Result, anyhow, bail, ensure};
use quartet_abi::fcb::Attributes;
use quartet_abi::host::Placement;
use quartet_abi::time::Stamp;
use quartet_abi::{Drive, User};
use quartet_disk_tools::Label;
use quartet_disk_tools::partitions::System;

use super::Completion;
use super::report::Report;
use super::scratch_disk::{Area, SECTOR_BYTES, ScratchDisk};
use super::shape::{floppy, partition_in};
use super::write_back::CHANGED_ON_THE_HOST;
use crate::disk::{
    Asked, Blank, Disk, Format, Full, Image, Listed, Lock, Mounted, Place, Readable, Replacement,
    Volume,
};
use crate::sparse::{Digest, Stretch};
use crate::{clock, temporary};

const CPM_FLOPPY: &str = "pc1440";
const FAT_FLOPPY: &str = "fat2880";
/// Those floppies have so many entries, and room for that many half-empty blocks besides this.
const FLOPPY_ENTRIES: u32 = 224;
const FLOPPY_BYTES: [u64; 2] = [512 << 10, 1440 << 10];
/// What a partition has besides twice the image's size.
const SPARE_BYTES: u64 = 8 << 20;

pub struct ConvertedDrive {
    /// Through any links.
    path: PathBuf,
    asked: Asked,
    /// The image as the guest got it, or why it cannot be changed.
    original: Result<(File, Digest), String>,
    files: Files,
    area: Area,
    /// Of the area, as the guest was given it.
    given: Digest,
}

/// A folder comes before what it holds.
type Files = BTreeMap<Place, Summary>;

#[derive(PartialEq)]
struct Summary {
    /// A hash; `None` for a folder.
    contents: Option<u64>,
    attributes: Attributes,
    updated: Option<Stamp>,
}

impl ConvertedDrive {
    pub fn copy(
        path: &Path,
        asked: &Asked,
        disk: &mut ScratchDisk,
        left_out: &mut Vec<String>,
    ) -> Result<(Placement, ConvertedDrive)> {
        let name = path.display();
        let file = File::open(path).with_context(|| format!("cannot open {name}"))?;
        let image = Image::of_file(&file, asked)?;
        let volume = image.volume(None)?;
        let original = match volume.refuse_if_read_only() {
            Err(cause) => Err(cause.to_string()),
            Ok(()) if file.metadata()?.permissions().readonly() => Err("it is read-only".into()),
            Ok(()) => Ok((file.try_clone()?, Stretch::whole(&file)?.digest()?)),
        };
        let is_writable = original.is_ok();

        let temporary = temporary::file()?.into_file();
        let (placement, stand_in) =
            stand_in(volume, &temporary).with_context(temporary::trouble)?;
        let mut leave_out = |place: &Place, error: anyhow::Error| {
            left_out.push(format!("left out of {name}: {place}, as {error:#}"))
        };
        fill(stand_in.volume(None)?, volume, &mut leave_out)
            .with_context(|| format!("cannot make a drive of {name}"))?;
        let whole = Stretch::whole(&temporary)?;
        let area = disk.add(&[], whole.length())?;
        let given = disk.copy(area, &whole)?;
        let placement = Placement {
            first_sector: area.first_sector + placement.first_sector,
            is_write_protected: (!is_writable).into(),
            ..placement
        };
        let files = if is_writable { files_of(stand_in.volume(None)?)? } else { Files::new() };
        let (path, asked) = (path.canonicalize()?, asked.clone());
        Ok((placement, ConvertedDrive { path, asked, original, files, area, given }))
    }

    pub fn write_back(
        &self,
        disk: &ScratchDisk,
        drive: Drive,
        completion: Completion,
        report: &mut Report,
    ) -> Result<()> {
        let area = disk.stretch(self.area);
        if area.digest()? == self.given {
            disk.discard(self.area);
            return Ok(());
        }
        let (folder, name) = self.path.parent().zip(self.path.file_name()).context("no file")?;
        let set_aside = |from: &Stretch, report: &mut Report| {
            report.set_aside(drive, folder, name.as_ref(), &|file, _| copy(from, file).map(drop))
        };
        let updated = self.updated(&area);
        let kept = match &updated {
            Ok(None) => return Ok(()),
            Ok(Some(image)) => Stretch::whole(image)?,
            Err(_) => area,
        };
        if completion == Completion::CutShort {
            let aside = set_aside(&kept, report);
            report.cut_short(drive, aside.map(Some));
            return Ok(());
        }
        let saved = match &updated {
            Ok(_) => self.replace(&kept),
            Err(cause) => Err(anyhow!("{cause:#}")),
        };
        if let Err(cause) = saved {
            let aside = set_aside(&kept, report);
            report.unsaved(&self.path, &cause, aside.map(|folder| folder.join(name)));
        }
        Ok(())
    }

    /// The guest heeds the write protection only of a floppy, and may have changed a partition.
    fn original(&self) -> Result<(&File, Digest)> {
        self.original.as_ref().map(|(file, digest)| (file, *digest)).map_err(|it| anyhow!("{it}"))
    }

    /// A copy of the image, with the files of the stand-in. `None` if it has those already.
    fn updated(&self, area: &Stretch) -> Result<Option<File>> {
        let (original, before) = self.original()?;
        let [stand_in, updated] = [temporary::file()?.into_file(), temporary::file()?.into_file()];
        copy(area, &stand_in).with_context(temporary::trouble)?;
        let stand_in = Image::of_file(&stand_in, &Asked::default())?;
        let new = files_of(stand_in.volume(None)?)?;
        if new == self.files {
            return Ok(None);
        }
        let now = copy(&Stretch::whole(original)?, &updated).with_context(temporary::trouble)?;
        ensure!(now == before, CHANGED_ON_THE_HOST);
        let image = Image::of_file(&updated, &self.asked)?;
        update(image.volume(None)?, &self.files, &new, stand_in.volume(None)?)?;
        image.flush(&updated)?;
        Ok(Some(updated))
    }

    fn replace(&self, updated: &Stretch) -> Result<()> {
        let (_, before) = self.original()?;
        let lock = Lock::take(&self.path, || {})?;
        let replacement = Replacement::of(&self.path)?;
        let (after, now) =
            (copy(updated, &replacement.file)?, Stretch::whole(&lock.file)?.digest()?);
        if now == before {
            return replacement.commit();
        }
        ensure!(now == after, CHANGED_ON_THE_HOST);
        Ok(())
    }
}

/// Into an empty file.
fn copy(from: &Stretch, to: &File) -> Result<Digest> {
    to.set_len(from.length())?;
    Ok(from.read(|place, piece| to.write_all_at(piece, place))?)
}

/// Makes one in an empty file, with room for all that `volume` could hold.
fn stand_in(volume: &Volume, file: &File) -> Result<(Placement, Image)> {
    let (is_fat, bytes) = (volume.is_fat(), volume.tracks().volume_bytes());
    if bytes <= FLOPPY_BYTES[usize::from(is_fat)]
        && volume.block_bytes_and_entries().1 <= FLOPPY_ENTRIES
    {
        let format = Format::named(if is_fat { FAT_FLOPPY } else { CPM_FLOPPY });
        let blank = Disk::blank(format.context("no such format")?);
        file.write_all_at(blank.bytes(), 0)?;
        return Ok((floppy(blank.format().geometry()), Image::of_file(file, &Asked::default())?));
    }
    let system = if is_fat { System::Fat } else { System::Cpm };
    let bytes = (2 * bytes + SPARE_BYTES).min(Blank::largest_hard_disk(system));
    let label = Label { name: None, made: clock::stamp(SystemTime::now()), serial_number: 0 };
    let image = Image::blank_in(file, &Blank::HardDisk { system, bytes }, &label)?;
    let mut first = [0; SECTOR_BYTES];
    file.read_exact_at(&mut first, 0)?;
    Ok((partition_in(&first).context("it has no partition")?, image))
}

/// With every file that can be had.
fn fill(
    stand_in: &Volume,
    from: &Volume,
    leave_out: &mut dyn FnMut(&Place, anyhow::Error),
) -> Result<()> {
    let (mut disk, mut to, gaps) =
        (from.mount()?, stand_in.mount_for_writing(&mut |_| {})?, from.gaps()?);
    let mut files = disk.walk()?;
    files.sort_by(|one, other| one.place.cmp(&other.place));
    for file in files {
        let Listed { place, entry, .. } = &file;
        let mut add = || {
            if !entry.is_folder && gaps.iter().any(|gap| gap.place.as_ref() == Some(place)) {
                file.refuse_if_flawed()?;
                bail!("some of its sectors are bad or missing");
            }
            let is_legal = place.path.iter().all(|name| name.can_be_made(from.is_fat()));
            ensure!(is_legal, "its name has illegal characters");
            ensure!(place.user.is_none_or(|user| user < User::COUNT), "its user is above 15");
            transfer(&mut *disk, &file, &mut to)
        };
        if let Err(error) = add() {
            if error.is::<Full>() && !entry.is_folder {
                to.remove(place)?;
            }
            leave_out(place, error);
        }
    }
    Ok(())
}

fn transfer(from: &mut dyn Readable, file: &Listed, to: &mut Mounted) -> Result<()> {
    let Listed { place, entry, .. } = file;
    to.set_time(entry.updated.map_or_else(|| clock::stamp(SystemTime::now()), |it| it.stamp));
    if entry.is_folder {
        return to.make_folder(place);
    }
    let mut bytes = Vec::new();
    from.read(file, &mut bytes)?;
    to.write(place, bytes.len() as u64, &mut &bytes[..])?;
    if entry.attributes.is_empty() { Ok(()) } else { to.set_attributes(place, entry.attributes) }
}

fn files_of(volume: &Volume) -> Result<Files> {
    let mut disk = volume.mount()?;
    let summaries = disk.walk()?.into_iter().map(|file| {
        let mut hash = || {
            let (mut bytes, mut hasher) = (Vec::new(), DefaultHasher::new());
            disk.read(&file, &mut bytes).with_context(|| file.place.to_string())?;
            hasher.write(&bytes);
            anyhow::Ok(hasher.finish())
        };
        let contents = (!file.entry.is_folder).then(&mut hash).transpose()?;
        let (attributes, updated) = (file.entry.attributes, file.entry.updated.map(|it| it.stamp));
        Ok((file.place, Summary { contents, attributes, updated }))
    });
    summaries.collect()
}

/// Puts the `new` files, which `stand_in` has, in place of the `old`. Where they agree, the volume
/// is not touched.
fn update(volume: &Volume, old: &Files, new: &Files, stand_in: &Volume) -> Result<()> {
    let is_kept = |place: &Place| {
        old.get(place).zip(new.get(place)).is_some_and(|(old, new)| old.contents == new.contents)
    };
    let (mut disk, mut from) = (volume.mount_for_writing(&mut |_| {})?, stand_in.mount()?);
    for (place, file) in old.iter().rev().filter(|(place, _)| !is_kept(place)) {
        if file.contents.is_some() { disk.remove(place) } else { disk.remove_folder(place) }?;
    }
    for file in from.walk()? {
        let Listed { place, entry, .. } = &file;
        if !is_kept(place) {
            transfer(&mut *from, &file, &mut disk)?;
        } else if !entry.is_folder && old[place].attributes != entry.attributes {
            disk.set_attributes(place, entry.attributes)?;
        }
    }
    Ok(())
}
