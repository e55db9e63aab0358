//! What `quartet new` and `quartet build` refuse. `tutorial.rs` follows them where they work.

use quartet_tests::assert_contains;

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
