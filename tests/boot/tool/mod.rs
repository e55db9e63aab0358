//! The `quartet` tool, run as a user runs it.

mod boot;
mod drives;
mod foreign;
mod limits;
mod makefiles;
mod names;
mod project;
mod run;
mod shapes;
mod stalls;
mod start_up;
mod write;

use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use quartet_tests::{assemble, built, run_tool};
use tempfile::TempDir;

/// A current folder with DOING.CMD in it, and a temporary folder of its own.
struct Work {
    folder: TempDir,
    temporary: TempDir,
}

#[derive(Debug)]
struct Ran {
    status: Option<i32>,
    output: String,
    errors: String,
}

impl Work {
    fn new() -> Work {
        let work = Work { folder: TempDir::new().unwrap(), temporary: TempDir::new().unwrap() };
        work.put("doing.cmd", assemble("doing", &[]));
        work
    }

    fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    fn put(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), contents).unwrap();
    }

    fn text(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    fn names(&self) -> Vec<String> {
        let entries = fs::read_dir(&self.folder).unwrap();
        let mut names: Vec<_> =
            entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    /// The words of `line` are the arguments.
    fn command(&self, line: &str) -> Command {
        let mut command = Command::new(built("quartet"));
        // A run that goes wrong is to fail, and not to hang.
        let line = match line.strip_prefix("run ").filter(|_| !line.contains("--timeout")) {
            Some(rest) => &format!("run --timeout 90 {rest}"),
            None => line,
        };
        command
            .args(line.split(' '))
            .current_dir(&self.folder)
            .env("TMPDIR", self.temporary.path())
            .env("XDG_CACHE_HOME", env!("CARGO_TARGET_TMPDIR"));
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    fn start(&self, line: &str) -> Child {
        self.command(line).spawn().unwrap()
    }

    fn quartet(&self, line: &str, input: &str) -> Ran {
        finish(self.start(line), input)
    }

    /// Gives the output.
    #[track_caller]
    fn succeeds(&self, line: &str, input: &str) -> String {
        let ran = self.quartet(line, input);
        assert_eq!(ran.status, Some(0), "{ran:?}");
        ran.output
    }

    /// Gives the errors.
    #[track_caller]
    fn fails(&self, line: &str) -> String {
        let ran = self.quartet(line, "");
        assert_ne!(ran.status, Some(0), "{ran:?}");
        ran.errors
    }

    /// The words of `line` are a command of the host, which runs in the folder.
    fn host_command(&self, line: &str) -> Command {
        let (tool, arguments) = line.split_once(' ').unwrap();
        let mut command = Command::new(tool);
        command.args(arguments.split(' ')).current_dir(&self.folder);
        command.env("MTOOLS_SKIP_CHECK", "1").env("LC_ALL", "C.UTF-8");
        command
    }

    /// Gives the output of such a command, which must succeed.
    fn host(&self, line: &str) -> String {
        run_tool(&mut self.host_command(line))
    }

    fn bytes(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    /// Kills the tool, and waits until its watchdog has ended the emulator and tidied up.
    #[track_caller]
    fn kill(&self, mut tool: Child) {
        tool.kill().unwrap();
        tool.wait().unwrap();
        let deadline = Instant::now() + Duration::from_secs(60);
        while fs::read_dir(&self.temporary).unwrap().next().is_some() {
            assert!(Instant::now() < deadline, "the scratch files are still there");
            std::thread::sleep(Duration::from_millis(10));
        }
    }
}

fn finish(mut child: Child, input: &str) -> Ran {
    // It may have refused to start, and be gone.
    let _ = child.stdin.take().unwrap().write_all(input.as_bytes());
    let ended = child.wait_with_output().unwrap();
    let [output, errors] = [ended.stdout, ended.stderr].map(|it| String::from_utf8(it).unwrap());
    Ran { status: ended.status.code(), output, errors }
}

fn signal(child: &Child, name: &str) {
    run_tool(Command::new("sh").args(["-c", &format!("kill -{name} {}", child.id())]));
}

/// Reads output up to the last byte of `text`, which must then have come.
#[track_caller]
fn await_output(child: &mut Child, text: &str) {
    let (mut seen, last) = (Vec::new(), *text.as_bytes().last().unwrap());
    BufReader::new(child.stdout.as_mut().unwrap()).read_until(last, &mut seen).unwrap();
    assert!(seen.ends_with(text.as_bytes()), "{}", seen.escape_ascii());
}
