//! `make soak`: keeps four consoles busy for an hour of guest time, from 23:30 on. Afterwards the
//! memory, processes, files and queues must be as before, and the three clocks must agree. Then
//! full-size programs take turns, while they are started, ended and switched to at random.

mod old_machines;

use std::ops::Range;
use std::thread;
use std::time::Duration;

use quartet_tests::turns::{churn, resources, with_patterns};
use quartet_tests::{
    CPM_320, FAT_1440, HostDisk, Pc, Setup, assemble, assemble_z80, dos_program, noise,
};

/// A CP/M-86 command on a floppy, a DOS program, an 8-bit program, and a pipe.
const WORK: [&str; 4] = [
    "copy b:data m:data\r\nera b:copy >nul\r\ncopy m:data b:copy",
    "m:\r\nhandles",
    "m:\r\nrandom",
    "dir | act c\r\nsystat processes",
];
const STEPS: u32 = 250;
const SECONDS_IN_DAY: i64 = 86_400;

/// It stops at a failure, so that the screen still shows why.
fn batch(console: usize, work: &str) -> String {
    let checked = |line| format!("{line}\r\nif errorlevel 1 goto end\r\n");
    let work = String::from_iter(work.lines().map(checked));
    format!(
        "@echo off\r\n:again\r\n{work}echo x>>m:rounds{console}\r\nclocks busy\r\n\
         if not errorlevel 1 goto again\r\necho ALL WELL\r\n:end\r\na:\r\necho SOAKED\r\n"
    )
}

/// The kernel's day, and how far the kernel's and the BIOS's clocks are ahead of the battery's.
fn clocks(pc: &mut Pc) -> (i64, [i64; 2]) {
    let line = pc.run("clocks");
    let numbers: Vec<i64> = line.split_whitespace().map(|word| word.parse().unwrap()).collect();
    let seconds = |clock: usize| numbers[clock * 2] * 60 + numbers[clock * 2 + 1];
    let ahead = |clock| (seconds(clock) - seconds(2) + SECONDS_IN_DAY * 3 / 2) % SECONDS_IN_DAY;
    (numbers[6], [0, 1].map(|clock| ahead(clock) - SECONDS_IN_DAY / 2))
}

/// The same on average, since the clocks give only whole seconds.
fn mean_leads(pc: &mut Pc) -> [f64; 2] {
    const READINGS: u8 = 40;
    let all = Vec::from_iter((0..READINGS).map(|_| clocks(pc).1));
    [0, 1].map(|clock| all.iter().map(|it| it[clock] as f64).sum::<f64>() / f64::from(READINGS))
}

fn on_console(pc: &mut Pc, console: usize, line: &str) {
    pc.send(format!("\x1d{console}{line}\r"));
}

const PARTS: [(&str, fn()); 6] = [
    ("hour", work_for_an_hour),
    ("turns", take_turns_through_extended_memory),
    ("board", take_turns_through_a_board),
    ("xt", old_machines::an_xt_puts_programs_on_its_hard_disk),
    ("286", old_machines::a_286_takes_turns_through_extended_memory),
    ("serial", old_machines::a_286_loses_no_serial_byte_while_others_take_turns),
];

/// Arguments name the parts to run, if not all.
fn main() {
    let wanted = Vec::from_iter(std::env::args().skip(1));
    for (name, run) in PARTS {
        if wanted.is_empty() || wanted.iter().any(|it| it == name) {
            run();
            println!("ok  {name}");
        }
    }
}

/// `QUARTET_FIRST_SEED` and `QUARTET_SEEDS` choose others.
fn seeds(usual: u64) -> Range<u64> {
    let number = |name, usual| std::env::var(name).map_or(usual, |text| text.parse().unwrap());
    let first = number("QUARTET_FIRST_SEED", 1);
    first..first + number("QUARTET_SEEDS", usual)
}

fn take_turns_through_extended_memory() {
    seeds(4).for_each(|seed| take_turns(Setup::new().machine(|it| it.memory_mib = 4), seed));
}

fn take_turns_through_a_board() {
    for seed in seeds(1) {
        let setup = Setup::new().file("board.sys", assemble("dos/board", &[]));
        take_turns(setup.odd_bios(&["NO_EXTENDED"]).configure("EMM = BOARD.SYS"), seed);
    }
}

fn take_turns(setup: Setup, seed: u64) {
    let b = HostDisk::blank(FAT_1440);
    let mut pc = with_patterns(setup).b(&b).boot();
    churn(&mut pc, "b:", seed, STEPS);
    drop(pc);
    b.check();
    println!("{STEPS} steps from seed {seed}");
}

fn work_for_an_hour() {
    let data = noise(1, 40_000);
    let b = HostDisk::blank(CPM_320).with("data", &data);
    let mut setup = Setup::new().program("clocks").program("act").b(&b);
    setup = setup.file("handles.com", dos_program("handles"));
    setup = setup.file("random.cpm", assemble_z80("cpm80/random", &[]));
    for (console, work) in (1..).zip(WORK) {
        setup = setup.file(&format!("work{console}.bat"), batch(console, work));
    }
    let mut pc = setup
        .qemu_arguments(&["-icount", "shift=10,sleep=off"])
        .qemu_arguments(&["-rtc", "base=2026-12-31T23:29:00,clock=vm"])
        .boot();
    pc.patience = Duration::from_secs(1800);

    // What the first DOS program of a console sets up is kept, and is no leak.
    on_console(&mut pc, 2, "setdos [memory=80] ! m: ! handles >nul ! a: ! echo rea^!dy");
    pc.expect("rea!dy");
    on_console(&mut pc, 1, "echo rea^!dy");
    pc.expect("rea!dy");
    pc.expect_prompt();
    let (before, (first_day, _)) = (resources(&mut pc), clocks(&mut pc));
    let first_leads = mean_leads(&mut pc);

    (1..=4).for_each(|console| on_console(&mut pc, console, &format!("work{console}")));
    for console in (1..=4).rev() {
        pc.send(format!("\x1d{console}"));
        let screen = pc.wait_for("the hour to pass", |pc| {
            // Looking at the screen pauses the guest.
            thread::sleep(Duration::from_secs(2));
            let screen = pc.screen();
            eprint!("\r{}", screen.row(24));
            screen.contains("SOAKED").then_some(screen)
        });
        assert!(screen.contains("ALL WELL"), "some of the work failed:\n{screen}");
    }
    on_console(&mut pc, 1, "echo rea^!dy");
    pc.expect("rea!dy");
    pc.expect_prompt();

    let ((last_day, _), leads) = (clocks(&mut pc), mean_leads(&mut pc));
    let gains = [0, 1].map(|clock| leads[clock] - first_leads[clock]);
    let rounds = pc.run("type m:rounds1 ! type m:rounds2 ! type m:rounds3 ! type m:rounds4");
    println!("\n{} rounds of work", rounds.lines().count());
    println!("The kernel's and the BIOS's clocks have gained {gains:.1?} s on the battery's");
    pc.run("era m:data ! era m:random.dat ! era m:rounds?");
    assert_eq!(resources(&mut pc), before, "something has leaked");
    assert_eq!(last_day, first_day + 1);
    assert!(gains.iter().all(|gain| gain.abs() <= 1.0), "a clock drifts");
    drop(pc);
    b.check();
    assert!(b.get("copy") == data);
}
