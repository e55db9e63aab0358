//! The lists of ready and of waiting processes.
//!
//! Every process is on exactly one, in order of priority and then of arrival. They run through the
//! descriptors, and most have their roots in SYSDAT, so programs can walk them.

use crate::scheduler::{set_attention, wake};
use crate::{Rtm, State};
use quartet_abi::process::{Link, Pd, status};
use quartet_machine::ProcessId;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Wait {
    Delay,
    /// Any tick or device event.
    Poll,
    Flag(u8),
    /// For the file system.
    Disk,
    /// For its memory to be put in place. The swapper waits here for work.
    Memory,
    QueueRead(u8),
    QueueWrite(u8),
    /// For the device with this number.
    Attach(u8),
    /// Any change at this console.
    Console(u8),
}

/// How many devices and consoles can be waited for.
pub const MAX_DEVICES: usize = 16;
pub const MAX_CONSOLES: usize = 8;

/// The lists whose roots programs do not see.
#[derive(Default)]
pub(crate) struct Lists {
    flag: Link,
    disk: Link,
    memory: Link,
    devices: [Link; MAX_DEVICES],
    consoles: [Link; MAX_CONSOLES],
    /// The process that was last made ready, from which the next can seek its place.
    last_readied: Option<ProcessId>,
    /// The ticks until equals take turns again, if that is not at the next.
    long_turn: u8,
}

/// The root of the list for this wait, and the status that goes with it.
fn list(kernel: &mut impl Rtm, wait: Wait) -> (&mut Link, u8) {
    let State { public, lists, .. } = kernel.rtm_mut();
    match wait {
        Wait::Delay => (&mut public.sysdat.delayed, status::DELAYED),
        Wait::Poll => (&mut public.sysdat.polling, status::POLLING),
        Wait::Flag(_) => (&mut lists.flag, status::FLAG_WAIT),
        Wait::Disk => (&mut lists.disk, status::DISK_WAIT),
        Wait::Memory => (&mut lists.memory, status::ASIDE),
        Wait::QueueRead(queue) => {
            (&mut public.qds[usize::from(queue)].readers, status::READING_QUEUE)
        }
        Wait::QueueWrite(queue) => {
            (&mut public.qds[usize::from(queue)].writers, status::WRITING_QUEUE)
        }
        Wait::Attach(device) => {
            (&mut lists.devices[usize::from(device) % MAX_DEVICES], status::ATTACHING)
        }
        Wait::Console(number) => {
            (&mut lists.consoles[usize::from(number) % MAX_CONSOLES], status::CONSOLE_WAIT)
        }
    }
}

pub fn first_waiter(kernel: &mut impl Rtm, wait: Wait) -> Option<ProcessId> {
    ProcessId::at(*list(kernel, wait).0)
}

pub fn next_in_list(kernel: &impl Rtm, process: ProcessId) -> Option<ProcessId> {
    ProcessId::at(kernel.pd_of(process).link)
}

/// Puts `process` behind its equals in the list that starts at `root`; gives the new root.
fn inserted(kernel: &mut impl Rtm, root: Link, process: ProcessId) -> Link {
    let priority = kernel.pd_of(process).priority;
    let mut before = None;
    let mut after = root;
    while let Some(other) = ProcessId::at(after)
        && kernel.pd_of(other).priority <= priority
    {
        before = Some(other);
        after = kernel.pd_of(other).link;
    }
    kernel.pd_of_mut(process).link = after;
    let Some(before) = before else { return process.link() };
    kernel.pd_of_mut(before).link = process.link();
    root
}

/// Takes `process` out of the list that starts at `root`; gives the new root.
fn removed(kernel: &mut impl Rtm, root: Link, process: ProcessId) -> Link {
    let after = kernel.pd_of(process).link;
    let mut walker = ProcessId::at(root);
    while let Some(other) = walker {
        if other == process {
            return after;
        }
        if kernel.pd_of(other).link == process.link() {
            kernel.pd_of_mut(other).link = after;
            break;
        }
        walker = next_in_list(kernel, other);
    }
    root
}

