//! Jobs: the text that a shell has yet to run, kept in far memory.
//!
//! Each console has a stack of them. At the bottom is the line that was typed, which follows the
//! shell's UDA; P_SUBMIT pushes the others. SUBMIT has done the reading and the parameters.

use super::syntax::Statement;
use crate::machine::Machine;
use crate::machine::processor::Registers;
use crate::process_id::ProcessId;
use crate::sup::context::Context;
use crate::sup::parse::Parser;
use crate::{Kernel, Result};
use core::mem::offset_of;
use quartet_abi::console::Chcb;
use quartet_abi::process::Uda;
use quartet_abi::shell::{MAX_COMMAND, job};
use quartet_abi::{Error, FarPtr, Paragraphs, Personality};
use zerocopy::{FromBytes, Immutable, IntoBytes};

const MOST_NESTED: u8 = 16;

/// The head of a submitted job. Its text follows, and ends with two zeros.
#[derive(FromBytes, IntoBytes, Immutable)]
#[repr(C)]
struct Head {
    /// Where to go on afterwards.
    outer: FarPtr,
    /// That of SUBMIT, which every command of the job gets.
    context: Context,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Jobs {
    cursor: FarPtr,
    /// The number of submitted jobs.
    depth: u8,
}

/// A shell's UDA, and the typed line with its zero.
pub(crate) const SHELL_BYTES: u16 = Uda::BYTES + MAX_COMMAND as u16 + 1;

impl<X: Machine> Kernel<X> {
    #[inline(never)]
    fn jobs(&mut self) -> &mut Jobs {
        &mut self.sup.jobs[usize::from(self.console_number())]
    }

    fn job_byte(&mut self) -> u8 {
        let cursor = self.jobs().cursor;
        if cursor == FarPtr::NULL { 0 } else { self.machine.byte(cursor) }
    }

    /// Makes the editor's line the console's only job. It is no longer than a command.
    pub(crate) fn queue_typed_line(&mut self) {
        let text = self.pd().uda.at(Uda::BYTES);
        let line = &self.cio.console(self.console_number()).editor.line;
        self.machine.write(text, line);
        self.machine.set_byte(text.plus(line.len() as u16), 0);
        self.jobs().cursor = text;
    }

    /// Drops unread input and finished jobs. Tells whether there is anything left to run.
    #[inline(never)]
    pub(super) fn has_job(&mut self) -> bool {
        loop {
            while self.take_job_input().is_some() {}
            let has_text = self.job_byte() != 0;
            if has_text || self.jobs().depth == 0 {
                return has_text;
            }
            self.pop_job();
        }
    }

    #[inline(never)]
    fn pop_job(&mut self) {
        let start = self.jobs().cursor.segment;
        let Head { outer, context } = self.machine.get(start.at(0));
        let jobs = self.jobs();
        (jobs.cursor, jobs.depth) = (outer, jobs.depth - 1);
        let _ = self.free_from(start, ProcessId::IDLE);
        self.release_streams(context);
    }

    #[inline(never)]
    pub(super) fn cancel_jobs(&mut self) {
        while self.jobs().depth > 0 {
            self.pop_job();
        }
        self.jobs().cursor = FarPtr::NULL;
        self.cancel_submit();
    }

    /// Reads the next command, and shows it if it was not typed. Tells whether it is to run.
    #[inline(never)]
    pub(super) fn next_in_job(&mut self, statement: &mut Statement) -> Result<bool> {
        let Jobs { cursor, depth } = *self.jobs();
        let mut text = [0; job::MAX_LINE + 1];
        self.machine.read(cursor, &mut text);
        let mut parser = Parser::new(&text, Personality::Plus);
        let syntax = statement.read(&mut parser);
        self.jobs().cursor = cursor.plus(parser.at as u16);
        let is_due = statement.condition != Some(self.process().return_code != 0);
        if depth > 0 && is_due {
            self.prompt();
            self.say_all(&[text[..parser.at].trim_ascii(), b"\r\n"]);
            self.inherit(
                self.rtm.current,
                self.machine.get(cursor.segment.at(offset_of!(Head, context) as u16)),
            );
        }
        syntax.or_else(|message| self.refuse(message))?;
        Ok(is_due)
    }

    /// Whether the line that is running is followed by input that has not been read.
    #[inline(never)]
    pub(crate) fn has_job_input(&mut self) -> bool {
        self.jobs().depth > 0 && self.job_byte() == job::INPUT && !self.context().is_background()
    }

    #[inline(never)]
    pub(crate) fn take_job_input(&mut self) -> Option<u8> {
        self.has_job_input().then(|| {
            let cursor = self.jobs().cursor;
            self.jobs().cursor = cursor.plus(2);
            self.machine.byte(cursor.plus(1))
        })
    }

    /// A job that ends by submitting another does not nest, so it can loop.
    pub(crate) fn p_submit(&mut self, registers: &mut Registers) -> Result {
        let Chcb { text, length } = self.machine.get(registers.argument());
        let context = self.context();
        if self.cio.owner(self.my_console()) != Some(self.rtm.current) {
            return Err(Error::NotOwner);
        }
        self.has_job();
        let Jobs { cursor, depth } = *self.jobs();
        if depth == MOST_NESTED {
            self.cancel_jobs();
            return Err(Error::QueueFull);
        }
        let head = size_of::<Head>() as u16;
        let end = length.checked_add(head).ok_or(Error::NoMemory)?;
        let start = self.regions.allocate_high(Paragraphs::holding(u32::from(end) + 2))?;
        self.machine.put(start.at(0), &Head { outer: cursor, context });
        self.machine.copy(text, start.at(head), length);
        self.machine.set_word(start.at(end), 0);
        self.hold_streams(context);
        *self.jobs() = Jobs { cursor: start.at(head), depth: depth + 1 };
        Ok(0)
    }
}
