//! One file system in an image: mounting it, and finding out what is wrong with it.

use std::cell::RefCell;
use std::hash::{DefaultHasher, Hasher};
use std::rc::Rc;

use anyhow::{Context, Result, bail, ensure};
use quartet_abi::bpb::Bpb;
use quartet_abi::fcb::FileName;
use quartet_abi::formats::SECTOR;
use quartet_abi::time::Stamp;
use quartet_disk_tools::{Error, Findings, FromZeros, Problem, Summary, cpm, fat};
use quartet_kernel::bdos::Description;

use super::container::Container;
use super::definition::{Definition, ENTRY_BYTES};
use super::format::FORMATTED;
use super::guess::is_from_mkfs;
use super::mounted::Mounted;
use super::name::{Name, Place};
use super::recognise::name_of_fat;
use super::tracks::Tracks;
use super::view::{Shared, View};

/// Bounds the memory that a disk full of nonsense can take.
const MOST_FINDINGS: usize = 10_000;
/// One repair can uncover the need for another.
const MOST_REPAIRS: u8 = 3;

#[derive(Clone)]
pub struct Volume {
    pub format: String,
    /// Other formats that fit the image just as well.
    pub rivals: Vec<String>,
    pub description: Description,
    pub(super) view: View,
    definition: Option<Definition>,
}

#[derive(Clone, Debug)]
pub struct Finding {
    /// `None` for the disk as a whole.
    pub place: Option<Place>,
    /// What is wrong, and in brackets what a repair does, if one can.
    pub message: String,
    /// It puts no file's data in doubt, and writing to the disk makes nothing worse.
    pub is_harmless: bool,
}

pub struct Report {
    pub findings: Vec<Finding>,
    pub summary: Summary,
}

impl std::fmt::Display for Finding {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        self.place.iter().try_for_each(|place| write!(f, "{place}: "))?;
        f.write_str(&self.message)
    }
}

impl Report {
    pub fn harm(&self) -> impl Iterator<Item = &Finding> {
        self.findings.iter().filter(|finding| !finding.is_harmless)
    }
}

impl Volume {
    pub(super) fn cpm(container: &Shared, definition: &Definition) -> Volume {
        let mut view = View::new(container, definition.tracks.clone());
        view.system_bytes = (definition.entries * ENTRY_BYTES).into();
        view.isx_directory_bytes =
            if definition.counts_unused_bytes { view.system_bytes } else { 0 };
        Volume {
            format: definition.name.clone(),
            rivals: Vec::new(),
            description: definition.description(),
            view,
            definition: Some(definition.clone()),
        }
    }

    pub(super) fn fat(container: &Shared, tracks: Tracks, bpb: Bpb) -> Volume {
        let mut view = View::new(container, tracks);
        view.system_bytes = u64::from(bpb.data()) * u64::from(SECTOR);
        let description = Description::Fat(bpb);
        Volume {
            format: name_of_fat(&bpb),
            rivals: Vec::new(),
            description,
            view,
            definition: None,
        }
    }

    pub fn is_fat(&self) -> bool {
        self.definition.is_none()
    }

