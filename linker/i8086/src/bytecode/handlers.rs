//! The native code for each token, and the table that leads to it.

use super::TABLE_SECTION;
use super::atoms::{self, Atoms, Field};
use super::dictionary::{Fill, Pattern};
use super::parse::Handler;
use super::tails::{self, Tails};
use crate::low::Width;
use crate::machine::Register::{Ax, Di, Es};
use crate::machine::text::lower_case;
use crate::machine::{Base, Instruction, Memory, Op, Operand, Register};
use crate::symbols::{Constant, Symbol, Symbols};
use std::collections::BTreeMap;

const TABLE: &str = "TOKENS";
const BYTE_VALUES: usize = 256;
/// So many of the busiest handlers go to the next token by themselves, without a jump.
const FAST_HANDLERS: usize = 48;

/// From here on, a handler saves two bytes for each hole, and takes 40 clocks more.
const SMALL_HANDLERS: usize = 160;

/// The first handlers have tokens of one byte. The last values of that byte each take one more.
pub struct Numbering {
    short: usize,
}

impl Numbering {
    pub fn of(handlers: &[Handler]) -> Numbering {
        let escapes = handlers.len().saturating_sub(BYTE_VALUES).div_ceil(BYTE_VALUES - 1);
        Numbering { short: BYTE_VALUES - escapes }
    }

    pub fn token(&self, handler: usize) -> Vec<u8> {
        match handler.checked_sub(self.short) {
            None => vec![handler as u8],
            Some(beyond) => vec![(self.short + beyond / BYTE_VALUES) as u8, beyond as u8],
        }
    }
}

pub fn text(
    atoms: &Atoms,
    handlers: &[Handler],
    entries: &BTreeMap<Symbol, u16>,
    symbols: &Symbols,
) -> String {
    let mut writer =
        Writer { lines: Vec::new(), entries, symbols, far_segment: None, is_small: false };
    let (mut table, mut tails) = (Vec::new(), Tails::default());
    for (number, handler) in handlers.iter().enumerate() {
        let next = if number < FAST_HANDLERS { "dispatch" } else { "jmp next_token" };
        writer.is_small = number >= SMALL_HANDLERS;
        match handler {
            Handler::Pattern(pattern) => writer.pattern(atoms, pattern, next),
            Handler::Native(condition) => {
                let next = condition.map_or(next.into(), |it| format!("jmp if_{}", lower_case(it)));
                writer.lines(&["push cs", "call run_native", &next]);
            }
            Handler::LongJump(high) => writer.lines(&[
                "xchg ax, di",
                "lods al, byte ptr es:[si]",
                &format!("mov ah, {high}"),
                "xchg ax, si",
                "look_up TOKENS",
            ]),
            Handler::FarJump => writer.lines(&["jmp far_jump"]),
        }
        table.push(tails::label(tails.add(&std::mem::take(&mut writer.lines), writer.is_small)));
    }
    let mut text = include_str!("interpreter.s").to_owned() + &tails.text();
    let short = Numbering::of(handlers).short;
    for escape in short..BYTE_VALUES {
        table.insert(escape, format!(".Lescape{escape}"));
        let offset = (escape - short + 1) * BYTE_VALUES * 2;
        text += &format!(".Lescape{escape}:\n\tdispatch {TABLE}+{offset}\n");
    }
    let table = String::from_iter(table.iter().map(|it| format!("\t.word {it}\n")));
    let size = ".size next_token, . - next_token\n";
    format!(
        "{text}{size}.section {TABLE_SECTION}, \"a\"\n{TABLE}:\n{table}NATIVE_CALLER:\n\t.word -1\n.text\n"
    )
}

/// Lets native code call a function of bytecode. Arguments on the stack must lie next to the return
/// address, so it pushes them again.
pub fn native_entry(name: &str, entry: u16, argument_bytes: u16) -> String {
    let end = format!(".size {name}, . - {name}\n");
    if argument_bytes == 0 {
        // It is half data, so it lies with the table.
        let call = format!("\tcall enter_from_native\n\t.word {entry}\n");
        return format!(".pushsection {TABLE_SECTION}\n{name}:\n{call}{end}.popsection\n");
    }
    let mut text =
        format!("{name}:\n\tcall 1f\n\tret {argument_bytes}\n1:\tpush di\n\tmov di, sp\n");
    text.extend(
        (0..argument_bytes).step_by(2).rev().map(|at| format!("\tpush word ptr [di+{}]\n", 6 + at)),
    );
    text + &format!("\tmov di, {entry}\n\tjmp call_from_native\n{end}")
}

struct Writer<'a> {
    lines: Vec<String>,
    entries: &'a BTreeMap<Symbol, u16>,
    symbols: &'a Symbols,
    /// A load of ES, which waits until the next instruction's hole has been filled.
    far_segment: Option<Instruction>,
    is_small: bool,
}

