//! The options that name an image and its format, and opening it by them.

use std::path::PathBuf;

use anyhow::Result;
use quartet::disk::{Asked, Contents, Image, Readable, Report, Stage, Volume};

use super::{Progress, shown, warn};

/// The image that an action is about.
#[derive(clap::Args)]
pub struct Source {
    pub image: PathBuf,
    /// The CP/M format, for an image that is not recognised: built in, or a cpmtools definition
    #[arg(short, long, value_name = "NAME")]
    format: Option<String>,
    /// The file of cpmtools definitions [default: ./diskdefs, then the system's]
    #[arg(long, value_name = "FILE")]
    diskdefs: Option<PathBuf>,
    /// Of a hard disk, as `info` numbers them [default: the first]
    #[arg(short, long, value_name = "NUMBER")]
    pub partition: Option<usize>,
    /// Of a RomWBW disk [default: 0]
    #[arg(long, value_name = "NUMBER")]
    slice: Option<u32>,
}

impl Source {
    pub fn unchanged(&self) -> String {
        format!("{} is unchanged", shown(&self.image))
    }

    fn asked(&self) -> Asked {
        let (format, diskdefs) = (self.format.clone(), self.diskdefs.clone());
        Asked { format, diskdefs, partition: self.partition, slice: self.slice, is_shared: false }
    }

    fn with_notes(&self, image: Image) -> Image {
        image.volume(None).into_iter().flat_map(|it| it.notes(&self.asked())).for_each(warn);
        image
    }

    pub fn open(&self) -> Result<Image> {
        Image::open(&self.image, &self.asked()).map(|image| self.with_notes(image))
    }

    pub fn edit(&self) -> Result<Image> {
        let mut progress = Progress::new();
        let image = Image::edit(&self.image, &self.asked(), &mut |stage| match stage {
            Stage::Waiting => warn(format!("waiting for another change to {}", shown(&self.image))),
            Stage::Copying { done, total } => progress.share("Copying the image", done, total),
        });
        image.map(|image| self.with_notes(image))
    }

    /// Says so if it had to choose.
    pub fn volume<'a>(&self, image: &'a Image) -> Result<&'a Volume> {
        if let (Contents::Partitioned(all), None) = (&image.contents, self.partition)
            && let [first, _, ..] =
                all.iter().filter(|it| it.volume.is_ok()).collect::<Vec<_>>()[..]
        {
            warn(format!("using partition {}; --partition chooses another", first.number));
        }
        image.volume(self.partition)
    }

    /// Warns of damage, which does not stop reading.
    pub fn mount(&self, image: &Image) -> Result<(Box<dyn Readable>, Report)> {
        let volume = self.volume(image)?;
        let report = volume.check(&mut Progress::of_check())?;
        if let Some(finding) = report.harm().next() {
            warn(format!(
                "{} is damaged ({finding}). See \"quartet disk check\"",
                shown(&self.image)
            ));
        }
        Ok((volume.mount()?, report))
    }
}
