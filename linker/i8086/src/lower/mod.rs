//! Turns a function of LLVM's into one in the low IR.

mod builder;
mod calls;
mod control;
mod integers;
mod intrinsics;
pub mod library;
mod results;
mod variables;

use crate::graph;
use crate::llvm::{self, Opcode, Operation, Type, Typed, Types};
use crate::low::{self, Arithmetic, Op, Operand, REGISTER_WORDS, Shift, Width};
use crate::symbols::{Constant, Symbols};
use anyhow::{Context, Result, bail};
use builder::Builder;
use integers::Integer;
use std::collections::HashMap;

type Words = Vec<Operand>;

struct Lowering<'f, 'a> {
    code: Builder<'f>,
    module: &'f llvm::Module<'a>,
    types: &'f Types<'a>,
    source: &'f llvm::Function<'a>,
    values: HashMap<&'a str, Words>,
    /// The conditions that are only branched on, and so need no value.
    conditions: HashMap<&'a str, &'f Operation<'a>>,
    /// The first low block of each of the source's, and the jumps to it so far.
    entries: HashMap<&'a str, control::Entry>,
    /// Where the results go for which there are no registers.
    result_address: Option<Operand>,
    /// Where the function makes a result that it returns as cells, and how many those are.
    result_row: Option<(Operand, usize)>,
}

pub fn function<'a>(
    source: &llvm::Function<'a>,
    module: &llvm::Module<'a>,
    symbols: &mut Symbols,
) -> Result<low::Function> {
    let (successors, types) = (source.successors()?, &module.types);
    let mut code = Builder::new(symbols);
    let mut addresses = results::rows(source, module);
    code.cells = vec![Operand::Undefined; addresses.len() * results::CELLS.len()];
    code.function.variable_bytes = variables::place(source, &successors, types, &mut addresses);
    let result_row = results::cells(module.result_bytes.get(source.name).copied()).map(|cells| {
        let address = addresses.entry(source.parameters[0].1);
        (*address.or_insert_with(|| code.new_variable(results::MOST_BYTES.into())), cells)
    });
    let mut values = HashMap::from_iter(addresses.into_iter().map(|(name, it)| (name, vec![it])));
    for (kind, name) in &source.parameters[usize::from(result_row.is_some())..] {
        values.insert(name, (0..types.words(kind)).map(|_| code.new_parameter(0)).collect());
    }
    let result_address =
        (types.words(&source.result) > REGISTER_WORDS).then(|| code.new_parameter(0));
    let entries = control::entries(source, &successors, &mut code);
    let conditions = control::conditions(source);
    let mut lowering = Lowering {
        code,
        module,
        types,
        source,
        values,
        conditions,
        entries,
        result_address,
        result_row,
    };
    for block in graph::reverse_postorder(&successors) {
        lowering.block(&source.blocks[block])?;
    }
    Ok(lowering.code.function)
}

impl<'f, 'a> Lowering<'f, 'a> {
    fn block(&mut self, block: &'f llvm::Block<'a>) -> Result<()> {
        self.enter(block);
        for (index, llvm::Instruction { name, operation }) in block.instructions.iter().enumerate()
        {
            let is_done =
                |name| self.values.contains_key(name) || self.conditions.contains_key(name);
            if let (Opcode::Allocate { alignment: alignment @ 3.., .. }, Some(name)) =
                (&operation.opcode, name)
            {
                self.align(name, *alignment as u16);
                continue;
            } else if name.is_some_and(is_done) {
                continue;
            }
            let words = match operation.opcode {
                Opcode::Select => self.selects(&block.instructions[index..])?,
                Opcode::Branch | Opcode::Switch => return self.leave(block.label, operation),
                Opcode::Return => return self.give_back(operation.operands.first()),
                _ if operation.callee() == Some("llvm.trap") => {
                    return self.stop(Op::Trap);
                }
                Opcode::Unreachable => return self.stop(Op::Unreachable),
                _ => self.operation(operation)?,
            };
            self.values.extend(name.map(|name| (name, words)));
        }
        bail!("the block %{} has no end", block.label)
    }

