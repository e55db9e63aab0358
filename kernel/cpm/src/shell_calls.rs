//! The calls for command interpreters: see `quartet_abi::shell_calls`.

use crate::Cpm;
use quartet_abi::console::Chcb;
use quartet_abi::device_name::DeviceName;
use quartet_abi::dos::LOAD_DRIVE;
use quartet_abi::process::Ending;
use quartet_abi::shell::MAX_COMMAND;
use quartet_abi::shell_calls::{Request, ask, command, direct, job, next};
use quartet_abi::{Error, Result};
use quartet_bdos::streams::Purpose;
use quartet_machine::{Address, Registers};
use quartet_optional::{Parts, batch, handles};
use quartet_text::{FileSpec, Line, split_word};
use rtm::MaySleep;

pub fn c_direct(kernel: &mut (impl Cpm + MaySleep), registers: &mut Registers) -> Result {
    let memory = kernel.memory();
    let Request { operation, length, data, .. } = memory.get(registers.argument());
    let data = Address::running(data);
    let number = cio::console_number(kernel);
    match operation {
        direct::WRITE => return cio::write_far_to(kernel, number, data, length, None),
        direct::FRESH_LINE => cio::fresh_line(kernel),
        direct::TIDY => cio::tidy_console(kernel),
        direct::WIDTH => return Ok(cio::screen_state(kernel, number).columns),
        _ => return Err(Error::IllegalCall),
    }
    Ok(0)
}

pub fn c_ask(kernel: &mut (impl Cpm + MaySleep), registers: &mut Registers) -> Result {
    let memory = kernel.memory();
    let Request { operation, value, length, data } = memory.get(registers.argument());
    let data = Address::running(data);
    let number = cio::own_console(kernel)?;
    match operation {
        ask::KEY => Ok(cio::read_key(kernel, number)?.character().map_or(0, u16::from)),
        ask::LINE => {
            let line = files::read_completed_line(kernel, value)?;
            memory.write(data, &line[..line.len().min(length.into())]);
            Ok(line.len() as u16)
        }
        _ => Err(Error::IllegalCall),
    }
}

fn explain(kernel: &mut (impl Cpm + MaySleep), word: Address, length: u16, code: u8) -> Result<()> {
    let error = zerocopy::try_transmute!(code).or(Err(Error::IllegalCall))?;
    let mut text = [0; MAX_COMMAND];
    kernel.memory().read(word, &mut text);
    exec::explain(kernel, &text[..text.len().min(length.into())], error);
    Ok(())
}

pub fn p_submit(kernel: &mut (impl Cpm + MaySleep), registers: &mut Registers) -> Result {
    let Chcb { text, length } = kernel.memory().get(registers.argument());
    let text = Address::running(text);
    jobs::submit(kernel, text, length).and(Ok(0))
}

pub fn p_job(kernel: &mut impl Cpm, registers: &mut Registers) -> Result {
    let memory = kernel.memory();
    let Request { operation, data, .. } = memory.get(registers.argument());
    let data = Address::running(data);
    match operation {
        job::GET => memory.put(data, &jobs::status(kernel)),
        job::SET => jobs::set_status(kernel, &memory.get(data)),
        job::ENTER => jobs::enter_job(kernel),
        _ => return Err(Error::IllegalCall),
    }
    Ok(0)
}

pub fn p_next(kernel: &mut (impl Cpm + MaySleep), registers: &mut Registers) -> Result {
    let Request { operation, length, data, .. } = kernel.memory().get(registers.argument());
    let data = Address::running(data);
    match operation {
        next::JOB => return Ok(jobs::has_job(kernel).into()),
        next::CANCEL_LINE => jobs::cancel_line(kernel),
        next::CANCEL => jobs::cancel_jobs(kernel),
        next::SCRIPT => return Ok(jobs::start_script(kernel, length)?.0),
        next::SUBMITTED | next::ORDERED => return plain_line(kernel, operation, data),
        _ => return Err(Error::IllegalCall),
    }
    Ok(0)
}

