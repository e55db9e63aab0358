//! Builds a function's text and its meaning side by side, and chooses operands.

use crate::case::Module;
use crate::evaluator::{self, Machine, Step};
use crate::function::Function;
use crate::memory::Place;
use crate::value::{Source, Type, Value, mask, pick, random_width, signed, typed_list};
use std::mem;
use std::rc::Rc;

#[derive(Default)]
pub struct Code {
    pub lines: Vec<String>,
    pub steps: Vec<Step>,
}

/// What dominates the instruction being written, and so may be its operand.
#[derive(Clone, Default)]
pub struct Scope {
    pub values: Vec<Value>,
    pub places: Vec<Place>,
}

pub struct Builder<'a> {
    pub module: &'a mut Module,
    /// Allocas and their initialisation.
    pub prologue: Code,
    pub code: Code,
    pub globals: Vec<String>,
    pub callees: Vec<Rc<Function>>,
    pub buffers: Vec<Place>,
    pub scope: Scope,
    /// For each variable, whether it has been chosen as an operand.
    pub used: Vec<bool>,
    /// The block being written, and how many there are.
    pub block: usize,
    pub blocks: usize,
    /// How many branches and loops enclose this block.
    pub depth: u32,
    /// The most times that this block runs in one call.
    pub repeats: usize,
    /// The most instructions that one call runs, roughly.
    pub cost: usize,
    /// The width of most operations.
    pub usual_width: u32,
    pub is_large: bool,
}

type Statement = fn(&mut Builder);

/// Each kind of statement, after its weight.
const STATEMENTS: &[(u32, Statement)] = &[
    (14, |b| b.plain_operation()),
    (7, |b| b.division()),
    (9, |b| b.shift()),
    (4, |b| b.kept_condition()),
    (5, |b| b.selection()),
    (5, |b| b.cast()),
    (4, |b| b.join_halves()),
    (3, |b| b.split_halves()),
    (1, |b| b.pair_round_trip()),
    (8, |b| b.binary_intrinsic()),
    (4, |b| b.unary_intrinsic()),
    (2, |b| b.funnel_shift()),
    (4, |b| b.overflow()),
    (4, |b| b.plain_load()),
    (4, |b| b.plain_store()),
    (4, |b| b.update_in_place()),
    (3, |b| b.overtaken_load()),
    (1, |b| b.own_alloca()),
    (2, |b| b.compare_pointers()),
    (3, |b| b.block_write()),
    (2, |b| b.block_compare()),
    (5, |b| b.call()),
    (6, |b| b.branch()),
    (2, |b| b.switch()),
    (3, |b| b.bounded_loop()),
];

impl<'a> Builder<'a> {
    pub fn new(module: &'a mut Module, usual_width: u32, is_large: bool) -> Self {
        Self {
            module,
            prologue: Code::default(),
            code: Code::default(),
            globals: Vec::new(),
            callees: Vec::new(),
            buffers: Vec::new(),
            scope: Scope::default(),
            used: Vec::new(),
            block: 0,
            blocks: 1,
            depth: 0,
            repeats: 1,
            cost: 0,
            usual_width,
            is_large,
        }
    }

    pub fn statement(&mut self) {
        let mut ticket = self.below(STATEMENTS.iter().map(|(weight, _)| weight).sum());
        for &(weight, statement) in STATEMENTS {
            if ticket < weight {
                return statement(self);
            }
            ticket -= weight;
        }
    }

    pub fn below(&mut self, limit: u32) -> u32 {
        self.module.rng.u32(..limit)
    }

    pub fn one_in(&mut self, chances: u32) -> bool {
        self.below(chances) == 0
    }

