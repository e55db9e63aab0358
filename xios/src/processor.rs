//! What the kernel asks of the processor.

use crate::lock::without_interrupts;
use crate::memory::BIOS_DATA;
use crate::port::IoPort;
use crate::stubs::{self, stub};
use crate::{Pc, clock, interrupts, keyboard, pager_optional, stacks, timer};
use core::arch::asm;
use quartet_abi::time::Tod;
use quartet_abi::{FarPtr, Paragraphs, Segment};
use quartet_kernel::machine::Memory;
use quartet_kernel::machine::processor::{
    DosEntryPoints, EntryPoints, Events, MissingCode, Processor, Start,
};
use quartet_kernel::process_id::ProcessId;
use quartet_kernel::rtm::flags::FlagTable;

const RESET_FLAG: FarPtr = BIOS_DATA.at(0x72);
const WARM_RESET: u16 = 0x1234;
const PULSE_RESET: u8 = 0xfe;
const SYSTEM_CONTROL: IoPort = IoPort(0x92);
const FAST_RESET: u8 = 0x01;

unsafe extern "C" {
    fn run_on_disk_stack(job: *const (), argument: *mut (), kernel: *mut ());
}

extern "C" fn disk_job<F: FnOnce()>(job: &mut Option<F>) {
    if let Some(job) = job.take() {
        job();
    }
}

impl Processor for Pc {
    fn missing_code(&self) -> Option<MissingCode> {
        pager_optional::missing_code()
    }

    fn accept_code(&self, place: Segment) -> bool {
        pager_optional::accept_code(place)
    }

    #[inline(always)]
    fn entry_points(&self) -> EntryPoints {
        EntryPoints {
            terminate: stub!(stub_terminate),
            procedure_return: stub!(stub_procedure_return),
            far_return: stub!(stub_far_return),
            idle: stub!(stub_idle),
            interrupt_return: stub!(stub_iret),
            filtered_call: stub!(stub_filtered_call),
            after_rsxs: stub!(stub_after_rsxs),
            supervisor: stub!(stub_supervisor),
            xios: stub!(stub_xios),
            dispatcher: stub!(stub_dispatcher),
            far_dispatcher: stub!(stub_far_dispatcher),
            vector_8087: const { interrupts::slot(interrupts::NON_MASKABLE) },
        }
    }

    #[inline(always)]
    fn dos_entry_points(&self) -> DosEntryPoints {
        DosEntryPoints {
            vectors: stub!(stub_dos_vectors),
            call_5: stub!(stub_dos_call_5),
            run_break_handler: stub!(stub_dos_break),
            run_error_handler: stub!(stub_dos_critical),
            in_dos: stub!(mode),
        }
    }

    fn divert_dos_calls(&self, diverts: bool) {
        const CLI: u8 = 0xfa;
        const CALL: u8 = 0xe8;
        const SHORT_JUMP: u8 = 0xeb;
        /// Of an entry in `dos.asm`: its length, its first bytes, and a jump to the last entry.
        const BYTES: u8 = 4;
        const USUAL: [u8; 2] = [CLI, CALL];
        const JUMP: [u8; 2] = [SHORT_JUMP, (0x30 - 0x21) * BYTES - 2];
        let entry = stub!(stub_dos_vectors).plus(BYTES.into());
        self.put(entry, if diverts { &JUMP } else { &USUAL });
    }

    fn take_vector(&self, number: u8, handler: FarPtr) {
        interrupts::take_vector(number, handler);
    }

    fn stack_length(&self) -> Paragraphs {
        Paragraphs::holding(stacks::spill_bytes().into())
    }

    fn prepare(&self, process: ProcessId, parent: ProcessId, stack: Segment, start: Start) {
        stacks::prepare(process, parent, stack, start);
    }

    fn retire(&self, process: ProcessId) {
        stacks::retire(process);
    }

    #[inline(always)]
    fn switch<K: 'static>(&self, kernel: &mut K, from: ProcessId, to: ProcessId) {
        // Once its address is exposed, the compiler knows that the call may change the kernel.
        // SAFETY: there is no instruction.
        unsafe { asm!("/* {} */", in(reg) core::ptr::from_mut(kernel), options(nostack)) };
        stacks::switch(from, to);
    }

    #[inline(always)]
    fn run_preemptibly<K>(&self, kernel: &mut K, job: impl FnOnce()) {
        fn entry<F: FnOnce()>(_: &Option<F>) -> *const () {
            disk_job::<F> as *const ()
        }
        let mut job = Some(job);
        // SAFETY: the one process that owns the file system is the only one to come here, so the
        // disk stack is free; and `disk_job` gets the argument that it was made for.
        unsafe {
            run_on_disk_stack(
                entry(&job),
                (&raw mut job).cast(),
                core::ptr::from_mut(kernel).cast(),
            )
        }
    }

    #[inline(always)]
    fn has_events(&self) -> bool {
        stubs::events().read() != 0
    }

    fn take_events(&self) -> Events {
        without_interrupts(|| {
            let events = stubs::events().read();
            stubs::events().write(0);
            Events::from_bits_retain(events)
        })
    }

    fn take_ticks(&self) -> u8 {
        timer::take_ticks()
    }

    fn with_flags<R>(&self, work: impl FnOnce(&mut FlagTable) -> R) -> R {
        interrupts::FLAGS.with(work)
    }

    fn restore_vectors(&self, start: Segment, end: Segment) {
        interrupts::restore_vectors(start, end);
    }

    #[inline(always)]
    fn keep_vectors(&self, start: Segment, end: Segment) {
        interrupts::keep_vectors(start, end);
    }

    fn read_clock(&self) -> Option<Tod> {
        clock::read()
    }

    fn write_clock(&self, now: Tod) {
        clock::write(now);
    }

    fn reboot(&self) -> ! {
        self.set_word(RESET_FLAG, WARM_RESET);
        loop {
            (0..u16::MAX).for_each(|_| keyboard::CONTROLLER.write(PULSE_RESET));
            // For a machine without a keyboard controller.
            SYSTEM_CONTROL.write(SYSTEM_CONTROL.read() | FAST_RESET);
        }
    }
}
