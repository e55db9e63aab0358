//! Branches, switches and loops, with their phis.

use crate::builder::Builder;
use crate::evaluator::{Machine, Step};
use crate::memory::Place;
use crate::value::{Type, Value, mask};
use std::mem;

const DEEPEST: u32 = 2;
const MOST_TRIPS: u32 = 4;

/// One way from a branch to the block where the ways meet again.
struct Arm {
    steps: Vec<Step>,
    last_block: usize,
    edges: usize,
    /// One for each phi.
    values: Vec<Value>,
}

fn phi(variable: Value, incoming: impl IntoIterator<Item = (Value, usize)>) -> String {
    let incoming: Vec<_> =
        incoming.into_iter().map(|(value, block)| format!("[ {value}, %b{block} ]")).collect();
    format!("{variable} = phi {} {}", variable.of, incoming.join(", "))
}

impl Builder<'_> {
    fn new_block(&mut self) -> usize {
        self.blocks += 1;
        self.blocks - 1
    }

    fn begin(&mut self, block: usize) {
        self.block = block;
        self.code.lines.push(format!("b{block}:"));
    }

    fn steps_of<T>(&mut self, write: impl FnOnce(&mut Self) -> T) -> (Vec<Step>, T) {
        let outer = mem::take(&mut self.code.steps);
        let result = write(self);
        (mem::replace(&mut self.code.steps, outer), result)
    }

    /// Writes a few statements, and gives their digest.
    fn body(&mut self, start: usize, width: u32) -> Value {
        self.depth += 1;
        if self.depth <= DEEPEST {
            for _ in 0..self.below(if self.is_large { 4 } else { 2 }) {
                self.statement();
            }
        }
        self.depth -= 1;
        self.digest(start, width)
    }

    /// Writes a terminator, its arms, and the block where they meet. `edges` says how often the
    /// terminator names each arm; `choose` says which one runs.
    fn fork(
        &mut self,
        edges: &[usize],
        terminator: impl FnOnce(&[usize]) -> String,
        choose: impl Fn(&Machine) -> usize + 'static,
    ) {
        let widths: Vec<_> = (0..=self.below(2)).map(|_| self.width()).collect();
        // One arm may have no block, which makes a critical edge.
        let direct = self.one_in(2).then(|| self.below(edges.len() as u32) as usize);
        let mut direct_values =
            direct.map(|_| widths.iter().map(|&width| self.operand(width)).collect());
        let (origin, join) = (self.block, self.new_block());
        let blocks: Vec<_> = (0..edges.len())
            .map(|arm| if Some(arm) == direct { join } else { self.new_block() })
            .collect();
        self.line(terminator(&blocks));
        let mut arms = Vec::new();
        for (block, &edges) in blocks.into_iter().zip(edges) {
            arms.push(match direct_values.take_if(|_| block == join) {
                Some(values) => Arm { steps: Vec::new(), last_block: origin, edges, values },
                None => self.arm(block, join, &widths),
            });
        }
        self.begin(join);
        let phis: Vec<_> = widths.iter().map(|&w| self.new_variable(Type::Integer(w))).collect();
        for (index, &variable) in phis.iter().enumerate() {
            let incoming = |arm: &Arm| vec![(arm.values[index], arm.last_block); arm.edges];
            self.line(phi(variable, arms.iter().flat_map(incoming)));
            self.keep(variable);
        }
        self.code.steps.push(Box::new(move |machine| {
            let arm = &arms[choose(machine)];
            machine.run(&arm.steps);
            machine.assign(&phis, &arm.values);
        }));
    }

    fn arm(&mut self, block: usize, join: usize, widths: &[u32]) -> Arm {
        let outer = self.scope.clone();
        self.begin(block);
        let (steps, values) = self.steps_of(|b| {
            let mut values = vec![b.body(outer.values.len(), widths[0])];
            values.extend(widths[1..].iter().map(|&width| b.operand(width)));
            values
        });
        self.line(format!("br label %b{join}"));
        self.scope = outer;
        Arm { steps, last_block: self.block, edges: 1, values }
    }

    pub fn branch(&mut self) {
        let condition = self.condition();
        self.branch_on(condition);
    }

    pub fn branch_on(&mut self, condition: Value) {
        self.fork(
            &[1, 1],
            |blocks| format!("br i1 {condition}, label %b{}, label %b{}", blocks[0], blocks[1]),
            move |machine| usize::from(machine.get(condition) == 0),
        );
    }

    /// The value to switch on, and its cases: dense ones or scattered ones.
    fn cases(&mut self) -> (Value, Vec<u128>) {
        let width = self.width();
        let mut value = self.variable(width);
        let mut cases: Vec<_> = if self.one_in(2) {
            let (span, lowest) = (self.pick(&[3, 7, 15]), self.constant(width));
            value = self.binary("and", value, Value::constant(width, span));
            let mut first = 0;
            if self.one_in(2) {
                value = self.binary("add", value, lowest);
                first = self.module.machine.get(lowest);
            }
            (0..=span).filter(|_| !self.one_in(4)).map(|n| (first + n) & mask(width)).collect()
        } else {
            let constants: Vec<_> = (0..2 + self.below(5)).map(|_| self.constant(width)).collect();
            // A value left to chance would seldom match.
            let (likely, condition) = (self.pick(&constants), self.condition());
            value = self.select(condition, likely, value);
            self.module.machine.get_all(&constants)
        };
        cases.sort_unstable();
        cases.dedup();
        self.module.rng.shuffle(&mut cases);
        (value, cases)
    }

    pub fn switch(&mut self) {
        let (value, cases) = self.cases();
        // Arm 0 is the default.
        let arms = cases.len().min(1 + self.below(4) as usize);
        let cases: Vec<_> = cases.into_iter().zip((1..=arms).cycle()).collect();
        let mut edges = vec![0; arms + 1];
        edges[0] = 1;
        cases.iter().for_each(|&(_, arm)| edges[arm] += 1);
        let listed = cases.clone();
        let terminator = |blocks: &[usize]| {
            let mut text = format!("switch {}, label %b{} [\n", value.typed(), blocks[0]);
            for (bits, arm) in listed {
                let case = Value::constant(value.width(), bits).typed();
                text += &format!("    {case}, label %b{}\n", blocks[arm]);
            }
            text + "  ]"
        };
        self.fork(&edges, terminator, move |machine| {
            cases.iter().find(|&&(bits, _)| bits == machine.get(value)).map_or(0, |&(_, arm)| arm)
        });
    }

    /// A loop counter's first value, its step and its end, and its place if it is a pointer.
    fn counter(&mut self) -> ([Value; 3], Option<Place>) {
        let width = self.pick(&[8, 16, 16, 16, 32]);
        let trips = if self.one_in(2) {
            Value::constant(width, (1 + self.below(MOST_TRIPS)).into())
        } else {
            let value = self.variable(width);
            let value = self.binary("and", value, Value::constant(width, (MOST_TRIPS - 1).into()));
            self.binary("add nuw nsw", value, Value::constant(width, 1))
        };
        let [zero, one, minus_one] = [0, 1, u128::MAX].map(|bits| Value::constant(width, bits));
        if width == 16 && self.one_in(2) {
            let place = self.place(MOST_TRIPS + 8, true);
            let end = self.offset(place.pointer, trips);
            return (
                [place.pointer, one, end],
                Some(Place { room: place.room - MOST_TRIPS, ..place }),
            );
        }
        (self.pick(&[[zero, one, trips], [trips, minus_one, zero]]), None)
    }

    /// What the carried values become: the digest goes into the first, and the rest often swap.
    fn next_values(&mut self, carried: &[Value], digest: Value) -> Vec<Value> {
        let operation = self.pick(&["add", "sub", "xor"]);
        let mut next = vec![self.binary(operation, carried[0], digest)];
        if self.one_in(3) {
            next.extend(carried[1..].iter().map(|value| self.operand(value.width())));
        } else {
            next.extend(&carried[1..]);
            let start = self.below(2) as usize;
            if next.len() > start + 1 {
                next[start..].rotate_left(1);
            }
        }
        next
    }

    pub fn bounded_loop(&mut self) {
        let (([first, step, end], place), width) = (self.counter(), self.width());
        let mut initial = vec![first];
        initial.extend((0..=self.below(4)).map(|_| self.operand(width)));
        let (origin, header, exit) = (self.block, self.new_block(), self.new_block());
        self.line(format!("br label %b{header}"));
        self.begin(header);
        let phis: Vec<_> = initial.iter().map(|value| self.new_variable(value.of)).collect();
        let (phi_lines, counter) = (self.code.lines.len(), phis[0]);
        phis[1..].iter().for_each(|&variable| self.keep(variable));
        match place {
            Some(place) => self.scope.places.push(Place { pointer: counter, ..place }),
            None => self.keep(counter),
        }

        let test = |b: &mut Self, counter: Value, again: usize| {
            let predicate = b.pick(&["eq", "ne"]);
            let condition = b.compare(predicate, counter, end);
            let (yes, no) = if predicate == "eq" { (exit, again) } else { (again, exit) };
            b.line(format!("br i1 {condition}, label %b{yes}, label %b{no}"));
        };
        let (at_header, tests_first) = (self.scope.clone(), self.one_in(3));
        self.repeats *= MOST_TRIPS as usize;
        let (steps, next) = self.steps_of(|b| {
            if tests_first {
                let body = b.new_block();
                test(b, counter, body);
                b.begin(body);
            }
            let digest = b.body(at_header.values.len(), width);
            let mut next = b.next_values(&phis[1..], digest);
            let count = match place {
                Some(_) => b.offset(counter, step),
                None => b.binary("add", counter, step),
            };
            next.insert(0, count);
            if tests_first {
                b.line(format!("br label %b{header}"))
            } else {
                test(b, count, header)
            }
            next
        });
        self.repeats /= MOST_TRIPS as usize;

        let latch = self.block;
        let line =
            |i: usize| format!("  {}", phi(phis[i], [(initial[i], origin), (next[i], latch)]));
        self.code.lines.splice(phi_lines..phi_lines, (0..phis.len()).map(line));
        self.begin(exit);
        // The phis stay in scope, so their old values may outlive the making of the new ones.
        self.scope = at_header;
        if !tests_first {
            next[1..].iter().filter(|value| value.is_variable()).for_each(|&v| self.keep(v));
        }
        self.code.steps.push(Box::new(move |machine| {
            machine.assign(&phis, &initial);
            while machine.get(counter) != machine.get(end) {
                machine.run(&steps);
                if !tests_first && machine.get(next[0]) == machine.get(end) {
                    break;
                }
                machine.assign(&phis, &next);
            }
        }));
    }
}
