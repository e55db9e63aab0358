//! Versions and system variables.

use crate::machine::Machine;
use crate::machine::processor::Registers;
use crate::{Kernel, Result};
use quartet_abi::console::{COLUMNS, ROWS};
use quartet_abi::system::TICKS_PER_SECOND;
use quartet_abi::{Error, Personality};

const SERIAL_NUMBER: &[u8; 6] = b"000004";

/// The variables of S_SYSVAR that are nowhere else.
pub(crate) struct Variables {
    pub last_column: u8,
    pub page_length: u8,
    pub page_mode: u8,
    /// 0 for the default drive, 1 for A:.
    pub temporary_drive: u8,
}

impl Default for Variables {
    fn default() -> Variables {
        Variables { last_column: COLUMNS - 1, page_length: ROWS, page_mode: 0, temporary_drive: 0 }
    }
}

impl<X: Machine> Kernel<X> {
    pub(crate) fn s_bdosver(&mut self, _: &mut Registers) -> Result {
        Ok(self.personality().version())
    }

    pub(crate) fn s_osver(&mut self, _: &mut Registers) -> Result {
        match self.personality() {
            Personality::Concurrent => Ok(Personality::Concurrent.version()),
            _ => Err(Error::IllegalCall),
        }
    }

    pub(crate) fn s_serial(&mut self, registers: &mut Registers) -> Result {
        self.machine.write(registers.argument(), SERIAL_NUMBER);
        Ok(0)
    }

    pub(crate) fn s_sysdat(&mut self, registers: &mut Registers) -> Result {
        Ok(registers.answer_with(self.segment.at(0)))
    }

    pub(crate) fn s_sysvar(&mut self, registers: &mut Registers) -> Result {
        if self.personality() == Personality::Cpm11 {
            return Ok(registers.answer_with(self.lend_clock_text()));
        }
        let [number, action] = self.machine.word(registers.argument()).to_le_bytes();
        let (sets, value) = (action == 0xff, registers.argument().plus(2));
        let mut ticks = TICKS_PER_SECOND;
        let variables = &mut self.sup.variables;
        let variable = match number {
            0 => &mut variables.last_column,
            1 => &mut variables.page_length,
            2 => &mut variables.page_mode,
            3 => &mut ticks,
            4 => &mut variables.temporary_drive,
            5 if sets => return self.set_clock(self.machine.get(value), 0),
            5 => {
                self.machine.put(value, &self.now());
                return Ok(0);
            }
            _ => return Err(Error::IllegalCall),
        };
        if sets {
            *variable = self.machine.byte(value);
        } else {
            self.machine.set_byte(value, *variable);
        }
        Ok(0)
    }
}
