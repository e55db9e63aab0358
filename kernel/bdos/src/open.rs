//! Opening and closing, and the way from an FCB back to its open file.
//!
//! That way is the file's name, so a copy of an FCB is as good as the original, and a file that
//! was closed or put aside can be opened again unasked. The checksum says whether an FCB may.

use quartet_abi::dos_name::DosName;
use quartet_abi::fcb::{
    ASK_BYTE_COUNT, ATTRIBUTE_BIT, Attributes, FileName, LabelOptions, Protection, RECORD,
};
use quartet_abi::file_error::Fault;
use quartet_abi::{Personality, User};
use zerocopy::transmute;

use super::FileSystem;
use super::lock_list::{Mode, Open};
use super::request::{Laxity, Request};
use super::store::{File, FileId, Result, folder_in_map};
use quartet_machine::Memory;
use quartet_machine::disk::Disks;

/// Set in the checksum of an FCB whose seal is [`Seal::Reading`].
const READING_BIT: u8 = 1 << READING_SHIFT;
const READING_SHIFT: u8 = 7;
const FILE_ID_BYTES: usize = 2;

/// What an FCB's checksum entitles it to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Seal {
    Writing,
    /// It has been closed, or was opened for reading only.
    Reading,
    Broken,
}

/// What F_LOCK knows an open file by.
pub fn file_id(file: FileId) -> u16 {
    u16::from(file.0) + 1
}

impl<M: Memory, D: Disks> FileSystem<M, D> {
    /// Covers the disk, the name and the map, but not the position, which programs do set.
    fn checksum(&self, request: &Request) -> u8 {
        let [a, b, c] = request.fcb.name.words();
        let [d, e, f, g]: [u32; 4] = transmute!(request.fcb.map);
        let disk = self.store.volume.generation << 4 | u16::from(request.drive.0);
        let name = a ^ b.rotate_left(1) ^ c.rotate_left(2);
        let map = d ^ e.rotate_left(1) ^ f.rotate_left(2) ^ g.rotate_left(3);
        let [low, high]: [u16; 2] = transmute!(name.wrapping_add(map));
        // Never 0, which an FCB that was never opened is likely to hold; the top bit is the seal.
        (low.wrapping_add(high).wrapping_add(disk) % 127) as u8 + 1
    }

    pub(super) fn seal(&self, request: &mut Request, seal: Seal) {
        if request.is_concurrent() {
            request.fcb.checksum =
                self.checksum(request) | u8::from(seal == Seal::Reading) << READING_SHIFT;
        }
    }

    fn seal_of(&self, request: &Request, waiver: Laxity) -> Seal {
        if request.laxity.contains(waiver) {
            return Seal::Writing;
        }
        match request.fcb.checksum ^ self.checksum(request) {
            0 => Seal::Writing,
            READING_BIT => Seal::Reading,
            _ => Seal::Broken,
        }
    }

    /// FAT has neither user numbers nor lower case, so there this also changes the name. It has
    /// folders, and this enters the one that the call is about.
    pub(super) fn user_on_disk(&mut self, request: &mut Request) -> User {
        if !self.store.is_fat() {
            return request.caller.user;
        }
        upper_case(&mut request.fcb.name);
        let opened_in =
            folder_in_map(&request.fcb.map).filter(|_| request.function.takes_open_fcb());
        let folder = request.folder.or(opened_in);
        self.store.enter(
            folder.unwrap_or_else(|| self.store.current(request.caller.process, request.letter)),
        );
        User(0)
    }

    pub(super) fn log_in(&mut self, request: &mut Request) -> Result<User> {
        self.store.log_in(request.drive)?;
        let user = self.user_on_disk(request);
        self.store.check_folder()?;
        self.find_alias(request).and(Ok(user))
    }

    /// Puts into the FCB what a wide name's file is called there.
    pub(super) fn find_alias(&mut self, request: &mut Request) -> Result {
        if let Some(name) = &mut request.wide_name {
            name.0.make_ascii_uppercase();
            let attributes = request.fcb.name.attributes();
            request.fcb.name = self.store.fcb_name(name)?;
            request.fcb.name.set_attributes(attributes);
        }
        Ok(())
    }

