//! Whole files and folders by way of the kernel's file calls, made just as a program would make
//! them. FCBs reach every name, so DOS's calls serve only where those fall short.

use std::io::{self, Read, Write};

use anyhow::{Result, bail, ensure};
use quartet_abi::dos::{self, HandleBlock, NameBlock, TransferBlock};
use quartet_abi::dos_name::DosName;
use quartet_abi::fcb::{
    Attributes, END_OF_TEXT, EXTENT_RECORDS, Fcb, FileName, MAX_RECORDS, RECORD,
};
use quartet_abi::file_error::Fault;
use quartet_abi::time::Stamp;
use quartet_abi::{Drive, FarPtr, Segment, User};
use quartet_bdos::{Caller, Channel, Description, FileCall, FileError, FileSystem, layer};
use quartet_disk_formats::fat::is_forbidden;
use quartet_machine::{Memory, ProcessId};
use zerocopy::{Immutable, IntoBytes};

use super::format::RECORD_BYTES;
use super::hardware::{ImageDrive, Ram, UNIT};
use super::listing::Listed;
use super::name::{Name, Place};
use super::view::View;

const DRIVE: Drive = Drive(b'C' - b'A');
const WORKSPACE: Segment = Segment(0x1000);
const ARGUMENT: FarPtr = Segment(0x3000).at(0);
const PATH: FarPtr = Segment(0x3100).at(0);
pub(super) const DMA: FarPtr = Segment(0x4000).at(0);
/// The one open file, in the DOS layer's calls.
const CHANNEL: u16 = Channel::FIRST_FILE as u16;
/// 1 January 2000.
const FIXED_STAMP: Stamp = Stamp { day: 8036, bcd_hour: 0, bcd_minute: 0 };

/// The most that one call moves.
const PIECE: u32 = EXTENT_RECORDS as u32 * RECORD as u32;
/// The largest file that an FCB reaches.
const FCB_LIMIT: u32 = MAX_RECORDS * RECORD as u32;
pub(super) const NOT_FOUND: u8 = Fault::Unsuccessful.code();

/// What F_DOS answers, besides those of [`dos::failure`].
const NO_FILE: i16 = -2;
const NO_MORE_FILES: i16 = -18;

type Taker<'a> = dyn FnMut(u32, &[u8]) -> io::Result<()> + 'a;

/// The error for a file that has no room, with the name of what is full.
#[derive(Debug)]
pub struct Full(&'static str);

impl std::fmt::Display for Full {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "the {} is full", self.0)
    }
}

/// The error for a file that a password protects. Not every command can be given one.
#[derive(Debug)]
pub struct NeedsPassword;

impl std::fmt::Display for NeedsPassword {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str("it needs its password")
    }
}

pub struct Mounted {
    files: Box<FileSystem<Ram, ImageDrive>>,
    caller: Caller,
    pub(super) ram: Ram,
    pub(super) view: View,
    pub(super) is_fat: bool,
}

impl Mounted {
    pub(super) fn new(view: View, description: &Description) -> Result<Mounted> {
        let ram = Ram::default();
        let drive = ImageDrive { view: view.clone(), ram: ram.clone() };
        let mut files = Box::new(FileSystem::new(ram.clone(), drive));
        files.start(WORKSPACE);
        files.mount_as(DRIVE, UNIT, description).map_err(|fault| view.explain(fault.message()))?;
        let caller = Caller {
            process: ProcessId::new(1).unwrap(),
            drive: DRIVE,
            dma: DMA,
            now: FIXED_STAMP,
            ..Caller::NEW
        };
        Ok(Mounted { files, caller, ram, view, is_fat: matches!(description, Description::Fat(_)) })
    }

    /// Else even opening a file might stamp it.
    pub(super) fn read_only(mut self) -> Result<Mounted> {
        self.call(FileCall::DrvSetro).map(|_| self)
    }

