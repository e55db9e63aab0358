//! EXEC of what is no DOS program: a CMD file, or COMMAND.COM, for which the shell stands in.
//! Meanwhile the kernel has the memory that no DOS program is using.

use crate::characters::read_buffered;
use crate::error::DosError;
use crate::memory::{lend_free_memory, take_back_free_memory};
use crate::process::Exit;
use crate::spawn::expanded_path;
use crate::state::{poke, task};
use crate::system::rarely;
use crate::{Dos, Result};
use cio::{LINE_LENGTH, LINE_TEXT};
use quartet_abi::fcb::END_OF_TEXT;
use quartet_abi::process::Ending;
use quartet_abi::shell::{Ended, MAX_COMMAND, Syntax};
use quartet_machine::Address;
use quartet_text::{Line, command_after_switch};
use rtm::MaySleep;

/// What the task's `path` has room for as a buffer of call 0Ah, with the carriage return.
const TYPED_BYTES: u8 = MAX_COMMAND as u8 + 1 - LINE_TEXT as u8;

/// What a tail is for.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Outside {
    /// The CMD file whose name is in the task's `path`.
    File,
    Shell,
    /// It is a whole command.
    Line,
}

pub(crate) fn run_outside(
    kernel: &mut (impl Dos + MaySleep),
    what: Outside,
    tail: Address,
) -> Result {
    rarely(kernel, |kernel| run_in_lent_memory(kernel, what, tail))
}

fn run_in_lent_memory(kernel: &mut (impl Dos + MaySleep), what: Outside, tail: Address) -> Result {
    let has_command = write_command(kernel, what, tail)?;
    let is_background = streams::context(kernel).is_background();
    if is_background && !has_command {
        return Err(DosError::NO_FILE);
    }
    lend_free_memory(kernel)?;
    let syntax = match what {
        Outside::File => Syntax::None,
        Outside::Shell => Syntax::Dos,
        Outside::Line => Syntax::Typed,
    };
    let (ending, code) = match has_command {
        true => kernel.run_for_program(task!(kernel.path).0, syntax),
        false => converse(kernel),
    };
    let console = cio::my_console(kernel);
    let _ = if is_background { cio::detach(kernel, console) } else { cio::attach(kernel, console) };
    take_back_free_memory(kernel);
    rtm::unless_ending(kernel)?;
    let exit = match ending {
        Ending::Normal => Exit::Normal,
        Ending::External => Exit::Break,
        Ending::Error => Exit::CriticalError,
    };
    poke(kernel, task!(kernel.return_code), u16::from_le_bytes([code, exit as u8]));
    Ok(())
}

/// Writes the command line to run into the task's `path`. Tells whether there is one.
fn write_command(kernel: &impl Dos, what: Outside, tail: Address) -> Result<bool> {
    let mut line = if what == Outside::File { expanded_path(kernel) } else { Line::new() };
    let text =
        (1..=kernel.memory().byte(tail)).map(|at| kernel.memory().byte(tail.plus(at.into())));
    let blank = (kernel.memory().byte(tail.plus(1)) > b' ').then_some(b' ');
    for character in blank.into_iter().chain(text.take_while(|&it| it != b'\r')) {
        line.push(character).or(Err(DosError::BAD_FORMAT))?;
    }
    let command =
        if what == Outside::Shell { command_after_switch(&line) } else { Some(&line[..]) };
    let Some(command) = command else { return Ok(false) };
    let place = task!(kernel.path).0;
    kernel.memory().write(place, command);
    kernel.memory().set_byte(place.plus(command.len() as u16), 0);
    Ok(true)
}

/// An editor's "DOS shell": runs lines from standard input, until EXIT or their end.
fn converse(kernel: &mut (impl Dos + MaySleep)) -> Ended {
    let buffer = task!(kernel.path).0;
    while rtm::unless_ending(kernel).is_ok() {
        kernel.prompt();
        kernel.memory().set_byte(buffer, TYPED_BYTES);
        match read_buffered(kernel, buffer) {
            Ok(()) => cio::say(kernel, b"\n"),
            Err(DosError::BREAK) => continue,
            Err(_) => break,
        }
        let (text, length) =
            (buffer.plus(LINE_TEXT), kernel.memory().byte(buffer.plus(LINE_LENGTH)));
        kernel.memory().set_byte(text.plus(length.into()), 0);
        if is_exit(kernel, text) {
            break;
        }
        kernel.run_for_program(text, Syntax::Typed);
    }
    (Ending::Normal, 0)
}

fn is_exit(kernel: &impl Dos, text: Address) -> bool {
    let mut buffer = [0; MAX_COMMAND + 1];
    let line = exec::fetch_line(kernel, text, &mut buffer).unwrap_or_default().trim_ascii();
    line == [END_OF_TEXT] || line.eq_ignore_ascii_case(b"EXIT")
}
