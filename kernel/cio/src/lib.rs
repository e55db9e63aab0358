//! Character I/O: consoles, windows, printers and auxiliary devices.
//!
//! `output` decodes escape sequences with `quartet_escapes`, and `screen` carries them out; so does
//! `ansi`, if the console is on a serial line. Keys reach `input` from `scan_codes`, or from
//! `serial` and `terminal_keys`. `line` and `editor` read a whole line.
#![no_std]
#![forbid(unsafe_code)]

mod ansi;
mod assignments;
mod auxiliary;
mod buffers;
mod console;
mod device;
mod display;
mod editor;
mod history;
mod input;
mod line;
mod modes;
mod output;
mod pages;
mod printer;
mod scan_codes;
mod screen;
mod serial;
mod status;
mod terminal_keys;
mod window;

pub use ansi::Ansi;
pub use assignments::{assign, assignments};
pub use auxiliary::{
    auxiliary_on, auxiliary_port, auxiliary_status, has_auxiliary, is_auxiliary_ready,
    is_receiving, open_auxiliary, read_auxiliary, read_auxiliary_block, write_auxiliary,
};
pub use buffers::{
    length_of_hidden_screens, move_all_screens, move_hidden_screens, park_screens,
    prepare_for_picture, review_hidden_screens,
};
pub use console::{Console, console, console_mut, console_number, set_hooked, startup_consoles};
pub use device::{
    Device, attach, detach, give, my_auxiliary, my_console, my_printer, own_console, owner,
    release_devices, try_attach,
};
pub use display::{
    enter_graphics, foreground, has_display, has_windows, leave_graphics, note_foreground,
    note_mode_change, refresh_display, ring_bell, save_display, set_tall, suspend_while_hidden,
};
pub use input::{
    RAW, RAW_POLL, RAW_READ, RAW_STATUS, define_key, has_key, interrupt, key_arrived, key_status,
    raw_console, raw_input, raw_output, read_byte, read_echoed, read_key, read_stroke,
    serve_keyboard, shifts,
};
pub use line::{
    Editing, LINE_LENGTH, LINE_TEXT, WhenFull, begin_editing, edit_line, go_on_editing, read_line,
};
pub use modes::{
    console_mode, delimiter, reset_console_modes, set_console_mode, set_delimiter,
    take_over_control_keys,
};
pub use output::{
    act, cooked_console, count_line, fresh_line, post, say, say_all, screen, screen_state,
    tidy_console, wait_for_room, write, write_far, write_far_to,
};
pub use pages::{
    ask_for_page, can_lend_page, give_page, is_last_row_taken, note_waiting, page_borrower,
    page_holder, take_page_back,
};
pub use printer::{
    PrinterUsage, can_print, has_paper, has_print_jobs, print, printer_status, printer_usage,
    reserve_printer, try_to_print,
};
pub use scan_codes::Legends;
pub use screen::{BLANK, BYTES as SCREEN_BYTES, ROW_BYTES, Screen, TAB_WIDTH, address, cell, ink};
pub use serial::{
    add_terminal, begin_repaint, describe_port, give_port_to_mouse, has_serial_consoles,
    is_port_closed, is_repainting, is_terminal, mirror, repaint_rows, serve_serial_consoles,
    set_mirror,
};
pub use window::{keyboard_console, xios_function};

use display::{DisplayState, tick_bell};
use modes::Modes;
use quartet_abi::console::{VIRTUAL_CONSOLES, VirtualScreen, WindowData};
use quartet_abi::{Error, Result};
use quartet_escapes::console::Action;
use quartet_machine::key::Key;
use quartet_machine::{
    Display, Keyboard, MAX_PROCESSES, PRINTERS, Port, Printers, ProcessId, SERIAL_PORTS, Serial,
};
use rtm::{MAX_CONSOLES, MaySleep, Rtm};
use serial::{Line, tick_serial_consoles};
use zerocopy::FromZeros;

/// The virtual consoles, and a terminal on each serial port.
const _: () = assert!((VIRTUAL_CONSOLES + SERIAL_PORTS) as usize <= MAX_CONSOLES);

/// It must lie in the system data segment, where programs reach its first two fields.
#[repr(C)]
pub struct State {
    screens: [VirtualScreen; MAX_CONSOLES],
    windows: WindowData,
    consoles: [Console; MAX_CONSOLES],
    owners: [Option<ProcessId>; Device::COUNT],
    printers: [PrinterUsage; PRINTERS as usize],
    modes: [Modes; MAX_PROCESSES],
    /// The virtual console that has the keyboard.
    foreground: u8,
    /// How many consoles are hooked.
    hooked: u8,
    /// A bit for each console: see [`attended`] and [`show_memory_wait`].
    attended: u8,
    awaiting_memory: u8,
    /// For each auxiliary device, who last looked for input there, and at which tick.
    receivers: [(ProcessId, u16); SERIAL_PORTS as usize],
    keyboard: scan_codes::Decoder,
    display: DisplayState,
    lines: [Line; SERIAL_PORTS as usize],
    /// How many of the virtual consoles keep their screens in video memory: see `buffers`.
    hidden_screens: u8,
    /// More than the first console has been shown.
    has_switched: bool,
}

