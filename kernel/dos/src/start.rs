//! A DOS process's beginning and end.
//!
//! Whoever runs the command loads the program. The new process then does the rest itself, as
//! handles and vectors must be its own.

use crate::bios::table::{close_bios, keep_vectors, open_bios, resume_bios, tell_top};
use crate::dispatch::Entry;
use crate::environment::first_environment;
use crate::error::DosError;
use crate::files::parse::parse_tail;
use crate::files::table::{close_handles, open_standard_handles};
use crate::image::{Image as DosImage, read_image_header};
use crate::memory::{chain_of, keep_resident, link_residents, make_arena, sweep_residents};
use crate::placing::Wish;
use crate::process::{
    EXIT_VECTORS, Exit, adopt_program, enter_program, load_program, make_psp, push_frame,
};
use crate::spawn::expand_path;
use crate::state::{Task, dos_task, far, peek, poke, psp, start_layer, task};
use crate::{Dos, more_memory};
use exec::{Command, Image};
use files::ErrorMode;
use mem::Purpose;
use quartet_abi::address::{PARAGRAPH, SEGMENT_BYTES};
use quartet_abi::cmd::ProgramFlags;
use quartet_abi::com_file::{self, Kind};
use quartet_abi::dos_settings::DosSettings;
use quartet_abi::process::Ending;
use quartet_abi::psp::Psp;
use quartet_abi::shell::UNDER_DOS;
use quartet_abi::{Drive, Error, Paragraphs, Result, Segment};
use quartet_bdos::spell;
use quartet_machine::pc::Pc;
use quartet_machine::{Address, ProcessId, Registers};
use rtm::MaySleep;

/// Enough for any first environment, and the headers.
const OVERHEAD: Paragraphs = Paragraphs(0x60);

fn console_settings(kernel: &impl Dos) -> DosSettings {
    exec::settings(kernel).dos[usize::from(cio::console_number(kernel))]
}

pub(crate) fn dos_settings(kernel: &impl Dos) -> DosSettings {
    console_settings(kernel).or(DosSettings::USUAL)
}

/// Loads the open file for `owner`, who frees it all on failure.
pub(crate) fn load_dos(
    kernel: &mut (impl Dos + MaySleep),
    owner: ProcessId,
    command: &Command,
) -> Result<Image> {
    let image = read_image_header(kernel).map_err(as_load_error)?;
    start_layer(kernel)?;
    open_bios(kernel, kernel.pd_of(owner).console)?;
    let length = Paragraphs::holding(size_of::<Task>() as u32);
    let task = kernel.regions_mut().allocate_exactly(length, owner, Purpose::Uda)?;
    kernel.memory().fill_words(Address::new(task, 0), 0, length.bytes() as u16 / 2);
    let memory = image.settings.or(console_settings(kernel)).memory;
    // A COM file does not say what it needs, and takes its whole segment for granted.
    let least = if image.is_exe() { image.least() } else { Paragraphs::holding(SEGMENT_BYTES) };
    let needed = Paragraphs(least.0.saturating_add(OVERHEAD.0));
    let wish = Wish { needed, memory, is_com: !image.is_exe() };
    let for_console = exec::settings(kernel).more_memory[usize::from(cio::console_number(kernel))];
    poke(kernel, far!(task, Task.more_memory.limits), image.more_memory.or(for_console));
    let loaded = OVERHEAD.0 + Psp::LENGTH.0..(image.bytes / u32::from(PARAGRAPH)) as u16;
    make_arena(kernel, owner, task, &wish, loaded)?;
    poke(kernel, far!(task, Task.is_unlimited), wish.is_open().into());
    let end = peek(kernel, far!(task, Task.arena_end));
    let arena = peek(kernel, far!(task, Task.arena));
    let is_limited = arena.plus(wish.limit()) == end;
    match load_first_program(kernel, task, &image, command).map_err(as_load_error) {
        Err(Error::NoMemory) if is_limited && (1..DosSettings::USUAL.memory).contains(&memory) => {
            return Err(Error::OverDosLimit);
        }
        loaded => loaded?,
    }
    let program = peek(kernel, far!(task, Task.first_program));
    let mut top = wish.first_top(arena..end);
    if wish.is_open() && more_memory::will_want_frame(kernel, &program) {
        top = top.min(arena.plus(wish.limit()));
    }
    if top < program.top {
        let length = Paragraphs(top.0 - program.psp.0);
        let _ = chain_of(kernel, task).resize(program.psp, length, program.psp);
        poke(kernel, far!(task, Task.first_program.top), top);
    }
    if !image.is_exe() && is_8080_code(kernel, Address::running(program.start), image.bytes as u16)
    {
        return Err(Error::NotFor8086);
    }
    kernel.dos_mut().tasks[owner.index()] = task;
    let start = kernel.machine().dos_entry_points().vector(Entry::BEGIN);
    Ok(Image { start, data: task, extra: task, flags: ProgramFlags::empty(), personality: None })
}

