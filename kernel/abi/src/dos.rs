//! F_DOS: directories by path. DS:DX points to one of the blocks below, whose first word is
//! the subfunction. A negative AX is an error, under DOS's number for it.

use crate::FarPtr;
use zerocopy::{FromBytes, Immutable, IntoBytes};

pub const MKDIR: u16 = 1;
pub const RMDIR: u16 = 2;
pub const CHDIR: u16 = 3;
pub const GET_DIRECTORY: u16 = 12;

/// Bytes in a directory's path, without drive and first backslash but with its final zero.
pub const MAX_DIRECTORY: usize = 64;

macro_rules! blocks {
    ($($(#[$note:meta])* $name:ident { $($field:ident: $type:ty),* })*) => {$(
        $(#[$note])*
        #[derive(Clone, Copy, Default, FromBytes, IntoBytes, Immutable)]
        #[repr(C, packed)]
        pub struct $name { $(pub $field: $type),* }
    )*};
}

blocks! {
    NameBlock { function: u16, name: FarPtr }
    /// Drive 0 is the default drive, and 1 is A:.
    DriveBlock { function: u16, drive: u16, buffer: FarPtr }
}
