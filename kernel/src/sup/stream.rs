//! Streams: the files that stand in for a console.
//!
//! A stream is a window on its file, in far memory. The file is open only while the window moves,
//! so the stream belongs to no process, and survives whatever its users do to their drives. It
//! lasts until the last process or job that holds it lets go.

use super::context::Context;
use super::parse::FileSpec;
use crate::bdos::{Failure, FileCall, FileError};
use crate::machine::Machine;
use crate::process_id::ProcessId;
use crate::rtm::process::Ending;
use crate::rtm::scheduler::Wait;
use crate::text::{Decoded, TextDecoder};
use crate::{Kernel, Result};
use core::mem::offset_of;
use quartet_abi::fcb::END_OF_TEXT;
use quartet_abi::fcb::{Attributes, Fcb, FileName, RECORD};
use quartet_abi::file_error::Fault;
use quartet_abi::{Error, FarPtr, Paragraphs, Personality, Segment};

/// Number 0 is never used.
pub(crate) const STREAMS: usize = 16;
const WINDOW: u16 = 4096;
const NOWHERE: FileName = FileName(*b"NUL        ");
const NOT_FOUND: u8 = 0xff;
/// In the CR field, asks F_OPEN for the number of bytes in the last record.
const ASK_BYTE_COUNT: u8 = 0xff;

/// The layout of a stream's memory.
#[repr(C)]
struct Area {
    window: [u8; WINDOW as usize],
    spec: FileSpec,
    fcb: Fcb,
}

const SPEC: u16 = offset_of!(Area, spec) as u16;
const PASSWORD: u16 = offset_of!(Area, spec.password) as u16;
const FCB: u16 = offset_of!(Area, fcb) as u16;

#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) enum State {
    /// Input is over, and output goes nowhere.
    #[default]
    Ended,
    Reading,
    /// These two have not touched their file yet.
    ToReplace,
    ToAppend,
    Writing,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Stream {
    area: Segment,
    /// The record at which the window starts, and the next byte's place in the window.
    record: u32,
    at: u16,
    decoder: TextDecoder,
    user: u8,
    holders: u8,
    state: State,
    /// A process is moving the window.
    is_busy: bool,
}

impl<X: Machine> Kernel<X> {
    #[inline(never)]
    fn stream(&mut self, number: u8) -> &mut Stream {
        &mut self.sup.streams[usize::from(number) % STREAMS]
    }

    /// Puts a file in place of the caller's input or output. Output leaves the file alone until
    /// [`Self::begin_output`].
    #[inline(never)]
    pub(crate) fn redirect(&mut self, spec: &mut FileSpec, state: State) -> Result<()> {
        spec.drive = self.drive_code(spec.drive);
        let free = (1..STREAMS).find(|&it| self.sup.streams[it].holders == 0);
        let number = free.ok_or(Error::NoMemory)? as u8;
        let area = self.regions.allocate_high(Paragraphs::holding(size_of::<Area>() as u32))?;
        self.machine.put(area.at(SPEC), spec);
        let user = self.pd().user;
        let first = if spec.name == NOWHERE { State::Ended } else { state };
        *self.stream(number) = Stream { area, user, holders: 1, state: first, ..Stream::default() };
        let context = self.context_mut();
        let place = if state == State::Reading { &mut context.input } else { &mut context.output };
        let replaced = core::mem::replace(place, number);
        self.release_stream(replaced);
        if first == State::Reading { self.work_on(number, false) } else { Ok(()) }
    }

    /// Whether the caller's output goes to this file.
    #[inline(never)]
    pub(crate) fn is_output(&mut self, spec: &FileSpec) -> bool {
        let stream = *self.stream(self.context().output);
        let file: FileSpec = self.machine.get(stream.area.at(SPEC));
        stream.state != State::Ended
            && (file.drive, file.name) == (self.drive_code(spec.drive), spec.name)
    }

    #[inline(never)]
    pub(crate) fn hold_streams(&mut self, context: Context) {
        for number in [context.input, context.output] {
            self.stream(number).holders += u8::from(number != 0);
        }
    }

    /// Tells whether all output reached its file.
    #[inline(never)]
    pub(crate) fn release_streams(&mut self, context: Context) -> bool {
        self.release_stream(context.input);
        self.release_stream(context.output)
    }

