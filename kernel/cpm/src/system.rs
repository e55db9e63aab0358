//! Versions and system variables.

use crate::Cpm;
use crate::clock_text::lend_clock_text;
use quartet_abi::shell::variable;
use quartet_abi::system::TICKS_PER_SECOND;
use quartet_abi::{Error, Personality, Result};
use quartet_machine::Registers;
use quartet_optional::{rare_cpm, serial};
use zerocopy::IntoBytes;

const SERIAL_NUMBER: &[u8; 6] = b"000004";
/// In the argument of S_SYSVAR, it follows a byte each for the number and the action.
const VALUE: u16 = 2;

pub fn s_bdosver(kernel: &mut impl Cpm, _: &mut Registers) -> Result {
    Ok(rtm::personality(kernel).version())
}

pub fn s_osver(kernel: &mut impl Cpm, _: &mut Registers) -> Result {
    match rtm::personality(kernel) {
        Personality::Concurrent => Ok(Personality::Concurrent.version()),
        _ => Err(Error::IllegalCall),
    }
}

pub fn p_under(kernel: &mut impl Cpm, registers: &mut Registers) -> Result {
    let new = Personality::from_code(registers.dx.low()).ok_or(Error::IllegalCall)?;
    let old = rtm::personality(kernel);
    rtm::set_personality(kernel, kernel.current(), new);
    Ok(old.code().into())
}

pub fn s_serial(kernel: &mut impl Cpm, registers: &mut Registers) -> Result {
    kernel.memory().write(registers.argument(), SERIAL_NUMBER);
    Ok(0)
}

pub fn s_sysdat(kernel: &mut (impl Cpm + rtm::MaySleep), registers: &mut Registers) -> Result {
    if crate::tables::watch(kernel, registers) {
        // Without that code, the tables' roots stay 0.
        let _ = files::need_optional_code(kernel, rare_cpm::PART);
    }
    crate::tables::keep_up(kernel);
    Ok(registers.answer_with(rtm::system_segment(kernel).at(0)))
}

pub fn s_sysvar(kernel: &mut (impl Cpm + rtm::MaySleep), registers: &mut Registers) -> Result {
    if rtm::personality(kernel) == Personality::Cpm11 {
        crate::need_code(kernel, rare_cpm::PART)?;
        let text = rare_cpm::try_run(kernel, |kernel| Ok(lend_clock_text(kernel)))?;
        return Ok(registers.answer_with(text.pointer()));
    }
    if kernel.memory().get::<[u8; 2]>(registers.argument())
        == [variable::ASSIGNMENTS, variable::SET]
    {
        let wanted = kernel.memory().get(registers.argument().plus(VALUE));
        crate::need_code(kernel, serial::PART)?;
        serial::run(kernel, |kernel| cio::assign(kernel, wanted));
    }
    serve_variable(kernel, registers)
}

/// What S_SYSVAR does without optional code.
pub fn serve_variable(kernel: &mut impl Cpm, registers: &mut Registers) -> Result {
    let [number, action] = kernel.memory().word(registers.argument()).to_le_bytes();
    let (sets, value) = (action == variable::SET, registers.argument().plus(VALUE));
    let mut ticks = TICKS_PER_SECOND;
    let mut is_redirected = streams::context(kernel).output | streams::context(kernel).background;
    // A host's input arrives as it is waited for, like the keyboard's.
    let mut has_input = u8::from(streams::has_input(kernel) && !streams::reads_host(kernel));
    let mut variables = exec::variables(kernel).unwrap_or_default();
    let console = usize::from(cio::console_number(kernel));
    let memory = kernel.memory();
    let bytes = match number {
        variable::LAST_COLUMN => exec::settings_mut(kernel).last_column.as_mut_bytes(),
        variable::PAGE_LENGTH => exec::settings_mut(kernel).page_length.as_mut_bytes(),
        variable::PAGE_MODE => exec::settings_mut(kernel).page_mode.as_mut_bytes(),
        variable::TICKS_PER_SECOND => ticks.as_mut_bytes(),
        variable::TEMPORARY_DRIVE => exec::settings_mut(kernel).temporary_drive.as_mut_bytes(),
        variable::DATE_AND_TIME if sets => {
            return rtm::set_clock(kernel, kernel.memory().get(value), 0);
        }
        variable::DATE_AND_TIME => kernel.sysdat_mut().clock.as_mut_bytes(),
        variable::ASSIGNMENTS => {
            memory.put(value, &cio::assignments(kernel));
            return Ok(0);
        }
        variable::SEARCH_DRIVES => &mut exec::settings_mut(kernel).search_drives,
        variable::SEARCH_TYPES => &mut exec::settings_mut(kernel).search_types,
        variable::VARIABLES => variables.as_mut_bytes(),
        variable::PATH => &mut exec::settings_mut(kernel).path,
        variable::FOREGROUND_SHARE => streams::foreground_share(kernel).as_mut_bytes(),
        variable::DOS_SETTINGS => exec::settings_mut(kernel).dos[console].as_mut_bytes(),
        variable::MORE_MEMORY => exec::settings_mut(kernel).more_memory[console].as_mut_bytes(),
        variable::IS_REDIRECTED => is_redirected.as_mut_bytes(),
        variable::HAS_INPUT => has_input.as_mut_bytes(),
        _ => return Err(Error::IllegalCall),
    };
    if sets {
        memory.read(value, bytes);
    } else {
        memory.write(value, bytes);
    }
    Ok(0)
}

pub fn s_memory(kernel: &mut impl Cpm, registers: &mut Registers) -> Result {
    Ok(registers.answer_with(rtm::reserve_system_bytes(kernel, registers.dx.word)?))
}
