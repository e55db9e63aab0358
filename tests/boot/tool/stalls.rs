//! A pipe or FIFO whose other end does nothing cannot keep the tool from stopping.

use std::fs::File;
use std::io::{self, Write};
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Command, ExitStatus};
use std::thread;
use std::time::{Duration, Instant};

use quartet_tests::run_tool;

use super::{Work, signal};

const MORE_THAN_A_PIPE_HOLDS: usize = 2 << 20;
const SIGTERM: i32 = 15;

/// A tool that hangs is killed, and so fails its test.
fn status_of(mut tool: Child) -> ExitStatus {
    let deadline = Instant::now() + Duration::from_secs(60);
    while tool.try_wait().unwrap().is_none() && Instant::now() < deadline {
        thread::sleep(Duration::from_millis(10));
    }
    tool.kill().unwrap();
    tool.wait().unwrap()
}

fn work_with_fifo() -> Work {
    let work = Work::new();
    run_tool(Command::new("mkfifo").arg(work.path("fifo")));
    work
}

#[test]
fn a_time_out_ends_a_run_whose_messages_nobody_reads() {
    let work = Work::new();
    let (_unread, errors) = io::pipe().unwrap();
    let mut filler = errors.try_clone().unwrap();
    thread::spawn(move || filler.write_all(&vec![0; MORE_THAN_A_PIPE_HOLDS]));
    let status = |options: &str| {
        let mut tool = work.command(&format!("run --timeout 3 {options} DOING S"));
        status_of(tool.stderr(errors.try_clone().unwrap()).spawn().unwrap()).code()
    };
    assert_eq!(status("--"), Some(124));
    assert_eq!(status("--dir A=absent --"), Some(125));
    work.put("DOING.CMD", "a twin, so that both are left out");
    assert_eq!(status("--verbose --"), Some(124));
}

#[test]
fn a_time_out_ends_the_wait_for_a_fifo_that_has_no_writer() {
    let work = work_with_fifo();
    for option in ["--input", "--system"] {
        let tool = work.start(&format!("run --timeout 0.5 {option} fifo -- VER"));
        assert_eq!(status_of(tool).code(), Some(124), "{option}");
    }
}

#[test]
fn a_signal_ends_the_wait_for_a_fifo_whose_writer_is_silent() {
    let work = work_with_fifo();
    let terminated = |line| {
        let tool = work.start(line);
        // This returns once the tool has opened its end.
        let _silent = File::options().write(true).open(work.path("fifo")).unwrap();
        signal(&tool, "TERM");
        status_of(tool)
    };
    assert_eq!(terminated("run --system fifo -- VER").code(), Some(128 + SIGTERM));
    assert_eq!(terminated("boot --system fifo").signal(), Some(SIGTERM));
}
