//! FORMAT, FDISK, SYS, DISKCOPY and CHKDSK on the booted system, judged by other systems' tools.

use std::fs;
use std::os::unix::fs::FileExt;
use std::path::Path;
use std::process::Command;

use quartet::emulator::{Emulator, Floppy, Unit};
use quartet_tests::{
    CPM_320, CPM_1440, CPM_FORMATS, FAT_360, FAT_1440, FAT_FORMATS, HostDisk, HostFormat, Pc,
    Setup, assert_contains, built, noise, read_built, run_tool,
};
use tempfile::NamedTempFile;

use crate::consoles::switch;

const SECTOR: usize = 512;

/// Types a command, answers its question, and gives what follows.
#[track_caller]
fn answer(pc: &mut Pc, command: &str, answer: &str) -> String {
    pc.enter(command);
    pc.expect("(Y/N)? ");
    pc.run(answer)
}

/// A disk of this size with no file system.
fn scrambled(format: HostFormat) -> HostDisk {
    let disk = HostDisk::blank(format);
    fs::write(disk.path(), noise(9, contents(&disk).len())).unwrap();
    disk
}

fn contents(disk: &HostDisk) -> Vec<u8> {
    fs::read(disk.path()).unwrap()
}

fn poke(image: &Path, offset: usize, bytes: &[u8]) {
    let file = fs::File::options().write(true).open(image).unwrap();
    file.write_all_at(bytes, offset as u64).unwrap();
}

fn find(disk: &HostDisk, name: &[u8]) -> usize {
    contents(disk).windows(name.len()).position(|window| window == name).unwrap()
}

struct HardDisk(NamedTempFile);

impl HardDisk {
    /// Two cylinders are about a megabyte.
    fn blank(cylinders: usize) -> HardDisk {
        let image = NamedTempFile::new().unwrap();
        image.as_file().set_len((cylinders * 16 * 63 * SECTOR) as u64).unwrap();
        HardDisk(image)
    }

    fn setup(&self, emulator: Emulator) -> Setup {
        let path = self.0.path().into();
        Setup::new().emulator(emulator).machine(|config| config.hard_disk = Some(path))
    }

    /// As sfdisk sees them: start, length, and the rest of its line.
    fn partitions(&self) -> Vec<(usize, usize, String)> {
        let sfdisk =
            |options: &[&str]| run_tool(Command::new("sfdisk").args(options).arg(self.0.path()));
        assert_contains(&sfdisk(&["-V"]), "No errors detected");
        let table = sfdisk(&["-lq", "-o", "Start,Sectors,Id,Boot"]);
        let parse = |line: &str| {
            let words: Vec<_> = line.split_whitespace().collect();
            (words[0].parse().unwrap(), words[1].parse().unwrap(), words[2..].concat())
        };
        table.lines().skip(1).map(parse).collect()
    }

    /// Only its start is copied, for the rest is empty.
    fn fat_partition(&self, index: usize) -> HostDisk {
        let (start, sectors, _) = self.partitions()[index];
        let disk = HostDisk::blank(FAT_1440);
        let mut bytes = vec![0; sectors.min(8192) * SECTOR];
        self.0.as_file().read_exact_at(&mut bytes, (start * SECTOR) as u64).unwrap();
        let copy = fs::File::create(disk.path()).unwrap();
        copy.write_all_at(&bytes, 0).unwrap();
        copy.set_len((sectors * SECTOR) as u64).unwrap();
        disk.check();
        disk
    }
}

/// `bios` is what the odd BIOS is to do, if anything.
fn install_and_boot(emulator: Emulator, cylinders: usize, bios: &[&str]) {
    let disk = HardDisk::blank(cylinders);
    let setup = |boot: &str| match bios {
        [] => disk.setup(emulator),
        _ => disk.setup(emulator).odd_bios(&[bios, &[boot]].concat()),
    };
    let mut pc = setup("BOOT=0").boot();
    assert_contains(&answer(&mut pc, "fdisk create", "y"), "C:");
    assert_contains(&answer(&mut pc, "format c: /s", "y"), "C: has the system");
    let floppy = HostDisk::copy_of(&pc.system_image(), FAT_1440);
    drop(pc);
    let installed = disk.fat_partition(0);
    assert_eq!(installed.names(), floppy.names());
    assert!(installed.get("QUARTET.SYS") == read_built("QUARTET.SYS"));

    let mut pc = setup("BOOT=0x80").machine(|config| config.boots_hard_disk = true).boot();
    assert_eq!(pc.prompt(), "C>");
    assert_contains(&pc.run("chkdsk"), "C: is sound");
}

#[test]
fn two_commands_make_a_blank_hard_disk_boot_in_qemu() {
    install_and_boot(Emulator::Qemu, 6000, &[]);
}

