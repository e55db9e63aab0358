//! Shapes the low IR for a machine with few registers and rich operands.

use crate::graph;
use crate::low::*;
use std::collections::{BTreeMap, BTreeSet};

pub fn function(function: &mut Function) {
    keep_reachable(function);
    drop_unused(function);
    while drop_constant_parameters(function) {
        drop_unused(function);
    }
    skip_empty_blocks(function);
    keep_reachable(function);
    let counts = use_counts(function);
    sink(function, &counts);
    sink_loads(function, &counts);
    for block in &mut function.blocks {
        test_bits(block, &counts);
        fold_loads(block, &counts);
        update_in_place(block, &counts);
    }
}

/// Also puts the blocks into reverse postorder.
fn keep_reachable(function: &mut Function) {
    let successors = function.successors();
    let ranks = graph::ranks(&successors);
    let order = graph::reverse_postorder(&successors).into_iter();
    function.blocks = order.map(|block| std::mem::take(&mut function.blocks[block])).collect();
    let targets = function.blocks.iter_mut().flat_map(|block| &mut block.successors);
    targets.for_each(|target| *target = ranks[*target]);
}

fn drop_unused(function: &mut Function) {
    let mut is_used = vec![false; function.values];
    let is_needed = |it: &Instruction, is_used: &[bool]| {
        !it.op.is_pure() || it.results.iter().any(|value| is_used[value.0])
    };
    let mut has_grown = true;
    while std::mem::take(&mut has_grown) {
        for block in function.blocks.iter().rev() {
            for instruction in block.instructions.iter().rev() {
                for (index, operand) in instruction.operands.iter().enumerate() {
                    let is_read = match instruction.op {
                        Op::Jump => {
                            is_used[function.blocks[block.successors[0]].parameters[index].0]
                        }
                        _ => is_needed(instruction, &is_used),
                    };
                    if let Some(value) = operand.value().filter(|_| is_read) {
                        has_grown |= !std::mem::replace(&mut is_used[value.0], true);
                    }
                }
            }
        }
    }
    let parameters = Vec::from_iter(function.blocks.iter().map(|it| it.parameters.clone()));
    for (number, block) in function.blocks.iter_mut().enumerate() {
        block.parameters.retain(|value| number == 0 || is_used[value.0]);
        block.instructions.retain(|it| is_needed(it, &is_used));
        for instruction in &mut block.instructions {
            match (instruction.op, &instruction.results[..]) {
                (Op::Jump, _) => {
                    let mut parameters = parameters[block.successors[0]].iter();
                    instruction
                        .operands
                        .retain(|_| parameters.next().is_some_and(|it| is_used[it.0]));
                }
                (Op::Pair(op), &[low, high]) if !is_used[high.0] => {
                    let operands = vec![instruction.operands[0], instruction.operands[2]];
                    *instruction = Instruction {
                        op: Op::Binary(op, Width::Word),
                        operands,
                        results: vec![low],
                    };
                }
                _ => {}
            }
        }
    }
}

/// Replaces the parameters that a loop only passes round. Tells whether there were any.
fn drop_constant_parameters(function: &mut Function) -> bool {
    let mut brought = BTreeMap::<Value, Vec<Operand>>::new();
    for block in &function.blocks {
        let jump = block.instructions.last().filter(|it| it.op == Op::Jump);
        for (index, &argument) in jump.iter().flat_map(|it| &it.operands).enumerate() {
            let parameter = function.blocks[block.successors[0]].parameters[index];
            let others = brought.entry(parameter).or_default();
            if argument != Operand::Value(parameter) && !others.contains(&argument) {
                others.push(argument);
            }
        }
    }
    brought.retain(|_, others| matches!(others[..], [Operand::Value(_) | Operand::Undefined]));
    let mut has_changed = false;
    let instructions = function.blocks.iter_mut().flat_map(|block| &mut block.instructions);
    for operand in instructions.flat_map(|it| &mut it.operands) {
        let Some(&[other]) = operand.value().and_then(|it| brought.get(&it)).map(Vec::as_slice)
        else {
            continue;
        };
        match operand {
            Operand::Memory(address, _) => {
                address.base = other.value().map_or(Base::None, Base::Value)
            }
            _ => *operand = other,
        }
        has_changed = true;
    }
    has_changed
}

