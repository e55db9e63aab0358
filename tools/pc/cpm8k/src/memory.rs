//! The segments, which get their memory when they are first used, and the calls about them.

use crate::machine::Machine;
use quartet_emulation::memory::Memory;
use quartet_sdk::abi::{FarPtr, Paragraphs, Segment};
use quartet_sdk::{OrFail, raw};
use quartet_xout::{PROGRAM_SEGMENT, SPLIT_SEGMENT, SYSTEM_SEGMENT};
use quartet_z8000::{Address, Context};
use zerocopy::big_endian::{U16, U32};
use zerocopy::{FromBytes, Immutable, IntoBytes};

/// Only so much of the system's segment is its own. The rest is [`PROGRAM_SEGMENT`] again.
const SYSTEM_BYTES: u16 = 0x400;
pub const REGION_TABLE: Address = Address::new(SYSTEM_SEGMENT, 0);
/// Where a handler that the BIOS has called returns to.
pub const HANDLER_RETURN: Address = Address::new(SYSTEM_SEGMENT, size_of::<RegionTable>() as u16);
pub const SYSTEM_STACK: Address = Address::new(SYSTEM_SEGMENT, SYSTEM_BYTES);

/// DDT moves itself there.
const DEBUGGER_SEGMENT: u8 = 9;
const SEGMENT_BYTES: u32 = quartet_sdk::abi::address::SEGMENT_BYTES;

/// In R5, for SC #1 with no length.
const TRANSFER_CONTROL: u16 = 0xfffe;
const SET_PROGRAM_SEGMENT: u16 = 0xffff;

/// Bits of the first word of function 63's block.
const SET_LIMITS: u16 = 1;
const LASTING: u16 = 2;

#[derive(IntoBytes, Immutable)]
#[repr(C)]
struct RegionTable {
    count: U16,
    /// The start and length of each.
    regions: [[U32; 2]; 5],
}

const fn start_of(segment: u8) -> u32 {
    (segment as u32) << 24
}

const fn region(segment: u8) -> [U32; 2] {
    [U32::new(start_of(segment)), U32::new(SEGMENT_BYTES)]
}

const REGIONS: RegionTable = RegionTable {
    count: U16::new(5),
    regions: [
        region(PROGRAM_SEGMENT),
        // A split program's code and data, and its code as data.
        region(SPLIT_SEGMENT),
        region(SPLIT_SEGMENT),
        region(PROGRAM_SEGMENT),
        region(DEBUGGER_SEGMENT),
    ],
};

/// Of the program area (TPA).
#[derive(Clone, Copy, FromBytes, IntoBytes, Immutable)]
#[repr(C)]
pub struct Limits {
    low: U32,
    high: U32,
}

impl Limits {
    pub const WHOLE: Limits = Limits {
        low: U32::new(start_of(PROGRAM_SEGMENT)),
        high: U32::new(start_of(PROGRAM_SEGMENT) + SEGMENT_BYTES),
    };

    /// The offset at which a program must end. It cannot start anywhere but at 0.
    pub fn top(&self) -> u32 {
        let offset = |limit: U32| limit.get() % start_of(1);
        if offset(self.low) == 0 { offset(self.high) } else { 0 }
    }
}

impl Machine {
    /// Gives a segment its memory.
    #[inline(never)]
    pub fn provide(&mut self, segment: u8) {
        const SYSTEM: Paragraphs = Paragraphs::holding(SYSTEM_BYTES as u32);
        let spare = if segment == PROGRAM_SEGMENT { SYSTEM } else { Paragraphs(0) };
        let Memory(memory) = Memory::allocate(spare).or_fail(self.name);
        self.processor.map(segment, memory, memory);
        if segment == PROGRAM_SEGMENT {
            let system = Segment(memory.0 - SYSTEM.0);
            self.processor.map(SYSTEM_SEGMENT, system, system);
            Memory(system).clear(0, SYSTEM_BYTES);
            raw::put(system.at(REGION_TABLE.offset()), &REGIONS);
        }
    }

    #[inline(never)]
    pub fn place(&mut self, address: Address) -> FarPtr {
        loop {
            match self.processor.locate(address) {
                Ok(place) => return place,
                Err(_) => self.provide(address.segment()),
            }
        }
    }

    pub fn get<T: FromBytes + IntoBytes>(&mut self, from: Address) -> T {
        raw::get(self.place(from))
    }

    pub fn put<T: IntoBytes + Immutable + ?Sized>(&mut self, to: Address, value: &T) {
        raw::write(self.place(to), value.as_bytes());
    }

    /// A non-segmented program means its own segment, whatever `address` has.
    #[inline(never)]
    pub fn callers(&self, address: Address) -> Address {
        match self.processor.is_segmented() {
            true => address,
            false => address.in_segment(self.processor.pc().segment()),
        }
    }

    /// SC #1.
    #[inline(never)]
    pub fn manage_memory(&mut self) {
        let processor = &self.processor;
        let (length, space, source) = (processor.word(3), processor.word(5), processor.address(6));
        if length | processor.word(2) != 0 {
            let to = self.place(processor.address(4));
            // The first byte goes by itself, since the length 0 stands for 64K. Only looking at a
            // segment must not use up memory.
            let from = self.processor.locate(source).ok();
            raw::put(to, &from.map_or(0, raw::get::<u8>));
            return raw::copy(
                from.map_or(to, |from| from.plus(1)),
                to.plus(1),
                length.wrapping_sub(1),
            );
        }
        match space {
            TRANSFER_CONTROL => {
                let context: Context = self.get(source);
                self.processor.restore(&context);
            }
            SET_PROGRAM_SEGMENT => {
                self.program_segment = (processor.word(6) != u16::MAX).then_some(source.segment());
            }
            _ => self.processor.set_address(6, self.physical(source, space)),
        }
    }

    /// The spaces are in pairs of data and code: the caller's, the system's and the program's. A
    /// high byte asks for code as it is run, and not as it is read.
    fn physical(&self, address: Address, space: u16) -> Address {
        let address = match space as u8 / 2 {
            0 => self.callers(address),
            1 => address.in_segment(SYSTEM_SEGMENT),
            2 => self.program_segment.map_or(address, |segment| address.in_segment(segment)),
            _ => address,
        };
        let is_split = self.program_segment == Some(SPLIT_SEGMENT);
        match (space, address.segment()) {
            (1 | 5, SPLIT_SEGMENT) if is_split => address.in_segment(PROGRAM_SEGMENT),
            _ => address,
        }
    }

    /// Function 63.
    pub fn access_limits(&mut self, block: Address) {
        let (options, limits) = (self.get::<U16>(block).get(), block.plus(size_of::<U16>() as u16));
        if options & SET_LIMITS == 0 {
            return self.put(limits, &{ self.limits });
        }
        self.limits = self.get(limits);
        if options & LASTING != 0 {
            self.lasting_limits = self.limits;
        }
    }
}
