//! The CP/M family's interface: a handler for each function of INT 224.
//!
//! Every handler takes the kernel and the caller's registers, and gives AX or an error for CX. It
//! unpacks its arguments, applies the rules of the caller's personality, and asks a layer below.
#![no_std]
#![forbid(unsafe_code)]

mod bios;
mod clock_text;
mod console;
mod countries;
mod devices;
mod f_dos;
mod file_calls;
mod file_settings;
mod filter;
mod flags;
mod inspect;
mod memory;
mod ownership;
mod path;
mod processes;
mod programs;
mod queues;
mod sectors;
mod shell_calls;
mod system;
mod tables;
mod time;

pub use bios::*;
pub use console::*;
pub use countries::*;
pub use devices::*;
pub use f_dos::*;
pub use file_calls::*;
pub use file_settings::*;
pub use filter::filter;
pub use flags::*;
pub use inspect::*;
pub use memory::*;
pub use ownership::*;
pub use path::*;
pub use processes::*;
pub use programs::*;
pub use queues::*;
pub use shell_calls::*;
pub use system::*;
pub use time::*;

use clock_text::take_back_clock_text;
use country::Country;
use jobs::Jobs;
use quartet_abi::Result;
use quartet_machine::{Parts, ProcessSet};
use rtm::MaySleep;

#[derive(Default)]
pub struct State {
    /// The I/O byte of CP/M-86 1.1. It is kept, and routes nothing.
    io_byte: u8,
    /// Those whose record buffer holds the clock as CP/M-86 1.1 shows it.
    has_clock_text: ProcessSet,
    /// Those that know where Concurrent's tables are.
    watchers: ProcessSet,
}

/// What this layer needs of the kernel.
pub trait Cpm: Jobs + Country + spool::Spool {
    fn cpm(&self) -> &State;
    fn cpm_mut(&mut self) -> &mut State;
}

/// For a call whose handler is optional code. Few programs would tell why that call has failed.
pub fn need_code(kernel: &mut (impl Cpm + MaySleep), parts: Parts) -> Result<()> {
    files::need_optional_code(kernel, parts).inspect_err(|&error| {
        let name = kernel.pd().name;
        exec::explain(kernel, name.trim_ascii_end(), error);
    })
}

/// The caller is ending.
pub fn release(kernel: &mut impl Cpm) {
    quartet_optional::rare_cpm::run(kernel, take_back_clock_text);
    let me = kernel.current();
    kernel.cpm_mut().watchers.remove(me);
    streams::note_other_call(kernel);
}
