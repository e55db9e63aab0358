//! Full-size programs on all four consoles, which check their memory while they take turns.

use std::time::Duration;

use quartet::emulator::Received;

use crate::{Pc, Setup, assemble, assemble_z80, assert_contains, assert_lacks};

const CONSOLES: usize = 4;

/// Adds `pattern.asm` as DOSPAT and CMDPAT, and its 8-bit kin as Z80PAT.
pub fn with_patterns(setup: Setup) -> Setup {
    setup
        .file("dospat.com", assemble("pattern", &["DOS"]))
        .file("cmdpat.cmd", assemble("pattern", &[]))
        .file("z80pat.cpm", assemble_z80("cpm80/pattern", &[]))
        .qemu(|qemu| qemu.debug_port = true)
}

/// Brings a console, counted from 1, to the front.
pub fn go_to(pc: &mut Pc, console: usize) {
    pc.send(format!("\x1d{console}"));
}

/// Starts a pattern program on a console that stands at its prompt, and waits for its first round.
/// Gives what it has said until then.
pub fn start(pc: &mut Pc, console: usize, command: &str) -> String {
    go_to(pc, console);
    synchronise(pc);
    pc.enter(command);
    pc.expect("Round")
}

/// Waits until the shell in front has read all that was typed.
pub fn synchronise(pc: &mut Pc) {
    let mark = pc.serial_output().len();
    pc.send(format!("echo ^<{mark}^>\r"));
    assert_lacks(&pc.expect(&format!("<{mark}>")), "DAMAGED");
    pc.expect_prompt();
}

/// Ends the program on a console, and waits for the prompt.
pub fn interrupt(pc: &mut Pc, console: usize) {
    go_to(pc, console);
    pc.send("\x03");
    pc.expect_screen("the program's end", |screen| {
        let tab = &screen.row(24)[(console - 1) * 12..];
        tab.len() < 4 || tab.as_bytes()[3] == b' '
    });
    synchronise(pc);
}

/// The letters of the rounds since this was last asked.
pub fn rounds(pc: &mut Pc) -> String {
    let mut letters = String::new();
    while let Received::Bytes(bytes) = pc.ports.debug.as_ref().unwrap().receive(Duration::ZERO) {
        letters += &String::from_utf8_lossy(&bytes);
    }
    assert!(!letters.contains('!'), "a program has found its memory damaged");
    letters
}

/// Waits until each of the programs with these letters has done another round.
pub fn expect_progress(pc: &mut Pc, letters: &str) {
    rounds(pc);
    let mut seen = String::new();
    pc.wait_for(&format!("rounds of {letters}"), |pc| {
        seen += &rounds(pc);
        letters.chars().all(|it| seen.contains(it)).then_some(())
    });
}

/// The memory map, the room on M:, and the names in the kernel's tables.
pub fn resources(pc: &mut Pc) -> String {
    let memory = pc.run("systat memory") + &pc.run("show m:");
    let names = pc.run("systat processes") + &pc.run("systat queues") + &pc.run("systat files");
    names.lines().filter_map(|line| line.split(' ').next()).fold(memory, |all, it| all + it + " ")
}

/// Starts, aborts and switches at random. The programs write to `drive`. Afterwards all must be as
/// it was.
pub fn churn(pc: &mut Pc, drive: &str, seed: u64, steps: u32) {
    let mut random = fastrand::Rng::with_seed(seed);
    for console in (1..=CONSOLES).rev() {
        go_to(pc, console);
        synchronise(pc);
        pc.run(drive);
    }
    // The first DOS program sets up what all later ones share.
    pc.run("dospat a 1");
    let before = resources(pc);
    let mut running: [Option<&str>; CONSOLES] = [None; _];
    for _ in 0..steps {
        let index = random.usize(..CONSOLES);
        let (console, letter) = (index + 1, char::from(b'A' + index as u8));
        let idle = running.iter().position(Option::is_none);
        match (running[index], random.u8(..4), idle) {
            (None, ..) => {
                let name = *random.choice(&["dospat", "dospat", "cmdpat", "z80pat"]).unwrap();
                start(
                    pc,
                    console,
                    &format!("{name} {letter} {}", random.choice(["w", "x"]).unwrap()),
                );
                running[index] = Some(name);
            }
            (Some(name), 0, Some(idle)) => {
                go_to(pc, idle + 1);
                synchronise(pc);
                assert_contains(&pc.run(&format!("stop {name} {console}")), "Stopped");
                running[index] = None;
            }
            (Some(_), 1, _) => {
                interrupt(pc, console);
                running[index] = None;
            }
            _ => {
                go_to(pc, console);
                let counting =
                    (b'A'..).zip(running).filter(|it| !matches!(it.1, None | Some("z80pat")));
                expect_progress(pc, &String::from_iter(counting.map(|it| char::from(it.0))));
            }
        }
    }
    (1..=CONSOLES).rev().for_each(|console| interrupt(pc, console));
    rounds(pc);
    assert_eq!(resources(pc), before, "something has leaked");
}
