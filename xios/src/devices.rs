//! The kernel's character devices, and the printer ports, which need no more than this.

use crate::memory::BIOS_DATA;
use crate::port::IoPort;
use crate::{Pc, keyboard, serial, startup, timer, video};
use quartet_abi::Segment;
use quartet_abi::console::Point;
use quartet_kernel::cio::key::{Key, Legends, Shifts};
use quartet_kernel::machine::Memory;
use quartet_kernel::machine::devices::{Devices, LineSettings, Port};

const PRINTER_PORTS: u16 = 0x08;
const PRINTER_STATUS: u16 = 1;
const NOT_BUSY: u8 = 0x80;
const OUT_OF_PAPER: u8 = 0x20;
const PRINTER_CONTROL: u16 = 2;
const SELECTED: u8 = 0x0c;
const STROBE: u8 = 0x01;

fn printer_port(printer: u8) -> IoPort {
    IoPort(Pc.word(BIOS_DATA.at(PRINTER_PORTS + u16::from(printer) * 2)))
}

impl Devices for Pc {
    fn display(&self) -> Segment {
        video::memory()
    }

    fn hidden_video_memory(&self) -> Option<Segment> {
        video::hidden_memory()
    }

    fn place_cursor(&self, at: Option<Point>, block: bool) {
        video::place_cursor(at, block);
    }

    fn sound(&self, on: bool) {
        timer::sound(on);
    }

    fn next_scan_code(&self) -> Option<(u8, Option<Key>)> {
        keyboard::next_scan_code()
    }

    fn shifts(&self) -> Shifts {
        keyboard::shifts()
    }

    fn define_key(&self, scan_code: u8, legends: Legends) {
        keyboard::define(scan_code, legends);
    }

    fn was_shift_held(&self) -> bool {
        keyboard::was_shift_held()
    }

    fn default_serial_console(&self) -> Option<Port> {
        Some(Port(0)).filter(|&port| self.has_port(port) && startup::is_qemu())
    }

    fn has_port(&self, port: Port) -> bool {
        serial::base(port).0 != 0
    }

    fn open_port(&self, port: Port, settings: LineSettings) {
        serial::open(port, settings);
    }

    fn room(&self, port: Port) -> u8 {
        serial::room(port)
    }

    fn send(&self, port: Port, bytes: &[u8]) {
        serial::send(port, bytes);
    }

    fn has_received(&self, port: Port) -> bool {
        serial::has_received(port)
    }

    fn has_received_byte(&self, port: Port, byte: u8) -> bool {
        serial::has_received_byte(port, byte)
    }

    fn receive(&self, port: Port) -> Option<u8> {
        serial::receive(port)
    }

    fn has_printer(&self, printer: u8) -> bool {
        printer_port(printer).0 != 0
    }

    /// A printer is busy for some microseconds after each byte; that is not worth a sleep.
    fn printer_ready(&self, printer: u8) -> bool {
        let status = printer_port(printer).plus(PRINTER_STATUS);
        self.has_printer(printer)
            && (0..200).any(|_| status.read() & (NOT_BUSY | OUT_OF_PAPER) == NOT_BUSY)
    }

    fn print(&self, printer: u8, byte: u8) {
        let port = printer_port(printer);
        port.write(byte);
        for control in [SELECTED, SELECTED | STROBE, SELECTED] {
            port.plus(PRINTER_CONTROL).write(control);
        }
    }
}
