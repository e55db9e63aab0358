//! What follows from sectors that an image lacks, or has marked as misread.

use std::hash::{DefaultHasher, Hasher};
use std::ops::Range;

use anyhow::{Context, Result};
use quartet_abi::bpb::FIRST_CLUSTER;
use quartet_abi::formats::SECTOR;
use quartet_bdos::Description;
use quartet_disk_formats::fat::table::{BAD, FREE, value_in};
use quartet_disk_formats::fat::{cluster_bytes, sector_of_cluster};

use super::check::{Finding, MOST_FINDINGS};
use super::guess::is_from_mkfs;
use super::mounted::Mounted;
use super::name::Place;
use super::volume::Volume;

pub(super) const SOME_ARE_LOST: &str = "some of its sectors are bad or missing";

fn lost(place: Option<Place>, what: &str) -> Finding {
    Finding { place, message: what.into(), is_harmless: false }
}

impl Volume {
    /// The cause comes first, and is harmless by itself.
    pub fn gaps(&self) -> Result<Vec<Finding>> {
        if self.description.is_none() {
            return Ok(self.direct()?.check()?.findings);
        }
        let Some(cause) = self.cause_of_gaps()? else { return Ok(Vec::new()) };
        let mut findings = vec![Finding { place: None, message: cause, is_harmless: true }];
        if self.view.doubtful_sectors(0..self.view.system_bytes)? != 0 {
            findings.push(lost(None, "a part of the directory or its tables is bad or missing"));
        }
        let mut inverted = self.clone();
        inverted.view.inverts_doubtful = true;
        findings.extend(self.files_that_differ(&inverted)?);
        if self.is_fat() {
            findings.extend(self.folders_that_differ(&inverted));
        }
        // They may belong to a file whose folder is lost, or to none.
        if findings.len() == 1 && self.lacks_a_used_cluster()? {
            findings.push(lost(None, "clusters that are in use are bad or missing"));
        }
        if findings.len() == 1 && self.is_short() && self.is_often_short() {
            findings.clear();
        }
        Ok(findings)
    }

    fn cause_of_gaps(&self) -> Result<Option<String>> {
        let (container, tracks) = (self.view.container.borrow(), &self.view.tracks);
        Ok(match container.length() {
            Some(length) if length >= tracks.end() => None,
            _ if self.definition.as_ref().is_some_and(|it| is_from_mkfs(&container, it)) => None,
            Some(length) => {
                Some(format!("the image is cut short, at {length} of {} bytes", tracks.end()))
            }
            None => match self.view.doubtful_sectors(0..tracks.volume_bytes())? {
                0 => None,
                count => Some(format!("sectors are bad or missing: {count}")),
            },
        })
    }

    fn files_that_differ(&self, inverted: &Volume) -> Result<Vec<Finding>> {
        let (mut plain, mut inverted) =
            (self.in_kernel()?.read_only()?, inverted.in_kernel()?.read_only()?);
        let all = plain.walk().context("cannot list its files")?;
        let differing = all.into_iter().filter(|file| {
            let digest = |disk: &mut Mounted| {
                let mut digest = DefaultHasher::new();
                let mut add = |_, piece: &[u8]| {
                    digest.write(piece);
                    Ok(())
                };
                disk.read_pieces(file, &mut add).ok().map(|()| digest.finish())
            };
            !file.entry.is_folder && digest(&mut plain) != digest(&mut inverted)
        });
        Ok(differing
            .take(MOST_FINDINGS)
            .map(|file| lost(Some(file.place), SOME_ARE_LOST))
            .collect())
    }

    /// Missing entries read as erased ones, and inverted as nonsense.
    fn folders_that_differ(&self, inverted: &Volume) -> Vec<Finding> {
        let [plain, mut inverted] = [self, inverted]
            .map(|it| it.run_checker(None, &mut |_| {}).map(|it| it.findings).unwrap_or_default());
        inverted.dedup();
        let new = inverted.into_iter().filter(|it| it.place.is_some() && !plain.contains(it));
        new.map(|it| lost(it.place, SOME_ARE_LOST)).collect()
    }

    /// Of the last of a chain only the start is sure to be needed.
    fn lacks_a_used_cluster(&self) -> Result<bool> {
        for (bytes, is_last) in self.used_clusters()? {
            let end = if is_last { bytes.start + 1 } else { bytes.end };
            if self.view.doubtful_sectors(bytes.start..end)? != 0
                && !self.has_part_of(&bytes, is_last)
            {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// An image may end with its last file, in the middle of a sector.
    fn has_part_of(&self, cluster: &Range<u64>, is_last: bool) -> bool {
        let length = self.view.container.borrow().length();
        is_last && length.is_some_and(|length| length > self.view.tracks.offset + cluster.start)
    }

    /// How long a raw FAT image must be to hold every cluster that is in use.
    pub(crate) fn end_of_used_clusters(&self) -> Result<u64> {
        let end =
            self.used_clusters()?.last().map_or(self.view.system_bytes, |(bytes, _)| bytes.end);
        Ok(self.view.tracks.offset + end)
    }

    /// In order: the bytes of each, and whether it ends a chain. A CP/M disk has none.
    fn used_clusters(&self) -> Result<Vec<(Range<u64>, bool)>> {
        let Some(Description::Fat(bpb)) = self.description else { return Ok(Vec::new()) };
        let bytes = |sectors: u32| u64::from(sectors) * u64::from(SECTOR);
        let mut fat = vec![0; bytes(bpb.sectors_per_fat.into()) as usize];
        self.view.read_bytes(bytes(bpb.fat(0)), &mut fat)?;
        let used = (FIRST_CLUSTER..).take(bpb.clusters() as usize).filter_map(|cluster| {
            let link = value_in(&fat, cluster, bpb.is_fat16())?;
            let start = bytes(sector_of_cluster(&bpb, cluster));
            let end = start + u64::from(cluster_bytes(&bpb));
            (link != FREE && link != BAD).then_some((start..end, link > BAD))
        });
        Ok(used.collect())
    }
}
