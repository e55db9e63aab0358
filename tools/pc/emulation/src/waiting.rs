//! Whether a status call reports redirected input.
//!
//! The kernel sees only the emulator, whose calls all look alike. So the emulator applies the
//! system's rule itself, to the state of its program.

use crate::memory::Memory;
use quartet_waiting::{Poll, Rule, Verdict, Watch, digest, mix};

#[derive(Default)]
pub struct Waiting {
    watch: Watch,
    /// Since the last call of another kind.
    polls: u16,
    /// It has been told that there is a key, and has not read it yet.
    is_promised: bool,
    /// It has read without asking, so it has a better way to wait than to count.
    can_block: bool,
}

impl Waiting {
    /// `memory` is where the program keeps its variables.
    #[inline(never)]
    pub fn ask(&mut self, registers: &[u8], memory: Memory) -> bool {
        self.polls = self.polls.wrapping_add(1);
        let poll = Poll { time: self.polls, follows_poll: true, place: digest(0, registers) };
        self.is_promised |= match self.watch.judge(&Rule::EMULATED, poll, || sum(memory)) {
            Verdict::Working => false,
            Verdict::Presumed => !self.can_block,
            Verdict::Waiting => true,
        };
        self.is_promised
    }

    pub fn note_read(&mut self) {
        self.can_block |= !core::mem::take(&mut self.is_promised);
        self.note_work();
    }

    pub fn note_work(&mut self) {
        (self.polls, self.watch) = Default::default();
    }
}

#[inline(never)]
fn sum(memory: Memory) -> u32 {
    const PAGE: u16 = 256;
    (0..PAGE).fold(0, |sum, page| {
        let words: [u32; PAGE as usize / 4] = memory.get(page * PAGE);
        words.iter().copied().fold(sum, mix)
    })
}
