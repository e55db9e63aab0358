//! Turns a program's output into actions on a screen: control characters, the VT-52 and VT-100
//! sequences of CP/M-86 Plus, and Concurrent's window sequence. Anything else is dropped.

use super::charset::{BACKSPACE, BELL, RUBOUT};
use quartet_abi::console::{Point, ScreenMode};

pub(crate) const ESCAPE: u8 = 0x1b;

/// The most that a sequence has: `ESC !` takes four registers.
const ARGUMENTS: u8 = 8;

/// The styles into which `ESC [ … c` is turned. `ESC [ … m` has no use for these numbers.
const SHOW: u8 = 250;
const HIDE: u8 = 251;
const BLOCK: u8 = 252;
const UNDERLINE: u8 = 253;

/// Bits of a cell's attribute.
pub(crate) mod attribute {
    pub const COLOUR: u8 = 0x07;
    pub const BRIGHT: u8 = 0x08;
    pub const BACKGROUND: u8 = 0x70;
    pub const BLINK: u8 = 0x80;
    pub const NORMAL: u8 = 0x07;
}

/// Of a line or of the screen. The cursor's own cell is always part.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Part {
    FromCursor = 0,
    ToCursor = 1,
    All = 2,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
    Nothing,
    Print(u8),
    Bell,
    Tab,
    Return,
    LineFeed,
    /// Up a line, scrolling at the top.
    ReverseFeed,
    /// One cell, across line ends.
    StepBack,
    StepForward,
    /// Rows down and columns right, stopping at the edges.
    Move(i8, i8),
    GoTo(Point),
    SaveCursor,
    RestoreCursor,
    /// Erases everything and homes the cursor.
    Clear,
    EraseScreen(Part),
    EraseLine(Part),
    InsertLine,
    DeleteLine,
    InsertCharacter,
    DeleteCharacter,
    /// Gives the attribute bits under the mask these values.
    Attribute {
        mask: u8,
        bits: u8,
    },
    Mode(ScreenMode, bool),
    /// Plain attributes and a visible cursor.
    Normal,
    /// Plain attributes, and the cursor as it is.
    Plain,
    /// The numbers of `ESC [ … m` or `ESC [ … c` are ready in [`Parser::styles`].
    Styles,
    /// The registers for an XIOS call are ready in [`Parser::arguments`].
    Xios,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum State {
    #[default]
    Ground,
    /// The same, on a console whose output may take no short cut.
    Watched,
    Escape,
    /// Collecting the bytes that follow `ESC` and this letter.
    Arguments(u8),
    /// After `ESC [`.
    Numbers,
    /// After `ESC [ ?`, whose sequences are not ours.
    Foreign,
}

#[derive(Default)]
pub struct Parser {
    state: State,
    ground: State,
    count: u8,
    pub arguments: [u8; ARGUMENTS as usize],
}

/// Swaps red and blue, which is the whole difference between the PC's and ANSI's colour numbers.
pub(crate) fn swap_colour_order(colour: u8) -> u8 {
    (colour & 2) | ((colour & 1) << 2) | ((colour & 4) >> 2)
}

const fn set(mask: u8, on: bool) -> Action {
    Action::Attribute { mask, bits: if on { mask } else { 0 } }
}

impl Parser {
    pub fn is_idle(&self) -> bool {
        self.state == self.ground
    }

    #[inline(always)]
    pub fn allows_short_cut(&self) -> bool {
        self.state == State::Ground
    }

    pub fn forbid_short_cut(&mut self, is_forbidden: bool) {
        self.ground = if is_forbidden { State::Watched } else { State::Ground };
        self.reset();
    }

    /// Abandons a sequence that a program left unfinished.
    pub fn reset(&mut self) {
        self.state = self.ground;
    }

