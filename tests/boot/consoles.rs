//! Virtual consoles, serial terminals, printers and auxiliary devices.

use quartet::emulator::{Port, Ports, Received, Screen};
use quartet_tests::{FAT_1440, HostDisk, Pc, Setup, assert_contains, assert_lacks, noise};
use std::num::NonZero;
use std::time::Duration;

pub const STATUS_ROW: usize = 24;
const TAB_COLUMNS: usize = 12;
const XON: u8 = 0x11;
const XOFF: u8 = 0x13;

fn com2(ports: &Ports) -> &Option<Port> {
    &ports.com2
}

fn received_on_com2(pc: &Pc) -> Vec<u8> {
    match pc.ports.com2.as_ref().unwrap().receive(Duration::ZERO) {
        Received::Bytes(bytes) => bytes,
        _ => Vec::new(),
    }
}

fn bytes_on_com2(pc: &mut Pc, is_complete: impl Fn(&[u8]) -> bool) -> Vec<u8> {
    let mut bytes = Vec::new();
    pc.wait_for("bytes on COM2", |pc| {
        bytes.extend(received_on_com2(pc));
        is_complete(&bytes).then_some(())
    });
    bytes
}

/// Waits until the status line marks this console, counted from 1.
#[track_caller]
pub fn expect_front(pc: &mut Pc, console: usize) -> Screen {
    let ink = |screen: &Screen, tab: usize| screen.cell(STATUS_ROW, tab * TAB_COLUMNS).attribute;
    pc.expect_screen("the console's tab", |screen| {
        (0..4).all(|tab| (ink(screen, tab) == 0x0f) == (tab + 1 == console))
    })
}

/// Switches by the serial line, and reads the repaint to its end.
#[track_caller]
pub fn switch(pc: &mut Pc, console: usize) -> Screen {
    let start = pc.serial_output().len();
    pc.send(format!("\x1d{console}"));
    pc.wait_for("the repaint", |pc| {
        let output = pc.serial_output();
        let (_, repaint) = output.get(start..)?.split_once("\x1b[2J")?;
        repaint.split_once("\x1b[?25")?.1.contains('H').then_some(())
    });
    pc.skip_output();
    expect_front(pc, console)
}

#[test]
fn each_console_keeps_its_own_drive_user_screen_and_type_ahead() {
    let b = HostDisk::blank(FAT_1440);
    let mut pc = Setup::new().b(&b).program("holder").boot();
    switch(&mut pc, 2);
    pc.run("b:");
    switch(&mut pc, 3);
    pc.run("user 7");
    switch(&mut pc, 4);
    pc.send("half a li");
    pc.expect("half a li");

    let last_lines = ["A>", "B>", "7A>", "A>half a li"];
    for keys in [["1", "2", "3", "4"], ["kp_1", "kp_2", "kp_3", "kp_4"]] {
        for (index, (key, line)) in keys.iter().zip(last_lines).enumerate() {
            pc.press(&format!("ctrl-{key}"));
            expect_front(&mut pc, index + 1);
            let screen = pc.expect_screen(line, |screen| {
                screen.cursor.is_some_and(|at| screen.row(at.0) == line && at.1 == line.len())
            });
            assert_eq!(screen.contains("Quartet"), index == 0);
            assert_eq!(screen.contains("user 7"), index == 2);
        }
    }

    // The second HOLDER waits for the printer and reads nothing, so its console's keys wait too.
    pc.send("\x1d1holder\r");
    pc.expect("holding");
    switch(&mut pc, 2);
    pc.enter("a:holder");
    pc.send("xuser 3\r");
    let screen = switch(&mut pc, 1);
    assert_lacks(&screen.to_string(), "user 3");
    pc.expect_screen("both programs' names", |screen| {
        screen.row(STATUS_ROW).starts_with(" 1 HOLDER    2 HOLDER    3           4  ")
    });
    pc.send("y");
    pc.expect_prompt();
    switch(&mut pc, 2);
    pc.expect_screen("the command typed ahead", |screen| screen.contains("B>user 3\n3B>"));
}

