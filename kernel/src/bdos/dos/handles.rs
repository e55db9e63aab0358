//! Handles. Each is a byte in its process's table, which names a device or an item of the lock
//! list. The item has the position, so that duplicates share it.

use core::mem::offset_of;

use quartet_abi::dos::{DUP, HandleBlock, MKNEW, NameBlock, OPEN, ioctl};
use quartet_abi::fcb::{Attributes, FileName, Protection};
use quartet_abi::file_error::Fault;

use super::DEVICE_REPLY;
use super::names::deny_if_taken;
use super::path::{MAX_PATH, is_slash};
use crate::bdos::FileSystem;
use crate::bdos::lock_list::{Mode, OPEN_LIMIT, Open};
use crate::bdos::request::Request;
use crate::bdos::store::{DosAttributes, FatEntry, File, HANDLES, MAX_FILES, Result, blank};
use crate::machine::Memory;
use crate::machine::disk::{Direction, Disks};
use crate::process_id::ProcessId;

/// A DOS program's files cannot be put aside, so it may have all but a few for the others.
const DOS_OPEN_LIMIT: usize = MAX_FILES - 4;

/// What a handle leads to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Channel(pub u8);

impl Channel {
    /// The devices come first, in the order of the handles that lead to them at the start.
    pub const INPUT: Channel = Channel(0);
    pub const OUTPUT: Channel = Channel(1);
    /// The console itself, whatever is redirected.
    pub const CONSOLE: Channel = Channel(2);
    pub const AUXILIARY: Channel = Channel(3);
    pub const PRINTER: Channel = Channel(4);
    pub const NOWHERE: Channel = Channel(5);
    pub const FIRST_FILE: u8 = 6;
    const CLOSED: Channel = Channel(0x7E);
    /// Added to a device whose input is neither edited nor echoed.
    const RAW: u8 = 0x80;

    pub fn cooked(self) -> Channel {
        Channel(self.0 & !Channel::RAW)
    }

    fn is_device(self) -> bool {
        self.cooked().0 < Channel::FIRST_FILE
    }

    fn named(name: &FileName) -> Option<Channel> {
        const NAMES: [[u8; 4]; 4] = [*b"CON ", *b"AUX ", *b"PRN ", *b"NUL "];
        let index = NAMES.iter().position(|device| name.0.first_chunk() == Some(device))?;
        Some(Channel(Channel::CONSOLE.0 + index as u8))
    }
}

/// What one opening of a file does, and forbids to the others.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Sharing {
    uses: u8,
    denies: u8,
    /// Such openings by one process never conflict.
    compatible: bool,
}

const READING: u8 = 1;
const WRITING: u8 = 2;
const BOTH: u8 = READING | WRITING;
/// The mode of a file that has just been created.
const READ_AND_WRITE: u16 = 2;

impl Sharing {
    fn of_open_mode(mode: u16) -> Result<Sharing> {
        let uses = (mode & 0x0F) as u8 + 1;
        let sharing = mode >> 4 & 7;
        let denies = match sharing {
            _ if uses > BOTH => return Err(Fault::BadAccessCode),
            0 if uses == READING => WRITING,
            0 | 1 => BOTH,
            2 => WRITING,
            3 => READING,
            4 => 0,
            _ => return Err(Fault::BadAccessCode),
        };
        Ok(Sharing { uses, denies, compatible: sharing == 0 })
    }

    fn of(mode: Mode) -> Sharing {
        let (uses, denies) = match mode {
            Mode::Handle(_, sharing) => return sharing,
            Mode::Unlocked => (BOTH, 0),
            Mode::ReadOnly => (READING, WRITING),
            _ => (BOTH, BOTH),
        };
        Sharing { uses, denies, compatible: true }
    }

    #[inline(never)]
    pub(in crate::bdos) fn clash(mine: Mode, theirs: Mode, same_process: bool) -> bool {
        let (mine, theirs) = (Sharing::of(mine), Sharing::of(theirs));
        (mine.uses & theirs.denies != 0 || mine.denies & theirs.uses != 0)
            && !(same_process && mine.compatible && theirs.compatible)
    }

