//! The commands on the system disk. Each module with a `program!` line becomes a CMD file.
#![no_std]
#![forbid(unsafe_code)]

mod dump;
mod stop;
mod systat;
mod window;
