//! The console. Output is sent at the end of each line, and before any other system call.

use crate::raw::{self, call, call_with};
use crate::show::{Show, Sink};
use core::cell::Cell;
use quartet_abi::call::{C_RAWIO, C_READSTR, C_STAT, C_WRITEBLK};
use quartet_abi::console::Chcb;
use zerocopy::{FromBytes, IntoBytes};

const WAIT_FOR_KEY: u16 = 0xfd;

pub struct Console;

struct Unsent {
    length: Cell<u8>,
    bytes: [Cell<u8>; 128],
}

// SAFETY: a program has one thread.
unsafe impl Sync for Unsent {}

static UNSENT: Unsent = Unsent { length: Cell::new(0), bytes: [const { Cell::new(0) }; _] };

impl Sink for Console {
    #[inline(never)]
    fn put(&mut self, byte: u8) {
        let length = UNSENT.length.get();
        UNSENT.bytes[usize::from(length) % UNSENT.bytes.len()].set(byte);
        UNSENT.length.set(length + 1);
        if byte == b'\n' || usize::from(length + 1) == UNSENT.bytes.len() {
            flush();
        }
    }
}

/// Sends an unfinished line, as before a long computation.
#[inline(never)]
pub fn flush() {
    let length = UNSENT.length.take().into();
    if length != 0 {
        let text = raw::data_segment().at(raw::offset_of(&UNSENT.bytes));
        raw::interrupt(C_WRITEBLK, raw::offset_of(&Chcb { text, length }));
    }
}

#[inline(never)]
pub fn end_line() {
    "\n".show(&mut Console);
}

/// Waits for a key, and does not echo it. Ctrl-C arrives like any other.
pub fn read_key() -> u8 {
    call(C_RAWIO, WAIT_FOR_KEY).ax as u8
}

pub fn key_is_waiting() -> bool {
    call(C_STAT, 0).ax as u8 != 0
}

/// Room for a line that the user types.
#[derive(FromBytes, IntoBytes)]
#[repr(C)]
pub struct Line {
    most: u8,
    length: u8,
    text: [u8; 255],
}

impl Default for Line {
    fn default() -> Line {
        Line { most: 0, length: 0, text: [0; _] }
    }
}

impl Line {
    /// Lets the user type and edit a line, then moves to the next.
    pub fn read(&mut self) -> &[u8] {
        self.most = u8::MAX;
        call_with(C_READSTR, self);
        end_line();
        &self.text[..self.length.into()]
    }
}
