//! C_READSTR's editing keys and history, as Concurrent defines them.

use quartet_tests::{Pc, Setup, assert_contains};

fn reading_lines() -> Pc {
    let mut pc = Setup::new().program("readline").boot();
    pc.enter("readline");
    pc.expect("line:");
    pc
}

/// Checks both what the program got and what the editor left on the screen.
#[track_caller]
fn expect_line(pc: &mut Pc, wanted: &str) {
    pc.expect("\n[");
    assert_eq!(pc.expect("]\nline:"), wanted);
    let typed = format!("line:{wanted}");
    let rows: Vec<_> = typed.as_bytes().chunks(80).map(String::from_utf8_lossy).collect();
    let shown = format!("\n{}\n[", rows.join("\n").trim_end());
    let screen = pc.screen().to_string();
    assert_contains(
        &screen[screen[..screen.rfind("\nline:").unwrap()].rfind("\nline:").unwrap()..],
        &shown,
    );
}

/// In `keys`, `^X` stands for Ctrl-X.
#[track_caller]
fn edit(pc: &mut Pc, keys: &str, wanted: &str) {
    let mut pieces = keys.split('^');
    let text = pieces.next().unwrap();
    pc.send(text);
    // An echo shows that the editor has begun. Until then, Ctrl-S and Ctrl-Q control output.
    if let Some(first) = text.get(..1) {
        pc.expect(first);
    }
    for piece in pieces {
        pc.send([&[piece.as_bytes()[0] & 0x1F], &piece.as_bytes()[1..]].concat());
    }
    pc.send("\r");
    expect_line(pc, wanted);
}

#[test]
fn control_keys_edit_the_line() {
    let mut pc = reading_lines();
    for (keys, wanted) in [
        ("abc^Hd", "abd"),
        ("abc\x7Fd", "abd"),
        ("^H^Ha", "a"),
        ("ac^Sb", "abc"),
        ("ac^S^S^S^Db^D^Dd", "abcd"),
        ("bc^Qa^Wd", "abcd"),
        ("one three^Atwo ", "one two three"),
        ("one three^Q^Ftwo ", "one two three"),
        ("abc^S^S^G", "ac"),
        ("one two^A^T", "one "),
        ("wrong^Yright", "right"),
        ("abcd^S^S^U", "cd"),
        ("abcd^S^S^K", "ab"),
        ("abcd^Q^Vxy^Vz", "xyzcd"),
    ] {
        edit(&mut pc, keys, wanted);
    }
}

#[test]
fn a_line_is_edited_across_the_edge_of_the_screen() {
    let mut pc = reading_lines();
    let long = "0123456789".repeat(10);
    for _ in 0..6 {
        edit(&mut pc, &format!("{long}^Q<^W>"), &format!("<{long}>"));
    }
    edit(&mut pc, &format!("{long}{}", "^H".repeat(95)), "01234");
}

#[test]
fn history_recalls_and_searches_earlier_lines() {
    let mut pc = reading_lines();
    for line in ["first", "second", "third"] {
        edit(&mut pc, line, line);
    }
    edit(&mut pc, "^E^E^E^X!", "second!");
    edit(&mut pc, "^E", "second!");
    edit(&mut pc, "fi^R^E", "first");
}

#[test]
fn the_shell_repeats_a_command() {
    let mut pc = Setup::new().program("hello").boot();
    pc.run("hello");
    pc.press("up ret");
    assert_contains(&pc.expect_prompt(), "Hello from a CMD file");
}

#[test]
fn a_terminals_arrow_keys_edit_and_recall() {
    let mut pc = reading_lines();
    edit(&mut pc, "ad^[[D^[[D^[[Cbc", "abcd");
    edit(&mut pc, "xbc^[[H^[[3~a^[[Fe", "abce");
    edit(&mut pc, "^[OA^[OA^[OB", "abce");
    edit(&mut pc, "^[[A^[[A!", "abcd!");
}

#[test]
fn the_keyboards_arrow_keys_edit_and_recall() {
    let mut pc = reading_lines();
    pc.type_on_keyboard("xbdy");
    for keys in ["backspace left c", "home delete a", "right end", "e ret"] {
        pc.press(keys);
        pc.let_ticks_pass(2);
    }
    expect_line(&mut pc, "abcde");
    edit(&mut pc, "other", "other");
    pc.press("up up down ret");
    expect_line(&mut pc, "other");
}
