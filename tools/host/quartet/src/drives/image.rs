//! A disk image as a drive: a floppy, a partition, or the first partition of a hard disk.
//!
//! The image itself changes only if the guest writes to its copy. Neither is ever held in memory.

use std::fs::File;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use quartet_abi::Drive;
use quartet_abi::host::Placement;
use quartet_disk_formats::cpm::FORMATTED;

use super::Completion;
use super::report::{Report, Room};
use super::scratch_disk::{Area, SECTOR_BYTES, ScratchDisk};
use super::shape::{Extent, Shape};
use super::write_back::CHANGED_ON_THE_HOST;
use crate::disk::{Asked, Image, Lock, Replacement};
use crate::sparse::{self, Digest, Stretch};

pub struct ImageDrive {
    /// Through any links.
    path: PathBuf,
    shape: Shape,
    length: u64,
    before: Digest,
    area: Area,
    /// Of the area, as the guest was given it.
    given: Digest,
    /// The start of the sector in which the image was cut, which the guest does not get.
    stump: Vec<u8>,
}

impl ImageDrive {
    /// One that lacks data must be the last to be added to `disk`.
    pub fn copy(
        path: &Path,
        shape: Shape,
        disk: &mut ScratchDisk,
    ) -> Result<(Placement, ImageDrive)> {
        let name = path.display();
        let file = File::open(path).with_context(|| format!("cannot open {name}"))?;
        let whole = Stretch::whole(&file)?;
        let length = whole.length();
        let mut stump = Vec::new();
        let area = if let Extent::Cut(_) = shape.extent {
            stump.resize((length % SECTOR_BYTES as u64) as usize, 0);
            let start = length - stump.len() as u64;
            file.read_exact_at(&mut stump, start)?;
            disk.add_last(start)?
        } else {
            disk.add(&[], length.max(shape.end()))?
        };
        let before = disk.copy(area, &whole).with_context(|| format!("cannot copy {name}"))?;
        if let Extent::Short { filler: filler @ 1.., .. } = shape.extent {
            disk.fill(area, length, filler)?;
        }
        let is_as_it_was = shape.extent == Extent::Whole && shape.marked == shape.first;
        if !is_as_it_was {
            disk.write(area, 0, &shape.marked)?;
        }
        let given = if is_as_it_was { before } else { disk.stretch(area).digest()? };
        let placement = Placement {
            first_sector: area.first_sector + shape.placement.first_sector,
            is_write_protected: file.metadata()?.permissions().readonly().into(),
            ..shape.placement
        };
        Ok((
            placement,
            ImageDrive { path: path.canonicalize()?, shape, length, before, area, given, stump },
        ))
    }

    pub fn write_back(
        &self,
        disk: &ScratchDisk,
        drive: Drive,
        completion: Completion,
        report: &mut Report,
    ) -> Result<()> {
        if disk.stretch(self.area).digest()? == self.given {
            disk.discard(self.area);
            return Ok(());
        }
        let (folder, name) = self.path.parent().zip(self.path.file_name()).context("no file")?;
        let set_aside = |report: &mut Report| {
            report.set_aside(drive, folder, name.as_ref(), &|file, room| {
                self.write_to(file, disk, room)
            })
        };
        if completion == Completion::CutShort {
            let aside = set_aside(report);
            report.cut_short(drive, aside.map(Some));
        } else if let Err(cause) = self.replace(disk) {
            let aside = set_aside(report);
            report.unsaved(&self.path, &cause, aside.map(|folder| folder.join(name)));
        }
        disk.discard(self.area);
        Ok(())
    }

    fn replace(&self, disk: &ScratchDisk) -> Result<()> {
        let lock = Lock::take(&self.path, || {})?;
        let replacement = Replacement::of(&self.path)?;
        self.write_to(&replacement.file, disk, Room::Ample)?;
        let now = Stretch::whole(&lock.file)?.digest()?;
        if now == self.before {
            return replacement.commit();
        }
        ensure!(now == Stretch::whole(&replacement.file)?.digest()?, CHANGED_ON_THE_HOST);
        Ok(())
    }

    /// Makes an empty file the image as the guest has left it.
    fn write_to(&self, file: &File, disk: &ScratchDisk, room: Room) -> Result<()> {
        let (copy, Shape { first, marked, extent, .. }) = (disk.stretch(self.area), &self.shape);
        // A blank first sector may as well keep its mark, but boot code is not ours to change.
        let unmarks = first != marked
            && *first != [FORMATTED; _]
            && disk.read(self.area, 0, SECTOR_BYTES)? == marked;
        let mut end_of_data = 0;
        copy.read(|place, piece| {
            end_of_data =
                place + piece.iter().rposition(|&byte| byte != 0).map_or(0, |last| last as u64 + 1);
            if room == Room::Scarce {
                let start = copy.range.start + place;
                sparse::discard(&Stretch {
                    file: copy.file,
                    range: start..start + piece.len() as u64,
                });
            }
            file.write_all_at(piece, place)
        })?;
        file.set_len(copy.length())?;
        file.write_all_at(&self.stump, copy.length())?;
        if unmarks {
            file.write_all_at(first, 0)?;
        }
        if let Extent::Short { is_fat: true, .. } = extent
            && let Some(needed) = self.end_of_used_clusters(file)
        {
            // It stays short, so that a check still tells.
            file.set_len(
                self.length.max(needed).max(end_of_data.next_multiple_of(SECTOR_BYTES as u64)),
            )?;
        }
        Ok(())
    }

    /// `None` if the drive is no longer FAT.
    fn end_of_used_clusters(&self, file: &File) -> Option<u64> {
        let image = Image::of_file(file, &Asked::default()).ok()?;
        let volume = image.volume_at(self.shape.placement.first_sector)?;
        volume.end_of_used_clusters().ok().filter(|_| volume.is_fat())
    }
}
