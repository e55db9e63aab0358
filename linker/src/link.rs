//! Links compiled and hand-written code into pieces: a data segment (piece 0) and code banks.

use crate::assembly::{Assembly, Item, Kind};
use crate::elf::{self, Contents, DATA_SECTIONS};
use crate::emit::{self, Places};
use crate::{binutils, instructions, names};
use anyhow::{Context, Result, ensure};
use quartet_abi::address::SEGMENT_BYTES;
use quartet_abi::boot::{self, DATA_SEGMENT, ORIGIN};
use std::collections::BTreeMap;
use std::ops::Range;
use std::path::{Path, PathBuf};

/// The piece that holds all the code of a `Layout::OneBank`.
pub const ONLY_BANK: usize = 1;

#[derive(Clone, Copy)]
pub enum Layout {
    /// The pieces that `quartet_abi::boot::Piece` describes, then one for each function. This is
    /// for checks and measurements: `paging` makes the kernel that runs.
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

/// The number of the piece in which a linked address lies.
pub fn piece_of(address: u32) -> usize {
    (address / SEGMENT_BYTES) as usize
}

impl Piece {
    pub fn at(origin: u16) -> Piece {
        Piece { origin, ..Piece::default() }
    }

    /// The address in the far pointer whose segment is at this fix-up.
    pub fn target_of(&self, fixup: u16) -> u32 {
        let at = usize::from(fixup - 2 - self.origin);
        u32::from_le_bytes(std::array::from_fn(|byte| self.bytes[at + byte]))
    }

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

impl Symbol {
    pub fn is_code(&self) -> bool {
        piece_of(self.address) != boot::Piece::DATA && !self.is_constant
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
        let piece = &self.pieces[piece_of(range.start)];
        &piece.bytes[usize::from(range.start as u16 - piece.origin)..][..range.len()]
    }
}

impl<'a> Job<'a> {
    /// The names that hand-written code needs, with the entry point; and all that they lead to.
    pub(crate) fn contents(&self) -> Result<(Vec<String>, Vec<&'a Item>)> {
        let Contents { imports: mut globals, exports, .. } = Contents::of(self.hand_written)?;
        globals.push(self.entry.to_owned());
        let roots = Vec::from_iter(globals.iter().map(String::as_str));
        let items = self.assembly.reachable(&roots, |name| exports.iter().any(|own| own == name));
        Ok((globals, items))
    }
}

/// Links what the entry point and the hand-written code lead to, and checks its instructions.
pub fn link(job: &Job) -> Result<Linked> {
    let (globals, items) = job.contents()?;
    let mut pieces = match job.layout {
        Layout::Kernel => vec![Piece::at(ORIGIN); boot::Piece::MAX],
        Layout::OneBank { data_origin } => vec![Piece::at(data_origin), Piece::at(0)],
    };
    let mut places = Places::default();
    for function in items.iter().filter(|item| item.kind == Kind::Code) {
        if let Layout::Kernel = job.layout {
            pieces.push(Piece::at(0));
        }
        places.put(function, pieces.len() - 1);
    }
    link_placed(job, &items, &Vec::from_iter(globals.iter().map(String::as_str)), &places, pieces)
}

/// Code goes after the bytes that `pieces` already have.
pub(crate) fn link_placed(
    job: &Job,
    items: &[&Item],
    globals: &[&str],
    places: &Places,
    pieces: Vec<Piece>,
) -> Result<Linked> {
    let compiled = binutils::assemble(&emit::source(items, globals, places)?, job.stem)?;
    let objects = [job.hand_written, &[compiled]].concat();
    let mut used = Vec::from_iter(pieces.iter().map(|piece| piece.bytes.len() as u32));
    for (section, bytes) in Contents::of(&objects)?.sections {
        used[job.layout.piece_of(&section)] += bytes;
    }
    for (number, piece) in pieces.iter().enumerate() {
        check_room(number, piece, used[number])?;
    }
    let elf = binutils::link(&job.layout.script(job.entry, &pieces), &objects, job.stem)?;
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
    /// Resident hand-written code stays in one bank, so that it can use near jumps and calls.
    fn piece_of(self, section: &str) -> usize {
        match self {
            _ if !section.starts_with(".text") => {
                let bank = section.strip_prefix(".bank").and_then(|number| number.parse().ok());
                bank.unwrap_or(boot::Piece::DATA)
            }
            Layout::OneBank { .. } => ONLY_BANK,
            Layout::Kernel if names::is_startup(section) => boot::Piece::STARTUP,
            Layout::Kernel => boot::Piece::RESIDENT,
        }
    }

    fn script(self, entry: &str, pieces: &[Piece]) -> String {
        let mut script = format!("ENTRY({entry})\nDATA_SEGMENT = {};\n", DATA_SEGMENT.0);
        script += &format!("SECTIONS {{\n. = {};\n", pieces[0].origin);
        for section in DATA_SECTIONS {
            script += &format!("{section} : {{ *({section} {section}.*) }}\n");
        }
        for (bank, piece) in pieces.iter().enumerate().skip(1) {
            let address = (bank << 16) + usize::from(piece.origin) + piece.bytes.len();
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
