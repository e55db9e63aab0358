//! I/O ports.

/// A port of a device that the XIOS drives. None of those can write to memory, which is what
/// makes using one safe.
#[derive(Clone, Copy)]
pub struct IoPort(pub u16);

impl IoPort {
    pub const fn plus(self, offset: u16) -> IoPort {
        IoPort(self.0 + offset)
    }

    #[inline(always)]
    pub fn read(self) -> u8 {
        // SAFETY: see the type.
        unsafe { x86::io::inb(self.0) }
    }

    #[inline(always)]
    pub fn write(self, value: u8) {
        // SAFETY: see the type.
        unsafe { x86::io::outb(self.0, value) }
    }
}
