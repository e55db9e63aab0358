//! Writing a file so that no failure loses the old one of that name.
//!
//! The new contents go into `NAME.$00`. Once they are whole, the old file steps aside to
//! `NAME.$01`, the new one takes its name, and only then is the old one deleted.

use crate::drive;
use crate::file::{Error, FileSpec, NO_PASSWORD, Result};
use crate::stream::{Record, Writer};
use quartet_abi::fcb::{Attributes, LabelOptions, Protection};

/// Dropping it before `install` deletes the new contents. `fail!` drops nothing.
pub struct Replacement {
    target: FileSpec,
    /// Where the new contents are until `install`.
    pub temporary: FileSpec,
    is_installed: bool,
}

/// A name like the target's that no file has.
fn spare_name(target: &FileSpec) -> Result<FileSpec> {
    let mut spare = *target;
    for number in 0..100 {
        let [.., mark, tens, ones] = &mut spare.name.0;
        (*mark, *tens, *ones) = (b'$', b'0' + number / 10, b'0' + number % 10);
        if spare.name != target.name && spare.attributes()?.is_none() {
            return Ok(spare);
        }
    }
    Err(Error::DirectoryFull)
}

impl Replacement {
    /// The target need not exist. Close the writer, then call `install`.
    pub fn begin<'a>(target: &FileSpec, buffer: &'a mut [Record]) -> Result<(Self, Writer<'a>)> {
        let temporary = spare_name(target)?;
        let writer = Writer::create(&temporary, buffer)?;
        Ok((Replacement { target: *target, temporary, is_installed: false }, writer))
    }

    /// Replaces even a read-only file: the caller has asked about that. A password in the target's
    /// name protects the new file as it did the old.
    pub fn install(mut self, attributes: Attributes) -> Result<()> {
        let target = self.target;
        let old = target.attributes()?;
        if drive::label_options(target.real_drive())?.contains(LabelOptions::PASSWORDS) {
            let protection = if old.is_some() { target.protection()? } else { Protection::empty() };
            if target.password != NO_PASSWORD {
                self.temporary.protect(protection, Some(&target.password))?;
            } else if !protection.is_empty() {
                // The default password might do, but could not be passed on to the new file.
                return Err(Error::Password);
            }
        }
        match old {
            Some(old) => self.exchange(old)?,
            None => self.temporary.rename(&target.name)?,
        }
        self.is_installed = true;
        if attributes.is_empty() { Ok(()) } else { target.set_attributes(attributes) }
    }

    fn exchange(&self, old: Attributes) -> Result<()> {
        let (target, aside) = (&self.target, spare_name(&self.target)?);
        if old.contains(Attributes::READ_ONLY) {
            target.set_attributes(old - Attributes::READ_ONLY)?;
        }
        let outcome = target.rename(&aside.name).and_then(|()| self.temporary.rename(&target.name));
        if outcome.is_ok() {
            // At worst a spare copy is left.
            let _ = aside.delete();
        } else {
            let _ = aside.rename(&target.name);
            let _ = target.set_attributes(old);
        }
        outcome
    }
}

impl Drop for Replacement {
    fn drop(&mut self) {
        if !self.is_installed {
            let _ = self.temporary.delete();
        }
    }
}
