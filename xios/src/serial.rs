//! The 8250 and 16550 UARTs: interrupt-driven, buffered both ways, and flow-controlled.

use crate::bios::BIOS_DATA;
use crate::board::{Board, Mainboard};
use crate::lock::Locked;
use crate::port::IoPort;
use crate::stubs::{self, stub};
use crate::{Pc, irq, vectors};
use heapless::Deque;
use quartet_machine::{
    Events, Flow, LineSettings, Memory, Port, RestingLine, SERIAL_PORTS, Serial, VectorTable,
};

// Registers, each followed by its bits.
const DATA: u16 = 0;
const ENABLE: u16 = 1;
const ON_RECEIVED: u8 = 0x01;
const ON_EMPTY: u8 = 0x02;
const ON_MODEM_CHANGE: u8 = 0x08;
const FIFO: u16 = 2;
const FIFO_ON: u8 = 0x41;
const FIFO_WORKS: u8 = 0xc0;
const LINE: u16 = 3;
const SEVEN_BITS: u8 = 0x02;
const EIGHT_BITS: u8 = 0x03;
const DIVISOR_ACCESS: u8 = 0x80;
const MODEM: u16 = 4;
const DTR: u8 = 0x01;
const DTR_AND_IRQ: u8 = 0x09;
const RTS: u8 = 0x02;
const STATUS: u16 = 5;
const HAS_RECEIVED: u8 = 0x01;
const IS_EMPTY: u8 = 0x20;
const MODEM_STATUS: u16 = 6;
const CTS: u8 = 0x10;

const XON: u8 = 0x11;
const XOFF: u8 = 0x13;
const FIFO_BYTES: u8 = 16;
const BUFFER: usize = 128;
/// A whole block of XMODEM, which a slow processor cannot take as fast as it comes.
const RECEIVE_BUFFER: usize = 136;
/// The other end is asked to pause when more than the first is unread, and to go on at the second.
const HIGH_WATER: usize = BUFFER / 2;
const LOW_WATER: usize = BUFFER / 4;

// SAFETY: it is only compared. `open`, `pump` and `alarm` look for it before they touch a register.
const NO_PORT: IoPort = unsafe { IoPort::new(0) };

struct Uart {
    /// [`NO_PORT`] until it is opened.
    base: IoPort,
    flow: Flow,
    /// How many bytes the transmitter takes when it is empty.
    burst: u8,
    /// The other end has been asked to pause, or has asked us to.
    holding_back: bool,
    held_back: bool,
    /// An XON or XOFF that goes ahead of the queue.
    urgent: Option<u8>,
    received: Deque<u8, RECEIVE_BUFFER>,
    to_send: Deque<u8, BUFFER>,
}

static UARTS: Locked<[Uart; SERIAL_PORTS as usize]> = Locked::new([Uart::CLOSED; _]);

impl Uart {
    const CLOSED: Uart = Uart {
        base: NO_PORT,
        flow: Flow::Rts,
        burst: 0,
        holding_back: false,
        held_back: false,
        urgent: None,
        received: Deque::new(),
        to_send: Deque::new(),
    };

    fn get(&self, register: u16) -> u8 {
        self.base.plus(register).read()
    }

    fn set(&self, register: u16, value: u8) {
        self.base.plus(register).write(value);
    }

