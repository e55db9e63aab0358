//! One file system in an image: its format, and mounting it. `check` examines it.

use std::cell::RefCell;
use std::rc::Rc;

use anyhow::{Context, Result, bail, ensure};
use quartet_abi::bpb::Bpb;
use quartet_abi::formats::SECTOR;
use quartet_bdos::Description;
use quartet_disk_formats::cpm::FORMATTED;
use quartet_disk_tools::Sector;

use super::asked::Asked;
use super::container::Container;
use super::definition::{Definition, ENTRY_BYTES};
use super::direct::{self, Direct};
use super::listing::Readable;
use super::mounted::Mounted;
use super::recognise::name_of_fat;
use super::tracks::Tracks;
use super::view::{Shared, View};

#[derive(Clone)]
pub struct Volume {
    pub format: String,
    /// Other formats that fit the image just as well.
    pub rivals: Vec<String>,
    /// How many RomWBW slices lie side by side here, of which this is one; else 1.
    pub slices: u32,
    /// The disk does not state its format.
    pub(super) is_guessed: bool,
    /// `None` if it is beyond the kernel.
    pub(super) description: Option<Description>,
    pub(super) view: View,
    /// `None` on FAT.
    pub(super) definition: Option<Definition>,
    /// Of a FAT that is beyond the kernel.
    other_fat: Option<direct::fat::Layout>,
}

impl Volume {
    fn new(format: String, view: View) -> Volume {
        Volume {
            format,
            rivals: Vec::new(),
            slices: 1,
            is_guessed: false,
            description: None,
            view,
            definition: None,
            other_fat: None,
        }
    }

    pub(super) fn cpm(container: &Shared, definition: &Definition) -> Volume {
        let mut view = View::new(container, definition.tracks.clone());
        view.system_bytes = (definition.entries * ENTRY_BYTES).into();
        view.isx_directory_bytes =
            if definition.counts_unused_bytes { view.system_bytes } else { 0 };
        Volume {
            description: definition.description(),
            definition: Some(definition.clone()),
            ..Volume::new(definition.name.clone(), view)
        }
    }

    pub(super) fn fat(container: &Shared, tracks: Tracks, bpb: Bpb) -> Volume {
        let mut view = View::new(container, tracks);
        view.system_bytes = u64::from(bpb.data()) * u64::from(SECTOR);
        Volume { description: Some(Description::Fat(bpb)), ..Volume::new(name_of_fat(&bpb), view) }
    }

    /// `None` if no FAT file system starts there, of whatever kind.
    pub(super) fn other_fat(
        container: &Shared,
        first_sector: u32,
        first: &Sector,
    ) -> Option<Volume> {
        let layout = direct::fat::Layout::of(first)?;
        let sector_bytes = layout.bpb.bytes_per_sector.into();
        let tracks =
            Tracks { sector_bytes, ..Tracks::of_sectors(first_sector, layout.bpb.sectors()) };
        let (format, view) = (format!("fat{}", layout.link_bits), View::new(container, tracks));
        layout
            .is_true_of(&view)
            .then(|| Volume { other_fat: Some(layout), ..Volume::new(format, view) })
    }

    pub fn is_fat(&self) -> bool {
        self.definition.is_none()
    }

    pub fn system(&self) -> String {
        match self.description {
            _ if !self.is_fat() => "CP/M".into(),
            Some(Description::Fat(bpb)) => if bpb.is_fat16() { "FAT16" } else { "FAT12" }.into(),
            _ => self.format.to_ascii_uppercase(),
        }
    }

    /// The size of a block or a cluster, and the room in the directory or in its root.
    pub fn block_bytes_and_entries(&self) -> (u64, u32) {
        let bpb = match (&self.definition, self.description, &self.other_fat) {
            (Some(definition), ..) => return (definition.block_bytes.into(), definition.entries),
            (_, Some(Description::Fat(bpb)), _) => bpb,
            (.., other) => other.as_ref().map(|it| it.bpb).unwrap_or_default(),
        };
        (
            u64::from(bpb.bytes_per_sector) * u64::from(bpb.sectors_per_cluster),
            bpb.root_entries.into(),
        )
    }

    /// Whether the kernel on a PC would read these very sectors.
    pub fn is_native(&self) -> bool {
        self.description.is_some() && self.definition.as_ref().is_none_or(|it| it.mark.is_some())
    }

