//! The Z80 interpreter, running in the guest, against the `iz80` crate: every opcode of every page,
//! on both processors, from seeded states.
//!
//! Memory is full of HALT but for the cells that a case's one instruction uses, so the interpreter
//! stops wherever that instruction leads. A case in Z80CHECK's file is: 1 for an 8080, the number
//! of cells, the registers before and after, then each cell's address, and byte before and after.

#[path = "../../tools/pc/z80/src/registers.rs"]
mod registers;

use std::collections::{BTreeMap, HashMap};

use fastrand::Rng;
use iz80::{Cpu, Flag, Machine, PlainMachine, Reg8, Reg16};
use quartet::disk::HardDisk;
use quartet::emulator::Emulator;
use quartet_tests::{Setup, read_built};
use registers::Registers;
use tempfile::NamedTempFile;
use zerocopy::{FromBytes, IntoBytes};

/// Seeded bytes, which favour the values at which flags change and addresses wrap.
struct Dice(Rng);

impl Dice {
    fn new(seed: u64) -> Dice {
        Dice(Rng::with_seed(seed))
    }

    fn any(&mut self) -> u8 {
        self.0.u8(..)
    }

    fn byte(&mut self) -> u8 {
        const EDGES: [u8; 10] = [0, 1, 0x0f, 0x10, 0x7f, 0x80, 0x99, 0x9a, 0xfe, 0xff];
        let choice = self.0.usize(..24);
        EDGES.get(choice).copied().unwrap_or_else(|| self.any())
    }

    fn word(&mut self) -> u16 {
        const EDGES: [u16; 8] = [0, 1, 0x7fff, 0x8000, 0xfffd, 0xfffe, 0xffff, 0xffff];
        let choice = self.0.usize(..24);
        EDGES.get(choice).copied().unwrap_or_else(|| u16::from_le_bytes([self.byte(), self.byte()]))
    }
}

/// Memory that invents each byte when it is first used, and keeps it before and after.
struct Cells {
    cells: BTreeMap<u16, [u8; 2]>,
    code: HashMap<u16, u8>,
    dice: Dice,
    /// The address last written.
    written: Option<u16>,
    /// What the next read of an address gives instead.
    disguise: Option<(u16, u8)>,
}

impl Cells {
    fn at(&mut self, address: u16) -> &mut u8 {
        let invent = || [self.code.get(&address).copied().unwrap_or_else(|| self.dice.byte()); 2];
        &mut self.cells.entry(address).or_insert_with(invent)[1]
    }
}

impl Machine for Cells {
    fn peek(&mut self, address: u16) -> u8 {
        let disguise = self.disguise.take_if(|(at, _)| *at == address);
        disguise.map_or(*self.at(address), |(_, byte)| byte)
    }

    fn poke(&mut self, address: u16, value: u8) {
        *self.at(address) = value;
        self.written = Some(address);
    }

    fn port_in(&mut self, _: u16) -> u8 {
        0xff
    }

    fn port_out(&mut self, _: u16, _: u8) {}
}

/// The kind of PC that an interpreter is written for.
#[derive(Clone, Copy, PartialEq)]
enum Form {
    I8086,
    I386,
}

impl Form {
    /// R after an opcode fetch. Unlike a Z80, the 386's interpreter counts one at FFFFh twice.
    fn refreshed(self, r: u8, address: u16) -> u8 {
        let fetches = if (self, address) == (Form::I386, 0xffff) { 2 } else { 1 };
        r & 0x80 | r.wrapping_add(fetches) & 0x7f
    }
}

/// `iz80`, whose other registers only instructions can reach.
struct Reference {
    cpu: Cpu,
    is_8080: bool,
    form: Form,
    scratch: PlainMachine,
}

impl Reference {
    const MAIN: [Reg16; 4] = [Reg16::AF, Reg16::BC, Reg16::DE, Reg16::HL];