    /// For the stamps of what is written from now on.
    pub fn set_time(&mut self, now: Stamp) {
        self.caller.now = now;
    }

    pub fn set_password(&mut self, password: &str) -> Result<()> {
        let padded = format!("{:8}", password.to_ascii_uppercase()).into_bytes().try_into();
        self.caller.password = padded.or_else(|_| bail!("a password has at most 8 characters"))?;
        Ok(())
    }

    /// Goes to a user's folder, and gives a number that no other folder has.
    pub(super) fn enter(&mut self, user: Option<u8>, path: &[Name]) -> Result<u16> {
        self.caller.user = User(user.unwrap_or(0));
        if self.is_fat {
            self.on_path(dos::CHDIR, b"\\", 0)?;
            for name in path {
                self.on_name(dos::CHDIR, *name)?;
            }
        }
        Ok(self.files.current_folder(&self.caller))
    }

    /// Goes to the folder that holds a place, and gives the place's own name.
    fn reach(&mut self, place: &Place) -> Result<Name> {
        let Some((name, folder)) = place.path.split_last() else { bail!("that is the root") };
        self.enter(place.user, folder).map(|_| *name)
    }

    /// Of a file that exists. An illegal FAT name may mean something else there, as a `?` does.
    fn name_in_fcb(&mut self, name: Name) -> Result<Name> {
        if !self.is_fat || name.can_be_made(true) {
            return Ok(name);
        }
        Ok(self
            .aliases()?
            .into_iter()
            .find(|(own, _)| *own == name)
            .map_or(name, |(_, alias)| alias))
    }

    /// Gives the number of bytes that were holes in the file, and have become zeros.
    pub fn read(&mut self, file: &Listed, to: &mut dyn Write) -> Result<u32> {
        let (mut end, mut holes) = (0, 0);
        let mut append = |position: u32, piece: &[u8]| {
            holes += io::copy(&mut io::repeat(0).take((position - end).into()), to)? as u32;
            end = position + piece.len() as u32;
            to.write_all(piece)
        };
        self.read_pieces(file, &mut append)?;
        append(file.entry.size, &[])?;
        Ok(holes)
    }

    /// Hands on what is not a hole, in order, with its position.
    pub(super) fn read_pieces(&mut self, file: &Listed, take: &mut Taker) -> Result<()> {
        file.refuse_if_flawed()?;
        let (name, size) = (self.reach(&file.place)?, file.entry.size);
        if size > FCB_LIMIT {
            return self.read_by_channel(name, size, take);
        }
        let name = self.name_in_fcb(name)?;
        let opened = self.call_with(FileCall::FOpen, &fcb(name, Attributes::F6))?;
        ensure!(opened != NOT_FOUND, "it cannot be opened");
        let mut position = 0;
        let outcome = file.stretches.iter().try_for_each(|stretch| {
            position = position.max(stretch.start);
            while position < stretch.end.min(size) {
                position += self.read_records(position, size, take)?;
            }
            Ok(())
        });
        self.call(FileCall::FClose).and(outcome)
    }

    /// Gives the bytes that it has got past.
    fn read_records(&mut self, position: u32, size: u32, take: &mut Taker) -> Result<u32> {
        let length = (size - position).min(PIECE - position % PIECE);
        let mut fcb: Fcb = self.ram.get(ARGUMENT);
        fcb.set_random_record(position / u32::from(RECORD));
        self.ram.put(ARGUMENT, &fcb);
        self.caller.multisector = length.div_ceil(RECORD.into()) as u8;
        let length = match self.call(FileCall::FReadrand)?.to_le_bytes() {
            [0, _] => length,
            [_, records @ 1..=u8::MAX] => u32::from(records) * u32::from(RECORD),
            _ if self.is_fat => bail!("its clusters end before it does"),
            [code, _] if code == Fault::UnwrittenExtent.code() => return Ok(length),
            _ => return Ok(RECORD.into()),
        };
        self.hand_on(position, length, take).map(|()| length)
    }

