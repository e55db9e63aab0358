//! Streams: the files that stand in for a console.
//!
//! A stream is a window on its file, in far memory. The file is open only while the window moves,
//! so the stream belongs to no process, and survives whatever its users do to their drives. It
//! lasts until the last process or job that holds it lets go.
//!
//! Moving the window sleeps, so its mover marks the stream as busy, and other holders wait for
//! that.

mod bytes;
mod window;

use super::context::Context;
use super::parse::FileSpec;
use crate::bdos::Place;
use crate::machine::Machine;
use crate::process_id::ProcessId;
use crate::rtm::scheduler::Wait;
use crate::text::{Decoded, TextDecoder};
use crate::{Kernel, Result};
use core::mem::offset_of;
use quartet_abi::fcb::{END_OF_TEXT, Fcb, FileName};
use quartet_abi::{Error, FarPtr, Paragraphs, Segment};

/// Number 0 is never used.
pub(crate) const STREAMS: usize = 16;
/// The host's input or output. It falls on number 0, and so has no file and no holders.
pub(crate) const PIPE: u8 = STREAMS as u8;
const WINDOW: u16 = 4096;
const NOWHERE: FileName = FileName(*b"NUL        ");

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
}
