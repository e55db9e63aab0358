//! Seeing one ordered command through: its input, its output and its end.
//!
//! `quartet_abi::host` has the protocol. What the guest sends as data is standard output. Its
//! console has the system's own messages and so is standard error, unless standard output is a
//! terminal, which then shows the console itself.

mod command;
mod input;
mod limits;
mod messages;
mod outlet;
mod output;
mod saved;

use std::io::ErrorKind;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail, ensure};
use quartet_abi::host::{CONTROL, Exit, to_guest};
use signal_hook::consts::{SIGINT, SIGPIPE};

use crate::emulator::{Machine, Port, Received};
pub use command::{CommandLine, Variable, preamble};
pub use input::Input;
pub use limits::{Limits, Stop};
use messages::{Decoder, Message, as_data};
pub use outlet::Outlet;
pub use output::Output;
pub use saved::SavedMachine;

const POLL: Duration = Duration::from_millis(20);
const BETWEEN_CHECKS: Duration = Duration::from_millis(250);
const BOOT_PATIENCE: Duration = Duration::from_secs(60);
/// How long a program that is told to stop may take to say whether its files are whole.
const STOP_PATIENCE: Duration = Duration::from_secs(1);
/// What the kernel says when it has itself faulted.
const CRASH: &str = " Quartet has stopped: fault ";

/// At least one of the two is there.
pub struct Outcome {
    pub exit: Option<Exit>,
    pub stop: Option<Stop>,
}

pub struct Session<'a> {
    pub machine: &'a mut Machine,
    pub com1: &'a Port,
    pub limits: &'a Limits,
    /// Commands to run first.
    pub preamble: &'a [Vec<u8>],
    pub input: Input,
    pub output: Output,
}

impl Session<'_> {
    pub fn run(mut self) -> Result<Outcome> {
        let (begun, mut decoder) = (Instant::now(), Decoder::default());
        let (mut has_started, mut is_unread) = (false, false);
        let (mut checked, mut preamble) = (begun, self.preamble.iter());
        let mut stop: Option<(Stop, Instant)> = None;
        loop {
            let messages = match self.com1.receive(POLL) {
                Received::Bytes(bytes) => decoder.decode(&bytes),
                Received::Nothing => Vec::new(),
                Received::Closed => {
                    self.machine.is_running()?;
                    bail!("the PC was reset or switched off");
                }
            };
            let mut exit = None;
            for message in &messages {
                match *message {
                    Message::Started => {
                        ensure!(!has_started, "the PC was reset");
                        ensure!(preamble.len() == 0, "the system image is too old for --env");
                        has_started = true;
                        self.input.begin(self.com1.input());
                    }
                    Message::WantsLine => {
                        let line = preamble.next().map_or(&[][..], Vec::as_slice);
                        self.com1.input().send(&as_data(line, to_guest::END_OF_PIECE));
                    }
                    _ if !has_started => {}
                    Message::Console(byte) => self.output.console(byte),
                    Message::Output(byte) => self.output.data(byte),
                    Message::Trace(byte) => self.output.trace(byte),
                    Message::WantsInput => self.input.send_more(),
                    Message::Ended(ended) => exit = Some(ended),
                }
            }
            let pauses = messages.is_empty() || messages.contains(&Message::WantsInput);
            match self.output.flush(pauses, exit.is_some()) {
                Err(error) if error.kind() == ErrorKind::BrokenPipe => is_unread = true,
                // Output was dropped, so even a program that has ended counts as stopped.
                Err(error) if error.kind() == ErrorKind::TimedOut => {
                    let why = self.limits.reached().context("cannot write the output in time")?;
                    if exit.is_some() {
                        return Ok(Outcome { exit, stop: Some(why) });
                    }
                }
                result => result.context("cannot write the output")?,
            }
            // Bochs lets a program finish whose writes have failed.
            if exit.is_some() || checked.elapsed() > BETWEEN_CHECKS {
                self.machine.check_writes()?;
                checked = Instant::now();
            }
            if exit.is_some() || stop.is_some_and(|(_, since)| since.elapsed() > STOP_PATIENCE) {
                return Ok(Outcome { exit, stop: stop.map(|(why, _)| why) });
            }
            ensure!(!self.output.has_just_said(CRASH), "the system has crashed");
            if stop.is_none()
                && let Some(why) = self.reason_to_stop(is_unread)?
            {
                if !has_started {
                    return Ok(Outcome { exit: None, stop: Some(why) });
                }
                self.com1.input().send(&[CONTROL, to_guest::STOP]);
                stop = Some((why, Instant::now()));
            }
            if !has_started && begun.elapsed() > BOOT_PATIENCE {
                let screen = self.machine.screen()?.to_string();
                bail!("the command did not start. The screen shows:\n{}", screen.trim_end());
            }
        }
    }

    fn reason_to_stop(&mut self, is_unread: bool) -> Result<Option<Stop>> {
        let has_left = self.input.has_left()?.then_some(SIGINT as u8);
        let signal = has_left.or(is_unread.then_some(SIGPIPE as u8));
        Ok(self.limits.reached().or(signal.map(Stop::Signal)))
    }
}
