//! The `quartet` command. Each subcommand is a module of `commands`.
#![forbid(unsafe_code)]

mod commands;

use std::process::ExitCode;

use clap::{CommandFactory, Parser};

use commands::{boot, debug, disk, environment, manual, messages, mkimage, project, run, write};

/// Makes Quartet's disks and runs the system in an emulator
#[derive(Parser)]
#[command(version)]
enum Command {
    Run(run::Arguments),
    Boot(boot::Arguments),
    Disk(disk::Arguments),
    Write(write::Arguments),
    New(project::New),
    Build(project::Build),
    Debug(debug::Arguments),
    Manual(manual::Arguments),
    Mkimage(mkimage::Arguments),
}

fn main() -> ExitCode {
    let arguments = environment::arguments(Command::command()).unwrap_or_else(|error| error.exit());
    let result = match Command::parse_from(arguments) {
        Command::Run(arguments) => run::run(arguments),
        Command::Boot(arguments) => boot::run(arguments),
        Command::Disk(arguments) => disk::run(arguments),
        Command::Write(arguments) => write::run(arguments),
        Command::New(arguments) => project::new(arguments),
        Command::Build(arguments) => project::build(arguments),
        Command::Debug(arguments) => debug::run(arguments),
        Command::Manual(arguments) => manual::run(arguments, Command::command()),
        Command::Mkimage(arguments) => mkimage::run(arguments),
    };
    result.unwrap_or_else(|error| {
        messages::tell(format_args!("{error:#}"));
        ExitCode::FAILURE
    })
}
