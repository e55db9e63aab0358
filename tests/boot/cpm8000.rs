//! Z8000 programs: their instructions and calls, and how they are found, loaded, fed and stopped.

use quartet::emulator::Emulator;
use quartet_tests::*;

use crate::consoles::switch;

fn program(name: &str, kind: &str) -> Vec<u8> {
    assemble(&format!("cpm8000/{name}"), &[&format!("KIND={kind}")])
}

fn with(setup: Setup, names: &[&str]) -> Setup {
    names.iter().fold(setup, |setup, name| {
        setup.file(&format!("{name:.8}.Z8K"), assemble(&format!("cpm8000/{name}"), &[]))
    })
}

/// In Bochs, which faults on a word at the end of a segment.
#[test]
fn each_class_of_instruction_gives_the_manuals_results_in_each_kind_of_program() {
    let setup = ["MERGED", "SHARED", "SPLIT"].iter().fold(Setup::new(), |setup, kind| {
        setup.file(&format!("{kind}.Z8K"), program("instructions", kind))
    });
    let mut pc = with(setup, &["segments", "floats"]).emulator(Emulator::Bochs).boot();
    for name in ["merged", "shared", "split", "segments", "floats"] {
        pc.passes(name);
    }
}

#[test]
fn the_calls_answer_as_the_guides_say() {
    let disk = HostDisk::blank(CPM_320);
    let setup = with(Setup::new(), &["files", "devices", "traps"]).b(&disk);
    let setup = setup.file("ACT.Z8K", program("act", "SPLIT"));
    let mut pc = setup.qemu(|qemu| (qemu.com2, qemu.lpt1) = (true, true)).boot();
    pc.passes("files b:one.a two*.b");
    assert_eq!(pc.run("echo x >b:x"), "", "the drive is writable again");
    pc.passes("traps");

    pc.enter("devices");
    pc.expect("abcde>");
    pc.send("kone");
    pc.expect("e>");
    pc.send("\x03\x13");
    assert_eq!(pc.expect_on(|ports| &ports.lpt1, "2"), "12");
    assert_eq!(pc.expect_on(|ports| &ports.com2, "4"), "34");
    pc.send_on_com2(b"xy");
    pc.expect_pass();
}

#[test]
fn a_program_is_found_by_its_name_chains_and_ends_with_a_reason() {
    let disk = HostDisk::blank(CPM_320).with("split.z8k", program("act", "SPLIT"));
    let setup = Setup::new().program("act").file("MERGED.Z8K", program("act", "MERGED"));
    let mut pc = setup.b(&disk).boot();
    let free = pc.run("act m");
    pc.run("b:");
    assert_eq!(pc.run("split ! a:merged.z8k 0 ! merged 1 ! cpm8k split"), "returned\nreturned\n");
    assert_eq!(pc.run("split c merged c split w ! merged t merged c merged w"), "B0F\nB0B\n");
    assert_eq!(pc.run("split c act v"), format!("{}\n", crate::personalities::CONCURRENT));
    // Two to start, twelve pairs for the cases, the return, and five for the two calls.
    assert_eq!(pc.run("cpm8k [count] merged"), "returned\n32 instructions\n");
    for (command, message) in [
        ("merged h", "MERGED.Z8K: privileged instruction (7A00h) at 0A:0200h"),
        ("split u", "SPLIT.Z8K: unknown instruction (4D0Fh) at 08:0202h"),
        ("merged s", "system call with no handler (7F09h) at 0A:0206h"),
        ("cpm8k", "Usage: CPM8K"),
        ("cpm8k [z80] split", "no option Z80"),
        ("cpm8k nosuch", "NOSUCH: not found"),
    ] {
        let output = pc.run(&format!("{command} ! ?echo failed"));
        assert_contains(&output, message);
        assert_contains(&output, "\nfailed");
    }
    assert_eq!(pc.run("act m"), free);
}

#[test]
fn a_file_that_cannot_be_run_is_refused_with_the_cause() {
    const SECTIONS: usize = 2;
    const DESCRIPTORS: usize = 16;
    let changed = |changes: &[(usize, &[u8])]| {
        let mut file = program("act", "MERGED");
        for (at, bytes) in changes {
            file[*at..][..bytes.len()].copy_from_slice(bytes);
        }
        file
    };
    let mut greedy = vec![0xee, 1, 0, 20];
    greedy.resize(DESCRIPTORS, 0);
    greedy.extend((0..20).flat_map(|segment| [segment, 3, 0, 2]).chain([0; 40]));
    let cases = [
        (b"text".to_vec(), "is not a CP/M-8000 program"),
        (changed(&[(1, &[2])]), "is an object file"),
        (Vec::new(), "ends too soon"),
        (changed(&[])[..300].to_vec(), "ends too soon"),
        (changed(&[(SECTIONS, &[1])]), "too many sections"),
        (changed(&[(SECTIONS, &[0, 0])]), "has no code"),
        (changed(&[(DESCRIPTORS + 1, &[9])]), "unknown type"),
        (changed(&[(1, &[1]), (DESCRIPTORS, &[255])]), "segment above 126"),
        (changed(&[(DESCRIPTORS + 10, &[0xfc, 0])]), "too large"),
        (greedy, "not enough memory"),
    ];
    let setup = cases
        .iter()
        .enumerate()
        .fold(Setup::new(), |setup, (index, (file, _))| setup.file(&format!("P{index}.Z8K"), file));
    let mut pc = setup.boot();
    for (index, (_, cause)) in cases.iter().enumerate() {
        let output = pc.run(&format!("p{index} ! ?echo failed"));
        assert!(output.starts_with(&format!("P{index}.Z8K")), "{output}");
        assert_contains(&output, cause);
        assert_contains(&output, "\nfailed");
    }
}

#[test]
fn a_program_runs_in_the_place_of_the_job_of_its_name() {
    let setup = Setup::new().file("GAME.SUB", "VER\r\n");
    let mut pc = setup.file("GAME.Z8K", program("act", "MERGED")).boot();
    assert_eq!(pc.run("game"), "returned\n");
    pc.enter("game.sub");
    pc.expect("answering as");
}

#[test]
fn input_is_redirected_and_four_consoles_run_a_program_each() {
    let setup = Setup::new().file("ACT.Z8K", program("act", "MERGED"));
    let mut pc = setup.file("IN.TXT", "one\r\ntwo\r\n\x1A").boot();
    assert_eq!(pc.run("act e <in.txt >out.txt ! type out.txt").replace("\n\n", "\n"), "one\ntwo\n");
    assert_eq!(pc.run("act p <in.txt"), ">o\n");
    for console in 2..=4 {
        switch(&mut pc, console);
        pc.enter("act k");
        pc.expect(">");
    }
    switch(&mut pc, 1);
    pc.enter("act l");
    pc.expect(">");
    pc.send("\x03");
    pc.expect_prompt();
}
