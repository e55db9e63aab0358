//! Moving a stream's window: it opens the file, writes or reads, and closes it again.

use super::{Area, FOLDER, SIZE, SPEC, State, Stream, WINDOW};
use crate::bdos::{Failure, FileCall, FileError, ProcessFiles};
use crate::machine::Machine;
use crate::rtm::process::Ending;
use crate::rtm::scheduler::Wait;
use crate::sup::parse::FileSpec;
use crate::{Kernel, REPORTED, Result};
use core::mem::offset_of;
use quartet_abi::fcb::{ASK_BYTE_COUNT, Attributes, END_OF_TEXT, Fcb, RECORD};
use quartet_abi::file_error::{Fault, UNSUCCESSFUL};
use quartet_abi::system::TICKS_PER_SECOND;
use quartet_abi::{Drive, Personality, Segment};

const PASSWORD: u16 = offset_of!(Area, spec.password) as u16;
const FCB: u16 = offset_of!(Area, fcb) as u16;
/// The ticks for which output waits for its file.
const PATIENCE: u16 = 30 * TICKS_PER_SECOND as u16;

/// The outcome of disk work for a stream.
type Moved<T> = core::result::Result<T, Fault>;

impl<X: Machine> Kernel<X> {
    /// Gives the caller's current directory on a stream's drive, and makes another current.
    #[inline(never)]
    fn exchange_folder(&self, area: Segment, other: Option<u16>) -> u16 {
        let code = self.machine.byte(area.at(offset_of!(Area, spec.drive) as u16));
        let whose = (self.rtm.current, Drive::from_code(code));
        ProcessFiles::exchange_folder(&self.machine, self.sup.workspace, whose, other)
    }

    /// Does the disk work that the stream's state calls for, and leaves the caller's own settings
    /// and directory search as they were. A failure is reported, and ends stream and caller.
    #[inline(never)]
    pub(super) fn work_on(&mut self, number: u8, is_last: bool) -> Result<()> {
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
