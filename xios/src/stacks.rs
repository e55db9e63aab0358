//! Processes' kernel stacks.
//!
//! A stack must lie in the data segment while it runs, and there is no room there for one each.
//! So processes take turns in a few slots. A process always has the same slot, since its stack
//! holds addresses; when another needs that, the part in use moves to the process's spill area in
//! far memory. Shells sleep and are spilled once, so in practice a switch copies nothing.
//!
//! A 386 without an HMA has one slot, and the pager's cache in the place of the others.

use crate::cpu::{self, Cpu, Processor};
use crate::stubs::{far, stub};
use crate::vectors::{self, BREAKPOINT, CALL, DIVIDE, NON_MASKABLE, OVERFLOW, SINGLE_STEP};
use crate::{Pc, timer};
use core::cell::Cell;
use quartet_abi::boot::DATA_SEGMENT;
use quartet_abi::{FarPtr, Paragraphs, Segment};
use quartet_machine::{Contexts, MAX_PROCESSES, Memory, ProcessId, Role, Start};

const SLOTS: usize = Cpu::STACK_SLOTS;
/// Those that `switch_stacks` keeps for each process, in its order.
const OWN_VECTORS: [u8; 7] =
    [DIVIDE, SINGLE_STEP, NON_MASKABLE, BREAKPOINT, OVERFLOW, CALL, CALL + 1];

#[repr(C)]
struct Stack {
    /// The stack pointer, while the process is not running.
    pointer: Cell<usize>,
    spill: Cell<Segment>,
    slot: Cell<u8>,
    is_resident: Cell<bool>,
}

struct Stacks {
    stacks: [Stack; MAX_PROCESSES],
    occupants: [Cell<Option<ProcessId>>; SLOTS],
    /// The lowest slot in use, and the one that was given out last.
    first_slot: Cell<u8>,
    last_slot: Cell<u8>,
    /// The process for which `enter_swap` is to make room.
    wanted: Cell<ProcessId>,
}

// SAFETY: only start-up and the holder of the kernel lock come here: no interrupt handler does, and
// no disk job.
unsafe impl Sync for Stacks {}

static ALL: Stacks = Stacks {
    stacks: [const {
        Stack {
            pointer: Cell::new(0),
            spill: Cell::new(Segment(0)),
            slot: Cell::new(0),
            is_resident: Cell::new(false),
        }
    }; _],
    occupants: [const { Cell::new(None) }; _],
    first_slot: Cell::new(0),
    last_slot: Cell::new(0),
    wanted: Cell::new(ProcessId::IDLE),
};

cpu::routines! {
    /// If `resume` is 0, it moves to a neutral stack and asks `enter_swap`.
    fn switch_stacks(save: *mut usize, resume: usize);
}

unsafe extern "C" {
    static process_stacks: u8;
    static process_stacks_end: u8;
    // The address of each is its value.
    static SPILL_BYTES: u8;
    static SHELL_SPILL_BYTES: u8;
}

fn stack(process: ProcessId) -> &'static Stack {
    &ALL.stacks[process.index()]
}

/// The most that a stack holds while its process is not running.
fn spill_bytes(role: Role) -> u16 {
    match role {
        Role::Program => far(&raw const SPILL_BYTES).offset,
        Role::Shell => far(&raw const SHELL_SPILL_BYTES).offset,
    }
}

/// Of one slot.
fn bytes() -> u16 {
    (far(&raw const process_stacks_end).offset - far(&raw const process_stacks).offset)
        / SLOTS as u16
}

/// Leaves only the last slot, before any is in use. Gives the place and the length of the others.
#[cfg(not(target_pointer_width = "16"))]
pub fn give_up_slots() -> (FarPtr, u16) {
    ALL.first_slot.set(SLOTS as u8 - 1);
    (far(&raw const process_stacks), bytes() * (SLOTS as u16 - 1))
}

impl Stack {
    fn top(&self) -> u16 {
        far(&raw const process_stacks).offset + (u16::from(self.slot.get()) + 1) * bytes()
    }

