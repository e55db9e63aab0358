//! Joins the guest's serial console to standard input and output.

use std::io::{self, ErrorKind, IsTerminal, Read, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{self, SyncSender};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use anyhow::{Result, bail, ensure};
use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM};

use crate::emulator::{Machine, Port, PortInput, Received};
use crate::terminal::Terminal;

const HINT: &str = "Ctrl-] then q leaves Quartet. Ctrl-] then 1 to 4 switches consoles.";
const ESCAPE: u8 = b']' & 0x1F;

const POLL: Duration = Duration::from_millis(50);
/// A system that says nothing for this long has not booted.
const BOOT_PATIENCE: Duration = Duration::from_secs(30);
/// Once piped input has run out, we leave after the guest has been idle for this long: at the
/// shell's prompt, or in a program that may only be pausing.
const IDLE_AT_PROMPT: Duration = Duration::from_millis(700);
const IDLE_IN_PROGRAM: Duration = Duration::from_secs(10);

/// A piped line is typed when the guest has waited this long, since programs such as ASM86 take a
/// key that is typed ahead for a wish to stop them.
const IDLE_BEFORE_LINE: Duration = Duration::from_millis(90);

/// Why a session ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    /// The user left, the window was closed, or the input ran out at the prompt.
    Left,
    /// The input ran out while a program was waiting.
    Starved,
    Signal(u8),
}

/// Notes the signals that would otherwise end us before the terminal is restored.
pub struct Signals(Arc<AtomicUsize>);

impl Signals {
    pub fn catch() -> io::Result<Signals> {
        let caught = Arc::new(AtomicUsize::new(0));
        for signal in [SIGHUP, SIGINT, SIGQUIT, SIGTERM] {
            signal_hook::flag::register_usize(signal, Arc::clone(&caught), signal as usize)?;
        }
        Ok(Signals(caught))
    }

    fn ending(&self) -> Option<Ending> {
        let signal = self.0.load(Ordering::Relaxed);
        (signal != 0).then_some(Ending::Signal(signal as u8))
    }
}

/// Waits for the user to close the emulator's window.
pub fn watch_window(machine: &mut Machine, signals: &Signals) -> Result<Ending> {
    while signals.ending().is_none() && machine.is_running()? {
        thread::sleep(POLL);
    }
    Ok(signals.ending().unwrap_or(Ending::Left))
}

/// Runs the console until the user leaves.
pub fn attach(machine: &mut Machine, com1: &Port, signals: &Signals) -> Result<Ending> {
    let _terminal = Terminal::take(HINT)?;
    let mut input = Input::Waiting;
    if io::stdin().is_terminal() {
        input = Input::start(com1.input(), forward_keys);
    }
    let (started, mut active) = (Instant::now(), Instant::now());
    let (mut booted, mut line) = (false, Vec::new());
    let (ask_for_turn, turns) = mpsc::sync_channel(0);
    let (mut busy, mut unwrapper) = (Instant::now(), Unwrapper::default());
    loop {
        match com1.receive(POLL) {
            Received::Bytes(mut bytes) => {
                let mut output = io::stdout().lock();
                if !output.is_terminal() {
                    bytes = unwrapper.join_rows(&bytes);
                }
                match output.write_all(&bytes).and_then(|()| output.flush()) {
                    Err(error) if error.kind() == ErrorKind::BrokenPipe => return Ok(Ending::Left),
                    result => result?,
                }
                keep_last_line(&mut line, &bytes);
                (booted, active) = (true, Instant::now());
            }
            Received::Nothing if !booted && started.elapsed() > BOOT_PATIENCE => {
                bail!(
                    "the system did not start. Its screen shows:\n{}",
                    machine.screen()?.to_string().trim_end()
                )
            }
            Received::Nothing => {}
            Received::Closed => return watch_window(machine, signals),
        }
        if let Some(ending) = signals.ending() {
            return Ok(ending);
        }
        input = match input {
            // Before the banner, the guest's UART may drop what it is sent.
            Input::Waiting if booted => {
                let ask_for_turn = ask_for_turn.clone();
                Input::start(com1.input(), move |port| forward_text(port, &ask_for_turn))
            }
            Input::Running(thread) if thread.is_finished() => {
                active = Instant::now();
                thread.join().unwrap_or(Ok(Input::Quit))?
            }
            Input::Running(thread) if !io::stdin().is_terminal() => {
                if !is_prompt(&line) && !machine.qemu()?.is_halted()? {
                    busy = Instant::now();
                }
                // A program that polls for its keys never lets the processor halt.
                let waits = busy.max(active).elapsed() > IDLE_BEFORE_LINE;
                if (waits || active.elapsed() > IDLE_IN_PROGRAM) && turns.try_recv().is_ok() {
                    active = Instant::now();
                }
                Input::Running(thread)
            }
            Input::Quit => return Ok(Ending::Left),
            Input::Exhausted if !machine.qemu()?.is_halted()? => {
                active = Instant::now();
                Input::Exhausted
            }
            Input::Exhausted if is_prompt(&line) && active.elapsed() > IDLE_AT_PROMPT => {
                Input::Quit
            }
            Input::Exhausted if active.elapsed() > IDLE_IN_PROGRAM => return Ok(Ending::Starved),
            unchanged => unchanged,
        };
    }
}

