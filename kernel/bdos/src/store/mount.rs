//! Recognises a disk, and notices when it has been swapped.
//!
//! Only the disk is trusted, never the type of its drive. A disk is accepted if its first sector
//! names a format, its tracks have that format's length, and its directory makes sense.

use quartet_abi::bpb::Bpb;
use quartet_abi::fcb::{DirectoryEntry, LabelOptions};
use quartet_abi::file_error::Fault;
use quartet_abi::partition::{CPM_MARK, CPM_MARK_OFFSET, CpmLayout};
use quartet_abi::probe::{self, Floppy};
use quartet_abi::{Drive, FarPtr};
use quartet_disk_formats::cpm::makes_sense;
use quartet_disk_formats::fat::FatEntry;
use quartet_disk_formats::{ENTRIES_PER_SECTOR, ENTRY};
use zerocopy::{IntoBytes, transmute_ref};

use super::directory::hash;
use super::slots::{METADATA, Slot};
use super::volume::{Device, Format, Layout, Signature, Volume, Witness};
use super::{Folder, Result, Store, blank, cpm, optional, or_absent};
use crate::formats::{BOOT_MARK_OFFSET, Geometry, SHORTEST_DOS_TRACK, TrackOrder};
use quartet_machine::Memory;
use quartet_machine::disk::{Disks, SECTOR};
use quartet_optional::disks;

/// What the cache takes for a track of a partition, and so reads at once.
pub const PARTITION_TRACK: u8 = 16;
/// A disk is refused if more than one entry in this many is nonsense.
const NONSENSE_SHARE: u16 = 4;

/// What one reading of a directory found.
struct Survey {
    signature: Signature,
    used_entries: u16,
    label: LabelOptions,
    nonsense: u16,
    unfinished: Option<u16>,
}

impl<M: Memory, D: Disks> Store<M, D> {
    /// Selects a drive and makes sure that what is known of its disk is true. A new disk ends the
    /// old one's open files, so it is refused while they have unsaved data.
    pub fn log_in(&mut self, drive: Drive) -> Result {
        self.select(drive)?;
        let is_trusted = self.is_trusted();
        if !is_trusted && (self.volume.suspect || self.volume.device == Device::Floppy) {
            self.forget_data();
        }
        if self.volume.layout.format == Format::Unknown || !(is_trusted || self.is_same_disk()?) {
            if self.files.iter().any(|file| file.is_unsaved_on(&self.volume)) {
                return Err(Fault::WrongDisk);
            }
            let mounted = self.mount();
            if mounted.is_err() {
                self.volume.layout.format = Format::Unknown;
                self.volume.logged_in = false;
                return mounted;
            }
        }
        self.volume.logged_in = true;
        if self.volume.unfinished.is_some() { self.finish_intent() } else { Ok(()) }
    }

    /// Makes the selected drive look at its disk again when next used.
    pub fn log_out(&mut self) {
        self.volume.suspect = self.volume.is_removable();
        self.volume.logged_in = false;
        self.read_only.remove(self.volume.drive);
    }

    /// The selected drive's disk may have been changed unnoticed.
    pub fn doubt_disk(&mut self) {
        if self.volume.is_removable() {
            self.volume.suspect = true;
            self.slots.forget_clean(METADATA, self.volume.drive);
            self.forget_data();
        }
    }

    /// Drops all that is known of the selected drive's disk, and so ends its open files.
    pub fn forget_disk(&mut self) {
        self.abandon_data();
        self.slots.forget_clean(METADATA, self.volume.drive);
        self.read_only.remove(self.volume.drive);
        let volume = &mut self.volume;
        volume.generation = volume.generation.wrapping_add(1);
        (volume.layout, volume.logged_in, volume.rover) = (Layout::UNKNOWN, false, 0);
        (volume.witness.sector, volume.unfinished) = (0, None);
        self.enter(Folder::ROOT);
        self.send_all_to_root();
    }

    /// A program has written sectors of the selected drive. Its open files and current directories
    /// stay, unless the format may have changed.
    pub(super) fn note_rewritten(&mut self, first_sector: bool) {
        self.slots.forget_clean(METADATA, self.volume.drive);
        self.forget_data();
        (self.volume.vector_valid, self.volume.witness.sector) = (false, 0);
        self.enter(Folder::ROOT);
        // Mounting the RAM disk again would empty it.
        let is_ram = self.volume.device == Device::Ram;
        let stays = self.volume.is_mounted() && (is_ram || !first_sector);
        if !stays || self.take_stock().is_err() && !is_ram {
            self.forget_disk();
        }
    }

