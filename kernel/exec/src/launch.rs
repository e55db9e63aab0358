//! Starting a command: as the caller's child, or in the caller's place.

use crate::Exec;
use crate::base_page::{DEFAULT_DMA, write_arguments, write_upper_case};
use crate::command::{
    Command, Format, open_command, open_cpm80, process_name, rsp_queue, split_command,
};
use crate::load::{Image, LoadAs, load_with_rsxs};
use crate::process::{discard, launch_from_uda, reserve_process, reset_modes};
use crate::rsx::{filter_own_calls, has_rsxs, leave_rsxs, load_rsx, retire_rsxs};
use mem::Purpose;
use quartet_abi::address::PARAGRAPH;
use quartet_abi::cmd::ProgramFlags;
use quartet_abi::error::REPORTED;
use quartet_abi::fcb::{Attributes, FileName};
use quartet_abi::process::{Link, PdFlags, SecondFlags, Uda, priority};
use quartet_abi::queue::COMMAND_MESSAGE_BYTES;
use quartet_abi::{Error, FarPtr, Paragraphs, Personality, Result, Segment};
use quartet_machine::frame::INTERRUPTS_ON;
use quartet_machine::{Address, Coprocessor, ProcessId, Register, Registers, Role, VectorTable};
use rtm::MaySleep;
use streams::Context;

/// A program's UDA is followed by the extension for the 8087, its first stack and a spare
/// paragraph. CP/M-86's SUBMIT takes its first SS for the command processor's segment and sets the
/// byte at 805h there, so that stack ends at 800h.
const TASK_BYTES: u16 = 0x200;
const FIRST_SP: u16 = 0x800;
const FIRST_SS_BELOW_UDA: u16 = (FIRST_SP + PARAGRAPH - TASK_BYTES) / PARAGRAPH;

/// A program's attributes F1' to F4', as the top bits of a byte.
fn compatibility_of(name: &FileName) -> u8 {
    let relaxing = Attributes::F1 | Attributes::F2 | Attributes::F3 | Attributes::F4;
    ((name.attributes() & relaxing).bits() << relaxing.bits().leading_zeros()).to_be_bytes()[0]
}

/// Starts the command as a child, which gets the caller's console if the caller has it. An
/// RSX is only loaded.
pub fn start_command(kernel: &mut (impl Exec + MaySleep), line: &[u8]) -> Result<()> {
    // Without that code nobody has made a queue.
    if quartet_optional::rare_cpm::run(kernel, |kernel| send_to_rsp(kernel, line)).transpose()?
        == Some(true)
    {
        return Ok(());
    }
    let mut is_8_bit = false;
    loop {
        match start_child(kernel, line, is_8_bit) {
            Err(Error::NotFor8086) if !is_8_bit => is_8_bit = true,
            Err(Error::NoMemory) if swap::prepare(kernel) => {}
            outcome => return outcome,
        }
    }
}

fn start_child(kernel: &mut (impl Exec + MaySleep), line: &[u8], is_8_bit: bool) -> Result<()> {
    let child = reserve_process(kernel, Role::Program)?;
    let user = kernel.pd().user;
    let opened = if is_8_bit { open_cpm80(kernel, line) } else { open_command(kernel, line) };
    let launched = opened.and_then(|command| start_opened(kernel, child, &command));
    kernel.pd_mut().user = user;
    if launched != Ok(true) {
        retire_rsxs(kernel, child, None);
        discard(kernel, child);
    } else if streams::context(kernel).is_background() {
        streams::send_to_background(kernel, child);
    } else {
        pass_console(kernel, Some(child));
    }
    launched.map(drop)
}

/// Tells whether the child runs. The output file is touched only when nothing else can fail.
fn start_opened(
    kernel: &mut (impl Exec + MaySleep),
    child: ProcessId,
    command: &Command,
) -> Result<bool> {
    if command.format == Format::Batch {
        let started = kernel.start_batch(command.tail);
        files::close_after_reading(kernel);
        return started.and(Ok(false));
    }
    if command.format == Format::Rsx {
        let loaded = load_rsx(kernel, kernel.current(), 0);
        files::close_after_reading(kernel);
        leave_rsxs(kernel, kernel.current());
        return loaded.and(Ok(false));
    }
    swap::await_own_space(kernel);
    let uda = allocate_task(kernel, child);
    let loaded = uda.and_then(|uda| Ok((uda, load_command(kernel, child, command)?)));
    files::close_after_reading(kernel);
    let (uda, image) = loaded?;
    streams::begin_command(kernel)?;
    launch_command(kernel, child, uda, command, &image);
    Ok(true)
}

fn load_command(
    kernel: &mut (impl Exec + MaySleep),
    owner: ProcessId,
    command: &Command,
) -> Result<Image> {
    if command.format == Format::Dos {
        kernel.load_dos(owner, command)
    } else {
        load_with_rsxs(kernel, owner, LoadAs::Program)
    }
}

fn allocate_task(kernel: &mut impl Exec, owner: ProcessId) -> Result<Segment> {
    let uda = kernel.regions_mut().allocate_exactly(
        Paragraphs::holding(TASK_BYTES.into()),
        owner,
        Purpose::Uda,
    )?;
    kernel.memory().fill_words(Address::new(uda, 0), 0, TASK_BYTES / 2);
    rtm::set_8087_area(kernel, owner, uda.at(Uda::BYTES));
    Ok(uda)
}

