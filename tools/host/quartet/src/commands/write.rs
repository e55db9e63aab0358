//! `quartet write`: a boot medium for a real PC.

use std::io::{self, IsTerminal};
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Result, ensure};
use quartet::device::{Device, Host};
use quartet::system::{BootMedium, System};

use super::messages::{ERASE_LINE, prompt, report};

const KIB: u64 = 1024;

/// Write the system to a floppy, card or stick, and verify it
///
/// All that was on the disk is lost, so you are asked first. A disk that is mounted is refused.
/// DEVICE may also be a file.
#[derive(clap::Args)]
pub struct Arguments {
    device: PathBuf,
    /// Which image to write, if not the one that suits the device's size
    #[arg(long, conflicts_with = "system")]
    medium: Option<BootMedium>,
    /// Write this image in place of the tool's own
    #[arg(long, value_name = "IMAGE")]
    system: Option<PathBuf>,
    /// Do not ask
    #[arg(long, short)]
    yes: bool,
}

fn size(bytes: u64) -> String {
    match bytes / KIB {
        kib @ ..10_000 => format!("{kib} KiB"),
        kib @ ..10_000_000 => format!("{} MiB", kib / KIB),
        kib => format!("{} GiB", kib / KIB / KIB),
    }
}

pub fn run(arguments: Arguments) -> Result<ExitCode> {
    let name = arguments.device.display();
    let mut device = Device::open(&arguments.device, &Host::this())?;
    let medium = arguments.medium.unwrap_or(match device.length / KIB {
        1..=360 => BootMedium::Fat360,
        361..=720 => BootMedium::Fat720,
        721..=1200 => BootMedium::Fat1200,
        ..=2880 => BootMedium::Fat1440,
        _ => BootMedium::HardDisk,
    });
    let image = System::open(arguments.system.as_deref(), medium)?.to_bytes()?;
    ensure!(!image.is_empty(), "the image is empty");
    let (has, needs) = (size(device.length), size(image.len() as u64));
    let fits = device.length == 0 || device.length >= image.len() as u64;
    ensure!(fits, "{name} has {has}, and the image needs {needs}");

    if !arguments.yes {
        let facts = format!("{} {has}", device.model);
        let facts = facts.trim();
        prompt(format_args!(
            "Write {needs} to {name} ({facts})? All on it will be lost. Type yes: "
        ));
        let mut answer = String::new();
        io::stdin().read_line(&mut answer)?;
        let agrees = ["y", "yes"].iter().any(|yes| answer.trim().eq_ignore_ascii_case(yes));
        ensure!(agrees, "nothing was written");
    }
    let shows_progress = io::stderr().is_terminal();
    let written = device.write(&image, |done| {
        if shows_progress {
            let (pass, done) = if done > image.len() {
                ("Verifying", done - image.len())
            } else {
                ("Writing", done)
            };
            prompt(format_args!("{ERASE_LINE}{pass} {}%", done * 100 / image.len()));
        }
    });
    if shows_progress {
        prompt(ERASE_LINE);
    }
    written?;
    report(format_args!("Wrote and verified {needs} on {name}."));
    if medium == BootMedium::Fat360 && arguments.system.is_none() {
        report(format_args!(
            "For the other commands, write a second floppy with --medium fat360-more."
        ));
    }
    Ok(ExitCode::SUCCESS)
}