#[test]
fn two_commands_make_a_blank_hard_disk_boot_under_an_unkind_bios() {
    install_and_boot(Emulator::Qemu, 20, &["UNKIND", "NO_LBA"]);
}

#[test]
fn two_commands_make_a_blank_hard_disk_boot_in_bochs() {
    install_and_boot(Emulator::Bochs, 100, &[]);
}

#[test]
fn partitions_of_every_kind_are_made_formatted_and_deleted() {
    let disk = HardDisk::blank(100);
    let mut pc = disk.setup(Emulator::Qemu).file("DATA", noise(1, 9000)).boot();
    assert_contains(&answer(&mut pc, "fdisk create", "n"), "Nothing was changed");
    assert!(fs::read(disk.0.path()).unwrap().iter().all(|&byte| byte == 0));
    for change in ["2", "cpm 3", "extended", "logical 4", "logical cpm 20"] {
        pc.run(&format!("fdisk create {change} /y"));
    }
    let kinds = || disk.partitions().into_iter().map(|(.., kind)| kind).collect::<Vec<_>>();
    assert_eq!(kinds(), ["1*", "db", "5", "1", "db"]);
    assert_contains(&pc.run("chkdsk d:"), "unformatted");
    for (drive, options, system) in
        [("c:", "/t", "FAT12"), ("d:", "", "CP/M"), ("e:", "/cpm", "CP/M"), ("f:", "/fat", "FAT16")]
    {
        assert_contains(&pc.run(&format!("format {drive}{options} /y")), system);
        pc.run(&format!("pip {drive}=data"));
        assert_contains(&pc.run(&format!("chkdsk {drive}")), " 1 files\n");
    }
    assert_eq!(kinds(), ["1*", "db", "5", "db", "4"]);
    assert_contains(&pc.run("sys d:"), "only FAT disks");
    assert_contains(&pc.run("fdisk delete 3"), "delete the logical partitions first");
    assert!(!pc.run("fdisk delete 65537 /y").contains("Delete"));
    answer(&mut pc, "fdisk delete 5", "y");
    answer(&mut pc, "fdisk activate 2", "y");
    assert_eq!(kinds(), ["1", "db*", "5", "4"]);
    assert_contains(&pc.run("chkdsk e:"), "FAT16");
    for index in [0, 3] {
        assert_eq!(disk.fat_partition(index).get("DATA"), noise(1, 9000));
    }
    answer(&mut pc, "fdisk clear", "y");
    assert!(kinds().is_empty());
}

#[test]
fn floppies_of_every_format_are_made() {
    let fat = FAT_FORMATS.map(|format| (format, "/fat"));
    let cpm = [0, 1, 2, 4, 6, 7].map(|index| (CPM_FORMATS[index], "/cpm"));
    let rare = [(CPM_FORMATS[5], "/144feat"), (HostFormat::Fat { kib: 2880 }, "")];
    for (format, system) in fat.into_iter().chain(cpm).chain(rare) {
        let b = scrambled(format);
        let kib = contents(&b).len() / 1024;
        let mut pc = Setup::new().file("DATA", noise(2, 5000)).b(&b).boot();
        assert_contains(&pc.run(&format!("format b:{system}/f:{kib}/v:new/y")), "K free");
        pc.run("pip b:=data");
        b.check();
        assert_eq!(b.get("DATA"), noise(2, 5000), "{format:?}");
    }
}

#[test]
fn format_asks_first_keeps_the_size_and_wipes_every_track() {
    for emulator in [Emulator::Qemu, Emulator::Bochs] {
        let b = HostDisk::blank(FAT_360).with("OLD", noise(3, 350_000));
        let before = contents(&b);
        let mut pc = Setup::new().emulator(emulator).b(&b).boot();
        assert_contains(&answer(&mut pc, "format b:", ""), "Nothing was changed");
        assert!(contents(&b) == before);
        assert_contains(&answer(&mut pc, "format b: /v:holiday", "y"), "B: has 354K free");
        b.check();
        assert_contains(&b.tool("mlabel", &["-s", "::"]), "HOLIDAY");
        assert!(contents(&b)[12 * SECTOR..].iter().all(|&byte| byte == 0xF6));
    }
}

#[test]
fn with_one_drive_format_b_asks_for_the_other_disk() {
    let b = scrambled(FAT_1440);
    let mut pc = Setup::new().odd_bios(&["ONE_FLOPPY"]).boot();
    let system = fs::read(pc.system_image()).unwrap();
    pc.enter("format b: /q /y");
    pc.expect("Insert the disk for B:");
    pc.qemu().insert(Unit::A, &b.floppy()).unwrap();
    pc.send(" ");
    assert_contains(&pc.expect_prompt(), "B: has 1423K free");
    b.check();
    assert!(fs::read(pc.system_image()).unwrap() == system);
}

