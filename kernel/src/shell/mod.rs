//! The shell: a process on each console that prompts, and runs what is typed.
//!
//! It lives in the kernel, so four of them cost one copy and a stack each. It waits for a program
//! by waiting for the console that it gave to it. Ctrl-C marks it as it would mark any process to
//! end, which unwinds its command; it then clears the mark and prompts again.

mod builtins;
mod directory;
mod submit;

use crate::bdos::FileCall;
use crate::cio::line::WhenFull;
use crate::machine::Machine;
use crate::rtm::process::Ending;
use crate::sup::command::MAX_COMMAND;
use crate::text::{decimal, split_word};
use crate::{Kernel, Result};
use quartet_abi::{Drive, Segment};

type Line = heapless::Vec<u8, MAX_COMMAND>;

impl<X: Machine> Kernel<X> {
    /// The whole life of a shell process.
    pub fn shell(&mut self) -> ! {
        if let Some(end) = self.sup.startup_end.take() {
            self.finish_startup();
            self.regions.top = end;
            self.reschedule();
        }
        self.process_mut().caller.dma = self.own_record();
        loop {
            let succeeded = self.next_command().is_ok();
            let own_ending = self.process_mut().ending.take();
            let child_ending = self.process_mut().child_exit.take().map(|(ending, _)| ending);
            if own_ending.or(child_ending) == Some(Ending::External) {
                self.after_control_c();
            } else if !succeeded {
                self.cancel_submit();
            }
        }
    }

    /// Prompts for a command, runs it and gets the console back.
    #[inline(never)]
    fn next_command(&mut self) -> Result<()> {
        // A background process that has something to say gets its turn between commands.
        let _ = self.detach(self.my_console());
        self.attach(self.my_console())?;
        let mut line = Line::new();
        self.prompt();
        self.read_command(&mut line)?;
        let line = line.trim_ascii();
        if matches!(line.first(), None | Some(b';')) {
            return Ok(());
        }
        let (word, arguments) = split_word(line);
        let started = self.builtin(word, arguments).unwrap_or_else(|| {
            self.start_command(line).inspect_err(|&error| self.explain(word, error))
        });
        self.attach(self.my_console())?;
        started
    }

    #[inline(never)]
    fn prompt(&mut self) {
        self.tidy_console();
        self.fresh_line();
        let (drive, user) = (Drive(self.pd().disk), self.pd().user);
        if user != 0 {
            self.say(&decimal(user));
        }
        self.say(&[drive.letter(), b'>']);
    }

    #[inline(never)]
    fn read_command(&mut self, line: &mut Line) -> Result<()> {
        if self.next_submitted(line)? {
            self.say_all(&[line, b"\r\n"]);
            return Ok(());
        }
        let is_too_long = line.extend_from_slice(self.read_line(u8::MAX)?).is_err();
        if is_too_long {
            self.refuse("Command too long: the limit is 127 characters")
        } else {
            Ok(())
        }
    }

    fn read_line(&mut self, limit: u8) -> Result<&[u8]> {
        let number = self.console_number();
        self.cio.console_mut(number).editor.begin(limit);
        self.edit_line(number, WhenFull::RingBell)?;
        self.say(b"\n");
        Ok(&self.cio.console(number).editor.line)
    }

    /// As in CP/M, Ctrl-C also forgets what was known of every disk that is not in use.
    #[inline(never)]
    fn after_control_c(&mut self) {
        self.tidy_console();
        self.say(b"^C\r\n");
        self.cancel_submit();
        for drive in 0..Drive::COUNT {
            let _ = self.ask_files(FileCall::DrvReset, Segment(0).at(1 << drive));
        }
    }
}
