//! Tidies the jumps between blocks, and puts the blocks in order.

use super::effects::{FLAGS, whole};
use super::{Base, Block, Exit, Form, Function, Instruction, Op, Operand, Register, copies};
use crate::graph;
use std::collections::BTreeMap;

/// The fewest bytes for which two blocks share their ends, if that takes one more jump.
const LEAST_TAIL: u32 = 4;

/// Also joins a block to its only predecessor, and empties those that cannot be reached.
pub fn thread_jumps(function: &mut Function) {
    let blocks = &mut function.blocks;
    for number in 0..blocks.len() {
        let end = |start: usize| {
            let step = |&it: &usize| match blocks[it] {
                Block { exit: Exit::Jump(next), ref instructions } if instructions.is_empty() => {
                    Some(next)
                }
                _ => None,
            };
            // An empty loop has no end.
            std::iter::successors(Some(start), step).take(blocks.len()).last().unwrap_or(start)
        };
        let is_nowhere =
            |it: usize| blocks[it].instructions.is_empty() && blocks[it].exit == Exit::Unreachable;
        blocks[number].exit = match blocks[number].exit {
            Exit::Jump(target) => Exit::Jump(end(target)),
            Exit::Branch(condition, yes, no) => match [end(yes), end(no)] {
                [yes, no] if yes == no || is_nowhere(no) => Exit::Jump(yes),
                [yes, no] if is_nowhere(yes) => Exit::Jump(no),
                [yes, no] => Exit::Branch(condition, yes, no),
            },
            other => other,
        };
    }
    let predecessors = graph::predecessors(&function.successors());
    for number in 0..function.blocks.len() {
        if number != 0 && predecessors[number].is_empty() {
            function.blocks[number] = Block::default();
        }
        while let Exit::Jump(next) = function.blocks[number].exit
            && predecessors[next].len() == 1
        {
            let Block { instructions, exit } = std::mem::take(&mut function.blocks[next]);
            function.blocks[number].instructions.extend(instructions);
            function.blocks[number].exit = exit;
        }
    }
}

pub fn make_tail_calls(function: &mut Function) {
    for number in 0..function.blocks.len() {
        let returns = |block: &Block| matches!(block.exit, Exit::Return(_));
        let block = &function.blocks[number];
        let is_last = match block.exit {
            Exit::Jump(next) => {
                function.blocks[next].instructions.is_empty() && returns(&function.blocks[next])
            }
            _ => returns(block),
        };
        if let Some(&Instruction { op, first: Some(Operand::Immediate(callee)), .. }) =
            block.instructions.last()
            && let Op::Call { arguments, is_tail: true } = op
            && arguments.pushed_bytes == 0
            && is_last
            && function.argument_bytes == 0
        {
            function.blocks[number].instructions.pop();
            function.blocks[number].exit = Exit::TailCall(callee, arguments);
        }
    }
    thread_jumps(function);
}

/// Blocks that end alike get one copy of that end.
pub fn merge_tails(function: &mut Function) {
    loop {
        let live = function.liveness();
        let mut groups = BTreeMap::<_, Vec<usize>>::new();
        for number in graph::reverse_postorder(&function.successors()) {
            groups.entry(function.blocks[number].exit).or_default().push(number);
        }
        let mut has_changed = false;
        for group in groups.values() {
            // A handler keeps neither the flags nor ES for the next.
            let can_cut =
                |block: usize, at: usize| live[block][at] & (FLAGS | whole(Register::Es)) == 0;
            if let Some((length, members)) = longest_tail(&function.blocks, group, can_cut) {
                let first = &function.blocks[members[0]];
                let instructions = first.instructions[first.instructions.len() - length..].to_vec();
                function.blocks.push(Block { instructions, exit: first.exit });
                let exit = Exit::Jump(function.blocks.len() - 1);
                for member in members {
                    let block = &mut function.blocks[member];
                    block.instructions.truncate(block.instructions.len() - length);
                    block.exit = exit;
                }
                has_changed = true;
            }
        }
        thread_jumps(function);
        if !has_changed && !copies::drop_unused(function) {
            return;
        }
    }
}

