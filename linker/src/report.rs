//! What a link tells its reader: the kernel's size by module, and the symbol map.

use crate::link::Linked;
use crate::names;
use quartet_abi::boot::Piece;
use std::collections::BTreeMap;

/// Resident bytes: code by module, then each piece.
pub fn sizes(kernel: &Linked) -> String {
    let piece = |number: usize| kernel.pieces[number].bytes.len() as u32;
    let (data, high) = (piece(Piece::DATA), piece(Piece::HIGH));
    let low: u32 = (Piece::HIGH + 1..Piece::MAX).map(piece).sum();

    let mut modules = BTreeMap::<String, u32>::new();
    for symbol in &kernel.symbols {
        if symbol.is_compiled_function && (symbol.address >> 16) as usize != Piece::STARTUP {
            *modules.entry(names::module(&symbol.name)).or_default() += symbol.size;
        }
    }
    let compiled: u32 = modules.values().sum();
    modules.insert("assembly".to_owned(), high + low - compiled);

    let cells: Vec<_> =
        modules.iter().map(|(name, bytes)| format!("{bytes:7} {name:26}")).collect();
    let rows = cells.len().div_ceil(2);
    let mut text = String::from("Resident code, in bytes:\n");
    for (row, left) in cells[..rows].iter().enumerate() {
        text += format!("{left}{}", cells.get(row + rows).map_or("", String::as_str)).trim_end();
        text.push('\n');
    }
    let sections = crate::elf::DATA_SECTIONS
        .map(|name| format!("{} {name}", kernel.sections.get(name).map_or(0, |range| range.len())));
    text += &format!("{:7} code: {high} in the high bank, {low} low\n", high + low);
    text += &format!("{data:7} data: {}\n", sections.join(", "));
    text += &format!("{:7} of conventional memory, or ", data + low);
    text += &format!("{} without an HMA\n", data + low + high);
    text + &format!("{:7} more during start-up\n", piece(Piece::STARTUP))
}

/// One line for each symbol: piece, offset, size and name.
pub fn map(linked: &Linked) -> String {
    let symbols = linked.symbols.iter().filter(|symbol| !symbol.is_constant);
    symbols
        .map(|symbol| {
            let (piece, offset) = (symbol.address >> 16, symbol.address as u16);
            format!("{piece}:{offset:04X} {:5} {}\n", symbol.size, names::demangle(&symbol.name))
        })
        .collect()
}
