//! Character devices: their names, and transfers to the built-in ones and to drivers.

use crate::characters::look_for_break;
use crate::error::DosError;
use crate::files::ask_path;
use crate::files::clock::transfer_clock;
use crate::files::console::{has_console_input, read_console, write_console};
use crate::more_memory::{EMS_NAME, ems_device};
use crate::state::{peek, poke, task};
use crate::system::rarely;
use crate::{Dos, Result};
use core::mem::offset_of;
use quartet_abi::driver::{Command, DriverAttributes, Header, Packet};
use quartet_abi::fcb::END_OF_TEXT;
use quartet_abi::{Error, FarPtr};
use quartet_bdos::layer::FOLLOW;
use quartet_machine::disk::Direction;
use quartet_machine::{Address, PRINTERS, Port, SERIAL_PORTS};
use rtm::MaySleep;
use zerocopy::{FromBytes, Immutable, IntoBytes};

const CLOCK_NAME: [u8; 8] = *b"CLOCK$  ";
const LONGEST_PATH: u16 = 128;
/// Ends a chain that a program has bent into a circle.
const MOST_DRIVERS: u8 = 64;
/// As the task's `error_drive`.
pub(crate) const CHARACTER_DEVICE: u8 = 0xff;

/// What an entry leads to. A driver's is the address of its header; the others lie in segment 0,
/// with their kind in the low byte, and in the high byte their port from 1, or 0 for the usual one.
#[derive(Clone, Copy, Default, PartialEq, Eq, FromBytes, IntoBytes, Immutable)]
#[repr(transparent)]
pub(crate) struct Device([u16; 2]);

impl Device {
    pub const FILE: Device = Device([0, 0]);
    pub const CONSOLE: Device = Device([1, 0]);
    pub const AUXILIARY: Device = Device([2, 0]);
    pub const PRINTER: Device = Device([3, 0]);
    pub const NOWHERE: Device = Device([4, 0]);
    /// The files that the shell has put in place of the console.
    pub const INPUT: Device = Device([5, 0]);
    pub const OUTPUT: Device = Device([6, 0]);
    pub const CLOCK: Device = Device([0x10, 0]);

    pub const fn on_port(self, digit: u8) -> Device {
        Device([self.0[0] | ((digit - b'0') as u16) << 8, 0])
    }

    /// Without its port.
    pub fn kind(self) -> Device {
        Device([self.0[0] & 0xff, self.0[1]])
    }

    fn port(self) -> Option<u8> {
        ((self.0[0] >> 8) as u8).checked_sub(1)
    }

    pub fn driver(self) -> Option<FarPtr> {
        (self.0[1] != 0).then(|| zerocopy::transmute!(self))
    }

    /// A built-in device has the name and attributes of DOS's driver. A file has those of a disk's.
    pub fn header(self, kernel: &impl Dos) -> Header {
        if let Some(header) = self.driver() {
            return kernel.memory().get(header);
        }
        let (attributes, mut name) = match (self.kind(), self.port()) {
            (Device::FILE, _) => (0x0840, [0; _]),
            (Device::CONSOLE, _) => (0x8013, *b"CON     "),
            (Device::AUXILIARY, None) => (0x8000, *b"AUX     "),
            (Device::AUXILIARY, _) => (0x8000, *b"COM     "),
            (Device::PRINTER, None) => (0x8000, *b"PRN     "),
            (Device::PRINTER, _) => (0x8000, *b"LPT     "),
            (Device::CLOCK, _) => (0x8008, CLOCK_NAME),
            _ => (0x8004, *b"NUL     "),
        };
        if let Some(port) = self.port() {
            name[3] = b'1' + port;
        }
        Header { attributes: DriverAttributes(attributes), name, ..Header::default() }
    }
}

/// `stem` is in upper case. A driver comes before a built-in device of its name.
pub(crate) fn device_named(kernel: &impl Dos, stem: &[u8; 8]) -> Device {
    let mut at = kernel.dos().drivers;
    for _ in 0..MOST_DRIVERS {
        if at == FarPtr::NULL || at.offset == Header::LAST {
            break;
        }
        let header: Header = kernel.memory().get(at);
        if header.name == *stem {
            return zerocopy::transmute!(at);
        }
        at = header.next;
    }
    match *stem {
        CLOCK_NAME => Device::CLOCK,
        EMS_NAME => ems_device(kernel).map_or(Device::FILE, |it| zerocopy::transmute!(it)),
        [.., last] if last != b' ' || stem[4] != b' ' => Device::FILE,
        [b'C', b'O', b'N', b' ', ..] => Device::CONSOLE,
        [b'A', b'U', b'X', b' ', ..] => Device::AUXILIARY,
        [b'P', b'R', b'N', b' ', ..] => Device::PRINTER,
        [b'N', b'U', b'L', b' ', ..] => Device::NOWHERE,
        [b'C', b'O', b'M', digit @ b'1'..=b'9', ..] if digit - b'1' < SERIAL_PORTS => {
            Device::AUXILIARY.on_port(digit)
        }
        [b'L', b'P', b'T', digit @ b'1'..=b'9', ..] if digit - b'1' < PRINTERS => {
            Device::PRINTER.on_port(digit)
        }
        _ => Device::FILE,
    }
}

