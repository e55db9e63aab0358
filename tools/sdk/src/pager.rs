//! Output that waits for a key after each screenful, and the console's size.

use crate::console::{self, CONTROL_C};
use crate::raw::call_with;
use crate::{print, process};
use quartet_abi::call::S_SYSVAR;
use quartet_abi::process::return_code;

const ESCAPE: u8 = 0x1b;

/// The system variables that describe the console.
#[derive(Clone, Copy)]
pub enum Variable {
    LastColumn = 0,
    PageLength = 1,
    /// 0 means that commands page.
    PageMode = 2,
}

impl Variable {
    pub fn get(self) -> u8 {
        let mut block = [self as u8, 0, 0];
        call_with(S_SYSVAR, &mut block);
        let [.., value] = block;
        value
    }

    pub fn set(self, value: u8) {
        const SET: u8 = 0xff;
        call_with(S_SYSVAR, &mut [self as u8, SET, value]);
    }
}

pub struct Pager {
    pub is_on: bool,
    pub length: u8,
    shown: u8,
}

/// As the system's page mode and page length say.
impl Default for Pager {
    fn default() -> Pager {
        Pager { is_on: Variable::PageMode.get() == 0, length: Variable::PageLength.get(), shown: 0 }
    }
}

impl Pager {
    /// Call this before printing each line. Q, Esc or Ctrl-C at its prompt ends the program.
    #[inline(never)]
    pub fn begin_line(&mut self) {
        const PROMPT: &str = "-- More: Space for a page, Enter for a line, Q to stop --";
        if self.is_on && self.shown >= self.length.max(2) - 1 {
            print!(PROMPT);
            let key = console::read_key();
            let stops = matches!(key, CONTROL_C | b'q' | b'Q' | ESCAPE);
            print!("\r\x1bK", if stops { "\n" } else { "" });
            match key {
                CONTROL_C => process::exit(return_code::FAILED),
                _ if stops => process::exit(0),
                b'\r' => return,
                _ => self.shown = 0,
            }
        }
        self.shown = self.shown.saturating_add(1);
    }
}
