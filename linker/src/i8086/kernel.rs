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
use quartet_abi::boot::{self, ORIGIN};
use quartet_i8086::{Module, Output, Plan, Symbol};
use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

/// Native code for speed. A program on an XT has about half as much less memory.
const HOT_BYTES: u32 = 18_000;
/// A call has one byte for the page.
const MOST_PAGES: usize = 256;
const GROUPS: [&str; 3] = ["essential", "optional", "start-up"];

pub struct Kernel {
    /// The pieces that the loader places. That for start-up is empty.
    pub linked: Linked,
    /// The bytes of the essential, the optional and the start-up pages.
    pub pages: [Vec<u8>; 3],
    /// The sizes, and what the stacks need.
    pub report: String,
}

/// Writes its assembly, its ELF file, its map and its deepest call chains into `folder`.
pub fn link(
    ir: &str,
    hand_written: &[PathBuf],
    profile: &Profile,
    folder: &Path,
) -> Result<Kernel> {
    let (module, stem) = (Module::parse(ir)?, &folder.join("kernel"));
    let mut plan = super::plan(&module, hand_written, ENTRY)?;
    plan.bytecode = cold_code(&module, &plan, profile)?.into();
    let output = module.generate(&plan);
    let counts: [usize; 3] = std::array::from_fn(|group| output.pages[group].len());
    let total = counts.iter().sum();
    ensure!(
        total <= MOST_PAGES,
        "the kernel has {total} pages, and {MOST_PAGES} can be told apart"
    );

    let mut text = output.text.clone();
    for (name, count) in
        [("PAGES", total), ("ESSENTIAL_PAGES", counts[0]), ("OPTIONAL_PAGES", counts[1])]
    {
        text += &format!(".globl {name}\n{name} = {count}\n");
    }
    for (piece, page) in (FIRST_PAGE..).zip(output.pages.iter().flatten()) {
        text += &format!(".section .bank{piece}, \"a\"\n{page}");
    }
    let pieces = [vec![Piece::at(ORIGIN); FIRST_PAGE], vec![Piece::at(0); total]].concat();
    let mut linked = super::link(&text, hand_written, ENTRY, boot::Piece::RESIDENT, pieces, stem)?;
    fs::write(stem.with_extension("map"), report::map(&linked))?;

    let mut report = report::modules(&linked);
    let resident = linked.pieces[boot::Piece::RESIDENT].bytes.len();
    report +=
        &format!("{resident:7} resident: native code, assembly and the bytecode's handlers\n");
    let mut rest = linked.pieces.split_off(FIRST_PAGE).into_iter();
    let pages =
        counts.map(|count| Vec::from_iter(rest.by_ref().take(count).flat_map(|it| it.bytes)));
    for ((name, count), bytes) in GROUPS.iter().zip(counts).zip(&pages) {
        report += &format!("{:7} in {count} {name} pages\n", bytes.len());
    }
    report += &(report::data(&linked) + &check_stacks(&module, &output, &linked, stem)?);
    Ok(Kernel { linked, pages, report })
}

/// The functions of each of [`GROUPS`] that need not be native, the busier ones first.
fn cold_code(module: &Module, plan: &Plan, profile: &Profile) -> Result<[Vec<Symbol>; 3]> {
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

    let numbers = BTreeMap::from_iter(functions.iter().copied().zip(0..));
    let callees =
        |it| module.callees(it).iter().filter_map(|it| numbers.get(it).copied()).collect();
    let calls =
        profile.calls(&Vec::from_iter(functions.iter().map(|&it| (module.name(it), callees(it)))));
    let mut paged =
        Vec::from_iter(functions.into_iter().zip(calls).filter(|(it, _)| !native.contains(it)));
    let candidates = paged.iter().filter(|(it, calls)| *calls > 0 && lasting.contains(it));
    let candidates =
        candidates.map(|&(it, calls)| (module.name(it), calls, module.native_bytes(it)));
    let hot = hot::choose(candidates.collect(), HOT_BYTES);
    paged.retain(|&(it, _)| !hot.contains(module.name(it)));
    paged.sort_by_key(|&(_, calls)| calls == 0);

    let mut groups = GROUPS.map(|_| Vec::new());
    for (function, _) in paged {
        groups[usize::from(!essential.contains(&function))
            + usize::from(!lasting.contains(&function))]
        .push(function);
    }
    Ok(groups)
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
