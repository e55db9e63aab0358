//! A file's chain of clusters. An open file remembers one run of consecutive clusters; a new run
//! stays out of the table until it is committed.
//!
//! A long chain is cut into equal *stretches*, and a note keeps the first cluster of each that has
//! been passed, so that a seek follows the table for one stretch at most.

use core::mem::offset_of;

use quartet_abi::FarPtr;
use quartet_abi::file_error::Fault;
use quartet_disk_formats::fat::table::{END_OF_CHAIN, FREE};

use crate::store::notes::Topic;
use crate::store::{File, Result, Store};
use quartet_machine::Memory;
use quartet_machine::disk::{Disks, SECTOR};
use quartet_optional::disks;

const STRETCHES: usize = 240;
/// The shortest stretch has `1 << SHORTEST` clusters.
const SHORTEST: u8 = 3;
/// A seek over no more clusters than this needs no note.
const NEAR: u16 = 64;
const WORD_BITS: u16 = u16::BITS as u16;

/// The layout of a chain's note.
#[repr(C)]
struct Milestones {
    /// 0 if unknown.
    clusters: [u16; STRETCHES],
    /// A bit for each stretch that runs without a gap into the next.
    straight: [u16; STRETCHES / WORD_BITS as usize],
}

const _: () = assert!(size_of::<Milestones>() <= SECTOR as usize);
const CLUSTERS: usize = offset_of!(Milestones, clusters);
const STRAIGHT: usize = offset_of!(Milestones, straight);

/// A file's clusters.
#[derive(Clone, Copy)]
pub struct Chain {
    /// 0 if it has none.
    pub first: u16,
    /// The run begins at the file's cluster number `start`, which is the disk's `cluster`.
    pub start: u16,
    pub cluster: u16,
    pub length: u16,
    /// The run is not in the table yet, and is to follow `tail`, or begin the file if that is 0.
    pub unlinked: bool,
    pub tail: u16,
    /// The file's stamp when it was opened, for its FCB.
    pub stamp: [u8; 4],
    pub hidden: bool,
    pub has_password: bool,
}

impl Chain {
    pub const EMPTY: Chain = Chain {
        first: 0,
        start: 0,
        cluster: 0,
        length: 0,
        unlinked: false,
        tail: 0,
        stamp: [0; 4],
        hidden: false,
        has_password: false,
    };

    /// Whether the file's cluster number `wanted` is in a run that is not in the table yet.
    pub fn has_waiting(&self, wanted: u16) -> bool {
        self.unlinked && wanted < self.start + self.length
    }

    /// Gives up such a run if it starts at the file's cluster number `unused`, and so has no data.
    pub(super) fn drop_if_from(&mut self, unused: u16) {
        if self.unlinked && self.start == unused {
            let first = if unused == 0 { 0 } else { self.first };
            *self = Chain { first, stamp: self.stamp, hidden: self.hidden, ..Chain::EMPTY };
        }
    }

    /// How many clusters from `cluster` on lie before such a run.
    pub(super) fn room_before(&self, cluster: u16) -> u16 {
        if self.unlinked && cluster < self.cluster + self.length {
            self.cluster.saturating_sub(cluster)
        } else {
            u16::MAX
        }
    }
}

impl<M: Memory, D: Disks> Store<M, D> {
    /// Moves to the run that holds the file's cluster number `wanted`, and gives that cluster.
    pub(super) fn seek_cluster(&mut self, file: &mut File, wanted: u16) -> Result<u16> {
        if wanted.wrapping_sub(file.chain.start) >= file.chain.length {
            if file.chain.unlinked {
                self.commit(file)?;
            }
            let clusters = self.clusters_for(file.size);
            self.walk_to(&mut file.chain, wanted, clusters)?;
        }
        Ok(file.chain.cluster + (wanted - file.chain.start))
    }

    fn walk_to(&mut self, chain: &mut Chain, wanted: u16, clusters: u16) -> Result {
        // A chain longer than the disk runs in a circle.
        if !self.is_cluster(chain.first) || wanted >= clusters.min(self.volume.layout.units) {
            return Err(Fault::Damaged);
        }
        if wanted < chain.start || chain.length == 0 {
            (chain.start, chain.cluster, chain.length) = (0, chain.first, 1);
        }
        let is_far = wanted - chain.start >= chain.length.saturating_add(NEAR);
        let mut noted = None;
        if is_far || !self.slots.notes().is_empty() {
            let leap = |it: &mut Self| it.use_milestones(chain, wanted, clusters, is_far);
            noted = disks::run(self, leap).transpose()?.flatten();
        }
        while wanted - chain.start >= chain.length {
            let (number, last) = (chain.start + chain.length, chain.cluster + chain.length - 1);
            let next = self.next_cluster(last)?;
            if !self.is_cluster(next) {
                return Err(Fault::Damaged);
            }
            if next == last + 1 {
                chain.length += 1;
            } else {
                (chain.start, chain.cluster, chain.length) = (number, next, 1);
            }
            if let Some((note, shift)) = noted.filter(|it| number & ((1 << it.1) - 1) == 0) {
                disks::run(self, |it| it.pass_milestone(chain, note, shift));
            }
        }
        Ok(())
    }

