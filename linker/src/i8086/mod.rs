//! Links code for the 8086, which `quartet_i8086` generates from LLVM's IR.

mod instructions;
pub mod kernel;
pub mod program;
pub mod stack;
mod stack_table;
pub mod system;

use crate::binutils;
use crate::elf::Contents;
use crate::link::{Layout, ONLY_BANK};
use crate::linked::{Linked, Piece};
use crate::stack::{Chain, Root};
use anyhow::{Context, Result, ensure};
use quartet_abi::address::SEGMENT_BYTES;
use quartet_i8086::{Module, Output, Plan};
use std::path::{Path, PathBuf};

/// What cargo left beside a static library.
pub fn ir_of(library: &Path) -> Result<String> {
    let hint = || format!("{} has no IR: build it with cargo-8086", library.display());
    crate::library::ir(library)?.with_context(hint)
}

/// All that the entry point and the hand-written code lead to, as native code.
fn plan(module: &Module, hand_written: &[PathBuf], entry: &str) -> Result<Plan> {
    let Contents { imports, exports, .. } = Contents::of(hand_written)?;
    let mut exported =
        vec![module.find(entry).with_context(|| format!("nothing defines `{entry}`"))?];
    exported
        .extend(imports.iter().filter(|it| !exports.contains(it)).filter_map(|it| module.find(it)));
    Ok(Plan { symbols: module.reachable(&exported, |_| false), exported, ..Plan::default() })
}

/// The generated code goes after the hand-written. `pieces` have their origins.
fn link(
    text: &str,
    hand_written: &[PathBuf],
    entry: &str,
    code: usize,
    pieces: Vec<Piece>,
    stem: &Path,
) -> Result<Linked> {
    let objects = [hand_written, &[binutils::assemble(text, stem)?]].concat();
    objects.iter().try_for_each(|object| instructions::check(object))?;
    Layout::Near { code }.link(&objects, entry, pieces, stem)
}

/// Links a data segment and one of code.
fn link_small(
    module: &Module,
    hand_written: &[PathBuf],
    entry: &str,
    data_origin: u16,
    stem: &Path,
) -> Result<(Linked, Output)> {
    let plan = Plan { shares_endings: true, ..plan(module, hand_written, entry)? };
    // The assembler would only complain of each call that is out of reach.
    let functions = plan.symbols.iter().filter(|&&it| module.is_function(it));
    let bytes: u32 = functions.map(|&it| module.native_bytes(it)).sum();
    ensure!(
        bytes < SEGMENT_BYTES,
        "overfull segment: the code takes {bytes} bytes, and {SEGMENT_BYTES} fit"
    );
    let output = module.generate(&plan);
    let pieces = vec![Piece::at(data_origin), Piece::at(0)];
    Ok((link(&output.text, hand_written, entry, ONLY_BANK, pieces, stem)?, output))
}

/// The same, with its deepest chain of calls. `routines` are the hand-written ones that it calls.
pub fn link_native(
    ir: &str,
    hand_written: &[PathBuf],
    routines: &[crate::stack::Routine],
    entry: &str,
    data_origin: u16,
    stem: &Path,
) -> Result<(Linked, Chain)> {
    let module = Module::parse(ir)?;
    let (linked, output) = link_small(&module, hand_written, entry, data_origin, stem)?;
    let chain = stack::Walker::new(&module, &output, routines).deepest(&[Root::Named(entry)], 0)?;
    Ok((linked, chain))
}
