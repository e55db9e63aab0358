//! The FAT disks that mtools reads and the kernel does not.

use super::*;

#[test]
fn fat32_and_unusual_sectors_clusters_and_tables_are_read() {
    let bench = Bench::new();
    bench.write("gap", noise(1, 3000));
    bench.write("tree/one/A long name.bin", noise(2, 70_001));
    (0..40).for_each(|number| bench.write(&format!("tree/f{number}"), noise(number, 10)));
    for (options, system) in [
        ("-F -c 1 -T 80000", "FAT32"),
        ("-S 3 -T 1232 -h 2 -s 8", "FAT12"),
        ("-S 0 -T 4004 -h 2 -s 26", "FAT12"),
        ("-d 3 -f 720", "FAT12"),
        ("-c 128 -T 800000", "FAT16"),
    ] {
        _ = fs::remove_file(bench.path("a.img"));
        _ = fs::remove_dir_all(bench.path("out"));
        bench.run(&format!("mformat -C {options} -v WORK -i a.img ::"));
        // The large file then lies in two pieces.
        for line in ["mcopy gap ::", "mcopy diskdefs ::", "mdel ::gap", "mcopy -s tree ::"] {
            bench.run(&line.replacen(' ', " -i a.img ", 1));
        }
        bench.disk("get a.img -r tree --to out");
        assert!(bench.read("out/TREE/ONE/ALONGN~1.BIN") == noise(2, 70_001), "{options}");
        assert_eq!(bench.read("out/TREE/F39"), noise(39, 10));
        let info = bench.json("info a.img");
        assert_eq!((&info["file_system"], &info["label"]), (&system.into(), &"WORK".into()));
        let listing = bench.run("mdir -i a.img ::").replace(' ', "").replace("bytesfree", "");
        let free: u64 = listing.split_whitespace().last().unwrap().parse().unwrap();
        assert_eq!(info["free_bytes"], free / 512 * 512, "{options}");
        bench.refuses("put a.img gap", "can only be read");
    }
}

#[test]
fn a_fat32_partition_is_read_and_what_it_lacks_is_traced_to_its_file() {
    const HIGH_CLUSTER: usize = 20;
    let bench = Bench::new();
    bench.write("a.bin", noise(1, 100_000));
    bench.disk("new a.img --size 40M");
    let start = bench.json("info a.img")["partitions"][0]["first_sector"].as_u64().unwrap() * 512;
    bench.run(&format!("mformat -F -c 1 -T 78000 -i a.img@@{start} ::"));
    bench.run(&format!("mcopy -i a.img@@{start} diskdefs a.bin ::"));
    bench.disk("get a.img a.bin --as got");
    assert!(bench.read("got") == bench.read("a.bin"));

    let mut image = bench.read("a.img");
    let head = &bench.read("a.bin")[..16];
    image.truncate(image.windows(16).position(|it| it == head).unwrap() + 5000);
    bench.write("a.img", image);
    bench.refuses("get a.img a.bin --force", "copied, but damaged: A.BIN");
    bench.patch("a.img", b"DISKDEFS   ", HIGH_CLUSTER, &[0xFF, 0x0F]);
    bench.refuses("check a.img", "DISKDEFS: its clusters lead off the disk");
}
