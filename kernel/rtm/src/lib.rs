//! The real-time monitor: processes, scheduling, queues, flags and time. Start with `scheduler`.
//!
//! One process at a time runs in the kernel, and it is not preempted there, so nothing here needs a
//! lock. The exception is the table of flags, which programs' interrupt handlers reach too.
#![no_std]
#![forbid(unsafe_code)]

mod aside;
mod clock;
mod coprocessor;
mod create;
mod flags;
mod lists;
mod process;
mod queue;
mod scheduler;
mod terminate;

pub use aside::{await_memory, bring_back, memory_wanted, put_aside};
pub use clock::{
    count_ticks, counted_ticks, now, quiet_ticks, set_clock, set_date, set_time_of_day, ticks,
    time_of_day,
};
pub use coprocessor::{claim_8087, release_8087, set_8087_area, take_8087_exception};
pub use create::{choose_first, make_live, recycle, reserve};
pub use flags::{
    FLAGS, FlagTable, allocate_flag, free_flag, is_flag_set, release_flags, set_flag,
    wait_for_flag, wake_flag_waiters,
};
pub use lists::{
    MAX_CONSOLES, MAX_DEVICES, Wait, first_waiter, lengthen_turn, next_in_list, take_turns,
    take_turns_at_tick,
};
pub use process::{
    find_process, is_alive, live_child, own_return_code, personality, personality_of,
    set_exit_code, set_personality, set_return_code, system_segment, take_child_exit, used_slots,
    wait_of,
};
pub use queue::{
    MX_DISK, another_holds_mx_disk, delete_queue, find_queue, make_queue, mx_disk_holder,
    queue_descriptor, queue_link, queue_with_id, read_queue, release_exclusions,
    reserve_system_bytes, startup_queues, try_read, try_write, unused_queue_bytes, write_queue,
};
pub use scheduler::{
    checkpoint, delay, needs_attention, reschedule, set_attention, set_priority, sleep, sleep_deaf,
    stand_aside, wake, wake_all,
};
pub use terminate::{
    abort, end_caller, ending_of, may_end, replace_ending, retire, run_another, unless_ending,
};

use core::mem::offset_of;
use lists::Lists;
use mem::Mem;
use process::Process;
use quartet_abi::Segment;
use quartet_abi::process::Pd;
use quartet_abi::queue::Qd;
use quartet_abi::system::SysDat;
use quartet_abi::tables::Tables;
use quartet_machine::{
    Clock, Contexts, Coprocessor, Events, InterruptSafe, Interrupts, MAX_PROCESSES, ProcessId,
};
use queue::{MAX_QUEUES, Pool};
use zerocopy::{FromBytes, FromZeros};

/// The start of the system data segment. Programs can read and write all of it.
#[derive(FromBytes)]
#[repr(C, align(16))]
struct Published {
    sysdat: SysDat,
    pds: [Pd; MAX_PROCESSES],
    /// The kernel reaches them only as far memory.
    tables: Tables,
    qds: [Qd; MAX_QUEUES],
    /// For queue buffers and S_MEMORY. The kernel too reaches it only as far memory.
    pool: [u8; 2048],
}

const _: () = assert!(offset_of!(Published, pds) == ProcessId::IDLE.link().0 as usize);
const _: () = assert!(offset_of!(Published, tables) == Tables::START as usize);

/// It must lie at the start of the system data segment.
#[repr(C)]
pub struct State {
    public: Published,
    segment: Segment,
    current: ProcessId,
    /// See [`needs_attention`].
    attention: bool,
    /// See [`memory_wanted`].
    is_memory_wanted: bool,
    processes: [Process; MAX_PROCESSES],
    /// See [`used_slots`].
    used_slots: u8,
    lists: Lists,
    /// A process that sleeps only to let worse priorities run.
    standing_aside: Option<ProcessId>,
    /// Since boot; it wraps.
    ticks: u16,
    /// Ticks into the current second.
    subsecond: u8,
    /// Where to look first for an unused queue descriptor, so that a stale ID stays invalid long.
    next_queue: u8,
    pool: Pool,
}

impl State {
    /// `segment` is where it will lie.
    pub fn new(segment: Segment) -> State {
        State {
            public: Published::new_zeroed(),
            segment,
            current: ProcessId::IDLE,
            attention: false,
            is_memory_wanted: false,
            processes: [Process::default(); _],
            used_slots: 0,
            lists: Lists::default(),
            standing_aside: None,
            ticks: 0,
            subsecond: 0,
            next_queue: 0,
            pool: Pool::default(),
        }
    }
}

/// What this layer needs of the kernel, and the tables that it shows to every layer above, as it
/// does to programs.
pub trait Rtm:
    Mem<Machine: Contexts + Interrupts + InterruptSafe<FlagTable> + Coprocessor + Clock>
{
    fn rtm(&self) -> &State;
    fn rtm_mut(&mut self) -> &mut State;

    /// The running process, which is the caller of whatever call is being served.
    fn current(&self) -> ProcessId {
        self.rtm().current
    }

    fn sysdat(&self) -> &SysDat {
        &self.rtm().public.sysdat
    }

    fn sysdat_mut(&mut self) -> &mut SysDat {
        &mut self.rtm_mut().public.sysdat
    }

    fn pd(&self) -> &Pd {
        self.pd_of(self.current())
    }

    fn pd_mut(&mut self) -> &mut Pd {
        self.pd_of_mut(self.current())
    }

    fn pd_of(&self, process: ProcessId) -> &Pd {
        &self.rtm().public.pds[process.index()]
    }

    fn pd_of_mut(&mut self, process: ProcessId) -> &mut Pd {
        &mut self.rtm_mut().public.pds[process.index()]
    }
}

/// The right to let other processes run. A function that lacks this bound cannot sleep, so nothing
/// changes under it, and it may serve an event. After a call to one that has it, anything may have
/// changed.
///
/// Layers use it through [`sleep`], [`checkpoint`] and [`reschedule`].
pub trait MaySleep {
    /// Returns when another process has switched back to `from`.
    fn switch_stacks(&mut self, from: ProcessId, to: ProcessId);

    /// Runs `job` outside the kernel, on the one disk stack, as preemptible as a program.
    fn run_preemptibly(&mut self, job: impl FnOnce());

    /// Passes on what interrupt handlers have left.
    fn serve_events(&mut self) -> Events;

    /// The processor is about to halt.
    fn before_idling(&mut self);
}
