//! Integers of any width, as rows of words.

use super::builder::Builder;
use crate::low::Arithmetic::{self, *};
use crate::low::Width::{self, Byte, Word};
use crate::low::{Address, Condition, Op, Operand, Shift, Test};

/// The lowest word is first. Spare bits are zero: up to the eighth in an integer of a byte or less,
/// and else up to the end of the last word.
#[derive(Clone, Debug)]
pub struct Integer {
    pub bits: u32,
    pub words: Vec<Operand>,
}

impl Integer {
    pub fn number(bits: u32, number: i128) -> Integer {
        let number = number.cast_unsigned() & u128::MAX >> (128 - bits.min(128));
        let word = |index| Operand::number(number.checked_shr(index * 16).unwrap_or(0) as u16);
        Integer { bits, words: (0..bits.div_ceil(16)).map(word).collect() }
    }

    pub fn as_number(&self) -> Option<u128> {
        let add = |sum: u128, word: &Operand| Some(sum << 16 | u128::from(word.as_number()?));
        self.words.iter().rev().try_fold(0, add)
    }

    pub fn width(&self) -> Width {
        if self.bits <= 8 { Byte } else { Word }
    }

    /// The bits of its registers.
    pub fn room(&self) -> u32 {
        self.words.len() as u32 * u32::from(self.width().bits())
    }

    fn with(&self, words: impl Into<Vec<Operand>>) -> Integer {
        Integer { bits: self.bits, words: words.into() }
    }

    /// A number of the same width.
    pub fn like(&self, number: i128) -> Integer {
        Integer::number(self.bits, number)
    }

    /// Zero beyond the last.
    fn word(&self, index: usize) -> Operand {
        self.words.get(index).copied().unwrap_or(Operand::ZERO)
    }

    /// Whether no more than so many words can be other than zero.
    pub fn fits(&self, words: usize) -> bool {
        self.words.iter().skip(words).all(|word| *word == Operand::ZERO)
    }
}

