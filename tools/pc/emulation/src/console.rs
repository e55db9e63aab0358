//! Every byte between the program and its console.
//!
//! Ctrl-C ends a program, except while that reads unfiltered keys as an editor does: from its first
//! such call until it asks for an echoed key or a line. Output never changes this.

use quartet_sdk::abi::FarPtr;
use quartet_sdk::abi::call::*;
use quartet_sdk::abi::console::{ConsoleMode, Point};
use quartet_sdk::abi::shell::variable::HAS_INPUT;
use quartet_sdk::show::Sink;
use quartet_sdk::{console, raw, variables, window};
use quartet_terminals::{Choice, Terminal};

/// The arguments of function 6 that are not characters.
pub const RAW_POLL: u8 = 0xff;
pub const RAW_STATUS: u8 = 0xfe;
pub const RAW_READ: u8 = 0xfd;

const TAB_WIDTH: u8 = 8;
const UNFILTERED: ConsoleMode =
    ConsoleMode::NO_PAUSE.union(ConsoleMode::RAW_OUTPUT).union(ConsoleMode::NO_CONTROL_C);
/// The bits of CP/M 3's console mode that the kernel shares.
const SHARED: ConsoleMode = UNFILTERED.union(ConsoleMode::STATUS_IS_CONTROL_C);

/// The kernel's console, and where its cursor is kept.
struct Screen(FarPtr);

impl quartet_terminals::Console for Screen {
    #[inline]
    fn send(&mut self, bytes: &[u8]) {
        bytes.iter().for_each(|&byte| console::Console.put(byte));
    }

    #[inline(never)]
    fn cursor(&mut self) -> Point {
        console::flush();
        raw::get::<Point>(self.0).clamped()
    }
}

pub struct Console {
    terminal: Terminal,
    screen: Screen,
    /// As the program has set it.
    mode: ConsoleMode,
    is_unfiltered: bool,
    /// The next input comes from a file or a job.
    is_redirected: bool,
    column: u8,
}

impl Console {
    pub fn new(choice: Choice) -> Console {
        let mut screen = Screen(window::cursor_address(raw::call(C_GET, 0).ax as u8));
        let terminal = Terminal::new(choice, &mut screen);
        let is_redirected = has_input();
        Console {
            terminal,
            screen,
            mode: ConsoleMode::empty(),
            is_unfiltered: false,
            is_redirected,
            column: 0,
        }
    }

    pub fn mode(&self) -> ConsoleMode {
        self.mode
    }

    pub fn column(&self) -> u8 {
        self.column
    }

    pub fn is_redirected(&self) -> bool {
        self.is_redirected
    }

    pub fn set_mode(&mut self, mode: u16) {
        self.mode = ConsoleMode::from_bits_retain(mode);
        self.publish_mode();
    }

    #[inline(never)]
    pub fn set_unfiltered(&mut self, is_unfiltered: bool) {
        let is_unfiltered = is_unfiltered && !self.is_redirected;
        if core::mem::replace(&mut self.is_unfiltered, is_unfiltered) != is_unfiltered {
            self.publish_mode();
        }
    }

    #[inline(never)]
    fn publish_mode(&self) {
        let extra = if self.is_unfiltered { UNFILTERED } else { ConsoleMode::empty() };
        console::set_mode(self.mode & SHARED | extra | ConsoleMode::CONTROL_C_INSISTS);
    }

    /// It shows at the next [`flush`](Self::flush) or system call.
    #[inline(never)]
    pub fn write(&mut self, byte: u8) {
        self.column = match byte {
            b'\r' => 0,
            console::BACKSPACE => self.column.saturating_sub(1),
            b'\t' => (self.column | (TAB_WIDTH - 1)).wrapping_add(1),
            ..b' ' => self.column,
            _ => self.column.wrapping_add(1),
        };
        self.terminal.write(byte, &mut self.screen);
    }

    pub fn flush(&mut self) {
        console::flush();
    }

    /// Of the keyboard. Function 11 is the one way to ask that leaves keys filtered.
    pub fn has_key(&mut self, is_unfiltered: bool) -> bool {
        if self.terminal.has_pending_key() {
            return true;
        }
        if is_unfiltered {
            self.set_unfiltered(true);
            return raw::call(C_RAWIO, RAW_STATUS.into()).ax as u8 != 0;
        }
        console::key_is_waiting()
    }

    /// Waits for a key, whatever it is, and does not echo it.
    #[inline(never)]
    pub fn read_unfiltered(&mut self) -> u8 {
        self.set_unfiltered(true);
        self.read(C_RAWIO, RAW_READ)
    }

    pub fn read_echoed(&mut self) -> u8 {
        self.set_unfiltered(false);
        self.read(C_READ, 0)
    }

    #[inline(never)]
    fn read(&mut self, function: u8, argument: u8) -> u8 {
        if let Some(pending) = self.terminal.take_pending_key() {
            return pending;
        }
        let key = raw::call(function, argument.into()).ax as u8;
        let key = if self.is_redirected { key } else { self.terminal.translate_key(key) };
        self.after_input();
        key
    }

    /// With the kernel's editor. The offset FFFFh means the text at the DMA address.
    pub fn read_line(&mut self, buffer: FarPtr) {
        self.set_unfiltered(false);
        raw::call_at(C_READSTR, buffer);
        self.column = 0;
    }

    /// Redirected input may have run out.
    #[inline(never)]
    pub fn after_input(&mut self) {
        self.is_redirected = self.is_redirected && has_input();
    }
}

fn has_input() -> bool {
    variables::get(HAS_INPUT)[0] != 0
}
