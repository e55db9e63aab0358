//! Finds the dictionary that the pages of a store share. Round after round, the pairs of tokens
//! that save the most bits become phrases, which are tokens in their turn.

use quartet_abi::pages::{Phrase, token};
use std::cmp::Reverse;
use std::collections::{BTreeMap, HashSet};

/// In 2⁻²⁴ths. Floating point might make another image on another host.
type Bits = i64;
const FRACTION: u32 = 24;
const PHRASE_COST: Bits = (size_of::<Phrase>() as Bits * 8) << FRACTION;
/// Any other token may need a phrase of its own, to have a code.
const MOST_PAIRS: usize = (token::END - 2 * token::PHRASE) as usize;

#[derive(Default)]
pub struct Dictionary {
    /// What the tokens from [`token::PHRASE`] on stand for.
    pub pairs: Vec<(u16, u16)>,
    depths: Vec<usize>,
}

impl Dictionary {
    /// Leaves `texts` written in its phrases.
    pub fn of(texts: &mut [Vec<u16>]) -> Dictionary {
        let total = texts.iter().map(Vec::len).sum();
        let weights = Vec::from_iter((0..=total).map(times_log2));
        let mut dictionary = Dictionary::default();
        loop {
            let chosen = dictionary.add_best(gains(texts, &weights));
            if chosen.is_empty() {
                return dictionary;
            }
            texts.iter_mut().for_each(|text| replace(text, &chosen));
        }
    }

    fn depth(&self, token: u16) -> usize {
        token.checked_sub(token::PHRASE).map_or(0, |index| self.depths[usize::from(index)])
    }

    /// Takes those near the best, of which no two can overlap in a text.
    fn add_best(&mut self, mut gains: Vec<(Reverse<Bits>, u16, u16)>) -> BTreeMap<(u16, u16), u16> {
        gains.retain(|&(_, one, two)| self.depth(one).max(self.depth(two)) + 1 < Phrase::DEPTH);
        gains.sort_unstable();
        let least = gains.first().map_or(0, |best| best.0.0 * 2 / 3 - PHRASE_COST / 8);
        let (mut firsts, mut seconds, mut chosen) =
            (HashSet::new(), HashSet::new(), BTreeMap::new());
        for (_, one, two) in gains.into_iter().take_while(|it| it.0.0 >= least) {
            if !seconds.contains(&one) && !firsts.contains(&two) && self.pairs.len() < MOST_PAIRS {
                firsts.insert(one);
                seconds.insert(two);
                chosen.insert((one, two), token::PHRASE + self.pairs.len() as u16);
                self.depths.push(self.depth(one).max(self.depth(two)) + 1);
                self.pairs.push((one, two));
            }
        }
        chosen
    }
}

/// What each pair would save as a phrase, if anything. A text of N tokens takes N log N bits, less
/// n log n for each token that it has n times.
fn gains(texts: &[Vec<u16>], weights: &[Bits]) -> Vec<(Reverse<Bits>, u16, u16)> {
    let mut uses = vec![0; token::END.into()];
    texts.iter().flatten().for_each(|&token| uses[usize::from(token)] += 1);
    let total: usize = uses.iter().sum();
    let pairs = texts.iter().flat_map(|text| text.windows(2));
    let mut pairs = Vec::from_iter(pairs.map(|it| u32::from(it[0]) << 16 | u32::from(it[1])));
    pairs.sort_unstable();

    let fall = |from: usize, by: usize| weights[from] - weights[from.saturating_sub(by)];
    let gain = |run: &[u32]| {
        let (one, two) = ((run[0] >> 16) as u16, run[0] as u16);
        let [of_one, of_two] = [one, two].map(|token| uses[usize::from(token)]);
        // In a row of equal tokens, the pairs overlap.
        let count = if one == two { run.len() * 2 / 3 } else { run.len() };
        let lost = match one == two {
            true => fall(of_one, 2 * count),
            false => fall(of_one, count) + fall(of_two, count),
        };
        let gain = fall(total, count) + weights[count] - lost - PHRASE_COST;
        (gain > 0).then_some((Reverse(gain), one, two))
    };
    pairs.chunk_by(u32::eq).filter_map(gain).collect()
}

fn replace(text: &mut Vec<u16>, phrases: &BTreeMap<(u16, u16), u16>) {
    let mut old = std::mem::take(text).into_iter().peekable();
    while let Some(one) = old.next() {
        let phrase = old.peek().and_then(|&two| phrases.get(&(one, two)));
        if phrase.is_some() {
            old.next();
        }
        text.push(phrase.copied().unwrap_or(one));
    }
}

/// `number` × log₂ `number`. Squaring doubles a logarithm, which brings out its next bit.
fn times_log2(number: usize) -> Bits {
    const POINT: u32 = 31;
    let whole = number.max(1).ilog2();
    let (mut rest, mut log) = ((number as u64) << POINT >> whole, Bits::from(whole));
    for _ in 0..FRACTION {
        rest = (rest * rest) >> POINT;
        let bit = rest >> (POINT + 1);
        (rest, log) = (rest >> bit, log << 1 | bit as Bits);
    }
    number as Bits * log
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_integer_logarithm_agrees_with_the_floating_one() {
        for number in [1, 2, 3, 1000, 65_535, 300_001] {
            let bits = times_log2(number) as f64 / f64::from(1 << FRACTION);
            assert!((bits - number as f64 * (number as f64).log2()).abs() < 0.1, "{number}");
        }
    }
}
