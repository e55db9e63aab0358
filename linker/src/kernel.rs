//! Links the kernel twice: whole, to check its stacks, and then in pages.

use crate::assembly::Assembly;
use crate::link::{self, Job, Layout};
use crate::linked::Linked;
use crate::paging::{self, pack};
use crate::report;
use crate::stack::Walker;
use crate::stack_table::{self, ROUTINES, SPILL, STACKS, SWITCH};
use anyhow::Result;
use std::fs;
use std::path::{Path, PathBuf};

pub(crate) const ENTRY: &str = "startup_main";

pub struct Kernel {
    pub(crate) linked: Linked,
    /// Of the essential pages, and of the optional ones.
    pub(crate) stores: [Vec<u8>; 2],
    /// The sizes, and what the stacks need.
    pub report: String,
}

/// Writes its ELF file, its map and its deepest call chains into `folder`.
pub fn link(assembly: &Assembly, hand_written: &[PathBuf], folder: &Path) -> Result<Kernel> {
    let stem = &folder.join("kernel");
    let job = Job { assembly, hand_written, entry: ENTRY, layout: Layout::Kernel, stem };
    let plain = link::link(&job)?;
    let mut walker = Walker::new(&plain, assembly, ROUTINES);
    let mut results = walker.check(STACKS)?;
    results.push(walker.check_at(SWITCH, &SPILL)?);
    let mut paged = paging::link(&job, &plain, &stack_table::unpaged_roots())?;
    fs::write(stem.with_extension("map"), report::map(&paged.linked))?;
    let stores = pack::pack(&mut paged)?;

    let mut report = report::sizes(&paged, stores.each_ref().map(Vec::len));
    let mut chains = String::new();
    for (stack, (size, chain)) in STACKS.iter().chain([&SPILL]).zip(results) {
        let summary = format!("{:7} of {} = {size} needed", chain.bytes(), stack.size_symbol);
        report += &format!("{summary}\n");
        chains += &format!("{summary}{chain}\n\n");
    }
    fs::write(stem.with_extension("stacks"), chains)?;
    Ok(Kernel { linked: paged.linked, stores, report })
}
