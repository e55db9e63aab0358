//! The ways in for interrupts and faults, and who is told of each.
//!
//! An interrupt handler only leaves an event. The kernel takes it at once if a program was running,
//! and else at its next checkpoint or on its way out.

use crate::{Fault, Kernel, Machine, dos};
use quartet_abi::system::TICKS_PER_SECOND;
use quartet_abi::{Paragraphs, Segment};
use quartet_machine::{Events, OnMachine, ProcessId, Registers};
use rtm::{Rtm, Wait};

impl<M: Machine> Kernel<M> {
    /// An event has interrupted a program.
    pub fn event(&mut self, registers: &mut Registers) {
        self.pass_events_on();
        self.before_return();
        dos::after_event(self, registers);
    }

    /// An event has interrupted the file system, which must finish its work whatever happens.
    pub fn disk_event(&mut self) {
        if self.pass_events_on().contains(Events::TICK) {
            rtm::stand_aside(self);
        }
        rtm::reschedule(self);
    }

    /// The BIOS has started a transfer, and has nothing to do until `done` or its time-out.
    pub fn disk_wait(&mut self, done: impl Fn() -> bool) {
        const PATIENCE: u16 = 2 * TICKS_PER_SECOND as u16;
        let start = rtm::ticks(self);
        self.pass_events_on();
        let may_sleep = self.current() != ProcessId::IDLE;
        while may_sleep && !done() && rtm::ticks(self).wrapping_sub(start) < PATIENCE {
            rtm::sleep_deaf(self, Wait::Poll);
        }
        rtm::reschedule(self);
    }

    /// The pager is about to lose its source, and wants memory for good.
    pub fn reserve_for_code(&mut self, length: Paragraphs) -> Option<Segment> {
        self.0.regions.allocate_high(length).ok()
    }

    /// The processor has refused an instruction of the running program.
    pub fn fault(&mut self, registers: &Registers, fault: Fault) {
        let at = self.memory().get(registers.stack());
        exec::report_fault(self, self.current(), fault, Some(at));
        self.before_return();
    }

    /// Comes first when a program enters the kernel. Cold code may lie just beyond the program's
    /// memory, so this is resident, and drops that code before it calls any.
    pub fn check_for_overrun(&mut self) {
        if dos::has_overrun(self) {
            self.machine().use_free_memory(Segment(0), Segment(0));
            self.end_for_overrun();
        }
    }

    #[cold]
    fn end_for_overrun(&mut self) {
        exec::report_fault(self, self.current(), Fault::Overrun, None);
        self.before_return();
    }

    /// The running program has met an 8087 instruction, and is not the 8087's owner.
    pub fn claim_8087(&mut self) {
        if rtm::claim_8087(self).is_err() {
            exec::report_fault(self, self.current(), Fault::NoMemoryFor8087, None);
        }
        self.before_return();
    }

    /// Nothing that this calls may sleep.
    pub(crate) fn pass_events_on(&mut self) -> Events {
        let events = self.machine().take_events();
        dos::note_events(self, events);
        if events.contains(Events::FLAG) {
            rtm::wake_flag_waiters(self);
        }
        if events.contains(Events::EXCEPTION_8087)
            && let Some(owner) = rtm::take_8087_exception(self)
        {
            exec::report_fault(self, owner, Fault::Exception8087, None);
        }
        if events.contains(Events::KEYBOARD) {
            cio::serve_keyboard(self);
        }
        if events.contains(Events::SERIAL) {
            cio::serve_serial_consoles(self);
        }
        if events.intersects(Events::MOUSE | Events::SERIAL) {
            dos::serve_mice(self);
        }
        swap::serve_events(self, events);
        if events.intersects(Events::TICK | Events::SERIAL | Events::DISK) {
            rtm::wake_all(self, Wait::Poll);
        }
        if events.contains(Events::TICK) {
            rtm::count_ticks(self);
            dos::tick(self);
            cio::tick(self);
            if streams::has_background(self) {
                streams::share_time(self);
            }
            rtm::take_turns_at_tick(self);
            if M::POSTPONES_TICKS {
                self.machine().postpone_ticks(self.quiet_ticks());
            }
        }
        events
    }

    /// For how many of the next ticks no layer has anything to do.
    fn quiet_ticks(&mut self) -> u8 {
        match rtm::quiet_ticks(self) {
            0 => 0,
            _ if streams::has_background(self) || cio::needs_every_tick(self) => 0,
            _ if swap::needs_every_tick(self) => 0,
            ticks => ticks.min(dos::quiet_ticks(self)),
        }
    }
}
