//! Turns what an ANSI terminal sends into keys.

use quartet_abi::console::VIRTUAL_CONSOLES;
use quartet_escapes::{Dialect, ESCAPE, Parser, Syntax, Tail, Token};
use quartet_machine::key::{Key, Shifts, control};
use quartet_text::{BACKSPACE, RUBOUT, from_unicode};

const KEYS: Dialect =
    Dialect { openers: &[(b'[', Tail::NUMBERS), (b'O', Tail::NUMBERS)], syntax: Syntax::Ansi };

/// Before a digit, it switches consoles; before `c`, it is Ctrl+Break; with `a`, it is Alt.
pub(crate) const PREFIX: u8 = control(b']');
/// The ticks after which an ESC with nothing behind it is the Escape key.
const ESCAPE_PATIENCE: u8 = 4;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum State {
    #[default]
    Ground,
    Prefix,
    Alt,
    Escape {
        waited: u8,
    },
    Utf8 {
        code: u16,
        missing: u8,
    },
}

#[derive(Default)]
pub(crate) struct Decoder {
    state: State,
    parser: Parser,
    /// A byte that showed the ESC before it to be a key, and is still to be decoded.
    pub held: Option<u8>,
}

impl Decoder {
    pub fn feed(&mut self, byte: u8) -> Option<Key> {
        let state = core::mem::take(&mut self.state);
        if !matches!(state, State::Prefix | State::Alt) {
            match self.parser.feed(&KEYS, byte) {
                Token::Opener => return None,
                _ if matches!(state, State::Escape { .. }) => {
                    self.held = Some(byte);
                    return Some(self.escape_key());
                }
                Token::FinalLetter => return named_key(self.parser.values(), byte),
                Token::Pending if byte != ESCAPE => return None,
                _ => {}
            }
        }
        self.state = match (state, byte) {
            (State::Prefix, b'1'..) if byte - b'1' < VIRTUAL_CONSOLES => {
                return Some(Key::switch_to(byte - b'1'));
            }
            (State::Prefix, b'c' | b'C') => return Some(Key::BREAK),
            (State::Prefix, b'a' | b'A') => State::Alt,
            (State::Alt, _) => {
                let key = Key::of(byte);
                return Some(key.struck((key.bios_code() >> 8) as u8, Shifts::ALT));
            }
            (State::Prefix, _) => return Some(Key::of(byte)),
            (State::Utf8 { code, missing }, 0x80..0xc0) => {
                let code = (code << 6) | u16::from(byte & 0x3f);
                if missing == 1 {
                    return Some(Key::of(from_unicode(code.max(0x80))));
                }
                State::Utf8 { code, missing: missing - 1 }
            }
            (_, PREFIX) => State::Prefix,
            (_, ESCAPE) => State::Escape { waited: 0 },
            (_, 0xc0..0xf8) => {
                let missing = byte.leading_ones() as u8 - 1;
                State::Utf8 { code: (byte & (0x3f >> missing)).into(), missing }
            }
            // Terminals send DEL for the key that the PC calls Backspace.
            (_, RUBOUT) => return Some(Key::of(BACKSPACE)),
            _ => return Some(Key::of(byte)),
        };
        None
    }

    pub fn tick(&mut self) -> Option<Key> {
        let State::Escape { waited } = &mut self.state else { return None };
        *waited += 1;
        (*waited >= ESCAPE_PATIENCE).then(|| self.escape_key())
    }

    pub fn is_after_escape(&self) -> bool {
        matches!(self.state, State::Escape { .. })
    }

    /// Takes the last ESC for a key of its own.
    fn escape_key(&mut self) -> Key {
        self.state = State::Ground;
        self.parser.reset();
        Key::of(ESCAPE)
    }
}

fn named_key([number]: [u8; 1], last: u8) -> Option<Key> {
    let function = |index: u8| Key(Key::F1.0 + u16::from(index));
    Some(match (last, number) {
        (b'A', _) => Key::UP,
        (b'B', _) => Key::DOWN,
        (b'C', _) => Key::RIGHT,
        (b'D', _) => Key::LEFT,
        (b'H', _) | (b'~', 1 | 7) => Key::HOME,
        (b'F', _) | (b'~', 4 | 8) => Key::END,
        (b'P'..=b'S', _) => function(last - b'P'),
        (b'~', 2) => Key::INSERT,
        (b'~', 3) => Key::DELETE,
        (b'~', 5) => Key::PAGE_UP,
        (b'~', 6) => Key::PAGE_DOWN,
        (b'~', 11..=15) => function(number - 11),
        (b'~', 17..=21) => function(number - 12),
        _ => return None,
    })
}

#[cfg(test)]
mod tests {
    extern crate std;
    use super::*;
    use std::vec::Vec;

    fn keys(bytes: &[u8]) -> Vec<Key> {
        let mut decoder = Decoder::default();
        let mut keys = Vec::new();
        for &byte in bytes {
            keys.extend(decoder.feed(byte));
            keys.extend(decoder.held.take().and_then(|held| decoder.feed(held)));
        }
        keys.extend((0..ESCAPE_PATIENCE).filter_map(|_| decoder.tick()));
        keys
    }

    #[test]
    fn xterm_keys_are_recognised() {
        let expected = [Key::UP, Key::LEFT, Key::DELETE, Key::F10, Key::RIGHT];
        assert_eq!(keys(b"\x1b[A\x1bOD\x1b[3~\x1b[21~\x1b[1;5C"), expected);
    }

    #[test]
    fn an_escape_that_starts_no_sequence_is_a_key() {
        assert_eq!(keys(b"\x1bx\x1b\x1b"), [0x1b, b'x', 0x1b, 0x1b].map(Key::of));
    }

    #[test]
    fn the_prefix_switches_consoles_and_quotes_itself() {
        assert_eq!(keys(b"\x1d4\x1d\x1d5"), [Key::switch_to(3), Key::of(0x1d), Key::of(b'5')]);
    }

    #[test]
    fn utf8_becomes_the_pc_character() {
        assert_eq!(keys("ä░€".as_bytes()), [0x84, 0xb0, b'?'].map(Key::of));
    }
}
