//! STOP: ends a process by its name.

use quartet_sdk::abi::Error;
use quartet_sdk::abi::call::{P_ABORT, P_PDADR};
use quartet_sdk::abi::process::{Apb, Link, MAX_PROCESSES, Name, PdFlags};
use quartet_sdk::abi::tables;
use quartet_sdk::arguments::number;
use quartet_sdk::raw::{CallError, call, call_with};
use quartet_sdk::system::{self, List, PdStart, Printable};
use quartet_sdk::{Arguments, fail, print, println, process, program};

program!(main);

fn main(mut arguments: Arguments) {
    // No larger than need be, since STOP must fit in the little that a DOS program leaves.
    let mut processes = List::<PdStart, MAX_PROCESSES>::empty();
    processes.read_starts();
    let me = Link(call(P_PDADR, tables::UNWANTED).ax);
    let others = || processes.iter().filter(move |&(link, _)| link != me);

    let (name, console) = match (arguments.next(), arguments.next(), arguments.next()) {
        (Some(name), console, None) if !matches!(name, [b'/' | b'-' | b'[' | b'?', ..]) => {
            (process_name(name), console.map(console_number))
        }
        _ => {
            for (_, pd) in others().filter(|(_, pd)| !is_protected(pd)) {
                println!(Printable(&pd.name), " is running on console ", console_of(pd));
            }
            fail!("Usage: STOP name [console]\nEnds the process of that name. SYSTAT lists them.")
        }
    };
    let padded = process::name(name);
    let named = || others().filter(|(_, pd)| pd.name.eq_ignore_ascii_case(&padded));
    let Some((_, first)) = named().next() else { fail!(name, ": no such process") };
    let is_clear = match console {
        Some(console) => named().any(|(_, pd)| pd.console == console),
        None => named().all(|(_, pd)| pd.console == first.console),
    };
    if !is_clear {
        print!(name, " is running on console", if named().count() > 1 { "s " } else { " " });
        print!(console_of(first));
        named().skip(1).for_each(|(_, pd)| print!(", ", console_of(pd)));
        fail!(". Say which: STOP ", name, " ", console_of(first));
    }
    let console = console.unwrap_or(first.console);
    named().filter(|(_, pd)| pd.console == console).for_each(|(link, pd)| stop(link, pd));
}

fn stop(link: Link, pd: &PdStart) {
    let name = Printable(&pd.name);
    match call_with(P_ABORT, &mut Apb { pd: link, ..Apb::default() }).result() {
        Ok(_) => println!("Stopped ", name, " on console ", console_of(pd)),
        Err(error) if error == CallError::from(Error::NoSuchProcess) => {
            println!(name, " has ended by itself")
        }
        Err(_) => fail!(name, " is a system process, and cannot be stopped"),
    }
}

fn is_protected(pd: &PdStart) -> bool {
    { pd.flags }.intersects(PdFlags::SYSTEM | PdFlags::KEEP)
}

fn console_of(pd: &PdStart) -> u16 {
    u16::from(pd.console) + 1
}

/// A program's process bears the name of its file, without path and type.
fn process_name(word: &[u8]) -> &[u8] {
    let word = word.rsplit(|it| b":\\".contains(it)).next().unwrap_or(word);
    let name = word.split(|&byte| byte == b'.').next().unwrap_or(word);
    if name.is_empty() || name.len() > size_of::<Name>() {
        fail!(word, ": a process's name has 1 to 8 characters");
    }
    name
}

fn console_number(word: &[u8]) -> u8 {
    let consoles = system::sysdat().consoles;
    match number(word, 10) {
        Some(console) if (1..=consoles.into()).contains(&console) => console as u8 - 1,
        _ => fail!(word, ": the consoles are 1 to ", consoles),
    }
}