impl Writer<'_> {
    fn lines(&mut self, lines: &[&str]) {
        self.lines.extend(lines.iter().map(|line| format!("\t{line}")));
    }

    fn put(&mut self, instruction: Instruction) {
        let segment = self.far_segment.take();
        let es = Operand::Word(Es);
        let row = segment
            .map_or(vec![instruction], |it| vec![Op::Push.on(es), it, instruction, Op::Pop.on(es)]);
        self.lines.extend(row.iter().map(|it| it.text(self.symbols, "")));
    }

    fn fetch(&mut self, width: Width, register: Register) {
        let width = lower_case(width);
        match register {
            Di if self.is_small => self.lines(&[&format!("call {width}_to_di")]),
            _ => self.lines(&[&format!("fetch_{width} {}", lower_case(register))]),
        }
    }

    fn pattern(&mut self, atoms: &Atoms, pattern: &Pattern, next: &str) {
        let shapes = || pattern.shapes.iter().map(|&shape| &atoms.shapes[shape]);
        let mut fills = shapes().flat_map(|it| &it.fields).zip(&pattern.fills);
        let mut instructions = shapes().flat_map(|it| &it.instructions).copied().peekable();
        while let Some(mut instruction) = instructions.next() {
            let (mut holes, mut is_to_bytecode) = (Vec::new(), false);
            atoms::map_fields(&mut instruction, |_, _| {
                let (&field, &fill) = fills.next().expect("each field has a fill");
                is_to_bytecode |= field == Field::BytecodeCallee;
                match fill {
                    Fill::Fixed(value) => return value,
                    Fill::Hole(width) => holes.push((field, width)),
                }
                Constant::default()
            });
            match instruction.op {
                Op::JumpIf(condition, _) if instructions.peek().is_none() => {
                    return self.lines(&[&format!("jmp if_{}", lower_case(condition))]);
                }
                Op::JumpIf(condition, _) => {
                    self.lines(&[&format!("j{} take_branch", lower_case(condition)), "inc si"])
                }
                Op::Jump(_) => return self.lines(&["jmp take_branch"]),
                Op::Return(0) => return self.lines(&["jmp return_from_bytecode"]),
                Op::Return(bytes) => {
                    return self.lines(&[
                        "pop si",
                        "pop di",
                        &format!("add sp, {bytes}"),
                        "jmp returned",
                    ]);
                }
                Op::Trap => return self.lines(&["jmp trap_bytecode"]),
                Op::Call { .. } | Op::TailCall => {
                    return self.call(instruction, is_to_bytecode, holes.first().map(|it| it.1));
                }
                _ if instruction.first == Some(Operand::Word(Es)) => {
                    self.far_segment = Some(instruction)
                }
                _ => self.filled(instruction, &holes),
            }
        }
        self.lines(&[next]);
    }

    fn call(&mut self, call: Instruction, is_to_bytecode: bool, hole: Option<Width>) {
        let entry = match call.first {
            Some(Operand::Immediate(callee)) => callee.symbol.and_then(|it| self.entries.get(&it)),
            _ => None,
        };
        match (is_to_bytecode, hole, entry) {
            (_, _, Some(entry)) => self.lines(&[&format!("mov di, {entry}")]),
            (true, ..) => self.fetch(Width::Word, Di),
            (false, Some(_), _) => return self.lines(&["jmp call_native"]),
            (false, None, _) => {
                self.lines(&["mov di, word ptr es:[0]"]);
                self.put(call);
                return self.lines(&["jmp enter_page"]);
            }
        }
        self.lines(&[if call.op == Op::TailCall {
            "jmp jump_to_bytecode"
        } else {
            "jmp call_bytecode"
        }]);
    }

    /// An instruction whose holes are filled from the bytecode. Only its own result may change
    /// flags.
    fn filled(&mut self, mut instruction: Instruction, holes: &[(Field, Width)]) {
        let hole = |wanted: Field| holes.iter().find(|it| it.0 == wanted).map(|it| it.1);
        if let Some(width) = hole(Field::Offset) {
            self.fetch(width, Di);
            for operand in instruction.operands_mut() {
                if let Operand::Memory(Memory { base, .. }) = operand {
                    *base = if let Base::Register(register) = *base {
                        Base::Indexed(register)
                    } else {
                        Base::Register(Di)
                    };
                }
            }
        }
        let (Some(width), Some(target)) = (hole(Field::Immediate), instruction.first) else {
            return self.put(instruction);
        };
        match (instruction.op, target) {
            (Op::Mov, Operand::Word(register)) => self.fetch(width, register),
            (Op::Mov, Operand::Low(Ax)) => self.lines(&["lods al, byte ptr es:[si]"]),
            (op, Operand::Word(_)) => {
                self.fetch(width, Di);
                self.put(op.with(target, Operand::Word(Di)));
            }
            (op, Operand::Memory(memory)) => {
                self.lines(&["push ax"]);
                self.fetch(width, Ax);
                self.put(op.with(target, Ax.part(memory.width)));
                self.lines(&["pop ax"]);
            }
            (op, _) => {
                self.lines(&["skip_byte"]);
                let byte = Memory::word(Base::Register(Register::Si), u16::MAX);
                self.put(op.with(
                    target,
                    Operand::Memory(Memory { width: Width::Byte, is_far: true, ..byte }),
                ));
            }
        }
    }
}
