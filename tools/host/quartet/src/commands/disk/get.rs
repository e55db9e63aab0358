//! `quartet disk get`.
//!
//! Nothing is written until every name is known to be free. Then each file appears whole or not at
//! all, and one that is damaged does not keep the others from being copied.

use std::collections::BTreeSet;
use std::fs;
use std::io::{Write, stdout};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use quartet::clock;
use quartet::disk::{Listed, Pattern, Readable, Replacement, text};

use super::progress::{Meter, Metered};
use super::{Chosen, Outcome, Owner, Source, choose, is_broken_pipe, list, shown, warn};

const STANDARD_OUTPUT: &str = "-";

/// Copy files out of an image
#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    pub source: Source,
    /// As NAME.TYP, '3:*.COM', '*:*' or DOCS/READ.ME
    #[arg(value_name = "PATTERN", required = true)]
    patterns: Vec<Pattern>,
    /// Made if need be
    #[arg(long, value_name = "FOLDER", default_value = ".")]
    to: PathBuf,
    /// The name that a single file is to have, or - for standard output
    #[arg(
        long = "as",
        short = 'o',
        visible_alias = "output",
        value_name = "FILE",
        conflicts_with = "to"
    )]
    name: Option<PathBuf>,
    #[command(flatten)]
    owner: Owner,
    /// Stop at Ctrl-Z, and end lines with LF
    #[arg(short, long)]
    text: bool,
    /// Also folders, with all that they hold
    #[arg(short, long)]
    recursive: bool,
    /// Replace files that exist
    #[arg(long)]
    force: bool,
}

pub fn run(arguments: &Arguments, prints_json: bool) -> Result<Outcome> {
    let Arguments { source, patterns, owner, name, recursive, .. } = arguments;
    let (mut disk, report) = source.mount(&source.open()?)?;
    owner.unlock(&mut *disk)?;
    let all = disk.walk()?;
    let mut chosen = choose(&all, patterns, owner.users())?;
    if !recursive {
        let is_wanted = |it: &Chosen| it.depth == 0 && !it.file.entry.is_folder;
        for folder in chosen.iter().filter(|it| it.depth == 0 && it.file.entry.is_folder) {
            let message = format!("{} is a folder; --recursive copies it", folder.file.place);
            ensure!(chosen.iter().any(is_wanted), message);
            warn(message);
        }
        chosen.retain(is_wanted);
    }
    let prints = name.as_deref() == Some(Path::new(STANDARD_OUTPUT));
    ensure!(!(prints && prints_json), "a file and JSON cannot share standard output");
    let targets = if prints {
        vec![STANDARD_OUTPUT.into(); chosen.len()]
    } else {
        targets(arguments, &chosen)?
    };

    let mut meter = Meter::new(chosen.iter().map(|it| u64::from(it.file.entry.size)).sum());
    let (mut copied, mut succeeded) = (Vec::new(), true);
    for (Chosen { file, .. }, target) in chosen.iter().zip(&targets) {
        let outcome = if prints {
            read(&mut *disk, file, arguments.text, &mut Metered(stdout(), &mut meter))
        } else {
            save(&mut *disk, file, target, arguments, &mut meter)
        };
        let damage = report.harm().find(|finding| finding.place.as_ref() == Some(&file.place));
        succeeded &= outcome.is_ok() && damage.is_none();
        match outcome {
            Err(error) if is_broken_pipe(&error) => return Err(error),
            Err(error) => {
                warn(format!("cannot copy {}: {:#}", file.place, super::with_hint(error)))
            }
            Ok(()) => {
                damage.inspect(|finding| warn(format!("copied, but damaged: {finding}")));
                let mut json = list::as_json(file);
                (json["to"], json["damaged"]) =
                    (target.to_string_lossy().into(), damage.is_some().into());
                copied.push(json);
            }
        }
    }
    Ok(Outcome { text: String::new(), json: copied.into(), succeeded })
}

/// Where each file goes. Names are as they are shown, which leaves nothing that could lead elsewhere.
fn targets(arguments: &Arguments, chosen: &[Chosen]) -> Result<Vec<PathBuf>> {
    let image = arguments.source.image.canonicalize()?;
    let users: BTreeSet<_> = chosen.iter().map(|it| it.file.place.user).collect();
    let (mut targets, mut taken) = (Vec::new(), BTreeSet::new());
    for Chosen { file, depth } in chosen {
        let mut target = arguments.to.clone();
        let user = file.place.user.filter(|_| users.len() > 1).map(|user| user.to_string());
        let names = file.place.path.iter().skip(file.place.path.len() - 1 - depth);
        let mut is_folder = false;
        for name in user.into_iter().chain(names.map(ToString::to_string)) {
            if is_folder && fs::symlink_metadata(&target).is_ok_and(|it| !it.is_dir()) {
                bail!("{} is in the way: it is not a plain folder", shown(&target));
            }
            target.push(name);
            is_folder = true;
        }
        if let Some(name) = &arguments.name {
            ensure!(
                chosen.len() == 1,
                "{} files cannot have one name; use --to FOLDER",
                chosen.len()
            );
            target = name.clone();
        }
        if let Ok(old) = fs::symlink_metadata(&target) {
            let is_usable =
                if file.entry.is_folder { old.is_dir() } else { old.is_file() || old.is_symlink() };
            ensure!(is_usable, "{} is in the way", shown(&target));
            ensure!(
                !target.canonicalize().is_ok_and(|it| it == image),
                "{} is the image itself",
                shown(&target)
            );
            ensure!(
                arguments.force || old.is_dir(),
                "{} exists already; --force replaces it",
                shown(&target)
            );
        }
        ensure!(
            file.flaw.is_some() || taken.insert(target.clone()),
            "two files would be {}",
            shown(&target)
        );
        targets.push(target);
    }
    Ok(targets)
}

fn save(
    disk: &mut dyn Readable,
    file: &Listed,
    target: &Path,
    arguments: &Arguments,
    meter: &mut Meter,
) -> Result<()> {
    file.refuse_if_flawed()?;
    if file.entry.is_folder {
        return fs::create_dir_all(target).with_context(|| shown(target));
    }
    target.parent().map_or(Ok(()), fs::create_dir_all).with_context(|| shown(target))?;
    // A link that the user names is followed; one that merely has a file's name is not.
    let is_link = arguments.name.is_none() && target.is_symlink();
    let new = if is_link { Replacement::at(target) } else { Replacement::of(target) };
    let mut new = new.with_context(|| shown(target))?;
    new.may_replace = arguments.force;
    read(disk, file, arguments.text, &mut Metered(&new.file, meter))?;
    if let Some(time) = file.entry.updated {
        new.file.set_modified(clock::host_time(time))?;
    }
    new.commit().with_context(|| shown(target))
}

fn read(disk: &mut dyn Readable, file: &Listed, is_text: bool, to: &mut dyn Write) -> Result<()> {
    if file.entry.is_folder {
        return Ok(());
    }
    let mut bytes = Vec::new();
    let holes = disk.read(file, if is_text { &mut bytes } else { &mut *to })?;
    if holes != 0 {
        warn(format!(
            "{} has {holes} bytes that were never written; they become zeros",
            file.place
        ));
    }
    to.write_all(&text::for_host(&bytes)?)?;
    Ok(to.flush()?)
}
