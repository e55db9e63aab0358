//! Runs the kernel's processes on one stack of the host's.
//!
//! A switch to a process that has not run calls it; a switch back unwinds to where that stopped.
//! The kernel's state moves with the switch, so a sleeper that kept a reference into it would not
//! compile. Whoever is unwound begins afresh next time. No 8086 code runs: a program ends at once, and the
//! idle process types the keys.

use crate::disks::{Drives, Images};
use crate::pc::{self, DISPLAY, Host};
use quartet_abi::boot::BootInfo;
use quartet_abi::{Segment, call};
use quartet_bdos::FileSystem;
use quartet_kernel::{Kernel, State};
use quartet_machine::KernelLock;
use quartet_machine::key::Key;
use quartet_machine::{Events, MAX_PROCESSES, Memory, ProcessId, Register, Registers};
use std::cell::{Cell, RefCell};
use std::collections::VecDeque;
use std::ops::{Deref, DerefMut};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::rc::Rc;

/// Sectors and looks at the events, after which a session counts as endless.
const BUDGET: u32 = 400_000;

#[derive(Clone, Copy, PartialEq)]
pub enum Outcome {
    /// Every key has been typed, and every process waits.
    AtRest,
    Busy,
}

/// It has the state while its process runs.
pub struct Lock(Option<Box<State<Host>>>);

impl Deref for Lock {
    type Target = State<Host>;

    fn deref(&self) -> &State<Host> {
        self.0.as_ref().expect("the process is running")
    }
}

impl DerefMut for Lock {
    fn deref_mut(&mut self) -> &mut State<Host> {
        self.0.as_mut().expect("the process is running")
    }
}

impl KernelLock for Lock {
    fn switch(&mut self, from: ProcessId, to: ProcessId) {
        HANDED_OVER.set(self.0.take());
        switch(from, to);
        self.0 = HANDED_OVER.take();
    }

    fn run_unlocked(&mut self, job: impl FnOnce()) {
        job();
    }
}

thread_local! {
    /// The state, during a switch.
    static HANDED_OVER: Cell<Option<Box<State<Host>>>> = const { Cell::new(None) };
    /// How each process starts; `None` for a shell.
    pub static STARTS: RefCell<[Option<Registers>; MAX_PROCESSES]> = const { RefCell::new([None; _]) };
    /// Those with frames on the stack.
    static SUSPENDED: RefCell<Vec<ProcessId>> = const { RefCell::new(Vec::new()) };
    /// The one that is ending.
    pub static RETIRED: Cell<Option<ProcessId>> = const { Cell::new(None) };
    pub static EVENTS: Cell<Events> = const { Cell::new(Events::empty()) };
    static KEYS: RefCell<VecDeque<u8>> = const { RefCell::new(VecDeque::new()) };
    static LEFT: Cell<u32> = const { Cell::new(0) };
}

pub fn end_session(outcome: Outcome) -> ! {
    resume_unwind(Box::new(outcome))
}

pub fn spend(work: u32) {
    LEFT.set(LEFT.get().checked_sub(work).unwrap_or_else(|| end_session(Outcome::Busy)));
}

/// Starts the kernel and types `keys`. Gives the text on the screen too.
pub fn session(images: Images, keys: &[u8]) -> (Outcome, String) {
    pc::switch_on();
    SUSPENDED.take();
    KEYS.set(keys.iter().copied().collect());
    LEFT.set(BUDGET);
    let top = Segment(0x9000);
    let boot = BootInfo {
        free_start: Segment(0x1000),
        memory_top: top,
        startup_bank: top,
        ..BootInfo::default()
    };
    let mut kernel = Kernel::<Host>(Lock(Some(Box::new(State::new(Host, Segment(0x0100))))));
    let drives = Drives(Rc::new(images.into()));
    let files = Box::new(FileSystem::new(Host, drives.clone()));
    let first = kernel.start(&boot, files).unwrap();
    HANDED_OVER.set(kernel.0.0);
    let Err(ending) = catch_unwind(AssertUnwindSafe(|| run(first)));
    drives.0.take();
    let outcome = ending.downcast::<Outcome>().unwrap_or_else(|panic| resume_unwind(panic));
    let cells = (0..80 * 24).map(|cell| char::from(Host.byte(DISPLAY.at(cell * 2))));
    (*outcome, cells.collect())
}

fn switch(from: ProcessId, to: ProcessId) {
    spend(1);
    if SUSPENDED.with_borrow(|all| all.contains(&to)) {
        RETIRED.take();
        resume_unwind(Box::new(to));
    }
    let lives = RETIRED.take() != Some(from);
    let depth = SUSPENDED.with_borrow(Vec::len);
    SUSPENDED.with_borrow_mut(|all| all.extend(lives.then_some(from)));
    let Err(reason) = catch_unwind(AssertUnwindSafe(|| run(to)));
    SUSPENDED.with_borrow_mut(|all| all.truncate(depth));
    if !lives || reason.downcast_ref() != Some(&from) {
        resume_unwind(reason);
    }
}

fn run(process: ProcessId) -> std::convert::Infallible {
    let mut kernel = Kernel::<Host>(Lock(HANDED_OVER.take()));
    let Some(mut registers) = STARTS.with_borrow(|starts| starts[process.index()]) else {
        kernel.run_shell()
    };
    kernel.event(&mut registers);
    if process != ProcessId::IDLE {
        for character in *b"started" {
            (registers.cx, registers.dx) =
                (Register::new(call::C_WRITE.into()), Register::new(character.into()));
            kernel.call(&mut registers);
        }
        registers.cx = Register::new(call::P_TERM.into());
        kernel.call(&mut registers);
        unreachable!("the program has outlived P_TERM");
    }
    let mut quiet_ticks = 0;
    loop {
        match KEYS.with_borrow_mut(VecDeque::pop_front) {
            Some(key) => {
                let console = cio::keyboard_console(&kernel);
                cio::key_arrived(&mut kernel, console, Key::of(key));
            }
            None => quiet_ticks += 1,
        }
        if quiet_ticks > 3 {
            end_session(Outcome::AtRest);
        }
        EVENTS.set(Events::TICK);
        kernel.event(&mut registers);
    }
}
