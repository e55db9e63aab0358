//! A floppy that is changed under a program which does not expect errors.

use std::fs;

use quartet::emulator::Unit;
use quartet_tests::{FAT_1440, HostDisk, Setup, assemble};

#[test]
fn the_user_is_asked_for_the_disk_back_and_nothing_is_lost() {
    let first = HostDisk::blank(FAT_1440);
    let second = HostDisk::blank(FAT_1440).with("SECOND.TXT", "second");
    let untouched = fs::read(second.path()).unwrap();
    let program = assemble("unsaved", &["DEFAULT_ERRORS"]);
    let mut pc = Setup::new().file("unsaved.cmd", program).b(&first).boot();
    pc.enter("unsaved b:first.txt");
    pc.expect("written");
    pc.qemu().insert(Unit::B, &second.floppy()).unwrap();
    pc.send(" ");
    pc.expect("Put the disk back");
    pc.qemu().insert(Unit::B, &first.floppy()).unwrap();
    pc.send(" ");
    pc.expect_pass();
    assert!(fs::read(second.path()).unwrap() == untouched);
    assert_eq!(first.get("FIRST.TXT"), [b'U'; 3 * 128]);
}
