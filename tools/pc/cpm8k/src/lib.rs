//! CPM8K: a Z8001 machine that answers as CP/M-8000. `docs/cpm8000.md` is its manual.
//!
//! The interpreter returns at each SC instruction. `machine` hands the call to `bdos`, `bios` or
//! `memory`, which pass it to the kernel with pointers into the program's segments, so there is no
//! file logic here. The kernel answers as CP/M-86 1.1, whose rules for files are the same.
#![no_std]
#![forbid(unsafe_code)]

mod bdos;
mod bios;
mod command;
mod disks;
mod exceptions;
mod load;
mod machine;
mod memory;

use machine::Machine;
use quartet_emulation::command::{find, first_word, split_options};
use quartet_sdk::abi::cpm8000::TYPE;
use quartet_sdk::{Arguments, OrFail, fail};
use quartet_terminals::Choice;

pub fn main(arguments: Arguments) {
    let (mut terminal, mut is_counting) = (Choice::default(), false);
    let Some((options, line @ [_, ..])) = split_options(arguments.rest()) else {
        fail!("Usage: CPM8K [options] program arguments\nHELP CPM8K lists the options.")
    };
    for word in options {
        match word {
            b"COUNT" => is_counting = true,
            _ if terminal.accept(word) => {}
            _ => fail!("CPM8K has no option ", word, ". HELP CPM8K lists them."),
        }
    }
    let program = find(line, TYPE).or_fail(first_word(line));
    let mut machine = Machine::new(terminal, is_counting);
    machine.start(&program, line);
    machine.run()
}
