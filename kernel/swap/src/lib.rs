//! Programs that do not fit together take turns in conventional memory.
//!
//! Each console is an address space. A program that finds too little free memory is given addresses
//! that other spaces use too (`placing`). A space runs only while all its regions are in place. A
//! process of the kernel's, the swapper, decides whose turn it is (`turns`), and moves what is in the
//! way (`exchange`) to outer memory or a hard disk (`shelf`). It lives only while something is aside.
//!
//! The functions here are all that a machine runs while its programs fit.
#![no_std]
#![forbid(unsafe_code)]

mod chunks;
mod exchange;
mod placing;
mod shelf;
mod staying;
mod swapper;
mod turns;

pub use swapper::start_system_process;

use chunks::Chunks;
use files::Files;
use mem::{Purpose, Request, Spaces};
use outer::Outer;
use quartet_abi::process::SecondFlags;
use quartet_abi::{Drive, Paragraphs, Result, Segment};
use quartet_machine::{CodeStore, Events, ProcessId};
use quartet_optional::swapping::{PART, run};
use rtm::MaySleep;

quartet_optional::module!(essential_bytes = 1500);

/// What programs leave at the top of memory for the stacks and tables of other consoles' programs,
/// which cannot be put aside: 28 KiB.
const RESERVE: Paragraphs = Paragraphs(0x700);
/// An XT spares only enough for three DOS programs: 20 KiB.
const RESERVE_OF_XT: Paragraphs = Paragraphs(0x500);
/// The same where all four consoles get turns, each with a DOS program and its EMS: 36 KiB.
const RESERVE_FOR_FOUR: Paragraphs = Paragraphs(0x900);

#[derive(Default)]
pub struct State {
    swapper: Option<ProcessId>,
    /// The hard disk that takes what outer memory cannot.
    disk: Option<Drive>,
    /// The spaces that may not run, and those of them whose return needs the disk.
    away: Spaces,
    slow: Spaces,
    /// What each has on the shelf.
    aside: [Chunks; Spaces::COUNT],
    /// For each, the start of a region that it has been given but has never had in place, or 0.
    fresh: [Segment; Spaces::COUNT],
    is_exchanging: bool,
    watch: swapper::Watch,
}

/// What this layer needs of the kernel.
pub trait Swap: Files + Outer + SwapHooks {
    fn swap(&self) -> &State;
    fn swap_mut(&mut self) -> &mut State;
}

/// For a layer above that gives consoles interrupt vectors of their own.
pub trait SwapHooks {
    /// Puts the system's vectors in place.
    fn withdraw_vectors(&mut self) {}
}

/// For start-up, once the disks and any board are known.
pub fn startup_swapping(kernel: &mut impl Swap) {
    kernel.swap_mut().disk = files::hard_disk(kernel);
    if outer::exists(kernel) {
        kernel.regions_mut().set_reserve(RESERVE_FOR_FOUR);
    } else if kernel.swap().disk.is_some() {
        let is_xt = kernel.machine().is_xt();
        kernel.regions_mut().set_reserve(if is_xt { RESERVE_OF_XT } else { RESERVE });
    }
}

/// The hard disk for the system's own files.
pub fn disk(kernel: &impl Swap) -> Option<Drive> {
    kernel.swap().disk
}

/// Whether this machine has anywhere to put programs.
pub fn is_possible(kernel: &impl Swap) -> bool {
    kernel.regions().has_reserve()
}

/// A program has found too little memory. Tells whether it may find more now, because the code for
/// taking turns has been loaded. Uses the own file.
pub fn prepare(kernel: &mut (impl Swap + MaySleep)) -> bool {
    is_possible(kernel)
        && quartet_optional::absent().has_any(PART)
        && files::need_optional_code(kernel, PART).is_ok()
}

fn may_move(kernel: &impl Swap, purpose: Purpose) -> bool {
    purpose.may_move() && !kernel.pd().second_flags.contains(SecondFlags::NO_BANK)
}

