//! The machine under the kernel: memory, a keyboard, and devices that take whatever they get.

use crate::disks::Drives;
use crate::processes::{self, EVENTS, Outcome, RETIRED, STARTS};
use quartet::disk::Ram;
use quartet_abi::console::Point;
use quartet_abi::time::Tod;
use quartet_abi::{FarPtr, Paragraphs, Segment};
use quartet_kernel::FlagTable;
use quartet_kernel::Machine;
use quartet_machine::key::Shifts;
use quartet_machine::pc::{DosEntryPoints, Pc, Stretches};
use quartet_machine::{
    Clock, CodeStore, Contexts, Coprocessor, Display, EntryPoints, Events, ExtendedMemory,
    InterruptSafe, Interrupts, Keyboard, LineSettings, Memory, MissingCode, Parts, Port, Printers,
    ProcessId, Registers, Reset, Role, Serial, Start, VectorTable,
};
use std::cell::RefCell;

pub const DISPLAY: Segment = Segment(0xb800);

#[derive(Clone, Copy)]
pub struct Host;

thread_local! {
    static RAM: RefCell<Ram> = RefCell::new(Ram::default());
    static FLAGS: RefCell<FlagTable> = const { RefCell::new(FlagTable::CLEAR) };
}

pub fn switch_on() {
    RAM.set(Ram::default());
    FLAGS.set(FlagTable::CLEAR);
}

/// Methods that do nothing but give their result.
macro_rules! idle {
    ($($name:ident($($argument:ty),*) $(-> $type:ty = $result:expr)?;)*) => {$(
        fn $name(&self $(, _: $argument)*) $(-> $type)? { $($result)? }
    )*};
}

impl Machine for Host {
    type Disks = Drives;
    type FilesKey = Box<quartet_bdos::FileSystem<Host, Drives>>;
    type Lock = processes::Lock;
}

impl Memory for Host {
    fn read(&self, from: FarPtr, into: &mut [u8]) {
        RAM.with_borrow(|ram| ram.read(from, into));
    }

    fn write(&self, to: FarPtr, bytes: &[u8]) {
        RAM.with_borrow(|ram| ram.write(to, bytes));
    }

    fn copy(&self, from: FarPtr, to: FarPtr, length: u16) {
        RAM.with_borrow(|ram| ram.copy(from, to, length));
    }

    fn fill_words(&self, to: FarPtr, word: u16, count: u16) {
        RAM.with_borrow(|ram| ram.fill_words(to, word, count));
    }
}

impl Contexts for Host {
    idle! { stack_length(Role) -> Paragraphs = Paragraphs(0x80); }

    fn prepare(&self, process: ProcessId, _: ProcessId, _: Segment, start: Start) {
        let registers =
            if let Start::Program(registers, _) = start { Some(*registers) } else { None };
        STARTS.with_borrow_mut(|starts| starts[process.index()] = registers);
    }

    fn retire(&self, process: ProcessId) {
        RETIRED.set(Some(process));
    }
}

impl Interrupts for Host {
    idle! { take_ticks() -> u8 = 1; }

    fn has_events(&self) -> bool {
        processes::spend(1);
        false
    }

    fn take_events(&self) -> Events {
        EVENTS.take()
    }
}

impl InterruptSafe<FlagTable> for Host {
    fn with_interrupts_off<R>(&self, work: impl FnOnce(&mut FlagTable) -> R) -> R {
        FLAGS.with_borrow_mut(work)
    }
}

impl VectorTable for Host {
    idle! {
        entry_points() -> EntryPoints = EntryPoints::default();
        take_vector(u8, FarPtr);
        next_vector_into(Segment, u16, std::ops::Range<Segment>) -> Option<u8> = None;
        restore_vectors(Segment, Segment);
        keep_vectors(Segment, Segment);
    }
}

impl Clock for Host {
    idle! {
        read_clock() -> Option<Tod> = None;
        write_clock(Tod);
    }
}

impl Reset for Host {
    idle! { reboot() -> ! = processes::end_session(Outcome::AtRest); }
}

impl CodeStore for Host {
    idle! {
        use_free_memory(Segment, Segment);
        missing_code(Parts) -> Option<MissingCode> = None;
        accept_code(Parts, Segment) -> bool = false;
    }
}

impl ExtendedMemory for Host {
    idle! {
        spare_extended() -> std::ops::Range<u32> = 0..0;
        keep_top_of_extended(u32);
        copy_physical(u32, u32, u16) -> bool = false;
    }
}

impl Coprocessor for Host {
    idle! {
        has_8087() -> bool = false;
        trap_8087(bool);
        save_8087(FarPtr);
        restore_8087(FarPtr);
        reset_8087(u16);
        take_severe_exception() -> bool = false;
    }
}

impl Keyboard for Host {
    idle! {
        next_scan_code() -> Option<u8> = None;
        show_locks(Shifts);
        shifts_at_boot() -> Shifts = Shifts::empty();
    }
}

impl quartet_machine::Cells for Host {}

impl Display for Host {
    idle! {
        display() -> Segment = DISPLAY;
        first_page() -> Segment = DISPLAY;
        spare_page() -> Option<Segment> = None;
        show_page(Segment);
        place_cursor(Option<Point>, bool);
        sound(bool);
    }
}

impl Serial for Host {
    idle! {
        are_ports_emulated() -> bool = true;
        has_port(Port) -> bool = true;
        open_port(Port, LineSettings);
        room(Port) -> u8 = u8::MAX;
        send(Port, &[u8]);
        has_received(Port) -> bool = false;
        has_received_byte(Port, u8) -> bool = false;
        receive(Port) -> Option<u8> = None;
    }
}

impl Printers for Host {
    idle! {
        has_printer(u8) -> bool = true;
        printer_ready(u8) -> bool = true;
        print(u8, u8);
    }
}

impl quartet_machine::MousePorts for Host {
    idle! {
        start_ps2_mouse();
        next_ps2_byte() -> Option<u8> = None;
        power_serial_mouse(Port) -> Option<quartet_machine::RestingLine> = None;
        leave_port(Port, quartet_machine::RestingLine);
        borrow_planes() -> quartet_machine::PlaneSettings = Default::default();
        return_planes(quartet_machine::PlaneSettings);
        mouse_handler_return() -> FarPtr = FarPtr::NULL;
    }
}

impl Pc for Host {
    idle! {
        dos_entry_points() -> DosEntryPoints = DosEntryPoints::default();
        divert_dos_calls(bool);
        console_vector(u8) -> FarPtr = FarPtr::NULL;
        write_console_vectors(Segment) -> () = ();
        hook_return() -> FarPtr = FarPtr::NULL;
        break_caller() -> FarPtr = FarPtr::NULL;
        exchange_low_memory(Segment, &Stretches);
        video_rom() -> FarPtr = FarPtr::NULL;
        call_video(&mut Registers, FarPtr);
        call_board_driver(&mut Registers, FarPtr);
        select_plane(Option<u8>);
        read_timer() -> Option<u16> = Some(0);
        measure_timer() -> u16 = 0;
        restart_timer();
        can_replay_scan_codes() -> bool = true;
        replay_scan_code(u8);
        release_keyboard();
    }
}
