//! Writing to a console.
//!
//! A program's calls first wait until it owns its console; the kernel's own messages do not.
//! Writing may sleep, for Ctrl-S or a full serial line, so code that serves an event uses `post` or
//! `act`, which never do.

use crate::ansi::{self, Ansi};
use crate::console::{Console, console, console_mut, console_number};
use crate::device::own_console;
use crate::display::{ring_bell, save_display};
use crate::modes::console_mode;
use crate::printer::echo_to_printer;
use crate::screen::{Screen, TAB_WIDTH, address};
use crate::serial::is_repainting;
use crate::window::window_escape;
use crate::{Cio, State};
use quartet_abi::Result;
use quartet_abi::console::{COLUMNS, ConsoleMode, ScreenMode, VirtualScreen};
use quartet_escapes::console::{Action, attribute};
use quartet_machine::{Address, Cells, Serial};
use rtm::{MAX_CONSOLES, MaySleep, Wait};

/// How much of a program's text is fetched at a time; others can run in between.
const CHUNK: u16 = 64;

pub fn screen_state(kernel: &impl Cio, number: u8) -> &VirtualScreen {
    &kernel.cio().screens[usize::from(number) % MAX_CONSOLES]
}

pub fn screen<K: Cio>(kernel: &mut K, number: u8) -> Screen<'_, K::Machine> {
    let memory = kernel.machine();
    let State { consoles, screens, .. } = kernel.cio_mut();
    let console = &mut consoles[usize::from(number) % MAX_CONSOLES];
    Screen {
        memory,
        state: &mut screens[usize::from(number) % MAX_CONSOLES],
        cells: console.cells,
        changed_rows: &mut console.changed_rows,
    }
}

pub fn act(kernel: &mut impl Cio, number: u8, action: Action) {
    if console(kernel, number).is_hooked {
        kernel.before_action(number, action);
    }
    act_on_cells(kernel, number, action);
}

/// Carries out an action on the screen, and on the serial line that shows it.
fn act_on_cells(kernel: &mut impl Cio, number: u8, action: Action) {
    let before = screen_state(kernel, number).clamp(screen_state(kernel, number).cursor);
    screen(kernel, number).apply(action);
    if let Some(port) = console(kernel, number).port {
        quartet_optional::serial::run(kernel, |kernel| {
            let mut ansi = Ansi::default();
            ansi.describe(action, before, screen_state(kernel, number));
            kernel.machine().send(port, &ansi.0);
        });
    }
}

/// Writes without waiting for anything, so a full serial line loses it.
pub fn post(kernel: &mut impl Cio, number: u8, text: &[u8]) {
    console_mut(kernel, number).parser.reset();
    for &byte in text {
        let action = console_mut(kernel, number).parser.feed(byte);
        act_on_cells(kernel, number, action);
    }
    // The hooks keep in the buffer what the line has been sent.
    if console(kernel, number).is_hooked && console(kernel, number).port.is_some() {
        save_display(kernel, number);
    }
}

/// A console is about to begin another line.
pub fn count_line(kernel: &mut impl Cio, number: u8) {
    if let Some(left) = &mut console_mut(kernel, number).lines_left {
        *left = left.saturating_sub(1);
    }
}

/// Waits while Ctrl-S has paused the console, or it or its serial line is full.
pub fn wait_for_room(kernel: &mut (impl Cio + MaySleep), number: u8) -> Result<()> {
    loop {
        rtm::checkpoint(kernel)?;
        let console = console(kernel, number);
        let is_congested = console.port.is_some_and(|port| {
            is_repainting(kernel, port) || kernel.machine().room(port) < ansi::LONGEST
        });
        if !console.is_held() && !is_congested {
            return Ok(());
        }
        rtm::sleep(kernel, Wait::Console(number))?;
    }
}

/// Writes one byte as it is, minding Ctrl-S, Ctrl-O and the serial line.
pub(crate) fn put(kernel: &mut (impl Cio + MaySleep), number: u8, byte: u8) -> Result<()> {
    wait_for_room(kernel, number)?;
    let Console { discarding, parser, .. } = console_mut(kernel, number);
    if *discarding {
        return Ok(());
    }
    match parser.feed(byte) {
        Action::Nothing => {}
        Action::Xios => window_escape(kernel, console(kernel, number).parser.registers()),
        Action::Styles => {
            let mut index = 0;
            while let Some(style) = console(kernel, number).parser.styles(index) {
                wait_for_room(kernel, number)?;
                act(kernel, number, style);
                index += 1;
            }
        }
        action => {
            if action == Action::Bell {
                ring_bell(kernel, number);
            } else if console(kernel, number).lines_left.is_some()
                && begins_line(screen_state(kernel, number), action)
            {
                count_line(kernel, number);
            }
            act(kernel, number, action);
        }
    }
    Ok(())
}

fn begins_line(state: &VirtualScreen, action: Action) -> bool {
    let wraps = state.cursor.column >= state.width.wrapping_sub(1);
    action == Action::LineFeed || wraps && matches!(action, Action::Print(_))
}

