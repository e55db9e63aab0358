//! The subcommands. Each has its `Arguments`, and a `run` that gives the exit status.

pub mod boot;
pub mod mkimage;
