//! A module of random functions, with what it must report.

use crate::evaluator::Machine;
use crate::function::Function;
use crate::memory::CHECKSUM;
use crate::value::{Type, Value, typed_list};
use fastrand::Rng;
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

const CALLS_OF_EACH: usize = 4;
const HEADER: &str = "\
target datalayout = \"e-m:e-p:16:16-i32:16-i64:16-f32:16-f64:16-a:8-n8:16-S16\"
target triple = \"msp430-unknown-none-elf\"
";

/// What the functions of a module share while it is being generated.
pub struct Module {
    pub rng: Rng,
    pub machine: Machine,
    pub functions: Vec<Rc<Function>>,
    pub declarations: BTreeSet<String>,
}

pub struct Case {
    /// Defines `void @run()`, which passes each result to `void @report(i64)`.
    pub ir: String,
    pub expected: Vec<u64>,
    seed: u64,
    /// For each expected result, the function that gives it and the text of the call.
    origins: Vec<(Rc<Function>, String)>,
}

/// A module of `count` functions. A lower count gives the first of the same functions.
pub fn module(seed: u64, count: usize) -> Case {
    let mut module = Module {
        rng: Rng::with_seed(seed),
        machine: Machine::default(),
        functions: Vec::new(),
        declarations: BTreeSet::from(["declare void @report(i64)".into()]),
    };
    let ir = format!("{HEADER}\n{CHECKSUM}");
    let mut case = Case { ir, expected: Vec::new(), seed, origins: Vec::new() };
    let mut run = String::new();
    for _ in 0..count {
        let function = Rc::new(Function::random(&mut module));
        let calls: String =
            (0..CALLS_OF_EACH).map(|number| case.call(&mut module, &function, number)).collect();
        let Function { name, text, .. } = &*function;
        case.ir += &format!("\n{text}\ndefine internal void {name}.calls() {{\n");
        case.ir += &format!("start:\n{calls}  ret void\n}}\n");
        run += &format!("  call void {name}.calls()\n");
        module.functions.push(function);
    }
    case.ir += &format!("\ndefine void @run() {{\nstart:\n{run}  ret void\n}}\n\n");
    case.ir.extend(module.declarations.into_iter().map(|declaration| declaration + "\n"));
    case
}

impl Case {
    /// Notes what a call with random arguments must report, and gives its text.
    fn call(&mut self, module: &mut Module, function: &Rc<Function>, number: usize) -> String {
        let argument = |&of| match of {
            Type::Integer(width) => Value::random(&mut module.rng, width),
            _ => function.buffer.expect("a pointer parameter has a buffer"),
        };
        let arguments: Vec<_> = function.signature.parameters.iter().map(argument).collect();
        let bits = function.evaluate(&mut module.machine, &arguments);
        let (of, result) = (function.signature.result, format!("%r{number}"));
        let call = format!("{result} = call {of} {}({})", function.name, typed_list(&arguments));
        let mut text = format!("  {call}\n");
        let widths = match of {
            Type::Pair(first, second) => vec![first, second],
            Type::Integer(width) => vec![width],
            Type::Pointer => unreachable!("no address reaches a result"),
        };
        for (index, &width) in widths.iter().enumerate() {
            let (mut field, mut origin) = (result.clone(), call.clone());
            if widths.len() > 1 {
                field = format!("{result}.{index}");
                text += &format!("  {field} = extractvalue {of} {result}, {index}\n");
                origin += &format!(", field {index}");
            }
            if width < 64 {
                text += &format!("  {field}.wide = zext i{width} {field} to i64\n");
                field += ".wide";
            }
            text += &format!("  call void @report(i64 {field})\n");
            self.expected.push((bits >> (64 * index)) as u64);
            self.origins.push((function.clone(), origin));
        }
        text
    }

    /// Describes the first result that is wrong or missing, with the function that gave it.
    pub fn mismatch(&self, reported: &[u64]) -> Option<String> {
        let (seed, expected) = (self.seed, &self.expected);
        let index = (0..expected.len().max(reported.len()))
            .find(|&index| reported.get(index) != expected.get(index))?;
        let Some((function, call)) = self.origins.get(index) else {
            return Some(format!("seed {seed}: {} results, not {index}", reported.len()));
        };
        let found = reported.get(index).map_or("nothing".into(), |bits| format!("{bits:#x}"));
        let callees: BTreeMap<_, _> = function.callees.iter().map(|f| (&f.name, &f.text)).collect();
        let callees: String = callees.into_values().map(|text| format!("\n{text}")).collect();
        Some(format!(
            "seed {seed}: {call}\ngave {found}, not {:#x}\n\n{}{callees}",
            expected[index], function.text
        ))
    }
}
