//! `quartet mkimage`: a bootable system disk. The same inputs give the same bytes.

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Context, Result, ensure};
use quartet::disk::{Disk, Format, Full, HardDisk, Name};
use quartet_abi::fcb::Attributes;
use quartet_disk_formats::fat::BootRecord;

use super::messages::report;
use super::read;

/// Make a bootable disk image
#[derive(clap::Args)]
pub struct Arguments {
    #[arg(long)]
    format: Medium,
    /// A whole sector. On FAT it gets the disk's BIOS parameter block
    #[arg(long, value_name = "FILE")]
    boot_sector: PathBuf,
    /// For a hard disk, the code of its master boot record
    #[arg(long, value_name = "FILE")]
    mbr: Option<PathBuf>,
    #[arg(long, value_name = "IMAGE")]
    output: PathBuf,
    /// Leave out the files that do not fit a floppy, and name them
    #[arg(long)]
    what_fits: bool,
    /// Leave out the files that this floppy has
    #[arg(long, value_name = "IMAGE")]
    not_on: Option<PathBuf>,
    /// The files to put on it, in this order
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Medium {
    /// A 1.44M floppy
    Fat,
    Fat360,
    Fat720,
    Fat1200,
    /// A 1.44M floppy
    Cpm,
    /// 32 MB, with one FAT16 partition
    HardDisk,
}

pub fn run(arguments: Arguments) -> Result<ExitCode> {
    let mut files: Vec<(Name, Vec<u8>)> = Vec::new();
    for path in &arguments.files {
        let name: Name = path.file_name().unwrap_or_default().to_string_lossy().parse()?;
        ensure!(files.iter().all(|(other, _)| *other != name), "two files are named {name}");
        files.push((name, read(path)?));
    }
    if let Some(path) = &arguments.not_on {
        let others = Disk::open(path)?.list()?;
        files.retain(|(name, _)| others.iter().all(|other| other.name != *name));
    }
    match arguments.format {
        Medium::Fat360 => make_floppy("fat360", &arguments, &files),
        Medium::Fat => make_floppy("fat1440", &arguments, &files),
        Medium::Fat720 => make_floppy("fat720", &arguments, &files),
        Medium::Fat1200 => make_floppy("fat1200", &arguments, &files),
        Medium::Cpm => make_floppy("pc1440", &arguments, &files),
        Medium::HardDisk => make_hard_disk(&arguments, &files),
    }?;
    Ok(ExitCode::SUCCESS)
}

fn make_floppy(format: &str, arguments: &Arguments, files: &[(Name, Vec<u8>)]) -> Result<()> {
    let mut disk = Disk::blank(Format::named(format).context("the kernel lacks that format")?);
    let mut boot_sector = read(&arguments.boot_sector)?;
    if let (Format::Fat(_), Some(bpb)) = (disk.format(), boot_sector.get_mut(BootRecord::BYTES)) {
        bpb.copy_from_slice(&disk.boot_sector()[BootRecord::BYTES]);
    }
    disk.set_boot_sector(&boot_sector)
        .with_context(|| format!("cannot use {}", arguments.boot_sector.display()))?;
    for &(name, ref contents) in files {
        match disk.put(name, contents) {
            Err(error) if arguments.what_fits && !name.is_kernel() && error.is::<Full>() => {
                report(format_args!("{name} does not fit on {}", arguments.output.display()));
            }
            outcome => outcome?,
        }
        if name.is_kernel() {
            disk.set_attributes(name, Attributes::SYSTEM)?;
        }
    }
    disk.save(&arguments.output)
}

fn make_hard_disk(arguments: &Arguments, files: &[(Name, Vec<u8>)]) -> Result<()> {
    let mbr = read(arguments.mbr.as_ref().context("a hard disk needs --mbr")?)?;
    let mut disk = HardDisk::blank(&mbr, &read(&arguments.boot_sector)?)?;
    files.iter().try_for_each(|(name, contents)| disk.add(*name, contents))?;
    disk.save(&arguments.output)
}
