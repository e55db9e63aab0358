//! Starting a process.
//!
//! From `reserve` until `make_live` a process is on no list and counts as ended, so nobody else can
//! find it.

use crate::Rtm;
use crate::lists::enlist;
use crate::process::{Process, process_mut};
use mem::{Purpose, Spaces};
use quartet_abi::process::{Pd, PdFlags, status};
use quartet_abi::{Error, Result};
use quartet_machine::{Contexts, ProcessId, Role, Start};

/// Takes an unused descriptor, and fills it with what a child inherits from the caller.
pub fn reserve(kernel: &mut impl Rtm, role: Role) -> Result<ProcessId> {
    let unused = kernel.sysdat().unused_processes;
    let child = ProcessId::at(unused).ok_or(Error::NoProcessDescriptor)?;
    let length = kernel.machine().stack_length(role);
    let stack = kernel.regions_mut().allocate_exactly(length, child, Purpose::Stack)?;
    kernel.sysdat_mut().unused_processes = kernel.pd_of(child).link;
    kernel.rtm_mut().used_slots = kernel.rtm().used_slots.max(child.number() + 1);
    let space = kernel.regions().space_of(kernel.current());
    kernel.regions_mut().set_space(child, space);

    let parent = kernel.pd();
    let mut pd = Pd::default();
    pd.status = status::ENDED;
    pd.flags = PdFlags::TABLE;
    pd.parent = kernel.current().link();
    (pd.disk, pd.user) = (parent.disk, parent.user);
    (pd.console, pd.auxiliary, pd.printer) = (parent.console, parent.auxiliary, parent.printer);
    *kernel.pd_of_mut(child) = pd;

    kernel.rtm_mut().processes[child.index()] = Process { stack, ..Process::default() };
    Ok(child)
}

/// Makes a descriptor unused.
pub fn recycle(kernel: &mut impl Rtm, process: ProcessId) {
    kernel.regions_mut().set_space(process, Spaces::NONE);
    let unused = core::mem::replace(&mut kernel.sysdat_mut().unused_processes, process.link());
    let pd = kernel.pd_of_mut(process);
    pd.status = status::ENDED;
    pd.link = unused;
}

pub fn make_live(kernel: &mut impl Rtm, child: ProcessId, start: Start) {
    kernel.machine().prepare(
        child,
        kernel.current(),
        kernel.rtm().processes[child.index()].stack,
        start,
    );
    let threads = core::mem::replace(&mut kernel.sysdat_mut().threads, child.link());
    kernel.pd_of_mut(child).thread = threads;
    enlist(kernel, child, None);
    if kernel.pd_of(child).parent == kernel.current().link() {
        process_mut(kernel).child_exit = None;
    }
}

/// For start-up, which runs in no process: makes the best one the running one.
pub fn choose_first(kernel: &mut impl Rtm) -> ProcessId {
    kernel.rtm_mut().current = ProcessId::at(kernel.sysdat().ready).unwrap_or_default();
    kernel.current()
}
