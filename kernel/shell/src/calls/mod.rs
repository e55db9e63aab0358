//! The shell's side of the system calls, as a program's runtime would have it.
//!
//! Calls take their arguments from far memory. The shell has a [`Scratch`] for that, in the part of
//! its process's UDA that matters only as a process starts.

pub mod command;
pub mod console;
pub mod file;
pub mod job;

use core::mem::offset_of;
use quartet_abi::fcb::{Fcb, RECORD};
use quartet_abi::process::Uda;
use quartet_abi::shell::MAX_COMMAND;
use quartet_abi::shell_calls::Request;
use quartet_abi::{FarPtr, Result, Segment, call};
use quartet_machine::Memory;
use quartet_text::Line;
use zerocopy::{FromBytes, IntoBytes};

/// All that the shell has, which is what any program has: memory, and INT 224.
pub trait Program {
    type Memory: Memory;

    fn memory(&self) -> Self::Memory;

    /// That of the running process.
    fn uda(&self) -> Segment;

    /// Makes the call with this number and DS:DX. Gives ES:AX, or the error in CX.
    fn call<const FUNCTION: u8>(&mut self, argument: FarPtr) -> Result<FarPtr>;
}

#[repr(C)]
pub struct Scratch {
    reserved: [u8; 4],
    fcb: Fcb,
    request: Request,
    data: [u8; DATA_BYTES],
    /// The argument of S_SYSVAR starts here, so that a long value lies in the record.
    variable: [u8; 2],
    record: [u8; RECORD as usize],
}

pub const DATA_BYTES: usize = 78;
const _: () = assert!(size_of::<Scratch>() == Uda::BYTES as usize);

fn request_place(program: &impl Program) -> FarPtr {
    program.uda().at(offset_of!(Scratch, request) as u16)
}

pub fn data(program: &impl Program) -> FarPtr {
    program.uda().at(offset_of!(Scratch, data) as u16)
}

/// The transfer buffer, which also carries paths and lines.
pub fn record(program: &impl Program) -> FarPtr {
    program.uda().at(offset_of!(Scratch, record) as u16)
}

/// Makes a call whose argument is in DX, and gives AX.
pub fn call_with<const FUNCTION: u8>(program: &mut impl Program, dx: u16) -> Result {
    Ok(program.call::<FUNCTION>(Segment(0).at(dx))?.offset)
}

/// The same, for a call that cannot fail.
pub fn ask<const FUNCTION: u8>(program: &mut impl Program, dx: u16) -> u16 {
    call_with::<FUNCTION>(program, dx).unwrap_or(0)
}

fn request_at<const FUNCTION: u8>(
    program: &mut impl Program,
    operation: u8,
    value: u8,
    length: u16,
    data: FarPtr,
) -> Result {
    let place = request_place(program);
    program.memory().put(place, &Request { operation, value, length, data });
    Ok(program.call::<FUNCTION>(place)?.offset)
}

/// One of the calls that take a [`Request`], about the scratch data.
fn request<const FUNCTION: u8>(program: &mut impl Program, operation: u8, value: u8) -> Result {
    request_at::<FUNCTION>(program, operation, value, 0, data(program))
}

/// The same, for an operation that answers there.
fn fetch<const FUNCTION: u8, T: FromBytes + IntoBytes>(
    program: &mut impl Program,
    operation: u8,
    value: u8,
) -> T {
    let _ = request::<FUNCTION>(program, operation, value);
    program.memory().get(data(program))
}

/// Makes S_SYSVAR on the value in the record.
pub fn on_variable(program: &mut impl Program, number: u8, action: u8) -> FarPtr {
    let place = program.uda().at(offset_of!(Scratch, variable) as u16);
    program.memory().put(place, &[number, action]);
    let _ = program.call::<{ call::S_SYSVAR }>(place);
    record(program)
}

/// One of a byte. It overwrites the record.
pub fn system_variable(program: &mut impl Program, number: u8) -> u8 {
    let value = on_variable(program, number, 0);
    program.memory().byte(value)
}

/// The zero-ended text at `from`, or as much of it as the buffer holds.
pub fn read_text<'a>(program: &impl Program, from: FarPtr, buffer: &'a mut [u8]) -> &'a [u8] {
    let length = program.memory().span_before(from, 0, buffer.len() as u16);
    program.memory().read(from, buffer);
    buffer.get(..length.into()).unwrap_or_default()
}

/// The same for a command.
pub fn read_line_at(program: &impl Program, from: FarPtr, line: &mut Line) {
    let _ = line.resize(program.memory().span_before(from, 0, MAX_COMMAND as u16).into(), 0);
    program.memory().read(from, line);
}

/// Writes `text` and a zero.
pub fn write_text(program: &impl Program, to: FarPtr, text: &[u8]) {
    program.memory().write(to, text);
    program.memory().set_byte(to.plus(text.len() as u16), 0);
}
