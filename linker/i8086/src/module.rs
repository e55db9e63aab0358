//! A module in the low IR, and what leads to what in it.

use crate::data::Datum;
use crate::low::{self, Op, Operand};
use crate::lower::{self, library};
use crate::machine::{Code, Form};
use crate::symbols::{Symbol, Symbols};
use crate::{allocate, llvm, simplify};
use anyhow::{Context, Result, ensure};
use std::cell::OnceCell;
use std::collections::{BTreeMap, BTreeSet};

#[derive(Default)]
pub struct Module {
    pub(crate) symbols: Symbols,
    pub(crate) functions: BTreeMap<Symbol, Function>,
    pub(crate) data: BTreeMap<Symbol, Datum>,
}

pub(crate) struct Function {
    pub low: low::Function,
    /// Many programs share it.
    native: OnceCell<Code>,
}

impl Function {
    pub fn compile(&self, form: Form) -> Code {
        allocate::function(&self.low, form).finish()
    }

    pub fn native(&self) -> &Code {
        self.native.get_or_init(|| self.compile(Form::Native))
    }
}

impl Module {
    /// Fails on any IR that it does not know, and names that.
    pub fn parse(ir: &str) -> Result<Module> {
        let mut module = Module::default();
        module.add(ir)?;
        let mut pending = module.functions();
        while let Some(caller) = pending.pop() {
            for callee in module.references(caller) {
                if let Some(source) =
                    library::source(module.name(callee)).filter(|_| !module.is_function(callee))
                {
                    module.add(&source)?;
                    pending.push(callee);
                }
            }
        }
        Ok(module)
    }

    fn add(&mut self, ir: &str) -> Result<()> {
        let module = llvm::parse(ir)?;
        for global in &module.globals {
            let datum = Datum::of(global, &module.types, &mut self.symbols)
                .with_context(|| format!("compiling @{}", global.name))?;
            self.data.insert(self.symbols.intern(global.name), datum);
        }
        for source in &module.functions {
            let mut low = lower::function(source, &module, &mut self.symbols)
                .with_context(|| format!("compiling @{}", source.name))?;
            simplify::function(&mut low);
            self.functions.insert(
                self.symbols.intern(source.name),
                Function { low, native: OnceCell::new() },
            );
        }
        Ok(())
    }

    pub fn find(&self, name: &str) -> Option<Symbol> {
        self.symbols.find(name)
    }

    pub fn name(&self, symbol: Symbol) -> &str {
        self.symbols.name(symbol)
    }

    pub fn functions(&self) -> Vec<Symbol> {
        self.functions.keys().copied().collect()
    }

    pub fn is_function(&self, symbol: Symbol) -> bool {
        self.functions.contains_key(&symbol)
    }

    /// The constants and variables.
    pub fn data(&self) -> impl Iterator<Item = (Symbol, &[u8])> {
        self.data.iter().map(|(symbol, datum)| (*symbol, &datum.bytes[..]))
    }

    /// About what a function takes as native code.
    pub fn native_bytes(&self, function: Symbol) -> u32 {
        self.functions[&function].native().instructions.iter().map(|it| it.bytes()).sum()
    }

    fn instructions(&self, symbol: Symbol) -> impl Iterator<Item = &low::Instruction> {
        self.functions.get(&symbol).into_iter().flat_map(|it| it.low.instructions())
    }

    /// The symbols that a function or a datum names, other than to call them.
    pub fn addresses(&self, symbol: Symbol) -> Vec<Symbol> {
        let in_data = self.data.get(&symbol).into_iter().flat_map(|it| it.addresses.values());
        let in_code = self.instructions(symbol).flat_map(|it| {
            let offset = match it.op {
                Op::ReadFar(_, offset) | Op::WriteFar(_, offset) => offset.symbol,
                _ => None,
            };
            let operands = it
                .operands
                .iter()
                .skip(usize::from(!matches!(it.op, Op::Routine { .. }) && callee(it).is_some()));
            operands.filter_map(|it| it.symbol()).chain(offset)
        });
        in_data.filter_map(|it| it.symbol).chain(in_code).collect()
    }

    pub fn callees(&self, function: Symbol) -> Vec<Symbol> {
        self.instructions(function).filter_map(callee).collect()
    }

    pub fn references(&self, symbol: Symbol) -> Vec<Symbol> {
        [self.callees(symbol), self.addresses(symbol)].concat()
    }

    /// The roots and all that they lead to, each after one that names it. That includes symbols
    /// that the module lacks, but nothing that `is_left_out`.
    pub fn reachable(&self, roots: &[Symbol], is_left_out: impl Fn(Symbol) -> bool) -> Vec<Symbol> {
        let (mut pending, mut seen) =
            (Vec::from_iter(roots.iter().rev().copied()), BTreeSet::new());
        let mut order = Vec::new();
        while let Some(symbol) = pending.pop() {
            if !is_left_out(symbol) && seen.insert(symbol) {
                order.push(symbol);
                pending.extend(self.references(symbol).into_iter().rev());
            }
        }
        order
    }

    /// The functions whose addresses this one takes, itself or through tables.
    pub fn functions_known_to(&self, function: Symbol) -> Vec<Symbol> {
        let (mut pending, mut seen) = (self.addresses(function), BTreeSet::new());
        while let Some(symbol) = pending.pop() {
            if seen.insert(symbol) && !self.is_function(symbol) {
                pending.extend(self.addresses(symbol));
            }
        }
        seen.into_iter().filter(|&it| self.is_function(it)).collect()
    }

    /// What a function calls while it has interrupts off; `None` if it leaves them alone.
    pub fn calls_without_interrupts(&self, function: Symbol) -> Result<Option<Vec<Symbol>>> {
        if self.instructions(function).all(|it| it.op != Op::DisableInterrupts) {
            return Ok(None);
        }
        let blocks = &self.functions[&function].low.blocks;
        let (mut depths, mut callees) = (vec![0u32; blocks.len()], Vec::new());
        for (number, block) in blocks.iter().enumerate() {
            let mut depth = depths[number];
            for instruction in &block.instructions {
                match instruction.op {
                    Op::DisableInterrupts => depth += 1,
                    Op::RestoreInterrupts => depth = depth.saturating_sub(1),
                    Op::Return(_) => {
                        ensure!(depth == 0, "{} returns with interrupts off", self.name(function))
                    }
                    Op::Call { .. } if depth > 0 => {
                        callees.extend(
                            callee(instruction)
                                .map_or_else(|| self.functions_known_to(function), |it| vec![it]),
                        );
                    }
                    _ => {}
                }
            }
            block.successors.iter().for_each(|&next| depths[next] = depth.max(depths[next]));
        }
        Ok(Some(callees))
    }
}

fn callee(instruction: &low::Instruction) -> Option<Symbol> {
    match (instruction.op, instruction.operands.first()) {
        (Op::Call { .. }, Some(Operand::Constant(callee))) => callee.symbol,
        (Op::Routine { name, .. }, _) => Some(name),
        _ => None,
    }
}
