//! The XT and the 286, in MAME. A boot takes long there, so each does a lot.

mod board;
mod tour;

use quartet::emulator::{Model, Unit};
use quartet_tests::{HostDisk, HostFormat, Pc, Setup, assemble, read_built};

fn from_floppy() -> Setup {
    Setup::from_image("quartet-360.img")
}

fn xt() -> Setup {
    from_floppy().model(Model::Xt)
}

/// With these of `tests/programs`, and these of the system's commands.
fn disk_with(format: HostFormat, programs: &[&str], commands: &[&str]) -> HostDisk {
    let programs = programs.iter().map(|name| match name.strip_prefix("dos/") {
        Some(short) => (format!("{short}.com"), quartet_tests::dos_program(short)),
        None => (format!("{name}.cmd"), assemble(name, &[])),
    });
    let command = |name| (format!("{name}.cmd"), read_built(&format!("commands/{name}.CMD")));
    let files = programs.chain(commands.iter().map(command));
    files.fold(HostDisk::blank(format), |disk, (name, bytes)| disk.with(&name, bytes))
}

/// Takes the disk out of B:, as a user would once the motor has stopped, and checks it.
fn take_out(pc: &mut Pc, disk: &HostDisk) {
    pc.let_ticks_pass(45);
    pc.mame().eject(Unit::B).unwrap();
    disk.check();
}