    fn read_by_channel(&mut self, name: Name, size: u32, take: &mut Taker) -> Result<()> {
        self.with_channel(dos::OPEN, name, |disk| {
            for position in (0..size).step_by(PIECE as usize) {
                let length = (size - position).min(PIECE);
                ensure!(
                    disk.transfer(dos::READ, length as usize)?,
                    "its clusters end before it does"
                );
                disk.hand_on(position, length, take)?;
            }
            Ok(())
        })
    }

    fn hand_on(&self, position: u32, length: u32, take: &mut Taker) -> Result<()> {
        let mut piece = vec![0; length as usize];
        self.ram.read(DMA, &mut piece);
        Ok(take(position, &piece)?)
    }

    /// There must be no file in that place. After a failure, a part of the new one may be.
    pub fn write(&mut self, place: &Place, size: u64, from: &mut dyn Read) -> Result<()> {
        let name = self.reach(place)?;
        ensure!(size <= self.view.tracks.volume_bytes(), Full("disk"));
        ensure!(self.is_fat || size <= FCB_LIMIT.into(), "a CP/M file holds at most 32M");
        let ram = self.ram.clone();
        let pieces = (0..size).step_by(PIECE as usize).map(|position| {
            let length = (size - position).min(PIECE.into()) as usize;
            let mut piece = vec![END_OF_TEXT; length.next_multiple_of(RECORD_BYTES)];
            from.read_exact(&mut piece[..length])?;
            ram.write(DMA, &piece);
            anyhow::Ok(length)
        });
        if size > FCB_LIMIT.into() {
            return self.with_channel(dos::MKNEW, name, |disk| {
                for length in pieces {
                    ensure!(disk.transfer(dos::WRITE, length?)?, Full("disk"));
                }
                Ok(())
            });
        }
        let made = self.call_with(FileCall::FMake, &fcb(name, Attributes::empty()))?;
        ensure!(made != NOT_FOUND, Full("directory"));
        for length in pieces {
            self.caller.multisector = length?.div_ceil(RECORD_BYTES) as u8;
            match self.call(FileCall::FWrite)? as u8 {
                0 => {}
                code if code == Fault::DiskFull.code() => bail!(Full("disk")),
                _ => bail!(Full("directory")),
            }
        }
        ensure!(self.call(FileCall::FClose)? as u8 != NOT_FOUND, "the file cannot be closed");
        let current_record = (size % RECORD_BYTES as u64) as u8;
        if current_record != 0 {
            self.call_with(
                FileCall::FAttrib,
                &Fcb { current_record, ..fcb(name, Attributes::F6) },
            )?;
        }
        Ok(())
    }

    /// Removes the file if it exists, even if it is read-only.
    pub fn remove(&mut self, place: &Place) -> Result<()> {
        let name = self.reach(place)?;
        let plain = fcb(self.name_in_fcb(name)?, Attributes::empty());
        // This also refuses a name with a wildcard in it, which would take other files along.
        self.call_with(FileCall::FAttrib, &plain)?;
        self.call_with(FileCall::FDelete, &plain).map(drop)
    }

    pub fn set_attributes(&mut self, place: &Place, attributes: Attributes) -> Result<()> {
        let fcb = fcb(self.reach(place)?, attributes - Attributes::INTERFACE);
        ensure!(self.call_with(FileCall::FAttrib, &fcb)? != NOT_FOUND, "there is no such file");
        Ok(())
    }

    pub fn make_folder(&mut self, place: &Place) -> Result<()> {
        ensure!(self.is_fat, "a CP/M disk has no folders");
        let name = self.reach(place)?;
        self.on_name(dos::MKDIR, name).map(drop)
    }

    /// It must be empty.
    pub fn remove_folder(&mut self, place: &Place) -> Result<()> {
        let name = self.reach(place)?;
        self.on_name(dos::RMDIR, name).map(drop)
    }

