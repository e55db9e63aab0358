//! The BIOS's variables, and calls to it.

use quartet_abi::{FarPtr, Segment};

pub const BIOS_DATA: Segment = Segment(0x40);
/// What the BIOS found: floppy drives, an 8087 and more.
pub const EQUIPMENT: FarPtr = BIOS_DATA.at(0x10);

pub const SYSTEM_SERVICE: u8 = 0x15;

const CARRY: u16 = 0x01;

/// As in `bios.asm`.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub struct Registers {
    pub ax: u16,
    pub bx: u16,
    pub cx: u16,
    pub dx: u16,
    pub si: u16,
    pub di: u16,
    pub es: Segment,
    /// Only on return.
    pub flags: u16,
}

impl Registers {
    pub fn carry(&self) -> bool {
        self.flags & CARRY != 0
    }

    pub fn ah(&self) -> u8 {
        (self.ax >> 8) as u8
    }
}

unsafe extern "C" {
    fn bios_interrupt(vector: usize, registers: &mut Registers);
}

/// # Safety
/// The BIOS is not reentrant, so the caller must be start-up, the disk job or the pager. Whatever memory the
/// function writes is either lent to it or not Rust's.
pub unsafe fn call(vector: u8, registers: &mut Registers) {
    // SAFETY: the stub restores every register; the caller vouches for the rest.
    unsafe { bios_interrupt(vector.into(), registers) }
}

/// # Safety
/// As for [`call`], but the caller holds the kernel lock, and the function shares nothing with the
/// disk service.
#[cfg(target_pointer_width = "16")]
pub unsafe fn call_from_kernel(vector: u8, registers: &mut Registers) {
    unsafe extern "C" {
        fn bios_interrupt_aside(vector: usize, registers: &mut Registers);
    }
    // SAFETY: nobody else is on the stack that it borrows; the caller vouches for the rest.
    unsafe { bios_interrupt_aside(vector.into(), registers) }
}
