//! Showing on a serial line what DOS programs do to a screen without a stream of characters.
//!
//! The BIOS's callers move the cursor after every character, so the terminal's cursor and attribute
//! (the "pen") follow the screen's only when it matters. Plain text then stays plain on the line.
//!
//! While a console's cells are in video memory, its idle buffer is a shadow: it gets the kernel's
//! writes too, and rows that differ from it are sent again, or drawn again in its window.

use crate::bios::direct::{is_direct, mark_direct};
use crate::bios::picture::act_on_picture;
use crate::bios::text::Area;
use crate::{Dos, pace};
use cio::{Ansi, ROW_BYTES, Screen, address, ink};
use quartet_abi::Segment;
use quartet_abi::console::{COLUMNS, Point, VIRTUAL_CONSOLES};
use quartet_escapes::console::Action;
use quartet_machine::{Cells, Memory, Port, Serial};
use quartet_optional::serial;

/// The bytes that are compared at a time.
const PIECE: u16 = 32;

fn travel(ansi: &mut Ansi, from: Point, to: Point) {
    match (to.row.wrapping_sub(from.row), to.column) {
        _ if from == to => {}
        (0, 0) => ansi.text(b"\r"),
        (0, column) => ansi.command(column + 1, b'G'),
        (1, 0) => ansi.text(b"\r\n"),
        (1, column) if column == from.column => ansi.text(b"\n"),
        _ => ansi.go_to(to),
    }
}

/// Lets the pen differ from the screen's cursor. Gives it, if the console is on a line.
pub(crate) fn lift_pen(kernel: &mut impl Dos, number: u8) -> Option<(Point, u8)> {
    cio::console(kernel, number).port()?;
    let state = cio::screen_state(kernel, number);
    let settled = (state.cursor, ink(state));
    let console = cio::console_mut(kernel, number);
    console.set_pen(console.pen().or(Some(settled)));
    console.pen()
}

/// Takes the pen to a place, and to an attribute if one is given.
fn move_pen(kernel: &mut impl Dos, number: u8, to: Point, wanted: Option<u8>) {
    let Some((from, old)) = lift_pen(kernel, number) else { return };
    let (mut ansi, wanted) = (Ansi::default(), wanted.unwrap_or(old));
    travel(&mut ansi, from, to);
    if wanted != old {
        ansi.style(wanted, false);
    }
    cio::console_mut(kernel, number).set_pen(Some((to, wanted)));
    send_to_line(kernel, number, &ansi);
}

/// A repaint that is under way will leave the terminal right, if it starts over.
fn send_to_line(kernel: &mut impl Dos, number: u8, ansi: &Ansi) {
    if let Some(port) = cio::console(kernel, number).port().filter(|_| !ansi.0.is_empty()) {
        if usize::from(kernel.machine().room(port)) < ansi.0.len() {
            cio::begin_repaint(kernel, port);
        } else if !cio::is_repainting(kernel, port) {
            kernel.machine().send(port, &ansi.0);
        }
    }
}

pub(crate) fn settle_cursor(kernel: &mut impl Dos, number: u8) {
    if cio::console(kernel, number).pen().is_some() {
        let to = cio::screen_state(kernel, number).cursor;
        serial::run(kernel, |kernel| move_pen(kernel, number, to, None));
    }
}

pub(crate) fn settle_pen(kernel: &mut impl Dos, number: u8) {
    if cio::console(kernel, number).pen().is_some() {
        let state = cio::screen_state(kernel, number);
        let (to, ink) = (state.cursor, ink(state));
        serial::run(kernel, |kernel| move_pen(kernel, number, to, Some(ink)));
        cio::console_mut(kernel, number).set_pen(None);
    }
}

/// `count` cells from `at` on have been written.
pub(crate) fn mirror_cells(kernel: &mut impl Dos, number: u8, at: Point, count: u16) {
    if let Some(port) = cio::console(kernel, number).port().filter(|_| count > 0) {
        serial::run(kernel, |kernel| send_cells(kernel, number, port, at, count));
    }
}

fn send_cells(kernel: &mut impl Dos, number: u8, port: Port, at: Point, count: u16) {
    let console = cio::console(kernel, number);
    let [character, attribute] = kernel.machine().cell(address(console.cells(), at)).to_le_bytes();
    let end = u16::from(at.column) + count;
    let (mut ansi, mut after) = (Ansi::default(), at);
    if count == 1 {
        ansi.character(character);
        after.column += 1;
    } else if character == b' ' && end <= COLUMNS.into() {
        ansi.command(count as u8, b'X');
    } else {
        let last = Point::new(at.row + ((end - 1) / u16::from(COLUMNS)) as u8, 0);
        return cio::repaint_rows(kernel, port, Area { first: at, last }.rows());
    }
    move_pen(kernel, number, at, Some(attribute));
    send_to_line(kernel, number, &ansi);
    cio::console_mut(kernel, number).set_pen(Some((after, attribute)));
}

