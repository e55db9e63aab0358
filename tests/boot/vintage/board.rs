//! What is peculiar to each machine.

use quartet::emulator::{Model, Unit};
use quartet_tests::{
    CPM_320, FAT_360, HostDisk, Pc, Setup, assemble, assert_contains, assert_lacks, noise,
    read_built,
};

use super::{disk_with, from_floppy, take_out, xt};
use crate::consoles::expect_front;

/// Types a command on the PC's own keyboard, and waits for the next prompt.
#[track_caller]
fn obey(pc: &mut Pc, command: &str) {
    pc.type_on_keyboard(&format!("{command}\r"));
    pc.expect_screen("the prompt", |screen| {
        screen.cursor.is_some_and(|(row, column)| screen.cell(row, column.max(1) - 1).code == b'>')
    });
}

#[test]
fn a_cga_shows_no_snow() {
    let text = String::from_iter((0..40).map(|line| format!("Line {line}\r\n\x1bL\x1bM\x1bK")));
    let disk = disk_with(FAT_360, &["dos/video"], &["WINDOW", "TYPE"]).with("text", text);
    let disk = disk.with("direct.com", assemble("dos/draws", &["DIRECT"]));
    let mut pc = from_floppy().model_without_terminal(Model::Xt).b(&disk).start();
    pc.expect_shown("A>");
    pc.mame().evaluate(include_str!("snow.lua")).unwrap();
    for command in ["b:", "type text", "video", "window tile", "type text", "window full"] {
        obey(&mut pc, command);
    }
    pc.expect_shown("Line 39");
    for console in [2, 1] {
        pc.press(&format!("ctrl-{console}"));
        expect_front(&mut pc, console);
    }
    assert_eq!(pc.mame().evaluate("return specks").unwrap(), "0");

    pc.type_on_keyboard("direct\r");
    pc.wait_for("a program's own snow", |pc| {
        (pc.mame().evaluate("return specks").unwrap() != "0").then_some(())
    });
}

#[test]
fn with_floppies_only_stop_still_fits_beside_a_dos_program() {
    const JUMP_TO_ITSELF: [u8; 2] = [0xeb, 0xfe];
    let disk = disk_with(FAT_360, &[], &["STOP"]).with("spin.com", JUMP_TO_ITSELF);
    let mut pc = from_floppy().model_without_terminal(Model::Xt).b(&disk).start();
    pc.expect_shown("A>");
    pc.type_on_keyboard("b:spin\r");
    pc.expect_shown("1 SPIN");
    pc.press("ctrl-2");
    expect_front(&mut pc, 2);
    pc.type_on_keyboard("b:stop spin\r");
    pc.expect_shown("Stopped SPIN on console 1");
}

#[test]
fn the_xts_keyboard_has_every_key_of_the_system_and_serves_a_programs_handler() {
    let disk = disk_with(FAT_360, &["readline", "endless", "dos/greedy"], &[]);
    let mut pc = xt().b(&disk).boot();
    pc.expect_shown("1980-01-01");
    for (chord, console) in [("ctrl-2", 2), ("ctrl-pgdn", 3), ("ctrl-4", 4), ("ctrl-end", 1)] {
        pc.press(chord);
        expect_front(&mut pc, console);
    }
    let printable: String = (' '..='~').collect();
    pc.enter("b:readline");
    pc.expect("line:");
    pc.machine.type_text(&printable).unwrap();
    pc.press("left caps_lock x num_lock end num_lock caps_lock ret");
    pc.expect(&format!("\n[{}X1~]", printable.trim_end_matches('~')));
    pc.press("ctrl-c");
    pc.expect_prompt();

    pc.enter("b:endless deaf");
    pc.expect("looping");
    pc.press("ctrl-scroll_lock");
    pc.expect_prompt();

    // The handler prints each scan code that it reads from the port, as two letters.
    pc.enter("b:greedy");
    pc.expect("taken ");
    pc.press("shift-a");
    pc.expect("CK BO JO KK ");
    pc.press("ctrl-2");
    expect_front(&mut pc, 2);

    pc.skip_output();
    pc.press("ctrl-alt-delete");
    pc.expect("HELP lists the commands");
}

