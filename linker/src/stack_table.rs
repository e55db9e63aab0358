//! The kernel's stacks, and what its hand-written routines put on them.

use crate::stack::Root::{Containing, Named};
use crate::stack::{Routine, Stack};

pub const STACKS: &[Stack] = &[
    Stack {
        size_symbol: "PROCESS_STACK_BYTES",
        roots: &[Named("enter_call"), Named("enter_event"), Named("enter_shell")],
        reserve: 128,
    },
    Stack { size_symbol: "DISK_STACK_BYTES", roots: &[Containing("disk_job")], reserve: 128 },
    Stack { size_symbol: "INTERRUPT_STACK_BYTES", roots: &[Named("enter_irq")], reserve: 128 },
    Stack { size_symbol: "STARTUP_STACK_BYTES", roots: &[Named("startup_main")], reserve: 128 },
];

pub const ROUTINES: &[Routine] = &[
    Routine { name: "switch_stacks", bytes: 32, nested: &[] },
    Routine { name: "run_on_disk_stack", bytes: 32, nested: &[Named("enter_event")] },
    Routine { name: "bios_interrupt", bytes: 64, nested: &[] },
];
