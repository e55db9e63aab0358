//! The master boot record and the partition's boot sector, on disks that mkfs.fat and mtools made.

use std::fs;
use std::os::unix::fs::FileExt;
use std::process::Command;

use quartet::emulator::{Emulator, QemuOptions};
use quartet_tests::{Setup, noise, read_built, run_tool};
use tempfile::{NamedTempFile, TempDir};

const SECTOR: u64 = 512;
const PARTITION_TABLE: u64 = 446;
const BPB: std::ops::Range<usize> = 11..62;
pub const UNKIND_CHS: &[&str] = &["BOOT=0x80", "UNKIND", "NO_LBA"];

/// One active partition, the second in the table.
pub struct HardDisk {
    image: NamedTempFile,
    start: u64,
}

impl HardDisk {
    /// Its BPB has a geometry that no emulator will report, as a card from another machine has.
    pub fn formatted(fat_bits: u8, start: u32, sectors: u32, cluster: u8) -> HardDisk {
        let disk = HardDisk { image: NamedTempFile::new().unwrap(), start: start.into() };
        let file = disk.image.as_file();
        file.set_len(u64::from(start + sectors + 2048).next_multiple_of(16 * 63) * SECTOR).unwrap();
        let options = format!("-a -F {fat_bits} -s {cluster} -g 5/17 -h {start} --offset {start}");
        let mut mkfs = Command::new("mkfs.fat");
        run_tool(
            mkfs.args(options.split(' ')).arg(disk.image.path()).arg((sectors / 2).to_string()),
        );

        let mut sector = read_built("boot-hd.bin");
        file.read_exact_at(&mut sector[BPB], disk.start * SECTOR + BPB.start as u64).unwrap();
        disk.write(disk.start * SECTOR, &sector);
        disk.write(0, &read_built("boot-mbr.bin"));
        let kind = if fat_bits == 12 { 1 } else { 6 };
        let entry = [[0x80, 0, 0, 0], [kind, 0, 0, 0], start.to_le_bytes(), sectors.to_le_bytes()];
        disk.write(PARTITION_TABLE + 16, entry.as_flattened());
        disk.write(SECTOR - 2, &[0x55, 0xAA]);
        disk
    }

    pub fn path(&self) -> &std::path::Path {
        self.image.path()
    }

    pub fn write(&self, at: u64, bytes: &[u8]) {
        self.image.as_file().write_all_at(bytes, at).unwrap();
    }

    fn mtool(&self, name: &str) -> Command {
        let mut command = Command::new(name);
        command.arg("-i").arg(format!("{}@@{}S", self.image.path().display(), self.start));
        command
    }

    pub fn with(self, files: &[(String, Vec<u8>)]) -> HardDisk {
        let folder = TempDir::new().unwrap();
        files.iter().for_each(|(name, bytes)| fs::write(folder.path().join(name), bytes).unwrap());
        let names = files.iter().map(|(name, _)| name);
        run_tool(self.mtool("mcopy").current_dir(&folder).args(names).arg("::"));
        self
    }

    /// Puts the system file, cut to `length`, in scraps, after `filler` bytes.
    fn with_system(self, filler: usize, length: usize) -> HardDisk {
        let mut system = read_built("QUARTET.SYS");
        system.truncate(length);
        self.with_scattered(filler, system)
    }

    pub fn with_scattered(self, filler: usize, system: Vec<u8>) -> HardDisk {
        let mut files = vec![("FILLER".to_owned(), vec![1; filler])];
        for number in 0..12 {
            files.push((format!("HOLE{number}"), noise(number, 5000)));
            files.push((format!("WALL{number}"), noise(number, 1)));
            files.push((format!("KEEP{number}"), Vec::new()));
        }
        let disk = self.with(&files);
        run_tool(disk.mtool("mdel").arg("::HOLE*"));
        disk.with(&[("QUARTET.SYS".to_owned(), system)])
    }

    pub fn in_pc(&self, setup: Setup) -> Setup {
        setup.machine(|config| {
            (config.hard_disk, config.boots_hard_disk) = (Some(self.image.path().into()), true)
        })
    }

    #[track_caller]
    fn expect(&self, bios: &[&str], message: &str) {
        self.in_pc(Setup::new()).odd_bios(bios).start().expect_shown(message);
    }
}

const WHOLE: usize = usize::MAX;
const RUNNING: &str = "\nC>";

