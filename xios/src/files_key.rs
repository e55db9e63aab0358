//! The file system's state, and the one key to it.
//!
//! The key has no bytes, so the compiler knows the address of all that it leads to. It drops `self`
//! from the file system's functions, which makes them smaller and quicker.

use crate::Pc;
use crate::disk::BiosDisks;
use core::ops::{Deref, DerefMut};
use quartet_bdos::FileSystem;

// SAFETY: the file system is written to keep the rules.
const PC: Pc = unsafe { Pc::new() };

static mut FILES: FileSystem<Pc, BiosDisks> = FileSystem::new(PC, BiosDisks::new(PC));

pub(crate) struct FilesKey(());

impl FilesKey {
    /// # Safety
    /// No other has ever been made.
    pub unsafe fn new() -> FilesKey {
        FilesKey(())
    }
}

impl Deref for FilesKey {
    type Target = FileSystem<Pc, BiosDisks>;

    fn deref(&self) -> &Self::Target {
        // SAFETY: every reference to it borrows this key.
        unsafe { (&raw const FILES).as_ref_unchecked() }
    }
}

impl DerefMut for FilesKey {
    fn deref_mut(&mut self) -> &mut Self::Target {
        // SAFETY: likewise, and the key is borrowed whole.
        unsafe { (&raw mut FILES).as_mut_unchecked() }
    }
}
