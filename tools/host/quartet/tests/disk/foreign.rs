//! Other machines' disks: 8-inch ones, ImageDisk files, and cpmtools definitions.

use quartet::disk::diskdefs;

use super::*;

/// Each tries other keywords.
const DEFINITIONS: &str = "
diskdef ibm-3740\n seclen 128\n tracks 77\n sectrk 26\n blocksize 1024\n maxdir 64\n skew 6\n boottrk 2\n os 2.2\nend
diskdef table\n seclen 256\n tracks 70\n sectrk 8\n blocksize 1024\n maxdir 48\n skewtab 0,6,3,1,7,4,2,5\n boottrk 3\nend
diskdef large\n seclen 1024\n tracks 160\n sectrk 5\n blocksize 2048\n maxdir 100\n skew 2\n boottrk 1\n os 3\nend
diskdef spare\n seclen 512\n tracks 40\n sectrk 10\n blocksize 1024\n maxdir 64\n dirblks 4\n boottrk 1\nend
diskdef halved\n seclen 512\n tracks 84\n sectrk 10\n blocksize 2048\n maxdir 128\n boottrk 0\n logicalextents 1\nend
diskdef quartered\n seclen 512\n tracks 80\n sectrk 10\n blocksize 4096\n maxdir 128\n boottrk 2\n logicalextents 1\nend
diskdef sectors\n seclen 256\n tracks 40\n sectrk 18\n blocksize 1024\n maxdir 64\n skew 5\n boottrk 0\n bootsec 27\nend
diskdef isx\n seclen 128\n tracks 77\n sectrk 26\n blocksize 1024\n maxdir 64\n boottrk 2\n os isx\nend
diskdef plain\n seclen 128\n tracks 255\n sectrk 128\n blocksize 2048\n maxdir 256\n boottrk 0\n os p2dos\nend
diskdef later\n seclen 128\n tracks 255\n sectrk 128\n blocksize 2048\n maxdir 256\n boottrk 0\n offset 3trk\nend
";
const LIBDSK_3740: &str =
    "[eight]\ncylinders=77\nheads=1\nsectors=26\nsecbase=1\nsecsize=128\ndatarate=HD\nfm=Y\n";

fn bench() -> Bench {
    let bench = Bench::new();
    bench.write("diskdefs", DEFINITIONS);
    bench.write(".libdskrc", LIBDSK_3740);
    bench
}

#[test]
fn disks_of_any_definition_trade_files_with_cpmtools() {
    let bench = bench();
    for name in ["table", "large", "spare", "halved", "quartered", "sectors", "isx", "plain"] {
        bench.disk(&format!("new {name} --format {name}"));
        bench.trade_with_cpmtools(name, name, &format!(" --diskdefs diskdefs --format {name}"));
        bench.refuses(&format!("put {name} diskdefs --format none"), "no format is called");
    }
    for name in ["table", "large", "halved"] {
        bench.refuses(&format!("put {name} diskdefs"), &format!("fit: {name}"));
    }
    bench.run("cpmcp -f plain plain diskdefs 21:");
    assert_eq!(bench.disk("get plain -f plain 21:diskdefs --as -"), DEFINITIONS);
    bench.write("later", [noise(1, 3 * 128 * 128), bench.read("plain")].concat());
    assert_eq!(bench.paths("ls later -f later"), ["3:OURS.BIN", "7:THEIRS.BIN", "21:DISKDEFS"]);
}

/// cpmtools takes these, though no CP/M would, or though they are written carelessly.
#[test]
fn a_definition_is_read_as_cpmtools_reads_it() {
    let bench = Bench::new();
    bench.write("a.bin", noise(1, 150_001));
    let usual = "diskdef x\nseclen 512\ntracks 80\nsectrk 10\nblocksize 2048\nmaxdir 64\nboottrk 1";
    for (lines, is_writable) in [
        ("tracks 0144", true),
        ("tracks 80 of them", true),
        ("skew none", true),
        ("maker Acme", true),
        ("dirblks 20", true),
        ("skew 2\nskewtab 0,1,2,3,4,5,6,7,9,8,10", true),
        ("sides extsurface", true),
        ("sides outout", true),
        ("sides outback\nboottrk 0", true),
        ("sides outback\ntracks 81", true),
        ("blocksize 3072", false),
        ("seclen 64\nsectrk 80", false),
        ("tracks 800\nmaxdir 9000", false),
        ("tracks 16000", false),
        ("blocksize 4096\nlogicalextents 3", false),
    ] {
        bench.write("diskdefs", format!("{usual}\n{lines}\nend\n"));
        bench.write("a.img", "");
        bench.run("mkfs.cpm -f x a.img");
        bench.run("cpmcp -T raw -f x a.img a.bin 2:");
        bench.disk("get -f x a.img 2:a.bin --as got --force");
        assert!(bench.read("got") == bench.read("a.bin"), "{lines}");
        if is_writable {
            bench.disk("put -f x a.img diskdefs");
            bench.run("cpmcp -T raw -f x a.img 0:diskdefs got");
            assert!(bench.read("got") == bench.read("diskdefs"), "{lines}");
        } else {
            bench.refuses("put -f x a.img diskdefs", "can only be read, as");
        }
    }
    bench.write("diskdefs", format!("{usual}\nskwe 3\nend\n"));
    let said = bench.output("quartet disk new -f x b.img").stderr;
    assert!(String::from_utf8_lossy(&said).contains("line 8: \"skwe\" is not a keyword"));
}

