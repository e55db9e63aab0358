//! Cold code as bytecode, which takes under two thirds of the memory and runs where it lies.
//!
//! Its instruction set is made to measure at each build. A function is compiled to 8086
//! instructions, and the rows of those that are commonest in the whole module become *patterns*. A
//! pattern has a *token* of one byte or two, and a native *handler*. What varies in it is a *hole*,
//! which the bytes after the token fill. An instruction too rare for a handler stays native, in the
//! middle of the bytecode.
//!
//! ES:SI points at the next token, and DI is the handlers' own. Code is in pages that run at any
//! paragraph, and is called and returned to by a page's number, so a page may move at any call.

mod atoms;
mod dictionary;
mod handlers;
mod pages;
mod parse;
mod tails;

use crate::machine::{Code, Form};
use crate::module::Module;
use crate::output::StackUse;
use crate::symbols::Symbol;
use std::collections::{BTreeMap, BTreeSet};

pub const PAGE_BYTES: u16 = 1024;
/// The handlers' addresses lie among the code. A name with ".text." would mark them as code.
const TABLE_SECTION: &str = ".text_tokens";

/// The most that a handler, or the XIOS's `enter_page`, pushes for itself.
const HANDLER_STACK_BYTES: u32 = 10;

/// Gives the source of the handlers, and of each group's pages. The functions that are `entered`
/// get a native entry under their own names.
pub fn generate(
    module: &Module,
    groups: &[Vec<Symbol>],
    functions: &BTreeMap<Symbol, Code>,
    entered: &BTreeSet<Symbol>,
) -> (String, Vec<Vec<String>>) {
    let atoms = atoms::Atoms::of(functions, &groups[0]);
    let parsed = parse::refine(&atoms, dictionary::grow(&atoms));
    let pages = pages::Pages::lay_out(&atoms, &parsed, groups);
    let mut text = handlers::text(&atoms, &parsed.handlers, &pages.entries, &module.symbols);
    for (&function, &entry) in pages.entries.iter().filter(|(it, _)| entered.contains(it)) {
        let argument_bytes = module.functions[&function].low.argument_bytes();
        text += &handlers::native_entry(module.name(function), entry, argument_bytes);
    }
    (text, pages.text(&parsed, &module.symbols))
}

/// What a native entry pushes: DI and a return address; and for arguments, one more and their
/// copies.
pub fn entry_bytes(argument_bytes: u16) -> u32 {
    u32::from(2 + Form::Bytecode.return_address_bytes() + argument_bytes.min(2) + argument_bytes)
}

pub fn stack_use(code: &Code, is_bytecode: impl Fn(Symbol) -> bool, entry: u32) -> StackUse {
    let calls = code.calls.iter().map(|&(callee, depth)| {
        let callee = callee.and_then(|it| it.symbol);
        let form = if callee.is_some_and(&is_bytecode) { Form::Bytecode } else { Form::Native };
        let is_jump = depth.is_none() && form == Form::Bytecode;
        (callee, depth.unwrap_or(0) + if is_jump { 0 } else { form.return_address_bytes().into() })
    });
    StackUse { deepest: code.deepest + HANDLER_STACK_BYTES, calls: calls.collect(), entry }
}
