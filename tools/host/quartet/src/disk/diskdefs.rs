//! Reads cpmtools' `diskdefs` files. Only the entry that is asked for has to make sense.
//!
//! What cpmtools lets pass is let pass, with a remark where it may be a slip.

use std::{env, fs};

use anyhow::{Context, Result, bail, ensure};

use super::definition::Definition;
use super::text;
use super::tracks::{Sides, Tracks, skew_table};

const MOST_SECTORS_IN_A_TRACK: u32 = 1 << 16;
const KEYWORDS: [&str; 17] = [
    "seclen",
    "tracks",
    "sectrk",
    "blocksize",
    "maxdir",
    "dirblks",
    "boottrk",
    "bootsec",
    "skew",
    "skewtab",
    "os",
    "offset",
    "logicalextents",
    "libdsk:format",
    "sides",
    "datarate",
    "fm",
];

struct Line {
    number: usize,
    keyword: String,
    value: String,
}

/// The lines between `diskdef` and `end`.
struct Entry<'a>(&'a [Line]);

pub fn names(file: &[u8]) -> Result<Vec<String>> {
    Ok(lines(file)?
        .into_iter()
        .filter(|line| line.keyword == "diskdef")
        .map(|line| line.value)
        .collect())
}

/// `None` if the file has no entry of that name.
pub fn find(file: &[u8], name: &str) -> Result<Option<Definition>> {
    let lines = lines(file)?;
    let place = |is_same: fn(&str, &str) -> bool| {
        lines.iter().position(|line| line.keyword == "diskdef" && is_same(&line.value, name))
    };
    let Some(start) = place(str::eq).or_else(|| place(str::eq_ignore_ascii_case)) else {
        return Ok(None);
    };
    entry_at(&lines, start, name).map(Some)
}

/// Those that make sense.
pub fn all(file: &[u8]) -> Result<Vec<Definition>> {
    let lines = lines(file)?;
    let starts = lines.iter().enumerate().filter(|(_, line)| line.keyword == "diskdef");
    let name = |line: &Line| line.value.replace(char::is_control, "?");
    Ok(starts.filter_map(|(start, line)| entry_at(&lines, start, &name(line)).ok()).collect())
}

fn entry_at(lines: &[Line], start: usize, name: &str) -> Result<Definition> {
    // Files in the wild leave out an `end` here and there.
    let mut entries = lines[start + 1..].split(|line| matches!(&*line.keyword, "end" | "diskdef"));
    let definition = Entry(entries.next().unwrap_or_default()).definition(name);
    definition.with_context(|| format!("in the diskdef on line {}", lines[start].number))
}

fn lines(file: &[u8]) -> Result<Vec<Line>> {
    let text = text::with_line_feeds(file)?;
    let text = String::from_utf8_lossy(&text);
    let lines = (1..).zip(text.lines()).filter_map(|(number, line)| {
        let mut words = line.split(['#', ';', '\x1A']).next()?.split_whitespace();
        let keyword = words.next()?.to_ascii_lowercase();
        Some(Line { number, keyword, value: words.collect::<Vec<_>>().join(" ") })
    });
    Ok(lines.collect())
}

impl Entry<'_> {
    fn definition(&self, name: &str) -> Result<Definition> {
        let unknown = self.0.iter().filter(|line| !KEYWORDS.contains(&&*line.keyword));
        let mut remarks: Vec<String> = unknown
            .map(|it| format!("line {}: {:?} is not a keyword", it.number, it.keyword))
            .collect();
        match self.read(name, &mut remarks) {
            Ok(definition) => Ok(Definition { remarks, ..definition }),
            // It may be why another is missing.
            Err(error) if !remarks.is_empty() => bail!("{error:#}; {}", remarks[0]),
            Err(error) => Err(error),
        }
    }

    fn read(&self, name: &str, remarks: &mut Vec<String>) -> Result<Definition> {
        let (block_bytes, entries) = (self.needed("blocksize")?, self.needed("maxdir")?);
        let system = self.get("os", |os| {
            let os = os.split(' ').next().unwrap_or_default();
            ensure!(
                ["2.2", "3", "isx", "p2dos", "zsys"].contains(&os),
                "it is not 2.2, 3, isx, p2dos or zsys"
            );
            Ok(os == "isx")
        })?;
        let definition = Definition {
            directory_blocks: self.get("dirblks", number)?.filter(|&blocks| blocks != 0),
            extents: self.get("logicalextents", number)?.filter(|&extents| extents != 0),
            counts_unused_bytes: system == Some(true),
            has_sides_keyword: self.0.iter().any(|line| line.keyword == "sides"),
            ..Definition::new(name, self.tracks(remarks)?, block_bytes, entries)
        };
        definition.validate().map(|()| definition)
    }

    fn tracks(&self, remarks: &mut Vec<String>) -> Result<Tracks> {
        let (sector_bytes, per_track) = (self.needed("seclen")?, self.needed("sectrk")?);
        ensure!(
            (1..=MOST_SECTORS_IN_A_TRACK).contains(&per_track),
            "sectrk must be 1 to {MOST_SECTORS_IN_A_TRACK}"
        );
        let table = self.get("skewtab", |list| places(list, per_track))?;
        let count = self.needed("tracks")?;
        let possible = |order: &str| {
            let order = sides(order)?;
            ensure!(order == Sides::InTurn || count % 2 == 0, "the tracks are odd in number");
            Ok(order)
        };
        let skew = or_remark(self.get("skew", number), remarks).unwrap_or(0);
        let sides = match or_remark(self.get("sides", possible), remarks) {
            None => self.get("libdsk:format", sides_in_libdsk)?,
            given => given,
        };
        Ok(Tracks {
            offset: self.get("offset", |size| offset(size, sector_bytes, per_track))?.unwrap_or(0),
            sector_bytes,
            per_track,
            count,
            sides: sides.unwrap_or(Sides::InTurn),
            heads: None,
            skew: table.unwrap_or_else(|| skew_table(per_track, skew)),
            reserved_sectors: match self.get("bootsec", number)? {
                Some(sectors) => sectors,
                None => self.needed("boottrk")?.saturating_mul(per_track),
            },
        })
    }

    /// Of several lines with one keyword, the last counts.
    fn get<T>(&self, keyword: &str, read: impl Fn(&str) -> Result<T>) -> Result<Option<T>> {
        let line = self.0.iter().rfind(|line| line.keyword == keyword);
        line.map(|Line { number, value, .. }| {
            read(&value.to_ascii_lowercase())
                .with_context(|| format!("line {number}: {keyword} {value:?}"))
        })
        .transpose()
    }

    fn needed(&self, keyword: &str) -> Result<u32> {
        self.get(keyword, number)?.with_context(|| format!("{keyword} is missing"))
    }
}

