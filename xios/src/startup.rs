//! From the loader to the first process. Interrupts are off throughout.

use crate::disk::BiosDisks;
use crate::entry::KERNEL;
use crate::interrupts::{self, CALL_VECTOR, take_vector, vector};
use crate::memory::BIOS_DATA;
use crate::port::IoPort;
use crate::stubs::{self, far, stub};
use crate::{Pc, coprocessor, keyboard, serial, stacks, timer, video};
use core::mem::MaybeUninit;
use quartet_abi::boot::BootInfo;
use quartet_abi::{FarPtr, Segment};
use quartet_kernel::Kernel;
use quartet_kernel::bdos::FileSystem;
use quartet_kernel::machine::Memory;
use quartet_kernel::machine::devices::{Port, SERIAL_PORTS};
use quartet_kernel::machine::processor::Coprocessor;

static mut FILES: FileSystem<Pc, BiosDisks> = FileSystem::new(Pc, BiosDisks::NEW);

#[unsafe(no_mangle)]
extern "C" fn startup_main(boot: &BootInfo) -> ! {
    if boot.hma_used != 0 {
        stubs::a20_twin().write(twin_in_hma(stub!(a20_probe)));
    }
    video::start();
    keyboard::start();
    find_serial_ports();
    take_interrupts();

    // SAFETY: this runs once, and nothing else has either static yet.
    let (place, files) =
        unsafe { ((&raw mut KERNEL).as_mut_unchecked(), (&raw mut FILES).as_mut_unchecked()) };
    match make_kernel(place).start(boot, files) {
        Ok(first) => stacks::run_first(first),
        Err(_) => {
            video::alarm(0, b"Not enough memory");
            interrupts::halt()
        }
    }
}

/// Not inlined, so that its large temporaries leave the stack again.
#[inline(never)]
fn make_kernel(place: &'static mut MaybeUninit<Kernel<Pc>>) -> &'static mut Kernel<Pc> {
    let segment = Segment((far(&raw const KERNEL).linear() / 16) as u16);
    place.write(Kernel::new(Pc, segment))
}

/// The address one megabyte higher, which is the same memory while A20 is off.
fn twin_in_hma(low: FarPtr) -> FarPtr {
    Segment(0xffff).at(low.linear() as u16 + 0x10)
}

/// Older BIOSes look for two ports only. The test is theirs: a UART's third register has bits
/// that are always 0.
fn find_serial_ports() {
    for (port, usual) in [(Port(2), 0x3e8), (Port(3), 0x2e8)] {
        let is_listed = (0..SERIAL_PORTS).any(|other| serial::base(Port(other)).0 == usual);
        if serial::base(port).0 == 0 && !is_listed && IoPort(usual + 2).read() & 0x38 == 0 {
            Pc.set_word(BIOS_DATA.at(u16::from(port.0) * 2), usual);
        }
    }
}

fn take_interrupts() {
    stubs::bios_tick().write(vector(0x08));
    stubs::bios_int15().write(vector(0x15));
    for number in 0..=u8::MAX {
        // Some vectors point to the BIOS's tables, and AMI's keeps hard disk types at 0:300h.
        let is_data = matches!(number, 0x1d..=0x1f | 0x41..=0x46 | 0xc0..=0xcf);
        let is_unset = vector(number) == FarPtr::NULL && !is_data;
        take_vector(number, if is_unset { stub!(stub_iret) } else { vector(number) });
    }
    for (number, handler) in [
        (0x00, stub!(stub_vector_00)),
        (0x01, stub!(stub_iret)),
        (0x02, stub!(stub_8087_exception)),
        (0x03, stub!(stub_iret)),
        (0x04, stub!(stub_iret)),
        (0x06, stub!(stub_vector_06)),
        (0x08, stub!(stub_vector_08)),
        (0x09, stub!(stub_vector_09)),
        (0x0c, stub!(stub_vector_0c)),
        (0x0d, stub!(stub_vector_0d)),
        (0x15, stub!(stub_int15)),
        (CALL_VECTOR, stub!(stub_call)),
        (CALL_VECTOR + 1, stub!(stub_call)),
    ] {
        take_vector(number, handler);
    }
    if Pc.has_8087() {
        take_vector(0x07, stub!(stub_vector_07));
        take_vector(0x75, stub!(stub_irq_8087));
        coprocessor::set_trap(true);
    }
    timer::start();
}

/// QEMU's configuration port is asked only if the BIOS has SeaBIOS's fixed date, as a real
/// machine might have anything there.
pub fn is_qemu() -> bool {
    const BIOS_DATE: FarPtr = Segment(0xf000).at(0xfff5);
    const SELECTOR: u16 = 0x510;
    if Pc.get::<[u8; 8]>(BIOS_DATE) != *b"06/23/99" {
        return false;
    }
    // SAFETY: it selects the signature, and starts no transfer.
    unsafe { x86::io::outw(SELECTOR, 0) };
    b"QEMU".iter().all(|&letter| IoPort(SELECTOR + 1).read() == letter)
}