#[test]
fn an_eight_inch_disk_is_recognised_raw_short_or_as_an_imagedisk_file() {
    let bench = bench();
    bench.run("mkfs.cpm -f ibm-3740 a.img");
    bench.run("cpmcp -f ibm-3740 a.img .libdskrc 0:first");
    assert_eq!(bench.disk("get a.img first --as -"), LIBDSK_3740);
    bench.disk("rm a.img first");
    bench.trade_with_cpmtools("ibm-3740", "a.img", "");

    bench.run("dsktrans -itype raw -format eight -otype imd a.img a.imd");
    bench.disk("get a.imd 7:theirs.bin --as got --force");
    assert!(bench.read("got") == bench.read("theirs.bin"));
    bench.disk("put a.imd diskdefs");
    bench.run("dsktrans -itype imd -format eight -otype raw a.imd b.img");
    bench.run("cpmcp -f ibm-3740 b.img 0:diskdefs got");
    assert_eq!(bench.read("got"), DEFINITIONS.as_bytes());
}

#[test]
fn imagedisk_files_of_pc_floppies_are_recognised() {
    let bench = Bench::new();
    bench.write("a.bin", noise(1, 300_000));
    for (ours, theirs) in [("pc320", "ibm320"), ("pc720", "pcw720"), ("fat360", "ibm360")] {
        bench.disk(&format!("new a.img --force --format {ours}"));
        bench.disk("put a.img a.bin");
        bench.run(&format!("dsktrans -itype raw -format {theirs} -otype imd a.img {ours}.imd"));
        bench.disk(&format!("get {ours}.imd a.bin --as got --force"));
        assert!(bench.read("got") == bench.read("a.bin"), "{ours}");
    }
}

#[test]
fn an_imagedisk_file_with_more_cylinders_than_its_format_still_has_two_sides() {
    let bench = Bench::new();
    bench.write("a.bin", noise(1, 100_000));
    bench.run("mformat -C -f 360 -i a.img ::");
    bench.run("mcopy -i a.img a.bin ::");
    bench.write("a.img", [bench.read("a.img"), vec![0; 360 << 10]].concat());
    bench.run("dsktrans -itype raw -format ibm720 -otype imd a.img a.imd");
    bench.disk("get a.imd a.bin --as got");
    assert!(bench.read("got") == bench.read("a.bin"));
}

#[test]
fn a_misread_sector_of_an_imagedisk_file_is_traced_to_its_file() {
    const READ_WITH_AN_ERROR: u8 = 5;
    let bench = bench();
    bench.write("bad", "This one is marked. ".repeat(6));
    bench.disk("new a.img --format ibm-3740");
    bench.disk("put a.img bad diskdefs");
    bench.run("dsktrans -itype raw -format eight -otype imd a.img a.imd");
    bench.patch("a.imd", b"\x01This one", 0, &[READ_WITH_AN_ERROR]);
    bench.refuses("check a.imd", "0:BAD: some of its sectors are bad");
    bench.refuses("get a.imd * --to out", "copied, but damaged: 0:BAD");
    assert_eq!(bench.read("out/DISKDEFS"), DEFINITIONS.as_bytes());
    bench.disk("get a.imd diskdefs --as sound");
    bench.write("a.imd", &bench.read("a.imd")[..3000]);
    bench.refuses("ls a.imd", "cut short");
}

#[test]
fn definitions_are_read_however_they_were_saved() {
    let clean = diskdefs::find(DEFINITIONS.as_bytes(), "table").unwrap().unwrap();
    let utf16 =
        format!("\u{FEFF}{DEFINITIONS}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    for file in [
        utf16,
        DEFINITIONS.replace('\n', " ; note\r\n").into_bytes(),
        DEFINITIONS.replace('\n', "\r").replace(',', ", ").into_bytes(),
        DEFINITIONS.to_uppercase().replace("END", "").into_bytes(),
    ] {
        assert_eq!(diskdefs::find(&file, "table").unwrap().unwrap(), clean);
    }
}

#[test]
fn a_definition_that_makes_no_sense_is_refused_with_the_cause() {
    for (old, new, cause) in [
        ("seclen 256", "seclen 100", "seclen must be"),
        ("seclen 256", "seclen x", "line 13: seclen \"x\""),
        ("maxdir 48", "", "maxdir is missing"),
        ("maxdir 48", "maxdirs 48", "\"maxdirs\" is not a keyword"),
        ("0,6,3", "0,6,6", "each of 0 to 7 once"),
        ("tracks 70", "tracks 4294967295", "over 4G"),
        ("boottrk 3", "boottrk 70", "no room"),
    ] {
        let error = diskdefs::find(DEFINITIONS.replace(old, new).as_bytes(), "table").unwrap_err();
        assert!(format!("{error:#}").contains(cause), "{error:#}");
    }
}
