//! Turns the scan codes of a PC's keyboard into keys.

use bitflags::bitflags;
use quartet_abi::console::VIRTUAL_CONSOLES;
use quartet_machine::key::{Key, PLAIN, SHIFTED, Shifts, control};
use quartet_text::{BACKSPACE, RUBOUT};

use crate::terminal_keys::PREFIX;

const RELEASED: u8 = 0x80;
const EXTENDED: u8 = 0xe0;
/// Starts each half of the Pause key's sequence, and so many codes follow it.
const PAUSE: u8 = 0xe1;
const AFTER_PAUSE: u8 = 2;
const DIGIT_1: u8 = 0x02;
const DIGIT_6: u8 = 0x07;
const LEFT_BRACKET: u8 = 0x1a;
const RIGHT_BRACKET: u8 = 0x1b;
const ENTER: u8 = 0x1c;
const CONTROL: u8 = 0x1d;
const LEFT_SHIFT: u8 = 0x2a;
const BACKSLASH: u8 = 0x2b;
const SLASH: u8 = 0x35;
const RIGHT_SHIFT: u8 = 0x36;
const ALT: u8 = 0x38;
const CAPS_LOCK: u8 = 0x3a;
const NUM_LOCK: u8 = 0x45;
const SCROLL_LOCK: u8 = 0x46;
const KEYPAD: u8 = 0x47;
/// The key beside the left Shift, on keyboards from outside the US.
const EXTRA_KEY: u8 = 0x56;

const LOCKS_SHIFT: u8 = 4;

const KEYPAD_KEYS: &[u8; 13] = b"789-456+1230.";
/// ä, ö and ü, which Caps Lock affects.
const UMLAUTS: [u8; 3] = [0x84, 0x94, 0x81];
/// Plain characters, then what each dead key makes of them in code page 437.
const ACCENTED: [[u8; 11]; 5] = [
    *b" aeiouyAEOU",
    *b"'\xa0\x82\xa1\xa2\xa3yA\x90OU",
    *b"`\x85\x8a\x8d\x95\x97yAEOU",
    *b"^\x83\x88\x8c\x93\x96yAEOU",
    *b"\"\x84\x89\x8b\x94\x81\x98\x8eE\x99\x9a",
];

bitflags! {
    /// The locks lie [`LOCKS_SHIFT`] bits lower than in [`Shifts`].
    #[derive(Clone, Copy, PartialEq, Eq)]
    struct Modifiers: u8 {
        const NUM_LOCK = 0x02;
        const CAPS_LOCK = 0x04;
        const ALT_GR = 0x08;
        const LEFT_SHIFT = 0x10;
        const RIGHT_SHIFT = 0x20;
        const CONTROL = 0x40;
        const ALT = 0x80;
        const SHIFT = 0x30;
        const EITHER_ALT = 0x88;
        const LOCKS = 0x06;
    }
}

/// What a key types; 0 for nothing.
#[derive(Clone, Copy)]
pub struct Legends {
    pub plain: u8,
    pub shifted: u8,
    /// With AltGr.
    pub alternate: u8,
}

pub(crate) struct Decoder {
    held: Modifiers,
    locks: Modifiers,
    is_extended: bool,
    /// Codes of the Pause key that are still to be dropped.
    to_skip: u8,
    /// The dead key that waits for its letter, or 0.
    accent: u8,
    /// The last key was Ctrl-], after which a digit switches consoles.
    pub is_prefixed: bool,
    layout: [Legends; PLAIN.len()],
}

/// A key's index in a layout: its scan code, but for the one far beyond the rest.
fn place(code: u8) -> usize {
    if code == EXTRA_KEY { 0 } else { code.into() }
}

impl Default for Decoder {
    /// For a US keyboard.
    fn default() -> Decoder {
        let legends = |at: usize| Legends { plain: PLAIN[at], shifted: SHIFTED[at], alternate: 0 };
        Decoder {
            held: Modifiers::empty(),
            locks: Modifiers::empty(),
            is_extended: false,
            to_skip: 0,
            accent: 0,
            is_prefixed: false,
            layout: core::array::from_fn(legends),
        }
    }
}

impl Decoder {
    pub fn define(&mut self, code: u8, legends: Legends) {
        self.layout[place(code)] = legends;
    }

