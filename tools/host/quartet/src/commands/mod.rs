//! The subcommands. Each has its `Arguments`, and a `run` that gives the exit status.

pub mod boot;
pub mod debug;
pub mod disk;
pub mod environment;
pub mod manual;
pub mod messages;
pub mod mkimage;
pub mod project;
pub mod run;
pub mod write;

use std::path::Path;

use anyhow::{Context, Result};

fn read(path: &Path) -> Result<Vec<u8>> {
    std::fs::read(path).with_context(|| format!("cannot read {}", path.display()))
}
