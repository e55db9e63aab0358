//! `--dir` and `--disk`: what the guest sees, and what comes back.

use std::fs::{self, File};
use std::os::unix::fs::{PermissionsExt, symlink};
use std::time::{Duration, SystemTime};

use quartet_tests::{
    CPM_320, FAT_1440, HostDisk, assemble_z80, assert_contains, assert_lacks, noise, project_path,
};

use super::{Work, await_output, finish};

/// 3 February 2001, 04:05:06 UTC.
fn long_ago() -> SystemTime {
    SystemTime::UNIX_EPOCH + Duration::from_secs(981_173_106)
}

fn modified(work: &Work, name: &str) -> SystemTime {
    fs::metadata(work.path(name)).unwrap().modified().unwrap()
}

#[test]
fn a_folder_gets_what_was_made_changed_renamed_and_erased() {
    let work = Work::new();
    for name in ["Changed.txt", "erased.txt", "old.txt", "same.txt", "sub/deep/in.txt"] {
        work.put(name, format!("was {name}\r\n"));
        File::open(work.path(name)).unwrap().set_modified(long_ago()).unwrap();
    }
    work.put("big.bin", noise(1, 70_001));
    fs::set_permissions(work.path("Changed.txt"), fs::Permissions::from_mode(0o741)).unwrap();
    let job = "echo now >changed.txt\nera erased.txt\nren new.txt=old.txt\ndir same.txt[full]\n\
               md made\ncopy big.bin copy.bin\ncd sub\\deep\necho more >>in.txt\n";
    work.put("job.sub", job);
    let ran = finish(work.command("run -- JOB").env("TZ", "EST5").spawn().unwrap(), "");
    assert_eq!(ran.status, Some(0), "{ran:?}");

    assert_contains(&ran.output, "23:05");
    let names =
        ".quartet-erased COPY.BIN Changed.txt MADE NEW.TXT big.bin doing.cmd job.sub same.txt sub";
    assert_eq!(work.names().join(" "), names);
    assert_eq!(work.text("Changed.txt"), "now\r\n");
    assert_eq!(fs::metadata(work.path("Changed.txt")).unwrap().permissions().mode() & 0o777, 0o741);
    assert_eq!(work.text(".quartet-erased/erased.txt"), "was erased.txt\r\n");
    assert_eq!(work.text("sub/deep/in.txt"), "was sub/deep/in.txt\r\nmore\r\n");
    assert_eq!(fs::read(work.path("COPY.BIN")).unwrap(), noise(1, 70_001));
    assert_eq!([modified(&work, "same.txt"), modified(&work, "NEW.TXT")], [long_ago(); 2]);
}

#[test]
fn an_empty_folder_has_room_for_the_files_of_a_large_one() {
    let work = Work::new();
    (0..1300).for_each(|number| work.put(&format!("in/F{number}"), ""));
    fs::create_dir(work.path("out")).unwrap();
    work.succeeds("run --timeout 300 --dir C=in --dir D=out -- COPY *.* D: [K]", "");
    assert_eq!(fs::read_dir(work.path("out")).unwrap().count(), 1300);
}

#[test]
fn a_job_whose_output_is_lost_fails_the_run() {
    let work = Work::new();
    work.put("keep", "kept");
    work.put("inner.bat", "@DUMP KEEP\r\n@ECHO OFF\r\n");
    work.put("outer.bat", "@CALL INNER >KEEP\r\n");
    assert_contains(&work.fails("run -- OUTER"), "KEEP: Input and output are the same file");
    assert_eq!(work.text("keep"), "kept");
}

