//! The call table against `docs/calls.md`, and against the programs that the boot tests run.

use std::fmt::Write;
use std::fs;

use quartet_tests::{Setup, assert_contains, assert_lacks, project_path};

struct Call {
    number: u8,
    name: &'static str,
    summary: &'static str,
}

macro_rules! rows {
    ($($number:literal $name:ident $handler:ident $summary:literal;)*) => {
        [$(Call {
            number: $number,
            name: stringify!($name),
            summary: $summary,
        }),*]
    };
}

const REWRITE: &str = "QUARTET_UPDATE=1 cargo test -p quartet-tests --test boot call_table";

fn page() -> String {
    let mut page = format!(
        "# System calls\n\n\
         Put the number into CL and the argument into DX, or its address into DS:DX, and execute\n\
         INT 224. The result is in AX and BX. A call that fails with FFFFh has its error code in CX:\n\
         1 if it is not implemented, 2 if there is no such call. [shell.md](shell.md) lists what\n\
         depends on the personality.\n\n\
         This page comes from `kernel/abi/src/call.rs`, by\n`{REWRITE}`.\n\n\
         | Number | Name | Purpose |\n|---:|---|---|\n"
    );
    for Call { number, name, summary } in quartet_abi::call_table!(rows) {
        writeln!(page, "| {number} | {name} | {summary} |").unwrap();
    }
    page
}

/// The names and texts of the files in a folder.
fn files_in(folder: &str) -> Vec<(String, String)> {
    let paths = fs::read_dir(project_path(folder)).unwrap().map(|entry| entry.unwrap().path());
    let stem = |path: &std::path::Path| path.file_stem().unwrap().to_string_lossy().into_owned();
    paths.filter_map(|path| Some((stem(&path), fs::read_to_string(&path).ok()?))).collect()
}

#[test]
fn the_reference_page_is_up_to_date() {
    let path = project_path("docs/calls.md");
    if std::env::var_os("QUARTET_UPDATE").is_some() {
        fs::write(&path, page()).unwrap();
    }
    assert!(fs::read_to_string(path).unwrap() == page(), "docs/calls.md is stale: run {REWRITE}");
}

#[test]
fn every_call_is_made_by_a_program_that_a_test_runs() {
    let tests = files_in("tests/boot");
    let mut programs = files_in("tests/programs");
    programs.retain(|(name, _)| tests.iter().any(|test| test.1.contains(&format!("\"{name}\""))));
    let used: Vec<&str> = (programs.iter().flat_map(|program| program.1.lines()))
        .filter_map(|line| line.split([';', '"']).next())
        .flat_map(|code| code.split([' ', ',']))
        .collect();
    let untested: Vec<&str> = (quartet_abi::call_table!(rows).iter())
        .filter(|call| !used.contains(&call.name))
        .map(|call| call.name)
        .collect();
    assert!(untested.is_empty(), "no test program makes these calls: {untested:?}");
}

#[test]
fn the_calls_that_no_other_program_makes_answer_too() {
    let mut pc = Setup::new().program("sundry").program("act").boot();
    pc.run("act o");
    assert_contains(&pc.run("type m:guarded.txt"), "Password");
    pc.passes("sundry");
    pc.expect("\n[a]\n");
    pc.expect_prompt();
    assert_lacks(&pc.run("type m:guarded.txt"), "Password");
}
