//! A bootable hard disk image with one FAT16 partition, small enough for a card sold as 32 MB.

use std::path::Path;

use anyhow::{Context, Result, anyhow, ensure};
use quartet_abi::fcb::Attributes;
use quartet_abi::formats::{Geometry, SECTOR, TrackOrder};
use quartet_disk_tools::partitions::{Partitions, Role, System};
use quartet_disk_tools::{Error, Sector, fat};

use super::blank::empty_fat;
use super::view::{Shared, View};
use super::volume::in_memory;
use super::{Name, Place, Tracks, Volume, replace_file};

/// Only a suggestion to BIOSes that guess from the partition table: our boot code asks the BIOS.
const GEOMETRY: Geometry = Geometry::new(62, 16, 63, TrackOrder::Alternating);
const FIRST_SECTOR: u32 = GEOMETRY.sectors_per_track as u32;
const SECTORS: u32 = GEOMETRY.sectors() - FIRST_SECTOR;
const MBR_CODE_BYTES: usize = 440;
/// Windows wants one that is not 0.
const DISK_SIGNATURE: [u8; 4] = *b"QRTT";

pub struct HardDisk(Vec<u8>);

impl HardDisk {
    pub fn blank(mbr_code: &[u8], boot_sector: &[u8]) -> Result<HardDisk> {
        ensure!(mbr_code.len() == MBR_CODE_BYTES, "an MBR has {MBR_CODE_BYTES} bytes of code");
        let mut first = Sector::try_from(boot_sector)
            .map_err(|_| anyhow!("a boot sector has {SECTOR} bytes"))?;
        layout()?.write(Some(FIRST_SECTOR), &mut first);
        let mut image = vec![0; GEOMETRY.bytes() as usize];
        let make = |bytes: &Shared| {
            write_partition_table(bytes).map_err(|error| anyhow!(error.message()))?;
            empty_fat(bytes, Tracks::of_sectors(FIRST_SECTOR, SECTORS), &first)
        };
        in_memory(&mut image, make, |_| Ok(()))?;
        let start = [mbr_code, &DISK_SIGNATURE].concat();
        image[..start.len()].copy_from_slice(&start);
        Ok(HardDisk(image))
    }

    /// Adds a file to the root directory.
    pub fn add(&mut self, name: Name, mut contents: &[u8]) -> Result<()> {
        let (place, tracks) =
            (&Place { user: None, path: vec![name] }, Tracks::of_sectors(FIRST_SECTOR, SECTORS));
        let added = in_memory(
            &mut self.0,
            |bytes| Ok(Volume::fat(bytes, tracks, layout()?.bpb)),
            |disk| {
                disk.write(place, contents.len() as u64, &mut contents)?;
                if name.is_kernel() {
                    disk.set_attributes(place, Attributes::SYSTEM)
                } else {
                    Ok(())
                }
            },
        );
        added.with_context(|| format!("cannot write {name}"))
    }

    pub fn save(&self, path: &Path) -> Result<()> {
        replace_file(path, &self.0).with_context(|| format!("cannot write {}", path.display()))
    }
}

fn write_partition_table(container: &Shared) -> Result<(), Error> {
    let mut table = Partitions::new(GEOMETRY, GEOMETRY.sectors());
    table.create(Role::Primary, System::Fat, None)?;
    table.write(&mut View::new(container, Tracks::of_sectors(0, GEOMETRY.sectors())))
}

fn layout() -> Result<fat::Layout> {
    fat::Layout::of_partition(SECTORS, GEOMETRY).map_err(|error| anyhow!(error.message()))
}
