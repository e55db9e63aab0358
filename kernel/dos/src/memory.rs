//! A process's memory: its arena, which is the one region that it gets from the kernel; resident
//! programs; and calls 48h to 4Ah.
//!
//! A resident program's memory becomes a region that belongs to its console. The last paragraph of
//! that is a block header. A later process on the console makes that block reach up to its own
//! arena, and so sees one chain.

use crate::bios::table::tell_top;
use crate::blocks::{Block, Chain, FIRST_FIT};
use crate::error::DosError;
use crate::placing::{LOWEST, Wish};
use crate::state::{Task, dos_task, far, peek, poke, psp, task};
use crate::{Dos, Result};
use core::ops::Range;
use mem::{Purpose, Region, Request};
use quartet_abi::address::PARAGRAPH;
use quartet_abi::psp::BlockHeader;
use quartet_abi::{Paragraphs, Segment};
use quartet_machine::{Address, Memory, ProcessId, ProcessSet, Registers};
use rtm::MaySleep;

/// In paragraphs.
pub(crate) const KIB: u16 = 1024 / PARAGRAPH;
/// What a program leaves where none can be put aside, so that another console can at least run STOP.
const SPARE: Paragraphs = Paragraphs(9 * KIB);
const HEADER: Paragraphs = Paragraphs(1);
/// Unused, behind the last block. A program that swaps itself out, as Turbo Pascal 7 does, saves and
/// restores the header after its own block, and must not find the kernel's memory there. Others
/// stray a little, which on a PC harms nothing. One that changes the mark at its end has run wild.
const GUARD: Paragraphs = Paragraphs(0x20);
const MARK_AT: u16 = GUARD.bytes() as u16 - 2;
const MARK: u16 = 0x9e51;

pub(crate) fn chain_of<K: Dos>(kernel: &K, task: Segment) -> Chain<K::Machine> {
    let first = peek(kernel, far!(task, Task.first_block));
    Chain { memory: kernel.memory(), first, end: peek(kernel, far!(task, Task.arena_end)) }
}

pub(crate) fn chain<K: Dos>(kernel: &K) -> Chain<K::Machine> {
    chain_of(kernel, dos_task(kernel))
}

/// Gives a new process all the memory that it will have, as one free block. The part that is
/// `loaded`, counted from its start, need not be cleared.
pub(crate) fn make_arena(
    kernel: &mut (impl Dos + MaySleep),
    owner: ProcessId,
    task: Segment,
    wish: &Wish,
    loaded: Range<u16>,
) -> quartet_abi::Result<()> {
    let spare = if swap::is_possible(kernel) { GUARD } else { Paragraphs(GUARD.0 + SPARE.0) };
    let (bottom, _) = kernel.regions().bounds();
    let spare = Paragraphs(spare.0 + crate::more_memory::room_for_frame(kernel, task).0);
    let Range { start, end } =
        wish.place(bottom, spare, |request| swap::find(kernel, request, owner, Purpose::Dynamic))?;
    let request =
        Request { at: Some(start), ..Request::exactly(Paragraphs(end.0 - start.0 + GUARD.0)) };
    let (_, length) = swap::allocate(kernel, request, owner, Purpose::Image)?;
    // Some programs trip over what others left: the SORT of MS-DOS 2 reads on behind its input.
    const CLEARED: u16 = 128 * KIB;
    let cleared = length.0.min(CLEARED);
    for Range { start: mut done, end } in [0..cleared.min(loaded.start), loaded.end..cleared] {
        while done < end {
            let step = (end - done).min(32 * KIB);
            let place = Address::new(start.plus(Paragraphs(done)), 0);
            kernel.memory().fill_words(place, 0, step * (PARAGRAPH / 2));
            done += step;
        }
    }
    poke(kernel, far!(task, Task.arena), start);
    poke(kernel, far!(task, Task.first_block), start);
    end_arena(kernel, task, start, start.plus(Paragraphs(length.0 - GUARD.0)));
    Ok(())
}