/// Also joins a block to its only predecessor.
fn skip_empty_blocks(function: &mut Function) {
    let is_plain_jump = |it: &Instruction| it.op == Op::Jump && it.operands.is_empty();
    // Going backwards, a block's successors have been done, unless it closes a loop.
    for number in (0..function.blocks.len()).rev() {
        for index in 0..function.blocks[number].successors.len() {
            let next = &function.blocks[function.blocks[number].successors[index]];
            if next.parameters.is_empty() && is_plain_jump(&next.instructions[0]) {
                function.blocks[number].successors[index] = next.successors[0];
            }
        }
    }
    let predecessors = graph::predecessors(&function.successors());
    for number in (0..function.blocks.len()).rev() {
        let block = &function.blocks[number];
        if let (&[next], Some(true)) =
            (&block.successors[..], block.instructions.last().map(is_plain_jump))
            && predecessors[next] == [number]
        {
            let Block { instructions, successors, .. } = std::mem::take(&mut function.blocks[next]);
            let block = &mut function.blocks[number];
            block.instructions.pop();
            block.instructions.extend(instructions);
            block.successors = successors;
        }
    }
}

fn use_counts(function: &Function) -> Vec<u32> {
    let mut counts = vec![0; function.values];
    function.instructions().flat_map(Instruction::uses).for_each(|value| counts[value.0] += 1);
    counts
}

/// LLVM computes things early, for machines with many registers. What is made from one value and
/// used once goes down to its use, where no more values are alive for that.
fn sink(function: &mut Function, counts: &[u32]) {
    let loops = graph::loops(&function.successors());
    let mut users = vec![0; function.values];
    for (number, block) in function.blocks.iter().enumerate() {
        block.instructions.iter().flat_map(Instruction::uses).for_each(|it| users[it.0] = number);
    }
    for number in (0..function.blocks.len()).rev() {
        for index in (0..function.blocks[number].instructions.len()).rev() {
            let instruction = &function.blocks[number].instructions[index];
            let is_cheap =
                matches!(instruction.op, Op::Binary(..) | Op::Pack | Op::HighByte | Op::Shift(..));
            let [value] = instruction.results[..] else { continue };
            let user = users[value.0];
            let enters_loop = loops.iter().any(|it| it.contains(&user) && !it.contains(&number));
            if !is_cheap || counts[value.0] != 1 || instruction.uses().count() > 1 || enters_loop {
                continue;
            }
            let instruction = function.blocks[number].instructions.remove(index);
            instruction.uses().for_each(|it| users[it.0] = user);
            let instructions = &mut function.blocks[user].instructions;
            let place = instructions.iter().position(|it| it.uses().any(|used| used == value));
            instructions.insert(place.expect("it has a use"), instruction);
        }
    }
}

/// So does a load from a known place, if that stays the same on every way to its use.
fn sink_loads(function: &mut Function, counts: &[u32]) {
    let successors = function.successors();
    let (loops, predecessors) = (graph::loops(&successors), graph::predecessors(&successors));
    for number in 0..function.blocks.len() {
        for index in (0..function.blocks[number].instructions.len()).rev() {
            let blocks = &function.blocks;
            let Instruction { op, operands, results } = &blocks[number].instructions[index];
            let (Op::Copy, &[memory @ Operand::Memory(..)], &[value]) =
                (op, &operands[..], &results[..])
            else {
                continue;
            };
            if counts[value.0] != 1 || memory.pointer().is_some() {
                continue;
            }
            let place_in = |user: usize| {
                let uses_it = |it: &Instruction| it.uses().any(|used| used == value);
                Some((user, blocks[user].instructions.iter().position(uses_it)?))
            };
            let (user, place) = (0..blocks.len()).find_map(place_in).expect("it has a use");
            if user == number || loops.iter().any(|it| it.contains(&user) && !it.contains(&number))
            {
                continue;
            }
            let (mut between, mut pending) = (BTreeSet::new(), predecessors[user].clone());
            while let Some(block) = pending.pop() {
                if block != number && between.insert(block) {
                    pending.extend(&predecessors[block]);
                }
            }
            let mut passed = (blocks[number].instructions[index + 1..].iter())
                .chain(between.iter().flat_map(|&it| &blocks[it].instructions))
                .chain(&blocks[user].instructions[..place]);
            if !passed.any(|it| may_change(it, memory)) {
                let load = function.blocks[number].instructions.remove(index);
                function.blocks[user].instructions.insert(place, load);
            }
        }
    }
}

/// The place of the instruction that makes an operand which is used only once.
fn sole_source(block: &Block, operand: Operand, counts: &[u32]) -> Option<usize> {
    let Operand::Value(value) = operand else { return None };
    block.instructions.iter().rposition(|it| it.results == [value]).filter(|_| counts[value.0] == 1)
}

