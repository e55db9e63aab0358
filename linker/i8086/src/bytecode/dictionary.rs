//! Grows the patterns. It starts with one for each shape, and then joins two neighbours, or fixes
//! the value of a hole, wherever that saves more bytes than a handler costs.

use super::atoms::{Atom, Atoms, FULL_WEIGHT, Field};
use crate::low::Width;
use crate::symbols::Constant;
use std::collections::HashMap;

/// About how many patterns can have tokens of one byte.
pub const SHORT_TOKENS: usize = 248;
/// In a handler: what it takes to fill a hole; and its last jump, with its entry in the table.
const HOLE_BYTES: i64 = 3;
const HANDLER_BYTES: i64 = 4;
/// A round makes each change that gains at least this share of the best, in hundredths.
const GOOD_ENOUGH: i64 = 70;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Fill {
    Fixed(Constant),
    Hole(Width),
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Pattern {
    pub shapes: Vec<usize>,
    /// For the fields of all its shapes.
    pub fills: Vec<Fill>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Change {
    Join(usize, usize),
    Fix { pattern: usize, hole: usize, value: Constant },
}

impl Pattern {
    /// The pattern that is all holes.
    pub fn of(atom: &Atom, atoms: &Atoms) -> Pattern {
        let hole = |(field, value): (&Field, &Constant)| {
            Fill::Hole(if *field == Field::Label || value.is_short() {
                Width::Byte
            } else {
                Width::Word
            })
        };
        let fills = atoms.shapes[atom.shape].fields.iter().zip(&atom.values).map(hole).collect();
        Pattern { shapes: vec![atom.shape], fills }
    }

    /// Each field of the atoms from `start` on, with its value and its fill.
    pub fn fields<'a>(
        &'a self,
        atoms: &'a Atoms,
        start: usize,
    ) -> impl Iterator<Item = (Field, Constant, Fill)> {
        let own = atoms.atoms[start..][..self.shapes.len()].iter();
        let fields = own.flat_map(|atom| atoms.shapes[atom.shape].fields.iter().zip(&atom.values));
        fields.zip(&self.fills).map(|((field, value), fill)| (*field, *value, *fill))
    }

    pub fn matches(&self, atoms: &Atoms, start: usize) -> bool {
        let Some(own) = atoms.atoms.get(start..start + self.shapes.len()) else { return false };
        let fits = |(field, value, fill): (Field, Constant, Fill)| match fill {
            Fill::Fixed(fixed) => fixed == value,
            Fill::Hole(width) => width == Width::Word || field == Field::Label || value.is_short(),
        };
        own.iter().map(|atom| atom.shape).eq(self.shapes.iter().copied())
            && own[1..].iter().all(|atom| atom.labels.is_empty())
            && self.fields(atoms, start).all(fits)
    }

    /// What follows its token.
    pub fn operand_bytes(&self) -> i64 {
        self.fills
            .iter()
            .map(|it| if let Fill::Hole(width) = it { i64::from(width.bytes()) } else { 0 })
            .sum()
    }

    /// An estimate, by weight.
    pub fn handler_bytes(&self, atoms: &Atoms) -> i64 {
        let instructions = self.shapes.iter().flat_map(|&shape| &atoms.shapes[shape].instructions);
        let holes = self.fills.iter().filter(|it| matches!(it, Fill::Hole(_))).count() as i64;
        let bytes: u32 = instructions.map(|it| it.bytes()).sum();
        (i64::from(bytes) + holes * HOLE_BYTES + HANDLER_BYTES) * FULL_WEIGHT
    }
}

struct Dictionary<'a> {
    atoms: &'a Atoms,
    patterns: Vec<Pattern>,
    numbers: HashMap<Pattern, usize>,
    /// The code so far: each pattern, with its first atom.
    uses: Vec<(usize, usize)>,
}

/// Gives every pattern that was ever in use.
pub fn grow(atoms: &Atoms) -> Vec<Pattern> {
    let mut dictionary =
        Dictionary { atoms, patterns: Vec::new(), numbers: HashMap::new(), uses: Vec::new() };
    for (start, atom) in atoms.atoms.iter().enumerate() {
        let pattern = dictionary.number_of(Pattern::of(atom, atoms));
        dictionary.uses.push((pattern, start));
    }
    while dictionary.improve() {}
    dictionary.patterns
}

