//! `--format`, `--diskdefs`, `--partition` and `--slice`, for the images of several drives.

use std::path::PathBuf;
use std::str::FromStr;

use quartet_abi::Drive;

use super::options::{Given, Source};
use crate::disk::Asked;

// Of several values for one drive, the last counts. Clap would show a doc comment as the command's.
#[derive(clap::Args)]
pub struct ImageOptions {
    /// The CP/M format of an image that is not recognised: built in, or a cpmtools definition
    #[arg(short, long, value_name = "[X=]NAME")]
    format: Vec<ForDrive<String>>,
    /// The file of cpmtools definitions [default: ./diskdefs, then the system's]
    #[arg(long, value_name = "FILE")]
    diskdefs: Option<PathBuf>,
    /// Of a hard disk, as `quartet disk info` numbers them [default: the active one]
    #[arg(long, value_name = "[X=]NUMBER")]
    partition: Vec<ForDrive<usize>>,
    /// Of a RomWBW disk [default: 0]
    #[arg(long, value_name = "[X=]NUMBER")]
    slice: Vec<ForDrive<u32>>,
}

/// Without a drive, it is for every image.
#[derive(Clone)]
struct ForDrive<T>(Option<Drive>, T);

impl<T: FromStr<Err: ToString>> FromStr for ForDrive<T> {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (drive, value) = match text.split_once('=') {
            None => (None, text),
            Some((drive, value)) => match drive.to_ascii_uppercase().as_bytes() {
                [letter @ b'A'..=b'P'] | [letter @ b'A'..=b'P', b':'] => {
                    (Some(Drive(letter - b'A')), value)
                }
                _ => return Err("the drives are A to P".into()),
            },
        };
        Ok(ForDrive(drive, value.parse().map_err(|error: T::Err| error.to_string())?))
    }
}

/// The drive's own, or else the one for all.
fn of<T: Clone>(values: &[ForDrive<T>], drive: Option<Drive>) -> Option<T> {
    let last = |drive| values.iter().rfind(|it| it.0 == drive);
    last(drive).or(last(None)).map(|it| it.1.clone())
}

impl ImageOptions {
    pub fn apply(&self, given: &mut [Given]) -> Result<(), String> {
        let is_image = |it: &&Given| matches!(it.source, Source::Image(..));
        let images: Vec<Drive> = given.iter().filter(is_image).map(|it| it.drive).collect();
        let named = (self.format.iter().map(|it| ("format", it.0)))
            .chain(self.partition.iter().map(|it| ("partition", it.0)))
            .chain(self.slice.iter().map(|it| ("slice", it.0)));
        for (option, drive) in named {
            if let Some(letter) = drive.filter(|it| !images.contains(it)).map(Drive::letter) {
                let letter = char::from(letter);
                return Err(format!("--{option} names drive {letter}:, which has no --disk"));
            }
        }
        for Given { drive, source } in given {
            let (Source::Image(_, asked), drive) = (source, Some(*drive)) else { continue };
            *asked = Asked {
                format: of(&self.format, drive),
                diskdefs: self.diskdefs.clone(),
                partition: of(&self.partition, drive),
                slice: of(&self.slice, drive),
                is_shared: images.len() > 1 && self.format.iter().all(|it| it.0 != drive),
            };
        }
        Ok(())
    }
}