    fn new(is_8080: bool, form: Form) -> Reference {
        let cpu = if is_8080 { Cpu::new_8080() } else { Cpu::new_z80() };
        Reference { cpu, is_8080, form, scratch: PlainMachine::new() }
    }

    fn execute(&mut self, opcode: u8) {
        self.scratch.poke(0, opcode);
        self.cpu.registers().set_pc(0);
        self.cpu.execute_instruction(&mut self.scratch);
    }

    /// Executes an instruction. `iz80` leaves R alone, so this counts the opcode fetches into it.
    fn step(&mut self, memory: &mut Cells) {
        let (mut address, mut previous) = (self.cpu.registers().pc(), None);
        while !self.is_8080 {
            let cpu = self.cpu.registers();
            cpu.set8(Reg8::R, self.form.refreshed(cpu.get8(Reg8::R), address));
            match (previous, memory.peek(address)) {
                (Some(0xcb | 0xed), _) | (Some(_), 0xcb) => break,
                (_, prefix @ (0xcb | 0xdd | 0xed | 0xfd)) => previous = Some(prefix),
                _ => break,
            }
            address = address.wrapping_add(1);
        }
        match (previous, memory.peek(address)) {
            (Some(0xdd | 0xfd), 0xcb) => self.step_indexed_bit(memory, address.wrapping_add(2)),
            (Some(0xed), 0x57 | 0x5f) => self.step_special_load(memory),
            _ => self.cpu.execute_instruction(memory),
        }
    }

    /// Of DD CB and FD CB, `iz80` has only the documented forms right. The others do the same,
    /// then (but for BIT) copy the result to the register that their low bits name.
    fn step_indexed_bit(&mut self, memory: &mut Cells, opcode_address: u16) {
        use Reg8::{A, B, C, D, E, H, L};
        let opcode = memory.peek(opcode_address);
        memory.disguise = Some((opcode_address, opcode & !7 | 6));
        self.cpu.execute_instruction(memory);
        let written = memory.written;
        let copies = [Some(B), Some(C), Some(D), Some(E), Some(H), Some(L), None, Some(A)];
        if let (Some(register), Some(address)) = (copies[usize::from(opcode & 7)], written) {
            self.cpu.registers().set8(register, memory.peek(address));
        }
    }

    /// After `LD A,I` and `LD A,R`, `iz80` sets only P/V. Zilog's manual gives the other flags.
    fn step_special_load(&mut self, memory: &mut Cells) {
        self.cpu.execute_instruction(memory);
        let cpu = self.cpu.registers();
        let a = cpu.a();
        for flag in [Flag::S, Flag::_5, Flag::_3] {
            cpu.put_flag(flag, a & flag as u8 != 0);
        }
        cpu.put_flag(Flag::Z, a == 0);
        cpu.clear_flag(Flag::H);
        cpu.clear_flag(Flag::N);
    }

    /// Gives AF, BC, DE and HL, and puts `new` in their place.
    fn replace_main(&mut self, new: [u16; 4]) -> [u16; 4] {
        let old = Self::MAIN.map(|pair| self.cpu.registers().get16(pair));
        Self::MAIN.into_iter().zip(new).for_each(|(pair, it)| self.cpu.registers().set16(pair, it));
        old
    }

    fn exchange_sets(&mut self) {
        const EX_AF_AND_EXX: [u8; 2] = [0x08, 0xd9];
        EX_AF_AND_EXX.into_iter().for_each(|opcode| self.execute(opcode));
    }

    fn load(&mut self, it: &Registers) {
        const DI_AND_EI: [u8; 2] = [0xf3, 0xfb];
        self.execute(DI_AND_EI[usize::from(it.interrupts_enabled)]);
        if !self.is_8080 {
            let af = u16::from_be_bytes([it.other_a, it.other_f]);
            self.replace_main([af, it.other_bc, it.other_de, it.other_hl]);
            self.exchange_sets();
        }
        self.replace_main([u16::from_be_bytes([it.a, it.f]), it.bc, it.de, it.hl]);
        let cpu = self.cpu.registers();
        cpu.set16(Reg16::IX, it.ix);
        cpu.set16(Reg16::IY, it.iy);
        cpu.set16(Reg16::SP, it.sp);
        cpu.set8(Reg8::I, it.i);
        cpu.set8(Reg8::R, it.r);
        cpu.set_pc(it.pc);
    }

