//! The figures of an XT in MAME, in its own time, with a CGA and two 360K drives.

mod programs;

use std::collections::HashMap;
use std::path::Path;
use std::thread;
use std::time::Duration;

use quartet::emulator::{Model, Screen};
use quartet_tests::{HostDisk, Library, Pc, Setup, assemble};

use crate::System;
use crate::peers::Peer;

/// Each figure's name, its decimal places, and its meaning.
const FIGURES: [(&str, usize, &str); 22] = [
    ("boot_s", 1, "from the boot sector to the prompt"),
    ("free_kib", 0, "memory for a CP/M program"),
    ("dos_free_kib", 0, "and for a DOS program"),
    ("hd_free_kib", 0, "memory for a CP/M program, after booting from a hard disk"),
    ("hd_dos_free_kib", 0, "and for a DOS program"),
    ("tick_percent", 1, "of the processor"),
    ("dos_tick_percent", 1, "and while a DOS program runs"),
    ("version", 0, "microseconds for S_BDOSVER"),
    ("char", 0, "C_WRITE"),
    ("string64", 0, "C_WRITESTR of 64 characters"),
    ("scroll", 0, "line feed on the last row"),
    ("write64k", 0, "make, 512 writes, close"),
    ("read64k", 0, "reset, open, 512 reads"),
    ("dos_char", 0, "the same through INT 21h, on FAT"),
    ("dos_string64", 0, ""),
    ("dos_scroll", 0, ""),
    ("dos_write64k", 0, ""),
    ("dos_read64k", 0, ""),
    ("asm86_s", 1, "ASM86 on 1,000 lines"),
    ("turbo_s", 1, "Turbo Pascal 3 compiles 1,000 lines to disk"),
    ("masm_s", 1, "MASM 5 and LINK on 1,000 lines"),
    ("echo_ms", 0, "the slowest echo of a key, while another console computes"),
];

const PATIENCE: Duration = Duration::from_secs(600);
/// Each piece of work starts with the motors off.
const REST: Duration = Duration::from_secs(3);
const CGA_MEMORY: u32 = 0xb8000;

type Figures = HashMap<String, f64>;

pub fn print_figures(peers: &[Peer], folder: Option<&Path>) {
    let library = folder.map(|it| Library::search(it).expect("cannot read the programs' folder"));
    let library = library.unwrap_or_default();
    let columns = measure_all(peers, &library);
    let titles = String::from_iter(peers.iter().map(|peer| format!("{:>12.11}", peer.name)));
    println!("\n{:<16}{:>12}{titles}", "On an XT", "Quartet");
    for (name, places, meaning) in FIGURES {
        let cell = |figures: &Figures| match figures.get(name) {
            Some(value) => format!("{value:>12.places$}"),
            None => format!("{:>12}", "-"),
        };
        println!("{name:<16}{}  {meaning}", String::from_iter(columns.iter().map(cell)));
    }
    programs::name_missing(&library);
}

fn from_floppy() -> Setup {
    Setup::from_image("quartet-360.img")
}

/// The PCs run side by side, which changes nothing in their own time.
fn measure_all(peers: &[Peer], library: &Library) -> Vec<Figures> {
    thread::scope(|scope| {
        let ours = [
            scope.spawn(|| measure(from_floppy(), System::Dos, library)),
            scope.spawn(|| measure(from_floppy(), System::Cpm, library)),
            scope.spawn(|| memory_with_hard_disk(System::Cpm, "free_kib")),
            scope.spawn(|| memory_with_hard_disk(System::Dos, "dos_free_kib")),
            scope.spawn(|| Figures::from([("echo_ms".into(), slowest_echo() * 1000.0)])),
        ];
        let start = |peer| {
            let peer: &Peer = peer;
            scope.spawn(move || measure(peer.setup(), peer.system, library))
        };
        let theirs = Vec::from_iter(peers.iter().map(start));
        let ours = ours.into_iter().flat_map(|it| it.join().unwrap()).collect();
        [ours].into_iter().chain(theirs.into_iter().map(|it| it.join().unwrap())).collect()
    })
}

fn memory_with_hard_disk(system: System, name: &str) -> Figures {
    let (file, program) = system.benchmark(&["XT", "ONLY_MEMORY"]);
    let b = HostDisk::blank(system.format()).with(file, program);
    let (mut pc, _) = boot(Setup::from_hard_disk(), &b);
    Figures::from([(format!("hd_{name}"), run_benchmark(&mut pc, system)[name])])
}

