//! A few sectors of a table or directory in memory. Changes are written before others are read.

use zerocopy::FromZeros;

use crate::{Disk, Result, Sector};

/// The largest FAT12 fits whole.
const SECTORS: u32 = 12;

/// Consecutive sectors.
#[derive(Clone, Copy)]
pub(crate) struct Run {
    pub first: u32,
    pub sectors: u32,
}

#[derive(FromZeros)]
pub(crate) struct Buffer {
    first: u32,
    length: u32,
    /// Bit 0 is the first sector.
    changed: u16,
    sectors: [Sector; SECTORS as usize],
}

impl Buffer {
    /// Sector `index` of a run, whose neighbours are read with it.
    #[inline(never)]
    pub fn sector(&mut self, disk: &mut impl Disk, run: Run, index: u32) -> Result<&mut Sector> {
        let wanted = run.first + index;
        if wanted.wrapping_sub(self.first) >= self.length {
            self.close(disk)?;
            let skipped = index - index % SECTORS;
            let length = SECTORS.min(run.sectors - skipped);
            self.first = run.first + skipped;
            disk.read(self.first, &mut self.sectors[..usize::from(length as u8)])?;
            self.length = length;
        }
        Ok(&mut self.sectors[usize::from((wanted - self.first) as u8)])
    }

    /// The same, to be changed.
    pub fn edit(&mut self, disk: &mut impl Disk, run: Run, index: u32) -> Result<&mut Sector> {
        self.sector(disk, run, index)?;
        let place = run.first + index - self.first;
        self.changed |= 1 << place;
        Ok(&mut self.sectors[usize::from(place as u8)])
    }

    /// Writes what has changed, and forgets all.
    #[inline(never)]
    pub fn close(&mut self, disk: &mut impl Disk) -> Result {
        self.length = 0;
        let changed = core::mem::take(&mut self.changed);
        if changed == 0 {
            return Ok(());
        }
        let (low, high) = (changed.trailing_zeros(), changed.ilog2());
        disk.write(
            self.first + low,
            &self.sectors[usize::from(low as u8)..=usize::from(high as u8)],
        )
    }
}
