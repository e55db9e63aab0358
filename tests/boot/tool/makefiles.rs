//! What `quartet run` does for a Makefile: host paths, variables, text, encodings and silence.

use std::fs::{self, File};
use std::process::Stdio;
use std::time::{Duration, SystemTime};

use quartet_tests::{assemble, assemble_z80, assert_contains, noise};

use super::{Ran, Work, finish};

fn with_variables(work: &Work, variables: &[(&str, &str)], line: &str) -> Ran {
    finish(work.command(line).envs(variables.iter().copied()).spawn().unwrap(), "")
}

#[test]
fn a_command_may_be_a_host_path_with_any_name() {
    let work = Work::new();
    let (cmd, com) = (work.bytes("doing.cmd"), assemble("dos/piped", &[]));
    fs::create_dir(work.path("project")).unwrap();
    for name in ["tools/doing.cmd", "tools/doing-1.0", "tools/€", "project/bin/type.cmd"] {
        work.put(name, &cmd);
        work.succeeds(&format!("run --dir B=project -- ./{name} MWC MADE"), "");
        fs::remove_file(work.path("project/MADE")).unwrap();
    }
    for name in ["tools/a_long_filter.com", "tools/filter", "the_filter.exe", "project/x/f.com"] {
        work.put(name, &com);
        let ran = work.quartet(&format!("run --dir A=project -- {name}"), "text\n");
        assert_eq!((ran.status, &*ran.output), (Some(42), "text\n"), "{name}: {ran:?}");
    }
    work.put("tools/eight_bits.com", assemble_z80("cpm80/act", &[]));
    let eight = "run --dir A=project -- CPM80 [2.2] tools/eight_bits.com V";
    assert_eq!(work.succeeds(eight, ""), "0022");
    work.put("tools/a_job.bat", "@echo %1\n");
    assert_eq!(work.succeeds("run -- tools/a_job.bat word", ""), "word\n");

    let ran = work.quartet("run -- ../absent.exe", "");
    assert_eq!(ran.status, Some(127));
    assert_contains(&ran.errors, "cannot run ../absent.exe: No such file");
}

#[test]
fn variables_and_the_path_reach_the_program() {
    let work = Work::new();
    work.put("tools/bin/show.bat", "@echo %LIB% %PATH%\n");
    let options = r"--dir A=. --dir D=tools --env lib=old --env LIB=D:\l>i|b --env PATH=D:\BIN";
    for emulator in ["qemu", "bochs"] {
        let line = format!("run --emulator {emulator} {options} -- SHOW.BAT");
        assert_eq!(work.succeeds(&line, ""), "D:\\l>i|b D:\\BIN\n");
    }
    let many = String::from_iter((0..10).map(|it| format!("--env V{it}={} ", "x".repeat(100))));
    for (options, cause) in [
        ("--env LIB ", "expected NAME=VALUE"),
        ("--env A=€ ", "cannot have the character '€'"),
        (&many, "1024 bytes in all"),
    ] {
        assert_contains(&work.fails(&format!("run {options}-- VER")), cause);
    }
}

#[test]
fn options_come_from_the_environment_unless_they_are_typed() {
    let work = Work::new();
    work.put("my work/job.bat", "@echo %ONE%,%TWO%,%THREE%>out.txt\n");
    let variables = [
        ("QUARTET_DIR", "B=\"my work\" C=absent"),
        ("QUARTET_ENV", r"ONE=C:\1;D:\ TWO=2"),
        ("QUARTET_LOWER_CASE", "1"),
        ("QUARTET_TEXT", "*.lst *.txt"),
        ("QUARTET_TIMEOUT", "0.001"),
        ("QUARTET_TRACE", "0"),
    ];
    let ran = with_variables(&work, &variables, "run --dir C=. --env THREE=3 -- JOB");
    assert_eq!((ran.status, &*ran.errors), (Some(0), ""));
    assert_eq!(work.text("my work/out.txt"), "C:\\1;D:\\,2,3\n");

    for (name, value) in [("QUARTET_RAW", "maybe"), ("QUARTET_ENCODING", "morse")] {
        let ran = with_variables(&work, &[(name, value)], "run -- VER");
        assert_eq!(ran.status, Some(2));
        assert_contains(&ran.errors, name);
    }
}

#[test]
fn new_names_may_be_in_lower_case_and_the_next_run_sees_the_same() {
    let work = Work::new();
    work.put("Old.Txt", "");
    work.put("job.sub", b"echo x >old.txt\necho x >\x8E.txt\necho x >A\xEA\nmd sub\n");
    work.succeeds("run --lower-case -- JOB", "");
    assert_eq!(work.names(), ["Old.Txt", "aΩ", "doing.cmd", "job.sub", "sub", "ä.txt"]);
}

#[test]
fn a_target_that_is_made_again_alike_is_new_and_a_runs_files_have_one_time() {
    let work = Work::new();
    let modified = |name| fs::metadata(work.path(name)).unwrap().modified().unwrap();
    work.put("job.sub", "echo object >z.obj\ncopy z.obj a.exe\n");
    work.succeeds("run -- JOB", "");
    assert_eq!(modified("Z.OBJ"), modified("A.EXE"));
    let earlier = SystemTime::now() - Duration::from_secs(3600);
    for name in ["Z.OBJ", "A.EXE", "job.sub"] {
        File::open(work.path(name)).unwrap().set_modified(earlier).unwrap();
    }
    work.succeeds("run -- JOB", "");
    assert!(modified("Z.OBJ") > earlier && modified("A.EXE") == modified("Z.OBJ"));
    assert_eq!(modified("job.sub"), earlier);
}

