//! The disks and the PC that a test wants. Drive A: is a private copy of the system image.

use quartet::disk::Disk;
use quartet::emulator::{Config, Emulator, Floppy, QemuOptions};

use crate::{HostDisk, Pc, assemble, built, read_built};

const CONFIGURATION: &str = "CCONFIG.SYS";

pub struct Setup {
    system: Disk,
    config: Config,
    is_write_protected: bool,
}

impl Default for Setup {
    fn default() -> Setup {
        Setup::from_image("quartet.img")
    }
}

impl Setup {
    /// The default image in QEMU, with B: empty.
    pub fn new() -> Setup {
        Setup::default()
    }

    /// Another image in `build/`.
    pub fn from_image(name: &str) -> Setup {
        Setup {
            system: Disk::open(&built(name)).unwrap(),
            config: Config::default(),
            is_write_protected: false,
        }
    }

    /// Puts a file on A:, in place of any of that name.
    pub fn file(mut self, name: &str, contents: impl AsRef<[u8]>) -> Setup {
        self.system.put(name.parse().unwrap(), contents.as_ref()).unwrap();
        self
    }

    /// Puts `tests/programs/NAME.asm` on A: as `NAME.CMD`.
    pub fn program(self, name: &str) -> Setup {
        self.file(&format!("{name}.cmd"), assemble(name, &[]))
    }

    pub fn programs(self, names: &[&str]) -> Setup {
        names.iter().fold(self, |setup, name| setup.program(name))
    }

    /// Puts SDKCHECK.CMD, from `tests/sdk`, on A:.
    pub fn sdk_checks(self) -> Setup {
        self.file("SDKCHECK.CMD", read_built("sdk_checks/SDKCHECK.CMD"))
    }

    /// Adds a line to CCONFIG.SYS.
    pub fn configure(self, line: &str) -> Setup {
        let name = CONFIGURATION.parse().unwrap();
        let present = self.system.contains(name).unwrap();
        let old = if present { self.system.get(name).unwrap() } else { Vec::new() };
        self.file(CONFIGURATION, [line.as_bytes(), b"\r\n", &old].concat())
    }

    /// For drive A:.
    pub fn write_protected(self) -> Setup {
        Setup { is_write_protected: true, ..self }
    }

    pub fn b(self, disk: &HostDisk) -> Setup {
        self.b_floppy(disk.floppy())
    }

    pub fn b_floppy(mut self, floppy: Floppy) -> Setup {
        self.config.b = Some(floppy);
        self
    }

    /// Only under QEMU does the system put its console on COM1 unasked.
    pub fn emulator(self, emulator: Emulator) -> Setup {
        let setup = self.machine(|config| config.emulator = emulator);
        if emulator == Emulator::Qemu { setup } else { setup.configure("SERIAL CONSOLE = COM1") }
    }

    pub fn machine(mut self, change: impl FnOnce(&mut Config)) -> Setup {
        change(&mut self.config);
        self
    }

    pub fn qemu(self, change: impl FnOnce(&mut QemuOptions)) -> Setup {
        self.machine(|config| change(&mut config.qemu))
    }

    pub fn qemu_arguments(self, arguments: &[&str]) -> Setup {
        self.qemu(|qemu| qemu.arguments.extend(arguments.iter().map(Into::into)))
    }

    /// Makes guest time a count of instructions, whatever the host's load: 32 nanoseconds each,
    /// about a 486's pace.
    pub fn counting_instructions(self) -> Setup {
        self.qemu_arguments(&["-icount", "shift=5,sleep=off"])
    }

    /// Switches the PC on.
    pub fn start(self) -> Pc {
        Pc::start(&self.system, self.config, self.is_write_protected)
    }

    /// Switches the PC on and waits for the prompt.
    pub fn boot(self) -> Pc {
        let mut pc = self.start();
        pc.expect_prompt();
        pc
    }
}
