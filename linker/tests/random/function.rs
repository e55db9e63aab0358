//! Whole functions, and calls of them.

use crate::builder::Builder;
use crate::case::Module;
use crate::evaluator::{Machine, Step};
use crate::memory::{BUFFER_BYTES, Place};
use crate::value::{Type, Value, pick, random_width, typed_list};
use fastrand::Rng;
use std::mem;
use std::rc::Rc;

/// How many bytes a function may use behind its pointer parameter.
const POINTED_BYTES: u32 = BUFFER_BYTES / 2;
/// The most instructions that one call site may cause to run.
const DEAREST_CALL: usize = 2000;
/// Results come back in registers.
const RESULT_WORDS: u32 = 4;

#[derive(Clone, PartialEq)]
pub struct Signature {
    /// At most one is a pointer, so that a function's buffers never overlap.
    pub parameters: Vec<Type>,
    pub result: Type,
}

pub struct Function {
    pub name: String,
    pub signature: Signature,
    /// With its globals.
    pub text: String,
    pub callees: Vec<Rc<Function>>,
    /// What the test passes for a pointer parameter.
    pub buffer: Option<Value>,
    parameters: Vec<Value>,
    steps: Vec<Step>,
    result: Value,
    variables: usize,
    cost: usize,
}

impl Signature {
    /// Gives the width that most operations should have, too.
    fn random(rng: &mut Rng, is_large: bool) -> (Self, u32) {
        // In small functions every width gets its turn, odd or not.
        let width = match is_large {
            true => pick(rng, &[8, 16, 16, 16, 32]),
            false if rng.bool() => random_width(rng),
            false => pick(rng, &[1, 2, 3, 5, 12, 24, 32, 40, 48, 56, 64]),
        };
        let count = if is_large || rng.u8(..5) == 0 { rng.u8(..=8) } else { 2 };
        let mut parameters: Vec<_> = (0..count)
            .map(|index| if index < 2 { width } else { random_width(rng) })
            .map(Type::Integer)
            .collect();
        if count > 2 && rng.u8(..3) == 0 {
            parameters[2] = Type::Pointer;
        }
        rng.shuffle(&mut parameters);
        // A narrow result would hide many faults.
        let (first, second) =
            (if width < 8 { pick(rng, &[width, 16]) } else { width }, random_width(rng));
        let first = if is_large { first.max(16) } else { first };
        let is_pair = rng.u8(..5) == 0 && first.div_ceil(16) + second.div_ceil(16) <= RESULT_WORDS;
        let result = if is_pair { Type::Pair(first, second) } else { Type::Integer(first) };
        (Self { parameters, result }, width)
    }
}

impl Function {
    pub fn random(module: &mut Module) -> Self {
        let name = format!("@f{}", module.functions.len());
        let is_large = module.rng.u8(..5) == 0;
        let (mut signature, width) = Signature::random(&mut module.rng, is_large);
        // Indirect calls choose between functions of one signature.
        if !is_large && !module.functions.is_empty() && module.rng.u8(..6) == 0 {
            signature = pick(&mut module.rng, &module.functions).signature.clone();
        }
        let mut b = Builder::new(module, width, is_large);
        let parameters: Vec<_> =
            signature.parameters.iter().map(|&of| b.new_variable(of)).collect();
        let mut buffer = None;
        for &parameter in &parameters {
            if parameter.of == Type::Pointer {
                b.buffers.push(Place {
                    pointer: parameter,
                    room: POINTED_BYTES,
                    is_writable: true,
                });
                buffer = Some(b.global_buffer("global"));
            } else {
                b.keep(parameter);
            }
        }
        let operations = if is_large { 60 + b.below(60) } else { 1 + b.below(3) };
        while b.code.lines.len() < operations as usize {
            b.statement();
        }
        b.keep_checksums();
        // Folding in a forgotten operand would only make a small function harder to read.
        let start = if parameters.len() == 2 && !is_large { 2 } else { 0 };
        let result = match signature.result {
            Type::Pair(first, second) => {
                let (first, second) = (b.digest(start, first), b.operand(second));
                b.pair(first, second)
            }
            Type::Integer(width) => b.digest(start, width),
            Type::Pointer => unreachable!("no address reaches a result"),
        };
        b.line(format!("ret {}", result.typed()));

        let head = format!("define internal {} {name}({}) {{", result.of, typed_list(&parameters));
        let lines = [b.globals, vec![head, "b0:".into()], b.prologue.lines, b.code.lines];
        Self {
            name,
            signature,
            text: lines.concat().join("\n") + "\n}\n",
            callees: b.callees,
            buffer,
            parameters,
            steps: b.prologue.steps.into_iter().chain(b.code.steps).collect(),
            result,
            variables: b.used.len(),
            cost: b.cost,
        }
    }

