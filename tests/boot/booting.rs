//! The boot sectors and the loader, on disks that mtools and cpmtools have made.

use std::fs;

use quartet_tests::{CPM_1440, FAT_1440, HostDisk, HostFormat, Pc, Setup};
use quartet_tests::{noise, project_path, read_built};

const BOTH: [HostFormat; 2] = [FAT_1440, CPM_1440];
const SYSTEM: &str = "QUARTET.SYS";
const HMA: u32 = 0x10_0000;

fn system_file() -> Vec<u8> {
    read_built(SYSTEM)
}

/// An empty disk with our boot sector.
fn bootable(format: HostFormat) -> HostDisk {
    let disk = HostDisk::blank(format);
    let (name, own_bytes) = match format {
        HostFormat::Fat { .. } => ("boot-fat.bin", 3..62),
        HostFormat::Cpm(_) => ("boot-cpm.bin", 0..0),
    };
    let (mut image, mut sector) = (fs::read(disk.path()).unwrap(), read_built(name));
    sector[own_bytes.clone()].copy_from_slice(&image[own_bytes]);
    image[..sector.len()].copy_from_slice(&sector);
    fs::write(disk.path(), image).unwrap();
    disk
}

fn from(disk: &HostDisk) -> Setup {
    Setup::new().machine(|config| config.a = Some(disk.floppy()))
}

/// The prompt shows that the system runs, and names the drive that it takes for the boot drive.
#[track_caller]
fn expect_system(mut pc: Pc) -> Pc {
    pc.expect_prompt();
    assert_eq!(pc.prompt(), "A>");
    pc
}

#[test]
fn a_missing_system_file_is_reported() {
    for format in BOTH {
        let disk = bootable(format).with("QUARTET.SYX", system_file());
        from(&disk).start().expect_shown("QUARTET.SYS is missing");
    }
    let disk = bootable(CPM_1440).with("1:QUARTET.SYS", system_file());
    from(&disk).start().expect_shown("QUARTET.SYS is missing");
}

#[test]
fn one_wrong_bit_anywhere_in_the_system_file_is_reported() {
    let length = system_file().len();
    for (at, format) in [0, 511, 512, length / 2, length - 1].into_iter().zip(BOTH.iter().cycle()) {
        let mut file = system_file();
        file[at] ^= 0x80;
        let disk = bootable(*format).with(SYSTEM, file);
        from(&disk).start().expect_shown("QUARTET.SYS is damaged");
    }
}

#[test]
fn a_truncated_blank_or_shuffled_system_file_is_reported() {
    let file = system_file();
    let mut shuffled = file.clone();
    shuffled[32_768..][..1024].rotate_left(512);
    for format in BOTH {
        for contents in [&[][..], &file[..file.len() / 2], &[0; 512], &shuffled] {
            let disk = bootable(format).with(SYSTEM, contents);
            from(&disk).start().expect_shown("QUARTET.SYS is damaged");
        }
    }
}

#[test]
fn a_fragmented_system_file_boots_from_far_into_the_disk() {
    for format in [FAT_1440, HostFormat::Fat { kib: 720 }, CPM_1440] {
        // On the CP/M disk, the file then crosses from side 0 to side 1.
        let filler = if matches!(format, HostFormat::Cpm(_)) { 600_000 } else { 200_000 };
        let mut disk = bootable(format).with("FILLER", noise(1, filler));
        for number in 0..20 {
            disk = disk.with(&format!("KEEP{number}"), noise(number, 700));
        }
        for number in 0..12 {
            disk = disk.with(&format!("HOLE{number}"), noise(number, 1500));
            disk = disk.with(&format!("WALL{number}"), noise(number, 1));
        }
        match format {
            HostFormat::Cpm(_) => disk.tool("cpmrm", &["0:hole*"]),
            HostFormat::Fat { .. } => disk.tool("mdel", &["::HOLE*"]),
        };
        let disk = disk.with(SYSTEM, system_file());
        if let HostFormat::Fat { .. } = format {
            assert!(disk.tool("mshowfat", &["::QUARTET.SYS"]).matches('<').count() > 12);
        }
        expect_system(from(&disk).start());
    }
}

#[test]
fn an_unkind_bios_boots_every_floppy_and_shows_messages() {
    for image in ["quartet.img", "quartet-cpm.img", "quartet-720.img", "quartet-1200.img"] {
        expect_system(Setup::from_image(image).odd_bios(&["UNKIND"]).start());
    }
    from(&bootable(FAT_1440)).odd_bios(&["UNKIND"]).start().expect_shown("QUARTET.SYS is missing");
}

#[test]
fn the_fat_boot_sector_takes_any_floppys_shape() {
    for kib in [320, 360] {
        let disk = bootable(HostFormat::Fat { kib }).with(SYSTEM, system_file());
        expect_system(from(&disk).odd_bios(&["UNKIND"]).start());
    }
}

#[test]
fn a_wrong_boot_drive_from_the_bios_is_corrected() {
    let other = bootable(FAT_1440).with(SYSTEM, noise(1, 512));
    for unit in ["UNIT=1", "UNIT=0x80", "UNIT=0x55"] {
        expect_system(Setup::new().b(&other).odd_bios(&[unit]).start());
    }
}

#[test]
fn a_machine_of_512k_boots_and_a_smaller_one_is_refused() {
    let small = Setup::new().program("hello").odd_bios(&["KILOBYTES=510", "NO_EXTENDED"]);
    let mut pc = expect_system(small.start());
    pc.run("hello");
    // The last kilobyte below 640K is the BIOS's own.
    let beyond = pc.machine.read_memory(512 * 1024, 127 * 1024).unwrap();
    assert!(beyond.iter().all(|&byte| byte == 0xA5), "memory above the top was written");
    Setup::new().odd_bios(&["KILOBYTES=256"]).start().expect_shown("Too little memory");
}

#[test]
fn a_processor_before_the_386_looks_for_the_other_kernel() {
    for format in BOTH {
        let disk =
            bootable(format).with(SYSTEM, fs::read(project_path("build/QUARTET.SYS")).unwrap());
        from(&disk).odd_bios(&["LIKE_A_286"]).start().expect_shown("QUART86.SYS is missing");
    }
}

#[test]
fn code_goes_into_the_hma_only_if_there_is_one() {
    let hma_holds_code = |define| {
        let mut pc = expect_system(Setup::new().odd_bios(&[define]).start());
        let hma = pc.machine.read_memory(HMA + 0x1000, 0x1000).unwrap();
        // Fix-ups change a few bytes, so look for any stretch of it in the file.
        let file = system_file();
        let mut stretches = hma.chunks(16).filter(|stretch| stretch.iter().any(|&byte| byte != 0));
        stretches.any(|stretch| file.windows(16).any(|window| window == stretch))
    };
    assert!(hma_holds_code("A20_OFF"));
    assert!(!hma_holds_code("NO_EXTENDED"));
}
