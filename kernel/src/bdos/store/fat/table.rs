//! The file allocation table. An open file remembers one run of consecutive clusters; a new run
//! stays out of the table until it is committed.

use quartet_abi::FarPtr;
use quartet_abi::file_error::Fault;

use super::boot_sector::MOST_FAT12_CLUSTERS;
use crate::bdos::store::{File, Result, Store};
use crate::machine::Memory;
use crate::machine::disk::{Disks, SECTOR};

const FREE: u16 = 0;
pub const FIRST_CLUSTER: u16 = 2;
pub const END_OF_CHAIN: u16 = 0xFFFF;
const FAT12_MASK: u16 = 0xFFF;
const SECTOR_BYTES: u32 = SECTOR as u32;
/// Bounds the work of looking ahead along a chain.
const LONGEST_RUN: u16 = 256;
/// Sectors of the table read at once.
const READ_AHEAD: u16 = 3;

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
    };

    /// Whether the file's cluster number `wanted` is in a run that is not in the table yet.
    pub fn has_waiting(&self, wanted: u16) -> bool {
        self.unlinked && wanted < self.start + self.length
    }

    /// How many clusters from `cluster` on lie before such a run.
    fn room_before(&self, cluster: u16) -> u16 {
        if self.unlinked && cluster < self.cluster + self.length {
            self.cluster.saturating_sub(cluster)
        } else {
            u16::MAX
        }
    }
}

impl<M: Memory, D: Disks> Store<M, D> {
    pub(super) fn is_cluster(&self, cluster: u16) -> bool {
        cluster.wrapping_sub(FIRST_CLUSTER) < self.volume.layout.units
    }

    pub(super) fn sector_of_cluster(&self, cluster: u16) -> u32 {
        self.volume.layout.data
            + (u32::from(cluster - FIRST_CLUSTER) << self.volume.layout.unit_shift)
    }

    fn table_sector(&self, offset: u32) -> u32 {
        u32::from(self.volume.layout.fat) + offset / SECTOR_BYTES
    }

    fn table_byte(&mut self, offset: u32) -> Result<FarPtr> {
        let left = self.volume.layout.sectors_per_fat - (offset / SECTOR_BYTES) as u16;
        let slot = self.metadata(self.table_sector(offset), left.min(READ_AHEAD).into())?;
        Ok(self.workspace.buffer(slot).plus(offset as u16 % SECTOR))
    }

    /// The two bytes that hold a cluster's entry. In FAT12 they may lie in different sectors.
    fn table_word(&mut self, offset: u32) -> Result<u16> {
        let place = self.table_byte(offset)?;
        let mut bytes = self.memory.word(place).to_le_bytes();
        if offset as u16 % SECTOR == SECTOR - 1 {
            let place = self.table_byte(offset + 1)?;
            bytes[1] = self.memory.byte(place);
        }
        Ok(u16::from_le_bytes(bytes))
    }

    /// The offset of those bytes in the table, and the entry's shift and mask within them.
    fn place_in_table(&self, cluster: u16) -> (u32, u16, u16) {
        if self.volume.layout.units > MOST_FAT12_CLUSTERS {
            (u32::from(cluster) * 2, 0, u16::MAX)
        } else {
            ((cluster + cluster / 2).into(), cluster % 2 * 4, FAT12_MASK)
        }
    }

    pub(in crate::bdos::store) fn next_cluster(&mut self, cluster: u16) -> Result<u16> {
        let (offset, shift, mask) = self.place_in_table(cluster);
        Ok(self.table_word(offset)? >> shift & mask)
    }

    pub(super) fn set_next_cluster(&mut self, cluster: u16, next: u16) -> Result {
        let (offset, shift, mask) = self.place_in_table(cluster);
        let word = self.table_word(offset)? & !(mask << shift) | (next & mask) << shift;
        let [low, high] = word.to_le_bytes();
        // A power cut may fall between the two bytes. In this order, the half-changed end of a
        // chain lies beyond any floppy's clusters, and so leads into no other file.
        if next == END_OF_CHAIN {
            self.set_table_byte(offset + 1, high)?;
            self.set_table_byte(offset, low)
        } else {
            self.set_table_byte(offset, low)?;
            self.set_table_byte(offset + 1, high)
        }
    }

