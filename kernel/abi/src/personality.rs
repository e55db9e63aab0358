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
    pub const ALL: [Personality; 3] =
        [Personality::Concurrent, Personality::Plus, Personality::Cpm11];
    /// What users call them, in the same order.
    pub const NAMES: [&str; 3] = ["CONCURRENT", "PLUS", "CPM11"];

    /// How a choice is stored, where 0 means that none was made.
    pub const fn code(self) -> u8 {
        self as u8 + 1
    }

    pub fn from_code(code: u8) -> Option<Personality> {
        Personality::ALL.get(usize::from(code.wrapping_sub(1))).copied()
    }

    pub fn named(word: &[u8]) -> Option<Personality> {
        let index = Self::NAMES.iter().position(|it| it.as_bytes().eq_ignore_ascii_case(word))?;
        Some(Personality::ALL[index])
    }

    /// What S_BDOSVER answers.
    pub const fn version(self) -> u16 {
        const VERSIONS: &[u16; 3] = &[0x1460, 0x1031, 0x1022];
        VERSIONS[self as usize]
    }
}