#[test]
fn a_bad_track_is_left_unused_by_fat_and_refused_by_cpm() {
    let b = scrambled(FAT_360);
    let mut pc = Setup::new().program("badtrack").b(&b).boot();
    pc.run("badtrack");
    assert_contains(&pc.run("format b: /cpm /f:360 /y"), "bad sectors where this format");
    assert_contains(&pc.run("format b: /f:360 /y"), "9K are bad");
    assert_contains(&pc.run("chkdsk b:"), " 9K in bad sectors");
    b.check();
    assert_contains(&b.tool("mdir", &["::"]), "353 280 bytes free");
}

#[test]
fn a_drive_that_another_program_is_using_is_left_alone() {
    let b = HostDisk::blank(FAT_360).with("DATA", noise(8, 300_000));
    let before = contents(&b);
    let mut pc = Setup::new().b(&b).boot();
    // With a file open, it waits for more of what it is to join.
    pc.enter("pip b:new=b:data,con:[e]");
    pc.wait_for("the new file", |_| (contents(&b) != before).then_some(()));
    switch(&mut pc, 2);
    for command in ["format b: /y", "diskcopy b: b: /y"] {
        assert_contains(&pc.run(command), "B: in use by another program");
    }
    assert_eq!(b.get("DATA"), noise(8, 300_000));
}

#[test]
fn floppies_given_the_system_boot() {
    for (format, command) in [(FAT_1440, "sys b: /k /y"), (CPM_1440, "format b: /cpm /q /s /y")] {
        let b = HostDisk::blank(format);
        assert_contains(&Setup::new().b(&b).boot().run(command), "B: has the system");
        b.check();
        let mut pc = Setup::new().machine(|config| config.a = Some(b.floppy())).boot();
        assert_contains(&pc.run("dirs"), "QUARTET");
    }
}

#[test]
fn a_small_floppy_gets_only_the_8086s_kernel_and_passes_it_on() {
    let small = HostDisk::blank(FAT_360);
    assert_contains(&Setup::new().b(&small).boot().run("sys b: /k /y"), "B: has the system");
    assert_eq!(small.names(), ["QUARTET.SYS"]);
    assert!(small.get("QUARTET.SYS") == read_built("QUART86.SYS"));

    let small = small.with("SYS.CMD", read_built("commands/SYS.CMD"));
    let large = HostDisk::blank(FAT_1440).with("QUART86.SYS", "of another version");
    let mut pc = Setup::new().machine(|config| config.a = Some(small.floppy())).b(&large).boot();
    assert_contains(&pc.run("sys b: /k /y"), "B: has the system");
    assert_eq!(large.names(), ["QUARTET.SYS"]);
    assert!(large.get("QUARTET.SYS") == read_built("QUART86.SYS"));
}

#[test]
fn the_two_360k_floppies_install_as_their_readme_says() {
    let [a, b] = ["quartet-360.img", "quartet-360-more.img"]
        .map(|it| HostDisk::copy_of(&built(it), FAT_360));
    let disk = HardDisk::blank(20);
    let setup = disk.setup(Emulator::Qemu).machine(|config| config.a = Some(a.floppy()));
    let mut pc = setup.b(&b).boot();
    assert_contains(&pc.run("help fdisk"), "FDISK.CMD is not on drive A");
    assert!(
        !pc.run("help help").contains("is not on") && !pc.run("help era").contains("is not on")
    );
    for line in a.text("README.TXT").lines().filter_map(|line| line.strip_prefix("    ")) {
        if line.starts_with('F') {
            answer(&mut pc, line, "y")
        } else {
            pc.run(line)
        };
    }
    drop(pc);
    let all = HostDisk::copy_of(&built("quartet-720.img"), HostFormat::Fat { kib: 720 });
    assert_eq!(disk.fat_partition(0).names(), all.names());
}

#[test]
fn a_floppy_is_copied_with_two_drives() {
    let (source, target) =
        (HostDisk::blank(CPM_320).with("DATA", noise(4, 300_000)), scrambled(CPM_320));
    let five_inch = HostDisk::blank(HostFormat::Fat { kib: 1200 });
    fs::copy(built("quartet-1200.img"), five_inch.path()).unwrap();
    let mut pc =
        Setup::new().machine(|config| config.a = Some(five_inch.floppy())).b(&target).boot();
    pc.enter("diskcopy a: b:");
    pc.expect("source disk into A: and press Enter");
    pc.qemu().insert(Unit::A, &source.floppy()).unwrap();
    assert_contains(&answer(&mut pc, "", "y"), "320K copied and verified");
    assert!(contents(&target) == contents(&source));
}

