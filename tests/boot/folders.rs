//! Subdirectories from the shell and from programs.

use quartet_tests::{FAT_1440, HostDisk, Setup, assemble, assert_contains};

#[test]
fn a_program_inherits_the_current_directory_and_uses_handles() {
    let disk = HostDisk::blank(FAT_1440).with("IN.TXT", "from a file\r\nnot this\r\n");
    let mut pc = Setup::new().program("dospath").b(&disk).boot();
    for command in ["b:", "md work", "cd n:=\\", "cd work"] {
        assert_eq!(pc.run(command), "");
    }
    pc.enter("dospath");
    pc.enter("typed");
    pc.expect("typed\n");
    pc.expect_pass();
    assert_eq!(disk.tool("mtype", &["::WORK/NOTE.TXT"]), "typed\r\n");
    assert_eq!(pc.run("cd"), "B:\\WORK\n");

    pc.run("dospath <n:in.txt >out.txt");
    assert_contains(&disk.tool("mtype", &["::WORK/OUT.TXT"]), "from a file\r\n\r\nPASS");
    assert_contains(&pc.run("rd \\work"), "in use");
    pc.run("cd ..");
    assert_contains(&pc.run("dir"), "<DIR> WORK");
    assert_contains(&pc.run("rd work"), "not empty");
    assert_contains(&pc.run("cd none"), "No such directory");
    assert_contains(&pc.run("md m:x"), "CP/M");
    disk.check();
}

#[test]
fn a_command_is_found_by_its_path_along_the_path_and_in_the_systems_root() {
    let disk = HostDisk::blank(FAT_1440).with("FAR.CMD", assemble("hello", &[]));
    disk.tool("mmd", &["::BIN"]);
    disk.tool("mmove", &["::FAR.CMD", "::BIN"]);
    let mut pc = Setup::new().program("hello").b(&disk).boot();
    let greeting = pc.run("hello");
    pc.run("md sub");
    pc.run("cd sub");
    assert_eq!(pc.run("hello"), greeting);
    assert_contains(&pc.run("far"), "FAR?");
    assert_eq!(pc.run("b:\\bin\\far"), greeting);
    pc.run("path l:\\none;b:\\bin");
    assert_eq!(pc.run("path"), "L:\\NONE;B:\\BIN\n");
    assert_eq!(pc.run("far"), greeting);
    pc.run("path ;");
    assert_contains(&pc.run("far"), "FAR?");
}

/// With the directories ONE, ONE\TWO and OTHER.
fn tree() -> HostDisk {
    let disk = HostDisk::blank(FAT_1440).with("NOTE.TXT", "at the root\r\n");
    disk.tool("mmd", &["::ONE", "::ONE/TWO", "::OTHER"]);
    disk
}

#[test]
fn redirections_and_built_in_commands_take_paths() {
    let disk = tree().with("PIPED.COM", assemble("dos/piped", &[]));
    let mut pc = Setup::new().b(&disk).boot();
    pc.run(r"echo deep>b:\one\two\note.txt ! b: ! cd other");
    pc.run(r"type ..\note.txt >>\one\two\note.txt");
    pc.run(r"\piped <\one\two\note.txt >note.txt");
    assert_eq!(disk.get("OTHER/NOTE.TXT"), b"deep\r\nat the root\r\n");
    assert_contains(&pc.run(r"type \other\note.txt >note.txt"), "the same file");

    assert_eq!(pc.run(r"ren \one\two\note.txt new.txt"), "");
    for command in [r"ren \one\two\new.txt \one\note.txt", r"ren new.txt \one\two\other.txt"] {
        assert_contains(&pc.run(command), "cannot move");
    }
    for command in [r"dir \one\two", r"dir ..\one\two\", r"dir b:\one\two\*.txt"] {
        assert_eq!(pc.run(command), "B: NEW      TXT\n", "{command}");
    }
    for command in [r"echo x >none\x", r"era none\note.txt", r"type l:\note.txt"] {
        assert_eq!(pc.run(command), "No such directory\n", "{command}");
    }
    assert_eq!(pc.run(r"ver >nul ! ?echo x >none\x"), "");
    assert_eq!(pc.run(r"del \one\two\*.txt ! rd \one\two ! cd"), "B:\\OTHER\n");
    assert_eq!(disk.tool("mdir", &["-/b", "::"]).matches(".TXT").count(), 2);
    disk.check();
}

#[test]
fn output_for_a_directory_that_has_just_been_removed_is_refused() {
    let disk = tree();
    let mut pc = Setup::new().b(&disk).boot();
    assert_contains(&pc.run(r"rd b:\other >b:\other\log"), "LOG: ");
    disk.check();
}

#[test]
fn the_commands_on_disk_take_paths_and_leave_mapped_drives_alone() {
    let disk = tree().with("JOB.SUB", "echo from $1\r\n");
    let mut pc = Setup::new().b(&disk).boot();
    pc.run(r"b: ! cd n:=\other");
    assert_eq!(pc.run(r"copy note.txt one\two"), "");
    assert_eq!(pc.run(r"copy one\two\*.* one\*.bak"), "B:\\ONE\\TWO\\NOTE.TXT\n");
    pc.run(r"pip n:both=\one\note.bak,one\two\note.txt,one\..\one\note.bak");
    assert_eq!(disk.get("ONE/NOTE.BAK"), b"at the root\r\n");
    assert!(disk.get("OTHER/BOTH").starts_with("at the root\r\n".repeat(3).as_bytes()));

    assert_contains(&pc.run(r"copy one\..\note.txt ."), "onto itself");
    assert_contains(&pc.run(r"copy none\x"), r"NONE\X: no such directory");
    assert_contains(&pc.run(r"copy one\x"), r"B:\ONE\X: file not found");
    assert_contains(&pc.run(r"pip one\x=one\two\note.txt,other\both"), "too many directories");
    for command in [r"copy one\note.bak o:", r"pip o:=one\note.bak"] {
        assert_contains(&pc.run(command), "no such drive");
    }
    assert_contains(&pc.run(r"dir one [full]"), "Directory of B:\\ONE\\\n");
    assert_contains(&pc.run(r"dump one\note.bak"), "at the root");
    pc.run(r"copy job.sub one");
    pc.enter(r"one\job here");
    pc.expect("\nfrom HERE\n");
    pc.expect("B>");

    pc.run(r"cd o:=\ ! cd p:=\");
    assert_contains(&pc.run(r"dump \note.txt"), "at the root");
    assert_contains(&pc.run("copy note.txt one"), "too many directories");
    disk.check();
}
