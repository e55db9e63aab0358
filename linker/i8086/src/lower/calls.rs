//! Calls and returns, and the functions that stand for instructions which Rust cannot name.

use super::integers::Integer;
use super::results::{self, CELLS};
use super::{Lowering, Words, library};
use crate::llvm::{Operation, Type, Typed};
use crate::low::Width::{Byte, Word};
use crate::low::{Address, Base, Bytes, Op, Operand, REGISTER_WORDS, Width};
use crate::symbols::Constant;
use anyhow::{Context, Result, bail, ensure};

/// The longest block that is moved or filled by instructions of its own.
const SHORT_BLOCK: u16 = 4;

impl<'a> Lowering<'_, 'a> {
    pub(super) fn call(
        &mut self,
        call: &Operation<'a>,
        result: &Type<'a>,
        is_tail: bool,
    ) -> Result<Words> {
        let (name, arguments) = (call.callee().unwrap_or(""), &call.operands[1..]);
        let results = self.types.words(result);
        if let Some(name) = name.strip_prefix("llvm.") {
            return self.intrinsic(name, arguments, result);
        }
        let mut words = self.all_words(&call.operands)?;
        if let Some(count) = results::cells_of_call(call, self.module) {
            let row = self.code.address(words.remove(1));
            for (cell, (offset, width)) in self
                .call_words(words, self.bytes(&arguments[1..]), count, is_tail)
                .into_iter()
                .zip(CELLS)
            {
                self.code.store_part(row.plus(offset), width, cell);
            }
            return Ok(Vec::new());
        }
        match name.strip_prefix("i8086_") {
            Some(name) => self.instruction(name, &words[1..], results),
            None if ["memcmp", "bcmp"].contains(&name) => {
                Ok(self.block_routine("compare", &words[1..], 1))
            }
            None if ["memcpy", "memmove", "memset"].contains(&name) => {
                self.block_operation(name, arguments)?;
                Ok(vec![words[1]])
            }
            None => Ok(self.call_words(words, self.bytes(arguments), results, is_tail)),
        }
    }

    fn bytes<'t>(&self, values: impl IntoIterator<Item = &'t Typed<'a>>) -> Bytes
    where
        'a: 't,
    {
        let integers = values.into_iter().flat_map(|it| self.types.integers(&it.kind));
        let words = integers.flat_map(|(_, bits)| vec![bits <= 8; bits.div_ceil(16) as usize]);
        (0..REGISTER_WORDS).zip(words).map(|(index, is_byte)| Bytes::from(is_byte) << index).sum()
    }

    /// The results for which there are no registers go to an address, which is the last argument.
    fn call_words(
        &mut self,
        mut operands: Words,
        bytes: Bytes,
        results: usize,
        is_tail: bool,
    ) -> Words {
        let beyond = results.saturating_sub(REGISTER_WORDS) as u32;
        let place = self.code.new_variable(beyond * 2);
        operands.extend((beyond > 0).then_some(place));
        let op = Op::Call { is_tail: is_tail && beyond == 0, bytes };
        let mut words = self.code.emit(op, &operands, results.min(REGISTER_WORDS));
        if beyond > 0 {
            words.extend(self.code.load(Op::Copy, self.code.address(place), beyond * 16).words);
        }
        words
    }

    pub(super) fn give_back(&mut self, result: Option<&Typed<'a>>) -> Result<()> {
        let mut words = result.map(|it| self.words(it)).transpose()?.unwrap_or_default();
        let mut bytes = self.bytes(result);
        if let Some((row, count)) = self.result_row {
            bytes = results::BYTE_CELLS;
            let row = self.code.address(row);
            let cell = |&(offset, width)| self.code.load_part(Op::Copy, row.plus(offset), width);
            words = CELLS[..count].iter().map(cell).collect();
        } else if let Some(place) = self.result_address {
            let words = words.split_off(REGISTER_WORDS);
            let rest = Integer { bits: words.len() as u32 * 16, words };
            self.code.store(self.code.address(place), &rest);
        }
        self.code.end(Op::Return(bytes), &words, &[]);
        Ok(())
    }

    /// For a rare operation, whose result is as wide as its first operand.
    pub(super) fn call_library(
        &mut self,
        operation: &str,
        operands: &[&Integer],
    ) -> Result<Integer> {
        let Integer { bits, words } = operands[0];
        let name = self.code.symbols.intern(&library::name(operation, *bits)?);
        let mut arguments = vec![Operand::Constant(Constant::address_of(name))];
        arguments.extend(operands.iter().flat_map(|it| &it.words));
        Ok(Integer { bits: *bits, words: self.call_words(arguments, 0, words.len(), true) })
    }

    fn block_routine(&mut self, name: &str, operands: &[Operand], results: usize) -> Words {
        let name = self.code.symbols.intern(&format!("i8086_{name}"));
        self.code.emit(Op::Routine { name, is_pure: false }, operands, results)
    }

    /// `memcpy`, `memmove` or `memset`.
    pub(super) fn block_operation(&mut self, name: &str, arguments: &[Typed<'a>]) -> Result<()> {
        let mut word = |index| {
            let integer = self.integer(arguments.get(index).context("an argument is missing")?)?;
            anyhow::Ok(integer.words[0])
        };
        let (to, source, length) = (word(0)?, word(1)?, word(2)?);
        let has_row =
            [to, source].iter().any(|&it| self.code.row_at(self.code.address(it)).is_some());
        let short =
            length.as_number().filter(|length| has_row || (1..=SHORT_BLOCK).contains(length));
        let bits = short.map(|bytes| u32::from(bytes) * 8);
        let contents = match (name, bits, source.as_number()) {
            ("memset", Some(bits), Some(byte)) => {
                Integer::number(bits, i128::from(byte as u8) * 0x0101_0101)
            }
            ("memcpy" | "memmove", Some(bits), _) => {
                self.code.load(Op::Copy, self.code.address(source), bits)
            }
            _ => {
                let routine = match name {
                    "memset" => "fill",
                    "memcpy" => "copy",
                    _ => "move",
                };
                self.block_routine(routine, &[to, source, length], 0);
                return Ok(());
            }
        };
        self.code.store(self.code.address(to), &contents);
        Ok(())
    }

    fn instruction(&mut self, name: &str, arguments: &[Operand], results: usize) -> Result<Words> {
        let mut operands = arguments.to_vec();
        let mut far = |make: fn(Width, Constant) -> Op, width| {
            let Some(offset) = operands.get_mut(1) else { return make(width, Constant::default()) };
            let Address { base, offset: constant } = self.code.address(*offset);
            *offset = match base {
                Base::Value(value) => Operand::Value(value),
                Base::None => Operand::ZERO,
                Base::Variables => return make(width, Constant::default()),
            };
            make(width, constant)
        };
        let (op, signature) = match name {
            "read_byte" => (far(Op::ReadFar, Byte), (2, 1)),
            "read_word" => (far(Op::ReadFar, Word), (2, 1)),
            "write_byte" => (far(Op::WriteFar, Byte), (3, 0)),
            "write_word" => (far(Op::WriteFar, Word), (3, 0)),
            "in_byte" => (Op::In, (1, 1)),
            "out_byte" => (Op::Out(Byte), (2, 0)),
            "out_word" => (Op::Out(Word), (2, 0)),
            "disable_interrupts" => (Op::DisableInterrupts, (0, 1)),
            "restore_interrupts" => (Op::RestoreInterrupts, (1, 0)),
            "halt" => (Op::Halt, (0, 0)),
            "data_segment" => (Op::DataSegment, (0, 1)),
            "code_segment" => (Op::CodeSegment, (0, 1)),
            _ => bail!("`i8086_{name}` is not known"),
        };
        ensure!(signature == (operands.len(), results), "`i8086_{name}` is declared wrongly");
        Ok(self.code.emit(op, &operands, results))
    }
}