    /// The caller's item for the file that its FCB names, live or not.
    fn own_item(&self, request: &Request, user: User) -> Option<usize> {
        self.locks.opens.iter().position(|open| {
            let file = &self.store.files[open.file.index()];
            open.process == request.caller.process
                && !matches!(open.mode, Mode::Handle(..) | Mode::Stream(_))
                && open.user == user
                && file.drive == request.drive
                && file.folder == self.store.folder()
                && file.name.is_same(&request.fcb.name)
        })
    }

    /// The item and seal of an FCB that is to be read or written through.
    pub(super) fn resolve(&mut self, request: &mut Request) -> Result<(Open, Seal)> {
        self.store.select(request.drive)?;
        if !self.store.volume.logged_in {
            self.store.log_in(request.drive)?;
        }
        let seal = self.seal_of(request, Laxity::UNCHECKED);
        if seal == Seal::Broken {
            return Err(Fault::Checksum);
        }
        let user = self.user_on_disk(request);
        let index = match self.own_item(request, user) {
            Some(index) => index,
            None => self.reopen(request, seal)?,
        };
        let open = self.locks.opens[index];
        if open.mode == Mode::Purged {
            return Err(Fault::Checksum);
        }
        self.store.files[open.file.index()].check(&self.store.volume)?;
        Ok((open, seal))
    }

    fn reopen(&mut self, request: &mut Request, seal: Seal) -> Result<usize> {
        self.forget_cached();
        self.store.log_in(request.drive)?;
        self.user_on_disk(request);
        // The FCB may have outlived its folder.
        self.store.check_folder().map_err(|fault| match fault {
            Fault::Damaged => Fault::Checksum,
            other => other,
        })?;
        if self.seal_of(request, Laxity::UNCHECKED) != seal || request.fcb.name.is_ambiguous() {
            return Err(Fault::Checksum);
        }
        let mode = if seal == Seal::Reading { Mode::Lax } else { Mode::Locked };
        match self.attach(request, mode) {
            Err(Fault::Unsuccessful | Fault::FileOpen | Fault::Password) => Err(Fault::Checksum),
            other => other,
        }
    }

    /// Finds the caller's file, or failing that a system file of user 0.
    fn look_up(&mut self, user: User, name: &FileName, file: &mut File) -> Result {
        let found = self.store.open(user, name, file)?
            || user != User(0)
                && self.store.open(User(0), name, file)?
                && file.name.has(Attributes::SYSTEM);
        if found { Ok(()) } else { Err(Fault::Unsuccessful) }
    }

