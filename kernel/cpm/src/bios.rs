//! Direct BIOS calls. `sectors` has the disk functions.

use crate::Cpm;
use crate::sectors::disk_function;
use cio::{RAW_READ, RAW_STATUS};
use quartet_abi::call::YES;
use quartet_abi::process::Ending;
use quartet_abi::system::BiosCall;
use quartet_abi::{Error, Personality, Result};
use quartet_machine::Registers;
use quartet_optional::rare_cpm;
use rtm::MaySleep;

/// The functions as CP/M-86 1.1 numbers them, and Concurrent after it.
pub(crate) mod cpm11 {
    pub const INIT: u8 = 0;
    pub const WBOOT: u8 = 1;
    pub const CONST: u8 = 2;
    pub const CONIN: u8 = 3;
    pub const CONOUT: u8 = 4;
    pub const LIST: u8 = 5;
    pub const PUNCH: u8 = 6;
    pub const READER: u8 = 7;
    pub const HOME: u8 = 8;
    pub const SELDSK: u8 = 9;
    pub const SETTRK: u8 = 10;
    pub const SETSEC: u8 = 11;
    pub const SETDMA: u8 = 12;
    pub const READ: u8 = 13;
    pub const WRITE: u8 = 14;
    pub const LISTST: u8 = 15;
    pub const SECTRAN: u8 = 16;
    pub const SETDMAB: u8 = 17;
    pub const GETIOB: u8 = 19;
    pub const SETIOB: u8 = 20;
}

/// As CP/M-86 Plus does.
pub(crate) mod plus {
    pub const CONST: u8 = 0;
    pub const CONIN: u8 = 1;
    pub const CONOUT: u8 = 2;
    pub const LISTST: u8 = 3;
    pub const LIST: u8 = 4;
    pub const AUXIN: u8 = 5;
    pub const AUXOUT: u8 = 6;
    pub const CONOST: u8 = 15;
    pub const AUXIST: u8 = 16;
    pub const AUXOST: u8 = 17;
}

pub fn s_bios(kernel: &mut (impl Cpm + MaySleep), registers: &mut Registers) -> Result {
    let BiosCall { function, cx, .. } = kernel.memory().get(registers.argument());
    let byte = cx as u8;
    match (rtm::personality(kernel) == Personality::Plus, function) {
        (false, cpm11::INIT | cpm11::WBOOT) if rtm::may_end(kernel, kernel.current(), 0) => {
            Err(rtm::end_caller(kernel, Ending::Normal))
        }
        (false, cpm11::CONST) | (true, plus::CONST) => cio::raw_input(kernel, RAW_STATUS),
        (false, cpm11::CONIN) | (true, plus::CONIN) => cio::raw_input(kernel, RAW_READ),
        (false, cpm11::CONOUT) | (true, plus::CONOUT) => cio::raw_output(kernel, byte),
        (false, cpm11::LIST) | (true, plus::LIST) => cio::print(kernel, byte),
        (false, cpm11::PUNCH) | (true, plus::AUXOUT) => cio::write_auxiliary(kernel, byte),
        (false, cpm11::READER) | (true, plus::AUXIN) => cio::read_auxiliary(kernel),
        (false, cpm11::LISTST) | (true, plus::LISTST) => Ok(cio::printer_status(kernel)),
        (false, cpm11::HOME..=cpm11::WRITE | cpm11::SECTRAN | cpm11::SETDMAB) => {
            crate::need_code(kernel, rare_cpm::PART.and(quartet_optional::disks::PART))?;
            rare_cpm::try_run(kernel, |kernel| disk_function(kernel, registers, function, cx))
        }
        (false, cpm11::GETIOB) => Ok(kernel.cpm().io_byte.into()),
        (false, cpm11::SETIOB) => {
            kernel.cpm_mut().io_byte = byte;
            Ok(0)
        }
        (true, plus::CONOST) => Ok(YES),
        (true, plus::AUXIST | plus::AUXOST) => {
            cio::auxiliary_status(kernel, function == plus::AUXOST)
        }
        _ => Err(Error::NotImplemented),
    }
}
