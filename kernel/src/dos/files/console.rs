//! CON. Cooked input is an edited line, which reads take in pieces of any size; raw input is keys.

use crate::Kernel;
use crate::dos::Result;
use crate::dos::state::task;
use crate::machine::Machine;
use quartet_abi::FarPtr;
use quartet_abi::fcb::END_OF_TEXT;

const LONGEST_LINE: u8 = 127;
const NEW_LINE: [u8; 2] = *b"\r\n";
/// How much text is fetched at a time; others can run in between.
const CHUNK: u16 = 64;

/// The line that was typed last, and how much of it has been read.
#[repr(C)]
pub(super) struct Line {
    text: [u8; LONGEST_LINE as usize + NEW_LINE.len()],
    length: u8,
    taken: u8,
}

impl<X: Machine> Kernel<X> {
    /// A job's lines stand for the keyboard, and a background program has nothing else.
    pub(in crate::dos) fn is_keyboard_replaced(&mut self) -> bool {
        self.has_job_input() || self.context().is_background()
    }

    fn replacing_key(&mut self) -> u8 {
        self.take_job_input().unwrap_or(END_OF_TEXT)
    }

    #[inline(never)]
    pub(super) fn has_console_input(&mut self) -> bool {
        self.peek(task!(self.files.line.taken)) < self.peek(task!(self.files.line.length))
            || self.is_keyboard_replaced()
            || self.has_key(self.console_number())
    }

    #[inline(never)]
    pub(super) fn read_console(&mut self, is_raw: bool, buffer: FarPtr, count: u16) -> Result<u16> {
        if is_raw {
            for at in 0..count {
                let is_replaced = self.is_keyboard_replaced();
                let key = if is_replaced {
                    self.replacing_key()
                } else {
                    self.raw_console()?;
                    self.read_dos_key()?
                };
                self.machine.set_byte(buffer.plus(at), key);
            }
            return Ok(count);
        }
        let (length, taken) = (task!(self.files.line.length), task!(self.files.line.taken));
        if count != 0 && self.peek(taken) >= self.peek(length) {
            let typed = self.fill_line()?;
            self.poke(length, typed);
            self.poke(taken, 0);
        }
        let start = self.peek(taken);
        let count = count.min(self.peek(length).saturating_sub(start).into());
        self.machine.copy(task!(self.files.line.text).0.plus(start.into()), buffer, count);
        self.poke(taken, start + count as u8);
        Ok(count)
    }

    /// Gives its length. One that begins with Ctrl-Z is the end of the input.
    #[inline(never)]
    fn fill_line(&mut self) -> Result<u8> {
        let (machine, text) = (self.machine, task!(self.files.line.text).0);
        let (is_replaced, mut length) = (self.is_keyboard_replaced(), 0);
        if is_replaced {
            while length < LONGEST_LINE {
                let key = self.replacing_key();
                if key == b'\r' {
                    break;
                }
                machine.set_byte(text.plus(length.into()), key);
                length += 1;
                if key == END_OF_TEXT {
                    break;
                }
            }
        } else {
            self.cooked_console()?;
            let line = self.read_line(LONGEST_LINE)?;
            machine.write(text, line);
            length = line.len() as u8;
        }
        machine.write(text.plus(length.into()), &NEW_LINE);
        if machine.byte(text) == END_OF_TEXT {
            return Ok(0);
        }
        length += NEW_LINE.len() as u8;
        // The line editor has shown a typed line already.
        if is_replaced {
            self.write_console(text, length.into())?;
        }
        Ok(length)
    }

    /// A background program's messages go where its output does.
    #[inline(never)]
    pub(super) fn write_console(&mut self, mut text: FarPtr, mut left: u16) -> Result {
        let mut buffer = [0; CHUNK as usize];
        while left > 0 {
            let chunk = &mut buffer[..usize::from(left.min(CHUNK))];
            self.machine.read(text, chunk);
            if self.context().is_background() {
                self.emit(chunk)?;
            } else {
                self.write_dos_console(chunk)?;
            }
            self.checkpoint()?;
            (text, left) = (text.plus(CHUNK), left.saturating_sub(CHUNK));
        }
        Ok(())
    }
}