/// An area has been scrolled by `lines`, or blanked.
pub(crate) fn mirror_scroll(
    kernel: &mut impl Dos,
    number: u8,
    area: Area,
    lines: Option<u8>,
    is_up: bool,
    ink: u8,
) {
    if let Some(port) = cio::console(kernel, number).port() {
        serial::run(kernel, |kernel| send_scroll(kernel, number, port, area, lines, is_up, ink));
    }
}

fn send_scroll(
    kernel: &mut impl Dos,
    number: u8,
    port: Port,
    area: Area,
    lines: Option<u8>,
    is_up: bool,
    ink: u8,
) {
    let Area { first, last } = area;
    let is_whole = first.row == 0 && last.row + 1 == cio::screen_state(kernel, number).height();
    let (mut ansi, mut at) =
        (Ansi::default(), Point::new(if is_up { last.row } else { first.row }, 0));
    match lines {
        None if is_whole && area.is_full_width() => {
            at = Point::HOME;
            ansi.text(b"\x1b[H\x1b[2J");
        }
        None if first.row == last.row => {
            at = first;
            ansi.command(last.column - first.column + 1, b'X');
        }
        Some(1) if area.is_full_width() && is_whole && is_up => ansi.text(b"\n"),
        Some(1) if area.is_full_width() => {
            // Setting the margins sends the cursor home.
            ansi.number(b"\x1b[", first.row + 1);
            ansi.number(b";", last.row + 1);
            ansi.text(b"r");
            ansi.go_to(at);
            ansi.text(if is_up { b"\n\x1b[r" } else { b"\x1bM\x1b[r" });
            ansi.go_to(at);
        }
        _ => return cio::repaint_rows(kernel, port, area.rows()),
    }
    move_pen(kernel, number, at, Some(ink));
    send_to_line(kernel, number, &ansi);
}

/// A slow machine keeps one only for a program that is known to need it.
pub(crate) fn shadow(kernel: &impl Dos, number: u8) -> Option<Segment> {
    let (console, buffer) =
        (cio::console(kernel, number), cio::screen_state(kernel, number).buffer);
    let is_copied =
        console.port().is_some() || cio::has_windows(kernel) && number < VIRTUAL_CONSOLES;
    let may_differ = !pace::is_slow(kernel) || is_direct(kernel, number);
    (is_copied && console.cells() != buffer && may_differ).then_some(buffer)
}

pub(crate) fn mirror_direct_writes(kernel: &mut impl Dos, number: u8) {
    let console = cio::console(kernel, number);
    let (Some(shadow), port) = (shadow(kernel, number), console.port()) else { return };
    // A repaint that always started over would never get to the last rows.
    if port.is_some_and(|port| cio::is_repainting(kernel, port)) {
        return;
    }
    let mut changed = 0;
    for row in 0..cio::screen_state(kernel, number).height() {
        let start = Point::new(row, 0);
        let (shown, sent) = (address(console.cells(), start), address(shadow, start));
        let differs = |at| {
            let piece: [u8; PIECE as usize] = kernel.memory().get(sent.plus(at));
            !kernel.machine().holds(shown.plus(at), &piece)
        };
        if (0..ROW_BYTES / PIECE).any(|piece| differs(piece * PIECE)) {
            kernel.memory().copy(shown, sent, ROW_BYTES);
            changed |= 1 << row;
        }
    }
    cio::console_mut(kernel, number).mark_changed(changed);
    if let Some(port) = port.filter(|_| changed != 0) {
        cio::repaint_rows(kernel, port, changed);
        mark_direct(kernel, number);
    }
}

/// Ordinary output is about to act on a console that has a `Bios`.
pub(crate) fn before_action(kernel: &mut impl Dos, number: u8, action: Action) {
    settle_pen(kernel, number);
    if let Some(cells) = shadow(kernel, number) {
        let mut state = *cio::screen_state(kernel, number);
        Screen { memory: kernel.machine(), state: &mut state, cells, changed_rows: &mut 0 }
            .apply(action);
    }
    if cio::console(kernel, number).has_picture() && cio::has_display(kernel, number) {
        act_on_picture(kernel, number, action);
    }
}
