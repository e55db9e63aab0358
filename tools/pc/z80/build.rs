//! Makes the interpreters: expands `instructions.txt` into handlers and jump tables, for each
//! processor on each kind of PC, and has nasm assemble them after the routines in `asm/`.

#[path = "src/registers.rs"]
mod registers;

use quartet_abi::cmd::BasePage;
use registers::Registers;
use std::collections::HashMap;
use std::mem::offset_of;
use std::path::{Path, PathBuf};
use std::{env, fs, process::Command};

const TABLE: &str = include_str!("instructions.txt");
const PARAGRAPH: usize = 16;

/// So many handlers share one copy of the dispatch code, which a short jump then reaches.
const HANDLERS_PER_DISPATCH: usize = 8;

/// On an 8086, the room for each handler of the Z80's main page. An opcode in both halves of a word,
/// under the mask, is the offset of its slot.
const SLOT_BYTES: usize = 32;
const SLOT_MASK: usize = 0xff * SLOT_BYTES;

/// The instructions and macros after which nothing more of a handler runs.
const ENDINGS: &str =
    "jmp ret dispatch alu increment decrement jump jump_relative call_subroutine return";
/// What expects AF in AX, and the scratch register in DI. Other macros look after themselves.
const NEEDING_AF_IN_AX: &str = "al ah ax di sahf lahf jmp call";

const BYTES: &[&str] = &["ch", "cl", "dh", "dl", "bh", "bl", "byte [bx]", "al"];

/// What stands for `{name}` at each value of the field that the name's first letter names.
#[rustfmt::skip]
const OPERANDS: [(&str, &[&str]); 11] = [
    ("r", BYTES),
    ("s", BYTES),
    ("p", &["cx", "dx", "bx", "stack_pointer"]),
    ("p.high", &["ch", "dh", "bh"]),
    ("p.low", &["cl", "dl", "bl"]),
    ("h", &["1", "0"]),
    ("o", &["add", "adc", "sub", "sbc", "and", "xor", "or", "cp"]),
    ("t", &["rlc", "rrc", "rl", "rr", "sla", "sra", "sll", "srl"]),
    ("c", &["ZERO, z", "ZERO, nz", "CARRY, z", "CARRY, nz",
            "PARITY, z", "PARITY, nz", "SIGN, z", "SIGN, nz"]),
    ("n", &["0", "1", "2", "3", "4", "5", "6", "7"]),
    ("n.bit", &["1", "2", "4", "8", "16", "32", "64", "128"]),
];

