//! From the loader to the first process. Interrupts are off, unless the BIOS lets one in.

use crate::bios::SYSTEM_SERVICE;
use crate::board::{Board, Mainboard};
use crate::cpu::{Cpu, Processor};
use crate::files_key::FilesKey;
use crate::kernel_lock::{KERNEL, Lock};
use crate::stubs::{self, far, stub};
use crate::{Pc, keyboard, pager, serial, stacks, timer, vectors, video};
use quartet_abi::address::PARAGRAPH;
use quartet_abi::boot::BootInfo;
use quartet_abi::{FarPtr, Segment};
use quartet_kernel::{Kernel, State};
use quartet_machine::VectorTable;
use quartet_machine::pc::{KEYBOARD_SERVICE, VIDEO_SERVICE};

// SAFETY: this is the handle that the kernel gets. Its logic is written to keep the rules, and
// programs are trusted to, as on any system for real mode.
const PC: Pc = unsafe { Pc::new() };

/// # Safety
/// Only the loader calls it, once.
#[unsafe(no_mangle)]
unsafe extern "C" fn startup_main(boot: &mut BootInfo) -> ! {
    #[cfg(not(target_pointer_width = "16"))]
    startup_kernel();
    startup_rest(boot)
}

/// Its large temporaries must have left the stack before the pager starts, whose cache may lie
/// there. The linker knows this and the next by their names.
#[cfg(not(target_pointer_width = "16"))]
#[unsafe(no_mangle)]
#[inline(never)]
fn startup_kernel() {
    // SAFETY: this runs once, before there is any `Lock`. The argument is the place for the result.
    unsafe {
        core::arch::asm!(
            "pushl %eax",
            "calll {}",
            "popl %eax",
            sym startup_state,
            inout("eax") &raw mut KERNEL => _,
            out("ecx") _,
            out("edx") _,
            options(att_syntax),
        )
    }
}

/// Assembly code calls this first, with `KERNEL` as the place for the result. A caller in Rust would
/// hold that on its stack.
#[unsafe(no_mangle)]
#[expect(improper_ctypes_definitions, reason = "the caller only names the place")]
extern "C" fn startup_state() -> State<Pc> {
    State::new(PC, state_segment())
}

fn state_segment() -> Segment {
    Segment((far(&raw const KERNEL).linear() / u32::from(PARAGRAPH)) as u16)
}

#[unsafe(no_mangle)]
#[inline(never)]
fn startup_rest(boot: &mut BootInfo) -> ! {
    pager::startup_pager(boot);
    video::start(PC);
    serial::find_ports(PC);
    take_interrupts();
    // SAFETY: the state has been written, `mode` starts as "in kernel", and this is the first.
    let mut kernel = Kernel::<Pc>(unsafe { Lock::assume_held() });
    // SAFETY: this runs once, and nothing else makes one.
    match kernel.start(boot, unsafe { FilesKey::new() }) {
        // SAFETY: the kernel has prepared that process, and start-up is done with its state.
        Ok(first) => unsafe { stacks::run_first(first) },
        Err(_) => {
            video::alarm(PC, 0, b"Not enough memory");
            Cpu::halt()
        }
    }
}

fn take_interrupts() {
    stubs::bios_tick(PC).write(vectors::get(PC, vectors::TIMER));
    stubs::bios_video(PC).write(vectors::get(PC, VIDEO_SERVICE));
    for number in 0..=u8::MAX {
        // Some vectors point to the BIOS's tables, and AMI's keeps hard disk types at 0:300h.
        let is_data = matches!(number, 0x1d..=0x1f | 0x41..=0x46 | 0xc0..=0xcf);
        let is_unset = vectors::get(PC, number) == FarPtr::NULL && !is_data;
        PC.take_vector(number, if is_unset { stub!(stub_iret) } else { vectors::get(PC, number) });
    }
    for (number, handler) in [
        (vectors::DIVIDE, stub!(stub_vector_00)),
        (vectors::SINGLE_STEP, stub!(stub_iret)),
        (vectors::NON_MASKABLE, stub!(stub_8087_exception)),
        (vectors::BREAKPOINT, stub!(stub_iret)),
        (vectors::OVERFLOW, stub!(stub_iret)),
        (vectors::TIMER, stub!(stub_vector_08)),
        (vectors::KEYBOARD, stub!(stub_vector_09)),
        (vectors::IRQ_4, stub!(stub_vector_0c)),
        (VIDEO_SERVICE, stub!(stub_system_video)),
        (SYSTEM_SERVICE, stub!(stub_int15)),
        (KEYBOARD_SERVICE, stub!(stub_keys)),
        (vectors::CALL, stub!(stub_call)),
        (vectors::CALL + 1, stub!(stub_call)),
    ] {
        PC.take_vector(number, handler);
    }
    Cpu::take_faults(PC);
    redirect_irqs();
    keyboard::start_controller();
    timer::start();
}

/// Moves IRQ 0 to 7 to vectors where DOS programs do not look, whose stubs pass them on.
fn redirect_irqs() {
    const FIRST_VECTOR: u8 = 0x50;
    const STUB_BYTES: u16 = 4;
    for irq in 0..8 {
        PC.take_vector(FIRST_VECTOR + irq, stub!(stub_irqs).plus(u16::from(irq) * STUB_BYTES));
    }
    Mainboard::route_interrupts(PC, FIRST_VECTOR);
}
