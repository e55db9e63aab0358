//! Direct BIOS calls. Only the character functions exist: a program that could write sectors
//! would go behind the back of the cache and of other processes.

use crate::cio::input::{RAW_READ, RAW_STATUS};
use crate::machine::Machine;
use crate::machine::processor::Registers;
use crate::rtm::process::Ending;
use crate::{Kernel, Result};
use quartet_abi::system::BiosCall;
use quartet_abi::{Error, Personality};

impl<X: Machine> Kernel<X> {
    pub(crate) fn s_bios(&mut self, registers: &mut Registers) -> Result {
        let BiosCall { function, cx, .. } = self.machine.get(registers.argument());
        let byte = cx as u8;
        // Concurrent keeps the numbers of CP/M-86 1.1, and Plus has its own.
        match (self.personality() == Personality::Plus, function) {
            (false, 0 | 1) if self.may_end(self.rtm.current, 0) => {
                Err(self.end_caller(Ending::Normal))
            }
            (false, 2) | (true, 0) => self.raw_input(RAW_STATUS),
            (false, 3) | (true, 1) => self.raw_input(RAW_READ),
            (false, 4) | (true, 2) => self.raw_output(byte),
            (false, 5) | (true, 4) => self.print(byte),
            (_, 6) => self.write_auxiliary(byte),
            (false, 7) | (true, 5) => self.read_auxiliary(),
            (false, 15) | (true, 3) => Ok(self.printer_status()),
            (false, 19) => Ok(self.cio.io_byte.into()),
            (false, 20) => {
                self.cio.io_byte = byte;
                Ok(0)
            }
            (true, 15) => Ok(0xff),
            (true, 16 | 17) => self.auxiliary_status(function == 17),
            _ => Err(Error::NotImplemented),
        }
    }
}
