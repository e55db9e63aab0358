//! Telling the user why a command could not be run.

use crate::Exec;
use quartet_abi::Error;
use quartet_abi::address::PARAGRAPH;
use quartet_abi::error::REPORTED;
use quartet_machine::ProcessId;
use quartet_text::{decimal, printable, visible};
use rtm::MaySleep;

/// A disk error has been reported already, and Ctrl-C needs no explanation.
pub fn explain(kernel: &mut (impl Exec + MaySleep), word: &[u8], error: Error) {
    let cause = match error {
        Error::Terminated | REPORTED => return,
        Error::BadOpen => "Command not found",
        Error::IllegalDrive => "No such drive",
        Error::IllegalType => "Not a CMD, COM, EXE, BAT, CPM, Z8K, SUB or RSX file",
        Error::IllegalPassword => "Password too long",
        Error::OverDosLimit => "Needs more memory than SETDOS allows",
        Error::NoSystemFile => "Needs the disk that Quartet started from",
        Error::NoMemory | Error::NoMemoryDescriptor => "Not enough memory",
        Error::NoProcessDescriptor => "Too many processes",
        Error::BadRead => "Load error: the file is truncated",
        Error::BadLoad | Error::NoCodeGroup => "Load error: not a CMD file",
        Error::BadDosProgram => "Load error: the file is damaged",
        Error::BadFixup => "Load error: bad fix-ups",
        Error::BadRsx => "Load error: an RSX is missing or damaged",
        Error::No8087 => "Needs an 8087",
        Error::QueueFull => "Busy",
        Error::NoSuchQueue => "Not a valid RSP",
        _ => "Bad file name",
    };
    cio::fresh_line(kernel);
    for &character in word {
        cio::say(kernel, &[visible(character.to_ascii_uppercase())]);
    }
    cio::say_all(kernel, &[b"? ", cause.as_bytes()]);
    if error == Error::NoMemory {
        name_holder(kernel);
    }
    cio::say(kernel, b"\r\n");
}

/// Says which other program has the most memory, unless they all have little.
fn name_holder(kernel: &mut (impl Exec + MaySleep)) {
    const KIB: u16 = 1024 / PARAGRAPH;
    const LITTLE: u16 = 16 * KIB;
    let (mut most, mut holder) = (LITTLE, None);
    for process in rtm::used_slots(kernel).filter(|&it| it != ProcessId::IDLE) {
        let own = kernel.regions().used().iter().filter(|it| it.owners.contains(process));
        let held: u16 =
            own.filter(|it| !it.purpose.is_kept_for_process()).map(|it| it.length().0).sum();
        if held > most {
            (most, holder) = (held, Some(process));
        }
    }
    let Some(holder) = holder else { return };
    let (name, console) = (kernel.pd_of(holder).name.map(printable), kernel.pd_of(holder).console);
    let console = [b'1' + console % kernel.sysdat().consoles];
    let hint: &[u8] = if kernel.is_dos_process(holder) { b"K; see SETDOS" } else { b"K" };
    cio::say_all(kernel, &[b": ", name.trim_ascii_end(), b" on console ", &console]);
    cio::say_all(kernel, &[b" has ", &decimal(most / KIB), hint]);
}