/// A path's last name without its type or a final colon, and how long the path is before it.
pub(crate) fn last_stem(kernel: &impl Dos, path: Address) -> ([u8; 8], u16) {
    let (mut stem, mut length, mut start) = ([b' '; 8], 0, 0);
    for at in 0..LONGEST_PATH {
        match kernel.memory().byte(path.plus(at)) {
            0 => break,
            b':' if at != 1 && kernel.memory().byte(path.plus(at + 1)) == 0 => break,
            b'\\' | b'/' | b':' => (stem, length, start) = ([b' '; 8], 0, at + 1),
            b'.' => length = stem.len(),
            character => {
                if let Some(place) = stem.get_mut(length) {
                    *place = character.to_ascii_uppercase();
                }
                length += 1;
            }
        }
    }
    (stem, start)
}

pub(crate) fn length_of_drive(kernel: &impl Dos, path: Address) -> u16 {
    if kernel.memory().byte(path.plus(1)) == b':' { 2 } else { 0 }
}

/// Whether a directory other than `\DEV` comes before a path's last name, which is at `start`.
pub(crate) fn has_directory(kernel: &impl Dos, path: Address, start: u16) -> bool {
    const DEV: [u8; 3] = *b"DEV";
    let drive = length_of_drive(kernel, path);
    let folder: [u8; 3] = kernel.memory().get(path.plus(drive + 1));
    start > drive && !(start == drive + DEV.len() as u16 + 2 && folder.eq_ignore_ascii_case(&DEV))
}

/// A device is in every directory that exists, and in `\DEV`.
pub(crate) fn device_at(kernel: &mut (impl Dos + MaySleep), path: Address) -> Result<Device> {
    let (stem, start) = last_stem(kernel, path);
    let device = device_named(kernel, &stem);
    if device != Device::FILE && has_directory(kernel, path, start) {
        ask_path(kernel, FOLLOW, path, 0, 0)?;
    }
    Ok(device)
}

/// Unless the device is raw, Ctrl-Z ends the transfer, and so does the end of a line of input.
pub(crate) fn transfer_device(
    kernel: &mut (impl Dos + MaySleep),
    device: Device,
    is_raw: bool,
    direction: Direction,
    buffer: Address,
    mut count: u16,
) -> Result<u16> {
    match (device, direction) {
        (Device::INPUT, Direction::Read) | (Device::OUTPUT, Direction::Write) => {
            return Ok(streams::transfer_stream(kernel, direction, buffer, count)?);
        }
        (Device::INPUT, _) => return Err(DosError::ACCESS_DENIED),
        (Device::OUTPUT | Device::NOWHERE, Direction::Read) => return Ok(0),
        (Device::NOWHERE, _) => return Ok(count),
        (Device::CLOCK, _) => {
            return rarely(kernel, |it| transfer_clock(it, direction, buffer, count));
        }
        (Device::CONSOLE, Direction::Read) => return read_console(kernel, is_raw, buffer, count),
        (_, Direction::Write) if !is_raw => {
            look_for_break(kernel)?;
            count = kernel.memory().span_before(buffer, END_OF_TEXT, count);
        }
        _ => {}
    }
    if device == Device::CONSOLE {
        return write_console(kernel, buffer, count).and(Ok(count));
    } else if is_raw && device.driver().is_some() {
        return transfer_driver(kernel, device, direction, buffer, count);
    }
    for done in 0..count {
        if !transfer_byte(kernel, device, direction, buffer.plus(done))? {
            return Ok(done);
        }
        match kernel.memory().byte(buffer.plus(done)) {
            END_OF_TEXT if !is_raw => return Ok(done),
            b'\r' if !is_raw && direction == Direction::Read => return Ok(done + 1),
            _ => rtm::checkpoint(kernel)?,
        }
    }
    Ok(count)
}

/// Tells whether a byte was moved.
fn transfer_byte(
    kernel: &mut (impl Dos + MaySleep),
    device: Device,
    direction: Direction,
    at: Address,
) -> Result<bool> {
    if device.driver().is_some() {
        return Ok(transfer_driver(kernel, device, direction, at, 1)? != 0);
    }
    let (usual, byte) = (choose_port(kernel, device)?, kernel.memory().byte(at));
    let moved = match (device.kind(), direction) {
        (Device::PRINTER, Direction::Read) => Ok(false),
        (Device::PRINTER, Direction::Write) => cio::try_to_print(kernel, byte).and(Ok(true)),
        (_, Direction::Write) => cio::write_auxiliary(kernel, byte).and(Ok(true)),
        (_, Direction::Read) => cio::read_auxiliary(kernel)
            .map(|it| kernel.memory().set_byte(at, it as u8))
            .and(Ok(true)),
    };
    (kernel.pd_mut().auxiliary, kernel.pd_mut().printer) = usual;
    if matches!(moved, Err(Error::NotReady | Error::IllegalPrinter)) {
        return device_error(kernel, device, DosError::NOT_READY, true).and(Ok(true));
    }
    Ok(moved?)
}

