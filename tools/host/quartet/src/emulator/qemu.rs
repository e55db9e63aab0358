//! QEMU, controlled through its machine protocol (QMP). Every connection is a Unix socket in the
//! scratch folder, on which we listen before QEMU starts, so no early output is lost.

use std::ffi::OsString;
use std::fs;
use std::io::{BufRead, BufReader, ErrorKind, Read, Write};
use std::os::fd::OwnedFd;
use std::os::unix::fs::symlink;
use std::os::unix::net::{UnixListener, UnixStream};
use std::path::{self, Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver};
use std::thread;

use anyhow::{Context, Result, bail, ensure};
use serde_json::{Value, json};

use super::floppy::DriveType;
use super::nbd::{self, ServedDisk};
use super::process::{PATIENCE, Process};
use super::screen::{TEXT_MEMORY, TEXT_MEMORY_BYTES};
use super::{Config, Floppy, PAPER, Port, Ports, Screen, Unit};
use crate::temporary;

const PROGRAM: &str = "qemu-system-i386";

const CRTC_INDEX: u16 = 0x3D4;
const CRTC_DATA: u16 = 0x3D5;
const CRTC_CURSOR_START: u8 = 0x0A;
const CRTC_START_ADDRESS: u8 = 0x0C;
const CRTC_CURSOR_ADDRESS: u8 = 0x0E;
const CURSOR_HIDDEN: u8 = 0x20;

const KEY_HOLD_MILLISECONDS: u32 = 5;

pub struct Qemu {
    pub(super) process: Process,
    monitor: BufReader<UnixStream>,
    drives: [DriveType; 2],
    /// Why a write to the hard disk has failed, in the host's words.
    write_error: Option<String>,
    /// Of a disk that we serve.
    pub(super) disk_failures: Option<Receiver<anyhow::Error>>,
}

impl Qemu {
    /// Where it is installed.
    pub fn program() -> Result<PathBuf> {
        Ok(which::which(PROGRAM)?)
    }

    pub(super) fn start(
        config: &Config,
        disk: Option<&Arc<dyn ServedDisk>>,
        saved: Option<&[u8]>,
    ) -> Result<(Qemu, Ports)> {
        let folder = temporary::folder()?;
        let options = &config.qemu;
        let mut command = Command::new(PROGRAM);
        command.stdin(Stdio::null()).stdout(Stdio::null());
        command.args(["-name", "Quartet", "-nodefaults", "-nic", "none", "-vga", "std"]);
        command.args(["-boot", if config.boots_hard_disk { "c" } else { "a" }]);
        command.args(["-rtc", "base=localtime"]);
        command.args(["-m", &config.memory_mib.to_string()]);
        command.args(options.machine.iter().flat_map(|machine| ["-machine", machine]));
        command.args(options.cpu.iter().flat_map(|cpu| ["-cpu", cpu]));
        if options.unchained {
            command.args(["-d", "nochain"]);
        }
        command.args(["-display", if options.window { window_system()? } else { "none" }]);
        for (unit, floppy) in config.floppies() {
            command.args(drive_arguments(unit, floppy, folder.path())?);
        }
        if let Some(image) = &config.hard_disk {
            symlink(path::absolute(image)?, folder.path().join("hard-disk.img"))?;
            let cache = if config.is_disposable { "unsafe" } else { "writeback" };
            let drive = format!("if=ide,format=raw,file=hard-disk.img,cache={cache},werror=stop");
            command.args(["-drive", &drive]);
        }
        let disk_listener = disk.map(|_| bind(folder.path(), "disk")).transpose()?;
        if disk.is_some() {
            let drive = "if=ide,format=raw,file=nbd:unix:disk,cache=unsafe,werror=stop,rerror=stop";
            command.args(["-drive", drive]);
        }
        if config.printer {
            command.args(["-chardev", &format!("file,id=printer,path={PAPER}")]);
            command.args(["-device", "isa-parallel,chardev=printer"]);
        }
        let state_stream = saved.map(|_| UnixStream::pair()).transpose()?.map(|(ours, theirs)| {
            command.stdin(OwnedFd::from(theirs)).args(["-incoming", "fd:0"]);
            ours
        });
        command.args(config.is_disposable.then_some("-no-reboot"));
        if let Some(rom) = &config.option_rom {
            symlink(path::absolute(rom)?, folder.path().join("option.rom"))?;
            command.args(["-option-rom", "option.rom"]);
        }

        let mut listen = |wanted: bool, name: &str, user: [&str; 2]| -> Result<_> {
            if !wanted {
                return Ok(None);
            }
            let listener = bind(folder.path(), name)?;
            command.args(["-chardev", &format!("socket,id={name},path={name}")]);
            command.args([user[0], &format!("{},chardev={name}", user[1])]);
            Ok(Some(listener))
        };
        let monitor = listen(true, "qmp", ["-mon", "mode=control"])?;
        let com1 = listen(config.com1, "com1", ["-device", "isa-serial,index=0"])?;
        let com2 = listen(options.com2, "com2", ["-device", "isa-serial,index=1"])?;
        let lpt1 = listen(options.lpt1, "lpt1", ["-device", "isa-parallel"])?;
        let debug = listen(options.debug_port, "debug", ["-device", "isa-debugcon"])?;
        command.args(&options.arguments);

        let mut process = Process::spawn(command, folder, "qemu-system-x86")?;
        let mut accept =
            |listener: Option<UnixListener>| listener.map(|it| process.accept(&it)).transpose();
        let monitor = accept(monitor)?.context("QEMU has no monitor")?;
        monitor.set_read_timeout(Some(PATIENCE))?;
        let mut port = |listener| -> Result<_> {
            accept(listener)?.map(|stream| Ok(Port::new(stream.try_clone()?, stream))).transpose()
        };
        let ports =
            Ports { com1: port(com1)?, com2: port(com2)?, lpt1: port(lpt1)?, debug: port(debug)? };

        let disk_failures = accept(disk_listener)?.zip(disk.cloned()).map(|(socket, disk)| {
            let (sender, failures) = mpsc::channel();
            thread::spawn(move || nbd::serve(&socket, &*disk, |error| _ = sender.send(error)));
            failures
        });

        let drives = config.floppies().map(|(_, floppy)| drive_type(floppy));
        let monitor = BufReader::new(monitor);
        let mut qemu = Qemu { process, monitor, drives, write_error: None, disk_failures };
        qemu.execute("qmp_capabilities", json!({}))?;
        // Only now, so that we hear when it runs: what the ports get before then is lost.
        if let Some((mut stream, state)) = state_stream.zip(saved) {
            stream.set_write_timeout(Some(PATIENCE))?;
            stream.write_all(state)?;
            drop(stream);
            while qemu.next_message()?["event"] != "RESUME" {}
        }
        Ok((qemu, ports))
    }

