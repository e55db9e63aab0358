//! The calls that use printers and auxiliary devices.

use crate::Cpm;
use quartet_abi::console::Chcb;
use quartet_abi::{Error, Personality, Result};
use quartet_machine::{Address, PRINTERS, Printers, Registers, SERIAL_PORTS};
use rtm::{MaySleep, Wait};

pub fn l_write(kernel: &mut (impl Cpm + MaySleep), registers: &mut Registers) -> Result {
    cio::print(kernel, registers.dx.low())
}

pub fn l_writeblk(kernel: &mut (impl Cpm + MaySleep), registers: &mut Registers) -> Result {
    let Chcb { text, length } = kernel.memory().get(registers.argument());
    let text = Address::running(text);
    for at in 0..length {
        cio::print(kernel, kernel.memory().byte(text.plus(at)))?;
    }
    Ok(0)
}

pub fn l_spool(kernel: &mut (impl Cpm + MaySleep), registers: &mut Registers) -> Result {
    let mut job = kernel.memory().get(registers.argument());
    let answer = spool::serve(kernel, &mut job);
    kernel.memory().put(registers.argument(), &job);
    answer
}

pub fn a_read(kernel: &mut (impl Cpm + MaySleep), _: &mut Registers) -> Result {
    cio::read_auxiliary(kernel)
}

pub fn a_write(kernel: &mut (impl Cpm + MaySleep), registers: &mut Registers) -> Result {
    cio::write_auxiliary(kernel, registers.dx.low())
}

pub fn a_statin(kernel: &mut impl Cpm, _: &mut Registers) -> Result {
    if rtm::personality(kernel) == Personality::Cpm11 {
        return Ok(kernel.cpm().io_byte.into());
    }
    cio::auxiliary_status(kernel, false)
}

pub fn a_statout(kernel: &mut impl Cpm, registers: &mut Registers) -> Result {
    if rtm::personality(kernel) == Personality::Cpm11 {
        kernel.cpm_mut().io_byte = registers.dx.low();
        return Ok(0);
    }
    cio::auxiliary_status(kernel, true)
}

/// This and the next wait for the first byte only, and give how many were moved.
pub fn a_readblk(kernel: &mut (impl Cpm + MaySleep), registers: &mut Registers) -> Result {
    let Chcb { text, length } = kernel.memory().get(registers.argument());
    cio::read_auxiliary_block(kernel, Address::running(text), length)
}

pub fn a_writeblk(kernel: &mut (impl Cpm + MaySleep), registers: &mut Registers) -> Result {
    let Chcb { text, length } = kernel.memory().get(registers.argument());
    let text = Address::running(text);
    let mut count = 0;
    while count < length
        && (count == 0 || cio::is_auxiliary_ready(kernel, kernel.pd().auxiliary, true))
    {
        cio::write_auxiliary(kernel, kernel.memory().byte(text.plus(count)))?;
        count += 1;
        rtm::checkpoint(kernel)?;
    }
    Ok(count)
}

/// Devices 0 to 3 are auxiliary input, 4 to 7 auxiliary output, and 8 to 10 the printers.
pub fn dev_poll(kernel: &mut (impl Cpm + MaySleep), registers: &mut Registers) -> Result {
    let device = registers.dx.low();
    loop {
        let is_ready = match device.checked_sub(2 * SERIAL_PORTS) {
            None if cio::auxiliary_port(kernel, device % SERIAL_PORTS).is_some() => {
                cio::is_auxiliary_ready(kernel, device % SERIAL_PORTS, device >= SERIAL_PORTS)
            }
            None => return Err(Error::IllegalAuxiliary),
            Some(printer) if printer < PRINTERS && kernel.machine().has_printer(printer) => {
                cio::can_print(kernel, printer)
            }
            Some(_) => return Err(Error::IllegalPrinter),
        };
        if is_ready {
            return Ok(0);
        }
        rtm::sleep(kernel, Wait::Poll)?;
    }
}

pub fn s_port(kernel: &mut impl Cpm, registers: &mut Registers) -> Result {
    let mut block = kernel.memory().get(registers.argument());
    cio::describe_port(kernel, &mut block)?;
    kernel.memory().put(registers.argument(), &block);
    Ok(0)
}