    /// Moves what can be moved, and asks for an interrupt when more can. With a full buffer the
    /// UART is left unread, which holds an emulator's sender back without loss.
    fn pump(&mut self) {
        if self.base == NO_PORT {
            return;
        }
        self.set(ENABLE, 0);
        for _ in 0..RECEIVE_BUFFER {
            if self.received.is_full() || self.get(STATUS) & HAS_RECEIVED == 0 {
                break;
            }
            match self.get(DATA) {
                byte @ (XON | XOFF) if self.flow == Flow::XonXoff => self.held_back = byte == XOFF,
                byte => _ = self.received.push_back(byte),
            }
            stubs::raise(Events::SERIAL);
        }
        let limit = if self.holding_back { LOW_WATER } else { HIGH_WATER };
        if self.holding_back != (self.received.len() > limit) {
            self.holding_back ^= true;
            self.set(MODEM, DTR_AND_IRQ | if self.holding_back { 0 } else { RTS });
            // One that has not gone yet is cancelled by its opposite.
            self.urgent = (self.flow == Flow::XonXoff && self.urgent.is_none())
                .then_some(if self.holding_back { XOFF } else { XON });
        }
        let mut wanted = if self.received.is_full() { 0 } else { ON_RECEIVED };
        if self.flow == Flow::RtsCts {
            self.held_back = self.get(MODEM_STATUS) & CTS == 0;
            wanted |= ON_MODEM_CHANGE;
        }
        while self.has_output() && self.get(STATUS) & IS_EMPTY != 0 {
            for _ in 0..self.burst {
                let next = self
                    .urgent
                    .take()
                    .or_else(|| if self.held_back { None } else { self.to_send.pop_front() });
                let Some(byte) = next else { break };
                self.set(DATA, byte);
            }
        }
        // Coming from 0, this makes a new edge on an IRQ that two ports share.
        self.set(ENABLE, wanted | if self.has_output() { ON_EMPTY } else { 0 });
    }

    fn has_output(&self) -> bool {
        self.urgent.is_some() || (!self.held_back && !self.to_send.is_empty())
    }
}

/// Where the BIOS found the port, or [`NO_PORT`].
fn base(pc: Pc, port: Port) -> IoPort {
    // SAFETY: a UART starts no DMA.
    unsafe { IoPort::new(pc.word(BIOS_DATA.at(u16::from(port.0) * 2))) }
}

/// Older BIOSes look for two ports only. The test is theirs: a UART's third register has bits
/// that are always 0. For start-up.
pub fn find_ports(pc: Pc) {
    const ALWAYS_0: u8 = 0x38;
    for (port, number) in [(Port(2), 0x3e8), (Port(3), 0x2e8)] {
        // SAFETY: one register is read, which starts no DMA.
        let usual = unsafe { IoPort::new(number) };
        let is_listed = (0..SERIAL_PORTS).any(|other| base(pc, Port(other)) == usual);
        if !pc.has_port(port) && !is_listed && usual.plus(FIFO).read() & ALWAYS_0 == 0 {
            pc.set_word(BIOS_DATA.at(u16::from(port.0) * 2), number);
        }
    }
}

fn with<R>(port: Port, work: impl FnOnce(&mut Uart) -> R) -> R {
    UARTS.with(|uarts| work(&mut uarts[usize::from(port.0 % SERIAL_PORTS)]))
}

/// The ports at 3F8h and 3E8h share IRQ 4, and those at 2F8h and 2E8h IRQ 3.
fn irq_of(base: IoPort) -> u8 {
    if base.number() & 0x100 != 0 { 4 } else { 3 }
}

fn open(pc: Pc, port: Port, settings: LineSettings) {
    let base = base(pc, port);
    if base == NO_PORT {
        return;
    }
    let irq = irq_of(base);
    if irq == 3 {
        pc.take_vector(vectors::IRQ_3, stub!(stub_vector_0b));
    }
    with(port, |uart| {
        (uart.base, uart.flow, uart.held_back) = (base, settings.flow, false);
        let [low, high] = settings.divisor.to_le_bytes();
        for (register, value) in [
            (LINE, DIVISOR_ACCESS),
            (DATA, low),
            (ENABLE, high),
            (LINE, EIGHT_BITS),
            (FIFO, FIFO_ON),
            (MODEM, DTR_AND_IRQ | RTS),
        ] {
            uart.set(register, value);
        }
        uart.burst = if uart.get(FIFO) & FIFO_WORKS == FIFO_WORKS { FIFO_BYTES } else { 1 };
        uart.pump();
    });
    irq::unmask(irq);
}

