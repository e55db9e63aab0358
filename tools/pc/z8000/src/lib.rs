//! A Z8001 interpreter for real mode, with the floating-point instructions of the Z8070.
//!
//! The inner loop, in `asm/`, finds every operand and runs the instructions that compilers use
//! most. It leaves the rest to `rare`. There are no interrupts and no ports, and a trap is a
//! [`Stop`] for the system to deal with.
#![no_std]
#![deny(unsafe_code)]

mod arithmetic;
mod blocks;
mod extended;
mod flags;
mod rare;
mod state;

use quartet_sdk::abi::{FarPtr, Segment};
use state::{SEGMENTED, SYSTEM, Space, State, exit};
use zerocopy::big_endian::U16;
use zerocopy::{FromBytes, FromZeros, Immutable, IntoBytes};

pub use state::SEGMENTS;

/// Bits of the flag and control word (FCW).
pub const SEGMENTED_MODE: u16 = (SEGMENTED as u16) << 8;
pub const SYSTEM_MODE: u16 = (SYSTEM as u16) << 8;

/// As two registers hold it, and in memory.
#[derive(Clone, Copy, Default, PartialEq, Eq, FromBytes, IntoBytes, Immutable)]
#[repr(C)]
pub struct Address {
    /// The top bit does not count.
    number: u8,
    unused: u8,
    offset: U16,
}

impl Address {
    pub const fn new(segment: u8, offset: u16) -> Address {
        Address { number: segment, unused: 0, offset: U16::new(offset) }
    }

    pub fn segment(self) -> u8 {
        self.number % SEGMENTS as u8
    }

    pub fn offset(self) -> u16 {
        self.offset.get()
    }

    pub fn plus(self, bytes: u16) -> Address {
        Address { offset: self.offset().wrapping_add(bytes).into(), ..self }
    }

    pub fn in_segment(self, segment: u8) -> Address {
        Address::new(segment, self.offset())
    }
}

/// The state of a program, as CP/M-8000 lays it out.
#[derive(Clone, Copy, Default, FromBytes, IntoBytes, Immutable)]
#[repr(C)]
pub struct Context {
    /// With the stack pointer of normal mode.
    pub registers: [U16; 16],
    /// The first word of the instruction that trapped.
    pub instruction: U16,
    pub fcw: U16,
    pub pc: Address,
}

/// Why the processor cannot go on by itself.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Stop {
    SystemCall(u8),
    /// This segment needs memory. The instruction will be run again.
    Absent(u8),
    /// [`Processor::run_extended`] carries it out.
    Extended,
    Privileged,
    Unknown,
}

#[derive(FromZeros)]
pub struct Processor {
    state: State,
    /// R14 and R15 of the mode that the processor is not in.
    other_stack: [u16; 2],
    unit: extended::Unit,
}

impl Processor {
    /// In normal, non-segmented mode, with no memory.
    pub fn new(is_counting: bool) -> Processor {
        let mut processor = Processor::new_zeroed();
        processor.state.is_counting = is_counting.into();
        processor
    }

    /// Gives a segment its memory. Each is 64K that the program has allocated: like the SDK's `raw`,
    /// the processor reaches whatever it is given.
    pub fn map(&mut self, segment: u8, data: Segment, code: Segment) {
        self.state.spaces[usize::from(segment) % SEGMENTS] = Space { data: data.0, code: code.0 };
    }

    fn space(&self, segment: u8) -> Space {
        self.state.spaces[usize::from(segment) % SEGMENTS]
    }

    /// Where the data at an address lie.
    #[inline(never)]
    pub fn locate(&self, address: Address) -> Result<FarPtr, Stop> {
        match self.space(address.number).data {
            0 => Err(Stop::Absent(address.segment())),
            paragraph => Ok(Segment(paragraph).at(address.offset())),
        }
    }

    #[allow(unsafe_code)]
    pub fn run(&mut self) -> Stop {
        loop {
            // SAFETY: the inner loop starts there. It follows the C convention, and writes only to
            // the state, to the segments' memory and to a few words of the stack.
            unsafe { call_generated_code_z8000(0, &mut self.state) };
            let outcome = match self.state.exit {
                exit::RARE => self.run_rare(),
                exit::UNKNOWN => Err(Stop::Unknown),
                segment => Err(Stop::Absent(segment)),
            };
            if let Err(stop) = outcome {
                return stop;
            }
        }
    }

    /// Of the instructions so far, if it was made to count them. It wraps.
    pub fn count(&self) -> Option<u32> {
        (self.state.is_counting != 0).then_some(zerocopy::transmute!(self.state.count))
    }

