//! Telling other machines' CP/M formats by their bytes. cpmtools makes the disks.

use quartet::disk::{Image, diskdefs};

use super::*;

/// With the parameters that RomWBW gives.
const ROMWBW: &str = "
diskdef wbw_fd144\n seclen 512\n tracks 160\n sectrk 18\n blocksize 2048\n maxdir 256\n boottrk 2\nend
diskdef wbw_fd720\n seclen 512\n tracks 160\n sectrk 9\n blocksize 2048\n maxdir 128\n boottrk 4\nend
diskdef wbw_hd512\n seclen 512\n tracks 1040\n sectrk 16\n blocksize 4096\n maxdir 512\n boottrk 16\nend
diskdef wbw_hd1k\n seclen 512\n tracks 1024\n sectrk 16\n blocksize 4096\n maxdir 1024\n boottrk 2\nend
diskdef wbw_rom384\n seclen 512\n tracks 12\n sectrk 64\n blocksize 2048\n maxdir 256\n boottrk 0\nend
";

fn bench() -> Bench {
    let bench = Bench::with_cpmtools_definitions();
    bench.write("diskdefs", [&bench.read("diskdefs"), ROMWBW.as_bytes()].concat());
    bench.write("a.bin", noise(1, 7001));
    bench.write("b.txt", (0..400).map(|line| format!("Line {line}\r\n")).collect::<String>());
    bench
}

impl Bench {
    /// A whole image with the two files, or `None` if cpmtools cannot make it.
    fn made_by_cpmtools(&self, format: &str, bytes: usize) -> Option<Vec<u8>> {
        self.write("a.img", vec![0xE5; bytes]);
        let cpmcp = |files| self.output(&format!("cpmcp -T raw -f {format} a.img {files}"));
        self.write("got", "");
        cpmcp("a.bin b.txt 0:");
        cpmcp("0:b.txt got");
        (self.read("got") == self.read("b.txt")).then(|| self.read("a.img"))
    }

    fn both_files(&self) -> Vec<u8> {
        [self.read("a.bin"), self.read("b.txt")].concat()
    }
}

#[test]
fn the_common_formats_are_recognised_and_trade_files() {
    let bench = bench();
    for (theirs, ours, kib) in [
        ("kpii", "kpii", 200),
        ("kpiv", "kpiv", 400),
        ("osb1sssd", "osb1sssd", 100),
        ("osborne1", "osborne1", 200),
        ("osborne4", "osborne4", 400),
        ("cpcsys", "cpcsys", 180),
        ("cpcdata", "cpcdata", 180),
        ("pcw", "pcw", 180),
        ("cf2dd", "cf2dd", 720),
        ("dec_pro", "rainbow", 400),
        ("amp2", "amp2", 400),
        ("wbw_fd144", "wbw_fd144", 1440),
        ("wbw_fd720", "wbw_fd720", 720),
        ("wbw_hd512", "wbw_hd512", 8320),
        ("wbw_hd1k", "wbw_hd1k", 8192),
        ("wbw_rom384", "wbw_rom384", 384),
        ("z80pack-hd", "z80pack-hd", 4080),
    ] {
        bench.made_by_cpmtools(theirs, kib << 10).expect(theirs);
        assert_eq!(bench.json("info a.img")["format"], ours);
        bench.disk("put a.img a.bin --as c.bin");
        bench.run(&format!("cpmcp -T raw -f {theirs} a.img 0:c.bin got"));
        assert!(bench.read("got") == bench.read("a.bin"), "{ours}");
    }
}

#[test]
fn each_of_cpmtools_definitions_is_read_when_named_and_is_never_misread_unasked() {
    let bench = bench();
    let file = bench.read("diskdefs");
    let mut tried = 0;
    for name in diskdefs::names(&file).unwrap() {
        let format = diskdefs::find(&file, &name).unwrap();
        let image = Image::from_bytes(Vec::new(), format.as_ref()).unwrap();
        let tracks = image.volume(None).unwrap().tracks();
        // cpmtools gives this one the sectors of another format.
        if tracks.end() > 5 << 20
            || name == "myz80"
            || bench.made_by_cpmtools(&name, tracks.end() as usize).is_none()
        {
            continue;
        }
        tried += 1;
        let named = bench.output(&format!("quartet disk get a.img * --as - -f {name}"));
        assert!(named.stdout == bench.both_files(), "{name}");
        let Output { stdout, stderr, .. } = bench.output("quartet disk get a.img * --as -");
        let said = String::from_utf8_lossy(&stderr);
        let is_listed = said.contains(&name) || said.contains("and others");
        assert!(stdout == bench.both_files() || stdout.is_empty() && is_listed, "{name}: {said}");
    }
    assert!(tried > 80, "{tried}");
}

