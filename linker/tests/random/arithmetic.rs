//! Statements that compute with integers. Each guards its operands against poison.

use crate::builder::Builder;
use crate::evaluator;
use crate::value::{Type, Value, mask};

pub const PLAIN_OPERATIONS: &[&str] = &["add", "add", "sub", "sub", "mul", "and", "or", "xor"];
const PREDICATES: &[&str] = &["eq", "ne", "ult", "ule", "ugt", "uge", "slt", "sle", "sgt", "sge"];

impl Builder<'_> {
    pub fn plain_operation(&mut self) {
        let (width, operation) = (self.width_up_to_128(), self.pick(PLAIN_OPERATIONS));
        let [a, b] = self.two_operands(width);
        let result = self.binary(operation, a, b);
        self.keep(result);
    }

    pub fn division(&mut self) {
        let width = self.width();
        // With one bit, the only divisor is -1, which may overflow.
        let is_signed = width > 1 && self.one_in(2);
        let operation = self.pick(if is_signed { &["sdiv", "srem"] } else { &["udiv", "urem"] });
        let mut dividend = self.variable(width);
        let bit = self.below(width);
        let divisor = if self.one_in(2) {
            let bits = self.constant(width);
            let bits = self.module.machine.get(bits).max(1);
            if is_signed && bits == mask(width) {
                dividend = self.binary("or", dividend, Value::constant(width, 1));
            }
            Value::constant(width, bits)
        } else {
            let (divisor, bit) = (self.variable(width), self.pick(&[0, bit]));
            let divisor = self.binary("or", divisor, Value::constant(width, 1 << bit));
            let other_bit = Value::constant(width, !(1 << ((bit + 1) % width)));
            if is_signed { self.binary("and", divisor, other_bit) } else { divisor }
        };
        let result = self.binary(operation, dividend, divisor);
        self.keep(result);
    }

    fn constant_count(&mut self, width: u32) -> Value {
        let usual = self.pick(&[1, 2, 7, 8, 8, 9, 15, 16, 16, 17, 24, 32, width - 1]);
        let count = if usual < width && !self.one_in(3) { usual } else { self.below(width) };
        Value::constant(width, count.into())
    }

    pub fn shift_count(&mut self, width: u32) -> Value {
        if !self.one_in(3) {
            self.constant_count(width)
        } else if width.is_power_of_two() && self.one_in(2) {
            let count = self.variable(width);
            self.binary("and", count, Value::constant(width, (width - 1).into()))
        } else {
            let count = self.variable(8);
            let count = self.binary("urem", count, Value::constant(8, width.into()));
            self.convert("zext nneg", count, width)
        }
    }

    pub fn shift(&mut self) {
        let (width, operation) = (self.width_up_to_128(), self.pick(&["shl", "lshr", "ashr"]));
        let value = if self.one_in(8) { self.constant(width) } else { self.variable(width) };
        let count = self.shift_count(width);
        let result = self.binary(operation, value, count);
        self.keep(result);
    }

    fn comparison(&mut self) -> Value {
        let (width, predicate) = (self.width_up_to_128(), self.pick(PREDICATES));
        let [a, b] = self.two_operands(width);
        match self.below(8) {
            // The flags of the operation may serve for the comparison.
            0 | 1 => {
                let operation = self.pick(&["and", "and", "add", "sub", "or", "xor"]);
                let result = self.binary(operation, a, b);
                if self.one_in(2) {
                    self.keep(result);
                }
                self.compare(predicate, result, Value::constant(width, 0))
            }
            // Operands that differ in one bit, so that no word of them can be left out.
            2 => {
                let bit = Value::constant(width, 1 << self.below(width));
                let near = self.binary("or", a, bit);
                self.compare(predicate, a, near)
            }
            3 if width % 8 == 0 => {
                let place = self.place(width / 8, false);
                let loaded = self.load(Type::Integer(width), place.pointer);
                self.compare(predicate, loaded, b)
            }
            _ => self.compare(predicate, a, b),
        }
    }

    /// An `i1` for a branch or a `select`. Later code may use it too.
    pub fn condition(&mut self) -> Value {
        let condition = match self.below(12) {
            0 => self.variable(1),
            1..4 => {
                let (a, b) = (self.condition(), self.comparison());
                match self.below(6) {
                    0 => self.binary("and", a, b),
                    1 => self.binary("or", a, b),
                    2 => self.binary("xor", a, b),
                    3 => self.select(a, b, Value::constant(1, 0)),
                    4 => self.select(a, Value::constant(1, 1), b),
                    _ => {
                        let not_b = self.binary("xor", b, Value::constant(1, 1));
                        let other = self.comparison();
                        self.select(a, not_b, other)
                    }
                }
            }
            _ => self.comparison(),
        };
        if self.one_in(5) {
            self.keep(condition);
        }
        if self.is_large && self.one_in(8) {
            self.statement();
        }
        condition
    }

    pub fn kept_condition(&mut self) {
        let condition = self.condition();
        self.keep(condition);
    }

    pub fn selection(&mut self) {
        let width = self.width();
        let (a, b, condition) = (self.operand(width), self.operand(width), self.condition());
        let result = self.select(condition, a, b);
        self.keep(result);
    }

    pub fn cast(&mut self) {
        let (from, to) = (self.any_width(), self.width());
        let (value, extension) = (self.variable(from), self.pick(&["zext", "sext"]));
        let result = match self.below(8) {
            0 => self.define(value.of, format!("freeze {}", value.typed()), move |m| m.get(value)),
            1 => {
                let word = self.convert(extension, value, 16);
                let pointer = self.reinterpret(word);
                self.reinterpret(pointer)
            }
            _ => self.convert(extension, value, to),
        };
        self.keep(result);
    }

    fn two_widths(&mut self) -> (u32, u32) {
        let usual = self.pick(&[(8, 8), (8, 8), (16, 16), (16, 16), (32, 32), (8, 16), (16, 8)]);
        if self.one_in(4) { (self.any_width().min(32), self.any_width().min(32)) } else { usual }
    }

    pub fn join_halves(&mut self) {
        let (low_width, high_width) = self.two_widths();
        let width = low_width + high_width;
        let [low, high] = [low_width, high_width].map(|half| {
            let value = self.variable(half);
            self.convert("zext", value, width)
        });
        let high = self.binary("shl nuw", high, Value::constant(width, low_width.into()));
        let operation = self.pick(&["or disjoint", "or disjoint", "or", "add nuw"]);
        let (a, b) = self.pick(&[(low, high), (high, low)]);
        let whole = self.binary(operation, a, b);
        self.keep(whole);
    }

    pub fn split_halves(&mut self) {
        let (low_width, high_width) = self.two_widths();
        let width = low_width + high_width;
        let whole = if self.one_in(3) {
            // A widening multiplication.
            let extension = self.pick(&["zext", "sext"]);
            let [a, b] = self.two_operands(low_width).map(|v| self.convert(extension, v, width));
            self.binary("mul", a, b)
        } else {
            self.variable(width)
        };
        let high = self.binary("lshr", whole, Value::constant(width, low_width.into()));
        for (part, width) in [(high, high_width), (whole, low_width)] {
            let part = self.convert("zext", part, width);
            self.keep(part);
        }
    }

    pub fn pair_round_trip(&mut self) {
        let widths = [self.width(), self.any_width()];
        let [a, b] = [(); 2].map(|()| {
            let [first, second] = widths.map(|width| self.operand(width));
            self.pair(first, second)
        });
        let condition = self.condition();
        let pair = self.select(condition, a, b);
        self.keep_fields(pair);
    }

    fn intrinsic(
        &mut self,
        of: Type,
        name: &str,
        arguments: Vec<Value>,
        meaning: impl Fn(&[u128]) -> u128 + 'static,
    ) -> Value {
        let name = format!("llvm.{name}.{}", arguments[0].of);
        let text = self.external(&of.to_string(), &name, &arguments);
        self.define(of, text, move |machine| meaning(&machine.get_all(&arguments)))
    }

    pub fn binary_intrinsic(&mut self) {
        let operation = self.pick(&[
            "umin", "umax", "smin", "smax", "ucmp", "scmp", "uadd.sat", "usub.sat", "sadd.sat",
            "ssub.sat",
        ]);
        let width = self.width();
        let (of, name) = if operation.ends_with("cmp") {
            let of = Type::Integer(self.pick(&[8, 8, 16, 32, 2]));
            (of, format!("{operation}.{of}"))
        } else {
            (Type::Integer(width), operation.into())
        };
        let arguments = self.two_operands(width).to_vec();
        let result = self.intrinsic(of, &name, arguments, move |bits| {
            evaluator::binary(operation, width, bits[0], bits[1])
        });
        self.keep(result);
    }

    pub fn unary_intrinsic(&mut self) {
        let operation = self.pick(&["abs", "ctpop", "ctlz", "cttz", "bswap", "bitreverse"]);
        let width = self.width().next_multiple_of(if operation == "bswap" { 16 } else { 1 });
        let mut arguments = vec![self.variable(width)];
        if matches!(operation, "abs" | "ctlz" | "cttz") {
            // The flag makes poison of zero or of the lowest number. Neither has this bit.
            let may_be_poison = width > 1 && self.one_in(3);
            if may_be_poison {
                let bit = Value::constant(width, 1 << self.below(width - 1));
                arguments[0] = self.binary("or", arguments[0], bit);
            }
            arguments.push(Value::constant(1, may_be_poison.into()));
        }
        let result = self.intrinsic(Type::Integer(width), operation, arguments, move |bits| {
            evaluator::unary(operation, width, bits[0])
        });
        self.keep(result);
    }

    pub fn funnel_shift(&mut self) {
        let (width, operation) = (self.width(), self.pick(&["fshl", "fshr"]));
        let [high, other] = self.two_operands(width);
        let low = self.pick(&[high, other]);
        let count = if self.one_in(2) { self.constant_count(width) } else { self.operand(width) };
        let result = self.intrinsic(high.of, operation, vec![high, low, count], move |bits| {
            evaluator::funnel_shift(operation, width, [bits[0], bits[1], bits[2]])
        });
        self.keep(result);
    }

    pub fn overflow(&mut self) {
        let operation = self.pick(&["uadd", "usub", "umul", "sadd", "ssub", "smul"]);
        let (width, name) = (self.width(), format!("{operation}.with.overflow"));
        let arguments = self.two_operands(width).to_vec();
        let pair = self.intrinsic(Type::Pair(width, 1), &name, arguments, move |bits| {
            evaluator::with_overflow(operation, width, bits[0], bits[1])
        });
        let fields = self.fields(pair);
        self.keep(fields[0]);
        if self.one_in(2) { self.branch_on(fields[1]) } else { self.keep(fields[1]) }
    }
}
