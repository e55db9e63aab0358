//! Links compiled and hand-written code into pieces: a data segment (piece 0) and code banks.

use crate::assembly::{Assembly, Kind};
use crate::banks::{self, Banks, Place, Sizes};
use crate::elf::{self, Contents, DATA_SECTIONS};
use crate::emit::Source;
use crate::{binutils, instructions, names};
use anyhow::{Context, Result, ensure};
use quartet_abi::boot::{self, DATA_SEGMENT, ORIGIN};
use std::collections::BTreeMap;
use std::ops::Range;
use std::path::{Path, PathBuf};

const SEGMENT_BYTES: u32 = 0x1_0000;

/// The piece that holds all the code of a `Layout::OneBank`.
pub const ONLY_BANK: usize = 1;

#[derive(Clone, Copy)]
pub enum Layout {
    /// The pieces that `quartet_abi::boot::Piece` describes.
    Kernel,
    OneBank {
        data_origin: u16,
    },
}

pub struct Job<'a> {
    pub assembly: &'a Assembly,
    /// Object files, which are linked whole and unchanged.
    pub hand_written: &'a [PathBuf],
    pub entry: &'a str,
    pub layout: Layout,
    /// The name, less its extension, of the assembly, script, object and ELF files to write.
    pub stem: &'a Path,
}

#[derive(Default)]
pub struct Linked {
    pub pieces: Vec<Piece>,
    /// In order of address.
    pub symbols: Vec<Symbol>,
    pub sections: BTreeMap<String, Range<u32>>,
}

#[derive(Clone, Default)]
pub struct Piece {
    /// The offset of the first byte in its segment.
    pub origin: u16,
    pub bytes: Vec<u8>,
    /// The offsets of words that hold a piece's number where its segment belongs.
    pub fixups: Vec<u16>,
}

pub struct Symbol {
    pub name: String,
    /// The piece's number, then the offset.
    pub address: u32,
    pub size: u32,
    pub is_constant: bool,
    pub is_compiled_function: bool,
}

impl Piece {
    /// The bytes without the zeros at their end.
    pub fn stored(&self) -> &[u8] {
        let end = self.bytes.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1);
        // A piece's number has a high byte of zero.
        &self.bytes[..self.bytes.len().min(end + 1)]
    }

    pub fn set_word(&mut self, offset: u16, word: u16) {
        let at = usize::from(offset - self.origin);
        self.bytes[at..at + 2].copy_from_slice(&word.to_le_bytes());
    }
}

impl Linked {
    pub fn address_of(&self, name: &str) -> Result<u32> {
        let symbol = self.symbols.iter().find(|symbol| symbol.name == name);
        Ok(symbol.with_context(|| format!("nothing defines `{name}`"))?.address)
    }

    /// The name of the last label at or before `address`.
    pub fn name_at(&self, address: u32) -> String {
        let mut before = self.symbols.iter().filter(|symbol| symbol.address <= address);
        before.rfind(|symbol| !symbol.is_constant).map_or("?".into(), |s| names::demangle(&s.name))
    }

    pub fn bytes_at(&self, range: Range<u32>) -> &[u8] {
        let piece = &self.pieces[(range.start >> 16) as usize];
        &piece.bytes[usize::from(range.start as u16 - piece.origin)..][..range.len()]
    }
}

