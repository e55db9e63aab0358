//! A Z80 and 8080 interpreter for real mode. Its code is generated from `instructions.txt`.
//!
//! The machine's memory is one whole 64K segment, and addresses wrap in it. [`run`] executes until
//! a HALT, which is also how a system gets control: it puts [`HALT`] at each of its entry points,
//! and tells them from a program's own HALT by the address. There are no interrupts. Every port
//! reads as FFh and ignores what is written.
#![no_std]

mod registers;

use quartet_abi::Segment;
pub use registers::Registers;

/// The opcode at which [`run`] returns, on either processor.
pub const HALT: u8 = 0x76;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Processor {
    Z80,
    /// Has its own flags, and takes the Z80's extra opcodes for NOP, JMP, CALL and RET.
    I8080,
}

/// Executes from `registers.pc` through the next HALT, and gives that instruction's address.
/// `registers.pc` is then the address after it, so a HALT followed by a RET is a subroutine.
///
/// `memory` must be 64K that the program has allocated: like the SDK's `raw`, this reaches
/// whatever segment it is given.
pub fn run(processor: Processor, registers: &mut Registers, memory: Segment) -> u16 {
    let paragraph = if processor == Processor::Z80 { 0 } else { I8080_START };
    // SAFETY: an interpreter starts there. It follows the C convention, and writes only to
    // `registers`, to `memory` and to a few words of the stack.
    unsafe { call_generated_code(paragraph, registers, memory.0.into()) };
    registers.pc.wrapping_sub(1)
}

include!(concat!(env!("OUT_DIR"), "/sizes.rs"));

/// The linker puts this into the code group of each program that calls it.
#[unsafe(no_mangle)]
static GENERATED_CODE: [u8; CODE_BYTES] =
    *include_bytes!(concat!(env!("OUT_DIR"), "/interpreters.bin"));

unsafe extern "C" {
    /// Calls a paragraph of `GENERATED_CODE` as a segment of its own.
    fn call_generated_code(paragraph: usize, registers: &mut Registers, memory: usize);
}
