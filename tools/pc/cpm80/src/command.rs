//! From a command line to a running program: at the start, and when one chains to another.

use crate::machine::Machine;
use crate::memory::*;
use crate::scb::field;
use crate::{bios, names, rsx};
use quartet_emulation::command::{ANY_TYPE, chain_out, find, first_word};
use quartet_sdk::OrFail;
use quartet_sdk::abi::call::DRV_FLUSH;
use quartet_sdk::abi::cpm80::bios::WBOOT;
use quartet_sdk::abi::cpm80::{self, Found};
use quartet_sdk::abi::shell::MAX_COMMAND;
use quartet_z80::Registers;

/// In E, makes function 47 pass on the drive and user.
const KEEP_PLACE: u8 = 0xff;

/// What the kernel would run, if that is an 8-bit program. Else the user has asked for CPM80 by
/// name, and any such file will do.
pub fn find_named(line: &[u8]) -> Found {
    let name = first_word(line);
    match find(line, ANY_TYPE).or_fail(name) {
        found if found.is_8_bit != 0 => found,
        _ => find(line, cpm80::TYPE).or_else(|_| find(line, *b"COM")).or_fail(name),
    }
}

impl Machine {
    /// Loads a program, and readies the machine to enter it.
    #[inline(never)]
    pub fn start(&mut self, program: &Found, line: &[u8]) {
        let memory = self.memory;
        memory.put(WARM_BOOT_JUMP, &Jump::to(bios::address_of(WBOOT)));
        let (drive, user) = (self.known.files.drive, self.known.files.user);
        memory.set_byte(USER_AND_DRIVE, user << 4 | drive & 0xf);
        rsx::link(memory, self.lowest_rsx);
        let tail = &line[line.len() - usize::from(program.tail_length)..];
        names::write_arguments(memory, program.drive, tail);
        self.console.set_unfiltered(false);
        self.load_program(program);

        self.registers = Registers { pc: TPA, sp: FIRST_STACK - 2, ..Registers::default() };
        // Under 2.2 a return leads to the command processor, past any patch of the warm boot.
        let exit = if self.is_cpm3() { WARM_BOOT_JUMP } else { RETURN_TRAP };
        memory.set_word(self.registers.sp, exit);
    }

    /// Function 47. Another 8-bit program gets this machine, with its options, and what the last one
    /// left in memory.
    #[inline(never)]
    pub fn chain(&mut self) {
        let memory = self.memory;
        let mut text: [u8; MAX_COMMAND] = memory.get(DEFAULT_DMA);
        text.make_ascii_uppercase();
        let line = text.split(|byte| matches!(byte, 0 | b'\r' | b'\n')).next().unwrap_or_default();
        if self.registers.de as u8 != KEEP_PLACE {
            memory.set_byte(field!(files.drive), memory.byte(field!(prompt_drive)));
            memory.set_byte(field!(files.user), memory.byte(field!(prompt_user)));
        }
        self.disk_call(DRV_FLUSH, 0);
        match find(line, ANY_TYPE) {
            Ok(program) if program.is_8_bit != 0 => {
                self.remove_rsxs();
                self.start(&program, line);
            }
            _ if line.trim_ascii().is_empty() => self.end(),
            _ => {
                self.leave();
                chain_out(line, memory.word(field!(return_code)), self.options.started_under)
            }
        }
    }
}
