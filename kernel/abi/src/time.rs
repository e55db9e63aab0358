//! Dates and times as CP/M counts them.

use zerocopy::{FromBytes, Immutable, IntoBytes};

/// A moment to the minute: a file's stamp, and the argument of T_GET and T_SET.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, FromBytes, IntoBytes, Immutable)]
#[repr(C, packed)]
pub struct Stamp {
    /// Day 1 is 1 January 1978.
    pub day: u16,
    pub bcd_hour: u8,
    pub bcd_minute: u8,
}

/// The time of day to the second.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, FromBytes, IntoBytes, Immutable)]
#[repr(C, packed)]
pub struct Tod {
    pub stamp: Stamp,
    pub bcd_second: u8,
}

/// A calendar date: the argument of T_GETDATE and T_SETDATE.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, FromBytes, IntoBytes, Immutable)]
#[repr(C, packed)]
pub struct Date {
    pub year: u16,
    pub month: u8,
    pub day: u8,
}

/// The argument of T_GETTIME and T_SETTIME.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, FromBytes, IntoBytes, Immutable)]
#[repr(C)]
pub struct Time {
    pub hour: u8,
    pub minute: u8,
    pub second: u8,
    pub hundredths: u8,
}

assert_layout!(Tod, 5, bcd_second @ 4);
assert_layout!(Date, 4, month @ 2);

const FIRST_YEAR: u16 = 1978;
/// The last whole year that a 16-bit day number reaches.
const LAST_YEAR: u16 = 2156;
/// Until this year, every four from the first have the same length.
const LAST_WHOLE_CYCLE: u16 = 2098;
const LEAP_CYCLE_DAYS: u16 = 4 * 365 + 1;

pub const fn to_bcd(value: u8) -> u8 {
    ((value / 10) << 4) | (value % 10)
}

pub const fn from_bcd(bcd: u8) -> u8 {
    (bcd >> 4) * 10 + (bcd & 15)
}

/// Sunday is 0.
pub const fn weekday(day_number: u16) -> u8 {
    ((day_number as u32 + 6) % 7) as u8
}

fn days_in_month(year: u16, month: u8) -> u8 {
    match month {
        2 if year.is_multiple_of(4) && year != 2100 => 29,
        2 => 28,
        4 | 6 | 9 | 11 => 30,
        _ => 31,
    }
}

impl Date {
    const FIRST: Date = Date { year: FIRST_YEAR, month: 1, day: 1 };

    /// Day 0, which stands for "no date", reads as day 1.
    pub fn from_day_number(day_number: u16) -> Date {
        let mut date = Date::FIRST;
        let mut rest = day_number.max(1);
        while rest > LEAP_CYCLE_DAYS && date.year < LAST_WHOLE_CYCLE {
            rest -= LEAP_CYCLE_DAYS;
            date.year += 4;
        }
        while rest > date.month_length() {
            rest -= date.month_length();
            date.next_month();
        }
        Date { day: rest as u8, ..date }
    }

    /// `None` if there is no such date, or it lies outside 1978 to 2156.
    pub fn day_number(self) -> Option<u16> {
        let valid = matches!(self.year, FIRST_YEAR..=LAST_YEAR)
            && matches!(self.month, 1..=12)
            && (1..=self.month_length()).contains(&self.day.into());
        if !valid {
            return None;
        }
        let cycles = (self.year.min(LAST_WHOLE_CYCLE) - FIRST_YEAR) / 4;
        let mut walked = Date { year: FIRST_YEAR + cycles * 4, ..Date::FIRST };
        let mut days = cycles * LEAP_CYCLE_DAYS + u16::from(self.day);
        while (walked.year, walked.month) != (self.year, self.month) {
            days += walked.month_length();
            walked.next_month();
        }
        Some(days)
    }

    fn month_length(self) -> u16 {
        days_in_month(self.year, self.month).into()
    }

    fn next_month(&mut self) {
        self.year += u16::from(self.month / 12);
        self.month = self.month % 12 + 1;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Day numbers and weekdays are those of GNU `date`.
    #[test]
    fn day_numbers_match_the_calendar() {
        for (year, month, day, number, day_of_week) in [
            (1978, 1, 1, 1, 0),
            (2000, 2, 29, 8095, 2),
            (2026, 12, 21, 17887, 1),
            (2100, 3, 1, 44620, 1),
        ] {
            let date = Date { year, month, day };
            assert_eq!(date.day_number(), Some(number));
            assert_eq!(Date::from_day_number(number), date);
            assert_eq!(weekday(number), day_of_week);
        }
    }

    #[test]
    fn dates_that_do_not_exist_are_refused() {
        for (year, month, day) in [(2100, 2, 29), (1977, 12, 31), (2000, 13, 1), (2000, 4, 0)] {
            assert_eq!(Date { year, month, day }.day_number(), None);
        }
    }
}
