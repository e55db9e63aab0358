//! Copying to, from and within outer memory.

use crate::{Block, FIRST_BOARD_PAGE, Outer, PAGE_BYTES};
use quartet_abi::FarPtr;
use quartet_machine::ExtendedMemory;

/// The 8086's kernel may have to ask the BIOS, which turns interrupts off for each piece.
const PIECE: u16 = if usize::BITS == 32 { 0x2000 } else { 0x400 };
/// No PC that this reaches has extended memory so high.
const BOARD: u32 = 0x8000_0000;

/// A byte of any kind of memory. Unless it is on the board, this is its physical address.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Place(pub u32);

impl Place {
    pub fn of(kernel: &impl Outer, block: Block, offset: u32) -> Place {
        let boundary = match block.first {
            ..FIRST_BOARD_PAGE => kernel.machine().spare_extended().end,
            _ => BOARD,
        };
        let pages = i32::from(block.first) - i32::from(FIRST_BOARD_PAGE);
        Place(boundary.wrapping_add_signed(pages * i32::from(PAGE_BYTES))).plus(offset)
    }

    pub fn near(pointer: FarPtr) -> Place {
        Place(pointer.linear())
    }

    pub fn plus(self, bytes: u32) -> Place {
        Place(self.0.wrapping_add(bytes))
    }

    /// How far a piece may reach from here, or back from here, and stay in one page of the board.
    fn reach(self, is_backwards: bool) -> u16 {
        let offset = self.0 as u16 % PAGE_BYTES;
        match self.0 {
            ..BOARD => PIECE,
            _ if is_backwards => offset.wrapping_sub(1) % PAGE_BYTES + 1,
            _ => PAGE_BYTES - offset,
        }
    }

    /// Its page, if it is on the board.
    pub fn board_page(self) -> Option<u16> {
        Some((self.0.checked_sub(BOARD)? / u32::from(PAGE_BYTES)) as u16)
    }

    fn physical(self, kernel: &mut impl Outer, is_target: bool) -> Option<u32> {
        let Some(page) = self.board_page() else { return Some(self.0) };
        let page = kernel.map_board_page(page, is_target)?;
        Some(page.at(self.0 as u16 % PAGE_BYTES).linear())
    }
}

/// Tells whether it worked. The two ranges may overlap. Interrupts are served meanwhile, but no
/// other process runs, so copy much in several calls.
#[must_use]
pub fn copy(kernel: &mut impl Outer, mut from: Place, mut to: Place, mut bytes: u32) -> bool {
    let distance = to.0.wrapping_sub(from.0);
    let is_backwards = 0 < distance && distance < bytes;
    let most = if is_backwards { distance.min(PIECE.into()) as u16 } else { PIECE };
    if is_backwards {
        (from, to) = (from.plus(bytes), to.plus(bytes));
    }
    while bytes != 0 {
        let length = most.min(from.reach(is_backwards)).min(to.reach(is_backwards));
        let length = bytes.min(length.into());
        let (before, after) = if is_backwards { (length.wrapping_neg(), 0) } else { (0, length) };
        (from, to) = (from.plus(before), to.plus(before));
        let ends = from.physical(kernel, false).zip(to.physical(kernel, true));
        if !ends.is_some_and(|(from, to)| kernel.machine().copy_physical(from, to, length as u16)) {
            return false;
        }
        (from, to, bytes) = (from.plus(after), to.plus(after), bytes - length);
    }
    true
}
