//! What a program writes for a screen, as plain text: UTF-8, LF line ends, and no escape sequences.

use quartet_escapes::console::{Action, Decoder};

use crate::encoding::Encoding;

const FORM_FEED: u8 = 0x0C;

#[derive(Default)]
pub struct PlainText {
    encoding: Encoding,
    decoder: Decoder,
    ready: Vec<u8>,
    /// The part of the line that has not been taken, and that a backspace can still change.
    line: Vec<u8>,
    line_has_text: bool,
    /// The cursor has left the end of the line, so more text starts a new one.
    has_left_line: bool,
    row: u8,
}

impl PlainText {
    pub fn new(encoding: Encoding) -> PlainText {
        PlainText { encoding, ..PlainText::default() }
    }

    pub fn feed(&mut self, byte: u8) {
        let is_form_feed = byte == FORM_FEED && self.decoder.is_idle();
        match self.decoder.feed(byte) {
            _ if is_form_feed => self.print(byte),
            Action::Print(byte) => self.print(byte),
            Action::Tab => self.print(b'\t'),
            Action::LineFeed => self.end_line(),
            Action::Return | Action::Clear | Action::ReverseFeed => self.has_left_line = true,
            Action::StepBack => _ = self.line.pop(),
            Action::StepForward | Action::Move(0, 1..) => self.print(b' '),
            Action::Move(..) => self.has_left_line = true,
            Action::GoTo(point) if point.row == self.row && self.line_has_text => self.print(b' '),
            Action::GoTo(point) => (self.has_left_line, self.row) = (true, point.row),
            _ => {}
        }
    }

    fn print(&mut self, byte: u8) {
        if self.has_left_line {
            self.finish_line();
        }
        self.line.push(byte);
        (self.line_has_text, self.has_left_line) = (true, false);
    }

    pub fn finish_line(&mut self) {
        if self.line_has_text {
            self.end_line();
        }
    }

    fn end_line(&mut self) {
        self.line.push(b'\n');
        self.ready.extend(self.encoding.to_utf8(&std::mem::take(&mut self.line)));
        (self.line_has_text, self.has_left_line) = (false, false);
    }

    /// The finished lines; in a `pause` the rest too, unless that stops in the middle of a character.
    pub fn take(&mut self, pause: bool) -> Vec<u8> {
        let is_split = !matches!(self.encoding, Encoding::CodePage(_))
            && str::from_utf8(&self.line).is_err_and(|error| error.error_len().is_none());
        if pause && !is_split { self.take_all() } else { std::mem::take(&mut self.ready) }
    }

    pub fn take_all(&mut self) -> Vec<u8> {
        let line = self.encoding.to_utf8(&std::mem::take(&mut self.line));
        [std::mem::take(&mut self.ready), line].concat()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn plain(bytes: &[u8]) -> String {
        let mut text = PlainText::default();
        bytes.iter().for_each(|&byte| text.feed(byte));
        String::from_utf8(text.take_all()).unwrap()
    }

    #[test]
    fn every_kind_of_line_end_is_one_line_feed() {
        assert_eq!(plain(b"a\r\nb\n\rc\r\r\n\r\nd\re\n\tf"), "a\nb\nc\n\nd\ne\n\tf");
    }

    #[test]
    fn sequences_and_control_codes_leave_only_their_text() {
        assert_eq!(
            plain(b"\x1bE\x1bY  \x1bpab\x1b[0m\x07\0\x1bY *c\x1b[5;1Hdx\x08e\x1a"),
            "ab c\nde"
        );
    }

    #[test]
    fn a_pause_does_not_split_a_character() {
        let mut text = PlainText::default();
        let pieces = "aä".bytes().flat_map(|byte| {
            text.feed(byte);
            text.take(true)
        });
        assert_eq!(pieces.collect::<Vec<u8>>(), "aä".as_bytes());
    }

    #[test]
    fn the_pcs_characters_become_utf8_and_utf8_stays() {
        assert_eq!(plain(b"\xC9\xCD\xBB\n\xC3\xA4"), "╔═╗\nä");
    }
}
