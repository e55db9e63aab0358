//! A stream's calls to the file system, and what their failure does.

use crate::Streams;
use crate::context::context;
use crate::stream::{State, field, stream_mut};
use quartet_abi::error::REPORTED;
use quartet_abi::file_error::Fault;
use quartet_abi::process::Ending;
use quartet_abi::{Result, Segment};
use quartet_bdos::streams::BUFFER_BYTES;
use quartet_bdos::{Failure, FileCall, FileError};
use quartet_machine::Address;
use rtm::MaySleep;

/// Moves a buffer that has been used up to the next part of its file. For output, the file system
/// then corrects the position.
pub(crate) fn move_buffer(kernel: &mut (impl Streams + MaySleep), number: u8) -> Result<()> {
    let position = field!(stream_mut(kernel, number).area, position);
    kernel
        .memory()
        .put(position, &kernel.memory().get::<u32>(position).wrapping_add(BUFFER_BYTES.into()));
    work_on(kernel, number, FileCall::StreamMove)
}

/// Opens the file, or fills or empties the buffer. A failure is reported and ends the stream. It
/// ends the caller too, unless that was only closing the stream.
pub(crate) fn work_on(
    kernel: &mut (impl Streams + MaySleep),
    number: u8,
    function: FileCall,
) -> Result<()> {
    quartet_optional::redirection::try_run(kernel, |kernel| ask_files(kernel, number, function))
}

fn ask_files(kernel: &mut (impl Streams + MaySleep), number: u8, function: FileCall) -> Result<()> {
    let stream = stream_mut(kernel, number);
    stream.is_busy = true;
    let (area, at) = (stream.area, stream.at);
    kernel.memory().set_word(field!(area, filled), at);
    let outcome = loop {
        match files::ask_files(kernel, function, Address::new(area, 0)) {
            Err(failure) if await_stream_disk(kernel, &failure) => {}
            outcome => break outcome,
        }
    };
    stream_mut(kernel, number).at = 0;
    if outcome.is_err() {
        stream_mut(kernel, number).state = State::Ended;
        let _ = files::ask_files(kernel, FileCall::StreamClose, Address::new(area, 0));
    }
    stream_mut(kernel, number).is_busy = false;
    let Err(Failure { error, .. }) = outcome else {
        if function == FileCall::StreamFinish
            && kernel.memory().byte(field!(area, is_behind_mark)) != 0
        {
            say_of_stream(kernel, area, "Added behind a Ctrl-Z");
        }
        return Ok(());
    };
    let cause = match error {
        FileError::Fault(Fault::Unsuccessful) => "No File",
        FileError::Fault(Fault::DiskFull | Fault::DirectoryFull) => "Disk full",
        FileError::Fault(Fault::Checksum) => Fault::WrongDisk.message(),
        FileError::Fault(Fault::AccessDenied) => "Input and output are the same file",
        _ => error.message(),
    };
    say_of_stream(kernel, area, cause);
    Err(if function == FileCall::StreamFinish {
        REPORTED
    } else {
        rtm::end_caller(kernel, Ending::Error)
    })
}

fn say_of_stream(kernel: &mut (impl Streams + MaySleep), area: Segment, message: &str) {
    cio::fresh_line(kernel);
    files::say_file_name(kernel, &kernel.memory().get(field!(area, name)));
    cio::say_all(kernel, &[b": ", message.as_bytes(), b"\r\n"]);
}

/// Tells whether the user has put a disk back.
fn await_stream_disk(kernel: &mut (impl Streams + MaySleep), failure: &Failure) -> bool {
    let is_wrong_disk = failure.error == FileError::Fault(Fault::WrongDisk);
    if is_wrong_disk {
        cio::fresh_line(kernel);
        cio::say_all(
            kernel,
            &[&[failure.drive.letter()], b": ", failure.error.message().as_bytes(), b"\r\n"],
        );
    }
    !context(kernel).is_background() && files::await_right_disk(kernel, failure)
}
