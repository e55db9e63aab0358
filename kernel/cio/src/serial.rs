//! Consoles on serial lines: the mirror of the display, and terminals of their own.
//!
//! A line is read only while its console has room for the key, so the sender is held back and
//! nothing typed is lost.

use crate::Cio;
use crate::ansi::{self, Ansi};
use crate::console::{add_console, console, console_mut};
use crate::input::{is_interrupt_waiting, key_arrived, key_on_display};
use crate::output::screen_state;
use crate::screen::{BLANK, address};
use crate::terminal_keys::Decoder;
use quartet_abi::console::{COLUMNS, Point};
use quartet_abi::system::SerialPort;
use quartet_abi::{Error, Result};
use quartet_escapes::console::attribute;
use quartet_machine::key::Key;
use quartet_machine::{Cells, Flow, LineSettings, Port, SERIAL_PORTS, Serial};
use quartet_optional::serial;
use rtm::Wait;

/// In place of a set of rows: clear the terminal, and send them all.
const WHOLE: u32 = u32::MAX;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Role {
    #[default]
    Closed,
    Auxiliary,
    /// It keeps its number as an auxiliary device, but is none.
    Mouse,
    /// It shows the foreground console.
    Mirror,
    Terminal(u8),
}

pub(crate) struct Line {
    pub role: Role,
    settings: Option<LineSettings>,
    decoder: Decoder,
    repaint: Option<Repaint>,
}

impl Default for Line {
    /// Unless it is inlined, start-up needs stack for another copy of all the consoles.
    fn default() -> Line {
        Line { role: Role::default(), settings: None, decoder: Decoder::default(), repaint: None }
    }
}

/// How far a terminal has been sent the screen.
#[derive(Clone, Copy)]
struct Repaint {
    /// A bit for each row that is still to be sent, or `WHOLE`.
    rows: u32,
    next: Point,
    /// The column after the row's last visible cell.
    row_end: u8,
    attribute: u8,
}

pub(crate) fn ports() -> impl Iterator<Item = Port> {
    (0..SERIAL_PORTS).map(Port)
}

fn line(kernel: &mut impl Cio, port: Port) -> &mut Line {
    &mut kernel.cio_mut().lines[usize::from(port.0 % SERIAL_PORTS)]
}

pub(crate) fn role(kernel: &impl Cio, port: Port) -> Role {
    kernel.cio().lines[usize::from(port.0 % SERIAL_PORTS)].role
}

pub fn is_terminal(kernel: &impl Cio, port: Port) -> bool {
    matches!(role(kernel, port), Role::Terminal(_))
}

pub fn is_port_closed(kernel: &impl Cio, port: Port) -> bool {
    role(kernel, port) == Role::Closed
}

pub fn give_port_to_mouse(kernel: &mut impl Cio, port: Port) {
    line(kernel, port).role = Role::Mouse;
}

pub fn mirror(kernel: &impl Cio) -> Option<Port> {
    ports().find(|&port| role(kernel, port) == Role::Mirror)
}

/// Moves the mirror to another port, or to none.
pub fn set_mirror(kernel: &mut impl Cio, to: Option<(Port, LineSettings)>) {
    let old = mirror(kernel);
    if let Some(old) = old {
        *line(kernel, old) = Line::default();
    }
    console_mut(kernel, kernel.cio().foreground).port = to.map(|(port, _)| port);
    if let Some((port, settings)) = to {
        open_line(kernel, port, settings, Role::Mirror);
        if old != Some(port) && screen_state(kernel, kernel.cio().foreground).cursor != Point::HOME
        {
            begin_repaint(kernel, port);
        }
    }
}

/// Makes a console for a terminal on a port, and gives its number.
pub fn add_terminal(kernel: &mut impl Cio, port: Port, settings: LineSettings) -> Result<u8> {
    let number = add_console(kernel)?;
    open_line(kernel, port, settings, Role::Terminal(number));
    console_mut(kernel, number).port = Some(port);
    kernel.sysdat_mut().physical_consoles += 1;
    Ok(number)
}

