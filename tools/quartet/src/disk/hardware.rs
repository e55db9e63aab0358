//! The machine that the kernel's file system runs on here: a megabyte, and one drive with an image.

use std::cell::RefCell;
use std::ops::Range;
use std::rc::Rc;

use quartet_abi::FarPtr;
use quartet_kernel::bdos::formats::Geometry;
use quartet_kernel::machine::Memory;
use quartet_kernel::machine::disk::{
    Capacity, Direction, DiskError, Disks, DriveKind, SECTOR, Transfer, Unit,
};

/// Up to FFFFh:FFFFh.
const ADDRESSABLE: usize = 0x11_0000;
const SEGMENT_BYTES: usize = 0x1_0000;

#[derive(Clone)]
pub struct Ram(Rc<RefCell<Vec<u8>>>);

impl Ram {
    pub fn new() -> Ram {
        Ram(Rc::new(RefCell::new(vec![0; ADDRESSABLE])))
    }
}

/// The addresses of `length` bytes: before the offset wraps, and after.
fn stretches(start: FarPtr, length: usize) -> [Range<usize>; 2] {
    let before = length.min(SEGMENT_BYTES - usize::from(start.offset));
    [(start, before), (start.segment.at(0), length - before)]
        .map(|(start, length)| start.linear() as usize..start.linear() as usize + length)
}

impl Memory for Ram {
    fn read(&self, from: FarPtr, into: &mut [u8]) {
        let ([before, after], ram) = (stretches(from, into.len()), self.0.borrow());
        let (head, tail) = into.split_at_mut(before.len());
        head.copy_from_slice(&ram[before]);
        tail.copy_from_slice(&ram[after]);
    }

    fn write(&self, to: FarPtr, bytes: &[u8]) {
        let ([before, after], mut ram) = (stretches(to, bytes.len()), self.0.borrow_mut());
        let (head, tail) = bytes.split_at(before.len());
        ram[before].copy_from_slice(head);
        ram[after].copy_from_slice(tail);
    }

    fn copy(&self, from: FarPtr, to: FarPtr, length: u16) {
        let mut bytes = vec![0; length.into()];
        self.read(from, &mut bytes);
        self.write(to, &bytes);
    }

    fn fill_words(&self, to: FarPtr, word: u16, count: u16) {
        self.write(to, &word.to_le_bytes().repeat(count.into()));
    }
}

pub struct ImageDrive<'a> {
    pub image: &'a mut [u8],
    pub unit: Unit,
    pub geometry: Geometry,
    pub ram: Ram,
}

impl Disks for ImageDrive<'_> {
    fn kind(&mut self, unit: Unit) -> DriveKind {
        if unit == self.unit { DriveKind::FloppyWithChangeLine } else { DriveKind::Absent }
    }

    fn transfer(&mut self, transfer: &Transfer) -> Result<(), DiskError> {
        let (start, geometry) = (transfer.start, self.geometry);
        let after = start.sector.saturating_add(transfer.sectors);
        if start.cylinder >= geometry.cylinders
            || start.head >= geometry.heads
            || start.sector == 0
            || after > geometry.sectors_per_track + 1
        {
            return Err(DiskError::Failed);
        }
        let length = usize::from(transfer.sectors) * usize::from(SECTOR);
        let sectors = &mut self.image[geometry.image_offset(start) as usize..][..length];
        match transfer.direction {
            Direction::Read => self.ram.write(transfer.buffer, sectors),
            Direction::Write => self.ram.read(transfer.buffer, sectors),
        }
        Ok(())
    }

    fn capacity(&mut self, unit: Unit) -> Option<Capacity> {
        let Geometry { cylinders, heads, sectors_per_track, .. } = self.geometry;
        let (heads, sectors) = (heads.into(), self.geometry.sectors());
        let capacity = Capacity { cylinders, heads, sectors_per_track, by_lba: false, sectors };
        (unit == self.unit).then_some(capacity)
    }

    fn reset(&mut self, _: Unit) {}

    fn changed(&mut self, _: Unit) -> bool {
        false
    }

    fn set_sectors_per_track(&mut self, _: u8) {}

    fn extended_sectors(&mut self) -> u32 {
        0
    }

    fn copy_extended(&mut self, _: Direction, _: u32, _: u8, _: FarPtr) -> Result<(), DiskError> {
        Err(DiskError::Failed)
    }
}
