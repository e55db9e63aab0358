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
    assert_contains(&pc.run("era work\\out.txt"), "takes no path");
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
