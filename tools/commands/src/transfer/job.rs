//! Filling one destination from its sources. A file is written beside the old one, and takes its
//! place only when it is whole.

use super::output::{Digest, Output};
use super::request::{End, Flags, Kind, Options};
use super::{Blame, Failed, complain};
use quartet_sdk::abi::call::DRV_FLUSH;
use quartet_sdk::abi::fcb::{Attributes, Stamps};
use quartet_sdk::console::{self, BACKSPACE, CONTROL_C, HeldInterrupt, RUBOUT};
use quartet_sdk::directory::File;
use quartet_sdk::file::{self, Error, FileSpec};
use quartet_sdk::replace::Replacement;
use quartet_sdk::stream::{END_OF_TEXT, Reader, Record, Writer};
use quartet_sdk::{print, println, raw, serial};

const BUFFER_RECORDS: usize = 96;
/// A device is slow, and Ctrl-C is looked for between reads.
const RECORDS_FOR_A_DEVICE: usize = 2;
/// A file that is larger shows a dot for each bufferful.
const LONG_FILE: u32 = 64 * 1024;
/// What NUL: gives, as it did to lead a paper tape.
const LEADER: [u8; 40] = [0; _];
const PURGE_CACHE: u16 = 0xff;

pub struct Job<'a> {
    pub destination: &'a End<'a>,
    pub sources: &'a [End<'a>],
    pub flags: Flags,
    /// The one file that is being copied, whose attributes and stamps go with it.
    pub original: Option<&'a File>,
}

impl Job<'_> {
    pub fn run(&self) -> Result<(), Failed> {
        let interrupt = &HeldInterrupt::begin();
        let mut input = [[0; _]; BUFFER_RECORDS];
        if self.destination.kind != Kind::File {
            return self.pour(None, interrupt, &mut input[..RECORDS_FOR_A_DEVICE]).map(drop);
        }
        let target = &self.destination.file;
        let mut buffer = [[0; _]; BUFFER_RECORDS];
        let (replacement, mut writer) = Replacement::begin(target, &mut buffer).blame(target)?;
        let poured = self.pour(Some(&mut writer), interrupt, &mut input);
        let mut attributes = Attributes::empty();
        if let Some(File { name, stamps, .. }) = self.original {
            attributes = name.attributes() - Attributes::ARCHIVED;
            if stamps.updated.day != 0 && !self.is_text(&self.sources[0]) {
                let created = if stamps.created.day == 0 { stamps.updated } else { stamps.created };
                writer.set_stamps(&Stamps { created, ..*stamps });
            }
        }
        let closed = writer.close();
        let digest = poured?;
        closed.blame(target)?;
        if let Some(digest) = digest
            && digest != read_back(&replacement.temporary, &mut input).blame(target)?
        {
            return Err(complain(self.destination.word, "the copy does not read back as written"));
        }
        replacement.install(attributes).blame(target)
    }

    fn options(&self, source: &End) -> Options {
        source.options.over(&self.destination.options)
    }

    /// Whether the source ends at its first Ctrl-Z.
    fn is_text(&self, source: &End) -> bool {
        let options = self.options(source);
        !options.flags.contains(Flags::BINARY)
            && (self.original.is_none() || options.changes_text())
    }

    fn pour(
        &self,
        file: Option<&mut Writer>,
        interrupt: &HeldInterrupt,
        buffer: &mut [Record],
    ) -> Result<Option<Digest>, Failed> {
        let output = &mut Output {
            kind: self.destination.kind,
            file,
            interrupt,
            options: Options::default(),
            digest: self.flags.contains(Flags::VERIFY).then_some(Digest::EMPTY),
            position: Default::default(),
        };
        for source in self.sources {
            output.options = self.options(source);
            let outcome = match source.kind {
                Kind::File => Ok(self.pour_file(source, output, buffer)?),
                Kind::Console => pour_console(output),
                Kind::Auxiliary => pour_auxiliary(output),
                Kind::Null => output.write(&LEADER),
                Kind::EndOfText => output.write(&[END_OF_TEXT]),
                Kind::Printer => return Err(complain(source.word, "cannot be read")),
            };
            outcome.map_err(|error| self.blame_destination(error))?;
        }
        Ok(output.digest)
    }

    fn blame_destination(&self, error: Error) -> Failed {
        match self.destination.kind {
            Kind::File => super::blame(&self.destination.file, error),
            _ => complain(self.destination.word, error),
        }
    }

    fn pour_file(
        &self,
        source: &End,
        output: &mut Output,
        buffer: &mut [Record],
    ) -> Result<(), Failed> {
        let mut file = Reader::open(&source.file, buffer).blame(&source.file)?;
        let shows_progress = file.remaining() > LONG_FILE
            && output.kind == Kind::File
            && !self.flags.intersects(Flags::QUIET | Flags::ECHO);
        let is_text = self.is_text(source);
        let outcome = loop {
            let bytes = match file.read_some() {
                Ok([]) => break Ok(()),
                Ok(bytes) => bytes,
                Err(error) => break Err((error, true)),
            };
            let (length, has_ended) =
                if is_text { text_length(bytes) } else { (bytes.len(), false) };
            let written = output.write(&bytes[..length]);
            if written.is_err() || has_ended {
                break written.map_err(|error| (error, false));
            }
            if shows_progress {
                print!(".");
            }
        };
        if shows_progress {
            println!();
        }
        outcome.map_err(|(error, in_reading)| {
            if in_reading {
                super::blame(&source.file, error)
            } else {
                self.blame_destination(error)
            }
        })
    }
}

/// The bytes before any Ctrl-Z, and whether there is one.
fn text_length(bytes: &[u8]) -> (usize, bool) {
    let length = bytes.iter().take_while(|&&byte| byte != END_OF_TEXT).count();
    (length, length < bytes.len())
}

fn pour_console(output: &mut Output) -> file::Result<()> {
    println!("Type the text, and end it with Ctrl-Z.");
    let (mut line, mut length) = ([0; 255], 0usize);
    let mut previous = 0;
    loop {
        let key = console::read_key();
        let follows_return = core::mem::replace(&mut previous, key) == b'\r';
        match key {
            b'\n' if follows_return => {}
            CONTROL_C => {
                println!();
                return Err(Error::Interrupted);
            }
            b'\r' | b'\n' | END_OF_TEXT => {
                println!();
                output.write(&line[..core::mem::take(&mut length)])?;
                if key == END_OF_TEXT {
                    return Ok(());
                }
                output.write(b"\r\n")?;
            }
            BACKSPACE | RUBOUT if length > 0 => {
                length -= 1;
                print!("\x08 \x08");
            }
            BACKSPACE | RUBOUT => {}
            _ => {
                if length == line.len() {
                    output.write(&line[..core::mem::take(&mut length)])?;
                }
                line[length] = key;
                length += 1;
                print!([key]);
            }
        }
    }
}

fn pour_auxiliary(output: &mut Output) -> file::Result<()> {
    let mut bytes = [0; 128];
    loop {
        let count = serial::receive(&mut bytes, u32::MAX, output.interrupt)?;
        let (length, has_ended) = text_length(&bytes[..count]);
        output.write(&bytes[..length])?;
        if has_ended {
            return Ok(());
        }
    }
}

fn read_back(spec: &FileSpec, buffer: &mut [Record]) -> file::Result<Digest> {
    raw::call(DRV_FLUSH, PURGE_CACHE);
    let (mut file, mut digest) = (Reader::open(spec, buffer)?, Digest::EMPTY);
    loop {
        match file.read_some()? {
            [] => return Ok(digest),
            bytes => digest.add(bytes),
        }
    }
}
