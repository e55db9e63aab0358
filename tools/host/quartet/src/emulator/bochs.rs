//! Bochs, as Debian builds it: with the debugger, through which we read memory, and with a text
//! display on a pseudo-terminal of its own, which we only drain.

use std::fs::{self, File};
use std::io;
use std::net::{Ipv4Addr, TcpListener};
use std::os::unix::fs::symlink;
use std::path::{self, Path};
use std::process::{Command, Stdio};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use rustix::fs::{Mode, OFlags, statvfs};
use rustix::process::{Pid, Signal, kill_process};

use super::process::{PATIENCE, Process};
use super::screen::{TEXT_MEMORY, TEXT_MEMORY_BYTES};
use super::{Config, PAPER, Port, Ports, QemuOptions, Received, Screen};
use crate::temporary;

/// The processor is slow because Bochs's BIOS spins through every floppy delay.
const SETTINGS: &str = "\
display_library: term
cpu: ips=2000000, reset_on_triple_fault=0
clock: sync=none, time0=local
speaker: enabled=0
sound: driver=dummy
panic: action=fatal
info: action=ignore
log: -
";

const PROMPT: &str = "<bochs:";
const RUN_BETWEEN_BREAKS: Duration = Duration::from_millis(20);
const RETRY_AFTER: Duration = Duration::from_secs(1);

pub struct Bochs {
    pub(super) process: Process,
    debugger: Port,
    unread: String,
    requests: u32,
}

impl Bochs {
    pub(super) fn start(config: &Config) -> Result<(Bochs, Ports)> {
        ensure!(config.qemu == QemuOptions::default(), "Bochs cannot take QEMU's options");
        let folder = temporary::folder()?;
        // Bochs has no Unix sockets.
        let com1 = config.com1.then(|| TcpListener::bind((Ipv4Addr::LOCALHOST, 0))).transpose()?;
        fs::write(folder.path().join("bochsrc"), settings(config, com1.as_ref(), folder.path())?)
            .with_context(temporary::trouble)?;

        let mut command = Command::new("bochs");
        command.args(["-q", "-f", "bochsrc"]).env("TERM", "vt100");
        command.stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut process = Process::spawn(command, folder, "bochs bochs-term bochsbios vgabios")?;
        let pipes = process.child.stdout.take().zip(process.child.stdin.take());
        let (output, input) = pipes.context("Bochs has no pipes")?;
        let debugger = Port::new(output, input);
        let mut bochs = Bochs { process, debugger, unread: String::new(), requests: 0 };

        let mut ports = Ports::default();
        if let Some(listener) = com1 {
            listener.set_nonblocking(true)?;
            let (stream, _) = bochs.process.wait_for(|| listener.accept())?;
            stream.set_nonblocking(false)?;
            stream.set_nodelay(true)?;
            ports.com1 = Some(Port::new(stream.try_clone()?, stream));
        }
        if !bochs.read_through(PROMPT, PATIENCE) {
            return Err(bochs.process.cause_of_death());
        }
        drain_display(&bochs.process.log())?;
        bochs.resume();
        Ok((bochs, ports))
    }

    /// Bochs gives the guest a disk error and goes on. Its log may have had no room to say so.
    pub(super) fn failed_write(&self) -> Option<String> {
        let is_full =
            statvfs(self.process.path("")).is_ok_and(|it| it.f_blocks != 0 && it.f_bfree == 0);
        (is_full || self.process.log().contains("could not write()"))
            .then(|| "it has no room".into())
    }

    pub(super) fn read_memory(&mut self, address: u32, length: usize) -> Result<Vec<u8>> {
        self.debug(&format!("writemem \"memory\" {address:#x} {length}"))?;
        Ok(fs::read(self.process.path("memory"))?)
    }

