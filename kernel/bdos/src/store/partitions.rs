//! Gives letters to the partitions of the hard disks: disk by disk, the primary ones first.

use quartet_abi::Drive;
use quartet_abi::partition::{BOOT_SIGNATURE, Partition, PartitionTable, TABLE_OFFSET};
use quartet_abi::raw_disk::{FIRST_HARD_DISK, MAX_HARD_DISKS};

use super::device::{ATTEMPTS, RAM_DRIVE, aimless};
use super::volume::{Area, Device, Layout};
use super::workspace::FLOPPY_DRIVES;
use super::{Result, Store};
use quartet_machine::Memory;
use quartet_machine::disk::{Direction, Disks, Unit};

/// Ends a chain of tables that runs in a circle.
const MOST_TABLES: u8 = 32;

impl<M: Memory, D: Disks> Store<M, D> {
    /// A hard disk, or room for the RAM disk.
    pub fn has_fixed_disks(&mut self) -> bool {
        self.disks.has_hard_disks() || self.disks.extended_sectors() != 0
    }

    /// A drive whose partition is as it was keeps its open files and current directories.
    pub fn find_partitions(&mut self) {
        let mut next = Drive(FLOPPY_DRIVES);
        for index in 0..MAX_HARD_DISKS {
            let unit = Unit(FIRST_HARD_DISK + index);
            let capacity = self.disks.capacity(unit);
            self.hard_disks[usize::from(index)] = capacity;
            if capacity.is_some() {
                // What cannot be read gets no letter.
                let _ = self.walk_tables(unit, &mut next);
            }
        }
        while next != RAM_DRIVE {
            self.assign(&mut next, Device::Absent, &Area::NONE);
        }
    }

    fn walk_tables(&mut self, unit: Unit, next: &mut Drive) -> Result {
        let (mut sector, mut extended) = (0u32, 0u32);
        for _ in 0..MOST_TABLES {
            let buffer = self.workspace.buffer(self.slots.scratch());
            let mut transfer = aimless(Direction::Read, unit, 1, buffer);
            self.aim(&mut transfer, &Layout::UNKNOWN.geometry, sector)?;
            self.persist(&transfer, None, ATTEMPTS)?;
            let table: PartitionTable = self.memory.get(buffer.plus(TABLE_OFFSET));
            let mut link = 0;
            for partition in &table.partitions {
                if table.signature != BOOT_SIGNATURE || partition.status & !Partition::ACTIVE != 0 {
                    return Ok(());
                }
                let Partition { kind, first_sector, sectors, .. } = *partition;
                let start = sector.saturating_add(first_sector);
                if kind.is_extended() {
                    link = first_sector;
                } else if kind.gets_a_letter()
                    && first_sector != 0
                    && sectors != 0
                    && start.checked_add(sectors).is_some()
                    && !self.has_letter(*next, unit, start, sectors)
                {
                    self.assign(next, Device::Partition, &Area { unit, kind, start, sectors });
                }
            }
            if link == 0 {
                break;
            }
            sector = extended.saturating_add(link);
            if extended == 0 {
                extended = link;
            }
        }
        Ok(())
    }

    /// Whether a drive before `next` has any of these sectors. Two would ruin each other.
    fn has_letter(&self, next: Drive, unit: Unit, start: u32, sectors: u32) -> bool {
        (0..next.0).any(|drive| self.volume_of(Drive(drive)).area.overlaps(unit, start, sectors))
    }

    fn assign(&mut self, next: &mut Drive, device: Device, area: &Area) {
        while self.volume_of(*next).has_driver() {
            next.0 += 1;
        }
        if *next != RAM_DRIVE {
            // The drive is selected even if it does not exist.
            let _ = self.select(*next);
            if self.volume.area != *area {
                self.forget_disk();
                (self.volume.device, self.volume.area) = (device, *area);
            }
            next.0 += 1;
        }
    }
}