    #[inline(never)]
    fn release_stream(&mut self, number: u8) -> bool {
        let Stream { area, holders, state, .. } = *self.stream(number);
        let mut is_whole = true;
        if holders == 1 {
            // A process that is being ended could not report a failure.
            let ending = self.process_mut().ending.take();
            is_whole = state != State::Writing || self.work_on(number, true).is_ok();
            self.process_mut().ending = ending;
            let _ = self.free_from(area, ProcessId::IDLE);
        }
        self.stream(number).holders = holders.saturating_sub(1);
        is_whole
    }

    /// Creates the caller's output file, or finds its end, unless that has been done.
    #[inline(never)]
    pub(crate) fn begin_output(&mut self) -> Result<()> {
        let number = self.context().output;
        match self.stream(number).state {
            State::ToReplace | State::ToAppend => self.work_on(number, false),
            _ => Ok(()),
        }
    }

    /// Writes where the caller's output goes. A failure ends the caller.
    #[inline(never)]
    pub(crate) fn emit(&mut self, text: &[u8]) -> Result<()> {
        let context = self.context();
        if context.output == 0 && !context.is_background() {
            return self.write(self.console_number(), text);
        }
        self.begin_output()?;
        for &byte in text {
            if let Some(place) = self.next_place(context.output)? {
                self.machine.set_byte(place, byte);
            }
        }
        self.checkpoint()
    }

    pub(super) fn has_stream_input(&mut self) -> bool {
        self.stream(self.context().input).state == State::Reading
    }

    /// The next byte as it would be typed. The end of the file is one Ctrl-Z.
    pub(super) fn take_stream_input(&mut self) -> Result<Option<u8>> {
        let number = self.context().input;
        while let Some(place) = self.next_place(number)? {
            let byte = self.machine.byte(place);
            let stream = self.stream(number);
            return Ok(Some(match stream.decoder.feed(byte) {
                Decoded::Nothing => continue,
                Decoded::Byte(byte) => byte,
                Decoded::EndOfLine => b'\r',
                Decoded::EndOfFile => {
                    stream.state = State::Ended;
                    END_OF_TEXT
                }
            }));
        }
        Ok(None)
    }

    /// Steps on by a byte, moving the window if need be. `None` if the stream has ended.
    #[inline(never)]
    fn next_place(&mut self, number: u8) -> Result<Option<FarPtr>> {
        loop {
            let stream = self.stream(number);
            if stream.state == State::Ended {
                return Ok(None);
            } else if stream.is_busy {
                self.sleep(Wait::Poll)?;
            } else if stream.at == WINDOW {
                self.work_on(number, false)?;
            } else {
                stream.at += 1;
                return Ok(Some(stream.area.at(stream.at - 1)));
            }
        }
    }

    /// Does the disk work that the stream's state calls for, and leaves the caller's own settings
    /// and directory search as they were. A failure is reported, and ends stream and caller.
    #[inline(never)]
    fn work_on(&mut self, number: u8, is_last: bool) -> Result<()> {
        self.stream(number).is_busy = true;
        let mut stream = *self.stream(number);
        let own_user = core::mem::replace(&mut self.pd_mut().user, stream.user);
        let own = self.process().caller;
        let caller = &mut self.process_mut().caller;
        (caller.personality, caller.compatibility) = (Personality::Concurrent, 0);
        let done = self.move_window(&mut stream, is_last);
        (self.process_mut().caller, self.pd_mut().user) = (own, own_user);

        (stream.holders, stream.is_busy) = (self.stream(number).holders, false);
        if done.is_err() {
            stream.state = State::Ended;
        }
        *self.stream(number) = stream;
        done.map_err(|fault| {
            let cause = match fault {
                Fault::Unsuccessful => "No File",
                Fault::DiskFull => "Disk full",
                _ => fault.message(),
            };
            self.fresh_line();
            self.say_file_name(&self.machine.get::<FileSpec>(stream.area.at(SPEC)).name);
            self.say_all(&[b": ", cause.as_bytes(), b"\r\n"]);
            if is_last { Error::NotReady } else { self.end_caller(Ending::Error) }
        })
    }