    pub fn evaluate(&self, machine: &mut Machine, arguments: &[Value]) -> u128 {
        let arguments = machine.get_all(arguments);
        let callers = mem::replace(&mut machine.variables, vec![0; self.variables]);
        self.parameters.iter().zip(arguments).for_each(|(&p, bits)| machine.set(p, bits));
        machine.run(&self.steps);
        let result = machine.get(self.result);
        machine.variables = callers;
        result
    }
}

impl Builder<'_> {
    pub fn call(&mut self) {
        self.call_with(None);
    }

    /// Calls an earlier function, if possible one that may write to `place`.
    pub fn call_with(&mut self, place: Option<Place>) {
        let place = place.filter(|place| place.room >= POINTED_BYTES);
        let mut choices = self.module.functions.clone();
        choices.retain(|function| function.cost * self.repeats <= DEAREST_CALL);
        if place.is_some() && choices.iter().any(|function| function.buffer.is_some()) {
            choices.retain(|function| function.buffer.is_some());
        }
        if choices.is_empty() {
            return self.plain_operation();
        }
        let first = self.pick(&choices);
        let argument = |&of| match of {
            Type::Integer(width) => self.operand(width),
            _ => place.unwrap_or_else(|| self.place(POINTED_BYTES, true)).pointer,
        };
        let arguments: Vec<_> = first.signature.parameters.iter().map(argument).collect();

        let (mut second, mut takes_first) = (first.clone(), Value::constant(1, 1));
        let mut target = first.name.clone();
        if self.one_in(3) {
            choices.retain(|function| function.signature == first.signature);
            (second, takes_first) = (self.pick(&choices), self.condition());
            target = self.function_pointer(takes_first, &first.name, &second.name).to_string();
        }
        self.cost += first.cost.max(second.cost) * self.repeats;
        self.callees.extend([first.clone(), second.clone()]);
        let of = first.signature.result;
        let text = format!("call {of} {target}({})", typed_list(&arguments));
        let result = self.define(of, text, move |machine| {
            let callee = if machine.get(takes_first) != 0 { &first } else { &second };
            callee.evaluate(machine, &arguments)
        });
        self.keep_fields(result);
    }

    /// The evaluator goes by the condition, and never looks at this pointer.
    fn function_pointer(&mut self, takes_first: Value, first: &str, second: &str) -> Value {
        if self.one_in(2) {
            let text = format!("select i1 {takes_first}, ptr {first}, ptr {second}");
            return self.define(Type::Pointer, text, |_| 0);
        }
        let entries = format!("[2 x ptr] [ptr {second}, ptr {first}]");
        let (table, index) =
            (self.global("constant", &entries, &[0; 2]), self.convert("zext", takes_first, 16));
        let text = format!("getelementptr inbounds nuw ptr, ptr {table}, i16 {index}");
        let entry = self.define(Type::Pointer, text, move |machine| machine.get(table));
        self.load(Type::Pointer, entry)
    }
}
