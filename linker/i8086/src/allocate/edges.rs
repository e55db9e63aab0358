//! What the registers hold where blocks meet, and the moves that make it so on each edge.

use super::outlook::{BEYOND_CALL, Place};
use super::{Allocator, Contents, PREFERENCE};
use crate::low::{self, Value, Width};
use crate::machine::{Block, Exit, Op, Operand, Register};

#[derive(Clone)]
pub struct Edge {
    block: usize,
    contents: Contents,
    arguments: Vec<low::Operand>,
}

impl Allocator<'_> {
    /// Gives a block that leads from here to one of the source's.
    pub(super) fn edge(&mut self, target: usize, arguments: &[low::Operand]) -> usize {
        self.function.blocks.push(Block { instructions: Vec::new(), exit: Exit::Jump(target) });
        let block = self.function.blocks.len() - 1;
        let edge = Edge { block, contents: self.contents, arguments: arguments.to_vec() };
        match self.entries[target] {
            Some(entry) => self.conform(&edge, target, entry),
            None => self.edges[target].push(edge),
        }
        block
    }

    /// Starts a block, once all edges to it are known but those that close its loop.
    pub(super) fn enter(&mut self, number: usize, loop_blocks: &[usize]) {
        let parameters = &self.source.blocks[number].parameters;
        let edges = std::mem::take(&mut self.edges[number]);
        self.place = Place { block: number, index: 0 };
        let entry = match number {
            0 => std::array::from_fn(|index| parameters.get(index).copied()),
            _ => self.with_parameters(self.common(&edges, loop_blocks), &edges),
        };
        self.entries[number] = Some(entry);
        edges.iter().for_each(|edge| self.conform(edge, number, entry));
        (self.block, self.contents) = (number, entry);
        for register in Register::GENERAL {
            if let Some(value) = entry[register as usize].filter(|it| parameters.contains(it)) {
                self.outlook.parameters.insert(value, register);
                self.define(register, value);
            }
        }
    }

    /// The values that every edge has in the same register, and that are worth having there.
    fn common(&self, edges: &[Edge], loop_blocks: &[usize]) -> Contents {
        let body = || loop_blocks.iter().flat_map(|&it| &self.source.blocks[it].instructions);
        let survives = |value| {
            loop_blocks.is_empty()
                || body().all(|it| !it.op.is_call())
                    && body().any(|it| it.uses().any(|used| used == value))
        };
        std::array::from_fn(|index| {
            edges[0].contents[index].filter(|&value| {
                edges.iter().all(|edge| edge.contents[index] == Some(value))
                    && self.outlook.distance(value, self.place) < BEYOND_CALL
                    && survives(value)
            })
        })
    }

    /// Each parameter takes the register that needs the fewest moves, for as long as there are any.
    fn with_parameters(&self, mut entry: Contents, edges: &[Edge]) -> Contents {
        let parameters = &self.source.blocks[self.place.block].parameters;
        let mut waiting = Vec::from_iter(parameters.iter().copied().enumerate());
        // One that is in its slot already stays there until it is needed.
        waiting.retain(|&(column, value)| {
            let is_stored = |edge: &&Edge| {
                let argument = edge.arguments[column];
                self.is_in_slot_of(argument, value) && !edge.contents.contains(&argument.value())
            };
            let stored = edges.iter().filter(is_stored).count();
            let is_far = self.outlook.distance(value, self.place) >= BEYOND_CALL;
            stored < edges.len() && (stored == 0 || !is_far || stored * 2 < edges.len())
        });
        waiting.sort_by_key(|&(_, value)| self.outlook.distance(value, self.place));
        waiting.truncate(PREFERENCE.len());
        let mut free = PREFERENCE.to_vec();
        let saved_moves =
            |entry: &Contents, (column, value): (usize, Value), register: Register| {
                let has_it = |edge: &&Edge| {
                    edge.contents[register as usize].map(low::Operand::Value)
                        == Some(edge.arguments[column])
                };
                let is_wish = self.outlook.wish(value, self.place) == Some(register);
                edges.iter().filter(has_it).count() as i32 * 2 + i32::from(is_wish) * 3
                    - i32::from(entry[register as usize].is_some()) * 4
            };
        while let Some((parameter, register)) = (waiting.iter())
            .flat_map(|&parameter| free.iter().map(move |&register| (parameter, register)))
            .min_by_key(|&(parameter, register)| -saved_moves(&entry, parameter, register))
        {
            entry[register as usize] = Some(parameter.1);
            waiting.retain(|it| *it != parameter);
            free.retain(|it| *it != register);
        }
        entry
    }

    fn is_in_slot_of(&self, argument: low::Operand, value: Value) -> bool {
        argument.value().is_some_and(|it| self.slot(it) == self.slot(value))
    }

    fn conform(&mut self, edge: &Edge, target: usize, entry: Contents) {
        let outer = (self.block, self.contents);
        (self.block, self.contents) = (edge.block, edge.contents);
        let parameters = &self.source.blocks[target].parameters;
        let argument = |value| match parameters.iter().position(|it| *it == value) {
            Some(column) => edge.arguments[column],
            None => low::Operand::Value(value),
        };
        // The other parameters go to their slots last, since the old values may be among the
        // arguments.
        let mut spilled = parameters.clone();
        spilled.retain(|&it| !entry.contains(&Some(it)) && argument(it) != low::Operand::Undefined);
        spilled.retain(|&it| !self.is_in_slot_of(argument(it), it));
        let mut stores = Vec::new();
        for value in spilled {
            let slot = Operand::Memory(self.slot(value));
            let is_read = edge.arguments.iter().any(|&it| self.is_in_slot_of(it, value));
            match (argument(value), self.holder(argument(value))) {
                (low::Operand::Constant(it), _) => {
                    stores.push(Op::Mov.with(slot, Operand::Immediate(it)))
                }
                (_, Some(register)) if !is_read => {
                    self.emit(Op::Mov.with(slot, Operand::Word(register)))
                }
                (operand, _) => {
                    self.push(operand);
                    stores.push(Op::Pop.on(slot));
                }
            }
        }
        let wanted = Register::GENERAL
            .into_iter()
            .filter_map(|it| Some((it, argument(entry[it as usize]?))));
        self.shuffle(wanted.collect());
        stores.into_iter().rev().for_each(|store| self.emit(store));
        (self.block, self.contents) = outer;
    }

    pub(super) fn push(&mut self, operand: low::Operand) {
        self.locked.clear();
        let source = match self.source(operand, Width::Word) {
            _ if operand == low::Operand::Undefined => Operand::Word(Register::Ax),
            Operand::Immediate(_) => Operand::Word(self.in_register(operand)),
            other => other,
        };
        self.emit(Op::Push.on(source));
    }
}
