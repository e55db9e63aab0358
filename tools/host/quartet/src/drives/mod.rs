//! The user's folders and disk images as drives of the guest.
//!
//! The guest never touches a host file. It works on copies, which lie side by side on one scratch
//! hard disk with the order that gives them their letters. When it has stopped, each copy is
//! compared with what went in, and `write_back` carries the differences over.

mod converted;
mod fat;
mod folder;
mod image;
mod image_options;
mod large_programs;
mod options;
mod original;
mod program;
mod report;
mod scan;
mod scratch_disk;
mod served;
mod shape;
mod short_names;
mod text_files;
mod write_back;

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;

use anyhow::{Context, Result, ensure};
use quartet_abi::Drive;
use quartet_abi::host::{Medium, ORDER_MARK, Order, Pipes, Placement};
use zerocopy::FromZeros;

use crate::clock;
use crate::disk::{Asked, Image};
use crate::emulator::ServedDisk;
use crate::sparse::Stretch;
use crate::system::System;
use converted::ConvertedDrive;
use fat::{Node, Tree};
use folder::FolderDrive;
use image::ImageDrive;
pub use options::{DriveOptions, FolderOptions, Given, Source};
pub use program::Program;
pub use report::Report;
use scan::{Reach, scan};
use scratch_disk::{Area, SECTOR_BYTES, ScratchDisk};
use shape::{Extent, Kind, Shape};
pub use shape::{for_floppy_drive, for_floppy_drive_as};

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
    Image(Box<ImageDrive>),
    Converted(ConvertedDrive),
}

#[derive(Default)]
pub struct Wishes {
    /// The second floppy drive is to stay B:.
    pub has_b: bool,
    pub folders: FolderOptions,
    /// It gets a drive of its own, unless it is on a given one.
    pub program: Option<Program>,
}

pub struct Drives {
    disk: ScratchDisk,
    order: Order,
    system: Area,
    copies: Vec<(Drive, DriveCopy)>,
    /// What the guest will not see of an image, and why.
    pub left_out: Vec<String>,
    /// The same for folders: a line for each folder and reason.
    pub folder_notes: Vec<String>,
    /// The guest's name for the program that was wished for.
    pub program: Option<String>,
    /// A line for each image that lacks data.
    pub warnings: Vec<String>,
    pub has_large_program: bool,
}

