//! Turns what an ANSI terminal sends into keys.

use super::charset::{BACKSPACE, RUBOUT, from_unicode};
use super::escape::ESCAPE;
use super::key::{Key, Shifts, control};
use quartet_abi::console::VIRTUAL_CONSOLES;

/// Before a digit, it switches consoles; before `c`, it is Ctrl+Break; with `a`, it is Alt.
const PREFIX: u8 = control(b']');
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
    /// After `ESC [` or `ESC O`, with the first number so far.
    Sequence {
        number: u8,
        is_complete: bool,
    },
    Utf8 {
        code: u16,
        missing: u8,
    },
}

#[derive(Default)]
pub(super) struct Decoder {
    state: State,
    /// A byte that showed the ESC before it to be a key, and is still to be decoded.
    pub held: Option<u8>,
}

impl Decoder {
    pub fn feed(&mut self, byte: u8) -> Option<Key> {
        let sequence = |number, is_complete| State::Sequence { number, is_complete };
        self.state = match (core::mem::take(&mut self.state), byte) {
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
            (State::Escape { .. }, b'[' | b'O') => sequence(0, false),
            (State::Escape { .. }, _) => {
                self.held = Some(byte);
                return Some(Key::of(ESCAPE));
            }
            (State::Sequence { number, is_complete: false }, b'0'..=b'9') => {
                sequence(number.saturating_mul(10).saturating_add(byte - b'0'), false)
            }
            (State::Sequence { number, .. }, b' '..b'@') => sequence(number, true),
            (State::Sequence { number, .. }, b'@'..) => return named_key(number, byte),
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
        if *waited < ESCAPE_PATIENCE {
            return None;
        }
        self.state = State::Ground;
        Some(Key::of(ESCAPE))
    }
}

fn named_key(number: u8, last: u8) -> Option<Key> {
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