pub(crate) fn open_line(kernel: &mut impl Cio, port: Port, settings: LineSettings, role: Role) {
    kernel.machine().open_port(port, settings);
    let line = line(kernel, port);
    (line.role, line.settings) = (role, Some(settings));
}

/// Sets a port's speed if `block` gives one, and then fills that in.
pub fn describe_port(kernel: &mut impl Cio, block: &mut SerialPort) -> Result<()> {
    let port = Port(block.port);
    if port.0 >= SERIAL_PORTS || !kernel.machine().has_port(port) {
        return Err(Error::IllegalAuxiliary);
    }
    let role = role(kernel, port);
    if block.divisor != 0 && role != Role::Mouse {
        let flow = match block.flow {
            SerialPort::RTS_CTS => Flow::RtsCts,
            SerialPort::XON_XOFF => Flow::XonXoff,
            _ => Flow::Rts,
        };
        let role = if role == Role::Closed { Role::Auxiliary } else { role };
        open_line(kernel, port, LineSettings { divisor: block.divisor, flow }, role);
    }
    let settings = line_settings(kernel, port);
    (block.divisor, block.flow) = (settings.divisor, settings.flow as u8);
    if role == Role::Mouse {
        block.flow = SerialPort::MOUSE;
    }
    block.console = console_on(kernel, port).unwrap_or(SerialPort::AUXILIARY);
    block.is_mirror = (role == Role::Mirror).into();
    Ok(())
}

pub(crate) fn line_settings(kernel: &mut impl Cio, port: Port) -> LineSettings {
    line(kernel, port).settings.unwrap_or(LineSettings::DEFAULT)
}

/// The console that a line shows.
fn console_on(kernel: &impl Cio, port: Port) -> Option<u8> {
    match role(kernel, port) {
        Role::Mirror => Some(kernel.cio().foreground),
        Role::Terminal(number) => Some(number),
        Role::Closed | Role::Auxiliary | Role::Mouse => None,
    }
}

/// Their code is optional, and whoever makes one must see to it that that is loaded.
pub fn has_serial_consoles(kernel: &impl Cio) -> bool {
    ports().any(|port| matches!(role(kernel, port), Role::Mirror | Role::Terminal(_)))
}

pub fn serve_serial_consoles(kernel: &mut impl Cio) {
    serial::run(kernel, serve_lines);
}

fn serve_lines(kernel: &mut impl Cio) {
    for port in ports() {
        while can_take_key(kernel, port)
            && let Some(byte) =
                line(kernel, port).decoder.held.take().or_else(|| kernel.machine().receive(port))
        {
            if kernel.takes_serial_byte(port, byte) {
                continue;
            }
            let key = line(kernel, port).decoder.feed(byte);
            key_on_line(kernel, port, key);
        }
        if let Some(number) = console_on(kernel, port) {
            continue_repaint(kernel, port, number);
            rtm::wake_all(kernel, Wait::Console(number));
        }
    }
}

fn can_take_key(kernel: &impl Cio, port: Port) -> bool {
    console_on(kernel, port).is_some_and(|number| {
        !console(kernel, number).keys.is_full() || is_interrupt_waiting(kernel, number, port)
    })
}

fn key_on_line(kernel: &mut impl Cio, port: Port, key: Option<Key>) {
    match (role(kernel, port), key) {
        (Role::Mirror, Some(key)) => key_on_display(kernel, key),
        (Role::Terminal(number), Some(key)) if key.console().is_none() => {
            key_arrived(kernel, number, key);
        }
        _ => {}
    }
}

pub(crate) fn tick_serial_consoles(kernel: &mut impl Cio) {
    if has_serial_consoles(kernel) {
        serial::run(kernel, tick_lines);
    }
}

