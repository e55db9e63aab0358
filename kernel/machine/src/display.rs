//! The display and the beeper.

use crate::Memory;
use quartet_abi::console::Point;
use quartet_abi::{FarPtr, Segment};
use zerocopy::IntoBytes;

/// Reaches a console's cells, which may be the display's. Some displays flicker with specks if their
/// memory is used like any other.
pub trait Cells: Memory {
    fn cell(&self, at: FarPtr) -> u16 {
        self.word(at)
    }

    fn set_cell(&self, at: FarPtr, cell: u16) {
        self.set_word(at, cell);
    }

    /// The cell keeps its attribute.
    fn set_character(&self, at: FarPtr, character: u8) {
        self.set_byte(at, character);
    }

    fn write_cells(&self, to: FarPtr, cells: &[u16]) {
        self.write(to, cells.as_bytes());
    }

    /// Copies upwards.
    fn copy_cells(&self, from: FarPtr, to: FarPtr, count: u16) {
        self.copy(from, to, count * 2);
    }

    fn fill_cells(&self, to: FarPtr, cell: u16, count: u16) {
        self.fill_words(to, cell, count);
    }

    /// So many cells will change in several steps. The display may go dark until `end_redrawing`,
    /// which must come before any sleep.
    fn begin_redrawing(&self, _cells: Segment, _count: u16) {}

    fn end_redrawing(&self) {}
}

pub trait Display: Cells {
    /// Video memory: 25 rows of 80 cells.
    fn display(&self) -> Segment;

    /// 16K of video memory that is not shown. A change of mode wipes it.
    fn hidden_video_memory(&self) -> Option<Segment>;

    /// `None` hides it.
    fn place_cursor(&self, at: Option<Point>, block: bool);

    /// Starts or stops the beeper.
    fn sound(&self, on: bool);
}