    pub(super) fn confirm_disk(&mut self) -> Result {
        if self.is_same_disk()? { Ok(()) } else { Err(Fault::WrongDisk) }
    }

    /// Asks the change line, or the disk itself, once in a call.
    /// Without a change line, a look at the disk takes two turns of it. A program that goes from
    /// file to file is spared that as long as it only reads.
    pub(super) fn is_trusted(&mut self) -> bool {
        self.volume.device == Device::Floppy
            && !self.volume.suspect
            && self.disks.is_trusted(self.volume.area.unit)
    }

    fn is_same_disk(&mut self) -> Result<bool> {
        let drive = self.volume.drive;
        if self.confirmed.contains(drive) || !self.volume.is_removable() {
            return Ok(true);
        }
        if self.volume.device == Device::FloppyWithChangeLine
            && self.disks.changed(self.volume.area.unit)
            || self.volume.device == Device::RemovableDriver
                && optional(self, |it| Ok(it.driver_reports_change())) != Ok(false)
        {
            self.volume.suspect = true;
            self.forget_data();
        }
        if self.volume.suspect || self.volume.device == Device::Floppy {
            self.slots.forget_clean(METADATA, drive);
            self.forget_notes();
            let same = self.looks_the_same();
            self.volume.suspect = same != Ok(true);
            if self.volume.suspect {
                self.slots.forget_clean(METADATA, drive);
                self.forget_data();
                // A disk of another format may well lack the sectors asked for.
                return if same == Err(Fault::NoDisk) { same } else { Ok(false) };
            }
            self.disks.trust(self.volume.area.unit);
        }
        self.confirmed.insert(drive);
        Ok(true)
    }

    fn looks_the_same(&mut self) -> Result<bool> {
        let Volume { layout, signature, used_entries, .. } = &self.volume;
        // Another system would put a new file in the first free entry.
        let entries = layout.entries.min(used_entries + 2);
        // Only 160K and 320K disks keep a directory on the second track, and their block numbers
        // differ. So there a directory with blocks in it proves the format as well.
        let proves_format = layout.format == Format::Cpm
            && layout.directory == u32::from(layout.geometry.sectors_per_track)
            && signature.owners != 0;
        if layout.format == Format::Fat && layout.directory < METADATA.end as u32 {
            // All in one turn of the disk, with the FAT, which a write wants next.
            let (start, _, sectors) = self.place_of_entry(0, entries);
            self.unconfirmed_metadata(0, start as usize + sectors)?;
        }
        if !proves_format && self.hash_first_sector()? != self.volume.first_sector_hash {
            return Ok(false);
        }
        let Witness { sector, hash } = self.volume.witness;
        if sector != 0 {
            let slot = self.unconfirmed_metadata(sector, 1)?;
            if self.hash_sector(slot) != hash {
                return Ok(false);
            }
        }
        Ok(self.survey(entries)?.signature == self.volume.signature)
    }

    pub(super) fn hash_sector(&self, slot: Slot) -> u32 {
        let (mut sum, mut part) = (0, blank::<DirectoryEntry>());
        for index in 0..ENTRIES_PER_SECTOR {
            self.memory.read(self.workspace.buffer(slot).plus(index * ENTRY), part.as_mut_bytes());
            sum = hash(sum, &part);
        }
        sum
    }

    fn read_sector(&mut self, sector: u32) -> Result<FarPtr> {
        let slot = self.unconfirmed_metadata(sector, 1)?;
        Ok(self.workspace.buffer(slot))
    }

    /// Covers a FAT disk's parameters and serial number, and a CP/M disk's format byte.
    fn hash_first_sector(&mut self) -> Result<u32> {
        let sector = self.read_sector(0)?;
        let (mut sum, mut part) = (0, blank::<DirectoryEntry>());
        for &offset in &[0, ENTRY, SECTOR - ENTRY] {
            self.memory.read(sector.plus(offset), part.as_mut_bytes());
            sum = hash(sum, &part);
        }
        Ok(sum)
    }

    fn mount(&mut self) -> Result {
        let drive = self.volume.drive;
        self.forget_disk();
        if self.volume.device == Device::Ram {
            or_absent(disks::run(self, Self::format_ram_disk))?;
        } else if self.volume.device == Device::Partition {
            or_absent(disks::run(self, Self::recognise_partition))?;
        } else if self.volume.has_driver() {
            optional(self, |it| it.recognise_by_driver())?;
            self.volume.first_sector_hash = self.hash_first_sector()?;
        } else {
            self.volume.layout.geometry.sectors_per_track = SHORTEST_DOS_TRACK;
            self.recognise()?;
        }
        if self.take_stock()? > self.volume.layout.entries / NONSENSE_SHARE {
            return Err(Fault::UnknownFormat);
        }
        self.volume.suspect = false;
        self.confirmed.insert(drive);
        Ok(())
    }

