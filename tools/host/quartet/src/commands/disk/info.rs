//! `quartet disk info`, which looks at every partition unless one is named.

use anyhow::Result;
use quartet::disk::{Contents, Image, Report, Sides, Volume};
use quartet_abi::formats::SECTOR;
use serde_json::{Map, Value};

use super::{Outcome, Progress, Source};

/// Show the format, the size and the free space
#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    pub source: Source,
}

pub fn run(Arguments { source }: &Arguments) -> Result<Outcome> {
    describe(&source.open()?, source.partition)
}

type Facts = Vec<(&'static str, Value)>;

pub fn describe(image: &Image, wanted: Option<usize>) -> Result<Outcome> {
    let mut facts: Facts = vec![("container", image.container().unwrap_or("raw").into())];
    let (Contents::Partitioned(all), None) = (&image.contents, wanted) else {
        facts.extend(facts_of(image.volume(wanted)?)?);
        return Ok(Outcome { text: as_text(&facts), json: as_json(facts), succeeded: true });
    };
    facts.push(("format", "hard disk".into()));
    let (mut text, mut partitions) = (as_text(&facts), Vec::new());
    for partition in all {
        let mut own: Facts = vec![
            ("partition", partition.number.into()),
            ("type", format!("{:02X}h", partition.kind.0).into()),
            ("active", partition.is_active.into()),
            ("first_sector", partition.first_sector.into()),
            ("sectors", partition.sectors.into()),
        ];
        let inner = partition
            .volume
            .clone()
            .and_then(|it| facts_of(&it).map_err(|error| error.to_string()));
        own.extend(inner.unwrap_or_else(|cause| vec![("unusable", cause.into())]));
        text += &format!("\n{}", as_text(&own));
        partitions.push(as_json(own));
    }
    facts.push(("partitions", partitions.into()));
    Ok(Outcome { text, json: as_json(facts), succeeded: true })
}

fn facts_of(volume: &Volume) -> Result<Facts> {
    let Report { findings, summary } = volume.check(&mut Progress::of_check())?;
    let (tracks, bytes) = (volume.tracks(), |sectors: u32| u64::from(sectors) * u64::from(SECTOR));
    let mut facts: Facts = vec![("format", volume.format.clone().into())];
    if !volume.rivals.is_empty() {
        facts.push(("or_format", volume.rivals.join(", ").into()));
    }
    facts.extend([
        ("file_system", volume.system().into()),
        ("label", volume.mount()?.label()?.into()),
        ("sector_bytes", tracks.sector_bytes.into()),
    ]);
    if tracks.per_track > 1 {
        facts.extend([
            ("sectors_per_track", tracks.per_track.into()),
            ("tracks", tracks.count.into()),
        ]);
    }
    match tracks.sides {
        Sides::InTurn => {}
        Sides::OutAndBack => facts.push(("sides", "out and back".into())),
        Sides::OutAndOut => facts.push(("sides", "out and out".into())),
    }
    if volume.slices > 1 {
        facts.push(("slices", volume.slices.into()));
    }
    let (block_bytes, entries) = volume.block_bytes_and_entries();
    facts.extend([
        ("block_bytes", block_bytes.into()),
        ("directory_entries", entries.into()),
        ("total_bytes", bytes(summary.total).into()),
        ("free_bytes", bytes(summary.free).into()),
        ("files", summary.files.into()),
        ("folders", summary.directories.into()),
        ("problems", findings.len().into()),
    ]);
    Ok(facts)
}

fn as_json(facts: Facts) -> Value {
    facts.into_iter().map(|(key, value)| (key.to_owned(), value)).collect::<Map<_, _>>().into()
}

fn as_text(facts: &Facts) -> String {
    let line = |(key, value): &(&str, Value)| {
        let value = value.as_str().map_or_else(|| value.to_string(), String::from);
        format!("{:18} {value}\n", key.replace('_', " "))
    };
    facts.iter().filter(|(_, value)| !value.is_null()).map(line).collect()
}
