//! Escape sequences, judged by what lands in video memory.

use quartet::emulator::Screen;
use quartet_tests::{Pc, Setup, assert_contains};

const ROWS: usize = 24;

pub fn emitting(setup: Setup) -> Pc {
    let mut pc = setup.program("emit").boot();
    pc.enter("emit");
    pc.expect("ready");
    pc
}

/// In `text`, `~` stands for ESC and `|` for a new line.
fn emit(pc: &mut Pc, text: &str) {
    let text = text.replace('~', "\x1B").replace('|', "\r\n");
    let codes = text.chars().map(|character| character as u8);
    pc.send(codes.flat_map(|code| [b'A' + (code >> 4), b'A' + (code & 15)]).collect::<Vec<_>>());
}

fn console_text(screen: &Screen) -> String {
    (0..ROWS).map(|row| screen.row(row)).collect::<Vec<_>>().join("|").trim_end_matches('|').into()
}

/// Writes `text` on a clear screen, and then a `*` to show where the cursor is.
#[track_caller]
pub fn draws(pc: &mut Pc, text: &str, wanted: &str) -> Screen {
    emit(pc, "~z~E~H");
    pc.expect_screen("a clear screen", |screen| console_text(screen).is_empty());
    emit(pc, &format!("{text}*"));
    let screen = pc.expect_screen("the cursor's mark", |screen| console_text(screen).contains('*'));
    assert_eq!(console_text(&screen), wanted, "after {text:?}");
    screen
}

#[test]
fn the_cursor_moves() {
    let mut pc = emitting(Setup::new());
    for (text, wanted) in [
        ("ab\x08", "a*"),
        ("ab\r", "*b"),
        ("ab\n", "ab|  *"),
        ("|a~A", " *|a"),
        ("a~A", " *|a"),
        ("a~B", "a| *"),
        ("a~C", "a *"),
        ("ab~D", "a*"),
        ("ab|cd~H", "*b|cd"),
        ("~Y\"#", "||   *"),
        ("a~j|b~k", "a*|b"),
        ("~[3;4H", "||   *"),
        ("ab~[0;0H", "*b"),
    ] {
        draws(&mut pc, text, wanted);
    }
    let screen = draws(&mut pc, "|ab", "|ab*");
    pc.expect_screen("the hardware cursor", |screen| screen.cursor == Some((1, 3)));
    assert_eq!(screen.cell(1, 0).attribute, 0x07);
    emit(&mut pc, "~f");
    pc.expect_screen("no cursor", |screen| screen.cursor.is_none());
    emit(&mut pc, "~e");
    pc.expect_screen("the cursor again", |screen| screen.cursor.is_some());
}

#[test]
fn text_is_erased_inserted_and_deleted() {
    let mut pc = emitting(Setup::new());
    for (sequence, wanted) in [
        ("~K", "abcd|ef*|ijkl"),
        ("~[0K", "abcd|ef*|ijkl"),
        ("~o", "abcd|  *h|ijkl"),
        ("~[1K", "abcd|  *h|ijkl"),
        ("~[2K", "abcd|  *|ijkl"),
        ("~l\r", "abcd|*|ijkl"),
        ("~J", "abcd|ef*"),
        ("~[0J", "abcd|ef*"),
        ("~d", "|  *h|ijkl"),
        ("~[1J", "|  *h|ijkl"),
        ("~[2J", "|  *"),
        ("~L\r", "abcd|*|efgh|ijkl"),
        ("~M\r", "abcd|*jkl"),
        ("~N\r", "abcd|*fh|ijkl"),
    ] {
        draws(&mut pc, &format!("abcd|efgh|ijkl~[2;3H{sequence}"), wanted);
    }
}

#[test]
fn attributes_reach_the_cells() {
    let mut pc = emitting(Setup::new());
    for (sequence, attribute) in [
        ("~p", 0x70),
        ("~p~q", 0x07),
        ("~r", 0x0F),
        ("~r~u", 0x07),
        ("~s", 0x87),
        ("~s~t", 0x07),
        ("~b\x0E~c\x01", 0x1E),
        ("~p~r~s~z", 0x07),
        ("~[7m", 0x70),
        ("~[5m", 0x87),
        ("~[7m~[0m", 0x07),
    ] {
        assert_eq!(draws(&mut pc, sequence, "*").cell(0, 0).attribute, attribute, "{sequence:?}");
    }
}

#[test]
fn long_lines_wrap_unless_told_not_to() {
    let mut pc = emitting(Setup::new());
    let row = "x".repeat(80);
    draws(&mut pc, &format!("{row}y"), &format!("{row}|y*"));
    draws(&mut pc, &format!("~w{row}yy"), &format!("{}*", &row[1..]));
    draws(&mut pc, &format!("~v{row}y"), &format!("{row}|y*"));
}

/// Far enough to run off the end of text memory, should the display scroll through it.
pub fn check_scrolling(pc: &mut Pc) {
    let lines =
        |numbers: std::ops::Range<usize>| numbers.map(|n| format!("{n}|")).collect::<String>();
    let screen = draws(pc, &lines(0..300), &format!("{}*", lines(300 - (ROWS - 1)..300)));
    assert_contains(&screen.row(ROWS), "EMIT");
}

#[test]
fn the_console_scrolls_above_its_status_line() {
    check_scrolling(&mut emitting(Setup::new()));
}

#[test]
fn sequences_out_of_range_stay_on_the_console() {
    let mut pc = emitting(Setup::new());
    let corner = format!("{}{}*", "|".repeat(ROWS - 1), " ".repeat(78));
    draws(&mut pc, "~Y\u{FF}\u{FF}~D", &corner);
    draws(&mut pc, "~[99999;99999H~D", &corner);
}

#[test]
fn the_serial_console_gets_ansi_and_utf8() {
    let mut pc = emitting(Setup::new());
    draws(&mut pc, "~Y\"#\u{82}\u{C4}~K", "||   é─*");
    pc.expect("*");
    assert_contains(&pc.serial_output(), "\x1B[3;4Hé─\x1B[");
}
