//! The process table.
//!
//! A process is a descriptor that programs can see, and a [`Process`] that they cannot.

use crate::lists::Wait;
use crate::{Rtm, State};
use quartet_abi::process::{Ending, Link, Name, return_code, status};
use quartet_abi::{Personality, Segment};
use quartet_machine::{Address, MAX_PROCESSES, ProcessId, Space};

#[derive(Clone, Copy, Default)]
pub(crate) struct Process {
    /// Where its kernel stack is kept while another process has the slot.
    pub stack: Segment,
    pub personality: Personality,
    pub wait: Option<Wait>,
    /// It may not be woken to be ended.
    pub deaf: bool,
    /// It ends as soon as it can; a shell abandons its command instead.
    pub ending: Option<Ending>,
    /// Of P_CODE; its low byte is that of P_EXITCODE.
    pub return_code: u16,
    /// P_EXITCODE set it, so it is only a number: FFFDh and FFFEh have no special meaning.
    pub is_exit_code: bool,
    /// How the last child ended, until P_EXITCODE has told.
    pub child_exit: Option<(Ending, u16)>,
    /// While it is delayed: the ticks left.
    pub delay: u16,
    /// While it waits at a queue: its message buffer.
    pub message: Address<Space>,
    /// Where its 8087 state is kept while another process has the 8087.
    pub area_8087: Option<Address<Space>>,
    pub has_used_8087: bool,
    /// Its memory is not in place, and its `message` is a copy: see `aside`.
    pub is_aside: bool,
    pub has_relay: bool,
}

pub(crate) fn process(kernel: &impl Rtm) -> &Process {
    &kernel.rtm().processes[kernel.current().index()]
}

pub(crate) fn process_mut(kernel: &mut impl Rtm) -> &mut Process {
    let State { processes, current, .. } = kernel.rtm_mut();
    &mut processes[current.index()]
}

pub fn is_alive(kernel: &impl Rtm, process: ProcessId) -> bool {
    kernel.pd_of(process).status != status::ENDED
}

/// The slots that have ever had a process. They are few, as the last to be freed is used first.
pub fn used_slots<K: Rtm>(kernel: &K) -> impl Iterator<Item = ProcessId> + use<K> {
    ProcessId::first(kernel.rtm().used_slots)
}

/// One of the caller's.
pub fn live_child(kernel: &impl Rtm) -> Option<ProcessId> {
    let me = kernel.current().link();
    used_slots(kernel).find(|&it| is_alive(kernel, it) && kernel.pd_of(it).parent == me)
}

/// The process that a program means: by descriptor, else the first on the thread list with that
/// name and perhaps console.
pub fn find_process(
    kernel: &impl Rtm,
    pd: Link,
    name: &Name,
    console: Option<u8>,
) -> Option<ProcessId> {
    let mut link = kernel.sysdat().threads;
    // Programs can write to the list, so it may have no end.
    for _ in 0..MAX_PROCESSES {
        let process = ProcessId::at(link)?;
        let candidate = kernel.pd_of(process);
        let is_meant = if pd == Link::NONE {
            candidate.name == *name && console.is_none_or(|it| it == candidate.console)
        } else {
            link == pd
        };
        if is_meant {
            return Some(process);
        }
        link = candidate.thread;
    }
    None
}

pub fn system_segment(kernel: &impl Rtm) -> Segment {
    kernel.rtm().segment
}

/// The system whose rules the caller expects.
pub fn personality(kernel: &impl Rtm) -> Personality {
    process(kernel).personality
}

pub fn personality_of(kernel: &impl Rtm, process: ProcessId) -> Personality {
    kernel.rtm().processes[process.index()].personality
}

pub fn set_personality(kernel: &mut impl Rtm, process: ProcessId, personality: Personality) {
    kernel.rtm_mut().processes[process.index()].personality = personality;
}

/// `None` if it is ready.
pub fn wait_of(kernel: &impl Rtm, process: ProcessId) -> Option<Wait> {
    kernel.rtm().processes[process.index()].wait
}

pub fn own_return_code(kernel: &impl Rtm) -> u16 {
    process(kernel).return_code
}

pub fn set_return_code(kernel: &mut impl Rtm, code: u16) {
    let process = process_mut(kernel);
    (process.return_code, process.is_exit_code) = (code, false);
}

/// Any code but 0 counts as a failure.
pub fn set_exit_code(kernel: &mut impl Rtm, code: u8) {
    let process = process_mut(kernel);
    process.return_code = if code == 0 { 0 } else { return_code::FAILED | u16::from(code) };
    process.is_exit_code = true;
}

/// How the caller's last child ended, and its return code. This is told only once.
pub fn take_child_exit(kernel: &mut impl Rtm) -> Option<(Ending, u16)> {
    process_mut(kernel).child_exit.take()
}
