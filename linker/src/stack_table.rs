//! The kernel's stacks, and what its hand-written routines put on them.

use crate::stack::Root::{Containing, Named};
use crate::stack::{Routine, Stack};

pub const STACKS: &[Stack] = &[
    Stack {
        size_symbol: "PROCESS_STACK_BYTES",
        roots: &[
            Named("enter_call"),
            Named("enter_filter"),
            Named("enter_trap"),
            Named("enter_shell"),
        ],
        reserve: FRAME + FOREIGN_HANDLER,
    },
    Stack {
        size_symbol: "DISK_STACK_BYTES",
        roots: &[Containing("disk_job")],
        reserve: FOREIGN_HANDLER,
    },
    Stack {
        size_symbol: "INTERRUPT_STACK_BYTES",
        roots: &[Named("enter_interrupt")],
        reserve: FRAME,
    },
    Stack {
        size_symbol: "SWAP_STACK_BYTES",
        roots: &[Named("enter_swap")],
        reserve: FOREIGN_HANDLER,
    },
    Stack { size_symbol: "STARTUP_STACK_BYTES", roots: &[Named("startup_main")], reserve: 0 },
];

/// The registers that an entry stub saves.
const FRAME: u32 = 48;
/// For the interrupt handlers of the BIOS and of programs, which use the stack that they find.
const FOREIGN_HANDLER: u32 = 64;

pub const ROUTINES: &[Routine] = &[
    Routine { name: "switch_stacks", bytes: 48, nested: &[] },
    Routine { name: "run_on_disk_stack", bytes: 4 + FRAME, nested: &[Named("enter_disk_event")] },
    Routine { name: "bios_interrupt", bytes: 1024, nested: &[] },
    Routine { name: "far_copy", bytes: 0, nested: &[] },
    Routine { name: "far_fill", bytes: 4, nested: &[] },
    Routine { name: "save_8087", bytes: 0, nested: &[] },
    Routine { name: "restore_8087", bytes: 0, nested: &[] },
    Routine { name: "reset_8087", bytes: 0, nested: &[] },
    Routine { name: "take_8087_exceptions", bytes: 2, nested: &[] },
];
