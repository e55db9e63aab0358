//! Counting all the instructions that the PC executes for a command, between two runs of STAMP.

use std::time::Duration;

use quartet_tests::{Pc, Setup, assemble_file, project_path};

/// ZEXDOC takes some fifty billion instructions.
const PATIENCE: Duration = Duration::from_secs(3 * 3600);
/// What RDTSC advances by for each, under `Setup::counting_instructions`.
const TIME_PER_INSTRUCTION: u64 = 32;

/// Copies `files` to M:, where nothing is waited for, and goes there.
pub fn boot(setup: Setup, files: &[&str]) -> Pc {
    let stamp = assemble_file(&project_path("tests/bench/stamp.asm"), &[]);
    let mut pc = setup.file("STAMP.CMD", stamp).counting_instructions().boot();
    pc.patience = PATIENCE;
    for name in files.iter().chain(&["stamp.cmd"]) {
        pc.run(&format!("copy {name} m:"));
    }
    pc.run("m:");
    pc
}

/// The command's output is left in the file OUT.
pub fn count(pc: &mut Pc, command: &str) -> u64 {
    let stamps = pc.run(&format!("stamp >a ! {command} >out ! stamp >b ! type a ! type b"));
    let words = stamps.split(|it| it <= ' ');
    let [start, end] =
        words.filter_map(|it| u64::from_str_radix(it, 16).ok()).collect::<Vec<_>>()[..]
    else {
        panic!("expected two stamps in {stamps}")
    };
    assert!(end > start, "no time passed between {stamps}");
    (end - start) / TIME_PER_INSTRUCTION
}
