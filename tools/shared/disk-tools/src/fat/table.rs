//! One copy of the file allocation table. FAT12's special values are widened to FAT16's.

use quartet_abi::formats::SECTOR;
use quartet_disk_formats::fat::table::Field;

use super::layout::{FIRST_CLUSTER, Layout};
use crate::buffer::{Buffer, Run};
use crate::{BLANK, Disk, Result};

pub(super) struct Table<'a, D> {
    pub disk: &'a mut D,
    pub layout: &'a Layout,
    buffer: &'a mut Buffer,
    run: Run,
    is_fat16: bool,
    /// The number after the last cluster's.
    pub end: u16,
}

impl<'a, D: Disk> Table<'a, D> {
    /// Starts with the first copy.
    pub fn new(disk: &'a mut D, layout: &'a Layout, buffer: &'a mut Buffer) -> Self {
        let end = layout.clusters() as u16 + FIRST_CLUSTER;
        Table { disk, layout, buffer, run: layout.fat(0), is_fat16: layout.is_fat16(), end }
    }

    pub fn use_copy(&mut self, copy: u8) {
        self.run = self.layout.fat(copy);
    }

    pub fn is_cluster(&self, number: u16) -> bool {
        (FIRST_CLUSTER..self.end).contains(&number)
    }

    #[inline(never)]
    pub fn get(&mut self, cluster: u16) -> Result<u16> {
        let (field, mut bytes) = (Field::of(cluster, self.is_fat16), [0; 2]);
        for (offset, byte) in (field.offset..).zip(&mut bytes) {
            let sector = self.buffer.sector(self.disk, self.run, offset / u32::from(SECTOR))?;
            *byte = sector[usize::from(offset as u16 % SECTOR)];
        }
        Ok(field.value(u16::from_le_bytes(bytes)))
    }

    #[inline(never)]
    pub fn set(&mut self, cluster: u16, value: u16) -> Result {
        let field = Field::of(cluster, self.is_fat16);
        let mut change = field.change(self.get(cluster)?, value);
        for offset in field.offset..field.offset + 2 {
            let sector = self.buffer.edit(self.disk, self.run, offset / u32::from(SECTOR))?;
            sector[usize::from(offset as u16 % SECTOR)] ^= change as u8;
            change >>= u8::BITS;
        }
        Ok(())
    }

    /// Whether all copies are like this one. If `mend`, they are made so.
    #[inline(never)]
    pub fn compare_copies(&mut self, mend: bool) -> Result<bool> {
        self.buffer.close(self.disk)?;
        let (mut are_alike, mut theirs) = (true, BLANK);
        for copy in 0..self.layout.bpb.fat_copies {
            let other = self.layout.fat(copy);
            for index in (0..other.sectors).filter(|_| other.first != self.run.first) {
                let ours = self.buffer.sector(self.disk, self.run, index)?;
                if self.disk.read_one(other.first + index, &mut theirs).is_err() || theirs != *ours
                {
                    are_alike = false;
                    if mend {
                        self.disk.write_one(other.first + index, ours)?;
                    }
                }
            }
        }
        Ok(are_alike)
    }
}
