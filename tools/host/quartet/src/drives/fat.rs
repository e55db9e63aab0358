//! A tree of files as a FAT16 volume on the scratch disk, and back.
//!
//! Each file lies in one piece, which is filled when the guest comes to it. What comes back is not
//! trusted, since a wild program can write any sector, so it is read more strictly than the kernel would.

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::{SystemTime, UNIX_EPOCH};

use anyhow::{Context, Result, ensure};
use quartet_abi::bpb::{Bpb, FIRST_CLUSTER, MOST_FAT16_CLUSTERS};
use quartet_abi::formats::{Geometry, SECTOR, TrackOrder};
use quartet_bdos::PARTITION_TRACK;
use quartet_disk_formats::Sector;
use quartet_disk_formats::fat::table::{start_of_empty, value_in};
use quartet_disk_formats::fat::{
    BootRecord, DosAttributes, DosStamp, FatEntry, ITSELF, PARENT, cluster_bytes, hard_disk_bpb,
    sector_of_cluster,
};
use zerocopy::little_endian::U16;
use zerocopy::{FromBytes, IntoBytes};

use super::original::Original;
use super::scratch_disk::{Area, HEADS, SECTOR_BYTES, SECTORS_PER_TRACK, ScratchDisk};
use crate::clock;

/// The room for new files: 32 MiB, and what is lost at their ends. It stays under 64 MiB, which a
/// program that counts sectors in a word would take for none.
const FREE_BYTES: usize = 63 << 20;
/// Enough for a copy of most other folders.
const FREE_ROOT_ENTRIES: usize = 4096;
/// The kernel reads so much at once. In whole clusters, it never reads a file that was not asked for.
const SMALLEST_CLUSTER: usize = PARTITION_TRACK as usize * SECTOR_BYTES;
const LARGEST_CLUSTER: usize = 32 << 10;
const END_OF_CHAIN: u16 = u16::MAX;
const ENTRY: usize = size_of::<FatEntry>();
const DOTS: [RawName; 2] = [ITSELF.0, PARENT.0];
/// One that FORMAT and SYS would not keep.
const MAKER: [u8; 8] = *b"A FOLDER";
const DEEPEST: usize = 64;

/// As a directory holds it.
pub type RawName = [u8; 11];
/// The names that lead to a file or folder.
pub type Key = Vec<RawName>;
/// A folder comes just before all that is in it.
pub type Tree = BTreeMap<Key, Node>;

pub struct Node {
    /// `None` for a folder.
    pub file: Option<Arc<Original>>,
    /// The host's spelling, from the drive's folder on. `None` if it is lent from elsewhere.
    pub path: Option<PathBuf>,
    pub has_long_name: bool,
    pub is_read_only: bool,
    pub modified: Option<SystemTime>,
}

/// What the guest has left under a name.
pub enum Contents {
    Folder,
    /// It has not touched the file.
    AsGiven,
    /// It has written to the file, even if only what that held already.
    Written(Vec<u8>),
    /// The file may have been renamed, or changed behind the file system's back.
    Other(Vec<u8>),
    /// Some of it is in a file that the host no longer has.
    Lost(anyhow::Error),
}

pub struct Volume {
    pub area: Area,
    bpb: Bpb,
    /// The clusters of each node of the tree, in its order.
    places: Vec<Range<u16>>,
}

