//! Recognises a disk, and notices when it has been swapped.
//!
//! Only the disk is trusted, never the type of its drive. A disk is accepted if its first sector
//! names a format, its tracks have that format's length, and its directory makes sense.

use quartet_abi::fcb::{DirectoryEntry, LabelOptions};
use quartet_abi::file_error::Fault;
use quartet_abi::partition::{CPM_MARK, CPM_MARK_OFFSET, CpmLayout};
use quartet_abi::{Drive, FarPtr};
use zerocopy::IntoBytes;

use super::directory::hash;
use super::slots::{METADATA, Slot};
use super::volume::{
    Device, ENTRIES_PER_SECTOR, ENTRY, Format, Layout, Signature, Volume, Witness,
};
use super::{Folder, Result, Store, blank};
use crate::bdos::formats::{BOOT_MARK_OFFSET, CPM_FORMATS, CpmFormat, SHORTEST_DOS_TRACK};
use crate::machine::Memory;
use crate::machine::disk::{Disks, SECTOR};

/// What the cache takes for a track of a partition, and so reads at once.
const PARTITION_TRACK: u8 = 16;

/// What one reading of a directory found.
struct Survey {
    signature: Signature,
    used_entries: u16,
    label: LabelOptions,
    nonsense: u16,
}

impl<M: Memory, D: Disks> Store<M, D> {
    /// Selects a drive and makes sure that what is known of its disk is true. A new disk ends the
    /// old one's open files, so it is refused while they have unsaved data.
    pub fn log_in(&mut self, drive: Drive) -> Result {
        self.select(drive)?;
        if self.volume.suspect || self.volume.device == Device::Floppy {
            self.forget_data();
        }
        if self.volume.layout.format == Format::Unknown || !self.is_same_disk()? {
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
        Ok(())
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
        volume.witness.sector = 0;
        self.enter(Folder::ROOT);
        self.send_all_to_root();
    }

    pub(super) fn confirm_disk(&mut self) -> Result {
        if self.is_same_disk()? { Ok(()) } else { Err(Fault::WrongDisk) }
    }

    /// Asks the change line, or the disk itself, once in a call.
    fn is_same_disk(&mut self) -> Result<bool> {
        let drive = self.volume.drive;
        if self.confirmed.contains(drive) || !self.volume.is_removable() {
            return Ok(true);
        }
        if self.volume.device == Device::FloppyWithChangeLine
            && self.disks.changed(self.volume.area.unit)
        {
            self.volume.suspect = true;
            self.forget_data();
        }
        if self.volume.suspect || self.volume.device == Device::Floppy {
            self.slots.forget_clean(METADATA, drive);
            let same = self.looks_the_same();
            self.volume.suspect = same != Ok(true);
            if self.volume.suspect {
                self.slots.forget_clean(METADATA, drive);
                self.forget_data();
                // A disk of another format may well lack the sectors asked for.
                return if same == Err(Fault::NoDisk) { same } else { Ok(false) };
            }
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
            self.format_ram_disk()?;
        } else if self.volume.device == Device::Partition {
            self.recognise_partition()?;
        } else {
            self.volume.layout.geometry.sectors_per_track = SHORTEST_DOS_TRACK;
            self.recognise()?;
        }
        let entries = self.volume.layout.entries;
        let survey = self.survey(entries)?;
        if survey.nonsense > entries / 4 {
            return Err(Fault::UnknownFormat);
        }
        self.volume.signature = survey.signature;
        self.volume.used_entries = survey.used_entries;
        self.volume.label = survey.label;
        self.volume.suspect = false;
        self.confirmed.insert(drive);
        Ok(())
    }

    fn recognise_partition(&mut self) -> Result {
        let first = self.read_sector(0)?;
        let sectors = self.volume.area.sectors;
        let mark: [u8; 8] = self.memory.get(first.plus(CPM_MARK_OFFSET));
        if mark == CPM_MARK && sectors >= CpmLayout::SMALLEST {
            self.adopt_cpm_partition(sectors)?;
        } else {
            let boot = self.memory.get(first);
            let layout = super::fat::layout_from_boot_sector(&boot, Some(sectors))?;
            self.volume.layout = layout.ok_or(Fault::UnknownFormat)?;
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
        let ending @ [.., last_byte]: [u8; 10] = self.memory.get(first.plus(BOOT_MARK_OFFSET));
        let mut longest_track = SHORTEST_DOS_TRACK;
        let named = CpmFormat::with_format_byte(last_byte);
        if let Some(byte) = CpmFormat::outranking_byte(ending) {
            self.adopt_cpm(CpmFormat::with_format_byte(byte))?;
        } else if !self.adopt_fat(first)? {
            if named.is_none() && !self.has_sector(1, 1, false) {
                // The first systems knew one format, and did not name it.
                self.adopt_cpm(CPM_FORMATS.first())?;
                longest_track = 0;
            } else {
                self.adopt_cpm(named)?;
            }
        }
        let geometry = self.volume.layout.geometry;
        let fits = self.has_sector(geometry.heads - 1, geometry.sectors_per_track, true)
            && !self.has_sector(0, geometry.sectors_per_track.max(longest_track) + 1, false);
        if fits { Ok(()) } else { Err(Fault::UnknownFormat) }
    }

    fn adopt_fat(&mut self, first_sector: FarPtr) -> Result<bool> {
        let mut layout = super::fat::layout_from_boot_sector(&self.memory.get(first_sector), None)?;
        if layout.is_none() {
            let fat = self.read_sector(1)?;
            layout = super::fat::layout_from_media_byte(self.memory.get(fat));
        }
        if let Some(layout) = layout {
            self.volume.layout = layout;
        }
        Ok(layout.is_some())
    }

    fn survey(&mut self, entries: u16) -> Result<Survey> {
        let mut survey = Survey {
            signature: Signature::BLANK,
            used_entries: 0,
            label: LabelOptions::empty(),
            nonsense: 0,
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
                    survey.nonsense += u16::from(!super::fat::makes_sense(&entry));
                } else {
                    survey.nonsense += u16::from(!super::cpm::makes_sense(&entry));
                    if entry.user == DirectoryEntry::LABEL {
                        survey.label = LabelOptions(entry.extent) | LabelOptions::PRESENT;
                    }
                }
            }
        }
        if format == Format::Fat {
            survey.label = LabelOptions::PRESENT | LabelOptions::STAMP_UPDATE;
        }
        Ok(survey)
    }
}
