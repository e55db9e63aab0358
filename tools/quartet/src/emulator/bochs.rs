//! Bochs, as Debian builds it: with the debugger, through which we read memory, and with a text
//! display on a pseudo-terminal of its own, which we only drain.

use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::net::{Ipv4Addr, TcpListener};
use std::os::unix::fs::symlink;
use std::path::Path;
use std::process::{Command, Stdio};
use std::thread;

use anyhow::{Context, Result, bail, ensure};
use rustix::fs::{Mode, OFlags};
use rustix::process::{Pid, Signal, kill_process};

use super::process::{PATIENCE, Process, scratch_folder};
use super::screen::{TEXT_MEMORY, TEXT_MEMORY_BYTES};
use super::{Config, Port, Ports, QemuOptions, Received, Screen};

const SETTINGS: &str = "\
display_library: term
cpu: ips=20000000, reset_on_triple_fault=0
clock: sync=none, time0=local
boot: floppy
speaker: enabled=0
sound: driver=dummy
panic: action=fatal
info: action=ignore
log: -
";

/// The word in the BIOS data area that holds the display's offset in text memory.
const BIOS_PAGE_OFFSET: u32 = 0x44E;

pub struct Bochs {
    pub(super) process: Process,
    debugger: Port,
    unread: String,
}

impl Bochs {
    pub(super) fn start(config: &Config) -> Result<(Bochs, Ports)> {
        ensure!(config.qemu == QemuOptions::default(), "Bochs cannot take QEMU's options");
        let folder = scratch_folder()?;
        // Bochs has no Unix sockets.
        let com1 = config.com1.then(|| TcpListener::bind((Ipv4Addr::LOCALHOST, 0))).transpose()?;
        fs::write(folder.path().join("bochsrc"), settings(config, com1.as_ref(), folder.path())?)?;

        let mut command = Command::new("bochs");
        command.args(["-q", "-f", "bochsrc"]).env("TERM", "vt100");
        command.stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut process = Process::spawn(command, folder, "bochs bochs-term bochsbios vgabios")?;
        let pipes = process.child.stdout.take().zip(process.child.stdin.take());
        let (output, input) = pipes.context("Bochs has no pipes")?;
        let debugger = Port::new(output, input);
        let mut bochs = Bochs { process, debugger, unread: String::new() };

        let mut ports = Ports::default();
        if let Some(listener) = com1 {
            listener.set_nonblocking(true)?;
            let (stream, _) = bochs.process.wait_for(|| listener.accept())?;
            stream.set_nonblocking(false)?;
            stream.set_nodelay(true)?;
            ports.com1 = Some(Port::new(stream.try_clone()?, stream));
        }
        bochs.read_to_prompt()?;
        drain_display(&bochs.process.log())?;
        bochs.debugger.input().send(b"c\n");
        Ok((bochs, ports))
    }

    pub(super) fn read_memory(&mut self, address: u32, length: usize) -> Result<Vec<u8>> {
        self.interrupt()?;
        let command = format!("writemem \"memory\" {address:#x} {length}\n");
        self.debugger.input().send(command.as_bytes());
        self.read_to_prompt()?;
        self.debugger.input().send(b"c\n");
        Ok(fs::read(self.process.path("memory"))?)
    }

    /// The debugger does not show the display controller, so we take the BIOS's word.
    pub(super) fn screen(&mut self) -> Result<Screen> {
        let offset = self.read_memory(BIOS_PAGE_OFFSET, size_of::<u16>())?;
        let offset = u16::from_le_bytes(offset[..].try_into()?);
        let memory = self.read_memory(TEXT_MEMORY, TEXT_MEMORY_BYTES)?;
        Ok(Screen::new(&memory, usize::from(offset / 2), None))
    }

    /// Breaks into the debugger. A signal is lost if Bochs has not yet obeyed the last `c`.
    fn interrupt(&mut self) -> Result<()> {
        let pid = Pid::from_child(&self.process.child);
        let (debugger, unread) = (&self.debugger, &mut self.unread);
        ensure!(self.process.is_running()?, "Bochs has quit");
        self.process.wait_for(|| {
            kill_process(pid, Signal::INT)?;
            if let Received::Bytes(bytes) = debugger.receive(PATIENCE / 200) {
                *unread += &String::from_utf8_lossy(&bytes);
            }
            unread.contains("Next at").then_some(()).ok_or(ErrorKind::WouldBlock.into())
        })?;
        self.read_to_prompt()
    }

    fn read_to_prompt(&mut self) -> Result<()> {
        loop {
            if let Some((_, after)) = self.unread.split_once("<bochs:") {
                self.unread = after.to_owned();
                return Ok(());
            }
            match self.debugger.receive(PATIENCE) {
                Received::Bytes(bytes) => self.unread += &String::from_utf8_lossy(&bytes),
                Received::Nothing => bail!("Bochs's debugger does not answer"),
                Received::Closed => return Err(self.process.cause_of_death()),
            }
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