    /// What the user may not expect of how it is read.
    pub fn notes(&self, asked: &Asked) -> Vec<String> {
        let remarks = self.definition.iter().flat_map(|it| &it.remarks);
        let slice = (self.slices > 1 && asked.slice.is_none())
            .then(|| format!("using slice 0 of {}; --slice chooses another", self.slices));
        remarks
            .map(|it| format!("ignored in the diskdef of {}: {it}", self.format))
            .chain(slice)
            .collect()
    }

    pub fn tracks(&self) -> &Tracks {
        &self.view.tracks
    }

    pub fn is_short(&self) -> bool {
        self.view.container.borrow().length().is_some_and(|length| length < self.view.tracks.end())
    }

    /// For reading only.
    pub fn mount(&self) -> Result<Box<dyn Readable>> {
        Ok(match self.description {
            Some(_) => Box::new(self.in_kernel()?.read_only()?),
            None => Box::new(self.direct()?),
        })
    }

    pub(super) fn in_kernel(&self) -> Result<Mounted> {
        let description = self.description.as_ref().context("the kernel cannot use its format")?;
        Mounted::new(self.view.clone(), description)
    }

    pub(super) fn direct(&self) -> Result<Direct> {
        match (&self.definition, &self.other_fat) {
            (Some(definition), _) => direct::cpm::open(&self.view, definition),
            (None, layout) => direct::fat::open(&self.view, layout.as_ref().context("no FAT")?),
        }
    }

    pub fn refuse_if_read_only(&self) -> Result<()> {
        if let Some(kind) = self.view.container.borrow().kind().filter(|it| !it.is_writable()) {
            bail!("{} files can only be read", kind.name);
        }
        if let Some(obstacle) = self.definition.as_ref().and_then(Definition::obstacle) {
            bail!("{} can only be read, as {obstacle}", self.format);
        }
        match &self.other_fat {
            Some(layout) if layout.bpb.root_entries == 0 => bail!("FAT32 can only be read"),
            Some(_) => bail!("it can only be read, as its sectors, clusters or tables are unusual"),
            None => Ok(()),
        }
    }

    /// Refuses a disk that writing could make worse.
    pub fn mount_for_writing(&self, progress: &mut dyn FnMut(u32)) -> Result<Mounted> {
        self.refuse_if_read_only()?;
        if let Some(finding) = self.check(progress)?.harm().next() {
            bail!("it is damaged ({finding}). \"quartet disk check\" can repair it");
        }
        self.complete()?;
        self.in_kernel()
    }

    /// cpmtools leaves every image short, and nothing is amiss with that. It makes no hard disks.
    pub(crate) fn is_often_short(&self) -> bool {
        self.definition.as_ref().is_some_and(|it| !it.is_partition() || it.tracks.offset == 0)
    }

    /// What a short image is made whole with. Zeros take no room.
    pub(crate) fn filler(&self) -> u8 {
        if self.is_often_short() { FORMATTED } else { 0 }
    }

    pub(super) fn lengthen(&self) -> Result<()> {
        Ok(self.view.container.borrow_mut().extend(self.view.tracks.end(), self.filler())?)
    }

    /// Gives a short CP/M image its full length, and a blank first sector the mark of its format,
    /// so that the kernel too can read what is written. A FAT image stays as short as it is.
    pub(super) fn complete(&self) -> Result<()> {
        ensure!(
            self.rivals.is_empty(),
            "its format could be {} or {}. Say which: --format NAME",
            self.format,
            self.rivals.join(" or ")
        );
        if !self.is_fat() {
            self.lengthen()?;
        }
        let (mut container, tracks) = (self.view.container.borrow_mut(), &self.view.tracks);
        if let Some((offset, mark)) = self.definition.as_ref().and_then(|it| it.mark.as_ref()) {
            let mut first = [0; SECTOR as usize];
            if container.read_raw(tracks.offset, &mut first)? != 0 && first == [FORMATTED; _] {
                container.write_raw(tracks.offset + u64::from(*offset), mark)?;
            }
        }
        Ok(())
    }
}

/// Mounts a volume of `image` for the length of `operation`.
pub(super) fn in_memory<T>(
    image: &mut Vec<u8>,
    volume: impl FnOnce(&Shared) -> Result<Volume>,
    operation: impl FnOnce(&mut Mounted) -> Result<T>,
) -> Result<T> {
    let container = Rc::new(RefCell::new(Container::Memory(std::mem::take(image))));
    let outcome = volume(&container).and_then(|it| operation(&mut it.in_kernel()?));
    if let Container::Memory(bytes) = &mut *container.borrow_mut() {
        *image = std::mem::take(bytes);
    }
    outcome
}