impl Volume {
    pub fn write(tree: &Tree, disk: &mut ScratchDisk) -> Result<Volume> {
        let (bpb, places) = plan(tree)?;
        let area = disk.add(&[], u64::from(bpb.sectors()) * u64::from(SECTOR))?;
        let volume = Volume { area, bpb, places };
        disk.write(area, 0, &volume.boot_sector())?;
        let mut table = start_of_empty(&bpb).to_vec();
        for place in volume.places.iter().filter(|place| !place.is_empty()) {
            let links = place.clone().skip(1).chain([END_OF_CHAIN]);
            table.extend(Vec::from_iter(links.map(U16::new)).as_bytes());
        }
        for copy in 0..bpb.fat_copies {
            disk.write(area, bpb.fat(copy) as usize * SECTOR_BYTES, &table)?;
        }
        // Each with its first cluster, which is 0 for the root.
        let mut directories: BTreeMap<&[RawName], (u16, Vec<FatEntry>)> = BTreeMap::new();
        for ((key, node), place) in tree.iter().zip(&volume.places) {
            let (&name, folder) = key.split_last().context("a file has no name")?;
            let (entry, directory) =
                (entry(name, node, place), directories.entry(folder).or_default());
            directory.1.push(entry);
            match &node.file {
                Some(_) if place.is_empty() => {}
                Some(file) => disk.place(area, volume.start_of(place.start), Arc::clone(file)),
                None => {
                    let mut dots = [entry; 2];
                    [dots[0].name, dots[1].name] = DOTS;
                    dots[1].first_cluster = directory.0;
                    directories.insert(key, (place.start, dots.into()));
                }
            }
        }
        for (cluster, entries) in directories.values() {
            disk.write(area, volume.start_of(*cluster), entries.as_bytes())?;
        }
        Ok(volume)
    }

    fn boot_sector(&self) -> Sector {
        BootRecord::new(self.bpb).in_plain_sector(MAKER, Some(0))
    }

    /// In bytes. Cluster 0 stands for the root directory.
    fn start_of(&self, cluster: u16) -> usize {
        let sector =
            if cluster == 0 { self.bpb.root() } else { sector_of_cluster(&self.bpb, cluster) };
        sector as usize * SECTOR_BYTES
    }

    /// `given` is the tree that was written.
    pub fn read(&self, given: &Tree, disk: &ScratchDisk) -> Result<BTreeMap<Key, Contents>> {
        let boot_sector = disk.read(self.area, 0, SECTOR_BYTES)?;
        ensure!(boot_sector == self.boot_sector(), "its first sector was overwritten");
        let start = self.bpb.fat(0) as usize * SECTOR_BYTES;
        let fat = disk.read(self.area, start, self.bpb.fat_bytes() as usize)?;
        let mut links: Vec<_> =
            (0..=u16::MAX).map_while(|it| value_in(&fat, it, true)).map(Some).collect();
        let root =
            disk.read(self.area, self.start_of(0), usize::from(self.bpb.root_entries) * ENTRY)?;
        let files = given
            .iter()
            .zip(&self.places)
            .filter_map(|((key, node), place)| Some((key, (node.file.as_ref()?.length(), place))));
        let files = BTreeMap::from_iter(files);

        let (mut tree, mut unread) = (BTreeMap::new(), vec![(Key::new(), root)]);
        while let Some((folder, directory)) = unread.pop() {
            ensure!(folder.len() <= DEEPEST, "its folders lie over {DEEPEST} deep");
            let entries = <[FatEntry]>::ref_from_bytes(&directory).unwrap_or_default();
            for entry in entries.iter().take_while(|entry| !entry.ends_directory()) {
                if DOTS.contains(&entry.name) || !(entry.is_file() || entry.is_directory()) {
                    continue;
                }
                let key = [&folder, &[entry.name][..]].concat();
                let chain = take_chain(entry.first_cluster, &mut links)?;
                let is_in_place = files.get(&key).is_some_and(|&(length, place)| {
                    length == u64::from(entry.size)
                        && place.clone().eq(chain.iter().copied())
                        && !disk.may_be_written(
                            self.area,
                            self.start_of(place.start)..self.start_of(place.end),
                        )
                });
                let room = chain.len() * cluster_bytes(&self.bpb) as usize;
                let is_written = entry.attributes.contains(DosAttributes::ARCHIVE);
                let contents = if entry.is_directory() {
                    unread.push((key.clone(), self.read_chain(disk, &chain, room)?));
                    Contents::Folder
                } else if is_in_place && !is_written {
                    Contents::AsGiven
                } else {
                    ensure!(room >= entry.size as usize, "a file has lost its clusters");
                    let kind = if is_written { Contents::Written } else { Contents::Other };
                    self.read_chain(disk, &chain, entry.size as usize)
                        .map_or_else(Contents::Lost, kind)
                };
                ensure!(tree.insert(key, contents).is_none(), "two files have one name");
            }
        }
        Ok(tree)
    }