#[test]
fn what_cannot_be_shown_is_named_and_left_alone() {
    let work = Work::new();
    let outside = Work::new();
    outside.put("target", "outside");
    for name in ["twin", "TWIN", "locked"] {
        work.put(name, name);
    }
    fs::set_permissions(work.path("locked"), fs::Permissions::from_mode(0o444)).unwrap();
    symlink(outside.path("target"), work.path("link")).unwrap();
    symlink(outside.path(""), work.path("OUT")).unwrap();
    symlink("nowhere", work.path("esc\x1b")).unwrap();
    work.put("huge/1/2/3/4/5/6/7/8/9/file", "");
    let job = "type link\ndir\nset link[rw]\nset locked[rw]\necho x >link\necho x >locked\n\
               echo x >twin\nmd out\ncd out\necho x >target\necho x >new\n";
    work.put("job.sub", job);

    let ran = work.quartet("run -- JOB", "");
    assert_eq!(ran.status, Some(125), "{ran:?}");
    assert_contains(&ran.output, "outside");
    assert_lacks(&ran.output, "TWIN");
    for words in [
        r#"but for case): "TWIN", "twin""#,
        r#"(unreadable): "esc\u{1b}""#,
        r#"links to files): "OUT""#,
        r#"8 levels): "huge""#,
        r#"link": it is a link"#,
        r#"locked": it is read-only"#,
    ] {
        assert_contains(&ran.errors, words);
    }
    assert_eq!(outside.names(), ["doing.cmd", "target"]);
    assert_eq!(outside.text("target"), "outside");
    assert_eq!([work.text("TWIN"), work.text("locked")], ["TWIN", "locked"]);
}

#[test]
fn a_file_edited_on_the_host_during_the_run_is_kept_and_so_is_the_programs() {
    let work = Work::new();
    work.put("notes", "first");
    let mut tool = work.start("run -- DOING LEMWC NOTES");
    await_output(&mut tool, "line:");
    work.put("notes", "second");
    let ran = finish(tool, "\n");
    assert_eq!((ran.status, &*work.text("notes")), (Some(125), "second"));
    let aside = ran.errors.trim_end().rsplit_once("version is ").expect(&ran.errors).1;
    assert_eq!(fs::read(aside.trim_matches('"')).unwrap(), [b'U'; 128]);
}

#[test]
fn any_letter_takes_a_folder_or_an_image_and_the_first_is_current() {
    let work = Work::new();
    let cpm = HostDisk::blank(CPM_320).with("from.txt", noise(2, 1280));
    let (fat, other) = (HostDisk::blank(FAT_1440), HostDisk::blank(CPM_320));
    for folder in ["a", "m", "n"] {
        fs::create_dir(work.path(folder)).unwrap();
    }
    let job = ["a", "b", "l", "m", "n"].map(|drive| format!("copy from.txt {drive}:\n")).concat();
    work.put("a/job.sub", job + "chkdsk l:\n");
    let before = fs::read(cpm.path()).unwrap();
    let [p, b, l] = [&cpm, &fat, &other].map(|disk| disk.path().display().to_string());
    let drives = format!("--disk P={p} --dir a=a --disk B:={b} --disk L={l} --dir M=m --dir N=n");
    work.succeeds(&format!("run {drives} -- A:JOB"), "");
    for folder in ["a", "m", "n"] {
        assert_eq!(fs::read(work.path(folder).join("FROM.TXT")).unwrap(), noise(2, 1280));
    }
    for disk in [fat, other] {
        disk.check();
        assert_eq!(disk.get("from.txt"), noise(2, 1280));
    }
    assert_eq!(fs::read(cpm.path()).unwrap(), before);
}

#[test]
fn formatting_a_folders_drive_leaves_the_folder_alone() {
    let work = Work::new();
    let ran = work.quartet("run -- FORMAT A: /Y", "");
    assert_contains(&ran.errors, "is left as it was");
    assert_eq!(work.names(), ["doing.cmd"]);
}

#[test]
fn bad_drives_are_refused_before_anything_boots() {
    let work = Work::new();
    fs::create_dir(work.path("big")).unwrap();
    for number in 0..17 {
        File::create(work.path(&format!("big/{number}"))).unwrap().set_len(32 << 20).unwrap();
    }
    for (drives, cause) in [
        ("--dir A=big", "over 10,000 files or 512 MiB"),
        ("--dir A=none", "cannot read the folder none"),
        ("--dir Q=.", "the drives are A to P"),
        ("--dir b=. --disk B=x", "B: is given twice"),
        ("--disk A=big", "--dir takes a folder"),
        ("--disk A=doing.cmd", "doing.cmd"),
    ] {
        assert_contains(&work.fails(&format!("run {drives} -- VER")), cause);
    }
}