fn launch_command(
    kernel: &mut impl Exec,
    child: ProcessId,
    at: Segment,
    command: &Command,
    image: &Image,
) {
    let pd = kernel.pd_of_mut(child);
    (pd.priority, pd.uda) = (priority::PROGRAM, at);
    let stack = set_up_program(kernel, child, command, image);
    let mut uda = Uda::default();
    (uda.ss, uda.sp, uda.es, uda.dma_offset) =
        (stack.segment, stack.offset, image.extra, DEFAULT_DMA);
    if image.flags.contains(ProgramFlags::SUSPEND) {
        // It enters by returning from a call, on whose way out it is held while it is hidden.
        let (entry, start) = (kernel.sysdat().supervisor, image.start);
        let frame = [entry.offset, entry.segment.0, 0, start.offset, start.segment.0];
        uda.sp -= size_of_val(&start) as u16;
        (uda.cs, uda.cx) = (entry.segment, quartet_abi::call::P_DISPATCH.into());
        kernel.memory().put(Address::new(uda.ss, uda.sp), &frame);
    }
    let context = Context { personality: 0, ..streams::context(kernel) };
    if context != Context::default()
        || kernel.is_traced()
        || kernel.has_job_input()
        || has_rsxs(kernel, child)
    {
        uda.call_vectors[0] = kernel.machine().entry_points().filtered_call;
    }
    kernel.memory().put(Address::new(at, 0), &uda);
    launch_from_uda(kernel, child, image.start.segment, image.data);
}

/// Readies a process to enter `image` on the stack after its UDA, and gives that stack.
fn set_up_program(
    kernel: &mut impl Exec,
    process: ProcessId,
    command: &Command,
    image: &Image,
) -> FarPtr {
    let wants_8087 = image.flags.intersects(ProgramFlags::NEEDS_8087 | ProgramFlags::MAY_USE_8087);
    let has_8087 = kernel.machine().has_8087();
    let pd = kernel.pd_of_mut(process);
    pd.name = process_name(&command.name.0);
    pd.second_flags.set(SecondFlags::SUSPEND, image.flags.contains(ProgramFlags::SUSPEND));
    pd.flags.set(PdFlags::USES_8087, wants_8087 && has_8087);
    let stack_segment = Segment(pd.uda.0.wrapping_sub(FIRST_SS_BELOW_UDA));
    let chosen = Personality::from_code(streams::context(kernel).personality);
    if let Some(personality) = chosen.or(image.personality) {
        rtm::set_personality(kernel, process, personality);
    }
    reset_modes(kernel, process);
    let caller = files::caller_of_mut(kernel, process);
    caller.dma = image.data.at(DEFAULT_DMA);
    caller.compatibility = compatibility_of(&command.name);
    if command.format != Format::Dos {
        write_arguments(kernel, image.data, command);
    }

    let exit = kernel.machine().entry_points().terminate;
    let frame =
        [image.start.offset, image.start.segment.0, INTERRUPTS_ON, exit.offset, exit.segment.0];
    let stack = stack_segment.at(FIRST_SP - size_of_val(&frame) as u16);
    kernel.memory().put(Address::running(stack), &frame);
    stack
}

fn pass_console(kernel: &mut impl Exec, to: Option<ProcessId>) {
    if to.is_some() && cio::owner(kernel, cio::my_console(kernel)) == Some(kernel.current()) {
        cio::give(kernel, cio::my_console(kernel), to);
    }
}

/// If the command is an RSP's, sends it the tail and gives the console to its namesake.
fn send_to_rsp(kernel: &mut impl Exec, line: &[u8]) -> Result<bool> {
    let (mut spec, tail) = split_command(line)?;
    let Some(queue) = rsp_queue(kernel, &mut spec) else { return Ok(false) };
    if rtm::queue_descriptor(kernel, queue).message_length != COMMAND_MESSAGE_BYTES {
        return Err(Error::NoSuchQueue);
    }
    let message = Address::new(kernel.pd().uda, size_of::<Uda>() as u16);
    kernel.memory().fill_words(message, 0, COMMAND_MESSAGE_BYTES.div_ceil(2));
    kernel.memory().set_word(message, kernel.current().link().0);
    write_upper_case(kernel, message.plus(size_of::<Link>() as u16), tail);
    rtm::try_write(kernel, queue, message)?;
    // The table has RSPs before any program that bears the same name.
    let name = process_name(&spec.name.0);
    let rsp = rtm::used_slots(kernel)
        .find(|&it| rtm::is_alive(kernel, it) && kernel.pd_of(it).name == name);
    pass_console(kernel, rsp);
    Ok(true)
}

pub fn replace_program(
    kernel: &mut (impl Exec + MaySleep),
    command: &Command,
    registers: &mut Registers,
) -> Result {
    let (me, old_uda) = (kernel.current(), kernel.pd().uda);
    kernel.leave_dos();
    rtm::release_8087(kernel);
    free_all_but_uda(kernel);
    retire_rsxs(kernel, me, Some(me));
    let uda = allocate_task(kernel, me)?;
    kernel.memory().copy(Address::new(old_uda, 0), Address::new(uda, 0), Uda::BYTES);
    kernel.pd_mut().uda = uda;
    mem::free_memory_of(kernel, me, |it| it.start != uda && it.purpose != Purpose::Stack);
    let image = load_command(kernel, me, command)?;
    if has_rsxs(kernel, me) {
        filter_own_calls(kernel);
    }
    if !files::close_files(kernel) {
        return Err(REPORTED);
    }
    let stack = set_up_program(kernel, me, command, &image);
    *registers = Registers::default();
    (registers.ss, registers.sp) = (stack.segment, Register::new(stack.offset));
    (registers.ds, registers.es) = (image.data, image.extra);
    rtm::set_attention(kernel, true);
    Ok(0)
}

pub fn free_all_but_uda(kernel: &mut impl Exec) {
    let uda = kernel.pd().uda;
    mem::free_memory_of(kernel, kernel.current(), |it| {
        !it.purpose.is_kept_for_process() && !it.contains(uda)
    });
}
