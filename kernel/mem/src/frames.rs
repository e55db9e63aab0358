//! Where the pages of the 8086's kernel lie, when they give way to programs.
//!
//! A frame holds one page. Some frames are the pager's for good: the cache. The others are a stretch
//! of free memory, which grows as pages are fetched and shrinks as programs take it. When neither has
//! room, a page that has not been entered for a while gives up its frame.

use quartet_abi::bytecode::{MOST_PAGES, PAGE};
use quartet_abi::{Paragraphs, Segment};

/// In a page's place: its next entry must go through [`Frames::open`]. Frames start at multiples of
/// their size, so this bit is spare.
const CLOSED: u16 = 1;
const ABSENT: u16 = CLOSED;

#[repr(C)]
pub struct Frames {
    /// `enter_page` reads this.
    places: [u16; MOST_PAGES],
    /// How many pages may move.
    pages: u16,
    /// The frames in free memory, all of which hold a page; and that free memory.
    borrowed: Stretch,
    free: Stretch,
    /// The frames of the cache that have never held one.
    unused: Stretch,
    cache: Stretch,
    /// The page that was last considered for giving way.
    hand: u16,
}

#[derive(Clone, Copy, PartialEq, Eq)]
struct Stretch {
    start: u16,
    end: u16,
}

impl Stretch {
    const NONE: Stretch = Stretch { start: 0, end: 0 };

    /// The whole frames between two segments.
    fn within(start: Segment, end: Segment) -> Stretch {
        let end = end.0 & !(PAGE.0 - 1);
        Stretch { start: ((start.0 + PAGE.0 - 1) & !(PAGE.0 - 1)).min(end), end }
    }

    fn contains(self, place: u16) -> bool {
        self.start <= place && place < self.end
    }

    fn take_first(&mut self) -> Option<u16> {
        (self.start < self.end).then(|| {
            self.start += PAGE.0;
            self.start - PAGE.0
        })
    }
}

impl Frames {
    pub const NONE: Frames = Frames {
        places: [0; _],
        pages: 0,
        borrowed: Stretch::NONE,
        free: Stretch::NONE,
        unused: Stretch::NONE,
        cache: Stretch::NONE,
        hand: 0,
    };

    /// Notes that these pages lie one after another from `start`.
    pub fn put(&mut self, pages: core::ops::Range<u16>, mut start: Segment) {
        for page in pages {
            self.places[usize::from(page)] = start.0;
            start = start.plus(PAGE);
        }
    }

    pub fn page_at(&self, place: Segment) -> Option<usize> {
        self.places.iter().position(|&it| it == place.0 && it != 0)
    }

    /// Lets the first so many pages move. They lie one after another in free memory.
    pub fn start(&mut self, pages: u16, cache_start: Segment, cache_end: Segment) {
        self.pages = pages;
        self.borrowed = Stretch { start: self.places[0], end: self.places[0] + pages * PAGE.0 };
        self.free = self.borrowed;
        self.cache = Stretch::within(cache_start, cache_end);
        self.unused = self.cache;
    }

    /// Drops the pages that lie in any other free memory.
    pub fn use_free_memory(&mut self, start: Segment, end: Segment) {
        self.free = Stretch::within(start, end);
        let before = self.borrowed;
        let start = before.start.max(self.free.start);
        self.borrowed = Stretch { start, end: before.end.min(self.free.end).max(start) };
        if self.borrowed != before && before.start != before.end {
            for place in self.places.iter_mut().take(self.pages.into()) {
                if before.contains(*place) && !self.borrowed.contains(*place) {
                    *place = ABSENT;
                }
            }
        }
    }

    /// Makes a page ready to run. Gives its frame if its bytes have yet to be put there.
    pub fn open(&mut self, page: u16) -> Option<Segment> {
        let is_absent = self.places[usize::from(page)] == ABSENT;
        let frame = is_absent.then(|| self.empty_frame());
        let place = &mut self.places[usize::from(page)];
        *place = frame.unwrap_or(*place & !CLOSED);
        frame.map(Segment)
    }

    fn empty_frame(&mut self) -> u16 {
        if self.borrowed.start == self.borrowed.end {
            self.borrowed = Stretch { start: self.free.end, end: self.free.end };
        }
        if self.borrowed.end < self.free.end {
            self.borrowed.end += PAGE.0;
            return self.borrowed.end - PAGE.0;
        }
        if self.borrowed.start > self.free.start {
            self.borrowed.start -= PAGE.0;
            return self.borrowed.start;
        }
        self.unused.take_first().unwrap_or_else(|| self.evict())
    }

