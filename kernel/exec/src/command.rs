//! Finding and opening what a command line names. `launch` starts it.

use crate::Exec;
use crate::explain::explain;
use crate::interpreters::{is_8_bit, open_interpreter};
use crate::search::open_program;
use core::mem::offset_of;
use quartet_abi::dos_name::DosName;
use quartet_abi::error::REPORTED;
use quartet_abi::fcb::{ATTRIBUTE_BIT, Fcb, FileName};
use quartet_abi::process::Name;
use quartet_abi::queue::QueueFlags;
use quartet_abi::shell::MAX_COMMAND;
use quartet_abi::{Error, Personality, Result};
use quartet_bdos::LOAD_DRIVE;
use quartet_machine::Address;
use quartet_optional::{Parts, batch, dos, handles};
use quartet_text::{FileSpec, Parser, split_directory};
use rtm::MaySleep;

/// The optional code without which no DOS program or driver is loaded.
pub const DOS_PARTS: Parts = dos::PART.and(handles::PART);

const SUBMIT: DosName = DosName(*b"SUBMIT  CMD");

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Format {
    Cmd,
    Rsx,
    /// COM or EXE.
    Dos,
    Batch,
}

/// A command whose file is open.
pub struct Command<'a> {
    /// With its type, and its attributes as the directory has them.
    pub name: FileName,
    /// As it was typed. `name` may be an alias.
    pub dos_name: DosName,
    /// As an FCB names it; 0 for the default drive.
    pub drive: u8,
    pub tail: &'a [u8],
    pub format: Format,
}

pub(crate) fn process_name(name: &[u8; 11]) -> Name {
    core::array::from_fn(|index| name[index] & !ATTRIBUTE_BIT)
}

/// The program that a line names, and the tail after it.
pub fn split_command(line: &[u8]) -> Result<(FileSpec, &[u8])> {
    let (directory, line) = split_directory(line);
    let mut parser = Parser::wide(line, Personality::Concurrent);
    let mut spec = parser.file_spec();
    if !directory.is_empty() {
        spec.drive = LOAD_DRIVE.code();
    }
    match parser.error {
        Some(error) => Err(error),
        None if line.trim_ascii().is_empty() => Err(Error::NullCommand),
        None if !spec.has_name() || spec.name.is_ambiguous() => Err(Error::IllegalName),
        None => Ok((spec, parser.rest())),
    }
}

pub fn open_command<'a>(
    kernel: &mut (impl Exec + MaySleep),
    line: &'a [u8],
) -> Result<Command<'a>> {
    let command = find_and_open(kernel, line)?;
    let parts = match command.format {
        Format::Dos => DOS_PARTS,
        Format::Batch => batch::PART,
        _ => Parts::NONE,
    };
    files::need_optional_code(kernel, parts).inspect_err(|_| files::close_after_reading(kernel))?;
    Ok(command)
}

pub fn is_runnable(spec: &mut FileSpec) -> bool {
    matches!(
        &*spec.kind(),
        b"   " | b"CMD" | b"COM" | b"EXE" | b"BAT" | b"CPM" | b"Z8K" | b"SUB" | b"RSX"
    )
}

/// For a COM file that has turned out to be no DOS program.
pub fn open_cpm80<'a>(kernel: &mut (impl Exec + MaySleep), line: &'a [u8]) -> Result<Command<'a>> {
    let spec = open_interpreter(kernel, false)?;
    Ok(opened(kernel, &spec, line.trim_ascii_start(), Format::Cmd))
}

fn opened<'a>(kernel: &impl Exec, spec: &FileSpec, tail: &'a [u8], format: Format) -> Command<'a> {
    let name = kernel.memory().get(files::own_fcb(kernel).plus(offset_of!(Fcb, name) as u16));
    Command { name, dos_name: spec.name, drive: spec.drive, tail, format }
}

/// A SUB file is run by SUBMIT, an 8-bit program by CPM80 and a Z8000 one by CPM8K, with the whole
/// line as its tail.
fn find_and_open<'a>(kernel: &mut (impl Exec + MaySleep), line: &'a [u8]) -> Result<Command<'a>> {
    let (mut spec, mut tail) = split_command(line)?;
    if !is_runnable(&mut spec) {
        return Err(Error::IllegalType);
    }
    let directory = split_directory(line).0;
    if !directory.is_empty() && !files::map_load_drive(kernel, directory) {
        return Err(Error::BadOpen);
    }
    let user = kernel.pd().user;
    open_program(kernel, &mut spec)?;
    if spec.kind() == b"SUB" {
        files::close_after_reading(kernel);
        (spec, tail, kernel.pd_mut().user) = (FileSpec::BLANK, line, user);
        spec.name = SUBMIT;
        open_program(kernel, &mut spec)
            .inspect_err(|&error| explain(kernel, b"submit", error))
            .map_err(|_| REPORTED)?;
    } else if spec.kind() == b"Z8K" || is_8_bit(kernel, &mut spec) {
        (spec, tail) = (open_interpreter(kernel, spec.kind() == b"Z8K")?, line.trim_ascii_start());
    }
    let format = match &*spec.kind() {
        b"COM" | b"EXE" => Format::Dos,
        b"BAT" => Format::Batch,
        b"RSX" => Format::Rsx,
        _ => Format::Cmd,
    };
    let tail = if format == Format::Batch { line } else { tail };
    Ok(opened(kernel, &spec, tail, format))
}

/// The zero-ended line at `from`, if it is not too long.
pub fn fetch_line<'a>(
    kernel: &impl Exec,
    from: Address,
    buffer: &'a mut [u8; MAX_COMMAND + 1],
) -> Result<&'a [u8]> {
    kernel.memory().read(from, buffer);
    let length = buffer.iter().position(|&it| matches!(it, 0 | b'\r' | b'\n'));
    Ok(&buffer[..length.ok_or(Error::IllegalName)?])
}

/// The queue of the RSP that has a command's name. A drive or a type asks for a file.
pub fn rsp_queue(kernel: &mut impl Exec, spec: &mut FileSpec) -> Option<u8> {
    let queue = rtm::find_queue(kernel, &process_name(&spec.name.0)).ok()?;
    let is_bare = spec.drive == 0 && spec.kind() == b"   ";
    (is_bare && rtm::queue_descriptor(kernel, queue).flags.contains(QueueFlags::RSP))
        .then_some(queue)
}