    fn occupant(&self) -> &'static Cell<Option<ProcessId>> {
        &ALL.occupants[usize::from(self.slot.get()) % SLOTS]
    }

    /// # Safety
    /// Nothing runs on the slot. If the stack is to be resident, no other is.
    unsafe fn set_resident(&self, is_resident: bool) {
        let (near, spill) = (DATA_SEGMENT.at(self.pointer.get() as u16), self.spill.get().at(0));
        let (from, to) = if is_resident { (spill, near) } else { (near, spill) };
        // SAFETY: the linker has checked that a stack at a switch fits its spill area, so neither
        // range wraps. The caller vouches for the slot.
        unsafe { Cpu::copy_stack(from, to, self.top() - near.offset) };
        self.is_resident.set(is_resident);
    }
}

impl Contexts for Pc {
    fn stack_length(&self, role: Role) -> Paragraphs {
        Paragraphs::holding(spill_bytes(role).into())
    }

    fn prepare(&self, process: ProcessId, parent: ProcessId, stack: Segment, start: Start) {
        prepare(*self, process, parent, stack, start);
    }

    /// Its stack is not worth saving, and has nowhere to go.
    fn retire(&self, process: ProcessId) {
        stack(process).is_resident.set(false);
        stack(process).occupant().set(None);
    }
}

fn prepare(pc: Pc, process: ProcessId, parent: ProcessId, spill: Segment, start: Start) {
    // A child is likely to take turns with its parent, so it gets another slot.
    let next = |slot: u8| ((slot + 1) % SLOTS as u8).max(ALL.first_slot.get());
    let slot = next(ALL.last_slot.get());
    ALL.last_slot.set(if slot == stack(parent).slot.get() { next(slot) } else { slot });

    let stack = stack(process);
    stack.slot.set(ALL.last_slot.get());
    stack.spill.set(spill);
    let mut suspended = Default::default();
    stack.pointer.set(usize::from(stack.top()) - size_of::<<Cpu as Processor>::Suspended>());
    let new = Cpu::lay_out(&mut suspended, stack.top());
    *new.resume = stub!(stub_start_shell);
    if let Start::Program(registers, vectors) = start {
        (*new.resume, *new.registers, *new.vectors) =
            (stub!(stub_serve_events), *registers, *vectors);
    }
    for (vector, &number) in new.vectors.iter_mut().zip(&OWN_VECTORS) {
        if *vector == FarPtr::NULL {
            *vector = vectors::get(pc, number);
        }
    }
    pc.put(spill.at(0), &suspended);
}

/// # Safety
/// As for [`switch`], and `save` may be written.
unsafe fn resume(save: *mut usize, process: ProcessId) {
    let stack = stack(process);
    let mut pointer = stack.pointer.get();
    if !stack.is_resident.get() {
        ALL.wanted.set(process);
        pointer = 0;
    }
    // SAFETY: the process is not running, so its stack is as `prepare` or a switch left it.
    unsafe { switch_stacks(save, pointer) }
}

/// # Safety
/// The caller is `from`, holds the kernel lock, and has no reference into the kernel's state. `to`
/// is another process, which has been prepared and has not retired.
pub unsafe fn switch(from: ProcessId, to: ProcessId) {
    timer::stop_postponing();
    // SAFETY: the caller vouches for it.
    unsafe { resume(stack(from).pointer.as_ptr(), to) }
}

/// Leaves the start-up stack for good.
///
/// # Safety
/// As for [`switch`], but the caller is start-up.
pub unsafe fn run_first(process: ProcessId) -> ! {
    // SAFETY: the caller vouches for it.
    unsafe { resume(&mut 0, process) };
    Cpu::halt()
}

cpu::entry_points! {
    /// Brings the wanted stack into its slot, and gives its pointer.
    unsafe fn enter_swap() -> usize {
        let wanted = stack(ALL.wanted.get());
        // SAFETY: `switch_stacks` has moved to a neutral stack, and the occupant leaves first.
        unsafe {
            if let Some(occupant) = wanted.occupant().replace(Some(ALL.wanted.get())) {
                stack(occupant).set_resident(false);
            }
            wanted.set_resident(true);
        }
        wanted.pointer.get()
    }
}