impl Dictionary<'_> {
    fn number_of(&mut self, pattern: Pattern) -> usize {
        *self.numbers.entry(pattern).or_insert_with_key(|pattern| {
            self.patterns.push(pattern.clone());
            self.patterns.len() - 1
        })
    }

    /// Those that could be made to one use.
    fn changes(&self, index: usize) -> impl Iterator<Item = Change> {
        let (pattern, start) = self.uses[index];
        let join = self.uses.get(index + 1).filter(|&&(_, next)| {
            self.atoms.atoms[next].labels.is_empty()
                && !self.atoms.shapes[self.atoms.atoms[next - 1].shape].ends_token()
        });
        let fields = self.patterns[pattern].fields(self.atoms, start).enumerate();
        let holes = fields.filter(|(_, (field, _, fill))| {
            *field != Field::Label && matches!(fill, Fill::Hole(_))
        });
        let fixes = holes.map(move |(hole, (_, value, _))| Change::Fix { pattern, hole, value });
        fixes.chain(join.map(|&(next, _)| Change::Join(pattern, next)))
    }

    fn result(&self, change: Change) -> Pattern {
        match change {
            Change::Join(first, second) => {
                let [first, second] = [first, second].map(|it| &self.patterns[it]);
                Pattern {
                    shapes: [&first.shapes[..], &second.shapes].concat(),
                    fills: [&first.fills[..], &second.fills].concat(),
                }
            }
            Change::Fix { pattern, hole, value } => {
                let mut pattern = self.patterns[pattern].clone();
                pattern.fills[hole] = Fill::Fixed(value);
                pattern
            }
        }
    }

    /// The bytes that each change would save by itself.
    fn gains(&self) -> Vec<(i64, Change)> {
        let (mut counts, mut chances) =
            (vec![0; self.patterns.len()], HashMap::<Change, i64>::new());
        for index in 0..self.uses.len() {
            let (pattern, start) = self.uses[index];
            let weight = self.atoms.atoms[start].weight;
            counts[pattern] += weight;
            self.changes(index).for_each(|change| *chances.entry(change).or_default() += weight);
        }
        // A token of one byte is worth what it saves the pattern that would get it next.
        let mut ranked = counts.clone();
        ranked.sort_unstable_by(|a, b| b.cmp(a));
        let price = ranked.get(SHORT_TOKENS).copied().unwrap_or(0);
        let growth = |pattern: &Pattern, count: i64, more: i64| {
            let bytes = |count: i64| match count {
                ..=0 => 0,
                _ => {
                    count * (1 + pattern.operand_bytes())
                        + count.min(price)
                        + pattern.handler_bytes(self.atoms)
                }
            };
            bytes(count + more) - bytes(count)
        };
        let gain = |(change, times): (Change, i64)| {
            let result = self.result(change);
            let lessened = |it: usize, times: i64| growth(&self.patterns[it], counts[it], -times);
            let before = match change {
                Change::Join(first, second) if first == second => lessened(first, times * 2),
                Change::Join(first, second) => lessened(first, times) + lessened(second, times),
                Change::Fix { pattern, .. } => lessened(pattern, times),
            };
            let count = self.numbers.get(&result).map_or(0, |&it| counts[it]);
            (-before - growth(&result, count, times), change)
        };
        chances.into_iter().filter(|&(_, times)| times > FULL_WEIGHT).map(gain).collect()
    }

    fn improve(&mut self) -> bool {
        let mut gains = self.gains();
        let best = gains.iter().map(|it| it.0).max().unwrap_or(0);
        gains.retain(|&(gain, _)| gain > 0 && gain * 100 >= best * GOOD_ENOUGH);
        gains.sort_unstable();
        let results = Vec::from_iter(
            gains.iter().map(|&(_, change)| (change, self.number_of(self.result(change)))),
        );
        let chosen = HashMap::<_, _>::from_iter(
            results
                .into_iter()
                .enumerate()
                .map(|(rank, (change, result))| (change, (rank, result))),
        );
        let (mut uses, mut index) = (Vec::new(), 0);
        while let Some(&(pattern, start)) = self.uses.get(index) {
            let best = self.changes(index).filter_map(|it| Some((*chosen.get(&it)?, it))).max();
            uses.push((best.map_or(pattern, |((_, result), _)| result), start));
            index += if let Some((_, Change::Join(..))) = best { 2 } else { 1 };
        }
        self.uses = uses;
        !chosen.is_empty()
    }
}