fn or_remark<T>(value: Result<Option<T>>, remarks: &mut Vec<String>) -> Option<T> {
    value.unwrap_or_else(|error| {
        remarks.push(format!("{error:#}"));
        None
    })
}

/// As C reads one: hexadecimal after 0x, octal after 0, and whatever follows is ignored.
fn number(text: &str) -> Result<u32> {
    let text = text.strip_prefix('+').unwrap_or(text);
    let (digits, radix) = text.strip_prefix("0x").map_or((text, 10), |digits| (digits, 16));
    let digits = digits.split(|it: char| !it.is_digit(radix)).next().unwrap_or_default();
    let is_octal = radix == 10 && digits.starts_with('0') && !digits.contains(['8', '9']);
    u32::from_str_radix(digits, if is_octal { 8 } else { radix })
        .ok()
        .context("it is not a whole number")
}

fn places(list: &str, per_track: u32) -> Result<Vec<u32>> {
    let words = list.split([',', ' ']).filter(|word| !word.is_empty());
    let places = words.take(per_track as usize).map(number).collect::<Result<Vec<u32>>>()?;
    let mut sorted = places.clone();
    sorted.sort_unstable();
    ensure!(
        sorted.into_iter().eq(0..per_track),
        "it must list each of 0 to {} once",
        per_track - 1
    );
    Ok(places)
}

/// A number of bytes, or of the units that its suffix begins: K, M, sectors or tracks.
fn offset(size: &str, sector_bytes: u32, per_track: u32) -> Result<u64> {
    let suffix = size.find(['k', 'm', 's', 't']).unwrap_or(size.len());
    let unit = match size[suffix..].chars().next() {
        None => 1,
        Some('k') => 1 << 10,
        Some('m') => 1 << 20,
        Some('s') => sector_bytes.into(),
        Some(_) => u64::from(sector_bytes) * u64::from(per_track),
    };
    Ok(unit.saturating_mul(number(size[..suffix].trim_end())?.into()))
}

fn sides(order: &str) -> Result<Sides> {
    Ok(match order {
        "alt" | "extsurface" => Sides::InTurn,
        "outback" => Sides::OutAndBack,
        "outout" => Sides::OutAndOut,
        _ => bail!("it is not alt, outback or outout"),
    })
}

/// All that a libdsk format adds to a definition is the order of its sides.
fn sides_in_libdsk(format: &str) -> Result<Sides> {
    if let Some(order) = sides_in_libdskrc(format) {
        return sides(&order);
    }
    Ok(match format {
        "ibm720" | "ibm1200" | "ibm1440" | "pcpm320" => Sides::OutAndBack,
        "acorn640" | "mgt800" => Sides::OutAndOut,
        "ibm160" | "ibm320" | "ibm360" | "cpcsys" | "cpcdata" | "mbee400" | "myz80" => {
            Sides::InTurn
        }
        _ if ["pcw", "ampro", "acorn", "bbc", "trdos", "scp", "mac"]
            .iter()
            .any(|maker| format.starts_with(maker)) =>
        {
            Sides::InTurn
        }
        _ => {
            bail!("the order of its sides is unknown; add a line \"sides alt\", outback or outout")
        }
    })
}

/// Of a format that the user has defined for libdsk.
fn sides_in_libdskrc(format: &str) -> Option<String> {
    let file = fs::read(env::home_dir()?.join(".libdskrc")).ok()?;
    let settings =
        lines(&file).ok()?.into_iter().map(|line| line.keyword + &line.value.to_ascii_lowercase());
    let mut section = settings.skip_while(|line| *line != format!("[{format}]"));
    section.next()?;
    let order = section.take_while(|line| !line.starts_with('[')).find_map(|line| {
        let (key, value) = line.split_once('=')?;
        ["sides", "sidedness"].contains(&key.trim()).then(|| value.trim().to_owned())
    });
    Some(order.unwrap_or("alt".into()))
}
