//! The `quartet` command. Each subcommand is a module of `commands`.
#![forbid(unsafe_code)]

mod commands;

use std::process::ExitCode;

use clap::Parser;

use commands::{boot, mkimage};

/// Makes Quartet's disks and runs the system in an emulator
#[derive(Parser)]
#[command(version)]
enum Command {
    Boot(boot::Arguments),
    Mkimage(mkimage::Arguments),
}

fn main() -> ExitCode {
    let result = match Command::parse() {
        Command::Boot(arguments) => boot::run(arguments),
        Command::Mkimage(arguments) => mkimage::run(arguments),
    };
    result.unwrap_or_else(|error| {
        eprintln!("quartet: {error:#}");
        ExitCode::FAILURE
    })
}
