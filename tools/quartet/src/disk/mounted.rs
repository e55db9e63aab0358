//! Whole files by way of the kernel's file calls, made just as a program would make them.

use anyhow::{Result, anyhow, bail, ensure};
use quartet_abi::fcb::{Attributes, DirectoryEntry, END_OF_TEXT, Fcb, FileName, RECORD};
use quartet_abi::file_error::Fault;
use quartet_abi::time::Stamp;
use quartet_abi::{Drive, FarPtr, Segment, User};
use quartet_kernel::bdos::formats::Geometry;
use quartet_kernel::bdos::{Caller, FileCall, FileSystem};
use quartet_kernel::machine::Memory;
use quartet_kernel::machine::disk::Unit;
use quartet_kernel::process_id::ProcessId;

use super::Name;
use super::hardware::{ImageDrive, Ram};

const FIRST_PARTITION: Drive = Drive(b'C' - b'A');
const WORKSPACE: Segment = Segment(0x1000);
const FCB: FarPtr = Segment(0x3000).at(0);
const DMA: FarPtr = Segment(0x4000).at(0);
/// 1 January 2000.
const FIXED_STAMP: Stamp = Stamp { day: 8036, bcd_hour: 0, bcd_minute: 0 };

const RECORD_BYTES: usize = RECORD as usize;
/// In the current record field, asks F_OPEN for the length of the last record.
const WANT_BYTE_COUNT: u8 = 0xFF;
const NOT_FOUND: u8 = Fault::Unsuccessful.code();

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Entry {
    pub name: Name,
    pub attributes: Attributes,
}

/// The error for a file that has no room, with the name of what is full.
#[derive(Debug)]
pub struct Full(&'static str);

impl std::fmt::Display for Full {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "the {} is full", self.0)
    }
}

pub struct Mounted<'a> {
    files: FileSystem<Ram, ImageDrive<'a>>,
    caller: Caller,
    ram: Ram,
}

/// Mounts `image` for the length of `operation`.
pub fn with<T>(
    image: &mut [u8],
    unit: Unit,
    geometry: Geometry,
    user: User,
    operation: impl FnOnce(&mut Mounted) -> Result<T>,
) -> Result<T> {
    let ram = Ram::new();
    let mut files =
        FileSystem::new(ram.clone(), ImageDrive { image, unit, geometry, ram: ram.clone() });
    files.start(WORKSPACE);
    files.find_hard_disks();
    let drive = if unit.is_hard_disk() { FIRST_PARTITION } else { Drive(0) };
    let caller =
        Caller { process: ProcessId(1), drive, user, dma: DMA, now: FIXED_STAMP, ..Caller::NEW };
    operation(&mut Mounted { files, caller, ram })
}

impl Mounted<'_> {
    pub fn list(&mut self) -> Result<Vec<Entry>> {
        let mut entries = Vec::new();
        let mut slot = self.call_with(FileCall::FSfirst, Fcb::new(0, FileName::ANY))?;
        while slot != NOT_FOUND {
            let place = DMA.plus(u16::from(slot) * size_of::<DirectoryEntry>() as u16);
            let DirectoryEntry { name, .. } = self.ram.get(place);
            entries.push(Entry { name: name.into(), attributes: name.attributes() });
            slot = self.call(FileCall::FSnext)?;
        }
        Ok(entries)
    }

    pub fn read(&mut self, name: Name) -> Result<Vec<u8>> {
        let opening = Fcb { current_record: WANT_BYTE_COUNT, ..fcb(name, Attributes::F6) };
        ensure!(self.call_with(FileCall::FOpen, opening)? != NOT_FOUND, "there is no such file");
        let opened: Fcb = self.ram.get(FCB);
        self.ram.put(FCB, &Fcb { current_record: 0, ..opened });
        let mut contents = Vec::new();
        while self.call(FileCall::FRead)? == 0 {
            contents.extend(self.ram.get::<[u8; RECORD_BYTES]>(DMA));
        }
        let unused = RECORD_BYTES.saturating_sub(opened.current_record.into()) % RECORD_BYTES;
        contents.truncate(contents.len().saturating_sub(unused));
        Ok(contents)
    }

    pub fn create(&mut self, name: Name, contents: &[u8]) -> Result<()> {
        let made = self.call_with(FileCall::FMake, fcb(name, Attributes::empty()))?;
        ensure!(made != NOT_FOUND, Full("directory"));
        for piece in contents.chunks(RECORD_BYTES) {
            self.ram.write(DMA, &[END_OF_TEXT; RECORD_BYTES]);
            self.ram.write(DMA, piece);
            match self.call(FileCall::FWrite)? {
                0 => {}
                code if code == Fault::DiskFull.code() => bail!(Full("disk")),
                _ => bail!(Full("directory")),
            }
        }
        ensure!(self.call(FileCall::FClose)? != NOT_FOUND, "the file cannot be closed");
        let current_record = (contents.len() % RECORD_BYTES) as u8;
        if current_record != 0 {
            self.call_with(FileCall::FAttrib, Fcb { current_record, ..fcb(name, Attributes::F6) })?;
        }
        Ok(())
    }

    pub fn remove(&mut self, name: Name) -> Result<()> {
        self.call_with(FileCall::FAttrib, fcb(name, Attributes::empty()))?;
        self.call_with(FileCall::FDelete, fcb(name, Attributes::empty())).map(drop)
    }

    pub fn set_attributes(&mut self, name: Name, attributes: Attributes) -> Result<()> {
        let set =
            self.call_with(FileCall::FAttrib, fcb(name, attributes - Attributes::INTERFACE))?;
        ensure!(set != NOT_FOUND, "there is no such file");
        Ok(())
    }

    fn call_with(&mut self, call: FileCall, fcb: Fcb) -> Result<u8> {
        self.ram.put(FCB, &fcb);
        self.call(call)
    }

    /// Gives AL.
    fn call(&mut self, call: FileCall) -> Result<u8> {
        let reply = self.files.call(&mut self.caller, call, FCB);
        reply.map(|reply| reply.ax as u8).map_err(|failure| anyhow!(failure.error.message()))
    }
}

fn fcb(name: Name, attributes: Attributes) -> Fcb {
    let mut name = FileName::from(name);
    name.set_attributes(attributes);
    Fcb::new(0, name)
}
