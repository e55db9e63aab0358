//! The format of a CP/M disk that does not name it: one from `mkfs.cpm`, or another machine's.
//!
//! Each format is tried in turn. A wrong guess would ruin a disk, so where two fit equally well the
//! image is only read; and not even that, if they would give different files.

use std::cell::LazyCell;
use std::cmp::Reverse;
use std::collections::BTreeSet;

use anyhow::{Result, bail, ensure};
use quartet_abi::fcb::DirectoryEntry;
use quartet_abi::formats::{CpmFormat, SHORTEST_DOS_TRACK};
use quartet_disk_formats::cpm::FORMATTED;
use quartet_disk_tools::{Problem, Sector};
use zerocopy::IntoBytes;

use super::container::Container;
use super::definition::{Definition, ENTRY_BYTES};
use super::format::RECORD_BYTES;
use super::reading::{NEVER_USED, Reading};
use super::recognise::usual_geometry;
use super::tracks::Sides;
use super::view::Shared;
use super::volume::Volume;
use super::{direct, foreign};

/// Copying programs often read a few cylinders more than a disk has.
const SPARE_CYLINDERS: u32 = 4;
/// Of the built-in formats.
const FEWEST_TRACKS_ON_TWO_SIDES: u32 = 80;
/// A disk of a format that was always recognised gets the benefit of so many misfits.
const TRIFLING_MISFITS: usize = 4;
const LOOKED_AT_IF_BLANK: u64 = 32 << 20;
/// What some copying programs add to an image.
const TRAILER_BYTES: u64 = 1024;
const MOST_SUGGESTIONS: usize = 12;

/// Whether the image is of the size that a format has.
pub fn is_whole(container: &Container, definition: &Definition) -> bool {
    let tracks = &definition.tracks;
    let has_one_side = tracks.sides == Sides::InTurn && tracks.count < FEWEST_TRACKS_ON_TWO_SIDES;
    let heads = tracks.heads.map_or(if has_one_side { 1 } else { 2 }, u32::from);
    let Container::Sectors(sectors) = container else {
        let length = container.length().unwrap_or(0);
        let spare = u64::from(SPARE_CYLINDERS * heads) * tracks.track_bytes();
        return match length.checked_sub(tracks.end()) {
            Some(more) if foreign::has_slices(definition) => more.is_multiple_of(tracks.end()),
            Some(more) if foreign::is_no_floppy(definition) => more <= TRAILER_BYTES,
            more => more.is_some_and(|more| more <= spare),
        };
    };
    let has_shape = |cylinders: u32, heads, per_track: u32| {
        let longest = per_track.max(SHORTEST_DOS_TRACK.into());
        (per_track..=longest).contains(&sectors.sectors_per_track())
            && sectors.heads() >= heads
            && (cylinders * 3 / 4..=cylinders + SPARE_CYLINDERS).contains(&sectors.cylinders())
    };
    // A cpmtools definition does not give the sides, and may take a cylinder for a track.
    sectors.sector_bytes() == tracks.sector_bytes
        && (has_shape(tracks.count / heads, heads, tracks.per_track)
            || tracks.heads.is_none()
                && (has_shape(tracks.count, 1, tracks.per_track)
                    || has_shape(tracks.count, 2, tracks.per_track / 2)))
}

/// How well a format fits. The fields are in the order of their weight.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Fit {
    is_whole: bool,
    is_named: bool,
    has_files: bool,
    problems: Reverse<usize>,
    /// Block numbers of the wrong width show only as wrong record counts.
    trifles: Reverse<usize>,
    /// It does not need more than the image has, or its name vouches for it.
    has_its_data: bool,
    /// The files begin just after the directory.
    starts_right: bool,
}

/// The error for a disk that has files, in a format that is not certain. It is not a blank one.
#[derive(Debug)]
pub struct Undecided(String);

impl std::fmt::Display for Undecided {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str(&self.0)
    }
}

struct Candidate {
    definition: Definition,
    fit: Fit,
    reading: Reading,
}

impl Candidate {
    fn is_flawless(&self) -> bool {
        let Fit { has_files, trifles, has_its_data, starts_right, .. } = self.fit;
        has_files && trifles.0 == 0 && has_its_data && starts_right && self.reading.misfits == 0
    }

