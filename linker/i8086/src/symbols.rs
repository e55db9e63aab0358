//! The names of functions and data, and constants that may hold their addresses.

use std::collections::HashMap;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Symbol(u32);

/// A number, or an address that the linker will know.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Constant {
    pub symbol: Option<Symbol>,
    pub offset: u16,
}

impl Constant {
    pub const fn number(offset: u16) -> Constant {
        Constant { symbol: None, offset }
    }

    pub const fn address_of(symbol: Symbol) -> Constant {
        Constant { symbol: Some(symbol), offset: 0 }
    }

    pub fn plus(self, offset: u16) -> Constant {
        Constant { offset: self.offset.wrapping_add(offset), ..self }
    }

    /// Whether it is a byte that is extended with its sign.
    pub fn is_short(self) -> bool {
        self.symbol.is_none() && i8::try_from(self.offset.cast_signed()).is_ok()
    }
}

/// Names are kept as an assembler can read them.
#[derive(Default)]
pub struct Symbols {
    names: Vec<String>,
    numbers: HashMap<String, Symbol>,
}

impl Symbols {
    pub fn intern(&mut self, name: &str) -> Symbol {
        let mut name = name.replace(|it: char| !it.is_ascii_alphanumeric() && it != '_', ".");
        if !name.starts_with(|it: char| it.is_ascii_alphabetic() || it == '_') {
            name.insert_str(0, "anonymous.");
        }
        *self.numbers.entry(name).or_insert_with_key(|name| {
            self.names.push(name.clone());
            Symbol(self.names.len() as u32 - 1)
        })
    }

    pub fn find(&self, name: &str) -> Option<Symbol> {
        self.numbers.get(name).copied()
    }

    pub fn name(&self, symbol: Symbol) -> &str {
        &self.names[symbol.0 as usize]
    }

    /// As an assembler's expression.
    pub fn spell(&self, constant: Constant) -> String {
        match (constant.symbol, constant.offset) {
            (None, number) => number.cast_signed().to_string(),
            (Some(symbol), 0) => self.name(symbol).to_owned(),
            (Some(symbol), offset) => format!("{}{:+}", self.name(symbol), offset.cast_signed()),
        }
    }
}