    /// Gives the caller an item for the file, unless it has one, and gives the FCB the file's name
    /// and attributes. The item's count is left to the caller.
    fn attach(&mut self, request: &mut Request, mut mode: Mode) -> Result<usize> {
        let user = self.user_on_disk(request);
        let mut file = File::UNUSED;
        self.look_up(user, &request.fcb.name, &mut file)?;
        let mut name = file.name;
        self.check_not_replaced(request.caller, file.user, &name)?;
        let (has_password, forbidden) = self.protection_of(request, &file)?;
        if forbidden.contains(Protection::READ) {
            return Err(Fault::Password);
        }
        let mut forced = file.user != user
            || mode != Mode::Unlocked
                && name.has(Attributes::SYSTEM)
                && name.has(Attributes::READ_ONLY);
        if mode == Mode::Locked && request.laxity.contains(Laxity::SHARES_FILES) {
            mode = Mode::Lax;
        } else if forced && mode != Mode::Lax {
            mode = Mode::ReadOnly;
        }

        let process = request.caller.process;
        let mut shared = None;
        for open in self.locks.opens.iter().filter(|open| self.is_for(open, file.user, &name)) {
            shared = Some(open.file);
            if open.process != process {
                let granted = mode.beside(open.mode)?;
                forced |= granted != mode;
                mode = granted;
            }
        }
        name.set(Attributes::F7, forbidden.contains(Protection::WRITE));
        name.set(Attributes::F8, forced);
        request.fcb.name = name;
        let writable = !(forced || mode == Mode::ReadOnly || name.has(Attributes::F7));

        if let Some(index) = self.own_item(request, user) {
            let old = self.locks.opens[index];
            if self.is_live(&old) && Some(old.file) == shared {
                if old.count != 0 && old.mode != mode {
                    return Err(Fault::FileOpen);
                }
                let open = &mut self.locks.opens[index];
                (open.mode, open.writable) = (mode, writable || old.writable && old.count != 0);
                return Ok(index);
            }
            // If it is of a file that lost data, this is the last chance to say so.
            let committed = self.commit(old.file);
            self.release(index);
            committed?;
        }
        let unused = self.make_room(process)?;
        // Making room may have put aside the very item that was to be shared.
        let id = shared.filter(|&id| self.locks.opens.iter().any(|open| open.file == id));
        if id.is_none() {
            if shared.is_some() {
                self.store.open(file.user, &name, &mut file)?;
            }
            self.store.files[unused.index()] = file;
        }
        let open = Open {
            process,
            user,
            file: id.unwrap_or(unused),
            mode,
            count: 0,
            writable,
            has_password,
            position: 0,
        };
        self.locks.opens.push(open).map_err(|_| Fault::LockListFull)?;
        Ok(self.locks.opens.len() - 1)
    }

    pub(super) fn f_open(&mut self, request: &mut Request) -> Result {
        self.log_in(request)?;
        if request.caller.personality != Personality::Cpm11 {
            request.refuse_wildcards()?;
        }
        let mode = match (request.f5, request.f6) {
            (_, true) => Mode::ReadOnly,
            (true, _) => Mode::Unlocked,
            _ => Mode::Locked,
        };
        let index = self.attach(request, mode)?;
        let id = self.locks.opens[index].file;
        request.fcb.module = 0;
        if !self.describe(request, id)? && request.fcb.extent != 0 {
            if self.locks.opens[index].count == 0 {
                self.release(index);
            }
            return Err(Fault::Unsuccessful);
        }
        self.activate(request, index);
        let file = &self.store.files[id.index()];
        if request.fcb.current_record == ASK_BYTE_COUNT {
            request.fcb.current_record = (file.size % u32::from(RECORD)) as u8;
        }
        if request.fcb.extent == 0 && self.store.volume.label.contains(LabelOptions::STAMP_ACCESS) {
            let stamped = self.store.stamp_now(file.first_entry, LabelOptions::STAMP_ACCESS);
            // A disk that cannot be written to can still be read.
            match stamped.and_then(|()| self.store.flush_metadata()) {
                Err(Fault::ReadOnlyDisk | Fault::WriteProtected) => {}
                other => other?,
            }
        }
        Ok(())
    }

    /// Fills in the FCB's record count and map. False if the file lacks the FCB's extent.
    pub(super) fn describe(&mut self, request: &mut Request, id: FileId) -> Result<bool> {
        let mut file = self.store.files[id.index()];
        let outcome = self.store.describe_extent(&mut file, &mut request.fcb);
        self.store.files[id.index()] = file;
        outcome
    }

    fn activate(&mut self, request: &mut Request, index: usize) {
        let open = &mut self.locks.opens[index];
        open.count = open.count.saturating_add(1);
        let Open { file, mode, writable, .. } = *open;
        request.fcb.checksum = (self.store.files[file.index()].size % u32::from(RECORD)) as u8;
        self.seal(request, if writable { Seal::Writing } else { Seal::Reading });
        if mode == Mode::Unlocked {
            request.fcb.set_random_record(file_id(file).into());
            request.return_random(&self.store.memory, FILE_ID_BYTES);
        }
    }

