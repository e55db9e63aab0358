//! What `quartet new` and `quartet build` choose and refuse. `tutorial.rs` follows them where they work.

use std::fs;
use std::path::Path;

use quartet_tests::{assert_contains, run_tool};

use super::{Work, finish};

#[test]
fn a_new_project_needs_a_good_name_and_replaces_nothing() {
    let work = Work::new();
    assert_contains(&work.succeeds("new my-first-program", ""), "-- MYFIRSTP");
    assert_contains(&work.fails("new my-first-program"), "exists already");
    assert_contains(&work.fails("new 86"), "begin with a letter");
}

#[test]
fn a_build_names_what_it_lacks() {
    let work = Work::new();
    assert_contains(&work.fails("build"), "not in a project");
    work.succeeds("new rusty", "");
    work.succeeds("new --asm small", "");
    for (line, tool, advice) in [
        ("build rusty", "QUARTET_LD", "apt install binutils"),
        ("build small", "QUARTET_NASM", "apt install nasm"),
    ] {
        let ran = finish(work.command(line).env(tool, "/absent").spawn().unwrap(), "");
        assert_ne!(ran.status, Some(0));
        assert_contains(&ran.errors, advice);
    }
}

/// `released.rs` builds a project that does not say.
#[test]
fn a_new_project_is_for_the_8086_unless_it_says_386() {
    let work = Work::new();
    work.succeeds("new width", "");
    let source = "#![no_std]
        quartet_sdk::program!(main);
        fn main(_: quartet_sdk::Arguments) { quartet_sdk::println!(usize::BITS) }";
    fs::write(work.path("width/src/lib.rs"), source).unwrap();
    let manifest = fs::read_to_string(work.path("width/Cargo.toml")).unwrap();
    let choose = |processor: &str| {
        let changed = manifest.replace("processor = \"8086\"", &format!("processor = {processor}"));
        fs::write(work.path("width/Cargo.toml"), changed).unwrap();
    };
    // There `make image` has compiled `core` already.
    let target = Path::new(env!("CARGO_TARGET_TMPDIR")).parent().unwrap();
    for (processor, bits) in [("\"8086\"", "16\n"), ("386", "32\n")] {
        choose(processor);
        run_tool(work.command("build width").env("CARGO_TARGET_DIR", target));
        assert_eq!(work.succeeds("run --dir A=width/build -- width", ""), bits);
    }
    choose("\"Z80\"");
    assert_contains(&work.fails("build width"), "must be \"8086\" or \"386\"");
}
