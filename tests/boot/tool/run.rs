//! `quartet run`: output, input, status, and being stopped.

use std::fs;
use std::process::Command;

use quartet_tests::{assemble, assert_contains, assert_lacks, built};

use super::{Work, await_output, finish, signal};

#[test]
fn the_output_is_the_programs_alone_and_arguments_stay_text() {
    let work = Work::new();
    let long = "x".repeat(90);
    let ran = work.quartet(&format!("run -- ECHO a>b <c|d ! e; ^! \"ä {long}"), "");
    assert_eq!(ran.output, format!("a>b <c|d ! e; ^! \"ä {long}\n"));
    assert_eq!((ran.status, &*ran.errors), (Some(0), ""));
    assert_eq!(work.names(), ["doing.cmd"]);
    assert_eq!(fs::read_dir(&work.temporary).unwrap().count(), 0);
    assert_contains(
        &work.quartet(&format!("run -- ECHO {long} {long}"), "").errors,
        "limit is 127",
    );
}

#[test]
fn the_status_is_the_programs_whatever_it_prints() {
    let work = Work::new();
    let raw = work.start("run --raw -- DOING AF").wait_with_output().unwrap();
    assert_eq!(raw.stdout, (0..=255).rev().collect::<Vec<u8>>());
    assert_eq!(raw.status.code(), Some(7));
    for (command, status, error) in [
        ("NOSUCH", 127, "NOSUCH? Command not found\n"),
        ("TYPE NOSUCH", 1, "No File\n"),
        ("DOING X", 1, "Invalid opcode in DOING"),
    ] {
        let ran = work.quartet(&format!("run -- {command}"), "");
        assert_eq!((ran.status, &*ran.output), (Some(status), ""), "{ran:?}");
        assert_contains(&ran.errors, error);
    }
}

#[test]
fn a_run_lasts_as_long_as_its_program_even_one_that_lets_go_of_the_console() {
    let ran = Work::new().quartet("run -- DOING DLF", "late\n");
    assert_eq!((ran.status, &*ran.output), (Some(7), "line:\n[late]\n"));
}

#[test]
fn a_program_that_has_let_go_of_the_console_can_be_stopped_and_keeps_its_files() {
    let work = Work::new();
    let mut tool = work.start("run -- DOING MWCDS WHOLE");
    await_output(&mut tool, "ready\n");
    signal(&tool, "INT");
    assert_eq!(finish(tool, "").status, Some(130));
    assert_eq!(work.text("WHOLE"), "U".repeat(128));
}

#[test]
fn input_is_kept_for_the_program_while_it_works_and_is_not_echoed() {
    let work = Work::new();
    let output = work.succeeds("run -- DOING BLBL", "\u{FEFF}one\r\ntwo");
    assert_eq!(output, "line:\n[one]\nline:\n[two]\n");
    work.put("in", "from a file\n");
    assert_contains(&work.succeeds("run --input in -- DOING L", "no\n"), "[from a file]");

    let mut silent = work.start("run -- DOING B");
    let _never_closed = silent.stdin.take();
    assert!(silent.wait().unwrap().success());
}

#[test]
fn a_program_that_waits_past_the_end_of_its_input_is_ended() {
    let work = Work::new();
    let text = "a line that is polled for\n".repeat(20);
    for (letters, input, output) in
        [("LLL", "a", "line:\n[a]\nline:\n[]\nline:"), ("P", &text, &text)]
    {
        let ran = work.quartet(&format!("run -- DOING {letters}"), input);
        assert_eq!((ran.status, ran.output.trim_end()), (Some(1), output.trim_end()));
        assert_contains(&ran.errors, "the input ended");
    }
}

#[test]
fn a_job_shares_the_streams_and_gives_its_last_status() {
    let work = Work::new();
    work.put("job.sub", "doing l\n<own\necho $1 >kept\ndoing lf\n");
    let ran = work.quartet("run -- JOB word", "piped\n");
    assert_eq!((ran.status, &*ran.output), (Some(7), "line:own\n[own]\nline:\n[piped]\n"));
    assert_eq!(work.text("KEPT"), "WORD\r\n");
}

#[test]
fn a_time_out_gives_124() {
    let ran = Work::new().quartet("run --timeout 1.5 -- DOING S", "");
    assert_eq!(ran.status, Some(124), "{ran:?}");
}

#[test]
fn a_stopped_program_leaves_no_file_lost_or_half_written() {
    let work = Work::new();
    work.put("old.txt", "precious");
    for command in ["EMWS OLD.TXT", "EMS OLD.TXT", "ES OLD.TXT", "MWS NEW.TXT"] {
        let mut tool = work.start(&format!("run -- DOING {command}"));
        await_output(&mut tool, "ready\n");
        signal(&tool, "INT");
        assert_eq!(finish(tool, "").status, Some(130));
        assert_eq!(work.names(), ["doing.cmd", "old.txt"], "{command}");
        assert_eq!(work.text("old.txt"), "precious", "{command}");
    }
    let ran = work.quartet("run -- DOING EMWX OLD.TXT", "");
    let aside = ran.errors.trim_end().rsplit_once(" is in ").expect(&ran.errors).1;
    assert_eq!(fs::read(format!("{aside}/old.txt")).unwrap(), [b'U'; 128]);
    assert_eq!(work.text("old.txt"), "precious");

    work.quartet("run -- DOING MWCX WHOLE", "");
    assert_eq!(work.text("WHOLE"), "U".repeat(128));
}