    pub fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        pick(&mut self.module.rng, choices)
    }

    pub fn any_width(&mut self) -> u32 {
        random_width(&mut self.module.rng)
    }

    pub fn width(&mut self) -> u32 {
        if self.is_large && self.one_in(2) { self.any_width() } else { self.usual_width }
    }

    pub fn width_up_to_128(&mut self) -> u32 {
        if self.one_in(50) { 128 } else { self.width() }
    }

    pub fn constant(&mut self, width: u32) -> Value {
        Value::random(&mut self.module.rng, width)
    }

    pub fn operand(&mut self, width: u32) -> Value {
        if self.one_in(3) { self.constant(width) } else { self.variable(width) }
    }

    /// At most one is a constant, mostly the second, as in optimised code.
    pub fn two_operands(&mut self, width: u32) -> [Value; 2] {
        let (first, second) = (self.variable(width), self.operand(width));
        if self.one_in(6) { [second, first] } else { [first, second] }
    }

    pub fn variable(&mut self, width: u32) -> Value {
        let mut choices = self.scope.values.clone();
        if choices.iter().any(|value| value.width() == width) {
            choices.retain(|value| value.width() == width);
        }
        // An operation on a value and itself tests little, so prefer one not yet used.
        let unused: Vec<_> = choices.iter().copied().filter(|&v| !self.is_used(v)).collect();
        let value = match (unused.is_empty(), choices.is_empty()) {
            (false, _) if !self.one_in(4) => self.pick(&unused),
            (_, false) => self.pick(&choices),
            (_, true) => self.fresh_variable(width),
        };
        if let Source::Variable(number) = value.source {
            self.used[number] = true;
        }
        if width > 2 * value.width() && width > 16 && !self.one_in(3) {
            return self.fresh_variable(width);
        }
        let extension = self.pick(&["zext", "sext"]);
        self.convert(extension, value, width)
    }

    fn is_used(&self, value: Value) -> bool {
        matches!(value.source, Source::Variable(number) if self.used[number])
    }

    /// Offers a value to later statements.
    pub fn keep(&mut self, value: Value) {
        if !self.scope.values.contains(&value) {
            self.scope.values.push(value);
        }
    }

    /// Folds into one value all that was kept since `start` and is not yet used, so that a fault
    /// anywhere shows. Some used values join them, and so stay live for long.
    pub fn digest(&mut self, start: usize, width: u32) -> Value {
        let mut digest = None;
        let kept = self.scope.values[start..].to_vec();
        for value in kept {
            if self.is_used(value) && !(self.is_large && self.one_in(4)) {
                continue;
            }
            let part = self.fold(value, width);
            let operation = self.pick(&["add", "sub", "xor"]);
            digest = Some(digest.map_or(part, |digest| self.binary(operation, digest, part)));
        }
        digest.unwrap_or_else(|| self.operand(width))
    }

    /// Converts a value so that each of its bits still counts.
    fn fold(&mut self, mut value: Value, width: u32) -> Value {
        while value.width() > width {
            let half = (value.width().next_power_of_two() / 2).max(width);
            let high = self.binary("lshr", value, Value::constant(value.width(), half.into()));
            let [high, low] = [high, value].map(|part| self.convert("zext", part, half));
            value = self.binary("add", high, low);
        }
        self.convert("zext", value, width)
    }

    pub fn new_variable(&mut self, of: Type) -> Value {
        self.used.push(false);
        Value { of, source: Source::Variable(self.used.len() - 1) }
    }

    pub fn line(&mut self, text: String) {
        self.cost += self.repeats;
        self.code.lines.push(format!("  {text}"));
    }

    pub fn effect(&mut self, text: String, meaning: impl Fn(&mut Machine) + 'static) {
        self.line(text);
        self.code.steps.push(Box::new(meaning));
    }

    pub fn define(
        &mut self,
        of: Type,
        text: String,
        meaning: impl Fn(&mut Machine) -> u128 + 'static,
    ) -> Value {
        let variable = self.new_variable(of);
        let kept_bits = if let Type::Integer(width) = of { mask(width) } else { u128::MAX };
        self.effect(format!("{variable} = {text}"), move |machine| {
            let bits = meaning(machine);
            machine.set(variable, bits & kept_bits);
        });
        variable
    }

    pub fn in_prologue<T>(&mut self, write: impl FnOnce(&mut Self) -> T) -> T {
        mem::swap(&mut self.code, &mut self.prologue);
        let result = write(self);
        mem::swap(&mut self.code, &mut self.prologue);
        result
    }

    /// Declares a function, and gives the text of a call of it.
    pub fn external(&mut self, result: &str, name: &str, arguments: &[Value]) -> String {
        let types: Vec<_> = arguments.iter().map(|argument| argument.of.to_string()).collect();
        self.module.declarations.insert(format!("declare {result} @{name}({})", types.join(", ")));
        format!("call {result} @{name}({})", typed_list(arguments))
    }

    /// The operation may be followed by flags.
    pub fn binary(&mut self, operation: &'static str, a: Value, b: Value) -> Value {
        let name = operation.split_once(' ').map_or(operation, |(name, _flags)| name);
        self.define(a.of, format!("{operation} {}, {b}", a.typed()), move |machine| {
            evaluator::binary(name, a.width(), machine.get(a), machine.get(b))
        })
    }

    pub fn compare(&mut self, predicate: &'static str, a: Value, b: Value) -> Value {
        let text = format!("icmp {predicate} {}, {b}", a.typed());
        self.define(Type::Integer(1), text, move |machine| {
            evaluator::compare(predicate, a.width(), machine.get(a), machine.get(b)).into()
        })
    }

    pub fn select(&mut self, condition: Value, a: Value, b: Value) -> Value {
        self.define(a.of, format!("select {}", typed_list(&[condition, a, b])), move |machine| {
            machine.get(if machine.get(condition) != 0 { a } else { b })
        })
    }

    /// Extends as told, or truncates.
    pub fn convert(&mut self, extension: &'static str, value: Value, width: u32) -> Value {
        if value.width() == width {
            return value;
        }
        let operation = if width < value.width() { "trunc" } else { extension };
        let text = format!("{operation} {} to i{width}", value.typed());
        self.define(Type::Integer(width), text, move |machine| match operation {
            "sext" => signed(machine.get(value), value.width()) as u128,
            _ => machine.get(value),
        })
    }

    pub fn pair(&mut self, first: Value, second: Value) -> Value {
        let of = Type::Pair(first.width(), second.width());
        let text = format!("insertvalue {of} poison, {}, 0", first.typed());
        let half = self.define(of, text, move |machine| machine.get(first));
        let text = format!("insertvalue {}, {}, 1", half.typed(), second.typed());
        self.define(of, text, move |machine| machine.get(half) | machine.get(second) << 64)
    }

    /// The fields of a pair, or any other value itself.
    pub fn fields(&mut self, value: Value) -> Vec<Value> {
        let Type::Pair(first, second) = value.of else { return vec![value] };
        let extract = |(index, width)| {
            let text = format!("extractvalue {}, {index}", value.typed());
            self.define(Type::Integer(width), text, move |m| m.get(value) >> (64 * index))
        };
        [(0, first), (1, second)].map(extract).to_vec()
    }

    pub fn keep_fields(&mut self, value: Value) {
        self.fields(value).into_iter().for_each(|field| self.keep(field));
    }
}
