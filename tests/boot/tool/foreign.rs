//! `run` and `boot` take the images and the options that `disk` takes.

use quartet_tests::{assert_contains, noise};

use super::*;

fn with_a_text() -> Work {
    let work = Work::new();
    work.put("a.txt", "from afar\r\n");
    work
}

#[test]
fn each_drive_may_have_a_format_of_its_own_and_a_fat_disk_needs_none() {
    let work = with_a_text();
    work.put("one", vec![0xE5; 200 << 10]);
    work.put("two", vec![0xE5; 200 << 10]);
    work.host("cpmcp -f icl-comet-525ss one a.txt 0:");
    work.host("mformat -C -f 360 -i three ::");
    let errors = work.fails("run --disk B=one -- DIR");
    assert_contains(&errors, "icl-comet-525ss");
    assert_contains(&errors, "--format NAME");

    work.put("job.sub", "pip c:=b:a.txt\npip d:=b:a.txt\n");
    let drives = "--dir E=. --disk B=one --disk C=two --disk D=three";
    work.succeeds(&format!("run {drives} --format icl-comet-525ss --format C=kpii -- JOB"), "");
    work.host("cpmcp -f kpii two 0:a.txt got");
    assert!(work.text("got").starts_with("from afar"));
    assert!(work.host("mtype -i three ::a.txt").starts_with("from afar"));
    assert_contains(
        &work.fails("run --disk B=one --format C=kpii -- DIR"),
        "C:, which has no --disk",
    );
}

#[test]
fn boot_takes_definitions_and_obeys_them_for_an_image_of_a_floppys_size() {
    let work = with_a_text();
    let definition = "diskdef mine\nseclen 256\ntracks 80\nsectrk 18\nblocksize 2048\nmaxdir 64\nskew 5\nboottrk 1\nend\n";
    work.put("diskdefs", definition);
    work.put("disk", vec![0xE5; 360 << 10]);
    work.host("cpmcp -T raw -f mine disk a.txt 0:");
    fs::rename(work.path("diskdefs"), work.path("mine")).unwrap();
    assert_contains(
        &work.succeeds("boot --disk B=disk --diskdefs mine", "TYPE B:A.TXT\n"),
        "from afar",
    );
}

#[test]
fn a_dsk_file_is_changed_and_teledisk_and_fat32_are_left_alone() {
    let work = with_a_text();
    work.host("dskform -type edsk -format cpcdata a.dsk");
    work.host("mformat -C -F -T 80000 -i card ::");
    work.host("mcopy -i card a.txt ::");
    work.succeeds("run --disk B=a.dsk --disk C=card -- COPY C:A.TXT B:", "");
    work.host("cpmcp -f cpcdata a.dsk 0:a.txt got");
    assert!(work.text("got").starts_with("from afar"));

    work.host("dsktrans -otype tele a.dsk a.td0");
    let before = [work.bytes("a.td0"), work.bytes("card")];
    assert_contains(&work.succeeds("run --disk B=a.td0 -- TYPE A.TXT", ""), "from afar");
    work.fails("run --disk B=a.td0 -- COPY A.TXT B.TXT");
    assert_contains(&work.fails("run --disk B=card -- COPY A.TXT B.TXT"), "FAT32 can only be read");
    assert!(before == [work.bytes("a.td0"), work.bytes("card")]);
}

#[test]
fn a_hard_disk_of_another_machine_has_room_for_more_than_a_floppy() {
    let (work, large) = (Work::new(), noise(1, 1_600_000));
    work.put("large", &large);
    work.put("disk", vec![0xE5; 255 * 128 * 128]);
    // Unless it is given some format, libdsk takes the directory for a boot sector, and crashes.
    work.host("cpmcp -T raw,pcw720 -f z80pack-hd disk large 0:");
    work.succeeds("run --disk B=disk -- COPY LARGE AGAIN", "");
    work.host("cpmcp -T raw,pcw720 -f z80pack-hd disk 0:again got");
    assert!(work.bytes("got") == large);
}

#[test]
fn a_partition_can_be_chosen() {
    let work = with_a_text();
    work.put("disk", vec![0; 9 << 20]);
    let mut sfdisk = work.host_command("/sbin/sfdisk -q disk");
    work.put("table", "2048,8192,1,*\n10240,8192,1\n");
    run_tool(sfdisk.stdin(fs::File::open(work.path("table")).unwrap()));
    for start in ["1M", "5M"] {
        work.host(&format!("mformat -T 8192 -h 16 -s 32 -i disk@@{start} ::"));
    }
    work.host("mcopy -i disk@@5M a.txt ::");
    assert_contains(
        &work.succeeds("run --disk C=disk --partition 2 -- TYPE A.TXT", ""),
        "from afar",
    );
    assert_contains(&work.fails("run --disk C=disk --partition 3 -- DIR"), "no such partition");
}
