//! The user's terminal, dressed as Quartet's screen and put back as it was when the guard drops.

use std::io::{self, IsTerminal, Write};
use std::os::fd::AsFd;

use rustix::termios::{OptionalActions, Termios, tcgetattr, tcgetwinsize, tcsetattr};

/// Rows of a console, without its status line.
const CONSOLE_ROWS: u16 = 24;

const CLEAR: &str = "\x1b[H\x1b[2J";
/// Default attributes, wrapping and cursor; then the whole screen scrolls again, which would send
/// the cursor home if we did not save it.
const RESTORE: &str = "\x1b[0m\x1b[?7h\x1b[?25h\x1b7\x1b[r\x1b8\x1b[J\r\n";

pub struct Terminal {
    input_modes: Option<Termios>,
    dressed: bool,
}

/// Returns the modes that were in force.
pub(crate) fn make_raw(terminal: impl AsFd) -> io::Result<Termios> {
    let modes = tcgetattr(&terminal)?;
    let mut raw = modes.clone();
    raw.make_raw();
    tcsetattr(&terminal, OptionalActions::Now, &raw)?;
    Ok(modes)
}

impl Terminal {
    /// Takes whichever of standard input and output is a terminal. `hint` goes above the console,
    /// and stays below it if there is room.
    pub fn take(hint: &str) -> io::Result<Terminal> {
        let (input, mut output) = (io::stdin(), io::stdout());
        let input_modes = input.is_terminal().then(|| make_raw(&input)).transpose()?;
        let terminal = Terminal { input_modes, dressed: output.is_terminal() };
        if terminal.dressed {
            write!(output, "{CLEAR}")?;
            if tcgetwinsize(&output).is_ok_and(|size| size.ws_row > CONSOLE_ROWS) {
                write!(output, "\x1b[{}H\x1b[7m{hint}\x1b[0m", CONSOLE_ROWS + 1)?;
            }
            write!(output, "\x1b[1;{CONSOLE_ROWS}r\x1b[H{hint}\r\n")?;
            output.flush()?;
        } else if terminal.input_modes.is_some() {
            eprint!("{hint}\r\n");
        }
        Ok(terminal)
    }
}

impl Drop for Terminal {
    /// Errors mean that the terminal is gone.
    fn drop(&mut self) {
        if self.dressed {
            let mut output = io::stdout();
            let _ = output.write_all(RESTORE.as_bytes()).and_then(|()| output.flush());
        }
        if let Some(modes) = &self.input_modes {
            let _ = tcsetattr(io::stdin(), OptionalActions::Now, modes);
        }
    }
}