    fn set_table_byte(&mut self, offset: u32, byte: u8) -> Result {
        let sector = self.edit_metadata(self.table_sector(offset))?;
        self.memory.set_byte(sector.plus(offset as u16 % SECTOR), byte);
        Ok(())
    }

    /// How many clusters `size` bytes take.
    pub(super) fn clusters_for(&self, size: u32) -> u16 {
        size.div_ceil(1 << self.volume.layout.byte_shift()).min(u16::MAX.into()) as u16
    }

    /// Moves to the run that holds the file's cluster number `wanted`, and gives that cluster.
    pub(super) fn seek_cluster(&mut self, file: &mut File, wanted: u16) -> Result<u16> {
        if wanted < file.chain.start {
            self.commit(file)?;
            (file.chain.start, file.chain.length) = (0, 0);
        }
        let clusters = self.clusters_for(file.size);
        let chain = &mut file.chain;
        while wanted - chain.start >= chain.length {
            let cluster = match chain.length {
                0 => chain.first,
                length => self.next_cluster(chain.cluster + length - 1)?,
            };
            // A chain longer than the disk runs in a circle.
            if !self.is_cluster(cluster) || wanted >= self.volume.layout.units {
                return Err(Fault::Damaged);
            }
            let start = chain.start + chain.length;
            let mut length = 1;
            while length < LONGEST_RUN.min(clusters.saturating_sub(start))
                && self.is_cluster(cluster + length)
                && self.next_cluster(cluster + length - 1)? == cluster + length
            {
                length += 1;
            }
            (chain.start, chain.cluster, chain.length) = (start, cluster, length);
        }
        Ok(chain.cluster + (wanted - chain.start))
    }

    /// How many clusters from `first` on the file may take at once.
    fn free_run(&mut self, first: u16, file: &File) -> Result<u16> {
        if self.next_cluster(first)? != FREE {
            return Ok(0);
        }
        let mut most =
            self.units_ahead(self.sector_of_cluster(first)).min(file.chain.room_before(first));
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

    /// Counts no further than `enough`.
    pub(in crate::bdos::store) fn free_clusters(&mut self, enough: u16) -> Result<u16> {
        let mut claimed = 0;
        for file in &self.files {
            if file.is_unsaved_on(&self.volume) && file.chain.unlinked {
                claimed += file.chain.length;
            }
        }
        let mut free: u16 = 0;
        let mut cluster = FIRST_CLUSTER + self.volume.layout.units;
        while cluster > FIRST_CLUSTER && free.saturating_sub(claimed) < enough {
            cluster -= 1;
            free += u16::from(self.next_cluster(cluster)? == FREE);
        }
        Ok(free.saturating_sub(claimed))
    }

    /// The start and length of the next run that the file may take.
    pub(super) fn find_free_run(&mut self, mut cluster: u16, file: &File) -> Result<(u16, u16)> {
        for _ in 0..self.volume.layout.units {
            if !self.is_cluster(cluster) {
                cluster = FIRST_CLUSTER;
            }
            let free = self.free_run(cluster, file)?;
            if free != 0 {
                return Ok((cluster, free));
            }
            cluster += 1;
        }
        Err(Fault::DiskFull)
    }

    /// Adds clusters of zeros to a file that has filled all that it has.
    pub(super) fn add_clusters(&mut self, file: &mut File) -> Result {
        let count = self.clusters_for(file.size);
        let tail = if count == 0 { 0 } else { self.seek_cluster(file, count - 1)? };
        let from = if count == 0 { self.volume.rover } else { tail + 1 };
        let (cluster, taken) = self.find_free_run(from, file)?;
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

    /// Writes a new run into the table, and only then joins it to its file.
    pub(super) fn link(&mut self, chain: &Chain) -> Result {
        let last = chain.cluster + chain.length - 1;
        for cluster in chain.cluster..last {
            self.set_next_cluster(cluster, cluster + 1)?;
        }
        self.set_next_cluster(last, END_OF_CHAIN)?;
        if chain.tail == 0 { Ok(()) } else { self.set_next_cluster(chain.tail, chain.cluster) }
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
