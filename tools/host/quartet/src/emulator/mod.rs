//! A PC in QEMU, Bochs or MAME, driven from the host.
//!
//! A [`Machine`] has no network card, keeps its scratch files in a folder of its own, and ends
//! when it is dropped or this process dies. All emulators offer COM1 and the text screen. The
//! keyboard and disk changes need QEMU or MAME, and the other ports QEMU.

mod bochs;
mod floppy;
mod keyboard;
mod mame;
mod nbd;
mod port;
mod process;
mod qemu;
mod screen;

use std::ffi::OsString;
use std::fs::File;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Result, bail};

use bochs::Bochs;
pub use floppy::{Floppy, Unit};
pub use mame::{Adapter, Mame, MameOptions, Model};
pub use nbd::ServedDisk;
pub use port::{Port, PortInput, Received};
pub use qemu::Qemu;
pub use screen::{Cell, Screen};

/// In the emulator's folder.
const PAPER: &str = "printed";

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Emulator {
    #[default]
    Qemu,
    /// Slower, but enforces segment limits as real processors do.
    Bochs,
    /// An XT or an AT.
    #[value(skip)]
    Mame,
}

/// The PC to build. It has two floppy drives, whether or not they hold disks.
#[derive(Clone, Debug)]
pub struct Config {
    pub emulator: Emulator,
    pub a: Option<Floppy>,
    pub b: Option<Floppy>,
    /// A raw image. For Bochs, its length is a multiple of 16 heads of 63 sectors.
    pub hard_disk: Option<PathBuf>,
    /// And not from A:.
    pub boots_hard_disk: bool,
    /// The PC serves for one command: a reset ends it, and its hard disk is never synced.
    pub is_disposable: bool,
    pub option_rom: Option<PathBuf>,
    pub memory_mib: u32,
    pub com1: bool,
    /// LPT1 prints to a file, which [`Machine::paper`] gives.
    pub printer: bool,
    pub qemu: QemuOptions,
    pub mame: MameOptions,
}

/// What only QEMU offers.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct QemuOptions {
    /// As for `-machine`.
    pub machine: Option<String>,
    /// As for `-cpu`.
    pub cpu: Option<String>,
    pub com2: bool,
    pub lpt1: bool,
    /// Collects what the guest writes to port E9h.
    pub debug_port: bool,
    pub window: bool,
    /// From 7.2 on, QEMU forgets to wrap IP when it chains a jump between the last and the first
    /// 4 KiB of a code segment. Without chains it is right, and up to half as fast.
    pub unchained: bool,
    pub arguments: Vec<OsString>,
}

impl Default for Config {
    fn default() -> Config {
        Config {
            emulator: Emulator::default(),
            a: None,
            b: None,
            hard_disk: None,
            boots_hard_disk: false,
            is_disposable: false,
            option_rom: None,
            memory_mib: 16,
            com1: true,
            printer: false,
            qemu: QemuOptions::default(),
            mame: MameOptions::default(),
        }
    }
}

impl Config {
    fn floppies(&self) -> [(Unit, Option<&Floppy>); 2] {
        [(Unit::A, self.a.as_ref()), (Unit::B, self.b.as_ref())]
    }
}

/// The host's ends of the ports that the [`Config`] asked for.
#[derive(Default)]
pub struct Ports {
    pub com1: Option<Port>,
    pub com2: Option<Port>,
    pub lpt1: Option<Port>,
    pub debug: Option<Port>,
}

/// A running PC.
pub enum Machine {
    Qemu(Qemu),
    Bochs(Bochs),
    Mame(Mame),
}

impl Machine {
    pub fn start(config: &Config) -> Result<(Machine, Ports)> {
        Ok(match config.emulator {
            Emulator::Qemu => {
                let (qemu, ports) = Qemu::start(config, None, None)?;
                (Machine::Qemu(qemu), ports)
            }
            Emulator::Bochs => {
                let (bochs, ports) = Bochs::start(config)?;
                (Machine::Bochs(bochs), ports)
            }
            Emulator::Mame => {
                let (mame, ports) = Mame::start(config)?;
                (Machine::Mame(mame), ports)
            }
        })
    }

