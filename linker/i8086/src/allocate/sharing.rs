//! Gives a block's parameter and its arguments one slot where they can have one. A jump then has
//! nothing to move if they are in memory.

use super::outlook::{Outlook, Place};
use crate::low::{Function, Op, Operand, REGISTER_WORDS, Value};

/// For each value, the one whose slot it uses.
pub fn slots(function: &Function, outlook: &Outlook) -> Vec<Value> {
    // Just after each value is made.
    let mut births = vec![Place { block: 0, index: 0 }; function.values];
    for (block, source) in function.blocks.iter().enumerate() {
        source.parameters.iter().for_each(|it| births[it.0] = Place { block, index: 0 });
        for (index, instruction) in (1..).zip(&source.instructions) {
            instruction.results.iter().for_each(|it| births[it.0] = Place { block, index });
        }
    }
    let outlives = |one: Value, other: Value| outlook.distance(one, births[other.0]) != u32::MAX;
    let meet = |one: Value, other: Value| {
        births[one.0] == births[other.0] || outlives(one, other) || outlives(other, one)
    };
    let is_pushed =
        |value| function.blocks[0].parameters.iter().skip(REGISTER_WORDS).any(|it| *it == value);

    let mut slots = Vec::from_iter((0..function.values).map(Value));
    let mut sharers = Vec::from_iter(slots.iter().map(|&value| vec![value]));
    for block in function.blocks.iter().rev() {
        let Some(jump) = block.instructions.last().filter(|it| it.op == Op::Jump) else { continue };
        for (argument, parameter) in
            jump.operands.iter().zip(&function.blocks[block.successors[0]].parameters)
        {
            let Operand::Value(argument) = *argument else { continue };
            let [kept, given_up] = [argument, *parameter].map(|it| slots[it.0].0);
            let (kept, given_up) = (kept.min(given_up), kept.max(given_up));
            let is_apart = |&one: &Value| sharers[given_up].iter().all(|&other| !meet(one, other));
            if kept != given_up && !is_pushed(argument) && sharers[kept].iter().all(is_apart) {
                let moved = std::mem::take(&mut sharers[given_up]);
                moved.iter().for_each(|it| slots[it.0] = Value(kept));
                sharers[kept].extend(moved);
            }
        }
    }
    slots
}
