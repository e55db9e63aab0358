//! Writes the rewritten code and its data as one assembly file.

use crate::assembly::{Item, Kind};
use crate::{far, names};
use anyhow::{Context, Result};
use std::collections::{HashMap, HashSet};
use std::fmt::Write;

/// Where functions go, and what that means for their calls.
#[derive(Default)]
pub struct Places<'a> {
    /// The piece of each label.
    pieces: HashMap<&'a str, usize>,
    /// The pieces from this one on are pages.
    pub first_page: Option<usize>,
    /// Code that fetches no page and lets no other process run, so that the page which calls it
    /// stays where it is.
    pub quiet: HashSet<&'a str>,
}

impl<'a> Places<'a> {
    pub fn put(&mut self, function: &'a Item, piece: usize) {
        self.pieces.extend(function.labels().map(|label| (label, piece)));
    }

    pub fn piece_of(&self, label: &str) -> Option<usize> {
        self.pieces.get(label).copied()
    }

    pub fn is_paged(&self, label: &str) -> bool {
        self.piece_of(label).zip(self.first_page).is_some_and(|(piece, first)| piece >= first)
    }

    pub fn is_together(&self, one: &str, other: &str) -> bool {
        self.piece_of(one) == self.piece_of(other)
    }

    /// Whether the page of `caller` is sure to be in its place when `callee` returns.
    pub fn is_undisturbed(&self, caller: &str, callee: &str) -> bool {
        self.quiet.contains(callee) && (!self.is_paged(callee) || self.is_together(caller, callee))
    }
}

pub fn source(items: &[&Item], globals: &[&str], places: &Places) -> Result<String> {
    let mut text = String::from(".code16\n");
    for name in globals {
        writeln!(text, ".globl {name}")?;
    }
    for item @ Item { name, kind, lines } in items {
        let section = match kind {
            Kind::Code => {
                let piece = places.piece_of(name).context("every function has a place")?;
                let is_near = |target: &str| places.is_together(name, target);
                let returns_by_gate =
                    |callee: &str| places.is_paged(name) && !places.is_undisturbed(name, callee);
                let code = far::rewrite(item, is_near, returns_by_gate)
                    .with_context(|| format!("in {}", names::demangle(name)))?;
                writeln!(text, ".section .bank{piece},\"ax\"\n.type {name},@function")?;
                writeln!(text, "{code}.size {name}, . - {name}")?;
                continue;
            }
            Kind::Zeroed => ".bss",
            Kind::Variable => ".data",
            Kind::Constant => ".rodata",
        };
        writeln!(text, ".section {section}\n{}\n.size {name}, . - {name}", lines.join("\n"))?;
    }
    Ok(text)
}