#[test]
fn a_disk_with_another_skew_is_not_taken_for_the_format_that_it_resembles() {
    let bench = bench();
    bench.made_by_cpmtools("microbee40", 400 << 10).unwrap();
    bench.refuses("ls a.img", "these fit: microbee40, dreamdisk40");
    let kaypro =
        "seclen 512\ntracks 40\nsectrk 10\nblocksize 1024\nmaxdir 64\ndirblks 4\nboottrk 1";
    bench.write("diskdefs", format!("diskdef skewed\n{kaypro}\nskew 3\nend\n"));
    bench.made_by_cpmtools("skewed", 200 << 10).unwrap();
    fs::remove_file(bench.path("diskdefs")).unwrap();
    bench.refuses("get a.img *", "--format NAME");
}

#[test]
fn an_empty_disk_is_written_only_if_something_tells_its_format() {
    let bench = bench();
    bench.write("a.img", vec![0xE5; 200 << 10]);
    bench.refuses("put a.img a.bin", "could be kpii or osborne1");
    let large = "seclen 512\ntracks 160\nsectrk 10\nblocksize 2048\nmaxdir 256\nboottrk 1";
    bench.write(
        "diskdefs",
        [bench.read("diskdefs"), format!("diskdef large\n{large}\nend\n").into()].concat(),
    );
    for (format, definition) in [
        ("cpcdata", "cpcdata"),
        ("cpcsys", "cpcsys"),
        ("pcw180", "amstrad"),
        ("pcw720", "cf2dd"),
        ("pcw800", "large"),
    ] {
        bench.run(&format!("dskform -type edsk -format {format} {format}.dsk"));
        bench.disk(&format!("put {format}.dsk a.bin"));
        bench.run(&format!("cpmcp -T edsk -f {definition} {format}.dsk 0:a.bin got"));
        assert!(bench.read("got") == bench.read("a.bin"), "{format}");
        assert_eq!(bench.paths(&format!("ls {format}.dsk -f amstrad")), ["0:A.BIN"]);
    }
}

#[test]
fn a_kaypro_disk_may_have_files_in_its_spare_blocks() {
    let bench = bench();
    let kaypro = "seclen 512\ntracks 40\nsectrk 10\nblocksize 1024\nmaxdir 64\nboottrk 1";
    bench.write("diskdefs", format!("diskdef careless\n{kaypro}\nend\n"));
    bench.made_by_cpmtools("careless", 200 << 10).unwrap();
    fs::remove_file(bench.path("diskdefs")).unwrap();
    for options in ["", " -f kpii"] {
        assert!(
            bench.output(&format!("quartet disk get a.img * --as -{options}")).stdout
                == bench.both_files()
        );
    }
}

#[test]
fn romwbw_slices_are_found_with_and_without_their_partition() {
    let bench = bench();
    let table = |kind: u8, first: u32| {
        let entry =
            [&[0, 0, 0, 0, kind, 0, 0, 0][..], &first.to_le_bytes(), &[0, 0, 0x10, 0]].concat();
        [vec![0; 446], entry, vec![0; 48], vec![0x55, 0xAA]].concat()
    };
    for (format, kib, prefix) in [("wbw_hd1k", 8192, 1 << 20), ("wbw_hd512", 8320, 0)] {
        let slice = bench.made_by_cpmtools(format, kib << 10).unwrap();
        let mut card = [vec![0; prefix], slice.clone(), slice].concat();
        // Without a partition of its own, RomWBW lists a FAT one that the image need not reach.
        let first = if prefix == 0 { table(6, 0x10_4000) } else { table(0x2E, 2048) };
        card[..first.len()].copy_from_slice(&first);
        bench.write("card", card);
        bench.disk("rm card --slice 1 a.bin");
        assert_eq!(bench.paths("ls card"), ["0:A.BIN", "0:B.TXT"]);
        assert_eq!(bench.paths(&format!("ls card -f {format}_1")), ["0:B.TXT"]);
        bench.refuses("ls card --slice 2", "its last slice is 1");
        bench.write("second", &bench.read("card")[prefix + (kib << 10)..]);
        assert_eq!(bench.run(&format!("cpmls -T raw -f {format} second")), "0:\nb.txt\n");
    }
}
