//! The commands on the system disk, with cpmtools, mtools and lrzsz as the judges.

mod copying;
mod drives;
mod editing;
mod help;
mod xmodem;

use quartet_tests::{HostDisk, Pc, Setup, assert_contains};

fn setup(disk: &HostDisk) -> Setup {
    Setup::new().sdk_checks().b(disk)
}

/// Fails unless the command says this, and leaves a failing return code.
#[track_caller]
fn refused(pc: &mut Pc, command: &str, cause: &str) {
    let output = pc.run(&format!("sdkcheck run {command}"));
    assert_contains(&output, cause);
    assert!(output.ends_with("success 0\n"), "{command} did not fail:\n{output}");
}

/// Runs a command that asks one question.
#[track_caller]
fn answer(pc: &mut Pc, command: &str, question: &str, reply: &str) -> String {
    pc.enter(command);
    pc.expect(question);
    pc.send(format!("{reply}\r"));
    pc.expect_prompt()
}

/// The line of a listing that holds `name`, with single blanks between its words.
#[track_caller]
fn line_of(listing: &str, name: &str) -> String {
    let line = listing.lines().find(|line| line.contains(name));
    let line = line.unwrap_or_else(|| panic!("no {name} in:\n{listing}"));
    line.split_whitespace().collect::<Vec<_>>().join(" ")
}