    pub fn feed(&mut self, byte: u8) -> Action {
        match (core::mem::replace(&mut self.state, self.ground), byte) {
            (State::Arguments(letter), _) => self.argument(letter, byte),
            (_, ESCAPE) => {
                (self.count, self.arguments) = (0, [0; _]);
                self.enter(State::Escape)
            }
            (State::Escape, b' '..) => self.letter(byte),
            (State::Numbers, b' '..) => self.number(byte),
            (State::Foreign, b' '..b'@') => self.enter(State::Foreign),
            (State::Foreign, b'@'..) => Action::Nothing,
            (_, BELL) => Action::Bell,
            (_, BACKSPACE) => Action::StepBack,
            (_, b'\t') => Action::Tab,
            (_, b'\n') => Action::LineFeed,
            (_, b'\r') => Action::Return,
            (_, ..b' ' | RUBOUT) => Action::Nothing,
            _ => Action::Print(byte),
        }
    }

    fn enter(&mut self, state: State) -> Action {
        self.state = state;
        Action::Nothing
    }

    #[inline(never)]
    fn letter(&mut self, letter: u8) -> Action {
        match letter {
            b'[' => self.enter(State::Numbers),
            b'Y' | b'b' | b'c' | b'!' => self.enter(State::Arguments(letter)),
            b'A' | b'I' => Action::ReverseFeed,
            b'B' => Action::Move(1, 0),
            b'C' => Action::StepForward,
            b'D' => Action::StepBack,
            b'E' => Action::Clear,
            b'H' => Action::GoTo(Point::HOME),
            b'J' => Action::EraseScreen(Part::FromCursor),
            b'd' => Action::EraseScreen(Part::ToCursor),
            b'K' => Action::EraseLine(Part::FromCursor),
            b'o' => Action::EraseLine(Part::ToCursor),
            b'l' => Action::EraseLine(Part::All),
            b'L' => Action::InsertLine,
            b'M' => Action::DeleteLine,
            b'N' => Action::DeleteCharacter,
            b'j' => Action::SaveCursor,
            b'k' => Action::RestoreCursor,
            b'e' | b'f' => Action::Mode(ScreenMode::CURSOR, letter == b'e'),
            b'm' | b'n' => Action::Mode(ScreenMode::CURSOR, letter == b'm'),
            b'p' | b'q' => Action::Mode(ScreenMode::REVERSE, letter == b'p'),
            b'v' | b'w' => Action::Mode(ScreenMode::WRAP, letter == b'v'),
            b'6' | b'7' => Action::Mode(ScreenMode::SHORT_KEYS, letter == b'6'),
            b'r' | b'u' => set(attribute::BRIGHT, letter == b'r'),
            b's' | b't' => set(attribute::BLINK, letter == b's'),
            b'z' => Action::Normal,
            _ => Action::Nothing,
        }
    }

    #[inline(never)]
    fn argument(&mut self, letter: u8, byte: u8) -> Action {
        self.arguments[usize::from(self.count) % ARGUMENTS as usize] = byte;
        self.count += 1;
        let place = |byte: u8| byte.saturating_sub(b' ');
        match (letter, self.count) {
            (b'Y', 2) => Action::GoTo(Point::new(place(self.arguments[0]), place(byte))),
            (b'b', _) => {
                Action::Attribute { mask: attribute::COLOUR | attribute::BRIGHT, bits: byte }
            }
            (b'c', _) => Action::Attribute { mask: attribute::BACKGROUND, bits: byte << 4 },
            (b'!', ARGUMENTS) => Action::Xios,
            _ => self.enter(State::Arguments(letter)),
        }
    }

