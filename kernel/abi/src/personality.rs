//! The systems that the kernel can answer as.

/// Chosen for each process, and consulted only where the systems differ.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(u8)]
pub enum Personality {
    /// Concurrent DOS 86 6.0.
    #[default]
    Concurrent = 0,
    /// CP/M-86 Plus.
    Plus = 1,
    /// CP/M-86 1.1.
    Cpm11 = 2,
}

impl Personality {
    /// What S_BDOSVER answers.
    pub const fn version(self) -> u16 {
        [0x1460, 0x1031, 0x1022][self as usize]
    }
}