/// How far standard input has got.
enum Input {
    Waiting,
    Running(JoinHandle<Result<Input>>),
    Exhausted,
    Quit,
}

impl Input {
    fn start(
        port: &PortInput,
        forward: impl FnOnce(&PortInput) -> Result<Input> + Send + 'static,
    ) -> Input {
        let port = port.clone();
        Input::Running(thread::spawn(move || forward(&port)))
    }
}

fn forward_keys(port: &PortInput) -> Result<Input> {
    let mut keys = io::stdin().lock().bytes().map_while(io::Result::ok);
    while let Some(key) = keys.next() {
        match key {
            ESCAPE => match keys.next() {
                Some(b'q' | b'Q') | None => break,
                Some(second) => port.send(&[ESCAPE, second]),
            },
            _ => port.send(&[key]),
        }
    }
    Ok(Input::Quit)
}

fn forward_text(port: &PortInput, ask_for_turn: &SyncSender<()>) -> Result<Input> {
    let (mut typist, mut buffer) = (Typist::default(), [0; 4096]);
    loop {
        let length = io::stdin().read(&mut buffer)?;
        if length == 0 {
            port.send(typist.finish());
            return Ok(Input::Exhausted);
        }
        let keys = typist.keys(&buffer[..length])?;
        for line in keys.split_inclusive(|&key| key == b'\r') {
            // Ctrl-C and its kind are meant for a program that is still at work.
            if matches!(line[0], b' '..|b'\r'| b'\t') && ask_for_turn.send(()).is_err() {
                return Ok(Input::Quit);
            }
            if line.windows(2).any(|pair| pair == [ESCAPE, b'q']) {
                return Ok(Input::Quit);
            }
            port.send(line);
        }
    }
}

/// Turns host text into keystrokes: each line, however it ends, ends with one Return.
#[derive(Default)]
struct Typist {
    previous: Option<u8>,
}

impl Typist {
    fn keys(&mut self, mut text: &[u8]) -> Result<Vec<u8>> {
        if self.previous.is_none() {
            let utf16 = text.starts_with(b"\xFF\xFE") || text.starts_with(b"\xFE\xFF");
            ensure!(!utf16, "the input is UTF-16; convert it with `iconv -f UTF-16 -t UTF-8`");
            text = text.strip_prefix("\u{FEFF}".as_bytes()).unwrap_or(text);
        }
        let keys = text.iter().filter_map(|&byte| match (self.previous.replace(byte), byte) {
            (Some(b'\r'), b'\n') => None,
            (_, b'\n') => Some(b'\r'),
            _ => Some(byte),
        });
        Ok(keys.collect())
    }

    fn finish(&self) -> &'static [u8] {
        if self.previous.is_some_and(|last| !last.is_ascii_control()) { b"\r" } else { b"" }
    }
}

/// Drops the `ESC E` that marks where the guest's screen has wrapped a line; a pipe has no width.
#[derive(Default)]
struct Unwrapper {
    holds_escape: bool,
}

impl Unwrapper {
    fn join_rows(&mut self, bytes: &[u8]) -> Vec<u8> {
        let mut text = Vec::new();
        for &byte in bytes {
            match (std::mem::replace(&mut self.holds_escape, byte == b'\x1B'), byte) {
                (true, b'E') | (false, b'\x1B') => {}
                (true, b'\x1B') | (false, _) => text.push(byte),
                (true, _) => text.extend([b'\x1B', byte]),
            }
        }
        text
    }
}

fn keep_last_line(line: &mut Vec<u8>, bytes: &[u8]) {
    line.extend(bytes);
    if let Some(end) = line.iter().rposition(|byte| b"\r\n".contains(byte)) {
        line.drain(..=end);
    }
}

/// Whether `line` is the shell's prompt, such as `A>` or `15B>`.
pub fn is_prompt(line: &[u8]) -> bool {
    matches!(line, [user @ .., b'A'..=b'P', b'>'] if user.iter().all(u8::is_ascii_digit))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn typed(chunks: &[&[u8]]) -> Result<Vec<u8>> {
        let mut typist = Typist::default();
        let mut keys = Vec::new();
        for chunk in chunks {
            keys.extend(typist.keys(chunk)?);
        }
        Ok([&keys, typist.finish()].concat())
    }

    #[test]
    fn text_is_typed_alike_however_it_was_saved() {
        let saved: [&[&[u8]]; 4] = [
            &[b"DIR\n\nVER\n"],
            &[b"DIR\r", b"\n\r\nVER\r\n"],
            &[b"\xEF\xBB\xBFDIR\n\nVER"],
            &[b"DIR\r\rVER\r"],
        ];
        for chunks in saved {
            assert_eq!(typed(chunks).unwrap(), b"DIR\r\rVER\r");
        }
    }

    #[test]
    fn a_wrapped_line_is_whole_again_and_other_sequences_stay() {
        let mut unwrapper = Unwrapper::default();
        let text = [&b"lo\x1B"[..], b"Eng\x1B[K"].map(|bytes| unwrapper.join_rows(bytes));
        assert_eq!(text.concat(), b"long\x1B[K");
    }

    #[test]
    fn utf16_is_refused_by_name() {
        assert!(typed(&[b"\xFF\xFED\0"]).unwrap_err().to_string().contains("UTF-16"));
    }
}
