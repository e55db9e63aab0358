//! The BIOS. Sectors are out of reach, since a program that wrote them would go behind the back of
//! the cache and of other programs.

use crate::bdos::NO_SUCH_FUNCTION;
use crate::machine::Machine;
use crate::memory::REGION_TABLE;
use quartet_sdk::abi::call::{A_READ, A_WRITE, DRV_FLUSH, L_WRITE, S_BIOS};
use quartet_sdk::abi::cpm8000::bios::*;
use quartet_sdk::abi::cpm8000::call::{GET_IO_BYTE, SET_IO_BYTE};
use quartet_sdk::abi::system::BiosCall;
use quartet_sdk::raw;
use quartet_z8000::Address;
use zerocopy::big_endian::U16;
use zerocopy::{FromBytes, IntoBytes};

const YES: u16 = 0xff;
const DISK_ERROR: u16 = 1;

/// The argument of BDOS function 50.
#[derive(FromBytes, IntoBytes)]
#[repr(C)]
struct Parameters {
    function: U16,
    /// A long word, of which only the low half is ever used.
    first: [U16; 2],
    second: Address,
}

impl Machine {
    /// SC #3.
    #[inline(never)]
    pub fn bios_by_registers(&mut self) {
        let second = self.callers_handler(self.processor.address(6));
        self.bios(self.processor.word(3), self.processor.word(5), second);
    }

    /// Function 50, whose addresses are not mapped.
    pub fn bios_by_block(&mut self) {
        let block = self.callers(self.processor.address(6));
        let Parameters { function, first: [_, first], second } = self.get(block);
        self.bios(function.get(), first.get(), second);
    }

    #[inline(never)]
    fn bios(&mut self, function: u16, first: u16, second: Address) {
        let function = u8::try_from(function).unwrap_or(u8::MAX);
        if function != CONST {
            self.waiting.note_work();
        }
        let pass = |function| raw::call(function, first & 0xff).ax & 0xff;
        let result = match function {
            INIT | WBOOT => self.end(0),
            CONST => u16::from(self.has_key(true)) * YES,
            CONIN => self.read_key(),
            CONOUT => return self.write(first as u8),
            LIST => pass(L_WRITE),
            AUXOUT => pass(A_WRITE),
            AUXIN => pass(A_READ),
            HOME | SELDSK | SETTRK | SETSEC | SETDMA => 0,
            READ | WRITE => DISK_ERROR,
            // CP/M-86 1.1 has the same number for it.
            LISTST => raw::call_with(S_BIOS, &mut BiosCall { function, ..BiosCall::default() }).ax,
            SECTRAN => first,
            GETMRT => return self.processor.set_address(6, REGION_TABLE),
            GETIOB => pass(GET_IO_BYTE),
            SETIOB => pass(SET_IO_BYTE),
            FLUSH => u16::from(pass(DRV_FLUSH) != 0).wrapping_neg(),
            SETEXC => {
                let old = self.set_vector(first, second, true);
                return self.processor.set_address(6, old);
            }
            _ => NO_SUCH_FUNCTION,
        };
        self.processor.set_address(6, Address::new(0, result));
    }
}
