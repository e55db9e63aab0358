//! The 8086's kernel on a hard disk, with nothing above 1 MiB: its pages come from the system file.

use std::fs;

use quartet_tests::{
    DosFiles, FAT_1440, HostDisk, Pc, Setup, assemble, assert_contains, noise, read_built,
};

use crate::booting_hard_disks::{HardDisk, UNKIND_CHS};
use crate::consoles::switch;

const KERNEL: &str = "QUART86.SYS";

/// The system file lies in scraps. `mkfs.fat` wants an odd number of sectors here.
fn system_disk(fat_bits: u8, sectors: u32, cluster: u8) -> HardDisk {
    let programs = ["act", "hog", "reentry", "fcopy"];
    let mut files = Vec::from(programs.map(|name| (format!("{name}.cmd"), assemble(name, &[]))));
    files.push(("hello.com".into(), assemble("dos/hello", &[])));
    let disk = HardDisk::formatted(fat_bits, 63, sectors, cluster).with(&files);
    disk.with_scattered(0, read_built(KERNEL))
}

fn boot(disk: &HardDisk, setup: Setup) -> Pc {
    disk.in_pc(setup).machine(|config| config.memory_mib = 1).boot()
}

fn free_kib(pc: &mut Pc) -> u32 {
    pc.run("act m").trim().parse::<u32>().unwrap() / 64
}

fn expect_work_after_losing_pages(pc: &mut Pc) {
    assert_contains(&pc.run("hog 0"), "took");
    assert_eq!(pc.run("hello there"), "Hello there\n");
    assert_contains(&pc.run("dir"), "HOG");
}

#[test]
fn pages_give_way_to_programs_and_come_back_by_number_and_by_geometry() {
    let with_floppy = DosFiles::programs(&["hello"]).add_to(Setup::new().program("act"));
    let with_floppy = with_floppy.file("QUARTET.SYS", read_built(KERNEL));
    let mut pc = with_floppy.machine(|config| config.memory_mib = 1).boot();
    pc.run("hello");
    let with_all_pages_kept = free_kib(&mut pc);
    for (disk, setup) in [
        (system_disk(16, 20_001, 4), Setup::new()),
        (system_disk(12, 8_001, 4), Setup::new().odd_bios(UNKIND_CHS)),
    ] {
        let mut pc = boot(&disk, setup);
        expect_work_after_losing_pages(&mut pc);
        assert!(free_kib(&mut pc) > with_all_pages_kept + 8);
    }
}

#[test]
fn a_fetch_does_not_enter_the_bios_while_a_disk_job_is_there() {
    let floppy = HostDisk::blank(FAT_1440).with("FOUND.TXT", "found");
    boot(&system_disk(16, 20_001, 4), Setup::new().b(&floppy)).passes("reentry");
}

#[test]
fn the_system_file_may_be_renamed_erased_and_written_over() {
    for disk in [system_disk(16, 20_001, 4), system_disk(12, 8_001, 4)] {
        let floppy = HostDisk::blank(FAT_1440).with("NOISE", noise(1, 200 * 1024));
        let mut pc = boot(&disk, Setup::new().b(&floppy));
        let before = free_kib(&mut pc);
        assert_eq!(pc.run("ren other.sys=quartet.sys"), "");
        expect_work_after_losing_pages(&mut pc);
        assert_eq!(free_kib(&mut pc), before);
        assert_eq!(pc.run("era other.sys"), "");
        assert!(free_kib(&mut pc) < before);
        assert_eq!(pc.run("fcopy b:noise noise"), "copied\n");
        expect_work_after_losing_pages(&mut pc);
    }
}

#[test]
fn a_write_over_the_pages_waits_for_their_rescue_or_fails() {
    let disk = system_disk(16, 20_001, 4).with(&[("scrawl.cmd".into(), assemble("scrawl", &[]))]);
    let mut pc = boot(&disk, Setup::new());
    assert_contains(&pc.run("scrawl h"), "refused");
    expect_work_after_losing_pages(&mut pc);
    assert_contains(&pc.run("scrawl"), "written");
    expect_work_after_losing_pages(&mut pc);
}

#[test]
fn a_page_that_has_changed_on_the_disk_is_not_run_until_it_is_back() {
    let disk = system_disk(16, 20_001, 4);
    let mut pc = boot(&disk, Setup::new());
    switch(&mut pc, 2);
    pc.enter("hog w");
    pc.expect("took");
    let image = fs::read(disk.path()).unwrap();
    disk.write(0, &Vec::from_iter(image.iter().map(|byte| byte ^ 1)));
    // These need more pages than any that the program has left in memory.
    pc.send("\x1d1ver\rdir\rset\r");
    pc.expect_shown("Quartet is waiting: its system file cannot be read");
    disk.write(0, &image);
    pc.expect("C>");
    switch(&mut pc, 2);
    pc.send("\x03");
    pc.expect_prompt();
    expect_work_after_losing_pages(&mut pc);
}
