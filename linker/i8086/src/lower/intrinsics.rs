//! LLVM's intrinsic functions.

use super::integers::Integer;
use super::{Lowering, Words};
use crate::llvm::{Type, Typed};
use crate::low::Arithmetic::{self, Add, And, Or, Sub, Xor};
use crate::low::Condition::{A, B, G, L, Ne};
use crate::low::{Operand, Shift};
use anyhow::{Result, bail};

/// They only tell the optimiser something.
const HINTS: [&str; 5] =
    ["lifetime.", "assume", "experimental.noalias.", "sideeffect", "invariant."];

impl<'a> Lowering<'_, 'a> {
    /// `name` lacks its "llvm.".
    pub(super) fn intrinsic(
        &mut self,
        name: &str,
        arguments: &[Typed<'a>],
        result: &Type<'a>,
    ) -> Result<Words> {
        if let (true, Some(variable)) = (name.starts_with("lifetime."), arguments.last()) {
            let pointer = self.words(variable)?[0];
            self.code.forget_row(pointer);
        }
        if HINTS.iter().any(|hint| name.starts_with(hint)) {
            return Ok(vec![Operand::Undefined; self.types.words(result)]);
        }
        let is_type =
            |part: &&str| part.starts_with(['i', 'p']) && part[1..].parse::<u32>().is_ok();
        let plain = Vec::from_iter(name.split('.').take_while(|part| !is_type(part))).join(".");
        if let "memcpy" | "memmove" | "memset" = &*plain {
            self.block_operation(&plain, arguments)?;
            return Ok(Vec::new());
        }
        let operands = arguments.iter().map(|it| self.integer(it)).collect::<Result<Vec<_>>>()?;
        let code = &mut self.code;
        let integer = match (&*plain, &operands[..]) {
            ("expect", [a, _]) => a.clone(),
            ("umin", [a, b]) => code.choose(B, [a, b], [a, b]),
            ("umax", [a, b]) => code.choose(A, [a, b], [a, b]),
            ("smin", [a, b]) => code.choose(L, [a, b], [a, b]),
            ("smax", [a, b]) => code.choose(G, [a, b], [a, b]),
            ("abs", [a, _]) => {
                let negated = code.arithmetic(Sub, &a.like(0), a);
                code.choose(L, [a, &a.like(0)], [&negated, a])
            }
            ("ucmp" | "scmp", [a, b]) => {
                let one = Integer::number(self.bits(result)?, 1);
                let differs = self.code.choose(Ne, [a, b], [&one, &one.like(0)]);
                self.code.choose(
                    if plain == "ucmp" { B } else { L },
                    [a, b],
                    [&one.like(-1), &differs],
                )
            }
            ("uadd.sat", [a, b]) => {
                let sum = code.arithmetic(Add, a, b);
                code.choose(B, [&sum, b], [&a.like(-1), &sum])
            }
            ("usub.sat", [a, b]) => {
                let difference = code.arithmetic(Sub, a, b);
                code.choose(B, [a, b], [&a.like(0), &difference])
            }
            ("sadd.sat" | "ssub.sat", [a, b]) => {
                let (sum, signs) =
                    self.signed_sum(if plain == "sadd.sat" { Add } else { Sub }, a, b);
                let least = 1i128 << (a.bits - 1);
                let limits = [least, least.wrapping_sub(1)].map(|it| a.like(it));
                let limit = self.code.choose(L, [a, &a.like(0)], limits.each_ref());
                self.code.choose(L, [&signs, &a.like(0)], [&limit, &sum])
            }
            ("bswap", [a]) => {
                let swap =
                    |&word| code.shift(Shift::RotateLeft, a.width(), word, Operand::number(8));
                Integer { bits: a.bits, words: a.words.iter().rev().map(swap).collect() }
            }
            ("fshl" | "fshr", [a, b, count]) => self.funnel(&plain, a, b, count)?,
            ("ctpop" | "ctlz" | "cttz" | "bitreverse", [a, ..]) => {
                self.call_library(&plain, &[a])?
            }
            (_, [a, b]) if plain.ends_with(".with.overflow") => {
                let (result, overflows) = self.checked(&plain[..4], a, b)?;
                return Ok([result.words, overflows.words].concat());
            }
            _ => bail!("the intrinsic `llvm.{name}` is not supported"),
        };
        Ok(integer.words)
    }

    /// The second number is negative if the first has overflowed.
    fn signed_sum(&mut self, op: Arithmetic, a: &Integer, b: &Integer) -> (Integer, Integer) {
        let sum = self.code.arithmetic(op, a, b);
        let changed = self.code.arithmetic(Xor, &sum, a);
        let could = self.code.arithmetic(Xor, if op == Add { &sum } else { a }, b);
        let signs = self.code.arithmetic(And, &changed, &could);
        (sum, signs)
    }

    /// A result, and whether it has overflowed.
    fn checked(&mut self, name: &str, a: &Integer, b: &Integer) -> Result<(Integer, Integer)> {
        let code = &mut self.code;
        Ok(match name {
            "uadd" => {
                let sum = code.arithmetic(Add, a, b);
                let overflows = code.truth(B, &sum, b);
                (sum, overflows)
            }
            "usub" => (code.arithmetic(Sub, a, b), code.truth(B, a, b)),
            "sadd" | "ssub" => {
                let (sum, signs) = self.signed_sum(if name == "sadd" { Add } else { Sub }, a, b);
                (sum, self.code.truth(L, &signs, &a.like(0)))
            }
            "umul" | "smul" if a.bits <= 64 => {
                let mut widen = |it: &Integer| match name {
                    "smul" => code.extend_sign(it, a.bits * 2),
                    _ => code.resize(it, a.bits * 2),
                };
                let factors = [widen(a), widen(b)];
                let whole = code.product(&factors[0], &factors[1]);
                let product = code.resize(&whole, a.bits);
                let again = match name {
                    "smul" => code.extend_sign(&product, whole.bits),
                    _ => code.resize(&product, whole.bits),
                };
                (product, code.truth(Ne, &whole, &again))
            }
            _ => bail!("the intrinsic `llvm.{name}.with.overflow.i{}` is not supported", a.bits),
        })
    }

    /// Shifts two numbers as one, the first being the higher.
    fn funnel(&mut self, name: &str, a: &Integer, b: &Integer, count: &Integer) -> Result<Integer> {
        let is_left = name == "fshl";
        if a.words == b.words && a.bits == u32::from(a.width().bits()) {
            let turn = if is_left { Shift::RotateLeft } else { Shift::RotateRight };
            let count = self.code.cut(count, 8).words[0];
            let words = vec![self.code.shift(turn, a.width(), a.words[0], count)];
            return Ok(Integer { bits: a.bits, words });
        }
        let Some(count) = count.as_number().map(|it| (it % u128::from(a.bits)) as u32) else {
            return self.call_library(name, &[a, b, count]);
        };
        if count == 0 {
            return Ok(if is_left { a } else { b }.clone());
        }
        let left = if is_left { count } else { a.bits - count };
        let high = self.code.shift_by(Shift::Left, a, left);
        let low = self.code.shift_by(Shift::Right, b, a.bits - left);
        Ok(self.code.arithmetic(Or, &high, &low))
    }
}
