//! What the user chooses in brackets, before the program's name.

use crate::kept;
use quartet_emulation::command::split_options;
use quartet_emulation::personality::under;
use quartet_sdk::abi::Personality;
use quartet_sdk::{fail, process};
use quartet_terminals::Choice;
use quartet_z80::Processor;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Version {
    Cpm22 = 0x22,
    Cpm3 = 0x31,
}

#[derive(Clone, Copy)]
pub struct Options {
    pub version: Version,
    /// Naming one also says that the file is for it, however it looks.
    pub processor: Option<Processor>,
    pub terminal: Choice,
    /// The personality that CPM80 was started with, for a 16-bit program that it chains to.
    pub started_under: Personality,
}

impl Options {
    /// Gives the command line after the options. From here on the kernel answers as CP/M-86 Plus.
    pub fn take(tail: &[u8]) -> (Options, &[u8]) {
        let started_under = under(Personality::Plus);
        let is_old = started_under == Personality::Cpm11;
        let version = if is_old { Version::Cpm22 } else { Version::Cpm3 };
        let terminal = Choice::default();
        let mut options = Options { version, processor: None, terminal, started_under };
        let (words, line) = split_options(tail).unwrap_or_else(|| usage());
        for word in words {
            match word {
                b"2.2" | b"2" => options.version = Version::Cpm22,
                b"3" => options.version = Version::Cpm3,
                b"8080" => options.processor = Some(Processor::I8080),
                b"Z80" => options.processor = Some(Processor::Z80),
                b"RESET" => {
                    kept::forget();
                    if line.is_empty() {
                        process::exit(0);
                    }
                }
                _ if options.terminal.accept(word) => {}
                _ => fail!("CPM80 has no option ", word, ". HELP CPM80 lists them."),
            }
        }
        if line.is_empty() {
            usage();
        }
        (options, line)
    }
}

fn usage() -> ! {
    fail!("Usage: CPM80 [options] program arguments\nHELP CPM80 lists the options.")
}
