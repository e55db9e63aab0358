//! How a command answers arguments that will not do: wrong ones with the text that HELP shows for
//! it, and a name that lacks its password by asking for that.

use quartet_sdk::file::{Error, FileSpec, NO_PASSWORD, Result};
use quartet_sdk::{OrFail, console, fail, print, println, scanner};

pub struct Usage(pub &'static str);

impl Usage {
    /// Prints the text without its summary, and fails.
    #[inline(never)]
    pub fn show(&self) -> ! {
        let summary = self.0.bytes().take_while(|&byte| byte != b'\n').count();
        fail!(self.0.get(summary..).unwrap_or_default().trim_ascii())
    }

    #[inline(never)]
    pub fn refuse(&self, word: &[u8]) -> ! {
        println!(word, ": not understood");
        self.show()
    }

    /// A word as a file specification. `/?` and `-H` are taken for calls for help.
    #[inline(never)]
    pub fn file_spec(&self, word: &[u8]) -> FileSpec {
        if asks_for_help(word) {
            self.show();
        }
        scanner::file_spec(word).or_fail(word)
    }

    pub fn file_or_directory(&self, word: &[u8]) -> FileSpec {
        if asks_for_help(word) {
            self.show();
        }
        scanner::file_or_directory(word).or_fail(word)
    }
}

pub fn asks_for_help(word: &[u8]) -> bool {
    matches!(word, [b'/', ..] | b"-H" | b"--HELP" | b"-?")
}

/// Tries again with a password that the user types unseen, if one was needed and none was given.
pub fn with_password(spec: &mut FileSpec, work: impl Fn(&FileSpec) -> Result<()>) -> Result<()> {
    loop {
        let outcome = work(spec);
        if outcome != Err(Error::Password) || spec.password != NO_PASSWORD || !ask_password(spec) {
            return outcome;
        }
    }
}

#[inline(never)]
fn ask_password(spec: &mut FileSpec) -> bool {
    print!("Password for ", *spec, ": ");
    let mut length = 0usize;
    loop {
        match console::read_key() {
            b'\r' => break,
            console::CONTROL_C => fail!("^C"),
            console::BACKSPACE | console::RUBOUT => length = length.saturating_sub(1),
            key if length < spec.password.len() => {
                spec.password[length] = key.to_ascii_uppercase();
                length += 1;
            }
            _ => {}
        }
    }
    spec.password[length..].fill(b' ');
    println!();
    spec.password != NO_PASSWORD
}