/// A program that drives a port has raised DTR, or has taken its interrupt.
pub fn power_mouse(pc: Pc, port: Port) -> Option<RestingLine> {
    const BAUD_1200: u16 = 96;
    let base = Some(base(pc, port)).filter(|&it| it != NO_PORT)?;
    let [line, modem, enabled] = [LINE, MODEM, ENABLE].map(|it| base.plus(it).read());
    let handler = vectors::get(pc, vectors::TIMER + irq_of(base));
    if modem & DTR != 0 || enabled != 0 || !vectors::is_unclaimed(handler) {
        return None;
    }
    base.plus(LINE).write(DIVISOR_ACCESS);
    let resting = [base.plus(DATA).read(), base.plus(ENABLE).read(), line, modem];
    open(pc, port, LineSettings { divisor: BAUD_1200, flow: Flow::Rts });
    base.plus(LINE).write(SEVEN_BITS);
    Some(resting)
}

pub fn close(port: Port, [low, high, line, modem]: RestingLine) {
    let base = with(port, |uart| {
        uart.set(ENABLE, 0);
        uart.received.clear();
        core::mem::replace(&mut uart.base, NO_PORT)
    });
    for (register, value) in [
        (FIFO, 0),
        (LINE, DIVISOR_ACCESS),
        (DATA, low),
        (ENABLE, high),
        (LINE, line),
        (MODEM, modem),
    ] {
        base.plus(register).write(value);
    }
}

pub fn interrupt() {
    UARTS.with(|uarts| uarts.iter_mut().for_each(Uart::pump));
    stubs::raise(Events::SERIAL);
}

fn room(port: Port) -> u8 {
    with(port, |uart| (BUFFER - uart.to_send.len()) as u8)
}

fn send(port: Port, bytes: &[u8]) {
    if !bytes.is_empty() {
        with(port, |uart| {
            bytes.iter().for_each(|&byte| _ = uart.to_send.push_back(byte));
            uart.pump();
        });
    }
}

fn has_received(port: Port) -> bool {
    with(port, |uart| !uart.received.is_empty())
}

fn receive(port: Port) -> Option<u8> {
    with(port, |uart| {
        let byte = uart.received.pop_front();
        if uart.holding_back && uart.received.len() <= LOW_WATER {
            uart.pump();
        }
        byte
    })
}

impl Serial for Pc {
    fn are_ports_emulated(&self) -> bool {
        Mainboard::is_emulated(*self)
    }

    fn has_port(&self, port: Port) -> bool {
        base(*self, port) != NO_PORT
    }

    fn open_port(&self, port: Port, settings: LineSettings) {
        open(*self, port, settings);
    }

    fn room(&self, port: Port) -> u8 {
        room(port)
    }

    fn send(&self, port: Port, bytes: &[u8]) {
        send(port, bytes);
    }

    fn has_received(&self, port: Port) -> bool {
        has_received(port)
    }

    fn has_received_byte(&self, port: Port, byte: u8) -> bool {
        if cfg!(target_pointer_width = "16") {
            // An 8250 would be overrun while an 8088 searched with interrupts off.
            let received = |index| with(port, |uart| uart.received.get(index).copied());
            return (0..RECEIVE_BUFFER).map_while(received).any(|it| it == byte);
        }
        with(port, |uart| uart.received.iter().any(|&it| it == byte))
    }

    fn receive(&self, port: Port) -> Option<u8> {
        receive(port)
    }
}

/// Writes to COM1 if that is open, without the lock, which a crashed kernel may hold.
pub fn alarm(pc: Pc, text: &[u8]) {
    let base = base(pc, Port(0));
    if base != NO_PORT && base.plus(MODEM).read() & DTR_AND_IRQ == DTR_AND_IRQ {
        for &byte in text {
            (0..u16::MAX).find(|_| base.plus(STATUS).read() & IS_EMPTY != 0);
            base.plus(DATA).write(byte);
        }
    }
}
