//! `quartet boot`: piped commands, the kept disk, and being stopped.

use std::fs;
use std::io::Write;

use quartet_tests::{CPM_320, HostDisk, assemble, assert_contains};

use super::{Work, await_output, finish};

const BOOT: &str = "boot --keep a.img";

#[test]
fn piped_commands_are_obeyed_and_what_they_save_is_kept() {
    let work = Work::new();
    let b = HostDisk::blank(CPM_320)
        .with("fcopy.cmd", assemble("fcopy", &[]))
        .with("in.txt", "lasting");
    fs::copy(b.path(), work.path("a disk, b=c.img")).unwrap();
    let tool = work.command(BOOT).args(["--disk", "B=a disk, b=c.img"]).spawn().unwrap();
    let ran = finish(tool, "b:\r\nfcopy in.txt a:saved.txt\n");
    assert_eq!(ran.status, Some(0), "{ran:?}");
    assert_contains(&ran.output, "copied");
    assert_contains(&work.succeeds(BOOT, "type saved.txt"), "lasting");
}

#[test]
fn a_piped_line_is_not_typed_while_a_program_works() {
    let work = Work::new();
    let b = HostDisk::blank(CPM_320).with("impatien.cmd", assemble("impatient", &[]));
    fs::copy(b.path(), work.path("b.img")).unwrap();
    let output = work.succeeds("boot --disk B=b.img", "b:impatien\nver\n");
    assert_contains(&output, "undisturbed");
    assert_contains(&output, "answering as");
}

#[test]
fn a_second_instance_is_refused_and_the_first_leaves_on_its_key() {
    let work = Work::new();
    let mut first = work.start(BOOT);
    await_output(&mut first, "A>");
    assert_contains(&work.fails(BOOT), "another Quartet is running");
    first.stdin.as_mut().unwrap().write_all(b"\x1Dq").unwrap();
    let _still_open = first.stdin.take();
    assert!(first.wait().unwrap().success());
}

#[test]
fn a_missing_or_odd_image_is_named() {
    let work = Work::new();
    work.put("odd.img", [0; 1000]);
    assert_contains(&work.fails("boot --disk B=none.img"), "cannot open none.img");
    assert_contains(&work.fails("boot --disk B=odd.img"), "odd.img has 1000 bytes");
    assert_contains(&work.fails("boot --keep odd.img"), "not a CP/M-86 or FAT floppy");
}

#[test]
fn nothing_is_left_behind_when_the_tool_is_killed() {
    let work = Work::new();
    let mut tool = work.start(BOOT);
    await_output(&mut tool, "A>");
    work.kill(tool);
    // QEMU locks its images, so this fails if the old one still runs.
    assert_contains(&work.succeeds(BOOT, ""), "A>");
}
