//! Canonical Huffman codes, in which the symbols' order and a few [`CodeLength`]s say it all.

use quartet_abi::pages::{CodeLength, LONGEST_CODE};
use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};

/// A symbol's bits, and how many there are.
pub type Word = (u16, usize);

pub struct Code {
    /// In the order of their words.
    pub symbols: Vec<u32>,
    pub words: BTreeMap<u32, Word>,
}

impl Code {
    pub fn of(text: impl Iterator<Item = u32>) -> Code {
        let mut uses = BTreeMap::<u32, usize>::new();
        text.for_each(|symbol| *uses.entry(symbol).or_default() += 1);
        let lengths = word_lengths(uses.values().copied().collect());
        let mut sorted = Vec::from_iter(lengths.into_iter().zip(uses.into_keys()));
        sorted.sort_unstable();

        let (mut next, mut last_length, mut words) = (0u32, 0, BTreeMap::new());
        for &(length, symbol) in &sorted {
            next <<= length - last_length;
            words.insert(symbol, (next as u16, length));
            (next, last_length) = (next + 1, length);
        }
        Code { symbols: sorted.into_iter().map(|it| it.1).collect(), words }
    }

    /// The table that decodes the first symbol as `first`, the next as one more, and so on.
    pub fn lengths(&self, first: u16) -> [CodeLength; LONGEST_CODE] {
        let mut lengths = Vec::<CodeLength>::new();
        for (number, symbol) in (first..).zip(&self.symbols) {
            let (word, length) = self.words[symbol];
            let (bits, spare_bits) = (length as u8, (LONGEST_CODE - length) as u8);
            let last = (((u32::from(word) + 1) << spare_bits) - 1) as u16;
            lengths.pop_if(|known| known.bits == bits);
            lengths.push(CodeLength { last, base: number.wrapping_sub(word), bits, spare_bits });
        }
        std::array::from_fn(|index| lengths.get(index).copied().unwrap_or_default())
    }
}

/// High bit first.
pub fn join(words: &[Word]) -> Vec<u16> {
    let bits_of = |&(word, length): &Word| (0..length).rev().map(move |bit| word >> bit & 1);
    let sixteen = |bits: &[u16]| bits.iter().zip((0..16).rev()).map(|(bit, at)| bit << at).sum();
    Vec::from_iter(words.iter().flat_map(bits_of)).chunks(16).map(sixteen).collect()
}

/// The counts are flattened until no word is too long.
fn word_lengths(mut uses: Vec<usize>) -> Vec<usize> {
    loop {
        let mut lengths = vec![usize::from(uses.len() == 1); uses.len()];
        let leaves = uses.iter().enumerate().map(|(index, &uses)| Reverse((uses, vec![index])));
        let mut trees = BinaryHeap::from_iter(leaves);
        while let (Some(Reverse(one)), Some(Reverse(two))) = (trees.pop(), trees.pop()) {
            let leaves = [one.1, two.1].concat();
            leaves.iter().for_each(|&index| lengths[index] += 1);
            trees.push(Reverse((one.0 + two.0, leaves)));
        }
        if lengths.iter().all(|&length| length <= LONGEST_CODE) {
            return lengths;
        }
        uses.iter_mut().for_each(|uses| *uses = *uses / 2 + 1);
    }
}
