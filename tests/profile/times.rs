//! Where an XT's kernel spends its time, by samples that MAME takes.
//!
//! A function's figure is the sum of its shares of each piece of work, in parts of 10,000 and by that
//! work's weight. It is reckoned as if the function were bytecode, whatever it is now.

use std::collections::BTreeMap;
use std::time::Duration;
use std::{fs, thread};

use quartet::emulator::Model;
use quartet_abi::boot::{DATA_SEGMENT, Piece};
use quartet_link::names;
use quartet_tests::{
    CPM_320, FAT_360, HostDisk, HostFormat, Pc, Setup, assemble_file, built, noise, project_path,
};

use crate::{Shares, WHOLE};

/// How many times slower bytecode is than native code.
const SLOWDOWN: u64 = 4;
const A_WHILE: Duration = Duration::from_secs(20);

pub fn measure() -> Shares {
    let mut sums = Shares::new();
    for run in
        [cpm, dos_files, dos_consoles, consoles, serial_console, hard_disk].map(thread::spawn)
    {
        for (function, share) in run.join().unwrap().into_iter().flatten() {
            *sums.entry(function).or_default() += share;
        }
    }
    sums
}

fn cpm() -> Vec<Shares> {
    let mut xt = Xt::boot(CPM_320);
    let commands = ["dir", "a:pip copy.txt=text.txt", "type copy.txt", "era copy.txt", "absent"];
    vec![
        xt.run(3, &["loops c"]),
        xt.run(1, &["loops s"]),
        xt.run(18, &["loops r"]),
        xt.run(3, &commands),
    ]
}

fn boot_for_dos() -> Xt {
    let mut xt = Xt::boot(FAT_360);
    // The first program has the DOS layer loaded.
    xt.run(0, &["loops s"]);
    xt
}

fn dos_files() -> Vec<Shares> {
    let mut xt = boot_for_dos();
    vec![xt.run(2, &["loops n"; 6]), xt.run(2, &["loops r"]), xt.run(28, &["compiler"])]
}

fn dos_consoles() -> Vec<Shares> {
    let mut xt = boot_for_dos();
    let mut shares =
        vec![xt.run(1, &["loops c"]), xt.run(1, &["loops s"]), xt.run(1, &["interpre"])];
    shares.push(xt.leave_running(10, "loops t"));
    xt.pc.press("ctrl-2");
    shares.push(xt.leave_running(3, "b:loops h"));
    shares
}

/// The tick, and keys at another console, while a program computes.
fn consoles() -> Vec<Shares> {
    let mut xt = Xt::boot(CPM_320);
    let tick = xt.leave_running(20, "loops t");
    xt.pc.press("ctrl-2");
    xt.pc.machine.pass(A_WHILE / 4).unwrap();
    let echo = xt.sample(3, |pc| {
        for _ in 0..40 {
            pc.press("x");
            pc.machine.pass(Duration::from_millis(150)).unwrap();
        }
    });
    xt.pc.press("ctrl-x");
    let turns = xt.leave_running(4, "b:loops t");
    xt.pc.press("ctrl-3");
    vec![tick, echo, turns, xt.leave_running(1, "window tile")]
}

fn serial_console() -> Vec<Shares> {
    let mut xt = Xt::boot_with(CPM_320, from_floppy().model(Model::Xt));
    vec![xt.leave_running(6, "loops t")]
}

fn hard_disk() -> Vec<Shares> {
    let setup = Setup::from_hard_disk().file("data.bin", noise(3, 130_000));
    let mut xt = Xt::boot_with(FAT_360, setup.model_without_terminal(Model::Xt));
    xt.run(0, &["c:", "copy b:compiler.exe"]);
    vec![xt.run(6, &["compiler"])]
}

fn from_floppy() -> Setup {
    Setup::from_image("quartet-360.img")
}

fn await_prompt(pc: &mut Pc) {
    pc.expect_screen("the prompt", |it| {
        it.cursor.is_some_and(|(row, _)| matches!(it.row(row).as_bytes(), [_, b'>']))
    });
}

struct Xt {
    pc: Pc,
    /// By their places.
    functions: BTreeMap<u32, Symbol>,
    _disk: HostDisk,
}

impl Xt {
    fn boot(format: HostFormat) -> Xt {
        Xt::boot_with(format, from_floppy().model_without_terminal(Model::Xt))
    }

