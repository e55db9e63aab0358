//! Where consoles keep their screens while they are not on the display.
//!
//! On a machine that is short of memory, the virtual consoles use the adapter's last pages. The first
//! of them has the spare page, and so is there only for as long as the DOS layer's code is not.
//! The others stay while only one console is used. After that they leave a CGA, whose pages are slow
//! to reach without snow, and any adapter once programs may change its mode.
//!
//! If a picture finds them still there and no room elsewhere, they are *parked*: each keeps only its
//! cursor's row, and its output waits.

use crate::console::{console, console_mut};
use crate::output::screen_state;
use crate::screen::{BLANK, ROW_BYTES, ROW_CELLS, address};
use crate::{Cio, history, screen};
use core::ops::Range;
use mem::{Purpose, Request};
use quartet_abi::console::{Point, VIRTUAL_CONSOLES};
use quartet_abi::{Error, FarPtr, Paragraphs, Result, Segment};
use quartet_machine::{Cells, CodeStore, Display, ProcessId};
use rtm::Wait;

const PAGE: u16 = 0x100;
const SCREEN: Paragraphs = Paragraphs::holding(screen::BYTES as u32);
const HISTORY: Paragraphs = Paragraphs::holding(history::BYTES as u32);
/// For the screens, and then for a command such as STOP.
const PLENTY: Paragraphs = Paragraphs(6 * SCREEN.0);
const ROW: Paragraphs = Paragraphs::holding(ROW_BYTES as u32);

fn page_for(kernel: &impl Cio, number: u8) -> Option<Segment> {
    let (first, spare) = (kernel.machine().first_page(), kernel.machine().spare_page()?);
    // A CGA has none for the first console.
    let index = number.checked_sub(u8::from(spare.0 - first.0 < 4 * PAGE))?;
    let hides = lacks_dos() || index > 0 && kernel.machine().is_xt();
    (hides && number < VIRTUAL_CONSOLES).then(|| Segment(spare.0 - u16::from(index) * PAGE))
}

/// Gives the places of a new console's screen, and of its history of lines. That is followed by the
/// screen, or by room for one row of it.
pub(crate) fn allocate_buffers(kernel: &mut impl Cio, number: u8) -> Result<(Segment, FarPtr)> {
    let page = page_for(kernel, number);
    let length = Paragraphs(HISTORY.0 + if page.is_some() { ROW.0 } else { SCREEN.0 });
    let own = kernel.regions_mut().allocate_exactly(length, ProcessId::IDLE, Purpose::System)?;
    kernel.cio_mut().hidden_screens += u8::from(page.is_some());
    Ok((page.unwrap_or(own.plus(HISTORY)), own.at(0)))
}

fn lacks_dos() -> bool {
    quartet_optional::absent().has_any(quartet_optional::dos::PART)
}

/// The consoles whose screens are in video memory.
fn hidden(kernel: &impl Cio) -> Range<u8> {
    VIRTUAL_CONSOLES - kernel.cio().hidden_screens..VIRTUAL_CONSOLES
}

/// Of those that must leave when the DOS layer's code comes.
pub fn length_of_hidden_screens(kernel: &impl Cio) -> Paragraphs {
    let most = if kernel.cio().has_switched { VIRTUAL_CONSOLES } else { 1 };
    Paragraphs(u16::from(kernel.cio().hidden_screens.min(most)) * SCREEN.0)
}

/// Moves as many as fit.
pub fn move_hidden_screens(kernel: &mut impl Cio, mut to: Segment, length: Paragraphs) {
    for number in hidden(kernel).take((length.0 / SCREEN.0).into()) {
        let from = screen_state(kernel, number).buffer;
        kernel.machine().copy_cells(from.at(0), to.at(0), screen::BYTES / 2);
        kernel.cio_mut().screens[usize::from(number)].buffer = to;
        if console(kernel, number).cells == from {
            console_mut(kernel, number).cells = to;
        }
        kernel.cio_mut().hidden_screens -= 1;
        to = to.plus(SCREEN);
    }
}

/// Does nothing if there is no room.
pub fn move_all_screens(kernel: &mut impl Cio) {
    let length = Paragraphs(u16::from(kernel.cio().hidden_screens) * SCREEN.0);
    if length.0 != 0
        && !console(kernel, VIRTUAL_CONSOLES - 1).is_parked
        && let Ok(place) = kernel.regions_mut().allocate_for_good(length)
    {
        move_hidden_screens(kernel, place, length);
    }
}

/// Has them leave if that is due. If there is no room, they stay until next time.
pub fn review_hidden_screens(kernel: &mut impl Cio) {
    // All four are there only on an EGA or a VGA, until the DOS layer's code comes.
    if kernel.cio().has_switched
        && kernel.cio().hidden_screens < VIRTUAL_CONSOLES
        && kernel.regions().find(Request::exactly(PLENTY)).is_ok()
    {
        move_all_screens(kernel);
    }
}

/// Fails if the console's own screen has nowhere else to go.
pub fn prepare_for_picture(kernel: &mut impl Cio, number: u8) -> Result<()> {
    move_all_screens(kernel);
    if hidden(kernel).contains(&number) { Err(Error::NoMemory) } else { Ok(()) }
}

/// Comes before the adapter leaves its text mode, and after it has come back.
pub fn park_screens(kernel: &mut impl Cio, parks: bool) {
    for number in hidden(kernel) {
        let (machine, state) = (kernel.machine(), screen_state(kernel, number));
        let (page, row) =
            (state.buffer, address(state.buffer, Point::new(state.cursor.clamped().row, 0)));
        let console = console_mut(kernel, number);
        let kept = console.editor.history.end();
        match (core::mem::replace(&mut console.is_parked, parks), parks) {
            (false, true) => machine.copy_cells(row, kept, ROW_CELLS),
            (true, false) => {
                machine.fill_cells(page.at(0), BLANK, screen::BYTES / 2);
                machine.copy_cells(kept, row, ROW_CELLS);
            }
            _ => {}
        }
        console.review_short_cut();
        rtm::wake_all(kernel, Wait::Console(number));
    }
}