#[test]
fn a_killed_run_leaves_nothing_behind() {
    let work = Work::new();
    let mut tool = work.start("run -- DOING MWS NEW");
    await_output(&mut tool, "ready\n");
    work.kill(tool);
    assert_eq!(work.names(), ["doing.cmd"]);
}

#[test]
fn runs_in_one_folder_do_not_disturb_each_other() {
    let work = Work::new();
    let names = ["ONE", "THREE", "TWO"];
    let tools = names.map(|name| work.start(&format!("run -q -- DOING LMWC {name}")));
    for (tool, name) in tools.into_iter().zip(names) {
        assert_eq!(finish(tool, name).output, format!("line:\n[{name}]\n"));
    }
    assert_eq!(work.names(), ["ONE", "THREE", "TWO", "doing.cmd"]);
}

#[test]
fn a_terminal_is_interactive_and_is_not_cleared() {
    let work = Work::new();
    let line = format!("'{}' run -- DOING L", built("quartet").display());
    let mut script = Command::new("script");
    script.args(["-qec", &line, "/dev/null"]).current_dir(&work.folder);
    let piped = std::process::Stdio::piped;
    let mut script = script.stdin(piped()).stdout(piped()).stderr(piped()).spawn().unwrap();
    await_output(&mut script, "line:");
    // Only the system's line editor knows the left arrow.
    let ran = finish(script, "ac\x1b[Db\r");
    assert_contains(&ran.output, "[abc]\r\n");
    assert_lacks(&ran.output, "\x1b[2J");
}

#[test]
fn bochs_gives_the_streams_the_status_and_the_files() {
    let work = Work::new();
    let ran = work.quartet("run --emulator bochs -- DOING LMWCF MADE", "text\n");
    assert_eq!((ran.status, &*ran.output), (Some(7), "line:\n[text]\n"), "{ran:?}");
    assert_eq!(work.text("MADE"), "U".repeat(128));
}

#[test]
fn a_floppy_can_be_the_system() {
    let work = Work::new();
    work.put("made", "U".repeat(128));
    fs::copy(built("quartet-cpm.img"), work.path("the-system")).unwrap();
    work.succeeds("run --system the-system -- PIP COPY=MADE", "");
    assert_eq!(work.text("COPY"), "U".repeat(128));
}

#[test]
fn a_dos_program_has_the_streams_and_gives_its_errorlevel() {
    let work = Work::new();
    work.put("filter.com", assemble("dos/piped", &[]));
    let text = "some\ttext, ä\n".repeat(40);
    let ran = work.quartet("run -- FILTER", &text);
    assert_eq!((ran.status, ran.output, &*ran.errors), (Some(42), text, "done\n"));
}

#[test]
fn to_a_dos_program_piped_input_is_a_file_and_a_line_end_answers_one_question() {
    let work = Work::new();
    work.put("asking.com", assemble("dos/asking", &[]));
    let ran = work.quartet("run -- ASKING", "quit\ny\nn\n");
    assert_eq!((ran.status, ran.output.trim_start()), (Some(0b10), "qyn"));
}

#[test]
fn a_dos_program_that_uses_the_bios_has_the_streams() {
    let work = Work::new();
    work.put("typed.com", assemble("dos/typed", &[]));
    assert_eq!(work.succeeds("run -- TYPED", "four\nkeys.\n"), "4keys");
}

#[test]
fn a_jump_wraps_round_a_full_code_segment_as_on_a_real_processor() {
    let work = Work::new();
    work.put("wrap.com", assemble("dos/wrap", &[]));
    work.succeeds("run -- WRAP", "");
    work.succeeds("disk new wrap.img --format fat720", "");
    work.succeeds("disk put wrap.img wrap.com", "");
    work.succeeds("run --disk B=wrap.img -- WRAP", "");
    assert_contains(
        &work.succeeds("boot --disk B=wrap.img", "b:wrap ! :echo wrapped\n"),
        "\nwrapped",
    );
}

#[test]
fn an_8_bit_program_has_the_streams() {
    let work = Work::new();
    // Polls with function 6, and shows each key with function 2, until one is a full stop.
    let poll = [0x0E, 6, 0x1E, 0xFF, 0xCD, 5, 0, 0xB7, 0xCA, 0, 1];
    let show = [0xFE, b'.', 0xCA, 0, 0, 0x5F, 0x0E, 2, 0xCD, 5, 0, 0xC3, 0, 1];
    work.put("keys.com", [&poll[..], &show].concat());
    assert_eq!(work.succeeds("run -- CPM80 KEYS", "one\ntwo.\n"), "one\ntwo");
}