/// Makes a device's port the caller's, and gives the caller's usual auxiliary device and printer,
/// to be put back. COM1 is another name for AUX when a console has that port.
fn choose_port(kernel: &mut impl Dos, device: Device) -> Result<(u8, u8)> {
    let usual = (kernel.pd().auxiliary, kernel.pd().printer);
    match device.port() {
        Some(port) if device.kind() == Device::PRINTER => kernel.pd_mut().printer = port,
        Some(port) => {
            let number = cio::auxiliary_on(kernel, Port(port)).or((port == 0).then_some(usual.0));
            kernel.pd_mut().auxiliary = number.ok_or(DosError::ACCESS_DENIED)?;
        }
        None => {}
    }
    Ok(usual)
}

/// Whether a byte could be moved without waiting. Not for a file or a stream.
pub(crate) fn is_device_ready(
    kernel: &mut (impl Dos + MaySleep),
    device: Device,
    direction: Direction,
) -> Result<bool> {
    let is_output = direction == Direction::Write;
    if device.driver().is_some() {
        let command = if is_output { Command::OUTPUT_STATUS } else { Command::PEEK };
        return Ok(!call_driver(kernel, device, Packet::new(command, FarPtr::NULL, 0)).is_busy());
    }
    let usual = choose_port(kernel, device)?;
    let is_ready = match device.kind() {
        Device::AUXILIARY => cio::auxiliary_status(kernel, is_output).is_ok_and(|it| it != 0),
        Device::PRINTER => is_output && cio::printer_status(kernel) != 0,
        Device::CONSOLE => is_output || has_console_input(kernel),
        _ => is_output,
    };
    (kernel.pd_mut().auxiliary, kernel.pd_mut().printer) = usual;
    Ok(is_ready)
}

/// Empty unless the device is a driver.
pub(crate) fn driver_attributes(kernel: &impl Dos, device: Device) -> DriverAttributes {
    let place = offset_of!(Header, attributes) as u16;
    DriverAttributes(device.driver().map_or(0, |header| kernel.memory().word(header.plus(place))))
}

/// Tells a driver that wants to know of an open or a close.
pub(crate) fn tell_driver(kernel: &mut (impl Dos + MaySleep), device: Device, command: Command) {
    if driver_attributes(kernel, device).contains(DriverAttributes::OPEN_AND_CLOSE) {
        call_driver(kernel, device, Packet::new(command, FarPtr::NULL, 0));
    }
}

fn transfer_driver(
    kernel: &mut (impl Dos + MaySleep),
    device: Device,
    direction: Direction,
    buffer: Address,
    count: u16,
) -> Result<u16> {
    let command = if direction == Direction::Read { Command::INPUT } else { Command::OUTPUT };
    ask_driver(kernel, device, Packet::new(command, buffer.pointer(), count))
}

/// Gives how many bytes the driver moved.
pub(crate) fn ask_driver(
    kernel: &mut (impl Dos + MaySleep),
    device: Device,
    request: Packet,
) -> Result<u16> {
    const LAST_CODE: u8 = DosError::GENERAL_FAILURE.critical_code();
    let reply = call_driver(kernel, device, request);
    let Some(code) = reply.error() else { return Ok(request.count.min(reply.count)) };
    let error = DosError(DosError::FIRST_CRITICAL.0 + code.min(LAST_CODE));
    device_error(kernel, device, error, request.command.0 >= Command::OUTPUT.0)
        .and(Ok(request.count))
}

/// Notes what INT 24h is to be told, unless its answer was to ignore the device's errors in this call.
fn device_error(kernel: &impl Dos, device: Device, error: DosError, is_write: bool) -> Result {
    if peek(kernel, task!(kernel.ignored_errors)) != 0 {
        return Ok(());
    }
    poke(kernel, task!(kernel.error_drive), CHARACTER_DEVICE);
    poke(kernel, task!(kernel.error_is_write), u8::from(is_write));
    poke(kernel, task!(kernel.error_device), device.header(kernel));
    Err(error)
}

fn call_driver(kernel: &mut (impl Dos + MaySleep), device: Device, mut packet: Packet) -> Packet {
    let (mut files, header) = (files::take_files(kernel), zerocopy::transmute!(device));
    kernel.run_preemptibly(|| files.call_driver(header, &mut packet));
    files::return_files(kernel, files);
    packet
}
