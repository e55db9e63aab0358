//! The cache's bookkeeping: which sector each buffer holds.
//!
//! The buffers form two rings, so that streaming a file never pushes out its directory. A ring is
//! filled in order, which leaves neighbouring sectors in neighbouring buffers for one transfer.
//! The data ring gives up its first buffers to notes, and its last to a large allocation vector.

use core::ops::Range;

use quartet_abi::Drive;

use super::volume::Signature;

pub type Slot = usize;

pub const SLOTS: Slot = 40;
pub const METADATA: Range<Slot> = 0..8;
pub const DATA: Range<Slot> = METADATA.end..SLOTS;
/// Where memory is short, the data ring holds just a track of a 1440K disk.
pub const FEWEST_SLOTS: Slot = DATA.start + 18;
/// What notes leave to the data ring in any case.
const SHORTEST_RING: Slot = 8;
/// A directory beyond its index is read again at each search, which costs more than a short ring.
const MOST_NOTES: Slot = 20;

/// A sector of a drive, or a note on it. Consecutive sectors have consecutive keys.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Key(u32);

impl Key {
    const NONE: Key = Key(0);
    const SECTOR_BITS: u32 = 26;
    const NOTE: u32 = 1 << 25;
    const NUMBER_BITS: u32 = 9;

    pub fn new(drive: Drive, sector: u32) -> Key {
        Key(u32::from(drive.code()) << Key::SECTOR_BITS | sector)
    }

    pub fn of_note(drive: Drive, owner: u16, number: u16) -> Key {
        Key::new(drive, Key::NOTE | u32::from(owner) << Key::NUMBER_BITS | u32::from(number))
    }

    pub fn has_owner_of(self, note: Key) -> bool {
        (self.0 ^ note.0) >> Key::NUMBER_BITS == 0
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
    /// The data ring, as notes and the allocation vector leave it.
    ring: Range<Slot>,
    /// The note that gave way last.
    victim: Slot,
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
        ring: DATA,
        victim: DATA.start,
    };

    pub fn key(&self, slot: Slot) -> Key {
        self.keys.get(slot).copied().unwrap_or(Key::NONE)
    }

    pub fn ring(&self) -> Range<Slot> {
        self.ring.clone()
    }

    /// The slots from `end` on, which must be clean, are wanted for something else.
    pub fn end_ring_at(&mut self, end: Slot) {
        self.vacate(end..SLOTS);
        self.ring.end = end;
        let start = self.ring.start.min(end - SHORTEST_RING).max(DATA.start);
        self.vacate(start..self.ring.start);
        self.ring.start = start;
    }

    pub fn notes(&self) -> Range<Slot> {
        DATA.start..self.ring.start
    }

    /// A slot for a note, which may be the first of the ring and so dirty. The notes of one owner
    /// do not push each other out, or a directory too large for its index would never have one.
    pub fn room_for_note(&mut self, key: Key) -> Option<Slot> {
        let notes = self.notes();
        if let Some(slot) = notes.clone().find(|&slot| self.key(slot) == Key::NONE) {
            return Some(slot);
        }
        if notes.len() < MOST_NOTES && self.ring.len() > SHORTEST_RING {
            return Some(notes.end);
        }
        for _ in notes.clone() {
            self.victim = if self.victim + 1 < notes.end { self.victim + 1 } else { notes.start };
            if !self.key(self.victim).has_owner_of(key) {
                return Some(self.victim);
            }
        }
        None
    }

    pub fn assign_note(&mut self, slot: Slot, key: Key) {
        self.ring.start = self.ring.start.max(slot + 1);
        self.assign(slot..slot + 1, key);
    }

    /// The slot that holds `key`. Otherwise, how many sectors from it on are not held, up to
    /// `limit`.
    pub fn find(&self, ring: Range<Slot>, key: Key, limit: usize) -> Result<Slot, usize> {
        let mut missing = limit as u32;
        let mut keys = self.keys.get(ring.clone()).unwrap_or_default();
        while let [held, rest @ ..] = keys {
            let distance = held.0.wrapping_sub(key.0);
            if distance < missing {
                core::hint::cold_path();
                if distance == 0 {
                    return Ok(ring.end - keys.len());
                }
                missing = distance;
            }
            keys = rest;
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

    pub fn vacate(&mut self, slots: Range<Slot>) {
        self.keys[slots].fill(Key::NONE);
    }

    /// Forgets what a ring holds of a drive, but for unwritten data.
    pub fn forget_clean(&mut self, ring: Range<Slot>, drive: Drive) {
        for slot in ring {
            if self.key(slot).drive() == drive
                && !self.is_dirty(slot)
                && let Some(key) = self.keys.get_mut(slot)
            {
                *key = Key::NONE;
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

    /// Whether the sectors that last came into the data ring lead up to `key`, as they do while one
    /// file is read or written in sequence, and nothing else.
    pub fn continues_at(&self, key: Key) -> bool {
        self.key(self.next_data.wrapping_sub(1)).plus(1) == key
    }

    /// The next data slots for up to `wanted` sectors from `key` on. They may be dirty.
    pub fn next_data(&mut self, key: Key, wanted: usize) -> Range<Slot> {
        while self.ring.start > DATA.start && self.key(self.ring.start - 1) == Key::NONE {
            self.ring.start -= 1;
        }
        let end = self.ring.end;
        let mut start = self.next_data.max(self.ring.start);
        // A lone reader has done with what came before. With several, each keeps part of a track.
        let least = if self.continues_at(key) { wanted } else { wanted.div_ceil(2) };
        if start + least > end {
            start = self.ring.start;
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
