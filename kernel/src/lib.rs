//! Quartet's kernel: all policy, portable and safe. `docs/architecture.md` is the map.
#![no_std]
#![forbid(unsafe_code)]

pub mod bdos;
pub mod cio;
mod kernel;
pub mod machine;
mod mem;
pub mod process_id;
pub mod rtm;
mod shell;
pub mod startup;
mod sup;
pub mod text;

pub use kernel::Kernel;
pub use sup::fault::Fault;

/// What a call gives: AX, or the error for CX.
pub type Result<T = u16> = core::result::Result<T, quartet_abi::Error>;

pub const VERSION: &str = concat!("Quartet ", env!("CARGO_PKG_VERSION"));