    /// DOS lets a program change or delete a file that it has open in the compatible way.
    pub(in crate::bdos) fn gives_way_to(self, request: &Request) -> bool {
        self.compatible && request.function.is_int21()
    }

    pub(super) fn allows(mode: Mode, direction: Direction) -> bool {
        Sharing::of(mode).uses & if direction == Direction::Read { READING } else { WRITING } != 0
    }
}

impl<M: Memory, D: Disks> FileSystem<M, D> {
    /// The table holds one more than the channel, so that 0 can mean "as at the start".
    #[inline(never)]
    pub(super) fn channel(&self, request: &Request, handle: u16) -> Channel {
        if request.function.is_int21() {
            return Channel(handle as u8);
        }
        match self.store.memory.byte(self.store.handle_place(request.caller.process, handle)) {
            0 if handle <= Channel::PRINTER.0.into() => Channel(handle as u8),
            code if code != 0 && handle < HANDLES => Channel(code - 1),
            _ => Channel::CLOSED,
        }
    }

    #[inline(never)]
    fn set_channel(&self, request: &Request, handle: u16, channel: Channel) {
        if !request.function.is_int21() {
            let place = self.store.handle_place(request.caller.process, handle);
            self.store.memory.set_byte(place, channel.0 + 1);
        }
    }

    pub(in crate::bdos) fn forget_handles(&self, process: ProcessId) {
        self.store.memory.fill_words(self.store.handle_place(process, 0), 0, HANDLES / 2);
    }

    #[inline(never)]
    fn handle_to(&self, request: &Request, channel: Channel) -> Option<u16> {
        let handles = if request.function.is_int21() { 0 } else { HANDLES };
        (0..handles).find(|&handle| self.channel(request, handle) == channel)
    }

    #[inline(never)]
    pub(super) fn item_behind(&self, process: ProcessId, channel: Channel) -> Option<usize> {
        self.locks.opens.iter().position(|open| {
            open.process == process && matches!(open.mode, Mode::Handle(own, _) if own == channel)
        })
    }

    /// The item behind the block's handle, with its drive selected and its folder entered; or
    /// `None` for a device.
    #[inline(never)]
    pub(super) fn handle_item(&mut self, request: &mut Request) -> Result<Option<usize>> {
        let channel = self.channel(request, self.handle_block(request).handle);
        if channel.is_device() {
            return Ok(None);
        }
        let index = self.item_behind(request.caller.process, channel).ok_or(Fault::BadHandle)?;
        let id = self.locks.opens[index].file;
        self.turn_to(request, self.store.files[id.index()].drive)?;
        self.need_disk(request)?;
        if !self.store.volume.logged_in {
            self.store.log_in(request.drive)?;
        }
        let file = &self.store.files[id.index()];
        file.check(&self.store.volume)?;
        self.store.enter(file.folder);
        Ok(Some(index))
    }

    pub(super) fn leave_to_kernel(&self, request: &mut Request) -> Result {
        let channel = self.channel(request, self.handle_block(request).handle);
        request.answer(u16::from_le_bytes([channel.0, DEVICE_REPLY]))
    }

    #[inline(never)]
    pub(super) fn open_handle(&mut self, request: &mut Request, function: u16) -> Result {
        let NameBlock { name, mode, extra, .. } = self.name_block(request);
        let sharing = Sharing::of_open_mode(if function == OPEN { mode } else { READ_AND_WRITE })?;
        if request.function.is_int21() {
            self.follow_to_one(request, name)?;
            let opening = Mode::Handle(Channel(extra as u8), sharing);
            return self.open_item(request, function, opening, DosAttributes(mode as u8));
        }
        let handle = self.handle_to(request, Channel::CLOSED).ok_or(Fault::NoHandles)?;
        self.follow_to_one(request, name)?;
        let mut channel = Channel(Channel::FIRST_FILE);
        if let Some(device) = Channel::named(&request.fcb.name) {
            channel = device;
        } else {
            while self.handle_to(request, channel).is_some() {
                channel.0 += 1;
            }
            let attributes = DosAttributes(mode as u8);
            self.open_item(request, function, Mode::Handle(channel, sharing), attributes)?;
        }
        self.set_channel(request, handle, channel);
        request.answer(handle)
    }

