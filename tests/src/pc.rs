//! A running system under test. Everything here waits for an event, never for a length of time.

use std::path::PathBuf;
use std::thread;
use std::time::{Duration, Instant};

use quartet::disk::Disk;
use quartet::emulator::{Config, Floppy, Machine, Mame, Port, Ports, Qemu, Received, Screen};
use tempfile::TempDir;

use crate::HardDiskCopy;
use crate::transcript::Transcript;

/// Long enough for a loaded CI machine. `QUARTET_PATIENCE` gives other seconds.
const PATIENCE: Duration = Duration::from_secs(90);
const POLL: Duration = Duration::from_millis(10);
/// Of the guest's time, which passes faster than ours.
const POLL_IN_MAME: Duration = Duration::from_millis(100);
const BETWEEN_KEYS: Duration = Duration::from_millis(30);
const TRANSCRIPT_LINES_SHOWN: usize = 60;
const SYSTEM_IMAGE: &str = "a.img";
const BIOS_TICK_COUNT: u32 = 0x46C;

pub struct Pc {
    pub machine: Machine,
    pub ports: Ports,
    /// How long any one wait may last; in MAME, by the guest's time.
    pub patience: Duration,
    /// That of `Setup::from_hard_disk`.
    pub hard_disk: Option<HardDiskCopy>,
    transcript: Transcript,
    prompt: String,
    folder: TempDir,
}

impl Pc {
    pub(crate) fn start(system: &Disk, mut config: Config, is_write_protected: bool) -> Pc {
        let folder = TempDir::new().unwrap();
        let path = folder.path().join(SYSTEM_IMAGE);
        std::fs::write(&path, system.bytes()).unwrap();
        if !config.boots_hard_disk {
            let floppy = Floppy::open(&path).unwrap();
            config.a.get_or_insert(if is_write_protected {
                floppy.write_protected()
            } else {
                floppy
            });
        }
        let (machine, ports) = Machine::start(&config).unwrap();
        let seconds = std::env::var("QUARTET_PATIENCE").ok().and_then(|text| text.parse().ok());
        let patience = seconds.map_or(PATIENCE, Duration::from_secs);
        Pc {
            machine,
            ports,
            patience,
            hard_disk: None,
            transcript: Transcript::default(),
            prompt: String::new(),
            folder,
        }
    }

    /// Types a command, and gives its output: lines that end in `\n`, without blank ones around.
    #[track_caller]
    pub fn run(&mut self, command: &str) -> String {
        self.enter(command);
        self.expect_prompt()
    }

    /// Runs a program that uses `check.inc`, and fails unless all its checks pass.
    #[track_caller]
    pub fn passes(&mut self, command: &str) {
        self.enter(command);
        self.expect_pass();
    }

    /// Types a line and reads its echo.
    #[track_caller]
    pub fn enter(&mut self, line: &str) {
        self.send(format!("{line}\r"));
        if !line.is_empty() {
            self.expect(line);
        }
    }

    /// Sends bytes to the serial console; in MAME at a typist's pace, which an 8250 always follows.
    pub fn send(&mut self, bytes: impl AsRef<[u8]>) {
        if self.machine.mame().is_err() {
            return self.paste(bytes);
        }
        for &byte in bytes.as_ref() {
            self.paste([byte]);
            self.machine.pass(BETWEEN_KEYS).unwrap();
        }
    }

    /// The same, as fast as the line goes.
    pub fn paste(&mut self, bytes: impl AsRef<[u8]>) {
        self.ports.com1.as_ref().expect("the PC has no COM1").input().send(bytes.as_ref());
    }

    pub fn send_on_com2(&self, bytes: impl AsRef<[u8]>) {
        self.ports.com2.as_ref().expect("the PC has no COM2").input().send(bytes.as_ref());
    }

    /// Presses keys of the PC's own keyboard, such as `"ctrl-c"` or `"up left ret"`.
    pub fn press(&mut self, chords: &str) {
        chords.split(' ').for_each(|chord| self.machine.press(chord).unwrap());
    }

    /// Types on the PC's own keyboard, each key once the last has shown, so none can overrun.
    #[track_caller]
    pub fn type_on_keyboard(&mut self, text: &str) {
        for character in text.chars() {
            let before = self.screen();
            self.machine.type_text(&character.to_string()).unwrap();
            self.expect_screen("a key's echo", |screen| screen.cursor != before.cursor);
        }
    }

    /// Reads the console through `wanted`, and gives what came before it. Carriage returns and
    /// escape sequences are left out.
    #[track_caller]
    pub fn expect(&mut self, wanted: &str) -> String {
        self.wait_for(&format!("{wanted:?}"), |pc| pc.transcript.read_through(wanted))
    }

    /// Reads the console through the next prompt, and gives the lines before it.
    #[track_caller]
    pub fn expect_prompt(&mut self) -> String {
        let (text, prompt) = self.wait_for("the prompt", |pc| pc.transcript.read_through_prompt());
        self.prompt = prompt;
        text.trim_matches('\n').lines().flat_map(|line| [line, "\n"]).collect()
    }

