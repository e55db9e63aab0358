//! The display. It remembers what each row shows and sends only changes, which a serial line needs.

use super::text::{Column, Text, next_column};
use crate::screen::{DELETE_LINE, END_REVERSE, ERASE_REST_OF_LINE, INSERT_LINE, REVERSE};
use crate::screen::{WIDTH, changed_span, go_to};
use quartet_sdk::abi::console::ROWS;
use quartet_sdk::print;
use quartet_sdk::show::Sink;

pub const TITLE_ROW: usize = 0;
pub const FIRST_TEXT_ROW: usize = 1;
pub const TEXT_ROWS: usize = ROWS as usize - 3;
pub const MESSAGE_ROW: usize = FIRST_TEXT_ROW + TEXT_ROWS;
pub const KEYS_ROW: usize = MESSAGE_ROW + 1;
/// Stands for a control character.
const SQUARE: u8 = 0xfe;

/// What does not fit is dropped.
#[derive(Clone, Copy)]
pub struct Row {
    cells: [u8; WIDTH],
    pub length: usize,
}

impl Row {
    pub const BLANK: Row = Row { cells: [b' '; _], length: 0 };

    pub fn bytes(&self) -> &[u8] {
        &self.cells[..self.length]
    }

    pub fn pop(&mut self) {
        self.length = self.length.saturating_sub(1);
        self.cells[self.length] = b' ';
    }

    /// The line that starts at `place`, from column `left`. A `>` shows that it goes on.
    pub fn of_line(text: &Text, place: usize, left: Column) -> Row {
        let (mut row, mut column) = (Row::BLANK, 0);
        for &byte in text.pieces(place, text.line_end(place)).flatten() {
            if let Some(index) = Column::checked_sub(column, left) {
                let Some(cell) = row.cells.get_mut(usize::from(index as u8)) else {
                    row.cells[WIDTH - 1] = b'>';
                    break;
                };
                if byte != b'\t' {
                    *cell = if byte.is_ascii_control() { SQUARE } else { byte };
                }
            }
            column = next_column(column, byte);
        }
        row
    }
}

impl Sink for Row {
    fn put(&mut self, byte: u8) {
        if let Some(cell) = self.cells.get_mut(self.length) {
            *cell = byte;
            self.length += 1;
        }
    }
}

pub struct Screen {
    shown: [[u8; WIDTH]; ROWS as usize],
}

impl Screen {
    pub const UNKNOWN: Screen = Screen { shown: [[0; _]; _] };

    /// The title and the keys are in reverse video.
    #[inline(never)]
    pub fn draw(&mut self, number: usize, row: &Row) {
        let shown = &mut self.shown[number];
        if *shown == row.cells {
            return;
        }
        let differs = |&column: &usize| shown[column] != row.cells[column];
        let Some((first, last)) = changed_span(differs) else { return };
        go_to(number, first);
        let used = row.cells.trim_ascii_end().len();
        if matches!(number, TITLE_ROW | KEYS_ROW) {
            print!(REVERSE, row.cells[first..=last], END_REVERSE);
        } else if last < used {
            print!(row.cells[first..=last]);
        } else {
            print!(row.cells[first..used.max(first)], ERASE_REST_OF_LINE);
        }
        *shown = row.cells;
    }

    /// Moves the text rows by one, so that only the new row needs sending.
    pub fn scroll(&mut self, forward: bool) {
        let (top, bottom) = (FIRST_TEXT_ROW, MESSAGE_ROW - 1);
        let (gone, new) = if forward { (top, bottom) } else { (bottom, top) };
        go_to(gone, 0);
        print!(DELETE_LINE);
        go_to(new, 0);
        print!(INSERT_LINE);
        let (from, to) = if forward { (top + 1, top) } else { (top, top + 1) };
        self.shown.copy_within(from..from + TEXT_ROWS - 1, to);
        self.shown[new] = Row::BLANK.cells;
    }
}
