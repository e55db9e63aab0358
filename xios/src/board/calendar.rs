//! A moment as battery-backed clocks keep it: in BCD, with 24 hours.

use quartet_abi::time::{Date, Stamp, Tod, from_bcd, to_bcd};

/// Second, minute, hour, day, month and year.
pub type Fields = [u8; 6];

/// The century's place differs between machines, so two-digit years stand for 1978 to 2077.
const FIRST_YEAR: u16 = 1978;

fn full_year(bcd: u8) -> u16 {
    FIRST_YEAR + (u16::from(from_bcd(bcd)) + 100 - FIRST_YEAR % 100) % 100
}

#[cfg(target_pointer_width = "16")]
pub fn century_of(year: u8) -> u8 {
    to_bcd((full_year(year) / 100) as u8)
}

pub fn from_fields([bcd_second, bcd_minute, bcd_hour, day, month, year]: Fields) -> Option<Tod> {
    let date = Date { year: full_year(year), month: from_bcd(month), day: from_bcd(day) };
    let day = date.day_number()?;
    let is_below = |bcd: u8, limit: u8| bcd < limit && bcd & 0x0f < 10;
    let is_valid =
        is_below(bcd_hour, 0x24) && is_below(bcd_minute, 0x60) && is_below(bcd_second, 0x60);
    let now = Tod { stamp: Stamp { day, bcd_hour, bcd_minute }, bcd_second };
    is_valid.then_some(now)
}

pub fn to_fields(now: Tod) -> Fields {
    let date = Date::from_day_number(now.stamp.day);
    let [day, month, year] = [date.day, date.month, (date.year % 100) as u8].map(to_bcd);
    [now.bcd_second, now.stamp.bcd_minute, now.stamp.bcd_hour, day, month, year]
}
