//! The host tool's disks, judged by cpmtools, mtools and fsck.

use std::fs;
use std::process::Command;

use quartet::disk::{Disk, Format};
use quartet::kept_disk::KeptDisk;
use quartet_tests::{
    CPM_1440, CPM_FORMATS, FAT_1440, FAT_FORMATS, HostDisk, HostFormat, assert_contains, built,
    noise, read_built, run_tool,
};
use tempfile::TempDir;

#[test]
fn files_of_any_length_pass_both_ways_in_every_format() {
    let lengths = [0, 1, 128, 16385, 70_001];
    for format in CPM_FORMATS.into_iter().chain(FAT_FORMATS) {
        let put =
            |disk: HostDisk, length: &usize| disk.with(&format!("{length}.in"), noise(1, *length));
        let theirs = lengths.iter().fold(HostDisk::blank(format), put);
        let read = Disk::open(&theirs.path()).unwrap();
        let mut ours = Disk::blank(read.format());
        for entry in read.list().unwrap() {
            ours.put(entry.name, &read.get(entry.name).unwrap()).unwrap();
        }
        ours.save(&theirs.path()).unwrap();
        theirs.check();
        for length in lengths {
            assert!(
                theirs.get(&format!("{length}.in")) == noise(1, length),
                "{length} on {format:?}"
            );
        }
    }
}

#[test]
fn a_file_that_does_not_fit_leaves_the_old_one() {
    let (mut disk, name) = (Disk::blank(Format::named("pc160").unwrap()), "big".parse().unwrap());
    disk.put(name, b"old").unwrap();
    let error = disk.put(name, &noise(1, 160 * 1024)).unwrap_err();
    assert_eq!(format!("{error:#}"), "cannot write BIG: the disk is full");
    assert_eq!(disk.get(name).unwrap(), b"old");
}

fn copy_of_small(image: &str, kib: usize) -> HostDisk {
    HostDisk::copy_of(&built(image), HostFormat::Fat { kib })
}

#[test]
fn the_large_floppies_have_both_kernels_and_the_small_ones_the_8086s() {
    let kernels = ["QUARTET.SYS", "QUART86.SYS"].map(read_built);
    for (image, format) in [
        ("quartet.img", FAT_1440),
        ("quartet-cpm.img", CPM_1440),
        ("quartet-1200.img", HostFormat::Fat { kib: 1200 }),
    ] {
        let disk = HostDisk::copy_of(&built(image), format);
        disk.check();
        assert!([disk.get("quartet.sys"), disk.get("quart86.sys")] == kernels, "{image}");
    }
    for disk in [copy_of_small("quartet-720.img", 720), copy_of_small("quartet-360.img", 360)] {
        disk.check();
        assert!(disk.get("quartet.sys") == kernels[1]);
        assert!(!disk.names().contains(&"QUART86.SYS".into()));
    }
}

#[test]
fn the_small_floppies_have_every_command() {
    let mut all = HostDisk::copy_of(&built("quartet.img"), FAT_1440).names();
    all.retain(|name| name != "QUART86.SYS");
    assert_eq!(copy_of_small("quartet-720.img", 720).names(), all);
    let [first, second] =
        ["quartet-360.img", "quartet-360-more.img"].map(|it| copy_of_small(it, 360));
    second.check();
    let mut both = [first.names(), second.names()].concat();
    both.retain(|name| name != "README.TXT");
    both.sort();
    assert_eq!(both, all);
}

#[test]
fn the_1440k_floppy_has_500k_free() {
    let disk = HostDisk::copy_of(&built("quartet.img"), FAT_1440);
    disk.with("WORK", vec![1; 500 * 1024]).check();
}

/// A system image of these files, made by `quartet mkimage`.
fn system_image(files: &[(&str, &str)]) -> HostDisk {
    let (disk, folder) = (HostDisk::blank(FAT_1440), TempDir::new().unwrap());
    let mut mkimage = Command::new(built("quartet"));
    mkimage.args(["mkimage", "--format", "fat", "--boot-sector"]).arg(built("boot-fat.bin"));
    mkimage.arg("--output").arg(disk.path()).current_dir(&folder);
    for (name, text) in files {
        fs::write(folder.path().join(name), text).unwrap();
        mkimage.arg(name);
    }
    run_tool(&mut mkimage);
    disk
}