/// The real programs run after the benchmark, when Quartet has loaded its optional code.
fn measure(setup: Setup, system: System, library: &Library) -> Figures {
    let (file, program) = system.benchmark(&["XT"]);
    let b = HostDisk::blank(system.format()).with(file, program);
    let (mut pc, boot_time) = boot(setup, &b);
    let mut figures = run_benchmark(&mut pc, system);
    figures.insert("boot_s".into(), boot_time);
    figures.extend(programs::measure(&mut pc, system, library));
    figures
}

/// Gives the PC at the prompt of B:, and the seconds until it first asked for anything.
fn boot(setup: Setup, b: &HostDisk) -> (Pc, f64) {
    eprintln!("Booting an XT.");
    let mut pc = setup.b(b).model_without_terminal(Model::Xt).start();
    pc.patience = PATIENCE;
    pc.mame().evaluate("add_debug_ports() watch_boot()").unwrap();
    let asks = |screen: &Screen| ["A>", "C>", "Enter new"].iter().any(|it| screen.contains(it));
    pc.expect_screen("the prompt: the disk may not be one that boots", asks);
    let seconds = now(&mut pc) - watched(&mut pc).unwrap();
    // DOS without an AUTOEXEC.BAT asks for the date and the time.
    if pc.screen().contains("Enter new") {
        pc.machine.type_text("\r\r").unwrap();
        pc.expect_shown("A>");
    }
    pc.machine.type_text("b:\r").unwrap();
    await_prompt(&mut pc);
    (pc, seconds)
}

fn now(pc: &mut Pc) -> f64 {
    pc.mame().now().unwrap().as_secs_f64()
}

fn watched(pc: &mut Pc) -> Option<f64> {
    pc.mame().evaluate("return written_at").unwrap().parse().ok()
}

fn await_prompt(pc: &mut Pc) {
    pc.expect_screen("the prompt", |it| it.cursor.is_some_and(|(row, _)| it.row(row) == "B>"));
}

/// Types a line, and gives the seconds from its Return to the end of `wait`.
fn time(pc: &mut Pc, line: &str, wait: impl FnOnce(&mut Pc)) -> f64 {
    pc.machine.type_text(line).unwrap();
    pc.machine.pass(REST).unwrap();
    let start = now(pc);
    pc.press("ret");
    wait(pc);
    now(pc) - start
}

fn run_benchmark(pc: &mut Pc, system: System) -> Figures {
    time(pc, "bench", await_prompt);
    let report = pc.mame().evaluate("return debug_text").unwrap();
    assert!(!report.contains("failed"), "a measurement failed: {report}");
    let prefix = if system == System::Dos { "dos_" } else { "" };
    let words = Vec::from_iter(report.split_whitespace());
    let figure = |pair: &[&str]| (format!("{prefix}{}", pair[0]), pair[1].parse().unwrap());
    let mut figures = Figures::from_iter(words.chunks_exact(2).map(figure));
    let loop_time = |name| figures.get(&format!("{prefix}{name}"));
    if let Some((ticking, undisturbed)) = loop_time("ticking").zip(loop_time("undisturbed")) {
        figures.insert(format!("{prefix}tick_percent"), 100.0 * (1.0 - undisturbed / ticking));
    }
    figures
}

/// In seconds, from the keyboard's sending a key to its cell's being written. The keys are spread
/// over a whole beat between the display's frames, at which they are sent, and the ticks.
fn slowest_echo() -> f64 {
    const KEYS: usize = 40;
    const BETWEEN_KEYS: Duration = Duration::from_millis(350);
    let b = HostDisk::blank(System::Cpm.format()).with("endless.cmd", assemble("endless", &[]));
    let (mut pc, _) = boot(from_floppy(), &b);
    time(&mut pc, "endless", |pc| _ = pc.expect_shown("looping"));
    pc.press("ctrl-2");
    pc.machine.pass(REST).unwrap();
    let echo = |_| {
        let (row, column) = pc.screen().cursor.unwrap();
        let cell = CGA_MEMORY + 2 * (row * Screen::COLUMNS + column) as u32;
        pc.mame().evaluate(&format!("watch({cell})")).unwrap();
        let start = now(&mut pc);
        pc.press("x");
        pc.machine.pass(BETWEEN_KEYS).unwrap();
        watched(&mut pc).expect("a key had no echo") - start
    };
    (0..KEYS).map(echo).fold(0.0, f64::max)
}
