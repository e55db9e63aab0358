//! Makes an empty FAT file system.

use quartet_disk_formats::fat::table::{BAD, start_of_empty};
use quartet_disk_formats::fat::{DosAttributes, FatEntry};
use zerocopy::FromZeros;

use super::layout::{FIRST_CLUSTER, Layout};
use super::table::Table;
use super::tree::entry_in;
use crate::buffer::Buffer;
use crate::{BLANK, Disk, Error, Label, Place, Result};

#[inline(never)]
pub(crate) fn create(disk: &mut impl Disk, layout: &Layout, place: Place, label: &Label) -> Result {
    clear(disk, layout)?;
    let (mut layout, mut sector) = (*layout, BLANK);
    layout.0.serial_number = label.serial_number;
    if let Some(name) = &label.name {
        layout.0.label = name.0;
        *entry_in(&mut sector, 0) = FatEntry::new(name.0, DosAttributes::LABEL, label.made);
        disk.write_one(layout.root().first, &sector)?;
    }
    layout.boot_sector(place, &mut sector);
    disk.write_one(0, &sector)
}

/// Writes empty tables and an empty root directory, and leaves the first sector alone.
pub fn clear(disk: &mut impl Disk, layout: &Layout) -> Result {
    let mut zeros = [BLANK; 8];
    for first in (1..layout.data()).step_by(zeros.len()) {
        disk.write(
            first,
            &zeros[..zeros.len().min((layout.data() - first).try_into().unwrap_or(usize::MAX))],
        )?;
    }
    let (start, [sector, ..]) = (start_of_empty(&layout.bpb), &mut zeros);
    sector[..start.len()].copy_from_slice(&start);
    (0..layout.bpb.fat_copies).try_for_each(|copy| disk.write_one(layout.fat(copy).first, sector))
}

/// Keeps files out of the clusters that hold these sectors of an empty file system.
#[inline(never)]
pub fn mark_bad(disk: &mut impl Disk, layout: &Layout, first: u32, sectors: u32) -> Result {
    let first = first.checked_sub(layout.data()).ok_or(Error::BadSystemArea)?;
    let mut buffer = Buffer::new_zeroed();
    let mut table = Table::new(disk, layout, &mut buffer);
    for sector in first..first + sectors {
        let index = sector / u32::from(layout.bpb.sectors_per_cluster);
        if index < layout.clusters() {
            table.set(index as u16 + FIRST_CLUSTER, BAD)?;
        }
    }
    table.compare_copies(true).map(drop)
}