fn plain_line(kernel: &mut (impl Cpm + MaySleep), operation: u8, to: Address) -> Result {
    let mut line = Line::new();
    let is_found = match operation {
        next::SUBMITTED => jobs::next_submitted(kernel, &mut line)?,
        _ => kernel.next_ordered(&mut line)?,
    };
    kernel.memory().write(to, &line);
    kernel.memory().set_byte(to.plus(line.len() as u16), 0);
    Ok(is_found.into())
}

pub fn p_command(kernel: &mut (impl Cpm + MaySleep), registers: &mut Registers) -> Result {
    let memory = kernel.memory();
    let Request { operation, value, length, data } = memory.get(registers.argument());
    let data = Address::running(data);
    match operation {
        command::PREFIX => {
            let mut context = streams::context(kernel);
            context.background |= u8::from(length != 0);
            context.personality = if value == 0 { context.personality } else { value };
            streams::set_context(kernel, context);
            return Ok(context.is_background().into());
        }
        command::READ_FROM..=command::IS_OUTPUT => {
            if operation != command::IS_OUTPUT {
                files::need_optional_code(kernel, quartet_optional::redirection::PART)?;
            }
            return on_file(kernel, operation, data);
        }
        command::READ_FROM_DEVICE | command::WRITE_TO_DEVICE => {
            let device = *DeviceName::ALL.get(usize::from(value)).ok_or(Error::IllegalCall)?;
            streams::redirect_to_device(kernel, device, operation == command::READ_FROM_DEVICE)?;
        }
        command::RENEW => streams::renew_output(kernel),
        command::CONNECT => kernel.connect_pipes(),
        command::BEGIN => streams::begin_command(kernel)?,
        command::AWAIT => jobs::await_children(kernel),
        command::AWAIT_ORDERED => kernel.outlast_children()?,
        command::FINISH => memory.put(data, &jobs::finish_command(kernel)),
        command::REPORT | command::REPORT_NOT_RUN => {
            let ending = Ending::from_code(value).ok_or(Error::IllegalCall)?;
            kernel.note_exit(operation == command::REPORT, ending, length);
        }
        command::PLACE => {
            let place = files::place_of(kernel, existing(value)?);
            memory.put(data, &[place.drive.into(), place.folder]);
        }
        command::EXPLAIN => explain(kernel, data, length, value)?,
        command::NEED_BATCH_CODE => {
            let more = if value == 0 { Parts::NONE } else { handles::PART };
            files::need_optional_code(kernel, batch::PART.and(more))?
        }
        command::VARIABLES => return Ok(exec::make_variables(kernel)?.0),
        _ => return Err(Error::IllegalCall),
    }
    Ok(0)
}

/// A drive as an FCB names it.
fn existing(code: u8) -> Result<u8> {
    if code <= LOAD_DRIVE.code() { Ok(code) } else { Err(Error::IllegalDrive) }
}

fn on_file(kernel: &mut (impl Cpm + MaySleep), operation: u8, file: Address) -> Result {
    let spec: FileSpec = kernel.memory().get(file);
    let place = files::place_of(kernel, existing(spec.drive)?);
    let purpose = match operation {
        command::IS_OUTPUT => return Ok(streams::is_output(kernel, &spec.name, place).into()),
        _ if !spec.has_name() || spec.name.is_ambiguous() => return Err(Error::IllegalName),
        command::READ_FROM => Purpose::READ,
        command::WRITE_TO => Purpose::REPLACE,
        _ => Purpose::APPEND,
    };
    streams::redirect(kernel, &spec, place, purpose).and(Ok(0))
}

/// DS:DX is a line that ends with a zero.
pub fn p_run(kernel: &mut (impl Cpm + MaySleep), registers: &mut Registers) -> Result {
    let mut buffer = [0; MAX_COMMAND + 1];
    let line = exec::fetch_line(kernel, registers.argument(), &mut buffer)?;
    let started = exec::start_command(kernel, line);
    started.inspect_err(|&error| exec::explain(kernel, split_word(line).0, error)).and(Ok(0))
}
