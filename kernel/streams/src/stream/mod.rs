//! Streams: the files and devices that stand in for a console.
//!
//! A stream has a buffer in far memory, which holds one part of its file; `quartet_bdos::streams`
//! keeps the file open. A stream lasts until the last process or job that holds it lets go.
//!
//! Moving the buffer to another part sleeps. The stream is marked as busy meanwhile, and its other
//! holders wait.

pub(crate) mod bytes;
pub(crate) mod device;
mod file;

use crate::Streams;
use crate::context::{Context, context, set_context};
use crate::host::{is_used_up, take_host_input};
use crate::input::reads_host;
use crate::stream::device::{write_device, yield_device};
use crate::stream::file::{move_buffer, work_on};
use quartet_abi::dos_name::DosName;
use quartet_abi::fcb::{END_OF_TEXT, Fcb};
use quartet_abi::{Error, FarPtr, Paragraphs, Result, Segment, User};
use quartet_bdos::streams::{BUFFER_BYTES, Purpose, StreamBlock};
use quartet_bdos::{FileCall, Place};
use quartet_machine::{Address, ProcessId};
use quartet_optional::redirection;
use quartet_text::{Decoded, FileSpec, TextDecoder};
use rtm::{MaySleep, Wait};

/// Number 0 is never used.
pub(crate) const STREAMS: usize = 16;
/// The host's input or output. As an index it wraps to the unused stream 0, and so has no file and
/// no holders.
pub const PIPE: u8 = STREAMS as u8;
/// In a stream's memory, the buffer follows its `StreamBlock`.
const BUFFER_START: u16 = size_of::<StreamBlock>() as u16;

/// The address of a field of a stream's block.
macro_rules! field {
    ($area:expr, $field:ident) => {
        $area.at(core::mem::offset_of!(quartet_bdos::streams::StreamBlock, $field) as u16)
    };
}
use field;

