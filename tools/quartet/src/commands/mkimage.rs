//! `quartet mkimage`: a bootable system disk. The same inputs give the same bytes.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, Result, ensure};
use quartet::disk::{BPB, Disk, Format, Full, Name, SYSTEM_FILE};
use quartet_abi::fcb::Attributes;

/// Make a bootable disk image
#[derive(clap::Args)]
pub struct Arguments {
    #[arg(long)]
    format: Medium,
    /// A whole sector. On FAT it gets the disk's BIOS parameter block
    #[arg(long, value_name = "FILE")]
    boot_sector: PathBuf,
    #[arg(long, value_name = "IMAGE")]
    output: PathBuf,
    /// Leave out the files that do not fit, and name them
    #[arg(long)]
    what_fits: bool,
    /// The files to put on it, in this order
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Medium {
    /// A 1.44M floppy
    Fat,
    Fat720,
    Fat1200,
    /// A 1.44M floppy
    Cpm,
}

fn read(path: &Path) -> Result<Vec<u8>> {
    fs::read(path).with_context(|| format!("cannot read {}", path.display()))
}

pub fn run(arguments: Arguments) -> Result<ExitCode> {
    let format = match arguments.format {
        Medium::Fat => "fat1440",
        Medium::Fat720 => "fat720",
        Medium::Fat1200 => "fat1200",
        Medium::Cpm => "pc1440",
    };
    let mut disk = Disk::blank(Format::named(format).context("the kernel lacks that format")?);
    let mut boot_sector = read(&arguments.boot_sector)?;
    if let (Format::Fat(_), Some(bpb)) = (disk.format(), boot_sector.get_mut(BPB)) {
        bpb.copy_from_slice(&disk.boot_sector()[BPB]);
    }
    disk.set_boot_sector(&boot_sector)
        .with_context(|| format!("cannot use {}", arguments.boot_sector.display()))?;
    for path in &arguments.files {
        let name: Name = path.file_name().unwrap_or_default().to_string_lossy().parse()?;
        ensure!(!disk.contains(name)?, "two files are named {name}");
        match disk.put(name, &read(path)?) {
            Err(error) if arguments.what_fits && name != SYSTEM_FILE && error.is::<Full>() => {
                println!("{name} does not fit on {}", arguments.output.display());
            }
            outcome => outcome?,
        }
        if name == SYSTEM_FILE {
            disk.set_attributes(name, Attributes::SYSTEM)?;
        }
    }
    disk.save(&arguments.output)?;
    Ok(ExitCode::SUCCESS)
}