    /// Waits for a program that uses `check.inc` to end, and fails unless all its checks passed.
    #[track_caller]
    pub fn expect_pass(&mut self) {
        let output = self.expect_prompt();
        let count = output.lines().last().and_then(|line| line.strip_prefix("PASS "));
        let passed = count.is_some_and(|count| count.parse().is_ok_and(|count: u32| count > 0));
        assert!(passed && !output.contains("FAIL"), "the program did not pass:\n{output}");
    }

    #[track_caller]
    pub fn expect_screen(&mut self, what: &str, holds: impl Fn(&Screen) -> bool) -> Screen {
        self.wait_for(what, |pc| Some(pc.screen()).filter(&holds))
    }

    /// Waits until the display has `text` anywhere.
    #[track_caller]
    pub fn expect_shown(&mut self, text: &str) -> Screen {
        self.expect_screen(&format!("{text:?} on the screen"), |screen| screen.contains(text))
    }

    /// Reads another port, such as `|ports| &ports.lpt1`, until `wanted` has come.
    #[track_caller]
    pub fn expect_on(&mut self, port: fn(&Ports) -> &Option<Port>, wanted: &str) -> String {
        let mut text = String::new();
        self.wait_for(&format!("{wanted:?} on a port"), |pc| {
            let port = port(&pc.ports).as_ref().expect("the PC lacks that port");
            if let Received::Bytes(bytes) = port.receive(Duration::ZERO) {
                text += &String::from_utf8_lossy(&bytes);
            }
            text.contains(wanted).then(|| text.clone())
        })
    }

    /// Waits until the guest has counted this many BIOS ticks, 18.2 to its second: the way to
    /// show that something does not happen.
    #[track_caller]
    pub fn let_ticks_pass(&mut self, ticks: u32) {
        let count = |pc: &mut Pc| {
            let bytes = pc.machine.read_memory(BIOS_TICK_COUNT, size_of::<u32>()).unwrap();
            u32::from_le_bytes(bytes.try_into().unwrap())
        };
        let start = count(self);
        self.wait_for("the clock", |pc| (count(pc).wrapping_sub(start) >= ticks).then_some(()));
    }

    /// Repeats `attempt` until it gives something. Too long a wait, or a crash, fails the test.
    #[track_caller]
    pub fn wait_for<T>(&mut self, what: &str, mut attempt: impl FnMut(&mut Pc) -> Option<T>) -> T {
        let is_mame = self.machine.mame().is_ok();
        let poll = if is_mame { POLL_IN_MAME } else { POLL };
        let (start, mut polled) = (Instant::now(), Duration::ZERO);
        loop {
            if let Some(found) = attempt(self) {
                return found;
            }
            let waited = if is_mame { polled } else { start.elapsed() };
            assert!(waited < self.patience, "gave up waiting for {what}");
            polled += poll;
            match self.ports.com1.as_ref().map(|com1| self.machine.listen(com1, poll).unwrap()) {
                Some(Received::Bytes(bytes)) => self.transcript.extend(&bytes),
                Some(Received::Nothing) => {}
                Some(Received::Closed) | None => {
                    self.machine.pass(poll).unwrap();
                    assert!(self.machine.is_running().unwrap(), "the PC stopped before {what}");
                }
            }
        }
    }

    /// Leaves unread what the console has said so far.
    pub fn skip_output(&mut self) {
        self.transcript.skip();
    }

    /// The prompt last read.
    pub fn prompt(&self) -> &str {
        &self.prompt
    }

    /// Everything that COM1 has sent so far, untouched.
    pub fn serial_output(&self) -> String {
        String::from_utf8_lossy(&self.transcript.raw).into_owned()
    }

    pub fn screen(&mut self) -> Screen {
        self.machine.screen().unwrap()
    }

    pub fn qemu(&mut self) -> &mut Qemu {
        self.machine.qemu().unwrap()
    }

    pub fn mame(&mut self) -> &mut Mame {
        self.machine.mame().unwrap()
    }

    /// Reads an I/O port behind the guest's back. Only QEMU can.
    pub fn read_io_port(&mut self, port: u16) -> u8 {
        let answer = self.qemu().monitor_command(&format!("i /b {port:#x}")).unwrap();
        u8::from_str_radix(answer.trim().rsplit("0x").next().unwrap(), 16).unwrap()
    }

    /// The image in A:, as the guest has left it.
    pub fn system_image(&self) -> PathBuf {
        self.folder.path().join(SYSTEM_IMAGE)
    }
}

impl Drop for Pc {
    fn drop(&mut self) {
        if !thread::panicking() {
            return;
        }
        let text = self.transcript.text();
        let lines: Vec<&str> = text.lines().collect();
        let last = &lines[lines.len().saturating_sub(TRANSCRIPT_LINES_SHOWN)..];
        eprintln!("---- transcript\n{}", last.join("\n"));
        match self.machine.screen() {
            Ok(screen) => eprintln!("---- screen\n{screen}----"),
            Err(error) => eprintln!("---- no screen: {error}"),
        }
        if let Ok(registers) = self.machine.qemu().and_then(|q| q.monitor_command("info registers"))
        {
            registers
                .lines()
                .filter(|line| !line.is_empty())
                .take(8)
                .for_each(|l| eprintln!("{l}"));
        }
        if let Ok(registers) = self.machine.mame().and_then(|it| it.evaluate("return registers()"))
        {
            eprintln!("{registers}");
        }
    }
}
