//! Programs written with the SDK: DUMP, and SDKCHECK from `tests/sdk`.

use quartet::emulator::Emulator;
use quartet_tests::{CPM_320, FAT_1440, HostDisk, Setup, assert_contains, noise};

#[test]
fn dump_shows_exactly_the_bytes_of_a_file() {
    let long = noise(1, 4096 + 130);
    for format in [FAT_1440, CPM_320] {
        let disk = HostDisk::blank(format).with("A.BIN", b"Hello, world!\r\n\x00\xff\x1a~");
        let disk = disk.with("LONG", &long).with("EMPTY", "");
        let mut pc = Setup::new().b(&disk).boot();
        assert_eq!(
            pc.run("dump b:a.bin"),
            "0000000: 48 65 6C 6C 6F 2C 20 77 6F 72 6C 64 21 0D 0A 00  Hello, world!...\n\
             0000010: FF 1A 7E                                         ..~\n"
        );
        let rows = pc.run("dump b:long");
        let digits = rows.lines().flat_map(|row| row[8..56].split_whitespace());
        assert!(digits.map(|byte| u8::from_str_radix(byte, 16).unwrap()).eq(long.iter().copied()));
        assert_eq!(pc.run("dump b:empty"), "B:EMPTY is empty\n");
    }
}

#[test]
fn dump_explains_wrong_arguments_and_fails() {
    let mut pc = Setup::new().sdk_checks().boot();
    for arguments in ["", " a b", " *.cmd", " a:", " /?"] {
        assert_contains(&pc.run(&format!("dump{arguments}")), "Usage: DUMP");
    }
    assert_eq!(pc.run("dump toolongname"), "TOOLONGNAME: not a valid file name\n");
    assert_contains(&pc.run("dump p:x"), "P:X: no such drive");
    assert_eq!(pc.run("sdkcheck run dump nothing"), "NOTHING: file not found\nsuccess 0\n");
}

#[test]
fn compiled_code_computes_rightly_in_both_emulators() {
    for emulator in [Emulator::Qemu, Emulator::Bochs] {
        let mut pc = Setup::new().sdk_checks().emulator(emulator).boot();
        assert_eq!(pc.run("sdkcheck bytes"), "babbcdefgxxx- 1 0 -1 1844674407\n");
        assert_eq!(
            pc.run("sdkcheck numbers 0 258 4294967295 4294967296 1x"),
            "0   0 0 00000000\n258 258 258 02010000\n42949672954294967295 -1 FFFFFFFF\n\
             4294967296?\n1X?\n"
        );
    }
}

#[test]
fn a_parent_learns_whether_its_child_succeeded_or_panicked() {
    let mut pc = Setup::new().sdk_checks().boot();
    assert_eq!(pc.run("sdkcheck run sdkcheck panic 1"), "2\nsuccess 1\n");
    assert_eq!(
        pc.run("sdkcheck run sdkcheck panic 2"),
        "Internal error: the program panicked\nsuccess 0\n"
    );
    for (code, success) in [("FEFF", 1), ("FF00", 0), ("FFFF", 0)] {
        let output = pc.run(&format!("sdkcheck run sdkcheck exit {code}"));
        assert_eq!(output, format!("success {success}\n"));
    }
    assert_eq!(pc.run("sdkcheck run nothing"), "run: not found\n");
    assert_eq!(pc.run("sdkcheck chain sdkcheck panic 0"), "1\n");
}

#[test]
fn a_prompt_shows_before_the_program_waits_for_input() {
    let mut pc = Setup::new().sdk_checks().boot();
    pc.enter("sdkcheck ask");
    pc.expect("Name? ");
    pc.enter("Ada");
    pc.expect("Hello, Ada. Key? ");
    pc.send("A");
    assert_eq!(pc.expect_prompt(), "65\n");
}

#[test]
fn files_are_copied_to_the_byte_and_errors_name_their_cause() {
    for format in [FAT_1440, CPM_320] {
        let sizes = [0, 1, 128, 16384, 40001];
        let disk = sizes.iter().fold(HostDisk::blank(format), |disk, &size| {
            disk.with(&format!("{size}.IN"), noise(7, size))
        });
        let mut pc = Setup::new().sdk_checks().b(&disk).boot();
        for size in sizes {
            assert_eq!(pc.run(&format!("sdkcheck copy b:{size}.in b:{size}.out")), "");
        }
        assert_eq!(pc.run("sdkcheck copy b:1.in b:0.in"), "B:0.IN: file exists\n");
        assert_eq!(pc.run("sdkcheck delete b:*.in"), "");
        assert_eq!(pc.run("sdkcheck delete b:*.in"), "delete: file not found\n");
        assert_eq!(pc.run("sdkcheck list b:4*.*"), "40001.OUT\n");
        assert_eq!(pc.run("sdkcheck copy b:1.out b:old"), "");
        assert_eq!(pc.run("sdkcheck rename b:old new.x"), "");
        drop(pc);
        disk.check();
        assert_eq!(disk.get("NEW.X"), noise(7, 1));
        for size in sizes {
            assert!(disk.get(&format!("{size}.OUT")) == noise(7, size), "{size} bytes");
        }
    }
    let disk = HostDisk::blank(CPM_320).with("BIG", noise(1, 200_000));
    let mut pc = Setup::new().sdk_checks().b(&disk).boot();
    assert_eq!(pc.run("sdkcheck copy b:big b:copy"), "B:COPY: disk full\n");
}

#[test]
fn lines_are_read_from_text_as_people_save_it() {
    let mut pc = Setup::new()
        .sdk_checks()
        .file("UNIX", b"\xef\xbb\xbfone\n\ntwo")
        .file("CPM", b"one\r\n\r\ntwo\r\n\x1arubbish")
        .file("WIDE", b"\xff\xfeo\0n\0e\0")
        .file("LONG", b"12345678\n123456789\n")
        .boot();
    assert_eq!(pc.run("sdkcheck lines unix"), "<one>\n<>\n<two>\n");
    assert_eq!(pc.run("sdkcheck lines cpm"), "<one>\n<>\n<two>\n");
    assert_contains(&pc.run("sdkcheck lines wide"), "UTF-16");
    assert_eq!(pc.run("sdkcheck lines long"), "<12345678>\nread: line too long\n");
}

#[test]
fn a_queue_carries_messages_from_one_program_to_another() {
    let mut pc = Setup::new().sdk_checks().boot();
    assert_eq!(pc.run("sdkcheck send 12345678 9 a"), "send: queue full\n");
    assert_eq!(pc.run("sdkcheck receive"), "12345678\n00000009\n");
    assert_eq!(pc.run("sdkcheck receive"), "open: no such queue\n");
}
