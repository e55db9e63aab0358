//! Reading an edited line, and echoing each change to it.
//!
//! The echo uses only characters and backspaces, so it suits any terminal and a printer.

use crate::Cio;
use crate::console::{console, console_mut, console_number};
use crate::editor::Edit;
use crate::input::read_key;
use crate::modes::{console_mode, control_c_ends_line};
use crate::output::{put, say, screen_state, write};
use crate::screen::TAB_WIDTH;
use core::mem::offset_of;
use quartet_abi::console::ConsoleMode;
use quartet_abi::fcb::END_OF_TEXT;
use quartet_abi::{Error, Result};
use quartet_escapes::console::ESCAPE;
use quartet_machine::key::{CONTROL_BIT, Key};
use quartet_text::{BACKSPACE, BELL, RUBOUT};
use rtm::MaySleep;

/// The start of a program's buffer for a line, under CP/M and DOS alike. The text follows.
#[repr(C)]
struct LineHead {
    capacity: u8,
    length: u8,
}

pub const LINE_LENGTH: u16 = offset_of!(LineHead, length) as u16;
pub const LINE_TEXT: u16 = size_of::<LineHead>() as u16;
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum WhenFull {
    Accept,
    RingBell,
}

/// What the screen shows of the line. Columns count on from the start of its first row.
struct Echo {
    console: u8,
    /// The first character that can still be reached, and its column.
    first: u8,
    first_column: u16,
    /// The character under the cursor, and its column.
    cursor: u8,
    column: u16,
    end_column: u16,
}

/// A line that is being edited.
pub struct Editing {
    echo: Echo,
    /// The index from which the line differs from the screen.
    pub changed: Option<u8>,
    stops_at_tab: bool,
}

fn column_after(column: u16, character: u8) -> u16 {
    match character {
        b'\t' => (column | (TAB_WIDTH as u16 - 1)) + 1,
        ..b' ' | RUBOUT => column + 2,
        _ => column + 1,
    }
}

/// Lets the user edit the line that the console's editor has begun, until it is accepted.
pub fn edit_line(
    kernel: &mut (impl Cio + MaySleep),
    number: u8,
    when_full: WhenFull,
) -> Result<()> {
    let mut editing = begin_editing(kernel, number, false);
    go_on_editing(kernel, &mut editing, when_full).map(drop)
}

/// The same in steps, for one who completes names when Tab is pressed.
pub fn begin_editing(kernel: &impl Cio, number: u8, stops_at_tab: bool) -> Editing {
    Editing { echo: echo_from_here(kernel, number, 0), changed: Some(0), stops_at_tab }
}

/// Tells whether it has stopped at a Tab, and must be called again.
pub fn go_on_editing(
    kernel: &mut (impl Cio + MaySleep),
    editing: &mut Editing,
    when_full: WhenFull,
) -> Result<bool> {
    let number = editing.echo.console;
    console_mut(kernel, number).editing = true;
    let result = edit_until_accepted(kernel, editing, when_full);
    console_mut(kernel, number).editing = result == Ok(true);
    result
}