const CONSTANTS: [(&str, usize); 18] = [
    ("SLOT_MASK", SLOT_MASK),
    ("SPARE", offset_of!(BasePage, spare)),
    ("REGISTERS_BYTES", size_of::<Registers>()),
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

const _: () = assert!(size_of::<Registers>() <= BasePage::SPARE_BYTES);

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

/// The name and the code of each opcode of a page.
fn opcodes(sections: &[&str]) -> Vec<(&'static str, String)> {
    let rows: Vec<Row> = sections.iter().flat_map(|section| Row::all_of(section)).collect();
    let describe = |opcode| {
        let row = rows.iter().find(|row| row.matches(opcode)).expect("every opcode has a row");
        (row.name, row.code_for(opcode))
    };
    (0..1 << rows[0].bits.len()).map(describe).collect()
}

fn is_among(word: &str, list: &str) -> bool {
    list.split(' ').any(|it| it == word)
}

fn goes_on(code: &str) -> bool {
    let last = code.rsplit("; ").next().and_then(|it| it.split(' ').next());
    !last.is_some_and(|it| is_among(it, ENDINGS))
}

fn source_of(code: &str) -> String {
    let line = |statement: &str| {
        let mut words = statement.split(|it: char| !it.is_alphanumeric() && it != '_');
        let needs_ax = words.any(|word| is_among(word, NEEDING_AF_IN_AX));
        format!("{}{statement}\n", if needs_ax { "af_in_ax\n" } else { "" })
    };
    code.split("; ").map(line).collect()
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
        self.tables += &format!("{name}_page:\n");
        for (opcode, (instruction, code)) in opcodes(sections).into_iter().enumerate() {
            let code = code.replace("{index}", &format!("registers+{}", name.to_uppercase()));
            let label = self.handler(format!("{name}_{opcode:02x}"), &code);
            self.tables += &format!("dw {label} ; {instruction}\n");
        }
    }

    /// Adds a page as slots.
    fn slots(&mut self, sections: &[&str]) {
        let offset_of = |opcode: usize| (opcode << 8 | opcode) & SLOT_MASK;
        let mut opcodes = Vec::from_iter(opcodes(sections).into_iter().enumerate());
        opcodes.sort_by_key(|&(opcode, _)| offset_of(opcode));
        for (opcode, (instruction, code)) in opcodes {
            let (offset, source) = (offset_of(opcode), source_of(&code));
            let next = if goes_on(&code) { "next\n" } else { "" };
            self.handlers += &format!("slot {offset} ; {instruction}\n{source}{next}end_slot\n");
        }
        self.handlers += &format!("slot {}\nend_slot\n", SLOT_MASK + SLOT_BYTES);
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
        self.handlers += &format!("{label}:\n{}", source_of(code));
        if goes_on(code) {
            self.go_on();
        }
        self.labels.insert(code.into(), label.clone());
        label
    }

    fn go_on(&mut self) {
        let copy = self.dispatching / HANDLERS_PER_DISPATCH;
        self.handlers += &match self.dispatching % HANDLERS_PER_DISPATCH {
            0 => format!("shared_next next_{copy}\n"),
            _ => format!("go_on next_{copy}\n"),
        };
        self.dispatching += 1;
    }

    /// Gives whole paragraphs of code, and leaves their source in `folder`.
    fn assemble(self, processor: &str, pc: &str, folder: &Path) -> Vec<u8> {
        let binary = folder.join(format!("{processor}-{pc}"));
        let source = binary.with_extension("s");
        let Generator { handlers, tables, .. } = self;
        let files = ["machine", pc, "common", processor];
        let routines = files.map(|name| format!("%include \"asm/{name}.asm\"\n")).concat();
        fs::write(&source, format!("{routines}{handlers}align 2\n{tables}align {PARAGRAPH}\n"))
            .unwrap();
        let mut nasm = Command::new(env::var_os("QUARTET_NASM").unwrap_or("nasm".into()));
        nasm.args(["-f", "bin", "-Werror", "-w-number-overflow"]);
        nasm.args((processor == "z80").then_some("-DZ80"));
        nasm.arg(format!("-DCALLER_BITS={}", env::var("CARGO_CFG_TARGET_POINTER_WIDTH").unwrap()));
        nasm.args(CONSTANTS.map(|(name, value)| format!("-D{name}={value}")));
        let status = nasm.arg(source).arg("-o").arg(&binary).status().expect("nasm is needed");
        assert!(status.success(), "nasm failed");
        fs::read(binary).unwrap()
    }
}

fn z80(has_slots: bool) -> Generator {
    let mut z80 = Generator::default();
    if has_slots {
        z80.slots(&["z80", "common"]);
    } else {
        z80.page("main", &["z80", "common"]);
    }
    z80.page("ix", &["index"]);
    z80.page("iy", &["index"]);
    for name in ["bit", "indexed_bit", "copy", "extended"] {
        z80.page(name, &[name]);
    }
    z80
}

fn i8080() -> Generator {
    let mut i8080 = Generator::default();
    i8080.page("main", &["8080", "common"]);
    i8080
}

fn main() {
    println!("cargo::rerun-if-changed=asm");
    let folder = PathBuf::from(env::var_os("OUT_DIR").unwrap());
    let (mut paragraph, mut constants) = (0, String::new());
    for pc in ["i386", "i8086"] {
        let (name, mut code) = (pc.to_uppercase(), Vec::new());
        for (processor, generator) in [("z80", z80(pc == "i8086")), ("8080", i8080())] {
            let interpreter = generator.assemble(processor, pc, &folder);
            constants +=
                &format!("const {name}_{}: usize = {paragraph};\n", processor.to_uppercase());
            paragraph += interpreter.len() / PARAGRAPH;
            code.extend(interpreter);
        }
        constants += &format!("const {name}_BYTES: usize = {};\n", code.len());
        fs::write(folder.join(format!("{pc}.bin")), code).unwrap();
    }
    fs::write(folder.join("places.rs"), constants).unwrap();
}