    /// The debugger does not show the display controller, so we take it to be at the first page.
    pub(super) fn screen(&mut self) -> Result<Screen> {
        Ok(Screen::new(&self.read_memory(TEXT_MEMORY, TEXT_MEMORY_BYTES)?, 0, None))
    }

    /// Breaks into the debugger, has it obey `command`, and lets the guest go on.
    ///
    /// A signal can come too early to stop the guest, or cost the debugger the line that it is
    /// reading. So we repeat both signal and command until the sum that follows it is answered.
    fn debug(&mut self, command: &str) -> Result<()> {
        let deadline = Instant::now() + PATIENCE;
        loop {
            ensure!(self.process.is_running()?, "Bochs has quit");
            ensure!(Instant::now() < deadline, "Bochs's debugger does not answer");
            thread::sleep(RUN_BETWEEN_BREAKS);
            kill_process(Pid::from_child(&self.process.child), Signal::INT)?;
            self.read_through(PROMPT, RETRY_AFTER);
            self.requests += 1;
            let request = format!("{command}\ncalc {}\n", self.requests);
            self.debugger.input().send(request.as_bytes());
            if self.read_through(&format!("{0:#x} {0}\n{PROMPT}", self.requests), RETRY_AFTER) {
                self.resume();
                return Ok(());
            }
        }
    }

    fn resume(&mut self) {
        self.debugger.input().send(b"continue\n");
    }

    /// Tells whether the debugger said `text`.
    fn read_through(&mut self, text: &str, patience: Duration) -> bool {
        loop {
            if let Some((_, after)) = self.unread.split_once(text) {
                self.unread = after.to_owned();
                return true;
            }
            let Received::Bytes(bytes) = self.debugger.receive(patience) else { return false };
            self.unread += &String::from_utf8_lossy(&bytes);
        }
    }
}

fn settings(config: &Config, com1: Option<&TcpListener>, folder: &Path) -> Result<String> {
    let mut settings = format!("{SETTINGS}megs: {}\n", config.memory_mib);
    for (unit, floppy) in config.floppies() {
        let name = unit.name();
        let Some(floppy) = floppy else {
            settings += &format!("{name}: type=1_44\n");
            continue;
        };
        symlink(&floppy.path, folder.join(name))?;
        let (medium, protected) = (floppy.medium.bochs_name, u8::from(floppy.write_protected));
        settings +=
            &format!("{name}: {medium}={name}, status=inserted, write_protected={protected}\n");
    }
    if let Some(image) = &config.hard_disk {
        symlink(path::absolute(image)?, folder.join("hard-disk.img"))?;
        settings += "ata0-master: type=disk, mode=flat, path=hard-disk.img\n";
    }
    if let Some(rom) = &config.option_rom {
        symlink(path::absolute(rom)?, folder.join("option.rom"))?;
        settings += "optromimage1: file=option.rom, address=0xd0000\n";
    }
    if config.printer {
        settings += &format!("parport1: enabled=1, file={PAPER}\n");
    }
    settings += if config.boots_hard_disk { "boot: disk\n" } else { "boot: floppy\n" };
    settings += &match com1 {
        Some(com1) => format!("com1: enabled=1, mode=socket-client, dev={}\n", com1.local_addr()?),
        None => "com1: enabled=0\n".to_owned(),
    };
    Ok(settings)
}

/// Bochs would stop once the pseudo-terminal that its `log` names was full.
fn drain_display(log: &str) -> Result<()> {
    let path = log.split_once("connected to screen \"").and_then(|(_, rest)| rest.split_once('"'));
    let (path, _) = path.context("Bochs has no text display (Debian and Ubuntu: bochs-term)")?;
    let flags = OFlags::RDWR | OFlags::NOCTTY | OFlags::CLOEXEC;
    let mut display = File::from(rustix::fs::open(path, flags, Mode::empty())?);
    crate::terminal::make_raw(&display)?;
    thread::spawn(move || io::copy(&mut display, &mut io::sink()));
    Ok(())
}
