//! Links the 8086 kernel. What is hot, or cannot wait for a page, is native; the rest is bytecode.

use super::stack::Walker;
use super::stack_table::{self, ROUTINES, SPILLS, STACKS, SWITCH};
use crate::kernel::ENTRY;
use crate::linked::{Linked, Piece};
use crate::paging::{FIRST_PAGE, hot, optional};
use crate::profile::Profile;
use crate::stack::Root;
use crate::{names, report};
use anyhow::{Result, ensure};
use quartet_abi::boot;
use quartet_abi::bytecode::{MOST_PAGES, MOST_PARTS};
use quartet_i8086::{Module, Output, Plan, Symbol};
use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

/// Native code for speed. A program on an XT has about half as much less memory.
const HOT_BYTES: u32 = 19_500;

pub struct Kernel {
    /// The pieces that the loader places. That for start-up is empty.
    pub linked: Linked,
    /// The bytes of the pages.
    pub essential: Vec<u8>,
    pub parts: Vec<Vec<u8>>,
    pub startup: Vec<u8>,
    /// The sizes, and what the stacks need.
    pub report: String,
}

/// The groups of pages: the essential ones, each part of the optional ones, and start-up's.
const ESSENTIAL: usize = 0;
const FIRST_PART: usize = 1;
const STARTUP: usize = FIRST_PART + MOST_PARTS;

/// Writes its assembly, its ELF file, its map and its deepest call chains into `folder`.
pub fn link(ir: &str, hand_written: &[PathBuf], times: &Profile, folder: &Path) -> Result<Kernel> {
    let (module, stem) = (Module::parse(ir)?, &folder.join("kernel"));
    let mut plan = super::plan(&module, hand_written, ENTRY)?;
    plan.bytecode = cold_code(&module, &plan, times)?;
    let output = module.generate(&plan);
    let counts = Vec::from_iter(output.pages.iter().map(Vec::len));
    let total = counts.iter().sum();
    ensure!(
        total <= MOST_PAGES,
        "the kernel has {total} pages, and {MOST_PAGES} can be told apart"
    );

    let mut text = output.text.clone();
    for (piece, page) in (FIRST_PAGE..).zip(output.pages.iter().flatten()) {
        text += &format!(".section .bank{piece}, \"a\"\n{page}");
    }
    let pieces = [boot::Piece::ORIGINS.map(Piece::at).to_vec(), vec![Piece::at(0); total]].concat();
    let mut linked = super::link(&text, hand_written, ENTRY, boot::Piece::RESIDENT, pieces, stem)?;
    fs::write(stem.with_extension("map"), report::map(&linked))?;

    let mut report = report::modules(&linked);
    let resident = linked.pieces[boot::Piece::RESIDENT].bytes.len();
    report +=
        &format!("{resident:7} resident: native code, assembly and the bytecode's handlers\n");
    let mut rest = linked.pieces.split_off(FIRST_PAGE).into_iter();
    let mut next = |count| Vec::from_iter(rest.by_ref().take(count).flat_map(|it| it.bytes));
    let essential = next(counts[ESSENTIAL]);
    let parts = Vec::from_iter(counts[FIRST_PART..STARTUP].iter().map(|&count| next(count)));
    let startup = next(counts[STARTUP]);
    report += &format!("{:7} in essential pages\n", essential.len());
    for (number, (name, _)) in quartet_optional::ALL.iter().enumerate() {
        report += &format!("{:7} in optional pages: {name}\n", parts[number].len());
    }
    report += &format!("{:7} in start-up pages\n", startup.len());
    report += &(report::data(&linked) + &check_stacks(&module, &output, &linked, stem)?);
    Ok(Kernel { linked, essential, parts, startup, report })
}

/// The functions of each group that need not be native, the busier ones first.
fn cold_code(module: &Module, plan: &Plan, times: &Profile) -> Result<Vec<Vec<Symbol>>> {
    let functions =
        Vec::from_iter(plan.symbols.iter().copied().filter(|&it| module.is_function(it)));
    let reachable =
        |is_left_out: fn(&str) -> bool| {
            BTreeSet::from_iter(module.reachable(&plan.exported, |it| {
                module.is_function(it) && is_left_out(module.name(it))
            }))
        };
    let lasting = reachable(names::is_startup);
    // What start-up shares with the optional code must be there without that.
    let essential = &lasting & &reachable(optional::is_way_in);

    let roots = stack_table::unpaged_roots();
    let is_root =
        |it: &Symbol| roots.iter().any(|root| Root::Named(*root).matches(module.name(*it)));
    let (mut unpaged, mut native) =
        (Vec::from_iter(functions.iter().copied().filter(is_root)), BTreeSet::new());
    for &function in &functions {
        if let Some(callees) = module.calls_without_interrupts(function)? {
            native.insert(function);
            unpaged.extend(callees);
        }
    }
    native.extend(module.reachable(&unpaged, |_| false));

    let time = |it| times.0.get(&names::instance(module.name(it))).copied().unwrap_or(0);
    let paged = functions.into_iter().filter(|it| !native.contains(it));
    let mut paged = Vec::from_iter(paged.map(|it| (it, time(it))));
    let candidates = paged.iter().filter(|(it, time)| *time > 0 && lasting.contains(it));
    let candidates = candidates.map(|&(it, time)| (module.name(it), time, module.native_bytes(it)));
    let hot = hot::choose(candidates.collect(), HOT_BYTES);
    paged.retain(|&(it, _)| !hot.contains(module.name(it)));
    paged.sort_by_key(|&(_, time)| time == 0);

    let parts = parts_of_functions(module, plan);
    let mut groups = vec![Vec::new(); STARTUP + 1];
    for (function, _) in paged {
        let group = match (lasting.contains(&function), essential.contains(&function)) {
            (false, _) => STARTUP,
            (true, true) => ESSENTIAL,
            (true, false) => FIRST_PART + parts[&function],
        };
        groups[group].push(function);
    }
    Ok(groups)
}

/// For each function, the last part that is needed by all which lead to it.
fn parts_of_functions(module: &Module, plan: &Plan) -> BTreeMap<Symbol, usize> {
    let entered = |it| module.is_function(it).then(|| optional::part_entered(module.name(it)))?;
    let ways_in =
        BTreeMap::from_iter(plan.symbols.iter().filter_map(|&it| Some((it, entered(it)?))));
    let mut common = BTreeMap::new();
    for part in BTreeSet::from_iter(ways_in.values()) {
        let roots = Vec::from_iter(ways_in.keys().copied().filter(|it| ways_in[it] == *part));
        for function in module.reachable(&roots, |it| ways_in.get(&it).is_some_and(|it| it != part))
        {
            *common.entry(function).or_insert(u16::MAX) &= quartet_optional::ALL[*part].1.0;
        }
    }
    common.into_iter().map(|(function, parts)| (function, parts.ilog2() as usize)).collect()
}

/// Gives a line for each stack.
fn check_stacks(module: &Module, output: &Output, linked: &Linked, stem: &Path) -> Result<String> {
    let mut results = Vec::new();
    for (stacks, goal) in [(STACKS, None), (SPILLS, Some(SWITCH))] {
        let mut walker = Walker::new(module, output, ROUTINES);
        walker.goal = goal;
        walker.roots =
            walker.find(&Vec::from_iter(STACKS.iter().flat_map(|it| it.roots).copied()))?;
        for stack in stacks {
            results
                .push((stack, stack.fitted(walker.deepest(stack.roots, stack.reserve)?, linked)?));
        }
    }
    report::stacks(results.into_iter(), stem)
}