    pub fn locks(&self) -> Shifts {
        Shifts::from_bits_retain(self.locks.bits() << LOCKS_SHIFT)
    }

    pub fn set_locks(&mut self, shifts: Shifts) {
        self.locks = Modifiers::from_bits_retain(shifts.bits() >> LOCKS_SHIFT) & Modifiers::LOCKS;
    }

    /// Gives the key that this code completes.
    pub fn decode(&mut self, code: u8) -> Option<Key> {
        match code {
            EXTENDED => self.is_extended = true,
            PAUSE => self.to_skip = AFTER_PAUSE,
            _ if self.to_skip > 0 => self.to_skip -= 1,
            _ => {
                let is_extended = core::mem::take(&mut self.is_extended);
                let (key, is_down) = (code & !RELEASED, code & RELEASED == 0);
                self.note_modifier(key, is_down, is_extended);
                if is_down {
                    let typed = self.key(key, is_extended)?;
                    return Some(self.after_prefix(typed).struck(key, self.shifts()));
                }
            }
        }
        None
    }

    fn after_prefix(&mut self, key: Key) -> Key {
        let was_prefixed = self.is_prefixed;
        self.is_prefixed = !was_prefixed && key == Key::of(PREFIX);
        match key.0.wrapping_sub(b'1'.into()) {
            number if was_prefixed && number < VIRTUAL_CONSOLES.into() => {
                Key::switch_to(number as u8)
            }
            _ => key,
        }
    }

    pub fn shifts(&self) -> Shifts {
        let mut shifts = self.locks();
        shifts.set(Shifts::RIGHT, self.held.intersects(Modifiers::RIGHT_SHIFT));
        shifts.set(Shifts::LEFT, self.held.intersects(Modifiers::LEFT_SHIFT));
        shifts.set(Shifts::CONTROL, self.held.intersects(Modifiers::CONTROL));
        shifts.set(Shifts::ALT, self.held.intersects(Modifiers::EITHER_ALT));
        shifts
    }

    fn note_modifier(&mut self, code: u8, is_down: bool, is_extended: bool) {
        let modifier = match code {
            // Extended shifts are made up by the keyboard, around its cursor keys.
            LEFT_SHIFT if !is_extended => Modifiers::LEFT_SHIFT,
            RIGHT_SHIFT if !is_extended => Modifiers::RIGHT_SHIFT,
            CONTROL => Modifiers::CONTROL,
            ALT if is_extended => Modifiers::ALT_GR,
            ALT => Modifiers::ALT,
            CAPS_LOCK => Modifiers::CAPS_LOCK,
            NUM_LOCK => Modifiers::NUM_LOCK,
            _ => return,
        };
        if is_down && Modifiers::LOCKS.contains(modifier) && !self.held.contains(modifier) {
            self.locks.toggle(modifier);
        }
        self.held.set(modifier, is_down);
    }

    fn key(&mut self, code: u8, is_extended: bool) -> Option<Key> {
        let is_shifted = self.held.intersects(Modifiers::SHIFT);
        let is_control = self.held.contains(Modifiers::CONTROL);
        let special = Key::special(code);
        let keypad = KEYPAD_KEYS.get(usize::from(code.wrapping_sub(KEYPAD))).copied();
        let character = match keypad {
            Some(b'.') if is_control && self.held.intersects(Modifiers::EITHER_ALT) => {
                return Some(Key::REBOOT);
            }
            Some(_) if is_extended => return Some(special),
            Some(digit @ b'1'..) if is_control && digit - b'1' < VIRTUAL_CONSOLES => {
                return Some(Key::switch_to(digit - b'1'));
            }
            Some(character @ (b'-' | b'+' | b'5')) => character,
            Some(digit) if is_control || self.locks.contains(Modifiers::NUM_LOCK) != is_shifted => {
                digit
            }
            Some(_) => return Some(special),
            None if (Key::F1.0..=Key::F10.0).contains(&special.0) => return Some(special),
            None if code == SCROLL_LOCK && is_control => return Some(Key::BREAK),
            None if is_extended && code == SLASH => b'/',
            // Print Screen and the media keys borrow the codes of others.
            None if is_extended && code != ENTER => return None,
            None => return self.typewriter_key(code, is_shifted, is_control),
        };
        Some(Key::of(character))
    }

