//! Taking turns at the file system.
//!
//! One process at a time takes the file system out of the kernel and works in it as preemptibly as a
//! program. A slow disk therefore holds up only those who want a disk.

use crate::caller::caller_mut;
use crate::errors::{file_call, report_failure};
use crate::{Files, Outcome, State, System};
use quartet_abi::{Drive, Result, Segment, User, call};
use quartet_bdos::{Caller, FileCall, Reply};
use quartet_machine::{Address, ProcessId, Reachable, Registers};
use rtm::{MaySleep, Wait};

#[derive(Clone, Copy)]
pub(crate) enum Job {
    Call(FileCall, Address),
    EndProcess,
    Flush,
    FindHardDisks,
    PlaceDrives(Segment),
    DiskInserted(Drive),
}

const DONE: Outcome = Ok(Reply { ax: 0, es: None });

/// Waits for the file system, lending the caller's priority to the process that has it.
pub fn take_files<K: Files + MaySleep>(kernel: &mut K) -> K::Key {
    loop {
        if let Some(files) = kernel.files_mut().system.take() {
            kernel.files_mut().disk_holder = kernel.current();
            if !rtm::another_holds_mx_disk(kernel) || kernel.files().rebooting {
                return files;
            }
            return_files(kernel, files);
            rtm::sleep_deaf(kernel, Wait::Poll);
            continue;
        }
        let (holder, mine) = (kernel.files().disk_holder, kernel.pd().priority);
        let theirs = kernel.pd_of(holder).priority;
        if mine < theirs {
            kernel.files_mut().holder_priority.get_or_insert(theirs);
            rtm::set_priority(kernel, holder, mine);
        }
        rtm::sleep_deaf(kernel, Wait::Disk);
    }
}

pub fn return_files<K: Files + MaySleep>(kernel: &mut K, files: K::Key) {
    kernel.sysdat_mut().open_drives = files.open_drives();
    kernel.files_mut().system = Some(files);
    if kernel.files().rebooting {
        rtm::set_attention(kernel, true);
    }
    if let Some(waiter) = rtm::first_waiter(kernel, Wait::Disk) {
        rtm::wake(kernel, waiter);
        match kernel.files_mut().holder_priority.take() {
            Some(own) if rtm::unless_ending(kernel).is_ok() => {
                rtm::set_priority(kernel, kernel.current(), own)
            }
            _ => rtm::take_turns(kernel),
        }
        rtm::reschedule(kernel);
    }
}

/// The caller as the file system knows it. Programs may have changed their descriptor.
fn update_caller(kernel: &mut impl Files) -> &mut Caller {
    let (drive, user) = (Drive(kernel.pd().disk), User(kernel.pd().user % User::COUNT));
    let now = kernel.sysdat().clock.stamp;
    let personality = rtm::personality(kernel);
    let caller = caller_mut(kernel);
    (caller.drive, caller.user, caller.now, caller.personality) = (drive, user, now, personality);
    caller
}

pub(crate) fn run_job(kernel: &mut (impl Files + MaySleep), job: Job) -> Outcome {
    let mut files = take_files(kernel);
    let mut caller = *update_caller(kernel);
    let mut outcome = DONE;
    files.verify_writes(kernel.sysdat().verifying_consoles != 0);
    kernel.run_preemptibly(|| match job {
        Job::Call(function, argument) => {
            outcome = files.call(&mut caller, function, argument.in_place())
        }
        Job::EndProcess => outcome = files.end_process(&caller).and(DONE),
        Job::Flush => outcome = files.flush_all().and(DONE),
        Job::FindHardDisks => files.find_hard_disks(),
        Job::PlaceDrives(table) => files.place_drives(table),
        Job::DiskInserted(drive) => files.disk_inserted(drive),
    });
    *caller_mut(kernel) = caller;
    kernel.pd_mut().disk = caller.drive.0;
    return_files(kernel, files);
    outcome
}

/// A record that the cache can serve needs neither the disk stack nor a wait.
pub fn transfer_record(
    kernel: &mut (impl Files + MaySleep),
    registers: &mut Registers,
    function: FileCall,
) -> Result {
    let (me, drive, user) = (kernel.current(), kernel.pd().disk, kernel.pd().user);
    let State { system, callers, .. } = kernel.files_mut();
    let caller = &callers[me.index()];
    if let Some(system) = system
        && (caller.drive.0, caller.user.0) == (drive, user)
        && let Some(ax) = system.try_cached(caller, function, registers.argument().in_place())
    {
        return Ok(ax);
    }
    file_call(kernel, registers, function)
}

/// Closes what the caller has left open. Tells whether all its data reached the disk.
pub fn close_files(kernel: &mut (impl Files + MaySleep)) -> bool {
    if kernel.files().system.as_ref().is_some_and(|files| !files.holds_anything(kernel.current())) {
        return true;
    }
    let Err(failure) = run_job(kernel, Job::EndProcess) else { return true };
    let ending = rtm::replace_ending(kernel, None);
    report_failure(kernel, &failure, call::F_CLOSE);
    rtm::replace_ending(kernel, ending);
    false
}

/// The file system, unless a process has taken it. Only for what needs no disk.
pub fn idle_files<K: Files>(kernel: &mut K) -> Option<&mut System<K>> {
    kernel.files_mut().system.as_deref_mut()
}

/// The process that has taken the file system.
pub fn disk_holder(kernel: &impl Files) -> Option<ProcessId> {
    is_disk_busy(kernel).then_some(kernel.files().disk_holder)
}

pub fn is_disk_busy(kernel: &impl Files) -> bool {
    kernel.files().system.is_none()
}

/// Asks what the file system can tell without a disk.
pub fn with_files<R, K: Files + MaySleep>(
    kernel: &mut K,
    question: impl FnOnce(&mut System<K>) -> R,
) -> R {
    let (mut files, has_waited) = match kernel.files_mut().system.take() {
        Some(files) => (files, false),
        None => (take_files(kernel), true),
    };
    let answer = question(&mut files);
    if has_waited {
        return_files(kernel, files)
    } else {
        kernel.files_mut().system = Some(files)
    }
    answer
}
