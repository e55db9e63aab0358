//! Finds the deepest call chain, from what the generator says of each function. The rules are those
//! of [`crate::stack`].

use crate::names::demangle;
use crate::stack::{Chain, Root, Routine};
use anyhow::{Context, Result, bail, ensure};
use quartet_i8086::{Module, Output, Symbol};
use std::collections::HashMap;

const RETURN_ADDRESS: u32 = 2;

pub struct Walker<'a> {
    module: &'a Module,
    output: &'a Output,
    routines: &'a [Routine],
    /// Functions that start a stack: their addresses are taken, but not to call them.
    pub roots: Vec<Symbol>,
    /// If it is set, only the chains that end in this routine count.
    pub goal: Option<&'a str>,
    known: HashMap<Symbol, Option<Chain>>,
    callers: Vec<Symbol>,
}

impl<'a> Walker<'a> {
    pub fn new(module: &'a Module, output: &'a Output, routines: &'a [Routine]) -> Walker<'a> {
        let (roots, known, callers) = Default::default();
        Walker { module, output, routines, roots, goal: None, known, callers }
    }

    pub fn find(&self, roots: &[Root<&str>]) -> Result<Vec<Symbol>> {
        let mut found = Vec::new();
        for root in roots {
            let count = found.len();
            found
                .extend(self.output.stack.keys().filter(|&&it| root.matches(self.module.name(it))));
            ensure!(found.len() > count, "no function matches the stack root {root:?}");
        }
        Ok(found)
    }

    /// The deepest chain from any of `roots`, with a reserve and the root's return address.
    pub fn deepest(&mut self, roots: &[Root<&str>], reserve: u32) -> Result<Chain> {
        let chain =
            self.through_addresses("(reserve)", reserve + RETURN_ADDRESS, &self.find(roots)?)?;
        chain.with_context(|| format!("nothing calls {}", self.goal.unwrap_or("anything")))
    }

    /// The deepest of the calls that a caller with so many bytes on the stack makes as native code
    /// would.
    fn through_addresses(
        &mut self,
        caller: &str,
        bytes: u32,
        callees: &[Symbol],
    ) -> Result<Option<Chain>> {
        let mut deepest = None;
        for &callee in callees {
            let bytes = bytes + self.output.stack[&callee].entry;
            deepen(&mut deepest, self.chain(callee)?.map(|it| it.called_by(caller, bytes as i32)));
        }
        Ok(deepest)
    }

    fn chain(&mut self, function: Symbol) -> Result<Option<Chain>> {
        if let Some(chain) = self.known.get(&function) {
            return Ok(chain.clone());
        }
        if let Some(first) = self.callers.iter().position(|&caller| caller == function) {
            let cycle = self.callers[first..].iter().chain([&function]);
            let cycle = Vec::from_iter(cycle.map(|&it| demangle(self.module.name(it))));
            bail!("recursion leaves the stack without a bound:\n  {}", cycle.join("\n  calls "));
        }
        self.callers.push(function);
        let chain = self.walk(function)?;
        self.callers.pop();
        self.known.insert(function, chain.clone());
        Ok(chain)
    }

    fn walk(&mut self, function: Symbol) -> Result<Option<Chain>> {
        let (name, goal) = (self.module.name(function), self.goal);
        let alone = |bytes: u32| {
            goal.is_none_or(|it| it == name).then(|| Chain::default().called_by(name, bytes as i32))
        };
        let Some(usage) = self.output.stack.get(&function) else {
            let Some(routine) = self.routines.iter().find(|it| it.name == name) else {
                let caller =
                    self.callers.iter().rev().nth(1).map_or("", |&it| self.module.name(it));
                bail!(
                    "{} calls {name}, which is not a routine of the table of stacks",
                    demangle(caller)
                );
            };
            let mut deepest =
                self.through_addresses(name, routine.bytes, &self.find(routine.nested)?)?;
            deepen(&mut deepest, alone(routine.bytes));
            return Ok(deepest);
        };
        let mut deepest = alone(usage.deepest);
        for &(callee, bytes) in &usage.calls {
            let chain = match callee {
                Some(callee) => self.chain(callee)?.map(|it| it.called_by(name, bytes as i32)),
                None => {
                    let mut callees = self.module.functions_known_to(function);
                    callees.retain(|it| !self.roots.contains(it));
                    let unknown =
                        "makes an indirect call, but refers to no constant table of functions";
                    ensure!(!callees.is_empty(), "{} {unknown}", demangle(name));
                    self.through_addresses(name, bytes, &callees)?
                }
            };
            deepen(&mut deepest, chain);
        }
        Ok(deepest)
    }
}

fn deepen(deepest: &mut Option<Chain>, other: Option<Chain>) {
    if let Some(other) = other {
        deepest.get_or_insert_default().deepen(other);
    }
}
