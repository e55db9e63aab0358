//! The table of interrupt vectors, and the values that they had after start-up.

use crate::Pc;
use crate::lock::{Locked, without_interrupts};
use crate::stubs::stub;
use core::mem::offset_of;
use core::ops::Range;
use quartet_abi::boot::DATA_SEGMENT;
use quartet_abi::{FarPtr, Segment};
use quartet_machine::{EntryPoints, Memory, VectorTable};
use zerocopy::IntoBytes;

pub const DIVIDE: u8 = 0x00;
pub const SINGLE_STEP: u8 = 0x01;
/// On a PC the 8087 reports its exceptions here.
pub const NON_MASKABLE: u8 = 0x02;
pub const BREAKPOINT: u8 = 0x03;
pub const OVERFLOW: u8 = 0x04;
pub const INVALID_OPCODE: u8 = 0x06;
pub const NO_8087: u8 = 0x07;
pub const TIMER: u8 = 0x08;
pub const KEYBOARD: u8 = 0x09;
pub const IRQ_3: u8 = 0x0b;
/// Processors after the 8086 use these two as well, for an offset beyond a segment.
pub const IRQ_4: u8 = 0x0c;
pub const IRQ_5: u8 = 0x0d;
pub const CALL: u8 = 224;

static AT_BOOT: Locked<[FarPtr; 256]> = Locked::new([FarPtr::NULL; 256]);

/// Where a vector is kept.
pub const fn slot(number: u8) -> FarPtr {
    Segment(0).at(number as u16 * size_of::<FarPtr>() as u16)
}

pub fn get(pc: Pc, number: u8) -> FarPtr {
    pc.get(slot(number))
}

pub fn set(pc: Pc, number: u8, handler: FarPtr) {
    without_interrupts(|| pc.put(slot(number), &handler));
}

pub fn at_boot(number: u8) -> FarPtr {
    AT_BOOT.with(|vectors| vectors[usize::from(number)])
}

/// Whether a vector leads to the kernel or the ROM, and so to no driver or program.
pub fn is_unclaimed(handler: FarPtr) -> bool {
    const ROMS: Segment = Segment(0xc000);
    handler.segment == DATA_SEGMENT
        || handler.segment >= ROMS && !crate::upper::contains(handler.segment)
}

/// In pieces, since interrupts are off meanwhile.
pub fn write_as_at_boot(pc: Pc, table: Segment) {
    const PIECE: usize = 32;
    for first in (0..256).step_by(PIECE) {
        let place = table.at(slot(first as u8).offset);
        AT_BOOT.with(|vectors| pc.write(place, vectors[first..][..PIECE].as_bytes()));
    }
}

/// Sets a vector for good.
fn take(pc: Pc, number: u8, handler: FarPtr) {
    set(pc, number, handler);
    AT_BOOT.with(|vectors| vectors[usize::from(number)] = handler);
}

impl VectorTable for Pc {
    fn entry_points(&self) -> EntryPoints {
        EntryPoints {
            terminate: stub!(stub_terminate),
            procedure_return: stub!(stub_procedure_return),
            far_return: stub!(stub_far_return),
            idle: stub!(stub_idle),
            interrupt_return: stub!(stub_iret),
            filtered_call: stub!(stub_filtered_call),
            after_rsxs: stub!(stub_after_rsxs),
            supervisor: stub!(stub_supervisor),
            xios: stub!(stub_xios),
            dispatcher: stub!(stub_dispatcher),
            far_dispatcher: stub!(stub_far_dispatcher),
            vector_8087: const { slot(NON_MASKABLE) },
        }
    }

    fn take_vector(&self, number: u8, handler: FarPtr) {
        take(*self, number, handler);
    }

    fn restore_vectors(&self, start: Segment, end: Segment) {
        let mut first = 0;
        while let Some(number) = self.next_vector_into(Segment(0), first, start..end) {
            set(*self, number, at_boot(number));
            first = u16::from(number) + 1;
        }
    }

    fn next_vector_into(&self, table: Segment, first: u16, range: Range<Segment>) -> Option<u8> {
        const VECTOR: u16 = size_of::<FarPtr>() as u16;
        let length = range.end.0.saturating_sub(range.start.0);
        let mut at = first * VECTOR + offset_of!(FarPtr, segment) as u16;
        while at < 256 * VECTOR {
            if self.word(table.at(at)).wrapping_sub(range.start.0) < length {
                return Some((at / VECTOR) as u8);
            }
            at += VECTOR;
        }
        None
    }

    fn keep_vectors(&self, start: Segment, end: Segment) {
        for number in 0..=u8::MAX {
            if (start..end).contains(&get(*self, number).segment) {
                take(*self, number, get(*self, number));
            }
        }
    }
}
