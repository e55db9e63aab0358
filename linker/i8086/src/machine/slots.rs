//! The second half of register allocation. The first has stored every value in a slot of its own.
//! Here the slots that are never read go, the busiest become SI and DI, and the rest are shared.

use super::{Base, Block, Form, Function, Instruction, Op, Operand, Register};
use crate::graph;
use crate::low::{Value, Width};
use std::collections::{BTreeMap, BTreeSet};

/// How many times more often a loop's instructions are taken to run.
const LOOP_WEIGHT: u32 = 4;
/// What it costs to push and pop a register.
const SAVING_BYTES: u32 = 2;

type Slots = BTreeSet<Value>;

fn stored_slot(instruction: &Instruction) -> Option<Value> {
    instruction.first?.slot().filter(|_| matches!(instruction.op, Op::Mov | Op::Pop))
}

/// Goes backwards, and shows `visit` each store with the slots that are live after it.
fn walk(block: &Block, live: &mut Slots, mut visit: impl FnMut(usize, Value, &Slots)) {
    for (index, instruction) in block.instructions.iter().enumerate().rev() {
        match stored_slot(instruction) {
            Some(slot) => {
                visit(index, slot, live);
                live.remove(&slot);
            }
            None => live.extend(instruction.operands().filter_map(Operand::slot)),
        }
    }
}

fn live_at_ends(function: &Function) -> Vec<Slots> {
    let predecessors = graph::predecessors(&function.successors());
    let mut at_ends = vec![Slots::new(); function.blocks.len()];
    let mut pending = BTreeSet::from_iter(0..function.blocks.len());
    while let Some(number) = pending.pop_last() {
        let mut live = at_ends[number].clone();
        walk(&function.blocks[number], &mut live, |_, _, _| {});
        for &before in &predecessors[number] {
            if !live.is_subset(&at_ends[before]) {
                at_ends[before].extend(&live);
                pending.insert(before);
            }
        }
    }
    at_ends
}

pub fn drop_dead_stores(function: &mut Function) {
    for (mut live, block) in live_at_ends(function).into_iter().zip(&mut function.blocks) {
        let mut dead = Vec::new();
        walk(block, &mut live, |index, slot, live| {
            dead.extend((!live.contains(&slot)).then_some(index))
        });
        dead.retain(|&index| block.instructions[index].op == Op::Mov);
        dead.into_iter().for_each(|index| _ = block.instructions.remove(index));
    }
}

/// For each slot, those that it cannot share a place with.
fn conflicts(function: &Function) -> BTreeMap<Value, Slots> {
    let mut conflicts = BTreeMap::<Value, Slots>::new();
    for (mut live, block) in live_at_ends(function).into_iter().zip(&function.blocks) {
        walk(block, &mut live, |_, slot, live| {
            conflicts.entry(slot).or_default().extend(live.iter().filter(|&&it| it != slot));
            live.iter()
                .filter(|&&it| it != slot)
                .for_each(|&it| _ = conflicts.entry(it).or_default().insert(slot));
        });
    }
    conflicts
}

/// The bytes that each slot would save as SI or DI, which have no halves. The greatest is first.
fn savings(function: &Function) -> Vec<(Value, u32)> {
    let loops = graph::loops(&function.successors());
    let (mut savings, mut halved) = (BTreeMap::<Value, u32>::new(), Slots::new());
    for (number, block) in function.blocks.iter().enumerate() {
        let weight =
            LOOP_WEIGHT.pow(loops.iter().filter(|it| it.contains(&number)).count().min(3) as u32);
        for instruction in &block.instructions {
            for operand in instruction.operands() {
                let Some(slot) = operand.slot() else { continue };
                // As a pointer, it need not be loaded at all.
                let is_pointer =
                    instruction.as_move() == Some((Operand::Word(Register::Bx), operand));
                *savings.entry(slot).or_default() += weight * if is_pointer { 3 } else { 1 };
                halved.extend((operand.width() == Width::Byte).then_some(slot));
            }
        }
    }
    let mut savings =
        Vec::from_iter(savings.into_iter().filter(|(slot, _)| !halved.contains(slot)));
    savings.sort_by_key(|&(_, bytes)| std::cmp::Reverse(bytes));
    savings
}

/// Afterwards, slot N is the Nth word of the frame.
pub fn share(function: &mut Function) {
    let conflicts = conflicts(function);
    let mut places = BTreeMap::<Value, Result<Register, usize>>::new();
    let is_free = |places: &BTreeMap<_, _>, slot: Value, place| {
        conflicts[&slot].iter().all(|other| places.get(other) != Some(&place))
    };
    let savings = if function.form == Form::Native { savings(function) } else { Vec::new() };
    for register in [Register::Si, Register::Di] {
        let (mut with_it, mut saved) = (places.clone(), 0);
        for &(slot, bytes) in &savings {
            if !with_it.contains_key(&slot) && is_free(&with_it, slot, Ok(register)) {
                with_it.insert(slot, Ok(register));
                saved += bytes;
            }
        }
        if saved >= SAVING_BYTES {
            places = with_it;
        }
    }
    // In the order of their values, so that the parameters come first, and can be pushed.
    for &slot in conflicts.keys() {
        if !places.contains_key(&slot) {
            let word = (0..).map(Err).find(|&word| is_free(&places, slot, word));
            places.extend(word.map(|word| (slot, word)));
        }
    }
    for operand in function.operands() {
        match (operand.slot().map(|slot| places[&slot]), &mut *operand) {
            (Some(Ok(register)), _) => *operand = Operand::Word(register),
            (Some(Err(word)), Operand::Memory(memory)) => memory.base = Base::Slot(Value(word)),
            _ => {}
        }
    }
}
