//! `quartet run`: one command, as if it were a program of the host.

use std::ffi::OsString;
use std::fs::File;
use std::io::{self, IsTerminal, Read, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use quartet::drives::{
    Completion, DriveOptions, Drives, FolderOptions, Given, Program, Source, Wishes,
    for_floppy_drive,
};
use quartet::emulator::{Config, Emulator, Machine, Ports, QemuOptions};
use quartet::encoding::Encoding;
use quartet::run::{
    CommandLine, Input, Limits, Outcome, Outlet, Output, SavedMachine, Session, Stop, Variable,
    preamble,
};
use quartet::signals::{SIGNAL_STATUS, Signals};
use quartet::system::{BootMedium, System};
use quartet::temporary;
use quartet_abi::Drive;
use quartet_abi::host::{Cause, Pipes};
use quartet_abi::trace::level;
use signal_hook::consts::SIGINT;

use super::messages::Teller;

/// As timeout(1) and the shells have them.
const TIMED_OUT: u8 = 124;
const OUR_FAILURE: u8 = 125;
const NOT_STARTED: u8 = 127;
const INTERRUPTED: u8 = SIGNAL_STATUS + SIGINT as u8;

/// Run one command, and exit with its status
///
/// The first drive given is the current one; with none, the current folder is A:. Files that the
/// program makes or changes are saved when it ends.
///
/// The status is 0, or the program's failing code; 124 after a time-out, 125 if this tool failed,
/// and 127 if the command could not be started.
///
/// Each option can also be set in the environment: QUARTET_LOWER_CASE=1, QUARTET_TIMEOUT=60,
/// QUARTET_TEXT='*.a86 *.lst'.
#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    drives: DriveOptions,
    #[command(flatten)]
    folders: FolderOptions,
    /// Set a variable for DOS programs and BAT files, or the PATH
    #[arg(long, value_name = "NAME=VALUE")]
    env: Vec<Variable>,
    /// Keep what the program prints in this file
    #[arg(long, value_name = "FILE")]
    printer: Option<PathBuf>,
    /// What the program's output is in: cp437, cp850, utf-8 and so on; auto guesses for each line
    #[arg(long, value_name = "NAME", default_value = "auto")]
    encoding: Encoding,
    /// Read this in place of standard input
    #[arg(long, value_name = "FILE")]
    input: Option<PathBuf>,
    /// Stop the program after so long; 0 is never
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds)]
    timeout: Option<Duration>,
    #[arg(long, default_value = "qemu")]
    emulator: Emulator,
    /// Boot this floppy or hard disk image in place of the tool's own; it is never changed
    #[arg(long, value_name = "IMAGE")]
    system: Option<PathBuf>,
    /// Pass the output on byte for byte, and not as plain text
    #[arg(long)]
    raw: bool,
    /// Pass the input on byte for byte, and not as lines of text
    #[arg(long)]
    raw_input: bool,
    /// Show the program's system calls on standard error
    #[arg(long, value_name = "WHICH", num_args = 0..=1, require_equals = true, default_missing_value = "all")]
    trace: Option<Trace>,
    /// Do not name the files that a drive lacks, even if the run fails
    #[arg(long, short)]
    quiet: bool,
    /// Name the files that a drive lacks, and the short name of each long one
    #[arg(long, short)]
    verbose: bool,
    /// The command, which may be a path on the host, and its arguments, in which no character is special
    #[arg(required = true, trailing_var_arg = true, value_name = "COMMAND")]
    command: Vec<OsString>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
#[repr(u8)]
enum Trace {
    All = level::ALL,
    /// Not those that move characters or poll
    Brief = level::BRIEF,
    /// Only those that Quartet lacks
    Unknown = level::UNKNOWN,
}

fn parse_seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse().ok().and_then(|it| Duration::try_from_secs_f64(it).ok());
    seconds.ok_or("expected a number of seconds, such as 10 or 0.5")
}

pub fn run(arguments: Arguments) -> Result<ExitCode> {
    let limit = arguments.timeout.filter(|limit| !limit.is_zero());
    let deadline = limit.and_then(|limit| Instant::now().checked_add(limit));
    let limits = &Limits { signals: Signals::catch()?, deadline };
    let teller = &mut Teller::new(limits);
    let status = run_command(arguments, limits, teller).unwrap_or_else(|error| {
        teller.tell(format_args!("{error:#}"));
        OUR_FAILURE
    });
    Ok(status.into())
}