    #[inline(never)]
    fn number(&mut self, byte: u8) -> Action {
        let [first, second, ..] = self.arguments;
        let times = first.clamp(1, 127) as i8;
        let part = [Part::FromCursor, Part::ToCursor, Part::All][usize::from(first.min(2))];
        match byte {
            b'0'..=b'9' => {
                let number = &mut self.arguments[usize::from(self.count) % ARGUMENTS as usize];
                *number = number.saturating_mul(10).saturating_add(byte - b'0');
                self.enter(State::Numbers)
            }
            b';' if self.count < ARGUMENTS - 1 => {
                self.count += 1;
                self.enter(State::Numbers)
            }
            ..=b'?' => self.enter(State::Foreign),
            b'A' => Action::Move(-times, 0),
            b'B' => Action::Move(times, 0),
            b'C' => Action::Move(0, times),
            b'D' => Action::Move(0, -times),
            b'H' | b'f' => {
                Action::GoTo(Point::new(first.saturating_sub(1), second.saturating_sub(1)))
            }
            b'J' => Action::EraseScreen(part),
            b'K' => Action::EraseLine(part),
            b'@' => Action::InsertCharacter,
            b's' => Action::SaveCursor,
            b'u' => Action::RestoreCursor,
            b'm' => Action::Styles,
            b'c' => {
                // The cursor's modes follow the attributes' numbers, as styles of their own.
                (self.count, self.arguments[0]) = (1, if first == 4 { HIDE } else { SHOW });
                self.arguments[1] = if matches!(first, 0 | 2 | 5) { BLOCK } else { UNDERLINE };
                Action::Styles
            }
            _ => Action::Nothing,
        }
    }

    /// The action for the style at `index` of the sequence that has just ended.
    #[inline(never)]
    pub fn styles(&self, index: u8) -> Option<Action> {
        let number = *self.arguments.get(usize::from(index)).filter(|_| index <= self.count)?;
        let colour = swap_colour_order(number % 10);
        Some(match number {
            0 | 4 => Action::Plain,
            1 => Action::Normal,
            2 | 3 => set(attribute::BRIGHT, number == 3),
            5 | 6 => set(attribute::BLINK, number == 5),
            7 | 8 => Action::Mode(ScreenMode::REVERSE, number == 7),
            9 | 10 => Action::Mode(ScreenMode::WRAP, number == 9),
            30..=37 => Action::Attribute { mask: attribute::COLOUR, bits: colour },
            40..=47 => Action::Attribute { mask: attribute::BACKGROUND, bits: colour << 4 },
            SHOW | HIDE => Action::Mode(ScreenMode::CURSOR, number == SHOW),
            BLOCK | UNDERLINE => Action::Mode(ScreenMode::BLOCK_CURSOR, number == BLOCK),
            _ => Action::Nothing,
        })
    }
}

#[cfg(test)]
mod tests {
    extern crate std;
    use super::*;
    use std::vec::Vec;

    fn actions(bytes: &[u8]) -> Vec<Action> {
        let mut parser = Parser::default();
        bytes.iter().map(|&byte| parser.feed(byte)).filter(|&it| it != Action::Nothing).collect()
    }

    #[test]
    fn both_families_address_the_same_cell() {
        let expected = [Action::GoTo(Point::new(9, 39)), Action::Print(b'x')];
        assert_eq!(actions(b"\x1b[10;40Hx"), expected);
        assert_eq!(actions(b"\x1bY)Gx"), expected);
        assert_eq!(actions(b"\x1b[0;0H"), [Action::GoTo(Point::HOME)]);
    }

    #[test]
    fn an_argument_may_be_a_control_character() {
        assert_eq!(actions(b"\x1bb\x0a"), [Action::Attribute { mask: 0x0f, bits: 10 }]);
        assert_eq!(actions(b"\x1b!\x14\x1b\0\r\n\t\0\0x"), [Action::Xios, Action::Print(b'x')]);
    }

    #[test]
    fn unknown_and_overlong_sequences_print_nothing() {
        let junk = b"\x1b[?25l\x1b[1;2;3;4;5;6;7;8;9;99999m\x1b#\x1b[999zx";
        assert_eq!(actions(junk), [Action::Print(b'x')]);
    }
}
