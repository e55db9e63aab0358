//! Programs that do not fit together, and take turns in memory.

use quartet_tests::turns::*;
use quartet_tests::{Pc, Setup, assemble, assert_contains, assert_lacks, dos_program};

fn with_4_megabytes() -> Setup {
    with_patterns(Setup::from_hard_disk()).machine(|config| config.memory_mib = 4)
}

fn kilobytes(said: &str) -> u32 {
    said.split_once("It has ").unwrap().1.split_once('K').unwrap().0.parse().unwrap()
}

#[test]
fn four_full_size_programs_all_get_on() {
    let mut pc = with_4_megabytes().file("stay.com", dos_program("stay")).boot();
    pc.run("stay 1");
    for (console, letter) in (1..).zip("ABCD".chars()) {
        assert!(kilobytes(&start(&mut pc, console, &format!("dospat {letter}"))) >= 480);
    }
    expect_progress(&mut pc, "ABCD");

    // These two share their code, and hand messages to each other while they are aside.
    interrupt(&mut pc, 1);
    assert_eq!(pc.run("stay ?"), "count 0001\nin the chain 0001\n", "it was put aside too");
    interrupt(&mut pc, 2);
    pc.enter("cmdpat s s");
    pc.expect("It has");
    assert!(kilobytes(&start(&mut pc, 1, "cmdpat r r")) >= 480);
    expect_progress(&mut pc, "RSCD");

    // The RAM disk has only what is left, and harms nobody by filling that.
    interrupt(&mut pc, 3);
    let mut copies = (0..20).map(|number| pc.run(&format!("copy quartet.sys m:{number}")));
    assert!(copies.any(|said| said.to_lowercase().contains("full")));
    go_to(&mut pc, 4);
    expect_progress(&mut pc, "D");
}

#[test]
fn a_pc_without_upper_memory_has_room_for_the_tables_of_four_programs() {
    const FAR_RETURN: u8 = 0xcb;
    let mut rom = vec![0x55, 0xaa, 192, FAR_RETURN];
    rom.push(rom.iter().fold(0u8, |sum, byte| sum.wrapping_sub(*byte)));
    rom.resize(192 * 512, 0);
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, rom).unwrap();
    let mut pc = with_4_megabytes().machine(|it| it.option_rom = Some(file.path().into())).boot();
    pc.run("setdos dospat [memory=640]");
    let least = if quartet_tests::tests_8086_kernel() { 460 } else { 480 };
    for (console, letter) in (1..).zip("ABCD".chars()) {
        let said = start(&mut pc, console, &format!("dospat {letter} k"));
        assert!((least..576).contains(&kilobytes(&said)), "{said}");
    }
}

#[test]
fn an_rsp_takes_messages_from_a_program_that_is_aside() {
    let rsp = assemble("resident", &["NAME=SERVER", "COPIES=1"]);
    let mut pc = with_4_megabytes().file("server.rsp", rsp).configure("RSP = SERVER").boot();
    pc.run("server0 q");
    start(&mut pc, 1, "cmdpat s s");
    start(&mut pc, 2, "dospat b b");
    for _ in 0..2 {
        expect_progress(&mut pc, "QSB");
    }
    go_to(&mut pc, 3);
    synchronise(&mut pc);
    assert_contains(&pc.run("server1 tail"), " TAIL\n");
    assert_contains(&pc.run("stop cmdpat"), "Stopped");
    expect_progress(&mut pc, "B");
}

#[test]
fn random_starts_aborts_and_switches_leave_all_as_it_was() {
    let mut pc = with_4_megabytes().boot();
    churn(&mut pc, "c:", 1, 10);
    check_hard_disk(pc);
}

fn check_hard_disk(mut pc: Pc) {
    let disk = pc.hard_disk.take().unwrap();
    drop(pc);
    disk.check();
}

#[test]
fn a_dos_program_can_have_576_kilobytes_and_harms_only_itself_by_taking_more() {
    let setup = with_4_megabytes().file("packed.exe", assemble("dos/packed", &[]));
    let setup =
        setup.file("check.bat", "@packed\r\n@if errorlevel 2 if not errorlevel 3 echo high\r\n");
    let mut pc = setup.file("overrun.com", assemble("dos/overrun", &[])).boot();
    assert_eq!(pc.run("packed ! :echo suits"), "suits\n");
    pc.run("setdos [memory=640]");
    let all = pc.run("dospat a 1");
    assert!(kilobytes(&all) >= 576, "{all}");
    assert_eq!(pc.run("check"), "high\n");

    pc.run("setdos dospat [memory=100] ! setdos overrun [memory=100]");
    start(&mut pc, 2, "dospat b");
    go_to(&mut pc, 1);
    synchronise(&mut pc);
    assert_eq!(pc.run("overrun a little"), "went on\n");
    assert_eq!(pc.run("overrun w"), "went on\n");
    assert_eq!(pc.run("overrun"), "Memory overrun in OVERRUN\n");
    assert_contains(&pc.run("dir *.com"), "OVERRUN");
    expect_progress(&mut pc, "B");
}

#[test]
fn a_program_receives_from_a_serial_port_while_others_take_turns() {
    let setup = with_4_megabytes().file("receiver.cmd", assemble("receiver", &["BYTES=5020"]));
    let mut pc = setup.qemu(|qemu| qemu.com2 = true).boot();
    start(&mut pc, 1, "dospat a");
    start(&mut pc, 2, "dospat b");
    go_to(&mut pc, 3);
    synchronise(&mut pc);
    pc.enter("receiver");
    pc.expect("Listening");
    for _ in 0..2 {
        expect_progress(&mut pc, "AB");
        pc.send_on_com2(Vec::from_iter((0..=250).cycle().take(2510)));
    }
    pc.expect_pass();
}

fn expect_holder(pc: &mut Pc, console: usize, holder: &str) {
    go_to(pc, console);
    pc.send("dospat b\r");
    pc.expect(&format!("DOSPAT? Not enough memory: {holder} on console 1 has "));
    pc.expect_prompt();
}

#[test]
fn a_program_with_a_handler_or_psf_nobank_stays_in_place() {
    let mut pc = with_4_megabytes().boot();
    for mode in ["h", "n"] {
        start(&mut pc, 1, &format!("cmdpat a {mode}"));
        expect_holder(&mut pc, 2, "CMDPAT");
        interrupt(&mut pc, 1);
    }
}

#[test]
fn with_nowhere_to_put_a_program_the_message_names_it() {
    let mut pc = with_patterns(Setup::new()).machine(|config| config.memory_mib = 1).boot();
    start(&mut pc, 1, "dospat a k");
    expect_holder(&mut pc, 2, "DOSPAT");
}

#[test]
fn a_hidden_program_waits_on_the_hard_disk_until_its_console_returns() {
    let setup = with_patterns(Setup::from_hard_disk());
    let mut pc = setup.machine(|config| config.memory_mib = 1).boot();
    let alone = kilobytes(&start(&mut pc, 1, "dospat a w"));
    assert!(kilobytes(&start(&mut pc, 2, "dospat b w")) + 8 > alone);
    rounds(&mut pc);
    pc.let_ticks_pass(18);
    assert_lacks(&rounds(&mut pc), "A");
    go_to(&mut pc, 1);
    expect_progress(&mut pc, "A");
    interrupt(&mut pc, 1);
    assert_contains(&pc.run("dir quartet.*"), "SWP");
    pc.run("stop dospat");
    assert_lacks(&pc.run("dir quartet.*"), "SWP");
    rounds(&mut pc);
    check_hard_disk(pc);
}
