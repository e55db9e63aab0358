//! The kernel's own formats, recognised unasked.

use std::io::Write;
use std::process::Stdio;

use quartet_abi::formats::{CPM_FORMATS, FAT_FORMATS};

use super::*;

#[test]
fn cpm_disks_of_every_format_trade_files_with_cpmtools() {
    let bench = Bench::new();
    for name in CPM_FORMATS.iter().map(|it| it.name).chain(["hd8"]) {
        bench.disk(&format!("new a.img --force --format {name}"));
        bench.trade_with_cpmtools(name, "a.img", "");
        assert_eq!(bench.json("info a.img")["format"], name.replace("hd8", "hd-cpm"));
    }
}

#[test]
fn fat_floppies_of_every_format_trade_files_with_mtools() {
    let bench = Bench::new();
    bench.write("a.bin", noise(1, 20_001));
    for name in FAT_FORMATS.iter().map(|it| it.name) {
        bench.disk(&format!("new ours.img --force --label Demo --format {name}"));
        bench.run(&format!("mformat -C -f {} -i theirs.img ::", &name[3..]));
        for image in ["ours.img", "theirs.img"] {
            bench.run(&format!("mcopy -i {image} a.bin ::b.bin"));
            bench.disk(&format!("put {image} a.bin --to sub"));
            bench.disk(&format!("get {image} b.bin --as 1 --force"));
            bench.run(&format!("mcopy -n -i {image} ::sub/a.bin 2"));
            assert!(bench.read("1") == bench.read("a.bin") && bench.read("2") == bench.read("1"));
            bench.run(&format!("fsck.fat -n {image}"));
            assert_eq!(bench.json(&format!("info {image}"))["format"], name);
        }
        assert!(bench.run("mlabel -s -i ours.img ::").contains("DEMO"));
    }
}

#[test]
fn a_fat_floppy_without_a_parameter_block_is_known_by_its_media_byte() {
    let bench = Bench::new();
    bench.run("mformat -C -f 160 -i a.img ::");
    bench.run("mcopy -i a.img diskdefs ::");
    bench.write("a.img", [&[0; 512], &bench.read("a.img")[512..]].concat());
    assert_eq!(bench.disk("get a.img diskdefs --as -").as_bytes(), bench.read("diskdefs"));
}

#[test]
fn the_short_images_of_mkfs_cpm_are_recognised_and_made_whole() {
    let bench = Bench::new();
    for (name, bytes) in [("pc160", 163840), ("pc360", 368640), ("pc720", 737280), ("hd8", 8 << 20)]
    {
        bench.run(&format!("mkfs.cpm -f {name} {name}"));
        bench.trade_with_cpmtools(name, name, "");
        assert_eq!(bench.read(name).len(), bytes);
    }
    // cpmtools cannot itself use these two until they are whole.
    for (name, format_byte) in [("pc1200", 0x0C), ("pc720-144feat", 0x48)] {
        bench.run(&format!("mkfs.cpm -f {name} {name}"));
        bench.disk(&format!("put {name} diskdefs"));
        bench.trade_with_cpmtools(name, name, "");
        assert_eq!(bench.read(name)[511], format_byte);
    }
}

#[test]
fn an_empty_image_that_two_formats_would_make_is_not_written_on_a_guess() {
    let bench = Bench::new();
    bench.run("mkfs.cpm -f pc320 a.img");
    assert!(bench.paths("ls a.img").is_empty());
    bench.refuses("put a.img diskdefs", "could be pc160 or pc320");
    bench.disk("put a.img diskdefs --format pc320");
    bench.trade_with_cpmtools("pc320", "a.img", "");
}

#[test]
fn each_partition_of_a_hard_disk_is_reached_and_the_others_are_left_alone() {
    let bench = Bench::new();
    fs::File::create(bench.path("hd")).unwrap().set_len(24 << 20).unwrap();
    let mut sfdisk = bench.command("sfdisk -q hd").stdin(Stdio::piped()).spawn().unwrap();
    let table = "2048,2048,83\n4096,20000,6\n24576,,5\n26624,16384,db\n";
    sfdisk.stdin.take().unwrap().write_all(table.as_bytes()).unwrap();
    assert!(sfdisk.wait().unwrap().success());
    bench.run("mkfs.fat -F 16 -s 2 --offset 4096 hd 10000");
    bench.disk("new part --format hd8");
    let cpm = 26624 * 512..(26624 + 16384) * 512;
    let mut whole = bench.read("hd");
    whole[cpm.clone()].copy_from_slice(&bench.read("part"));
    bench.write("hd", whole);

    bench.write("a.txt", "on FAT");
    bench.write("b.txt", "on CP/M");
    bench.disk("put hd a.txt");
    bench.disk("put hd b.txt --partition 5");
    assert_eq!(bench.run("mtype -i hd@@4096s ::a.txt"), "on FAT");
    bench.write("part", &bench.read("hd")[cpm]);
    bench.run("cpmcp -f hd8 part 0:b.txt got");
    assert_eq!(bench.read("got"), b"on CP/M");
    bench.refuses("ls hd --partition 1", "83h");
    bench.refuses("ls hd --partition 4", "no such partition");
    bench.disk("check hd");
    assert_eq!(bench.json("info hd")["partitions"][2]["first_sector"], 26624);
}

#[test]
fn a_new_hard_disk_takes_a_file_too_large_for_an_fcb() {
    let bench = Bench::new();
    let contents = noise(3, 1_000_003).repeat(34);
    bench.write("big", &contents);
    bench.disk("new hd --size 40M");
    assert!(bench.run("sfdisk -d hd").contains("type=6, bootable"));
    bench.disk("put hd big");
    bench.run("mcopy -i hd@@63s ::big 1");
    bench.disk("get hd big --as 2");
    assert!(bench.read("1") == contents && bench.read("2") == contents);
    bench.write("part", &bench.read("hd")[63 * 512..]);
    bench.run("fsck.fat -n part");
    bench.disk("new cpm --format hd-cpm --size 64M");
    assert!(bench.run("sfdisk -d cpm").contains("type=db"));
    bench.refuses("put cpm big", "at most 32M");
}

#[test]
fn what_is_not_served_is_named() {
    let bench = Bench::new();
    bench.disk("new a.img --format fat360");
    bench.run("gzip a.img");
    bench.refuses("ls a.img.gz", "gzip file. Convert it first: gzip -dc a.img.gz >disk.img");
    bench.write("a.hfe", [b"HXCPICFE".as_slice(), &[0; 2000]].concat());
    bench.refuses("put a.hfe diskdefs", "(HFE) file. Convert it first: hxcfe");
    bench.run("mkfs.fat -C -F 32 big.img 40000");
    bench.refuses("put big.img diskdefs", "FAT32 can only be read");
    for (contents, words) in [
        (vec![], "empty"),
        (vec![0; 163840], "unknown"),
        (noise(1, 256256), "unknown"),
        (noise(2, 99), "unknown"),
    ] {
        bench.write("b.img", contents);
        bench.refuses("put b.img diskdefs", words);
    }
    bench.refuses("ls .", "not a regular file");
}
