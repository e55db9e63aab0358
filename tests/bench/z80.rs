//! The cost of a Z80 instruction: all that the PC executes while CPM80 loads and runs a program,
//! divided by the instructions that `iz80` takes over the same program. Each step of a repeated
//! instruction counts as one, on both sides. The two must print the same.

use std::path::Path;
use std::{fs, thread};

use iz80::{Cpu, Machine, PlainMachine, Reg8, Reg16};
use quartet_abi::call::{C_WRITE, C_WRITESTR, F_DMAOFF, F_READ, F_READRAND, S_BDOSVER};
use quartet_tests::{Library, Setup, assemble_z80_file, project_path};

use crate::stamps;

const LIMIT: f64 = 25.0;

/// The file that a BASIC is told to run.
const SOURCE: &str = "WORK.BAS";

pub fn report(programs: Option<&Path>) {
    let library = programs.map(|folder| Library::search(folder).expect("cannot read PROGRAMS"));
    let find = |name| Some(fs::read(library.as_ref()?.find(name)?).unwrap());
    let own = assemble_z80_file(&project_path("tests/bench/workload.z80"), &[]);
    let workloads = [
        ("z80_own", "our own workload", Some(own), ""),
        ("z80_basic", "MBASIC.COM", find("MBASIC.COM"), SOURCE),
        ("z80_zexdoc", "ZEXDOC.COM", find("ZEXDOC.COM"), ""),
    ];
    let source = fs::read_to_string(project_path("tests/bench/workload.bas")).unwrap();
    let source = source.replace('\n', "\r\n") + "\x1a";
    for (name, what, program, tail) in workloads {
        let Some(program) = program else {
            println!("{name:<16}{:>10}{:>10}  no {what} in PROGRAMS=folder", "skipped", "");
            continue;
        };
        let ((z80, expected), (x86, output)) = thread::scope(|scope| {
            let reference = scope.spawn(|| Reference::run(&program, tail, source.as_bytes()));
            let guest = in_guest(&program, tail, &source);
            (reference.join().unwrap(), guest)
        });
        assert_eq!(results(&output), results(&expected), "{what} printed otherwise under iz80");
        let cost = x86 as f64 / z80 as f64;
        println!("{name:<16}{cost:>10.1}{:>10}  for each of {z80} Z80 instructions in {what}", "");
        assert!(cost <= LIMIT, "a Z80 instruction may cost {LIMIT} at most");
    }
}

/// The words of `output`, less BASIC's report of its memory, which depends on the system.
fn results(output: &str) -> Vec<&str> {
    let lines = output.lines().filter(|line| !line.contains("Bytes free"));
    lines.flat_map(|line| line.split(|it| it <= ' ')).filter(|word| !word.is_empty()).collect()
}

/// Gives the instructions and the output.
fn in_guest(program: &[u8], tail: &str, source: &str) -> (u64, String) {
    let setup = Setup::new().file("WORK.CPM", program).file(SOURCE, source);
    let mut pc = stamps::boot(setup, &["work.*", "cpm80.cmd"]);
    (stamps::count(&mut pc, &format!("cpm80 work {tail}")), pc.run("type out"))
}

/// As much of CP/M as the workloads use: console output, and one file to read.
struct Reference<'a> {
    cpu: Cpu,
    memory: PlainMachine,
    output: String,
    file: &'a [u8],
    next_record: u16,
    dma: u16,
}

impl Reference<'_> {
    const FCB: u16 = 0x5c;
    const RANDOM_RECORD: u16 = 33;
    const TAIL: u16 = 0x80;
    const START: u16 = 0x100;
    const BDOS: u16 = 0xf006;
    const BIOS: u16 = 0xff00;
    const WBOOT: u16 = Self::BIOS + 3;
    const CONIN: u16 = Self::BIOS + 9;
    const CONOUT: u16 = Self::BIOS + 12;

    fn run(program: &[u8], tail: &str, file: &[u8]) -> (u64, String) {
        const JP: u8 = 0xc3;
        let (cpu, memory, output) = (Cpu::new_z80(), PlainMachine::new(), String::new());
        let mut it = Reference { cpu, memory, output, file, next_record: 0, dma: Self::TAIL };
        let entries = (Self::BIOS..).step_by(3).take(17).map(|entry| (entry, entry));
        for (at, to) in entries.chain([(0, Self::WBOOT), (5, Self::BDOS)]) {
            it.put(at, &[[JP].as_slice(), &to.to_le_bytes()].concat());
        }
        it.put(Self::FCB, b"\0           ");
        it.put(Self::TAIL, format!("{} {tail}", char::from(tail.len() as u8 + 1)).as_bytes());
        it.put(Self::START, program);
        it.cpu.registers().set_pc(Self::START);
        it.cpu.registers().set16(Reg16::SP, Self::BDOS - 6);
        let mut count = 0;
        loop {
            match it.cpu.registers().pc() {
                Self::WBOOT => return (count, it.output),
                entry @ Self::BDOS.. => it.serve(entry),
                _ => {
                    it.cpu.execute_instruction(&mut it.memory);
                    count += 1;
                }
            }
        }
    }

    fn put(&mut self, start: u16, bytes: &[u8]) {
        bytes.iter().zip(start..).for_each(|(&byte, at)| self.memory.poke(at, byte));
    }

    fn serve(&mut self, entry: u16) {
        let (c, de) = (self.cpu.registers().get8(Reg8::C), self.cpu.registers().get16(Reg16::DE));
        let mut result = 0;
        match (entry, c) {
            (Self::CONOUT, _) => self.output.push(c.into()),
            (Self::BDOS, C_WRITE) => self.output.push((de as u8).into()),
            (Self::BDOS, C_WRITESTR) => {
                let text = (de..).map(|at| char::from(self.memory.peek(at)));
                self.output.extend(text.take_while(|&it| it != '$'));
            }
            (Self::BDOS, S_BDOSVER) => result = 0x31,
            (Self::BDOS, F_DMAOFF) => self.dma = de,
            (Self::BDOS, F_READ | F_READRAND) => {
                if c == F_READRAND {
                    self.next_record = self.memory.peek16(de + Self::RANDOM_RECORD);
                }
                match self.file.chunks(128).nth(self.next_record.into()) {
                    Some(record) => self.put(self.dma, record),
                    None => result = 1,
                }
                self.next_record += 1;
            }
            (Self::CONIN, _) => panic!("the workload waits for a key after:\n{}", self.output),
            _ => {}
        }
        let registers = self.cpu.registers();
        registers.set_a(result);
        registers.set16(Reg16::HL, result.into());
        let sp = registers.get16(Reg16::SP);
        registers.set_pc(self.memory.peek16(sp));
        registers.set16(Reg16::SP, sp.wrapping_add(2));
    }
}
