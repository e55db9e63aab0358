//! Links the kernel so that its cold code can be fetched on demand: see `quartet_abi::pages`.
//!
//! A function is freed with the start-up bank if only start-up leads to it; is resident if it is
//! hot, or must run where no fetch can be made; and else goes into a page.

mod cut;
mod fields;
mod flow;
mod group;
pub(crate) mod hot;
mod huffman;
pub(crate) mod optional;
pub mod pack;
mod phrases;
mod unpack;

use crate::assembly::{Item, Kind};
use crate::emit::Places;
use crate::link::{self, Job};
use crate::linked::{Linked, Piece, in_piece};
use crate::names;
use crate::profile::Profile;
use anyhow::{Result, ensure};
use quartet_abi::boot;
use quartet_abi::pages::{Gate, MAX_PAGE_BYTES};
use std::collections::{BTreeSet, HashMap, HashSet};

pub const FIRST_PAGE: usize = boot::Piece::MAX;

/// Hand-written routines that neither call the kernel nor let another process run.
const QUIET_ROUTINES: [&str; 3] = ["flat_copy", "far_fill", "bios_block_move"];

/// They drop pages without a fetch.
pub const MOVERS: [&str; 2] = ["move_pages", "move_cache"];

/// A function that calls nothing paged is resident if it has a call for every so many bytes.
const BYTES_FOR_A_CALL: u32 = 8;

/// How far pages are filled with neighbours. The essential ones may have only a small cache.
const ESSENTIAL_PAGE: u32 = 1100;
const OPTIONAL_PAGE: u32 = 1700;

pub struct Paged {
    /// Its pieces from [`FIRST_PAGE`] on are the pages.
    pub linked: Linked,
    /// The pages from this one on are optional.
    pub first_optional: usize,
}

/// `plain` is the same job with nothing paged. Whatever `unpaged_roots` lead to is kept resident.
pub fn link(
    job: &Job,
    plain: &Linked,
    unpaged_roots: &[&str],
    profile: Option<&Profile>,
) -> Result<Paged> {
    let (globals, items) = job.contents()?;
    let globals = Vec::from_iter(globals.iter().map(String::as_str));
    let sizes: HashMap<&str, u32> = plain.symbols.iter().map(|it| (&*it.name, it.size)).collect();
    let (functions, data): (Vec<&Item>, _) = items.iter().partition(|it| it.kind == Kind::Code);
    let reached = |roots: &[&str], stops: fn(&str) -> bool| -> HashSet<&str> {
        job.assembly.reachable(roots, stops).into_iter().map(|item| &*item.name).collect()
    };

    // Start-up code may hand a function's address on.
    let mut roots = globals.clone();
    roots.retain(|&name| name != job.entry);
    let is_startup = |it: &&&Item| names::is_startup(&it.name) || it.name == job.entry;
    let startup = functions.iter().filter(is_startup);
    roots.extend(startup.flat_map(|it| job.assembly.addresses_known_to(&it.name)));
    let lasting = reached(&roots, names::is_startup);
    let essential = reached(&globals, optional::is_way_in_on_386);
    let is_kept = |it: &&Item| lasting.contains(&*it.name) && essential.contains(&*it.name);
    let kept = Vec::from_iter(functions.iter().copied().filter(is_kept));
    // The kernel on which a profile is taken is larger, with nothing inlined.
    if profile.is_some() {
        optional::check(job.assembly, &kept, &sizes)?;
    }

    let mut unpaged_roots = unpaged_roots.to_vec();
    for function in &functions {
        let sections = flow::critical_sections(function).into_iter().flatten();
        let lines = Vec::from_iter(sections.map(|number| &function.lines[number]));
        // Its caller would go on with them off, perhaps into a page.
        let returns = lines.iter().any(|line| line.starts_with("retl"));
        ensure!(!returns, "{} returns with interrupts off", names::demangle(&function.name));
        let targets = lines.into_iter().filter_map(|line| flow::target(line));
        unpaged_roots.extend(targets.filter(|target| !target.starts_with(".L")));
    }
    let mut resident = reached(&unpaged_roots, |_| false);
    resident.extend(much_called(&functions, &sizes).intersection(&essential));
    let calls = profile.map(|it| hot::calls(&functions, it)).unwrap_or_default();
    let names = functions.iter().map(|it| &*it.name);
    let others = names.filter(|name| lasting.contains(name) && !resident.contains(name));
    let busy = others.filter_map(|name| Some((name, *calls.get(name)?, sizes[name])));
    resident.extend(hot::choose(busy.collect(), hot::HOT_BYTES));

    let mut places = Places::default();
    let (mut fixed, mut always, mut optional) = (Vec::new(), Vec::new(), Vec::new());
    for &function in &functions {
        let name = &*function.name;
        if !lasting.contains(name) || resident.contains(name) {
            let lasts = lasting.contains(name);
            places.put(function, if lasts { boot::Piece::RESIDENT } else { boot::Piece::STARTUP });
            fixed.push(function);
        } else {
            let parts = if essential.contains(name) { &mut always } else { &mut optional };
            parts.extend(cut::cut(function, sizes[name], calls.get(name).copied().unwrap_or(0)));
        }
    }

    let mut code = fixed;
    let (mut pages, mut first_optional) = (0, 0);
    for (parts, filled) in [(&always, ESSENTIAL_PAGE), (&optional, OPTIONAL_PAGE)] {
        first_optional = pages;
        for page in group::group(parts, filled) {
            for function in page.into_iter().map(|index| &parts[index].code) {
                places.put(function, FIRST_PAGE + pages);
                code.push(function);
            }
            pages += 1;
        }
    }
    places.first_page = Some(FIRST_PAGE);
    find_quiet(&mut places, &code);

    let mut pieces = boot::Piece::ORIGINS.map(Piece::at).to_vec();
    pieces[boot::Piece::RESIDENT].bytes = vec![0; pages * size_of::<Gate>()];
    pieces.resize(FIRST_PAGE + pages, Piece::at(0));
    let linked = link::link_placed(job, &[code, data].concat(), &globals, &places, pieces)?;
    for (number, page) in linked.pieces.iter().enumerate().skip(FIRST_PAGE) {
        let (bytes, name) = (page.bytes.len(), linked.name_at(in_piece(number, 0)));
        ensure!(bytes <= MAX_PAGE_BYTES.into(), "overfull page: {bytes} bytes, with {name}");
    }
    Ok(Paged { linked, first_optional })
}

