//! What the tool itself says. `println!` would panic on a stream that is closed, which is no reason
//! to leave work undone or to change the exit status.

use std::fmt::Display;
use std::io::{self, Write};

/// Makes room for a line of progress, over the last.
pub const ERASE_LINE: &str = "\r\x1B[K";

/// On standard error, under the tool's name.
pub fn tell(message: impl Display) {
    let _ = writeln!(io::stderr(), "quartet: {message}");
}

/// On standard error, without a line end.
pub fn prompt(text: impl Display) {
    let _ = write!(io::stderr(), "{text}");
}

/// On standard output: a report of work that is done.
pub fn report(line: impl Display) {
    let _ = writeln!(io::stdout(), "{line}");
}
