//! Paths, from text to folders and back. Either slash divides them.

use quartet_abi::dos::{DriveBlock, MAX_DIRECTORY, TwoNameBlock};
use quartet_abi::dos_name::{DosName, capital};
use quartet_abi::fcb::{FileName, WILDCARD};
use quartet_abi::file_error::Fault;
use quartet_abi::{Drive, FarPtr};

use super::textual::as_missing_file;
use crate::request::Request;
use crate::store::{
    DriveSet, FIRST_FLOATING, FatEntry, Folder, ITSELF, LOAD_DRIVE, PARENT, Result, blank,
    is_forbidden, optional,
};
use crate::{FileCall, FileSystem};
use quartet_machine::Memory;
use quartet_machine::disk::Disks;

/// Of a path that a program gives or gets, with its final zero.
pub const MAX_PATH: u16 = 128;
const STEM: usize = FileName::STEM;
/// The longest name as text, with its dot and a final zero.
const SPELLED: usize = size_of::<FileName>() + 2;

pub fn is_slash(character: u8) -> bool {
    matches!(character, b'\\' | b'/')
}

/// As `NAME.TYP`, filled up with zeros. Gives its length.
pub fn spell(name: &DosName, text: &mut [u8; SPELLED]) -> usize {
    let (mut length, mut kept) = (0, 0);
    for (index, &character) in name.0.iter().enumerate() {
        if index == STEM {
            text[kept % SPELLED] = b'.';
            length = kept + 1;
        }
        text[length % SPELLED] = character;
        length += 1;
        if character != b' ' {
            kept = length;
        }
    }
    text.iter_mut().skip(kept).for_each(|byte| *byte = 0);
    kept
}

impl<M: Memory, D: Disks> FileSystem<M, D> {
    /// Makes the request one about a letter, and reads no disk.
    pub(crate) fn turn_to(&mut self, request: &mut Request, letter: Drive) -> Result {
        request.drive = letter;
        self.choose_drive(request);
        self.select_drive(request)
    }

    /// The same for a drive itself, wherever its letter leads.
    pub(crate) fn turn_to_real(&mut self, request: &mut Request, drive: Drive) -> Result {
        (request.letter, request.drive) = (drive, drive);
        self.select_drive(request)
    }

    fn select_drive(&mut self, request: &Request) -> Result {
        self.store.select(request.drive)?;
        if self.locks.is_locked_against(request.drive, request.caller.process) {
            return Err(Fault::DriveLocked);
        }
        Ok(())
    }

    /// The letter for a drive code, where 0 is the default drive.
    pub(super) fn letter_of(request: &Request, code: u16) -> Drive {
        code.checked_sub(1).map_or(request.caller.drive, |letter| Drive(letter.min(0xFF) as u8))
    }

    /// Logs in the letter's drive, and enters its current directory or its root.
    pub(crate) fn start_at(&mut self, request: &mut Request, letter: Drive, root: bool) -> Result {
        (request.drive, request.folder) = (letter, None);
        self.choose_drive(request);
        if root {
            self.turn_to_root(request);
        }
        self.reach_drive(request)
    }

    pub(super) fn reach_drive(&mut self, request: &mut Request) -> Result {
        self.select_drive(request)?;
        self.need_disk(request)?;
        self.log_in(request).map(drop)
    }

    /// Takes the drive and the first slash off a path, and enters the folder where it starts. Tells
    /// whether there was that slash.
    pub(super) fn begin_path(&mut self, request: &mut Request, text: &mut FarPtr) -> Result<bool> {
        let memory = &self.store.memory;
        (0..MAX_PATH).find(|&at| memory.byte(text.plus(at)) == 0).ok_or(Fault::NoPath)?;
        let mut letter = request.caller.drive;
        if let [first @ 1..=u8::MAX, b':'] = memory.word(*text).to_le_bytes() {
            letter = Drive(first.to_ascii_uppercase().wrapping_sub(b'A'));
            *text = text.plus(2);
        }
        let root = is_slash(memory.byte(*text));
        *text = text.plus(root.into());
        self.start_at(request, letter, root).and(Ok(root))
    }

