//! Quartet's kernel: the wiring between its layers. `docs/architecture.md` is the map.
//!
//! Each layer is a crate with a private `State` and a trait that says what it needs. Its functions
//! take any kernel that has the trait, so a layer sees only those below it. This crate holds the
//! states side by side and implements the traits.
//!
//! | File | Job |
//! |---|---|
//! | `layers` | Gives each layer its state, and connects the hooks of those below the interfaces |
//! | `calls` | The call table, for programs and for the shell |
//! | `events` | Who is told of each interrupt and fault |
//! | `leaving` | The way out of the kernel, and the order in which an ending process lets go |
//! | `dos`, `host` | All that connects the DOS layer, and the host link and the trace |
#![no_std]
#![forbid(unsafe_code)]

mod calls;
#[cfg_attr(not(feature = "dos"), path = "no_dos.rs")]
mod dos;
mod events;
mod host;
mod layers;
mod leaving;

pub use exec::Fault;
pub use rtm::FlagTable;

use core::ops::DerefMut;
use quartet_abi::boot::BootInfo;
use quartet_abi::process::Ending;
use quartet_abi::{Result, Segment};
use quartet_bdos::FileSystem;
use quartet_machine::disk::Disks;
use quartet_machine::pc::Pc;
use quartet_machine::{
    Clock, CodeStore, Contexts, Coprocessor, Display, ExtendedMemory, InterruptSafe, Interrupts,
    KernelLock, Keyboard, Memory, Printers, ProcessId, Reset, Serial, VectorTable,
};

/// All that the layers together ask of a machine.
pub trait Machine:
    Copy
    + Memory
    + Contexts
    + Interrupts
    + InterruptSafe<FlagTable>
    + VectorTable
    + CodeStore
    + ExtendedMemory
    + Coprocessor
    + Clock
    + Reset
    + Display
    + Keyboard
    + Serial
    + Printers
    + Pc
    + 'static
{
    type Disks: Disks + 'static;
    type FilesKey: DerefMut<Target = FileSystem<Self, Self::Disks>> + 'static;
    type Lock: KernelLock<Target = State<Self>>;
}

/// It lies on a paragraph boundary, and its address is the system data segment.
#[repr(C)]
pub struct State<M: Machine> {
    rtm: rtm::State,
    cio: cio::State,
    machine: M,
    regions: mem::Regions<M>,
    outer: outer::State,
    files: files::State<M::FilesKey>,
    streams: streams::State,
    swap: swap::State,
    spool: spool::State,
    exec: exec::State,
    jobs: jobs::State,
    country: country::State,
    cpm: cpm::State,
    dos: dos::State,
    host: ::host::State,
    trace: trace::State,
    /// The end of memory, until the start-up code that lies there is no longer needed.
    startup_end: Option<Segment>,
}

impl<M: Machine> State<M> {
    /// `segment` is where the result will lie.
    pub fn new(machine: M, segment: Segment) -> State<M> {
        State {
            rtm: apart(|| rtm::State::new(segment)),
            cio: apart(Default::default),
            machine,
            regions: apart(|| mem::Regions::new(machine)),
            outer: apart(Default::default),
            files: apart(Default::default),
            streams: apart(Default::default),
            swap: apart(Default::default),
            spool: apart(Default::default),
            exec: apart(Default::default),
            jobs: apart(Default::default),
            country: Default::default(),
            cpm: apart(Default::default),
            dos: apart(Default::default),
            host: Default::default(),
            trace: Default::default(),
            startup_end: None,
        }
    }
}

/// Has a part built in its place. Inlined, all would be built on the stack at once.
#[inline(never)]
fn apart<T>(make: impl FnOnce() -> T) -> T {
    make()
}

/// The kernel, for the one process that holds its lock.
pub struct Kernel<M: Machine>(pub M::Lock);

impl<M: Machine> Kernel<M> {
    /// Gives the process to switch to.
    pub fn start(&mut self, boot: &BootInfo, files: M::FilesKey) -> Result<ProcessId> {
        self.0.startup_end = Some(boot.memory_top);
        startup::start(self, boot, files)
    }

    /// The whole life of a shell, the swapper or the spooler. The first shell finishes the start-up.
    pub fn run_shell(&mut self) -> ! {
        if swap::run_if_swapper(self) || spool::run_if_spooler(self) {
            self.vanish(Ending::Normal);
        }
        if let Some(end) = self.0.startup_end.take() {
            startup::finish(self);
            let (bottom, _) = self.0.regions.bounds();
            self.0.regions.set_bounds(bottom, end);
            rtm::reschedule(self);
        }
        shell::run(self)
    }
}