    /// Gives all of the PC but its disks. It does not run on.
    pub fn save(&mut self) -> Result<Vec<u8>> {
        let listener = bind(&self.process.path(""), "state")?;
        self.execute("migrate", json!({"uri": "unix:state"}))?;
        let (mut stream, mut state) = (self.process.accept(&listener)?, Vec::new());
        stream.set_read_timeout(Some(PATIENCE))?;
        stream.read_to_end(&mut state)?;
        Ok(state)
    }

    pub(super) fn press(&mut self, chord: &str) -> Result<()> {
        let keys: Vec<_> =
            chord.split('-').map(|key| json!({"type": "qcode", "data": key})).collect();
        self.execute("send-key", json!({"keys": keys, "hold-time": KEY_HOLD_MILLISECONDS}))?;
        Ok(())
    }

    /// The disk must fit the drive, whose type was set by the disk that it held at the start.
    pub fn insert(&mut self, unit: Unit, floppy: &Floppy) -> Result<()> {
        let (path, drive) = (&floppy.path, self.drives[unit as usize]);
        ensure!(floppy.medium.drive == drive, "{} does not fit drive {unit:?}:", path.display());
        let mode = if floppy.write_protected { "read-only" } else { "read-write" };
        let change = json!({
            "id": unit.name(), "filename": path.to_str(), "format": "raw", "read-only-mode": mode
        });
        self.execute("blockdev-change-medium", change).map(drop)
    }

    pub fn eject(&mut self, unit: Unit) -> Result<()> {
        self.execute("eject", json!({"id": unit.name(), "force": true})).map(drop)
    }

    /// Whether the processor is waiting in HLT at this instant.
    pub fn is_halted(&mut self) -> Result<bool> {
        Ok(self.monitor_command("info registers")?.contains("HLT=1"))
    }

    /// Runs a command of QEMU's human monitor.
    pub fn monitor_command(&mut self, line: &str) -> Result<String> {
        let answer = self.execute("human-monitor-command", json!({"command-line": line}))?;
        Ok(answer.as_str().unwrap_or_default().to_owned())
    }

    /// QEMU stops the guest at a write that the host refuses.
    pub(super) fn failed_write(&mut self) -> Option<String> {
        // That QEMU has ended is noticed elsewhere.
        let is_stopped = self.execute("query-status", json!({})).ok()?["status"] == "io-error";
        is_stopped.then(|| self.write_error.take().unwrap_or("it may be full".into()))
    }

    pub(super) fn read_memory(&mut self, address: u32, length: usize) -> Result<Vec<u8>> {
        self.execute("pmemsave", json!({"val": address, "size": length, "filename": "memory"}))?;
        Ok(fs::read(self.process.path("memory"))?)
    }

