//! Gathers functions into pages, so that a fetch brings what will be needed next.

use super::cut::Part;
use super::{flow, hot};
use crate::names;
use std::collections::{BTreeSet, HashMap};

/// A function joins its only caller's page up to this length.
const WITH_CALLER: u32 = 1500;

/// The pages, as indexes into `parts`. What is left joins others of its module up to `filled`
/// bytes, as each page costs a gate.
pub fn group(parts: &[Part], filled: u32) -> Vec<Vec<usize>> {
    let labels = parts.iter().enumerate();
    let part_of: HashMap<&str, usize> =
        labels.flat_map(|(index, part)| part.code.labels().map(move |it| (it, index))).collect();
    let mut callers = vec![BTreeSet::new(); parts.len()];
    for (index, part) in parts.iter().enumerate() {
        for &callee in flow::exits(&part.code).filter_map(|to| part_of.get(to)) {
            callers[callee].insert(index);
        }
    }

    let mut pages: Vec<Vec<usize>> = (0..parts.len()).map(|index| vec![index]).collect();
    let mut page_of: Vec<usize> = (0..parts.len()).collect();
    let bytes = |page: &[usize]| page.iter().map(|&index| parts[index].bytes).sum::<u32>();
    let mut shortest_first = page_of.clone();
    shortest_first.sort_by_key(|&index| parts[index].bytes);
    // The second round finds functions whose callers the first brought together.
    for &index in shortest_first.iter().chain(&shortest_first) {
        let own = page_of[index];
        let calling = pages[own].iter().flat_map(|&member| &callers[member]);
        let calling: BTreeSet<usize> = calling.map(|&caller| page_of[caller]).collect();
        if let [caller] = Vec::from_iter(calling.into_iter().filter(|&page| page != own))[..]
            && bytes(&pages[caller]) + bytes(&pages[own]) <= WITH_CALLER
        {
            for member in std::mem::take(&mut pages[own]) {
                page_of[member] = caller;
                pages[caller].push(member);
            }
        }
    }

    pages.retain(|page| !page.is_empty());
    pages.sort_by_cached_key(|page| {
        let name = &parts[page[0]].code.name;
        (!hot::is_warm(name), names::path(name))
    });
    let mut merged: Vec<Vec<usize>> = Vec::new();
    for page in pages {
        let area = |page: &[usize]| names::module(&parts[page[0]].code.name);
        let mut neighbours = merged.iter_mut().rev().take_while(|other| area(other) == area(&page));
        match neighbours.find(|other| bytes(other) + bytes(&page) <= filled) {
            Some(other) => other.extend(page),
            None => merged.push(page),
        }
    }
    merged
}