    pub(super) fn f_make(&mut self, request: &mut Request) -> Result {
        let user = self.log_in(request)?;
        request.refuse_wildcards()?;
        self.store.check_writable()?;
        request.fcb.name.set_attributes(Attributes::empty());
        request.fcb.module = 0;
        let mut exists = self.exists(user, &request.name())?;
        // CP/M-86 1.1 would make a second file of the same name, hiding one of the two.
        if exists && request.fcb.extent == 0 {
            if request.caller.personality != Personality::Cpm11 {
                return Err(Fault::FileExists);
            }
            self.check_new_name(request, &request.name())?;
            self.f_delete(request)?;
            exists = false;
        }
        if !exists {
            self.make_room(request.caller.process)?;
            self.create(request, user).map_err(|fault| match fault {
                Fault::DirectoryFull => Fault::Unsuccessful,
                other => other,
            })?;
        }
        let index = self.attach(request, if request.f5 { Mode::Unlocked } else { Mode::Locked })?;
        self.describe(request, self.locks.opens[index].file)?;
        self.activate(request, index);
        Ok(())
    }

    /// The older systems check no names. So their programs may leave the stem blank on a CP/M disk,
    /// and get an answer that they know for a name that the disk cannot hold.
    pub(super) fn check_new_name(&self, request: &Request, name: &DosName) -> Result {
        if request.is_concurrent() || !request.function.takes_fcb() {
            return self.store.check_name(name);
        }
        let mut name = *name;
        if name.0[0] == b' ' && !self.store.is_fat() {
            name.0[0] = b'_';
        }
        self.store.check_name(&name).or(Err(Fault::Unsuccessful))
    }

    pub(super) fn create(&mut self, request: &mut Request, user: User) -> Result {
        self.check_new_name(request, &request.name())?;
        if request.ends_with_password && !self.store.is_fat() {
            return Err(Fault::IllegalName);
        }
        self.drop_xfcbs(user, &request.fcb.name)?;
        self.store.create(user, &request.name())?;
        self.find_alias(request)?;
        self.protect_as_named(request)?;
        if request.f6 && self.has_passwords() {
            let protected = self.protect_new_file(request, user);
            if protected.is_err() {
                self.erase(user, &request.fcb.name)?;
            }
            protected?;
        }
        self.store.flush_metadata()
    }

    pub(super) fn f_close(&mut self, request: &mut Request) -> Result {
        self.store.select(request.drive)?;
        let user = self.user_on_disk(request);
        let seal = self.seal_of(request, Laxity::CLOSES_UNCHECKED);
        let partial = request.f5 || request.laxity.contains(Laxity::CLOSES_PARTIALLY);
        if let Some(index) = self.own_item(request, user) {
            let Open { file, mode, count, .. } = self.locks.opens[index];
            match self.commit(file) {
                Ok(()) => {}
                // The user can cure these, and the program try again.
                Err(fault @ (Fault::NoDisk | Fault::WrongDisk | Fault::WriteProtected)) => {
                    return Err(fault);
                }
                Err(fault) => {
                    if fault != Fault::DataLost {
                        self.store.abandon_data();
                    }
                    self.release(index);
                    return Err(fault);
                }
            }
            if self.is_live(&self.locks.opens[index]) {
                if seal == Seal::Broken {
                    return Err(Fault::CloseChecksum);
                }
                if partial || mode == Mode::Extended {
                    return Ok(());
                }
                self.locks.opens[index].count = count.saturating_sub(1);
                if count <= 1 {
                    self.seal(request, Seal::Reading);
                    if request.f6 && mode == Mode::Locked {
                        self.locks.opens[index].mode = Mode::Extended;
                    } else {
                        self.release(index);
                    }
                }
                return Ok(());
            }
            self.release(index);
            request.fcb.checksum = 0;
        } else if seal == Seal::Writing && !partial {
            self.seal(request, Seal::Reading);
        }
        // Nothing is open, so nothing is lost, and old programs do close what they never opened.
        let user = self.log_in(request)?;
        let mut file = File::UNUSED;
        self.look_up(user, &request.fcb.name, &mut file)
    }
}

pub fn upper_case(name: &mut FileName) {
    for byte in &mut name.0 {
        if (*byte & !ATTRIBUTE_BIT).is_ascii_lowercase() {
            *byte -= b'a' - b'A';
        }
    }
}
