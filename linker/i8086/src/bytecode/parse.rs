//! Finds the shortest spelling of the code in a set of patterns, and drops the patterns that save
//! less than their handlers take.

use super::PAGE_BYTES;
use super::atoms::{Atoms, JUMP};
use super::dictionary::{Fill, Pattern, SHORT_TOKENS};
use crate::low::{Condition, Width};
use std::collections::BTreeMap;
use std::ops::Range;

/// Around native code in a page: a token, a length and a far return.
const NATIVE_BYTES: i64 = 3;
/// The cost of what cannot be spelled.
const IMPOSSIBLE: i64 = 1 << 32;
/// Of the patterns that do not pay, this part goes in each round. The rest may then pay.
const DROPPED_PART: usize = 3;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Handler {
    Pattern(Pattern),
    /// Runs the native code that follows, and then perhaps branches.
    Native(Option<Condition>),
    /// To an offset in the same page, with this for its high byte.
    LongJump(u8),
    /// To any page and offset.
    FarJump,
}

pub struct Parsed {
    /// The busiest first.
    pub handlers: Vec<Handler>,
    /// The handler of each token, by its first atom.
    pub tokens: BTreeMap<usize, usize>,
}

impl Parsed {
    /// For one of the jumps.
    pub fn short_token(&self, handler: &Handler) -> u8 {
        self.handlers.iter().take_while(|it| *it != handler).count() as u8
    }
}

pub fn near_jump() -> Handler {
    Handler::Pattern(Pattern { shapes: vec![JUMP], fills: vec![Fill::Hole(Width::Byte)] })
}

struct Parser<'a> {
    atoms: &'a Atoms,
    patterns: Vec<Pattern>,
    /// What each pattern takes with its token, or `IMPOSSIBLE` once it is dropped.
    costs: Vec<i64>,
    /// For each atom, the patterns that can start there; and what it takes as native code.
    choices: Vec<(Vec<usize>, i64)>,
}

pub fn refine(atoms: &Atoms, patterns: Vec<Pattern>) -> Parsed {
    let mut by_shape = vec![Vec::new(); atoms.shapes.len()];
    patterns.iter().enumerate().for_each(|(number, it)| by_shape[it.shapes[0]].push(number));
    let choices = atoms.atoms.iter().enumerate().map(|(start, atom)| {
        let shape = &atoms.shapes[atom.shape];
        let native = shape.as_native(&atom.values).map_or(IMPOSSIBLE, |row| {
            let branch = i64::from(shape.condition().is_some());
            row.iter().map(|it| i64::from(it.bytes())).sum::<i64>() + NATIVE_BYTES + branch
        });
        (
            by_shape[atom.shape]
                .iter()
                .copied()
                .filter(|&it| patterns[it].matches(atoms, start))
                .collect(),
            native,
        )
    });
    let (choices, costs) =
        (choices.collect(), patterns.iter().map(|it| 1 + it.operand_bytes()).collect());
    let mut parser = Parser { atoms, patterns, costs, choices };
    let all = 0..atoms.atoms.len();
    loop {
        let mut uses = vec![Vec::new(); parser.patterns.len()];
        let tokens = parser.spell(all.clone(), None).1;
        tokens.iter().for_each(|&(start, it)| it.into_iter().for_each(|it| uses[it].push(start)));
        parser.set_costs(&uses);
        if !parser.drop_worst(&uses) {
            return parser.finish(&tokens);
        }
    }
}

