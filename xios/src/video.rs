//! The text display: where its memory is, and its cursor.

use crate::bios::{self, BIOS_DATA, Registers};
use crate::port::IoPort;
use crate::{Pc, stubs, timer};
use quartet_abi::console::{COLUMNS, Point, ROWS};
use quartet_abi::{FarPtr, Paragraphs, Segment};
use quartet_machine::pc::VIDEO_SERVICE;
use quartet_machine::{Cells, Display, Memory};

const CURSOR_PLACE: FarPtr = BIOS_DATA.at(0x50);
const CONTROLLER_PORT: FarPtr = BIOS_DATA.at(0x63);
/// Only EGA and VGA BIOSes note it.
const CHARACTER_HEIGHT: FarPtr = BIOS_DATA.at(0x85);
const MONOCHROME_PORT: u16 = 0x3b4;
const COLOUR_PORT: u16 = 0x3d4;
const MONOCHROME_MEMORY: u16 = 0xb000;
const COLOUR_MEMORY: u16 = 0xb800;

/// The scan lines of a character.
const MDA_HEIGHT: u8 = 14;
const CGA_HEIGHT: u8 = 8;
const VGA_HEIGHT: u8 = 16;

const MONOCHROME_MODE: u16 = 7;
const COLOUR_MODE: u16 = 3;

const CURSOR_START: u8 = 0x0a;
const CURSOR_ADDRESS: u8 = 0x0e;
const CURSOR_OFF: u8 = 0x20;

/// A 386 seldom has IBM's CGA, so only the 8086's kernel avoids snow.
#[cfg(target_pointer_width = "32")]
impl Cells for Pc {}

impl Display for Pc {
    fn display(&self) -> Segment {
        memory(*self)
    }

    fn hidden_video_memory(&self) -> Option<Segment> {
        hidden_memory(*self)
    }

    fn place_cursor(&self, at: Option<Point>, block: bool) {
        place_cursor(*self, at, block);
    }

    fn sound(&self, on: bool) {
        timer::sound(on);
    }
}

fn is_monochrome(pc: Pc) -> bool {
    pc.word(CONTROLLER_PORT) == MONOCHROME_PORT
}

fn memory(pc: Pc) -> Segment {
    Segment(if is_monochrome(pc) { MONOCHROME_MEMORY } else { COLOUR_MEMORY })
}

/// Selects 80 by 25 text. For start-up.
pub fn start(pc: Pc) {
    let mut registers = Registers {
        ax: if is_monochrome(pc) { MONOCHROME_MODE } else { COLOUR_MODE },
        ..Registers::default()
    };
    // SAFETY: this is start-up, and the function writes only video memory and the BIOS's variables.
    unsafe { bios::call(VIDEO_SERVICE, &mut registers) };
    #[cfg(target_pointer_width = "16")]
    if !is_monochrome(pc) && pc.byte(CHARACTER_HEIGHT) == 0 {
        crate::snow::avoid_on(memory(pc));
    }
}

/// The upper half of an EGA's or a VGA's text memory, which programs for the CGA know nothing of.
/// An older adapter has the lower half there again, or nothing.
fn hidden_memory(pc: Pc) -> Option<Segment> {
    const HALF: Paragraphs = Paragraphs(0x400);
    let (shown, hidden) = (memory(pc).at(0), memory(pc).plus(HALF).at(0));
    let cell = pc.cell(shown);
    pc.set_word(hidden, !cell);
    let exists = (pc.cell(shown), pc.word(hidden)) == (cell, !cell);
    pc.set_cell(shown, cell);
    exists.then_some(hidden.segment)
}

/// Sets two neighbouring registers of the display's controller.
fn set_pair(pc: Pc, first: u8, values: [u8; 2]) {
    // A machine without a display has no port in the BIOS's variable.
    let number = if is_monochrome(pc) { MONOCHROME_PORT } else { COLOUR_PORT };
    // SAFETY: the controller reaches only video memory.
    let controller = unsafe { IoPort::new(number) };
    for (register, value) in (first..).zip(values) {
        controller.write(register);
        controller.plus(1).write(value);
    }
}

fn place_cursor(pc: Pc, at: Option<Point>, block: bool) {
    let Some(at) = at else {
        // An EGA has no such bit, so the cursor also goes below the last row.
        set_pair(pc, CURSOR_START, [CURSOR_OFF, 0]);
        return set_pair(
            pc,
            CURSOR_ADDRESS,
            (u16::from(ROWS + 1) * u16::from(COLUMNS)).to_be_bytes(),
        );
    };
    // An MDA may sit beside an EGA or a VGA.
    let height = match pc.byte(CHARACTER_HEIGHT) {
        _ if is_monochrome(pc) => MDA_HEIGHT,
        height @ CGA_HEIGHT..=VGA_HEIGHT => height,
        _ => CGA_HEIGHT,
    };
    let last = if height == CGA_HEIGHT { CGA_HEIGHT - 1 } else { height - 2 };
    set_pair(pc, CURSOR_START, [if block { 0 } else { last - 1 }, last]);
    set_pair(
        pc,
        CURSOR_ADDRESS,
        (u16::from(at.row) * u16::from(COLUMNS) + u16::from(at.column)).to_be_bytes(),
    );
    pc.put(stubs::system_table(pc).read().at(CURSOR_PLACE.linear() as u16), &at);
}

/// Writes on the status line.
pub fn alarm(pc: Pc, column: u8, text: &[u8]) {
    const WHITE_ON_RED: u8 = 0x4f;
    let start = u16::from(ROWS) * u16::from(COLUMNS) + u16::from(column);
    for (cell, &character) in (start..).zip(text) {
        pc.set_word(memory(pc).at(cell * 2), u16::from_le_bytes([character, WHITE_ON_RED]));
    }
}
