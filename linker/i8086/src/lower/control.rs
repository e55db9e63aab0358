//! Branches, switches, selects and phis. An 8086 can turn flags into nothing but a jump.

use super::builder::Builder;
use super::integers::Integer;
use super::{Lowering, Words};
use crate::graph;
use crate::llvm::{Block, Function, Instruction, Opcode, Operation, Type, Typed, Value};
use crate::low::{Arithmetic, Condition, Op, Operand};
use anyhow::{Context, Result};
use std::collections::{BTreeMap, HashMap};

/// A switch with more ranges than this is halved.
const LONGEST_CHAIN: usize = 5;

pub struct Entry {
    source: usize,
    block: usize,
    starts_loop: bool,
    is_unreachable: bool,
    /// The blocks that jump to it so far.
    jumps: Vec<usize>,
}

/// Numbers from `first` to `last` go to a block.
#[derive(Clone, Copy)]
struct Case {
    first: u128,
    last: u128,
    target: usize,
}

pub fn entries<'a>(
    function: &Function<'a>,
    successors: &[Vec<usize>],
    code: &mut Builder,
) -> HashMap<&'a str, Entry> {
    let loops = graph::loops(successors);
    let entry = |(source, it): (usize, &Block<'a>)| {
        let first = it.instructions.first().map(|first| &first.operation.opcode);
        let entry = Entry {
            source,
            block: if source == 0 { 0 } else { code.new_block() },
            starts_loop: !loops[source].is_empty(),
            is_unreachable: first == Some(&Opcode::Unreachable),
            jumps: Vec::new(),
        };
        (it.label, entry)
    };
    function.blocks.iter().enumerate().map(entry).collect()
}

pub fn condition(predicate: &str) -> Result<Condition> {
    let names = ["eq", "ne", "ult", "uge", "ule", "ugt", "slt", "sge", "sle", "sgt"];
    let index = names.iter().position(|it| *it == predicate);
    Ok(Condition::ALL[index.with_context(|| format!("the predicate `{predicate}` is unknown"))?])
}

fn is_bit(typed: &Typed) -> bool {
    typed.kind == Type::Integer(1)
}

/// Whether it joins conditions in a way that branches can follow.
fn is_logic(operation: &Operation) -> bool {
    match (&operation.opcode, &operation.operands[..]) {
        (Opcode::Binary("and" | "or"), [a, _]) => is_bit(a),
        (Opcode::Binary("xor"), [a, b]) => is_bit(a) && b.number().is_some_and(|it| it != 0),
        (Opcode::Select, [_, yes, no]) => is_bit(yes) && yes.number().or(no.number()).is_some(),
        _ => false,
    }
}

/// The truth values that nothing does anything with but branch.
pub fn conditions<'f, 'a>(function: &'f Function<'a>) -> HashMap<&'a str, &'f Operation<'a>> {
    let instructions = || function.blocks.iter().flat_map(|block| &block.instructions);
    let mut users = HashMap::<&str, Vec<(&Instruction, usize)>>::new();
    for user in instructions() {
        for (index, operand) in user.operation.operands.iter().enumerate() {
            operand
                .local()
                .into_iter()
                .for_each(|it| users.entry(it).or_default().push((user, index)));
        }
    }
    let is_candidate = |name: &str, operation: &Operation| match &operation.opcode {
        Opcode::Compare(_) | Opcode::ZeroExtend { to: Type::Integer(1), .. } => true,
        _ => is_logic(operation) && users.get(name).is_some_and(|users| users.len() == 1),
    };
    let named = instructions().filter_map(|it| Some((it.name?, &it.operation)));
    let mut conditions = HashMap::from_iter(named.filter(|(name, it)| is_candidate(name, it)));
    loop {
        let only_branches = |&(user, index): &(&Instruction, usize)| match user.operation.opcode {
            Opcode::Branch => true,
            Opcode::Select if index == 0 => true,
            _ => {
                is_logic(&user.operation) && user.name.is_some_and(|it| conditions.contains_key(it))
            }
        };
        let is_needed = |name: &&str| !users.get(name).into_iter().flatten().all(only_branches);
        let needed = Vec::from_iter(conditions.keys().copied().filter(is_needed));
        if needed.is_empty() {
            return conditions;
        }
        needed.into_iter().for_each(|name| _ = conditions.remove(name));
    }
}

