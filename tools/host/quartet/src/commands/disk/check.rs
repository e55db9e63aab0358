//! `quartet disk check`, which looks at every partition unless one is named.

use std::time::SystemTime;

use anyhow::Result;
use quartet::clock;
use quartet::disk::{Contents, Finding, Image, Volume};
use serde_json::{Value, json};

use super::{Outcome, Progress, Source, shown};

/// Look for damage, as CHKDSK does. The exit status is 1 if there is any
#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    pub source: Source,
    /// Mend it, as each message says in brackets
    #[arg(long)]
    repair: bool,
}

/// A partition's number, and its volume or why it has none.
type Numbered<'a> = (Option<usize>, Result<&'a Volume, &'a String>);

/// What came of checking one volume.
#[derive(Default)]
struct Verdict {
    mended: Vec<Finding>,
    left: Vec<Finding>,
    /// A short image has got its full length.
    is_completed: bool,
}

pub fn run(Arguments { source, repair }: &Arguments) -> Result<Outcome> {
    let image = if *repair { source.edit() } else { source.open() }?;
    let (mut text, mut problems, mut mended) = (String::new(), Vec::new(), Vec::new());
    let mut is_completed = false;
    for (partition, volume) in volumes(&image, source.partition)? {
        let prefix = partition.map(|number| format!("partition {number}: ")).unwrap_or_default();
        let mut tell = |list: &mut Vec<Value>, finding: &Finding, verb: &str| {
            text += &format!("{verb}{prefix}{finding}\n");
            let path = finding.place.as_ref().map(ToString::to_string);
            list.push(json!({"partition": partition, "path": path, "message": finding.message}));
        };
        let verdict = match volume {
            Ok(volume) => examine(volume, *repair)?,
            Err(cause) => Verdict::unusable(cause.clone()),
        };
        verdict.mended.iter().for_each(|finding| tell(&mut mended, finding, "mended: "));
        verdict.left.iter().for_each(|finding| tell(&mut problems, finding, ""));
        is_completed |= verdict.is_completed;
    }
    let succeeded = problems.is_empty();
    if succeeded {
        // A disk with only other systems' partitions must not pass for sound.
        image.volume(source.partition)?;
    }
    if !mended.is_empty() || is_completed {
        image.save()?;
    }
    let summary = match problems.len() {
        0 => "is sound".into(),
        count => format!("has {count} problem{}", if count == 1 { "" } else { "s" }),
    };
    text += &format!("{} {summary}\n", shown(&source.image));
    let json = json!({"sound": succeeded, "problems": problems, "mended": mended});
    Ok(Outcome { text, json, succeeded })
}

/// Without those of other systems, unless one is named.
fn volumes(image: &Image, wanted: Option<usize>) -> Result<Vec<Numbered<'_>>> {
    Ok(match (&image.contents, wanted) {
        (Contents::Partitioned(all), None) => {
            let ours = all.iter().filter(|it| it.kind.gets_a_letter() || it.volume.is_ok());
            ours.map(|it| (Some(it.number), it.volume.as_ref())).collect()
        }
        _ => vec![(wanted, Ok(image.volume(wanted)?))],
    })
}

fn examine(volume: &Volume, repairs: bool) -> Result<Verdict> {
    let mut found = match volume.check(&mut Progress::of_check()) {
        Ok(report) => report.findings,
        Err(error) => return Ok(Verdict::unusable(format!("{error:#}"))),
    };
    if !repairs {
        return Ok(Verdict { left: found, ..Verdict::default() });
    }
    let is_completed = volume.is_short();
    let left = volume.repair(clock::stamp(SystemTime::now()), &mut Progress::of_check())?.findings;
    found.retain(|old| {
        !left.iter().any(|it| (&it.place, &it.message) == (&old.place, &old.message))
    });
    Ok(Verdict { mended: found, left, is_completed })
}

impl Verdict {
    fn unusable(message: String) -> Verdict {
        let left = vec![Finding { place: None, message, is_harmless: false }];
        Verdict { left, ..Verdict::default() }
    }
}