fn load_first_program(
    kernel: &mut (impl Dos + MaySleep),
    task: Segment,
    image: &DosImage,
    command: &Command,
) -> super::Result {
    let (name, mut text) = (files::own_record(kernel), [0; 13]);
    spell(&command.dos_name, &mut text);
    kernel
        .memory()
        .write(name, &[Drive(files::drive_code(kernel, command.drive) - 1).letter(), b':']);
    kernel.memory().write(name.plus(2), &text);
    let path = expand_path(kernel, task, name).unwrap_or(name);
    let chain = chain_of(kernel, task);
    let environment = first_environment(kernel, &chain, path)?;
    let program = load_program(kernel, &chain, image, environment)?;
    poke(kernel, far!(task, Task.first_program), program);
    let tail = far!(program.psp, Psp.tail).0;
    poke(kernel, far!(program.psp, Psp.tail_length), command.tail.len() as u8);
    kernel.memory().write(tail, command.tail);
    kernel.memory().set_byte(tail.plus(command.tail.len() as u16), b'\r');
    Ok(())
}

/// Whether a COM file is for the 8080. It would crash on an 8086, so it is refused unless the user
/// has said UNDER DOS.
fn is_8080_code(kernel: &impl Dos, code: Address, length: u16) -> bool {
    let kind = || com_file::kind(length, |at| kernel.memory().byte(code.plus(at)));
    streams::context(kernel).personality != UNDER_DOS && kind() == Some(Kind::EightBit)
}

/// The process's first instruction leads here.
pub(crate) fn begin_dos(kernel: &mut (impl Dos + MaySleep), registers: &mut Registers) {
    let (shell, program) = (dos_task(kernel), peek(kernel, task!(kernel.first_program)));
    let entries = kernel.machine().dos_entry_points();
    // The console's last DOS program may have ended while this one was being loaded.
    if open_bios(kernel, cio::console_number(kernel)).is_err() {
        rtm::end_caller(kernel, Ending::Error);
        return;
    }
    let may_be_cut = peek(kernel, task!(kernel.is_unlimited)) != 0;
    tell_top(kernel, if may_be_cut { program.top } else { peek(kernel, task!(kernel.arena_end)) });
    files::set_error_mode(kernel, ErrorMode::Return);
    cio::take_over_control_keys(kernel);
    poke(kernel, task!(kernel.psp), shell);
    poke(kernel, task!(kernel.switch_character), b'/');
    let breaks = kernel.sysdat().breaking_consoles.wrapping_shr(cio::console_number(kernel).into());
    poke(kernel, task!(kernel.checks_break), breaks & 1);
    link_residents(kernel);
    make_psp(kernel, shell, shell.plus(Psp::LENGTH), program.environment);
    let own = [Entry::FINISH, Entry::BREAK, Entry::ERROR].map(|it| entries.vector(it));
    kernel.memory().put(EXIT_VECTORS, &own);
    open_standard_handles(kernel, shell);
    (registers.ss, registers.sp.word) = (shell, Task::STACK_TOP);
    push_frame(kernel, registers, own[0], 0);
    let version = DosSettings { version: program.version, ..Default::default() };
    parse_tail(kernel, program.psp, version.or(dos_settings(kernel)).version[0] < 3);
    adopt_program(kernel, registers, &program);
    enter_program(kernel, registers, &program);
}

/// The first program has ended, and so does the process.
pub(crate) fn finish_dos(kernel: &mut impl Dos) {
    let [code, exit] = peek(kernel, task!(kernel.return_code)).to_le_bytes();
    rtm::set_exit_code(kernel, code);
    if peek(kernel, task!(kernel.has_residents)) != 0 && !keep_resident(kernel) {
        poke(kernel, task!(kernel.has_residents), 0);
    }
    poke(kernel, task!(kernel.has_finished), 1);
    rtm::end_caller(
        kernel,
        match exit {
            _ if exit == Exit::Break as u8 => Ending::External,
            _ if exit == Exit::CriticalError as u8 => Ending::Error,
            _ => Ending::Normal,
        },
    );
}

/// The process is ending, for whatever reason, or is about to become another program. It
/// still has its memory, its files and its console.
pub(crate) fn leave_dos(kernel: &mut (impl Dos + MaySleep)) {
    let (shell, arena) = (dos_task(kernel), peek(kernel, task!(kernel.arena)));
    let stays =
        peek(kernel, task!(kernel.has_residents)) & peek(kernel, task!(kernel.has_finished)) != 0;
    close_handles(kernel, shell);
    if !streams::context(kernel).is_background() {
        sweep_residents(
            kernel,
            arena..if stays { arena } else { peek(kernel, task!(kernel.arena_end)) },
        );
    }
    more_memory::release_process(kernel, stays);
    // There is no prefix if the process was ended before it began.
    if psp(kernel) != Segment(0) {
        resume_bios(kernel);
        kernel.memory().put(EXIT_VECTORS, &peek(kernel, far!(shell, Psp.vectors)));
    }
    if peek(kernel, task!(kernel.has_finished)) != 0 {
        keep_vectors(kernel, stays);
    }
    let me = kernel.current();
    kernel.dos_mut().tasks[me.index()] = Segment(0);
    close_bios(kernel, cio::console_number(kernel));
}

fn as_load_error(error: DosError) -> Error {
    match error {
        DosError::ENDING => Error::Terminated,
        DosError::NO_MEMORY => Error::NoMemory,
        DosError::ACCESS_DENIED => Error::NotReady,
        _ => Error::BadDosProgram,
    }
}