    /// Of a CP/M disk.
    pub fn set_label(&mut self, name: FileName) -> Result<()> {
        ensure!(
            self.call_with(FileCall::DrvSetlabel, &Fcb::new(0, name))? != NOT_FOUND,
            Full("directory")
        );
        Ok(())
    }

    fn with_channel(
        &mut self,
        function: u16,
        name: Name,
        work: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<()> {
        self.on_name(function, name)?;
        let outcome = work(self);
        let close = HandleBlock { function: dos::CLOSE, handle: CHANNEL, ..HandleBlock::default() };
        outcome.and(self.dos_call(FileCall::Int21, &close).map(drop))
    }

    /// Says whether all the bytes were moved.
    fn transfer(&mut self, function: u16, bytes: usize) -> Result<bool> {
        let count = bytes as u16;
        self.dos_call(
            FileCall::Int21,
            &TransferBlock { function, handle: CHANNEL, buffer: DMA, count },
        )?;
        Ok({ self.ram.get::<TransferBlock>(ARGUMENT).count } == count)
    }

    pub(super) fn on_path(&mut self, function: u16, path: &[u8], mode: u16) -> Result<u16> {
        self.ram.write(PATH, &[path, &[0]].concat());
        self.f_dos(&NameBlock { function, name: PATH, mode, extra: 0 })
    }

    /// Passes a name as DOS's FCB calls do, since a path would lose the accents of some letters.
    fn on_name(&mut self, function: u16, name: Name) -> Result<u16> {
        let (stem, kind) = name.parts();
        let is_plain = stem[0] != b' ' && !stem.iter().chain(kind).any(|&byte| is_forbidden(byte));
        ensure!(
            is_plain,
            "its name has illegal characters, which \"quartet disk check\" can repair"
        );
        self.ram.put(PATH, &layer::Place { name: name.into(), ..layer::Place::default() });
        self.dos_call(
            FileCall::Int21Fcb,
            &NameBlock { function, name: PATH, mode: 0, extra: CHANNEL },
        )
    }

    /// A search that finds no more gives 0.
    pub(super) fn f_dos(&mut self, block: &(impl IntoBytes + Immutable)) -> Result<u16> {
        self.dos_call(FileCall::FDos, block)
    }

    fn dos_call(&mut self, call: FileCall, block: &(impl IntoBytes + Immutable)) -> Result<u16> {
        self.ram.put(ARGUMENT, block);
        let ax = self.call(call)?;
        Err(self.view.explain(match ax as i16 {
            answer @ 0.. => return Ok(answer as u16),
            NO_MORE_FILES => return Ok(0),
            NO_FILE | dos::failure::NO_PATH => "there is no such file or folder",
            dos::failure::ACCESS_DENIED => {
                "the name is taken, or the disk or its directory is full"
            }
            _ => "the directory or a cluster chain is damaged",
        }))
    }

    /// Gives AL.
    pub(super) fn call_with(&mut self, call: FileCall, fcb: &Fcb) -> Result<u8> {
        self.ram.put(ARGUMENT, fcb);
        self.call(call).map(|ax| ax as u8)
    }

    /// Gives AX.
    pub(super) fn call(&mut self, call: FileCall) -> Result<u16> {
        let reply = self.files.call(&mut self.caller, call, ARGUMENT);
        reply.map(|reply| reply.ax).map_err(|failure| {
            self.view.explain(match failure.error {
                FileError::Fault(Fault::Password) => return anyhow::anyhow!(NeedsPassword),
                FileError::Fault(Fault::Damaged) => "its blocks or clusters lead off the disk",
                FileError::Fault(Fault::Wildcard) => {
                    "its name has a wildcard in it, which \"quartet disk check\" can repair"
                }
                other => other.message(),
            })
        })
    }
}

fn fcb(name: Name, attributes: Attributes) -> Fcb {
    let mut fcb = Fcb::named(0, &DosName::from(name));
    fcb.name.set_attributes(attributes);
    fcb
}
