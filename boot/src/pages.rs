//! Reads the pages of the 8086's kernel to the top of memory, and notes where on the disk they lie.

use crate::{BOOT_SECTOR, get, pc, put};
use quartet_abi::boot::SYSTEM_FILE;
use quartet_abi::bpb::{Bpb, FIRST_CLUSTER};
use quartet_abi::bytecode::{Contents, DiskMap, FatEntry, PAGE, PageOnDisk};
use quartet_abi::fcb::FileName;
use quartet_abi::formats::SECTOR;
use quartet_abi::{Paragraphs, Segment};
use zerocopy::FromBytes;

/// The variables of `hd.asm`, below the boot sector.
#[derive(FromBytes, zerocopy::IntoBytes)]
#[repr(C)]
struct Position {
    sectors_used: u16,
    cluster: u16,
    data_start: u16,
    unit: u16,
}

/// Gives the place of the start-up pages, which end at `top`. The others lie just below, by number.
/// A floppy is slow, so most optional ones stay there unless extended memory can take them.
///
/// # Safety
/// The stub has read all that comes before the pages, and the boot sector is still in its place.
pub unsafe fn read(
    contents: &mut Contents,
    top: Segment,
    is_hard_disk: bool,
    has_extended_memory: bool,
) -> Segment {
    let Contents { pages, manifest, sums, .. } = contents;
    pages.file = file_name();
    pages.has_optional = (is_hard_disk || has_extended_memory).into();
    let startup_start = top.0 - pages.startup * PAGE.0;
    let first = startup_start - pages.loaded_length().0;
    let partition = is_hard_disk.then(Partition::of_boot_sector);
    let map = manifest.stores[1];
    for (first_page, count, mut place) in [
        (0, pages.essential, Segment(first)),
        (pages.lasting(), pages.startup, Segment(startup_start)),
        (pages.essential, pages.optional_read(), Segment(first + pages.essential * PAGE.0)),
    ] {
        for page in first_page..first_page + count {
            let mut found = PageOnDisk::default();
            for sector in &mut found.sectors {
                // SAFETY: the linker has checked that the pages lie above the loader and the map.
                found.sum = unsafe { pc::read_sector(place, found.sum) };
                place = place.plus(Paragraphs::holding(SECTOR.into()));
                *sector = partition.as_ref().map_or(0, Partition::last_sector);
            }
            if found.sum != sums[usize::from(page)] {
                pc::report_damage();
            }
            if let Some(partition) = &partition {
                // SAFETY: the linker has left room for the map.
                unsafe {
                    put(map.at(DiskMap::offset(page)), &found);
                    partition.last_entry().inspect(|entry| put(map.at(0), entry));
                }
            }
        }
    }
    Segment(startup_start)
}

/// What the boot sector has looked for.
fn file_name() -> FileName {
    const AFTER_NAME: [u8; 6] = *b"SYS is";
    const NAME_BYTES: u16 = 8;
    let mut places = (0..SECTOR).rev().map(|offset| BOOT_SECTOR.plus(offset));
    let place = places.find(|place| get::<[u8; 6]>(place.plus(NAME_BYTES)) == AFTER_NAME);
    place.map_or(SYSTEM_FILE, |place| {
        let [name @ .., _] = get::<[u8; 12]>(place);
        FileName(name)
    })
}

/// Under another boot sector than `hd.asm` its answers are wrong, which the pager finds out.
struct Partition {
    bpb: Bpb,
    is_fat16: bool,
}

impl Partition {
    fn of_boot_sector() -> Partition {
        let [bpb @ .., _] = get::<[u8; size_of::<Bpb>() + 1]>(BOOT_SECTOR.plus(Bpb::OFFSET));
        let bpb: Bpb = zerocopy::transmute!(bpb);
        Partition { bpb, is_fat16: bpb.is_fat16() }
    }

    fn position() -> Position {
        get(BOOT_SECTOR.plus((size_of::<Position>() as u16).wrapping_neg()))
    }

    /// The one that has just been read, from the start of the disk.
    fn last_sector(&self) -> u32 {
        let Position { sectors_used, cluster, data_start, .. } = Partition::position();
        let before = u32::from(cluster.wrapping_sub(FIRST_CLUSTER)) << self.bpb.cluster_shift();
        self.bpb.hidden_sectors + u32::from(data_start) + before + u32::from(sectors_used) - 1
    }

    /// That of the same sector's cluster, unless it spans two sectors.
    fn last_entry(&self) -> Option<FatEntry> {
        let cluster = Partition::position().cluster;
        let (half_bytes, mask) = match (self.is_fat16, cluster % 2) {
            (true, _) => (4, 0xffff),
            (false, 0) => (3, 0x0fff),
            (false, _) => (3, 0xfff0),
        };
        let byte = u32::from(cluster) * half_bytes / 2;
        let sector = self.bpb.hidden_sectors + self.bpb.fat(0) + byte / u32::from(SECTOR);
        let offset = byte as u16 % SECTOR;
        (offset < SECTOR - 1).then_some(FatEntry { sector, offset, mask })
    }
}
