//! The BDOS: one `match` over the functions, and those for characters. `abi::cpm8000` lists them.

use crate::machine::Machine;
use quartet_emulation::memory::Memory;
use quartet_sdk::abi::call::*;
use quartet_sdk::abi::cpm8000::VERSION;
use quartet_sdk::abi::cpm8000::call::*;
use quartet_sdk::raw;
use quartet_z8000::{SEGMENTED_MODE, SYSTEM_MODE};

pub const FAILED: u16 = 0xff;
pub const NO_SUCH_FUNCTION: u16 = 0xffff;

/// The arguments of function 6 that are not characters.
const RAW_READ: u8 = 0xff;
const RAW_STATUS: u8 = 0xfe;

impl Machine {
    /// SC #2. C programs take the answer for a long word.
    #[inline(never)]
    pub fn bdos(&mut self) {
        let function = u8::try_from(self.processor.word(5)).unwrap_or(u8::MAX);
        if function == S_BIOS {
            return self.bios_by_block();
        }
        let result = self.serve(function);
        if function != P_CHAIN {
            self.processor.set_word(6, 0);
            self.processor.set_word(7, result);
        }
    }

    fn serve(&mut self, function: u8) -> u16 {
        let argument = self.callers(self.processor.address(6));
        let byte = argument.offset() as u8;
        match (function, byte) {
            (C_RAWIO, RAW_STATUS) => return self.has_key(true).into(),
            (C_STAT, _) => return self.has_key(false).into(),
            _ => self.waiting.note_work(),
        }
        match function {
            P_TERMCPM => self.end(0),
            C_READ => {
                self.waiting.note_read();
                return self.console.read_echoed().into();
            }
            C_RAWIO if byte == RAW_READ => return self.read_key(),
            C_WRITE | C_RAWIO => self.write(byte),
            A_READ | GET_IO_BYTE => return raw::call(function, 0).ax & 0xff,
            A_WRITE | L_WRITE | SET_IO_BYTE => _ = raw::call(function, byte.into()),
            C_WRITESTR => {
                let start = self.place(argument);
                let text = Memory(start.segment).bytes(start.offset, u16::MAX);
                text.take_while(|&byte| byte != b'$').for_each(|byte| self.console.write(byte));
                self.console.flush();
            }
            C_READSTR => {
                let buffer = self.place(argument);
                self.waiting.note_read();
                self.console.read_line(buffer);
                self.console.after_input();
            }
            S_BDOSVER => return VERSION,
            P_CHAIN => self.chain(),
            P_LOAD => return self.load_for_program(argument),
            SET_EXCEPTION => return self.set_exception(argument),
            SET_SUPERVISOR => {
                self.processor.set_fcw(self.processor.fcw() | SYSTEM_MODE | SEGMENTED_MODE);
            }
            TPA_LIMITS => self.access_limits(argument),
            _ => return self.disk_call(function, argument),
        }
        0
    }

    #[inline(never)]
    pub fn write(&mut self, byte: u8) {
        self.console.write(byte);
        self.console.flush();
    }

    #[inline(never)]
    pub fn has_key(&mut self, is_unfiltered: bool) -> bool {
        if !self.console.is_redirected() {
            return self.console.has_key(is_unfiltered);
        }
        let stack = self.place(self.callers(self.processor.address(14)));
        self.waiting.ask(self.processor.registers(), Memory(stack.segment))
    }

    #[inline(never)]
    pub fn read_key(&mut self) -> u16 {
        self.waiting.note_read();
        self.console.read_unfiltered().into()
    }
}