fn phis<'f, 'a>(block: &'f Block<'a>) -> impl Iterator<Item = &'f Instruction<'a>> {
    block.instructions.iter().take_while(|it| it.operation.opcode == Opcode::Phi)
}

impl<'f, 'a> Lowering<'f, 'a> {
    /// Starts a block. Its jumps bring the words of its phis, and then the cells. Each becomes a
    /// parameter, unless every jump brings the same.
    pub(super) fn enter(&mut self, source: &Block<'a>) {
        let Entry { block, starts_loop, ref jumps, .. } = self.entries[source.label];
        self.code.enter(block);
        let rows =
            Vec::from_iter(jumps.iter().map(|&it| std::mem::take(self.code.arguments_of(it))));
        let mut word = |column: usize| {
            let mut brought = rows.iter().map(|row| row[column]);
            let first = brought.clone().find(|it| *it != Operand::Undefined);
            let first = first.unwrap_or(Operand::Undefined);
            let is_same = |it| it == first || it == Operand::Undefined && first.value().is_none();
            if !starts_loop && brought.all(is_same) {
                return first;
            }
            jumps
                .iter()
                .zip(&rows)
                .for_each(|(&it, row)| self.code.arguments_of(it).push(row[column]));
            self.code.new_parameter(block)
        };
        let mut words =
            Vec::from_iter((0..rows.first().map_or(0, Vec::len)).map(&mut word)).into_iter();
        for phi in phis(source) {
            let own = words.by_ref().take(self.types.words(&phi.operation.operands[0].kind));
            self.values.extend(phi.name.zip(Some(own.collect())));
        }
        self.code.cells.iter_mut().zip(words).for_each(|(cell, word)| *cell = word);
    }

    fn jump(&mut self, from: &str, to: &'a str) -> Result<()> {
        let mut arguments = Vec::new();
        for phi in phis(&self.source.blocks[self.entries[to].source]) {
            let index = phi.operation.labels.iter().position(|label| *label == from);
            arguments
                .extend(self.words(&phi.operation.operands[index.context("a phi lacks a way")?])?);
        }
        arguments.extend(&self.code.cells);
        let entry = self.entries.get_mut(to).context("there is no such block")?;
        entry.jumps.push(self.code.current());
        self.code.end(Op::Jump, &arguments, &[entry.block]);
        Ok(())
    }

    /// Ends a block with a branch or a switch.
    pub(super) fn leave(&mut self, from: &str, operation: &Operation<'a>) -> Result<()> {
        let Some(subject) = operation.operands.first() else {
            return self.jump(from, operation.labels[0]);
        };
        // Only a jump has arguments, so each target is reached through a block of its own.
        let mut edges = BTreeMap::new();
        let mut target =
            |label: &&'a str| *edges.entry(*label).or_insert_with(|| self.code.new_block());
        let targets = Vec::from_iter(operation.labels.iter().map(&mut target));
        match operation.opcode {
            Opcode::Branch => self.decide(subject, [targets[0], targets[1]])?,
            _ => self.switch(operation, &targets)?,
        }
        edges.into_iter().try_for_each(|(label, edge)| {
            self.code.enter(edge);
            self.jump(from, label)
        })
    }

    /// Ends the block with a branch to the first target if a bit is set.
    fn decide(&mut self, bit: &Typed<'a>, [yes, no]: [usize; 2]) -> Result<()> {
        let Some(&operation) = bit.local().and_then(|name| self.conditions.get(name)) else {
            let bit = self.integer(bit)?;
            self.code.compare(Condition::Ne, &bit, &bit.like(0), [yes, no]);
            return Ok(());
        };
        let (first, arms) = match (&operation.opcode, &operation.operands[..]) {
            (Opcode::Compare(predicate), [a, b]) => {
                let (a, b) = (self.integer(a)?, self.integer(b)?);
                self.code.compare(condition(predicate)?, &a, &b, [yes, no]);
                return Ok(());
            }
            (Opcode::Binary("xor"), [a, _]) => return self.decide(a, [no, yes]),
            (Opcode::Binary("and"), [a, b]) => (a, [Err(b), Ok(no)]),
            (Opcode::Binary("or"), [a, b]) => (a, [Ok(yes), Err(b)]),
            (Opcode::Select, [a, b, c]) => (
                a,
                [b, c].map(|it| it.number().map(|bit| if bit == 0 { no } else { yes }).ok_or(it)),
            ),
            _ => {
                let bit = Integer { bits: 1, words: self.operation(operation)? };
                self.code.compare(Condition::Ne, &bit, &bit.like(0), [yes, no]);
                return Ok(());
            }
        };
        // An arm is a target, or one more bit to decide on.
        let blocks = arms.map(|arm| arm.unwrap_or_else(|_| self.code.new_block()));
        self.decide(first, blocks)?;
        for (arm, block) in arms.into_iter().zip(blocks) {
            if let Err(bit) = arm {
                self.code.enter(block);
                self.decide(bit, [yes, no])?;
            }
        }
        Ok(())
    }