impl Drives {
    /// A `system` that is a floppy has to go into the first floppy drive.
    pub fn prepare(given: &[Given], system: &System, wishes: &Wishes) -> Result<Drives> {
        let has_b = wishes.has_b;
        let mut disk = ScratchDisk::new()?;
        let (system_placement, system) = add_system(system, &mut disk)?;
        let mut drives = Drives {
            disk,
            system,
            warnings: Vec::new(),
            order: Order::new_zeroed(),
            copies: Vec::new(),
            left_out: Vec::new(),
            folder_notes: Vec::new(),
            program: None,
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
        let mut free = SYSTEM_LETTERS.iter().filter(is_free).map(|letter| Drive(letter - b'A'));
        let system_drive = free.next().context("the system needs a drive too")?;
        drives.order.drives[usize::from(system_drive.0)] = system_placement;
        let has_current_folder = matches!(given, [Given { source: Source::Folder(_), .. }, ..]);
        ensure!(
            wishes.folders.append.is_empty() || has_current_folder,
            "--append needs a folder as the current drive"
        );

        let mut images: Vec<(Drive, PathBuf, &Path, Kind)> = Vec::new();
        for Given { drive, source } in given {
            match source {
                Source::Folder(path) => {
                    let options = &wishes.folders;
                    let mut tree =
                        scan(path, Reach::Subfolders, options, &mut drives.folder_notes)?;
                    for other in options.append.iter().filter(|_| *drive == given[0].drive) {
                        lend(
                            scan(other, Reach::Files, options, &mut drives.folder_notes)?,
                            &mut tree,
                        );
                    }
                    if let Some(name) = wishes.program.as_ref().and_then(|it| it.find(path, &tree))
                    {
                        drives.program.get_or_insert(on_drive(*drive, &name));
                    }
                    drives.add_folder(*drive, path, tree, options)?;
                }
                Source::Image(path, asked) => {
                    let (kind, file) = (shape::examine(path, asked)?, path.canonicalize()?);
                    let is_new = images.iter().all(|(_, other, ..)| *other != file);
                    ensure!(is_new, "one image cannot be in two drives");
                    images.push((*drive, file, path, kind));
                }
            }
        }
        if let Some(program) = wishes.program.as_ref().filter(|_| drives.program.is_none()) {
            let drive = free.next().context("the program needs a drive too")?;
            let (tree, name) = program.own_drive(&wishes.folders)?;
            drives.add_folder(drive, &program.folder, tree, &wishes.folders)?;
            drives.program = Some(on_drive(drive, &name));
        }
        // The sectors that an image lacks are to lie beyond the end of the scratch disk.
        images.sort_by_key(|(.., kind)| {
            matches!(kind, Kind::Sectors(Shape { extent: Extent::Cut(_), .. }, _))
        });
        for (drive, _, path, kind) in images {
            let added = drives.add_image(path, kind)?;
            drives.place(drive, added);
        }
        Ok(drives)
    }

    fn place(&mut self, drive: Drive, (placement, copy): (Placement, DriveCopy)) {
        self.order.drives[usize::from(drive.0)] = placement;
        self.copies.push((drive, copy));
    }

    fn add_folder(
        &mut self,
        drive: Drive,
        path: &Path,
        tree: Tree,
        options: &FolderOptions,
    ) -> Result<()> {
        self.has_large_program |= large_programs::in_tree(&tree);
        let (placement, folder) = FolderDrive::copy(path, tree, options, &mut self.disk)?;
        self.place(drive, (placement, DriveCopy::Folder(folder)));
        Ok(())
    }

    fn add_image(&mut self, path: &Path, kind: Kind) -> Result<(Placement, DriveCopy)> {
        let name = path.display();
        match kind {
            Kind::Sectors(shape, image) => {
                self.has_large_program |= image.as_ref().is_some_and(large_programs::in_image);
                if let Extent::Cut(loss) = &shape.extent {
                    self.warnings.push(format!("{name}: {loss}. What it lacks gives disk errors"));
                }
                let (placement, copy) = ImageDrive::copy(path, shape, &mut self.disk)?;
                Ok((placement, DriveCopy::Image(copy.into())))
            }
            Kind::Files(image, asked) => {
                self.warnings.extend(notes(path, &image, &asked));
                self.has_large_program |= large_programs::in_image(&image);
                if let Some(loss) = image.volume(None)?.gaps()?.iter().find(|it| !it.is_harmless) {
                    self.warnings
                        .push(format!("{name} is damaged ({loss}). See \"quartet disk check\""));
                }
                let (placement, copy) =
                    ConvertedDrive::copy(path, &asked, &mut self.disk, &mut self.left_out)?;
                Ok((placement, DriveCopy::Converted(copy)))
            }
        }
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

    /// The system is to ask for commands to run first.
    pub fn order_preamble(&mut self) {
        self.order.has_preamble = 1;
    }

    /// Lends the hard disk's path to `start`, after which it has none: it cannot be left behind.
    pub fn start<T>(&mut self, start: impl FnOnce(PathBuf) -> Result<T>) -> Result<T> {
        self.disk.served.bypass()?;
        start(self.disk.finish(&self.order)?.to_path_buf())
    }

    /// In place of [`Drives::start`].
    pub fn serve(&mut self) -> Result<Arc<dyn ServedDisk>> {
        self.order.now = clock::local_time(SystemTime::now());
        self.disk.finish(&self.order)?;
        Ok(self.disk.served.clone())
    }

    /// A line for each long name whose path `is_wanted`.
    pub fn short_names(&self, is_wanted: impl Fn(&Path) -> bool) -> Vec<String> {
        let mut lines = Vec::new();
        for (drive, copy) in &self.copies {
            let DriveCopy::Folder(folder) = copy else { continue };
            let line =
                |(path, short)| format!("{path:?} is {}", on_drive(*drive, &format!("\\{short}")));
            lines.extend(folder.short_names(&is_wanted).map(line));
        }
        lines
    }

    /// Only once the emulator has ended. A drive that fails does not keep the others back.
    pub fn write_back(self, folders: Completion, images: Completion) -> Report {
        let mut report = Report::default();
        let disk = &self.disk;
        disk.discard(self.system);
        report
            .lines
            .extend(disk.served.files_read().iter().filter_map(|it| text_files::warning(it)));
        for &(drive, ref copy) in &self.copies {
            let outcome = match copy {
                DriveCopy::Folder(folder) => {
                    folder.changes(disk).map(|plan| plan.carry_out(drive, folders, &mut report))
                }
                DriveCopy::Converted(image) => image.write_back(disk, drive, images, &mut report),
                DriveCopy::Image(image) => image.write_back(disk, drive, images, &mut report),
            };
            if let Err(error) = outcome {
                report.fail(format!("{error:#}"));
            }
        }
        report
    }
}

fn on_drive(drive: Drive, path: &str) -> String {
    format!("{}:{path}", char::from(drive.letter()))
}

/// The guest's changes to a lent file become a new file of the tree's own folder.
fn lend(files: Tree, tree: &mut Tree) {
    for (key, node) in files {
        tree.entry(key).or_insert(Node { path: None, ..node });
    }
}

/// What the user may not expect of an image.
fn notes(path: &Path, image: &Image, asked: &Asked) -> Vec<String> {
    let notes = image.volume(None).into_iter().flat_map(|volume| volume.notes(asked));
    notes.map(|note| format!("{}: {note}", path.display())).collect()
}

fn add_system(system: &System, disk: &mut ScratchDisk) -> Result<(Placement, Area)> {
    if system.is_floppy() {
        let placement = Placement { medium: Medium::FLOPPY_DRIVE, ..Placement::default() };
        return Ok((placement, disk.add(&[], scratch_disk::FIRST_TRACK)?));
    }
    let area = disk.add(&system.start, system.length)?;
    if let Some(file) = &system.file {
        disk.copy(area, &Stretch { file, range: 0..system.length })?;
    }
    let first = disk.read(area, 0, SECTOR_BYTES)?;
    let partition = first.first_chunk().and_then(shape::partition_in);
    let partition = partition
        .context("the system image is neither a floppy nor a hard disk with a partition")?;
    let end = u64::from(partition.first_sector) + u64::from(partition.sectors);
    ensure!(end * SECTOR_BYTES as u64 <= system.length, "the system image is cut short");
    Ok((partition, area))
}