#[test]
fn three_consoles_finish_their_work_while_the_fourth_loops() {
    let data = noise(3, 4096);
    let text: String = (1..=300).map(|line| format!("line {line}\r\n")).collect();
    let b = HostDisk::blank(FAT_1440);
    let setup = Setup::new().b(&b).program("endless").program("fcopy");
    let mut pc =
        setup.file("data.bin", &data).file("more.bin", &data).file("lines.txt", text).boot();
    pc.enter("endless");
    pc.expect("looping");
    pc.send("\x1d2fcopy data.bin b:copy.bin\r\x1d3dump more.bin\r\x1d4type lines.txt\r\x1d1");
    pc.expect("looping");

    let last_row: String = data[data.len() - 16..].iter().map(|it| format!(" {it:02X}")).collect();
    for (console, wanted) in [(3, format!("0000FF0:{last_row}")), (4, "line 299\nline 300".into())]
    {
        switch(&mut pc, console);
        pc.expect_shown(&wanted);
    }
    switch(&mut pc, 2);
    pc.expect_screen("the copy's end", |screen| screen.to_string().matches("A>").count() == 2);
    assert!(b.get("copy.bin") == data);
    b.check();
    pc.expect_screen("only the loop", |screen| {
        screen.row(STATUS_ROW).starts_with(" 1 ENDLESS   2           3           4  ")
    });

    // Ctrl-C gets through even behind more keys than the type-ahead holds.
    switch(&mut pc, 1);
    pc.send("x".repeat(100) + "\x03");
    assert_eq!(pc.expect_prompt(), "^C\n");
}

#[test]
fn a_serial_terminal_is_repainted_as_the_display_shows() {
    let mut art = String::from("\x1bE\x1b[31;44mred on blue\x1bz \x1bpreverse\x1bq\r\n\r\n");
    art += &format!("\x1brbright\x1bu\ttab\r\n{}\r\n", "0123456789".repeat(9));
    art += "\x1b[24;79Hz\x1b[12;5H\x1b[32mgreen\r\n";
    let mut pc = Setup::new().file("art.txt", art).boot();
    pc.run("type art.txt");
    pc.send("ä░x\x1b[D");
    pc.expect("ä░x");
    expect_terminal_like_display(&mut pc);
    assert_lacks(&switch(&mut pc, 2).to_string(), "red on blue");
    expect_terminal_like_display(&mut pc);
    assert_contains(&switch(&mut pc, 1).to_string(), "red on blue");
    expect_terminal_like_display(&mut pc);
}

/// Plays COM1's output to an independent terminal emulator, and compares every cell.
#[track_caller]
fn expect_terminal_like_display(pc: &mut Pc) {
    const ANSI_COLOURS: [u8; 8] = [0, 4, 2, 6, 1, 5, 3, 7];
    let pc_colour = |colour, default| match colour {
        vt100::Color::Idx(index) => ANSI_COLOURS[usize::from(index)],
        _ => default,
    };
    pc.wait_for("the terminal to match the display", |pc| {
        let [rows, columns] = [24, 80].map(|it| NonZero::new(it).unwrap());
        let mut terminal = vt100::Parser::new(rows, columns, 0);
        // This emulator lacks the VT100's "next line".
        terminal.process(pc.serial_output().replace("\x1bE", "\r\n").as_bytes());
        let (terminal, display) = (terminal.screen(), pc.screen());
        let is_alike = |row: u16, column: u16| {
            let (sent, shown) =
                (terminal.cell(row, column)?, display.cell(row.into(), column.into()));
            let (mut ink, mut paper) = (pc_colour(sent.fgcolor(), 7), pc_colour(sent.bgcolor(), 0));
            if sent.inverse() {
                (ink, paper) = (paper, ink);
            }
            let attribute = (paper << 4) | (u8::from(sent.bold()) << 3) | ink;
            let character = sent.contents().chars().next().unwrap_or(' ');
            let visible = if character == ' ' { 0x70 } else { 0x7f };
            (character == shown.character() && (attribute ^ shown.attribute) & visible == 0)
                .then_some(())
        };
        (0..24).try_for_each(|row| (0..80).try_for_each(|column| is_alike(row, column)))?;
        let (row, column) = terminal.cursor_position();
        (display.cursor == Some((row.into(), column.into()))).then_some(())
    });
}

