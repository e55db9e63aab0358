//! The text being edited: the file's own bytes, with a gap where the last change was made.
//!
//! A line ends with LF or CR LF, each as it was found. A place is the index of a byte, and is never
//! between a CR and its LF. What the file has from its Ctrl-Z on can be kept behind the text.

use super::bytes::{Bytes, CAPACITY};
use core::iter;

/// A line of tabs can have more columns than 16 bits count.
pub type Column = u32;

const TAB_WIDTH: Column = 8;

pub struct Text<'a> {
    bytes: Bytes<'a>,
    gap_start: usize,
    gap_end: usize,
    /// The bytes at the end that are not part of the text.
    kept: usize,
}

/// The column after a character that stands at `column`.
pub fn next_column(column: Column, byte: u8) -> Column {
    1 + if byte == b'\t' { column | (TAB_WIDTH - 1) } else { column }
}

impl<'a> Text<'a> {
    pub fn new(bytes: Bytes<'a>) -> Self {
        Text { bytes, gap_start: 0, gap_end: CAPACITY, kept: 0 }
    }

    pub fn room(&self) -> usize {
        self.gap_end - self.gap_start
    }

    pub fn end(&self) -> usize {
        CAPACITY - self.kept - self.room()
    }

    /// Ends the text at this place. The rest stays in memory, out of reach of editing.
    pub fn keep_from(&mut self, place: usize) {
        self.kept += self.end() - place;
        self.move_gap(place);
    }

    /// How many bytes there are behind the end.
    pub fn kept(&self) -> usize {
        self.kept
    }

    /// As many of the bytes between two places as lie in one piece at the first.
    #[inline(never)]
    fn head(&self, from: usize, to: usize) -> &[u8] {
        if from >= to {
            &[]
        } else if from < self.gap_start {
            self.bytes.head(from..to.min(self.gap_start))
        } else {
            self.bytes.head(from + self.room()..to + self.room())
        }
    }

    /// As many of the bytes before a place as lie in one piece.
    fn tail(&self, to: usize) -> &[u8] {
        let is_before_gap = to <= self.gap_start;
        self.bytes.tail(if is_before_gap { 0..to } else { self.gap_end..to + self.room() })
    }

    /// The bytes between two places, or on into the kept ones, in a few pieces.
    pub fn pieces(&self, mut from: usize, to: usize) -> impl Iterator<Item = &[u8]> {
        iter::from_fn(move || {
            let piece = self.head(from, to);
            from += piece.len();
            (!piece.is_empty()).then_some(piece)
        })
    }

    #[inline(never)]
    pub fn at(&self, place: usize) -> Option<u8> {
        self.head(place, self.end()).first().copied()
    }

    /// Where a byte first is, from a place on.
    #[inline(never)]
    pub fn position(&self, mut from: usize, wanted: u8) -> Option<usize> {
        for piece in self.pieces(from, self.end()) {
            if let Some(index) = piece.iter().position(|&byte| byte == wanted) {
                return Some(from + index);
            }
            from += piece.len();
        }
        None
    }

    fn move_gap(&mut self, to: usize) {
        let (start, room) = (self.gap_start, self.room());
        if to < start {
            self.bytes.copy(to..start, to + room);
        } else {
            self.bytes.copy(start + room..to + room, start);
        }
        (self.gap_start, self.gap_end) = (to, to + room);
    }

    /// False, and no change, if they do not fit.
    #[must_use]
    pub fn insert(&mut self, place: usize, bytes: &[u8]) -> bool {
        let fits = bytes.len() <= self.room();
        if fits {
            self.move_gap(place);
            self.gap_start += bytes.len();
            self.bytes.write(place, bytes);
        }
        fits
    }

    pub fn delete(&mut self, from: usize, to: usize) {
        self.move_gap(to);
        self.gap_start = from;
    }

    /// The character at a place; `None` at the end of a line.
    #[inline(never)]
    pub fn character(&self, place: usize) -> Option<u8> {
        self.at(place).filter(|&byte| byte != b'\n' && !self.is_cr_lf(place))
    }

    fn is_cr_lf(&self, place: usize) -> bool {
        self.at(place) == Some(b'\r') && self.at(place + 1) == Some(b'\n')
    }

    pub fn after(&self, place: usize) -> usize {
        self.end().min(place + 1 + usize::from(self.is_cr_lf(place)))
    }

    pub fn before(&self, place: usize) -> usize {
        place.saturating_sub(1 + usize::from(place >= 2 && self.is_cr_lf(place - 2)))
    }

    #[inline(never)]
    pub fn line_start(&self, mut place: usize) -> usize {
        while let piece @ [_, ..] = self.tail(place) {
            place -= piece.len();
            if let Some(index) = piece.iter().rposition(|&byte| byte == b'\n') {
                return place + index + 1;
            }
        }
        0
    }

    /// `None` on the last line.
    pub fn next_line(&self, place: usize) -> Option<usize> {
        self.position(place, b'\n').map(|it| it + 1)
    }

    /// Where the characters of this line end.
    #[inline(never)]
    pub fn line_end(&self, place: usize) -> usize {
        self.next_line(place).map_or(self.end(), |next| self.before(next).max(place))
    }

    pub fn previous_line(&self, place: usize) -> Option<usize> {
        self.line_start(place).checked_sub(1).map(|end| self.line_start(end))
    }

    /// How many lines end between two places.
    #[inline(never)]
    pub fn lines_between(&self, from: usize, to: usize) -> usize {
        self.pieces(from, to).map(|piece| piece.iter().filter(|&&it| it == b'\n').count()).sum()
    }

    #[inline(never)]
    pub fn column(&self, place: usize) -> Column {
        self.pieces(self.line_start(place), place).flatten().copied().fold(0, next_column)
    }

    /// The last place of this line that is not beyond the column.
    #[inline(never)]
    pub fn place_at_column(&self, place: usize, wanted: Column) -> usize {
        let (mut place, mut column) = (self.line_start(place), 0);
        for &byte in self.pieces(place, self.line_end(place)).flatten() {
            column = next_column(column, byte);
            if column > wanted {
                break;
            }
            place += 1;
        }
        place
    }

    /// Ignores case, and goes on from the top after the end.
    pub fn find(&self, from: usize, wanted: &[u8]) -> Option<usize> {
        let is_at = |start: usize| {
            let is_same = |(place, byte): (usize, &u8)| {
                self.at(place).is_some_and(|it| it.eq_ignore_ascii_case(byte))
            };
            (start..).zip(wanted).all(is_same)
        };
        let first = wanted.first()?;
        [(from, self.end()), (0, from)].into_iter().find_map(|(from, to)| {
            (from..)
                .zip(self.pieces(from, to).flatten())
                .find(|&(start, byte)| byte.eq_ignore_ascii_case(first) && is_at(start))
                .map(|(start, _)| start)
        })
    }
}
