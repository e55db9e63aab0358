//! Removes moves: of what is already there, of what can be used where it is, and of what is not
//! used.

use super::Operand::Word;
use super::Register::{Bx, Cs, Cx, Di, Ds, Es, Si};
use super::effects::{self, FLAGS, whole};
use super::{Base, Form, Function, Instruction, Op, Operand};
use crate::graph;

/// A register, and a register or a slot that is known to hold the same.
type Copies = Vec<(Operand, Operand)>;

pub fn propagate(function: &mut Function) {
    let form = function.form;
    use_copies(function);
    while drop_unused(function)
        || halve_exchanges(function)
        || form == Form::Native && bypass_registers(function)
    {}
}

fn use_copies(function: &mut Function) {
    let form = function.form;
    for (mut copies, block) in at_entries(function).into_iter().zip(&mut function.blocks) {
        block.instructions.retain_mut(|instruction| {
            use_originals(instruction, &copies);
            let is_same = |(to, from)| {
                to == from || copies.contains(&(to, from)) || copies.contains(&(from, to))
            };
            let is_needed = !instruction.as_move().is_some_and(is_same);
            if is_needed {
                follow(instruction, &mut copies, form);
            }
            is_needed
        });
    }
}

/// An exchange of which one half is not used is a move.
fn halve_exchanges(function: &mut Function) -> bool {
    let mut has_changed = false;
    for (live, block) in function.liveness().iter().zip(&mut function.blocks) {
        for (instruction, live) in block.instructions.iter_mut().zip(&live[1..]) {
            let Instruction { op: Op::Xchg, first: Some(a), second: Some(b) } = *instruction else {
                continue;
            };
            if let Some((to, from)) =
                [(a, b), (b, a)].into_iter().find(|it| live & effects::part(it.1) == 0)
            {
                *instruction = Op::Mov.with(to, from);
                has_changed = true;
            }
        }
    }
    if has_changed {
        use_copies(function);
    }
    has_changed
}

fn follow(instruction: &Instruction, copies: &mut Copies, form: Form) {
    if let (Op::Xchg, Some(a), Some(b)) = (instruction.op, instruction.first, instruction.second) {
        let swapped = |it| {
            if it == a {
                b
            } else if it == b {
                a
            } else {
                it
            }
        };
        return copies.iter_mut().for_each(|copy| *copy = (swapped(copy.0), swapped(copy.1)));
    }
    let (_, writes) = instruction.effects();
    let stored = instruction
        .first
        .and_then(Operand::slot)
        .filter(|_| matches!(instruction.op, Op::Mov | Op::Pop));
    let is_changed =
        |it: Operand| effects::part(it) & writes != 0 || stored.is_some() && it.slot() == stored;
    copies.retain(|&(one, other)| !is_changed(one) && !is_changed(other));
    let is_home = |it: Operand| matches!(it, Word(Si | Di)) || it.slot().is_some();
    match instruction.as_move() {
        Some((Word(Es), _)) if form == Form::Bytecode => {}
        Some((to @ Word(_), from))
            if is_home(from) || to == Word(Es) && from.register().is_some() =>
        {
            copies.push((to, from));
        }
        Some((to, from @ Word(_))) if is_home(to) => copies.push((from, to)),
        _ => {}
    }
}

fn at_entries(function: &Function) -> Vec<Copies> {
    let mut entries = vec![None; function.blocks.len()];
    let mut pending = std::collections::BTreeSet::from([0]);
    let successors = function.successors();
    let (order, ranks) = (graph::reverse_postorder(&successors), graph::ranks(&successors));
    while let Some(number) = pending.pop_first().map(|rank| order[rank]) {
        let mut copies: Copies = entries[number].clone().unwrap_or_default();
        function.blocks[number]
            .instructions
            .iter()
            .for_each(|it| follow(it, &mut copies, function.form));
        for &next in &successors[number] {
            let mut common = entries[next].clone().unwrap_or_else(|| copies.clone());
            common.retain(|copy| copies.contains(copy));
            if entries[next].replace(common.clone()) != Some(common) {
                pending.insert(ranks[next]);
            }
        }
    }
    entries.into_iter().map(Option::unwrap_or_default).collect()
}

/// Reads SI or DI in the place of a copy of it.
fn use_originals(instruction: &mut Instruction, copies: &Copies) {
    let original =
        |register| match copies.iter().find(|it| it.0 == register && matches!(it.1, Word(Si | Di)))
        {
            Some(&(_, original)) => original,
            None => register,
        };
    let reads_first = matches!(instruction.op, Op::Cmp | Op::Test | Op::Push | Op::Mul | Op::Div);
    let reads_second = !matches!(instruction.op, Op::Xchg | Op::In | Op::Out);
    let pairs = [(&mut instruction.first, reads_first), (&mut instruction.second, reads_second)];
    for (operand, is_read) in pairs {
        match operand {
            Some(Operand::Memory(memory)) if memory.base == Base::Register(Bx) => {
                memory.base = original(Word(Bx)).register().map_or(memory.base, Base::Register);
            }
            Some(register @ Word(_)) if is_read => *register = original(*register),
            _ => {}
        }
    }
}

pub(super) fn drop_unused(function: &mut Function) -> bool {
    let mut has_changed = false;
    for (live, block) in function.liveness().iter().zip(&mut function.blocks) {
        let mut after = live[1..].iter();
        block.instructions.retain(|instruction| {
            let is_computation = matches!(
                instruction.op,
                Op::Mov | Op::Lea | Op::Arithmetic(_) | Op::Cmp | Op::Test
            );
            // A load may be volatile.
            let is_plain = |it: Operand| {
                it.memory().is_none() || it.slot().is_some() && instruction.first != Some(it)
            };
            let is_used = after.next().is_some_and(|live| live & instruction.effects().1 != 0);
            let stays = is_used
                || !is_computation
                || !instruction.operands().all(is_plain) && instruction.op != Op::Lea;
            has_changed |= !stays;
            stays
        });
    }
    has_changed
}

/// A result that is made in one register only to be moved to another is made there at once.
fn bypass_registers(function: &mut Function) -> bool {
    let mut has_changed = false;
    for (live, block) in function.liveness().iter().zip(&mut function.blocks) {
        for end in (1..block.instructions.len()).rev() {
            let Some((Word(to @ (Si | Di | Es)), Word(from))) = block.instructions[end].as_move()
            else {
                continue;
            };
            let rows = &mut block.instructions[..=end];
            let works_on_it = |it: &Instruction| {
                let (reads, _) = it.effects();
                matches!(it.op, Op::Arithmetic(_) | Op::Shift(_))
                    && it.first == Some(Word(from))
                    && reads & whole(to) == 0
                    && it.second.is_some_and(|it| {
                        it.register() != Some(from) && (from != Bx || it.memory().is_none())
                    })
                    && to != Es
            };
            let Some(start) = rows[..end].iter().rposition(|it| !works_on_it(it)) else { continue };
            let Instruction { op, first, second } = rows[start];
            let can_load = to != Es
                || op == Op::Mov && !matches!(second, Some(Operand::Immediate(_) | Word(Ds | Cs)));
            let is_made = matches!(op, Op::Mov | Op::Lea) && first == Some(Word(from)) && can_load;
            if is_made && from <= Cx && live[end + 1] & (whole(from) | FLAGS) == 0 {
                rows[start..end].iter_mut().for_each(|it| it.first = Some(Word(to)));
                block.instructions.remove(end);
                block.instructions.retain(|it| it.as_move().is_none_or(|(to, from)| to != from));
                has_changed = true;
                break;
            }
        }
    }
    has_changed
}
