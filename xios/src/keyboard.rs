//! The keyboard, from its scan codes. The handler only queues them.

use crate::lock::Locked;
use crate::port::IoPort;
use crate::stubs;
use bitflags::bitflags;
use heapless::Deque;
use quartet_abi::console::VIRTUAL_CONSOLES;
use quartet_kernel::cio::key::{Key, control};
use quartet_kernel::machine::processor::Events;

const DATA: IoPort = IoPort(0x60);
pub const CONTROLLER: IoPort = IoPort(0x64);
const HAS_OUTPUT: u8 = 1;
const SET_LIGHTS: u8 = 0xed;
const ACKNOWLEDGE: u8 = 0xfa;

const RELEASED: u8 = 0x80;
const EXTENDED: u8 = 0xe0;
/// Starts each half of the Pause key's sequence.
const PAUSE: u8 = 0xe1;
const SLASH: u8 = 0x35;
const SCROLL_LOCK: u8 = 0x46;
const KEYPAD: u8 = 0x47;

/// The US layout, by scan code.
const PLAIN: &[u8; 58] =
    b"\0\x1b1234567890-=\x08\tqwertyuiop[]\r\0asdfghjkl;'`\0\\zxcvbnm,./\0*\0 ";
const SHIFTED: &[u8; 58] =
    b"\0\x1b!@#$%^&*()_+\x08\tQWERTYUIOP{}\r\0ASDFGHJKL:\"~\0|ZXCVBNM<>?\0*\0 ";
const KEYPAD_KEYS: &[u8; 13] = b"789-456+1230.";

bitflags! {
    /// The locks have the bits of their lights.
    #[derive(Clone, Copy, PartialEq, Eq)]
    struct Modifiers: u8 {
        const NUM_LOCK = 0x02;
        const CAPS_LOCK = 0x04;
        const LEFT_SHIFT = 0x10;
        const RIGHT_SHIFT = 0x20;
        const CONTROL = 0x40;
        const ALT = 0x80;
        const SHIFT = 0x30;
        const LOCKS = 0x06;
    }
}

struct Keyboard {
    codes: Deque<u8, 32>,
    held: Modifiers,
    locks: Modifiers,
    is_extended: bool,
    /// Codes of the Pause key that are still to be dropped.
    to_skip: u8,
    lights_are_due: bool,
}

static KEYBOARD: Locked<Keyboard> = Locked::new(Keyboard {
    codes: Deque::new(),
    held: Modifiers::empty(),
    locks: Modifiers::empty(),
    is_extended: false,
    to_skip: 0,
    lights_are_due: false,
});

pub fn interrupt() {
    if CONTROLLER.read() & HAS_OUTPUT != 0 {
        let _ = KEYBOARD.with(|keyboard| keyboard.codes.push_back(DATA.read()));
        stubs::raise(Events::KEYBOARD);
    }
}

pub fn next_key() -> Option<Key> {
    loop {
        let decoded =
            KEYBOARD.with(|keyboard| keyboard.codes.pop_front().map(|code| keyboard.decode(code)));
        if let Some(key) = decoded? {
            return Some(key);
        }
    }
}

impl Keyboard {
    fn decode(&mut self, code: u8) -> Option<Key> {
        match code {
            ACKNOWLEDGE if core::mem::take(&mut self.lights_are_due) => {
                DATA.write(self.locks.bits())
            }
            EXTENDED => self.is_extended = true,
            PAUSE => self.to_skip = 2,
            _ if self.to_skip > 0 => self.to_skip -= 1,
            _ => {
                let is_extended = core::mem::take(&mut self.is_extended);
                let (key, is_down) = (code & !RELEASED, code & RELEASED == 0);
                self.note_modifier(key, is_down, is_extended);
                return if is_down { self.key(key, is_extended) } else { None };
            }
        }
        None
    }

    fn note_modifier(&mut self, code: u8, is_down: bool, is_extended: bool) {
        let modifier = match code {
            // Extended shifts are made up by the keyboard, around its cursor keys.
            0x2a if !is_extended => Modifiers::LEFT_SHIFT,
            0x36 if !is_extended => Modifiers::RIGHT_SHIFT,
            0x1d => Modifiers::CONTROL,
            0x38 => Modifiers::ALT,
            0x3a => Modifiers::CAPS_LOCK,
            0x45 => Modifiers::NUM_LOCK,
            _ => return,
        };
        if is_down && Modifiers::LOCKS.contains(modifier) && !self.held.contains(modifier) {
            self.locks.toggle(modifier);
            self.lights_are_due = true;
            DATA.write(SET_LIGHTS);
        }
        self.held.set(modifier, is_down);
    }

    fn key(&self, code: u8, is_extended: bool) -> Option<Key> {
        let is_shifted = self.held.intersects(Modifiers::SHIFT);
        let is_control = self.held.contains(Modifiers::CONTROL);
        let special = Key::special(code);
        let keypad = KEYPAD_KEYS.get(usize::from(code.wrapping_sub(KEYPAD))).copied();
        let character = match keypad {
            Some(b'.') if self.held.contains(Modifiers::CONTROL | Modifiers::ALT) => {
                return Some(Key::REBOOT);
            }
            Some(_) if is_extended => return Some(special),
            Some(character @ (b'-' | b'+' | b'5')) => character,
            Some(digit) if is_control || self.locks.contains(Modifiers::NUM_LOCK) != is_shifted => {
                digit
            }
            Some(_) => return Some(special),
            None if (Key::F1.0..=Key::F10.0).contains(&special.0) => return Some(special),
            None if code == SCROLL_LOCK && is_control => return Some(Key::BREAK),
            None if code == SLASH && is_extended => b'/',
            None => {
                let plain = *PLAIN.get(usize::from(code)).filter(|&&it| it != 0)?;
                let is_locked =
                    plain.is_ascii_lowercase() && self.locks.contains(Modifiers::CAPS_LOCK);
                if is_shifted != is_locked { SHIFTED[usize::from(code)] } else { plain }
            }
        };
        Some(match character {
            _ if !is_control => Key::of(character),
            b'1'.. if character - b'1' < VIRTUAL_CONSOLES => Key::switch_to(character - b'1'),
            b'@'..0x7f => Key::of(control(character)),
            b'6' => Key::of(control(b'^')),
            b'-' => Key::of(control(b'_')),
            b'\r' => Key::of(b'\n'),
            8 => Key::of(0x7f),
            _ => Key::of(character),
        })
    }
}
