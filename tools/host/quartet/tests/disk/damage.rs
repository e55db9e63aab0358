//! Damaged images get a diagnosis. A panic or an endless loop fails these tests by itself.

use std::io::sink;

use fastrand::Rng;
use quartet::disk::{Contents, Image, Place, diskdefs};

use super::*;

/// Where an entry has its first block or cluster, counted from its name.
const FIRST_BLOCK: usize = 15;
const FIRST_CLUSTER: usize = 26;

#[test]
fn damage_is_named_stops_writing_and_is_repaired_to_the_judges_satisfaction() {
    let bench = Bench::new();
    bench.write("one", noise(1, 3000));
    bench.write("two", noise(2, 3000));
    for (format, first_block, judge) in
        [("pc160", FIRST_BLOCK, "fsck.cpm -n -f pc160"), ("fat160", FIRST_CLUSTER, "fsck.fat -n")]
    {
        bench.disk(&format!("new a.img --force --format {format}"));
        bench.disk("put a.img one two");
        let image = bench.read("a.img");
        let entry = image.windows(11).position(|it| it == b"ONE        ").unwrap();
        bench.patch("a.img", b"TWO        ", first_block, &[image[entry + first_block]]);
        assert!(!bench.output(&format!("{judge} a.img")).status.success());
        bench.refuses("check a.img", "TWO: shares space with another file");
        bench.refuses("rm a.img one", "it is damaged");
        assert!(bench.disk("check a.img --repair").ends_with("a.img is sound\n"));
        bench.run(&format!("{judge} a.img"));
        bench.disk("get a.img one --as got --force");
        assert!(bench.read("got") == bench.read("one"));
    }
}

#[test]
fn an_image_that_is_cut_short_names_the_files_that_it_has_lost() {
    let bench = Bench::new();
    bench.write("early", noise(1, 3000));
    bench.write("late", noise(2, 90_000));
    for format in ["pc360", "fat360"] {
        bench.disk(&format!("new a.img --force --format {format}"));
        bench.disk("put a.img early late");
        bench.write("a.img", &bench.read("a.img")[..60_001]);
        bench.refuses("check a.img", "cut short, at 60001 of 368640 bytes");
        bench.refuses("get a.img late --force", "LATE: some of its sectors are bad or missing");
        bench.refuses("put a.img diskdefs", "it is damaged");
        bench.refuses("check a.img --repair", "no repair brings back");
        bench.disk("get a.img early --as got --force");
        assert!(bench.read("got") == bench.read("early"));
    }
}

#[test]
fn a_folder_that_an_image_has_lost_a_part_of_is_not_filled_up() {
    let bench = Bench::new();
    (0..20).for_each(|number| bench.write(&format!("top/{number}"), ""));
    bench.run("mformat -C -f 360 -i whole ::");
    bench.run("mcopy -s -i whole top ::");
    // The folder has the first cluster, of two sectors.
    for length in [12 * 512, 13 * 512] {
        bench.write("a.img", &bench.read("whole")[..length]);
        bench.refuses("put a.img diskdefs", "it is damaged");
        bench.refuses("check a.img --repair", "no repair brings back");
    }
}

#[test]
fn an_image_that_is_cut_short_keeps_its_format() {
    let bench = Bench::new();
    bench.write("file", noise(1, 20_000));
    let is_read = |image: &str, length: usize| {
        bench.write("cut", &bench.read(image)[..length]);
        bench.disk("get cut file --as got --force");
        assert!(bench.read("got") == bench.read("file"), "{image}");
    };
    // DOS 1 wrote no BPB.
    bench.run("mformat -C -f 320 -i old ::");
    bench.run("mcopy -i old file ::");
    bench.write("old", [&[0; 512], &bench.read("old")[512..]].concat());
    is_read("old", 160 << 10);
    // A partition's layout goes by its size.
    bench.disk("new partition --format hd32");
    bench.run("cpmcp -f hd32 partition file 0:");
    is_read("partition", 10 << 20);
    // A CP/M disk may keep the BPB of an earlier life.
    bench.run("mformat -C -f 360 -i fat ::");
    bench.disk("new reused --format pc360");
    bench.run("cpmcp -f pc360 reused file 0:");
    bench.write("reused", [&bench.read("fat")[..62], &bench.read("reused")[62..]].concat());
    is_read("reused", 100_000);
}

#[test]
fn folders_that_hold_themselves_are_walked_once() {
    let bench = Bench::new();
    bench.disk("new a.img");
    bench.run("mmd -i a.img ::top ::top/left ::top/right");
    bench.patch("a.img", b"LEFT       ", FIRST_CLUSTER, &[2]);
    bench.patch("a.img", b"RIGHT      ", FIRST_CLUSTER, &[2]);
    assert_eq!(bench.paths("ls a.img -r"), ["TOP", "TOP/LEFT", "TOP/RIGHT"]);
    bench.refuses("get a.img -r top", "another folder's entries");
}

