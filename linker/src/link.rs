//! Links compiled and hand-written code into pieces: a data segment (piece 0) and code banks.

use crate::assembly::{Assembly, Item, Kind};
use crate::elf::{self, Contents, DATA_SECTIONS};
use crate::emit::{self, Places};
use crate::linked::{Linked, Piece, in_piece};
use crate::{binutils, instructions, names};
use anyhow::{Result, bail, ensure};
use quartet_abi::address::SEGMENT_BYTES;
use quartet_abi::boot::{self, DATA_SEGMENT};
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
    /// For the 8086, whose pointers to code are offsets: each piece is linked at its offset alone,
    /// and all native code is in this one.
    Near {
        code: usize,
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
        Layout::Kernel => boot::Piece::ORIGINS.map(Piece::at).to_vec(),
        Layout::OneBank { data_origin } => vec![Piece::at(data_origin), Piece::at(0)],
        Layout::Near { .. } => bail!("the 386's code has far pointers"),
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
    let linked = job.layout.link(&objects, job.entry, pieces, job.stem)?;
    instructions::check(&linked)?;
    Ok(linked)
}

fn check_room(number: usize, piece: &Piece, used: u32) -> Result<()> {
    let room = SEGMENT_BYTES - u32::from(piece.origin);
    let name = match number {
        boot::Piece::DATA => "the data".to_owned(),
        _ => format!("code bank {number}"),
    };
    ensure!(used <= room, "overfull segment: {name} takes {used} bytes, and {room} fit");
    Ok(())
}

impl Layout {
    pub(crate) fn link(
        self,
        objects: &[PathBuf],
        entry: &str,
        pieces: Vec<Piece>,
        stem: &Path,
    ) -> Result<Linked> {
        let mut used = Vec::from_iter(pieces.iter().map(|piece| piece.bytes.len() as u32));
        for (section, bytes) in Contents::of(objects)?.sections {
            used[self.piece_of(&section)] += bytes;
        }
        for (number, piece) in pieces.iter().enumerate() {
            check_room(number, piece, used[number])?;
        }
        let elf = binutils::link(&self.script(entry, &pieces), objects, stem)?;
        let linked = elf::read_linked(&elf, pieces)?;
        // Alignment has added some bytes to the data.
        let data = &linked.pieces[boot::Piece::DATA];
        check_room(boot::Piece::DATA, data, data.bytes.len() as u32)?;
        Ok(linked)
    }

    /// Resident hand-written code stays in one bank, so that it can use near jumps and calls.
    fn piece_of(self, section: &str) -> usize {
        match self {
            _ if !section.starts_with(".text") => {
                let bank = section.strip_prefix(".bank").and_then(|number| number.parse().ok());
                bank.unwrap_or(boot::Piece::DATA)
            }
            Layout::OneBank { .. } => ONLY_BANK,
            Layout::Near { code } => code,
            Layout::Kernel if names::is_startup(section) => boot::Piece::STARTUP,
            Layout::Kernel => boot::Piece::RESIDENT,
        }
    }

    fn script(self, entry: &str, pieces: &[Piece]) -> String {
        let mut script = format!("ENTRY({entry})\nDATA_SEGMENT = {};\n", DATA_SEGMENT.0);
        script += &format!("SECTIONS {{\n. = {};\n", pieces[boot::Piece::DATA].origin);
        for section in DATA_SECTIONS {
            script += &format!("{section} : {{ *({section} {section}.*) }}\n");
        }
        for (bank, piece) in pieces.iter().enumerate().skip(1) {
            let address = in_piece(bank, piece.origin) + piece.bytes.len() as u32;
            let start =
                if let Layout::Near { .. } = self { address % SEGMENT_BYTES } else { address };
            // A section goes to the first pattern that it matches.
            let hand_written = match bank {
                _ if bank == self.piece_of(".text") => "*(.text*)",
                _ if bank == self.piece_of(".text.startup") => "*(.text*startup*)",
                _ => "",
            };
            script += &format!(
                ".bank{bank} {start} : AT({address}) SUBALIGN(1) {{ {hand_written} *(.bank{bank}) }}\n"
            );
        }
        script += "/DISCARD/ : { *(.note* .comment) }\n}\n";
        script + "ZEROED_START = ABSOLUTE(ADDR(.bss));\nZEROED_BYTES = SIZEOF(.bss);\n"
    }
}
