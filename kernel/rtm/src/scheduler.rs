//! Who runs: strict priorities, and turns among equals.
//!
//! The head of the ready list is the process that should run. Waking a better one only puts it
//! there, and the switch happens at the next `reschedule`.

use crate::clock::count_postponed_ticks;
use crate::coprocessor::{guard_8087, hand_8087_over};
use crate::lists::{Wait, delist, enlist, first_waiter, next_in_list};
use crate::process::process_mut;
use crate::terminate::unless_ending;
use crate::{MaySleep, Rtm};
use quartet_abi::Result;
use quartet_machine::{Coprocessor, Interrupts, ProcessId};

pub fn wake(kernel: &mut impl Rtm, process: ProcessId) {
    delist(kernel, process);
    enlist(kernel, process, None);
}

pub fn wake_all(kernel: &mut impl Rtm, wait: Wait) {
    while let Some(process) = first_waiter(kernel, wait) {
        wake(kernel, process);
    }
}

/// Sleeps until woken. Fails if the caller is being ended.
pub fn sleep(kernel: &mut (impl Rtm + MaySleep), wait: Wait) -> Result<()> {
    unless_ending(kernel)?;
    block(kernel, wait);
    unless_ending(kernel)
}

/// Sleeps until woken, even if the caller is being ended.
pub fn sleep_deaf(kernel: &mut (impl Rtm + MaySleep), wait: Wait) {
    process_mut(kernel).deaf = true;
    block(kernel, wait);
    process_mut(kernel).deaf = false;
}

fn block(kernel: &mut (impl Rtm + MaySleep), wait: Wait) {
    delist(kernel, kernel.current());
    enlist(kernel, kernel.current(), Some(wait));
    use_idle_time(kernel);
    reschedule(kernel);
}

pub(crate) fn use_idle_time(kernel: &mut (impl Rtm + MaySleep)) {
    if kernel.sysdat().ready == ProcessId::IDLE.link() {
        match kernel.rtm_mut().standing_aside.take() {
            Some(process) => wake(kernel, process),
            None => kernel.before_idling(),
        }
    }
}

/// A BIOS may wait for a disk by spinning, so its caller lets even worse priorities have
/// every other tick.
pub fn stand_aside(kernel: &mut (impl Rtm + MaySleep)) {
    let me = kernel.current();
    let someone_waits = next_in_list(kernel, me).is_some_and(|next| next != ProcessId::IDLE);
    if kernel.sysdat().ready == me.link() && someone_waits {
        kernel.rtm_mut().standing_aside = Some(me);
        sleep_deaf(kernel, Wait::Poll);
        kernel.rtm_mut().standing_aside = None;
    }
}

/// Switches to the head of the ready list, if that is another process.
pub fn reschedule(kernel: &mut (impl Rtm + MaySleep)) {
    if kernel.sysdat().ready != kernel.current().link() {
        switch(kernel);
    }
}

fn switch(kernel: &mut (impl Rtm + MaySleep)) {
    let next = |kernel: &_| ProcessId::at(Rtm::sysdat(kernel).ready).unwrap_or(ProcessId::IDLE);
    if kernel.machine().lacks_8087_trap() {
        hand_8087_over(kernel, next(kernel));
    } else if ProcessId::at(kernel.sysdat().owner_8087).is_some() {
        guard_8087(kernel);
    }
    let (from, to) = (kernel.current(), next(kernel));
    kernel.rtm_mut().current = to;
    set_attention(kernel, true);
    kernel.switch_stacks(from, to);
}

pub fn set_priority(kernel: &mut impl Rtm, process: ProcessId, priority: u8) {
    let wait = kernel.rtm().processes[process.index()].wait;
    delist(kernel, process);
    kernel.pd_of_mut(process).priority = priority;
    enlist(kernel, process, wait);
}

pub fn delay(kernel: &mut (impl Rtm + MaySleep), ticks: u16) -> Result<()> {
    count_postponed_ticks(kernel);
    process_mut(kernel).delay = ticks;
    sleep(kernel, Wait::Delay)
}

/// A delay ends one tick after it has run out, as its first tick was only part of one.
pub(crate) fn count_down_delays(kernel: &mut impl Rtm) {
    let mut walker = first_waiter(kernel, Wait::Delay);
    while let Some(process) = walker {
        walker = next_in_list(kernel, process);
        let delay = &mut kernel.rtm_mut().processes[process.index()].delay;
        match delay.checked_sub(1) {
            Some(left) => *delay = left,
            None => wake(kernel, process),
        }
    }
}

/// A long call lets others run here, and stops here if its process is being ended.
pub fn checkpoint(kernel: &mut (impl Rtm + MaySleep)) -> Result<()> {
    if kernel.machine().has_events() {
        kernel.serve_events();
        reschedule(kernel);
    }
    unless_ending(kernel)
}

/// Whether the caller must take the slow way out of the kernel, on which it may be switched
/// from, held back or ended.
pub fn needs_attention(kernel: &impl Rtm) -> bool {
    kernel.rtm().attention
}

pub fn set_attention(kernel: &mut impl Rtm, is_needed: bool) {
    kernel.rtm_mut().attention = is_needed;
}