    /// Learns the directory of a disk whose layout is known. Gives the entries that are nonsense.
    pub(super) fn take_stock(&mut self) -> Result<u16> {
        let survey = self.survey(self.volume.layout.entries)?;
        self.volume.signature = survey.signature;
        self.volume.used_entries = survey.used_entries;
        self.volume.label = survey.label;
        self.volume.unfinished = survey.unfinished;
        Ok(survey.nonsense)
    }

    fn recognise_partition(&mut self) -> Result {
        let first = self.read_sector(0)?;
        let sectors = self.volume.area.sectors;
        let mark: [u8; 8] = self.memory.get(first.plus(CPM_MARK_OFFSET));
        if mark == CPM_MARK && sectors >= CpmLayout::SMALLEST {
            self.adopt_cpm_partition(sectors)?;
        } else {
            let bpb: Bpb = self.memory.get(first.plus(Bpb::OFFSET));
            if !bpb.is_present()? || !bpb.fits(sectors) {
                return Err(Fault::UnknownFormat);
            }
            self.adopt_fat(&bpb);
        }
        self.volume.layout.geometry.sectors_per_track = PARTITION_TRACK;
        Ok(())
    }

    fn recognise(&mut self) -> Result {
        self.volume.first_sector_hash = self.hash_first_sector().map_err(|fault| match fault {
            Fault::DiskIo => Fault::UnknownFormat,
            other => other,
        })?;
        let first = self.read_sector(0)?;
        let ending = self.memory.get(first.plus(BOOT_MARK_OFFSET));
        let mut bpb = self.memory.get(first.plus(Bpb::OFFSET));
        let format = probe::recognise(self, &mut bpb, ending)?;
        if format.is_some() {
            return self.adopt_cpm(format);
        }
        self.adopt_fat(&bpb);
        Ok(())
    }

    pub(super) fn adopt_fat(&mut self, bpb: &Bpb) {
        let (heads, per_track) = (bpb.heads as u8, bpb.sectors_per_track as u8);
        self.volume.layout = Layout {
            format: Format::Fat,
            // Alternating tracks are found without knowing the number of cylinders.
            geometry: Geometry::new(0, heads, per_track, TrackOrder::Alternating),
            directory: bpb.root(),
            entries: bpb.root_entries,
            data: bpb.data(),
            unit_shift: bpb.cluster_shift(),
            units: bpb.clusters() as u16,
            fat: bpb.reserved_sectors,
            sectors_per_fat: bpb.sectors_per_fat,
            fat_copies: bpb.fat_copies,
            ..Layout::UNKNOWN
        };
    }

    fn survey(&mut self, entries: u16) -> Result<Survey> {
        let mut survey = Survey {
            signature: Signature::BLANK,
            used_entries: 0,
            label: LabelOptions::empty(),
            nonsense: 0,
            unfinished: None,
        };
        let format = self.volume.layout.format;
        let mut entry: DirectoryEntry = blank();
        for index in 0..entries {
            let (sector, offset, ahead) = self.place_of_entry(index, entries);
            let slot = self.unconfirmed_metadata(sector, ahead)?;
            self.memory.read(self.workspace.buffer(slot).plus(offset), entry.as_mut_bytes());
            if format.ends_directory(&entry) {
                break;
            }
            if format.is_in_use(&entry) {
                survey.signature.count(index, &entry, 1);
                survey.used_entries = index + 1;
                if format == Format::Fat {
                    let entry: &FatEntry = transmute_ref!(&entry);
                    survey.nonsense += u16::from(!entry.makes_sense());
                } else {
                    survey.nonsense += u16::from(!makes_sense(&entry));
                    if entry.user == DirectoryEntry::LABEL {
                        survey.label = LabelOptions(entry.extent) | LabelOptions::PRESENT;
                    }
                }
            } else if format == Format::Cpm && cpm::is_intent(&entry) {
                survey.unfinished = Some(index);
            }
        }
        if format == Format::Fat {
            survey.label = LabelOptions::PRESENT | LabelOptions::STAMP_UPDATE;
        }
        Ok(survey)
    }
}

impl<M: Memory, D: Disks> Floppy for Store<M, D> {
    fn start_of_fat(&mut self) -> Result<[u8; 3]> {
        let fat = self.read_sector(1)?;
        Ok(self.memory.get(fat))
    }

    fn has_sector(&mut self, cylinder: u8, head: u8, sector: u8, expected: bool) -> bool {
        Store::has_sector(self, cylinder, head, sector, expected)
    }
}
