//! FAT12, FAT16 and FAT32, with sectors and clusters of any size.

use std::ops::Range;

use anyhow::{Context, Result, ensure};
use quartet_abi::bpb::{Bpb, FIRST_CLUSTER, MOST_FAT12_CLUSTERS, MOST_FAT16_CLUSTERS};
use quartet_disk_formats::fat::{DosStamp, FatEntry, ITSELF, PARENT};
use quartet_disk_tools::Sector;
use zerocopy::FromBytes;
use zerocopy::little_endian::{U16, U32};

use super::{Direct, Run};
use crate::disk::definition::ENTRY_BYTES;
use crate::disk::listing::{DEEPEST, Entry, Listed, MOST_ENTRIES, SAME_NAME};
use crate::disk::name::{Name, Place};
use crate::disk::view::View;

/// FAT32 keeps the highest bits of a link for itself.
const LINK_BITS: u32 = 28;
/// So many of the highest values end a chain, and the one below them marks a bad cluster.
const ENDS: u32 = 8;
const LARGEST_FOLDER: u64 = 2 << 20;
/// Of the table, which is read a page at a time. No link of any width lies across two.
const PAGE: u64 = 3 << 13;
/// In the flags of FAT32: only the copy whose number is in the lowest bits is kept up.
const ONE_COPY: u16 = 0x80;
const COPY_NUMBER: u16 = 0x0F;

#[derive(FromBytes)]
#[repr(C, packed)]
struct BootRecord {
    _jump_and_maker: [u8; Bpb::OFFSET as usize],
    bpb: Bpb,
    /// These three are FAT32's.
    sectors_per_fat: U32,
    flags: U16,
    _version: U16,
    root_cluster: U32,
}

/// What FAT32 adds to an entry.
#[derive(FromBytes)]
#[repr(C)]
struct WideEntry {
    _name_to_stamps: [u8; 20],
    high_cluster: U16,
    _rest: [u8; 10],
}

/// Places are in bytes.
#[derive(Clone)]
pub struct Layout {
    pub bpb: Bpb,
    pub link_bits: u32,
    pub cluster_bytes: u64,
    table: u64,
    /// Empty on FAT32.
    root: Range<u64>,
    root_cluster: u32,
    clusters: u32,
}

impl Layout {
    /// `None` if the sector describes no FAT file system.
    pub fn of(first: &Sector) -> Option<Layout> {
        let (record, _) = BootRecord::read_from_prefix(first).ok()?;
        let (bpb, size) = (record.bpb, u64::from(record.bpb.bytes_per_sector));
        let is_wide = bpb.sectors_per_fat == 0;
        let per_fat =
            if is_wide { record.sectors_per_fat.get() } else { bpb.sectors_per_fat.into() };
        let fat = |copy: u16| {
            (u64::from(bpb.reserved_sectors) + u64::from(copy) * u64::from(per_fat)) * size
        };
        let makes_sense = size.is_power_of_two()
            && (128..=8192).contains(&size)
            && bpb.sectors_per_cluster != 0
            && bpb.reserved_sectors != 0
            && bpb.fat_copies != 0
            && is_wide == (bpb.root_entries == 0);
        if !makes_sense {
            return None;
        }
        let start = fat(bpb.fat_copies.into());
        let root_bytes = u64::from(bpb.root_entries) * u64::from(ENTRY_BYTES);
        let root = start..start + root_bytes.next_multiple_of(size);
        let cluster_bytes = size * u64::from(bpb.sectors_per_cluster);
        let clusters = (u64::from(bpb.sectors()) * size).checked_sub(root.end)? / cluster_bytes;
        let link_bits = match clusters {
            _ if is_wide => 32,
            _ if clusters <= MOST_FAT12_CLUSTERS.into() => 12,
            _ if clusters <= MOST_FAT16_CLUSTERS.into() => 16,
            _ => return None,
        };
        let links = (u64::from(per_fat) * size * 8 / link_bits).min((1 << LINK_BITS) - 16);
        let flags = record.flags.get();
        (clusters + u64::from(FIRST_CLUSTER) <= links).then(|| Layout {
            bpb,
            link_bits: link_bits as u32,
            cluster_bytes,
            table: fat(if is_wide && flags & ONE_COPY != 0 { flags & COPY_NUMBER } else { 0 }),
            root,
            root_cluster: record.root_cluster.get(),
            clusters: clusters as u32,
        })
    }

    /// Whether a table begins where this says: with the media byte, and then ones.
    pub fn is_true_of(&self, view: &View) -> bool {
        Direct::new(view, 0).bytes(self.table..self.table + 2).is_ok_and(|(it, _)| it[1] == 0xFF)
    }
}

struct Walker<'a> {
    disk: Direct,
    layout: &'a Layout,
    /// A bit for each cluster. That none is followed twice bounds the work.
    seen: Vec<u8>,
    /// The part of the table that was read last, and its place there.
    page: (Vec<u8>, u64),
}

