//! What both sides of the call boundary know: call numbers, error codes and byte layouts.
//!
//! The layouts are those of a little-endian machine, and their offsets are asserted at compile
//! time.
#![no_std]
#![forbid(unsafe_code)]

/// Fails the build unless a structure has this size and its fields these offsets.
macro_rules! assert_layout {
    ($type:ty, $size:expr $(, $field:ident @ $offset:expr)* $(,)?) => {
        const _: () = {
            assert!(size_of::<$type>() == $size);
            $(assert!(core::mem::offset_of!($type, $field) == $offset);)*
        };
    };
}

pub mod address;
pub mod boot;
pub mod call;
pub mod cmd;
pub mod console;
pub mod dos;
pub mod dpb;
pub mod drive;
pub mod error;
pub mod fcb;
pub mod file_error;
pub mod formats;
pub mod memory;
pub mod partition;
pub mod personality;
pub mod process;
pub mod queue;
pub mod raw_disk;
pub mod shell;
pub mod system;
pub mod time;

pub use address::{FarPtr, Paragraphs, Segment};
pub use drive::{Drive, User};
pub use error::Error;
pub use personality::Personality;
