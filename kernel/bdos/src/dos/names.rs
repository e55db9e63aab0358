//! The subfunctions that change what a path names.

use core::mem::offset_of;

use quartet_abi::User;
use quartet_abi::dos::{MKDIR, NameBlock, RMDIR, TwoNameBlock};
use quartet_abi::fcb::{NEW_PASSWORD, Protection};
use quartet_abi::file_error::Fault;

use crate::request::Request;
use crate::store::{DosAttributes, FatEntry, File, Result, blank, optional};
use crate::{FileCall, FileSystem};
use quartet_machine::Memory;
use quartet_machine::disk::Disks;

/// CHMOD's flags.
const GET_ATTRIBUTES: u16 = 0;
const SET_ATTRIBUTES: u16 = 1;
const GET_PASSWORD_MODE: u16 = 2;
const SET_PASSWORD_MODE: u16 = 3;
/// In a password mode, each for world, group and owner.
const READING: u16 = 0x0AAA;
const WRITING: u16 = 0x0444;
const DELETING: u16 = 0x0111;
const NEW_PASSWORD_GIVEN: u16 = 0x8000;

/// Only MKNEW has a number of its own for a name that is taken.
pub fn deny_if_taken(outcome: Result) -> Result {
    if outcome == Err(Fault::FileExists) { Err(Fault::AccessDenied) } else { outcome }
}

impl<M: Memory, D: Disks> FileSystem<M, D> {
    /// Whether the request's name is a folder's; if so, which entry that has.
    pub(crate) fn named_folder(
        &mut self,
        request: &Request,
        entry: &mut FatEntry,
    ) -> Result<Option<u16>> {
        let mut next = 0;
        Ok(self.store.find_folder(&mut next, &request.name(), entry)?.then(|| next - 1))
    }

    pub(super) fn make_or_remove(&mut self, request: &mut Request, function: u16) -> Result {
        let is_for_dos = request.function == FileCall::Int21;
        let followed = self.follow_to_one(request, self.name_block(request).name);
        if is_for_dos && function == RMDIR {
            return optional(self, |it| it.remove_for_dos(request, followed));
        }
        followed?;
        match function {
            MKDIR => {
                deny_if_taken(self.store.make_folder(&request.name()))?;
                self.protect_as_named(request)
            }
            RMDIR => self.remove_folder(request),
            _ if self.named_folder(request, &mut blank())?.is_some() => {
                Err(if is_for_dos { Fault::Unsuccessful } else { Fault::AccessDenied })
            }
            _ => self.f_delete(request),
        }
    }

    /// RMDIR with DOS's errors. To DOS, any pattern matches the current directory.
    fn remove_for_dos(&mut self, request: &Request, followed: Result) -> Result {
        let current = self.store.current(request.caller.process, request.letter);
        match followed {
            Err(Fault::Wildcard) => Err(Fault::FolderInUse),
            Err(Fault::AccessDenied) if current == self.store.folder() => Err(Fault::FolderInUse),
            Ok(()) if self.exists(User(0), &request.name())? => Err(Fault::AccessDenied),
            _ => followed.and_then(|()| self.remove_folder(request)),
        }
    }

    /// A file may move to another folder. A folder may only change its name.
    pub(super) fn rename_path(&mut self, request: &mut Request) -> Result {
        let TwoNameBlock { from, to, .. } = self.store.memory.get(request.argument);
        request.f5 = request.function.is_int21();
        self.follow_to_one(request, to)?;
        let (drive, folder, name) = (request.drive, self.store.folder(), request.name());
        let user = self.user_on_disk(request);
        let taken =
            self.exists(user, &name)? || self.named_folder(request, &mut blank())?.is_some();
        self.follow_to_one(request, from).map_err(|fault| match fault {
            Fault::AccessDenied if request.names_root() => Fault::Unsuccessful,
            other => other,
        })?;
        if request.drive != drive {
            return Err(Fault::NotSameDrive);
        }
        let mut file = File::UNUSED;
        let index = match self.named_folder(request, &mut blank())? {
            Some(index) if folder == self.store.folder() => {
                self.check_password(request, user, &request.fcb.name)?;
                index
            }
            Some(_) => return Err(Fault::AccessDenied),
            None => {
                self.named_file(request, &mut file)?;
                self.check_may_change(request, user, &file.name)?;
                file.first_entry
            }
        };
        if taken {
            return Err(Fault::AccessDenied);
        }
        if !self.store.is_fat() {
            request.fcb.set_new_dos_name(&name);
            return self.f_rename(request);
        }
        self.store.check_name(&name)?;
        let kept = self.withdraw(request, user, &file.name)?;
        self.store.move_entry(index, folder, &name)?;
        self.store.enter(folder);
        self.end_change(kept, &mut file, &name)
    }

    pub(super) fn chmod(&mut self, request: &mut Request) -> Result {
        let NameBlock { name, mode, extra: flag, .. } = self.name_block(request);
        match self.follow_to_one(request, name) {
            Err(Fault::AccessDenied) if request.names_root() && flag == GET_ATTRIBUTES => {
                let attributes = DosAttributes::DIRECTORY.0.into();
                return self.give_word(request, offset_of!(NameBlock, mode), attributes);
            }
            followed => followed?,
        }
        let (mut file, mut entry) = (File::UNUSED, blank::<FatEntry>());
        let folder = self.named_folder(request, &mut entry)?;
        if let Some(index) = folder {
            (file.first_entry, file.name) = (index, request.fcb.name);
        } else {
            self.named_file(request, &mut file)?;
            self.store.dos_entry(&file, &mut entry)?;
        }
        let answer = match flag {
            GET_ATTRIBUTES => entry.attributes.0.into(),
            SET_ATTRIBUTES => {
                let wanted = DosAttributes(mode as u8);
                let new =
                    if request.function.is_int21() { wanted } else { wanted - entry.attributes };
                if new.intersects(!DosAttributes::OF_FILES) {
                    return Err(Fault::AccessDenied);
                }
                self.check_may_change(request, file.user, &file.name)?;
                request.f5 = request.function.is_int21();
                let kept = self.withdraw(request, file.user, &file.name)?;
                self.store.set_dos_attributes(&mut file, wanted)?;
                return self.end_change(kept, &mut file, &request.name());
            }
            GET_PASSWORD_MODE => match self.password_mode(file.user, &file.name)? {
                mode if mode.contains(Protection::READ) => READING | WRITING | DELETING,
                mode if mode.contains(Protection::WRITE) => WRITING | DELETING,
                mode if mode.contains(Protection::DELETE) => DELETING,
                _ => 0,
            },
            SET_PASSWORD_MODE => {
                let mut wanted = Protection::DELETE;
                wanted.set(Protection::WRITE, mode & WRITING != 0);
                wanted.set(Protection::READ, mode & READING != 0);
                let is_new = mode & NEW_PASSWORD_GIVEN != 0;
                request.fcb.extent = wanted.0 | if is_new { NEW_PASSWORD } else { 0 };
                self.set_password(request, 0).map_err(|fault| match fault {
                    Fault::Unsuccessful => Fault::AccessDenied,
                    other => other,
                })?;
                let protects = mode & (READING | WRITING | DELETING) != 0;
                return if protects { Ok(()) } else { self.drop_passwords(file.user, &file.name) };
            }
            _ => return Err(Fault::BadFunction),
        };
        self.give_word(request, offset_of!(NameBlock, mode), answer)
    }
}