fn edit_until_accepted(
    kernel: &mut (impl Cio + MaySleep),
    editing: &mut Editing,
    when_full: WhenFull,
) -> Result<bool> {
    let Editing { echo, changed, stops_at_tab } = editing;
    let number = echo.console;
    let (machine, personality) = (kernel.machine(), rtm::personality(kernel));
    let escape_ends = console_mode(kernel).contains(ConsoleMode::ESCAPE_ENDS_LINE);
    // No Return follows the Ctrl-Z that ends another machine's input.
    let mut is_at_end = false;
    loop {
        show_line(kernel, echo, *changed)?;
        let is_full = console(kernel, number).editor.is_full();
        let mut edit = Edit::Accept;
        if !is_at_end && (!is_full || when_full == WhenFull::RingBell) {
            let key = read_key(kernel, number)?;
            is_at_end = key == Key::of(END_OF_TEXT) && kernel.is_keyboard_remote();
            if key == Key::CONTROL_C && control_c_ends_line(kernel) {
                return Err(Error::Interrupted);
            }
            if !escape_ends || key != Key::of(ESCAPE) {
                edit = console_mut(kernel, number).editor.meaning(key, personality);
            }
        }
        if edit == Edit::Type(b'\t') && *stops_at_tab {
            return Ok(true);
        }
        *changed = console_mut(kernel, number).editor.apply(&machine, edit);
        match edit {
            Edit::Type(_) if changed.is_none() => put(kernel, number, BELL)?,
            Edit::Accept => {
                let editor = &mut console_mut(kernel, number).editor;
                editor.cursor = editor.len();
                show_line(kernel, echo, None)?;
                return write(kernel, number, b"\r").and(Ok(false));
            }
            Edit::BreakRow | Edit::Retype | Edit::StartOver => {
                write(kernel, number, b"\r\n")?;
                let first = if edit == Edit::BreakRow { echo.cursor } else { 0 };
                (*echo, *changed) = (echo_from_here(kernel, number, first), Some(first));
            }
            _ => {}
        }
    }
}

fn echo_from_here(kernel: &impl Cio, console: u8, first: u8) -> Echo {
    let column = screen_state(kernel, console).cursor.column.into();
    Echo { console, first, first_column: column, cursor: first, column, end_column: column }
}

/// Brings the screen up to date with a line that has `changed` from that index on.
fn show_line(
    kernel: &mut (impl Cio + MaySleep),
    echo: &mut Echo,
    changed: Option<u8>,
) -> Result<()> {
    let editor = &console(kernel, echo.console).editor;
    let (cursor, length) = (editor.cursor, editor.len());
    let mut from = echo.cursor.min(cursor).min(changed.unwrap_or(u8::MAX));
    let mut to_end = changed.is_some();
    if from < echo.first {
        write(kernel, echo.console, b"\r\n")?;
        (*echo, from, to_end) = (echo_from_here(kernel, echo.console, 0), 0, true);
    }
    back_to(kernel, echo, from)?;
    for index in from..if to_end { length } else { cursor } {
        let line = &console(kernel, echo.console).editor.line;
        let character = line.get(usize::from(index)).copied().unwrap_or(b' ');
        let column = column_after(echo.column, character);
        match character {
            b'\t' => repeat(kernel, echo.console, b' ', column - echo.column)?,
            ..b' ' | RUBOUT => write(kernel, echo.console, &[b'^', character ^ CONTROL_BIT])?,
            _ => write(kernel, echo.console, &[character])?,
        }
        echo.column = column;
    }
    if to_end {
        let old_end = core::mem::replace(&mut echo.end_column, echo.column);
        repeat(kernel, echo.console, b' ', old_end.saturating_sub(echo.column))?;
        echo.column = echo.column.max(old_end);
    }
    back_to(kernel, echo, cursor)
}

fn back_to(kernel: &mut (impl Cio + MaySleep), echo: &mut Echo, index: u8) -> Result<()> {
    let line = &console(kernel, echo.console).editor.line;
    let before = line.get(usize::from(echo.first)..usize::from(index)).unwrap_or_default();
    let column = before.iter().fold(echo.first_column, |column, &it| column_after(column, it));
    let steps = echo.column.saturating_sub(column);
    (echo.cursor, echo.column) = (index, column);
    repeat(kernel, echo.console, BACKSPACE, steps)
}

fn repeat(kernel: &mut (impl Cio + MaySleep), number: u8, byte: u8, times: u16) -> Result<()> {
    (0..times).try_for_each(|_| write(kernel, number, &[byte]))
}

pub fn read_line(kernel: &mut (impl Cio + MaySleep), limit: u8) -> Result<&[u8]> {
    let number = console_number(kernel);
    console_mut(kernel, number).editor.begin(limit);
    edit_line(kernel, number, WhenFull::RingBell)?;
    say(kernel, b"\n");
    Ok(&console(kernel, number).editor.line)
}
