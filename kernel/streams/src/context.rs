//! A process's context: the redirections and personality that a command line sets for a program and
//! all its children. Also the share of time that background programs get.

use crate::Streams;
use crate::stream::{hold_streams, release_streams};
use quartet_abi::process::{Link, priority};
use quartet_machine::ProcessId;
use rtm::MaySleep;
use zerocopy::{FromBytes, Immutable, IntoBytes};

/// Background programs run when the foreground waits, and ahead of it for a tick now and then.
const RESTING: u8 = priority::PROGRAM + 1;
const HAVING_A_TURN: u8 = priority::PROGRAM - 1;

#[derive(Clone, Copy, Default, PartialEq, FromBytes, IntoBytes, Immutable)]
#[repr(C)]
pub struct Context {
    /// The streams in place of the console; 0 for none.
    pub input: u8,
    pub output: u8,
    /// The `Personality::code` that the user chose; 0 for none.
    pub personality: u8,
    pub background: u8,
    /// A bit for each stream that its command line has set up, or that of a job around it.
    pub streams: u16,
}

impl Context {
    pub fn is_background(self) -> bool {
        self.background != 0
    }
}

pub fn context(kernel: &impl Streams) -> Context {
    context_of(kernel, kernel.current())
}

pub fn context_of(kernel: &impl Streams, process: ProcessId) -> Context {
    kernel.streams().contexts[process.index()]
}

/// Replaces the caller's context. The counts of the streams' holders do not change.
pub fn set_context(kernel: &mut impl Streams, context: Context) {
    set_context_of(kernel, kernel.current(), context);
}

fn set_context_of(kernel: &mut impl Streams, process: ProcessId, context: Context) {
    kernel.streams_mut().contexts[process.index()] = context;
    files::caller_of_mut(kernel, process).streams = context.streams;
}

pub fn clear_context(kernel: &mut impl Streams, process: ProcessId) {
    set_context_of(kernel, process, Context::default());
}

pub fn inherit(kernel: &mut impl Streams, heir: ProcessId, context: Context) {
    set_context_of(kernel, heir, context);
    hold_streams(kernel, context);
}

/// Lets go of the caller's streams. Tells whether all its output reached its file.
pub fn leave_context(kernel: &mut (impl Streams + MaySleep)) -> bool {
    let context = context(kernel);
    clear_context(kernel, kernel.current());
    release_streams(kernel, context)
}

/// Lowers a process's priority. Nobody waits for it, so it loses its parent.
pub fn send_to_background(kernel: &mut impl Streams, process: ProcessId) {
    kernel.streams_mut().contexts[process.index()].background = 1;
    kernel.pd_of_mut(process).parent = Link::NONE;
    rtm::set_priority(kernel, process, RESTING);
    kernel.streams_mut().has_background = true;
}

/// Whether there are background programs. It may stay true for a tick after the last has ended.
pub fn has_background(kernel: &impl Streams) -> bool {
    kernel.streams().has_background
}

pub fn foreground_share(kernel: &mut impl Streams) -> &mut u8 {
    &mut kernel.streams_mut().foreground_share
}

/// Gives a background program its turn when that is due. Call it at each tick while there may be
/// any. One that has chosen its own priority keeps it.
pub fn share_time(kernel: &mut impl Streams) {
    kernel.streams_mut().has_background = false;
    for process in rtm::used_slots(kernel) {
        if context_of(kernel, process).is_background() && rtm::is_alive(kernel, process) {
            kernel.streams_mut().has_background = true;
            if kernel.pd_of(process).priority == HAVING_A_TURN {
                rtm::set_priority(kernel, process, RESTING);
            }
        }
    }
    if kernel.streams().foreground_ticks < kernel.streams().foreground_share {
        kernel.streams_mut().foreground_ticks += 1;
        return;
    }
    kernel.streams_mut().foreground_ticks = 0;
    let mut ready = ProcessId::at(kernel.sysdat().ready);
    while let Some(process) = ready {
        if kernel.pd_of(process).priority == RESTING && context_of(kernel, process).is_background()
        {
            return rtm::set_priority(kernel, process, HAVING_A_TURN);
        }
        ready = rtm::next_in_list(kernel, process);
    }
}