pub fn open(view: &View, layout: &Layout) -> Result<Direct> {
    let disk = Direct::new(view, u64::from(layout.clusters) * layout.cluster_bytes);
    let seen = vec![0; layout.clusters.div_ceil(8) as usize];
    let mut walker = Walker { disk, layout, seen, page: (Vec::new(), u64::MAX) };
    let root = match layout.root.is_empty() {
        true => walker.chain(layout.root_cluster, LARGEST_FOLDER).context("its root folder")?,
        false => vec![Run { position: 0, bytes: layout.root.clone() }],
    };
    walker.folder(&[], &root)?;
    Ok(walker.disk)
}

impl Walker<'_> {
    /// `None` at the end of a chain.
    fn next(&mut self, cluster: u32) -> Result<Option<u32>> {
        let Layout { link_bits, table, .. } = *self.layout;
        let bit = u64::from(cluster) * u64::from(link_bits);
        let (start, within) = (bit / 8 / PAGE * PAGE, (bit / 8 % PAGE) as usize);
        if self.page.1 != start {
            self.page = (self.disk.bytes(table + start..table + start + PAGE)?.0, start);
        }
        let bytes = self.page.0[within..].iter().take(size_of::<u32>());
        let bits = bytes.rfold(0, |bits, &byte| bits << 8 | u32::from(byte)) >> (bit % 8);
        let values = 1 << link_bits.min(LINK_BITS);
        Ok(Some(bits % values).filter(|&link| link < values - ENDS))
    }

    /// As much of it as holds so many bytes.
    fn chain(&mut self, first: u32, most: u64) -> Result<Vec<Run>> {
        let (mut runs, mut next, mut done) = (Vec::<Run>::new(), Some(first), 0);
        while let Some(cluster) = next.filter(|_| done < most) {
            let index = cluster.wrapping_sub(FIRST_CLUSTER.into());
            ensure!(index < self.layout.clusters, "its clusters lead off the disk");
            let (byte, bit) = (&mut self.seen[index as usize / 8], 1 << (index % 8));
            ensure!(*byte & bit == 0, "it shares a cluster with another file, or with itself");
            *byte |= bit;
            let start = self.layout.root.end + u64::from(index) * self.layout.cluster_bytes;
            let end = start + self.layout.cluster_bytes.min(most - done);
            match runs.last_mut() {
                Some(last) if last.bytes.end == start => last.bytes.end = end,
                _ => runs.push(Run { position: done as u32, bytes: start..end }),
            }
            done += end - start;
            self.disk.used_bytes += self.layout.cluster_bytes;
            next = self.next(cluster)?;
        }
        Ok(runs)
    }

    fn folder(&mut self, path: &[Name], runs: &[Run]) -> Result<()> {
        ensure!(path.len() <= DEEPEST, "it lies over {DEEPEST} folders deep");
        let mut directory = Vec::new();
        for run in runs {
            let (bytes, is_sound) = self.disk.bytes(run.bytes.clone())?;
            self.disk.is_directory_lost |= !is_sound;
            directory.extend(bytes);
        }
        for bytes in directory.as_chunks::<{ ENTRY_BYTES as usize }>().0 {
            let (entry, wide): (FatEntry, WideEntry) =
                (zerocopy::transmute!(*bytes), zerocopy::transmute!(*bytes));
            if entry.ends_directory() {
                break;
            } else if entry.is_label() && path.is_empty() {
                self.disk.label.get_or_insert(Name::on_fat(entry.name).as_label());
            } else if entry.is_file()
                || entry.is_directory() && ![ITSELF.0, PARENT.0].contains(&entry.name)
            {
                ensure!((self.disk.files.len() as u64) < MOST_ENTRIES, "it has too many entries");
                let high = if self.layout.root.is_empty() { wide.high_cluster.get() } else { 0 };
                self.add(path, &entry, u32::from(high) << 16 | u32::from(entry.first_cluster));
            }
        }
        Ok(())
    }

    fn add(&mut self, folder: &[Name], stored: &FatEntry, cluster: u32) {
        let FatEntry { name, attributes, size, date, time, .. } = *stored;
        let entry = Entry::on_fat(Name::on_fat(name), attributes, size, DosStamp { time, date });
        let (place, index) =
            (Place { user: None, path: [folder, &[entry.name]].concat() }, self.disk.files.len());
        let file = Listed { place: place.clone(), entry, flaw: None, stretches: Vec::new() };
        self.disk.files.push(file);
        self.disk.files[index].flaw =
            self.follow(place, &entry, cluster).err().map(|error| error.to_string());
    }

    fn follow(&mut self, place: Place, entry: &Entry, cluster: u32) -> Result<()> {
        ensure!(!self.disk.runs.contains_key(&place), SAME_NAME);
        self.disk.runs.insert(place.clone(), Vec::new());
        if entry.is_folder {
            let runs = self.chain(cluster, LARGEST_FOLDER)?;
            return self.folder(&place.path, &runs);
        }
        let runs = self.chain(cluster, entry.size.into())?;
        let length: u64 = runs.iter().map(|run| run.bytes.end - run.bytes.start).sum();
        ensure!(length == u64::from(entry.size), "its clusters end before it does");
        self.disk.runs.insert(place, runs);
        Ok(())
    }
}
