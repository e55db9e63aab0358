//! The 8086 kernel's stacks, and what its hand-written routines put on them.

use crate::kernel;
use crate::stack::Root::{Containing, Named};
use crate::stack::{Routine, Stack};
use crate::stack_table::ENTRIES;
pub use crate::stack_table::SWITCH;

/// What a process's stack holds when it reaches [`SWITCH`], and so may have to move to far memory.
pub const SPILLS: &[Stack] = &[
    Stack { size_symbol: "SPILL_BYTES", roots: ENTRIES, reserve: FRAME },
    Stack { size_symbol: "SHELL_SPILL_BYTES", roots: &[Named("enter_shell")], reserve: FRAME },
];

pub const STACKS: &[Stack] = &[
    Stack { size_symbol: "PROCESS_STACK_BYTES", roots: ENTRIES, reserve: FRAME + FOREIGN_HANDLER },
    Stack {
        size_symbol: "DISK_STACK_BYTES",
        roots: &[Containing("disk_job")],
        reserve: PAGE_EVENT + FOREIGN_HANDLER,
    },
    Stack {
        size_symbol: "INTERRUPT_STACK_BYTES",
        roots: &[Named("enter_interrupt"), Named("enter_panic")],
        reserve: FRAME,
    },
    Stack {
        size_symbol: "SWAP_STACK_BYTES",
        roots: &[Named("enter_swap"), Named("enter_page_fault")],
        reserve: FRAME + FOREIGN_HANDLER,
    },
    Stack {
        size_symbol: "FIRST_STACK_BYTES",
        roots: &[Named("enter_first"), Named("startup_state"), Named(kernel::ENTRY)],
        reserve: BOOT_INFO,
    },
];

/// The functions that run where no page can be fetched: in an interrupt, between two stacks, for
/// the pager, or before it.
pub fn unpaged_roots() -> Vec<&'static str> {
    vec![
        "enter_interrupt",
        "enter_panic",
        "enter_swap",
        "enter_page_fault",
        "find_part",
        "add_pages",
        "move_pages",
        "keep_pages",
        "do_pages_move",
        "enter_first",
    ]
}

/// What the loader leaves on the first stack.
const BOOT_INFO: u32 = 32;
/// The registers that an entry stub saves, and its far and near calls.
const FRAME: u32 = 24 + 6;
/// What `enter_page` pushes to take an event.
const PAGE_EVENT: u32 = 12;
/// For the interrupt handlers of the BIOS and of programs, which use the stack that they find.
const FOREIGN_HANDLER: u32 = 64;
/// What `PUSH_WIDE` takes, with its call.
const WIDE: u32 = 20 + 10;
/// The far call to a stub, and `BEGIN_FOREIGN`.
const FOREIGN: u32 = 4 + 8 + WIDE;
const BIOS: u32 = 1024;

const fn routine(name: &'static str, bytes: u32) -> Routine {
    Routine { name, bytes, nested: &[] }
}

pub const ROUTINES: &[Routine] = &[
    // Its far return address, three registers, a 386's, `stack_top`, seven vectors and the flags.
    routine(SWITCH, 4 + 6 + 20 + 2 + 28 + 2),
    // It saves `stack_top`; then `disk_trap` makes a far and a near call.
    Routine { name: "run_on_disk_stack", bytes: 2 + 6, nested: &[Named("enter_disk_event")] },
    routine("bios_interrupt", BIOS),
    // It moves to the swap stack, which the pager's own calls to the BIOS show to be enough.
    routine("bios_interrupt_aside", 0),
    routine("bios_block_move", BIOS),
    routine("driver_entry", BIOS),
    routine("video_interrupt", FOREIGN),
    routine("finish_bios_call", FOREIGN),
    routine("drop_page_checks", 6),
    routine("exchange_far", 8),
    routine("loadall_copy", 14),
    routine("far_copy", 2),
    routine("far_read", 0),
    routine("far_write", 0),
    routine("far_equals", 0),
    routine("far_span", 0),
    routine("far_sums", 2),
    routine("far_fill", 0),
    routine("page_sum", 2),
    routine("read_in_gap", 2),
    routine("read_in_gaps", 4),
    routine("fill_in_gaps", 4),
    routine("copy_in_gaps", 8),
    routine("power_on", 0),
    routine("save_8087", 0),
    routine("restore_8087", 0),
    routine("reset_8087", 2),
    routine("take_8087_exceptions", 4),
    routine("describe_8087", 0),
    routine("machine_status", 0),
    routine("set_machine_status", 0),
];

/// The BIOS's share is allowed for apart.
pub const LOADER_ROUTINES: &[Routine] = &[
    routine("memory_service", 6),
    routine("system_service", 6),
    routine("read_next_sector", 10),
    routine("report_damage", 0),
    routine("clear_words", 0),
    routine("copy_words", 6),
    routine("enter_kernel", 0),
];
