//! A Z80 and 8080 interpreter for real mode. Its code is generated from `instructions.txt`.
//!
//! The machine's memory is one whole 64K segment, and addresses wrap in it. It executes until
//! a HALT, which is also how a system gets control: it puts [`HALT`] at each of its entry points,
//! and tells them from a program's own HALT by the address. There are no interrupts. Every port
//! reads as FFh and ignores what is written.
#![no_std]

mod registers;

use quartet_abi::Segment;
pub use registers::Registers;

/// The opcode at which [`Interpreter::run`] returns, on either processor.
pub const HALT: u8 = 0x76;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Processor {
    Z80,
    /// Has its own flags, and takes the Z80's extra opcodes for NOP, JMP, CALL and RET.
    I8080,
}

/// One processor's code for one kind of PC, by the paragraph at which it starts.
#[derive(Clone, Copy)]
pub struct Interpreter(usize);

impl Interpreter {
    /// The best for this PC.
    pub fn fastest(processor: Processor) -> Interpreter {
        match processor {
            _ if !is_on_386() => Interpreter::for_any_pc(processor),
            Processor::Z80 => Interpreter(I386_Z80),
            Processor::I8080 => Interpreter(I386_8080),
        }
    }

    pub fn for_any_pc(processor: Processor) -> Interpreter {
        Interpreter(if processor == Processor::Z80 { I8086_Z80 } else { I8086_8080 })
    }

    /// Executes from `registers.pc` through the next HALT, and gives that instruction's address.
    /// `registers.pc` is then the address after it, so a HALT followed by a RET is a subroutine.
    ///
    /// `memory` must be 64K that the program has allocated: like the SDK's `raw`, this reaches
    /// whatever segment it is given.
    pub fn run(self, registers: &mut Registers, memory: Segment) -> u16 {
        // SAFETY: an interpreter starts there. It follows the C convention, and writes only to
        // `registers`, to `memory`, to the base page's spare bytes and to a little of the stack.
        unsafe { call_generated_code(self.0, registers, memory.0.into()) };
        registers.pc.wrapping_sub(1)
    }
}

#[cfg(target_pointer_width = "32")]
fn is_on_386() -> bool {
    true
}

/// An 8086 keeps the top two bits of its flags set, and a 286 in real mode keeps them clear.
#[cfg(target_pointer_width = "16")]
fn is_on_386() -> bool {
    const TOP_BITS: u16 = 0xc000;
    const NESTED_TASK: u16 = 0x4000;
    unsafe extern "C" {
        fn i8086_disable_interrupts() -> u16;
        fn i8086_restore_interrupts(flags: u16);
    }
    // SAFETY: these only read and write the flags, which are put back.
    unsafe {
        let flags = i8086_disable_interrupts();
        i8086_restore_interrupts(NESTED_TASK);
        let taken = i8086_disable_interrupts();
        i8086_restore_interrupts(flags);
        taken & TOP_BITS == NESTED_TASK
    }
}

include!(concat!(env!("OUT_DIR"), "/places.rs"));

// The linker puts these two, in this order, into the code group of each program that calls them.
#[unsafe(no_mangle)]
static GENERATED_CODE: [u8; I386_BYTES] = *include_bytes!(concat!(env!("OUT_DIR"), "/i386.bin"));
#[unsafe(no_mangle)]
static MORE_GENERATED_CODE: [u8; I8086_BYTES] =
    *include_bytes!(concat!(env!("OUT_DIR"), "/i8086.bin"));

unsafe extern "C" {
    /// Calls a paragraph of that code as a segment of its own.
    fn call_generated_code(paragraph: usize, registers: &mut Registers, memory: usize);
}
