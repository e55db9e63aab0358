//! FAT files. They have no holes, so a write beyond the end fills the gap.

use quartet_abi::dos_name::DosName;
use quartet_abi::fcb::{Attributes, RECORD, SfcbSlot};
use quartet_abi::file_error::Fault;
use quartet_abi::time::Stamp;
use quartet_disk_formats::fat::table::END_OF_CHAIN;
use quartet_disk_formats::fat::{DosAttributes, FatEntry};
use zerocopy::{transmute_mut, transmute_ref};

use super::Chain;
use crate::store::{File, Result, Span, Store, blank};
use quartet_machine::Memory;
use quartet_machine::disk::{Direction, Disks, SECTOR};

impl<M: Memory, D: Disks> Store<M, D> {
    pub fn read_fat_entry(&mut self, index: u16, entry: &mut FatEntry) -> Result {
        self.read_entry(index, transmute_mut!(entry))
    }

    pub fn write_fat_entry(&mut self, index: u16, entry: &FatEntry) -> Result {
        self.write_entry(index, transmute_ref!(entry))
    }

    pub(in crate::store) fn open_fat(&mut self, file: &mut File) -> Result {
        let mut entry: FatEntry = blank();
        self.read_fat_entry(file.first_entry, &mut entry)?;
        file.size = entry.size;
        file.chain.first = entry.first_cluster;
        file.chain.stamp = entry.packed_stamp();
        file.chain.hidden = entry.attributes.contains(DosAttributes::HIDDEN);
        file.chain.has_password = !entry.password().protection().is_empty();
        Ok(())
    }

    /// A subdirectory's name is taken too, though searches do not show it.
    pub(in crate::store) fn check_name_unused(&mut self, name: &DosName) -> Result {
        if self.find_folder(&mut 0, name, &mut blank())? { Err(Fault::FileExists) } else { Ok(()) }
    }

    pub(in crate::store) fn create_fat(&mut self, index: u16, name: &DosName) -> Result {
        self.check_name_unused(name)?;
        let mut entry: FatEntry = blank();
        entry.set_name(name);
        entry.attributes = DosAttributes::ARCHIVE;
        entry.set_stamp(self.now);
        self.place_entry(index, &entry)
    }

    /// Puts an entry in a free place.
    pub(super) fn place_entry(&mut self, index: u16, entry: &FatEntry) -> Result {
        let mut old: FatEntry = blank();
        self.read_fat_entry(index, &mut old)?;
        // Whatever follows the end of the directory must not come to life.
        if old.ends_directory() && index + 1 < self.most_entries() {
            self.write_fat_entry(index + 1, &blank())?;
        }
        // An older system may have left a long name behind its file.
        self.drop_long_name(index)?;
        self.write_fat_entry(index, entry)
    }

    pub fn erase_fat_entry(&mut self, index: u16) -> Result {
        self.drop_long_name(index)?;
        let mut entry: FatEntry = blank();
        self.read_fat_entry(index, &mut entry)?;
        entry.erase();
        self.write_fat_entry(index, &entry)
    }

    fn drop_long_name(&mut self, owner: u16) -> Result {
        for index in (0..owner).rev() {
            let mut entry: FatEntry = blank();
            self.read_fat_entry(index, &mut entry)?;
            if !entry.is_long_name() {
                break;
            }
            entry.erase();
            self.write_fat_entry(index, &entry)?;
        }
        Ok(())
    }

    pub(in crate::store) fn fat_span(
        &mut self,
        file: &mut File,
        position: u32,
        direction: Direction,
    ) -> Result<Span> {
        if direction == Direction::Read && position >= file.size {
            return Err(Fault::UnwrittenData);
        }
        if position > file.size {
            let needed = self.clusters_for(position + 1) - self.clusters_for(file.size);
            if self.free_clusters(needed)? < needed {
                return Err(Fault::DiskFull);
            }
        }
        loop {
            let reached = position.min(file.size);
            let mut span = self.cluster_span(file, reached, direction)?;
            if direction == Direction::Read {
                span.bytes = (file.size - position).min(span.bytes.into()) as u16;
            }
            if reached == position {
                return Ok(span);
            }
            let gap = (position - reached).min(span.bytes.into()) as u16;
            self.memory.set_byte(span.start, 0);
            self.memory.fill_words(span.start.plus(gap % 2), 0, gap / 2);
            file.size = reached + u32::from(gap);
        }
    }