/// The instructions in the longest end that is worth sharing, and the blocks that have it.
fn longest_tail(
    blocks: &[Block],
    group: &[usize],
    can_cut: impl Fn(usize, usize) -> bool,
) -> Option<(usize, Vec<usize>)> {
    let mut tails = BTreeMap::<&[Instruction], Vec<usize>>::new();
    let is_jump = matches!(blocks[group[0]].exit, Exit::Jump(_));
    for &number in group.iter().filter(|_| group.len() > 1) {
        let instructions = &blocks[number].instructions;
        // The entry stays a block of its own, and a jump alone is no tail.
        for start in usize::from(number == 0)..instructions.len() + usize::from(!is_jump) {
            if can_cut(number, start) {
                tails.entry(&instructions[start..]).or_default().push(number);
            }
        }
    }
    let bytes = |tail: &[Instruction]| tail.iter().map(Instruction::bytes).sum::<u32>();
    let is_worth = |(tail, members): &(&[Instruction], Vec<usize>)| {
        let is_whole = members.iter().any(|&it| blocks[it].instructions.len() == tail.len());
        members.len() > 1
            && (is_whole || !is_jump || members.len() > 2 || bytes(tail) >= LEAST_TAIL)
    };
    let best = tails.into_iter().filter(is_worth).max_by_key(|(tail, _)| bytes(tail));
    best.map(|(tail, members)| (tail.len(), members))
}

/// An arm that only sets registers which the other arm does not read goes before its branch.
pub fn hoist_moves(function: &mut Function) {
    let predecessors = graph::predecessors(&function.successors());
    let mut live = function.liveness();
    for number in 0..function.blocks.len() {
        let Exit::Branch(_, yes, no) = function.blocks[number].exit else { continue };
        for (arm, other) in [(no, yes), (yes, no)] {
            let Block { instructions: moves, exit: Exit::Jump(_) } = &function.blocks[arm] else {
                continue;
            };
            let is_harmless = |it: &Instruction| {
                let in_frame = |it: Operand| {
                    it.memory().is_none_or(|it| it.base == Base::Register(Register::Bp))
                };
                it.as_move().is_some_and(|(to, from)| {
                    to.register().is_some_and(|it| it < Register::Bp) && in_frame(from)
                })
            };
            let writes = moves.iter().fold(0, |all, it| all | it.effects().1);
            if predecessors[arm].len() > 1
                || !(1..=2).contains(&moves.len())
                || !moves.iter().all(is_harmless)
                || writes & live[other][0] != 0
            {
                continue;
            }
            let instructions = &function.blocks[number].instructions;
            let comparison = instructions.last().filter(|it| matches!(it.op, Op::Cmp | Op::Test));
            let is_independent = comparison.is_some_and(|it| it.effects().0 & writes == 0);
            if is_independent || function.form == Form::Native {
                let at = instructions.len() - usize::from(is_independent);
                let moves = std::mem::take(&mut function.blocks[arm].instructions);
                function.blocks[number].instructions.splice(at..at, moves);
                live = function.liveness();
                break;
            }
        }
    }
    thread_jumps(function);
}

/// A block follows all that lead to it, loops aside; and the last of them if it can.
pub fn order(function: &Function) -> Vec<usize> {
    let successors = function.successors();
    let (predecessors, ranks) = (graph::predecessors(&successors), graph::ranks(&successors));
    let mut waits = Vec::from_iter((0..ranks.len()).map(|block| {
        predecessors[block].iter().filter(|&&before| ranks[before] < ranks[block]).count()
    }));
    let reach =
        Vec::from_iter((0..ranks.len()).map(|block| own_blocks(block, &successors, &waits)));
    let (mut order, mut ready) = (Vec::new(), vec![0]);
    while let Some(block) = ready.pop() {
        order.push(block);
        let mut onward = successors[block].clone();
        onward.retain(|&next| ranks[next] > ranks[block]);
        // The shorter arm goes first, so that the jump over it is short. A panic goes last.
        onward.sort_by_key(|&next| {
            std::cmp::Reverse((function.blocks[next].exit == Exit::Trap, reach[next]))
        });
        for next in onward {
            waits[next] -= 1;
            ready.extend((waits[next] == 0).then_some(next));
        }
    }
    order
}

/// How many blocks there are, within a bound, that only this one leads to.
fn own_blocks(block: usize, successors: &[Vec<usize>], predecessors: &[usize]) -> usize {
    const BOUND: usize = 40;
    let (mut pending, mut count) = (vec![block], 0);
    while let Some(block) = pending.pop().filter(|_| count < BOUND) {
        count += 1;
        pending.extend(successors[block].iter().filter(|&&next| predecessors[next] == 1));
    }
    count
}