    /// Gives the chain's note, which is made if the way `is_far`, and the shift of its stretches.
    fn use_milestones(
        &mut self,
        chain: &mut Chain,
        wanted: u16,
        clusters: u16,
        is_far: bool,
    ) -> Result<Option<(FarPtr, u8)>> {
        let mut shift = SHORTEST;
        while usize::from(clusters >> shift) >= STRETCHES {
            shift += 1;
        }
        let topic = Topic::milestones(chain.first, shift);
        let mut note = self.note(topic);
        if note.is_none() && is_far {
            note = self.new_note(topic)?;
        }
        Ok(note.inspect(|&note| self.leap(chain, note, wanted, shift)).map(|note| (note, shift)))
    }

    /// Moves to the last known milestone up to cluster number `wanted`, if that is progress.
    fn leap(&self, chain: &mut Chain, note: FarPtr, wanted: u16, shift: u8) {
        self.set_noted(note, CLUSTERS, 0, chain.first);
        let mut stretch = wanted >> shift;
        while stretch != 0 && self.noted(note, CLUSTERS, stretch) == 0 {
            stretch -= 1;
        }
        let is_straight =
            self.noted(note, STRAIGHT, stretch / WORD_BITS) >> (stretch % WORD_BITS) & 1 != 0;
        let (start, length) = (stretch << shift, if is_straight { 1 << shift } else { 1 });
        if start + length > chain.start + chain.length {
            (chain.start, chain.length) = (start, length);
            chain.cluster = self.noted(note, CLUSTERS, stretch);
        }
    }

    /// The run has just reached the first cluster of a stretch.
    fn pass_milestone(&self, chain: &Chain, note: FarPtr, shift: u8) {
        let stretch = (chain.start + chain.length - 1) >> shift;
        self.set_noted(note, CLUSTERS, stretch, chain.cluster + chain.length - 1);
        if chain.length > 1 << shift {
            let (word, bit) = ((stretch - 1) / WORD_BITS, (stretch - 1) % WORD_BITS);
            self.set_noted(note, STRAIGHT, word, self.noted(note, STRAIGHT, word) | 1 << bit);
        }
    }

    /// Makes the run reach the file's cluster number `wanted`, or as near as it goes on.
    pub(super) fn lengthen_run(&mut self, file: &mut File, wanted: u16) -> Result {
        let end = self.clusters_for(file.size).min(wanted.saturating_add(1));
        let chain = &mut file.chain;
        while chain.start + chain.length < end {
            let next = chain.cluster + chain.length;
            if !self.is_cluster(next) || self.next_cluster(next - 1)? != next {
                break;
            }
            chain.length += 1;
        }
        Ok(())
    }

    /// Adds clusters of zeros to a file that has filled all that it has.
    pub(super) fn add_clusters(&mut self, file: &mut File) -> Result {
        let count = self.clusters_for(file.size);
        let tail = if count == 0 { 0 } else { self.seek_cluster(file, count - 1)? };
        let (cluster, taken) = self.find_free_run(tail, file)?;
        let continues = file.chain.unlinked && cluster == tail + 1;
        if file.chain.unlinked && !continues {
            self.commit(file)?;
        }
        self.clear_units(self.sector_of_cluster(cluster), taken)?;
        let chain = &mut file.chain;
        if !continues {
            *chain = Chain { start: count, cluster, length: 0, unlinked: true, tail, ..*chain };
        }
        chain.length += taken;
        if count == 0 {
            chain.first = cluster;
        }
        self.volume.rover = cluster;
        file.touch(&self.volume);
        Ok(())
    }

    /// Writes a new run into the table, as a chain of its own.
    pub(super) fn link_run(&mut self, chain: &Chain) -> Result {
        let last = chain.cluster + chain.length - 1;
        for cluster in chain.cluster..last {
            self.set_next_cluster(cluster, cluster + 1)?;
        }
        self.set_next_cluster(last, END_OF_CHAIN)
    }

    /// Frees up to `count` clusters of a chain.
    pub(super) fn free_chain(&mut self, mut cluster: u16, mut count: u16) -> Result {
        while count > 0 && self.is_cluster(cluster) {
            let next = self.next_cluster(cluster)?;
            self.set_next_cluster(cluster, FREE)?;
            self.volume.rover = self.volume.rover.min(cluster);
            cluster = next;
            count -= 1;
        }
        Ok(())
    }
}
