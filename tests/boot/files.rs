//! The everyday file calls, name parsing and the error modes.

use quartet_tests::{CPM_320, FAT_1440, HostDisk, Setup, assert_contains, assert_lacks};

#[test]
fn f_parse_follows_the_manual() {
    Setup::new().program("parse").boot().passes("parse");
}

#[test]
fn the_file_calls_work_alike_on_both_file_systems() {
    for format in [CPM_320, FAT_1440] {
        let b = HostDisk::blank(format);
        let mut pc = Setup::new().program("files").b(&b).boot();
        pc.run("b:");
        pc.passes("files");
        b.check();
        assert_eq!(b.names(), [""; 0]);
    }
}

#[test]
fn errors_are_returned_displayed_or_fatal_as_the_mode_says() {
    let mut pc = Setup::new().program("errmode").boot();
    pc.enter("errmode");
    assert_eq!(pc.expect("displayed:").trim(), "");
    let displayed = pc.expect("fatal:");
    assert_contains(&displayed, "Concurrent Error on A: File Already Exists");
    assert_contains(&displayed, "BDOS Function = 22");
    assert_contains(&displayed, "File = ERRMODE.CMD");
    assert_contains(&displayed, "PASS");
    let fatal = pc.expect_prompt();
    assert_contains(&fatal, "Illegal ? in FCB");
    assert_lacks(&fatal, "survived");
}
