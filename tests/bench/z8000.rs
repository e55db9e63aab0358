//! The cost of a Z8000 instruction: all that the PC executes while CPM8K loads and runs a command,
//! divided by the instructions that CPM8K counts in a second run. A repeated instruction counts once.

use std::path::Path;

use quartet_tests::{FAT_1440, HostDisk, Library, assemble_file, assert_contains, project_path};

use crate::stamps;

const LIMIT: f64 = 40.0;

const COMPILER: [&str; 9] = [
    "ZCC.Z8K", "ZCC1.Z8K", "ZCC2.Z8K", "ZCC3.Z8K", "WUMP.C", "STDIO.H", "CPM.H", "SGTTY.H",
    "PORTAB.H",
];

pub fn report(programs: Option<&Path>) {
    let own = assemble_file(&project_path("tests/bench/z8000.asm"), &[]);
    let disk = HostDisk::blank(FAT_1440).with("WORK.Z8K", own);
    measure("z8000_own", &disk, "work", "work.z8k");

    let library = programs.map(|folder| Library::search(folder).expect("cannot read PROGRAMS"));
    let paths = COMPILER.map(|name| format!("CPM8K/{name}"));
    let Some(library) = library.filter(|it| paths.iter().all(|path| it.find(path).is_some()))
    else {
        return println!(
            "{:<16}{:>10}{:>10}  no ZCC in PROGRAMS=folder",
            "z8000_zcc", "skipped", ""
        );
    };
    let disk = COMPILER.iter().zip(paths).fold(HostDisk::blank(FAT_1440), |disk, (name, path)| {
        let file = library.read(&path);
        match name.ends_with("Z8K") {
            true => disk.with(name, file),
            // The source looks for its headers on B:.
            false => disk.with(name, String::from_utf8_lossy(&file).replace("\"b:", "\"")),
        }
    });
    measure("z8000_zcc", &disk, "zcc -c -M1 wump.c", "wump.o");
}

/// `product` is a file that must then exist.
fn measure(name: &str, disk: &HostDisk, command: &str, product: &str) {
    let mut pc = stamps::boot(quartet_tests::Setup::new().b(disk), &["b:*.*", "cpm8k.cmd"]);
    let x86 = stamps::count(&mut pc, command);
    assert_contains(&pc.run(&format!("dump {product} >nul ! :echo made")), "made");
    let counted = pc.run(&format!("cpm8k [count] {command}"));
    let count = counted.lines().last().and_then(|line| line.strip_suffix(" instructions"));
    let z8000: u64 = count.expect(&counted).parse().unwrap();
    let cost = x86 as f64 / z8000 as f64;
    println!(
        "{name:<16}{cost:>10.1}{:>10}  for each of {z8000} Z8000 instructions in {command}",
        ""
    );
    assert!(cost <= LIMIT, "a Z8000 instruction may cost {LIMIT} at most");
}
