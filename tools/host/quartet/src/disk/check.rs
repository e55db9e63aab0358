//! What is wrong with a volume: what CHKDSK's checker finds, and what follows from sectors that
//! the image lacks.

use anyhow::{Result, bail};
use quartet_abi::fcb::FileName;
use quartet_abi::time::Stamp;
use quartet_bdos::Description;
use quartet_disk_tools::{Error, Findings, FromZeros, Problem, Summary, cpm, fat};

use super::name::{Name, Place};
use super::volume::Volume;

/// Bounds the memory that a disk full of nonsense can take.
pub(super) const MOST_FINDINGS: usize = 10_000;
/// One repair can uncover the need for another.
const MOST_REPAIRS: u8 = 3;

#[derive(Clone, Debug, PartialEq, Eq)]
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
    /// `progress` hears how many files have been seen.
    pub fn check(&self, progress: &mut dyn FnMut(u32)) -> Result<Report> {
        let mut report = self.run_checker(None, progress)?;
        if self.description.is_none() {
            return Ok(report);
        }
        let mut gaps = self.gaps()?;
        gaps.append(&mut report.findings);
        Ok(Report { findings: gaps, ..report })
    }

    /// Mends what CHKDSK mends, and tells what is still wrong.
    pub fn repair(&self, now: Stamp, progress: &mut dyn FnMut(u32)) -> Result<Report> {
        self.refuse_if_read_only()?;
        // Filling the gaps would make lost data pass for sound.
        if let Some(gap) = self.gaps()?.iter().find(|gap| !gap.is_harmless) {
            bail!(
                "no repair brings back sectors that it lacks ({gap}). Copy the other files to a new image"
            );
        }
        self.complete()?;
        self.lengthen()?;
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
            None => return self.direct()?.check(),
            Some(Description::Fat(bpb)) => fat::check(
                disk,
                &fat::Layout::new(bpb),
                repair,
                &mut FromZeros::new_zeroed(),
                &mut found,
            ),
            Some(Description::Cpm(format, oddities)) => {
                let mut layout = cpm::Layout::of_floppy(&format);
                layout.oddities = oddities;
                cpm::check(
                    disk,
                    &layout,
                    repair.is_some(),
                    &mut FromZeros::new_zeroed(),
                    &mut [0; _],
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
}

struct Collector<'a> {
    findings: Vec<Finding>,
    progress: &'a mut dyn FnMut(u32),
}

impl Findings for Collector<'_> {
    fn found(&mut self, problem: Problem, user: Option<u8>, path: &[FileName]) {
        use Problem::*;
        let name =
            |&name: &FileName| if user.is_some() { Name::from(name) } else { Name::on_fat(name.0) };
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
