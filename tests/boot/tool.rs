//! `quartet boot`, run as a user runs it.

use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Child, Command, Output, Stdio};
use std::time::{Duration, Instant};

use quartet_tests::{CPM_320, HostDisk, assemble, assert_contains, built};
use tempfile::TempDir;

/// `folder` is both the current and the temporary folder.
fn start(folder: &Path, arguments: &[&str]) -> Child {
    let mut command = Command::new(built("quartet"));
    command.args(["boot", "--system"]).arg(built("quartet.img")).args(arguments);
    command.current_dir(folder).env("TMPDIR", folder);
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
}

fn finish(mut child: Child, input: &str) -> Output {
    // It may have refused to start, and be gone.
    let _ = child.stdin.take().unwrap().write_all(input.as_bytes());
    child.wait_with_output().unwrap()
}

fn session(folder: &Path, arguments: &[&str], input: &str) -> String {
    let output = finish(start(folder, arguments), input);
    assert!(output.status.success(), "{output:?}");
    String::from_utf8(output.stdout).unwrap()
}

fn refusal(folder: &Path, arguments: &[&str]) -> String {
    let output = finish(start(folder, arguments), "");
    assert!(!output.status.success());
    String::from_utf8(output.stderr).unwrap()
}

fn await_prompt(child: &mut Child) {
    let mut banner = Vec::new();
    BufReader::new(child.stdout.as_mut().unwrap()).read_until(b'>', &mut banner).unwrap();
    assert!(banner.ends_with(b"A>"), "{}", banner.escape_ascii());
}

#[test]
fn piped_commands_are_obeyed_and_what_they_save_is_kept() {
    let folder = TempDir::new().unwrap();
    let b = HostDisk::blank(CPM_320)
        .with("fcopy.cmd", assemble("fcopy", &[]))
        .with("in.txt", "lasting");
    fs::copy(b.path(), folder.path().join("a disk, b=c.img")).unwrap();
    let with_b = ["--keep", "a.img", "--disk", "B=a disk, b=c.img"];
    assert_contains(&session(folder.path(), &with_b, "b:\r\nfcopy in.txt a:saved.txt\n"), "copied");
    assert_contains(&session(folder.path(), &["--keep", "a.img"], "type saved.txt"), "lasting");
}

#[test]
fn a_piped_line_is_not_typed_while_a_program_works() {
    let folder = TempDir::new().unwrap();
    let b = HostDisk::blank(CPM_320).with("impatien.cmd", assemble("impatient", &[]));
    let disk = format!("B={}", b.path().display());
    let output = session(folder.path(), &["--disk", &disk], "b:impatien\nver\n");
    assert_contains(&output, "undisturbed");
    assert_contains(&output, "answering as");
}

#[test]
fn a_second_instance_is_refused_and_the_first_leaves_on_its_key() {
    let folder = TempDir::new().unwrap();
    let mut first = start(folder.path(), &["--keep", "a.img"]);
    await_prompt(&mut first);
    assert_contains(&refusal(folder.path(), &["--keep", "a.img"]), "another Quartet is running");
    first.stdin.as_mut().unwrap().write_all(b"\x1Dq").unwrap();
    let _still_open = first.stdin.take();
    assert!(first.wait().unwrap().success());
}

#[test]
fn a_missing_or_odd_image_is_named() {
    let folder = TempDir::new().unwrap();
    fs::write(folder.path().join("odd.img"), [0; 1000]).unwrap();
    assert_contains(&refusal(folder.path(), &["--disk", "B=none.img"]), "cannot open none.img");
    assert_contains(&refusal(folder.path(), &["--disk", "B=odd.img"]), "odd.img has 1000 bytes");
    assert_contains(&refusal(folder.path(), &["--keep", "odd.img"]), "not a CP/M-86 or FAT floppy");
}

/// The watchdog ends the emulator and then removes its folder.
#[test]
fn nothing_is_left_behind_when_the_tool_is_killed() {
    let (folder, elsewhere) = (TempDir::new().unwrap(), TempDir::new().unwrap());
    let kept = elsewhere.path().join("a.img");
    let arguments = ["--keep", kept.to_str().unwrap()];
    let mut tool = start(folder.path(), &arguments);
    await_prompt(&mut tool);
    tool.kill().unwrap();
    tool.wait().unwrap();
    let deadline = Instant::now() + Duration::from_secs(60);
    while fs::read_dir(&folder).unwrap().next().is_some() {
        assert!(Instant::now() < deadline, "the scratch folder is still there");
        std::thread::sleep(Duration::from_millis(10));
    }
    // QEMU locks its images, so this fails if the old one still runs.
    assert_contains(&session(folder.path(), &arguments, ""), "A>");
}