/// Does all that the commands do. Says whether the damage was noticed.
fn exercise(bytes: Vec<u8>) -> bool {
    let Ok(image) = Image::from_bytes(bytes, None) else { return true };
    let is_partitioned = matches!(image.contents, Contents::Partitioned(_));
    let Ok(volume) = image.volume(is_partitioned.then_some(1)) else { return true };
    let Ok(report) = volume.check(&mut |_| {}) else { return true };
    let mut disk = volume.mount().unwrap();
    let files = disk.walk().unwrap();
    let unreadable = files
        .iter()
        .filter(|it| !it.entry.is_folder && disk.read(it, &mut sink()).is_err())
        .count();
    if let Ok(mut disk) = volume.mount_for_writing(&mut |_| {}) {
        let place =
            Place { user: (!volume.is_fat()).then_some(0), path: vec!["new".parse().unwrap()] };
        if disk.write(&place, 5000, &mut std::io::repeat(1)).is_ok() {
            assert_eq!(
                volume.check(&mut |_| {}).unwrap().harm().next().map(ToString::to_string),
                None
            );
        }
    }
    let _ = volume.repair(Default::default(), &mut |_| {});
    unreadable != 0 || !report.findings.is_empty()
}

#[test]
fn random_damage_gets_a_diagnosis_and_nothing_worse() {
    let bench = Bench::new();
    (0..6).for_each(|number| bench.write(&format!("tree/f{number}"), noise(number, 700 << number)));
    let mut images = Vec::new();
    for options in ["-f pc160", "-f ibm-3740", "-f hd-cpm --size 1M", "--size 1M", "-f fat360"] {
        bench.disk(&format!("new a.img --force {options}"));
        bench.disk("put a.img -r tree/.");
        bench.output("quartet disk put a.img tree/f0 tree/f1 --to one/two");
        images.push(bench.read("a.img"));
    }
    bench.run("dsktrans -itype raw -format ibm360 -otype imd a.img a.imd");
    images.push(bench.read("a.imd"));
    let rounds = std::env::var("QUARTET_ROUNDS").map_or(60, |rounds| rounds.parse().unwrap());
    for (number, image) in images.iter().enumerate() {
        // Where there are tables and directories, as opposed to blanks and noise.
        let is_structured = |piece: &[u8]| {
            (5..32).contains(&piece.iter().filter(|&&byte| matches!(byte, 0 | 0xE5)).count())
        };
        let targets: Vec<usize> = (0..image.len() / 32)
            .filter(|piece| is_structured(&image[piece * 32..][..32]))
            .collect();
        let noticed = (0..rounds).filter(|&seed| {
            let (mut random, mut bytes) = (Rng::with_seed(seed), image.clone());
            for _ in 0..1 << random.usize(..6) {
                let place = targets[random.usize(..targets.len())] * 32 + random.usize(..32);
                bytes[place] =
                    [0, 0xFF, random.usize(..8), random.usize(..256)][random.usize(..4)] as u8;
            }
            if random.usize(..8) == 0 {
                bytes.truncate(random.usize(..bytes.len()) >> random.usize(..6));
            }
            println!("image {number}, seed {seed}");
            exercise(bytes)
        });
        assert!(noticed.count() as u64 > rounds / 4, "image {number}");
    }
}

#[test]
fn the_parsers_survive_damage_and_an_imagedisk_file_is_written_back_as_it_was() {
    let bench = Bench::new();
    bench.disk("new a.img --format pc160");
    bench.disk("put a.img diskdefs");
    bench.run("dsktrans -itype raw -format ibm160 -otype imd a.img a.imd");
    let (imd, definitions) = (bench.read("a.imd"), bench.read("diskdefs"));
    let format = diskdefs::find(&definitions, "pc160").unwrap();
    let parse = |bytes: &[u8]| Image::from_bytes(bytes.to_vec(), format.as_ref());
    assert!(parse(&imd).unwrap().to_bytes().unwrap() == imd);
    for seed in 0..1000 {
        let (mut random, mut imd, mut definitions) =
            (Rng::with_seed(seed), imd.clone(), definitions.clone());
        for _ in 0..3 {
            let (there, here) = (random.usize(..imd.len()), random.usize(..definitions.len()));
            imd[there] = random.u8(..);
            definitions[here] = b"0199 \n"[random.usize(..6)];
        }
        if let Ok(parsed) = parse(&imd) {
            assert!(parsed.to_bytes().unwrap() == imd, "seed {seed}");
        }
        if let Ok(Some(format)) = diskdefs::find(&definitions, "pc160") {
            let image = Image::from_bytes(vec![0xE5; 163840], Some(&format)).unwrap();
            assert!(image.volume(None).unwrap().mount().unwrap().walk().unwrap().is_empty());
        }
    }
}