#[derive(Clone, Copy, Default, PartialEq)]
enum State {
    /// Input is over, and output goes nowhere.
    #[default]
    Ended,
    Printer,
    Auxiliary,
    Reading,
    // Those from here on are output to a file.
    /// Its command has not started, and the file is as it was.
    Waiting,
    /// The same, for a file that is then deleted, unless it is in use.
    ToRenew,
    Writing,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Stream {
    /// Its far memory; 0 for a device.
    area: Segment,
    /// The next byte's place in the buffer.
    at: u16,
    decoder: TextDecoder,
    holders: u8,
    state: State,
    /// A process is moving the buffer.
    is_busy: bool,
}

fn stream_mut(kernel: &mut impl Streams, number: u8) -> &mut Stream {
    &mut kernel.streams_mut().streams[usize::from(number) % STREAMS]
}

fn unused_stream(kernel: &mut impl Streams) -> Result<u8> {
    let free = (1..STREAMS).find(|&it| kernel.streams().streams[it].holders == 0);
    let number = free.ok_or(Error::NoMemory)? as u8;
    *stream_mut(kernel, number) = Stream::default();
    Ok(number)
}

/// Makes a stream, or with 0 the console, the caller's input or output.
fn connect(kernel: &mut (impl Streams + MaySleep), number: u8, is_input: bool) {
    stream_mut(kernel, number).holders += u8::from(number != 0);
    let mut context = context(kernel);
    context.streams |= 1 << number;
    let end = if is_input { &mut context.input } else { &mut context.output };
    let replaced = core::mem::replace(end, number);
    set_context(kernel, context);
    release_stream(kernel, replaced);
}

/// Puts a file in place of the caller's input or output. Output leaves the file alone until its
/// command starts. The caller must have had the optional code loaded.
pub fn redirect(
    kernel: &mut (impl Streams + MaySleep),
    spec: &FileSpec,
    place: Place,
    purpose: Purpose,
) -> Result<()> {
    redirection::try_run(kernel, |kernel| open_stream(kernel, spec, place, purpose))
}

fn open_stream(
    kernel: &mut (impl Streams + MaySleep),
    spec: &FileSpec,
    place: Place,
    purpose: Purpose,
) -> Result<()> {
    let around = context(kernel).streams;
    let mut outer = (1..STREAMS as u8).filter(|number| around >> number & 1 != 0);
    // Sharing a job's stream keeps the lines in order.
    if purpose == Purpose::APPEND
        && let Some(number) = outer.find(|&it| writes_to(kernel, it, &spec.name, place))
    {
        connect(kernel, number, false);
        return Ok(());
    }
    let number = unused_stream(kernel)?;
    let area = kernel
        .regions_mut()
        .allocate_high(Paragraphs::holding((BUFFER_START + BUFFER_BYTES).into()))?;
    let block = StreamBlock {
        password: spec.password,
        position: 0,
        size: 0,
        written: 0,
        filled: 0,
        folder: place.folder,
        drive: place.drive,
        user: kernel.pd().user % User::COUNT,
        name: spec.name,
        number,
        purpose,
        is_behind_mark: 0,
        is_on_fat: 0,
        is_wanted: 0,
        successor: 0,
        unused: [0; _],
    };
    kernel.memory().put(area.at(0), &block);
    let is_input = purpose == Purpose::READ;
    let stream = stream_mut(kernel, number);
    (stream.area, stream.state) = (area, if is_input { State::Reading } else { State::Waiting });
    connect(kernel, number, is_input);
    work_on(kernel, number, FileCall::StreamOpen)
}

/// Makes output that is to be appended start its file afresh, unless another stream has that.
pub fn renew_output(kernel: &mut impl Streams) {
    let stream = stream_mut(kernel, context(kernel).output);
    if stream.state == State::Waiting {
        stream.state = State::ToRenew;
    }
}

/// Whether the caller's output goes to this file.
pub fn is_output(kernel: &mut impl Streams, name: &DosName, place: Place) -> bool {
    writes_to(kernel, context(kernel).output, name, place)
}

fn writes_to(kernel: &mut impl Streams, number: u8, name: &DosName, place: Place) -> bool {
    let Stream { area, state, holders, .. } = *stream_mut(kernel, number);
    let block: StreamBlock = kernel.memory().get(area.at(0));
    holders != 0
        && state as u8 >= State::Waiting as u8
        && (Place { drive: block.drive, folder: block.folder }, block.name) == (place, *name)
        && (block.is_on_fat != 0 || block.user == kernel.pd().user)
}

pub fn hold_streams(kernel: &mut impl Streams, context: Context) {
    for number in [context.input, context.output] {
        stream_mut(kernel, number).holders += u8::from(number % PIPE != 0);
    }
}

/// Lets go of a context's streams. Tells whether all output reached its file.
pub fn release_streams(kernel: &mut (impl Streams + MaySleep), context: Context) -> bool {
    release_stream(kernel, context.input);
    release_stream(kernel, context.output)
}

fn release_stream(kernel: &mut (impl Streams + MaySleep), number: u8) -> bool {
    yield_device(kernel, number);
    let Stream { area, holders, state, .. } = *stream_mut(kernel, number);
    let mut is_whole = true;
    if holders == 1 && area != Segment(0) {
        // A process that is being ended could not report a failure.
        let ending = rtm::replace_ending(kernel, None);
        is_whole =
            state != State::Writing || work_on(kernel, number, FileCall::StreamFinish).is_ok();
        let _ = files::ask_files(kernel, FileCall::StreamClose, Address::new(area, 0));
        rtm::replace_ending(kernel, ending);
        let _ = mem::free_from(kernel, area, ProcessId::IDLE);
    }
    stream_mut(kernel, number).holders = holders.saturating_sub(1);
    is_whole
}

/// The caller's command is starting, or another in its place.
pub fn begin_command(kernel: &mut (impl Streams + MaySleep)) -> Result<()> {
    let context = context(kernel);
    yield_device(kernel, context.input);
    yield_device(kernel, context.output);
    begin_output(kernel)
}

/// From now on the caller's output counts, even if there is none. A new file is made here.
fn begin_output(kernel: &mut (impl Streams + MaySleep)) -> Result<()> {
    let number = context(kernel).output;
    let Stream { area, state, .. } = *stream_mut(kernel, number);
    if state == State::ToRenew {
        let _ = files::ask_files(kernel, FileCall::StreamClose, Address::new(area, 0));
        let fcb = Fcb::named(0, &kernel.memory().get(field!(area, name)));
        let _ = files::ask_by_name(kernel, FileCall::FDelete, &fcb, &FileSpec::BLANK.password);
    } else if state != State::Waiting {
        return Ok(());
    }
    stream_mut(kernel, number).state = State::Writing;
    work_on(kernel, number, FileCall::StreamMove)
}

/// Writes where the caller's output goes. A failure ends the caller.
pub fn emit(kernel: &mut (impl Streams + MaySleep), text: &[u8]) -> Result<()> {
    let context = context(kernel);
    if context.output == 0 && !context.is_background() {
        return cio::write(kernel, cio::console_number(kernel), text);
    }
    if context.output == PIPE {
        return kernel.write_remote(text);
    }
    begin_output(kernel)?;
    for &byte in text {
        if let state @ (State::Printer | State::Auxiliary) =
            stream_mut(kernel, context.output).state
        {
            write_device(kernel, state, byte)?;
        } else if let Some(place) = next_place(kernel, context.output)? {
            kernel.memory().set_byte(place, byte);
        }
    }
    rtm::checkpoint(kernel)
}

pub(crate) fn has_stream_input(kernel: &mut impl Streams) -> bool {
    matches!(stream_mut(kernel, context(kernel).input).state, State::Reading | State::Auxiliary)
        || (reads_host(kernel) && !is_used_up(kernel))
}

/// The next byte as it would be typed. The end of the file is one Ctrl-Z.
pub(crate) fn take_stream_input(kernel: &mut (impl Streams + MaySleep)) -> Result<Option<u8>> {
    if reads_host(kernel) {
        return take_host_input(kernel).map(Some);
    }
    let number = context(kernel).input;
    while let Some(byte) = next_byte(kernel, number)? {
        let stream = stream_mut(kernel, number);
        let decoded = stream.decoder.feed(byte);
        stream.at = stream.at.saturating_sub(stream.decoder.is_behind().into());
        return Ok(Some(match decoded {
            Decoded::Nothing => continue,
            Decoded::Byte(byte) => byte,
            Decoded::EndOfLine => b'\r',
            Decoded::EndOfFile => {
                end_input(kernel, number);
                END_OF_TEXT
            }
        }));
    }
    Ok(None)
}

fn end_input(kernel: &mut impl Streams, number: u8) {
    yield_device(kernel, number);
    stream_mut(kernel, number).state = State::Ended;
}

fn next_byte(kernel: &mut (impl Streams + MaySleep), number: u8) -> Result<Option<u8>> {
    if stream_mut(kernel, number).state == State::Auxiliary {
        return cio::read_auxiliary(kernel).map(|byte| Some(byte as u8));
    }
    Ok(next_place(kernel, number)?.map(|place| kernel.memory().byte(place)))
}

/// Steps on by a byte, moving the buffer if need be. `None` if the stream has ended.
fn next_place(kernel: &mut (impl Streams + MaySleep), number: u8) -> Result<Option<FarPtr>> {
    loop {
        let stream = stream_mut(kernel, number);
        if stream.state == State::Ended {
            return Ok(None);
        } else if stream.is_busy {
            rtm::sleep(kernel, Wait::Poll)?;
        } else if stream.at == BUFFER_BYTES {
            move_buffer(kernel, number)?;
        } else {
            stream.at += 1;
            return Ok(Some(stream.area.at(BUFFER_START + stream.at - 1)));
        }
    }
}
