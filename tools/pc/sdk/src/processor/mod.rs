//! What Rust cannot say, in one form for each processor that a program can be compiled for.

#[cfg(target_pointer_width = "32")]
mod i386;
#[cfg(target_pointer_width = "16")]
mod i8086;

#[cfg(target_pointer_width = "32")]
pub use i386::*;
#[cfg(target_pointer_width = "16")]
pub use i8086::*;
