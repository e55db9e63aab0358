//! The console's escape sequences, for the commands that draw.

use quartet_sdk::console::ESCAPE;
use quartet_sdk::print;

pub const CLEAR: &str = "\x1bE";
pub const ERASE_REST_OF_LINE: &str = "\x1bK";
pub const INSERT_LINE: &str = "\x1bL";
pub const DELETE_LINE: &str = "\x1bM";
pub const SHOW_CURSOR: &str = "\x1be";
pub const HIDE_CURSOR: &str = "\x1bf";
pub const REVERSE: &str = "\x1bp";
pub const END_REVERSE: &str = "\x1bq";
pub const BRIGHT: &str = "\x1br";
pub const END_BRIGHT: &str = "\x1bu";
/// While it holds, each key arrives as one byte.
pub const SHORT_KEYS: &str = "\x1b6";
pub const END_SHORT_KEYS: &str = "\x1b7";

#[inline(never)]
pub fn go_to(row: usize, column: usize) {
    print!([ESCAPE, b'Y', b' ' + row as u8, b' ' + column as u8]);
}
