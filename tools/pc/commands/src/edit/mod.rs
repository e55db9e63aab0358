//! EDIT: a full-screen text editor. This file carries out the commands.

mod bytes;
mod keys;
mod screen;
mod storage;
mod text;
mod view;

use crate::screen::{CLEAR, END_SHORT_KEYS, SHORT_KEYS};
use crate::target;
use crate::usage::Usage;
use crate::words::IS_A_DEVICE;
use bytes::Bytes;
use core::ops::Range;
use keys::Command;
use quartet_sdk::abi::console::ConsoleMode;
use quartet_sdk::abi::fcb::Attributes;
use quartet_sdk::arguments::number;
use quartet_sdk::file::{Error, FileSpec};
use quartet_sdk::{Arguments, OrFail, console, print, program, scanner, write};
use screen::{MESSAGE_ROW, Row, Screen, TEXT_ROWS};
use storage::Form;
use text::{Column, Text};

const USAGE: Usage = Usage(include_str!("../../help/EDIT.txt"));
const CLIPBOARD_BYTES: usize = 6 * 1024;
const ALL_LINES: Range<usize> = 0..usize::MAX;
const NO_ROOM: &str = "There is no room for more text.";

struct Editor<'a> {
    text: Text<'a>,
    file: FileSpec,
    form: Form,
    is_changed: bool,
    cursor: usize,
    /// The cursor's, counted from 0.
    line: usize,
    /// The column that moving up and down aims for.
    goal: Column,
    top_line: usize,
    left: Column,
    /// The lines that may differ from what is shown. An 8088 has no time to look at all.
    stale: Range<usize>,
    clipboard: &'a mut [u8; CLIPBOARD_BYTES],
    clipboard_length: usize,
    previous: Command,
    sought: Row,
    message: Row,
    screen: &'a mut Screen,
}

program!(main);

fn main(mut arguments: Arguments) {
    let (Some(name), None) = (arguments.next_name(), arguments.next()) else { USAGE.show() };
    let file = USAGE.file_spec(name);
    if !file.is_one_file() {
        USAGE.show();
    }
    let mut screen = Screen::UNKNOWN;
    let (halves, clipboard) = ([&mut [0; _], &mut [0; _]], &mut [0; _]);
    let editor = &mut Editor {
        text: Text::new(Bytes(halves)),
        file,
        form: Form::default(),
        is_changed: false,
        cursor: 0,
        line: 0,
        goal: 0,
        top_line: 0,
        left: 0,
        stale: ALL_LINES,
        clipboard,
        clipboard_length: 0,
        previous: Command::Nothing,
        sought: Row::BLANK,
        message: Row::BLANK,
        screen: &mut screen,
    };
    match Form::load(&file, &mut editor.text) {
        Err(Error::NotFound) => {
            target::check(&file).or_fail(file);
            editor.say("This is a new file.")
        }
        loaded => editor.form = loaded.or_fail(file),
    }
    if file.attributes().or_fail(file).is_some_and(|it| it.contains(Attributes::READ_ONLY)) {
        editor.say("This file is read-only. F9 saves it under another name.");
    } else if editor.text.kept() != 0 {
        editor.say("The file goes on behind a Ctrl-Z. That part is not shown, and is kept.");
    }
    console::set_mode(
        ConsoleMode::NO_PAUSE
            | ConsoleMode::RAW_OUTPUT
            | ConsoleMode::NO_CONTROL_C
            | ConsoleMode::NO_CONTROL_O,
    );
    print!(CLEAR, SHORT_KEYS);
    while editor.step() {}
    print!(CLEAR, END_SHORT_KEYS, "\n");
}

