//! The character devices: display, keyboard, serial ports and printers. Nothing here waits.

use crate::cio::key::{Key, Legends, Shifts};
use quartet_abi::Segment;
use quartet_abi::console::Point;

pub const SERIAL_PORTS: u8 = 4;
pub const PRINTERS: u8 = 3;

/// 0 is COM1.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Port(pub u8);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LineSettings {
    /// 115,200 divided by the speed in bits a second. The framing is always 8N1.
    pub divisor: u16,
    pub flow: Flow,
}

/// How each end of a line tells the other to pause.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Flow {
    /// We drop RTS, and ignore CTS so that a three-wire cable works.
    #[default]
    Rts,
    RtsCts,
    XonXoff,
}

impl LineSettings {
    pub const DEFAULT: LineSettings = LineSettings { divisor: 12, flow: Flow::Rts };
    pub const FASTEST: LineSettings = LineSettings { divisor: 1, flow: Flow::Rts };

    /// `None` for a speed that a UART cannot keep within one per cent.
    pub fn divisor(speed: u32) -> Option<u16> {
        const CLOCK: u32 = 115_200;
        let divisor = u16::try_from(CLOCK.checked_div(speed)?).ok()?;
        (CLOCK % speed < CLOCK / 100).then_some(divisor)
    }
}

pub trait Devices {
    /// Video memory: 25 rows of 80 cells.
    fn display(&self) -> Segment;

    /// 16K of video memory that is not shown. A change of mode wipes it.
    fn hidden_video_memory(&self) -> Option<Segment>;

    /// `None` hides it.
    fn place_cursor(&self, at: Option<Point>, block: bool);

    /// Starts or stops the beeper.
    fn sound(&self, on: bool);

    /// The next scan code from the keyboard, and the key that it completes.
    fn next_scan_code(&self) -> Option<(u8, Option<Key>)>;

    fn shifts(&self) -> Shifts;

    /// Changes a key from what it is on a US keyboard.
    fn define_key(&self, scan_code: u8, legends: Legends);

    /// Whether Shift was down as the system started.
    fn was_shift_held(&self) -> bool;

    /// The port that is a console unless the configuration says otherwise.
    fn default_serial_console(&self) -> Option<Port>;

    fn has_port(&self, port: Port) -> bool;

    /// Until this is called the port is left alone.
    fn open_port(&self, port: Port, settings: LineSettings);

    /// How many bytes `send` can take now.
    fn room(&self, port: Port) -> u8;

    fn send(&self, port: Port, bytes: &[u8]);

    fn has_received(&self, port: Port) -> bool;

    /// Whether this byte is among those received and not yet taken.
    fn has_received_byte(&self, port: Port, byte: u8) -> bool;

    fn receive(&self, port: Port) -> Option<u8>;

    fn has_printer(&self, printer: u8) -> bool;

    fn printer_ready(&self, printer: u8) -> bool;

    fn print(&self, printer: u8, byte: u8);
}
