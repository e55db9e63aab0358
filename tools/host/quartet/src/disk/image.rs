//! An image file of any kind. Changes are made to a copy, which takes the image's place when it is
//! saved; others who want to change the image wait until then.

use std::cell::RefCell;
use std::fs::{self, File};
use std::os::unix::fs::{FileExt, FileTypeExt};
use std::path::Path;
use std::rc::Rc;

use anyhow::{Context, Result, anyhow, bail, ensure};
use quartet_disk_tools::Label;
use quartet_disk_tools::partitions::System;

use super::asked::Asked;
use super::blank::Blank;
use super::container::Container;
use super::definition::Definition;
use super::lock::Lock;
use super::recognise::{Contents, as_named, recognise};
use super::replace::Replacement;
use super::view::Shared;
use super::volume::Volume;
use crate::sparse::Stretch;

/// What a change has got to.
pub enum Stage {
    Waiting,
    Copying { done: u64, total: u64 },
}

pub struct Image {
    pub contents: Contents,
    /// The one that the user chose.
    pub partition: Option<usize>,
    container: Shared,
    /// Only if it may be changed.
    change: Option<(Replacement, Option<Lock>)>,
}

fn for_a_shell(path: &Path) -> String {
    let text = path.to_string_lossy().replace(char::is_control, "?");
    let is_plain = text.chars().all(|it| it.is_ascii_alphanumeric() || "/._+-".contains(it));
    if is_plain { text } else { format!("'{}'", text.replace('\'', r"'\''")) }
}

impl Image {
    /// For reading.
    pub fn open(path: &Path, asked: &Asked) -> Result<Image> {
        let kind = fs::metadata(path)?.file_type();
        ensure!(kind.is_file() || kind.is_block_device(), "it is not a regular file");
        Image::of(Container::open(File::open(path)?, &for_a_shell(path))?, asked, None)
    }

    /// Of a file that has no name yet. Changes go straight to it, and [`flush`](Self::flush) ends them.
    pub(crate) fn of_file(file: &File, asked: &Asked) -> Result<Image> {
        Image::of(Container::open(file.try_clone()?, "IMAGE")?, asked, None)
    }

    /// It is read and changed in memory.
    pub fn from_bytes(bytes: Vec<u8>, format: Option<&Definition>) -> Result<Image> {
        Image::known_as(Rc::new(RefCell::new(Container::in_memory(bytes)?)), format)
    }

    /// For changing.
    pub fn edit(path: &Path, asked: &Asked, progress: &mut dyn FnMut(Stage)) -> Result<Image> {
        let lock = Lock::take(path, || progress(Stage::Waiting))?;
        let replacement = Replacement::of(path)?;

        let container = match Container::open(lock.file.try_clone()?, &for_a_shell(path))? {
            Container::File { file, length } => {
                copy(&file, &replacement.file, length, progress)
                    .context("cannot make a copy to work on")?;
                Container::File { file: replacement.file.try_clone()?, length }
            }
            in_memory => in_memory,
        };
        Image::of(container, asked, Some((replacement, Some(lock))))
    }

    /// Nothing is at `path` until it is saved. A CP/M floppy gets no label here.
    pub fn create(path: &Path, blank: &Blank, label: &Label, replaces: bool) -> Result<Image> {
        let exists = fs::symlink_metadata(path).is_ok();
        ensure!(replaces || !exists, "it exists already; --force replaces it");
        let lock = path.exists().then(|| Lock::take(path, || {})).transpose()?;
        let mut replacement = Replacement::of(path)?;
        replacement.may_replace = replaces;
        let image = Image::blank_in(&replacement.file, blank, label)?;
        Ok(Image { change: Some((replacement, lock)), ..image })
    }

    /// In a file that is empty.
    pub(crate) fn blank_in(file: &File, blank: &Blank, label: &Label) -> Result<Image> {
        let container =
            Rc::new(RefCell::new(Container::File { file: file.try_clone()?, length: 0 }));
        blank.write(&container, label)?;
        Image::known_as(container, blank.definition())
    }

    fn known_as(container: Shared, format: Option<&Definition>) -> Result<Image> {
        let contents = match format {
            Some(definition) => as_named(&container, definition)?,
            None => recognise(&container, &Vec::new)?,
        };
        Ok(Image { contents, partition: None, container, change: None })
    }

    fn of(
        container: Container,
        asked: &Asked,
        change: Option<(Replacement, Option<Lock>)>,
    ) -> Result<Image> {
        let container = Rc::new(RefCell::new(container));
        let mut contents = asked.contents(&container)?;
        if let Some(slice) = asked.slice {
            contents.choose_slice(slice)?;
        }
        let image = Image { contents, partition: asked.partition, container, change };
        if let Some((name, system)) = asked.expected().filter(|_| !asked.is_shared) {
            let found = image.volume(None)?;
            ensure!(
                found.is_fat() == (system == System::Fat),
                "its format is {}, not {name}",
                found.format
            );
        }
        Ok(image)
    }

    /// What kind of file it is. `None` for a raw image.
    pub fn container(&self) -> Option<&'static str> {
        self.container.borrow().kind().map(|kind| kind.name)
    }

    /// Without a number, the partition that the user chose, or else the first that can be used.
    pub fn volume(&self, partition: Option<usize>) -> Result<&Volume> {
        let partition = partition.or(self.partition);
        let partitions = match (&self.contents, partition) {
            (Contents::Whole(volume), None) => return Ok(volume),
            (Contents::Whole(_), Some(_)) => bail!("it has no partitions"),
            (Contents::Partitioned(partitions), _) => partitions,
        };
        let chosen = match partition {
            Some(number) => partitions.iter().find(|it| it.number == number),
            None => partitions.iter().find(|it| it.volume.is_ok()).or(partitions.first()),
        };
        let chosen =
            chosen.context("it has no such partition; \"quartet disk info\" lists them")?;
        chosen.volume.as_ref().map_err(|cause| anyhow!("partition {}: {cause}", chosen.number))
    }

    /// That of the partition which starts there, or else the image's only one.
    pub(crate) fn volume_at(&self, first_sector: u32) -> Option<&Volume> {
        match &self.contents {
            Contents::Whole(volume) => Some(volume),
            Contents::Partitioned(all) => {
                all.iter().find(|it| it.first_sector == first_sector)?.volume.as_ref().ok()
            }
        }
    }

    /// Of one that `from_bytes` made, with what has been written to it.
    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        match &*self.container.borrow() {
            Container::Memory(bytes) => Ok(bytes.clone()),
            Container::Sectors(sectors) => Ok(sectors.to_bytes()),
            Container::File { .. } => bail!("it is not in memory"),
        }
    }

    /// Gives `file` what has been kept in memory. A raw image is in it already.
    pub(crate) fn flush(&self, file: &File) -> Result<()> {
        if let Container::Sectors(sectors) = &*self.container.borrow() {
            let bytes = sectors.to_bytes();
            file.write_all_at(&bytes, 0)?;
            file.set_len(bytes.len() as u64)?;
        }
        Ok(())
    }

    pub fn save(mut self) -> Result<()> {
        let (replacement, _lock) = self.change.take().context("it was opened for reading")?;
        self.flush(&replacement.file)?;
        replacement.commit()
    }
}

/// Leaves holes where the image has only zeros.
fn copy(from: &File, to: &File, total: u64, progress: &mut dyn FnMut(Stage)) -> Result<()> {
    Stretch { file: from, range: 0..total }.read(|done, piece| {
        progress(Stage::Copying { done, total });
        to.write_all_at(piece, done)
    })?;
    Ok(to.set_len(total)?)
}
