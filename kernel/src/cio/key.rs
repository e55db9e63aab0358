//! Keys, from the keyboard or a terminal.

/// A character below 100h, else a key that has none: 100h plus its PC scan code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Key(pub u16);

/// What a key of the PC's keyboard types; 0 for nothing.
#[derive(Clone, Copy)]
pub struct Legends {
    pub plain: u8,
    pub shifted: u8,
    /// With AltGr.
    pub alternate: u8,
}

pub const fn control(letter: u8) -> u8 {
    letter & 0x1f
}

impl Key {
    const SPECIAL: u16 = 0x100;
    const SWITCH: u16 = 0x200;

    pub const F1: Key = Key::special(0x3b);
    pub const F10: Key = Key::special(0x44);
    pub const HOME: Key = Key::special(0x47);
    pub const UP: Key = Key::special(0x48);
    pub const PAGE_UP: Key = Key::special(0x49);
    pub const LEFT: Key = Key::special(0x4b);
    pub const RIGHT: Key = Key::special(0x4d);
    pub const END: Key = Key::special(0x4f);
    pub const DOWN: Key = Key::special(0x50);
    pub const PAGE_DOWN: Key = Key::special(0x51);
    pub const INSERT: Key = Key::special(0x52);
    pub const DELETE: Key = Key::special(0x53);
    /// Ctrl+Break: a Ctrl-C that even a program reading raw keys does not get to see.
    pub const BREAK: Key = Key(0x300);
    /// Ctrl+Alt+Del.
    pub const REBOOT: Key = Key(0x301);

    /// As legends: the keys that put an accent on the next letter.
    pub const DEAD_ACUTE: u8 = 1;
    pub const DEAD_GRAVE: u8 = 2;
    pub const DEAD_CIRCUMFLEX: u8 = 3;
    pub const DEAD_DIAERESIS: u8 = 4;

    pub const fn of(character: u8) -> Key {
        Key(character as u16)
    }

    pub const fn special(scan_code: u8) -> Key {
        Key(Key::SPECIAL + scan_code as u16)
    }

    /// The key that brings a virtual console to the front.
    pub const fn switch_to(console: u8) -> Key {
        Key(Key::SWITCH + console as u16)
    }

    pub fn character(self) -> Option<u8> {
        self.0.try_into().ok()
    }

    pub fn console(self) -> Option<u8> {
        self.0.wrapping_sub(Key::SWITCH).try_into().ok()
    }

    /// The letter that follows ESC when a program reads this key.
    pub fn letter(self) -> u8 {
        match self {
            Key::UP => b'A',
            Key::DOWN => b'B',
            Key::RIGHT => b'C',
            Key::LEFT => b'D',
            Key::END => b'F',
            Key::HOME => b'H',
            Key::PAGE_UP => b'I',
            Key::PAGE_DOWN => b'J',
            Key::INSERT => b'L',
            Key::DELETE => b'N',
            _ => b'P'.wrapping_add(self.0.wrapping_sub(Key::F1.0) as u8),
        }
    }
}