fn tick_lines(kernel: &mut impl Cio) {
    for port in ports() {
        if !can_take_key(kernel, port) {
            continue;
        }
        if kernel.machine().has_received(port) || is_repainting(kernel, port) {
            serve_lines(kernel);
        } else {
            let key = line(kernel, port).decoder.tick();
            key_on_line(kernel, port, key);
        }
    }
}

pub(crate) fn has_work_at_tick(kernel: &mut impl Cio) -> bool {
    has_serial_consoles(kernel) && serial::run(kernel, has_busy_line) == Some(true)
}

fn has_busy_line(kernel: &mut impl Cio) -> bool {
    ports().any(|port| {
        can_take_key(kernel, port)
            && (kernel.machine().has_received(port)
                || is_repainting(kernel, port)
                || line(kernel, port).decoder.is_after_escape())
    })
}

pub fn is_repainting(kernel: &impl Cio, port: Port) -> bool {
    kernel.cio().lines[usize::from(port.0 % SERIAL_PORTS)].repaint.is_some()
}

/// A screenful is more than the line buffers, so it goes out piecemeal; writers wait.
pub fn begin_repaint(kernel: &mut impl Cio, port: Port) {
    repaint_rows(kernel, port, WHOLE);
}

pub fn repaint_rows(kernel: &mut impl Cio, port: Port, rows: u32) {
    let repaint = &mut line(kernel, port).repaint;
    let rows = rows | repaint.map_or(0, |it| it.rows);
    *repaint = Some(Repaint { rows, next: Point::HOME, row_end: 0, attribute: 0 });
}

fn continue_repaint(kernel: &mut impl Cio, port: Port, number: u8) {
    while kernel.machine().room(port) >= ansi::LONGEST
        && let Some(mut repaint) = line(kernel, port).repaint
    {
        let mut ansi = Ansi::default();
        let goes_on = repaint_step(kernel, &mut repaint, number, &mut ansi);
        line(kernel, port).repaint = goes_on.then_some(repaint);
        console_mut(kernel, number).pen = None;
        kernel.machine().send(port, &ansi.0);
    }
}

/// Describes one more cell, or the end; tells whether more is to come.
fn repaint_step(kernel: &impl Cio, repaint: &mut Repaint, number: u8, ansi: &mut Ansi) -> bool {
    let (cells, at) = (console(kernel, number).cells, repaint.next);
    let cell_at = |column| kernel.machine().cell(address(cells, Point::new(at.row, column)));
    let state = screen_state(kernel, number);
    if at.row >= state.height() {
        ansi.style_of(state);
        ansi.cursor_of(state);
        ansi.go_to(state.cursor);
        return false;
    }
    if repaint.rows & (1 << at.row) == 0 {
        repaint.next.row += 1;
        return true;
    }
    let is_whole = repaint.rows == WHOLE;
    if at == Point::HOME && is_whole {
        ansi.text(b"\x1b[0m\x1b[H\x1b[2J");
        repaint.attribute = attribute::NORMAL;
    }
    if at.column == 0 {
        repaint.row_end = (0..COLUMNS).rfind(|&it| cell_at(it) != BLANK).map_or(0, |it| it + 1);
        if !is_whole {
            ansi.go_to(at);
            ansi.text(b"\x1b[0m\x1b[K");
            repaint.attribute = attribute::NORMAL;
        } else if repaint.row_end > 0 && at.row > 0 {
            // The line end is for a log, which would otherwise run the rows together.
            ansi.text(b"\r\n");
            ansi.go_to(at);
        }
    }
    if at.column < repaint.row_end {
        let [character, attribute] = cell_at(at.column).to_le_bytes();
        if core::mem::replace(&mut repaint.attribute, attribute) != attribute {
            ansi.style(attribute, false);
        }
        ansi.character(character);
        repaint.next.column += 1;
    } else {
        repaint.next = Point::new(at.row + 1, 0);
    }
    true
}