    /// QEMU, with `disk` as its hard disk. Given what [`Qemu::save`] made with the same
    /// configuration, it goes on from there.
    pub fn start_served(
        config: &Config,
        disk: &Arc<dyn ServedDisk>,
        saved: Option<&[u8]>,
    ) -> Result<(Machine, Ports)> {
        let (qemu, ports) = Qemu::start(config, Some(disk), saved)?;
        Ok((Machine::Qemu(qemu), ports))
    }

    /// What has been printed. It can still be read when the machine has gone.
    pub fn paper(&self) -> Result<File> {
        let process = match self {
            Machine::Qemu(qemu) => &qemu.process,
            Machine::Bochs(bochs) => &bochs.process,
            Machine::Mame(mame) => &mame.process,
        };
        Ok(File::options().read(true).append(true).create(true).open(process.path(PAPER))?)
    }

    /// The controls that only QEMU has.
    pub fn qemu(&mut self) -> Result<&mut Qemu> {
        match self {
            Machine::Qemu(qemu) => Ok(qemu),
            _ => bail!("only QEMU can do this"),
        }
    }

    pub fn mame(&mut self) -> Result<&mut Mame> {
        match self {
            Machine::Mame(mame) => Ok(mame),
            _ => bail!("only MAME can do this"),
        }
    }

    /// Lets the PC run for a while, but no longer than until it sends something to `port`.
    pub fn listen(&mut self, port: &Port, time: Duration) -> Result<Received> {
        let Machine::Mame(mame) = self else { return Ok(port.receive(time)) };
        mame.run(time)?;
        Ok(port.receive(Duration::ZERO))
    }

    /// Lets the PC run for a while.
    pub fn pass(&mut self, time: Duration) -> Result<()> {
        match self {
            Machine::Mame(mame) => mame.run(time)?,
            _ => std::thread::sleep(time),
        }
        Ok(())
    }

    /// Presses and releases keys, named as by QEMU's `sendkey`: `a`, `ret`, `up`, `ctrl-2`.
    pub fn press(&mut self, chord: &str) -> Result<()> {
        match self {
            Machine::Mame(mame) => mame.press(chord),
            _ => self.qemu()?.press(chord),
        }
    }

    /// Types ASCII text on a US keyboard.
    pub fn type_text(&mut self, text: &str) -> Result<()> {
        text.chars().try_for_each(|character| self.press(&keyboard::chord_for(character)?))
    }

    /// Whether the processor is waiting in HLT at this instant.
    pub fn is_halted(&mut self) -> Result<bool> {
        match self {
            Machine::Mame(mame) => mame.is_halted(),
            _ => self.qemu()?.is_halted(),
        }
    }

    /// Copies physical memory.
    pub fn read_memory(&mut self, address: u32, length: usize) -> Result<Vec<u8>> {
        match self {
            Machine::Qemu(qemu) => qemu.read_memory(address, length),
            Machine::Bochs(bochs) => bochs.read_memory(address, length),
            Machine::Mame(mame) => mame.read_memory(address, length),
        }
    }

    /// What the text display shows.
    pub fn screen(&mut self) -> Result<Screen> {
        match self {
            Machine::Qemu(qemu) => qemu.screen(),
            Machine::Bochs(bochs) => bochs.screen(),
            Machine::Mame(mame) => mame.screen(),
        }
    }

    /// Fails if the host could not serve the hard disk, or store what the guest wrote to it.
    pub fn check_writes(&mut self) -> Result<()> {
        let cause = match self {
            Machine::Qemu(Qemu { disk_failures: Some(failures), .. }) => {
                return failures.try_recv().map_or(Ok(()), Err);
            }
            Machine::Qemu(qemu) => qemu.failed_write(),
            Machine::Bochs(bochs) => bochs.failed_write(),
            Machine::Mame(_) => None,
        };
        cause.map_or(Ok(()), |cause| bail!("{}: {cause}", crate::temporary::trouble()))
    }

    /// False once the emulator has quit in good order, and an error if it has failed.
    pub fn is_running(&mut self) -> Result<bool> {
        match self {
            Machine::Qemu(qemu) => qemu.process.is_running(),
            Machine::Bochs(bochs) => bochs.process.is_running(),
            Machine::Mame(mame) => mame.process.is_running(),
        }
    }
}
