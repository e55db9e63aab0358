//! Interrupt vectors, the interrupt controller, and the handler for all that are ours.

use crate::lock::{Locked, without_interrupts};
use crate::port::IoPort;
use crate::stubs::{self, Reason};
use crate::{Pc, coprocessor, keyboard, serial, timer, video};
use quartet_abi::{FarPtr, Segment};
use quartet_kernel::machine::Memory;
use quartet_kernel::machine::processor::{Events, Registers};
use quartet_kernel::rtm::flags::FlagTable;
use quartet_kernel::text::hexadecimal;

const CONTROLLER: IoPort = IoPort(0x20);
const END_OF_INTERRUPT: u8 = 0x20;
const READ_REQUESTS: u8 = 0x0a;
const READ_IN_SERVICE: u8 = 0x0b;
const FIRST_IRQ_VECTOR: u8 = 8;
pub const CALL_VECTOR: u8 = 224;

pub static FLAGS: Locked<FlagTable> = Locked::new(FlagTable::CLEAR);
/// The vectors as start-up left them.
pub static BOOT_VECTORS: Locked<[FarPtr; 256]> = Locked::new([FarPtr::NULL; 256]);

fn slot(number: u8) -> FarPtr {
    Segment(0).at(u16::from(number) * 4)
}

#[inline(never)]
pub fn vector(number: u8) -> FarPtr {
    Pc.get(slot(number))
}

#[inline(never)]
pub fn set_vector(number: u8, handler: FarPtr) {
    without_interrupts(|| Pc.put(slot(number), &handler));
}

/// Sets a vector for good.
pub fn take_vector(number: u8, handler: FarPtr) {
    set_vector(number, handler);
    BOOT_VECTORS.with(|vectors| vectors[usize::from(number)] = handler);
}

pub fn restore_vectors(start: Segment, end: Segment) {
    for number in 0..=u8::MAX {
        if (start.0..end.0).contains(&Pc.word(slot(number).plus(2))) {
            set_vector(number, BOOT_VECTORS.with(|vectors| vectors[usize::from(number)]));
        }
    }
}

/// For IRQ 0 to 7.
pub fn unmask(irq: u8) {
    let mask = CONTROLLER.plus(1);
    without_interrupts(|| mask.write(mask.read() & !(1 << irq)));
}

/// Vectors 0Ch and 0Dh serve both an IRQ and a processor fault; this tells them apart.
fn is_in_service(irq: u8) -> bool {
    CONTROLLER.write(READ_IN_SERVICE);
    let in_service = CONTROLLER.read();
    CONTROLLER.write(READ_REQUESTS);
    in_service & (1 << irq) != 0
}

/// Runs with interrupts off, and never touches the kernel.
#[unsafe(no_mangle)]
extern "fastcall" fn enter_interrupt(registers: &mut Registers, vector: u8) -> Reason {
    let irq = vector.wrapping_sub(FIRST_IRQ_VECTOR);
    match vector {
        0x08 if timer::tick() => return Reason::BiosTick,
        0x08 => {}
        0x09 => keyboard::interrupt(),
        0x0b => serial::interrupt(),
        0x0c | 0x0d if is_in_service(irq) => serial::interrupt(),
        CALL_VECTOR => return set_flag(registers),
        _ => return fault(registers, vector),
    }
    CONTROLLER.write(END_OF_INTERRUPT);
    Reason::Event
}

fn set_flag(registers: &mut Registers) -> Reason {
    match FLAGS.with(|flags| flags.set(registers.dx.low())) {
        Ok(_) => (registers.ax.word, registers.bx.word, registers.cx.word) = (0, 0, 0),
        Err(error) => registers.fail(error),
    }
    stubs::raise(Events::FLAG);
    Reason::PlainReturn
}

#[inline(never)]
fn fault(registers: &Registers, vector: u8) -> Reason {
    match (vector, stubs::mode().read() == 0) {
        (0, true) => Reason::Divide,
        (6, true) => Reason::InvalidOpcode,
        (7, true) => Reason::Claim8087,
        (_, true) => Reason::SegmentOverrun,
        (7, false) => {
            coprocessor::set_trap(false);
            Reason::PlainReturn
        }
        (_, false) => crash(vector, Pc.get(registers.stack())),
    }
}

/// The kernel itself has faulted. `build/kernel.map` tells what lies at the address.
fn crash(vector: u8, at: FarPtr) -> ! {
    let mut column = 0;
    let mut tell = |text: &[u8]| {
        video::alarm(column, text);
        serial::alarm(text);
        column += text.len() as u8;
    };
    for (words, number) in
        [(" Quartet has stopped: fault ", vector.into()), (" at ", at.segment.0), (":", at.offset)]
    {
        tell(words.as_bytes());
        tell(&hexadecimal(number));
    }
    halt()
}

pub fn halt() -> ! {
    loop {
        // SAFETY: nothing is to run again.
        unsafe {
            x86::irq::disable();
            x86::halt();
        }
    }
}