#[test]
fn devices_are_attached_detached_and_assigned_as_the_manual_says() {
    let mut pc = Setup::new().program("holder").program("owners").program("ports").boot();
    assert_eq!(pc.run("ports"), "Printer LPT1 does not exist\n");
    switch(&mut pc, 2);
    pc.enter("holder");
    pc.expect("holding");
    switch(&mut pc, 1);
    pc.enter("owners");
    assert_lacks(&pc.expect("waiting"), "FAIL");
    switch(&mut pc, 3);
    pc.send("\x10");
    pc.expect("Printer busy\n");
    let devices = pc.run("systat devices");
    assert_contains(&devices, "Printer LPT1 HOLDER         1\n");
    assert_contains(&devices, "Auxiliary 0  HOLDER         0\n");
    pc.send("\x1d2x");
    switch(&mut pc, 4);
    switch(&mut pc, 1);
    pc.expect_screen("the verdict", |screen| screen.contains("waiting\nPASS "));
}

#[test]
fn the_printer_and_the_auxiliary_device_carry_every_byte() {
    let setup = Setup::new().program("ports").configure("AUX = COM2 115200 CTS");
    let mut pc = setup.qemu(|qemu| (qemu.com2, qemu.lpt1) = (true, true)).boot();
    pc.enter("ports");
    assert_eq!(pc.expect_on(|ports| &ports.lpt1, "ready"), "<ready");
    assert_eq!(pc.expect_on(com2, "ready"), ">ready");
    let every_byte: Vec<u8> = (0..=u8::MAX).cycle().take(1024).collect();
    pc.send_on_com2([b"x", &every_byte[..]].concat());
    assert_eq!(bytes_on_com2(&mut pc, |bytes| bytes.len() >= every_byte.len()), every_byte);
    pc.expect_pass();

    pc.send("\x10");
    pc.expect_screen("the echo's mark", |screen| screen.row(STATUS_ROW).contains("^P"));
    pc.run("user");
    assert_eq!(pc.expect_on(|ports| &ports.lpt1, "A>"), "user\r\nUser 0\r\nA>");
}

#[test]
fn a_terminal_has_its_own_shell_and_loses_nothing_of_a_long_paste() {
    let setup = Setup::new().program("parrot").program("holder");
    let setup = setup.configure("terminal = com2 115200 xon");
    let mut pc = setup.qemu(|qemu| qemu.com2 = true).boot();
    pc.expect_on(com2, "A>");
    pc.send_on_com2("parrot\r");
    pc.expect_on(com2, "ready");
    assert_contains(&pc.run("systat devices"), "Terminal 5   PARROT");
    pc.send_on_com2("\x1dc");
    pc.expect_on(com2, "^C\r\nA>");
    pc.enter("holder");
    pc.expect("holding");
    pc.send_on_com2("parrot\r");
    pc.expect_on(com2, "ready");

    // PARROT reads nothing while HOLDER runs, so the paste overruns every buffer.
    let paste: Vec<u8> =
        (0..400).flat_map(|line| format!("line {line}\r\n").into_bytes()).collect();
    pc.send_on_com2(&paste);
    // The port's buffer may fill before the type-ahead does, and so stop the sender twice.
    let is_flow = |byte: &u8| [XON, XOFF].contains(byte);
    let early = bytes_on_com2(&mut pc, |bytes| !bytes.is_empty());
    assert!(early[0] == XOFF && early.iter().all(is_flow), "{early:?}");
    pc.send("x");
    pc.expect_prompt();
    let text_of =
        |bytes: &[u8]| bytes.iter().copied().filter(|it| !is_flow(it)).collect::<Vec<_>>();
    let answer = bytes_on_com2(&mut pc, |bytes| text_of(bytes).len() >= paste.len());
    assert!(text_of(&answer) == paste);
    let flow: Vec<u8> = early.into_iter().chain(answer).filter(is_flow).collect();
    assert!(flow.chunks(2).all(|pair| pair == [XOFF, XON]), "{flow:?}");

    pc.send_on_com2([&[XOFF], &b"\x1auser 9\r"[..]].concat());
    pc.wait_for("the terminal's shell to change its user", |pc| {
        let processes = pc.run("systat processes");
        processes.lines().any(|it| it.starts_with("Tmp4") && it.contains(" 9A:")).then_some(())
    });
    assert_eq!(received_on_com2(&pc), b"");
    pc.send_on_com2([XON]);
    pc.expect_on(com2, "user 9\r\n9A>");
    assert_eq!(pc.prompt(), "A>");
}

