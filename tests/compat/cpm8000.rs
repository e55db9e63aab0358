//! CP/M-8000's own tools and games, for the Z8000.

use std::process::Command;

use quartet_tests::{HostDisk, assert_contains, assert_lacks, noise, run_tool};

use crate::cpm80::show_console;
use crate::job::{Job, boot, converse, dos_job, job, text_file, words};

/// Each name has the folder of the distribution before it, since there are others of that name.
macro_rules! files {
    ($($name:literal)*) => { &[$(concat!("CPM8K/", $name)),*] };
}

macro_rules! compiler {
    ($($name:literal)*) => {
        files!("ZCC.Z8K" "ZCC1.Z8K" "ZCC2.Z8K" "ZCC3.Z8K" "LD8K.Z8K" "LIBCPM.A" $($name)*)
    };
}

pub const JOBS: &[Job] = &[
    dos_job(
        "ZCC",
        "builds WUMP with ASZ8K and LD8K, to the reference system's bytes",
        compiler!("WUMP.C" "STDIO.H" "CPM.H" "SGTTY.H" "PORTAB.H" "STARTUP.8KN" "ASZ8K.Z8K"
            "ASZ8K.PD" "XCON.Z8K"),
        build_wump,
    ),
    dos_job("ZCC", "builds a program that uses floating point", compiler!("STARTUP.O"), floats),
    job("WUMP", "is played on four consoles at once", files!("WUMP.Z8K"), four_games),
    job("ED", "makes and edits a file, also from a script", files!("ED.Z8K"), ed),
    job("PIP", "copies, joins and verifies files", files!("PIP.Z8K"), pip),
    job("STAT", "lists files and space, and sets an attribute", files!("STAT.Z8K"), stat),
    job(
        "DDT",
        "lists, stops, traces and runs programs",
        files!("DDT.Z8K" "STAT.Z8K" "ED.Z8K"),
        ddt,
    ),
];

/// From `tests/submit-regression.sha256` of tpaxia/CPM8000, whose emulator runs the original system.
const WUMP_SHA256: &str = "4f8468391553ec92566e04a0492fb814ed1486a8f0d82150dcbc5fa4cb44fd3d";

fn build_wump(disk: HostDisk) {
    let mut pc = boot(&disk);
    pc.run("asz8k -o startup.o startup.8kn");
    pc.run("zcc -c -M1 wump.c");
    assert_eq!(pc.run("ld8k -w -s -o wump.z8k startup.o wump.o -lcpm"), "");
    let built = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&built, disk.get("wump.z8k")).unwrap();
    assert_contains(&run_tool(Command::new("sha256sum").arg(built.path())), WUMP_SHA256);
    pc.enter("wump");
    converse(&mut pc, "Instructions? (y-n) ", &["n"]);
    pc.expect("You are in room ");
    pc.expect("Move or shoot (m-s) ");
}

fn floats(disk: HostDisk) {
    let disk = disk.with("floats.c", text_file(include_str!("floats.c")));
    let mut pc = boot(&disk);
    pc.run("zcc -c -M1 floats.c ! ld8k -w -s -o floats.z8k startup.o floats.o -lcpm");
    assert_eq!(pc.run("floats"), "2.718281828459 21 0.3333333433\n-5.000000e+30 -17636.905\n");
}

fn four_games(disk: HostDisk) {
    let mut pc = boot(&disk);
    for console in 1..=4 {
        show_console(&mut pc, console, ">");
        pc.expect_screen("an unused console", |screen| !screen.contains("room"));
        pc.send("b:wump\r");
        pc.expect_shown("Instructions?");
        pc.send("n\r");
        pc.expect_shown("Move or shoot");
    }
    for console in 1..=4 {
        show_console(&mut pc, console, "Move or shoot");
        pc.expect_screen("a game that waits", |screen| !screen.contains("wall"));
        pc.send("m\r");
        pc.expect_shown("which room?");
        pc.send("99\r");
        pc.expect_shown("You hit the wall");
    }
}

fn ed(disk: HostDisk) {
    let disk = disk.with("script", text_file("#a\nk\ne\n"));
    let mut pc = boot(&disk);
    pc.enter("ed list.txt");
    converse(&mut pc, "*", &["i"]);
    pc.send("ONE\rTWO\r\x1a");
    converse(&mut pc, "*", &["e"]);
    pc.expect_prompt();
    assert_eq!(disk.text("list.txt"), "ONE\r\nTWO\r\n");
    pc.run("ed list.txt <script");
    assert_eq!(disk.text("list.txt"), "TWO\r\n");
    assert_eq!(disk.text("list.bak"), "ONE\r\nTWO\r\n");
}

fn pip(disk: HostDisk) {
    let data = noise(1, 80 * 1024);
    let disk =
        disk.with("big.dat", &data).with("a", text_file("one\n")).with("b", text_file("two\n"));
    let mut pc = boot(&disk);
    assert_eq!(pc.run("cpm8k pip m:=big.dat[ov] ! cpm8k pip copy.dat=m:big.dat[ov]"), "");
    assert_eq!(pc.run("cpm8k pip both=a[u],b"), "");
    assert!(disk.get("copy.dat") == data);
    assert_eq!(disk.text("both"), "ONE\r\ntwo\r\n");
    disk.check();
}

fn stat(disk: HostDisk) {
    let disk = disk.with("big.dat", noise(1, 40 * 1024));
    let mut pc = boot(&disk);
    assert_contains(&words(&pc.run("stat *.dat")), "320 40k");
    assert_contains(&words(&pc.run("stat")), "B: RW, Free Space: 264k");
    assert_contains(&words(&pc.run("stat b:dsk:")), "64: 32 Byte Directory Entries");
    assert_contains(&pc.run("stat big.dat ro"), "Read Only");
    assert_contains(&pc.run("stat a:*.cmd"), "CPM8K");
}

fn ddt(disk: HostDisk) {
    let mut pc = boot(&disk);
    pc.enter("ddt stat.z8k");
    pc.expect("magic number= EE03");
    let said = converse(&mut pc, "\n-", &["l", "b a000066", "g", "t", "d a002016,a002026", "g"]);
    for wanted in ["ldk r2,#0", "pc=0066", "pc=1944", "Digital Research"] {
        assert_contains(&words(&said), wanted);
    }
    assert_lacks(&said, "error #");
    assert_contains(&words(&pc.expect_prompt()), "B: RW, Free Space:");

    pc.enter("ddt ed.z8k");
    pc.expect("magic number= EE0B");
}
