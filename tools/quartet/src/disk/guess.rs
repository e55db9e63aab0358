//! The format of a CP/M disk that does not name it: one from `mkfs.cpm`, or an 8-inch one.
//!
//! Each format is tried in turn. A wrong guess would ruin a disk, so where two fit equally well the
//! image is only read.

use std::cmp::Reverse;

use quartet_abi::fcb::DirectoryEntry;
use quartet_abi::formats::{CpmFormat, SHORTEST_DOS_TRACK};
use quartet_disk_tools::Sector;
use zerocopy::IntoBytes;

use super::container::Container;
use super::definition::{Definition, ENTRY_BYTES};
use super::format::FORMATTED;
use super::tracks::Sides;
use super::view::Shared;
use super::volume::Volume;

/// Copying programs often read a few cylinders more than a disk has.
const SPARE_CYLINDERS: u32 = 4;
/// Of the built-in formats.
const FEWEST_TRACKS_ON_TWO_SIDES: u32 = 80;
/// The name in a directory entry as it was formatted.
const NEVER_USED: [u8; 11] = [FORMATTED; _];

/// Whether the image is of the size that a format has.
pub fn is_whole(container: &Container, definition: &Definition) -> bool {
    let tracks = &definition.tracks;
    let Container::Imd(imd) = container else {
        let spare = u64::from(SPARE_CYLINDERS)
            * tracks.track_bytes()
            * if tracks.count < FEWEST_TRACKS_ON_TWO_SIDES { 1 } else { 2 };
        return container
            .length()
            .is_some_and(|length| (tracks.end()..=tracks.end() + spare).contains(&length));
    };
    let heads = if tracks.sides == Sides::InTurn && tracks.count < FEWEST_TRACKS_ON_TWO_SIDES {
        1
    } else {
        2
    };
    let cylinders = tracks.count / heads;
    imd.sector_bytes() == tracks.sector_bytes
        && (tracks.per_track..=tracks.per_track.max(SHORTEST_DOS_TRACK.into()))
            .contains(&imd.sectors_per_track())
        && imd.heads() >= heads
        && (cylinders * 3 / 4..=cylinders + SPARE_CYLINDERS).contains(&imd.cylinders())
}

/// How well a format fits. The fields are in the order of their weight.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Fit {
    is_whole: bool,
    is_named: bool,
    has_files: bool,
    problems: Reverse<usize>,
    /// The first file begins just after the directory.
    starts_right: bool,
}

pub fn guess(container: &Shared, first: &Sector) -> Option<Volume> {
    let fits: Vec<(Fit, Definition)> = Definition::built_in()
        .filter_map(|definition| Some((fit(container, first, &definition)?, definition)))
        .collect();
    let best = fits.iter().map(|(fit, _)| *fit).max()?;
    let mut equals = fits.iter().filter(|(fit, _)| *fit == best).map(|(_, definition)| definition);
    let mut volume = Volume::cpm(container, equals.next()?);
    volume.rivals = equals.map(|definition| definition.name.clone()).collect();
    Some(volume)
}

fn fit(container: &Shared, first: &Sector, definition: &Definition) -> Option<Fit> {
    let (length, is_whole) =
        (container.borrow().length(), is_whole(&container.borrow(), definition));
    if !is_whole && length? > definition.tracks.end() {
        return None;
    }
    let named =
        CpmFormat::outranking_byte(*first.last_chunk()?).and_then(CpmFormat::with_format_byte);
    let is_named = named.is_some_and(|format| format.name == definition.name);
    let volume = Volume::cpm(container, definition);
    let report = volume.run_checker(None, &mut |_| {}).ok()?;
    let mut directory = vec![DirectoryEntry::default(); definition.entries as usize];
    volume.view.read_bytes(0, directory.as_mut_bytes()).ok()?;
    let first_file = directory.iter().find(|entry| entry.user < DirectoryEntry::XFCB);
    let problems = report.harm().count();
    // CP/M fills a directory from its start, and a deleted entry keeps its name. The first may be
    // some other system's label.
    let has_name = |entry: &DirectoryEntry| {
        entry.name.0 != NEVER_USED && entry.name.characters().all(|it| it >= b' ')
    };
    let was_used = directory[0].name.0 != NEVER_USED && directory[..2].iter().any(has_name);
    // No other format that is known here has their size.
    let is_usual = is_whole && ["ibm-3740", "pc160"].contains(&&*definition.name);
    let is_likely = is_named
        || was_used && is_usual
        || match first_file {
            Some(_) if is_whole => was_used && problems <= report.summary.files as usize / 4,
            Some(_) => was_used && problems == 0 && volume.gaps().ok()?.is_empty(),
            None if is_whole => problems == 0 && (was_used || is_blank(&volume)),
            None => is_from_mkfs(&container.borrow(), definition),
        };
    is_likely.then_some(Fit {
        is_whole,
        is_named,
        has_files: first_file.is_some(),
        problems: Reverse(problems),
        starts_right: first_file
            .is_some_and(|entry| u32::from(entry.map[0]) == definition.reserved_blocks()),
    })
}

fn is_blank(volume: &Volume) -> bool {
    let mut bytes = vec![0; volume.view.tracks.volume_bytes() as usize];
    volume.view.read_bytes(0, &mut bytes).is_ok() && bytes.iter().all(|&byte| byte == FORMATTED)
}

/// `mkfs.cpm` writes the tracks one after the other, whatever the order of the sides.
pub fn is_from_mkfs(container: &Container, definition: &Definition) -> bool {
    let start = definition.tracks.offset + definition.tracks.reserved_bytes();
    if container.length() != Some(definition.bytes_from_mkfs()) {
        return false;
    }
    let mut directory = vec![0; (definition.bytes_from_mkfs() - start) as usize];
    let is_free =
        |entry: &[u8]| entry[0] == DirectoryEntry::FREE || entry[0] == DirectoryEntry::SFCB;
    container.read_raw(start, &mut directory).is_ok()
        && directory
            .chunks(ENTRY_BYTES as usize)
            .enumerate()
            .all(|(index, entry)| is_free(entry) || index == 0 && entry[0] == DirectoryEntry::LABEL)
}