/// The host's files that a run uses, besides its drives.
struct Opened {
    input: Input,
    pipes: Pipes,
    system: System,
    printer: Option<File>,
}

fn run_command(mut arguments: Arguments, limits: &Limits, teller: &mut Teller) -> Result<u8> {
    let (line, preamble) = (CommandLine(arguments.command.clone()), preamble(&arguments.env)?);
    let program = match line.host_program().map(Program::at).transpose() {
        Ok(program) => program,
        Err(error) => {
            teller.tell(format_args!("{error:#}"));
            return Ok(NOT_STARTED);
        }
    };
    let Opened { input, pipes, system, printer } = match limits.wait_for(opener(&arguments)) {
        Ok(opened) => opened?,
        Err(stop) => return Ok(explain(&Outcome { exit: None, stop: Some(stop) }, teller)),
    };

    let given = &mut arguments.drives.0;
    if given.is_empty() {
        given.push(Given { drive: Drive(0), source: Source::Folder(".".into()) });
    }
    let reads_on_demand = arguments.emulator == Emulator::Qemu;
    let folders = FolderOptions { reads_on_demand, ..arguments.folders.clone() };
    let mut drives = Drives::prepare(given, &system, &Wishes { has_b: false, folders, program })?;
    drives.order_command(&line.encode(drives.program.as_deref())?, given[0].drive, pipes);
    drives.order_trace(arguments.trace.map_or(level::OFF, |which| which as u8));
    if !preamble.is_empty() {
        drives.order_preamble();
    }
    drives.warnings.iter().for_each(|line| teller.tell(line));
    drives.left_out.iter().filter(|_| !arguments.quiet).for_each(|line| teller.tell(line));
    let mut notes = std::mem::take(&mut drives.folder_notes);
    notes.extend(drives.short_names(|path| arguments.verbose || line.mentions(path)));
    if arguments.verbose {
        notes.drain(..).for_each(|line| teller.tell(line));
    }

    let floppy = system.is_floppy().then(|| system.to_scratch_file()).transpose()?;
    let a = floppy.as_ref().map(|file| for_floppy_drive(file.path())).transpose();
    let unchained = drives.has_large_program && arguments.emulator == Emulator::Qemu;
    let config = Config {
        emulator: arguments.emulator,
        a: a.context("cannot boot the system image")?,
        boots_hard_disk: floppy.is_none(),
        is_disposable: true,
        printer: printer.is_some(),
        qemu: QemuOptions { unchained, ..QemuOptions::default() },
        ..Config::default()
    };
    // A user's own system may load drivers and processes that want to see the drives.
    let may_resume = arguments.emulator == Emulator::Qemu && arguments.system.is_none();
    let saved = may_resume.then(|| SavedMachine::of(&config, &system).ok()).flatten();
    let (mut machine, ports) =
        start(&config, &mut drives, saved.as_ref(), limits).context("cannot start the PC")?;
    drop(floppy);
    let paper = printer.as_ref().map(|_| machine.paper()).transpose()?;
    let output = match pipes.contains(Pipes::OUTPUT) {
        true if arguments.raw => Output::raw(arguments.encoding, limits),
        true => Output::plain(arguments.encoding, limits),
        false => Output::terminal(!pipes.contains(Pipes::INPUT), arguments.encoding, limits)?,
    };
    let com1 = ports.com1.as_ref().context("the PC has no serial port")?;
    let outcome =
        Session { machine: &mut machine, com1, limits, preamble: &preamble, input, output }.run();
    drop(machine);
    if let (Err(_), Some(saved)) = (&outcome, &saved) {
        saved.forget();
    }

    // Files are saved before anything is said, which could block.
    let completion = outcome.as_ref().map_or(Completion::CutShort, completion);
    let report = drives.write_back(completion, completion);
    let printed = paper.zip(printer).map_or(Ok(()), |(paper, to)| deliver(paper, to, limits));
    let status = outcome.as_ref().map_or(OUR_FAILURE, |outcome| explain(outcome, teller));
    let status = if status == 0 && report.has_failed { OUR_FAILURE } else { status };
    // A file that the program did not see, or knows by another name, may be why it failed.
    notes.iter().filter(|_| status != 0 && !arguments.quiet).for_each(|line| teller.tell(line));
    report.lines.iter().for_each(|line| teller.tell(line));
    outcome?;
    printed.context("cannot keep what was printed").and(Ok(status))
}

