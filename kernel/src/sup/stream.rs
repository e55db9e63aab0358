//! Streams: the files that stand in for a console.
//!
//! A stream is a window on its file, in far memory. The file is open only while the window moves,
//! so the stream belongs to no process, and survives whatever its users do to their drives. It
//! lasts until the last process or job that holds it lets go.
//!
//! Moving the window sleeps, so its mover marks the stream as busy, and other holders wait for
//! that.

mod bytes;

use super::context::Context;
use super::parse::FileSpec;
use crate::bdos::{Failure, FileCall, FileError, Place, ProcessFiles};
use crate::machine::Machine;
use crate::process_id::ProcessId;
use crate::rtm::process::Ending;
use crate::rtm::scheduler::Wait;
use crate::text::{Decoded, TextDecoder};
use crate::{Kernel, REPORTED, Result};
use core::mem::offset_of;
use quartet_abi::fcb::{ASK_BYTE_COUNT, Attributes, END_OF_TEXT, Fcb, FileName, RECORD};
use quartet_abi::file_error::{Fault, UNSUCCESSFUL};
use quartet_abi::system::TICKS_PER_SECOND;
use quartet_abi::{Drive, Error, FarPtr, Paragraphs, Personality, Segment};

/// Number 0 is never used.
pub(crate) const STREAMS: usize = 16;
/// The host's input or output. It falls on number 0, and so has no file and no holders.
pub(crate) const PIPE: u8 = STREAMS as u8;
const WINDOW: u16 = 4096;
const NOWHERE: FileName = FileName(*b"NUL        ");
/// The ticks for which output waits for its file.
const PATIENCE: u16 = 30 * TICKS_PER_SECOND as u16;

/// The outcome of disk work for a stream.
type Moved<T> = core::result::Result<T, Fault>;

/// The layout of a stream's memory.
#[repr(C)]
struct Area {
    window: [u8; WINDOW as usize],
    spec: FileSpec,
    fcb: Fcb,
    folder: u16,
    /// Of an input file, in bytes.
    size: u32,
}

const SPEC: u16 = offset_of!(Area, spec) as u16;
const PASSWORD: u16 = offset_of!(Area, spec.password) as u16;
const FCB: u16 = offset_of!(Area, fcb) as u16;
const FOLDER: u16 = offset_of!(Area, folder) as u16;
const SIZE: u16 = offset_of!(Area, size) as u16;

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
    pub(crate) fn redirect(
        &mut self,
        spec: &mut FileSpec,
        place: Place,
        state: State,
    ) -> Result<()> {
        spec.drive = place.drive;
        let free = (1..STREAMS).find(|&it| self.sup.streams[it].holders == 0);
        let number = free.ok_or(Error::NoMemory)? as u8;
        let area = self.regions.allocate_high(Paragraphs::holding(size_of::<Area>() as u32))?;
        self.machine.put(area.at(SPEC), spec);
        self.machine.set_word(area.at(FOLDER), place.folder);
        let user = self.pd().user;
        let first = if spec.name == NOWHERE { State::Ended } else { state };
        *self.stream(number) = Stream { area, user, holders: 1, state: first, ..Stream::default() };
        let context = self.context_mut();
        let end = if state == State::Reading { &mut context.input } else { &mut context.output };
        let replaced = core::mem::replace(end, number);
        self.release_stream(replaced);
        if first == State::Reading { self.work_on(number, false) } else { Ok(()) }
    }

    /// Gives the caller's current directory on a stream's drive, and makes another current.
    #[inline(never)]
    fn exchange_folder(&self, area: Segment, other: Option<u16>) -> u16 {
        let code = self.machine.byte(area.at(offset_of!(Area, spec.drive) as u16));
        let whose = (self.rtm.current, Drive(code.wrapping_sub(1)));
        ProcessFiles::exchange_folder(&self.machine, self.sup.workspace, whose, other)
    }

    /// Whether the caller's output goes to this file.
    #[inline(never)]
    pub(crate) fn is_output(&mut self, name: &FileName, place: Place) -> bool {
        let stream = *self.stream(self.context().output);
        let file: FileSpec = self.machine.get(stream.area.at(SPEC));
        let own = Place { drive: file.drive, folder: self.machine.word(stream.area.at(FOLDER)) };
        stream.state != State::Ended && own == place && file.name == *name
    }

    #[inline(never)]
    pub(crate) fn hold_streams(&mut self, context: Context) {
        for number in [context.input, context.output] {
            self.stream(number).holders += u8::from(number % PIPE != 0);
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
        if context.output == PIPE {
            return self.write_to_host(text);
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
            || (self.reads_host() && self.has_host_input())
    }

    /// The next byte as it would be typed. The end of the file is one Ctrl-Z.
    pub(super) fn take_stream_input(&mut self) -> Result<Option<u8>> {
        if self.reads_host() {
            return self.take_host_input().map(Some);
        }
        let number = self.context().input;
        while let Some(place) = self.next_place(number)? {
            let byte = self.machine.byte(place);
            let stream = self.stream(number);
            let decoded = stream.decoder.feed(byte);
            stream.at -= u16::from(stream.decoder.is_behind());
            return Ok(Some(match decoded {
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
        let folder = self.machine.word(stream.area.at(FOLDER));
        let own_folder = self.exchange_folder(stream.area, Some(folder));
        let done = self.move_window(&mut stream, is_last);
        // A change of disk has sent everybody to the root.
        if self.exchange_folder(stream.area, None) == folder {
            self.exchange_folder(stream.area, Some(own_folder));
        }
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
            if is_last { REPORTED } else { self.end_caller(Ending::Error) }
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
        // Output that has been made is not given up just because another console is reading it.
        let start = self.rtm.ticks;
        let exists = loop {
            let is_patient =
                state == State::Writing && self.rtm.ticks.wrapping_sub(start) < PATIENCE;
            match self.ask_by_spec(stream, FileCall::FOpen) {
                Err(Fault::FileOpen) if is_patient => self.sleep_deaf(Wait::Poll),
                opened => break opened? != UNSUCCESSFUL,
            }
        };
        let byte_count = if exists { self.machine.byte(current_record) } else { 0 };
        if !exists && matches!(state, State::Reading | State::Writing) {
            return Err(Fault::Unsuccessful);
        } else if !exists && self.ask_by_spec(stream, FileCall::FMake)? == UNSUCCESSFUL {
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
        if appends || stream.state == State::Reading && stream.record == 0 {
            self.ask_stream(area, FileCall::FSize, PASSWORD, 1)?;
            let records = self.machine.get::<Fcb>(area.at(FCB)).random_record();
            let unused = u32::from(byte_count).wrapping_neg() % u32::from(RECORD);
            self.machine.put(area.at(SIZE), &(records * u32::from(RECORD)).saturating_sub(unused));
            stream.record = if appends { records.saturating_sub(1) } else { 0 };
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
