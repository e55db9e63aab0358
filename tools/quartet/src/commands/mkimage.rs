//! `quartet mkimage`: a bootable system disk. The same inputs give the same bytes.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, Result, ensure};
use quartet::disk::{Disk, Format, Name, SYSTEM_FILE};
use quartet_abi::fcb::Attributes;

/// Make a bootable 1.44M floppy image
#[derive(clap::Args)]
pub struct Arguments {
    #[arg(long)]
    format: FileSystem,
    /// A whole sector, with its BIOS parameter block or format mark
    #[arg(long, value_name = "FILE")]
    boot_sector: PathBuf,
    #[arg(long, value_name = "IMAGE")]
    output: PathBuf,
    /// The files to put on it, in this order
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum FileSystem {
    Fat,
    Cpm,
}

fn read(path: &Path) -> Result<Vec<u8>> {
    fs::read(path).with_context(|| format!("cannot read {}", path.display()))
}

pub fn run(arguments: Arguments) -> Result<ExitCode> {
    let format = match arguments.format {
        FileSystem::Fat => "fat1440",
        FileSystem::Cpm => "pc1440",
    };
    let mut disk = Disk::blank(Format::named(format).context("the kernel lacks that format")?);
    disk.set_boot_sector(&read(&arguments.boot_sector)?)
        .with_context(|| format!("cannot use {}", arguments.boot_sector.display()))?;
    for path in &arguments.files {
        let name: Name = path.file_name().unwrap_or_default().to_string_lossy().parse()?;
        ensure!(!disk.contains(name)?, "two files are named {name}");
        disk.put(name, &read(path)?)?;
        if name == SYSTEM_FILE {
            disk.set_attributes(name, Attributes::SYSTEM)?;
        }
    }
    disk.save(&arguments.output)?;
    Ok(ExitCode::SUCCESS)
}
