//! 64K of an emulated machine's memory.

use quartet_sdk::abi::address::{EMULATOR_PAGE, SEGMENT_BYTES};
use quartet_sdk::abi::{Paragraphs, Segment};
use quartet_sdk::raw::CallError;
use quartet_sdk::{memory, raw};
use zerocopy::{FromBytes, Immutable, IntoBytes};

/// Addresses wrap.
#[derive(Clone, Copy)]
pub struct Memory(pub Segment);

impl Memory {
    /// All zeros, and in pages of its own if there is room. The `spare` paragraphs before it are the
    /// caller's too. The kernel takes it back when the program ends.
    pub fn allocate(spare: Paragraphs) -> Result<Memory, CallError> {
        const ALIGNMENT: u16 = Paragraphs::holding(EMULATOR_PAGE).0;
        let least = Paragraphs(Paragraphs::holding(SEGMENT_BYTES).0 + spare.0);
        let (start, granted) = memory::allocate(least, Paragraphs(least.0 + ALIGNMENT - 1))?;
        let start = start.plus(spare);
        let skipped = (start.0.wrapping_neg() % ALIGNMENT).min(granted.0 - least.0);
        let memory = Memory(start.plus(Paragraphs(skipped)));
        memory.clear(0, u16::MAX);
        memory.set_byte(u16::MAX, 0);
        Ok(memory)
    }

    #[inline(never)]
    pub fn read(self, from: u16, into: &mut [u8]) {
        raw::read(self.0.at(from), into);
    }

    #[inline(never)]
    pub fn write(self, to: u16, bytes: &[u8]) {
        raw::write(self.0.at(to), bytes);
    }

    pub fn get<T: FromBytes + IntoBytes>(self, from: u16) -> T {
        let mut value = T::new_zeroed();
        self.read(from, value.as_mut_bytes());
        value
    }

    pub fn put<T: IntoBytes + Immutable>(self, to: u16, value: &T) {
        self.write(to, value.as_bytes());
    }

    #[inline(never)]
    pub fn byte(self, at: u16) -> u8 {
        self.get(at)
    }

    #[inline(never)]
    pub fn word(self, at: u16) -> u16 {
        self.get(at)
    }

    #[inline(never)]
    pub fn set_byte(self, at: u16, value: u8) {
        self.put(at, &value);
    }

    #[inline(never)]
    pub fn set_word(self, at: u16, value: u16) {
        self.put(at, &value);
    }

    /// Lowest byte first, like LDIR.
    #[inline(never)]
    pub fn copy(self, from: u16, to: u16, length: u16) {
        raw::copy(self.0.at(from), self.0.at(to), length);
    }

    /// At least one byte.
    pub fn clear(self, start: u16, length: u16) {
        self.set_byte(start, 0);
        self.copy(start, start + 1, length - 1);
    }

    pub fn bytes(self, start: u16, length: u16) -> impl Iterator<Item = u8> {
        (0..length).map(move |index| self.byte(start.wrapping_add(index)))
    }
}