    /// Whether other files, and flawless ones, are found by the `best` of a wider choice.
    fn gives_way_to(&self, best: &[Candidate]) -> bool {
        best.iter().all(|it| it.definition != self.definition)
            && best.iter().any(|it| it.is_flawless() && it.reading.digest != self.reading.digest)
    }
}

/// Those that fit best, of the definitions and of what the disk may state for itself.
fn candidates(
    container: &Shared,
    first: &Sector,
    definitions: impl Iterator<Item = Definition>,
) -> Vec<Candidate> {
    let stated = foreign::stated(&container.borrow(), first);
    let unstated =
        definitions.filter(|it| stated.as_ref().is_none_or(|stated| stated.name != it.name));
    let mut all: Vec<Candidate> = (stated.iter().map(|it| (it.clone(), true)))
        .chain(unstated.map(|it| (it, false)))
        .filter_map(|(definition, is_stated)| {
            let definition = as_used(container, definition);
            let fit = fit(container, first, &definition, is_stated)?;
            let reading = Reading::of(container, &definition).ok()?;
            let is_likely = fit.is_named || is_own(&definition) || !reading.is_too_blank();
            is_likely.then_some(Candidate { definition, fit, reading })
        })
        // Without the kernel's checker, little is found wrong with nonsense.
        .filter(|it| it.fit.is_named || it.definition.obstacle().is_none() || it.is_flawless())
        .collect();
    let best = all.iter().map(|it| it.fit).max();
    all.retain(|it| Some(it.fit) == best);
    let readings: Vec<Reading> = all.iter().map(|it| it.reading).collect();
    all.retain(|it| !readings.iter().any(|other| other.is_clearly_better_than(it.reading)));
    all
}

fn is_own(definition: &Definition) -> bool {
    Definition::built_in().any(|own| own == *definition)
}

/// `None` if nothing fits, not even one of `others`.
pub fn guess(
    container: &Shared,
    first: &Sector,
    others: &dyn Fn() -> Vec<Definition>,
) -> Result<Option<Volume>> {
    let known = || Definition::built_in().chain(foreign::all());
    let mut equals = candidates(container, first, known());
    // RomWBW's formats begin as the PC's do, and mkfs.cpm leaves nothing to tell them apart.
    if equals.iter().any(|it| is_own(&it.definition)) {
        equals.retain(|it| is_own(&it.definition));
    }
    let with_others = LazyCell::new(|| {
        let mut names: BTreeSet<String> = known().map(|it| it.name).collect();
        let is_new = |it: &Definition| names.insert(it.name.clone());
        candidates(container, first, known().chain(others().into_iter().filter(is_new)))
    });
    if let [best, rivals @ ..] = &equals[..]
        && (best.fit.is_named || best.is_flawless() || !best.gives_way_to(&with_others))
    {
        let name = &best.definition.name;
        ensure!(
            best.fit.has_its_data || !is_own(&best.definition),
            Undecided(format!(
                "it may be {name} and cut short, or have another format. Name its cpmtools definition: --format NAME"
            ))
        );
        if is_certain(container, best, rivals) {
            let mut volume = Volume::cpm(container, &best.definition);
            volume.rivals = rivals.iter().map(|it| it.definition.name.clone()).collect();
            volume.is_guessed = !best.fit.is_named;
            return Ok(Some(volume));
        }
    }
    let Some(best) = with_others.first() else { return Ok(None) };
    let mut names: Vec<&str> = with_others.iter().map(|it| &*it.definition.name).collect();
    if names.len() > MOST_SUGGESTIONS {
        names.splice(MOST_SUGGESTIONS.., ["and others"]);
    }
    let message = format!(
        "its format is not certain. Of the known ones, these fit: {}. Say which: --format NAME",
        names.join(", ")
    );
    ensure!(!best.fit.has_files, Undecided(message));
    bail!(message)
}

