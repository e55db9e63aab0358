//! Restarting the machine.

use crate::Pc;
use crate::bios::BIOS_DATA;
use crate::board::{Board, Mainboard};
use quartet_abi::FarPtr;
use quartet_machine::{Memory, Reset};

const RESET_FLAG: FarPtr = BIOS_DATA.at(0x72);
/// The BIOS then skips its test of memory.
const WARM_RESET: u16 = 0x1234;

impl Reset for Pc {
    fn reboot(&self) -> ! {
        self.set_word(RESET_FLAG, WARM_RESET);
        Mainboard::reset()
    }
}