/// Writes one byte with tabs expanded and the printer's echo, unless the mode says not to.
fn put_cooked(kernel: &mut (impl Cio + MaySleep), number: u8, byte: u8) -> Result<()> {
    if console_mode(kernel).contains(ConsoleMode::RAW_OUTPUT) {
        return put(kernel, number, byte);
    }
    let is_tab = byte == b'\t' && console(kernel, number).parser.is_idle();
    let column = screen_state(kernel, number).cursor.column;
    let (byte, times) = if is_tab { (b' ', TAB_WIDTH - column % TAB_WIDTH) } else { (byte, 1) };
    for _ in 0..times {
        put(kernel, number, byte)?;
        let console = console(kernel, number);
        if console.printing && !console.discarding {
            echo_to_printer(kernel, number, byte)?;
        }
    }
    Ok(())
}

/// Writes to a console whoever owns it. Plain text on a plain console takes a short cut.
pub fn write(kernel: &mut (impl Cio + MaySleep), number: u8, mut text: &[u8]) -> Result<()> {
    while let [first, rest @ ..] = text {
        let console = console(kernel, number);
        let is_special = console.paused | console.discarding | console.printing;
        if !is_special && console.port.is_none() && console.parser.allows_short_cut() {
            if *first == b'\n' {
                let mut screen = screen(kernel, number);
                screen.line_feed(screen.state.height());
                text = rest;
                continue;
            }
            let printed = screen(kernel, number).print_run(text);
            if printed > 0 {
                text = &text[printed..];
                continue;
            } else if *first == b'\r' {
                screen(kernel, number).state.cursor.column = 0;
                text = rest;
                continue;
            }
        }
        put_cooked(kernel, number, *first)?;
        text = rest;
    }
    Ok(())
}

/// Writes the kernel's own message to the caller's console. Ctrl-C cuts them short.
pub fn say(kernel: &mut (impl Cio + MaySleep), text: &[u8]) {
    let _ = write(kernel, console_number(kernel), text);
}

pub fn say_all(kernel: &mut (impl Cio + MaySleep), parts: &[&[u8]]) {
    parts.iter().for_each(|part| say(kernel, part));
}

/// Moves to the start of a line, unless the cursor is at the start of an empty one.
pub fn fresh_line(kernel: &mut (impl Cio + MaySleep)) {
    let number = console_number(kernel);
    console_mut(kernel, number).parser.reset();
    let cursor = screen_state(kernel, number).cursor;
    let row = address(console(kernel, number).cells, cursor.clamped());
    let holds_text =
        |column: u8| kernel.machine().cell(row.plus(u16::from(column) * 2)) as u8 > b' ';
    if cursor.column != 0 || (0..COLUMNS).any(holds_text) {
        say(kernel, b"\r\n");
    }
}

/// Undoes what a program may have left that would make the prompt unusable.
pub fn tidy_console(kernel: &mut (impl Cio + MaySleep)) {
    let number = console_number(kernel);
    let console = console_mut(kernel, number);
    console.parser.reset();
    console.discarding = false;
    let state = &mut kernel.cio_mut().screens[usize::from(number) % MAX_CONSOLES];
    state.semaphore = 0;
    let is_invisible =
        state.attribute & attribute::COLOUR == (state.attribute >> 4) & attribute::COLOUR;
    if is_invisible || !state.mode.contains(ScreenMode::CURSOR) {
        // Plain attributes, and a visible cursor.
        say(kernel, b"\x1bz");
    }
    // Wrapping, and function keys as escape sequences.
    post(kernel, number, b"\x1bv\x1b7");
}

/// Waits for the console, and lets it intercept control keys again.
pub fn cooked_console(kernel: &mut (impl Cio + MaySleep)) -> Result<u8> {
    let number = own_console(kernel)?;
    console_mut(kernel, number).raw = false;
    Ok(number)
}

/// Writes a program's text to its console: at most so many bytes, up to a delimiter.
pub fn write_far(
    kernel: &mut (impl Cio + MaySleep),
    text: Address,
    most: u16,
    delimiter: Option<u8>,
) -> Result {
    let number = cooked_console(kernel)?;
    write_far_to(kernel, number, text, most, delimiter)
}

/// The same, to a console whoever owns it.
pub fn write_far_to(
    kernel: &mut (impl Cio + MaySleep),
    number: u8,
    mut text: Address,
    mut left: u16,
    delimiter: Option<u8>,
) -> Result {
    let mut buffer = [0; CHUNK as usize];
    while left > 0 {
        let chunk = &mut buffer[..usize::from(left.min(CHUNK))];
        kernel.memory().read(text, chunk);
        let end = delimiter.and_then(|delimiter| chunk.iter().position(|&it| it == delimiter));
        write(kernel, number, &chunk[..end.unwrap_or(chunk.len())])?;
        if end.is_some() {
            break;
        }
        rtm::checkpoint(kernel)?;
        (text, left) = (text.plus(CHUNK), left.saturating_sub(CHUNK));
    }
    Ok(0)
}