/// Makes all from the header at `free` to `end` the last block.
fn end_arena(kernel: &impl Dos, task: Segment, free: Segment, end: Segment) {
    poke(kernel, far!(task, Task.arena_end), end);
    kernel.memory().set_word(end.at(MARK_AT), MARK);
    chain_of(kernel, task).put(&Block {
        start: free.plus(HEADER),
        length: Paragraphs(end.0 - free.0 - HEADER.0),
        owner: BlockHeader::FREE,
        is_last: true,
    });
}

/// Whether the running process has written beyond its arena. It says so only once.
pub fn has_overrun(kernel: &impl Dos) -> bool {
    let task = dos_task(kernel);
    task != Segment(0) && {
        let mark = Segment(kernel.memory().word(far!(task, Task.arena_end).0)).at(MARK_AT);
        let is_gone = kernel.memory().word(mark) != MARK;
        if is_gone {
            kernel.memory().set_word(mark, MARK);
        }
        is_gone
    }
}

/// Fills what lies below [`LOWEST`] of the first block that has `least`, and gives the filling.
pub(crate) fn fill_low_memory(chain: &Chain<impl Memory>, least: Paragraphs) -> Option<Segment> {
    let start = chain.find(least, FIRST_FIT).ok()?.0?.start;
    let length = Paragraphs(LOWEST.0.checked_sub(start.0)?);
    chain.resize(start, length, BlockHeader::SYSTEM).ok().and(Some(start))
}

/// The console's first resident region that starts at `from` or later.
fn resident_from<K: Dos>(kernel: &K, from: Segment) -> Option<Chain<K::Machine>> {
    let purpose = Purpose::Resident(cio::console_number(kernel));
    let region =
        kernel.regions().used().iter().find(|it| it.purpose == purpose && it.start >= from)?;
    Some(Chain { memory: kernel.memory(), first: region.start, end: region.end })
}

/// Puts the resident regions that lie below the arena at the head of the chain.
pub(crate) fn link_residents<K: Dos>(kernel: &K) {
    let arena = peek(kernel, task!(kernel.arena));
    let is_linked =
        |it: &Chain<K::Machine>| it.first < arena && !streams::context(kernel).is_background();
    let mut next = resident_from(kernel, Segment(0)).filter(is_linked);
    poke(kernel, task!(kernel.first_block), next.as_ref().map_or(arena, |it| it.first));
    while let Some(region) = next {
        next = resident_from(kernel, region.end).filter(is_linked);
        let length = Paragraphs(next.as_ref().map_or(arena, |it| it.first).0 - region.end.0);
        let owner = BlockHeader::SYSTEM;
        region.put(&Block { start: region.end, length, owner, is_last: false });
    }
}

/// Frees what the process's programs hold in resident regions, unless they stay too, and gives
/// the kernel each region whose programs have been taken out.
pub(crate) fn sweep_residents(kernel: &mut impl Dos, gone: Range<Segment>) {
    let mut from = Segment(0);
    while let Some(region) = resident_from(kernel, from) {
        from = region.end;
        let owner = BlockHeader::FREE;
        region.put(&Block { start: region.end, length: Paragraphs(0), owner, is_last: true });
        let (mut walker, mut is_used) = (region.after(None), false);
        while let Ok(Some(block)) = walker {
            if gone.contains(&block.owner) {
                region.put(&Block { owner, ..block });
            } else {
                is_used |= !block.is_free();
            }
            walker = region.after(Some(&block));
        }
        if !is_used && walker.is_ok() {
            let _ = mem::free_from(kernel, region.first, ProcessId::IDLE);
        }
    }
}

/// The header of the free block at the arena's end, if there is one.
fn free_end(kernel: &impl Dos) -> Result<Option<Segment>> {
    let chain = chain(kernel);
    chain.longest()?;
    let mut block = chain.block(peek(kernel, task!(kernel.arena)).plus(HEADER))?;
    while let Some(next) = chain.after(Some(&block))? {
        block = next;
    }
    Ok(block.is_free().then_some(Segment(block.start.0 - HEADER.0)))
}

/// Gives the kernel the arena from `end` on. No vector is touched.
fn cut_arena(kernel: &mut impl Dos, end: Segment) {
    let me = kernel.current();
    let _ = kernel.regions_mut().free_from(end, me);
}

/// The arena's region.
fn own_region(kernel: &mut impl Dos) -> Option<&mut Region> {
    let (me, arena) = (kernel.current(), peek(kernel, task!(kernel.arena)));
    kernel.regions_mut().region_mut(me, arena)
}