impl Default for State {
    /// A derived `Default` would copy the consoles three times, and overflow the start-up stack.
    fn default() -> State {
        let new = Console::default;
        State {
            screens: FromZeros::new_zeroed(),
            windows: FromZeros::new_zeroed(),
            consoles: [new(), new(), new(), new(), new(), new(), new(), new()],
            owners: Default::default(),
            printers: Default::default(),
            modes: [Modes::default(); _],
            foreground: 0,
            hooked: 0,
            attended: 0,
            awaiting_memory: 0,
            receivers: Default::default(),
            keyboard: Default::default(),
            display: Default::default(),
            lines: Default::default(),
            hidden_screens: 0,
            has_switched: false,
        }
    }
}

/// What this layer needs of the kernel.
pub trait Cio:
    Rtm<Machine: Display + Keyboard + Serial + Printers> + ConsoleHooks + RemoteKeyboard + Spooler
{
    /// The offset of the [`State`] in the system data segment.
    const STATE_OFFSET: u16;

    fn cio(&self) -> &State;
    fn cio_mut(&mut self) -> &mut State;

    /// Ctrl+Alt+Del.
    fn begin_reboot(&mut self);

    /// Whether a program that reads no keys may only be waiting for a disk.
    fn is_disk_busy(&self) -> bool;
}

/// For a layer above that has hooked a console with [`set_hooked`], to see its input and output
/// first. These are called for no other console.
pub trait ConsoleHooks {
    fn before_action(&mut self, _number: u8, _: Action) {}

    /// Tells whether the hook will decide what becomes of the key.
    fn takes_scan_code(&mut self, _number: u8, _code: u8, _: Option<Key>) -> bool {
        false
    }

    /// Tells whether the key has been dealt with.
    fn takes_key(&mut self, _number: u8, _: Key) -> bool {
        false
    }

    fn keyboard_lost(&mut self, _number: u8) {}

    /// The status line, or only its seconds, will be drawn on a console that has the display.
    fn before_status(&mut self, _number: u8, _only_seconds: bool) {}

    /// The display will go to another console or to windows, so the first page must be on it. This
    /// one is called if any console is hooked.
    fn before_arranging(&mut self) {}

    /// A console in a graphics mode gets the display.
    fn show_picture(&mut self, _number: u8) {}

    /// A console in a graphics mode loses the display.
    fn hide_picture(&mut self, _number: u8) {}
}

/// For a layer above that supplies a console's keys from another machine.
pub trait RemoteKeyboard {
    /// Tells whether a byte from a serial console was part of a message, and so no key.
    fn takes_serial_byte(&mut self, _: Port, _byte: u8) -> bool {
        false
    }

    /// Whether it stands in for the keyboard of the caller's console.
    fn is_keyboard_remote(&self) -> bool {
        false
    }

    /// Waits for the next byte.
    fn take_remote_input(&mut self) -> Result<u8>
    where
        Self: MaySleep,
    {
        Err(Error::NotImplemented)
    }
}

/// A bit for each console that has had a key or has come to the front, for its reader to clear.
pub fn attended(kernel: &mut impl Cio) -> &mut u8 {
    &mut kernel.cio_mut().attended
}

/// Has the status line say that a console's program is waiting for its memory.
pub fn show_memory_wait(kernel: &mut impl Cio, number: u8, is_waiting: bool) {
    let state = kernel.cio_mut();
    if (state.awaiting_memory >> number & 1 != 0) != is_waiting {
        state.awaiting_memory ^= 1 << number;
        state.display.status_is_stale = true;
    }
}

/// For the layer above that keeps what a printer cannot take at once. Each concerns the caller's job.
pub trait Spooler {
    /// Tells whether the byte has been taken.
    fn add_to_job(&mut self, printer: u8, byte: u8) -> bool
    where
        Self: MaySleep;

    fn has_room_in_job(&mut self, printer: u8) -> bool;

    /// Tells whether there was one.
    fn end_job(&mut self, printer: u8) -> bool;
}

pub fn tick(kernel: &mut impl Cio) {
    tick_serial_consoles(kernel);
    tick_bell(kernel);
    display::tick_display(kernel);
}

/// Whether [`tick`] is timing something, or has work left from last time.
pub fn needs_every_tick(kernel: &mut impl Cio) -> bool {
    display::is_ringing(kernel) || serial::has_work_at_tick(kernel)
}
