//! Chooses which functions stay apart from their callers, and which are inlined for speed.

use super::graph::Function;
use crate::names;
use crate::profile::Profile;

/// The most instructions of a function with what is inlined to save bytes: about a page.
const LONGEST: u32 = 300;
/// How many times more often one function may be called than another, for the two to become one.
const LIKE_COUNTS: u32 = 4;
/// The count from which a function is busy: speed then matters more than bytes.
pub const BUSY: u32 = 400;
/// The same for copies in the 8086's kernel, where memory is shorter.
pub const BUSY_ON_8086: u32 = 2000;
/// What count pays for copying one instruction.
const COUNT_FOR_INSTRUCTION: u32 = 7;
/// The instructions of a function that needs no registers of its own.
const TINY: u32 = 20;
/// The bytes by which inlining may deepen the stack, in a function that is not busy.
const SLACK: u32 = 8;

/// What a frame takes besides its variables: a return address, registers and arguments.
const FRAME: u32 = 24;
/// Variables of more bytes go above another call only by a wide margin.
const LARGE_FRAME: u32 = 128;
/// What a call through a pointer is taken to need.
const UNKNOWN_DEPTH: u32 = 1000;

/// Symbols.
#[derive(Default)]
pub struct Plan {
    /// Never inlined.
    pub apart: Vec<String>,
    /// Busy callers of those below.
    pub fast: Vec<String>,
    /// Inlined into busy callers, though that makes copies.
    pub copied: Vec<String>,
    /// Not inlined there, whatever their library hints.
    pub unhinted: Vec<String>,
}

/// Keeps every function of ours, so that its calls can be counted.
pub fn for_counting(functions: &[Function]) -> Plan {
    let planned = functions.iter().zip(after_boot(functions)).filter(|(_, lasts)| *lasts);
    let ours = planned.map(|(it, _)| it).filter(|it| is_ours(it) && !it.must_remain());
    Plan { apart: ours.map(|it| it.symbol.clone()).collect(), ..Plan::default() }
}

/// A function is copied only if its count is `least_copied` or more.
pub fn from_profile(functions: Vec<Function>, profile: &Profile, least_copied: u32) -> Plan {
    let mut sites = vec![0; functions.len()];
    functions.iter().flat_map(|it| &it.calls).for_each(|&callee| sites[callee] += 1);
    let (depths, after_boot) = (vec![None; functions.len()], after_boot(&functions));
    let graph = Vec::from_iter(functions.iter().map(|it| (&*it.symbol, it.calls.clone())));
    let counts = profile.calls(&graph);
    let mut busiest_callers = vec![0; functions.len()];
    for (function, &count) in functions.iter().zip(&counts) {
        function.calls.iter().for_each(|&it| busiest_callers[it] = count.max(busiest_callers[it]));
    }
    let mut planner = Planner {
        functions,
        sites,
        depths,
        counts,
        busiest_callers,
        least_copied,
        plan: Plan::default(),
    };
    let planned = (0..after_boot.len()).filter(|&index| after_boot[index]);
    planned.clone().for_each(|index| planner.absorb_library_code(index));
    planned.for_each(|index| _ = planner.settle(index));
    planner.finish()
}

/// For each function, whether it can run once the first process does. The others are left to the
/// compiler: only when they are inlined is the kernel's state built in its place, not on the stack.
fn after_boot(functions: &[Function]) -> Vec<bool> {
    let is_root = |it: &Function| it.is_entry && !names::is_startup(&it.symbol);
    let mut pending = Vec::from_iter((0..functions.len()).filter(|&it| is_root(&functions[it])));
    let mut reached = vec![false; functions.len()];
    while let Some(index) = pending.pop() {
        if !std::mem::replace(&mut reached[index], true) {
            pending.extend(&functions[index].calls);
        }
    }
    reached
}

fn is_ours(function: &Function) -> bool {
    names::is_ours(&names::source_path(&function.symbol))
}

struct Planner {
    /// Each grows by what is inlined into it.
    functions: Vec<Function>,
    /// How many calls there are of each.
    sites: Vec<u32>,
    /// The stack that each needs with all that it calls, once it is settled.
    depths: Vec<Option<u32>>,
    /// From the profile.
    counts: Vec<u32>,
    /// The highest count among the callers of each.
    busiest_callers: Vec<u32>,
    least_copied: u32,
    plan: Plan,
}

impl Planner {
    /// Such a function costs fewer bytes inside its caller, where the compiler would put it.
    fn has_one_caller(&self, index: usize) -> bool {
        self.sites[index] == 1 && !self.functions[index].must_remain()
    }

    /// Closures and iterators are part of the function that uses them.
    fn absorb_library_code(&mut self, caller: usize) {
        while let Some(&callee) = self.functions[caller].calls.iter().find(|&&callee| {
            callee != caller && self.has_one_caller(callee) && !is_ours(&self.functions[callee])
        }) {
            self.functions[caller].locals += self.functions[callee].locals;
            self.absorb(caller, callee);
        }
    }

