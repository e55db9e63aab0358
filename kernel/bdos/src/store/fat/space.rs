//! Finding and counting free clusters.
//!
//! A note keeps the number of free clusters in each *group* that has been counted, so a large
//! table is read once, and not at each question.

use core::ops::Range;

use quartet_abi::FarPtr;
use quartet_abi::bpb::FIRST_CLUSTER;
use quartet_abi::file_error::Fault;
use quartet_disk_formats::fat::table::FREE;

use crate::store::notes::Topic;
use crate::store::{File, Result, Store};
use quartet_machine::Memory;
use quartet_machine::disk::Disks;

/// As many as a sector of FAT16 has.
const GROUP: u16 = 256;
/// The note has a word for each group: 0 if it has not been counted, and else this plus the count.
const COUNTED: u16 = 1;

impl<M: Memory, D: Disks> Store<M, D> {
    fn last_cluster(&self) -> u16 {
        FIRST_CLUSTER - 1 + self.volume.layout.units
    }

    fn clusters_of(&self, group: u16) -> Range<u16> {
        let first = group * GROUP;
        first.max(FIRST_CLUSTER)..self.last_cluster().min(first + (GROUP - 1)) + 1
    }

    /// A table that is small enough gets no note.
    fn space_note(&mut self) -> Result<Option<FarPtr>> {
        match self.note(Topic::FREE_SPACE) {
            None if self.volume.layout.units > 2 * GROUP => {
                quartet_optional::disks::run(self, |it| it.new_note(Topic::FREE_SPACE))
                    .unwrap_or(Ok(None))
            }
            known => Ok(known),
        }
    }

    fn free_in_group(&mut self, note: Option<FarPtr>, group: u16) -> Result<u16> {
        if let Some(free) = note.and_then(|note| self.noted(note, 0, group).checked_sub(COUNTED)) {
            return Ok(free);
        }
        let free = self.count_free(self.clusters_of(group))?;
        if let Some(note) = note {
            self.set_noted(note, 0, group, COUNTED + free);
        }
        Ok(free)
    }

    /// The table has gained (1) or lost (-1) a free cluster.
    pub(super) fn count_freed(&self, cluster: u16, change: i16) {
        if let Some(note) = self.note(Topic::FREE_SPACE)
            && let count @ COUNTED.. = self.noted(note, 0, cluster / GROUP)
        {
            self.set_noted(note, 0, cluster / GROUP, count.wrapping_add_signed(change));
        }
    }

    /// Counts little further than `enough`.
    pub(in crate::store) fn free_clusters(&mut self, enough: u16) -> Result<u16> {
        let mut claimed = 0;
        for file in &self.files {
            if file.is_unsaved_on(&self.volume) && file.chain.unlinked {
                claimed += file.chain.length;
            }
        }
        let note = self.space_note()?;
        let (mut free, mut group) = (0u16, self.last_cluster() / GROUP + 1);
        while group > 0 && free.saturating_sub(claimed) < enough {
            group -= 1;
            free += self.free_in_group(note, group)?;
        }
        Ok(free.saturating_sub(claimed))
    }

    /// How many clusters from `first` on the file may take at once.
    fn free_run(&mut self, first: u16, file: &File) -> Result<u16> {
        if !self.is_cluster(first) || self.next_cluster(first)? != FREE {
            return Ok(0);
        }
        let mut most = self
            .units_ahead(self.sector_of_cluster(first), file)
            .min(file.chain.room_before(first));
        for other in &self.files {
            if other.is_unsaved_on(&self.volume) {
                most = most.min(other.chain.room_before(first));
            }
        }
        let mut length = most.min(1);
        while length < most
            && self.is_cluster(first + length)
            && self.next_cluster(first + length)? == FREE
        {
            length += 1;
        }
        Ok(length)
    }

    /// The start and length of the next run for a chain that ends at `tail`, or has none yet.
    pub(super) fn find_free_run(&mut self, tail: u16, file: &File) -> Result<(u16, u16)> {
        // A run that is still waiting is not in the table, so it grows without any joining.
        if tail != 0 && (file.chain.unlinked || self.joins_safely(tail, tail + 1)) {
            let length = self.free_run(tail + 1, file)?;
            if length != 0 {
                return Ok((tail + 1, length));
            }
        }
        match self.search_table(tail, file) {
            Err(Fault::DiskFull) if !self.joins_safely(tail, FIRST_CLUSTER) => {
                self.search_table(0, file)
            }
            found => found,
        }
    }

    fn search_table(&mut self, tail: u16, file: &File) -> Result<(u16, u16)> {
        let groups = self.last_cluster() / GROUP + 1;
        let (mut from, mut note) = (self.volume.rover, self.note(Topic::FREE_SPACE));
        if from == 0 {
            from = self.edge_of_use(from)?;
        }
        // Twice the rest of a group, then all of them.
        for attempt in 0..groups + 2 {
            let group = from / GROUP % groups;
            if note.is_none() || self.free_in_group(note, group)? != 0 {
                let clusters = self.clusters_of(group);
                for cluster in clusters.start.max(group * GROUP + from % GROUP)..clusters.end {
                    if self.next_cluster(cluster)? == FREE
                        && self.joins_safely(tail, cluster)
                        && let length @ 1.. = self.free_run(cluster, file)?
                    {
                        return Ok((cluster, length));
                    }
                }
            }
            from = (group + 1) % groups * GROUP;
            if attempt == 0 {
                from = self.edge_of_use(from)?;
            } else if attempt == 1 {
                note = self.space_note()?;
            }
        }
        Err(Fault::DiskFull)
    }

    /// Disks fill from the front, so halving finds where the free part begins, if there is one.
    fn edge_of_use(&mut self, from: u16) -> Result<u16> {
        let (mut low, mut high) = (from.max(FIRST_CLUSTER), self.last_cluster());
        if self.next_cluster(low)? == FREE || self.next_cluster(high)? != FREE {
            return Ok(from);
        }
        while high - low > 1 {
            let middle = low.midpoint(high);
            if self.next_cluster(middle)? == FREE { high = middle } else { low = middle }
        }
        Ok(high)
    }
}