/// Links what the entry point and the hand-written code lead to, and checks its instructions.
pub fn link(job: &Job) -> Result<Linked> {
    let hand_written = Contents::of(job.hand_written)?;
    let mut globals: Vec<&str> = hand_written.imports.iter().map(String::as_str).collect();
    globals.push(job.entry);
    let is_hand_written = |name: &str| hand_written.exports.iter().any(|own| own == name);
    let items = job.assembly.reachable(globals.clone(), is_hand_written);

    let source =
        Source { assembly: job.assembly, items: &items, globals: &globals, stem: job.stem };
    let assemble = |banks: &Banks| binutils::assemble(&source.text(banks)?, job.stem);
    let measure = |banks: &Banks| Ok(Sizes::from_iter(Contents::of(&[assemble(banks)?])?.sizes));
    let mut banks = Banks::new();
    let all_in = |bank| move |name| (name, Place { bank, near: true });
    let functions = items.iter().filter(|item| item.kind == Kind::Code).map(|item| &*item.name);
    match job.layout {
        Layout::OneBank { .. } => banks.extend(functions.map(all_in(ONLY_BANK))),
        Layout::Kernel => {
            let (startup, resident): (Vec<_>, _) = functions.partition(|f| names::is_startup(f));
            banks.extend(startup.into_iter().map(all_in(boot::Piece::STARTUP)));
            let in_high_bank = |name: &str| job.layout.piece_of(name) == boot::Piece::HIGH;
            banks::deal(resident, &mut banks, hand_written.bytes_in(in_high_bank), measure)?;
        }
    }

    let objects = [job.hand_written, &[assemble(&banks)?]].concat();
    let pieces = job.layout.empty_pieces();
    let contents = Contents::of(&objects)?;
    let used = |number| contents.bytes_in(|section| job.layout.piece_of(section) == number);
    for (number, piece) in pieces.iter().enumerate() {
        check_room(number, piece, used(number))?;
    }
    let elf = binutils::link(&job.layout.script(job.entry), &objects, job.stem)?;
    let linked = elf::read_linked(&elf, pieces)?;
    // Alignment has added some bytes to the data.
    check_room(0, &linked.pieces[0], linked.pieces[0].bytes.len() as u32)?;
    instructions::check(&linked)?;
    Ok(linked)
}

fn check_room(number: usize, piece: &Piece, used: u32) -> Result<()> {
    let room = SEGMENT_BYTES - u32::from(piece.origin);
    let name = if number == 0 { "the data".to_owned() } else { format!("code bank {number}") };
    ensure!(used <= room, "overfull segment: {name} takes {used} bytes, and {room} fit");
    Ok(())
}

impl Layout {
    fn empty_pieces(self) -> Vec<Piece> {
        let at = |origin| Piece { origin, ..Piece::default() };
        match self {
            Layout::Kernel => vec![at(ORIGIN); boot::Piece::MAX],
            Layout::OneBank { data_origin } => vec![at(data_origin), at(0)],
        }
    }

    /// Resident hand-written code stays in one bank, so that it can use near jumps and calls.
    fn piece_of(self, section: &str) -> usize {
        match self {
            _ if !section.starts_with(".text") => {
                let bank = section.strip_prefix(".bank").and_then(|number| number.parse().ok());
                bank.unwrap_or(boot::Piece::DATA)
            }
            Layout::OneBank { .. } => ONLY_BANK,
            Layout::Kernel if names::is_startup(section) => boot::Piece::STARTUP,
            Layout::Kernel => boot::Piece::HIGH,
        }
    }

    fn script(self, entry: &str) -> String {
        let pieces = self.empty_pieces();
        let mut script = format!("ENTRY({entry})\nDATA_SEGMENT = {};\n", DATA_SEGMENT.0);
        script += &format!("SECTIONS {{\n. = {};\n", pieces[0].origin);
        for section in DATA_SECTIONS {
            script += &format!("{section} : {{ *({section} {section}.*) }}\n");
        }
        for (bank, piece) in pieces.iter().enumerate().skip(1) {
            let address = (bank << 16) + usize::from(piece.origin);
            // A section goes to the first pattern that it matches.
            let hand_written = match bank {
                _ if bank == self.piece_of(".text") => "*(.text*)",
                _ if bank == self.piece_of(".text.startup") => "*(.text*startup*)",
                _ => "",
            };
            script += &format!(
                ".bank{bank} {address} : SUBALIGN(1) {{ {hand_written} *(.bank{bank}) }}\n"
            );
        }
        script += "/DISCARD/ : { *(.note* .comment) }\n}\n";
        script + "ZEROED_START = ABSOLUTE(ADDR(.bss));\nZEROED_BYTES = SIZEOF(.bss);\n"
    }
}
