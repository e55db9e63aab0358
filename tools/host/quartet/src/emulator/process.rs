//! An emulator's process and scratch folder, neither of which outlives us.

use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::os::unix::net::{UnixListener, UnixStream};
use std::os::unix::process::CommandExt;
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, anyhow, bail, ensure};
use rustix::event::{PollFd, PollFlags, Timespec, poll};
use tempfile::TempDir;

use crate::temporary;

/// How long an emulator may take to start or to answer, on a busy host.
pub const PATIENCE: Duration = Duration::from_secs(60);

const BETWEEN_LOOKS: Timespec = Timespec { tv_sec: 0, tv_nsec: 100_000_000 };

const LOG: &str = "stderr.log";
const LOG_LINES_SHOWN: usize = 8;

/// The pipe on its input closes however we die, even by SIGKILL, where `Drop` cannot run.
const WATCHDOG: &str = r#"read -r _; kill -9 "$1"; rm -rf "$2""#;

/// `packages` are those that provide the program on Debian.
pub fn failure_to_start(program: &str, packages: &str, error: &io::Error) -> anyhow::Error {
    match error.kind() {
        ErrorKind::NotFound => {
            anyhow!("{program} is not installed (Debian and Ubuntu: {packages})")
        }
        _ => anyhow!("cannot start {program}: {error}"),
    }
}

pub struct Process {
    pub child: Child,
    watchdog: Option<Child>,
    program: String,
    folder: TempDir,
}

impl Process {
    /// Runs `command` in `folder`. `packages` are those that provide it on Debian.
    pub fn spawn(mut command: Command, folder: TempDir, packages: &str) -> Result<Process> {
        let program = command.get_program().to_string_lossy().into_owned();
        let child = command
            .current_dir(&folder)
            .stderr(File::create(folder.path().join(LOG)).with_context(temporary::trouble)?)
            .process_group(0)
            .spawn()
            .map_err(|error| failure_to_start(&program, packages, &error))?;
        let mut process = Process { child, watchdog: None, program, folder };
        let watchdog = Command::new("/bin/sh")
            .args(["-c", WATCHDOG, "quartet-watchdog", &process.child.id().to_string()])
            .arg(process.folder.path())
            .stdin(Stdio::piped())
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .process_group(0)
            .spawn();
        process.watchdog = Some(watchdog.context("cannot start /bin/sh")?);
        Ok(process)
    }

    /// A file in the scratch folder.
    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    /// What the emulator has written to standard error.
    pub fn log(&self) -> String {
        String::from_utf8_lossy(&fs::read(self.path(LOG)).unwrap_or_default()).into_owned()
    }

    pub fn is_running(&mut self) -> Result<bool> {
        let Some(status) = self.child.try_wait()? else { return Ok(true) };
        self.dismiss_watchdog();
        if status.success() {
            return Ok(false);
        }
        let log = self.log();
        let lines: Vec<&str> = log.lines().collect();
        let last = &lines[lines.len().saturating_sub(LOG_LINES_SHOWN)..];
        bail!("{} failed ({status}):\n{}", self.program, last.join("\n"))
    }

    /// Repeats a non-blocking `attempt` until it succeeds or the emulator ends.
    pub fn wait_for<T>(&mut self, mut attempt: impl FnMut() -> io::Result<T>) -> Result<T> {
        let deadline = Instant::now() + PATIENCE;
        loop {
            match attempt() {
                Err(error) if error.kind() == ErrorKind::WouldBlock => {}
                result => return Ok(result?),
            }
            ensure!(self.is_running()?, "{} has quit", self.program);
            ensure!(Instant::now() < deadline, "{} does not answer", self.program);
            thread::sleep(Duration::from_millis(2));
        }
    }

    /// Waits for the emulator to connect.
    pub fn accept(&mut self, listener: &UnixListener) -> Result<UnixStream> {
        listener.set_nonblocking(true)?;
        let (stream, _) = self.wait_for(|| {
            let _ = poll(&mut [PollFd::new(listener, PollFlags::IN)], Some(&BETWEEN_LOOKS));
            listener.accept()
        })?;
        stream.set_nonblocking(false)?;
        Ok(stream)
    }

    /// Why the emulator closed a connection.
    pub fn cause_of_death(&mut self) -> anyhow::Error {
        let Err(cause) =
            self.wait_for::<std::convert::Infallible>(|| Err(ErrorKind::WouldBlock.into()));
        cause
    }

    /// Once the emulator is gone, its process number may be given to another.
    fn dismiss_watchdog(&mut self) {
        if let Some(mut watchdog) = self.watchdog.take() {
            let _ = watchdog.kill();
            let _ = watchdog.wait();
        }
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.child.kill();
        self.dismiss_watchdog();
        let _ = self.child.wait();
    }
}
