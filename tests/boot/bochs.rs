//! The core of the other tests again in Bochs, which has another BIOS and, unlike QEMU, faults
//! where an offset passes 64 KiB.

use quartet::emulator::Emulator;
use quartet_tests::{CPM_320, CPM_FORMATS, HostDisk, HostFormat, Setup};

use crate::{console, disks, screen};

fn bochs() -> Setup {
    Setup::new().emulator(Emulator::Bochs)
}

#[test]
fn programs_load_and_their_calls_answer_as_in_qemu() {
    let programs = [
        "m8080", "small", "compact", "basepage", "chain", "memory", "regs", "parse", "files",
        "ticks",
    ];
    let b = HostDisk::blank(CPM_320);
    let mut pc = bochs().program("console").programs(&programs).b(&b).boot();
    programs.into_iter().for_each(|program| pc.passes(program));
    pc.run("b:");
    pc.passes("files");
    console::check_console_calls(&mut pc);
    b.check();
}

#[test]
fn the_cpm_image_boots() {
    Setup::from_image("quartet-cpm.img")
        .emulator(Emulator::Bochs)
        .program("files")
        .boot()
        .passes("files");
}

#[test]
fn every_size_of_disk_is_read_and_written() {
    for format in CPM_FORMATS.into_iter().chain([HostFormat::Fat { kib: 180 }]) {
        disks::check_format(format, Emulator::Bochs);
    }
}

#[test]
fn the_console_scrolls() {
    screen::check_scrolling(&mut screen::emitting(bochs()));
}

#[test]
fn the_serial_port_is_left_alone_unless_configured() {
    let mut pc = Setup::new().machine(|config| config.emulator = Emulator::Bochs).start();
    pc.expect_screen("the prompt", |screen| screen.contains("\nA>"));
    pc.send("typed");
    pc.let_ticks_pass(36);
    assert!(!pc.screen().contains("typed"));
    assert_eq!(pc.serial_output(), "");
}

#[test]
fn systat_runs_live_in_a_window() {
    let mut pc = bochs().boot();
    pc.run("window tile");
    pc.enter("systat live");
    pc.expect_screen("the view", |screen| screen.contains("║SYSTAT     1 ready"));
}