#[test]
fn a_program_with_the_suspend_flag_runs_only_while_its_console_is_shown() {
    let mut pc = Setup::new().program("painter").program("holder").program("later").boot();
    let expect_painting = |pc: &mut Pc| {
        let first = pc.expect_screen("paint", |screen| screen.row(10).contains("PAINT"));
        pc.expect_screen("fresh paint", |screen| screen.cell(10, 35) != first.cell(10, 35));
    };
    pc.enter("holder");
    pc.expect("holding");
    switch(&mut pc, 2);
    pc.enter("later");
    pc.expect("queued");
    switch(&mut pc, 1);
    pc.send("x");
    pc.expect_screen("it to start", |screen| screen.row(STATUS_ROW).contains("2 PAINTER"));
    pc.let_ticks_pass(3);
    assert!(!pc.screen().row(10).contains("PAINT"), "it painted before it was ever shown");

    switch(&mut pc, 2);
    expect_painting(&mut pc);
    switch(&mut pc, 3);
    pc.let_ticks_pass(3);
    assert_eq!(pc.screen().row(10), "");
    assert_contains(&pc.run("systat user"), "PAINTER    2 suspend   0%");

    // Among windows, it takes the whole display while it is in front.
    pc.run("window tile");
    assert!(!switch(&mut pc, 2).contains("│"));
    expect_painting(&mut pc);
    switch(&mut pc, 3);
    assert_eq!(pc.run("stop painter"), "Stopped PAINTER on console 2\n");
}

#[test]
fn keys_without_a_character_have_the_same_codes_from_keyboard_and_terminal() {
    let mut pc = Setup::new().program("keys").boot();
    pc.enter("keys");
    pc.expect("long?");
    for key in "up down right left end home pgup pgdn insert delete f1 f10".split(' ') {
        pc.press(key);
        pc.let_ticks_pass(1);
    }
    pc.expect("short?");
    pc.press("up f1");
    pc.expect_pass();

    pc.enter("keys");
    pc.expect("long?");
    pc.send("^[A^[B^[C^[D^[F^[H^[5~^[6~^[2~^[3~^OP^[21~".replace('^', "\x1b"));
    pc.expect("short?");
    pc.send("\x1b[A\x1bOP");
    pc.expect_pass();
}

#[test]
fn on_the_keyboard_too_the_prefix_and_a_digit_switch_and_other_keys_bring_the_prefix_along() {
    let mut pc = Setup::new().boot();
    pc.press("a ctrl-bracket_right b");
    pc.expect_shown("A>a^]b");
    pc.press("ctrl-bracket_right 2 c");
    pc.expect_shown("A>c");
    pc.press("ctrl-bracket_right 1 d");
    pc.expect_shown("A>a^]bd");
}
