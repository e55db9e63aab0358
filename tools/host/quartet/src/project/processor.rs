//! Which processor a project is for: `processor` under `[package.metadata.quartet]` in its manifest.

use std::ffi::OsStr;
use std::path::Path;
use std::process::{Command, Stdio};

use anyhow::{Context, Result, bail, ensure};
use serde_json::Value;

use super::MANIFEST;

#[derive(Clone, Copy)]
pub enum Processor {
    I8086,
    I386,
}

impl Processor {
    /// A project that does not say is older than the choice, and so for the 386.
    pub fn of(project: &Path, search_path: &OsStr) -> Result<Processor> {
        let mut cargo = Command::new("cargo");
        cargo.args(["metadata", "--no-deps", "--format-version=1"]).env("PATH", search_path);
        let output = cargo.current_dir(project).stderr(Stdio::inherit()).output();
        let output = output.context("cannot run cargo")?;
        ensure!(output.status.success(), "cargo cannot read {MANIFEST}");
        let metadata: Value = serde_json::from_slice(&output.stdout)?;
        let is_own = |package: &&Value| {
            package["manifest_path"]
                .as_str()
                .is_some_and(|it| project.join(MANIFEST) == Path::new(it))
        };
        let package = metadata["packages"].as_array().into_iter().flatten().find(is_own);
        let chosen = package.map_or(&Value::Null, |it| &it["metadata"]["quartet"]["processor"]);
        match chosen.to_string().trim_matches('"') {
            "8086" => Ok(Processor::I8086),
            "386" | "null" => Ok(Processor::I386),
            _ => bail!("{MANIFEST} has processor = {chosen}, and it must be \"8086\" or \"386\""),
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Processor::I8086 => "8086",
            Processor::I386 => "386",
        }
    }

    /// What runs cargo for it, in the SDK.
    pub fn script(self) -> &'static str {
        match self {
            Processor::I8086 => "linker/cargo-8086",
            Processor::I386 => "linker/cargo-real-mode",
        }
    }
}
