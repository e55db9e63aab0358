//! Showing on a serial line what DOS programs do to a screen without a stream of characters.
//!
//! The BIOS's callers move the cursor after every character, so the terminal's cursor and attribute,
//! the pen, follow only when it matters. Plain text then stays plain on the line.
//!
//! While a program writes to video memory, the console's idle buffer is a shadow: it gets the
//! kernel's writes too, and rows that differ from it are sent again.

use super::text::Area;
use crate::Kernel;
use crate::cio::ansi::Ansi;
use crate::cio::escape::Action;
use crate::cio::screen::{ROW_BYTES, Screen, address, ink};
use crate::machine::Machine;
use quartet_abi::Segment;
use quartet_abi::console::{COLUMNS, Point};

/// The bytes that are compared at a time.
const PIECE: u16 = 16;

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

impl<X: Machine> Kernel<X> {
    /// Lets the pen differ from the screen's cursor. Gives it, if the console is on a line.
    #[inline(never)]
    pub(super) fn lift_pen(&mut self, number: u8) -> Option<(Point, u8)> {
        self.cio.console(number).port?;
        let state = self.screen_state(number);
        let settled = (state.cursor, ink(state));
        Some(*self.cio.console_mut(number).pen.get_or_insert(settled))
    }

    /// Takes the pen to a place, and to an attribute if one is given.
    #[inline(never)]
    fn move_pen(&mut self, number: u8, to: Point, wanted: Option<u8>) {
        let Some((from, old)) = self.lift_pen(number) else { return };
        let (mut ansi, wanted) = (Ansi::default(), wanted.unwrap_or(old));
        travel(&mut ansi, from, to);
        if wanted != old {
            ansi.style(wanted, false);
        }
        self.cio.console_mut(number).pen = Some((to, wanted));
        self.send_to_line(number, &ansi);
    }

    /// A repaint that is under way will leave the terminal right, if it starts over.
    #[inline(never)]
    fn send_to_line(&mut self, number: u8, ansi: &Ansi) {
        if let Some(port) = self.cio.console(number).port.filter(|_| !ansi.0.is_empty()) {
            if usize::from(self.machine.room(port)) < ansi.0.len() {
                self.begin_repaint(port);
            } else if !self.is_repainting(port) {
                self.machine.send(port, &ansi.0);
            }
        }
    }

    #[inline(never)]
    pub(in crate::dos) fn settle_cursor(&mut self, number: u8) {
        if self.cio.console(number).pen.is_some() {
            self.move_pen(number, self.screen_state(number).cursor, None);
        }
    }

    #[inline(never)]
    pub(super) fn settle_pen(&mut self, number: u8) {
        if self.cio.console(number).pen.is_some() {
            let state = self.screen_state(number);
            self.move_pen(number, state.cursor, Some(ink(state)));
            self.cio.console_mut(number).pen = None;
        }
    }

    /// `count` cells from `at` on have been written.
    #[inline(never)]
    pub(super) fn mirror_cells(&mut self, number: u8, at: Point, count: u16) {
        let console = self.cio.console(number);
        let Some(port) = console.port.filter(|_| count > 0) else { return };
        let [character, attribute] = self.machine.word(address(console.cells, at)).to_le_bytes();
        let end = u16::from(at.column) + count;
        let (mut ansi, mut after) = (Ansi::default(), at);
        if count == 1 {
            ansi.character(character);
            after.column += 1;
        } else if character == b' ' && end <= COLUMNS.into() {
            ansi.command(count as u8, b'X');
        } else {
            let last = Point::new(at.row + ((end - 1) / u16::from(COLUMNS)) as u8, 0);
            return self.repaint_rows(port, Area { first: at, last }.rows());
        }
        self.move_pen(number, at, Some(attribute));
        self.send_to_line(number, &ansi);
        self.cio.console_mut(number).pen = Some((after, attribute));
    }

    /// An area has been scrolled by `lines`, or blanked.
    #[inline(never)]
    pub(super) fn mirror_scroll(
        &mut self,
        number: u8,
        area: Area,
        lines: Option<u8>,
        is_up: bool,
        ink: u8,
    ) {
        let Some(port) = self.cio.console(number).port else { return };
        let Area { first, last } = area;
        let is_whole = first.row == 0 && last.row + 1 == self.screen_state(number).height();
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
            _ => return self.repaint_rows(port, area.rows()),
        }
        self.move_pen(number, at, Some(ink));
        self.send_to_line(number, &ansi);
    }

    #[inline(never)]
    pub(super) fn shadow(&self, number: u8) -> Option<Segment> {
        let (console, buffer) = (self.cio.console(number), self.screen_state(number).buffer);
        (console.port.is_some() && console.cells != buffer && self.is_direct(number))
            .then_some(buffer)
    }

    #[inline(never)]
    pub(super) fn mirror_direct_writes(&mut self, number: u8) {
        let console = self.cio.console(number);
        let (Some(shadow), Some(port)) = (self.shadow(number), console.port) else { return };
        // A repaint that always started over would never get to the last rows.
        if self.is_repainting(port) {
            return;
        }
        let mut changed = 0;
        for row in 0..self.screen_state(number).height() {
            let start = Point::new(row, 0);
            let (shown, sent) = (address(console.cells, start), address(shadow, start));
            let differs =
                |at| !self.machine.holds(shown.plus(at), &self.machine.get(sent.plus(at)));
            if (0..ROW_BYTES / PIECE).any(|piece| differs(piece * PIECE)) {
                self.machine.copy(shown, sent, ROW_BYTES);
                changed |= 1 << row;
            }
        }
        if changed != 0 {
            self.repaint_rows(port, changed);
        }
    }

    /// Ordinary output is about to act on a console that has a `Bios`.
    #[inline(never)]
    pub(crate) fn before_action(&mut self, number: u8, action: Action) {
        self.settle_pen(number);
        if let Some(cells) = self.shadow(number) {
            let mut state = *self.screen_state(number);
            Screen { memory: self.machine, state: &mut state, cells, changed_rows: &mut 0 }
                .apply(action);
        }
        if self.cio.console(number).has_picture && self.cio.display.direct == Some(number) {
            self.act_on_picture(number, action);
        }
    }
}
