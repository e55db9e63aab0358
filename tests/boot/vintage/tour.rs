//! The core of the other tests, on each machine and from each medium.

use quartet::emulator::{Adapter, Model, Unit};
use quartet_tests::{CPM_320, FAT_360, Pc, Setup, assemble_z80, assert_contains, noise};

use super::{disk_with, from_floppy, take_out};
use crate::console::check_console_calls;
use crate::consoles::switch;

const CHECKING: [&str; 6] = ["m8080", "compact", "chain", "memory", "blocks", "queues"];

fn tour(setup: Setup) -> Pc {
    let data = noise(1, 20 * 1024);
    let others = ["files", "console", "fault", "fcopy", "endless"];
    let cpm = disk_with(CPM_320, &[&CHECKING[..], &others].concat(), &["WINDOW", "STOP"]);
    let cpm = cpm.with("in.dat", &data);
    let mut pc = setup.b(&cpm).boot();
    let home = pc.prompt()[..1].to_owned() + ":";
    pc.run("b:");
    CHECKING.iter().for_each(|program| pc.passes(program));
    check_console_calls(&mut pc);
    assert_contains(&pc.run("fault d"), "Divide error in FAULT at ");
    pc.passes("files");
    work_beside_another_console(&mut pc);
    pc.run(&home);
    take_out(&mut pc, &cpm);
    assert!(cpm.get("out.dat") == data);

    // A drive for 360K cannot tell that its disk has been changed.
    let fat = disk_with(FAT_360, &["files", "dos/hello", "dos/spawn"], &["CPM80"]);
    let fat = fat.with("copy8.com", assemble_z80("cpm80/copy", &[])).with("in.dat", &data[..2048]);
    pc.mame().insert(Unit::B, &fat.floppy()).unwrap();
    pc.run("b:");
    pc.passes("files");
    assert_eq!(pc.run("hello there"), "Hello there\n");
    assert_contains(&pc.run("spawn hello.com child"), "Hello childexec ok\n");
    assert_eq!(pc.run("cpm80 copy8 in.dat out.dat"), "");
    if home != "A:" {
        pc.run(&home);
        pc.passes("b:files");
        assert_eq!(pc.run("cpm80 b:copy8 b:in.dat kept.dat"), "");
        let hard_disk = pc.hard_disk.as_ref().unwrap();
        assert!(hard_disk.get("KEPT.DAT") == data[..2048]);
        hard_disk.check();
    }
    take_out(&mut pc, &fat);
    assert!(fat.get("out.dat") == data[..2048]);
    pc
}

fn work_beside_another_console(pc: &mut Pc) {
    switch(pc, 2);
    pc.enter("b:endless");
    pc.expect("looping");
    switch(pc, 1);
    pc.run("window tile 1 2");
    assert_eq!(pc.run("fcopy in.dat out.dat"), "copied\n");
    pc.expect_screen("both windows", |it| it.contains("copied") && it.contains("looping"));
    assert_contains(&pc.screen().to_string(), "─ 2 ENDLESS ─");
    assert_contains(&pc.run("stop endless ! window full"), "Stopped ENDLESS on console 2");
}

#[test]
fn an_xt_works_from_a_floppy() {
    tour(from_floppy().model(Model::Xt));
}

#[test]
fn an_xt_with_a_hercules_card_works_from_a_hard_disk() {
    tour(Setup::from_hard_disk().model(Model::Xt).mame(|it| it.adapter = Adapter::Hercules));
}

#[test]
fn an_xt_with_a_v20_and_an_mda_works_from_a_720k_floppy() {
    let setup = Setup::from_image("quartet-720.img").model(Model::V20);
    tour(setup.mame(|it| it.adapter = Adapter::Mda));
}

#[test]
fn a_286_works_from_a_floppy() {
    tour(Setup::from_image("quartet-1200.img").model(Model::At));
}

#[test]
fn a_286_works_from_a_hard_disk() {
    tour(Setup::from_hard_disk().model(Model::At));
}
