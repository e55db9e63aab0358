//! The part of an emulated CP/M that does not depend on its processor. CPM80 and CPM8K share it.
#![no_std]
#![forbid(unsafe_code)]

pub mod command;
pub mod console;
pub mod disks;
pub mod memory;
pub mod personality;
pub mod waiting;