    /// An 8080 leaves the Z80's registers as they were in `it`.
    fn store(&mut self, it: &mut Registers) {
        let af;
        [af, it.bc, it.de, it.hl] = self.replace_main([0; 4]);
        [it.a, it.f] = af.to_be_bytes();
        let cpu = self.cpu.registers();
        (it.pc, it.sp) = (cpu.pc(), cpu.get16(Reg16::SP));
        it.interrupts_enabled = cpu.get_interrupt_mode().0.into();
        if !self.is_8080 {
            (it.ix, it.iy) = (cpu.get16(Reg16::IX), cpu.get16(Reg16::IY));
            (it.i, it.r) = (cpu.get8(Reg8::I), cpu.get8(Reg8::R));
        }
        if !self.is_8080 && !self.cpu.is_halted() {
            self.exchange_sets();
            let af;
            [af, it.other_bc, it.other_de, it.other_hl] = self.replace_main([0; 4]);
            [it.other_a, it.other_f] = af.to_be_bytes();
        }
    }
}

struct Case {
    is_8080: bool,
    code: Vec<u8>,
    before: Registers,
    after: Registers,
    cells: BTreeMap<u16, [u8; 2]>,
}

impl Case {
    /// Gives `None` if the instruction leads into its own cells, where no HALT is.
    fn new(reference: &mut Reference, opcode: &[u8], seed: u64) -> Option<Case> {
        let mut dice = Dice::new(seed);
        let words = [(); size_of::<Registers>() / 2].map(|()| dice.word());
        let mut before = Registers::read_from_bytes(words.as_bytes()).unwrap();
        (before.a, before.f) = (dice.byte(), dice.any());
        before.interrupts_enabled &= 1;
        let mut code = [opcode, &dice.word().to_le_bytes(), &[dice.any()]].concat();
        let repeats =
            !reference.is_8080 && matches!(code[..], [0xed, 0xb0..=0xb3 | 0xb8..=0xbb, ..]);
        match code[..] {
            // The displacement comes before the opcode.
            [0xdd | 0xfd, 0xcb, ..] if !reference.is_8080 => code.swap(2, 3),
            [0xed, 0xb0 | 0xb1 | 0xb8 | 0xb9, ..] if repeats => {
                before.bc = before.bc % 6 + 1;
                // These are fetched once, however long they run, so R differs if FFFFh is passed.
                before.pc = before.pc.min(0xfffd);
            }
            [0xed, ..] if repeats => before.bc = before.bc % 0x600 + 0x100,
            _ => {}
        }
        let addresses = (0..).map(|offset| before.pc.wrapping_add(offset));
        let code_cells = addresses.zip(code.iter().copied()).collect();
        let mut memory =
            Cells { cells: BTreeMap::new(), code: code_cells, dice, written: None, disguise: None };

        reference.load(&before);
        reference.step(&mut memory);
        while repeats && reference.cpu.registers().pc() == before.pc {
            if memory.peek16(before.pc).to_le_bytes() != code[..2] {
                return None;
            }
            reference.step(&mut memory);
        }
        let mut after = before;
        let halted = reference.cpu.is_halted();
        reference.store(&mut after);
        if halted {
            *reference = Reference::new(reference.is_8080, reference.form);
        } else if memory.cells.contains_key(&after.pc) {
            return None;
        } else {
            // The HALT that follows.
            after.r = if reference.is_8080 {
                after.r
            } else {
                reference.form.refreshed(after.r, after.pc)
            };
            after.pc = after.pc.wrapping_add(1);
        }
        Some(Case { is_8080: reference.is_8080, code, before, after, cells: memory.cells })
    }