#[test]
fn text_files_have_cr_lf_for_the_program_and_lf_on_the_host() {
    let work = Work::new();
    let saved: [&[u8]; 4] =
        [b"a\nb\n", b"a\r\nb\r\n", b"\xEF\xBB\xBFa\nb\r\n", b"\xFF\xFEa\0\n\0b\0\n\0"];
    let mut job = String::from("pip out.lst=0.a86\necho c >>0.a86\ncopy data.lst copy.lst\n");
    for (index, text) in saved.iter().enumerate() {
        work.put(&format!("{index}.A86"), text);
        job.insert_str(0, &format!("copy {index}.a86 {index}.bin\n"));
    }
    work.put("data.lst", b"\0\r\n\n");
    work.put("job.sub", job);
    let ran = work.quartet("run --text *.a86 --text *.lst -- JOB", "");
    assert_eq!(ran.status, Some(0), "{ran:?}");
    (0..saved.len()).for_each(|index| assert_eq!(work.text(&format!("{index}.BIN")), "a\r\nb\r\n"));
    assert_eq!([work.text("OUT.LST"), work.text("0.A86")], ["a\nb\n", "a\nb\nc\n"]);
    assert_eq!(work.bytes("3.A86"), saved[3]);
    assert_eq!(work.bytes("COPY.LST"), b"\0\r\n\n");
    assert_contains(&ran.errors, r#"got "data.lst" unconverted: it is not text"#);
    assert_contains(&ran.errors, r#""COPY.LST" is saved unconverted"#);
}

#[test]
fn a_clean_run_says_nothing_and_only_a_source_with_lf_that_is_read_gets_a_warning() {
    let work = Work::new();
    for name in ["a.a86", "c.a86", "notes.txt", ".git/HEAD", "twin", "TWIN", "a long name"] {
        work.put(name, "one\ntwo\n");
    }
    work.put("b.a86", "one\r\ntwo\r\n");
    for line in ["-- TYPE B.A86", "-- TYPE NOTES.TXT", "-- DIR", "--text *.a86 -- TYPE C.A86"] {
        let ran = work.quartet(&format!("run {line}"), "");
        assert_eq!((ran.status, &*ran.errors), (Some(0), ""), "{line}");
    }
    let ran = work.quartet("run -- TYPE C.A86", "");
    assert_eq!((ran.status, ran.errors.lines().count()), (Some(0), 1));
    assert_contains(&ran.errors, r#""c.a86" has LF line ends"#);
    assert_contains(&ran.errors, "--text '*.a86'");
}

#[test]
fn an_appended_folder_lends_its_files_and_is_never_changed() {
    let work = Work::new();
    for name in ["tools/read", "tools/changed", "tools/erased", "tools/both", "project/both"] {
        work.put(name, name);
    }
    work.put(
        "project/job.sub",
        "type read\ntype both\necho ! >>changed\nera erased\n".replace('!', "x"),
    );
    let output = work.succeeds("run --dir A=project --append tools -- JOB", "");
    assert_eq!(output, "tools/readproject/both");
    assert_eq!(work.text("project/CHANGED"), "tools/changedx\r\n");
    assert_eq!(fs::read_dir(work.path("project")).unwrap().count(), 3);
    ["tools/changed", "tools/erased"].iter().for_each(|name| assert_eq!(work.text(name), *name));
}

#[test]
fn the_printers_file_gets_what_is_printed() {
    let work = Work::new();
    work.put("job.sub", "echo one >prn\necho t^Lwo >prn\n");
    for emulator in ["qemu", "bochs"] {
        work.succeeds(&format!("run --emulator {emulator} --printer paper -- JOB"), "");
        assert_eq!(work.text("paper"), "one\r\nt\x0Cwo\r\n");
    }
    assert_contains(&work.fails("run --printer /dev/full -- JOB"), "cannot keep what was printed");
    work.fails("run -- JOB");
}

#[test]
fn the_encoding_says_what_the_output_is() {
    let work = Work::new();
    work.put("box", b"\xC3\xB4");
    for (name, text) in
        [("auto", "ô"), ("cp437", "├┤"), ("UTF-8", "ô"), ("latin1", "Ã´"), ("cp862", "├┤")]
    {
        assert_eq!(work.succeeds(&format!("run --encoding {name} -- TYPE BOX"), ""), text);
    }
    // A job's commands are shown on the console.
    work.put("job.sub", b"echo \x8F\n");
    let ran = work.quartet("run --encoding cp866 -- JOB", "");
    assert_eq!(ran.output, "П\n");
    assert_contains(&ran.errors, "echo П");
}

#[test]
fn raw_input_reaches_a_dos_program_unchanged() {
    let work = Work::new();
    work.put("filter.com", assemble("dos/piped", &[]));
    let bytes = [b"\xFF\xFE\r\n\n\r\x1A\x03\x11\x13\x1D1".to_vec(), noise(1, 3000)].concat();
    work.put("in", &bytes);
    let mut tool = work.command("run --raw --raw-input -- FILTER");
    let ran =
        tool.stdin(File::open(work.path("in")).unwrap()).stderr(Stdio::null()).output().unwrap();
    assert_eq!(ran.status.code(), Some(42));
    assert!(ran.stdout == bytes, "{}", ran.stdout.escape_ascii());
}

#[test]
fn the_console_as_a_file_ends_with_the_input() {
    let work = Work::new();
    let ran = work.quartet("run -- TYPE CON", "one\ntwo");
    assert_eq!((ran.status, &*ran.output, &*ran.errors), (Some(0), "one\ntwo\n", ""));
    // With other input, the host's is still the keyboard.
    work.put("job.bat", "@type con <nul\n");
    assert_eq!(work.succeeds("run -- JOB", "typed\n"), "typed\n");
}