fn test_bits(block: &mut Block, counts: &[u32]) {
    let last = block.instructions.len() - 1;
    let Instruction { op, operands, .. } = &block.instructions[last];
    if let Op::Branch(Test::Compare(width), condition @ (Condition::E | Condition::Ne)) = *op
        && operands[1] == Operand::ZERO
        && let Some(index) = sole_source(block, operands[0], counts)
        && block.instructions[index].op == Op::Binary(Arithmetic::And, width)
    {
        let operands = block.instructions.remove(index).operands;
        let is_low = matches!(operands[0], Operand::Value(_))
            && operands[1].as_number().is_some_and(|mask| mask <= 0xff);
        let op = Op::Branch(Test::Bits(if is_low { Width::Byte } else { width }), condition);
        block.instructions[last - 1] = Instruction { op, operands, results: Vec::new() };
    }
}

/// Whether an instruction may change what a memory operand holds.
fn may_change(instruction: &Instruction, operand: Operand) -> bool {
    let (Operand::Memory(read, read_width), Op::Store | Op::Update(_)) = (operand, instruction.op)
    else {
        return !instruction.op.is_pure() && !matches!(instruction.op, Op::Jump | Op::Branch(..));
    };
    let Operand::Memory(written, written_width) = instruction.operands[0] else { return true };
    if (read.base, read.offset.symbol) == (written.base, written.offset.symbol) {
        let distance = written.offset.offset.wrapping_sub(read.offset.offset);
        return distance < read_width.bytes() || distance.wrapping_neg() < written_width.bytes();
    }
    let is_known = |it: Address| {
        it.base == Base::Variables || it.base == Base::None && it.offset.symbol.is_some()
    };
    !is_known(read) || !is_known(written)
}

/// A load that is used once becomes an operand of its user, or at least goes down to it.
fn fold_loads(block: &mut Block, counts: &[u32]) {
    for index in (0..block.instructions.len()).rev() {
        let Instruction { op, operands, results } = &block.instructions[index];
        let (Op::Copy, &[memory @ Operand::Memory(..)], &[value]) =
            (op, &operands[..], &results[..])
        else {
            continue;
        };
        let rest = &block.instructions[index + 1..];
        let user = rest.iter().position(|it| it.uses().any(|used| used == value));
        let Some(between) = user.filter(|_| counts[value.0] == 1) else { continue };
        let is_in_the_way = |it: &Instruction| {
            it.op.is_call() && memory.pointer().is_some() || may_change(it, memory)
        };
        if rest[..between].iter().any(is_in_the_way) {
            continue;
        }
        let user = &mut block.instructions[index + 1 + between];
        // BX is the only register for pointers that every function has.
        let mut pointers = user.operands.iter().filter_map(|it| it.pointer());
        let is_taken = match user.op {
            Op::Binary(..)
            | Op::Pair(_)
            | Op::Branch(..)
            | Op::Pack
            | Op::HighByte
            | Op::Shift(..)
            | Op::ShiftPair(_)
            | Op::SignExtend
            | Op::Multiply(_)
            | Op::Divide => memory.pointer().is_none_or(|own| pointers.all(|it| it == own)),
            Op::Jump => false,
            _ => memory.pointer().is_none(),
        };
        match user.operands.iter_mut().find(|it| **it == Operand::Value(value)) {
            Some(operand) if is_taken => {
                *operand = memory;
                block.instructions.remove(index);
            }
            _ if memory.pointer().is_none() => {
                block.instructions[index..=index + between].rotate_left(1)
            }
            _ => {}
        }
    }
}

/// `x = x + y` in memory is one instruction.
fn update_in_place(block: &mut Block, counts: &[u32]) {
    for index in (1..block.instructions.len()).rev() {
        let [sum, store] = [index - 1, index].map(|it| &block.instructions[it]);
        let (Op::Binary(op, width), Op::Store) = (sum.op, store.op) else { continue };
        let (place, [a, b]) = (store.operands[0], [sum.operands[0], sum.operands[1]]);
        let other =
            if a == place { Some(b) } else { (b == place && op != Arithmetic::Sub).then_some(a) };
        if let Some(other) = other
            && matches!(place, Operand::Memory(_, stored) if stored == width)
            && sole_source(block, store.operands[1], counts) == Some(index - 1)
        {
            let update = Instruction {
                op: Op::Update(op),
                operands: vec![place, other],
                results: Vec::new(),
            };
            block.instructions.splice(index - 1..=index, [update]);
        }
    }
}
