//! Putting the virtual consoles on the display.
//!
//! A front console that fills the display writes straight into video memory. Otherwise every
//! console writes into its buffer, and changed rows are composed from the windows, back to front.

use crate::buffers::review_hidden_screens;
use crate::console::{console, console_mut, console_number};
use crate::device::{Device, owner};
use crate::output::{screen, screen_state};
use crate::screen::{ALL_ROWS, ROW_CELLS, address, cell};
use crate::serial::begin_repaint;
use crate::status::{Change, Clock, draw_seconds, draw_status, title};
use crate::{Cio, State};
use quartet_abi::console::{COLUMNS, Point, ROWS, ScreenMode, VIRTUAL_CONSOLES, VirtualScreen};
use quartet_abi::process::SecondFlags;
use quartet_escapes::console::attribute;
use quartet_machine::{Cells, Display, ProcessId};
use rtm::{MaySleep, Wait};

const BELL_TICKS: u8 = 6;
/// An 8088 would spend a fiftieth of its time on drawing the whole status line every second.
const IS_SLOW: bool = usize::BITS == 16;

pub(super) struct Row(pub [u16; COLUMNS as usize]);

impl Default for Row {
    fn default() -> Row {
        Row([0; COLUMNS as usize])
    }
}

#[derive(Default)]
pub(crate) struct DisplayState {
    /// The console whose cells are the display's.
    pub direct: Option<u8>,
    /// The console that has the first page without the display: see `pages`.
    pub(super) borrower: Option<u8>,
    pub(super) is_page_wanted: bool,
    /// `row` has the status line just as it was put on the display.
    pub(super) is_status_in_row: bool,
    /// The front console's cursor and modes, and the second, at the last refresh.
    refreshed: (Point, ScreenMode, u8),
    pub(super) windows_are_stale: bool,
    pub status_is_stale: bool,
    /// The process whose own text is on the status line.
    pub(super) status_owner: Option<ProcessId>,
    /// The window manager, which gets the keyboard while it is active.
    pub(super) manager: Option<ProcessId>,
    pub cursor: Option<(Option<Point>, bool)>,
    bell_ticks: u8,
    pub(super) clock: Clock,
    pub(super) row: Row,
}

/// A window's frame: for its top, middle and bottom rows, the left, middle and right characters.
type Frame = [[u8; 3]; 3];
const THIN_FRAME: Frame = [[0xda, 0xc4, 0xbf], [0xb3, b' ', 0xb3], [0xc0, 0xc4, 0xd9]];
const DOUBLE_FRAME: Frame = [[0xc9, 0xcd, 0xbb], [0xba, b' ', 0xba], [0xc8, 0xcd, 0xbc]];
/// Cyan and bright white, which a monochrome display shows as plain and bright.
const FRAME_INK: u8 = 0x03;
const FRONT_FRAME_INK: u8 = 0x0f;

/// A window's corners, clamped to the screen, since programs can write to them.
fn corners(state: &VirtualScreen) -> (Point, Point) {
    let (first, last) = (state.top_left.clamped(), state.bottom_right.clamped());
    (first, Point::new(last.row.max(first.row), last.column.max(first.column)))
}

pub(crate) fn fills_display(state: &VirtualScreen) -> bool {
    (state.top_left, state.bottom_right) == (Point::HOME, Point::LAST)
}

/// The cell that belongs at the window's top left. The view goes right only after a cursor that
/// the user moves, or long lines of output would shake it.
fn view(state: &VirtualScreen, is_typing: bool) -> Point {
    let (first, last) = corners(state);
    let along = |wanted: u8, cursor: u8, reach: u8, limit: u8| {
        let tracked = wanted.min(cursor).max(cursor.saturating_sub(reach));
        (if state.tracking == 0 { wanted } else { tracked }).min(limit - 1 - reach)
    };
    let (wanted, mut cursor) = (state.view_point, state.cursor);
    if !is_typing {
        cursor.column = cursor.column.min(wanted.column);
    }
    Point::new(
        along(wanted.row, cursor.row, last.row - first.row, ROWS),
        along(wanted.column, cursor.column, last.column - first.column, COLUMNS),
    )
}

fn front(kernel: &impl Cio) -> u8 {
    kernel.cio().windows.order[usize::from(VIRTUAL_CONSOLES) - 1] % VIRTUAL_CONSOLES
}

pub(crate) fn raise(kernel: &mut impl Cio, number: u8) {
    let order = &mut kernel.cio_mut().windows.order;
    for index in 1..order.len() {
        if order[index - 1] == number {
            order.swap(index - 1, index);
        }
    }
    kernel.cio_mut().display.windows_are_stale = true;
}