    /// The guest is paused meanwhile, since we borrow its display controller's index register.
    pub(super) fn screen(&mut self) -> Result<Screen> {
        self.execute("stop", json!({}))?;
        let index = self.read_port(CRTC_INDEX)?;
        let start = self.crtc_word(CRTC_START_ADDRESS)?;
        let cursor = self.crtc_word(CRTC_CURSOR_ADDRESS)?;
        let visible = self.crtc_byte(CRTC_CURSOR_START)? & CURSOR_HIDDEN == 0;
        self.write_port(CRTC_INDEX, index)?;
        let memory = self.read_memory(TEXT_MEMORY, TEXT_MEMORY_BYTES)?;
        self.execute("cont", json!({}))?;
        Ok(Screen::new(&memory, start.into(), visible.then_some(cursor.into())))
    }

    fn crtc_word(&mut self, register: u8) -> Result<u16> {
        Ok(u16::from_be_bytes([self.crtc_byte(register)?, self.crtc_byte(register + 1)?]))
    }

    fn crtc_byte(&mut self, register: u8) -> Result<u8> {
        self.write_port(CRTC_INDEX, register)?;
        self.read_port(CRTC_DATA)
    }

    fn read_port(&mut self, port: u16) -> Result<u8> {
        let answer = self.monitor_command(&format!("i/b {port}"))?;
        let value = answer.trim().rsplit("0x").next().unwrap_or_default();
        u8::from_str_radix(value, 16).with_context(|| format!("QEMU answered {answer:?}"))
    }

    fn write_port(&mut self, port: u16, value: u8) -> Result<()> {
        self.monitor_command(&format!("o/b {port} {value}")).map(drop)
    }

    fn execute(&mut self, command: &str, arguments: Value) -> Result<Value> {
        let request = format!("{}\n", json!({"execute": command, "arguments": arguments}));
        if self.monitor.get_mut().write_all(request.as_bytes()).is_err() {
            return Err(self.process.cause_of_death());
        }
        loop {
            // The greeting and events have neither key.
            let mut message = self.next_message()?;
            if let Some(answer) = message.get_mut("return") {
                return Ok(answer.take());
            }
            if let Some(error) = message.get("error") {
                bail!("QEMU refused {command}: {}", error["desc"]);
            }
        }
    }

    fn next_message(&mut self) -> Result<Value> {
        let mut line = String::new();
        match self.monitor.read_line(&mut line) {
            Ok(1..) => {}
            Err(error) if error.kind() == ErrorKind::WouldBlock => bail!("QEMU does not answer"),
            _ => return Err(self.process.cause_of_death()),
        }
        let message: Value = serde_json::from_str(&line)?;
        if message["event"] == "BLOCK_IO_ERROR" {
            self.write_error = message["data"]["reason"].as_str().map(String::from);
        }
        Ok(message)
    }
}

fn bind(folder: &Path, name: &str) -> Result<UnixListener> {
    UnixListener::bind(folder.join(name))
        .with_context(|| format!("cannot make a socket in {}", folder.display()))
}

/// Left to choose, a QEMU that cannot open a window would open a VNC port instead.
fn window_system() -> Result<&'static str> {
    let help = Command::new(PROGRAM).args(["-display", "help"]).output();
    let help = help.with_context(|| format!("cannot run {PROGRAM}"))?.stdout;
    let offered = |name: &&str| String::from_utf8_lossy(&help).lines().any(|line| line == *name);
    ["gtk", "cocoa", "sdl"].into_iter().find(offered).context("this QEMU has no window system")
}

/// In a drive of the wrong size, QEMU gives a disk the wrong geometry without a word.
fn drive_type(floppy: Option<&Floppy>) -> DriveType {
    floppy.map_or(DriveType::ThreeInch, |floppy| floppy.medium.drive)
}

fn drive_arguments(unit: Unit, floppy: Option<&Floppy>, folder: &Path) -> Result<[OsString; 4]> {
    let name = unit.name();
    let mut drive = format!("if=none,id={name}-disk");
    if let Some(floppy) = floppy {
        // Through a link, no character of the user's path can be taken for an option.
        let link = format!("drive-{unit:?}.img");
        symlink(&floppy.path, folder.join(&link))?;
        let protected = if floppy.write_protected { "on" } else { "off" };
        drive += &format!(",format=raw,file={link},readonly={protected}");
    }
    let kind = match drive_type(floppy) {
        DriveType::FiveInch => 120,
        DriveType::ThreeInch => 144,
        DriveType::ExtraDensity => 288,
    };
    let device =
        format!("floppy,id={name},unit={},drive={name}-disk,drive-type={kind}", unit as u8);
    Ok(["-drive".into(), drive.into(), "-device".into(), device.into()])
}