/// Free memory, and none of the reserve unless nothing else will do.
fn find_free(kernel: &impl Swap, request: Request) -> Result<(Segment, Paragraphs)> {
    let regions = kernel.regions();
    regions.find_over(Spaces::NONE, request).or_else(|_| regions.find(request))
}

/// What [`allocate`] would give. Only an image may lie in upper memory.
pub fn find(
    kernel: &mut impl Swap,
    request: Request,
    owner: ProcessId,
    purpose: Purpose,
) -> Result<(Segment, Paragraphs)> {
    let free = kernel.regions().find_over(Spaces::NONE, request).map_or(Paragraphs(0), |it| it.1);
    let upper = |length| kernel.regions().find_upper(Request::exactly(length));
    let may_go_up = purpose == Purpose::Image && request.at.is_none();
    // A command that fits there need not stop anybody.
    if free < request.most
        && may_go_up
        && let Ok((start, _)) =
            upper(Paragraphs(request.most.0.saturating_add(RESERVE_OF_XT.0 / 2)))
    {
        return Ok((start, request.most));
    }
    if free < request.most
        && is_possible(kernel)
        && may_move(kernel, purpose)
        && let Some(Some(found)) = run(kernel, |kernel| placing::find(kernel, request, owner, free))
    {
        return Ok(found);
    }
    // So another console can run STOP beside a program that has all the rest, and must stay.
    match find_free(kernel, request) {
        Err(_) if may_go_up => kernel.regions().find_upper(Request::exactly(request.least)),
        found => found,
    }
}

/// Memory for a program, which is the caller or the child that it is loading. The caller waits while
/// other consoles' programs are moved out of the way.
pub fn allocate(
    kernel: &mut (impl Swap + MaySleep),
    request: Request,
    owner: ProcessId,
    purpose: Purpose,
) -> Result<(Segment, Paragraphs)> {
    let may_move = may_move(kernel, purpose);
    let mut found = find(kernel, request, owner, purpose)?;
    loop {
        let (start, length) = found;
        let is_free = !kernel.regions().is_used(start..start.plus(length));
        kernel.regions_mut().take(found, owner, purpose, may_move)?;
        if is_free || run(kernel, |kernel| placing::occupy(kernel, start, owner)) == Some(true) {
            return Ok(found);
        }
        rtm::unless_ending(kernel)?;
        found = find_free(kernel, request)?;
    }
}

/// As `Regions::join_shared_code`, for code that is in place.
pub fn join_shared_code(
    kernel: &mut impl Swap,
    after: Segment,
    least: Paragraphs,
    owner: ProcessId,
) -> Option<(Segment, Paragraphs)> {
    let away = kernel.swap().away;
    kernel.regions_mut().join_shared_code(after, least, owner, away)
}

/// A shell runs while its space is aside, and so must wait for that before it loads a program.
pub fn await_own_space(kernel: &mut (impl Swap + MaySleep)) {
    if kernel.swap().away.meets(kernel.regions().space_of(kernel.current())) {
        rtm::await_memory(kernel);
    }
}

/// Comes before the tick wakes anybody.
pub fn serve_events(kernel: &mut impl Swap, events: Events) {
    if kernel.swap().swapper.is_some() {
        run(kernel, |kernel| swapper::watch(kernel, events));
    }
}

/// The consoles whose programs cannot run for now.
pub fn away(kernel: &impl Swap) -> Spaces {
    kernel.swap().away
}

/// A process has ended, and may have been in another's way.
pub fn note_exit(kernel: &mut impl Swap) {
    *rtm::memory_wanted(kernel) = kernel.swap().swapper.is_some();
}

pub fn needs_every_tick(kernel: &mut impl Swap) -> bool {
    kernel.swap().watch.is_sampling || *rtm::memory_wanted(kernel)
}

/// If the caller is the swapper, this is its whole life, and the caller must then end.
pub fn run_if_swapper(kernel: &mut (impl Swap + MaySleep)) -> bool {
    kernel.swap().swapper == Some(kernel.current()) && run(kernel, swapper::live).is_some()
}