    fn read_chain(&self, disk: &ScratchDisk, chain: &[u16], length: usize) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        for &cluster in chain {
            let piece = (length - bytes.len()).min(cluster_bytes(&self.bpb) as usize);
            bytes.extend(disk.read(self.area, self.start_of(cluster), piece)?);
        }
        Ok(bytes)
    }
}

/// Takes each link that it follows, so that no cluster can be in two chains.
fn take_chain(mut cluster: u16, links: &mut [Option<u16>]) -> Result<Vec<u16>> {
    let mut chain = Vec::new();
    while (FIRST_CLUSTER..FIRST_CLUSTER + MOST_FAT16_CLUSTERS).contains(&cluster) {
        chain.push(cluster);
        let link = links.get_mut(usize::from(cluster)).and_then(Option::take);
        cluster = link.context("its allocation table is damaged")?;
    }
    Ok(chain)
}

/// It lacks the archive flag, which then shows what the program has written.
fn entry(name: RawName, node: &Node, place: &Range<u16>) -> FatEntry {
    let mut entry = FatEntry::default();
    entry.name = name;
    entry.attributes.set(DosAttributes::READ_ONLY, node.is_read_only);
    entry.attributes.set(DosAttributes::DIRECTORY, node.file.is_none());
    DosStamp { time: entry.time, date: entry.date } =
        DosStamp::pack(clock::local_time(node.modified.unwrap_or(UNIX_EPOCH)));
    entry.first_cluster = if place.is_empty() { 0 } else { place.start };
    entry.size = node.file.as_ref().map_or(0, |file| file.length() as u32);
    entry
}

/// With the smallest clusters of which FAT16 can count enough.
fn plan(tree: &Tree) -> Result<(Bpb, Vec<Range<u16>>)> {
    let mut entries: BTreeMap<&[RawName], usize> = BTreeMap::new();
    tree.keys().for_each(|key| *entries.entry(&key[..key.len() - 1]).or_default() += 1);
    let entries_in = |key: &[RawName]| entries.get(key).copied().unwrap_or(0);
    let length_of = |(key, node): (&Key, &Node)| match &node.file {
        Some(file) => file.length() as usize,
        None => (DOTS.len() + entries_in(key)) * ENTRY,
    };
    let lengths: Vec<usize> = tree.iter().map(length_of).collect();
    let clusters_of = |size: usize| -> usize {
        lengths.iter().chain([&FREE_BYTES]).map(|length| length.div_ceil(size)).sum()
    };
    let mut cluster_bytes = SMALLEST_CLUSTER;
    while clusters_of(cluster_bytes) > MOST_FAT16_CLUSTERS.into() {
        cluster_bytes *= 2;
        ensure!(cluster_bytes <= LARGEST_CLUSTER, "the files are too large for one drive");
    }
    let clusters = clusters_of(cluster_bytes);
    let geometry = Geometry::new(0, HEADS as u8, SECTORS_PER_TRACK as u8, TrackOrder::Alternating);
    let root_entries =
        (entries_in(&[]) + FREE_ROOT_ENTRIES).next_multiple_of(SMALLEST_CLUSTER / ENTRY);
    let table_bytes = (clusters + usize::from(FIRST_CLUSTER)) * size_of::<u16>();
    // Every part is whole tracks of the kernel's.
    let mut bpb = Bpb {
        sectors_per_cluster: (cluster_bytes / SECTOR_BYTES) as u8,
        reserved_sectors: PARTITION_TRACK.into(),
        root_entries: root_entries.try_into().context("the files are too many for one drive")?,
        sectors_per_fat: (table_bytes.next_multiple_of(SMALLEST_CLUSTER) / SECTOR_BYTES) as u16,
        ..hard_disk_bpb(geometry)
    };
    bpb.many_sectors = bpb.data() + (clusters * cluster_bytes / SECTOR_BYTES) as u32;
    let mut next = FIRST_CLUSTER;
    let place = |length: &usize| {
        let start = next;
        next += length.div_ceil(cluster_bytes) as u16;
        start..next
    };
    Ok((bpb, lengths.iter().map(place).collect()))
}
