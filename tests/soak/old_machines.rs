//! Taking turns on the XT and the 286, in MAME, where disks take their real time.

use quartet::emulator::{Model, Screen};
use quartet_tests::turns::with_patterns;
use quartet_tests::{Pc, Setup, assemble, noise};

fn boot(setup: Setup, model: Model) -> Pc {
    let setup = with_patterns(setup).qemu(|qemu| qemu.debug_port = false);
    let mut pc = setup.model_without_terminal(model).machine(|it| it.com1 = true).start();
    pc.patience *= 4;
    pc.expect_shown("C>");
    pc
}

fn type_on(pc: &mut Pc, console: usize, line: &str) {
    pc.press(&format!("ctrl-{console}"));
    pc.expect_screen("a prompt", |screen| screen.cursor.is_some_and(|it| screen.row(it.0) == "C>"));
    pc.type_on_keyboard(line);
    pc.press("ret");
}

fn round(screen: &Screen) -> Option<u32> {
    assert!(!screen.contains("DAMAGED"), "{screen}");
    (0..24).find_map(|row| screen.row(row).strip_prefix("Round ")?.parse().ok())
}

/// Waits until the program with this letter, on its console, has done two more rounds.
fn watch(pc: &mut Pc, console: usize, letter: char) {
    pc.press(&format!("ctrl-{console}"));
    let is_its_own = |screen: &Screen| screen.contains(&format!("pat {letter}"));
    let first = pc.expect_screen("a round", |screen| is_its_own(screen) && round(screen).is_some());
    pc.expect_screen("more rounds", |screen| round(screen) > round(&first).map(|it| it + 1));
}

pub fn an_xt_puts_programs_on_its_hard_disk() {
    let mut pc = boot(Setup::from_hard_disk(), Model::Xt);
    type_on(&mut pc, 1, "dospat a w");
    watch(&mut pc, 1, 'a');
    type_on(&mut pc, 2, "cmdpat b w");
    watch(&mut pc, 2, 'b');
    pc.press("ctrl-1");
    pc.expect_shown("Put aside");
    watch(&mut pc, 1, 'a');
    watch(&mut pc, 2, 'b');
}

pub fn a_286_takes_turns_through_extended_memory() {
    let mut pc = boot(Setup::from_hard_disk(), Model::At);
    for (console, letter) in [(1, 'a'), (2, 'b')] {
        type_on(&mut pc, console, &format!("dospat {letter} b"));
        watch(&mut pc, console, letter);
    }
    for (console, letter) in [(1, 'a'), (2, 'b'), (1, 'a')] {
        watch(&mut pc, console, letter);
    }
}

/// The UART has no FIFO. XMODEM's blocks come without flow control, and an endless stream obeys RTS.
pub fn a_286_loses_no_serial_byte_while_others_take_turns() {
    const STREAM_BYTES: usize = 5_000;
    const MAMES_19200: u8 = 9;
    let receiver = assemble("receiver", &[&format!("BYTES={STREAM_BYTES}")]);
    let setup = Setup::from_hard_disk().file("receiver.cmd", receiver);
    let mut pc = boot(setup.configure("AUX = COM1 19200"), Model::At);
    for switch in ["TX Baud", "RX Baud"] {
        pc.mame().evaluate(&format!("set_switch('{switch}', {MAMES_19200})")).unwrap();
    }
    type_on(&mut pc, 3, "receiver ! xmodem r data [checksum]");
    pc.expect_shown("Listening");
    for (console, letter) in [(1, 'a'), (2, 'b')] {
        type_on(&mut pc, console, &format!("dospat {letter} b"));
        watch(&mut pc, console, letter);
    }
    pc.paste(Vec::from_iter((0..=250).cycle().take(STREAM_BYTES)));
    for (console, letter) in [(1, 'a'), (2, 'b'), (1, 'a')] {
        watch(&mut pc, console, letter);
    }
    pc.press("ctrl-3");
    let has_ended = |screen: &Screen| screen.contains("PASS") || screen.contains("FAIL");
    let screen = pc.expect_screen("the stream's end", has_ended);
    assert!(!screen.contains("FAIL"), "{screen}");

    pc.mame().evaluate("set_switch('Flow Control', 0)").unwrap();
    let (data, start) = (noise(1, 200 * BLOCK), pc.mame().now().unwrap());
    send_without_repeats(&mut pc, &data);
    pc.expect_shown("bytes received");
    println!("XMODEM took {:.0?} for {} bytes", pc.mame().now().unwrap() - start, data.len());
    watch(&mut pc, 2, 'b');
    let disk = pc.hard_disk.take().unwrap();
    drop(pc);
    assert!(disk.get("data") == data);
}

const BLOCK: usize = 128;

/// By XMODEM with checksums. A block that is refused fails the test.
fn send_without_repeats(pc: &mut Pc, data: &[u8]) {
    const SOH: u8 = 1;
    const EOT: u8 = 4;
    const ACK: char = '\x06';
    const NAK: char = '\x15';
    let answer = |pc: &mut Pc, bytes: &[u8]| {
        let mark = pc.serial_output().len();
        pc.paste(bytes);
        pc.wait_for("an answer", |pc| pc.serial_output()[mark..].chars().next())
    };
    assert_eq!(answer(pc, &[]), NAK);
    for (number, block) in (1..=u8::MAX).zip(data.chunks(BLOCK)) {
        let sum = block.iter().fold(0u8, |sum, byte| sum.wrapping_add(*byte));
        let packet = [&[SOH, number, !number], block, &[sum]].concat();
        assert_eq!(answer(pc, &packet), ACK, "block {number} has lost a byte");
    }
    while answer(pc, &[EOT]) != ACK {}
}