/// Small functions that so many call that they would always be in the cache.
fn much_called<'a>(functions: &[&'a Item], sizes: &HashMap<&str, u32>) -> HashSet<&'a str> {
    let mut calls = HashMap::<&str, u32>::new();
    for function in functions {
        let thunks = function.lines.iter().filter_map(|line| crate::far::thunk_for(line));
        for callee in BTreeSet::from_iter(flow::exits(function).chain(thunks)) {
            *calls.entry(callee).or_default() += 1;
        }
    }
    let is_much_called = |name: &&str| {
        calls.get(name).is_some_and(|&calls| calls > 1 && calls * BYTES_FOR_A_CALL >= sizes[name])
    };
    // The runtime's routines have no Rust names.
    let names = functions.iter().map(|function| &*function.name);
    names.filter(|name| is_much_called(name) || crate::assembly::is_runtime(name)).collect()
}

/// Starts from all code, and strikes out whatever leads to something that is not quiet.
fn find_quiet<'a>(places: &mut Places<'a>, code: &[&'a Item]) {
    places.quiet = code.iter().flat_map(|it| it.labels()).chain(QUIET_ROUTINES).collect();
    places.quiet.retain(|name| !MOVERS.contains(name));
    let mut left = Vec::from_iter(code.iter().map(|it| (it, Vec::from_iter(flow::exits(it)))));
    loop {
        let is_loud = |(function, exits): &mut (&&Item, Vec<&str>)| {
            !exits.iter().all(|exit| places.is_undisturbed(&function.name, exit))
        };
        let loud = Vec::from_iter(left.extract_if(.., is_loud));
        if loud.is_empty() {
            return;
        }
        for label in loud.iter().flat_map(|(function, _)| function.labels()) {
            places.quiet.remove(label);
        }
    }
}