impl Editor<'_> {
    /// Takes one command. False if it is time to leave.
    fn step(&mut self) -> bool {
        if self.message.length != 0 || !console::key_is_waiting() {
            self.draw();
        }
        let command = match keys::read() {
            Command::FileMenu => keys::FILE_MENU.command(self.ask_key(keys::FILE_MENU.prompt)),
            Command::QuickMenu => keys::QUICK_MENU.command(self.ask_key(keys::QUICK_MENU.prompt)),
            command => command,
        };
        self.message = Row::BLANK;
        match command {
            Command::Exit => return !self.may_exit(),
            Command::SaveAndExit => return self.is_changed && !self.save(self.file),
            _ => self.obey(command),
        }
        if !matches!(command, Command::Up | Command::Down | Command::PageUp | Command::PageDown) {
            self.goal = self.text.column(self.cursor);
        }
        self.previous = command;
        true
    }

    fn obey(&mut self, command: Command) {
        let (cursor, text) = (self.cursor, &self.text);
        match command {
            Command::Type(byte) => self.insert(&[byte]),
            Command::LineFeed if self.previous == Command::NewLine => {}
            Command::NewLine | Command::LineFeed => self.insert(self.form.line_end()),
            Command::Left => self.move_to(text.before(cursor)),
            Command::Right => self.move_to(text.after(cursor)),
            Command::Up => self.go_to_line(self.line.saturating_sub(1)),
            Command::Down => self.go_to_line(self.line + 1),
            Command::PageUp => {
                self.mark_stale(ALL_LINES);
                self.top_line = self.top_line.saturating_sub(TEXT_ROWS - 1);
                self.go_to_line(self.line.saturating_sub(TEXT_ROWS - 1));
            }
            Command::PageDown => {
                let before = self.line;
                self.go_to_line(self.line + TEXT_ROWS - 1);
                self.top_line += self.line - before;
                self.mark_stale(ALL_LINES);
            }
            Command::WordLeft => self.move_to(self.previous_word()),
            Command::WordRight => self.move_to(self.next_word()),
            Command::LineStart => self.move_to(text.line_start(cursor)),
            Command::LineEnd => self.move_to(text.line_end(cursor)),
            Command::Top => self.move_to(0),
            Command::Bottom => self.move_to(text.end()),
            Command::GoToLine => {
                if let Some(answer) = self.ask_text("Go to line: ") {
                    self.goal = 0;
                    match number(answer.bytes().trim_ascii(), 10) {
                        Some(line @ 1..) => {
                            self.go_to_line((line - 1).try_into().unwrap_or(usize::MAX))
                        }
                        _ => self.say("That is not a line number."),
                    }
                }
            }
            Command::Backspace => self.delete(text.before(cursor), cursor),
            Command::Delete => self.delete(cursor, text.after(cursor)),
            Command::DeleteWord => self.delete(cursor, self.next_word()),
            Command::DeleteToLineEnd => self.delete(cursor, text.line_end(cursor)),
            Command::Cut | Command::Copy => self.take_line(command),
            Command::Paste => self.paste(),
            Command::FindNext if self.sought.length != 0 => self.find(text.after(cursor)),
            Command::Find | Command::FindNext => {
                if let Some(answer) = self.ask_text("Find: ") {
                    self.sought = answer;
                    self.find(cursor);
                }
            }
            Command::Save => _ = self.save(self.file),
            Command::SaveAs => self.save_as(),
            Command::Help => self.show_help(),
            _ => {}
        }
    }

    #[inline(never)]
    fn move_to(&mut self, place: usize) {
        self.line += self.text.lines_between(self.cursor, place);
        self.line -= self.text.lines_between(place, self.cursor);
        self.cursor = place;
    }

    /// Stops at the last line.
    #[inline(never)]
    fn go_to_line(&mut self, line: usize) {
        while self.line != line {
            let (text, cursor) = (&self.text, self.cursor);
            let next =
                if line < self.line { text.previous_line(cursor) } else { text.next_line(cursor) };
            let Some(next) = next else { break };
            self.move_to(next);
        }
        self.cursor = self.text.place_at_column(self.cursor, self.goal);
    }

    fn is_in_word(&self, place: usize) -> bool {
        self.text.at(place).is_some_and(|byte| byte > b' ')
    }

    /// A line's end counts as a word.
    fn next_word(&self) -> usize {
        let mut place = self.cursor;
        while self.is_in_word(place) {
            place += 1;
        }
        while self.text.character(place).is_some_and(|byte| byte <= b' ') {
            place += 1;
        }
        if place == self.cursor { self.text.after(place) } else { place }
    }

    fn previous_word(&self) -> usize {
        let end = (0..self.cursor).rfind(|&place| self.is_in_word(place)).unwrap_or(0);
        (0..end).rfind(|&place| !self.is_in_word(place)).map_or(0, |place| place + 1)
    }

    #[inline(never)]
    fn insert(&mut self, bytes: &[u8]) {
        if self.text.insert(self.cursor, bytes) {
            self.inserted(bytes.len());
        } else {
            self.say(NO_ROOM);
        }
    }

    fn inserted(&mut self, length: usize) {
        self.is_changed = true;
        self.mark_changed(self.cursor + length);
        self.move_to(self.cursor + length);
    }

    /// For the text from the cursor to a place, which has just come or is about to go.
    fn mark_changed(&mut self, to: usize) {
        let is_in_line = self.text.lines_between(self.cursor, to) == 0;
        self.mark_stale(self.line..if is_in_line { self.line + 1 } else { ALL_LINES.end });
    }

    #[inline(never)]
    fn delete(&mut self, from: usize, to: usize) {
        self.move_to(from);
        self.mark_changed(to);
        self.text.delete(from, to);
        self.is_changed |= from != to;
    }

    /// Lines that are cut or copied one after another stay together.
    fn take_line(&mut self, command: Command) {
        let start = self.text.line_start(self.cursor);
        let next = self.text.next_line(start);
        let end = next.unwrap_or(self.text.end());
        if start == end {
            return;
        }
        let kept = if self.previous == command { self.clipboard_length } else { 0 };
        let line_end = if next.is_some() { &[] } else { self.form.line_end() };
        if kept + (end - start) + line_end.len() > CLIPBOARD_BYTES {
            return self.say("No more can be cut or copied at once. Paste first, or use ^QY.");
        }
        self.clipboard_length = kept;
        for piece in self.text.pieces(start, end).chain([line_end]) {
            self.clipboard[self.clipboard_length..][..piece.len()].copy_from_slice(piece);
            self.clipboard_length += piece.len();
        }
        if command == Command::Cut { self.delete(start, end) } else { self.move_to(end) }
    }

    /// Above the cursor's line.
    fn paste(&mut self) {
        self.move_to(self.text.line_start(self.cursor));
        if self.clipboard_length == 0 {
            self.say("Nothing has been cut or copied.");
        } else if self.text.insert(self.cursor, &self.clipboard[..self.clipboard_length]) {
            self.inserted(self.clipboard_length);
        } else {
            self.say(NO_ROOM);
        }
    }

    fn find(&mut self, from: usize) {
        let Some(place) = self.text.find(from, self.sought.bytes()) else {
            return write!(&mut self.message, "Not found: ", self.sought.bytes());
        };
        if place < from {
            self.say("The search went on from the top.");
        }
        self.move_to(place);
    }

    /// Says whether it worked. If not, the text and the old file are as they were.
    #[inline(never)]
    fn save(&mut self, file: FileSpec) -> bool {
        self.draw_text(MESSAGE_ROW, b"Saving...");
        let outcome = self.form.save(&file, &self.text);
        match outcome {
            Ok(()) => {
                (self.file, self.is_changed) = (file, false);
                write!(&mut self.message, "Saved ", file);
            }
            Err(mishap) => {
                if mishap.is_undone() {
                    write!(&mut self.message, "NOT SAVED: ", mishap, ". F9 or ^KA saves elsewhere.")
                } else {
                    // The row is short, and the names matter most.
                    write!(&mut self.message, "NOT SAVED", mishap.whereabouts())
                }
            }
        }
        outcome.is_ok()
    }

    fn save_as(&mut self) {
        let Some(answer) = self.ask_text("Save as: ") else { return };
        let word = answer.bytes().trim_ascii();
        if scanner::device(word).is_some() {
            return write!(&mut self.message, "NOT SAVED: ", IS_A_DEVICE, ".");
        }
        let file = match scanner::file_spec(word) {
            Ok(file) if file.is_one_file() => file,
            other => {
                self.say("NOT SAVED: ");
                return write!(&mut self.message, other.err().unwrap_or(Error::BadName), ".");
            }
        };
        let exists = matches!(file.attributes(), Ok(Some(_)));
        if !exists || self.ask_key("That file exists. Replace it (Y/N)? ") == b'Y' {
            self.save(file);
        }
    }

    fn may_exit(&mut self) -> bool {
        !self.is_changed
            || match self.ask_key("Save the changes? Y saves, N discards them, Esc goes back: ") {
                b'Y' => self.save(self.file),
                key => key == b'N',
            }
    }
}
