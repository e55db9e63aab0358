//! Whether a format puts a disk's sectors in the right order. A sound directory does not prove
//! that, since it often lies in one sector. What the files then hold does.

use std::hash::{DefaultHasher, Hash, Hasher};

use anyhow::Result;
use quartet_abi::fcb::{DirectoryEntry, END_OF_TEXT};
use quartet_disk_formats::cpm::FORMATTED;

use super::definition::Definition;
use super::direct::{Direct, cpm};
use super::format::RECORD_BYTES;
use super::listing::Listed;
use super::tracks::{Tracks, skew_table};
use super::view::{Shared, View};

/// So much of the files is looked at.
const SAMPLE: usize = 1 << 20;
/// The name in a directory entry as it was formatted.
pub const NEVER_USED: [u8; 11] = [FORMATTED; _];
/// No floppy has more sectors in a track.
const LONGEST_SKEWED_TRACK: u32 = 64;
const LARGEST_SKEW: u32 = 17;

/// A disk as one format shows it.
#[derive(Clone, Copy, Default)]
pub struct Reading {
    records: usize,
    /// Records of files that look as if nothing was ever written there.
    blanks: usize,
    texts: usize,
    /// Records and entries that look out of place.
    pub misfits: usize,
    /// Whether the image lacks a part of a file.
    lacks_data: bool,
    /// Of the files' names and contents.
    pub digest: u64,
}

impl Reading {
    pub fn of(container: &Shared, definition: &Definition) -> Result<Reading> {
        let view = View::new(container, definition.tracks.clone());
        let (directory, disk) =
            (cpm::directory(&view, definition)?.0, cpm::open(&view, definition)?);
        let mut reading = Reading { misfits: breaks_in(&directory), ..Reading::default() };
        let mut digest = DefaultHasher::new();
        for file in &disk.files {
            let (bytes, is_sound) = start_of(&disk, file, SAMPLE - reading.records * RECORD_BYTES)?;
            (file.place.to_string(), file.entry.size, &bytes).hash(&mut digest);
            reading.records += bytes.len().div_ceil(RECORD_BYTES);
            reading.lacks_data |= !is_sound;
            if is_sound {
                reading.judge(&bytes, bytes.len() == file.entry.size as usize);
            }
        }
        Ok(Reading { digest: digest.finish(), ..reading })
    }

    /// In a text, records are out of place if they are not text, or if they end it early.
    fn judge(&mut self, bytes: &[u8], is_whole: bool) {
        let records: Vec<&[u8]> = bytes.chunks(RECORD_BYTES).collect();
        let is_all = |record: &[u8], filler| record.iter().all(|&byte| byte == filler);
        let is_text = |(index, record): &(usize, &&[u8])| {
            let may_end = is_whole && index + 1 == records.len();
            let mut text = record.iter().take_while(|&&byte| !may_end || byte != END_OF_TEXT);
            text.all(|byte| matches!(byte, b' '.. | b'\t'..=b'\r')) && !is_all(record, FORMATTED)
        };
        let texts = records.iter().enumerate().filter(is_text).count();
        // cpmtools fills a block up with zeros, and hardly any file starts with so many.
        let blanks = records.iter().filter(|it| is_all(it, FORMATTED)).count()
            + usize::from(records.first().is_some_and(|it| is_all(it, 0)));
        self.blanks += blanks;
        self.texts += texts;
        self.misfits += if 2 * texts > records.len() { records.len() - texts } else { blanks };
    }

    /// Whether only the other needs what the image lacks, and this one is in perfect order.
    pub fn is_complete_unlike(self, other: Reading) -> bool {
        other.lacks_data && !self.lacks_data && self.misfits == 0
    }

    pub fn is_too_blank(self) -> bool {
        4 * self.blanks > self.records
    }

    /// A few misfits are usual, as files do hold odd things.
    pub fn is_clearly_better_than(self, other: Reading) -> bool {
        self.records >= other.records
            && self.texts >= other.texts
            && 2 * self.misfits < other.misfits
    }

    /// Whether the disk makes clearly more sense with another skew.
    pub fn has_wrong_skew(self, container: &Shared, definition: &Definition) -> bool {
        let (own, is_raw) = (&definition.tracks, container.borrow().length().is_some());
        let sizes = [128, 256, 512, 1024].into_iter().filter(|&size| {
            let divides = |bytes: u64| bytes.is_multiple_of(size.into());
            size == own.sector_bytes
                || is_raw && divides(own.track_bytes()) && divides(own.reserved_bytes())
        });
        let mut others = sizes.flat_map(|sector_bytes| {
            let [per_track, reserved_sectors] = [own.track_bytes(), own.reserved_bytes()]
                .map(|bytes| (bytes / u64::from(sector_bytes)) as u32);
            let skews = (1..per_track.min(LARGEST_SKEW + 1))
                .filter(move |_| per_track <= LONGEST_SKEWED_TRACK);
            skews.map(move |skew| {
                let skew = skew_table(per_track, skew);
                Tracks { sector_bytes, per_track, reserved_sectors, skew, ..own.clone() }
            })
        });
        self.misfits != 0
            && others.any(|tracks| {
                Reading::of(container, &Definition { tracks, ..definition.clone() })
                    .is_ok_and(|other| other.is_clearly_better_than(self))
            })
    }
}

/// CP/M fills a directory from its start, and an erased entry keeps its name.
fn breaks_in(directory: &[DirectoryEntry]) -> usize {
    let was_used: Vec<bool> = (directory.iter().filter(|it| it.user != DirectoryEntry::SFCB))
        .map(|entry| entry.name.0 != NEVER_USED)
        .collect();
    was_used.windows(2).filter(|pair| pair == &[false, true]).count()
}

/// Also says whether the image has all of that.
fn start_of(disk: &Direct, file: &Listed, most: usize) -> Result<(Vec<u8>, bool)> {
    let (mut all, mut is_sound) = (Vec::new(), true);
    for run in disk.runs(file) {
        if (all.len() + (run.bytes.end - run.bytes.start) as usize) > most {
            break;
        }
        let (bytes, is_there) = disk.bytes(run.bytes.clone())?;
        all.extend(bytes);
        is_sound &= is_there;
    }
    Ok((all, is_sound))
}