/// Gives a virtual console the front of the display, the keyboard and the serial mirror.
pub(crate) fn switch_console(kernel: &mut impl Cio, number: u8) {
    let old = core::mem::replace(&mut kernel.cio_mut().foreground, number);
    kernel.cio_mut().attended |= 1 << number;
    if let Some(port) = console_mut(kernel, old).port.take() {
        console_mut(kernel, number).port = Some(port);
        begin_repaint(kernel, port);
    }
    if console(kernel, old).is_hooked {
        kernel.keyboard_lost(old);
    }
    let buffers = screen_state(kernel, old).buffering != 0;
    for (number, lines_left) in [(old, buffers.then_some(ROWS - 1)), (number, None)] {
        console_mut(kernel, number).lines_left = lines_left;
        console_mut(kernel, number).review_short_cut();
        rtm::wake_all(kernel, Wait::Console(number));
    }
    raise(kernel, number);
    note_foreground(kernel);
    kernel.cio_mut().display.status_is_stale = true;
    refresh_display(kernel);
}

/// Brings FOREGROUND and CHECK_VECTORS up to date in every process descriptor.
pub fn note_foreground(kernel: &mut impl Cio) {
    let (foreground, has_hooks) = (kernel.cio().foreground, kernel.cio().hooked != 0);
    for process in rtm::used_slots(kernel) {
        let pd = kernel.pd_of_mut(process);
        let is_shown = pd.console == foreground || pd.console >= VIRTUAL_CONSOLES;
        pd.second_flags.set(SecondFlags::FOREGROUND, is_shown);
        pd.second_flags.set(SecondFlags::CHECK_VECTORS, has_hooks);
    }
}

/// The virtual console that has the keyboard.
pub fn foreground(kernel: &impl Cio) -> u8 {
    kernel.cio().foreground
}

/// Whether the console has the display to itself.
pub fn has_display(kernel: &impl Cio, number: u8) -> bool {
    kernel.cio().display.direct == Some(number)
}

pub fn has_windows(kernel: &impl Cio) -> bool {
    kernel.cio().display.direct.is_none()
}

/// A console that has the display goes into a graphics mode, and keeps its text in its buffer.
pub fn enter_graphics(kernel: &mut impl Cio, number: u8) {
    save_display(kernel, number);
    let buffer = screen_state(kernel, number).buffer;
    let console = console_mut(kernel, number);
    (console.has_picture, console.cells) = (true, buffer);
    console.review_short_cut();
}

/// If the console has the display, that must be in a text mode again.
pub fn leave_graphics(kernel: &mut impl Cio, number: u8) {
    if has_display(kernel, number) {
        console_mut(kernel, number).cells = kernel.machine().display();
        load_display(kernel, number);
    }
    console_mut(kernel, number).has_picture = false;
    console_mut(kernel, number).review_short_cut();
}

/// A change of video mode has wiped the cursor and the status line.
pub fn note_mode_change(kernel: &mut impl Cio) {
    let display = &mut kernel.cio_mut().display;
    (display.cursor, display.status_is_stale) = (None, true);
}

/// Lets a console use the status line's row, or takes that back.
pub fn set_tall(kernel: &mut impl Cio, number: u8, is_tall: bool) {
    screen(kernel, number).state.size.row = ROWS + u8::from(is_tall);
    if has_display(kernel, number) {
        kernel.cio_mut().display.is_status_in_row = false;
    }
    kernel.cio_mut().display.status_is_stale = true;
}

/// Decides whether the front console has the display to itself, and moves cells to suit.
fn arrange(kernel: &mut impl Cio) {
    let front = front(kernel);
    let owner = owner(kernel, Device::console(front));
    let insists = console(kernel, front).has_picture
        || owner.is_some_and(|it| kernel.pd_of(it).second_flags.contains(SecondFlags::SUSPEND));
    let direct = (insists || fills_display(screen_state(kernel, front))).then_some(front);
    if kernel.cio().display.direct != direct {
        give_display(kernel, direct);
    }
}

fn give_display(kernel: &mut impl Cio, direct: Option<u8>) {
    if kernel.cio().hooked != 0 {
        kernel.before_arranging();
    }
    if kernel.cio().display.direct.is_some() {
        kernel.cio_mut().has_switched = true;
        review_hidden_screens(kernel);
    }
    let old = core::mem::replace(&mut kernel.cio_mut().display.direct, direct);
    kernel.cio_mut().display.is_status_in_row = false;
    // The caller may be a process that must now be suspended.
    rtm::set_attention(kernel, true);
    kernel.cio_mut().display.windows_are_stale = true;
    kernel.cio_mut().display.status_is_stale = true;
    if let Some(old) = old {
        save_display(kernel, old);
        console_mut(kernel, old).cells = screen_state(kernel, old).buffer;
        if console(kernel, old).has_picture {
            kernel.hide_picture(old);
        }
    }
    if let Some(front) = direct {
        if console(kernel, front).has_picture {
            kernel.show_picture(front);
        } else {
            console_mut(kernel, front).cells = kernel.machine().display();
            load_display(kernel, front);
        }
        rtm::wake_all(kernel, Wait::Console(front));
    }
}