/// Puts `process` on the list for `wait`, or on the ready list.
pub(crate) fn enlist(kernel: &mut impl Rtm, process: ProcessId, mut wait: Option<Wait>) {
    let State { processes, is_memory_wanted, .. } = kernel.rtm_mut();
    let state = &mut processes[process.index()];
    if state.is_aside && wait.is_none() {
        (wait, *is_memory_wanted) = (Some(Wait::Memory), true);
    }
    state.wait = wait;
    let Some(wait) = wait else { return make_ready(kernel, process) };
    let (&mut root, status) = list(kernel, wait);
    kernel.pd_of_mut(process).status = status;
    *list(kernel, wait).0 = inserted(kernel, root, process);
}

/// Starting from the last one keeps a switch among many equals as cheap as one between two.
fn make_ready(kernel: &mut impl Rtm, process: ProcessId) {
    let pd = kernel.pd_of_mut(process);
    pd.status = status::READY;
    let priority = pd.priority;
    match kernel.rtm().lists.last_readied {
        Some(hint) if hint != process && kernel.pd_of(hint).priority <= priority => {
            inserted(kernel, hint.link(), process);
        }
        _ => kernel.sysdat_mut().ready = inserted(kernel, kernel.sysdat().ready, process),
    }
    kernel.rtm_mut().lists.last_readied = Some(process);
    set_attention(kernel, true);
}

pub(crate) fn delist(kernel: &mut impl Rtm, process: ProcessId) {
    if let Some(wait) = kernel.rtm().processes[process.index()].wait {
        let root = *list(kernel, wait).0;
        *list(kernel, wait).0 = removed(kernel, root, process);
    } else {
        kernel.sysdat_mut().ready = removed(kernel, kernel.sysdat().ready, process);
        if kernel.rtm().lists.last_readied == Some(process) {
            kernel.rtm_mut().lists.last_readied = None;
        }
    }
}

/// For a switch that takes a tick by itself, so that the next would come before any work.
pub fn lengthen_turn(kernel: &mut impl Rtm) {
    const TICKS: u8 = 8;
    let left = &mut kernel.rtm_mut().lists.long_turn;
    *left = if *left == 0 { TICKS } else { *left };
}

pub fn take_turns_at_tick(kernel: &mut impl Rtm) {
    let left = &mut kernel.rtm_mut().lists.long_turn;
    *left = left.saturating_sub(1);
    if *left == 0 {
        take_turns(kernel);
    }
}

/// Sends the caller behind its equals.
pub fn take_turns(kernel: &mut impl Rtm) {
    let me = kernel.current();
    let Pd { link: second, priority, .. } = *kernel.pd();
    let Some(mut last) = equal_at(kernel, second, priority) else { return };
    if kernel.sysdat().ready != me.link() {
        return wake(kernel, me);
    }
    kernel.sysdat_mut().ready = second;
    if equal_at(kernel, kernel.rtm().public.pds[last].link, priority).is_some() {
        last = last_equal(kernel, last);
    }
    kernel.pd_mut().link =
        core::mem::replace(&mut kernel.rtm_mut().public.pds[last].link, me.link());
    kernel.rtm_mut().lists.last_readied = Some(me);
    set_attention(kernel, true);
}

/// The index of the process at `link`, unless its priority is worse.
fn equal_at(kernel: &impl Rtm, link: Link, priority: u8) -> Option<usize> {
    let index = ProcessId::index_at(link);
    if kernel.rtm().public.pds.get(index)?.priority <= priority { Some(index) } else { None }
}

/// The last ready process with the caller's priority, given the first.
fn last_equal(kernel: &impl Rtm, first: usize) -> usize {
    let priority = kernel.pd().priority;
    let hint = kernel.rtm().lists.last_readied.filter(|&hint| hint != kernel.current());
    let mut last = hint.and_then(|it| equal_at(kernel, it.link(), priority)).unwrap_or(first);
    while let Some(next) = equal_at(kernel, kernel.rtm().public.pds[last].link, priority) {
        last = next;
    }
    last
}
