//! What INT 10h does to a console's cells.
//!
//! A console has 24 rows until a program uses the 25th, which then replaces the status line.

use super::low;
use super::video::USUAL_SHAPE;
use crate::cio::charset::{BACKSPACE, BELL};
use crate::cio::escape::{Action, attribute};
use crate::cio::screen::{ALL_ROWS, BLANK, ROW_BYTES, address, cell};
use crate::machine::Machine;
use crate::sup::stream::PIPE;
use crate::{Kernel, Result};
use quartet_abi::Segment;
use quartet_abi::console::{COLUMNS, Point, ROWS};

const EXTRA_ROW: Point = Point::new(ROWS, 0);

/// A rectangle, by its corners.
#[derive(Clone, Copy)]
pub(super) struct Area {
    pub first: Point,
    pub last: Point,
}

impl Area {
    pub fn rows(self) -> u32 {
        (2 << self.last.row) - (1 << self.first.row)
    }

    pub fn is_full_width(self) -> bool {
        (self.first.column, self.last.column) == (0, COLUMNS - 1)
    }
}

impl<X: Machine> Kernel<X> {
    #[inline(never)]
    pub(super) fn make_tall(&mut self, number: u8) {
        if self.screen_state(number).height() > ROWS {
            return;
        }
        for cells in [self.cio.console(number).cells, self.screen_state(number).buffer] {
            self.machine.fill_words(address(cells, EXTRA_ROW), BLANK, COLUMNS.into());
        }
        self.screen(number).state.size.row = ROWS + 1;
        self.cio.console_mut(number).parser.forbid_short_cut(true);
    }

    /// Leaves the screen as the prompt needs it. What was on the 25th row scrolls into view.
    #[inline(never)]
    pub(super) fn restore_screen(&mut self, number: u8) {
        self.mirror_direct_writes(number);
        self.end_picture(number);
        self.forget_direct(number);
        if self.peek(low!(cursor_shape)) != USUAL_SHAPE {
            self.set_cursor_shape(number, USUAL_SHAPE);
        }
        self.settle_pen(number);
        if self.screen_state(number).height() == ROWS {
            return;
        }
        let mut screen = self.screen(number);
        if screen.state.cursor.row >= ROWS {
            screen.line_feed(ROWS + 1);
            screen.state.cursor.row = ROWS - 1;
        }
        screen.state.size.row = ROWS;
        self.cio.console_mut(number).parser.forbid_short_cut(false);
        self.cio.display.status_is_stale = true;
    }

    /// Below the screen, where programs hide it, the cursor stays on the last row.
    #[inline(never)]
    pub(super) fn move_cursor(&mut self, number: u8, to: Point) {
        if to.row == ROWS {
            self.make_tall(number);
        }
        self.lift_pen(number);
        let state = self.screen(number).state;
        state.cursor = state.clamp(to);
    }

    #[inline(never)]
    fn cursor_of(&self, number: u8) -> Point {
        let state = self.screen_state(number);
        state.clamp(state.cursor)
    }

    #[inline(never)]
    pub(super) fn cell_at_cursor(&self, number: u8) -> u16 {
        self.machine.word(address(self.cio.console(number).cells, self.cursor_of(number)))
    }

    /// The console's cells, and its shadow if it has one.
    fn layers(&mut self, number: u8) -> impl Iterator<Item = Segment> + use<X> {
        self.cio.console_mut(number).changed_rows = ALL_ROWS;
        [Some(self.cio.console(number).cells), self.shadow(number)].into_iter().flatten()
    }

    /// Writes from the cursor on, without moving it. Cells keep their attribute if `ink` is `None`.
    #[inline(never)]
    pub(super) fn write_cells(&mut self, number: u8, character: u8, ink: Option<u8>, count: u16) {
        let at = self.cursor_of(number);
        let room = u16::from(self.screen_state(number).height() - at.row) * u16::from(COLUMNS);
        let count = count.min(room - u16::from(at.column));
        for cells in self.layers(number) {
            for place in (0..count).map(|index| address(cells, at).plus(index * 2)) {
                match ink {
                    Some(ink) => self.machine.set_word(place, cell(character, ink)),
                    None => self.machine.set_byte(place, character),
                }
            }
        }
        self.mirror_cells(number, at, count);
    }

    #[inline(never)]
    pub(super) fn teletype(&mut self, number: u8, character: u8, ink: Option<u8>) -> Result<()> {
        if self.context().output == PIPE {
            return self.write_to_host(&[character]);
        }
        let Point { mut row, mut column } = self.cursor_of(number);
        match character {
            BELL => {
                self.ring_bell(number);
                self.act(number, Action::Bell);
            }
            BACKSPACE => column = column.saturating_sub(1),
            b'\r' => column = 0,
            b'\n' => row += 1,
            _ => {
                self.write_cells(number, character, ink, 1);
                column = (column + 1) % COLUMNS;
                row += u8::from(column == 0);
            }
        }
        if row == self.screen_state(number).height() {
            row -= 1;
            self.wait_for_room(number)?;
            self.move_cursor(number, Point::new(row, column));
            let whole = Area { first: Point::HOME, last: Point::new(row, COLUMNS - 1) };
            self.scroll(number, whole, 1, true, (self.cell_at_cursor(number) >> 8) as u8);
        }
        self.move_cursor(number, Point::new(row, column));
        if character == b'\n' {
            self.settle_cursor(number);
        }
        Ok(())
    }

    /// Moves an area's rows by `lines`, and blanks those that come free; all, if `lines` is 0.
    #[inline(never)]
    pub(super) fn scroll(&mut self, number: u8, mut area: Area, lines: u8, is_up: bool, ink: u8) {
        // Merely blanking the screen does not claim the status line, unless it is in colour.
        if area.last.row >= ROWS && (lines != 0 || ink & attribute::BACKGROUND != 0) {
            self.make_tall(number);
        }
        area.last = self.screen_state(number).clamp(area.last);
        let Area { first, last } = area;
        if first.row > last.row || first.column > last.column {
            return;
        }
        let (height, width) = (last.row - first.row + 1, u16::from(last.column - first.column) + 1);
        let lines = if lines == 0 { height } else { lines.min(height) };
        let distance = u16::from(lines) * ROW_BYTES;
        for cells in self.layers(number) {
            for step in 0..height {
                let row = if is_up { first.row + step } else { last.row - step };
                let to = address(cells, Point::new(row, first.column));
                if step < height - lines {
                    let from = to.plus(if is_up { distance } else { distance.wrapping_neg() });
                    self.machine.copy(from, to, width * 2);
                } else {
                    self.machine.fill_words(to, cell(b' ', ink), width);
                }
            }
        }
        self.mirror_scroll(number, area, (lines < height).then_some(lines), is_up, ink);
    }
}
