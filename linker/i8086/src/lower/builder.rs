//! Writes a function in the low IR, and simplifies each operation on bytes and words as it comes.
//!
//! Rust packs small structures into integers. Most of that shifting and masking ends here, as moves
//! of bytes and words, or as nothing.

use crate::low::Width::{Byte, Word};
use crate::low::*;
use crate::symbols::{Constant, Symbols};
use std::collections::HashMap;

pub struct Builder<'s> {
    pub symbols: &'s mut Symbols,
    pub function: Function,
    /// What is in the rows of [`super::results`] at this point.
    pub cells: Vec<Operand>,
    current: usize,
    /// How each value with a single, pure instruction was made.
    definitions: HashMap<Value, (Op, Vec<Operand>)>,
    /// What the current block has computed.
    computed: HashMap<(Op, Vec<Operand>), Vec<Operand>>,
}

impl<'s> Builder<'s> {
    pub fn new(symbols: &'s mut Symbols) -> Builder<'s> {
        let function = Function { blocks: vec![Block::default()], ..Function::default() };
        let (definitions, computed) = Default::default();
        Builder { symbols, function, cells: Vec::new(), current: 0, definitions, computed }
    }

    pub fn current(&self) -> usize {
        self.current
    }

    pub fn new_block(&mut self) -> usize {
        self.function.blocks.push(Block::default());
        self.function.blocks.len() - 1
    }

    pub fn enter(&mut self, block: usize) {
        self.current = block;
        self.computed.clear();
    }

    fn new_value(&mut self) -> Value {
        self.function.values += 1;
        Value(self.function.values - 1)
    }

    /// Gives its address.
    pub fn new_variable(&mut self, bytes: u32) -> Operand {
        self.function.variable_bytes += bytes;
        Operand::Variable((self.function.variable_bytes as u16).wrapping_neg())
    }

    pub fn new_parameter(&mut self, block: usize) -> Operand {
        let value = self.new_value();
        self.function.blocks[block].parameters.push(value);
        Operand::Value(value)
    }

    pub fn emit(&mut self, op: Op, operands: &[Operand], results: usize) -> Vec<Operand> {
        let results = Vec::from_iter((0..results).map(|_| self.new_value()));
        let words = results.iter().copied().map(Operand::Value).collect();
        let instruction = Instruction { op, operands: operands.to_vec(), results };
        self.function.blocks[self.current].instructions.push(instruction);
        words
    }

    pub fn end(&mut self, op: Op, operands: &[Operand], successors: &[usize]) {
        self.emit(op, operands, 0);
        self.function.blocks[self.current].successors = successors.to_vec();
    }

    /// Of the jump in which a block ends.
    pub fn arguments_of(&mut self, block: usize) -> &mut Vec<Operand> {
        &mut self.function.blocks[block].instructions.last_mut().expect("it has ended").operands
    }

    pub fn jump(&mut self, target: usize) {
        self.end(Op::Jump, &[], &[target]);
    }

    /// For an operation whose results depend on nothing but its operands.
    pub fn compute(&mut self, op: Op, operands: &[Operand], results: usize) -> Vec<Operand> {
        let key = (op, operands.to_vec());
        if let Some(words) = self.computed.get(&key) {
            return words.clone();
        }
        let words = self.emit(op, operands, results);
        if let [Operand::Value(value)] = words[..] {
            self.definitions.insert(value, key.clone());
        }
        self.computed.insert(key, words.clone());
        words
    }

    fn one(&mut self, op: Op, operands: &[Operand]) -> Operand {
        self.compute(op, operands, 1)[0]
    }

    pub fn routine(&mut self, name: &str, operands: &[Operand], results: usize) -> Vec<Operand> {
        let name = self.symbols.intern(name);
        self.compute(Op::Routine { name, is_pure: true }, operands, results)
    }

    fn made_by(&self, op: Op, operand: Operand) -> Option<(Operand, Operand)> {
        let (made_by, operands) = self.definitions.get(&operand.value()?)?;
        (*made_by == op).then(|| (operands[0], operands[operands.len() - 1]))
    }

    /// The low and the high byte of a word, if they are at hand.
    pub fn halves(&self, word: Operand) -> Option<(Operand, Operand)> {
        match word.as_number() {
            Some(number) => Some((Operand::number(number & 0xff), Operand::number(number >> 8))),
            None if word == Operand::Undefined => Some((word, word)),
            None => self.made_by(Op::Pack, word),
        }
    }

    /// The byte that a word is known to equal.
    pub fn as_byte(&self, word: Operand) -> Option<Operand> {
        self.halves(word).filter(|(_, high)| *high == Operand::ZERO).map(|(low, _)| low)
    }

    fn in_value(&mut self, word: Operand) -> Operand {
        if let Operand::Value(_) = word { word } else { self.one(Op::Copy, &[word]) }
    }

    pub fn low_byte(&mut self, word: Operand) -> Operand {
        self.halves(word).map_or_else(|| self.in_value(word), |(low, _)| low)
    }

    pub fn high_byte(&mut self, word: Operand) -> Operand {
        if let Some((_, high)) = self.halves(word) {
            return high;
        }
        let word = self.in_value(word);
        self.one(Op::HighByte, &[word])
    }

    pub fn pack(&mut self, low: Operand, high: Operand) -> Operand {
        let number = |it: Operand| it.as_number().or((it == Operand::Undefined).then_some(0));
        match (number(low), number(high)) {
            _ if high == Operand::Undefined => low,
            (Some(low), Some(high)) => Operand::number(high << 8 | low),
            _ if self.made_by(Op::HighByte, high) == Some((low, low)) => low,
            _ => self.one(Op::Pack, &[low, high]),
        }
    }

    pub fn zero_extend(&mut self, byte: Operand) -> Operand {
        self.pack(byte, Operand::ZERO)
    }

    pub fn sign_extend(&mut self, byte: Operand) -> Operand {
        match byte.as_number() {
            Some(number) => Operand::number(number as i8 as u16),
            None => self.one(Op::SignExtend, &[byte]),
        }
    }

    pub fn binary(&mut self, op: Arithmetic, width: Width, a: Operand, b: Operand) -> Operand {
        use Arithmetic::*;
        let [a, b] = [a, b].map(|it| if it == Operand::Undefined { Operand::ZERO } else { it });
        let rank = |it: Operand| (it.as_number().is_some(), matches!(it, Operand::Constant(_)));
        let (a, b) = if op != Sub && rank(a) > rank(b) { (b, a) } else { (a, b) };
        let all = width.mask();
        match (op, a.as_number(), b.as_number()) {
            (_, Some(a), Some(b)) => {
                let results = [a.wrapping_add(b), a.wrapping_sub(b), a & b, a | b, a ^ b];
                return Operand::number(results[op as usize] & all);
            }
            (And, _, Some(0)) => return b,
            (_, _, Some(0)) => return a,
            (And, _, Some(mask)) if mask == all => return a,
            (Or, _, Some(mask)) if mask == all => return b,
            (Sub, _, Some(b)) => {
                return self.binary(Add, width, a, Operand::number(b.wrapping_neg() & all));
            }
            (Add, _, Some(offset)) if width == Word => match a {
                Operand::Constant(address) => return Operand::Constant(address.plus(offset)),
                Operand::Variable(start) => return Operand::Variable(start.wrapping_add(offset)),
                _ => {
                    if let Some((a, Operand::Constant(c))) = self.made_by(Op::Binary(Add, Word), a)
                        && c.symbol.is_some()
                    {
                        return self.binary(Add, Word, a, Operand::Constant(c.plus(offset)));
                    }
                }
            },
            _ => {}
        }
        let by_bytes = (width == Word).then(|| self.by_bytes(op, a, b)).flatten();
        by_bytes.unwrap_or_else(|| self.one(Op::Binary(op, width), &[a, b]))
    }

    /// The same for a word of which at least one half needs no instruction.
    fn by_bytes(&mut self, op: Arithmetic, a: Operand, b: Operand) -> Option<Operand> {
        use Arithmetic::*;
        if op == And && (b.as_number() == Some(0xff) || self.as_byte(a).is_some()) {
            let [a, b] = [a, b].map(|it| self.low_byte(it));
            let low = self.binary(And, Byte, a, b);
            return Some(self.zero_extend(low));
        }
        let ((a_low, a_high), (b_low, b_high)) = (self.halves(a)?, self.halves(b)?);
        let [is_low_free, is_high_free] =
            [[a_low, b_low], [a_high, b_high]].map(|pair| pair.contains(&Operand::ZERO));
        let is_worth = match op {
            Sub => false,
            Add => is_low_free && is_high_free,
            _ => is_low_free || is_high_free,
        };
        is_worth.then(|| {
            let low = self.binary(op, Byte, a_low, b_low);
            let high = self.binary(op, Byte, a_high, b_high);
            self.pack(low, high)
        })
    }

    /// `count` is a byte, below the width.
    pub fn shift(&mut self, shift: Shift, width: Width, a: Operand, count: Operand) -> Operand {
        use Shift::*;
        let Some(bits) = count.as_number().map(|count| count % width.bits()) else {
            return self.one(Op::Shift(shift, width), &[a, count]);
        };
        let rest = Operand::number(bits % 8);
        match (shift, width, a.as_number()) {
            _ if bits == 0 => a,
            (Left, _, Some(a)) => Operand::number(a << bits & width.mask()),
            (Right, _, Some(a)) => Operand::number(a >> bits),
            (Left, Word, _) if bits >= 8 => {
                let low = self.low_byte(a);
                let high = self.shift(Left, Byte, low, rest);
                self.pack(Operand::ZERO, high)
            }
            (Right, Word, _) if bits >= 8 || self.as_byte(a).is_some() => {
                let byte = if bits >= 8 { self.high_byte(a) } else { self.low_byte(a) };
                let low = self.shift(Right, Byte, byte, rest);
                self.zero_extend(low)
            }
            (RotateLeft | RotateRight, Word, _) if bits == 8 => {
                let (low, high) = (self.low_byte(a), self.high_byte(a));
                self.pack(high, low)
            }
            (RotateLeft, ..) if bits > width.bits() / 2 => {
                self.shift(RotateRight, width, a, Operand::number(width.bits() - bits))
            }
            // Two short instructions, where a shift by CL takes 36 clocks.
            (Left | Right, Byte, _) if bits >= 6 => {
                let (turn, mask) = if shift == Left {
                    (RotateRight, 0xff << bits)
                } else {
                    (RotateLeft, 0xff >> bits)
                };
                let turned = self.shift(turn, Byte, a, Operand::number(8 - bits));
                self.binary(Arithmetic::And, Byte, turned, Operand::number(mask & 0xff))
            }
            _ => self.one(Op::Shift(shift, width), &[a, Operand::number(bits)]),
        }
    }

    /// The whole product of two words.
    pub fn multiply(&mut self, a: Operand, b: Operand) -> [Operand; 2] {
        let (a, b) = if a.as_number().is_some() { (b, a) } else { (a, b) };
        match (b.as_number(), self.as_byte(a), self.as_byte(b)) {
            (Some(0), ..) => [Operand::ZERO; 2],
            (Some(1), ..) => [a, Operand::ZERO],
            (_, Some(a), Some(b)) => [self.one(Op::Multiply(Byte), &[a, b]), Operand::ZERO],
            _ => {
                let pair = self.compute(Op::Multiply(Word), &[a, b], 2);
                [pair[0], pair[1]]
            }
        }
    }

    /// The low word of a product. MUL takes 70 clocks for bytes, and 120 for words.
    pub fn scale(&mut self, a: Operand, b: Operand) -> Operand {
        let (a, b) = if a.as_number().is_some() { (b, a) } else { (a, b) };
        let shifted = |this: &mut Self, a, bits: u32| {
            this.shift(Shift::Left, Word, a, Operand::number(bits as u16))
        };
        match (a.as_number(), b.as_number()) {
            (Some(a), Some(b)) => Operand::number(a.wrapping_mul(b)),
            (_, Some(b)) if b.is_power_of_two() => shifted(self, a, b.ilog2()),
            (_, Some(b)) if b.count_ones() == 2 && self.as_byte(a).is_none() => {
                let larger = shifted(self, a, b.ilog2() - b.trailing_zeros());
                let sum = self.binary(Arithmetic::Add, Word, larger, a);
                shifted(self, sum, b.trailing_zeros())
            }
            _ => self.multiply(a, b)[0],
        }
    }

    /// Takes the constants that were added to a pointer into the address.
    pub fn address(&self, pointer: Operand) -> Address {
        let (mut pointer, mut offset) = (pointer, Constant::default());
        while let Some((inner, Operand::Constant(more))) =
            self.made_by(Op::Binary(Arithmetic::Add, Word), pointer)
            && matches!(inner, Operand::Value(_))
            && more.symbol.and(offset.symbol).is_none()
        {
            pointer = inner;
            offset = Constant { symbol: more.symbol.or(offset.symbol), ..more.plus(offset.offset) };
        }
        match pointer {
            Operand::Value(value) => Address { base: Base::Value(value), offset },
            Operand::Variable(at) => {
                Address { base: Base::Variables, offset: Constant::number(at) }
            }
            Operand::Constant(offset) => Address { base: Base::None, offset },
            _ => Address { base: Base::None, offset },
        }
    }

    /// Adds an index to a pointer, and its constant part last, where an address can take it.
    pub fn index(&mut self, pointer: Operand, bytes: Operand) -> Operand {
        let (pointer, constant) = match self.address(pointer) {
            Address { base: Base::Value(value), offset } => {
                (Operand::Value(value), Operand::Constant(offset))
            }
            _ => (pointer, Operand::ZERO),
        };
        let sum = self.binary(Arithmetic::Add, Word, bytes, pointer);
        self.binary(Arithmetic::Add, Word, sum, constant)
    }

    /// Ends the block.
    pub fn branch(
        &mut self,
        (condition, width): (Condition, Width),
        [a, b]: [Operand; 2],
        targets: [usize; 2],
    ) {
        let [a, b] = [a, b].map(|it| if it == Operand::Undefined { Operand::ZERO } else { it });
        if let (Some(a), Some(b)) = (a.as_number(), b.as_number()) {
            let sign = u16::from(condition.is_signed()) << (width.bits() - 1);
            return self.jump(targets[usize::from(!condition.holds((a ^ sign).cmp(&(b ^ sign))))]);
        }
        if let (Word, Some(a), Some(b)) = (width, self.as_byte(a), self.as_byte(b)) {
            return self.branch((condition.unsigned(), Byte), [a, b], targets);
        }
        let (condition, operands) = match a {
            Operand::Constant(_) => (condition.mirrored(), [b, a]),
            _ => (condition, [a, b]),
        };
        // The fewer kinds of comparison there are, the fewer handlers the bytecode needs.
        let (condition, operands) = match (condition, operands[1].as_number()) {
            (Condition::A | Condition::Be, Some(limit)) if limit < width.mask() => {
                (condition.negated().mirrored(), [operands[0], Operand::number(limit + 1)])
            }
            _ => (condition, operands),
        };
        self.end(Op::Branch(Test::Compare(width), condition), &operands, &targets);
    }

    /// Fills two empty blocks, and goes on where they meet. Gives the words of the one that ran.
    pub fn join(&mut self, arms: [usize; 2], [yes, no]: [&[Operand]; 2]) -> Vec<Operand> {
        let (join, mut arguments) = (self.new_block(), [Vec::new(), Vec::new()]);
        let choose = |(&yes, &no)| match (yes, no) {
            (word, Operand::Undefined) | (Operand::Undefined, word) => word,
            _ if yes == no => yes,
            _ => {
                arguments[0].push(yes);
                arguments[1].push(no);
                self.new_parameter(join)
            }
        };
        let words = yes.iter().zip(no).map(choose).collect();
        for (arm, arguments) in arms.into_iter().zip(arguments) {
            self.enter(arm);
            self.end(Op::Jump, &arguments, &[join]);
        }
        self.enter(join);
        words
    }
}