    fn bytes(&self) -> Vec<u8> {
        let mut bytes = vec![self.is_8080.into(), self.cells.len() as u8];
        bytes.extend([self.before, self.after].as_bytes());
        for (address, values) in &self.cells {
            bytes.extend([address.to_le_bytes(), *values].concat());
        }
        bytes
    }
}

/// So many cases for each opcode of each page.
fn cases(form: Form, each: usize) -> Vec<Case> {
    const Z80_PAGES: [&[u8]; 7] =
        [&[], &[0xcb], &[0xed], &[0xdd], &[0xfd], &[0xdd, 0xcb], &[0xfd, 0xcb]];
    let mut seeds = 1..;
    let mut cases = Vec::new();
    for (is_8080, pages) in [(false, &Z80_PAGES[..]), (true, &Z80_PAGES[..1])] {
        let mut reference = Reference::new(is_8080, form);
        for opcode in pages.iter().flat_map(|page| (0..=255).map(|last| [*page, &[last]].concat()))
        {
            let tries = seeds.by_ref().take(each * 20);
            let found = tries.filter_map(|seed| Case::new(&mut reference, &opcode, seed));
            let count = cases.len();
            cases.extend(found.take(each));
            assert_eq!(cases.len() - count, each, "too few cases of {opcode:02x?}");
        }
    }
    cases
}

fn check(emulator: Emulator, form: Form, each: usize) {
    let cases = cases(form, each);
    let mut disk =
        HardDisk::blank(&read_built("boot-mbr.bin"), &read_built("boot-hd.bin")).unwrap();
    disk.add("CASES".parse().unwrap(), &Vec::from_iter(cases.iter().flat_map(Case::bytes)))
        .unwrap();
    disk.add("Z80CHECK.CMD".parse().unwrap(), &read_built("sdk_checks/Z80CHECK.CMD")).unwrap();
    let image = NamedTempFile::new().unwrap();
    disk.save(image.path()).unwrap();
    let setup = Setup::new().emulator(emulator);
    let mut pc = setup.machine(|config| config.hard_disk = Some(image.path().into())).boot();

    let output =
        pc.run(if form == Form::I8086 { "c:z80check c:cases 8086" } else { "c:z80check c:cases" });
    for line in output.lines().filter_map(|line| line.strip_prefix("case ")) {
        let (number, digits) = line.split_once(' ').unwrap();
        let number: usize = number.parse().unwrap();
        let bytes = hex::decode(digits).unwrap();
        let actual = Registers::read_from_bytes(&bytes).unwrap();
        let Case { is_8080, code, before, after, cells } = &cases[number];
        eprintln!("{code:02x?} on {}, with {cells:02x?}", if *is_8080 { "8080" } else { "Z80" });
        eprintln!("  from {before:x?}\n  iz80 {after:x?}\n  ours {actual:x?}");
    }
    let verdict = format!("{} cases, 0 wrong, 0 stray writes", cases.len());
    assert_eq!(output.lines().last(), Some(&*verdict));
}

#[test]
fn every_instruction_agrees_with_iz80() {
    check(Emulator::Qemu, Form::I386, 40);
}

#[test]
fn every_instruction_agrees_with_iz80_in_8086_code_too() {
    check(Emulator::Qemu, Form::I8086, 40);
}

/// One fix-up would give each running copy 50K of code to itself.
#[test]
fn copies_of_cpm80_share_their_code() {
    let file = read_built("commands/CPM80.CMD");
    assert_eq!(file[0], quartet_abi::cmd::group::SHARED_CODE);
}

/// Bochs, like a real processor, faults on a word at offset FFFFh.
#[test]
fn addresses_wrap_without_passing_the_segment_limit() {
    check(Emulator::Bochs, Form::I386, 12);
}

/// So does a 286.
#[test]
fn addresses_wrap_in_8086_code_too() {
    check(Emulator::Bochs, Form::I8086, 12);
}
