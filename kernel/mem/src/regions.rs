//! A sorted table of the regions in use.
//!
//! A region lives until its last owner has let go. The kernel's cold code uses the highest large gap.
//!
//! Programs' regions overlap if they belong to different address spaces, which then take turns. All
//! others are *fixed*, overlap nothing, and lie in upper memory or gather at the two ends.

use crate::{Gaps, Spaces};
use core::ops::Range;
use heapless::Vec;
use quartet_abi::{Error, Paragraphs, Result, Segment};
use quartet_machine::{CodeStore, MAX_PROCESSES, ProcessId, ProcessSet};

const MAX_REGIONS: usize = 160;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    /// The kernel's buffers.
    System,
    /// A process's kernel stack, which it neither shares nor frees before it ends.
    Stack,
    /// A process's user data area and first stack.
    Uda,
    /// The groups of a running program.
    Image,
    /// A code group that other copies of the program may use.
    SharedCode,
    /// From a memory call or P_LOAD.
    Dynamic,
    /// It outlives its owner, and then anyone may free it.
    Sticky,
    /// DOS programs that have stayed on this console.
    Resident(u8),
}

#[derive(Clone, Copy, Debug)]
pub struct Region {
    pub start: Segment,
    pub end: Segment,
    pub owners: ProcessSet,
    pub purpose: Purpose,
    /// Those that need it in place. A fixed region has none, and only shared code has several.
    pub spaces: Spaces,
}

#[derive(Clone, Copy, Debug)]
pub struct Request {
    pub at: Option<Segment>,
    pub least: Paragraphs,
    pub most: Paragraphs,
}

pub struct Regions<C> {
    code: C,
    bottom: Segment,
    top: Segment,
    /// RAM above the display's, for fixed regions. Most machines have none.
    upper: Range<Segment>,
    /// What programs leave at the top, on a machine where they can take turns.
    reserve: Option<Paragraphs>,
    used: Vec<Region, MAX_REGIONS>,
    space_of: [Spaces; MAX_PROCESSES],
}

impl Purpose {
    /// Whether the kernel keeps the memory for a process, which therefore cannot free it.
    pub fn is_kept_for_process(self) -> bool {
        matches!(self, Purpose::Uda | Purpose::Stack)
    }

    /// Whether new memory for this can be put aside.
    pub fn may_move(self) -> bool {
        matches!(self, Purpose::Image | Purpose::Dynamic)
    }
}

impl Region {
    pub fn contains(&self, segment: Segment) -> bool {
        self.start <= segment && segment < self.end
    }

    pub fn length(&self) -> Paragraphs {
        Paragraphs(self.end.0 - self.start.0)
    }

    pub fn range(&self) -> Range<Segment> {
        self.start..self.end
    }

    pub fn overlaps(&self, range: &Range<Segment>) -> bool {
        self.start < range.end && range.start < self.end
    }
}

impl Request {
    pub fn exactly(length: Paragraphs) -> Request {
        Request { at: None, least: length, most: length }
    }

    pub fn at_most(most: Paragraphs) -> Request {
        Request { at: None, least: Paragraphs(1), most }
    }
}

impl<C: CodeStore> Regions<C> {
    pub const fn new(code: C) -> Regions<C> {
        let (bottom, top) = (Segment(0), Segment(0));
        let (upper, space_of) = (top..top, [Spaces::NONE; _]);
        Regions { code, bottom, top, upper, reserve: None, used: Vec::new(), space_of }
    }

    /// Sets the memory that there is to give out.
    pub fn set_bounds(&mut self, bottom: Segment, top: Segment) {
        (self.bottom, self.top) = (bottom, top);
    }

    pub fn bounds(&self) -> (Segment, Segment) {
        (self.bottom, self.top)
    }

    pub fn set_upper_memory(&mut self, upper: Range<Segment>) {
        self.upper = upper;
    }

    /// Keeps so much for fixed regions. What upper memory has left counts towards that.
    pub fn set_reserve(&mut self, length: Paragraphs) {
        let upper = self.find_upper(Request::at_most(length)).map_or(0, |it| it.1.0);
        self.reserve = Some(Paragraphs(length.0 - upper));
    }

    /// Makes up for what the kernel has taken for good, unless that lies below the reserve.
    pub fn restore_reserve(&mut self, taken: Range<Segment>) {
        if let Some(reserve) = &mut self.reserve
            && taken.start < self.top
        {
            let within = taken.end.0.saturating_sub(self.top.0 - reserve.0);
            reserve.0 += within.min(taken.end.0 - taken.start.0);
        }
    }