/// Makes the arena a resident region of the console's, up to its last block in use. Tells whether
/// there was any.
pub(crate) fn keep_resident(kernel: &mut impl Dos) -> bool {
    let (arena, old_end) =
        (peek(kernel, task!(kernel.arena)), peek(kernel, task!(kernel.arena_end)));
    // A program that keeps everything would leave the console unable to run anything.
    let Ok(Some(free)) = free_end(kernel) else { return false };
    if free > arena {
        let purpose = Purpose::Resident(cio::console_number(kernel));
        mem::restore_vectors(kernel, free.plus(HEADER), old_end);
        cut_arena(kernel, free.plus(HEADER));
        if let Some(region) = own_region(kernel) {
            (region.owners, region.purpose) = (ProcessSet::of(ProcessId::IDLE), purpose);
        }
    }
    free > arena
}

/// Gives the kernel so much of the arena's free end for good, and says where that is.
pub(crate) fn give_up_free_memory(kernel: &mut impl Dos, length: Paragraphs) -> Option<Segment> {
    let free = free_end(kernel).ok()??;
    let end = Segment(peek(kernel, task!(kernel.arena_end)).0.checked_sub(length.0 + KIB)?);
    (end > free).then(|| {
        cut_arena(kernel, end.plus(GUARD));
        end_arena(kernel, dos_task(kernel), free, end);
        tell_top(kernel, end);
        end.plus(GUARD)
    })
}

/// Gives the kernel the free end of the arena for a while.
pub(crate) fn lend_free_memory(kernel: &mut impl Dos) -> Result {
    let free = free_end(kernel)?.ok_or(DosError::NO_MEMORY)?;
    poke(kernel, task!(kernel.lent), free);
    cut_arena(kernel, free.plus(HEADER).plus(GUARD));
    Ok(())
}

/// Takes back the lent memory, or as much of it as nobody else has taken meanwhile.
pub(crate) fn take_back_free_memory(kernel: &mut (impl Dos + MaySleep)) {
    let (me, lent) = (kernel.current(), peek(kernel, task!(kernel.lent)));
    let mut end = lent.plus(HEADER);
    let most = Paragraphs(peek(kernel, task!(kernel.arena_end)).0 - end.0);
    let request = Request { at: Some(end.plus(GUARD)), least: HEADER, most };
    if let Ok((start, length)) = swap::allocate(kernel, request, me, Purpose::Image) {
        end = end.plus(length);
        let _ = kernel.regions_mut().release(start, me);
        if let Some(region) = own_region(kernel) {
            region.end = end.plus(GUARD);
        }
    }
    end_arena(kernel, dos_task(kernel), lent, end);
    link_residents(kernel);
    tell_top(kernel, end);
}

pub(crate) fn allocate_block(kernel: &mut impl Dos, registers: &mut Registers) -> Result {
    let (chain, strategy) = (chain(kernel), peek(kernel, task!(kernel.strategy)));
    let allocated = chain.allocate(Paragraphs(registers.bx.word), psp(kernel), strategy);
    if allocated == Err(DosError::NO_MEMORY) {
        registers.bx.word = chain.longest()?.0;
    }
    registers.ax.word = allocated?.0;
    Ok(())
}

pub(crate) fn resize_block(kernel: &mut impl Dos, registers: &mut Registers) -> Result {
    let wanted = Paragraphs(registers.bx.word);
    let length = chain(kernel).resize(registers.es, wanted, psp(kernel))?;
    registers.bx.word = length.0;
    if length < wanted {
        return Err(DosError::NO_MEMORY);
    }
    registers.ax.word = registers.es.0;
    Ok(())
}

pub(crate) fn allocation_strategy(kernel: &mut impl Dos, registers: &mut Registers) -> Result {
    const GET: u8 = 0;
    const SET: u8 = 1;
    match registers.ax.low() {
        GET => registers.ax.word = peek(kernel, task!(kernel.strategy)).into(),
        SET => poke(kernel, task!(kernel.strategy), registers.bx.low()),
        _ => return Err(DosError::BAD_FUNCTION),
    }
    Ok(())
}
