//! Running a command line: finding the program and starting it.

use super::base_page::DEFAULT_DMA;
use super::context::Context;
use super::load::{Image, LoadAs, as_programs_see_it};
use super::parse::{FileSpec, Parser};
use crate::bdos::LOAD_DRIVE;
use crate::machine::Machine;
use crate::machine::processor::{Register, Registers};
use crate::mem::regions::Purpose;
use crate::process_id::ProcessId;
use crate::rtm::create::INITIAL_FLAGS;
use crate::rtm::process::Ending;
use crate::text::split_word;
use crate::{Kernel, Result};
use core::mem::offset_of;
use quartet_abi::cmd::ProgramFlags;
use quartet_abi::fcb::{Fcb, FileName};
use quartet_abi::process::{Link, Name, PdFlags, SecondFlags, Uda, priority};
use quartet_abi::queue::{COMMAND_MESSAGE_BYTES, QueueFlags};
use quartet_abi::shell::MAX_COMMAND;
use quartet_abi::{Error, FarPtr, Paragraphs, Personality, Segment};

pub(crate) type Line = heapless::Vec<u8, MAX_COMMAND>;

const SUBMIT: FileName = FileName(*b"SUBMIT  CMD");

/// A program's UDA is followed by the extension for the 8087, its first stack and a spare
/// paragraph. CP/M-86's SUBMIT takes its first SS for the command processor's segment and sets the
/// byte at 805h there, so that stack ends at 800h.
const TASK_BYTES: u16 = 0x200;
const FIRST_SP: u16 = 0x800;
const FIRST_SS_BELOW_UDA: u16 = (FIRST_SP + 16 - TASK_BYTES) / 16;

/// A command whose file is open.
pub(crate) struct Command<'a> {
    /// With its type, and its attributes as the directory has them.
    pub name: FileName,
    /// As an FCB names it; 0 for the default drive.
    pub drive: u8,
    pub tail: &'a [u8],
    is_rsx: bool,
    is_batch: bool,
    is_dos: bool,
}

fn process_name(name: &FileName) -> Name {
    core::array::from_fn(|index| name.0[index] & 0x7f)
}

/// The directory that a line's first word gives, up to its last backslash, and the rest.
#[inline(never)]
pub(crate) fn split_directory(line: &[u8]) -> (&[u8], &[u8]) {
    let line = line.trim_ascii_start();
    let last = split_word(line).0.iter().rposition(|&it| it == b'\\');
    line.split_at_checked(last.map_or(0, |at| at + 1)).unwrap_or_default()
}

/// The program that a line names, and the tail after it.
#[inline(never)]
pub(super) fn split_command(line: &[u8]) -> Result<(FileSpec, &[u8])> {
    let (directory, line) = split_directory(line);
    let mut parser = Parser::new(line, Personality::Concurrent);
    let mut spec = parser.file_spec();
    if !directory.is_empty() {
        spec.drive = LOAD_DRIVE.code();
    }
    match parser.error {
        Some(error) => Err(error),
        None if line.trim_ascii().is_empty() => Err(Error::NullCommand),
        None if !spec.has_name() || spec.name.is_ambiguous() => Err(Error::IllegalName),
        None => Ok((spec, parser.rest())),
    }
}

