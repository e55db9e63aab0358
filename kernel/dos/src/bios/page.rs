//! Turns at the first page of video memory.
//!
//! A DOS program may write there at any moment, so it runs only while its console's cells are in that
//! page. Handing the page over copies two screens. A console therefore keeps it for a turn of several
//! ticks, unless its programs have stopped, and one that only waits for a key gets it seldom.

use crate::bios::direct::{guess_direct, is_direct, mark_direct};
use crate::bios::guest::is_guest;
use crate::bios::mirror::mirror_direct_writes;
use crate::bios::text::claim_last_row;
use crate::hooks::{has_bios, is_dos};
use crate::{Dos, pace};
use quartet_abi::console::{ROWS, Suspension, VIRTUAL_CONSOLES};
use quartet_abi::process::{Ending, SecondFlags};
use quartet_machine::{Cells, Display, ProcessId};
use rtm::{MaySleep, Wait};

/// In ticks. A slow machine needs two of them for a change.
const TURN: u16 = 10;
const SLOW_TURN: u16 = 45;

#[derive(Default)]
pub(crate) struct Turn {
    start: u16,
    /// A bit for each console that has had a key since it last got the page.
    typed: u8,
}

/// Its program must answer at once.
pub(crate) fn note_key(kernel: &mut impl Dos, number: u8) {
    kernel.dos_mut().turn.typed |= 1 << (number % 8);
    cio::console_mut(kernel, number).end_waiting();
}

/// A CP/M program's header may say that it writes to video memory.
fn uses_page(kernel: &impl Dos, process: ProcessId) -> bool {
    is_dos(kernel, process)
        || is_guest(kernel, process)
        || kernel.pd_of(process).second_flags.contains(SecondFlags::SUSPEND)
}

/// The processes of the page's holder that use it.
fn users<K: Dos>(kernel: &K) -> impl Iterator<Item = ProcessId> {
    let holder = cio::page_holder(kernel);
    rtm::used_slots(kernel).filter(move |&it| {
        Some(kernel.pd_of(it).console) == holder
            && rtm::is_alive(kernel, it)
            && uses_page(kernel, it)
    })
}

/// Whether the console's programs run only while it has the whole display.
pub(crate) fn needs_display(kernel: &impl Dos, number: u8) -> bool {
    let lacks_page = kernel.machine().spare_page().is_none() && is_direct(kernel, number);
    cio::console(kernel, number).has_picture()
        || match cio::screen_state(kernel, number).suspension {
            Suspension::ALWAYS => true,
            Suspension::NEVER => false,
            _ => lacks_page,
        }
}

/// Waits for the whole display. A terminal never gets it.
pub(crate) fn insist_on_display(kernel: &mut (impl Dos + MaySleep), number: u8) {
    if number >= VIRTUAL_CONSOLES {
        cio::say(kernel, b"\r\nThis program needs the PC's own display; see HELP SUSPEND\r\n");
        rtm::end_caller(kernel, Ending::Error);
        return;
    }
    kernel.pd_mut().second_flags |= SecondFlags::SUSPEND;
    cio::suspend_while_hidden(kernel);
}

/// The running process is leaving the kernel, and its console does not have the page.
pub(crate) fn claim(kernel: &mut (impl Dos + MaySleep)) {
    let (me, number) = (kernel.current(), cio::console_number(kernel));
    while uses_page(kernel, me)
        && cio::page_holder(kernel) != Some(number)
        && rtm::unless_ending(kernel).is_ok()
    {
        let has_bios = has_bios(kernel, number);
        if is_dos(kernel, me) {
            kernel.pd_mut().second_flags -= SecondFlags::SUSPEND;
        }
        let is_suspended = kernel.pd().second_flags.contains(SecondFlags::SUSPEND);
        let insists = is_suspended || has_bios && needs_display(kernel, number);
        if insists && !cio::has_display(kernel, number) {
            if is_suspended && number >= VIRTUAL_CONSOLES {
                return;
            }
            insist_on_display(kernel, number);
            continue;
        }
        // A CGA goes dark at each change, which is too much to ask for two compilers.
        let is_costly = kernel.machine().has_snow()
            && !cio::has_display(kernel, number)
            && users(kernel).next().is_some();
        if !insists && (is_costly || !cio::can_lend_page(kernel)) {
            if !has_bios || !guess_direct(kernel, number) {
                return;
            } else if needs_display(kernel, number) || cio::page_holder(kernel) == Some(number) {
                continue;
            }
        }
        if !cio::can_lend_page(kernel) {
            let _ = rtm::sleep(kernel, Wait::Console(number));
        } else if is_due(kernel, number) {
            hand_over(kernel, number);
        } else {
            cio::ask_for_page(kernel);
            let _ = rtm::sleep(kernel, Wait::Poll);
        }
    }
}

fn is_due(kernel: &impl Dos, number: u8) -> bool {
    let Turn { start, typed } = kernel.dos().turn;
    let is_waiting = |number| cio::console(kernel, number).is_waiting();
    let turn = if pace::is_slow(kernel) || is_waiting(number) { SLOW_TURN } else { TURN };
    // A disk may be reading into the page, and will not take long.
    let is_busy = |it| matches!(rtm::wait_of(kernel, it), None | Some(Wait::Poll | Wait::Disk));
    let is_in_use = !cio::page_holder(kernel).is_none_or(is_waiting) && users(kernel).any(is_busy);
    rtm::ticks(kernel).wrapping_sub(start) >= turn
        || typed & 1 << (number % 8) != 0
        || !is_in_use && !is_waiting(number)
}

fn hand_over(kernel: &mut impl Dos, number: u8) {
    look_at_page(kernel);
    cio::give_page(kernel, number);
    cio::console_mut(kernel, number).end_waiting();
    kernel.dos_mut().turn.start = rtm::ticks(kernel);
    kernel.dos_mut().turn.typed &= !(1 << (number % 8));
}

/// Takes note of what the holder's programs have written, before the page goes to another.
fn look_at_page(kernel: &mut impl Dos) {
    if let Some(number) = cio::page_holder(kernel).filter(|&it| has_bios(kernel, it)) {
        watch_last_row(kernel, number, false);
        mirror_direct_writes(kernel, number);
    }
}

/// Ends any loan, and has those who wait for a picture to go look again.
pub(crate) fn take_back(kernel: &mut impl Dos) {
    look_at_page(kernel);
    cio::take_page_back(kernel);
    for number in 0..kernel.sysdat().consoles {
        rtm::wake_all(kernel, Wait::Console(number));
    }
}

/// A console whose program has written to the 25th row keeps it.
pub(crate) fn watch_last_row(kernel: &mut impl Dos, number: u8, only_clock: bool) {
    if cio::page_holder(kernel) == Some(number)
        && cio::screen_state(kernel, number).height() == ROWS
        && cio::is_last_row_taken(kernel, only_clock)
    {
        claim_last_row(kernel, number);
        mark_direct(kernel, number);
    }
}
