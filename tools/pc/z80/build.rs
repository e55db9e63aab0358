//! Makes the interpreter: expands `instructions.txt` into handlers and jump tables for each
//! processor, and has nasm assemble them after the routines in `asm/`.

#[path = "src/registers.rs"]
mod registers;

use registers::Registers;
use std::collections::HashMap;
use std::mem::offset_of;
use std::path::{Path, PathBuf};
use std::{env, fs, process::Command};

const TABLE: &str = include_str!("instructions.txt");
const PARAGRAPH: usize = 16;

/// So many handlers share one copy of the dispatch code, which a short jump then reaches.
const HANDLERS_PER_DISPATCH: usize = 8;

const BYTES: &[&str] = &["ch", "cl", "dh", "dl", "bh", "bl", "byte [bx]", "al"];

/// What stands for `{name}` at each value of the field that the name's first letter names.
#[rustfmt::skip]
const OPERANDS: [(&str, &[&str]); 12] = [
    ("r", BYTES),
    ("s", BYTES),
    ("p", &["cx", "dx", "bx", "word [bp+STACK]"]),
    ("p.high", &["ch", "dh", "bh"]),
    ("p.low", &["cl", "dl", "bl"]),
    ("h", &["1", "0"]),
    ("o", &["add", "adc", "sub", "sbc", "and", "xor", "or", "cp"]),
    ("t", &["rlc", "rrc", "rl", "rr", "sla", "sra", "sll", "srl"]),
    ("c", &["test ah, ZERO", "test ah, ZERO", "test ah, CARRY", "test ah, CARRY",
            "test ah, PARITY", "test ah, PARITY", "test ah, SIGN", "test ah, SIGN"]),
    ("c.jump", &["jz", "jnz", "jz", "jnz", "jz", "jnz", "jz", "jnz"]),
    ("n", &["0", "1", "2", "3", "4", "5", "6", "7"]),
    ("n.bit", &["1", "2", "4", "8", "16", "32", "64", "128"]),
];

const OFFSETS: [(&str, usize); 15] = [
    ("A", offset_of!(Registers, a)),
    ("BC", offset_of!(Registers, bc)),
    ("DE", offset_of!(Registers, de)),
    ("HL", offset_of!(Registers, hl)),
    ("OTHER_A", offset_of!(Registers, other_a)),
    ("OTHER_BC", offset_of!(Registers, other_bc)),
    ("OTHER_DE", offset_of!(Registers, other_de)),
    ("OTHER_HL", offset_of!(Registers, other_hl)),
    ("IX", offset_of!(Registers, ix)),
    ("IY", offset_of!(Registers, iy)),
    ("STACK", offset_of!(Registers, sp)),
    ("PC", offset_of!(Registers, pc)),
    ("I", offset_of!(Registers, i)),
    ("R", offset_of!(Registers, r)),
    ("INTERRUPTS_ENABLED", offset_of!(Registers, interrupts_enabled)),
];

struct Row {
    bits: &'static str,
    name: &'static str,
    code: &'static str,
}

impl Row {
    fn all_of(section: &str) -> impl Iterator<Item = Row> {
        let heading = format!("[{section}]");
        let lines = TABLE.lines().skip_while(move |line| *line != heading).skip(1);
        lines.take_while(|line| !line.is_empty()).map(|line| {
            let (head, code) = line.split_once('|').expect("a row has its code after a bar");
            let (bits, name) = head.split_once(' ').expect("a row has a name");
            Row { bits, name: name.trim(), code: code.trim() }
        })
    }

    /// Each of the row's digits and letters, with the bit of `opcode` that lies under it.
    fn lay_over(&self, opcode: usize) -> impl Iterator<Item = (char, usize)> {
        let places = (0..self.bits.len()).rev();
        self.bits.chars().zip(places.map(move |place| opcode >> place & 1))
    }

    fn matches(&self, opcode: usize) -> bool {
        self.lay_over(opcode).all(|pair| !matches!(pair, ('0', 1) | ('1', 0)))
    }

    fn code_for(&self, opcode: usize) -> String {
        OPERANDS.iter().fold(self.code.to_owned(), |code, (name, choices)| {
            let field = self.lay_over(opcode).filter(|(letter, _)| name.starts_with(*letter));
            let value = field.fold(0, |value, (_, bit)| value << 1 | bit);
            choices.get(value).map_or(code.clone(), |it| code.replace(&format!("{{{name}}}"), it))
        })
    }
}

