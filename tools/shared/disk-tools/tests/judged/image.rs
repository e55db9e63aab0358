//! An image file as a [`Disk`], and other systems' tools at work on it.

use std::fs::{self, File};
use std::os::unix::fs::FileExt;
use std::process::{Command, Output};

use fastrand::Rng;
use quartet_abi::fcb::FileName;
use quartet_abi::formats::Geometry;
use quartet_abi::time::Stamp;
use quartet_disk_tools::{
    Disk, Error, Findings, FromZeros, Label, Place, Problem, Result, Sector, Summary, Volume, cpm,
    fat,
};
use tempfile::TempDir;

pub const SECTOR: usize = size_of::<Sector>();
/// 1 January 2000, 12:34.
pub const NOW: Stamp = Stamp { day: 8036, bcd_hour: 0x12, bcd_minute: 0x34 };
pub const LABEL: Label =
    Label { name: Some(FileName(*b"HOLIDAY    ")), made: NOW, serial_number: 0x1234_ABCD };

pub struct Image {
    folder: TempDir,
    file: File,
    pub place: Place,
    /// A floppy's true geometry, and the one that it is being used with.
    geometries: Option<(Geometry, Geometry)>,
    /// Takes what is written, and gives back something else.
    pub weak_sector: Option<u32>,
    pub writes: u32,
}

impl Image {
    /// The tools know it as `img`.
    pub fn partition(sectors: u32) -> Image {
        let folder = TempDir::new().unwrap();
        let file = File::create_new(folder.path().join("img")).unwrap();
        file.set_len(u64::from(sectors) * SECTOR as u64).unwrap();
        let place = Place::Partition { first_sector: 63, sectors };
        Image { folder, file, place, geometries: None, weak_sector: None, writes: 0 }
    }

    pub fn floppy(geometry: Geometry) -> Image {
        let image = Image::partition(geometry.sectors());
        image.put("diskdefs", include_bytes!("../../../../../docs/diskdefs"));
        Image { place: Place::Floppy, geometries: Some((geometry, geometry)), ..image }
    }

    pub fn attempt(&self, script: &str) -> Output {
        let path = std::env::var("PATH").unwrap() + ":/usr/sbin:/sbin";
        let mut shell = Command::new("sh");
        shell.args(["-ec", script]).env("PATH", path).current_dir(&self.folder).output().unwrap()
    }

    /// Runs shell commands that must succeed.
    #[track_caller]
    pub fn run(&self, script: &str) -> String {
        let Output { status, stdout, stderr } = self.attempt(script);
        let text = String::from_utf8_lossy(&stdout).into_owned();
        assert!(status.success(), "{script}:\n{text}{}", String::from_utf8_lossy(&stderr));
        text
    }

    /// Writes a file beside the image.
    pub fn put(&self, name: &str, contents: &[u8]) {
        fs::write(self.folder.path().join(name), contents).unwrap();
    }

    pub fn peek(&self, offset: usize, length: usize) -> Vec<u8> {
        let mut bytes = vec![0; length];
        self.file.read_exact_at(&mut bytes, offset as u64).unwrap();
        bytes
    }

    pub fn poke(&self, offset: usize, bytes: &[u8]) {
        self.file.write_all_at(bytes, offset as u64).unwrap();
    }

    /// Where these bytes first are.
    pub fn find(&self, bytes: &[u8]) -> usize {
        let start = self.peek(0, self.file.metadata().unwrap().len().min(1 << 20) as usize);
        start.windows(bytes.len()).position(|window| window == bytes).unwrap()
    }

    pub fn create(&mut self, volume: Volume) {
        volume.create(self, self.place, &LABEL).unwrap();
    }

    pub fn identify(&mut self) -> Result<Volume> {
        Volume::identify(self, self.place)
    }

    pub fn try_check(&mut self, repairs: bool) -> Result<(Summary, Vec<Problem>)> {
        let (mut found, writes) = (Found(Vec::new()), self.writes);
        let summary = match self.identify()? {
            Volume::Fat(layout) => {
                let repair = repairs.then_some(NOW);
                fat::check(self, &layout, repair, &mut FromZeros::new_zeroed(), &mut found)
            }
            Volume::Cpm(layout) => cpm::check(
                self,
                &layout,
                repairs,
                &mut FromZeros::new_zeroed(),
                &mut [0; _],
                &mut found,
            ),
        };
        assert!(repairs || self.writes == writes, "a mere check wrote");
        Ok((summary?, found.0))
    }

    #[track_caller]
    pub fn expect_sound(&mut self) -> Summary {
        let (summary, problems) = self.try_check(false).unwrap();
        assert_eq!((summary.problems, problems), (0, vec![]));
        summary
    }

    /// Expects just these problems, and none after one repair.
    #[track_caller]
    pub fn expect_repair_of(&mut self, problems: &[Problem]) {
        assert_eq!(self.try_check(false).unwrap().1, problems);
        self.try_check(true).unwrap();
        self.expect_sound();
    }

    fn offset(&self, sector: u32) -> Result<u64> {
        let Some((real, assumed)) = self.geometries else {
            return Ok(u64::from(sector) * SECTOR as u64);
        };
        let place = Geometry { order: Default::default(), ..assumed }.locate(sector);
        let exists = place.head < real.heads && place.sector <= real.sectors_per_track;
        if exists { Ok(real.image_offset(place).into()) } else { Err(Error::Io) }
    }
}

impl Disk for Image {
    fn read(&mut self, first: u32, sectors: &mut [Sector]) -> Result {
        for (number, sector) in (first..).zip(sectors) {
            self.file.read_exact_at(sector, self.offset(number)?).or(Err(Error::Io))?;
            sector[SECTOR - 1] ^= u8::from(self.weak_sector == Some(number));
        }
        Ok(())
    }

    fn write(&mut self, first: u32, sectors: &[Sector]) -> Result {
        self.writes += 1;
        for (number, sector) in (first..).zip(sectors) {
            let offset = self.offset(number)?;
            assert!(offset < self.file.metadata().unwrap().len(), "wrote past the end");
            self.poke(offset as usize, sector);
        }
        Ok(())
    }

    fn set_geometry(&mut self, geometry: Geometry) {
        self.geometries.as_mut().unwrap().1 = geometry;
    }

    fn format_track(&mut self, sector: u32) -> Result {
        self.offset(sector).map(drop)
    }
}

struct Found(Vec<Problem>);

impl Findings for Found {
    fn found(&mut self, problem: Problem, _: Option<u8>, _: &[FileName]) {
        self.0.push(problem);
    }

    fn progress(&mut self, _: u32) {}
}

pub fn noise(seed: u32, length: usize) -> Vec<u8> {
    let mut bytes = vec![0; length];
    Rng::with_seed(seed.into()).fill(&mut bytes);
    bytes
}
