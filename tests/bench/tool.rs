//! How long `quartet run` takes, beside QEMU alone. This is the host's time, so load matters: the
//! commands take turns, and the processor's time is given too.

use std::fs;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use nix::sys::resource::{UsageWho, getrusage};
use nix::sys::time::TimeValLike;
use quartet_tests::{assemble, built, noise};
use tempfile::TempDir;

const ROUNDS: usize = 15;
const FILES: u32 = 4000;
const FILE_BYTES: usize = 50_000;
/// OUT 0F4h, AL, to the device that ends QEMU.
const EXIT: [u8; 2] = [0xE6, 0xF4];

/// With the display and memory of the tool's PC, and no other device that it can do without.
fn bare_qemu(folder: &Path) -> Command {
    let mut disk = vec![0; 1 << 20];
    disk[..EXIT.len()].copy_from_slice(&EXIT);
    disk[510..512].copy_from_slice(&[0x55, 0xAA]);
    fs::write(folder.join("exit.img"), disk).unwrap();
    let mut qemu = Command::new("qemu-system-i386");
    qemu.args("-nodefaults -nic none -vga std -m 16 -display none -boot c".split(' '));
    qemu.args("-device isa-debug-exit,iobase=0xf4 -drive format=raw,file=exit.img".split(' '));
    qemu.current_dir(folder);
    qemu
}

/// A folder of these files, and a program that copies the last of them.
fn copying(folder: &Path, numbers: std::ops::Range<u32>, name: fn(u32) -> String) -> Command {
    fs::create_dir(folder).unwrap();
    for number in numbers {
        fs::write(folder.join(name(number)), noise(number, FILE_BYTES)).unwrap();
    }
    fs::write(folder.join("z.in"), noise(0, FILE_BYTES)).unwrap();
    tool(folder, "COPY Z.IN Z.OUT")
}

fn tool(folder: &Path, line: &str) -> Command {
    let mut tool = Command::new(built("quartet"));
    tool.args(["run", "--"]).args(line.split(' ')).current_dir(folder);
    tool
}

/// From start to exit, and on the processor.
fn time(command: &mut Command, is_qemu: bool) -> [Duration; 2] {
    let used = || {
        let usage = getrusage(UsageWho::RUSAGE_CHILDREN).unwrap();
        Duration::from_micros((usage.user_time() + usage.system_time()).num_microseconds() as u64)
    };
    let (used_before, start) = (used(), Instant::now());
    let ran = command.stdin(Stdio::null()).output().unwrap();
    // The device makes QEMU's status odd.
    assert!(ran.status.success() != is_qemu && ran.stderr.is_empty(), "{ran:?}");
    [start.elapsed(), used() - used_before]
}

pub fn print_figures() {
    let top = TempDir::new().unwrap();
    let folder = |name| top.path().join(name);
    fs::create_dir(folder("hello")).unwrap();
    fs::write(folder("hello/hello.cmd"), assemble("hello", &[])).unwrap();
    let (short, long): (fn(_) -> _, fn(_) -> _) =
        (|number| format!("f{number}.dat"), |number| format!("long_name_{number}.dat"));
    // Each with the row that it is compared with.
    let mut rows = [
        ("qemu", bare_qemu(top.path()), 0, "QEMU alone, with a boot sector of two bytes"),
        (
            "run",
            tool(&folder("hello"), "HELLO"),
            0,
            "quartet run of a trivial program (target: 1.5 times qemu)",
        ),
        (
            "small_folder",
            copying(&folder("small"), 0..0, short),
            2,
            "COPY of 50 KB, alone in its folder",
        ),
        (
            "large_folder",
            copying(&folder("large"), 0..FILES, short),
            2,
            "among 4,000 files of 200 MB (target: 2 times small)",
        ),
        ("long_names", copying(&folder("long"), 0..FILES, long), 2, "the same, with long names"),
    ];
    let mut round =
        || Vec::from_iter(rows.iter_mut().enumerate().map(|(at, row)| time(&mut row.1, at == 0)));
    // The first run saves the machine.
    round();
    let rounds = [(); ROUNDS].map(|()| round());
    let median = |row: usize, clock: usize| {
        let mut times = rounds.each_ref().map(|round| round[row][clock]);
        times.sort();
        times[ROUNDS / 2].as_secs_f64() * 1000.0
    };
    println!(
        "\n{:<16}{:>10}{:>7}{:>10}{:>7}  (medians of {ROUNDS})",
        "start to exit", "ms", "times", "cpu ms", "times"
    );
    for (row, (name, _, base, meaning)) in rows.iter().enumerate() {
        let figures = [0, 1].map(|clock| {
            format!(
                "{:>10.0}{:>7.2}",
                median(row, clock),
                median(row, clock) / median(*base, clock)
            )
        });
        println!("{name:<16}{}  {meaning}", figures.concat());
    }
}
