//! Joins the guest's serial console to standard input and output.

mod keys;
mod plain;
mod unwrapper;

use std::io::{self, ErrorKind, IsTerminal, Read, Write};
use std::sync::mpsc::{self, SyncSender};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use anyhow::{Result, bail};

use crate::emulator::{Machine, Port, PortInput, Received};
use crate::signals::Signals;
use crate::terminal::Terminal;
use keys::ESCAPE;
pub(crate) use keys::{Typist, forward_keys};
pub(crate) use plain::PlainText;
pub(crate) use unwrapper::Unwrapper;

const HINT: &str = "Ctrl-] then q leaves Quartet. Ctrl-] then 1 to 4 switches consoles.";

const POLL: Duration = Duration::from_millis(50);
/// A system that says nothing for this long, by its own time, has not booted.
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
    /// The user left or the input ran out at the prompt, or the window was closed.
    Left,
    /// The user left while a program was running.
    LeftProgram,
    /// The input ran out while a program was waiting.
    Starved,
    Signal(u8),
}

/// Waits for the user to close the emulator's window.
pub fn watch_window(machine: &mut Machine, signals: &Signals) -> Result<Ending> {
    while signals.caught().is_none() && machine.is_running()? {
        machine.check_writes()?;
        if let Err(error) = machine.pass(POLL)
            && machine.is_running()?
        {
            return Err(error);
        }
    }
    Ok(signals.caught().map_or(Ending::Left, Ending::Signal))
}

/// Runs the console until the user leaves.
pub fn attach(machine: &mut Machine, com1: &Port, signals: &Signals) -> Result<Ending> {
    let _terminal = Terminal::take(HINT)?;
    let mut input = Input::Waiting;
    if io::stdin().is_terminal() {
        input = Input::start(com1.input(), |port| {
            forward_keys(port);
            Ok(Input::Quit)
        });
    }
    let (mut silence, mut active) = (Duration::ZERO, Instant::now());
    let (mut booted, mut line) = (false, Vec::new());
    let (ask_for_turn, turns) = mpsc::sync_channel(0);
    let (mut busy, mut unwrapper) = (Instant::now(), Unwrapper::default());
    loop {
        match machine.listen(com1, POLL)? {
            Received::Bytes(mut bytes) => {
                let mut output = io::stdout().lock();
                if !output.is_terminal() {
                    bytes = unwrapper.join_rows(&bytes);
                }
                match output.write_all(&bytes).and_then(|()| output.flush()) {
                    Err(error) if error.kind() == ErrorKind::BrokenPipe => {
                        return Ok(leaving(&line));
                    }
                    result => result?,
                }
                keep_last_line(&mut line, &bytes);
                (booted, active) = (true, Instant::now());
            }
            Received::Nothing if !booted && silence > BOOT_PATIENCE => {
                bail!(
                    "the system did not start. Its screen shows:\n{}",
                    machine.screen()?.to_string().trim_end()
                )
            }
            Received::Nothing => {
                silence += POLL;
                machine.check_writes()?;
            }
            Received::Closed => return watch_window(machine, signals),
        }
        if let Some(signal) = signals.caught() {
            return Ok(Ending::Signal(signal));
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
                if !is_prompt(&line) && !machine.is_halted()? {
                    busy = Instant::now();
                }
                // A program that polls for its keys never lets the processor halt.
                let waits = busy.max(active).elapsed() > IDLE_BEFORE_LINE;
                if (waits || active.elapsed() > IDLE_IN_PROGRAM) && turns.try_recv().is_ok() {
                    active = Instant::now();
                }
                Input::Running(thread)
            }
            Input::Quit => return Ok(leaving(&line)),
            Input::Exhausted if !machine.is_halted()? => {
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

fn keep_last_line(line: &mut Vec<u8>, bytes: &[u8]) {
    line.extend(bytes);
    if let Some(end) = line.iter().rposition(|byte| b"\r\n".contains(byte)) {
        line.drain(..=end);
    }
}

/// `line` is the last on the screen. At the prompt, a command may have been half typed.
fn leaving(line: &[u8]) -> Ending {
    let mut text = PlainText::default();
    line.iter().for_each(|&byte| text.feed(byte));
    let text = text.take(true);
    let start = text.split_inclusive(|&byte| byte == b'>').next().unwrap_or_default();
    if is_prompt(start) { Ending::Left } else { Ending::LeftProgram }
}

/// Whether `line` is the shell's prompt, such as `A>` or `15B>`.
pub fn is_prompt(line: &[u8]) -> bool {
    matches!(line, [user @ .., b'A'..=b'P', b'>'] if user.iter().all(u8::is_ascii_digit))
}