    #[inline(never)]
    fn open_item(
        &mut self,
        request: &mut Request,
        function: u16,
        mode: Mode,
        attributes: DosAttributes,
    ) -> Result {
        let (process, name) = (request.caller.process, request.fcb.name);
        let (user, writable) =
            (self.user_on_disk(request), Sharing::allows(mode, Direction::Write));
        let limit = if request.function.is_int21() { DOS_OPEN_LIMIT } else { OPEN_LIMIT };
        let mut id = self.make_room_within(process, limit)?;
        if self.named_folder(request, &mut blank())?.is_some()
            || function != OPEN && !DosAttributes::OF_FILES.contains(attributes)
        {
            return Err(Fault::AccessDenied);
        }
        if writable {
            self.store.check_writable()?;
        }
        let mut file = File::UNUSED;
        if !self.store.open(user, &name, &mut file)? {
            if function == OPEN {
                return Err(Fault::Unsuccessful);
            }
            deny_if_taken(self.create(request, user))?;
            self.store.open(user, &name, &mut file)?;
        } else if function == MKNEW {
            return Err(Fault::FileExists);
        }
        let (has_password, forbidden) = self.protection(request, user, &name)?;
        if forbidden.contains(Protection::READ)
            || writable
                && (forbidden.contains(Protection::WRITE) || file.name.has(Attributes::READ_ONLY))
        {
            return Err(Fault::AccessDenied);
        }
        for open in self.locks.opens.iter().filter(|open| self.is_for(open, user, &name)) {
            let is_own = open.process == process;
            if function != OPEN && !(is_own && Sharing::of(open.mode).gives_way_to(request))
                || Sharing::clash(mode, open.mode, is_own)
            {
                return Err(Fault::FileOpen);
            }
            id = open.file;
            file = self.store.files[id.index()];
        }
        if function != OPEN {
            let mut old: FatEntry = blank();
            self.store.dos_entry(&file, &mut old)?;
            if (old.attributes - attributes)
                .intersects(DosAttributes::HIDDEN | DosAttributes::SYSTEM)
            {
                return Err(Fault::AccessDenied);
            }
            let emptied = self.empty(&mut file, attributes);
            if self.locks.opens.iter().any(|open| open.file == id) {
                self.store.files[id.index()] = file;
            }
            emptied?;
        }
        self.store.files[id.index()] = file;
        let open =
            Open { process, user, file: id, mode, count: 1, writable, has_password, position: 0 };
        self.locks.opens.push(open).map_err(|_| Fault::LockListFull)
    }

    fn empty(&mut self, file: &mut File, attributes: DosAttributes) -> Result {
        self.store.commit(file)?;
        self.store.shorten(file, Some(0))?;
        self.store.set_dos_attributes(file, attributes | DosAttributes::ARCHIVE)
    }

    /// Tries names of eight hexadecimal digits, counting on from the time.
    pub(super) fn mktemp(&mut self, request: &mut Request) -> Result {
        let (path, memory) = (self.name_block(request).name, &self.store.memory);
        let length =
            (0..MAX_PATH).find(|&at| memory.byte(path.plus(at)) == 0).ok_or(Fault::NoPath)?;
        let mut end = path.plus(length);
        let last = memory.byte(path.plus(length.wrapping_sub(1)));
        if length != 0 && last != b':' && !is_slash(last) {
            memory.set_byte(end, b'\\');
            end = end.plus(1);
        }
        let mut number: u32 = zerocopy::transmute!(self.store.now);
        loop {
            number = number.wrapping_add(1);
            for at in 0..8 {
                let digit = b"0123456789ABCDEF"[(number >> (at * 4)) as usize % 16];
                self.store.memory.set_word(end.plus(at), digit.into());
            }
            match self.open_handle(request, MKNEW) {
                Err(Fault::FileExists) => {}
                Ok(()) => return Ok(()),
                failure => {
                    self.store.memory.set_byte(path.plus(length), 0);
                    return failure;
                }
            }
        }
    }

