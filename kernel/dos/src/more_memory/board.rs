//! An expanded memory board. The kernel takes all its pages from the driver, as one handle, and is
//! from then on the driver's only caller. It needs no more than the calls of LIM 3.0.

use super::frame::{WINDOW, WINDOWS};
use super::{EMS_NAME, ems, has_driver_name};
use crate::Dos;
use crate::startup::NO_MEMORY;
use core::mem::offset_of;
use quartet_abi::driver::Header;
use quartet_abi::{FarPtr, Paragraphs, Segment};
use quartet_machine::pc::{EMS_SERVICE, Pc};
use quartet_machine::{ProcessId, Registers};
use quartet_optional::more_memory::{PART, run};
use quartet_optional::swapping;
use rtm::MaySleep;

/// The driver's stack.
const STACK: Paragraphs = Paragraphs(0x30);
const UNKNOWN: u16 = u16::MAX;

pub(crate) struct Board {
    pub(super) frame: Segment,
    stack: Segment,
    handle: u16,
    /// The page in each window.
    shown: [u16; WINDOWS],
    /// The window that a copy is reading from.
    source: u8,
}

fn ask(kernel: &impl Dos, stack: Segment, ax: [u8; 2], bx: u16, dx: u16) -> Option<[u16; 2]> {
    let registers = &mut Registers::default();
    (registers.ax.word, registers.bx.word, registers.dx.word) = (u16::from_be_bytes(ax), bx, dx);
    kernel.machine().call_board_driver(registers, stack.at(STACK.bytes() as u16));
    (registers.ax.high() == 0).then_some([registers.bx.word, registers.dx.word])
}

/// For start-up, when the driver has just been installed. The error is for the user.
pub fn adopt_board(kernel: &mut (impl Dos + MaySleep)) -> Result<(), &'static str> {
    const NO_CODE: &str = "the code for expanded memory cannot be read from QUARTET.SYS";
    if kernel.dos().more_memory.board.is_some() {
        return Err("only one expanded memory driver can be used");
    } else if !has_driver_name(kernel, kernel.machine().console_vector(EMS_SERVICE)) {
        return Err("the driver is installed, but offers no expanded memory");
    }
    // The first program would leave no room for what the others need to take turns with it.
    files::need_optional_code(kernel, PART.and(swapping::PART)).or(Err(NO_CODE))?;
    cio::move_all_screens(kernel);
    let stack = kernel.regions_mut().allocate_for_good(STACK).or(Err(NO_MEMORY))?;
    if run(kernel, |kernel| take_pages(kernel, stack)).flatten().is_none() {
        let _ = mem::free_from(kernel, stack, ProcessId::IDLE);
        return Err("the driver has no page frame, or no free pages");
    }
    // Programs get the kernel's device of that name.
    let first = kernel.dos().drivers;
    if kernel.memory().get::<[u8; 8]>(first.plus(offset_of!(Header, name) as u16)) == EMS_NAME {
        let next: FarPtr = kernel.memory().get(first);
        kernel.dos_mut().drivers = if next.offset == Header::LAST { FarPtr::NULL } else { next };
    }
    Ok(())
}

fn take_pages(kernel: &mut impl Dos, stack: Segment) -> Option<()> {
    let [frame, _] = ask(kernel, stack, [ems::GET_FRAME, 0], 0, 0)?;
    let [free, _] = ask(kernel, stack, [ems::COUNT_PAGES, 0], 0, 0)?;
    let pages = free.min(outer::MOST_BOARD_PAGES);
    let [_, handle] = ask(kernel, stack, [ems::ALLOCATE, 0], pages, 0)?;
    let board = Board { frame: Segment(frame), stack, handle, shown: [UNKNOWN; _], source: 0 };
    kernel.dos_mut().more_memory.board = Some(board);
    outer::add_board(kernel, pages);
    Some(())
}

/// Gives the window's segment, unless the driver refuses.
pub(super) fn show(kernel: &mut impl Dos, window: usize, page: u16) -> Option<Segment> {
    let &Board { frame, stack, handle, shown, .. } = kernel.dos().more_memory.board.as_ref()?;
    if *shown.get(window)? != page {
        let answer = ask(kernel, stack, [ems::MAP, window as u8], page, handle);
        let board = kernel.dos_mut().more_memory.board.as_mut()?;
        // A driver that only imitates a board cannot show a page twice.
        board.shown = shown.map(|it| if it == page { UNKNOWN } else { it });
        board.shown[window] = answer.map_or(UNKNOWN, |_| page);
        answer?;
    }
    Some(frame.plus(Paragraphs(window as u16 * WINDOW.0)))
}

/// For `outer`, which asks for a copy's source and then for its target.
pub fn map_board_page(kernel: &mut impl Dos, page: u16, is_target: bool) -> Option<Segment> {
    let mapped = run(kernel, |kernel| {
        let board = kernel.dos_mut().more_memory.board.as_mut()?;
        let spare = usize::from(is_target && board.source == 0);
        let window = board.shown.iter().position(|&it| it == page).unwrap_or(spare);
        if !is_target {
            board.source = window as u8;
        }
        show(kernel, window, page)
    });
    mapped.flatten()
}