    fn stop(&mut self, op: Op) -> Result<()> {
        self.code.end(op, &[], &[]);
        Ok(())
    }

    /// A frame is aligned only to a word, so such a variable has room to move up in.
    fn align(&mut self, name: &'a str, alignment: u16) {
        let [slack, mask] = [alignment - 2, alignment.wrapping_neg()].map(Operand::number);
        let last = self.code.binary(Arithmetic::Add, Width::Word, self.values[name][0], slack);
        self.values.insert(name, vec![self.code.binary(Arithmetic::And, Width::Word, last, mask)]);
    }

    fn bits(&self, kind: &Type<'a>) -> Result<u32> {
        match self.types.resolve(kind) {
            Type::Integer(bits) => Ok(*bits),
            other => bail!("expected an integer, not {other:?}"),
        }
    }

    fn integer(&mut self, typed: &Typed<'a>) -> Result<Integer> {
        Ok(Integer { bits: self.bits(&typed.kind)?, words: self.words(typed)? })
    }

    fn words(&mut self, Typed { kind, value }: &Typed<'a>) -> Result<Words> {
        Ok(match value {
            llvm::Value::Local(name) => {
                self.values.get(name).with_context(|| format!("%{name} has no value"))?.clone()
            }
            llvm::Value::Global(name) => {
                vec![Operand::Constant(Constant::address_of(self.code.symbols.intern(name)))]
            }
            llvm::Value::Number(number) => Integer::number(self.bits(kind)?, *number).words,
            llvm::Value::Zero => vec![Operand::ZERO; self.types.words(kind)],
            llvm::Value::Undefined => {
                // Even an undefined integer has zeros for its spare bits.
                let undefined = |(_, bits)| {
                    let zero = Integer::number(bits, 0);
                    let is_whole = zero.room() == bits;
                    zero.words
                        .into_iter()
                        .map(move |it| if is_whole { Operand::Undefined } else { it })
                };
                self.types.integers(kind).into_iter().flat_map(undefined).collect()
            }
            llvm::Value::Bytes(bytes) => {
                bytes.iter().map(|&it| Operand::number(it.into())).collect()
            }
            llvm::Value::Aggregate(fields) => self.all_words(fields)?,
            llvm::Value::Expression(operation) => self.operation(operation)?,
        })
    }

