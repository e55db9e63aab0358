//! The instructions that the inner loop leaves to Rust.

use crate::flags::HALF_CARRY;
use crate::state::SYSTEM;
use crate::{Processor, Stop};
use quartet_sdk::abi::{FarPtr, Segment};

/// The flags that SETFLG, RESFLG and COMFLG can name.
const NAMED_FLAGS: u8 = 0xf0;

/// The two halves of an opcode's low byte, and of a second word's.
#[derive(Clone, Copy)]
pub struct Fields {
    pub high: u8,
    pub low: u8,
}

impl From<u8> for Fields {
    fn from(byte: u8) -> Fields {
        Fields { high: byte >> 4, low: byte & 0xf }
    }
}

impl Processor {
    /// As the inner loop has found it.
    pub(crate) fn operand(&self) -> FarPtr {
        let [offset, paragraph] = self.state.operand;
        Segment(paragraph).at(offset)
    }

    pub(crate) fn next_word(&mut self) -> [u8; 2] {
        let word = self.code_at(self.state.pc);
        self.state.pc = self.state.pc.wrapping_add(2);
        word.to_be_bytes()
    }

    #[inline(never)]
    pub(crate) fn run_rare(&mut self) -> Result<(), Stop> {
        let [opcode, byte] = self.opcode().to_be_bytes();
        let fields @ Fields { high, low } = byte.into();
        match (opcode, low) {
            (0x7f, _) => return Err(Stop::SystemCall(byte)),
            (0x8c, 1) => *self.byte(high) = self.flags(),
            (0x8c, 9) => {
                let flags = *self.byte(high);
                self.set_flags(flags);
            }
            (0x8d, 1) => self.change_flags(byte & NAMED_FLAGS, u8::MAX),
            (0x8d, 3) => self.change_flags(byte & NAMED_FLAGS, 0),
            // The chip takes a bit of COMFLG's own code to name H.
            (0x8d, 5) => self.change_flags(byte & NAMED_FLAGS | HALF_CARRY, !self.flags()),
            (0x8d, 7) if high == 0 => {}
            (0xb0, 0) => self.adjust_decimal(high),
            (0xb8 | 0xba | 0xbb, _) => return self.run_block(opcode, fields),
            (0xbc | 0xbe, _) => self.rotate_digits(opcode == 0xbe, fields),
            (0x39..=0x3f | 0x79..=0x7d, _) => return self.run_privileged(opcode, fields),
            _ => match opcode & 0x3f {
                0x0e | 0x0f => return Err(Stop::Extended),
                0x18..=0x1b => self.multiply_or_divide(opcode, low),
                _ => return Err(Stop::Unknown),
            },
        }
        Ok(())
    }

    /// System mode has as much as a debugger needs: its FCW, and the stack of normal mode.
    fn run_privileged(&mut self, opcode: u8, Fields { high, low }: Fields) -> Result<(), Stop> {
        let (value, other) = (self.word(high), usize::from(low & 1));
        match (opcode, low) {
            _ if self.state.control & SYSTEM == 0 => return Err(Stop::Privileged),
            // DI and EI, for interrupts that never come.
            (0x7c, _) => {}
            (0x7d, 0x2) => self.set_word(high, self.fcw()),
            (0x7d, 0xa) => self.set_fcw(value),
            (0x7d, 0x6 | 0x7) => self.set_word(high, self.other_stack[other]),
            (0x7d, 0xe | 0xf) => self.other_stack[other] = value,
            _ => return Err(Stop::Privileged),
        }
        Ok(())
    }
}