#[test]
fn a_floppy_is_copied_with_one_drive_although_the_user_forgets_to_swap() {
    let format = HostFormat::Fat { kib: 720 };
    let (source, target) =
        (HostDisk::blank(format).with("DATA", noise(5, 700_000)), scrambled(format));
    let original = contents(&source);
    let mut pc = Setup::new().b(&source).boot();
    let swap = |pc: &mut Pc, role: &str, disk: Option<&HostDisk>| {
        pc.expect(&format!("Put the {role} disk into B: and press Enter"));
        disk.inspect(|disk| pc.qemu().insert(Unit::B, &disk.floppy()).unwrap());
        pc.enter("");
    };
    pc.enter("diskcopy b: b: /y");
    swap(&mut pc, "source", None);
    swap(&mut pc, "target", None);
    pc.expect("That looks like the source disk");
    pc.enter("n");
    swap(&mut pc, "target", Some(&target));
    for (role, disk) in [("source", &source), ("target", &target)] {
        swap(&mut pc, role, None);
        pc.expect(&format!("That is not the {role} disk"));
        swap(&mut pc, role, Some(disk));
    }
    assert_contains(&pc.expect_prompt(), "720K copied and verified");
    assert!(contents(&source) == original && contents(&target) == original);
}

#[test]
fn cross_linked_files_are_reported_and_repaired_only_on_request() {
    // Where an entry has its name, and the low byte of its first cluster or block.
    for (format, place) in [(FAT_360, 26), (CPM_320, 15)] {
        let b = HostDisk::blank(format).with("ONE", noise(6, 1024)).with("TWO", noise(7, 1024));
        let first = contents(&b)[find(&b, b"ONE     ") + place];
        poke(&b.path(), find(&b, b"TWO     ") + place, &[first]);
        let damaged = contents(&b);
        let mut pc = Setup::new().b(&b).boot();
        let report = pc.run("chkdsk b:");
        assert_contains(&report, "TWO: shares space with another file");
        assert_contains(&report, "B: has errors");
        answer(&mut pc, "chkdsk b: /f", "n");
        assert!(contents(&b) == damaged);
        assert_contains(&answer(&mut pc, "chkdsk b: /f", "y"), "B: is sound");
        pc.run("era b:one");
        pc.run("pip b:three=a:dump.cmd");
        b.check();
        assert_eq!(b.get("TWO"), noise(6, 1024));
    }
}

#[test]
fn damage_deep_in_a_tree_is_named_by_its_path_and_repaired() {
    let b = HostDisk::blank(FAT_1440);
    b.tool("mmd", &["SUB", "SUB/DEEP"]);
    let b = b.with("SUB/DEEP/a long name", noise(10, 2000)).with("SUB/DEEP/GONE", noise(11, 1024));
    poke(&b.path(), find(&b, b"GONE    "), &[0xE5]);
    poke(&b.path(), find(&b, b"ALONGN~1"), b"B");
    let report = Setup::new().b(&b).boot().run("chkdsk b: /f /y");
    for line in ["\\SUB\\DEEP\\BLONGN~1: a long name without", "lost clusters", "B: is sound"] {
        assert_contains(&report, line);
    }
    b.check();
    assert_eq!(b.get("FILE0000.CHK"), noise(11, 1024));
}

#[test]
fn what_cannot_be_done_is_explained() {
    let b = HostDisk::blank(FAT_1440);
    let mut pc = Setup::new().b_floppy(Floppy::write_protected(b.floppy())).boot();
    for (command, message) in [
        ("format", "Usage: FORMAT"),
        ("format b: /x", "/X: not understood"),
        ("format b: /f:500", "no format has that size"),
        ("format b: /f:2880", "the drive takes no disk of that size"),
        ("format b: /v:a.b", "A label has"),
        ("format b: /y", "write-protected"),
        ("format a: /s", "needs the system on another drive"),
        ("format m:", "not a floppy drive or a partition"),
        ("chkdsk k:", "no such disk"),
        ("chkdsk /?", "Usage: CHKDSK"),
        ("fdisk", "There is no hard disk 1"),
        ("fdisk create big", "BIG: not understood"),
        ("sys", "Usage: SYS"),
        ("sys b: a:", "QUARTET.SYS is not there"),
        ("diskcopy a:", "Usage: DISKCOPY"),
        ("diskcopy a: m:", "not a floppy drive"),
    ] {
        assert_contains(&pc.run(command), message);
    }
    pc.qemu().eject(Unit::B).unwrap();
    assert_contains(&pc.run("format b: /y"), "no disk in the drive");
}
