//! Every floppy format, and disks that are full, missing, protected, changed or faulty.

use std::fs;

use quartet::emulator::{Emulator, Unit};
use quartet_tests::{
    CPM_320, CPM_FORMATS, FAT_360, FAT_1440, FAT_FORMATS, HostDisk, HostFormat, Setup,
    assert_contains, noise,
};

/// The guest copies a file that the host tools wrote, and they read the copy. The two reach the
/// second side of the disk, where a wrong geometry or track order would show.
pub fn check_format(format: HostFormat, emulator: Emulator) {
    let b = HostDisk::blank(format);
    let size = fs::metadata(b.path()).unwrap().len() as usize;
    let contents = noise(1, 30 * 1024);
    let b = b.with("filler", noise(2, size / 2 - 24 * 1024)).with("in.dat", &contents);
    let mut pc = Setup::new().emulator(emulator).program("fcopy").b(&b).boot();
    assert_eq!(pc.run("fcopy b:in.dat b:out.dat"), "copied\n", "{format:?}");
    b.check();
    assert!(b.get("out.dat") == contents, "{format:?}");
}

#[test]
fn every_cpm_format_is_read_and_written() {
    CPM_FORMATS.into_iter().for_each(|format| check_format(format, Emulator::Qemu));
}

#[test]
fn every_fat_format_is_read_and_written() {
    FAT_FORMATS.into_iter().for_each(|format| check_format(format, Emulator::Qemu));
}

#[test]
fn the_dpb_describes_the_disk() {
    let b = HostDisk::blank(CPM_320);
    assert_eq!(Setup::new().program("dpb").b(&b).boot().run("dpb"), "2048 157 63 1\n");
}

#[test]
fn a_last_partial_record_on_fat_is_padded() {
    let b = HostDisk::blank(FAT_1440).with("in.txt", [b'x'; 130]);
    assert_eq!(
        Setup::new().program("fcopy").b(&b).boot().run("fcopy b:in.txt b:out.txt"),
        "copied\n"
    );
    assert_eq!(b.get("out.txt").len(), 256);
    assert_eq!(b.text("out.txt"), "x".repeat(130));
}

#[test]
fn a_full_disk_or_directory_is_reported_and_harms_nothing() {
    for (format, entries) in [(CPM_320, 64), (FAT_360, 112)] {
        let precious = noise(3, 5120);
        let b = HostDisk::blank(format).with("precious", &precious);
        let mut pc = Setup::new().program("fill").b(&b).boot();
        pc.passes("fill");
        b.check();
        assert!(b.get("fill.aaa").len() > 300 * 1024);
        assert_eq!(pc.run("era b:fill.aaa"), "");
        pc.passes("fill directory");
        b.check();
        assert_eq!(b.names().len(), entries);
        assert_eq!(b.get("precious"), precious);
    }
}

#[test]
fn an_empty_drive_is_reported_until_it_gets_a_disk() {
    let mut pc = Setup::new().program("fcopy").boot();
    assert_contains(&pc.run("dir b:"), "Error on B: Disk I/O");
    assert_eq!(pc.run("fcopy b:in.txt out.txt"), "open failed AL=255 AH=1\n");
    let b = HostDisk::blank(FAT_1440).with("in.txt", "found");
    pc.qemu().insert(Unit::B, &b.floppy()).unwrap();
    assert_eq!(pc.run("type b:in.txt"), "found\n");
    pc.qemu().eject(Unit::B).unwrap();
    assert_contains(&pc.run("type b:in.txt"), "Error on B: Disk I/O");
}

#[test]
fn a_write_protected_disk_is_read_but_not_changed() {
    for format in [CPM_320, FAT_1440] {
        let b = HostDisk::blank(format).with("in.txt", "safe");
        let mut pc = Setup::new().program("fcopy").b_floppy(b.floppy().write_protected()).boot();
        assert_contains(&pc.run("fcopy b:in.txt b:out.txt"), "failed AL=255 AH=2");
        assert_contains(&pc.run("era b:in.txt"), "Error on B: Read/Only Disk");
        assert_eq!(pc.run("type b:in.txt"), "safe\n");
    }
}

#[test]
fn a_changed_disk_gets_nothing_of_the_last_one() {
    let first = HostDisk::blank(CPM_320).with("first.txt", "one");
    let second = HostDisk::blank(FAT_360).with("second.txt", "two");
    let mut pc = Setup::new().program("fcopy").b(&first).boot();
    assert_eq!(pc.run("type b:first.txt"), "one\n");
    pc.qemu().insert(Unit::B, &second.floppy()).unwrap();
    assert_eq!(pc.run("fcopy b:second.txt b:copy.txt"), "copied\n");
    second.check();
    assert_eq!(second.names(), ["COPY.TXT", "SECOND.TXT"]);
    assert_eq!(first.names(), ["FIRST.TXT"]);
}

#[test]
fn a_read_error_reaches_the_program_after_retries() {
    let contents = noise(4, 40 * 1024);
    let b = HostDisk::blank(CPM_320).with("in.dat", &contents);
    let mut pc = Setup::new().program("badtrack").program("fcopy").b(&b).boot();
    pc.run("badtrack once");
    assert_eq!(pc.run("fcopy b:in.dat b:out.dat"), "copied\n");
    assert!(b.get("out.dat") == contents);

    drop(pc);
    let mut pc = Setup::new().program("badtrack").program("fcopy").b(&b).boot();
    pc.run("badtrack");
    assert_eq!(pc.run("fcopy b:in.dat out.dat"), "read failed AL=255 AH=1\n");
    assert_contains(&pc.run("dir b:"), "IN       DAT");
}