/// Any of the files may be a FIFO whose other end nobody opens.
fn opener(arguments: &Arguments) -> impl FnOnce() -> Result<Opened> + use<> {
    let Arguments { raw, raw_input, .. } = *arguments;
    let [input, system, printer] =
        [&arguments.input, &arguments.system, &arguments.printer].map(Clone::clone);
    move || {
        let (input, mut pipes) = choose_streams(input.as_deref(), raw, raw_input)?;
        pipes.set(Pipes::RAW_INPUT, raw_input);
        let system = System::open(system.as_deref(), BootMedium::HardDisk)?;
        let create = |path: PathBuf| {
            File::create(&path).with_context(|| format!("cannot make {}", path.display()))
        };
        Ok(Opened { input, pipes, system, printer: printer.map(create).transpose()? })
    }
}

/// Keys are taken singly only from a terminal that also shows the output, and that is ours: in a
/// pipeline or in the background, it belongs to another program.
fn choose_streams(input: Option<&Path>, raw: bool, raw_input: bool) -> Result<(Input, Pipes)> {
    let shows_console = io::stdout().is_terminal() && !raw;
    let pipes = if shows_console { Pipes::INPUT } else { Pipes::INPUT | Pipes::OUTPUT };
    if let Some(path) = input {
        let file = File::open(path).with_context(|| format!("cannot open {}", path.display()))?;
        return Ok((Input::text(file, raw_input), pipes));
    }
    let has_terminal = rustix::termios::tcgetpgrp(io::stdin()) == Ok(rustix::process::getpgrp());
    Ok(if shows_console && has_terminal {
        (Input::keyboard(), Pipes::empty())
    } else {
        (Input::text(io::stdin(), raw_input), pipes)
    })
}

/// Whatever keeps a saved machine from being used, a PC can still boot.
fn start(
    config: &Config,
    drives: &mut Drives,
    saved: Option<&SavedMachine>,
    limits: &Limits,
) -> Result<(Machine, Ports)> {
    if config.emulator == Emulator::Bochs {
        return drives
            .start(|disk| Machine::start(&Config { hard_disk: Some(disk), ..config.clone() }));
    }
    let disk = drives.serve()?;
    match saved.map(|saved| saved.resume(&disk, limits)) {
        Some(Ok(resumed)) => Ok(resumed),
        _ => Machine::start_served(config, &disk, None),
    }
}

fn deliver(mut paper: File, to: File, limits: &Limits) -> Result<()> {
    let (mut to, mut buffer) = (Outlet::new(to, limits), [0; 4096]);
    while let length @ 1.. = paper.read(&mut buffer)? {
        to.write(&buffer[..length])?;
    }
    // An emulator does not say that it had no room.
    paper.write_all(&[0]).with_context(temporary::trouble)
}

fn completion(outcome: &Outcome) -> Completion {
    match outcome.exit {
        Some(exit) if exit.cut_a_file_short == 0 => match exit.cause {
            Cause::FINISHED | Cause::NOT_STARTED => Completion::Finished,
            _ => Completion::Stopped,
        },
        _ => Completion::CutShort,
    }
}

/// Gives the exit status, and says why if the guest has not.
fn explain(outcome: &Outcome, teller: &mut Teller) -> u8 {
    let exit = outcome.exit.unwrap_or_default();
    match (outcome.stop, exit.cause) {
        (Some(Stop::TimeOut), _) => {
            teller.tell("the time is up");
            TIMED_OUT
        }
        (Some(Stop::Signal(signal)), _) => SIGNAL_STATUS + signal,
        (None, Cause::FINISHED) => exit.status,
        (None, Cause::NOT_STARTED) => NOT_STARTED,
        (None, Cause::INTERRUPTED) => INTERRUPTED,
        (None, Cause::STARVED) => {
            teller.tell("the input ended while the program was waiting for more");
            1
        }
        (None, _) => 1,
    }
}
