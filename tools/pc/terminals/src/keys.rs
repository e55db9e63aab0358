//! What the terminal sends: keys that have no character, and answers to the program's questions.

use crate::command::{Command, Mode};
use crate::{Console, DELETE, ESCAPE, Kind, SHORT_KEYS};

/// The console's code for a key, then what it is on an ADM-3A, a VT52 and an ANSI terminal, and to
/// WordStar. Where a terminal lacks the key, it has the console's usual code.
#[rustfmt::skip]
const KEYS: [(u8, [&[u8]; 4]); 13] = [
    (0xc8, [b"\x0b",  b"\x1bA", b"\x1b[A",  b"\x05"]),  // Up
    (0xd0, [b"\x0a",  b"\x1bB", b"\x1b[B",  b"\x18"]),  // Down
    (0xcd, [b"\x0c",  b"\x1bC", b"\x1b[C",  b"\x04"]),  // Right
    (0xcb, [b"\x08",  b"\x1bD", b"\x1b[D",  b"\x13"]),  // Left
    (0xc7, [b"\x1e",  b"\x1bH", b"\x1b[H",  b"\x11s"]), // Home
    (0xcf, [b"\x1bF", b"\x1bF", b"\x1b[F",  b"\x11d"]), // End
    (0xc9, [b"\x1bI", b"\x1bI", b"\x1b[5~", b"\x12"]),  // PgUp
    (0xd1, [b"\x1bJ", b"\x1bJ", b"\x1b[6~", b"\x03"]),  // PgDn
    (0xd2, [b"\x1bL", b"\x1bL", b"\x1b[2~", b"\x16"]),  // Insert
    (0xbb, [b"\x1bP", b"\x1bP", b"\x1bOP",  b"\x1bP"]), // F1
    (0xbc, [b"\x1bQ", b"\x1bQ", b"\x1bOQ",  b"\x1bQ"]),
    (0xbd, [b"\x1bR", b"\x1bR", b"\x1bOR",  b"\x1bR"]),
    (0xbe, [b"\x1bS", b"\x1bS", b"\x1bOS",  b"\x1bS"]),
];
const WORDSTAR: usize = 3;
/// WordStar's key for erasing the character at the cursor.
const CONTROL_G: u8 = 7;
const F5: u8 = 0xbf;
const F10: u8 = 0xc4;

#[derive(Default)]
pub struct Keys {
    is_wordstar: bool,
    /// The console has been told to give short codes.
    has_begun: bool,
    is_application: bool,
    pending: [u8; 16],
    length: u8,
}

impl Keys {
    pub fn new(is_wordstar: bool) -> Keys {
        Keys { is_wordstar, ..Keys::default() }
    }

    pub fn begin(&mut self, console: &mut impl Console) {
        if !core::mem::replace(&mut self.has_begun, true) {
            console.send(SHORT_KEYS);
        }
    }

    pub fn has_pending(&self) -> bool {
        self.length > 0
    }

    #[inline(never)]
    pub fn take(&mut self) -> Option<u8> {
        self.length = self.length.checked_sub(1)?;
        let first = self.pending[0];
        (1..self.pending.len()).for_each(|index| self.pending[index - 1] = self.pending[index]);
        Some(first)
    }

    /// What does not fit whole is lost: the program has not read its earlier answers.
    #[inline(never)]
    fn add(&mut self, bytes: &[u8]) {
        let start = usize::from(self.length);
        if let Some(room) = self.pending.get_mut(start..start + bytes.len()) {
            room.copy_from_slice(bytes);
            self.length += bytes.len() as u8;
        }
    }

    #[inline(never)]
    pub fn translate(&mut self, key: u8, kind: Option<Kind>) -> u8 {
        let column =
            if self.is_wordstar { WORDSTAR } else { usize::from(kind.unwrap_or(Kind::Vt52) as u8) };
        match (key, KEYS.iter().find(|(code, _)| *code == key).map(|it| it.1[column])) {
            _ if !self.has_begun => return key,
            (_, Some(&[ESCAPE, b'[', last])) if self.is_application => {
                self.add(&[ESCAPE, b'O', last])
            }
            (_, Some(bytes)) => self.add(bytes),
            (F5..=F10, _) => self.add(&[ESCAPE, b'T' + (key - F5)]),
            (DELETE, _) if self.is_wordstar => return CONTROL_G,
            _ => return key,
        }
        self.take().unwrap_or(key)
    }

    #[inline(never)]
    pub fn obey(&mut self, command: Command, kind: Option<Kind>, console: &mut impl Console) {
        let is_ansi = kind == Some(Kind::Ansi);
        match command {
            Command::Set(Mode::ApplicationKeys, is_on) => self.is_application = is_on,
            Command::Reset => self.is_application = false,
            Command::Identify => self.add(if is_ansi { b"\x1b[?1;0c" } else { b"\x1b/K" }),
            Command::ReportStatus => self.add(b"\x1b[0n"),
            Command::ReportCursor if is_ansi => {
                let cursor = console.cursor();
                self.add(b"\x1b[");
                for (number, end) in [(cursor.row + 1, b';'), (cursor.column + 1, b'R')] {
                    let text = [b'0' + number / 10, b'0' + number % 10, end];
                    self.add(&text[usize::from(number < 10)..]);
                }
            }
            Command::ReportCursor => {
                let cursor = console.cursor();
                self.add(&[ESCAPE, b'Y', b' ' + cursor.row, b' ' + cursor.column]);
            }
            _ => {}
        }
    }
}