    fn typewriter_key(&mut self, code: u8, is_shifted: bool, mut is_control: bool) -> Option<Key> {
        let Legends { plain, shifted, alternate } = *self.layout.get(place(code))?;
        let is_letter = plain.is_ascii_lowercase() || UMLAUTS.contains(&plain);
        let is_locked = is_letter && self.locks.contains(Modifiers::CAPS_LOCK);
        let mut character = if is_shifted != is_locked { shifted } else { plain };
        if alternate != 0 && self.held.contains(Modifiers::ALT_GR) {
            character = alternate;
        } else if alternate != 0 && is_control && self.held.contains(Modifiers::ALT) {
            // Ctrl+Alt stands for AltGr, which a keyboard of 84 keys lacks.
            (character, is_control) = (alternate, false);
        } else if is_control && code.wrapping_sub(DIGIT_1) < VIRTUAL_CONSOLES && !is_shifted {
            return Some(Key::switch_to(code - DIGIT_1));
        }
        Some(Key::of(match (character, code) {
            _ if !is_control => return self.accented(character),
            (b'@'..RUBOUT, _) => control(character),
            (_, DIGIT_6) => control(b'^'),
            (b'-', _) => control(b'_'),
            (b'\r', _) => b'\n',
            (BACKSPACE, _) => RUBOUT,
            // Where a US keyboard has them, as others have these characters on AltGr.
            (_, LEFT_BRACKET) => control(b'['),
            (_, RIGHT_BRACKET) => control(b']'),
            (_, BACKSLASH) => control(b'\\'),
            (..=Key::DEAD_DIAERESIS, _) => return None,
            _ => character,
        }))
    }

    /// After a dead key, Space types the accent, and a letter that cannot take it comes plain.
    fn accented(&mut self, character: u8) -> Option<Key> {
        if character == 0 {
            return None;
        }
        let accent = core::mem::take(&mut self.accent);
        if character <= Key::DEAD_DIAERESIS && accent != character {
            self.accent = character;
            return None;
        }
        let base = if accent == character { b' ' } else { character };
        let column = ACCENTED[0].iter().position(|&it| it == base);
        Some(Key::of(column.map_or(base, |column| ACCENTED[usize::from(accent)][column])))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The codes are those of IBM's scan code set 1.
    fn last_key(codes: &[u8]) -> Option<Key> {
        let mut decoder = Decoder::default();
        codes.iter().filter_map(|&code| decoder.decode(code)).last().map(Key::plain)
    }

    #[test]
    fn shifts_count_while_held_and_locks_until_pressed_again() {
        assert_eq!(last_key(&[0x2a, 0x1e]), Some(Key::of(b'A')));
        assert_eq!(last_key(&[0x2a, 0xaa, 0x1e]), Some(Key::of(b'a')));
        assert_eq!(last_key(&[0x3a, 0x3a, 0xba, 0x1e]), Some(Key::of(b'A')));
        assert_eq!(last_key(&[0x3a, 0xba, 0x3a, 0xba, 0x1e]), Some(Key::of(b'a')));
    }

    #[test]
    fn the_systems_combinations_are_recognised() {
        assert_eq!(last_key(&[0x1d, 0x03]), Some(Key::switch_to(1)));
        assert_eq!(last_key(&[0x1d, 0x38, 0xe0, 0x53]), Some(Key::REBOOT));
        assert_eq!(last_key(&[0x1d, 0xe0, 0x46]), Some(Key::BREAK));
    }

    #[test]
    fn a_digit_switches_consoles_only_just_after_a_single_prefix() {
        let prefix = [0x1d, 0x1b, 0x9b, 0x9d];
        assert_eq!(last_key(&[&prefix[..], &[0x05]].concat()), Some(Key::switch_to(3)));
        assert_eq!(last_key(&[&prefix[..], &[0x06]].concat()), Some(Key::of(b'5')));
        assert_eq!(last_key(&[&prefix[..], &[0x1e, 0x02]].concat()), Some(Key::of(b'1')));
        assert_eq!(last_key(&[&prefix[..], &prefix, &[0x02]].concat()), Some(Key::of(b'1')));
    }

    #[test]
    fn the_pause_key_is_neither_control_nor_num_lock() {
        assert_eq!(last_key(&[0xe1, 0x1d, 0x45, 0x48]), Some(Key::UP));
    }
}
