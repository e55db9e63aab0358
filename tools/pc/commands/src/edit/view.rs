//! What the editor shows, and its questions.

use super::keys;
use super::screen::*;
use super::text::Column;
use super::{ALL_LINES, Editor, USAGE};
use crate::screen::{WIDTH, go_to};
use core::ops::Range;
use quartet_sdk::console::{self, BACKSPACE, CONTROL_C, ESCAPE};
use quartet_sdk::show::Left;
use quartet_sdk::write;

/// The columns by which the view moves sideways.
const SIDE_STEP: Column = 16;

impl Editor<'_> {
    #[inline(never)]
    pub(super) fn mark_stale(&mut self, lines: Range<usize>) {
        let Range { start, end } = if self.stale.is_empty() { &lines } else { &self.stale }.clone();
        self.stale = start.min(lines.start)..end.max(lines.end);
    }

    /// Moves the view so that the cursor is in it.
    fn follow_cursor(&mut self, column: Column) {
        let top_line = self.top_line.clamp(self.line.saturating_sub(TEXT_ROWS - 1), self.line);
        if top_line.abs_diff(self.top_line) == 1 {
            let is_forward = top_line > self.top_line;
            self.screen.scroll(is_forward);
            let new = if is_forward { top_line + TEXT_ROWS - 1 } else { top_line };
            self.mark_stale(new..new + 1);
        } else if top_line != self.top_line {
            self.mark_stale(ALL_LINES);
        }
        self.top_line = top_line;
        let width = WIDTH as Column;
        if !(self.left..self.left + width - 1).contains(&column) {
            self.left = (column + 2).saturating_sub(width).next_multiple_of(SIDE_STEP);
            self.mark_stale(ALL_LINES);
        }
    }

    #[inline(never)]
    pub(super) fn draw(&mut self) {
        let column = self.text.column(self.cursor);
        self.follow_cursor(column);
        let mut row = Row::BLANK;
        write!(
            &mut row,
            " EDIT  ",
            Left(self.file, 16),
            if self.is_changed { "Changed" } else { "" }
        );
        row.length = WIDTH - "Line 12345  Col 12345".len();
        write!(&mut row, "Line ", Left(self.line + 1, 7), "Col ", column + 1);
        self.screen.draw(TITLE_ROW, &row);

        self.draw_stale_lines();
        if self.message.length == 0 {
            self.draw_text(MESSAGE_ROW, keys::HINT.as_bytes());
        } else {
            self.screen.draw(MESSAGE_ROW, &self.message);
        }
        self.draw_text(KEYS_ROW, keys::KEYS.as_bytes());
        go_to(FIRST_TEXT_ROW + self.line - self.top_line, usize::from((column - self.left) as u8));
    }

    fn draw_stale_lines(&mut self) {
        let Range { start, end } = core::mem::take(&mut self.stale);
        let (text, top) = (&self.text, self.top_line);
        let lines = start.max(top)..end.min(top + TEXT_ROWS);
        if lines.is_empty() {
            return;
        }
        let mut place = Some(text.line_start(self.cursor));
        (lines.start..self.line).for_each(|_| place = place.and_then(|it| text.previous_line(it)));
        (self.line..lines.start).for_each(|_| place = place.and_then(|it| text.next_line(it)));
        for line in lines {
            let row = place.map_or(Row::BLANK, |it| Row::of_line(text, it, self.left));
            self.screen.draw(FIRST_TEXT_ROW + line - top, &row);
            place = place.and_then(|it| text.next_line(it));
        }
    }

    #[inline(never)]
    pub(super) fn draw_text(&mut self, number: usize, text: &[u8]) {
        let mut row = Row::BLANK;
        write!(&mut row, text);
        self.screen.draw(number, &row);
        go_to(number, row.length);
    }

    #[inline(never)]
    pub(super) fn say(&mut self, message: &str) {
        self.message = Row::BLANK;
        write!(&mut self.message, message);
    }

    /// Gives the key, a letter in upper case.
    #[inline(never)]
    pub(super) fn ask_key(&mut self, question: &str) -> u8 {
        self.draw();
        self.draw_text(MESSAGE_ROW, question.as_bytes());
        console::read_key().to_ascii_uppercase()
    }

    /// `None` if the user gives up, or types nothing.
    #[inline(never)]
    pub(super) fn ask_text(&mut self, question: &str) -> Option<Row> {
        self.draw();
        let mut row = Row::BLANK;
        write!(&mut row, question);
        loop {
            self.draw_text(MESSAGE_ROW, row.bytes());
            match console::read_key() {
                b'\r' => break,
                ESCAPE | CONTROL_C => return None,
                BACKSPACE if row.length > question.len() => row.pop(),
                key if key != b'\t' && keys::is_character(key) => write!(&mut row, [key]),
                _ => {}
            }
        }
        let mut answer = Row::BLANK;
        write!(&mut answer, row.bytes()[question.len()..]);
        Some(answer).filter(|it| it.length != 0)
    }

    pub(super) fn show_help(&mut self) {
        let mut lines = USAGE.0.as_bytes().split(|&byte| byte == b'\n').skip(1);
        for number in FIRST_TEXT_ROW..MESSAGE_ROW {
            self.draw_text(number, lines.next().unwrap_or_default());
        }
        self.draw_text(MESSAGE_ROW, b"Press any key to go back to the text ");
        console::read_key();
        self.mark_stale(ALL_LINES);
    }
}