    pub fn system(&self) -> &'static str {
        match self.description {
            Description::Cpm(..) => "CP/M",
            Description::Fat(bpb) if bpb.is_fat16() => "FAT16",
            Description::Fat(_) => "FAT12",
        }
    }

    pub fn tracks(&self) -> &Tracks {
        &self.view.tracks
    }

    pub fn is_short(&self) -> bool {
        self.view.container.borrow().length().is_some_and(|length| length < self.view.tracks.end())
    }

    /// For reading only.
    pub fn mount(&self) -> Result<Mounted> {
        Mounted::new(self.view.clone(), &self.description)?.read_only()
    }

    /// Refuses a disk that writing could make worse.
    pub fn mount_for_writing(&self, progress: &mut dyn FnMut(u32)) -> Result<Mounted> {
        if let Some(finding) = self.check(progress)?.harm().next() {
            bail!("it is damaged ({finding}). See \"quartet disk check\", and its --repair");
        }
        self.complete()?;
        Mounted::new(self.view.clone(), &self.description)
    }

    /// Gives a short image its full length, and a blank first sector the mark of its format, so
    /// that the kernel too can read what is written.
    pub(super) fn complete(&self) -> Result<()> {
        ensure!(
            self.rivals.is_empty(),
            "its format could be {} or {}. Say which: --format NAME",
            self.format,
            self.rivals.join(" or ")
        );
        let (mut container, tracks) = (self.view.container.borrow_mut(), &self.view.tracks);
        container.extend(tracks.end(), if self.is_fat() { 0 } else { FORMATTED })?;
        if let Some((offset, mark)) = self.definition.as_ref().and_then(|it| it.mark.as_ref()) {
            let mut first = [0; SECTOR as usize];
            if container.read_raw(tracks.offset, &mut first)? != 0 && first == [FORMATTED; _] {
                container.write_raw(tracks.offset + u64::from(*offset), mark)?;
            }
        }
        Ok(())
    }

    /// `progress` hears how many files have been seen.
    pub fn check(&self, progress: &mut dyn FnMut(u32)) -> Result<Report> {
        let mut report = self.run_checker(None, progress)?;
        let mut gaps = self.gaps()?;
        gaps.append(&mut report.findings);
        Ok(Report { findings: gaps, ..report })
    }

    /// Mends what CHKDSK mends, and tells what is still wrong.
    pub fn repair(&self, now: Stamp, progress: &mut dyn FnMut(u32)) -> Result<Report> {
        // Filling the gaps would make lost data pass for sound.
        if let Some(gap) = self.gaps()?.iter().find(|gap| !gap.is_harmless) {
            bail!(
                "no repair brings back sectors that it lacks ({gap}). Copy the other files to a new image"
            );
        }
        self.complete()?;
        for _ in 0..MOST_REPAIRS {
            if !self.run_checker(None, progress)?.findings.is_empty() {
                self.run_checker(Some(now), progress)?;
            }
        }
        self.check(progress)
    }

    pub(super) fn run_checker(
        &self,
        repair: Option<Stamp>,
        progress: &mut dyn FnMut(u32),
    ) -> Result<Report> {
        let (disk, mut found) =
            (&mut self.view.clone(), Collector { findings: Vec::new(), progress });
        let outcome = match self.description {
            Description::Fat(bpb) => fat::check(
                disk,
                &fat::Layout::new(bpb),
                repair,
                &mut FromZeros::new_zeroed(),
                &mut found,
            ),
            Description::Cpm(format, oddities) => {
                let mut layout = cpm::Layout::of_floppy(&format);
                layout.oddities = oddities;
                cpm::check(
                    disk,
                    &layout,
                    repair.is_some(),
                    &mut FromZeros::new_zeroed(),
                    &mut found,
                )
            }
        };
        match outcome {
            Ok(summary) => Ok(Report { findings: found.findings, summary }),
            Err(Error::UnknownFormat) => bail!(
                "read as {}, most of its directory is nonsense: it is badly damaged, or has another format",
                self.format
            ),
            Err(error) => Err(self.view.explain(error.message())),
        }
    }

    /// What follows from sectors that the image lacks, or has marked as misread.
    pub(super) fn gaps(&self) -> Result<Vec<Finding>> {
        let (view, container) = (&self.view, self.view.container.borrow());
        let (tracks, length) = (&view.tracks, container.length());
        let cause = match length {
            Some(length) if length >= tracks.end() => return Ok(Vec::new()),
            _ if self.definition.as_ref().is_some_and(|it| is_from_mkfs(&container, it)) => {
                return Ok(Vec::new());
            }
            Some(length) => {
                format!("the image is cut short, at {length} of {} bytes", tracks.end())
            }
            None => match view.doubtful_sectors(0..tracks.volume_bytes())? {
                0 => return Ok(Vec::new()),
                count => format!("sectors are bad or missing: {count}"),
            },
        };
        let lost = |place, what: &str| Finding { place, message: what.into(), is_harmless: false };
        let mut findings = vec![Finding { place: None, message: cause, is_harmless: true }];
        if view.doubtful_sectors(0..view.system_bytes)? != 0 {
            findings.push(lost(None, "a part of the directory or its tables is bad or missing"));
        }
        let mut other = self.clone();
        other.view.inverts_doubtful = true;
        let (mut plain, mut inverted) = (self.mount()?, other.mount()?);
        for file in
            plain.walk().context("cannot list its files")?.iter().filter(|it| !it.entry.is_folder)
        {
            let digest = |disk: &mut Mounted| {
                let mut digest = DefaultHasher::new();
                let mut add = |_, piece: &[u8]| {
                    digest.write(piece);
                    Ok(())
                };
                disk.read_pieces(file, &mut add).ok().map(|()| digest.finish())
            };
            if findings.len() < MOST_FINDINGS && digest(&mut plain) != digest(&mut inverted) {
                findings
                    .push(lost(Some(file.place.clone()), "some of its sectors are bad or missing"));
            }
        }
        // cpmtools leaves every image short, and nothing is amiss with that.
        if findings.len() == 1 && length.is_some() && !self.is_fat() {
            findings.clear();
        }
        Ok(findings)
    }
}

/// Mounts a volume of `image` for the length of `operation`.
pub(super) fn in_memory<T>(
    image: &mut Vec<u8>,
    volume: impl FnOnce(&Shared) -> Result<Volume>,
    operation: impl FnOnce(&mut Mounted) -> Result<T>,
) -> Result<T> {
    let container = Rc::new(RefCell::new(Container::Memory(std::mem::take(image))));
    let outcome =
        volume(&container).and_then(|it| operation(&mut Mounted::new(it.view, &it.description)?));
    if let Container::Memory(bytes) = &mut *container.borrow_mut() {
        *image = std::mem::take(bytes);
    }
    outcome
}

struct Collector<'a> {
    findings: Vec<Finding>,
    progress: &'a mut dyn FnMut(u32),
}

impl Findings for Collector<'_> {
    fn found(&mut self, problem: Problem, user: Option<u8>, path: &[FileName]) {
        use Problem::*;
        let name =
            |&name: &FileName| if user.is_some() { Name::from(name) } else { Name::on_fat(name) };
        let is_harmless = matches!(
            problem,
            BadName | LongChain | OrphanedLongName | LostClusters | BadRecordCount
        );
        // Harm must not go unseen behind a crowd of trifles.
        if self.findings.len() < MOST_FINDINGS << u8::from(!is_harmless) {
            let place =
                (!path.is_empty()).then(|| Place { user, path: path.iter().map(name).collect() });
            self.findings.push(Finding { place, message: problem.message().into(), is_harmless });
        }
    }

    fn progress(&mut self, files: u32) {
        (self.progress)(files);
    }
}
