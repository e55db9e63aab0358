//! `quartet boot`: the interactive system.

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, Result, ensure};
use quartet::console::{self, Ending};
use quartet::disk::Disk;
use quartet::drives::{
    Completion, DriveOptions, Drives, Given, SECOND_FLOPPY, Source, Wishes, for_floppy_drive,
    for_floppy_drive_as,
};
use quartet::emulator::{Config, Emulator, Floppy, Machine, MameOptions, Model};
use quartet::kept_disk::KeptDisk;
use quartet::signals::{SIGNAL_STATUS, Signals};
use quartet::system::{BootMedium, System};
use tempfile::NamedTempFile;

use super::messages::{prompt, tell};

/// Boot the system in an emulator, with this terminal as its console
///
/// Ctrl-] then q leaves. Piped input is typed a line at a time, whenever the system waits, and the
/// system is left once it has all been obeyed. Folders get their changes when you leave at the
/// prompt.
#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    drives: DriveOptions,
    /// Boot this floppy or hard disk image in place of the tool's own; it is never changed
    #[arg(long, value_name = "IMAGE")]
    system: Option<PathBuf>,
    /// Keep the system's floppy in FILE, and bring its system files up to date
    #[arg(long, value_name = "FILE")]
    keep: Option<PathBuf>,
    /// Open a window
    #[arg(long)]
    gui: bool,
    /// Be an older PC, in MAME; it has no drives but two for floppies
    #[arg(long)]
    machine: Option<Model>,
}

pub fn run(arguments: Arguments) -> Result<ExitCode> {
    // It may be a FIFO, and a signal that we had caught would not end the wait for its writer.
    let is_xt = arguments.machine == Some(Model::Xt);
    let medium = if is_xt { BootMedium::Fat720 } else { BootMedium::Fat1440 };
    let system = System::open(arguments.system.as_deref(), medium)?;
    let signals = Signals::catch()?;
    let mut given = arguments.drives.0;
    let scratch = system.is_floppy().then(|| system.to_scratch_file()).transpose()?;
    if let Some(scratch) = scratch.as_ref().filter(|_| arguments.machine.is_some()) {
        ask_for_serial_console(scratch.path()).context("cannot configure the system image")?;
    }
    let keep = |path: &Path| {
        let is_system = |system: &PathBuf| system.canonicalize().ok() == path.canonicalize().ok();
        ensure!(
            !arguments.system.iter().any(is_system),
            "{} is the system image itself",
            path.display()
        );
        KeptDisk::open(
            path,
            scratch.as_ref().context("--keep needs a floppy as the system")?.path(),
        )
    };
    let kept = arguments.keep.as_deref().map(keep).transpose()?;
    for name in kept.iter().flat_map(|disk| &disk.left_out) {
        tell(format_args!("drive A: is too full to get the system's {name}"));
    }
    let a = kept.as_ref().map(KeptDisk::path).or(scratch.as_ref().map(NamedTempFile::path));
    let a = a.map(for_floppy_drive).transpose().context("cannot boot the system image")?;

    let mut images: Vec<_> = given.iter().filter_map(image_path).collect();
    images.extend(a.as_ref().map(|a| a.path().to_owned()));
    let is_twice = |(index, path)| images[..index].contains(path);
    ensure!(!images.iter().enumerate().any(is_twice), "one image cannot be in two drives");
    let b = take_second_floppy(&mut given);
    let has_b = given.iter().all(|it| it.drive != SECOND_FLOPPY);
    let needs_disk = a.is_none() || !given.is_empty();
    ensure!(
        !needs_disk || arguments.machine.is_none(),
        "with --machine, the system and B: must be floppy images, and there are no other drives"
    );
    let wishes = Wishes { has_b, ..Wishes::default() };
    let mut drives = needs_disk.then(|| Drives::prepare(&given, &system, &wishes)).transpose()?;

    let mut config = Config { boots_hard_disk: a.is_none(), a, b, ..Config::default() };
    config.com1 = !arguments.gui;
    if let Some(model) = arguments.machine {
        config.emulator = Emulator::Mame;
        config.mame =
            MameOptions { model, is_paced: true, window: arguments.gui, ..MameOptions::default() };
    } else {
        (config.qemu.window, config.qemu.unchained) = (arguments.gui, true);
    }
    let start = |hard_disk| {
        Machine::start(&Config { hard_disk, ..config }).with_context(|| match arguments.gui {
            true if arguments.machine.is_some() => "cannot open a window (it needs a display)",
            true => "cannot open a window (it needs a display, and the package qemu-system-gui)",
            false => "cannot start the PC",
        })
    };
    let (mut machine, ports) = match &mut drives {
        Some(drives) => drives.start(|disk| start(Some(disk))),
        None => start(None),
    }?;
    drop(scratch);
    drives
        .iter()
        .flat_map(|it| [&it.warnings, &it.left_out, &it.folder_notes])
        .flatten()
        .for_each(tell);
    let ending = match &ports.com1 {
        Some(com1) => console::attach(&mut machine, com1, &signals),
        None => {
            prompt("Close the window to leave Quartet. Ctrl+1 to Ctrl+4 switch consoles.\n");
            console::watch_window(&mut machine, &signals)
        }
    };
    drop(machine);

    // An image is as sound as a disk after a power cut, and is kept like one.
    let is_at_rest = matches!(ending, Ok(Ending::Left));
    let folders = if is_at_rest { Completion::Finished } else { Completion::CutShort };
    let report = drives.map(|it| it.write_back(folders, Completion::Finished)).unwrap_or_default();
    report.lines.iter().for_each(tell);
    let ending = ending?;
    ensure!(ending != Ending::Starved, "the input ended while a program was waiting for more");
    Ok(match ending {
        Ending::Signal(signal) => ExitCode::from(SIGNAL_STATUS + signal),
        _ => u8::from(report.has_failed).into(),
    })
}

/// Only under QEMU does the system put its console on COM1 unasked.
fn ask_for_serial_console(image: &Path) -> Result<()> {
    let (mut disk, name) = (Disk::open(image)?, "CCONFIG.SYS".parse()?);
    let old = if disk.contains(name)? { disk.get(name)? } else { Vec::new() };
    disk.put(name, &[b"SERIAL CONSOLE = COM1\r\n", &old[..]].concat())?;
    disk.save(image)
}

fn image_path(given: &Given) -> Option<PathBuf> {
    let Source::Image(path, _) = &given.source else { return None };
    path.canonicalize().ok()
}

/// A usual floppy image for B: goes into the PC's second drive, where it is written at once.
fn take_second_floppy(given: &mut Vec<Given>) -> Option<Floppy> {
    let index = given.iter().position(|it| it.drive == SECOND_FLOPPY)?;
    let Source::Image(path, asked) = &given[index].source else { return None };
    for_floppy_drive_as(path, asked).ok().inspect(|_| _ = given.remove(index))
}
