//! The kernel's own cold code, which runs from memory that no program wants.

use quartet_abi::fcb::FileName;
use quartet_abi::{Paragraphs, Segment};
pub use quartet_optional::Parts;

/// Optional code that the machine has not kept.
pub struct MissingCode {
    pub parts: Parts,
    /// The system file that the machine started from, and the part of it.
    pub file: FileName,
    pub records: core::ops::Range<u16>,
    /// The memory that it wants, which starts with those.
    pub room: Paragraphs,
    /// How much of that it keeps.
    pub kept: Paragraphs,
    /// Where the loader has left a copy, which programs may have overwritten since.
    pub copy: Option<Segment>,
}

pub trait CodeStore {
    /// False where the cold code has memory for good.
    fn uses_free_memory(&self) -> bool {
        true
    }

    /// An XT is slow, and has nothing beyond its first megabyte for code or for programs.
    fn is_xt(&self) -> bool {
        false
    }

    /// The cold code may use `start..end`, and leaves any other place at once.
    fn use_free_memory(&self, start: Segment, end: Segment);

    /// What to load next, while any of `wanted` is absent.
    fn missing_code(&self, wanted: Parts) -> Option<MissingCode>;

    /// Takes that memory for good, unless the records are of another release.
    fn accept_code(&self, parts: Parts, place: Segment) -> bool;
}
