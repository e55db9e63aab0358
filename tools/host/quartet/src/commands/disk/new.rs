//! `quartet disk new`.

use std::path::PathBuf;
use std::time::{SystemTime, UNIX_EPOCH};

use anyhow::{Context, Result, ensure};
use quartet::clock;
use quartet::disk::{Asked, Blank, Format, HARD_DISKS, Image, Name, format_names};
use quartet_disk_tools::Label;
use quartet_disk_tools::partitions::System;

use super::{Outcome, info};

const USUAL_FLOPPY: &str = "fat1440";
const USUAL_HARD_DISK: u64 = 32 << 20;

/// Make an empty image
#[derive(clap::Args)]
#[command(after_help = format!("Formats: {}; or a cpmtools definition.", format_names()))]
pub struct Arguments {
    pub image: PathBuf,
    /// [default: fat1440, or with --size hd-fat]
    #[arg(short, long, value_name = "NAME")]
    format: Option<String>,
    /// The file of cpmtools definitions [default: ./diskdefs, then the system's]
    #[arg(long, value_name = "FILE")]
    diskdefs: Option<PathBuf>,
    /// Of a hard disk, as 8M or 1G [default: 32M]
    #[arg(long, value_parser = size)]
    size: Option<u64>,
    /// The disk's name
    #[arg(long, value_name = "NAME")]
    label: Option<String>,
    /// Replace the image if it exists
    #[arg(long)]
    force: bool,
}

fn size(text: &str) -> Result<u64> {
    let text = text.to_ascii_uppercase();
    let digits = text.trim_end_matches(char::is_alphabetic);
    let shift = [('K', 10), ('M', 20), ('G', 30)]
        .into_iter()
        .find(|(unit, _)| text[digits.len()..].starts_with(*unit));
    let size =
        digits.parse::<u32>().ok().zip(shift).map(|(count, (_, shift))| u64::from(count) << shift);
    size.context("give a whole number with K, M or G, as in 32M")
}

fn blank(arguments: &Arguments) -> Result<Blank> {
    let Arguments { format, diskdefs, size, .. } = arguments;
    let usual = if size.is_some() { HARD_DISKS[0].0 } else { USUAL_FLOPPY };
    let own = diskdefs.is_none().then(|| format.as_deref().unwrap_or(usual).to_ascii_lowercase());
    if let Some((_, system)) =
        HARD_DISKS.into_iter().find(|&(name, _)| own.as_deref() == Some(name))
    {
        return Ok(Blank::HardDisk { system, bytes: size.unwrap_or(USUAL_HARD_DISK) });
    }
    ensure!(size.is_none(), "only hd-fat and hd-cpm take a --size");
    if let Some(Format::Fat(format)) = own.as_deref().and_then(Format::named) {
        return Ok(Blank::Fat(format));
    }
    let asked = Asked { format: format.clone(), diskdefs: diskdefs.clone(), ..Asked::default() };
    asked.definition()?.map(Blank::Cpm).context("say which of its definitions: --format NAME")
}

pub fn run(arguments: &Arguments) -> Result<Outcome> {
    let (blank, now) = (blank(arguments)?, SystemTime::now());
    let is_fat = matches!(blank, Blank::Fat(_) | Blank::HardDisk { system: System::Fat, .. });
    let name = arguments.label.as_deref().map(|text| Name::of_label(text, is_fat)).transpose()?;
    // The kernel tells floppies apart by it.
    let serial_number = now.duration_since(UNIX_EPOCH).map_or(0, |since| since.as_micros() as u32);
    let label = Label { name, made: clock::stamp(now), serial_number };
    let image = Image::create(&arguments.image, &blank, &label, arguments.force)?;
    if let (Blank::Cpm(_), Some(name)) = (&blank, name) {
        let mut disk = image.volume(None)?.mount_for_writing(&mut |_| {})?;
        disk.set_time(label.made);
        disk.set_label(name)?;
    }
    image.volume(None)?.notes(&Asked::default()).iter().for_each(super::warn);
    let json = info::describe(&image, None)?.json;
    image.save()?;
    Ok(Outcome { text: String::new(), json, succeeded: true })
}
