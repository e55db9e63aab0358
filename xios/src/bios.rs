//! Calls to the BIOS. It is not reentrant and needs a large stack, so they belong in a disk job
//! or in start-up.

use quartet_abi::Segment;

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
    fn bios_interrupt(vector: u32, registers: &mut Registers);
}

/// # Safety
/// Whatever memory the function writes must not be Rust's, or be lent to it.
pub unsafe fn call(vector: u8, registers: &mut Registers) {
    // SAFETY: the stub restores every register; the caller vouches for memory.
    unsafe { bios_interrupt(vector.into(), registers) }
}
