//! `quartet boot`: the interactive system.

use std::fs;
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Context, Result, ensure};
use quartet::console::{self, Ending, Signals};
use quartet::emulator::{Config, Floppy, Machine};
use quartet::kept_disk::KeptDisk;
use tempfile::NamedTempFile;

/// What shells add to the number of the signal that ended a command.
const SIGNAL_STATUS: u8 = 128;

/// Boot the system in QEMU, with this terminal as its console
///
/// Ctrl-] then q leaves. Piped input is typed a line at a time, whenever the system waits, and the
/// system is left once it has all been obeyed.
#[derive(clap::Args)]
pub struct Arguments {
    /// The system disk; it is never changed
    #[arg(long, value_name = "IMAGE")]
    system: PathBuf,
    /// Keep drive A: in FILE, and bring its system files up to date
    #[arg(long, value_name = "FILE")]
    keep: Option<PathBuf>,
    /// Open a window
    #[arg(long)]
    gui: bool,
    /// Put a floppy image, 160K to 1.44M, into drive B:
    #[arg(long, value_name = "B=IMAGE", value_parser = parse_disk)]
    disk: Option<PathBuf>,
}

fn parse_disk(argument: &str) -> Result<PathBuf, &'static str> {
    match argument.split_once('=') {
        Some(("B" | "b" | "B:" | "b:", path)) if !path.is_empty() => Ok(path.into()),
        _ => Err("expected B=IMAGE; the PC has two drives, and A: holds the system"),
    }
}

pub fn run(arguments: Arguments) -> Result<ExitCode> {
    let signals = Signals::catch()?;
    let system = Floppy::open(&arguments.system)?;
    let b = arguments.disk.as_deref().map(Floppy::open).transpose()?;

    let (kept, scratch);
    let a = if let Some(path) = &arguments.keep {
        kept = KeptDisk::open(path, system.path())?;
        Floppy::open(kept.path())?
    } else {
        scratch = NamedTempFile::with_prefix("quartet-")?;
        fs::write(&scratch, fs::read(system.path())?)?;
        Floppy::open(scratch.path())?
    };
    ensure!(b.as_ref().is_none_or(|b| b.path() != a.path()), "one image cannot be in both drives");

    let mut config = Config { a: Some(a), b, com1: !arguments.gui, ..Config::default() };
    config.qemu.window = arguments.gui;
    let (mut machine, ports) = Machine::start(&config).with_context(|| match arguments.gui {
        true => "cannot open a window (it needs a display, and the package qemu-system-gui)",
        false => "cannot start the PC",
    })?;
    let ending = match &ports.com1 {
        Some(com1) => console::attach(&mut machine, com1, &signals)?,
        None => {
            eprintln!("Close the window to leave Quartet. Ctrl+1 to Ctrl+4 switch consoles.");
            console::watch_window(&mut machine, &signals)?
        }
    };
    ensure!(ending != Ending::Starved, "the input ended while a program was waiting for more");
    Ok(match ending {
        Ending::Signal(signal) => ExitCode::from(SIGNAL_STATUS + signal),
        _ => ExitCode::SUCCESS,
    })
}