    fn absorb(&mut self, caller: usize, callee: usize) {
        let calls = std::mem::take(&mut self.functions[callee].calls);
        let Function { instructions, calls_by_pointer, .. } = self.functions[callee];
        let whole = &mut self.functions[caller];
        whole.calls.retain(|&other| other != callee);
        whole.calls.extend(calls);
        whole.instructions += instructions;
        whole.calls_by_pointer |= calls_by_pointer;
    }

    /// Decides for the functions that only this one calls, smallest first. Gives its depth.
    fn settle(&mut self, caller: usize) -> u32 {
        if let Some(depth) = self.depths[caller] {
            return depth;
        }
        // Recursion is for the linker to refuse.
        self.depths[caller] = Some(0);
        let mut callees = self.functions[caller].calls.clone();
        callees.iter().for_each(|&callee| _ = self.settle(callee));
        callees.retain(|&callee| self.has_one_caller(callee));
        callees.sort_by_key(|&callee| self.functions[callee].instructions);

        // Inlined functions take turns in one part of the frame, which every other call then has
        // above it too.
        let slack = if self.counts[caller] < BUSY { SLACK } else { FRAME };
        let (deepest, mut shared) = (self.depth_below(caller, None), 0);
        for callee in callees {
            let locals = self.functions[callee].locals.max(shared);
            let fits = locals + self.depth_below(caller, Some(callee)) <= deepest + slack
                && (locals <= LARGE_FRAME || locals + self.depth_beside(caller, callee) <= deepest);
            if fits && self.belong_together(caller, callee) {
                shared = locals;
                self.absorb(caller, callee);
            } else {
                self.plan.apart.push(self.functions[callee].symbol.clone());
            }
        }
        self.functions[caller].locals += shared;
        self.copy_busy_callees(caller);
        let depth = FRAME + self.functions[caller].locals + self.depth_below(caller, None);
        *self.depths[caller].insert(depth)
    }

    /// The deepest of a function's calls, if the one to `inlined` is replaced by that one's own.
    fn depth_below(&self, caller: usize, inlined: Option<usize>) -> u32 {
        let Function { calls, calls_by_pointer, .. } = &self.functions[caller];
        let depth = |&callee: &usize| match inlined == Some(callee) {
            true => self.depth_below(callee, None),
            false => self.depths[callee].unwrap_or(0),
        };
        calls.iter().map(depth).fold(UNKNOWN_DEPTH * u32::from(*calls_by_pointer), u32::max)
    }

    /// The deepest of a function's other calls, and half as much again: it is only an estimate.
    fn depth_beside(&self, caller: usize, callee: usize) -> u32 {
        let others = self.functions[caller].calls.iter().filter(|&&other| other != callee);
        others.filter_map(|&other| self.depths[other]).max().unwrap_or(0) * 3 / 2
    }

    fn belong_together(&self, caller: usize, callee: usize) -> bool {
        let (one, other) = (self.counts[caller], self.counts[callee]);
        let [caller, callee] = [caller, callee].map(|index| &self.functions[index]);
        one.max(other) <= one.min(other) * LIKE_COUNTS
            && (names::is_startup(&caller.symbol) || !names::is_startup(&callee.symbol))
            && caller.instructions + callee.instructions <= LONGEST
    }

    /// Decides for the busy functions that this busy one shares with other callers.
    fn copy_busy_callees(&mut self, caller: usize) {
        if self.counts[caller] < BUSY {
            return;
        }
        let callees = self.functions[caller].calls.iter().filter(|&&callee| self.is_copied(callee));
        let growth: u32 = callees.map(|&callee| self.functions[callee].instructions).sum();
        self.functions[caller].instructions += growth;
        // One that is copied itself gets its callees in each place that it goes to.
        if growth > 0 && !self.is_copied(caller) {
            self.plan.fast.push(self.functions[caller].symbol.clone());
        }
    }

    fn is_copied(&self, index: usize) -> bool {
        let function = &self.functions[index];
        let calls = self.counts[index];
        // A much busier caller seldom calls it, and would save more registers for it every time.
        let is_burden =
            function.instructions > TINY && self.busiest_callers[index] > calls * LIKE_COUNTS;
        self.sites[index] > 1
            && !function.must_remain()
            && !is_burden
            && calls >= self.least_copied.max(function.instructions * COUNT_FOR_INSTRUCTION)
    }

    fn finish(mut self) -> Plan {
        for (index, function) in self.functions.iter().enumerate() {
            let symbol = function.symbol.clone();
            if self.is_copied(index) {
                self.plan.copied.push(symbol);
            } else if !is_ours(function) {
                self.plan.unhinted.push(symbol);
            } else if self.sites[index] > 1 && !function.must_remain() && self.counts[index] > 0 {
                // Its callers may all go through one thin function, whose name is not in the profile.
                self.plan.apart.push(symbol);
            }
        }
        self.plan
    }
}