#[test]
fn boot_takes_the_same_drives() {
    let work = Work::new();
    work.put("in.txt", "lasting");
    let disk = HostDisk::blank(CPM_320);
    let line = format!("boot --dir A=. --disk E={}", disk.path().display());
    work.succeeds(&line, "copy in.txt e:\nren out.txt=in.txt\n");
    assert_eq!(work.names(), ["OUT.TXT", "doing.cmd"]);
    assert!(disk.get("in.txt").starts_with(b"lasting"));
}

#[test]
fn the_short_images_of_cpmtools_work() {
    let work = Work::new();
    work.put("in.txt", "from cpmtools\r\n\x1a");
    fs::copy(project_path("docs/diskdefs"), work.path("diskdefs")).unwrap();
    work.host("mkfs.cpm -f pc360 short");
    work.host("mkfs.cpm -f hd8 hard");
    work.put("job.sub", "copy in.txt b:\ncopy b:in.txt d:\n");
    work.succeeds("run --dir E=. --disk B=short --disk D=hard -- JOB", "");
    for image in ["pc360 short", "hd8 hard"] {
        work.host(&format!("cpmcp -f {image} 0:in.txt out.txt"));
        assert!(work.text("out.txt").starts_with("from cpmtools"), "{image}");
        fs::remove_file(work.path("out.txt")).unwrap();
    }
}

#[test]
fn an_8_inch_image_is_a_cp_m_drive_and_gets_its_changes_if_they_fit() {
    let work = Work::new();
    work.put("in.txt", "from cpmtools\r\n\x1a");
    work.put("act8.com", assemble_z80("cpm80/act", &[]));
    work.host("mkfs.cpm -f ibm-3740 eight");
    work.host("cpmcp -f ibm-3740 eight act8.com 0:");
    work.host("cpmcp -f ibm-3740 eight in.txt 3:");
    let image = || fs::read(work.path("eight")).unwrap();
    let before = image();
    assert_eq!(work.succeeds("run --disk B=eight -- ACT8 V", ""), "0031");
    assert!(image() == before);

    work.put("job.sub", "b:\npip out.txt=in.txt[g3]\nera act8.com\nset out.txt [ro]\n");
    work.succeeds("run --dir E=. --disk B=eight -- JOB", "");
    work.host("fsck.cpm -n -f ibm-3740 eight");
    let listing = work.host("cpmls -f ibm-3740 eight");
    assert_eq!(listing.split_whitespace().collect::<String>(), "0:out.txt3:in.txt");
    assert_contains(&work.host("cpmls -f ibm-3740 -l eight 0:out.txt"), "-r--r--r--");
    work.host("cpmcp -f ibm-3740 eight 0:out.txt out.txt");
    assert!(work.text("out.txt").starts_with("from cpmtools"));

    let (before, large) = (image(), noise(1, 300 * 1024));
    work.put("large", &large);
    let errors = work.fails("run --dir E=. --disk B=eight -- COPY LARGE B:");
    assert_contains(&errors, "the disk is full");
    assert!(image() == before);
    let stand_in = errors.split('"').nth(3).unwrap();
    fs::copy(project_path("docs/diskdefs"), work.path("diskdefs")).unwrap();
    work.host(&format!("cpmcp -f pc1440 {stand_in} 0:large saved"));
    assert!(fs::read(work.path("saved")).unwrap() == large);
}

#[test]
fn an_imagedisk_file_of_a_fat_floppy_keeps_its_folders() {
    let work = Work::new();
    work.put("in.txt", "from mtools\r\n");
    work.host("mformat -C -f 360 -i raw ::");
    work.host("mmd -i raw ::old");
    work.host("mcopy -i raw in.txt ::old");
    work.host("dsktrans -itype raw -format ibm360 -otype imd raw imd");
    work.put("job.bat", "c:\nmd new\ncopy old\\in.txt new\\out.txt\nera old\\in.txt\nrd old\n");
    work.succeeds("run --dir E=. --disk C=imd -- JOB", "");
    work.host("dsktrans -itype imd -format ibm360 -otype raw imd raw");
    work.host("fsck.fat -n raw");
    assert_eq!(work.host("mdir -b -/ -i raw ::"), "::/NEW/\n::/NEW/OUT.TXT\n");
    assert_eq!(work.host("mtype -i raw ::new/out.txt"), "from mtools\r\n");
}
