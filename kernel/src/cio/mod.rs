//! Character I/O: consoles, windows, printers and auxiliary devices.
//!
//! Output runs `output` → `escape` → `screen`, and also through `ansi` if the console is on a
//! serial line. Input runs `key` or `serial` → `input`, and through `editor` for a whole line.

mod ansi;
mod auxiliary;
pub mod charset;
pub(crate) mod device;
mod display;
pub(crate) mod editor;
mod escape;
mod history;
pub(crate) mod input;
pub mod key;
pub(crate) mod line;
mod output;
mod printer;
mod screen;
mod serial;
mod status;
mod terminal_keys;
mod window;

use crate::machine::Machine;
use crate::machine::devices::{Port, SERIAL_PORTS};
use crate::mem::regions::Purpose;
use crate::process_id::ProcessId;
use crate::{Kernel, Result};
use device::{Claim, Device};
use heapless::Deque;
use quartet_abi::console::{COLUMNS, Point, ROWS, VIRTUAL_CONSOLES};
use quartet_abi::process::Link;
use quartet_abi::{Error, Paragraphs, Segment};

/// The virtual consoles, and a terminal on each serial port.
pub(crate) const MAX_CONSOLES: usize = (VIRTUAL_CONSOLES + SERIAL_PORTS) as usize;
const TYPE_AHEAD: usize = 64;

#[derive(Default)]
pub(crate) struct Console {
    /// Where its cells are now: the display itself while it fills that, else its buffer.
    cells: Segment,
    /// A bit for each row that has changed since the windows were drawn.
    changed_rows: u32,
    parser: escape::Parser,
    /// The serial line that shows it.
    port: Option<Port>,
    /// By Ctrl-S, Ctrl-O and Ctrl-P.
    paused: bool,
    discarding: bool,
    printing: bool,
    /// The last call was a raw one, so no key is intercepted.
    raw: bool,
    /// A line is being read, so Ctrl-S and Ctrl-Q move the cursor.
    editing: bool,
    pub sleepers: Link,
    keys: Deque<key::Key, TYPE_AHEAD>,
    /// The rest of a key that a program reads as two bytes.
    second_byte: Option<u8>,
    pub editor: editor::Editor,
}

#[derive(Default)]
pub(crate) struct Cio {
    consoles: [Console; MAX_CONSOLES],
    claims: [Claim; Device::COUNT],
    /// The virtual console that has the keyboard.
    pub foreground: u8,
    pub display: display::Display,
    lines: [serial::Line; SERIAL_PORTS as usize],
    /// The I/O byte of CP/M-86 1.1. It is kept, and routes nothing.
    pub io_byte: u8,
}

impl Cio {
    #[inline(always)]
    pub fn console_mut(&mut self, number: u8) -> &mut Console {
        &mut self.consoles[usize::from(number) % MAX_CONSOLES]
    }

    #[inline(always)]
    pub fn console(&self, number: u8) -> &Console {
        &self.consoles[usize::from(number) % MAX_CONSOLES]
    }
}

impl<X: Machine> Kernel<X> {
    /// Sets up the next console with a blank screen, and gives its number.
    pub(crate) fn add_console(&mut self) -> Result<u8> {
        let number = self.public.sysdat.consoles;
        let state =
            self.public.screens.get_mut(usize::from(number)).ok_or(Error::IllegalConsole)?;
        let length = Paragraphs::holding((screen::BYTES + history::BYTES).into());
        let buffer = self.regions.allocate_exactly(length, ProcessId::IDLE, Purpose::System)?;
        (state.buffer, state.display) = (buffer, self.machine.display());
        (state.number, state.bit) = (number, 1 << number);
        (state.size, state.width) = (Point::new(ROWS, COLUMNS), COLUMNS);
        state.tracking = 1;
        state.old_bottom_right = Point::LAST;
        window::set_corners(state, Point::HOME, Point::LAST);
        let console = self.cio.console_mut(number);
        console.cells = buffer;
        console.editor.history = history::History::new(buffer.at(screen::BYTES));
        self.act(number, escape::Action::Normal);
        self.act(number, escape::Action::Mode(quartet_abi::console::ScreenMode::WRAP, true));
        self.act(number, escape::Action::Clear);
        let sysdat = &mut self.public.sysdat;
        sysdat.consoles += 1;
        sysdat.console_blocks += 1;
        sysdat.character_devices += 1;
        Ok(number)
    }

    /// The caller's default console. A program can write any number into its descriptor.
    #[inline(always)]
    pub(crate) fn console_number(&self) -> u8 {
        let number = self.pd().console;
        if number < self.public.sysdat.consoles { number } else { 0 }
    }

    pub(crate) fn tick_consoles(&mut self) {
        self.tick_serial_consoles();
        self.tick_bell();
        self.refresh_display();
    }
}
