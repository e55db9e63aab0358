//! Where a file system's bytes lie among an image's tracks.

use quartet_abi::formats::{Geometry, SECTOR, TrackOrder};

/// The order in which a file system uses the tracks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sides {
    /// One side, or both sides of each cylinder in turn: the order of a raw image.
    InTurn,
    /// Up side 0, then down side 1.
    OutAndBack,
    /// Up side 0, then up side 1.
    OutAndOut,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Tracks {
    /// Bytes of the image before the first track.
    pub offset: u64,
    pub sector_bytes: u32,
    pub per_track: u32,
    /// On all sides together.
    pub count: u32,
    pub sides: Sides,
    /// Of a built-in floppy format. A cpmtools definition does not say.
    pub heads: Option<u8>,
    /// The place in its track of each logical sector; empty if they are in order.
    pub skew: Vec<u32>,
    /// Those before the file system.
    pub reserved_sectors: u32,
}

/// A byte's track, counted as in a raw image, and its place in that.
#[derive(Clone, Copy)]
pub struct Spot {
    pub track: u64,
    pub byte: u64,
}

impl Tracks {
    /// A partition, or any other plain run of sectors.
    pub fn of_sectors(first: u32, sectors: u32) -> Tracks {
        Tracks {
            offset: u64::from(first) * u64::from(SECTOR),
            sector_bytes: SECTOR.into(),
            per_track: 1,
            count: sectors,
            sides: Sides::InTurn,
            heads: None,
            skew: Vec::new(),
            reserved_sectors: 0,
        }
    }

    pub fn of_floppy(geometry: Geometry) -> Tracks {
        Tracks {
            per_track: geometry.sectors_per_track.into(),
            count: u32::from(geometry.cylinders) * u32::from(geometry.heads),
            sides: match geometry.order {
                TrackOrder::Alternating => Sides::InTurn,
                TrackOrder::OutAndBack => Sides::OutAndBack,
            },
            heads: Some(geometry.heads),
            ..Tracks::of_sectors(0, 0)
        }
    }

    /// Of a PC floppy, as a drive sees it.
    pub fn geometry(&self) -> Option<Geometry> {
        let heads = self.heads?;
        let cylinders = (self.count / u32::from(heads)) as u16;
        Some(Geometry::new(cylinders, heads, self.per_track as u8, TrackOrder::Alternating))
    }

    /// Whether a raw image has the file system's sectors one after the other.
    pub fn are_in_order(&self) -> bool {
        self.sides == Sides::InTurn && self.skew.is_empty()
    }

    pub fn track_bytes(&self) -> u64 {
        u64::from(self.sector_bytes) * u64::from(self.per_track)
    }

    pub fn reserved_bytes(&self) -> u64 {
        u64::from(self.sector_bytes) * u64::from(self.reserved_sectors)
    }

    pub fn volume_bytes(&self) -> u64 {
        (self.end() - self.offset).saturating_sub(self.reserved_bytes())
    }

    /// The length of a raw image that holds them all.
    pub fn end(&self) -> u64 {
        self.offset + self.track_bytes() * u64::from(self.count)
    }

    /// `None` beyond the file system's end.
    pub fn locate(&self, position: u64) -> Option<Spot> {
        if position >= self.volume_bytes() {
            return None;
        }
        let (size, count) = (u64::from(self.sector_bytes), u64::from(self.count));
        let position = position + self.reserved_bytes();
        let (track, sector) = (position / self.track_bytes(), position % self.track_bytes() / size);
        let sector = self.skew.get(sector as usize).map_or(sector, |&place| place.into());
        let track = match self.sides {
            Sides::InTurn => track,
            _ if track < count / 2 => 2 * track,
            Sides::OutAndBack => 2 * (count - 1 - track) + 1,
            Sides::OutAndOut => 2 * (track - count / 2) + 1,
        };
        Some(Spot { track, byte: sector * size + position % size })
    }

    pub fn place_in_raw_image(&self, spot: Spot) -> u64 {
        self.offset + spot.track * self.track_bytes() + spot.byte
    }
}

/// Each sector lies `skew` places after the one before, or in the next place that is free.
pub fn skew_table(per_track: u32, skew: u32) -> Vec<u32> {
    if skew <= 1 {
        return Vec::new();
    }
    let mut is_taken = vec![false; per_track as usize];
    let mut place = 0;
    let mut next = |_| {
        while std::mem::replace(&mut is_taken[place as usize], true) {
            place = (place + 1) % per_track;
        }
        let taken = place;
        place = (place + skew % per_track) % per_track;
        taken
    };
    (0..per_track).map(&mut next).collect()
}