    /// Gives the first instruction's words. Later selects on the same bit share its branch.
    pub(super) fn selects(&mut self, rest: &[Instruction<'a>]) -> Result<Words> {
        let bit = &rest[0].operation.operands[0];
        let is_ready = |it: &Typed| match it.value {
            Value::Local(name) => self.values.contains_key(name),
            _ => true,
        };
        let is_alike = |it: &&Instruction| {
            let Operation { opcode, operands, .. } = &it.operation;
            *opcode == Opcode::Select
                && operands[0].local() == bit.local()
                && bit.local().is_some()
                && operands[1..].iter().all(is_ready)
                && it.name.is_some_and(|name| !self.conditions.contains_key(name))
        };
        let near = rest[1..].iter().take_while(|it| it.operation.callee().is_none());
        let group = Vec::from_iter(rest[..1].iter().chain(near.filter(is_alike)));
        let (mut yes, mut no) = (Vec::new(), Vec::new());
        for select in &group {
            yes.extend(self.words(&select.operation.operands[1])?);
            no.extend(self.words(&select.operation.operands[2])?);
        }
        let arms = [self.code.new_block(), self.code.new_block()];
        self.decide(bit, arms)?;
        let mut words = self.code.join(arms, [&yes, &no]);
        for select in group[1..].iter().rev() {
            let length = self.types.words(&select.operation.operands[1].kind);
            let own = words.split_off(words.len() - length);
            self.values.extend(select.name.map(|name| (name, own)));
        }
        Ok(words)
    }

    fn switch(&mut self, operation: &Operation<'a>, targets: &[usize]) -> Result<()> {
        let subject = self.integer(&operation.operands[0])?;
        let mut singles = Vec::new();
        for (case, &target) in operation.operands.iter().zip(targets).skip(1) {
            singles.push((self.integer(case)?.as_number().context("a case is no number")?, target));
        }
        singles.sort();
        let mut cases: Vec<Case> = Vec::new();
        for (number, target) in singles {
            match cases.last_mut() {
                Some(case) if case.target == target && case.last + 1 == number => {
                    case.last = number
                }
                _ => cases.push(Case { first: number, last: number, target }),
            }
        }
        let mut default = targets[0];
        if self.entries[operation.labels[0]].is_unreachable {
            let count = |target: &usize| cases.iter().filter(|it| it.target == *target).count();
            default = cases.iter().map(|it| it.target).max_by_key(count).unwrap_or(default);
        }
        cases.retain(|case| case.target != default);
        self.search(&subject, 0, &cases, default);
        Ok(())
    }

    /// `least` is what the subject is known to reach.
    fn search(&mut self, subject: &Integer, mut least: u128, cases: &[Case], default: usize) {
        let number = |number: u128| subject.like(number.cast_signed());
        if cases.len() > LONGEST_CHAIN {
            let (lower, upper) = cases.split_at(cases.len() / 2);
            let halves = [self.code.new_block(), self.code.new_block()];
            self.code.compare(Condition::B, subject, &number(upper[0].first), halves);
            for (half, least, cases) in
                [(halves[0], least, lower), (halves[1], upper[0].first, upper)]
            {
                self.code.enter(half);
                self.search(subject, least, cases, default);
            }
            return;
        }
        for &Case { first, last, target } in cases {
            let next = self.code.new_block();
            if first == last {
                self.code.compare(Condition::E, subject, &number(first), [target, next]);
            } else {
                let start = if first == least { 0 } else { first };
                let offset = self.code.arithmetic(Arithmetic::Sub, subject, &number(start));
                self.code.compare(Condition::Be, &offset, &number(last - start), [target, next]);
            }
            least = if first == least { last.wrapping_add(1) } else { least };
            self.code.enter(next);
        }
        self.code.jump(default);
    }
}
