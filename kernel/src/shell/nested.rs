//! The shell's work for a DOS program, done in that program's own process.
//!
//! A line becomes a job on top of the console's others, which are out of reach until it has ended.

use super::job::{Head, Jobs};
use super::syntax::{self, Statement};
use crate::machine::Machine;
use crate::rtm::process::{Ending, exit_byte};
use crate::rtm::scheduler::Wait;
use crate::sup::parse::Parser;
use crate::{Kernel, Result};
use quartet_abi::shell::MAX_COMMAND;
use quartet_abi::{FarPtr, Personality};

/// How the last program ended, and the exit code.
pub(crate) type Ended = (Ending, u8);
const NOT_RUN: Ended = (Ending::Normal, 1);

impl<X: Machine> Kernel<X> {
    /// Runs a line that ends with a zero. Without syntax, no character in it is special.
    #[inline(never)]
    pub(crate) fn run_for_program(&mut self, text: FarPtr, has_syntax: bool) -> Ended {
        let (context, dma) = (self.context(), self.process().caller.dma);
        self.process_mut().caller.dma = self.own_record();
        self.process_mut().child_exit = None;
        let (me, priority, lender) = (self.rtm.current, self.pd().priority, self.lender());
        // Jobs belong to whoever has the console.
        let is_owner = self.cio.owner(self.my_console()) == Some(me) && !context.is_background();
        if is_owner {
            self.jobs().lender = Some(me);
        }
        let is_job = has_syntax && is_owner;
        let ended =
            if is_job { self.run_nested_job(text) } else { self.run_alone(text, has_syntax) };
        if is_owner {
            let _ = self.attach(self.my_console());
            self.jobs().lender = lender;
        }
        // A command that failed has hurried the process towards its end.
        if self.unless_ending().is_ok() {
            self.set_priority(me, priority);
        }
        (*self.context_mut(), self.process_mut().caller.dma) = (context, dma);
        ended
    }

    #[inline(never)]
    fn run_nested_job(&mut self, text: FarPtr) -> Ended {
        let (outer, submitted) = (*self.jobs(), self.submitted().take());
        *self.jobs() = Jobs { floor: Some(outer.depth), error_level: 0, ..outer };
        let ended = self.push_line(text).map_or(NOT_RUN, |()| self.finish_nested_job());
        self.cancel_jobs();
        *self.jobs() = Jobs { has_pipe_files: self.jobs().has_pipe_files, ..outer };
        *self.submitted() = submitted;
        ended
    }

    #[inline(never)]
    fn push_line(&mut self, text: FarPtr) -> Result<()> {
        let (first, bytes) = (size_of::<Head>() as u16, self.bytes_of_text(text));
        let job =
            self.push_job(first + bytes, first).inspect_err(|&it| self.explain(b"command", it))?;
        self.machine.copy(text, job.at(first), bytes);
        Ok(())
    }

    /// Each command gets the program's context from the job, and gives it up again.
    fn finish_nested_job(&mut self) -> Ended {
        let own_code = core::mem::take(&mut self.process_mut().return_code);
        core::mem::take(self.context_mut());
        let mut ending = Ending::Normal;
        while self.unless_ending().is_ok() && (self.submitted().is_some() || self.has_job()) {
            let outcome = self.next_step();
            self.await_children();
            ending = self.settle(outcome);
        }
        let has_failed = core::mem::replace(&mut self.process_mut().return_code, own_code) != 0;
        (ending, if has_failed { self.jobs().error_level.max(1) } else { 0 })
    }

    #[inline(never)]
    fn run_alone(&mut self, text: FarPtr, has_syntax: bool) -> Ended {
        let mut statement = Statement::EMPTY;
        self.hold_streams(self.context());
        let outcome = match self.fetch_statement(&mut statement, text, has_syntax) {
            Ok(()) if statement.line.trim_ascii().is_empty() => Ok(true),
            Ok(()) => self.run(&mut statement),
            Err(message) => self.refuse(message).and(Ok(false)),
        };
        self.await_children();
        let has_run = self.leave_context() && outcome == Ok(true);
        self.take_own_ending();
        let (ending, code) = self.process_mut().child_exit.take().unwrap_or((Ending::Normal, 0));
        if has_run { (ending, exit_byte(ending, code)) } else { NOT_RUN }
    }

    #[inline(never)]
    fn fetch_statement(
        &mut self,
        statement: &mut Statement,
        from: FarPtr,
        has_syntax: bool,
    ) -> core::result::Result<(), &'static str> {
        let mut buffer = [0; MAX_COMMAND + 1];
        let text = self.fetch_line(from, &mut buffer).or(Err(syntax::TOO_LONG))?;
        if !has_syntax {
            return statement.line.extend_from_slice(text).or(Err(syntax::TOO_LONG));
        }
        let mut parser = Parser::new(text, Personality::Plus);
        self.read_statement(statement, &mut parser)?;
        if parser.rest().is_empty() {
            Ok(())
        } else {
            Err("In the background, COMMAND /C runs one command")
        }
    }

    /// They end with the caller, whose memory and jobs they are using. One that has let go of the
    /// console may have it again.
    #[inline(never)]
    fn await_children(&mut self) {
        let (me, console) = (self.rtm.current, self.my_console());
        while let Some(child) = self.live_child() {
            if self.unless_ending().is_err() && self.may_end(child, 0) {
                self.abort(child, Ending::External);
            }
            let is_asking = self.processes[child.index()].wait == Some(Wait::Attach(console));
            if is_asking && self.cio.owner(console) == Some(me) {
                self.give(console, Some(child));
            }
            self.sleep_deaf(Wait::Poll);
        }
    }
}
