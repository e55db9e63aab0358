//! Quartet's kernel: all policy, portable and safe. `docs/architecture.md` is the map.
#![no_std]
#![forbid(unsafe_code)]

pub mod bdos;
pub mod machine;
pub mod process_id;