#[test]
fn an_8250_loses_nothing_while_another_console_computes_and_a_floppy_is_formatted() {
    let blank = HostDisk::blank(CPM_320);
    std::fs::write(blank.path(), vec![0; 360 * 1024]).unwrap();
    let setup = Setup::from_hard_disk().model(Model::Xt).programs(&["readline", "endless"]);
    let mut pc = setup.b(&blank).boot();
    pc.send("\x1d2endless\r");
    pc.expect("looping");
    pc.send("\x1d1");
    expect_front(&mut pc, 1);
    let line = String::from_iter((0..200).map(|index| char::from(b'a' + index % 23)));
    pc.enter("readline");
    pc.expect("line:");
    pc.paste(format!("{line}\r"));
    pc.expect(&format!("[{line}]"));
    pc.send("\x03");
    pc.expect_prompt();
    assert_lacks(&pc.run("stop endless ! format b: /y ! copy endless.cmd b:"), "rror");
    pc.mame().eject(Unit::B).unwrap();
    let formatted = HostDisk::copy_of(&blank.path(), FAT_360);
    formatted.check();
    assert_eq!(formatted.names(), ["ENDLESS.CMD"]);
}

#[test]
fn an_xt_of_512k_works_and_gives_a_panics_address_and_a_smaller_one_is_refused() {
    let disk = disk_with(FAT_360, &["files", "dos/hello"], &[]);
    let mut pc = xt().mame(|it| it.memory_kib = Some(512)).b(&disk).boot();
    pc.run("b:");
    pc.passes("files");
    assert_eq!(pc.run("hello there"), "Hello there\n");
    provoke_a_panic(&mut pc);
    xt().mame(|it| it.memory_kib = Some(256)).start().expect_shown("Too little memory");
}

/// No input makes the kernel panic, so a call to its trap is put into its code.
fn provoke_a_panic(pc: &mut Pc) {
    const CALL: u8 = 0xe8;
    let map = String::from_utf8(read_built("i8086/kernel.map")).unwrap();
    let offset = |symbol: &str| {
        let line = map.lines().find(|line| line.ends_with(&format!(" {symbol}"))).unwrap();
        u16::from_str_radix(&line[5..9], 16).unwrap()
    };
    // Only the kernel writes to the display, as the clock goes on.
    let note = "function() code = cpu.state.CS.value * 16 end";
    let tap = format!("tap = memory:install_write_tap(0xb8000, 0xb8fff, 'code', {note})");
    pc.mame().evaluate(&format!("{tap} run(2) tap:remove()")).unwrap();
    let code: u32 = pc.mame().evaluate("return code").unwrap().parse().unwrap();
    let (place, after) = (code + u32::from(offset("enter_call")), offset("enter_call") + 3);
    let distance = offset("trap_native").wrapping_sub(after);
    let patch =
        format!("memory:write_u8({place}, {CALL}) memory:write_u16({place} + 1, {distance})");
    pc.mame().evaluate(&patch).unwrap();
    pc.enter("files");
    pc.expect_shown(&format!("Quartet has stopped: fault 0006 at 0002:{:04X}", after - 1));
}

#[test]
fn a_286_keeps_code_in_its_hma_and_a_ram_disk_above() {
    let data = noise(2, 30 * 1024);
    let disk = disk_with(FAT_360, &["act", "fcopy", "fault", "flags"], &[]).with("in.dat", &data);
    let boot = |kib| from_floppy().model(Model::At).mame(|it| it.memory_kib = kib).b(&disk).boot();
    let free = |pc: &mut Pc| pc.run("b:act m").trim().parse::<u32>().unwrap() / 64;
    let without = free(&mut boot(Some(640)));
    let mut pc = boot(None);
    let with = free(&mut pc);
    assert!(with > without + 32, "{with} and {without} KiB are free");
    assert_eq!(pc.run("b: ! fcopy in.dat m:x ! fcopy m:x out.dat"), "copied\ncopied\n");
    assert_contains(&pc.run("fault i"), "Invalid opcode in FAULT at ");
    pc.passes("flags");
    take_out(&mut pc, &disk);
    assert!(disk.get("out.dat") == data);
}

#[test]
fn each_process_has_an_8087_of_its_own_on_an_8086() {
    let disk = HostDisk::blank(FAT_360).with("floats.cmd", assemble("floats", &["IN_MAME"]));
    let mut pc = from_floppy().model(Model::With8087).b(&disk).boot();
    pc.run("b:");
    pc.passes("floats");
}