pub fn save_display(kernel: &mut impl Cio, number: u8) {
    let (state, cells) = (screen_state(kernel, number), console(kernel, number).cells);
    let count = u16::from(state.height()) * ROW_CELLS;
    kernel.machine().copy_cells(cells.at(0), state.buffer.at(0), count);
}

pub(crate) fn load_display(kernel: &mut impl Cio, number: u8) {
    let (state, cells) = (screen_state(kernel, number), console(kernel, number).cells);
    let count = u16::from(state.height()) * ROW_CELLS;
    kernel.machine().copy_cells(state.buffer.at(0), cells.at(0), count);
}

/// A process that writes to video memory goes on only while that memory is its console's.
pub fn suspend_while_hidden(kernel: &mut (impl Cio + MaySleep)) {
    let number = console_number(kernel);
    while kernel.pd().second_flags.contains(SecondFlags::SUSPEND) && number < VIRTUAL_CONSOLES {
        arrange(kernel);
        if kernel.cio().display.direct == Some(number)
            || rtm::sleep(kernel, Wait::Console(number)).is_err()
        {
            break;
        }
    }
}

/// To an 8088 even finding nothing to do in a refresh is much work, so it notices only once a second
/// what programs have written into the windows' structures.
pub(crate) fn tick_display(kernel: &mut impl Cio) {
    let (display, (cursor, mode, second)) = (&kernel.cio().display, what_changes(kernel));
    if !IS_SLOW
        || display.status_is_stale
        || display.direct.is_none()
        || display.cursor.is_none()
        || (display.refreshed.1, display.refreshed.2) != (mode, second)
        || display.refreshed.0 != cursor && !follow_cursor(kernel, cursor)
    {
        refresh_display(kernel);
    }
}

/// Tells whether it is a plain case, in which only the cursor's place need be changed.
fn follow_cursor(kernel: &mut impl Cio, to: Point) -> bool {
    let number = kernel.cio().foreground;
    let is_plain = has_display(kernel, number)
        && !console(kernel, number).has_picture
        && to.row < screen_state(kernel, number).height()
        && to.column < COLUMNS;
    let display = &mut kernel.cio_mut().display;
    let (true, Some((Some(place), _))) = (is_plain, &mut display.cursor) else { return false };
    (*place, display.refreshed.0) = (to, to);
    kernel.machine().move_cursor(to);
    true
}

fn what_changes(kernel: &impl Cio) -> (Point, ScreenMode, u8) {
    let state = screen_state(kernel, kernel.cio().foreground);
    (state.cursor, state.mode, rtm::now(kernel).bcd_second)
}

/// Runs on ticks and before the processor halts, so that writing need not.
pub fn refresh_display(kernel: &mut impl Cio) {
    arrange(kernel);
    if kernel.cio().display.direct.is_none() {
        draw_windows(kernel);
    }
    let now = rtm::now(kernel);
    if IS_SLOW {
        kernel.cio_mut().display.refreshed = what_changes(kernel);
    }
    let display = &mut kernel.cio_mut().display;
    match (core::mem::take(&mut display.status_is_stale), display.clock.set(now)) {
        (false, Change::None) => {}
        (is_stale, change) => {
            update_status(kernel, IS_SLOW && !is_stale && matches!(change, Change::Second))
        }
    }
    if console(kernel, front(kernel)).has_picture {
        return;
    }
    let state = screen_state(kernel, kernel.cio().foreground);
    let place =
        cursor_on_display(kernel, state).filter(|_| state.mode.contains(ScreenMode::CURSOR));
    let cursor = (place, state.mode.contains(ScreenMode::BLOCK_CURSOR));
    if kernel.cio_mut().display.cursor.replace(cursor) != Some(cursor) {
        kernel.machine().place_cursor(cursor.0, cursor.1);
    }
}

fn update_status(kernel: &mut impl Cio, only_seconds: bool) {
    if let Some(number) = kernel.cio().display.direct.filter(|&it| console(kernel, it).is_hooked) {
        kernel.before_status(number, only_seconds);
    }
    if only_seconds { draw_seconds(kernel) } else { draw_status(kernel) }
}

