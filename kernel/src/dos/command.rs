//! EXEC of what is no DOS program: a CMD file, or COMMAND.COM, for which the shell stands in.
//! Meanwhile the kernel has the memory that no DOS program is using.

use super::Result;
use super::error::DosError;
use super::process::Exit;
use super::state::task;
use crate::Kernel;
use crate::cio::line::{LINE_LENGTH, LINE_TEXT};
use crate::machine::Machine;
use crate::rtm::process::Ending;
use crate::shell::nested::Ended;
use crate::sup::command::Line;
use crate::text::split_word;
use quartet_abi::FarPtr;
use quartet_abi::fcb::END_OF_TEXT;
use quartet_abi::shell::MAX_COMMAND;

/// What the task's `path` has room for as a buffer of call 0Ah, with the carriage return.
const TYPED_BYTES: u8 = MAX_COMMAND as u8 + 1 - LINE_TEXT as u8;

/// What follows `/C`, if that is among COMMAND's arguments.
fn after_switch(mut tail: &[u8]) -> Option<&[u8]> {
    loop {
        match tail.trim_ascii_start() {
            [] => return None,
            [b'/' | b'-', b'C' | b'c', command @ ..] => return Some(command),
            other => tail = split_word(other).1,
        }
    }
}

impl<X: Machine> Kernel<X> {
    /// A CMD file's name is in the task's `path`.
    #[inline(never)]
    pub(super) fn run_outside(&mut self, is_shell: bool, tail: FarPtr) -> Result {
        let has_command = self.write_command(is_shell, tail)?;
        let is_background = self.context().is_background();
        if is_background && !has_command {
            return Err(DosError::NO_FILE);
        }
        self.lend_free_memory()?;
        let (ending, code) = match has_command {
            true => self.run_for_program(task!(self.path).0, is_shell),
            false => self.converse(),
        };
        let console = self.my_console();
        let _ = if is_background { self.detach(console) } else { self.attach(console) };
        self.take_back_free_memory();
        self.unless_ending()?;
        let exit = match ending {
            Ending::Normal => Exit::Normal,
            Ending::External => Exit::Break,
            Ending::Error => Exit::CriticalError,
        };
        self.poke(task!(self.return_code), u16::from_le_bytes([code, exit as u8]));
        Ok(())
    }

    /// Leaves it in the task's `path`, if there is one.
    #[inline(never)]
    fn write_command(&self, is_shell: bool, tail: FarPtr) -> Result<bool> {
        let mut line = if is_shell { Line::new() } else { self.expanded_path() };
        let text = (1..=self.machine.byte(tail)).map(|at| self.machine.byte(tail.plus(at.into())));
        let blank = (self.machine.byte(tail.plus(1)) > b' ').then_some(b' ');
        for character in blank.into_iter().chain(text.take_while(|&it| it != b'\r')) {
            line.push(character).or(Err(DosError::BAD_FORMAT))?;
        }
        let command = if is_shell { after_switch(&line) } else { Some(&line[..]) };
        let Some(command) = command else { return Ok(false) };
        let place = task!(self.path).0;
        self.machine.write(place, command);
        self.machine.set_byte(place.plus(command.len() as u16), 0);
        Ok(true)
    }

    /// An editor's "DOS shell": runs lines from standard input, until EXIT or their end.
    #[inline(never)]
    fn converse(&mut self) -> Ended {
        let buffer = task!(self.path).0;
        while self.unless_ending().is_ok() {
            self.prompt();
            self.machine.set_byte(buffer, TYPED_BYTES);
            match self.read_buffered(buffer) {
                Ok(()) => self.say(b"\n"),
                Err(DosError::BREAK) => continue,
                Err(_) => break,
            }
            let (text, length) =
                (buffer.plus(LINE_TEXT), self.machine.byte(buffer.plus(LINE_LENGTH)));
            self.machine.set_byte(text.plus(length.into()), 0);
            if self.is_exit(text) {
                break;
            }
            self.run_for_program(text, true);
        }
        (Ending::Normal, 0)
    }

    #[inline(never)]
    fn is_exit(&self, text: FarPtr) -> bool {
        let mut buffer = [0; MAX_COMMAND + 1];
        let line = self.fetch_line(text, &mut buffer).unwrap_or_default().trim_ascii();
        line == [END_OF_TEXT] || line.eq_ignore_ascii_case(b"EXIT")
    }
}