    fn all_words(&mut self, values: &[Typed<'a>]) -> Result<Words> {
        Ok(values.iter().map(|it| self.words(it)).collect::<Result<Vec<_>>>()?.concat())
    }

    /// The integers in a value, with their offsets in memory.
    fn parts(&mut self, typed: &Typed<'a>) -> Result<Vec<(u16, Integer)>> {
        let mut words = self.words(typed)?.into_iter();
        let part = |(offset, bits): (u32, u32)| {
            let words = words.by_ref().take(bits.div_ceil(16) as usize).collect();
            (offset as u16, Integer { bits, words })
        };
        Ok(self.types.integers(&typed.kind).into_iter().map(part).collect())
    }

    fn operation(&mut self, operation: &Operation<'a>) -> Result<Words> {
        let operands = &operation.operands[..];
        Ok(match (&operation.opcode, operands) {
            (Opcode::Binary(name), [a, b]) => {
                let (a, b) = (self.integer(a)?, self.integer(b)?);
                self.binary(name, &a, &b)?.words
            }
            (Opcode::Compare(predicate), [a, b]) => {
                let (a, b) = (self.integer(a)?, self.integer(b)?);
                self.code.truth(control::condition(predicate)?, &a, &b).words
            }
            (Opcode::ZeroExtend { to, is_exact }, [a]) => {
                let (a, bits) = (self.integer(a)?, self.bits(to)?);
                if *is_exact { self.code.cut(&a, bits) } else { self.code.resize(&a, bits) }.words
            }
            (Opcode::SignExtend(to), [a]) => {
                let (a, bits) = (self.integer(a)?, self.bits(to)?);
                self.code.extend_sign(&a, bits).words
            }
            (Opcode::Freeze, [a]) => {
                let parts = self.parts(a)?.into_iter();
                let words = parts.flat_map(|(_, part)| self.code.masked(part).words);
                words.map(|it| if it == Operand::Undefined { Operand::ZERO } else { it }).collect()
            }
            (Opcode::Element(kind), [pointer, indices @ ..]) => {
                vec![self.element(kind, pointer, indices)?]
            }
            (Opcode::Extract(indices), [whole]) => {
                let range = self.field(&whole.kind, indices)?;
                self.words(whole)?[range].to_vec()
            }
            (Opcode::Insert(indices), [whole, part]) => {
                let mut words = self.words(whole)?;
                words.splice(self.field(&whole.kind, indices)?, self.words(part)?);
                words
            }
            (Opcode::Load { kind, is_volatile }, [pointer]) => {
                let pointer = self.words(pointer)?[0];
                let address = self.code.address(pointer);
                let op = if *is_volatile { Op::VolatileLoad } else { Op::Copy };
                let load =
                    |(offset, bits)| self.code.load(op, address.plus(offset as u16), bits).words;
                self.types.integers(kind).into_iter().flat_map(load).collect()
            }
            (Opcode::Store { is_volatile }, [value, pointer]) => {
                let pointer = self.words(pointer)?[0];
                let address = self.code.address(pointer);
                if *is_volatile {
                    self.code.emit(Op::Fence, &[], 0);
                }
                for (offset, part) in self.parts(value)? {
                    self.code.store(address.plus(offset), &part);
                }
                Vec::new()
            }
            (Opcode::Fence, _) => self.code.emit(Op::Fence, &[], 0),
            (Opcode::Call { result, is_tail, .. }, _) => self.call(operation, result, *is_tail)?,
            (opcode, _) => bail!("{opcode:?} is out of place"),
        })
    }

    fn binary(&mut self, name: &str, a: &Integer, b: &Integer) -> Result<Integer> {
        let code = &mut self.code;
        let in_place = match name {
            "add" => Some(code.arithmetic(Arithmetic::Add, a, b)),
            "sub" => Some(code.arithmetic(Arithmetic::Sub, a, b)),
            "and" => Some(code.arithmetic(Arithmetic::And, a, b)),
            "or" => Some(code.arithmetic(Arithmetic::Or, a, b)),
            "xor" => Some(code.arithmetic(Arithmetic::Xor, a, b)),
            "mul" => Some(code.product(a, b)),
            "udiv" => code.divide(a, b).map(|[quotient, _]| quotient),
            "urem" => code.divide(a, b).map(|[_, remainder]| remainder),
            "shl" => code.shift_integer(Shift::Left, a, b),
            "lshr" => code.shift_integer(Shift::Right, a, b),
            "ashr" => code.shift_integer(Shift::SignedRight, a, b),
            _ => None,
        };
        in_place.map_or_else(|| self.call_library(name, &[a, b]), Ok)
    }

    /// The words that a field takes among those of its structure.
    fn field(&self, kind: &Type<'a>, indices: &[u32]) -> Result<std::ops::Range<usize>> {
        let (mut kind, mut start) = (kind, 0);
        for &index in indices {
            let fields = self.types.fields(kind);
            kind = fields.get(index as usize).context("there is no such field")?.1;
            start +=
                fields[..index as usize].iter().map(|it| self.types.words(it.1)).sum::<usize>();
        }
        Ok(start..start + self.types.words(kind))
    }

    fn element(
        &mut self,
        kind: &Type<'a>,
        pointer: &Typed<'a>,
        indices: &[Typed<'a>],
    ) -> Result<Operand> {
        let (offset, scaled) = self.types.element(kind, indices)?;
        let mut pointer = self.words(pointer)?[0];
        for (index, size) in scaled {
            let index = self.integer(index)?;
            let index = match index.bits {
                ..16 => self.code.extend_sign(&index, 16),
                _ => index,
            };
            let bytes = self.code.scale(index.words[0], Operand::number(size));
            pointer = self.code.index(pointer, bytes);
        }
        Ok(self.code.binary(Arithmetic::Add, Width::Word, pointer, Operand::number(offset)))
    }
}
