//! Writes the chosen part of a module as a source for GNU `as`, and says what it does to the stack.

use crate::machine::text::ENDING;
use crate::machine::{Code, Form, Instruction};
use crate::module::Module;
use crate::symbols::Symbol;
use crate::{bytecode, endings};
use std::collections::{BTreeMap, BTreeSet};

const ROUTINES: &str = include_str!("routines.s");
/// With `jumps`, a conditional jump that cannot reach its target becomes two.
pub const HEADER: &str = ".intel_syntax noprefix\n.code16\n.arch i8086, jumps\n";

#[derive(Default)]
pub struct Plan {
    /// All that is wanted, as [`Module::reachable`] gives it.
    pub symbols: Vec<Symbol>,
    /// Those that other files name.
    pub exported: Vec<Symbol>,
    /// The functions among them that are bytecode. Each group starts a page.
    pub bytecode: Vec<Vec<Symbol>>,
    /// Whether native code is to be a little smaller, for a jump more in some calls and returns.
    pub shares_endings: bool,
}

pub struct Output {
    /// Data, native code, and the bytecode's handlers.
    pub text: String,
    /// The source of each page of each group, without a section.
    pub pages: Vec<Vec<String>>,
    pub stack: BTreeMap<Symbol, StackUse>,
}

/// All counts are bytes below the function's return address.
pub struct StackUse {
    pub deepest: u32,
    /// Each callee, unless it is reached through a pointer, with all that lies above its own use.
    pub calls: Vec<(Option<Symbol>, u32)>,
    /// What it takes besides if it is entered by its address, as native code is.
    pub entry: u32,
}

impl Module {
    pub fn generate(&self, plan: &Plan) -> Output {
        let compile = |&it: &Symbol| (it, self.functions[&it].compile(Form::Bytecode));
        let interpreted = BTreeMap::from_iter(plan.bytecode.iter().flatten().map(compile));
        let entry = |callee: Symbol| match interpreted.contains_key(&callee) {
            true => bytecode::entry_bytes(self.functions[&callee].low.argument_bytes()),
            false => 0,
        };
        let mut output = Output { text: HEADER.into(), pages: Vec::new(), stack: BTreeMap::new() };
        let mut entered = BTreeSet::from_iter(plan.exported.iter().copied());
        let (mut names, mut native) = (Vec::new(), Vec::new());
        for &symbol in &plan.symbols {
            let name = self.name(symbol);
            entered.extend(self.addresses(symbol));
            if let Some(code) = interpreted.get(&symbol) {
                let is_interpreted = |callee| interpreted.contains_key(&callee);
                output
                    .stack
                    .insert(symbol, bytecode::stack_use(code, is_interpreted, entry(symbol)));
            } else if let Some(function) = self.functions.get(&symbol) {
                entered.extend(self.callees(symbol));
                names.push(name.to_owned());
                native.push(function.native().instructions.clone());
                output.stack.insert(symbol, native_stack_use(function.native(), entry));
            } else if let Some(datum) = self.data.get(&symbol) {
                output.text += &datum.text(name, &self.symbols);
            } else if let Some(routine) =
                ROUTINES.split("\n\n").find(|it| it.contains(&format!("{name}:\n")))
            {
                output.text += &format!(".text\n{routine}\n.size {name}, . - {name}\n");
            }
        }
        if plan.shares_endings {
            let endings = endings::share(&mut native);
            names.extend((0..endings.len()).map(|number| format!("{ENDING}{number}")));
            native.extend(endings);
        }
        for (number, (name, code)) in names.iter().zip(&native).enumerate() {
            output.text += &self.native_text(name, code, &format!(".L{number}_"));
        }
        if !interpreted.is_empty() {
            let (handlers, pages) =
                bytecode::generate(self, &plan.bytecode, &interpreted, &entered);
            output.text += &handlers;
            output.pages = pages;
        }
        output.text.extend(plan.exported.iter().map(|&it| format!(".globl {}\n", self.name(it))));
        output
    }

    fn native_text(&self, name: &str, code: &[Instruction], labels: &str) -> String {
        let rows = String::from_iter(code.iter().map(|it| it.text(&self.symbols, labels) + "\n"));
        format!(".text\n.type {name}, @function\n{name}:\n{rows}.size {name}, . - {name}\n")
    }
}

fn native_stack_use(code: &Code, entry: impl Fn(Symbol) -> u32) -> StackUse {
    let returning = u32::from(Form::Native.return_address_bytes());
    let calls = code.calls.iter().map(|&(callee, depth)| {
        let callee = callee.and_then(|it| it.symbol);
        (callee, depth.map_or(0, |depth| depth + returning) + callee.map_or(0, &entry))
    });
    // A panic is a call too.
    StackUse { deepest: code.deepest + returning, calls: calls.collect(), entry: 0 }
}