    /// It stands at the prompt of B:, where the programs are.
    fn boot_with(format: HostFormat, setup: Setup) -> Xt {
        let program = |name, defines| {
            assemble_file(&project_path(&format!("tests/profile/{name}.asm")), defines)
        };
        let disk = HostDisk::blank(format).with("data.bin", noise(2, 20_000));
        let disk = match format {
            HostFormat::Fat { .. } => disk
                .with("loops.com", program("loops", &["DOS"]))
                .with("compiler.exe", program("compiler", &[]))
                .with("interpre.com", program("interpreter", &[])),
            _ => disk
                .with("loops.cmd", program("loops", &[]))
                .with("text.txt", "A line of text.\r\n".repeat(20)),
        };
        let mut xt = Xt {
            pc: setup.b(&disk).start(),
            functions: symbols()
                .into_iter()
                .filter(|it| it.size != 0)
                .map(|it| (it.place, it))
                .collect(),
            _disk: disk,
        };
        xt.pc.patience = Duration::from_secs(600);
        await_prompt(&mut xt.pc);
        let (segment, handlers) = (xt.code_segment(), find("next_token"));
        let first = handlers.place & 0xffff;
        let start = format!("start_sampling({segment}, {first}, {})", first + handlers.size);
        let sampler = project_path("tests/profile/sampler.lua");
        xt.pc
            .mame()
            .evaluate(&format!("loadfile([[{}]], 't', _ENV)() {start}", sampler.display()))
            .unwrap();
        xt.run(0, &["b:"]);
        xt
    }

    /// As the stub for INT 224 has it in its far call.
    fn code_segment(&mut self) -> u16 {
        const FAR_CALL: u8 = 0x9a;
        let stub = DATA_SEGMENT.at(find("stub_call.table").place as u16);
        match self.pc.machine.read_memory(stub.linear(), 7).unwrap()[..] {
            [_, _, FAR_CALL, _, _, low, high] => u16::from_le_bytes([low, high]),
            _ => panic!("the stub has changed"),
        }
    }

    fn run(&mut self, weight: u64, lines: &[&str]) -> Shares {
        self.sample(weight, |pc| {
            for line in lines {
                pc.machine.type_text(line).unwrap();
                pc.expect_screen("the line", |it| {
                    it.cursor.is_some_and(|(row, _)| it.row(row).ends_with(line))
                });
                pc.press("ret");
                await_prompt(pc);
            }
        })
    }

    /// Samples what goes on once a command has started.
    fn leave_running(&mut self, weight: u64, line: &str) -> Shares {
        self.pc.machine.type_text(&format!("{line}\r")).unwrap();
        self.pc.machine.pass(A_WHILE / 3).unwrap();
        self.sample(weight, |pc| pc.machine.pass(A_WHILE).unwrap())
    }

    fn sample(&mut self, weight: u64, work: impl FnOnce(&mut Pc)) -> Shares {
        self.pc.mame().evaluate("take_samples()").unwrap();
        work(&mut self.pc);
        let text = self.pc.mame().evaluate("return take_samples()").unwrap();
        let numbers = Vec::from_iter(text.split(' ').map(|it| it.parse::<u32>().unwrap()));
        let samples = numbers.as_chunks().0;
        let mut times = BTreeMap::<String, u64>::new();
        for &[place, count] in samples {
            if let Some((start, Symbol { size, name, .. })) =
                self.functions.range(..=place).next_back()
                && place <= start + size
            {
                let factor = if place >> 16 == Piece::RESIDENT as u32 { SLOWDOWN } else { 1 };
                *times.entry(names::instance(name)).or_default() += u64::from(count) * factor;
            }
        }
        let all: u64 = samples.iter().map(|&[_, count]| u64::from(count)).sum();
        let share = |(name, time): (String, u64)| (name, (time * weight * WHOLE / all) as u32);
        times.into_iter().map(share).collect()
    }
}

struct Symbol {
    /// Its piece is in the upper half.
    place: u32,
    size: u32,
    name: String,
}

fn symbols() -> Vec<Symbol> {
    let symbol = |line: &str| {
        let (place, rest) = line.split_once(' ')?;
        let (size, name) = rest.trim_start().split_once(' ')?;
        let place = u32::from_str_radix(&place.replace(':', ""), 16).ok()?;
        Some(Symbol { place, size: size.parse().ok()?, name: name.into() })
    };
    fs::read_to_string(built("i8086/kernel.map")).unwrap().lines().filter_map(symbol).collect()
}

fn find(name: &str) -> Symbol {
    symbols().into_iter().find(|it| it.name == name).expect("the kernel lacks a symbol")
}