    /// Reads one name, cut to size as DOS does, and tells whether a slash follows it.
    pub(super) fn next_name(&self, text: &mut FarPtr, name: &mut DosName) -> Result<bool> {
        *name = DosName::BLANK;
        let (mut at, mut end) = (0, STEM);
        loop {
            let character = self.store.memory.byte(*text);
            *text = text.plus(1);
            match character {
                0 => return Ok(false),
                b'\\' | b'/' => return Ok(true),
                b'.' if *name == DosName::BLANK => *name = ITSELF,
                b'.' if *name == ITSELF => *name = PARENT,
                _ if name.0[0] == b'.' => return Err(Fault::NoPath),
                b'.' if end == STEM => (at, end) = (STEM, name.0.len()),
                b' ' if at == 0 => return Err(Fault::NoPath),
                b'.' | ..b' ' => return Err(Fault::NoPath),
                _ if is_forbidden(character) && !matches!(character, b'*' | WILDCARD) => {
                    return Err(Fault::NoPath);
                }
                _ => {
                    while let Some(place) = name.0.get_mut(at).filter(|_| at < end) {
                        at += 1;
                        if character != b'*' {
                            *place = capital(character);
                            break;
                        }
                        *place = WILDCARD;
                    }
                }
            }
        }
    }

    /// The same, but F_DOS lets a password follow the name.
    fn next_protected_name(
        &self,
        request: &mut Request,
        text: &mut FarPtr,
        name: &mut DosName,
    ) -> Result<bool> {
        let (outcome, memory) = (self.next_name(text, name), &self.store.memory);
        request.ends_with_password =
            request.function == FileCall::FDos && memory.byte(text.plus(u16::MAX)) == b';';
        if !request.ends_with_password {
            return outcome;
        }
        request.password = [b' '; _];
        let mut room = request.password.iter_mut();
        loop {
            let character = memory.byte(*text);
            *text = text.plus(1);
            if character == 0 || is_slash(character) {
                return Ok(character != 0);
            }
            *room.next().ok_or(Fault::NoPath)? = character.to_ascii_uppercase();
        }
    }

    /// Enters the folder that holds the path's last name, which becomes the request's.
    pub(super) fn follow(&mut self, request: &mut Request, text: FarPtr) -> Result {
        if request.function == FileCall::Int21Fcb {
            return optional(self, |it| it.follow_place(request, text));
        }
        match self.follow_plainly(request, text) {
            outcome if request.function != FileCall::Int21 => outcome,
            Ok(()) if !matches!(request.name().0[0], b' ' | b'.') => Ok(()),
            Ok(()) | Err(Fault::NoPath) => optional(self, |it| it.follow_as_text(request, text)),
            failure => failure,
        }
    }

    fn follow_plainly(&mut self, request: &mut Request, mut text: FarPtr) -> Result {
        self.begin_path(request, &mut text)?;
        let mut name = DosName::BLANK;
        while self.next_protected_name(request, &mut text, &mut name)? {
            // Programs that join paths double a slash now and then.
            if name != DosName::BLANK {
                self.descend(request, &name)?;
            }
        }
        self.settle_on(request, &name)
    }

    /// Makes the request one about a name in the folder entered.
    pub(crate) fn settle_on(&mut self, request: &mut Request, name: &DosName) -> Result {
        request.folder = Some(self.store.folder());
        request.wide_name = name.has_eighth_bits().then_some(*name);
        request.fcb.name = self.store.fcb_name(name)?;
        Ok(())
    }

    /// The same, where the last name must be that of one thing.
    pub(super) fn follow_to_one(&mut self, request: &mut Request, text: FarPtr) -> Result {
        self.follow(request, text)?;
        let name = request.name();
        match name.0[0] {
            _ if name.is_ambiguous() => Err(Fault::Wildcard),
            _ if request.names_root() => Err(Fault::AccessDenied),
            b' ' | b'.' => Err(Fault::NoPath),
            _ => Ok(()),
        }
    }

    /// `N:=path` makes a floating drive stand for the path.
    pub(super) fn chdir(&mut self, request: &mut Request) -> Result {
        let mut text = self.name_block(request).name;
        let mut floating = None;
        if let [letter, b':', b'='] = self.store.memory.get::<[u8; 3]>(text) {
            let letter = letter.to_ascii_uppercase().wrapping_sub(b'A');
            if !(FIRST_FLOATING.0..=LOAD_DRIVE.0).contains(&letter) {
                return Err(Fault::InvalidDrive);
            }
            (floating, text) = (Some(Drive(letter)), text.plus(3));
        }
        self.enter_path(request, text)?;
        self.store.make_current(request.caller.process, floating.unwrap_or(request.letter));
        Ok(())
    }