#[test]
fn the_shipped_image_boots_and_is_written_on_every_machine() {
    let isa_486 = |qemu: &mut QemuOptions| {
        (qemu.machine, qemu.cpu) = (Some("isapc".into()), Some("486".into()))
    };
    // Not the 16 heads of 63 sectors that the image was made for.
    let other_geometry = ["cyls=900", "heads=4", "secs=17"].map(|it| format!("ide-hd.{it}"));
    let other_geometry: Vec<_> = other_geometry.iter().flat_map(|it| ["-global", it]).collect();
    for setup in [
        Setup::new(),
        Setup::new().qemu(isa_486).qemu_arguments(&other_geometry).odd_bios(UNKIND_CHS),
        Setup::new().emulator(Emulator::Bochs),
    ] {
        let disk = HardDisk { image: NamedTempFile::new().unwrap(), start: 63 };
        disk.write(0, &read_built("quartet-hd.img"));
        run_tool(disk.mtool("mdel").arg("::CCONFIG.SYS"));
        let contents = noise(1, 100 * 1024);
        let disk = disk.with(&[
            ("CCONFIG.SYS".to_owned(), b"SERIAL CONSOLE = COM1 115200".to_vec()),
            ("THERE.BIN".to_owned(), contents.clone()),
        ]);
        let mut pc = disk.in_pc(setup).boot();
        assert_eq!(pc.prompt(), "C>");
        pc.run("pip back.bin=there.bin");
        drop(pc);

        let (copy, partition) = (NamedTempFile::new().unwrap(), NamedTempFile::new().unwrap());
        run_tool(disk.mtool("mcopy").args(["-n", "::BACK.BIN"]).arg(copy.path()));
        assert!(fs::read(&copy).unwrap() == contents);
        let image = fs::read(&disk.image).unwrap();
        fs::write(&partition, &image[(disk.start * SECTOR) as usize..]).unwrap();
        run_tool(Command::new("fsck.fat").arg("-n").arg(partition.path()));
    }
}

#[test]
fn a_fragmented_system_boots_from_fat16_by_number_and_by_geometry() {
    // The file lies past sector 65,535 of the partition, and past cylinder 255 of the disk.
    let disk = HardDisk::formatted(16, 400_000, 100_000, 4).with_system(35 << 20, WHOLE);
    disk.expect(&["BOOT=0x80", "UNKIND"], RUNNING);
    disk.expect(UNKIND_CHS, RUNNING);
}

#[test]
fn fat12_boots_where_an_entry_lies_in_two_sectors() {
    // Cluster 341's does.
    HardDisk::formatted(12, 63, 8000, 2).with_system(250 * 1024, WHOLE).expect(UNKIND_CHS, RUNNING);
}

#[test]
fn a_partition_beyond_all_geometry_boots_by_number() {
    let disk = HardDisk::formatted(16, 20_000_000, 20_000, 4).with_system(0, WHOLE);
    disk.expect(&["BOOT=0x80"], RUNNING);
    disk.expect(UNKIND_CHS, "The hard disk is unreadable");
}

#[test]
fn a_wrong_hard_disk_number_from_the_bios_is_corrected() {
    let disk = HardDisk::formatted(16, 63, 20_000, 4).with_system(0, WHOLE);
    disk.expect(&["BOOT=0x80", "UNIT=0"], RUNNING);
    disk.expect(&["BOOT=0x80", "UNIT=0x81"], RUNNING);
}

#[test]
fn each_reason_for_a_hard_disk_not_to_boot_is_shown() {
    let disk = HardDisk::formatted(16, 63, 20_000, 4);
    disk.expect(UNKIND_CHS, "QUARTET.SYS is missing");
    let disk = disk.with_system(0, 100);
    disk.expect(UNKIND_CHS, "QUARTET.SYS is damaged");
    disk.write(disk.start * SECTOR, &[0; SECTOR as usize]);
    disk.expect(UNKIND_CHS, "The active partition has no system");
    disk.write(PARTITION_TABLE + 16, &[0]);
    disk.expect(UNKIND_CHS, "No partition is active");
}

#[test]
fn the_boot_partition_is_the_system_drive_and_takes_files() {
    let files = [("PIP.CMD".to_owned(), read_built("commands/PIP.CMD"))];
    for (bios, sectors, cluster) in [(&["BOOT=0x80"][..], 4_190_000, 64), (UNKIND_CHS, 70_000, 4)] {
        let disk = HardDisk::formatted(16, 63, sectors, cluster).with(&files).with_system(0, WHOLE);
        let mut pc = disk.in_pc(Setup::new()).odd_bios(bios).start();
        pc.expect("C>");
        pc.run("pip copy=quartet.sys[o]");
        drop(pc);
        let copy = disk.mtool("mtype").arg("::COPY").output().unwrap().stdout;
        assert!(copy.starts_with(&read_built("QUARTET.SYS")));
    }
}
