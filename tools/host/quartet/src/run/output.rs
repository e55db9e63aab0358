//! Where the guest's data and console go on the host.

use std::io::{self, IsTerminal, Stderr, Stdout};
use std::mem::take;

use super::Limits;
use super::outlet::Outlet;
use crate::console::{PlainText, Unwrapper};
use crate::encoding::{ConsoleRecoder, Encoding};
use crate::terminal::Terminal;

/// How much of the console's text is remembered.
const RECENT: usize = 80;

enum Data {
    Plain(PlainText),
    Raw(Vec<u8>),
}

pub struct Output {
    data: Data,
    /// If there is one, it shows the console.
    terminal: Option<Terminal>,
    console: Vec<u8>,
    unwrapper: Unwrapper,
    recoder: ConsoleRecoder,
    errors: PlainText,
    recent: Vec<u8>,
    traced: Vec<u8>,
    stdout: Outlet<Stdout>,
    stderr: Outlet<Stderr>,
}

impl Output {
    fn new(data: Data, terminal: Option<Terminal>, encoding: Encoding, limits: &Limits) -> Output {
        let (unwrapper, errors) = Default::default();
        Output {
            data,
            terminal,
            console: Vec::new(),
            unwrapper,
            recoder: ConsoleRecoder::new(encoding),
            errors,
            recent: Vec::new(),
            traced: Vec::new(),
            stdout: Outlet::new(io::stdout(), limits),
            stderr: Outlet::new(io::stderr(), limits),
        }
    }

    pub fn plain(encoding: Encoding, limits: &Limits) -> Output {
        Output::new(Data::Plain(PlainText::new(encoding.clone())), None, encoding, limits)
    }

    pub fn raw(encoding: Encoding, limits: &Limits) -> Output {
        Output::new(Data::Raw(Vec::new()), None, encoding, limits)
    }

    pub fn terminal(takes_keys: bool, encoding: Encoding, limits: &Limits) -> io::Result<Output> {
        Ok(Output::new(Data::Raw(Vec::new()), Some(Terminal::share(takes_keys)?), encoding, limits))
    }

    pub(super) fn data(&mut self, byte: u8) {
        // Both may go to one file, where they belong in their order. An error will come again.
        if !self.console.is_empty() {
            let _ = self.flush_console(true, false);
        }
        match &mut self.data {
            Data::Plain(text) => text.feed(byte),
            Data::Raw(bytes) => bytes.push(byte),
        }
    }

    pub(super) fn console(&mut self, byte: u8) {
        if self.console.is_empty() {
            let _ = self.flush_data(true, false);
        }
        self.console.push(byte);
    }

    /// A line of the trace comes after the whole lines that the program has printed.
    pub(super) fn trace(&mut self, byte: u8) {
        if byte != b'\n' {
            return self.traced.push(byte);
        }
        let _ = self.flush(false, false);
        // A terminal that takes our keys is raw.
        self.traced.extend(if io::stderr().is_terminal() { &b"\r\n"[..] } else { b"\n" });
        let _ = self.stderr.write(&take(&mut self.traced));
    }

    /// An unfinished line waits until the guest `pauses` or `ends`.
    pub(super) fn flush(&mut self, pauses: bool, ends: bool) -> io::Result<()> {
        let console = self.flush_console(pauses || ends, ends);
        self.flush_data(pauses, ends).and(console)
    }

    pub(super) fn has_just_said(&self, text: &str) -> bool {
        let line = self.recent.rsplit(|&byte| byte == b'\n').next().unwrap_or_default();
        // Its last words are a fault's number and address.
        let said = String::from_utf8_lossy(line);
        said.split_once(text).is_some_and(|(_, rest)| rest.len() >= "0000 at 0000:0000".len())
    }

    fn flush_data(&mut self, pauses: bool, ends: bool) -> io::Result<()> {
        let bytes = match &mut self.data {
            Data::Plain(text) if ends => text.take_all(),
            Data::Plain(text) => text.take(pauses),
            Data::Raw(bytes) => take(bytes),
        };
        self.stdout.write(&bytes)
    }

    fn flush_console(&mut self, all: bool, ends: bool) -> io::Result<()> {
        let bytes = take(&mut self.console);
        self.recent.extend(&bytes);
        self.recent.drain(..self.recent.len().saturating_sub(RECENT));
        if let Some(terminal) = &mut self.terminal {
            return terminal.show(&self.recoder.recode(&bytes));
        }
        let text = self.recoder.recode(&self.unwrapper.join_rows(&bytes));
        text.into_iter().for_each(|byte| self.errors.feed(byte));
        if ends {
            self.errors.finish_line();
        }
        self.stderr.write(&self.errors.take(all))
    }
}

impl Drop for Output {
    fn drop(&mut self) {
        let _ = self.flush(true, true);
    }
}