    pub fn registers(&self) -> &[u8] {
        &self.state.registers
    }

    /// The bytes of `count` registers. Like the chip, it rounds `first` down to a multiple of that.
    #[inline(never)]
    fn register_bytes(&mut self, first: u8, count: u8) -> &mut [u8] {
        let start = usize::from(first & 0xf & !(count - 1)) * 2;
        &mut self.state.registers[start..start + usize::from(count) * 2]
    }

    #[inline(never)]
    pub fn word(&self, register: u8) -> u16 {
        u16::from_be_bytes(self.state.registers.as_chunks().0[usize::from(register & 0xf)])
    }

    #[inline(never)]
    pub fn set_word(&mut self, register: u8, value: u16) {
        self.state.registers.as_chunks_mut().0[usize::from(register & 0xf)] = value.to_be_bytes();
    }

    /// RH0 to RH7 have the numbers 0 to 7, and RL0 to RL7 follow.
    #[inline(never)]
    fn byte(&mut self, register: u8) -> &mut u8 {
        &mut self.state.registers[usize::from((register & 7) << 1 | register >> 3 & 1)]
    }

    /// A pair of registers.
    #[inline(never)]
    pub fn address(&self, pair: u8) -> Address {
        let [number, unused] = self.word(pair & !1).to_be_bytes();
        Address { number, unused, offset: self.word(pair | 1).into() }
    }

    #[inline(never)]
    pub fn set_address(&mut self, pair: u8, address: Address) {
        self.set_word(pair, u16::from_be_bytes([address.number, address.unused]));
        self.set_word(pair + 1, address.offset());
    }

    pub fn is_segmented(&self) -> bool {
        self.state.control & SEGMENTED != 0
    }

    pub fn pc(&self) -> Address {
        Address::new(self.state.pc_segment, self.state.pc)
    }

    pub fn jump(&mut self, target: Address) {
        (self.state.pc_segment, self.state.pc) = (target.segment(), target.offset());
    }

    /// The address of the instruction at which it stopped.
    pub fn stopped_at(&self) -> Address {
        Address::new(self.state.pc_segment, self.state.start)
    }

    /// The first word of that instruction.
    pub fn opcode(&self) -> u16 {
        self.code_at(self.state.start)
    }

    #[inline(never)]
    fn code_at(&self, offset: u16) -> u16 {
        let place = Segment(self.space(self.state.pc_segment).code).at(offset);
        u16::from_be_bytes(quartet_sdk::raw::get(place))
    }

    pub fn fcw(&self) -> u16 {
        u16::from_be_bytes([self.state.control, self.flags()])
    }

    /// System mode has its own R15, and if it is segmented its own R14.
    #[inline(never)]
    pub fn set_fcw(&mut self, fcw: u16) {
        let [control, flags] = fcw.to_be_bytes();
        let old = core::mem::replace(&mut self.state.control, control & !7);
        for (register, mode) in [(14, SYSTEM | SEGMENTED), (15, SYSTEM)] {
            if (old & mode == mode) != (control & mode == mode) {
                let value = self.word(register);
                let other = &mut self.other_stack[usize::from(register & 1)];
                let value = core::mem::replace(other, value);
                self.set_word(register, value);
            }
        }
        self.set_flags(flags);
    }

    /// Takes the state as a trap would save it, and leaves the processor in normal mode.
    #[inline(never)]
    pub fn save(&mut self) -> Context {
        let (instruction, fcw) = (self.opcode().into(), self.fcw().into());
        let pc = Address::new(self.state.pc_segment | 0x80, self.state.pc);
        self.set_fcw(0);
        Context { registers: zerocopy::transmute!(self.state.registers), instruction, fcw, pc }
    }

    #[inline(never)]
    pub fn restore(&mut self, context: &Context) {
        self.set_fcw(0);
        self.state.registers = zerocopy::transmute!(context.registers);
        self.set_fcw(context.fcw.get());
        self.jump(context.pc);
    }
}

const INNER_LOOP: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/inner_loop.bin"));

/// The linker puts this into the code group of each program that calls it.
#[allow(unsafe_code)]
#[unsafe(no_mangle)]
static GENERATED_CODE_Z8000: [u8; INNER_LOOP.len()] = *INNER_LOOP.first_chunk().unwrap();

#[allow(unsafe_code)]
unsafe extern "C" {
    /// Calls a paragraph of that code as a segment of its own.
    fn call_generated_code_z8000(paragraph: usize, state: &mut State);
}