#[test]
fn a_small_floppy_takes_the_files_that_fit_only_if_asked() {
    let (disk, folder) = (HostDisk::blank(HostFormat::Fat { kib: 720 }), TempDir::new().unwrap());
    let mut mkimage = Command::new(built("quartet"));
    mkimage.args(["mkimage", "--format", "fat720", "--boot-sector"]).arg(built("boot-fat.bin"));
    mkimage.arg("--output").arg(disk.path()).current_dir(&folder);
    for (name, kib) in [("FIRST", 400), ("LARGE", 400), ("SMALL", 100)] {
        fs::write(folder.path().join(name), noise(1, kib * 1024)).unwrap();
        mkimage.arg(name);
    }
    assert!(!mkimage.output().unwrap().status.success());
    assert_contains(&run_tool(mkimage.arg("--what-fits")), "LARGE does not fit");
    disk.check();
    assert_eq!(disk.names(), ["FIRST", "SMALL"]);
}

#[test]
fn an_image_has_fixed_stamps_and_a_marked_system_file() {
    let disk = system_image(&[("QUARTET.SYS", "system"), ("notes.txt", "notes")]);
    assert_eq!(disk.tool("mdir", &["-a", "::"]).matches("2000-01-01").count(), 2);
    assert_contains(&disk.tool("mattrib", &["::QUARTET.SYS"]), " S ");
}

#[test]
fn a_kept_disk_follows_the_system_and_keeps_the_users_work() {
    let names = ["QUARTET.SYS", "CCONFIG.SYS", "TOOL.CMD", "ERASED.CMD"];
    let old =
        system_image(&[&names.map(|name| (name, "old"))[..], &[("GONE.CMD", "old")]].concat());
    let new =
        system_image(&[&names.map(|name| (name, "new"))[..], &[("ADDED.CMD", "new")]].concat());
    let kept = HostDisk::blank(FAT_1440);
    fs::remove_file(kept.path()).unwrap();
    drop(KeptDisk::open(&kept.path(), &old.path()).unwrap());

    kept.tool("mdel", &["::ERASED.CMD", "::CCONFIG.SYS"]);
    kept.tool("mmd", &["::FOLDER"]);
    let kept =
        kept.with("cconfig.sys", "mine").with("work.txt", "mine").with("folder/deep.txt", "mine");
    drop(KeptDisk::open(&kept.path(), &new.path()).unwrap());
    kept.check();
    let wanted = ["ADDED.CMD", "CCONFIG.SYS", "FOLDER/", "QUARTET.SYS", "TOOL.CMD", "WORK.TXT"];
    assert_eq!(kept.names(), wanted);
    for name in ["quartet.sys", "tool.cmd", "added.cmd"] {
        assert_eq!(kept.text(name), "new");
    }
    for name in ["cconfig.sys", "work.txt", "folder/deep.txt"] {
        assert_eq!(kept.text(name), "mine");
    }
}

#[test]
fn a_kept_disk_too_full_to_update_is_left_as_it_was() {
    let kept = system_image(&[("QUARTET.SYS", "old")]).with("work.dat", noise(1, 1400 * 1024));
    let before = fs::read(kept.path()).unwrap();
    let new = system_image(&[("QUARTET.SYS", &"new".repeat(20_000))]);
    let error = KeptDisk::open(&kept.path(), &new.path()).err().unwrap();
    assert_contains(&format!("{error:#}"), "the disk is full");
    assert!(fs::read(kept.path()).unwrap() == before);
}

#[test]
fn a_kept_disk_too_full_for_the_second_kernel_is_updated_without_it() {
    let kept = system_image(&[("QUARTET.SYS", "old")]).with("work.dat", noise(1, 1400 * 1024));
    let new = system_image(&[("QUARTET.SYS", "new"), ("QUART86.SYS", &"new".repeat(20_000))]);
    let left_out = KeptDisk::open(&kept.path(), &new.path()).unwrap().left_out;
    assert_eq!(left_out, ["QUART86.SYS".parse().unwrap()]);
    kept.check();
    assert_eq!(kept.names(), ["QUARTET.SYS", "WORK.DAT"]);
    assert_eq!(kept.text("quartet.sys"), "new");
}
