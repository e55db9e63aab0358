//! Finding the file that a command names.

use super::parse::FileSpec;
use crate::bdos::Failure;
use crate::machine::Machine;
use crate::{Kernel, Result};
use quartet_abi::process::SecondFlags;
use quartet_abi::shell::{COMMAND_TYPES, search};
use quartet_abi::{Error, call};

impl<X: Machine> Kernel<X> {
    /// A drive as an FCB names it, but never 0.
    #[inline(never)]
    pub(super) fn drive_code(&self, drive: u8) -> u8 {
        match drive {
            search::DEFAULT_DRIVE => self.pd().disk.wrapping_add(1),
            search::SYSTEM_DRIVE => self.public.sysdat.system_drive.wrapping_add(1),
            _ => drive,
        }
    }

    /// Looks on the drive given, else along the search path, for each type in its order if none is
    /// given. On the system drive it looks in user 0 too. Completes `spec`, and leaves the caller
    /// in the user where the file was found. A disk error matters only if nothing is found.
    #[inline(never)]
    pub(crate) fn open_program(&mut self, spec: &mut FileSpec) -> Result<()> {
        let (mut drives, user) = (self.sup.variables.search_drives, self.pd().user);
        if spec.drive != 0 || self.pd().second_flags.contains(SecondFlags::NO_SYSTEM_DRIVE) {
            drives = [spec.drive, search::NONE, search::NONE, search::NONE];
        }
        let is_bare = spec.kind() == b"   ";
        let (mut failure, mut last) = (None, search::NONE);
        for drive in drives {
            let code = self.drive_code(drive);
            if drive == search::NONE || core::mem::replace(&mut last, code) == code {
                continue;
            }
            spec.drive = if drive == search::DEFAULT_DRIVE { drive } else { code };
            self.pd_mut().user = user;
            loop {
                match self.open_any_type(spec, is_bare) {
                    Ok(true) => return Ok(()),
                    Ok(false) => {}
                    Err(error) => _ = failure.get_or_insert(error),
                }
                if code != self.drive_code(search::SYSTEM_DRIVE) || self.pd().user == 0 {
                    break;
                }
                self.pd_mut().user = 0;
            }
        }
        let Some(failure) = failure else { return Err(Error::BadOpen) };
        self.report_failure(&failure, call::F_OPEN);
        Err(Error::NotReady)
    }

    fn open_any_type(
        &mut self,
        spec: &mut FileSpec,
        is_bare: bool,
    ) -> core::result::Result<bool, Failure> {
        if !is_bare {
            return self.open_to_read(spec);
        }
        for index in self.sup.variables.search_types {
            let Some(kind) = COMMAND_TYPES.get(usize::from(index)) else { break };
            spec.kind().copy_from_slice(kind);
            if self.open_to_read(spec)? {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