impl<X: Machine> Kernel<X> {
    #[inline(never)]
    pub(super) fn open_command<'a>(&mut self, line: &'a [u8]) -> Result<Command<'a>> {
        let user = self.pd().user;
        loop {
            let command = self.find_and_open(line)?;
            if !(command.is_dos || command.is_batch) || self.machine.missing_code().is_none() {
                return Ok(command);
            }
            self.close_after_reading();
            self.pd_mut().user = user;
            self.need_optional_code()?;
        }
    }

    /// A SUB file is run by SUBMIT and an 8-bit program by CPM80, with the whole line as its tail.
    fn find_and_open<'a>(&mut self, line: &'a [u8]) -> Result<Command<'a>> {
        let (mut spec, mut tail) = split_command(line)?;
        if !matches!(
            &*spec.kind(),
            b"   " | b"CMD" | b"COM" | b"EXE" | b"BAT" | b"CPM" | b"SUB" | b"RSX"
        ) {
            return Err(Error::IllegalType);
        }
        let directory = split_directory(line).0;
        if !directory.is_empty() && !self.map_load_drive(directory) {
            return Err(Error::BadOpen);
        }
        let user = self.pd().user;
        self.open_program(&mut spec)?;
        if spec.kind() == b"SUB" {
            self.close_after_reading();
            (spec, tail, self.pd_mut().user) = (FileSpec::BLANK, line, user);
            spec.name = SUBMIT;
            self.open_program(&mut spec)
                .inspect_err(|&error| self.explain(b"submit", error))
                .map_err(|_| Error::NotReady)?;
        } else if self.is_8_bit(&mut spec) {
            (spec, tail) = (self.open_interpreter()?, line);
        }
        let name = self.machine.get(self.own_fcb().plus(offset_of!(Fcb, name) as u16));
        let is_dos = matches!(&*spec.kind(), b"COM" | b"EXE");
        let is_batch = spec.kind() == b"BAT";
        let tail = if is_batch { line } else { tail };
        Ok(Command {
            name,
            drive: spec.drive,
            tail,
            is_batch,
            is_rsx: spec.kind() == b"RSX",
            is_dos,
        })
    }

    /// Starts the command as a child, which gets the caller's console if the caller has it. An
    /// RSX is only loaded.
    #[inline(never)]
    pub(crate) fn start_command(&mut self, line: &[u8]) -> Result<()> {
        if self.send_to_rsp(line)? {
            return Ok(());
        }
        let child = self.reserve_process()?;
        let user = self.pd().user;
        let launched =
            self.open_command(line).and_then(|command| self.start_opened(child, &command));
        self.pd_mut().user = user;
        if launched != Ok(true) {
            self.retire_rsxs(child, None);
            self.discard(child);
        } else if self.context().is_background() {
            self.send_to_background(child);
        } else {
            self.pass_console(Some(child));
        }
        launched.map(drop)
    }

    /// Tells whether the child runs. The output file is touched only when nothing else can fail.
    fn start_opened(&mut self, child: ProcessId, command: &Command) -> Result<bool> {
        if command.is_batch {
            let started = self.start_batch(command.tail);
            self.close_after_reading();
            return started.and(Ok(false));
        }
        if command.is_rsx {
            let loaded = self.load_rsx(self.rtm.current, 0);
            self.close_after_reading();
            self.leave_rsxs(self.rtm.current);
            return loaded.and(Ok(false));
        }
        let uda = self.allocate_task(child);
        let loaded = uda.and_then(|uda| Ok((uda, self.load_command(child, command)?)));
        self.close_after_reading();
        let (uda, image) = loaded?;
        self.begin_output()?;
        self.launch_command(child, uda, command, &image);
        Ok(true)
    }

    #[inline(always)]
    fn load_command(&mut self, owner: ProcessId, command: &Command) -> Result<Image> {
        if command.is_dos {
            self.load_dos(owner, command)
        } else {
            self.load_with_rsxs(owner, LoadAs::Program)
        }
    }

    #[inline(never)]
    fn allocate_task(&mut self, owner: ProcessId) -> Result<Segment> {
        let uda = self.regions.allocate_exactly(
            Paragraphs::holding(TASK_BYTES.into()),
            owner,
            Purpose::Uda,
        )?;
        self.machine.fill_words(uda.at(0), 0, TASK_BYTES / 2);
        self.processes[owner.index()].area_8087 = Some(uda.at(Uda::BYTES));
        Ok(uda)
    }

    #[inline(never)]
    fn launch_command(&mut self, child: ProcessId, at: Segment, command: &Command, image: &Image) {
        let pd = self.pd_of_mut(child);
        (pd.priority, pd.uda) = (priority::PROGRAM, at);
        let stack = self.set_up_program(child, command, image);
        let mut uda = Uda::default();
        (uda.ss, uda.sp, uda.es, uda.dma_offset) =
            (stack.segment, stack.offset, image.extra, DEFAULT_DMA);
        if image.flags.contains(ProgramFlags::SUSPEND) {
            // It enters by returning from a call, on whose way out it is held while it is hidden.
            let (entry, start) = (self.public.sysdat.supervisor, image.start);
            let frame = [entry.offset, entry.segment.0, 0, start.offset, start.segment.0];
            uda.sp -= size_of_val(&start) as u16;
            (uda.cs, uda.cx) = (entry.segment, quartet_abi::call::P_DISPATCH.into());
            self.machine.put(uda.ss.at(uda.sp), &frame);
        }
        let context = Context { personality: 0, ..self.context() };
        let is_traced = self.trace_level() != quartet_abi::trace::level::OFF;
        if context != Context::default()
            || is_traced
            || self.has_job_input()
            || self.has_rsxs(child)
        {
            uda.call_vectors[0] = self.machine.entry_points().filtered_call;
        }
        self.machine.put(at.at(0), &uda);
        self.launch_from_uda(child, image.start.segment, image.data);
    }

    /// Readies a process to enter `image` on the stack after its UDA, and gives that stack.
    #[inline(never)]
    fn set_up_program(&mut self, process: ProcessId, command: &Command, image: &Image) -> FarPtr {
        let wants_8087 =
            image.flags.intersects(ProgramFlags::NEEDS_8087 | ProgramFlags::MAY_USE_8087);
        let has_8087 = self.machine.has_8087();
        let pd = self.pd_of_mut(process);
        pd.name = process_name(&command.name);
        pd.second_flags.set(SecondFlags::SUSPEND, image.flags.contains(ProgramFlags::SUSPEND));
        pd.flags.set(PdFlags::USES_8087, wants_8087 && has_8087);
        let stack_segment = Segment(pd.uda.0.wrapping_sub(FIRST_SS_BELOW_UDA));
        let chosen = Personality::from_code(self.context().personality);
        let state = &mut self.processes[process.index()];
        if let Some(personality) = chosen.or(image.personality) {
            state.caller.personality = personality;
        }
        state.reset_modes();
        state.caller.dma = image.data.at(DEFAULT_DMA);
        state.caller.compatibility = (command.name.attributes().bits() >> 3) as u8 & 0xf0;
        if !command.is_dos {
            self.write_arguments(image.data, command);
        }

        let exit = self.machine.entry_points().terminate;
        let frame =
            [image.start.offset, image.start.segment.0, INITIAL_FLAGS, exit.offset, exit.segment.0];
        let stack = stack_segment.at(FIRST_SP - size_of_val(&frame) as u16);
        self.machine.put(stack, &frame);
        stack
    }

    fn pass_console(&mut self, to: Option<ProcessId>) {
        if to.is_some() && self.cio.owner(self.my_console()) == Some(self.rtm.current) {
            self.give(self.my_console(), to);
        }
    }

    /// If the command is an RSP's, sends it the tail and gives the console to its namesake.
    #[inline(never)]
    fn send_to_rsp(&mut self, line: &[u8]) -> Result<bool> {
        let (mut spec, tail) = split_command(line)?;
        let name = process_name(&spec.name);
        let Ok(queue) = self.find_queue(&name) else { return Ok(false) };
        if spec.drive != 0
            || spec.kind() != b"   "
            || !self.qd(queue).flags.contains(QueueFlags::RSP)
        {
            return Ok(false);
        }
        if self.qd(queue).message_length != COMMAND_MESSAGE_BYTES {
            return Err(Error::NoSuchQueue);
        }
        let message = self.pd().uda.at(size_of::<Uda>() as u16);
        self.machine.fill_words(message, 0, COMMAND_MESSAGE_BYTES.div_ceil(2));
        self.machine.set_word(message, self.rtm.current.link().0);
        self.write_upper_case(message.plus(2), tail);
        self.try_write(queue, message)?;
        self.pass_console(self.find_process(Link::NONE, &name, None));
        Ok(true)
    }

    /// The zero-ended line at `from`, if it is not too long.
    pub(crate) fn fetch_line<'a>(
        &self,
        from: FarPtr,
        buffer: &'a mut [u8; MAX_COMMAND + 1],
    ) -> Result<&'a [u8]> {
        self.machine.read(from, buffer);
        let length = buffer.iter().position(|&it| matches!(it, 0 | b'\r' | b'\n'));
        Ok(&buffer[..length.ok_or(Error::IllegalName)?])
    }

    pub(crate) fn p_cli(&mut self, registers: &mut Registers) -> Result {
        let mut buffer = [0; MAX_COMMAND + 1];
        let line = self.fetch_line(registers.argument().plus(1), &mut buffer)?;
        self.start_command(line).map_err(as_programs_see_it)?;
        Ok(0)
    }

    /// Once the file is open there is no way back, so a later failure ends the caller.
    pub(crate) fn p_chain(&mut self, registers: &mut Registers) -> Result {
        let mut buffer = [0; MAX_COMMAND + 1];
        let line = self.fetch_line(self.process().caller.dma, &mut buffer)?;
        let user = self.pd().user;
        let chained = self.open_command(line).map_err(as_programs_see_it).and_then(|command| {
            if command.is_batch {
                self.close_after_reading();
                return Err(Error::IllegalType);
            }
            self.replace_program(&command, registers).map_err(|error| {
                self.explain(split_word(line).0, error);
                self.end_caller(Ending::Error)
            })
        });
        self.pd_mut().user = user;
        chained
    }

    fn replace_program(&mut self, command: &Command, registers: &mut Registers) -> Result {
        let (me, old_uda) = (self.rtm.current, self.pd().uda);
        if self.process().dos != Segment(0) {
            self.leave_dos();
        }
        self.release_8087();
        self.free_all_but_uda();
        self.retire_rsxs(me, Some(me));
        let uda = self.allocate_task(me)?;
        self.machine.copy(old_uda.at(0), uda.at(0), Uda::BYTES);
        self.pd_mut().uda = uda;
        self.free_memory_of(me, |it| it.start != uda && it.purpose != Purpose::Stack);
        let image = self.load_command(me, command)?;
        if self.has_rsxs(me) {
            self.filter_own_calls();
        }
        if !self.close_files() {
            return Err(Error::NotReady);
        }
        let stack = self.set_up_program(me, command, &image);
        *registers = Registers::default();
        (registers.ss, registers.sp) = (stack.segment, Register::new(stack.offset));
        (registers.ds, registers.es) = (image.data, image.extra);
        self.attention = true;
        Ok(0)
    }
}
