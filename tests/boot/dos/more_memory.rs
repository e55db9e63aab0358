//! EMS and XMS, out of extended memory and from a board.

use quartet_tests::turns::*;
use quartet_tests::{DosFiles, Pc, Setup, assemble, assert_contains, project_path};

/// What the specifications ask for where DOSBox 0.74 answers otherwise. `docs/ems-xms.md` has why.
const EMS_DIFFERENCES: &[(&str, &str)] = &[
    ("allocate too many", "0087"),
    ("grow too much", "0087"),
    ("set it twice", "00A1"),
    ("get it", "yes"),
    ("find it", "0000 0000"),
    ("move past a handle's end", "0093"),
    ("move over itself", "0092"),
    ("what was moved", "3145 1101"),
    ("map and call", "0000"),
    ("attribute", "0000"),
    ("make it lasting", "0091"),
    ("raw pages", "0000"),
    ("prepare for a boot", "0000"),
    ("free with a saved map", "0086"),
];
const XMS_DIFFERENCES: &[(&str, &str)] = &[
    ("version", "0200"),
    ("take the HMA", "0091"),
    ("it is whole", "yes"),
    ("move an odd length", "00A7"),
    ("upper memory", "00B1"),
];

/// DOSBox's recorded lines, but for the differences.
fn expected(probe: &str, differences: &[(&str, &str)]) -> String {
    let path = project_path(&format!("tests/programs/dos/{probe}.dosbox"));
    let recorded = std::fs::read_to_string(path).unwrap();
    let is_value =
        |word: &str| word == "no" || word.len() == 4 && u16::from_str_radix(word, 16).is_ok();
    let mend = |line: &str| {
        let label = line.split(' ').take_while(|it| !is_value(it)).collect::<Vec<_>>().join(" ");
        let own = differences.iter().find(|it| it.0 == label);
        own.map_or(format!("{line}\n"), |(label, answer)| format!("{label} {answer}\n"))
    };
    recorded.lines().map(mend).collect()
}

/// DOSBox lacks calls 55h and 56h.
fn expected_of_ems() -> String {
    expected("ems", EMS_DIFFERENCES)
        .replace("map and call", "in the call 1103 1102 1103 ABCD\nmap and call")
        .replace("map and jump 0084", "after the jump 1103 1102 1103 ABCD")
}

#[track_caller]
fn assert_lines(pc: &mut Pc, command: &str, wanted: &str) {
    let said = pc.run(command);
    let wrong: Vec<_> = said.lines().zip(wanted.lines()).filter(|it| it.0 != it.1).collect();
    assert!(said == wanted, "{command}: said and wanted differ in {wrong:#?}\n{said}");
}

fn with_programs(setup: Setup) -> Setup {
    with_patterns(DosFiles::programs(&["ems", "xms", "hoard"]).add_to(setup))
}

/// The KiB of EMS, XMS and conventional memory that HOARD has got.
fn amounts(said: &str) -> [u32; 3] {
    let mut words = said.split_once("and own").unwrap().1.split_whitespace();
    [(); 3].map(|()| u32::from_str_radix(words.next().unwrap(), 16).unwrap())
}

#[test]
fn ems_and_xms_answer_as_dosboxs_keep_their_limits_and_all_return() {
    let mut pc = with_programs(Setup::new()).boot();
    assert_lines(&mut pc, "ems", &expected_of_ems());
    assert_lines(&mut pc, "xms", &expected("xms", XMS_DIFFERENCES));
    let before = resources(&mut pc);
    let [ems, xms, own] = amounts(&pc.run("hoard"));
    assert!(ems == 2048 && xms == 2048 && own >= 480);

    assert_contains(&pc.run("setdos [ems=0,xms=4000]"), "VERSION=3.30, EMS=0, XMS=4000]");
    assert_eq!(pc.run("ems"), "open by name error 0002\nfound by vector no\n");
    assert_eq!(amounts(&pc.run("hoard"))[..2], [0, 4000]);
    pc.run("setdos hoard [ems=160,xms=0,memory=640]");
    assert_eq!(amounts(&pc.run("hoard"))[..2], [160, 0]);
    pc.run("setdos hoard [ems=default,xms=default,memory=default]");
    assert_contains(&pc.run("setdos [ems=15361]"), "Usage");
    pc.run("setdos [ems=default,xms=default]");

    pc.run("hoard a r");
    pc.run("hoard");
    assert_eq!(pc.run("hoard a f"), "fetched 5A5A\n");
    pc.run("hoard a u");
    assert_eq!(resources(&mut pc), before);
}

/// Two programs check their pages, while two others check conventional memory.
fn take_turns(pc: &mut Pc, least_kilobytes: u32) {
    for (console, command) in (1..).zip(["hoard a c", "hoard b c", "dospat c", "cmdpat d"]) {
        let said = start(pc, console, command);
        if console <= 2 {
            let [ems, _, own] = amounts(&said);
            assert!(ems >= 128 && own >= least_kilobytes, "{said}");
        }
    }
    expect_progress(pc, "ABCD");
    (1..=4).rev().for_each(|console| interrupt(pc, console));
    rounds(pc);
}

#[test]
fn programs_that_take_all_they_can_still_take_turns_in_4_megabytes_of_extended_memory() {
    let mut pc = with_programs(Setup::new()).machine(|config| config.memory_mib = 5).boot();
    pc.run("hoard");
    let before = resources(&mut pc);
    take_turns(&mut pc, 480);
    assert_eq!(resources(&mut pc), before);
}

#[test]
fn a_board_gives_ems_and_xms_and_programs_take_turns_through_it() {
    let setup = with_programs(Setup::new()).file("board.sys", assemble("dos/board", &[]));
    let mut pc = setup.odd_bios(&["NO_EXTENDED"]).configure("EMM = BOARD.SYS").boot();
    // The driver cannot show a page twice, and an argument leaves that out.
    let once = expected_of_ems().replace("shown twice 6677 6677 1100 1105\n", "");
    assert_lines(&mut pc, "ems once", &once);
    let said = pc.run("xms");
    for line in
        ["what was moved 3231 3433 3635 3837", "it is whole yes", "\nlock 00AD", "back 0000"]
    {
        assert_contains(&said, line);
    }
    assert_eq!(pc.run("hoard a t"), "total 0C00\n");
    pc.run("setdos [ems=4096]");
    assert_eq!(amounts(&pc.run("hoard"))[..2], [3072, 0]);
    pc.run("setdos [ems=default]");
    let before = resources(&mut pc);
    take_turns(&mut pc, 128);
    assert_eq!(resources(&mut pc), before);
    pc.run("setdos hoard [ems=4096]");
    assert_eq!(amounts(&pc.run("hoard"))[0], 3072);
}
