//! How each country writes dates, times and money, in the 32 bytes that DOS defines.

use crate::machine::Machine;
use crate::machine::processor::Registers;
use crate::{Kernel, Result};
use quartet_abi::FarPtr;
use quartet_abi::error::FAILURE;
use quartet_abi::system::CountryRequest;
use zerocopy::{Immutable, IntoBytes};

/// Alone in writing the month first, and in having a 12-hour clock.
const UNITED_STATES: u8 = 1;

struct Country {
    dialling_code: u8,
    currency: [u8; 2],
    /// Thousands, decimals, date, time and list.
    separators: [u8; 5],
    /// Bit 0: the symbol follows the amount. Bit 1: with a blank between.
    currency_style: u8,
}

const COUNTRIES: [Country; 4] = [
    Country { dialling_code: 1, currency: *b"$\0", separators: *b",.-:,", currency_style: 0 },
    Country { dialling_code: 33, currency: *b"F\0", separators: *b" ,/:;", currency_style: 3 },
    Country { dialling_code: 44, currency: *b"\x9c\0", separators: *b",./:,", currency_style: 0 },
    Country { dialling_code: 49, currency: *b"DM", separators: *b".,.:;", currency_style: 2 },
];

/// Each separator is a zero-ended string.
#[derive(IntoBytes, Immutable)]
#[repr(C, packed)]
struct Conventions {
    day_comes_first: u16,
    currency: [u8; 5],
    separators: [u16; 4],
    currency_style: u8,
    currency_decimals: u8,
    has_24_hours: u8,
    case_map: FarPtr,
    list_separator: u16,
    reserved: [u8; 8],
}

fn index_of(code: u16) -> Option<usize> {
    COUNTRIES.iter().position(|country| u16::from(country.dialling_code) == code)
}

impl<X: Machine> Kernel<X> {
    pub(crate) fn s_setcountry(&mut self, registers: &mut Registers) -> Result {
        let Some(index) = index_of(registers.dx.word) else { return Ok(FAILURE) };
        self.sup.country = index as u8;
        Ok(0)
    }

    pub(crate) fn s_getcountry(&mut self, registers: &mut Registers) -> Result {
        let CountryRequest { country, buffer } = self.machine.get(registers.argument());
        let index = if country == 0 { Some(self.sup.country.into()) } else { index_of(country) };
        let Some(country) = index.and_then(|it| COUNTRIES.get(it)) else { return Ok(FAILURE) };
        let [separators @ .., list_separator] = country.separators.map(u16::from);
        let is_european = country.dialling_code != UNITED_STATES;
        let conventions = Conventions {
            day_comes_first: is_european.into(),
            currency: [country.currency[0], country.currency[1], 0, 0, 0],
            separators,
            currency_style: country.currency_style,
            currency_decimals: 2,
            has_24_hours: is_european.into(),
            case_map: self.machine.entry_points().far_return,
            list_separator,
            reserved: [0; 8],
        };
        self.machine.put(buffer, &conventions);
        Ok(country.dialling_code.into())
    }
}