#[derive(Default)]
struct Generator {
    handlers: String,
    tables: String,
    /// Opcodes with the same code share a handler.
    labels: HashMap<String, String>,
    /// How many handlers so far go on to the next instruction.
    dispatching: usize,
}

impl Generator {
    /// Adds the jump table `NAME_page`, with the handlers that it needs.
    fn page(&mut self, name: &str, sections: &[&str]) {
        let rows: Vec<Row> = sections.iter().flat_map(|section| Row::all_of(section)).collect();
        self.tables += &format!("{name}_page:\n");
        for opcode in 0..1 << rows[0].bits.len() {
            let row = rows.iter().find(|row| row.matches(opcode)).expect("every opcode has a row");
            let code = row.code_for(opcode);
            let code = code.replace("{index}", &format!("bp+{}", name.to_uppercase()));
            let label = self.handler(format!("{name}_{opcode:02x}"), &code);
            self.tables += &format!("dw {label} ; {}\n", row.name);
        }
    }

    /// Gives the label at which `code` starts: `label` if it is new.
    fn handler(&mut self, label: String, code: &str) -> String {
        if code.is_empty() {
            return "next_instruction".into();
        } else if let Some(routine) = code.strip_prefix("jmp ") {
            return routine.into();
        } else if let Some(twin) = self.labels.get(code) {
            return twin.clone();
        }
        self.handlers += &format!("{label}:\n{}\n", code.replace("; ", "\n"));
        let last = code.rsplit("; ").next().and_then(|it| it.split(' ').next());
        if !matches!(last, Some("jmp" | "ret" | "dispatch" | "alu" | "increment" | "decrement")) {
            self.go_on();
        }
        self.labels.insert(code.into(), label.clone());
        label
    }

    fn go_on(&mut self) {
        let copy = self.dispatching / HANDLERS_PER_DISPATCH;
        self.handlers += &match self.dispatching % HANDLERS_PER_DISPATCH {
            0 => format!("next_{copy}:\nnext\n"),
            _ => format!("jmp next_{copy}\n"),
        };
        self.dispatching += 1;
    }

    /// Gives whole paragraphs of code, and leaves their source in `folder`.
    fn assemble(self, processor: &str, folder: &Path) -> Vec<u8> {
        let (source, binary) = (folder.join(format!("{processor}.s")), folder.join(processor));
        let Generator { handlers, tables, .. } = self;
        let routines = format!("%include \"asm/machine.asm\"\n%include \"asm/{processor}.asm\"");
        fs::write(&source, format!("{routines}\n{handlers}align 2\n{tables}align {PARAGRAPH}\n"))
            .unwrap();
        let mut nasm = Command::new(env::var_os("QUARTET_NASM").unwrap_or("nasm".into()));
        nasm.args(["-f", "bin", "-Werror", "-w-number-overflow"]);
        nasm.args((processor == "z80").then_some("-DZ80"));
        nasm.args(OFFSETS.map(|(name, offset)| format!("-D{name}={offset}")));
        let status = nasm.arg(source).arg("-o").arg(&binary).status().expect("nasm is needed");
        assert!(status.success(), "nasm failed");
        fs::read(binary).unwrap()
    }
}

fn main() {
    println!("cargo::rerun-if-changed=asm");
    let folder = PathBuf::from(env::var_os("OUT_DIR").unwrap());

    let mut z80 = Generator::default();
    z80.page("main", &["z80", "common"]);
    z80.page("ix", &["index", "z80", "common"]);
    z80.page("iy", &["index", "z80", "common"]);
    for name in ["bit", "indexed_bit", "copy", "extended"] {
        z80.page(name, &[name]);
    }
    let mut i8080 = Generator::default();
    i8080.page("main", &["8080", "common"]);

    let code = [z80.assemble("z80", &folder), i8080.assemble("8080", &folder)];
    fs::write(folder.join("interpreters.bin"), code.concat()).unwrap();
    let (length, second) = (code.concat().len(), code[0].len() / PARAGRAPH);
    let sizes = format!("const CODE_BYTES: usize = {length}; const I8080_START: usize = {second};");
    fs::write(folder.join("sizes.rs"), sizes).unwrap();
}
