//! System calls and far memory, with nothing in between.
//!
//! Real mode protects no memory. These functions reach whatever address they are given, so one
//! that names the program's own variables is beyond Rust's guarantees. The rest of the SDK passes
//! only addresses that it has borrowed.

use crate::processor::{self, interrupt};
use quartet_abi::error::FAILURE;
use quartet_abi::{FarPtr, Segment};
use zerocopy::{FromBytes, Immutable, IntoBytes};

pub use crate::call_error::CallError;

/// In DX, makes a call that sets a word give it instead.
pub const GET: u16 = 0xffff;

/// The registers in which a call answers.
#[derive(Clone, Copy)]
pub struct Reply {
    pub ax: u16,
    pub cx: u16,
    pub es: Segment,
}

impl Reply {
    /// For calls that fail with FFFFh in AX and a code in CX.
    pub fn result(self) -> Result<u16, CallError> {
        if self.ax == FAILURE { Err(CallError(self.cx as u8)) } else { Ok(self.ax) }
    }

    /// For calls that answer with an address.
    pub fn address(self) -> FarPtr {
        self.es.at(self.ax)
    }
}

/// Makes a system call, once the console has been sent what was printed.
#[inline(never)]
pub fn call(number: u8, dx: u16) -> Reply {
    crate::console::flush();
    interrupt(number, dx)
}

/// Makes a call whose argument is a structure, which the system may change.
pub fn call_with<T: FromBytes + IntoBytes + ?Sized>(number: u8, argument: &mut T) -> Reply {
    call(number, offset_of_mut(argument))
}

/// Makes a call whose argument lies in another segment.
#[inline(never)]
pub fn call_at(number: u8, argument: FarPtr) -> u16 {
    crate::console::flush();
    processor::interrupt_at(number, argument)
}

/// Where the system can read a value, in the program's data segment.
pub fn offset_of<T: ?Sized>(value: &T) -> u16 {
    core::ptr::from_ref(value).expose_provenance() as u16
}

/// Where the system can write a value, in the program's data segment.
pub fn offset_of_mut<T: ?Sized>(value: &mut T) -> u16 {
    core::ptr::from_mut(value).expose_provenance() as u16
}

/// Like [`offset_of`], with the segment.
#[inline(always)]
pub fn address_of<T: ?Sized>(value: &T) -> FarPtr {
    data_segment().at(offset_of(value))
}

/// Like [`offset_of_mut`], with the segment.
#[inline(always)]
pub fn address_of_mut<T: ?Sized>(value: &mut T) -> FarPtr {
    data_segment().at(offset_of_mut(value))
}

/// The program's DS and SS. The base page is at its start.
pub fn data_segment() -> Segment {
    processor::data_segment()
}

/// Copies upwards. Offsets wrap inside their segments.
#[inline(never)]
pub fn copy(from: FarPtr, to: FarPtr, length: u16) {
    processor::copy(from, to, length);
}

pub fn read(from: FarPtr, into: &mut [u8]) {
    copy(from, address_of_mut(into), into.len() as u16);
}

pub fn write(to: FarPtr, bytes: &[u8]) {
    copy(address_of(bytes), to, bytes.len() as u16);
}

pub fn get<T: FromBytes + IntoBytes>(from: FarPtr) -> T {
    let mut value = T::new_zeroed();
    match value.as_mut_bytes() {
        [byte] => *byte = processor::read_byte(from),
        bytes => read(from, bytes),
    }
    value
}

pub fn put<T: IntoBytes + Immutable>(to: FarPtr, value: &T) {
    match value.as_bytes() {
        &[byte] => processor::write_byte(to, byte),
        bytes => write(to, bytes),
    }
}
