//! DIR and DIRS.

use crate::bdos::{FileCall, LOAD_DRIVE};
use crate::machine::Machine;
use crate::sup::parse::FileSpec;
use crate::text::printable;
use crate::{Kernel, Result};
use core::mem::offset_of;
use quartet_abi::fcb::{Attributes, DirectoryEntry, Fcb, FileName};
use quartet_abi::{Drive, call};

/// Of a name with its separators, as in `A: DUMP     CMD`.
const NAME_COLUMNS: u16 = 15;

impl<X: Machine> Kernel<X> {
    /// Lists the files whose system attribute is as `system` says.
    #[inline(never)]
    pub(super) fn dir(&mut self, arguments: &[u8], system: bool) -> Result<()> {
        let mut spec = self.files_to_list(arguments)?;
        if !spec.has_name() {
            spec.name = FileName::ANY;
        }
        let (has_files, others_exist) = self.list_files(&spec, system)?;
        let has_folders = !system && self.list_folders(spec.drive, &spec.name)?;
        let found = if has_files || has_folders { Ok(()) } else { self.refuse("No File") };
        if others_exist && !system {
            self.say(b"System files exist: DIRS lists them\r\n");
        }
        found
    }

    /// Tells whether there were any, and whether any were passed over.
    #[inline(never)]
    fn list_files(&mut self, spec: &FileSpec, system: bool) -> Result<(bool, bool)> {
        let drive = match Drive::from_code(self.drive_code(spec.drive)) {
            LOAD_DRIVE => Drive::from_code(self.place_of(spec.drive).drive),
            letter => letter,
        };
        let (mut listed, mut others_exist) = (0, false);
        let window = self.screen_state(self.console_number());
        let names_in_a_row = (window.columns / NAME_COLUMNS).max(1);
        let mut outcome =
            self.ask_by_name(FileCall::FSfirst, &Fcb::new(spec.drive, spec.name), &spec.password);
        while let Some(slot) = self.checked(outcome, call::F_SFIRST)? {
            let name = self.found_name(slot);
            if name.attributes().contains(Attributes::SYSTEM) == system {
                let start = if listed % names_in_a_row == 0 { drive.letter() } else { b' ' };
                let text = name.0.map(printable);
                self.show(&[
                    &[start, b':', b' '],
                    &text[..FileName::STEM],
                    b" ",
                    &text[FileName::STEM..],
                ])?;
                listed += 1;
                if listed % names_in_a_row == 0 {
                    self.emit(b"\r\n")?;
                }
            } else {
                others_exist = true;
            }
            outcome = self.ask_files(FileCall::FSnext, self.own_fcb());
        }
        if listed % names_in_a_row != 0 {
            self.emit(b"\r\n")?;
        }
        Ok((listed != 0, others_exist))
    }

    /// The name of a directory stands for all that is in it.
    #[inline(never)]
    fn files_to_list(&mut self, arguments: &[u8]) -> Result<FileSpec> {
        let is_plain = !matches!(arguments, [] | [_, b':']) && !arguments.contains(&b'*');
        if is_plain && self.map_load_drive(arguments) {
            let mut spec = FileSpec::BLANK;
            spec.drive = LOAD_DRIVE.code();
            return Ok(spec);
        }
        self.only_argument(arguments, "Usage: DIR [files]")
    }

    /// The name in a slot of the record that a search has found.
    #[inline(never)]
    pub(super) fn found_name(&self, slot: u8) -> FileName {
        let at = self.own_record().plus(u16::from(slot) * size_of::<DirectoryEntry>() as u16);
        self.machine.get(at.plus(offset_of!(DirectoryEntry, name) as u16))
    }
}
