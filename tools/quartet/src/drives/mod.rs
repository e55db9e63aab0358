//! The user's folders and disk images as drives of the guest.
//!
//! The guest never touches a host file. It works on copies, which lie side by side on one scratch
//! hard disk with the order that gives them their letters. When it has stopped, each copy is
//! compared with what went in, and `write_back` carries the differences over.

mod converted;
mod fat;
mod folder;
mod image;
mod large_programs;
mod options;
mod scan;
mod scratch_disk;
mod write_back;

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use quartet_abi::Drive;
use quartet_abi::host::{Medium, ORDER_MARK, Order, Pipes, Placement};
use zerocopy::FromZeros;

use crate::system::System;
use converted::ConvertedDrive;
use folder::FolderDrive;
use image::{ImageDrive, Kind};
pub use options::{DriveOptions, Given, Source};
use scratch_disk::ScratchDisk;
pub use write_back::Report;

/// A:, else the last letter before the RAM disk's, away from those that users choose.
const SYSTEM_LETTERS: &[u8; 16] = b"ALKJIHGFEDCBPONM";
const RAM_DRIVE: Drive = Drive(b'M' - b'A');
pub const SECOND_FLOPPY: Drive = Drive(1);

/// How the guest left off, which decides how much of its work the host takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Completion {
    Finished,
    /// With every file closed. It may have been about to replace one, so nothing is erased.
    Stopped,
    /// Perhaps in the middle of a file, so nothing is taken.
    CutShort,
}

enum DriveCopy {
    Folder(FolderDrive),
    Image(ImageDrive),
    Converted(ConvertedDrive),
}

pub struct Drives {
    disk: ScratchDisk,
    order: Order,
    copies: Vec<(Drive, DriveCopy)>,
    /// What the guest will not see, and why: a line for each folder and reason.
    pub left_out: Vec<String>,
    pub has_large_program: bool,
}

impl Drives {
    /// A `system` that is a floppy has to go into the first floppy drive. `has_b` says that the
    /// second one is to stay B:.
    pub fn prepare(given: &[Given], system: &System, has_b: bool) -> Result<Drives> {
        let mut drives = Drives {
            disk: ScratchDisk::new()?,
            order: Order::new_zeroed(),
            copies: Vec::new(),
            left_out: Vec::new(),
            has_large_program: false,
        };
        drives.order.mark = ORDER_MARK;
        for (drive, placement) in (0..).map(Drive).zip(&mut drives.order.drives) {
            let is_usual = drive == RAM_DRIVE || (drive == SECOND_FLOPPY && has_b);
            placement.medium = if is_usual { Medium::USUAL } else { Medium::ABSENT };
        }
        let is_free = |letter: &&u8| {
            given.iter().all(|it| it.drive.letter() != **letter)
                && !(has_b && **letter == SECOND_FLOPPY.letter())
        };
        let letter = SYSTEM_LETTERS.iter().find(is_free).context("the system needs a drive too")?;
        drives.order.drives[usize::from(letter - b'A')] = drives.add_system(system)?;

        let mut images: Vec<PathBuf> = Vec::new();
        for Given { drive, source } in given {
            let (placement, copy) = match source {
                Source::Folder(path) => drives.add_folder(path)?,
                Source::Image(path) => {
                    let added = drives.add_image(path)?;
                    let file = path.canonicalize()?;
                    ensure!(!images.contains(&file), "one image cannot be in two drives");
                    images.push(file);
                    added
                }
            };
            drives.order.drives[usize::from(drive.0)] = placement;
            drives.copies.push((*drive, copy));
        }
        Ok(drives)
    }

    fn add_folder(&mut self, path: &Path) -> Result<(Placement, DriveCopy)> {
        let (placement, folder) = FolderDrive::copy(path, &mut self.disk, &mut self.left_out)?;
        self.has_large_program |= large_programs::in_tree(folder.tree());
        Ok((placement, DriveCopy::Folder(folder)))
    }

    fn add_image(&mut self, path: &Path) -> Result<(Placement, DriveCopy)> {
        match image::examine(path)? {
            Kind::Sectors(image) => {
                self.has_large_program |= image.as_ref().is_some_and(large_programs::in_image);
                let (placement, copy) = ImageDrive::copy(path, image.as_ref(), &mut self.disk)?;
                Ok((placement, DriveCopy::Image(copy)))
            }
            Kind::Files(image) => {
                self.has_large_program |= large_programs::in_image(&image);
                let (placement, copy) =
                    ConvertedDrive::copy(path, &mut self.disk, &mut self.left_out)?;
                Ok((placement, DriveCopy::Converted(copy)))
            }
        }
    }

    fn add_system(&mut self, system: &System) -> Result<Placement> {
        if system.is_floppy() {
            self.disk.add(&[], scratch_disk::FIRST_TRACK)?;
            return Ok(Placement { medium: Medium::FLOPPY_DRIVE, ..Placement::default() });
        }
        let partition = image::partition_in(&system.start, system.length);
        self.disk.add(&system.start, system.length)?;
        partition.context("the system image is neither a floppy nor a hard disk with a partition")
    }

    /// The system is to run this on `drive`, in place of its prompt.
    pub fn order_command(&mut self, command: &[u8], drive: Drive, pipes: Pipes) {
        self.order.command[..command.len()].copy_from_slice(command);
        self.order.command_length = command.len() as u8;
        (self.order.current_drive, self.order.pipes) = (drive.0, pipes);
    }

    /// With a `trace::level`.
    pub fn order_trace(&mut self, level: u8) {
        self.order.trace = level;
    }

    /// Lends the hard disk's path to `start`, after which it has none: it cannot be left behind.
    pub fn start<T>(&mut self, start: impl FnOnce(PathBuf) -> Result<T>) -> Result<T> {
        self.disk.finish(&self.order, start)
    }

    /// Only once the emulator has ended. A drive that fails does not keep the others back.
    pub fn write_back(self, folders: Completion, images: Completion) -> Report {
        let mut report = Report::default();
        for (drive, copy) in &self.copies {
            let (plan, completion) = match copy {
                DriveCopy::Folder(folder) => (folder.changes(&self.disk), folders),
                DriveCopy::Image(image) => (image.changes(&self.disk), images),
                DriveCopy::Converted(image) => (image.changes(&self.disk), images),
            };
            match plan {
                Ok(plan) => plan.carry_out(*drive, completion, &mut report),
                Err(error) => report.fail(format!("{error:#}")),
            }
        }
        report
    }
}
