//! Reads object files, and the linked program.

use crate::linked::{Linked, Piece, SEGMENT_IN_POINTER, Symbol, in_piece};
use crate::names;
use anyhow::{Context, Result, bail, ensure};
use object::elf::{R_386_32, R_386_PC16, R_386_PC32};
use object::read::elf::ElfFile32;
use object::{Object, ObjectSection, ObjectSymbol, RelocationFlags, RelocationTarget, SymbolKind};
use quartet_abi::boot;
use std::{fs, path::Path};

pub type Elf<'a> = ElfFile32<'a, object::LittleEndian>;

pub const DATA_SECTIONS: [&str; 5] = [".stacks", ".stubs", ".rodata", ".data", ".bss"];

/// What linking needs to know of some object files.
#[derive(Default)]
pub struct Contents {
    pub imports: Vec<String>,
    pub exports: Vec<String>,
    pub sections: Vec<(String, u32)>,
}

impl Contents {
    pub fn of(objects: &[impl AsRef<Path>]) -> Result<Contents> {
        let mut contents = Contents::default();
        for path in objects {
            let bytes = fs::read(path)?;
            let elf = Elf::parse(&*bytes)?;
            for symbol in elf.symbols() {
                let name = symbol.name()?.to_owned();
                if symbol.is_undefined() {
                    contents.imports.push(name);
                } else if symbol.is_global() {
                    contents.exports.push(name);
                }
            }
            for section in elf.sections().filter(is_loaded) {
                contents.sections.push((section.name()?.to_owned(), section.size() as u32));
            }
        }
        Ok(contents)
    }
}

fn is_loaded<'a>(section: &impl ObjectSection<'a>) -> bool {
    let loaded = u64::from(object::elf::SHF_ALLOC);
    matches!(section.flags(), object::SectionFlags::Elf { sh_flags } if sh_flags & loaded != 0)
}

/// The piece that a section of the linked program is in. Its address may be that of an offset
/// alone.
fn piece_of(section: &str) -> usize {
    section.strip_prefix(".bank").and_then(|it| it.parse().ok()).unwrap_or(boot::Piece::DATA)
}

/// `pieces` have their origins, and any room that the script left.
pub fn read_linked(path: &Path, pieces: Vec<Piece>) -> Result<Linked> {
    let bytes = fs::read(path)?;
    let elf = Elf::parse(&*bytes)?;
    let mut linked = Linked { pieces, ..Linked::default() };
    for section in elf.sections().filter(|section| is_loaded(section) && section.size() > 0) {
        let name = section.name()?;
        let address = in_piece(piece_of(name), section.address() as u16);
        let known = DATA_SECTIONS.contains(&name) || name.starts_with(".bank");
        ensure!(known, "section {name} is none of .text*, {}", DATA_SECTIONS.join(", "));
        let piece = &mut linked.pieces[piece_of(name)];
        let start = usize::from(address as u16 - piece.origin);
        piece.bytes.resize(piece.bytes.len().max(start + section.size() as usize), 0);
        piece.bytes[start..][..section.data()?.len()].copy_from_slice(section.data()?);
        linked.sections.insert(name.to_owned(), address..address + section.size() as u32);

        for (site, relocation) in section.relocations() {
            let RelocationTarget::Symbol(index) = relocation.target() else { continue };
            let symbol = elf.symbol_by_index(index)?;
            let Some(section) = symbol.section_index() else { continue };
            let target = piece_of(elf.section_by_index(section)?.name()?);
            match relocation.flags() {
                RelocationFlags::Elf { r_type: R_386_32 } if target != boot::Piece::DATA => {
                    piece.fixups.push(site as u16 + SEGMENT_IN_POINTER);
                    piece.set_word(site as u16 + SEGMENT_IN_POINTER, target as u16);
                }
                RelocationFlags::Elf { r_type: R_386_PC16 | R_386_PC32 }
                    if target != piece_of(name) =>
                {
                    let name = names::demangle(symbol.name()?);
                    bail!("a near call or jump at {site:X}h leaves its segment for {name}");
                }
                _ => {}
            }
        }
    }
    for symbol in elf.symbols() {
        if !matches!(symbol.kind(), SymbolKind::File | SymbolKind::Section) {
            let section = symbol.section_index().map(|it| elf.section_by_index(it)?.name());
            let start = in_piece(section.transpose()?.map_or(0, piece_of), 0);
            linked.symbols.push(Symbol {
                name: symbol.name().context("a symbol's name")?.to_owned(),
                address: symbol.address() as u32 | start,
                size: symbol.size() as u32,
                is_constant: symbol.section_index().is_none(),
                is_compiled_function: symbol.kind() == SymbolKind::Text && symbol.size() > 0,
            });
        }
    }
    linked.symbols.sort_by(|a, b| (a.address, &a.name).cmp(&(b.address, &b.name)));
    Ok(linked)
}
