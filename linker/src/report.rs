//! What a link tells its reader: the kernel's size by module, and the symbol map.

use crate::linked::{Linked, piece_of};
use crate::names;
use crate::paging::{FIRST_PAGE, Paged};
use crate::stack::{Chain, Stack};
use anyhow::Result;
use quartet_abi::boot::Piece;
use std::collections::BTreeMap;
use std::{fs, path::Path};

/// The bytes of code by module, then of each piece. `packed` are the lengths of the stores.
pub fn sizes(kernel: &Paged, packed: [usize; 2]) -> String {
    let Paged { linked, first_optional } = kernel;
    let mut text = modules(linked);
    let bytes = Vec::from_iter(linked.pieces.iter().map(|piece| piece.bytes.len()));
    let (essential, optional) = bytes[FIRST_PAGE..].split_at(*first_optional);
    text += &format!("{:7} resident, with assembly and gates\n", bytes[Piece::RESIDENT]);
    for (kind, pages, packed) in
        [("essential", essential, packed[0]), ("optional", optional, packed[1])]
    {
        let (bytes, count) = (pages.iter().sum::<usize>(), pages.len());
        text += &format!("{bytes:7} in {count} {kind} pages; {packed} when packed\n");
    }
    text + &data(linked) + &format!("{:7} more during start-up\n", bytes[Piece::STARTUP])
}

/// A table of each module's resident and paged bytes.
pub fn modules(linked: &Linked) -> String {
    let mut modules = BTreeMap::<String, [u32; 2]>::new();
    for symbol in linked.symbols.iter().filter(|symbol| symbol.is_compiled_function) {
        if let piece @ Piece::RESIDENT.. = piece_of(symbol.address) {
            let sums = modules.entry(names::module(&symbol.name)).or_default();
            sums[usize::from(piece >= FIRST_PAGE)] += symbol.size;
        }
    }
    let cell =
        |(name, [resident, paged]): (_, &[u32; 2])| format!("{resident:7}{paged:7} {name:24}");
    let cells = Vec::from_iter(modules.iter().map(cell));
    let rows = cells.len().div_ceil(2);
    let mut text = String::from("Bytes of code, resident and paged:\n");
    for (row, left) in cells[..rows].iter().enumerate() {
        text += format!("{left}{}", cells.get(row + rows).map_or("", String::as_str)).trim_end();
        text.push('\n');
    }
    text
}

pub fn data(linked: &Linked) -> String {
    let sections = crate::elf::DATA_SECTIONS
        .map(|name| format!("{} {name}", linked.sections.get(name).map_or(0, |range| range.len())));
    format!("{:7} data: {}\n", linked.pieces[Piece::DATA].bytes.len(), sections.join(", "))
}

/// Gives a line for each stack, with its size, and writes its deepest chain to `stem`.stacks.
pub fn stacks<'a>(
    results: impl Iterator<Item = (&'a Stack, (u32, Chain))>,
    stem: &Path,
) -> Result<String> {
    let (mut report, mut chains) = (String::new(), String::new());
    for (stack, (size, chain)) in results {
        let summary = format!("{:7} of {} = {size} needed", chain.bytes(), stack.size_symbol);
        report += &format!("{summary}\n");
        chains += &format!("{summary}{chain}\n\n");
    }
    fs::write(stem.with_extension("stacks"), chains)?;
    Ok(report)
}

/// One line for each symbol: piece, offset, size and name.
pub fn map(linked: &Linked) -> String {
    let symbols = linked.symbols.iter().filter(|symbol| !symbol.is_constant);
    symbols
        .map(|symbol| {
            let (piece, offset) = (piece_of(symbol.address), symbol.address as u16);
            let name = names::demangle(&symbol.name);
            format!("{piece:04X}:{offset:04X} {:5} {name}\n", symbol.size)
        })
        .collect()
}
