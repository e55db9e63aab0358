//! The table of handles. Each stands for one block of outer memory.

use super::frame::{self, Map};
use super::table_note;
use crate::Dos;
use crate::bios::table::has_residents;
use crate::state::{far, peek, poke, psp, task};
use core::ops::Range;
use outer::{Block, Kind, PAGE_BYTES};
use quartet_abi::console::VIRTUAL_CONSOLES;
use quartet_abi::dos_settings::MoreMemory;
use quartet_abi::{FarPtr, Paragraphs, Segment};
use quartet_machine::ProcessId;
use zerocopy::{FromBytes, FromZeros, Immutable, IntoBytes};

pub(super) const EMS_HANDLES: u8 = 64;
pub(super) const XMS_HANDLES: u8 = 32;
const SLOTS: u8 = EMS_HANDLES + XMS_HANDLES;
pub(super) const SCRATCH_BYTES: u16 = 256;
pub(super) const PAGE_KILOBYTES: u16 = PAGE_BYTES / 1024;
/// The pages that three full-size programs and their frames need while they are put aside.
const FOR_TAKING_TURNS: u16 = 124;
/// With fewer than this beside them, four programs are not provided for.
const LEAST_FOR_PROGRAMS: u16 = 16;
/// Stands for a console's resident programs.
const RESIDENTS: ProcessId = ProcessId::IDLE;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Interface {
    Ems,
    Xms,
}

#[derive(Clone, Copy, FromBytes, IntoBytes, Immutable)]
#[repr(C)]
pub(super) struct Grant {
    first: u16,
    pub pages: u16,
    /// The prefix of the program that asked for it; 0 if the handle is unused.
    program: Segment,
    process: u8,
    /// For XMS its locks, and for EMS 1 while it has a saved map.
    pub holds: u8,
    /// For XMS, which counts finer than pages.
    pub kilobytes: u16,
}

/// It starts as zeros.
#[repr(C)]
pub(super) struct Table {
    /// 0 until one is needed.
    pub frame: Segment,
    /// How many processes know where that is, and 1 if a resident program does.
    pub frame_users: u8,
    has_resident_user: u8,
    pub map: Map,
    /// EMS's handles by their numbers, and then those of XMS.
    grants: [Grant; SLOTS as usize],
    pub names: [[u8; 8]; EMS_HANDLES as usize],
    pub saved_maps: [Map; EMS_HANDLES as usize],
    pub scratch: [u8; SCRATCH_BYTES as usize],
}

impl Interface {
    /// EMS's handle 0 is the system's, and has no pages.
    pub fn slots(self) -> Range<u8> {
        match self {
            Interface::Ems => 1..EMS_HANDLES,
            Interface::Xms => EMS_HANDLES..SLOTS,
        }
    }

    fn of(slot: u8) -> Interface {
        if slot < EMS_HANDLES { Interface::Ems } else { Interface::Xms }
    }

    fn kind(self, kernel: &impl Dos) -> Kind {
        let has_board = kernel.dos().more_memory.board.is_some();
        if self == Interface::Ems && has_board { Kind::Board } else { Kind::Any }
    }
}

impl Grant {
    pub fn is_used(&self) -> bool {
        self.program != Segment(0)
    }

    pub fn block(&self) -> Block {
        Block { first: self.first, pages: self.pages }
    }

    fn is_of(&self, process: ProcessId) -> bool {
        self.is_used() && self.process == process.number()
    }
}

pub(super) fn open_table(kernel: &mut impl Dos) -> Option<Segment> {
    let mut table = peek(kernel, table_note(kernel));
    if table == Segment(0) {
        let length = Paragraphs::holding(size_of::<Table>() as u32);
        table = kernel.regions_mut().allocate_high(length).ok()?;
        kernel.memory().fill_words(table.at(0), 0, length.bytes() as u16 / 2);
        poke(kernel, table_note(kernel), table);
    }
    Some(table)
}

fn grant_place(table: Segment, slot: u8) -> FarPtr {
    far!(table, Table.grants).0.pointer().plus(u16::from(slot) * size_of::<Grant>() as u16)
}

pub(super) fn name_place(table: Segment, handle: u8) -> FarPtr {
    far!(table, Table.names).0.pointer().plus(u16::from(handle) * size_of::<[u8; 8]>() as u16)
}

pub(super) fn grant(kernel: &impl Dos, table: Segment, slot: u8) -> Grant {
    kernel.memory().get(grant_place(table, slot))
}

pub(super) fn set_grant(kernel: &impl Dos, table: Segment, slot: u8, grant: &Grant) {
    kernel.memory().put(grant_place(table, slot), grant);
}

pub(super) fn unused_slots(
    kernel: &impl Dos,
    table: Segment,
    interface: Interface,
) -> impl Iterator<Item = u8> {
    interface.slots().filter(move |&slot| !grant(kernel, table, slot).is_used())
}

/// The pages that the caller has.
pub(super) fn held(kernel: &impl Dos, table: Segment, interface: Interface) -> u16 {
    let grants = interface.slots().map(|slot| grant(kernel, table, slot));
    grants.filter(|it| it.is_of(kernel.current())).map(|it| it.pages).sum()
}

