//! `quartet disk`: the files in a disk image. `docs/disk-images.md` describes it.
//!
//! Results go to standard output, as text or JSON; progress and warnings to standard error.

mod check;
mod choice;
mod get;
mod info;
mod list;
mod new;
mod progress;
mod put;
mod remove;
mod source;

use std::io::{ErrorKind, Write};
use std::path::Path;
use std::process::ExitCode;

use anyhow::{Context, Result, anyhow};
use quartet::disk::NeedsPassword;
use serde_json::Value;

use super::messages::tell;
use choice::{Chosen, Owner, choose, fitted};
use progress::Progress;
use source::Source;

/// Make, list, change and check disk images
#[derive(clap::Args)]
pub struct Arguments {
    #[command(subcommand)]
    action: Action,
    /// Print the result as JSON
    #[arg(long, global = true)]
    json: bool,
}

#[derive(clap::Subcommand)]
enum Action {
    New(new::Arguments),
    Ls(list::Arguments),
    Put(put::Arguments),
    Get(get::Arguments),
    Rm(remove::Arguments),
    Check(check::Arguments),
    Info(info::Arguments),
}

/// What an action has to tell.
struct Outcome {
    text: String,
    json: Value,
    succeeded: bool,
}

pub fn run(arguments: Arguments) -> Result<ExitCode> {
    let outcome = match &arguments.action {
        Action::New(it) => {
            new::run(it).with_context(|| format!("cannot make {}", shown(&it.image)))
        }
        Action::Ls(it) => list::run(it).with_context(|| shown(&it.source.image)),
        Action::Put(it) => put::run(it).with_context(|| it.source.unchanged()),
        Action::Get(it) => get::run(it, arguments.json).with_context(|| shown(&it.source.image)),
        Action::Rm(it) => remove::run(it).with_context(|| it.source.unchanged()),
        Action::Check(it) => check::run(it).with_context(|| shown(&it.source.image)),
        Action::Info(it) => info::run(it).with_context(|| shown(&it.source.image)),
    };
    let printed = outcome.and_then(|Outcome { text, json, succeeded }| {
        let text = if arguments.json { format!("{json:#}\n") } else { text };
        std::io::stdout().write_all(text.as_bytes())?;
        Ok(if succeeded { ExitCode::SUCCESS } else { ExitCode::FAILURE })
    });
    match printed {
        Err(error) if is_broken_pipe(&error) => Ok(ExitCode::FAILURE),
        other => other.map_err(with_hint),
    }
}

fn with_hint(error: anyhow::Error) -> anyhow::Error {
    if error.is::<NeedsPassword>() { anyhow!("{error:#}: --password WORD") } else { error }
}

fn is_broken_pipe(error: &anyhow::Error) -> bool {
    error
        .downcast_ref::<std::io::Error>()
        .is_some_and(|error| error.kind() == ErrorKind::BrokenPipe)
}

/// A host's name can hold control codes too.
fn shown(path: &Path) -> String {
    path.to_string_lossy().replace(char::is_control, "?")
}

fn warn(message: impl std::fmt::Display) {
    progress::clear();
    tell(message);
}
