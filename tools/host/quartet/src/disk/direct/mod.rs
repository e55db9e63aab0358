//! Reads file systems that are beyond the kernel: FAT32, FAT with other sectors than a PC's, and
//! cpmtools definitions that no CP/M could have. They are never written.

pub mod cpm;
pub mod fat;

use std::collections::BTreeMap;
use std::io::{self, Read, Write};
use std::ops::Range;

use anyhow::Result;
use quartet_abi::formats::SECTOR;
use quartet_disk_tools::Summary;

use super::check::{Finding, MOST_FINDINGS, Report};
use super::gaps::SOME_ARE_LOST;
use super::listing::{Listed, Readable};
use super::name::Place;
use super::view::View;

/// A multiple of every sector's size.
const READ_AT_ONCE: u64 = 1 << 16;

/// A part of a file.
pub struct Run {
    /// In the file.
    pub position: u32,
    /// In the volume.
    pub bytes: Range<u64>,
}

pub struct Direct {
    view: View,
    pub files: Vec<Listed>,
    /// In order, and none beyond its file's end.
    runs: BTreeMap<Place, Vec<Run>>,
    label: Option<String>,
    total_bytes: u64,
    used_bytes: u64,
    is_directory_lost: bool,
}

impl Direct {
    fn new(view: &View, total_bytes: u64) -> Direct {
        Direct {
            view: view.clone(),
            files: Vec::new(),
            runs: BTreeMap::new(),
            label: None,
            total_bytes,
            used_bytes: 0,
            is_directory_lost: false,
        }
    }

    pub fn runs(&self, file: &Listed) -> &[Run] {
        self.runs.get(&file.place).map_or(&[], Vec::as_slice)
    }

    /// Also says whether all was there and sound.
    pub fn bytes(&self, range: Range<u64>) -> io::Result<(Vec<u8>, bool)> {
        let length = (range.end - range.start) as usize;
        let mut bytes = vec![0; length.next_multiple_of(self.view.tracks.sector_bytes as usize)];
        let is_sound = self.view.read_bytes(range.start, &mut bytes)?;
        bytes.truncate(length);
        Ok((bytes, is_sound))
    }

    pub fn check(&self) -> Result<Report> {
        let harm = |place, message| Finding { place, message, is_harmless: false };
        let mut findings = Vec::new();
        if self.is_directory_lost {
            findings.push(harm(None, "a part of the directory is bad or missing".into()));
        }
        for file in &self.files {
            let mut flaw = file.flaw.clone();
            for run in self.runs(file) {
                if flaw.is_none() && self.view.lacks(run.bytes.clone())? {
                    flaw = Some(SOME_ARE_LOST.into());
                }
            }
            findings.extend(flaw.map(|flaw| harm(Some(file.place.clone()), flaw)));
        }
        findings.truncate(MOST_FINDINGS);
        let sectors = |bytes| u32::try_from(bytes / u64::from(SECTOR)).unwrap_or(u32::MAX);
        let directories = self.files.iter().filter(|file| file.entry.is_folder).count() as u32;
        let summary = Summary {
            problems: findings.len() as u32,
            files: self.files.len() as u32 - directories,
            directories,
            total: sectors(self.total_bytes),
            free: sectors(self.total_bytes.saturating_sub(self.used_bytes)),
            bad: 0,
        };
        Ok(Report { findings, summary })
    }
}

impl Readable for Direct {
    fn walk(&mut self) -> Result<Vec<Listed>> {
        Ok(self.files.clone())
    }

    fn label(&mut self) -> Result<Option<String>> {
        Ok(self.label.clone())
    }

    fn read(&mut self, file: &Listed, to: &mut dyn Write) -> Result<u32> {
        file.refuse_if_flawed()?;
        let (mut end, mut holes) = (0, 0);
        let last = Run { position: file.entry.size, bytes: 0..0 };
        for Run { position, bytes } in self.runs(file).iter().chain([&last]) {
            holes += io::copy(&mut io::repeat(0).take((position - end).into()), to)? as u32;
            for start in bytes.clone().step_by(READ_AT_ONCE as usize) {
                to.write_all(&self.bytes(start..bytes.end.min(start + READ_AT_ONCE))?.0)?;
            }
            end = position + (bytes.end - bytes.start) as u32;
        }
        Ok(holes)
    }

    /// Only the kernel asks for passwords.
    fn set_password(&mut self, _: &str) -> Result<()> {
        Ok(())
    }
}