    pub fn has_reserve(&self) -> bool {
        self.reserve.is_some()
    }

    /// None for a process whose memory is all fixed.
    pub fn space_of(&self, process: ProcessId) -> Spaces {
        self.space_of[process.index()]
    }

    pub fn set_space(&mut self, process: ProcessId, space: Spaces) {
        self.space_of[process.index()] = space;
    }

    /// In the order of their starts.
    pub fn used(&self) -> &[Region] {
        &self.used
    }

    pub fn is_used(&self, range: Range<Segment>) -> bool {
        self.used.iter().any(|it| it.overlaps(&range))
    }

    /// The memory that no region has, from the bottom up.
    pub fn gaps(&self) -> Gaps<'_> {
        Gaps { regions: self.used.iter(), at: self.bottom, top: self.top, ignored: Spaces::NONE }
    }

    /// The highest gap of at least this length.
    fn last_gap(&self, length: Paragraphs) -> Option<Range<Segment>> {
        self.gaps().filter(|gap| gap.end.0 - gap.start.0 >= length.0).last()
    }

    /// Moves the cold code to the highest large gap. Call it whenever the map changes.
    pub fn move_cold_code(&self) {
        /// A gap that is worth moving to.
        const LARGE: Paragraphs = Paragraphs(0x300);
        const SEGMENT: Paragraphs = Paragraphs(0x1000);
        if !self.code.uses_free_memory() {
            return;
        }
        let lowest = self.bottom..self.used.first().map_or(self.top, |it| it.start.min(self.top));
        let upper = || {
            let found = self.find_upper(Request { at: None, least: LARGE, most: SEGMENT });
            found.ok().map(|(start, length)| start..start.plus(length))
        };
        let Range { start, end } = self.last_gap(LARGE).or_else(upper).unwrap_or(lowest);
        self.code.use_free_memory(start, end);
    }

    /// The lowest free place that has all that is wanted, else the largest that has enough.
    pub fn find(&self, request: Request) -> Result<(Segment, Paragraphs)> {
        self.gaps().choose(request)
    }

    /// The same in upper memory.
    pub fn find_upper(&self, request: Request) -> Result<(Segment, Paragraphs)> {
        Gaps { at: self.upper.start, top: self.upper.end, ..self.gaps() }.choose(request)
    }

    /// The same in upper memory, or else in the rest.
    pub fn find_for_kernel(&self, request: Request) -> Result<(Segment, Paragraphs)> {
        self.find_upper(request).or_else(|_| self.find(request))
    }

    /// As [`Regions::find`], but below the reserve, and as if the regions of some spaces were free.
    pub fn find_over(&self, ignored: Spaces, request: Request) -> Result<(Segment, Paragraphs)> {
        let top = Segment(self.top.0 - self.reserve.map_or(0, |it| it.0));
        Gaps { top, ignored, ..self.gaps() }.choose(request)
    }

    /// Makes a region at a place that has been found for it.
    pub fn take(
        &mut self,
        (start, length): (Segment, Paragraphs),
        owner: ProcessId,
        purpose: Purpose,
        may_move: bool,
    ) -> Result<()> {
        let spaces = if may_move { self.space_of(owner) } else { Spaces::NONE };
        let (end, owners) = (start.plus(length), ProcessSet::of(owner));
        self.insert(Region { start, end, owners, purpose, spaces })?;
        self.move_cold_code();
        Ok(())
    }

    /// A fixed region. Programs get theirs from `swap`.
    pub fn allocate(
        &mut self,
        request: Request,
        owner: ProcessId,
        purpose: Purpose,
    ) -> Result<(Segment, Paragraphs)> {
        let found = self.find(request)?;
        self.take(found, owner, purpose, false).and(Ok(found))
    }

    /// Where programs take turns, it lies below all of them or else as high as it can, so that it
    /// is in the way of none.
    pub fn allocate_exactly(
        &mut self,
        length: Paragraphs,
        owner: ProcessId,
        purpose: Purpose,
    ) -> Result<Segment> {
        let (mut start, _) = self.find_for_kernel(Request::exactly(length))?;
        if self.has_reserve()
            && self.used.iter().any(|it| it.start < start && !it.spaces.is_empty())
        {
            start = self.highest_place(length)?;
        }
        self.take((start, length), owner, purpose, false).and(Ok(start))
    }

    fn highest_place(&self, length: Paragraphs) -> Result<Segment> {
        if let Ok((start, _)) = self.find_upper(Request::exactly(length)) {
            return Ok(start);
        }
        Ok(Segment(self.last_gap(length).ok_or(Error::NoMemory)?.end.0 - length.0))
    }

    /// For the kernel's own use while programs come and go.
    pub fn allocate_high(&mut self, length: Paragraphs) -> Result<Segment> {
        let start = self.highest_place(length)?;
        self.take((start, length), ProcessId::IDLE, Purpose::System, false).and(Ok(start))
    }

    /// The same, but low if no program is in the way, so that the cold code need not move.
    pub fn allocate_for_good(&mut self, length: Paragraphs) -> Result<Segment> {
        if self.used.iter().any(|it| it.purpose == Purpose::Image) {
            return self.allocate_high(length);
        }
        self.allocate_exactly(length, ProcessId::IDLE, Purpose::System)
    }

    fn insert(&mut self, region: Region) -> Result<()> {
        let index = self.used.iter().take_while(|it| it.start < region.start).count();
        self.used.insert(index, region).map_err(|_| Error::NoMemoryDescriptor)
    }

    fn index_of(&self, owner: ProcessId, segment: Segment) -> Option<usize> {
        self.used.iter().position(|it| it.contains(segment) && it.owners.contains(owner))
    }

    pub fn owns(&self, owner: ProcessId, start: Segment, length: Paragraphs) -> bool {
        self.index_of(owner, start).is_some_and(|it| self.used[it].end.0 - start.0 >= length.0)
    }

    pub fn first_of(&self, owner: ProcessId, chosen: impl Fn(&Region) -> bool) -> Option<&Region> {
        self.used.iter().find(|it| it.owners.contains(owner) && chosen(it))
    }

    /// The region that `owner` has at `segment`.
    pub fn region_mut(&mut self, owner: ProcessId, segment: Segment) -> Option<&mut Region> {
        self.index_of(owner, segment).map(|index| &mut self.used[index])
    }

    /// Whether `segment` is in memory that the kernel keeps for a process.
    pub fn is_kernel_memory(&self, segment: Segment) -> bool {
        self.used.iter().any(|it| it.contains(segment) && it.purpose.is_kept_for_process())
    }

    pub fn free_from(&mut self, start: Segment, owner: ProcessId) -> Result<Option<Segment>> {
        self.release(start, owner).inspect(|_| self.move_cold_code())
    }

    /// Gives up a region from `start` to its end. Gives that end if the memory became free. What it
    /// holds is untouched until the cold code next moves.
    pub fn release(&mut self, start: Segment, owner: ProcessId) -> Result<Option<Segment>> {
        let index = self.index_of(owner, start).ok_or(Error::IllegalMemory)?;
        let whole = self.used[index];
        let mut tail = Region { start, ..whole };
        tail.owners.remove(owner);
        let stays = !tail.owners.is_empty() || tail.purpose == Purpose::Sticky;
        if stays && tail.purpose == Purpose::SharedCode && !tail.spaces.is_empty() {
            tail.spaces =
                tail.owners.members().fold(Spaces::NONE, |all, it| all | self.space_of(it));
        }
        if start > whole.start {
            if stays {
                self.insert(tail)?;
            }
            self.used[index].end = start;
        } else if stays {
            self.used[index] = tail;
        } else {
            self.used.remove(index);
        }
        Ok((!stays).then_some(whole.end))
    }

    /// Drops a region of a space, whoever owns it.
    pub fn withdraw(&mut self, start: Segment, space: Spaces) {
        if let Some(index) = self.used.iter().position(|it| it.start == start && it.spaces == space)
        {
            self.used.remove(index);
            self.move_cold_code();
        }
    }

    fn is_alone(&self, region: &Region) -> bool {
        self.used.iter().filter(|it| it.overlaps(&region.range())).count() == 1
    }

    /// Makes the chosen regions fixed, but for those that overlap another.
    pub fn fix(&mut self, is_chosen: impl Fn(&Region) -> bool) {
        for index in 0..self.used.len() {
            if is_chosen(&self.used[index]) && self.is_alone(&self.used[index]) {
                self.used[index].spaces = Spaces::NONE;
            }
        }
    }

    /// Makes `child` an owner of all that `parent` owns.
    pub fn share(&mut self, parent: ProcessId, child: ProcessId) {
        for region in self.used.iter_mut().filter(|region| region.owners.contains(parent)) {
            if region.purpose != Purpose::Stack {
                region.owners.insert(child);
            }
        }
    }

    /// Lets other copies of a program find the code at `start`.
    pub fn offer_code(&mut self, start: Segment, owner: ProcessId) {
        if let Some(region) = self.region_mut(owner, start) {
            region.purpose = Purpose::SharedCode;
        }
    }

    /// Makes `owner` an owner of the next shared code above `after` that is long enough, is in no
    /// other's way, and belongs to no space that is `away`.
    pub fn join_shared_code(
        &mut self,
        after: Segment,
        least: Paragraphs,
        owner: ProcessId,
        away: Spaces,
    ) -> Option<(Segment, Paragraphs)> {
        let space = self.space_of(owner);
        let index = self.used.iter().position(|it| {
            it.purpose == Purpose::SharedCode
                && it.start > after
                && it.length() >= least
                && !it.spaces.meets(away)
                && self.is_alone(it)
        })?;
        let region = &mut self.used[index];
        region.owners.insert(owner);
        let is_fixed = space.is_empty() || region.spaces.is_empty();
        region.spaces = if is_fixed { Spaces::NONE } else { region.spaces | space };
        Some((region.start, region.length()))
    }

    pub fn make_sticky(&mut self, owner: ProcessId) {
        for region in self.used.iter_mut().filter(|region| region.owners.contains(owner)) {
            if !region.purpose.is_kept_for_process() {
                region.purpose = Purpose::Sticky;
            }
        }
    }

    /// Turns the sticky region at `start` into one that `claimant` can free, unless its owner is
    /// another process that still runs.
    pub fn claim_sticky(&mut self, start: Segment, claimant: ProcessId) {
        for region in self.used.iter_mut().filter(|region| region.start == start) {
            let is_open = region.owners.is_empty() || region.owners.contains(claimant);
            if region.purpose == Purpose::Sticky && is_open {
                region.purpose = Purpose::Dynamic;
                region.owners.insert(claimant);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use core::cell::Cell;

    const PARENT: ProcessId = ProcessId::new(1).unwrap();
    const CHILD: ProcessId = ProcessId::new(36).unwrap();

    type Regions = super::Regions<Offer>;

    /// Notes the memory that it was offered.
    #[derive(Default)]
    struct Offer(Cell<(u16, u16)>);

    impl CodeStore for Offer {
        fn use_free_memory(&self, start: Segment, end: Segment) {
            self.0.set((start.0, end.0));
        }

        fn missing_code(&self, _: quartet_machine::Parts) -> Option<quartet_machine::MissingCode> {
            None
        }

        fn accept_code(&self, _: quartet_machine::Parts, _: Segment) -> bool {
            false
        }
    }

    fn memory() -> Regions {
        Regions { bottom: Segment(0x1000), top: Segment(0x2000), ..Regions::new(Offer::default()) }
    }

    fn take(regions: &mut Regions, length: u16) -> Result<Segment> {
        regions.allocate_exactly(Paragraphs(length), PARENT, Purpose::Dynamic)
    }

    fn largest(regions: &Regions) -> u16 {
        regions.find(Request::at_most(Paragraphs(0xffff))).map_or(0, |found| found.1.0)
    }

    #[test]
    fn freed_neighbours_are_one_gap_again() {
        let mut regions = memory();
        let starts = [0x400, 0x400, 0x800].map(|length| take(&mut regions, length).unwrap());
        assert_eq!(take(&mut regions, 1), Err(Error::NoMemory));
        regions.free_from(starts[0], PARENT).unwrap();
        assert_eq!(largest(&regions), 0x400);
        regions.free_from(starts[1], PARENT).unwrap();
        assert_eq!(largest(&regions), 0x800);
    }

    #[test]
    fn shared_memory_stays_until_its_last_owner_lets_go() {
        let mut regions = memory();
        let start = take(&mut regions, 0x1000).unwrap();
        regions.share(PARENT, CHILD);
        let tail = start.plus(Paragraphs(0xc00));
        assert_eq!(regions.free_from(tail, PARENT), Ok(None));
        assert_eq!(regions.free_from(tail, PARENT), Err(Error::IllegalMemory));
        assert_eq!(regions.free_from(tail, CHILD), Ok(Some(Segment(0x2000))));
        assert_eq!(largest(&regions), 0x400);
    }

    #[test]
    fn an_absolute_request_stops_at_the_next_region() {
        let mut regions = memory();
        let at =
            |segment| Request { at: Some(Segment(segment)), ..Request::at_most(Paragraphs(0x900)) };
        let granted = regions.allocate(at(0x1800), PARENT, Purpose::Dynamic);
        assert_eq!(granted, Ok((Segment(0x1800), Paragraphs(0x800))));
        assert_eq!(regions.find(at(0x1700)), Ok((Segment(0x1700), Paragraphs(0x100))));
        assert_eq!(regions.find(at(0x1900)), Err(Error::NoMemory));
        assert_eq!(regions.find(at(0x0fff)), Err(Error::NoMemory));
    }

    #[test]
    fn cold_code_is_offered_only_free_memory() {
        let mut regions = memory();
        let first = take(&mut regions, 0x500).unwrap();
        assert_eq!(regions.code.0.get(), (0x1500, 0x2000));
        regions.allocate_high(Paragraphs(0x10)).unwrap();
        assert_eq!(regions.code.0.get(), (0x1500, 0x1ff0));
        take(&mut regions, 0xa00).unwrap();
        assert_eq!(regions.code.0.get(), (0x1000, 0x1000));
        regions.release(first, PARENT).unwrap();
        assert_eq!(regions.code.0.get(), (0x1000, 0x1000));
        regions.move_cold_code();
        assert_eq!(regions.code.0.get(), (0x1000, 0x1500));
    }

    #[test]
    fn fixed_regions_keep_clear_of_all_programs_that_take_turns() {
        let mut regions = memory();
        regions.set_reserve(Paragraphs(0x100));
        regions.set_space(PARENT, Spaces::of(0));
        regions.set_space(CHILD, Spaces::of(1));
        assert_eq!(take(&mut regions, 0x10), Ok(Segment(0x1000)));
        regions.take((Segment(0x1010), Paragraphs(0x800)), PARENT, Purpose::Image, true).unwrap();
        assert_eq!(take(&mut regions, 0x10), Ok(Segment(0x1ff0)));
        let all = Request::at_most(Paragraphs(0xffff));
        assert_eq!(regions.find_over(Spaces::of(0), all), Ok((Segment(0x1010), Paragraphs(0xef0))));
        regions.take((Segment(0x1020), Paragraphs(0x100)), CHILD, Purpose::Image, true).unwrap();
        assert!(regions.gaps().eq(core::iter::once(Segment(0x1810)..Segment(0x1ff0))));
        assert_eq!(regions.find_over(Spaces::of(0), all), Ok((Segment(0x1120), Paragraphs(0xde0))));
    }

    #[test]
    fn upper_memory_takes_fixed_regions_and_the_reserve_as_far_as_it_goes() {
        let mut regions = memory();
        regions.set_upper_memory(Segment(0xd000)..Segment(0xd500));
        assert_eq!(take(&mut regions, 0x400), Ok(Segment(0xd000)));
        assert_eq!(largest(&regions), 0x1000);
        regions.set_reserve(Paragraphs(0x180));
        let all = Request::at_most(Paragraphs(0xffff));
        assert_eq!(regions.find_over(Spaces::NONE, all), Ok((Segment(0x1000), Paragraphs(0xf80))));
        assert_eq!(regions.allocate_high(Paragraphs(0x100)), Ok(Segment(0xd400)));
        assert_eq!(regions.allocate_high(Paragraphs(0x100)), Ok(Segment(0x1f00)));
    }

    #[test]
    fn code_that_lands_in_the_reserve_leaves_as_much_of_it_free() {
        let mut regions = memory();
        regions.set_reserve(Paragraphs(0x100));
        regions.restore_reserve(Segment(0x1000)..Segment(0x1040));
        let place = regions.allocate_high(Paragraphs(0x40)).unwrap();
        regions.restore_reserve(place..Segment(0x2000));
        let all = Request::at_most(Paragraphs(0xffff));
        assert_eq!(regions.find_over(Spaces::NONE, all), Ok((Segment(0x1000), Paragraphs(0xec0))));
    }

    #[test]
    fn a_full_table_is_refused_with_its_own_error() {
        let mut regions = memory();
        (0..MAX_REGIONS).for_each(|_| assert!(take(&mut regions, 1).is_ok()));
        assert_eq!(take(&mut regions, 1), Err(Error::NoMemoryDescriptor));
    }
}
