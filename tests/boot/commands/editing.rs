//! EDIT.

use quartet::emulator::Emulator;
use quartet_tests::*;

use super::{edit, refused, setup, start_editor};

#[test]
fn edit_changes_only_what_was_edited() {
    for format in [FAT_1440, CPM_320] {
        let disk = HostDisk::blank(format).with("LF", "\u{feff}one\n\ttwo é\nthree");
        let disk = disk.with("CRLF", "a\r\nb\r\nc\nd\r\n\x1a").with("WIDE", b"\xff\xfea\0");
        let disk = disk.with("BIG", "x".repeat(50_000)).with("BINARY", noise(1, 3000));
        let mut pc = setup(&disk).boot();
        // End, Enter; find, erase a word; save and exit.
        edit(&mut pc, "b:lf", "\x1b[F\rnew\x11fTWO\r\x14\x0bx");
        assert_eq!(disk.get("LF"), "\u{feff}one\nnew\n\té\nthree".as_bytes());
        // Cut two lines, down, paste; go to line 4, and join it to the third.
        edit(&mut pc, "b:crlf", "\x19\x19\x18\x15\x11i4\r\x08\r\r\x0bqy");
        assert_eq!(disk.get("CRLF"), b"c\na\r\nb\r\n\r\nd\r\n\x1a");
        edit(&mut pc, "b:new", "kept\r\nand\n\x0bslost\x0bqn");
        assert_eq!(disk.get("NEW"), b"kept\r\nand\r\n");
        refused(&mut pc, "edit b:wide", "UTF-16");
        refused(&mut pc, "edit b:big", "too large");
        refused(&mut pc, "edit b:binary", "not plain text");
        disk.check();
    }
}

#[test]
fn edit_holds_48k_and_counts_columns_beyond_16_bits() {
    let lines: String = (1..=4915).map(|number| format!("line {number:04}\n")).collect();
    let disk = HostDisk::blank(FAT_1440).with("FULL", &lines).with("TABS", "\t".repeat(9000) + "x");
    let mut pc = setup(&disk).boot();
    // Type at the top and the bottom, which fills it; move the line that lies in the middle down.
    edit(&mut pc, "b:full", "<\x11c>\x11i2458\r\x19\x11i4000\r\x15\x11r\x11fLINE 2459\r\x07\x0bx");
    let moved = lines.replace("line 2458\n", "").replace("line 4001", "line 2458\nline 4001");
    assert!(disk.get("FULL") == format!("<{moved}>").replace("line 2459", "ine 2459").as_bytes());
    start_editor(&mut pc, "b:tabs");
    pc.press("end");
    pc.expect_shown("Col 72002");
}

#[test]
fn a_failed_save_keeps_the_old_file_and_the_text() {
    let text: String = (1..=3000).map(|number| format!("line {number}\r\n")).collect();
    let disk = HostDisk::blank(CPM_320).with("T", &text).with("FILLER", vec![0; 270_000]);
    let mut pc = setup(&disk).boot();
    start_editor(&mut pc, "b:t");
    pc.press("pgdn down");
    pc.expect_shown("Line 22 ");
    pc.press("up up");
    pc.expect_shown("Line 20 ");
    pc.expect_screen("lines 20 to 40", |screen| {
        let screen = screen.to_string();
        screen.lines().skip(1).take(21).map(str::trim_end).eq(text.lines().skip(19).take(21))
    });
    pc.press("x f2");
    pc.expect_shown("NOT SAVED: disk full");
    assert_eq!(disk.get("T"), text.as_bytes());
    assert_eq!(disk.names(), ["FILLER", "T"]);
    pc.press("f1");
    pc.expect_shown("Press any key");
    pc.press("spc f9");
    pc.expect_shown("Save as:");
    pc.send("a:rescued\r");
    pc.expect_shown("Saved A:RESCUED");
    pc.press("esc");
    pc.expect_prompt();
    let rescued = HostDisk::copy_of(&pc.system_image(), FAT_1440).get("RESCUED");
    assert!(rescued == text.replacen("line 20", "xline 20", 1).as_bytes());
    disk.check();
}

/// These two fill most of their data segments, whose limits only Bochs enforces.
#[test]
fn edit_and_pip_stay_inside_their_segments() {
    let mut pc = Setup::new().emulator(Emulator::Bochs).boot();
    edit(&mut pc, "m:a", "hello\r\x0bx");
    pc.run("pip m:b=m:a[v]");
    assert_eq!(pc.run("pip con:=m:b"), "hello\n");
}

#[test]
fn after_random_keys_the_screen_shows_what_is_saved() {
    // Between the bars: text, movement, erasing, cutting and pasting, searching.
    const KEYS: &str = "a|bc |\t|\r|\r|\x05|\x18|\x18|\x13|\x04|\x01|\x06|\x12|\x03|\x1b[F|\x1b[H|\
        \x08|\x07|\x14|\x11y|\x19|\x0bc|\x15|\x11c|\x11r|\x11fa\r|\x11i30\r";
    const WIDTH: usize = 79;
    let keys: Vec<_> = KEYS.split('|').collect();
    let text: String = (0..60).map(|number| "word ".repeat(number % 25) + "\r\n").collect();
    let disk = HostDisk::blank(FAT_1440).with("T", &text);
    let mut pc = setup(&disk).boot();
    start_editor(&mut pc, "b:t");
    // The editor draws only when no key waits, so each round ends with a wait.
    for round in 1..=20 {
        let typed = noise(round, 25).into_iter().map(|it| keys[usize::from(it) % keys.len()]);
        pc.send(typed.collect::<String>() + &format!("\x11f#{round}#\r"));
        pc.expect_shown(&format!("Not found: #{round}#"));
    }
    pc.send("\x11r\x0bs");
    pc.expect_shown("Saved B:T");
    let saved = disk.text("T");
    assert!(saved != text && saved.matches('\r').count() == saved.matches("\r\n").count());
    let expected = saved.lines().chain(std::iter::repeat("")).map(|line| {
        let mut row = String::new();
        for piece in line.split_inclusive('\t') {
            row += &piece.replace('\t', &" ".repeat(8 - (row.len() + piece.len() - 1) % 8));
        }
        if row.len() > WIDTH { format!("{}>", &row[..WIDTH - 1]) } else { row }
    });
    let screen = pc.screen().to_string();
    for (shown, expected) in screen.lines().skip(1).take(21).zip(expected) {
        assert_eq!(shown.trim_end(), expected.trim_end());
    }
}
