//! What each layer needs: its state, and the few things that it asks of a layer above.

use crate::{Kernel, Machine, State};
use core::mem::offset_of;
use quartet_abi::{Result, Segment};
use quartet_machine::{Events, KernelLock, OnMachine, ProcessId};

/// The two methods through which a layer reaches its field of the [`State`].
macro_rules! state {
    ($field:ident, $field_mut:ident: $type:ty) => {
        fn $field(&self) -> &$type {
            &self.0.$field
        }

        fn $field_mut(&mut self) -> &mut $type {
            &mut self.0.$field
        }
    };
}
pub(crate) use state;

impl<M: Machine> OnMachine for Kernel<M> {
    type Machine = M;

    fn machine(&self) -> M {
        self.0.machine
    }
}

impl<M: Machine> mem::Mem for Kernel<M> {
    state!(regions, regions_mut: mem::Regions<M>);
}

impl<M: Machine> outer::Outer for Kernel<M> {
    state!(outer, outer_mut: outer::State);
}

impl<M: Machine> rtm::Rtm for Kernel<M> {
    state!(rtm, rtm_mut: rtm::State);
}

impl<M: Machine> rtm::MaySleep for Kernel<M> {
    fn switch_stacks(&mut self, from: ProcessId, to: ProcessId) {
        self.0.switch(from, to);
        crate::dos::after_switch(self);
    }

    fn run_preemptibly(&mut self, job: impl FnOnce()) {
        self.0.run_unlocked(job);
    }

    fn serve_events(&mut self) -> Events {
        self.pass_events_on()
    }

    fn before_idling(&mut self) {
        cio::refresh_display(self);
    }
}

impl<M: Machine> cio::Cio for Kernel<M> {
    const STATE_OFFSET: u16 = offset_of!(State<M>, cio) as u16;

    state!(cio, cio_mut: cio::State);

    fn begin_reboot(&mut self) {
        files::begin_reboot(self);
    }

    fn is_disk_busy(&self) -> bool {
        files::is_disk_busy(self)
    }
}

impl<M: Machine> files::Files for Kernel<M> {
    type Disks = M::Disks;
    type Key = M::FilesKey;

    state!(files, files_mut: files::State<M::FilesKey>);
}

impl<M: Machine> streams::Streams for Kernel<M> {
    state!(streams, streams_mut: streams::State);
}

impl<M: Machine> streams::JobInput for Kernel<M> {
    fn has_job_input(&mut self) -> bool {
        jobs::has_job_input(self)
    }

    fn take_job_input(&mut self) -> Option<u8> {
        jobs::take_job_input(self)
    }
}

impl<M: Machine> swap::Swap for Kernel<M> {
    state!(swap, swap_mut: swap::State);
}

impl<M: Machine> spool::Spool for Kernel<M> {
    state!(spool, spool_mut: spool::State);
}

impl<M: Machine> cio::Spooler for Kernel<M> {
    fn add_to_job(&mut self, printer: u8, byte: u8) -> bool {
        spool::add_to_job(self, printer, byte)
    }

    fn has_room_in_job(&mut self, printer: u8) -> bool {
        spool::has_room(self, printer)
    }

    fn end_job(&mut self, printer: u8) -> bool {
        spool::end_job(self, printer)
    }
}

impl<M: Machine> exec::Exec for Kernel<M> {
    state!(exec, exec_mut: exec::State);

    fn start_batch(&mut self, line: &[u8]) -> Result<()> {
        jobs::start_batch(self, line)
    }

    fn is_traced(&self) -> bool {
        trace::trace_level(self) != quartet_abi::trace::level::OFF
    }
}

impl<M: Machine> country::Country for Kernel<M> {
    state!(country, country_mut: country::State);
}

impl<M: Machine> cpm::Cpm for Kernel<M> {
    state!(cpm, cpm_mut: cpm::State);
}

impl<M: Machine> jobs::Jobs for Kernel<M> {
    state!(jobs, jobs_mut: jobs::State);
}

impl<M: Machine> startup::Startup for Kernel<M> {
    fn read_order(&mut self) -> Option<Segment> {
        host::read_order(self)
    }

    fn follow_order(&mut self, order: Segment) -> bool {
        host::follow_order(self, order)
    }
}
