//! `--disk` and `--dir`, as one list in the order in which they were typed, and how folders are shown.

use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use clap::builder::{OsStringValueParser, TypedValueParser};
use clap::error::ErrorKind;
use clap::{Arg, ArgAction, ArgMatches, Command, Error, ValueHint};
use glob::{MatchOptions, Pattern};
use quartet_abi::Drive;

use super::image_options::ImageOptions;
use crate::disk::Asked;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Source {
    Folder(PathBuf),
    Image(PathBuf, Asked),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Given {
    pub drive: Drive,
    pub source: Source,
}

/// No two have the same letter.
pub struct DriveOptions(pub Vec<Given>);

#[derive(Clone, Default, clap::Args)]
pub struct FolderOptions {
    /// Name new files in lower case
    #[arg(long)]
    pub lower_case: bool,
    /// Give the program these files with CR LF, and save its own with LF: '*.a86'
    #[arg(long, value_name = "PATTERN")]
    pub text: Vec<Pattern>,
    /// Show this folder's files on the current drive too, for overlays and libraries
    #[arg(long, value_name = "FOLDER", value_hint = ValueHint::DirPath)]
    pub append: Vec<PathBuf>,
    /// The drives will be served, so a file need not be read before the guest wants it.
    #[arg(skip)]
    pub reads_on_demand: bool,
}

impl FolderOptions {
    /// A pattern stands for a name, or with a slash for a `path` from the drive's folder on.
    pub(super) fn is_text(&self, path: &Path) -> bool {
        let options = MatchOptions { case_sensitive: false, ..MatchOptions::new() };
        self.text.iter().any(|pattern| {
            let part = path.file_name().filter(|_| !pattern.as_str().contains('/'));
            pattern.matches_with(&part.unwrap_or(path.as_ref()).to_string_lossy(), options)
        })
    }
}

fn parse(text: &OsStr, source: fn(PathBuf) -> Source) -> Result<Given, &'static str> {
    match text.as_bytes() {
        [letter, b'=', path @ ..] | [letter, b':', b'=', path @ ..] if !path.is_empty() => {
            let drive = Drive(letter.to_ascii_uppercase().wrapping_sub(b'A'));
            let given = Given { drive, source: source(OsStr::from_bytes(path).into()) };
            (drive.0 < Drive::COUNT).then_some(given).ok_or("the drives are A to P")
        }
        _ => Err("expected a drive letter, `=` and a path, such as B=work"),
    }
}

fn option(name: &'static str, source: fn(PathBuf) -> Source) -> Arg {
    let parser = OsStringValueParser::new().try_map(move |text: OsString| parse(&text, source));
    Arg::new(name).long(name).action(ArgAction::Append).value_parser(parser)
}

impl clap::Args for DriveOptions {
    fn augment_args(command: Command) -> Command {
        let disk =
            option("disk", |path| Source::Image(path, Asked::default())).value_name("X=IMAGE");
        let folder = option("dir", Source::Folder).value_name("X=FOLDER");
        let command = command
            .arg(disk.value_hint(ValueHint::FilePath).help("Make a disk image drive X:, A to P"))
            .arg(folder.value_hint(ValueHint::DirPath).help("Make a folder drive X:, A to P"));
        ImageOptions::augment_args(command)
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl clap::FromArgMatches for DriveOptions {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, Error> {
        let mut placed: Vec<(usize, &Given)> = Vec::new();
        for name in ["disk", "dir"] {
            let indices = matches.indices_of(name).into_iter().flatten();
            placed.extend(indices.zip(matches.get_many(name).into_iter().flatten()));
        }
        placed.sort_by_key(|&(index, _)| index);
        let mut all: Vec<Given> = Vec::new();
        for (_, given) in placed {
            if all.iter().any(|other| other.drive == given.drive) {
                let message = format!("drive {}: is given twice", char::from(given.drive.letter()));
                return Err(Error::raw(ErrorKind::ArgumentConflict, message));
            }
            all.push(given.clone());
        }
        let applied = ImageOptions::from_arg_matches(matches)?.apply(&mut all);
        applied.map_err(|message| Error::raw(ErrorKind::ArgumentConflict, message))?;
        Ok(DriveOptions(all))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), Error> {
        Self::from_arg_matches(matches).map(|parsed| *self = parsed)
    }
}