    #[inline(never)]
    fn move_window(&mut self, stream: &mut Stream, is_last: bool) -> Moved<()> {
        let area = stream.area;
        let current_record = area.at(offset_of!(Area, fcb.current_record) as u16);
        let state = stream.state;
        if state == State::ToReplace {
            self.ask_by_spec(stream, FileCall::FDelete)?;
        }
        let exists = self.ask_by_spec(stream, FileCall::FOpen)? != NOT_FOUND;
        let byte_count = if exists { self.machine.byte(current_record) } else { 0 };
        if !exists && matches!(state, State::Reading | State::Writing) {
            return Err(Fault::Unsuccessful);
        } else if !exists && self.ask_by_spec(stream, FileCall::FMake)? == NOT_FOUND {
            return Err(Fault::DiskFull);
        }
        let moved = self.transfer_window(stream, byte_count);
        self.ask_stream(area, FileCall::FClose, PASSWORD, 1)?;
        moved?;
        if is_last {
            self.ask_to_count_bytes(area, (stream.at % RECORD) as u8)?;
        }
        Ok(())
    }

    /// Between the window and the open file.
    #[inline(never)]
    fn transfer_window(&mut self, stream: &mut Stream, byte_count: u8) -> Moved<()> {
        let area = stream.area;
        if stream.state == State::Writing
            && stream.at > 0
            && self.ask_to_transfer(stream, FileCall::FWriterand, stream.at.div_ceil(RECORD))? != 0
        {
            return Err(Fault::DiskFull);
        }
        if stream.at == WINDOW {
            (stream.record, stream.at) = (stream.record + u32::from(WINDOW / RECORD), 0);
        }
        let appends = stream.state == State::ToAppend;
        if appends {
            self.ask_stream(area, FileCall::FSize, PASSWORD, 1)?;
            stream.record = self.machine.get::<Fcb>(area.at(FCB)).random_record().saturating_sub(1);
        }
        if appends || stream.state == State::Reading {
            self.ask_to_transfer(stream, FileCall::FReadrand, WINDOW / RECORD)?;
        }
        while appends
            && (byte_count == 0 || stream.at < byte_count.into())
            && self.machine.byte(area.at(stream.at)) != END_OF_TEXT
        {
            stream.at += 1;
        }
        if stream.state != State::Reading {
            stream.state = State::Writing;
        }
        Ok(())
    }

    /// Pads the unused part of the window first.
    #[inline(never)]
    fn ask_to_transfer(&mut self, stream: &Stream, function: FileCall, records: u16) -> Moved<u8> {
        let area = stream.area;
        (stream.at..WINDOW).for_each(|at| self.machine.set_byte(area.at(at), END_OF_TEXT));
        let random = area.at(offset_of!(Area, fcb.random) as u16);
        self.machine.write(random, &stream.record.to_le_bytes()[..3]);
        self.ask_stream(area, function, 0, records)
    }

    /// Records how much of the last record is text.
    fn ask_to_count_bytes(&mut self, area: Segment, count: u8) -> Moved<u8> {
        let mut fcb: Fcb = self.machine.get(area.at(FCB));
        fcb.name.set(Attributes::F6, true);
        fcb.current_record = count;
        self.machine.put(area.at(FCB), &fcb);
        self.ask_stream(area, FileCall::FAttrib, PASSWORD, 1)
    }

    /// Makes a call with a fresh FCB.
    #[inline(never)]
    fn ask_by_spec(&mut self, stream: &Stream, function: FileCall) -> Moved<u8> {
        let area = stream.area;
        let spec: FileSpec = self.machine.get(area.at(SPEC));
        let mut fcb = Fcb::new(spec.drive, spec.name);
        if function == FileCall::FOpen {
            fcb.current_record = ASK_BYTE_COUNT;
            fcb.name.set(Attributes::F6, stream.state == State::Reading);
        }
        self.machine.put(area.at(FCB), &fcb);
        self.ask_stream(area, function, PASSWORD, 1)
    }

    /// Gives AL.
    #[inline(never)]
    fn ask_stream(&mut self, area: Segment, function: FileCall, dma: u16, count: u16) -> Moved<u8> {
        let caller = &mut self.process_mut().caller;
        (caller.dma, caller.multisector) = (area.at(dma), count as u8);
        match self.ask_files(function, area.at(FCB)) {
            Ok(reply) => Ok(reply.ax as u8),
            Err(Failure { error: FileError::Fault(fault), .. }) => Err(fault),
            Err(_) => Err(Fault::Unsuccessful),
        }
    }
}

type Moved<T> = core::result::Result<T, Fault>;