    /// `position` lies in the file, or at its end.
    fn cluster_span(
        &mut self,
        file: &mut File,
        position: u32,
        direction: Direction,
    ) -> Result<Span> {
        let wanted = (position >> self.volume.layout.byte_shift()).min(u16::MAX.into()) as u16;
        if wanted == self.clusters_for(file.size) && !file.chain.has_waiting(wanted) {
            self.add_clusters(file)?;
        }
        let cluster = self.seek_cluster(file, wanted)?;
        let layout = &self.volume.layout;
        let skipped = (position / u32::from(SECTOR)) as u16 & (layout.unit_sectors() - 1);
        let sector = self.sector_of_cluster(cluster) + u32::from(skipped);
        let ahead = self.two_tracks(sector).unwrap_or_else(|| self.rest_of_track(sector));
        let ahead = (skipped + ahead as u16 - 1) >> layout.unit_shift;
        self.lengthen_run(file, wanted.saturating_add(ahead))?;
        let run = file.chain.start + file.chain.length - wanted;
        let sectors = (u32::from(run) << self.volume.layout.unit_shift) - u32::from(skipped);
        let sectors = usize::try_from(sectors).unwrap_or(usize::MAX);
        let offset = position as u16 % SECTOR;
        let mut cleared = Ok(());
        if (position, offset) == (file.size, 0) && !self.holds_data(sector) {
            // What lies beyond the file's end need not be read.
            let most = self.rest_of_track(sector).min(self.slots.ring().len() / 2);
            cleared = self.clear_sectors(sector, sectors.min(most) as u16);
        }
        let span = cleared.and_then(|()| self.data(sector, sectors, offset, direction));
        let span = span.inspect_err(|_| file.chain.drop_if_from(self.clusters_for(file.size)))?;
        if direction == Direction::Write {
            file.touch(&self.volume);
        }
        Ok(span)
    }

    pub(in crate::store) fn commit_fat(&mut self, file: &mut File) -> Result {
        if file.chain.unlinked {
            file.chain.length = self.clusters_for(file.size) - file.chain.start;
            self.link_run(&file.chain)?;
            if file.chain.tail != 0 {
                self.change_link(file, file.chain.tail, file.chain.cluster)?;
            }
        }
        self.save_entry(file, true)
    }

    /// Changes the entry of one of a file's clusters. If a cut could lead the chain astray there,
    /// the file is empty on the disk meanwhile, so that at worst its clusters are lost.
    fn change_link(&mut self, file: &mut File, cluster: u16, next: u16) -> Result {
        if !self.may_stray(cluster, next)? {
            return self.set_next_cluster(cluster, next);
        }
        self.save_entry(file, false)?;
        // By this detour the entry is never a bad mark, which CHKDSK would not recover.
        self.set_next_cluster(cluster, cluster)?;
        self.set_next_cluster(cluster, next)?;
        self.save_entry(file, true)
    }

    fn save_entry(&mut self, file: &mut File, with_chain: bool) -> Result {
        let mut entry: FatEntry = blank();
        self.read_fat_entry(file.first_entry, &mut entry)?;
        (entry.first_cluster, entry.size) =
            if with_chain { (file.chain.first, file.size) } else { (0, 0) };
        entry.attributes.insert(DosAttributes::ARCHIVE);
        file.name.set(Attributes::ARCHIVED, false);
        if !file.keeps_stamp {
            entry.set_stamp(self.now);
        }
        self.write_fat_entry(file.first_entry, &entry)
    }

    pub(in crate::store) fn shorten_fat(&mut self, file: &mut File, size: Option<u32>) -> Result {
        let kept = self.clusters_for(size.unwrap_or(0));
        let surplus = self.clusters_for(file.size) - kept;
        let last = if kept == 0 { None } else { Some(self.seek_cluster(file, kept - 1)?) };
        if surplus != 0 {
            self.forget_notes_on(file.chain.first);
        }
        let first_freed = match last {
            Some(last) => self.next_cluster(last)?,
            None => core::mem::take(&mut file.chain.first),
        };
        file.chain = Chain { start: 0, length: 0, ..file.chain };
        if let Some(size) = size {
            file.size = size;
            self.save_entry(file, true)?;
        } else {
            self.erase_fat_entry(file.first_entry)?;
        }
        if let Some(last) = last {
            self.change_link(file, last, END_OF_CHAIN)?;
        }
        self.free_chain(first_freed, surplus)
    }

    pub(in crate::store) fn relabel_fat(
        &mut self,
        file: &mut File,
        attributes: Attributes,
        byte_count: Option<u8>,
    ) -> Result {
        let mut entry: FatEntry = blank();
        self.read_fat_entry(file.first_entry, &mut entry)?;
        entry.set_attributes(attributes);
        if let Some(count) = byte_count.filter(|_| file.size != 0) {
            let unused = u32::from(count).wrapping_neg() % u32::from(RECORD);
            entry.size = file.records().wrapping_mul(RECORD.into()).wrapping_sub(unused);
        }
        self.write_fat_entry(file.first_entry, &entry)
    }

    pub fn fat_stamps(&mut self, index: u16, slot: &mut SfcbSlot) -> Result {
        let mut entry: FatEntry = blank();
        self.read_fat_entry(index, &mut entry)?;
        (slot.stamps.updated, slot.protection) = (entry.stamp(), entry.password().protection());
        Ok(())
    }

    pub(in crate::store) fn set_fat_stamp(&mut self, index: u16, stamp: Stamp) -> Result {
        let mut entry: FatEntry = blank();
        self.read_fat_entry(index, &mut entry)?;
        entry.set_stamp(stamp);
        self.write_fat_entry(index, &entry)
    }
}
