//! Reads rustc's assembly and splits it into items: one function or one variable each.

use crate::library;
use anyhow::{Context, Result};
use std::collections::{BTreeSet, HashMap};
use std::{fs, path::Path};

/// Routines that compiled code takes for granted. They replace those of `compiler_builtins`.
const RUNTIME: &str = include_str!("runtime.s");

/// Directives that say nothing that we need, or that `link` writes anew.
const IGNORED: [&str; 13] = [
    ".addrsig",
    ".att_syntax",
    ".cfi_",
    ".code16",
    ".file",
    ".globl",
    ".hidden",
    ".ident",
    ".prefalign",
    ".protected",
    ".size",
    ".type",
    ".weak",
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Code,
    Constant,
    Variable,
    Zeroed,
}

pub struct Item {
    /// Its first label.
    pub name: String,
    pub kind: Kind,
    pub lines: Vec<String>,
}

impl Item {
    pub fn labels(&self) -> impl Iterator<Item = &str> {
        self.lines.iter().filter_map(|line| label(line))
    }
}

/// All the compiled code of a library.
pub struct Assembly {
    pub items: Vec<Item>,
    by_label: HashMap<String, usize>,
}

impl Assembly {
    /// Reads the assembly that cargo left under `deps` when it built this static library.
    pub fn of_library(library: &Path) -> Result<Assembly> {
        let mut files = Vec::new();
        for path in library::outputs(library, "s")? {
            let hint = || format!("reading {}: build with cargo-real-mode", path.display());
            files.push(fs::read_to_string(&path).with_context(hint)?);
        }
        Ok(Assembly::parse(files.iter().map(String::as_str)))
    }

    /// If a name is defined twice, the first definition counts.
    pub fn parse<'a>(files: impl IntoIterator<Item = &'a str>) -> Assembly {
        let mut assembly = Assembly { items: Vec::new(), by_label: HashMap::new() };
        for (number, text) in [RUNTIME].into_iter().chain(files).enumerate() {
            assembly.add_file(number, text);
        }
        assembly
    }

    fn add_file(&mut self, number: usize, text: &str) {
        let mut kind = Kind::Code;
        let mut lines = Vec::new();
        for line in text.lines().map(str::trim) {
            let section = section_kind(line);
            if section.is_some() || (line.starts_with(".type") && line.ends_with("@object")) {
                self.add_item(kind, std::mem::take(&mut lines));
                kind = section.unwrap_or(kind);
            } else if is_text(line) {
                lines.push(line.to_owned());
            } else if !line.is_empty() && !IGNORED.iter().any(|name| line.starts_with(name)) {
                // All files become one, so their local labels must differ.
                lines.push(line.replace(".L", &format!(".L{number}_")).replace("@PLT", ""));
            }
        }
        self.add_item(kind, lines);
    }

    fn add_item(&mut self, kind: Kind, lines: Vec<String>) {
        let mut labels = lines.iter().filter_map(|line| label(line)).peekable();
        let Some(&name) = labels.peek() else { return };
        for label in labels {
            self.by_label.entry(label.to_owned()).or_insert(self.items.len());
        }
        self.items.push(Item { name: name.to_owned(), kind, lines });
    }

    /// Makes every panic, which is an invalid instruction, a jump to `handler`.
    pub fn redirect_traps(&mut self, handler: &str) {
        let spared = self.reachable(&[handler], |_| false);
        let spared: Vec<String> = spared.into_iter().map(|item| item.name.clone()).collect();
        for item in self.items.iter_mut().filter(|item| !spared.contains(&item.name)) {
            for line in item.lines.iter_mut().filter(|line| *line == "ud2") {
                *line = format!("jmp {handler}");
            }
        }
    }

    pub fn find(&self, label: &str) -> Option<&Item> {
        self.by_label.get(label).map(|&index| &self.items[index])
    }

    /// The items that `roots` lead to, in their original order, less those defined `elsewhere`.
    pub fn reachable(&self, roots: &[&str], elsewhere: impl Fn(&str) -> bool) -> Vec<&Item> {
        let mut roots = roots.to_vec();
        let mut seen = BTreeSet::new();
        while let Some(name) = roots.pop() {
            if let Some(&index) = self.by_label.get(name)
                && !elsewhere(name)
                && seen.insert(index)
            {
                for line in &self.items[index].lines {
                    roots.extend(symbols(line).chain(crate::far::thunk_for(line)));
                }
            }
        }
        seen.into_iter().map(|index| &self.items[index]).collect()
    }

    /// The names whose addresses `function` takes, itself or through constant tables.
    pub fn addresses_known_to<'a>(&'a self, function: &str) -> BTreeSet<&'a str> {
        let mut names = BTreeSet::new();
        let mut pending = Vec::from_iter(self.find(function));
        while let Some(item) = pending.pop() {
            let lines = item.lines.iter().filter(|line| !crate::far::is_direct_transfer(line));
            for name in lines.flat_map(|line| symbols(line)) {
                if names.insert(name) {
                    pending.extend(self.find(name).filter(|item| item.kind == Kind::Constant));
                }
            }
        }
        names
    }
}

pub fn is_runtime(name: &str) -> bool {
    RUNTIME.lines().any(|line| label(line) == Some(name))
}

pub fn label(line: &str) -> Option<&str> {
    line.strip_suffix(':').filter(|name| !name.starts_with('#'))
}

/// A line's mnemonic or directive, and its operands.
pub fn split(line: &str) -> (&str, &str) {
    line.split_once(char::is_whitespace).map_or((line, ""), |(first, rest)| (first, rest.trim()))
}

fn section_kind(line: &str) -> Option<Kind> {
    let name = match split(line) {
        (".section", operands) => operands.trim_start_matches('"'),
        (name @ (".text" | ".data" | ".bss"), _) => name,
        _ => return None,
    };
    Some(match name {
        _ if name.starts_with(".text") => Kind::Code,
        _ if name.starts_with(".bss") => Kind::Zeroed,
        _ if name.starts_with(".data") && !name.starts_with(".data.rel.ro") => Kind::Variable,
        _ => Kind::Constant,
    })
}

fn is_text(line: &str) -> bool {
    line.starts_with(".asci")
}

/// The names among a line's operands.
fn symbols(line: &str) -> impl Iterator<Item = &str> {
    let operands = if is_text(line) || line.starts_with('#') { "" } else { split(line).1 };
    operands
        .split(|c: char| !c.is_ascii_alphanumeric() && !"_.%".contains(c))
        .filter(|word| word.starts_with(|c: char| c.is_ascii_alphabetic() || "_.".contains(c)))
}
