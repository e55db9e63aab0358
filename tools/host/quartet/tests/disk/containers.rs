//! The kinds of file that hold a disk's sectors, as libdsk writes them.

use super::*;

/// A PCW's 180K disk from cpmtools, with one file.
fn bench() -> Bench {
    let bench = Bench::with_cpmtools_definitions();
    bench.write("a.bin", [noise(1, 30_000), vec![7; 3000], b"ab".repeat(2000)].concat());
    bench.run("dskform -type raw -format pcw180 a.img");
    bench.run("cpmcp -T raw -f pcw a.img a.bin 0:");
    bench
}

impl Bench {
    fn convert(&self, kind: &str) {
        self.run(&format!("dsktrans -itype raw -format pcw180 -otype {kind} a.img {kind}"));
    }

    fn holds_the_file(&self, image: &str) {
        self.disk(&format!("get {image} a.bin --as got --force"));
        assert!(self.read("got") == self.read("a.bin"), "{image}");
    }
}

#[test]
fn what_libdsk_writes_is_read_and_is_either_written_or_left_alone() {
    let bench = bench();
    bench.write("b.bin", noise(2, 9000));
    for kind in ["dsk", "edsk", "imd", "jv3"] {
        bench.convert(kind);
        bench.holds_the_file(kind);
        bench.disk(&format!("put {kind} b.bin"));
        bench.run(&format!("cpmcp -T {kind} -f pcw {kind} 0:b.bin got"));
        assert!(bench.read("got") == bench.read("b.bin"), "{kind}");
    }
    for (kind, name) in
        [("tele", "TeleDisk"), ("copyqm", "CopyQM"), ("qrst", "QRST"), ("ldbs", "LDBS")]
    {
        bench.convert(kind);
        bench.holds_the_file(kind);
        let before = bench.read(kind);
        bench.refuses(&format!("put {kind} b.bin"), &format!("{name} files can only be read"));
        bench.refuses(&format!("check {kind} --repair"), "can only be read");
        assert!(bench.read(kind) == before);
    }
    bench.convert("ydsk");
    bench.holds_the_file("ydsk -f pcw");
}

/// Debian's libdsk crashes on writing one, and so only vouches for this by reading it.
#[test]
fn an_apridisk_file_is_read() {
    let bench = bench();
    let mut file = b"ACT Apricot disk image\x1A\x04".to_vec();
    file.resize(128, 0);
    for (index, data) in bench.read("a.img").chunks(512).enumerate() {
        let is_packed = data.iter().all(|&byte| byte == data[0]);
        let (packing, data) =
            if is_packed { ([0x5A, 0x3E], &[0, 2, data[0]][..]) } else { ([0x90, 0x9E], data) };
        let place = [0, (index % 9 + 1) as u8, (index / 9) as u8, 0];
        let length = (data.len() as u32).to_le_bytes();
        file.extend([&[1, 0, 0x1D, 0xE3], &packing[..], &[16, 0], &length, &place, data].concat());
    }
    bench.write("a.apr", file);
    bench.run("cpmcp -T apridisk -f pcw a.apr 0:a.bin got");
    bench.holds_the_file("a.apr");
}

#[test]
fn simhs_frames_are_kept_around_the_sectors() {
    let bench = bench();
    bench.write("a.dsk", [0xE5].repeat(254 * 32 * 137));
    bench.run("cpmcp -T simh -f simh a.dsk a.bin 0:");
    bench.holds_the_file("a.dsk -f simh");
    bench.disk("put a.dsk -f simh a.bin --as b.bin");
    bench.run("cpmcp -T simh -f simh a.dsk 0:b.bin got");
    assert!(bench.read("got") == bench.read("a.bin"));
}

/// libdsk made a TeleDisk file of a PCW's disk with these numbers in it, and the crate
/// retrocompressor packed that in the two ways.
#[test]
fn both_of_teledisks_advanced_compressions_are_read() {
    let bench = Bench::new();
    let numbers: String = (1..=1500).map(|number| format!("{number}\n")).collect();
    for file in [&include_bytes!("data/lzw.td0")[..], include_bytes!("data/lzhuf.td0")] {
        bench.write("a.td0", file);
        assert_eq!(bench.disk("get a.td0 numbers.txt --as -"), numbers);
        bench.write("a.td0", &file[..file.len() / 2]);
        bench.refuses("get a.td0 numbers.txt --as -", "damaged TeleDisk file");
    }
}

#[test]
fn a_dsk_file_keeps_all_but_the_sectors_that_change_and_its_bad_sectors_are_traced() {
    const STATUS: usize = 4;
    const WRONG_CRC: [u8; 2] = [0x20, 0x20];
    let bench = bench();
    bench.convert("edsk");
    let before = bench.read("edsk");
    bench.disk("rm edsk a.bin");
    let after = bench.read("edsk");
    let changed = before.iter().zip(&after).filter(|(old, new)| old != new);
    assert_eq!(
        (changed.count(), after.len()),
        (3, before.len()),
        "a byte in each of three entries"
    );

    bench.write("edsk", before);
    bench.patch("edsk", &[2, 0, 5, 2, 0, 0, 0, 2], STATUS, &WRONG_CRC);
    bench.refuses("check edsk", "0:A.BIN: some of its sectors are bad");
    bench.write("edsk", &after[..after.len() / 2]);
    bench.refuses("check edsk -f pcw", "sectors are bad or missing");
}

#[test]
fn a_small_file_that_would_unpack_to_a_huge_disk_is_refused() {
    let bench = bench();
    bench.convert("copyqm");
    let mut header = bench.read("copyqm");
    // 255 cylinders of 255 sectors of 32K, and the header's sum as it was.
    for (at, value) in [(4, 0x80u8), (0x10, 0xFF), (0x5A, 0xFF)] {
        header[0x84] = header[0x84].wrapping_add(header[at]).wrapping_sub(value);
        header[at] = value;
    }
    bench.write("copyqm", header);
    bench.refuses("ls copyqm", "would unpack to over 32M");
}
