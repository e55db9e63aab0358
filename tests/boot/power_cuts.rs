//! QEMU is killed while a program writes without pause. The host tests of the file system try
//! every sector; this shows that the whole system, on its BIOS, writes in the same order.

use std::process::Command;

use quartet::emulator::Unit;
use quartet_tests::{CPM_320, FAT_1440, HostDisk, HostFormat, Setup, noise, run_tool};

const FILE_BYTES: usize = 160 * 128;

fn kill_after(format: HostFormat, rounds: u16) {
    let precious = noise(1, 5120);
    let disk = HostDisk::blank(format).with("precious", &precious);
    let mut pc = Setup::new().program("churn").b(&disk).boot();
    pc.enter("churn");
    (0..rounds).for_each(|_| drop(pc.expect("saved ")));
    drop(pc);

    if let HostFormat::Fat { .. } = format {
        // It exits with 1 if it finds lost clusters.
        let mut fsck = Command::new("sh");
        let report =
            run_tool(fsck.args(["-c", r#"fsck.fat -n "$0"; [ $? -le 1 ]"#]).arg(disk.path()));
        assert!(!report.contains("share") && !report.contains("free cluster"), "{report}");
    } else {
        disk.check();
    }
    assert!(disk.get("precious") == precious);
    let numbers = disk.names().into_iter().filter_map(|name| u16::from_str_radix(&name, 16).ok());
    let newest = numbers.max().unwrap();
    assert!(newest + 1 >= rounds, "a file that was reported saved is gone");
    let whole = |number: u16| number.to_le_bytes().repeat(FILE_BYTES / 2);
    assert!(disk.get(&format!("{newest:04X}")) == whole(newest));
    if disk.names().contains(&"TEMP".to_owned()) {
        assert!(whole(newest + 1).starts_with(&disk.get("temp")));
    }
}

#[test]
fn a_machine_killed_while_writing_keeps_every_file_that_it_had_closed() {
    for (format, rounds) in [(CPM_320, 2), (CPM_320, 9), (FAT_1440, 2), (FAT_1440, 9)] {
        kill_after(format, rounds);
    }
}

#[test]
fn ctrl_alt_del_waits_for_a_disk_whose_data_is_not_saved() {
    let disk = HostDisk::blank(FAT_1440);
    let mut pc = Setup::new().program("unsaved").b(&disk).boot();
    pc.enter("unsaved b:open.txt");
    pc.expect("written");
    pc.qemu().eject(Unit::B).unwrap();
    pc.press("ctrl-alt-delete");
    pc.expect("Cannot save data on B:");
    pc.qemu().insert(Unit::B, &disk.floppy()).unwrap();
    pc.press("ctrl-alt-delete");
    pc.expect("Quartet ");
    assert_eq!(disk.get("OPEN.TXT"), [b'U'; 3 * 128]);
}
