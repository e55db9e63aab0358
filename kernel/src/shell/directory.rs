//! DIR and DIRS.

use crate::bdos::FileCall;
use crate::machine::Machine;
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
        let spec = self.only_argument(arguments, "Usage: DIR [files]")?;
        let pattern = if spec.has_name() { spec.name } else { FileName::ANY };
        let drive = Drive(spec.drive.checked_sub(1).unwrap_or(self.pd().disk));
        let (mut listed, mut others_exist) = (0, false);
        let window = self.screen_state(self.console_number());
        let names_in_a_row = (window.columns / NAME_COLUMNS).max(1);
        let mut outcome =
            self.ask_by_name(FileCall::FSfirst, &Fcb::new(spec.drive, pattern), &spec.password);
        while let Some(slot) = self.checked(outcome, call::F_SFIRST)? {
            let name = self.found_name(slot);
            if name.attributes().contains(Attributes::SYSTEM) == system {
                let start = if listed % names_in_a_row == 0 { drive.letter() } else { b' ' };
                let text = name.0.map(printable);
                self.show(&[&[start, b':', b' '], &text[..8], b" ", &text[8..]])?;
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
        let has_folders = !system && self.list_folders(spec.drive, &pattern)?;
        let found = if listed == 0 && !has_folders { self.refuse("No File") } else { Ok(()) };
        if others_exist && !system {
            self.say(b"System files exist: DIRS lists them\r\n");
        }
        found
    }

    /// The name in a slot of the record that a search has found.
    #[inline(never)]
    pub(super) fn found_name(&self, slot: u8) -> FileName {
        let at = self.own_record().plus(u16::from(slot) * size_of::<DirectoryEntry>() as u16);
        self.machine.get(at.plus(offset_of!(DirectoryEntry, name) as u16))
    }
}
