//! The PCs that MAME can be, and the cards and drives that go into them.

use std::path::PathBuf;

use anyhow::{Result, ensure};

use crate::emulator::Floppy;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Model {
    /// An IBM XT: an 8088 at 4.77 MHz, with 640K
    #[default]
    Xt,
    /// An IBM AT: a 286 at 6 MHz, with 640K and a megabyte of extended memory
    At,
    /// An XT with NEC's V20
    #[value(skip)]
    V20,
    /// Olivetti's M24, an 8086 with an 8087. It has neither our keyboard nor a hard disk.
    #[value(skip)]
    With8087,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Adapter {
    #[default]
    Cga,
    Mda,
    Hercules,
}

/// What only MAME offers.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct MameOptions {
    pub model: Model,
    pub adapter: Adapter,
    /// All memory, if not the model's usual. MAME knows only some sizes.
    pub memory_kib: Option<u32>,
    /// In place of ours.
    pub bios: Option<PathBuf>,
    /// The PC runs no faster than a real one.
    pub is_paced: bool,
    pub window: bool,
}

pub(super) const CONVENTIONAL_KIB: u32 = 640;

impl Model {
    pub(super) fn driver(self) -> &'static str {
        match self {
            Model::Xt => "ibm5160",
            Model::At => "ibm5170",
            Model::V20 => "pcv20",
            Model::With8087 => "m24",
        }
    }
}

impl Adapter {
    pub(super) fn card(self) -> &'static str {
        match self {
            Adapter::Cga => "cga",
            Adapter::Mda => "mda",
            Adapter::Hercules => "hercules",
        }
    }
}

impl MameOptions {
    pub(super) fn memory_kib(&self) -> u32 {
        let extended = if self.model == Model::At { 1024 } else { 0 };
        self.memory_kib.unwrap_or(CONVENTIONAL_KIB + extended)
    }

    pub(super) fn is_monochrome(&self) -> bool {
        self.adapter != Adapter::Cga
    }
}

/// A floppy drive that suits a disk.
pub(super) struct Drive {
    pub device: &'static str,
    /// As an AT's BIOS numbers them.
    pub kind: u8,
    /// What an AT's controller must be set to.
    pub rate: u8,
}

impl Drive {
    pub fn suiting(floppy: Option<&Floppy>, model: Model) -> Result<Drive> {
        const DOUBLE_DENSITY: u8 = 2;
        const HIGH_DENSITY: u8 = 0;
        let kib = floppy.map_or(360, Floppy::kib);
        let (name, most) = if model == Model::At { ("AT", 1440) } else { ("XT", 720) };
        ensure!(kib <= most, "an {name}'s drives take at most {most}K, and a disk has {kib}K");
        let (device, kind, rate) = match kib {
            ..=360 => ("525dd", 1, DOUBLE_DENSITY),
            720 => ("35dd", 3, DOUBLE_DENSITY),
            1200 => ("525hd", 2, HIGH_DENSITY),
            _ => ("35hd", 4, HIGH_DENSITY),
        };
        Ok(Drive { device, kind, rate })
    }
}
