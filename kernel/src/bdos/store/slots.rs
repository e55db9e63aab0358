//! The cache's bookkeeping: which sector each buffer holds.
//!
//! The buffers form two rings, so that streaming a file never pushes out its directory. A ring is
//! filled in order, which leaves neighbouring sectors in neighbouring buffers for one transfer.

use core::ops::Range;

use quartet_abi::Drive;

use super::volume::Signature;

pub type Slot = usize;

pub const SLOTS: Slot = 40;
pub const METADATA: Range<Slot> = 0..8;
pub const DATA: Range<Slot> = METADATA.end..SLOTS;

/// A sector of a drive. Consecutive sectors have consecutive keys.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Key(u32);

impl Key {
    const NONE: Key = Key(0);
    const SECTOR_BITS: u32 = 24;

    pub fn new(drive: Drive, sector: u32) -> Key {
        Key(u32::from(drive.code()) << Key::SECTOR_BITS | sector)
    }

    pub fn drive(self) -> Drive {
        Drive(((self.0 >> Key::SECTOR_BITS) as u8).wrapping_sub(1))
    }

    pub fn sector(self) -> u32 {
        self.0 % (1 << Key::SECTOR_BITS)
    }

    fn plus(self, sectors: usize) -> Key {
        Key(self.0 + sectors as u32)
    }
}

pub struct Slots {
    keys: [Key; SLOTS],
    /// One bit for each data slot that holds unwritten data.
    dirty: u32,
    /// The one metadata slot that may, and what it does to the directory's signature.
    pub edited: bool,
    pub edited_slot: Slot,
    pub edited_signature: Signature,
    /// The metadata slot used last, which is the likeliest to be wanted next.
    pub recent: Slot,
    /// The first slot of the block cleared last, which is about to be written.
    pub cleared: Slot,
    next_metadata: Slot,
    next_data: Slot,
    /// Slots at the top of the data ring that a large allocation vector has taken.
    pub lent: Slot,
}

impl Slots {
    pub const EMPTY: Slots = Slots {
        keys: [Key::NONE; SLOTS],
        dirty: 0,
        edited: false,
        edited_slot: 0,
        edited_signature: Signature::BLANK,
        recent: 0,
        cleared: 0,
        next_metadata: 0,
        next_data: 0,
        lent: 0,
    };

    pub fn key(&self, slot: Slot) -> Key {
        self.keys.get(slot).copied().unwrap_or(Key::NONE)
    }

    /// The slot that holds `key`. Otherwise, how many sectors from it on are not held, up to
    /// `limit`.
    #[inline(never)]
    pub fn find(&self, ring: Range<Slot>, key: Key, limit: usize) -> Result<Slot, usize> {
        let mut missing = limit as u32;
        for (index, held) in self.keys[ring.clone()].iter().enumerate() {
            let distance = held.0.wrapping_sub(key.0);
            if distance < missing {
                if distance == 0 {
                    return Ok(ring.start + index);
                }
                missing = distance;
            }
        }
        Err(missing as usize)
    }

    /// How many slots from `first` on hold consecutive sectors, up to `limit`.
    pub fn run(&self, first: Slot, limit: usize, only_dirty: bool) -> usize {
        let mut limit = limit;
        if only_dirty {
            limit = limit.min((self.dirty >> (first - DATA.start)).trailing_ones() as usize);
        }
        let mut wanted = self.key(first);
        let mut end = first;
        while end < SLOTS.min(first + limit) && self.keys[end] == wanted {
            wanted = wanted.plus(1);
            end += 1;
        }
        end - first
    }

    pub fn assign(&mut self, slots: Range<Slot>, first: Key) {
        for (index, key) in self.keys[slots].iter_mut().enumerate() {
            *key = first.plus(index);
        }
    }

    #[inline(never)]
    pub fn vacate(&mut self, slots: Range<Slot>) {
        self.keys[slots].fill(Key::NONE);
    }

    /// Forgets what a ring holds of a drive, but for unwritten data.
    pub fn forget_clean(&mut self, ring: Range<Slot>, drive: Drive) {
        for slot in ring {
            if self.key(slot).drive() == drive && !self.is_dirty(slot) {
                self.vacate(slot..slot + 1);
            }
        }
    }

    /// A buffer whose contents nobody will want.
    pub fn scratch(&mut self) -> Slot {
        let slots = self.next_metadata(1);
        self.vacate(slots.clone());
        slots.start
    }

    pub fn next_metadata(&mut self, wanted: usize) -> Range<Slot> {
        let start = if self.next_metadata + wanted > METADATA.end { 0 } else { self.next_metadata };
        self.next_metadata = METADATA.end.min(start + wanted);
        start..self.next_metadata
    }

    /// The next data slots for up to `wanted` sectors from `key` on. They may be dirty.
    pub fn next_data(&mut self, key: Key, wanted: usize) -> Range<Slot> {
        let end = DATA.end - self.lent;
        let mut start = self.next_data.max(DATA.start);
        // A lone reader has done with what came before. With several, each keeps part of a track.
        let continues = self.key(start - 1).plus(1) == key;
        let least = if continues { wanted } else { wanted.div_ceil(2) };
        if start + least > end {
            start = DATA.start;
        }
        self.next_data = end.min(start + wanted);
        start..self.next_data
    }

    /// Lets a new batch of writes have the whole ring without a break.
    pub fn begin_writing(&mut self) {
        if self.dirty == 0 {
            self.next_data = DATA.start;
        }
    }

    fn bits(slots: &Range<Slot>) -> u32 {
        (u32::MAX >> (DATA.len() - slots.len())) << (slots.start - DATA.start)
    }

    pub fn is_dirty(&self, slot: Slot) -> bool {
        DATA.contains(&slot) && self.dirty >> (slot - DATA.start) & 1 != 0
    }

    pub fn any_dirty(&self, slots: &Range<Slot>) -> bool {
        self.dirty & Slots::bits(slots) != 0
    }

    pub fn mark_dirty(&mut self, slots: &Range<Slot>) {
        self.dirty |= Slots::bits(slots);
    }

    pub fn mark_clean(&mut self, slots: &Range<Slot>) {
        self.dirty &= !Slots::bits(slots);
    }

    /// The lowest slot with unwritten data of a drive.
    pub fn first_dirty(&self, drive: Drive) -> Option<Slot> {
        let mut rest = self.dirty;
        let mut slot = DATA.start;
        while rest != 0 {
            if rest & 1 != 0 && self.key(slot).drive() == drive {
                return Some(slot);
            }
            rest >>= 1;
            slot += 1;
        }
        None
    }
}