fn is_certain(container: &Shared, best: &Candidate, rivals: &[Candidate]) -> bool {
    let Candidate { definition, fit, reading } = best;
    if fit.is_named || is_own(definition) && fit.is_whole && reading.misfits <= TRIFLING_MISFITS {
        return true;
    }
    let may_be_unformatted =
        !fit.has_files && container.borrow().length().and_then(usual_geometry).is_some();
    let is_likely = if is_own(definition) {
        !reading.is_too_blank() || reading.misfits <= TRIFLING_MISFITS
    } else {
        fit.has_its_data
            && (fit.is_whole || fit.starts_right)
            && !may_be_unformatted
            && rivals.iter().all(|it| it.reading.digest == reading.digest)
    };
    is_likely && !reading.has_wrong_skew(container, definition)
}

/// Other machines wrote Kaypro disks, and put files into the blocks that a Kaypro keeps spare.
pub fn as_used(container: &Shared, mut definition: Definition) -> Definition {
    let spare = u64::from(definition.entry_blocks())..definition.reserved_blocks().into();
    if !spare.is_empty() {
        let volume = Volume::cpm(container, &definition);
        let directory = directory_of(&volume, &definition).unwrap_or_default();
        let files = directory.iter().filter(|it| it.user < DirectoryEntry::XFCB && has_name(it));
        let used = files.flat_map(|it| definition.blocks_of(it)).filter(|it| spare.contains(it));
        definition.directory_blocks = Some(used.min().unwrap_or(spare.end) as u32);
    }
    definition
}

/// Whether the format finds a sound directory with files in it.
pub fn has_files(container: &Shared, definition: &Definition) -> bool {
    let report = Volume::cpm(container, definition).run_checker(None, &mut |_| {});
    report.is_ok_and(|it| it.summary.files as usize > 4 * it.harm().count())
}

fn fit(
    container: &Shared,
    first: &Sector,
    definition: &Definition,
    is_stated: bool,
) -> Option<Fit> {
    let length = container.borrow().length();
    // A game may lie on tracks of any shape and number, beside a sound directory.
    let is_whole = is_whole(&container.borrow(), definition) || is_stated && length.is_none();
    if !is_whole && length? > definition.tracks.end() {
        return None;
    }
    let named =
        CpmFormat::outranking_byte(*first.last_chunk()?).and_then(CpmFormat::with_format_byte);
    let is_named = is_stated || named.is_some_and(|format| format.name == definition.name);
    let volume = Volume::cpm(container, definition);
    let report = volume.run_checker(None, &mut |_| {}).ok()?;
    let directory = directory_of(&volume, definition)?;
    let first_file = directory.iter().find(|entry| entry.user < DirectoryEntry::XFCB);
    let problems = report.harm().count();
    let has_wrong_counts =
        report.findings.iter().any(|it| it.message == Problem::BadRecordCount.message())
            || directory.iter().any(|entry| is_erased_and_too_long(entry, definition));
    // CP/M fills a directory from its start, and a deleted entry keeps its name. The first may be
    // some other system's label.
    let was_used = directory[0].name.0 != NEVER_USED && directory[..2].iter().any(has_name);
    // No other format that is known here has their size.
    let is_usual = is_whole && ["ibm-3740", "pc160"].contains(&&*definition.name);
    let is_likely = is_named
        || was_used && is_usual
        || match first_file {
            Some(_) if is_whole => was_used && problems <= report.summary.files as usize / 4,
            // Many formats begin alike, and a short image has no size to tell them apart.
            Some(file) => {
                was_used
                    && problems == 0
                    && !has_wrong_counts
                    && !starts_blank(&volume, definition, file)
            }
            None if is_whole => problems == 0 && (was_used || is_blank(&volume, definition)),
            None => is_from_mkfs(&container.borrow(), definition),
        };
    if !is_likely {
        return None;
    }
    Some(Fit {
        is_whole,
        is_named,
        has_files: first_file.is_some(),
        problems: Reverse(problems),
        trifles: Reverse(report.findings.len()),
        has_its_data: is_whole || is_named || volume.gaps().ok()?.is_empty(),
        starts_right: first_file.is_some_and(|_| {
            lowest_block(&directory, definition) == Some(definition.reserved_blocks().into())
        }),
    })
}