/// How many more it may have.
fn allowance(kernel: &impl Dos, table: Segment, interface: Interface) -> u16 {
    let limits = peek(kernel, task!(kernel.more_memory.limits));
    let limit = if interface == Interface::Ems { limits.ems } else { limits.xms };
    let held = [held(kernel, table, Interface::Ems), held(kernel, table, Interface::Xms)];
    if let Some(kilobytes) = limit.kilobytes() {
        let most = kilobytes.min(MoreMemory::MOST).div_ceil(PAGE_KILOBYTES);
        return most.saturating_sub(held[interface as usize]);
    }
    usual_allowance(outer::capacity(kernel), kernel.dos().more_memory.granted, held, interface)
}

/// The same without a limit from the user. Programs leave what the consoles need to take turns. Of the
/// rest, an eighth is kept for each other console, however much the first ones ask for.
fn usual_allowance(all: u16, granted: u16, held: [u16; 2], interface: Interface) -> u16 {
    let for_programs =
        all.checked_sub(FOR_TAKING_TURNS).filter(|&it| it >= LEAST_FOR_PROGRAMS).unwrap_or(all / 2);
    let (left, kept) = (for_programs.saturating_sub(granted), for_programs / 8);
    let for_others = kept * u16::from(VIRTUAL_CONSOLES - 1);
    let open =
        left.saturating_sub(for_others).max(left.min(kept.saturating_sub(held[0] + held[1])));
    let share = for_programs / if interface == Interface::Ems { 2 } else { 4 };
    let usual = (MoreMemory::USUAL / PAGE_KILOBYTES).min(share);
    usual.saturating_sub(held[interface as usize]).min(open)
}

/// What a new handle can have. Programs ask for all that they are told of, in one piece.
pub(super) fn available(kernel: &impl Dos, table: Segment, interface: Interface) -> u16 {
    allowance(kernel, table, interface).min(outer::room(kernel, interface.kind(kernel)).longest)
}

/// Changes a handle's size, and puts it into use if it was not. Tells whether there was room.
pub(super) fn resize(kernel: &mut impl Dos, table: Segment, slot: u8, pages: u16) -> bool {
    let (mut grant, interface) = (grant(kernel, table, slot), Interface::of(slot));
    if pages.saturating_sub(grant.pages) > allowance(kernel, table, interface) {
        return false;
    }
    let Some(block) = outer::resize(kernel, grant.block(), pages, interface.kind(kernel)) else {
        return false;
    };
    let granted = &mut kernel.dos_mut().more_memory.granted;
    *granted = granted.saturating_sub(grant.pages) + pages;
    if !grant.is_used() {
        (grant.program, grant.process) = (psp(kernel), kernel.current().number());
    }
    set_grant(kernel, table, slot, &Grant { first: block.first, pages, ..grant });
    frame::drop_missing_pages(kernel, table);
    true
}

pub(super) fn free(kernel: &mut impl Dos, table: Segment, slot: u8) {
    resize(kernel, table, slot, 0);
    set_grant(kernel, table, slot, &Grant::new_zeroed());
    if Interface::of(slot) == Interface::Ems {
        kernel.memory().put(name_place(table, slot), &[0u8; 8]);
    }
}

pub(super) fn release_program(kernel: &mut impl Dos, table: Segment, psp: Segment) {
    for slot in 0..SLOTS {
        let grant = grant(kernel, table, slot);
        if grant.is_of(kernel.current()) && grant.program == psp {
            free(kernel, table, slot);
        }
    }
}

/// The table goes too, once nobody has anything in it.
pub(super) fn release_process(kernel: &mut impl Dos, table: Segment, stays_resident: bool) {
    let me = kernel.current();
    let keeps_residents = has_residents(kernel, cio::console_number(kernel))
        && peek(kernel, task!(kernel.more_memory.is_in_background)) == 0;
    let mut is_needed = false;
    for slot in 0..SLOTS {
        let mut grant = grant(kernel, table, slot);
        if stays_resident && grant.is_of(me) {
            grant.process = RESIDENTS.number();
            set_grant(kernel, table, slot, &grant);
        }
        if grant.is_of(me) || grant.is_of(RESIDENTS) && !keeps_residents {
            free(kernel, table, slot);
        } else {
            is_needed |= grant.is_used();
        }
    }
    let knows_frame = peek(kernel, task!(kernel.more_memory.knows_frame));
    let users = peek(kernel, far!(table, Table.frame_users)).saturating_sub(knows_frame);
    let has_resident_user = keeps_residents
        && (stays_resident && knows_frame != 0
            || peek(kernel, far!(table, Table.has_resident_user)) != 0);
    poke(kernel, far!(table, Table.frame_users), users);
    poke(kernel, far!(table, Table.has_resident_user), has_resident_user.into());
    if users != 0 || has_resident_user {
        return;
    }
    frame::release(kernel, table);
    if !is_needed {
        poke(kernel, table_note(kernel), Segment(0));
        let _ = kernel.regions_mut().free_from(table, ProcessId::IDLE);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn four_programs_that_take_all_they_can_each_get_a_frames_worth_of_ems() {
        // Boards of 1, 2, 3 and 8 MiB.
        for all in [64, 128, 192, 512] {
            let mut granted = 0;
            for _ in 0..4 {
                let ems = usual_allowance(all, granted, [0, 0], Interface::Ems);
                let xms = usual_allowance(all, granted + ems, [ems, 0], Interface::Xms);
                granted += ems + xms;
                assert!(ems >= 4, "{ems} of {all}");
                assert_eq!(usual_allowance(all, granted, [ems, xms], Interface::Ems), 0);
            }
            assert!(all - granted >= FOR_TAKING_TURNS.min(all / 2));
        }
    }
}
