//! Cuts code into atoms: the shortest rows of instructions that pass neither flags nor ES on to the
//! next, since going from one token to another loses those.

use crate::low::{Condition, Width};
use crate::machine::effects::{self, FLAGS};
use crate::machine::{Arguments, Code, Instruction, Op, Operand, Register};
use crate::symbols::{Constant, Symbol};
use std::collections::{BTreeMap, HashMap};
use std::ops::Range;

/// An atom without its numbers.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Shape {
    pub instructions: Vec<Instruction>,
    pub fields: Vec<Field>,
}

/// What a number in an instruction is for.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Field {
    Offset,
    Immediate,
    NativeCallee,
    BytecodeCallee,
    Label,
}

pub struct Atom {
    pub shape: usize,
    /// One for each field. A byte is extended with its sign.
    pub values: Vec<Constant>,
    /// A token must start here if it has any. The function's entry is [`ENTRY`].
    pub labels: Vec<usize>,
    /// What a byte of it counts for.
    pub weight: i64,
}

/// Of a byte that is always in memory, as the handlers' and the first group's are.
pub const FULL_WEIGHT: i64 = 3;
pub const ENTRY: usize = usize::MAX;

#[derive(Default)]
pub struct Atoms {
    pub shapes: Vec<Shape>,
    pub atoms: Vec<Atom>,
    pub functions: BTreeMap<Symbol, Range<usize>>,
}

/// The shape of a jump alone, which is always there.
pub const JUMP: usize = 0;

impl Atoms {
    pub fn of(functions: &BTreeMap<Symbol, Code>, first_group: &[Symbol]) -> Atoms {
        let is_bytecode = |it: Constant| it.symbol.is_some_and(|it| functions.contains_key(&it));
        let (mut all, mut numbers) = (Atoms::default(), HashMap::new());
        let mut number_of = |shape: Shape, shapes: &mut Vec<Shape>| {
            *numbers.entry(shape).or_insert_with_key(|shape| {
                shapes.push(shape.clone());
                shapes.len() - 1
            })
        };
        number_of(split(&[Op::Jump(0).alone()], is_bytecode).0, &mut all.shapes);
        for (&function, code) in functions {
            let (start, mut labels) = (all.atoms.len(), vec![ENTRY]);
            let weight = if first_group.contains(&function) { FULL_WEIGHT } else { 1 };
            for row in rows(&code.instructions, is_bytecode) {
                if let Op::Label(label) = row[0].op {
                    labels.push(label);
                    continue;
                }
                let (shape, values) = split(&row, is_bytecode);
                let shape = number_of(shape, &mut all.shapes);
                all.atoms.push(Atom { shape, values, labels: std::mem::take(&mut labels), weight });
            }
            all.functions.insert(function, start..all.atoms.len());
        }
        all
    }
}

fn rows(
    instructions: &[Instruction],
    is_bytecode: impl Fn(Constant) -> bool,
) -> Vec<Vec<Instruction>> {
    // A label needs something to stand on, even where nothing can run.
    let last =
        instructions.last().filter(|it| matches!(it.op, Op::Label(_))).map(|_| Op::Trap.alone());
    let (mut rows, mut row, mut live) = (Vec::new(), Vec::new(), 0);
    for &instruction in instructions.iter().chain(&last).rev() {
        let call = Instruction {
            op: Op::Call { arguments: Arguments::default(), is_tail: false },
            ..instruction
        };
        row.insert(
            0,
            match (instruction.op, instruction.first) {
                // Native code cannot return to this function's caller.
                (Op::TailCall, Some(Operand::Immediate(callee))) if !is_bytecode(callee) => {
                    rows.push(vec![Op::Return(0).alone()]);
                    call
                }
                (Op::Call { .. }, _) => call,
                _ => instruction,
            },
        );
        live = instruction.live_before(live) & (FLAGS | effects::whole(Register::Es));
        if live == 0 {
            rows.push(std::mem::take(&mut row));
        }
    }
    rows.reverse();
    rows
}

/// Shows `visit` each number that may become a hole, and puts what it gives in its place.
pub fn map_fields(
    instruction: &mut Instruction,
    mut visit: impl FnMut(Field, Constant) -> Constant,
) {
    let is_byte = instruction.first.is_some_and(|it| it.width() == Width::Byte);
    let op = instruction.op;
    if let Op::Jump(label) | Op::JumpIf(_, label) = &mut instruction.op {
        *label = visit(Field::Label, Constant::number(*label as u16)).offset.into();
    }
    for operand in instruction.operands_mut() {
        match (op, operand) {
            (Op::Call { .. } | Op::TailCall, Operand::Immediate(it)) => {
                *it = visit(Field::NativeCallee, *it)
            }
            (Op::Call { .. } | Op::Routine { .. }, _) => {}
            (_, Operand::Memory(memory)) => memory.offset = visit(Field::Offset, memory.offset),
            (Op::Shift(_) | Op::Rcl | Op::Rcr, _) => {}
            (_, Operand::Immediate(it)) if is_byte => {
                *it = visit(Field::Immediate, Constant::number(it.offset as i8 as u16))
            }
            (_, Operand::Immediate(it)) => *it = visit(Field::Immediate, *it),
            _ => {}
        }
    }
}

fn split(row: &[Instruction], is_bytecode: impl Fn(Constant) -> bool) -> (Shape, Vec<Constant>) {
    let (mut shape, mut values) =
        (Shape { instructions: row.to_vec(), fields: Vec::new() }, Vec::new());
    for instruction in &mut shape.instructions {
        map_fields(instruction, |field, value| {
            let is_interpreted = field == Field::NativeCallee && is_bytecode(value);
            shape.fields.push(if is_interpreted { Field::BytecodeCallee } else { field });
            values.push(value);
            Constant::number(1)
        });
    }
    (shape, values)
}

impl Shape {
    fn last(&self) -> Op {
        self.instructions[self.instructions.len() - 1].op
    }

    pub fn falls_through(&self) -> bool {
        !matches!(self.last(), Op::Jump(_) | Op::TailCall | Op::Return(_) | Op::Trap)
    }

    /// A call comes back to a token, and not to a handler.
    pub fn ends_token(&self) -> bool {
        !self.falls_through() || matches!(self.last(), Op::Call { .. })
    }

    /// The branch in which it ends.
    pub fn condition(&self) -> Option<Condition> {
        if let Op::JumpIf(condition, _) = self.last() { Some(condition) } else { None }
    }

    /// An atom as it runs from inside a page, its branch aside. There it has a far return address
    /// on the stack and can call nothing, so some cannot.
    pub fn as_native(&self, values: &[Constant]) -> Option<Vec<Instruction>> {
        let uses_stack = |it: &Instruction| {
            matches!(it.op, Op::Push | Op::Pop | Op::Pushf | Op::Popf | Op::Routine { .. })
                || it.operands().any(|it| it == Operand::Word(Register::Sp))
        };
        if self.ends_token() || self.instructions.iter().any(uses_stack) {
            return None;
        }
        let (mut row, mut values) = (self.instructions.clone(), values.iter());
        row.iter_mut()
            .for_each(|it| map_fields(it, |_, old| values.next().copied().unwrap_or(old)));
        row.retain(|it| !matches!(it.op, Op::JumpIf(..)));
        let es = Operand::Word(Register::Es);
        if row[0].first == Some(es) {
            row = [vec![Op::Push.on(es)], row, vec![Op::Pop.on(es)]].concat();
        }
        Some(row)
    }
}
