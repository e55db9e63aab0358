//! Auxiliary devices: the serial ports that are not consoles, numbered from 0 in order.
//!
//! A device that does not exist reads as zeros and takes anything.

use crate::Cio;
use crate::device::{attach, my_auxiliary};
use crate::serial::{Role, open_line, ports, role};
use quartet_abi::Result;
use quartet_abi::call::YES;
use quartet_abi::system::TICKS_PER_SECOND;
use quartet_machine::{Address, LineSettings, Port, ProcessId, SERIAL_PORTS, Serial};
use rtm::{MaySleep, Wait};

pub fn open_auxiliary(kernel: &mut impl Cio, port: Port, settings: LineSettings) {
    open_line(kernel, port, settings, Role::Auxiliary);
}

fn spare_ports(kernel: &impl Cio) -> impl Iterator<Item = Port> {
    ports().filter(|&port| {
        kernel.machine().has_port(port)
            && matches!(role(kernel, port), Role::Closed | Role::Auxiliary | Role::Mouse)
    })
}

/// The number of the auxiliary device on a port.
pub fn auxiliary_on(kernel: &impl Cio, port: Port) -> Option<u8> {
    spare_ports(kernel).position(|it| it == port).map(|number| number as u8)
}

/// The port of an auxiliary device, opened at its first use.
pub fn auxiliary_port(kernel: &mut impl Cio, number: u8) -> Option<Port> {
    let port = spare_ports(kernel).nth(number.into())?;
    if role(kernel, port) == Role::Closed {
        open_auxiliary(kernel, port, LineSettings::DEFAULT);
    }
    (role(kernel, port) != Role::Mouse).then_some(port)
}

pub fn has_auxiliary(kernel: &mut impl Cio) -> bool {
    auxiliary_port(kernel, kernel.pd().auxiliary).is_some()
}

pub fn is_auxiliary_ready(kernel: &mut impl Cio, number: u8, for_output: bool) -> bool {
    match auxiliary_port(kernel, number) {
        Some(port) if for_output => kernel.machine().room(port) > 0,
        Some(port) => {
            let receiver = (kernel.current(), rtm::ticks(kernel));
            kernel.cio_mut().receivers[usize::from(number % SERIAL_PORTS)] = receiver;
            kernel.machine().has_received(port)
        }
        None => for_output,
    }
}

/// Whether a process has looked for input in the last ten seconds.
pub fn is_receiving(kernel: &impl Cio, process: ProcessId) -> bool {
    let is_recent = |tick| rtm::ticks(kernel).wrapping_sub(tick) < 10 * u16::from(TICKS_PER_SECOND);
    kernel.cio().receivers.iter().any(|&(who, tick)| who == process && is_recent(tick))
}

pub fn auxiliary_status(kernel: &mut impl Cio, for_output: bool) -> Result {
    Ok(if is_auxiliary_ready(kernel, kernel.pd().auxiliary, for_output) { YES } else { 0 })
}

/// Waits until the caller owns its device and that is ready.
fn ready_port(kernel: &mut (impl Cio + MaySleep), for_output: bool) -> Result<Option<Port>> {
    attach(kernel, my_auxiliary(kernel))?;
    let number = kernel.pd().auxiliary;
    let port = auxiliary_port(kernel, number);
    while port.is_some() && !is_auxiliary_ready(kernel, number, for_output) {
        rtm::sleep(kernel, Wait::Poll)?;
    }
    Ok(port)
}

pub fn read_auxiliary(kernel: &mut (impl Cio + MaySleep)) -> Result {
    Ok(ready_port(kernel, false)?
        .and_then(|port| kernel.machine().receive(port))
        .unwrap_or(0)
        .into())
}

/// Waits for the first byte only, and gives how many it has stored.
pub fn read_auxiliary_block(kernel: &mut (impl Cio + MaySleep), to: Address, most: u16) -> Result {
    /// Each byte on the line raises an event, and an old processor cannot serve so many.
    const BETWEEN_CHECKPOINTS: u16 = 64;
    if most == 0 {
        return Ok(0);
    }
    let first = read_auxiliary(kernel)?;
    kernel.memory().set_byte(to, first as u8);
    let (port, mut count) = (auxiliary_port(kernel, kernel.pd().auxiliary), 1);
    while count < most
        && let Some(byte) = port.and_then(|port| kernel.machine().receive(port))
    {
        kernel.memory().set_byte(to.plus(count), byte);
        count += 1;
        if count.is_multiple_of(BETWEEN_CHECKPOINTS) {
            rtm::checkpoint(kernel)?;
        }
    }
    Ok(count)
}

pub fn write_auxiliary(kernel: &mut (impl Cio + MaySleep), byte: u8) -> Result {
    if let Some(port) = ready_port(kernel, true)? {
        kernel.machine().send(port, &[byte]);
    }
    Ok(0)
}