    /// Closes each page that it passes, and takes the first that has stayed closed since last time.
    fn evict(&mut self) -> u16 {
        loop {
            self.hand = if self.hand + 1 < self.pages { self.hand + 1 } else { 0 };
            let place = &mut self.places[usize::from(self.hand)];
            if *place & CLOSED != 0 && *place != ABSENT {
                return core::mem::replace(place, ABSENT) & !CLOSED;
            }
            *place |= CLOSED;
        }
    }

    /// The memory that, wherever it starts, would give every page a frame for good.
    pub fn shortfall(&self) -> Paragraphs {
        Paragraphs((self.pages + 1) * PAGE.0 - (self.cache.end - self.cache.start))
    }

    /// Takes that memory, and has `fetch` fill its frames. No page moves after this.
    pub fn keep_all(&mut self, start: Segment, mut fetch: impl FnMut(u16, Segment)) {
        let mut added = Stretch::within(start, start.plus(self.shortfall()));
        for page in 0..core::mem::take(&mut self.pages) {
            let place = &mut self.places[usize::from(page)];
            *place &= !CLOSED;
            if !self.cache.contains(*place) {
                let frame = self.unused.take_first().or_else(|| added.take_first());
                *place = frame.expect("the shortfall has been made up");
                fetch(page, Segment(*place));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    extern crate std;
    use super::*;
    use std::collections::HashMap;

    const PAGES: u16 = 40;
    const CACHE: (Segment, Segment) = (Segment(0x1000), Segment(0x1000 + 6 * PAGE.0));
    const TOP: u16 = 0x3000;

    /// The frames, and which page's bytes are at each segment.
    struct Machine(Frames, HashMap<u16, u16>);

    impl Machine {
        fn new() -> Machine {
            let (mut frames, first) = (Frames::NONE, TOP - PAGES * PAGE.0);
            frames.put(0..PAGES, Segment(first));
            frames.start(PAGES, CACHE.0, CACHE.1);
            Machine(frames, (0..PAGES).map(|page| (first + page * PAGE.0, page)).collect())
        }

        /// Programs overwrite all other memory.
        fn leave_free(&mut self, start: u16, end: u16) {
            self.0.use_free_memory(Segment(start), Segment(end));
            self.1.retain(|&at, _| at < CACHE.1.0 || (start <= at && at + PAGE.0 <= end));
        }

        /// As `enter_page` does. Tells whether it took a fetch.
        fn enter(&mut self, page: u16) -> bool {
            let is_closed = self.0.places[usize::from(page)] & CLOSED != 0;
            let frame = is_closed.then(|| self.0.open(page)).flatten();
            self.1.extend(frame.map(|frame| (frame.0, page)));
            assert_eq!(self.1.get(&self.0.places[usize::from(page)]), Some(&page));
            frame.is_some()
        }
    }

    #[test]
    fn an_open_page_is_intact_and_in_memory_that_no_program_has() {
        let (mut machine, mut random) = (Machine::new(), fastrand::Rng::with_seed(1));
        for _ in 0..400 {
            let start = random.u16(0x2000..=TOP);
            let end = random.u16(start..=TOP);
            machine.leave_free(start, end);
            for _ in 0..random.u8(..60) {
                machine.enter(random.u16(..PAGES));
            }
            let mut places = machine.1.keys();
            assert!(places.all(|&at| at < CACHE.1.0 || (start <= at && at + PAGE.0 <= end)));
        }
    }

    #[test]
    fn with_enough_free_memory_no_page_is_fetched_twice() {
        let mut machine = Machine::new();
        machine.leave_free(TOP, TOP);
        machine.leave_free(0x2001, 0x2fff);
        assert!((0..PAGES).all(|page| machine.enter(page)));
        assert!((0..PAGES).all(|page| !machine.enter(page)));
    }

    #[test]
    fn a_page_in_constant_use_keeps_its_frame() {
        let mut machine = Machine::new();
        machine.leave_free(TOP, TOP);
        let mut fetches = 0;
        for other in (1..PAGES).cycle().take(400) {
            fetches += u32::from(machine.enter(0));
            machine.enter(other);
        }
        assert!(fetches < 400 / 12, "{fetches} fetches, where taking turns would make {}", 400 / 6);
    }

    #[test]
    fn kept_pages_survive_whatever_programs_take() {
        let mut machine = Machine::new();
        machine.leave_free(TOP, TOP);
        (0..3).for_each(|page| _ = machine.enter(page));
        let (start, length) = (Segment(0x2003), machine.0.shortfall());
        let Machine(frames, memory) = &mut machine;
        frames.keep_all(start, |page, at| _ = memory.insert(at.0, page));
        let mut places = machine.1.keys();
        assert!(places.all(|&at| at < CACHE.1.0 || at + PAGE.0 <= start.0 + length.0));
        machine.0.use_free_memory(Segment(TOP), Segment(TOP));
        assert!((0..PAGES).all(|page| !machine.enter(page)));
    }
}