impl Parser<'_> {
    /// The bytes of the best spelling, and its patterns with their first atoms. `None` is native
    /// code.
    fn spell(
        &self,
        span: Range<usize>,
        without: Option<usize>,
    ) -> (i64, Vec<(usize, Option<usize>)>) {
        let length = |it: Option<usize>| it.map_or(1, |it| self.patterns[it].shapes.len());
        let mut best = vec![(0, None); span.len() + 1];
        for at in (0..span.len()).rev() {
            let (patterns, native) = &self.choices[span.start + at];
            let allowed = patterns
                .iter()
                .filter(|&&it| Some(it) != without)
                .map(|&it| (self.costs[it], Some(it)));
            let whole = |(cost, it)| Some((cost + best.get(at + length(it))?.0, it));
            best[at] = allowed
                .chain([(*native, None)])
                .filter_map(whole)
                .min()
                .unwrap_or((IMPOSSIBLE, None));
        }
        let starts = std::iter::successors(Some(0), |&at| {
            Some(at + length(best[at].1)).filter(|&it| it < span.len())
        });
        (best[0].0, starts.map(|at| (span.start + at, best[at].1)).collect())
    }

    fn set_costs(&mut self, uses: &[Vec<usize>]) {
        let mut ranked = Vec::from_iter((0..uses.len()).filter(|&it| self.costs[it] != IMPOSSIBLE));
        let weight =
            |it: usize| uses[it].iter().map(|&start| self.atoms.atoms[start].weight).sum::<i64>();
        ranked.sort_by_cached_key(|&it| -weight(it));
        for (rank, pattern) in ranked.into_iter().enumerate() {
            self.costs[pattern] =
                1 + i64::from(rank >= SHORT_TOKENS) + self.patterns[pattern].operand_bytes();
        }
    }

    fn drop_worst(&mut self, uses: &[Vec<usize>]) -> bool {
        let profit = |this: &Self, pattern: usize| {
            let length = this.patterns[pattern].shapes.len();
            let saving = |&start: &usize| {
                let (without, _) = this.spell(start..start + length, Some(pattern));
                (without - this.costs[pattern]) * this.atoms.atoms[start].weight
            };
            uses[pattern].iter().map(saving).sum::<i64>()
                - this.patterns[pattern].handler_bytes(this.atoms)
        };
        let used = (0..uses.len()).filter(|&it| !uses[it].is_empty());
        let mut losers =
            Vec::from_iter(used.map(|it| (profit(self, it), it)).filter(|it| it.0 < 0));
        losers.sort_unstable();
        let mut has_dropped = false;
        for &(_, pattern) in &losers[..losers.len().div_ceil(DROPPED_PART)] {
            // It may be the last way to spell an atom, now or once a longer pattern has gone.
            let Pattern { shapes, fills } = &self.patterns[pattern];
            let is_plain = shapes.len() == 1 && fills.iter().all(|it| matches!(it, Fill::Hole(_)));
            if !is_plain || self.choices[uses[pattern][0]].1 != IMPOSSIBLE {
                self.costs[pattern] = IMPOSSIBLE;
                has_dropped = true;
            }
        }
        has_dropped
    }

    fn finish(&self, tokens: &[(usize, Option<usize>)]) -> Parsed {
        let handler = |&(start, pattern): &(usize, Option<usize>)| match pattern {
            Some(pattern) => Handler::Pattern(self.patterns[pattern].clone()),
            None => Handler::Native(self.atoms.shapes[self.atoms.atoms[start].shape].condition()),
        };
        // Laying out the pages adds these, as tokens of one byte.
        let jumps = (0..PAGE_BYTES >> 8).map(|high| Handler::LongJump(high as u8));
        let jumps = jumps.chain([near_jump(), Handler::FarJump]);
        let mut counts = BTreeMap::from_iter(jumps.map(|it| (it, IMPOSSIBLE)));
        for token in tokens {
            *counts.entry(handler(token)).or_default() += self.atoms.atoms[token.0].weight;
        }
        let mut handlers = Vec::from_iter(counts.keys().cloned());
        handlers.sort_by_key(|it| std::cmp::Reverse(counts[it]));
        let numbers =
            BTreeMap::from_iter(handlers.iter().enumerate().map(|(number, it)| (it, number)));
        let tokens = tokens.iter().map(|token| (token.0, numbers[&handler(token)])).collect();
        Parsed { tokens, handlers }
    }
}