fn cursor_on_display(kernel: &impl Cio, state: &VirtualScreen) -> Option<Point> {
    let cursor = state.clamp(state.cursor);
    if front(kernel) != kernel.cio().foreground {
        return None;
    }
    if kernel.cio().display.direct.is_some() {
        return Some(cursor);
    }
    let (first, last) = corners(state);
    let row = first.row + cursor.row.checked_sub(state.true_view.row)?;
    let column = first.column + cursor.column.checked_sub(state.true_view.column)?;
    (row <= last.row && column <= last.column).then_some(Point::new(row, column))
}

fn draw_windows(kernel: &mut impl Cio) {
    let mut stale =
        if core::mem::take(&mut kernel.cio_mut().display.windows_are_stale) { ALL_ROWS } else { 0 };
    let State { consoles, screens, .. } = kernel.cio_mut();
    let consoles = consoles.iter_mut().zip(screens);
    for (console, state) in consoles.take(VIRTUAL_CONSOLES.into()).filter(|it| it.1.semaphore == 0)
    {
        let view = view(state, console.editing || console.raw);
        let moved = core::mem::replace(&mut state.true_view, view) != view;
        let changed = core::mem::take(&mut console.changed_rows);
        if !moved && changed == 0 {
            continue;
        }
        let (first, last) = corners(state);
        let shown = (if moved { ALL_ROWS } else { changed >> view.row }) << first.row;
        stale |= shown & ((2 << last.row) - 1);
    }
    if stale == 0 {
        return;
    }
    for row in (0..ROWS).filter(|row| stale & (1 << row) != 0) {
        kernel.cio_mut().display.row.0.fill(cell(b' ', attribute::NORMAL));
        for number in kernel.cio().windows.order {
            draw_window_row(kernel, number % VIRTUAL_CONSOLES, row);
        }
        show_row(kernel, row);
    }
}

/// Whether a console with 25 rows has all of the display.
pub(crate) fn is_covered(kernel: &impl Cio) -> bool {
    kernel.cio().display.direct.is_some_and(|it| screen_state(kernel, it).height() > ROWS)
}

/// Copies the composed row to the display.
pub(crate) fn show_row(kernel: &mut impl Cio, row: u8) {
    if is_covered(kernel) {
        return;
    }
    kernel.cio_mut().display.is_status_in_row = row == ROWS;
    let to = address(kernel.machine().display(), Point::new(row, 0));
    kernel.machine().write_cells(to, &kernel.cio().display.row.0);
}

fn draw_window_row(kernel: &mut impl Cio, number: u8, row: u8) {
    let title = title(kernel, number);
    let (machine, source) = (kernel.machine(), console(kernel, number).cells);
    let State { screens, display, foreground, .. } = kernel.cio_mut();
    let state = &screens[usize::from(number)];
    let (first, last) = corners(state);
    let (left, right) = (usize::from(first.column), usize::from(last.column));
    let has_keyboard = number == *foreground;
    let frame = if has_keyboard { &DOUBLE_FRAME } else { &THIN_FRAME };
    let ink = if has_keyboard { FRONT_FRAME_INK } else { FRAME_INK };
    let cells = &mut display.row.0;
    let inside = &mut cells[left..=right];
    let edge = if (first.row..=last.row).contains(&row) {
        let view = state.true_view.clamped();
        let from = address(source, Point::new(view.row + row - first.row, view.column));
        machine.read_cells(from, inside);
        frame[1]
    } else if row + 1 == first.row || row == last.row + 1 {
        let edge = if row < first.row { frame[0] } else { frame[2] };
        inside.fill(cell(edge[1], ink));
        if row < first.row {
            let title = &title[..=title.trim_ascii_end().len().min(title.len() - 1)];
            for (place, &character) in inside.iter_mut().skip(1).zip(title) {
                *place = cell(character, ink);
            }
        }
        edge
    } else {
        return;
    };
    for (column, character) in [(left.wrapping_sub(1), edge[0]), (right + 1, edge[2])] {
        if let Some(place) = cells.get_mut(column) {
            *place = cell(character, ink);
        }
    }
}

pub fn ring_bell(kernel: &mut impl Cio, number: u8) {
    if number == kernel.cio().foreground {
        kernel.cio_mut().display.bell_ticks = BELL_TICKS;
        kernel.machine().sound(true);
    }
}

pub(crate) fn tick_bell(kernel: &mut impl Cio) {
    let ticks = kernel.cio().display.bell_ticks;
    if ticks == 1 {
        kernel.machine().sound(false);
    }
    kernel.cio_mut().display.bell_ticks = ticks.saturating_sub(1);
}

pub(crate) fn is_ringing(kernel: &impl Cio) -> bool {
    kernel.cio().display.bell_ticks != 0
}