/// A partition's layout follows from its size. So one that is cut short reads as nonsense, unless
/// it is seen to be the start of a larger one.
pub fn lone_partition(container: &Shared, sectors: u32) -> Volume {
    let own = Definition::of_partition(0, sectors);
    // An erased entry keeps its blocks, so the very first tells where files begin.
    let rating = |definition: &Definition| {
        let volume = Volume::cpm(container, definition);
        let is_sound = volume.run_checker(None, &mut |_| {}).is_ok_and(|it| it.findings.is_empty());
        let directory = directory_of(&volume, definition).unwrap_or_default();
        let mut used = directory.iter().filter(|it| {
            it.name.0 != NEVER_USED
                && !matches!(it.user, DirectoryEntry::XFCB..DirectoryEntry::FREE)
        });
        let first_block = used.next().map(|entry| u32::from(entry.map[0]));
        is_sound.then_some(first_block == Some(definition.reserved_blocks()))
    };
    let larger =
        Definition::built_in().filter(|it| it.is_partition() && it.tracks.count > own.tracks.count);
    let best = [own.clone()].into_iter().chain(larger).min_by_key(|it| Reverse(rating(it)));
    Volume::cpm(container, best.as_ref().unwrap_or(&own))
}

fn directory_of(volume: &Volume, definition: &Definition) -> Option<Vec<DirectoryEntry>> {
    direct::cpm::directory(&volume.view, definition).ok().map(|(directory, _)| directory)
}

fn has_name(entry: &DirectoryEntry) -> bool {
    entry.name.0 != NEVER_USED && entry.name.characters().all(|it| it >= b' ')
}

/// Of the files that are there, and of those that were erased.
fn lowest_block(directory: &[DirectoryEntry], definition: &Definition) -> Option<u64> {
    let is_or_was_a_file = |entry: &&DirectoryEntry| match entry.user {
        DirectoryEntry::FREE => has_name(entry),
        user => user < DirectoryEntry::XFCB,
    };
    let firsts =
        directory.iter().filter(is_or_was_a_file).flat_map(|it| definition.blocks_of(it).next());
    firsts.filter(|&block| block != 0).min()
}

/// Whether the file had more records than its blocks could hold. The checker sees only live ones.
fn is_erased_and_too_long(entry: &DirectoryEntry, definition: &Definition) -> bool {
    let most_blocks = entry.map.iter().filter(|&&byte| byte != 0).count() as u32;
    entry.user == DirectoryEntry::FREE
        && entry.name.0 != NEVER_USED
        && most_blocks != 0
        && u32::from(entry.record_count) * RECORD_BYTES as u32
            > most_blocks * definition.block_bytes
}

/// Whether the image has the file's first record, and that was never written.
fn starts_blank(volume: &Volume, definition: &Definition, file: &DirectoryEntry) -> bool {
    let block = definition.blocks_of(file).next().unwrap_or(0);
    let mut record = [0; RECORD_BYTES];
    let is_there = volume.view.read_bytes(block * u64::from(definition.block_bytes), &mut record);
    block != 0 && is_there.is_ok_and(|it| it) && record == [FORMATTED; _]
}

/// A Kaypro keeps a part of its system in the blocks after the directory's.
fn is_blank(volume: &Volume, definition: &Definition) -> bool {
    let start = u64::from(definition.reserved_blocks()) * u64::from(definition.block_bytes);
    let length = (volume.view.tracks.volume_bytes() - start).min(LOOKED_AT_IF_BLANK);
    let mut bytes = vec![0; length as usize];
    volume.view.read_bytes(start, &mut bytes).is_ok() && bytes.iter().all(|&byte| byte == FORMATTED)
}

/// `mkfs.cpm` writes the tracks one after the other, whatever the order of the sides.
pub fn is_from_mkfs(container: &Container, definition: &Definition) -> bool {
    let start = definition.tracks.offset + definition.tracks.reserved_bytes();
    if container.length() != Some(definition.bytes_from_mkfs()) {
        return false;
    }
    let entries = (definition.bytes_from_mkfs() - start) / u64::from(ENTRY_BYTES);
    let mut directory = vec![DirectoryEntry::default(); entries as usize];
    container.read_raw(start, directory.as_mut_bytes()).is_ok()
        && directory.iter().enumerate().all(|(index, entry)| match entry.user {
            DirectoryEntry::LABEL => index == 0,
            user => matches!(user, DirectoryEntry::FREE | DirectoryEntry::SFCB),
        })
}
