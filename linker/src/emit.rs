//! Writes the rewritten code and its data as one assembly file.

use crate::assembly::{Assembly, Item, Kind};
use crate::banks::Banks;
use crate::elf::Contents;
use crate::{binutils, far, names, outline};
use anyhow::{Context, Result};
use quartet_abi::boot::Piece;
use std::collections::{BTreeSet, HashMap};
use std::fmt::Write;
use std::path::Path;

pub struct Source<'a> {
    pub assembly: &'a Assembly,
    pub items: &'a [&'a Item],
    pub globals: &'a [&'a str],
    /// For scratch files.
    pub stem: &'a Path,
}

struct Function {
    name: String,
    bank: Option<usize>,
    near: bool,
    lines: Vec<String>,
}

impl Source<'_> {
    pub fn text(&self, banks: &Banks) -> Result<String> {
        let mut text = String::from(".code16\n");
        for name in self.globals {
            writeln!(text, ".globl {name}")?;
        }
        let mut functions = self.functions(banks)?;
        for bank in Piece::HIGH..Piece::MAX {
            self.outline(&mut functions, bank)?;
        }
        for Function { name, bank, lines, .. } in functions {
            let section = bank.map_or(".text".into(), |bank| format!(".bank{bank}"));
            writeln!(text, ".section {section},\"ax\"\n.type {name},@function")?;
            text.extend(lines.iter().filter(|line| !line.is_empty()).flat_map(|line| [line, "\n"]));
            writeln!(text, ".size {name}, . - {name}")?;
        }
        for Item { name, kind, lines } in self.items {
            let section = match kind {
                Kind::Code => continue,
                Kind::Zeroed => ".bss",
                Kind::Variable => ".data",
                Kind::Constant => ".rodata",
            };
            writeln!(text, ".section {section}\n{}\n.size {name}, . - {name}", lines.join("\n"))?;
        }
        Ok(text)
    }

    /// Those that make only far calls come first in their bank.
    fn functions(&self, banks: &Banks) -> Result<Vec<Function>> {
        let place_of = |label: &str| banks.get(self.assembly.find(label)?.name.as_str());
        let mut functions = Vec::new();
        for item in self.items.iter().filter(|item| item.kind == Kind::Code) {
            let place = place_of(&item.name);
            let near = place.is_some_and(|place| place.near);
            let code = far::rewrite(item, |target| near && place_of(target) == place)
                .with_context(|| format!("in {}", names::demangle(&item.name)))?;
            let lines = code.lines().map(String::from).collect();
            functions.push(Function {
                name: item.name.clone(),
                bank: place.map(|it| it.bank),
                near,
                lines,
            });
        }
        functions.sort_by_key(|function| function.near);
        Ok(functions)
    }

    /// The fragments go before the first near function, where all of the bank can reach them.
    fn outline(&self, functions: &mut Vec<Function>, bank: usize) -> Result<()> {
        let first_near = functions.iter().position(|it| it.near).unwrap_or(functions.len());
        let is_wanted = |it: &&mut Function| it.bank == Some(bank) && outline::is_wanted(&it.name);
        let mut members: Vec<_> = functions.iter_mut().filter(is_wanted).collect();
        if members.is_empty() {
            return Ok(());
        }
        let mut lines: Vec<String> = members.iter().flat_map(|it| it.lines.clone()).collect();
        let sizes = self.measure(&lines)?;
        let fragments = outline::outline(&mut lines, &sizes, bank);
        for (old, new) in members.iter_mut().flat_map(|it| &mut it.lines).zip(lines) {
            *old = new;
        }
        let fragments = fragments.into_iter().map(|(name, mut lines)| {
            lines.insert(0, format!("{name}:"));
            Function { name, bank: Some(bank), near: true, lines }
        });
        functions.splice(first_near..first_near, fragments);
        Ok(())
    }

    /// Asks the assembler for the size of each line that might move.
    fn measure(&self, lines: &[String]) -> Result<HashMap<String, u32>> {
        let lines =
            Vec::from_iter(BTreeSet::from_iter(lines.iter().filter(|it| outline::may_move(it))));
        let mut text = String::from(".code16\n");
        for (number, line) in lines.iter().enumerate() {
            // Labels of data are not defined here, which only a local one minds.
            let line = line.replace(".L", "L");
            writeln!(
                text,
                ".type n{number},@function\nn{number}: {line}\n.size n{number}, . - n{number}"
            )?;
        }
        let sizes: HashMap<_, _> =
            Contents::of(&[binutils::assemble(&text, self.stem)?])?.sizes.into_iter().collect();
        Ok(lines
            .iter()
            .enumerate()
            .map(|(number, &line)| (line.clone(), sizes[&format!("n{number}")]))
            .collect())
    }
}