    /// The handle stays open only if the user can cure what went wrong.
    #[inline(never)]
    pub(super) fn close_handle(&mut self, request: &mut Request, handle: u16) -> Result {
        let channel = self.channel(request, handle);
        if channel == Channel::CLOSED {
            return Err(Fault::BadHandle);
        }
        let (item, mut outcome) = (self.item_behind(request.caller.process, channel), Ok(()));
        if let Some(index) = item {
            outcome = self.commit(self.locks.opens[index].file);
            match outcome {
                Err(Fault::NoDisk | Fault::WrongDisk | Fault::WriteProtected) => return outcome,
                Ok(()) | Err(Fault::DataLost) => {}
                Err(_) => self.store.abandon_data(),
            }
        }
        self.set_channel(request, handle, Channel::CLOSED);
        if let Some(index) = item.filter(|_| self.handle_to(request, channel).is_none()) {
            self.release(index);
        }
        outcome
    }

    pub(super) fn commit_handle(&mut self, request: &mut Request) -> Result {
        self.handle_item(request)?.map_or(Ok(()), |index| self.commit(self.locks.opens[index].file))
    }

    pub(super) fn duplicate(&mut self, request: &mut Request, function: u16) -> Result {
        let HandleBlock { handle, operation: mut new, .. } = self.handle_block(request);
        let channel = self.channel(request, handle);
        if function == DUP {
            new = self.handle_to(request, Channel::CLOSED).ok_or(Fault::NoHandles)?;
        }
        if channel == Channel::CLOSED || new >= HANDLES {
            return Err(Fault::BadHandle);
        }
        if new != handle && self.channel(request, new) != Channel::CLOSED {
            self.close_handle(request, new)?;
        }
        self.set_channel(request, new, channel);
        request.answer(new)
    }

    pub(super) fn ioctl(&mut self, request: &mut Request) -> Result {
        const IS_DEVICE: u16 = 0x80C0;
        const IS_RAW: u16 = 0x20;
        const IS_CONSOLE: u16 = 0x13;
        const IS_NOWHERE: u16 = 0x04;
        const UNWRITTEN: u16 = 0x40;
        const READY: u16 = 0xFF;
        let HandleBlock { handle, operation, status, .. } = self.handle_block(request);
        let channel = self.channel(request, handle);
        let answer = if matches!(operation, ioctl::IS_FIXED | ioctl::IS_DRIVE_REMOTE) {
            self.turn_to(request, Self::letter_of(request, handle))?;
            u16::from(operation == ioctl::IS_FIXED && !self.store.volume.is_removable())
        } else if matches!(operation, 2..=5 | 11..) {
            return Err(Fault::BadFunction);
        } else if let Some(index) = self.handle_item(request)? {
            let open = &self.locks.opens[index];
            let file = &self.store.files[open.file.index()];
            match operation {
                ioctl::GET_INFORMATION if file.modified => file.drive.0.into(),
                ioctl::GET_INFORMATION => u16::from(file.drive.0) | UNWRITTEN,
                ioctl::SET_INFORMATION => return Err(Fault::BadFunction),
                ioctl::INPUT_READY if open.position < file.size => READY,
                ioctl::OUTPUT_READY => READY,
                _ => 0,
            }
        } else {
            match operation {
                ioctl::GET_INFORMATION => {
                    let kind = match channel.cooked() {
                        Channel::NOWHERE => IS_NOWHERE,
                        Channel::AUXILIARY | Channel::PRINTER => 0,
                        _ => IS_CONSOLE,
                    };
                    IS_DEVICE | kind | if channel == channel.cooked() { 0 } else { IS_RAW }
                }
                ioctl::SET_INFORMATION if status > u8::MAX.into() => {
                    return Err(Fault::BadFunction);
                }
                ioctl::SET_INFORMATION => {
                    let raw = if status & IS_RAW == 0 { 0 } else { Channel::RAW };
                    self.set_channel(request, handle, Channel(channel.cooked().0 | raw));
                    status
                }
                ioctl::IS_HANDLE_REMOTE => 0,
                _ => return self.leave_to_kernel(request),
            }
        };
        self.give_word(request, offset_of!(HandleBlock, status), answer)
    }
}