impl Builder<'_> {
    /// Clears the spare bits.
    pub fn masked(&mut self, mut a: Integer) -> Integer {
        let (last, width) = (a.words.len() - 1, a.width());
        a.words[last] = self.binary(And, width, a.words[last], a.like(-1).words[last]);
        a
    }

    /// Without clearing spare bits.
    pub fn cut(&mut self, a: &Integer, bits: u32) -> Integer {
        let mut words = Vec::from_iter((0..bits.div_ceil(16) as usize).map(|index| a.word(index)));
        match (a.width(), bits) {
            (Byte, 9..) => words[0] = self.zero_extend(words[0]),
            (Word, ..=8) => words[0] = self.low_byte(words[0]),
            _ => {}
        }
        Integer { bits, words }
    }

    /// Truncates, or extends with zeros.
    pub fn resize(&mut self, a: &Integer, bits: u32) -> Integer {
        let resized = self.cut(a, bits);
        if bits < a.bits && bits != resized.room() { self.masked(resized) } else { resized }
    }

    pub fn extend_sign(&mut self, a: &Integer, bits: u32) -> Integer {
        let (mut words, last) = (a.words.clone(), a.words.len() - 1);
        if a.bits == 1 {
            words[0] = self.binary(Sub, Byte, Operand::ZERO, words[0]);
        } else if a.bits != a.room() {
            let sign = a.like(1 << (a.bits - 1)).words[last];
            let flipped = self.binary(Xor, a.width(), words[last], sign);
            words[last] = self.binary(Sub, a.width(), flipped, sign);
        }
        if a.width() == Byte && bits > 8 {
            words[0] = self.sign_extend(words[0]);
        }
        if bits.div_ceil(16) as usize > words.len() {
            let sign = self.sign_of(words[last]);
            words.resize(bits.div_ceil(16) as usize, sign);
        }
        self.masked(Integer { bits, words })
    }

    /// A word of copies of its highest bit.
    fn sign_of(&mut self, word: Operand) -> Operand {
        match word.as_number() {
            Some(number) => Operand::number((number.cast_signed() >> 15) as u16),
            None => self.shift(Shift::SignedRight, Word, word, Operand::number(15)),
        }
    }

    pub fn arithmetic(&mut self, op: Arithmetic, a: &Integer, b: &Integer) -> Integer {
        if matches!(op, Add | Sub) {
            let words = self.carrying(op, a.width(), &a.words, &b.words);
            return self.masked(a.with(words));
        }
        let pairs = a.words.iter().zip(&b.words);
        a.with(Vec::from_iter(pairs.map(|(&x, &y)| self.binary(op, a.width(), x, y))))
    }

    fn carrying(
        &mut self,
        op: Arithmetic,
        width: Width,
        a: &[Operand],
        b: &[Operand],
    ) -> Vec<Operand> {
        let cannot_carry = b[0] == Operand::ZERO || op == Add && a[0] == Operand::ZERO;
        match a.len() {
            1 => vec![self.binary(op, width, a[0], b[0])],
            _ if cannot_carry => {
                [vec![self.binary(op, Word, a[0], b[0])], self.carrying(op, Word, &a[1..], &b[1..])]
                    .concat()
            }
            2 => self.compute(Op::Pair(op), &[a, b].concat(), 2),
            // The low words' carry comes out as a word of its own: 1, or -1 for a borrow.
            _ => {
                let low =
                    self.compute(Op::Pair(op), &[a[0], Operand::ZERO, b[0], Operand::ZERO], 2);
                let mut carry = vec![if op == Add { Operand::ZERO } else { low[1] }; a.len() - 1];
                carry[0] = low[1];
                let rest = self.carrying(op, Word, &a[1..], &b[1..]);
                [vec![low[0]], self.carrying(Add, Word, &rest, &carry)].concat()
            }
        }
    }

    pub fn product(&mut self, a: &Integer, b: &Integer) -> Integer {
        let is_power = |number: &u128| number.is_power_of_two();
        if let Some(power) = b.as_number().filter(is_power) {
            return self.shift_by(Shift::Left, a, power.ilog2());
        }
        let words = match a.words.len() {
            1 => {
                let [x, y] = [a, b].map(|it| self.cut(it, 16).words[0]);
                let word = self.scale(x, y);
                self.cut(&Integer { bits: 16, words: vec![word] }, a.bits).words
            }
            2 if !a.fits(1) || !b.fits(1) => {
                self.routine("i8086_multiply", &[&a.words[..], &b.words].concat(), 2)
            }
            length => {
                let mut sum = vec![Operand::ZERO; length];
                for (i, j) in (0..length).flat_map(|i| (0..length - i).map(move |j| (i, j))) {
                    let mut term = vec![Operand::ZERO; i + j];
                    term.extend(self.multiply(a.words[i], b.words[j]));
                    term.resize(length, Operand::ZERO);
                    sum = self.carrying(Add, Word, &sum, &term);
                }
                sum
            }
        };
        self.masked(a.with(words))
    }

    /// The quotient and the remainder, unless the numbers may have more than two words.
    pub fn divide(&mut self, a: &Integer, b: &Integer) -> Option<[Integer; 2]> {
        let length = (1..=2).find(|&length| a.fits(length) && b.fits(length))?;
        let bits = length as u32 * 16;
        let operands = [a, b].map(|it| self.cut(it, bits).words).concat();
        let words = match length {
            1 => self.compute(Op::Divide, &operands, 2),
            _ => self.routine("i8086_divide", &operands, 4),
        };
        let (quotient, remainder) = words.split_at(length);
        Some([quotient, remainder].map(|it| self.cut(&Integer { bits, words: it.into() }, a.bits)))
    }

    /// By a variable count, unless the number has more than two words.
    pub fn shift_integer(&mut self, shift: Shift, a: &Integer, count: &Integer) -> Option<Integer> {
        if let Some(count) = count.as_number() {
            let is_within = count < a.bits.into();
            return Some(if is_within { self.shift_by(shift, a, count as u32) } else { a.like(0) });
        }
        let count = self.cut(count, 8).words[0];
        let whole = self.filled(shift, a);
        let words = match whole.words[..] {
            [word] => vec![self.shift(shift, a.width(), word, count)],
            [low, high] => self.routine(shifter(shift), &[low, high, count], 2),
            _ => return None,
        };
        Some(self.after_shift(shift, a.with(words)))
    }

    /// With the spare bits that a shift may bring in.
    fn filled(&mut self, shift: Shift, a: &Integer) -> Integer {
        if shift == Shift::SignedRight { self.extend_sign(a, a.room()) } else { a.clone() }
    }

    fn after_shift(&mut self, shift: Shift, a: Integer) -> Integer {
        if shift == Shift::Right { a } else { self.masked(a) }
    }

    pub fn shift_by(&mut self, shift: Shift, a: &Integer, count: u32) -> Integer {
        let mut words = self.filled(shift, a).words;
        let (whole, bits) = (count as usize / 16, count as u16 % 16);
        let kept = words.len() - whole;
        let words = if shift == Shift::Left {
            let moved = self.shift_words(shift, a.width(), &words[..kept], bits);
            [vec![Operand::ZERO; whole], moved].concat()
        } else {
            let top = words[words.len() - 1];
            let fill =
                if shift == Shift::Right || whole == 0 { Operand::ZERO } else { self.sign_of(top) };
            words = self.shift_words(shift, a.width(), &words[whole..], bits);
            [words, vec![fill; whole]].concat()
        };
        self.after_shift(shift, a.with(words))
    }

    /// By less than a word.
    fn shift_words(
        &mut self,
        shift: Shift,
        width: Width,
        words: &[Operand],
        bits: u16,
    ) -> Vec<Operand> {
        let count = Operand::number(bits);
        let is_general = words.len() == 2 && words.iter().all(|it| self.halves(*it).is_none());
        match bits {
            0 => return words.to_vec(),
            1 if words.len() == 2 => return self.compute(Op::ShiftPair(shift), words, 2),
            _ if is_general && bits != 8 => {
                return self.routine(shifter(shift), &[words[0], words[1], count], 2);
            }
            _ => {}
        }
        let is_left = shift == Shift::Left;
        let (onward, back) =
            if is_left { (shift, Shift::Right) } else { (Shift::Right, Shift::Left) };
        let word = |index: usize| {
            let neighbour = words.get(if is_left { index.wrapping_sub(1) } else { index + 1 });
            let Some(&neighbour) = neighbour else {
                return self.shift(shift, width, words[index], count);
            };
            let own = self.shift(onward, Word, words[index], count);
            let brought = self.shift(back, Word, neighbour, Operand::number(16 - bits));
            self.binary(Or, Word, own, brought)
        };
        (0..words.len()).map(word).collect()
    }

    /// Ends the block with a branch to the first target if the condition holds.
    pub fn compare(&mut self, condition: Condition, a: &Integer, b: &Integer, targets: [usize; 2]) {
        let [a, b] = [a, b].map(|it| match condition.is_signed() {
            true => self.extend_sign(it, it.room()),
            false => it.clone(),
        });
        let [yes, no] = targets;
        let last = a.words.len() - 1;
        // Only the highest words count if the others are the least, or the greatest, that can be.
        let decisive = match condition.unsigned() {
            Condition::B | Condition::Ae => Some(0),
            Condition::Be | Condition::A => Some(u16::MAX),
            _ => None,
        };
        if b.words[..last].iter().all(|it| decisive.is_some() && it.as_number() == decisive) {
            return self.branch((condition, a.width()), [a.words[last], b.words[last]], targets);
        }
        let lower =
            |it: &Integer| Integer { bits: last as u32 * 16, words: it.words[..last].into() };
        let tops = [a.words[last], b.words[last]];
        match condition {
            _ if tops[0] == tops[1] => {
                self.compare(condition.unsigned(), &lower(&a), &lower(&b), targets)
            }
            Condition::Ne => self.compare(Condition::E, &a, &b, [no, yes]),
            Condition::E if b.as_number() == Some(0) => {
                let or = |sum, word: &Operand| self.binary(Or, Word, sum, *word);
                let any = a.words.iter().fold(Operand::ZERO, or);
                self.branch((Condition::E, Word), [any, Operand::ZERO], targets);
            }
            Condition::B | Condition::Ae | Condition::L | Condition::Ge if last == 1 => {
                self.end(
                    Op::Branch(Test::Pairs, condition),
                    &[a.words, b.words].concat(),
                    &targets,
                );
            }
            _ if last == 1 && condition != Condition::E => {
                self.compare(condition.mirrored(), &b, &a, targets);
            }
            _ => {
                let same = self.new_block();
                let differing = if condition == Condition::E { no } else { self.new_block() };
                self.branch((Condition::E, Word), tops, [same, differing]);
                if condition != Condition::E {
                    self.enter(differing);
                    self.branch((condition, Word), tops, targets);
                }
                self.enter(same);
                self.compare(condition.unsigned(), &lower(&a), &lower(&b), targets);
            }
        }
    }

    /// Gives `yes` if the condition holds for the two numbers, and else `no`.
    pub fn choose(
        &mut self,
        condition: Condition,
        [a, b]: [&Integer; 2],
        [yes, no]: [&Integer; 2],
    ) -> Integer {
        let arms = [self.new_block(), self.new_block()];
        self.compare(condition, a, b, arms);
        yes.with(self.join(arms, [&yes.words, &no.words]))
    }

    /// The condition as an integer of one bit.
    pub fn truth(&mut self, condition: Condition, a: &Integer, b: &Integer) -> Integer {
        self.choose(condition, [a, b], [&Integer::number(1, 1), &Integer::number(1, 0)])
    }

    pub fn load(&mut self, op: Op, address: Address, bits: u32) -> Integer {
        let word = |(offset, width)| {
            let part = self.load_part(op, address.plus(offset), width);
            if width == Byte && bits > 8 { self.zero_extend(part) } else { part }
        };
        let loaded = Integer { bits, words: parts(bits).map(word).collect() };
        if bits.is_multiple_of(8) { loaded } else { self.masked(loaded) }
    }

    pub fn store(&mut self, address: Address, a: &Integer) {
        for ((offset, width), &word) in parts(a.bits).zip(&a.words) {
            let word = if width == Byte { self.low_byte(word) } else { word };
            self.store_part(address.plus(offset), width, word);
        }
    }

    pub fn load_part(&mut self, op: Op, address: Address, width: Width) -> Operand {
        match self.row_at(address) {
            Some(place) => self.read_row(place, width),
            None => self.emit(op, &[Operand::Memory(address, width)], 1)[0],
        }
    }

    pub fn store_part(&mut self, address: Address, width: Width, part: Operand) {
        if let Some(place) = self.row_at(address) {
            self.write_row(place, width, part);
        } else if part != Operand::Undefined {
            self.emit(Op::Store, &[Operand::Memory(address, width), part], 0);
        }
    }
}

/// The offset and the width of each word of an integer in memory.
fn parts(bits: u32) -> impl Iterator<Item = (u16, Width)> {
    let bytes = bits.div_ceil(8) as u16;
    (0..bytes).step_by(2).map(move |offset| (offset, if offset + 1 == bytes { Byte } else { Word }))
}

fn shifter(shift: Shift) -> &'static str {
    match shift {
        Shift::Left => "i8086_shift_left",
        Shift::SignedRight => "i8086_shift_signed",
        _ => "i8086_shift_right",
    }
}
