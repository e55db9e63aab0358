//! Each console's variables, which its DOS programs get as their environment. They lie in far
//! memory as DOS keeps them: `NAME=text` and a zero for each, and then another zero.

use crate::machine::Machine;
use crate::sup::command::Line;
use crate::{Kernel, Result};
use quartet_abi::{FarPtr, Paragraphs, Segment};

const ROOM: u16 = 1024;

impl<X: Machine> Kernel<X> {
    /// `None` until one has been set.
    #[inline(never)]
    pub(crate) fn variables(&self) -> Option<FarPtr> {
        let start = self.sup.variables.environments[usize::from(self.console_number())];
        (start != Segment(0)).then_some(start.at(0))
    }

    /// The length of a zero-ended text, with its zero.
    #[inline(never)]
    pub(crate) fn bytes_of_text(&self, text: FarPtr) -> u16 {
        (0..u16::MAX - 1).take_while(|&at| self.machine.byte(text.plus(at)) != 0).count() as u16 + 1
    }

    /// The variable that starts with `prefix`, which is in upper case and ends with `=`; or else
    /// the last zero.
    #[inline(never)]
    pub(crate) fn find_variable(&self, mut at: FarPtr, prefix: &[u8]) -> FarPtr {
        while self.machine.byte(at) != 0
            && !(0..).zip(prefix).all(|(index, &it)| self.machine.byte(at.plus(index)) == it)
        {
            at = at.plus(self.bytes_of_text(at));
        }
        at
    }

    /// `None` if the line is for the program of this name, which sets attributes.
    #[inline(never)]
    pub(super) fn set(&mut self, arguments: &[u8]) -> Option<Result<()>> {
        if arguments.is_empty() {
            let first = self.variables().filter(|&it| self.machine.byte(it) != 0)?;
            return Some(self.need_variables().and_then(|()| self.list_variables(first)));
        }
        let equals = arguments.iter().position(|it| b"=[".contains(it))?;
        let (name, [b'=', text @ ..]) = arguments.split_at(equals) else { return None };
        Some(match name.trim_ascii_end() {
            [] => self.refuse("Usage: SET NAME=text"),
            name if name.eq_ignore_ascii_case(b"PATH") => {
                self.path(if text.is_empty() { b";" } else { text })
            }
            name => self.need_variables().and_then(|()| self.set_variable(name, text)),
        })
    }

    /// They serve only DOS programs and BAT files, and are optional code as those are.
    #[inline(never)]
    fn need_variables(&mut self) -> Result<()> {
        self.need_optional_code().inspect_err(|&error| self.explain(b"set", error))
    }

    #[inline(never)]
    fn list_variables(&mut self, mut at: FarPtr) -> Result<()> {
        while self.machine.byte(at) != 0 {
            while let character @ 1.. = self.machine.byte(at) {
                self.emit(&[character])?;
                at = at.plus(1);
            }
            self.emit(b"\r\n")?;
            at = at.plus(1);
        }
        Ok(())
    }

    /// An empty text removes it.
    #[inline(never)]
    fn set_variable(&mut self, name: &[u8], text: &[u8]) -> Result<()> {
        if self.variables().is_none() {
            let Ok(start) = self.regions.allocate_high(Paragraphs::holding(ROOM.into())) else {
                return self.refuse("Not enough memory");
            };
            self.machine.set_byte(start.at(0), 0);
            self.sup.variables.environments[usize::from(self.console_number())] = start;
        }
        let first = self.variables().unwrap_or_default();
        let mut prefix = Line::from_slice(name).unwrap_or_default();
        prefix.make_ascii_uppercase();
        let _ = prefix.push(b'=');
        let old = self.find_variable(first, &prefix);
        let old_bytes = if self.machine.byte(old) == 0 { 0 } else { self.bytes_of_text(old) };
        let end = self.find_variable(first, b"=").offset - old_bytes;
        let new_bytes = if text.is_empty() { 0 } else { (prefix.len() + text.len()) as u16 + 1 };
        if end + new_bytes >= ROOM {
            return self.refuse("No room: the variables may take 1,024 bytes in all");
        }
        self.machine.copy(old.plus(old_bytes), old, end - old.offset + 1);
        if !text.is_empty() {
            self.machine.write(first.plus(end), &prefix);
            self.machine.write(first.plus(end + prefix.len() as u16), text);
            self.machine.set_word(first.plus(end + new_bytes - 1), 0);
        }
        Ok(())
    }
}
