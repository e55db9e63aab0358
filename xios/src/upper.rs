//! Finds free RAM between the option ROMs, on QEMU's board.
//!
//! SeaBIOS clears the shadow RAM that no ROM needs, and puts a ROM's header before the part that it
//! keeps. Real boards are left alone: RAM there may be a card's, and many keep DMA out of shadow RAM.

use crate::bios::{self, Registers};
use crate::board::{Board, Mainboard};
use crate::{Pc, extended};
use core::ops::Range;
use core::sync::atomic::{AtomicU16, Ordering::Relaxed};
use quartet_abi::{Paragraphs, Segment};
use quartet_machine::Memory;

const AREA: Range<Segment> = Segment(0xc000)..Segment(0xf000);
/// The chipset protects blocks of this length, and ROMs start at multiples of the next.
const BLOCK: Paragraphs = Paragraphs(0x400);
const STEP: Paragraphs = Paragraphs(0x80);
/// A ROM's header gives its length in so many paragraphs.
const ROM_UNIT: u16 = 0x20;
const ROM_SIGNATURE: u16 = 0xaa55;
/// Less might not hold the disk buffers on one side of a DMA boundary.
const LEAST: u16 = 0x1000;

static FOUND: [AtomicU16; 2] = [AtomicU16::new(0), AtomicU16::new(0)];

/// A machine without extended memory is taken for the old PC that it imitates.
pub fn find(pc: Pc) -> Range<Segment> {
    let none = Segment(0)..Segment(0);
    if extended::rest().is_empty() || !Mainboard::is_emulated(pc) {
        return none;
    }
    let Some(run) = blank_run(pc) else { return none };
    let mut end = run.start;
    while end < run.end && (is_ram(pc, end) || (unprotect(end) && is_ram(pc, end))) {
        end = end.plus(BLOCK);
    }
    if end.0 - run.start.0 < LEAST {
        return none;
    }
    FOUND[0].store(run.start.0, Relaxed);
    FOUND[1].store(end.0, Relaxed);
    run.start..end
}

/// Whether [`find`] has given this to the kernel, which may have put a driver or a program there.
pub fn contains(segment: Segment) -> bool {
    (FOUND[0].load(Relaxed)..FOUND[1].load(Relaxed)).contains(&segment.0)
}

/// The first long run of whole blocks before a ROM.
fn blank_run(pc: Pc) -> Option<Range<Segment>> {
    let (mut start, mut here) = (AREA.start, AREA.start);
    while here < AREA.end {
        let first = pc.word(here.at(0));
        if first == 0 {
            here = here.plus(STEP);
        } else if here.0 - here.0 % BLOCK.0 >= start.0 + LEAST {
            return Some(start..Segment(here.0 - here.0 % BLOCK.0));
        } else {
            let units = if first == ROM_SIGNATURE { pc.byte(here.at(2)).max(1) } else { 1 };
            let length = (u16::from(units) * ROM_UNIT).next_multiple_of(STEP.0);
            here = here.plus(Paragraphs(length.min(AREA.end.0 - here.0)));
            start = Segment(here.0.next_multiple_of(BLOCK.0).min(AREA.end.0 - 1));
        }
    }
    None
}

fn is_ram(pc: Pc, block: Segment) -> bool {
    pc.set_word(block.at(0), ROM_SIGNATURE);
    let has_changed = pc.word(block.at(0)) == ROM_SIGNATURE;
    pc.set_word(block.at(0), 0);
    has_changed
}

/// Lets a block be written, if the board's host bridge is Intel's 440FX.
fn unprotect(block: Segment) -> bool {
    const READ_BYTE: u16 = 0xb108;
    const READ_WORD: u16 = 0xb109;
    const WRITE_BYTE: u16 = 0xb10b;
    const IDENTITY: [(u16, u16); 2] = [(0, 0x8086), (2, 0x1237)];
    /// From here on, half a register for each block.
    const ATTRIBUTES: u16 = 0x5a;
    const READ_AND_WRITE: u16 = 3;
    let number = (block.0 - AREA.start.0) / BLOCK.0;
    let (register, bits) = (ATTRIBUTES + number / 2, READ_AND_WRITE << (number % 2 * 4));
    IDENTITY.iter().all(|&(at, value)| ask_bridge(READ_WORD, at, 0) == Some(value))
        && ask_bridge(READ_BYTE, register, 0)
            .and_then(|old| ask_bridge(WRITE_BYTE, register, old | bits))
            .is_some()
}

fn ask_bridge(function: u16, register: u16, value: u16) -> Option<u16> {
    const PCI_SERVICE: u8 = 0x1a;
    let mut registers = Registers { ax: function, cx: value, di: register, ..Registers::default() };
    // SAFETY: this is start-up, and the function writes no memory.
    unsafe { bios::call(PCI_SERVICE, &mut registers) };
    (!registers.carry()).then_some(registers.cx)
}
