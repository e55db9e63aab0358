//! The console calls, the keyboard, and the keys that control output.

use quartet_tests::{Pc, Setup, assert_contains, assert_lacks};

/// Plays the user's part for `console.asm`.
pub fn check_console_calls(pc: &mut Pc) {
    pc.enter("console");
    assert_contains(&pc.expect("1?"), "<one<one$two><one$two>#!\na       b\n");
    pc.send("x");
    assert_eq!(pc.expect("2?"), "x");
    pc.send("y");
    assert_eq!(pc.expect("3?"), "");
    pc.send("\x03\x13\x11\x10\x0F");
    assert_eq!(pc.expect("4?"), "");
    pc.send("\x03");
    assert_lacks(&pc.expect("5?"), "FAIL");
    pc.send("abcd");
    assert_lacks(&pc.expect("6?"), "FAIL");
    pc.send("z\n");
    pc.expect_pass();
}

#[test]
fn the_console_calls_follow_the_manual() {
    check_console_calls(&mut Setup::new().program("console").boot());
}

#[test]
fn bios_calls_reach_the_console_and_the_printer() {
    let mut pc = Setup::new().program("bios").qemu(|qemu| qemu.lpt1 = true).boot();
    pc.enter("bios");
    assert_lacks(&pc.expect("key?"), "FAIL");
    pc.send("k");
    assert_eq!(pc.expect("."), "");
    pc.expect_pass();
    assert_eq!(pc.expect_on(|ports| &ports.lpt1, "5"), "12345");
}

#[test]
fn every_printable_key_types_its_character() {
    let printable: String = (' '..='~').collect();
    let mut pc = Setup::new().program("readline").boot();
    pc.enter("readline");
    pc.expect("line:");
    pc.type_on_keyboard(&printable);
    pc.press("ret");
    pc.expect(&format!("\n[{printable}]"));
}

fn counting() -> Pc {
    let mut pc = Setup::new().program("count").boot();
    pc.enter("count");
    pc.expect("\n3\n");
    pc
}

/// Waits until the console has stood still for some ticks, and gives the last whole number on it.
fn await_stillness(pc: &mut Pc) -> u32 {
    let rows = |pc: &mut Pc| {
        let screen = pc.screen();
        (0..24).map(|row| screen.row(row)).collect::<Vec<_>>()
    };
    let still = pc.wait_for("output to stop", |pc| {
        let before = rows(pc);
        pc.let_ticks_pass(6);
        (rows(pc) == before).then_some(before)
    });
    still.iter().filter_map(|row| row.parse().ok()).max().unwrap()
}

#[test]
fn ctrl_c_ends_a_program_from_either_keyboard() {
    let mut pc = counting();
    pc.send("\x03");
    pc.expect_prompt();
    pc.enter("count");
    pc.expect("\n3\n");
    pc.press("ctrl-c");
    pc.expect_prompt();
    pc.send("\x03");
    pc.expect_prompt();
    assert_contains(&pc.run("ver"), "Quartet");
}

#[test]
fn ctrl_s_holds_output_and_ctrl_q_releases_all_of_it() {
    let mut pc = counting();
    pc.send("\x13");
    let held = await_stillness(&mut pc);
    pc.send("\x11");
    let unbroken: Vec<_> = (4..held + 5).map(|number| number.to_string()).collect();
    assert_eq!(pc.expect(&format!("\n{}\n", held + 5)), unbroken.join("\n"));
}

#[test]
fn ctrl_c_ends_a_program_that_is_held() {
    let mut pc = counting();
    pc.send("\x13");
    await_stillness(&mut pc);
    pc.send("\x03");
    pc.expect_prompt();
}

#[test]
fn ctrl_o_discards_output_until_the_next_key() {
    let mut pc = counting();
    pc.send("\x0F");
    let last = await_stillness(&mut pc);
    pc.send(" ");
    let numbers = |pc: &Pc| -> Vec<u32> {
        pc.serial_output().lines().filter_map(|line| line.trim().parse().ok()).collect()
    };
    pc.wait_for("output to resume", |pc| numbers(pc).iter().any(|&n| n > last + 20).then_some(()));
    assert!(!numbers(&pc).contains(&(last + 2)));
}

#[test]
fn ctrl_p_echoes_to_the_printer_until_it_is_pressed_again() {
    let setup = Setup::new().file("on.txt", "echoed").file("off.txt", "private");
    let mut pc = setup.qemu(|qemu| qemu.lpt1 = true).boot();
    for (file, text) in [("on.txt", "echoed"), ("off.txt", "private")] {
        pc.send("\x10");
        assert_contains(&pc.run(&format!("type {file}")), text);
    }
    pc.send("\x10");
    pc.run("ver");
    let printed = pc.expect_on(|ports| &ports.lpt1, "Quartet");
    assert_contains(&printed, "echoed");
    assert_lacks(&printed, "private");
}
