//! The machine: its state, the loop that runs it, and the end of a program.

use crate::exceptions::{self, Vectors};
use crate::memory::Limits;
use quartet_emulation::console::Console;
use quartet_emulation::personality::under;
use quartet_emulation::waiting::Waiting;
use quartet_sdk::abi::call::{DRV_RESET, F_USERNUM};
use quartet_sdk::abi::cpm8000::system_call::{BDOS, BIOS, MEMORY};
use quartet_sdk::abi::fcb::FileName;
use quartet_sdk::abi::{Drive, FarPtr, Personality};
use quartet_sdk::{drive, println, process, raw};
use quartet_terminals::Choice;
use quartet_z8000::{Processor, Stop};

pub const GET_USER: u16 = 0xff;

pub struct Machine {
    pub console: Console,
    pub waiting: Waiting,
    /// Of the running program's file.
    pub name: FileName,
    pub dma: FarPtr,
    /// The drives that the program has made read-only.
    pub protected: u16,
    /// In which the latest program to be loaded runs, unless that is segmented.
    pub program_segment: Option<u8>,
    pub limits: Limits,
    /// Those with which the next program starts.
    pub lasting_limits: Limits,
    /// What CPM8K was started with, and a program that is chained to gets back.
    pub started_under: Personality,
    pub first_drive: Drive,
    pub first_user: u16,
    pub processor: Processor,
    pub vectors: Vectors,
}

impl Machine {
    pub fn new(terminal: Choice, is_counting: bool) -> Machine {
        Machine {
            console: Console::new(terminal),
            waiting: Waiting::default(),
            name: FileName::BLANK,
            dma: FarPtr::NULL,
            protected: 0,
            program_segment: None,
            limits: Limits::WHOLE,
            lasting_limits: Limits::WHOLE,
            started_under: under(Personality::Cpm11),
            first_drive: drive::current(),
            first_user: raw::call(F_USERNUM, GET_USER).ax & 0xff,
            processor: Processor::new(is_counting),
            vectors: exceptions::NO_HANDLERS,
        }
    }

    pub fn run(&mut self) -> ! {
        loop {
            match self.processor.run() {
                Stop::SystemCall(BDOS) => self.bdos(),
                Stop::SystemCall(BIOS) => self.bios_by_registers(),
                Stop::SystemCall(MEMORY) => self.manage_memory(),
                Stop::Absent(segment) => self.provide(segment),
                trap => self.trap(trap),
            }
        }
    }

    /// The warm boot.
    #[inline(never)]
    pub fn end(&mut self, return_code: u16) -> ! {
        self.leave();
        process::exit(return_code)
    }

    /// Before CPM8K ends.
    #[inline(never)]
    pub fn leave(&mut self) {
        self.unprotect();
        if let Some(count) = self.processor.count() {
            println!("\n", count, " instructions");
        }
    }

    pub fn unprotect(&mut self) {
        if self.protected != 0 {
            raw::call(DRV_RESET, core::mem::take(&mut self.protected));
        }
    }
}
