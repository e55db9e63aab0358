//! F_DOS, for programs and for the kernel itself.

use crate::bdos::FileCall;
use crate::machine::Machine;
use crate::machine::processor::Registers;
use crate::{Kernel, Result};
use quartet_abi::FarPtr;
use quartet_abi::dos::NameBlock;
use quartet_abi::fcb::RECORD;

pub(crate) const NO_PATH: i16 = -3;
pub(crate) const NOT_READY: i16 = -21;

impl<X: Machine> Kernel<X> {
    #[inline(never)]
    pub(crate) fn ask_dos(&mut self, block: FarPtr) -> i16 {
        self.ask_files(FileCall::FDos, block).map_or(NOT_READY, |reply| reply.ax as i16)
    }

    /// Makes a call on the path that these parts make up. Uses the own FCB and record.
    #[inline(never)]
    pub(crate) fn ask_by_path(&mut self, function: u16, parts: &[&[u8]]) -> i16 {
        let (name, mut length) = (self.own_record(), 0);
        for part in parts {
            if length + part.len() as u16 >= RECORD {
                return NO_PATH;
            }
            self.machine.write(name.plus(length), part);
            length += part.len() as u16;
        }
        self.ask_by_own_path(function, length)
    }

    /// The same, for a path that is in the own record already.
    #[inline(never)]
    pub(super) fn ask_by_own_path(&mut self, function: u16, length: u16) -> i16 {
        let name = self.own_record();
        self.machine.set_byte(name.plus(length), 0);
        self.machine.put(self.own_fcb(), &NameBlock { function, name });
        self.ask_dos(self.own_fcb())
    }

    pub(crate) fn f_dos(&mut self, registers: &mut Registers) -> Result {
        Ok(self.ask_dos(registers.argument()) as u16)
    }
}