    pub(super) fn enter_path(&mut self, request: &mut Request, text: FarPtr) -> Result {
        self.follow(request, text)?;
        let name = request.name();
        if name == DosName::BLANK { Ok(()) } else { self.descend(request, &name) }
    }

    /// Enters the parent of the folder entered, and gives the name that that has there.
    pub(super) fn climb(&mut self, request: &mut Request) -> Result<DosName> {
        quartet_optional::rare_dos::run(self, |it| it.leave_join(request)).transpose()?;
        let child = self.store.folder();
        self.store.descend(&PARENT)?;
        let (mut next, mut entry) = (0, blank::<FatEntry>());
        while Folder::of(&entry) != child || entry.name[0] == b'.' {
            if !self.store.find_folder(&mut next, &DosName::ANY, &mut entry)? {
                return Err(Fault::Damaged);
            }
        }
        Ok(entry.dos_name())
    }

    /// Writes the path of the folder entered, by climbing from it to the root of its letter, or
    /// of its disk. Gives its length.
    pub(super) fn write_folder(
        &mut self,
        request: &mut Request,
        on_disk: bool,
        to: FarPtr,
    ) -> Result<u16> {
        let mut path = [0; MAX_DIRECTORY];
        // Each name goes in with a backslash after it, and the last of those gives way to a zero.
        let mut start = MAX_DIRECTORY;
        while if on_disk { self.store.folder() != Folder::ROOT } else { !self.is_at_root(request) }
        {
            let mut text = [0; SPELLED];
            let length = spell(&self.climb(request)?, &mut text);
            text[length % SPELLED] = b'\\';
            start = start.checked_sub(length + 1).ok_or(Fault::NoPath)?;
            path.iter_mut()
                .skip(start)
                .zip(text)
                .take(length + 1)
                .for_each(|(to, from)| *to = from);
        }
        let path = path.get(start..).unwrap_or_default();
        let length = path.len().saturating_sub(1) as u16;
        self.store.memory.write(to, path);
        self.store.memory.set_byte(to.plus(length), 0);
        Ok(length)
    }

    pub(super) fn get_directory(&mut self, request: &mut Request) -> Result {
        let DriveBlock { drive, buffer, .. } = self.store.memory.get(request.argument);
        self.start_at(request, Self::letter_of(request, drive), false)?;
        self.write_folder(request, false, buffer).map(drop)
    }

    /// The names need not exist. A floating drive gives way to the one that it stands for.
    pub(super) fn expand(&mut self, request: &mut Request) -> Result {
        /// Where the first backslash stands.
        const ROOT: u16 = 2;
        let TwoNameBlock { mut from, to, .. } = self.store.memory.get(request.argument);
        let (is_whole, is_for_dos) =
            (self.begin_path(request, &mut from)?, request.function == FileCall::Int21);
        if is_for_dos {
            self.check_syntax(from, is_whole).map_err(as_missing_file)?;
        }
        if is_for_dos && self.store.joined != DriveSet::NONE {
            from = quartet_optional::rare_dos::run(self, |it| it.skip_to_join(request, from))
                .unwrap_or(from);
        }
        let length = self.write_folder(request, true, to.plus(ROOT + 1))?;
        let memory = &self.store.memory;
        memory.write(to, &[request.drive.letter(), b':', b'\\']);
        let mut end = if length == 0 { ROOT } else { ROOT + 1 + length };
        let mut more = true;
        while more {
            let name = &mut blank();
            more = self.next_name(&mut from, name)?;
            if *name == PARENT {
                end = (ROOT..end)
                    .rfind(|&at| is_slash(memory.byte(to.plus(at))))
                    .ok_or(Fault::NoPath)?;
            } else if !matches!(name.0[0], b' ' | b'.') {
                let mut text = [0; SPELLED];
                let length = spell(name, &mut text);
                if end + length as u16 + 1 >= MAX_PATH {
                    return Err(Fault::NoPath);
                }
                memory.set_byte(to.plus(end), b'\\');
                memory.write(to.plus(end + 1), &text[..length % SPELLED]);
                end += length as u16 + 1;
            } else if is_for_dos && !more && *name == DosName::BLANK && end + 1 < MAX_PATH {
                memory.set_byte(to.plus(end), b'\\');
                end += 1;
            }
        }
        memory.set_byte(to.plus(end.max(ROOT + 1)), 0);
        Ok(())
    }
}
