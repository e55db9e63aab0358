//! Code that runs once. The linker gives it a bank of its own, which is freed afterwards.
//!
//! `start` runs with interrupts off and makes the first shell. That shell calls `finish`, since
//! reading a disk needs a process.
#![no_std]
#![forbid(unsafe_code)]

mod config;
mod keyboards;
mod rsp;
mod setting;

use config::configure;
use jobs::Jobs;
use mem::{Purpose, Spaces};
use quartet_abi::boot::BootInfo;
use quartet_abi::console::VIRTUAL_CONSOLES;
use quartet_abi::process::{Link, Name, PdFlags, Uda, priority};
use quartet_abi::shell::SHELL_BYTES;
use quartet_abi::system::{SysDat, TICKS_PER_SECOND, VERSION};
use quartet_abi::time::{Stamp, Tod};
use quartet_abi::{Paragraphs, Personality, Result, Segment};
use quartet_machine::frame::INTERRUPTS_ON;
use quartet_machine::{
    Clock, Coprocessor, ExtendedMemory, Memory, PRINTERS, ProcessId, Register, Registers, Role,
    SERIAL_PORTS, Start, VectorTable, Vectors,
};
use quartet_text::FileSpec;
use rtm::{FLAGS, MaySleep};

/// 1 January 1980, for a machine without a clock.
const FIRST_DAY: u16 = 731;

/// What start-up needs of the kernel.
pub trait Startup: Jobs + DriverInstaller {
    /// Looks for an order from a host, and gives where it has been put.
    fn read_order(&mut self) -> Option<Segment>
    where
        Self: MaySleep;

    /// Tells whether the order has a command to run.
    fn follow_order(&mut self, order: Segment) -> bool
    where
        Self: MaySleep;
}

/// For the layer that runs DOS device drivers.
pub trait DriverInstaller {
    /// `line` is the driver's path and its arguments. The error is for the user.
    fn install_driver(
        &mut self,
        _line: &[u8],
        _is_fixed: bool,
    ) -> core::result::Result<(), &'static str>
    where
        Self: MaySleep,
    {
        Err("this kernel cannot run DOS drivers")
    }

    /// Takes over the memory of the expanded memory driver that has just been installed.
    fn adopt_board(&mut self) -> core::result::Result<(), &'static str>
    where
        Self: MaySleep,
    {
        Ok(())
    }
}

/// Gives the process to switch to.
pub fn start<K: Startup>(kernel: &mut K, boot: &BootInfo, files: K::Key) -> Result<ProcessId> {
    kernel.regions_mut().set_bounds(boot.free_start, boot.startup_bank);
    let upper = kernel.machine().upper_memory();
    kernel.regions_mut().set_upper_memory(upper);
    rtm::startup_queues(kernel);
    describe_system(kernel, boot)?;
    files::startup_files(kernel, boot, files)?;
    cio::startup_consoles(kernel)?;
    for process in ProcessId::all().rev() {
        files::forget_caller(kernel, process);
        rtm::recycle(kernel, process);
    }
    start_idle(kernel)?;
    start_shell(kernel, 0, priority::STARTUP)?;
    Ok(rtm::choose_first(kernel))
}

fn describe_system(kernel: &mut impl Startup, boot: &BootInfo) -> Result<()> {
    let machine = kernel.machine();
    let entries = machine.entry_points();
    let text = rtm::reserve_system_bytes(kernel, VERSION.len() as u16 + 1)?;
    machine.write(text, VERSION.as_bytes());
    machine.set_byte(text.plus(VERSION.len() as u16), b'$');

    let sysdat = kernel.sysdat_mut();
    (sysdat.supervisor, sysdat.xios) = (entries.supervisor, entries.xios);
    (sysdat.dispatcher, sysdat.far_dispatcher) = (entries.dispatcher, entries.far_dispatcher);
    (sysdat.system_start, sysdat.system_end) = (text.segment, boot.free_start);
    sysdat.most_memory = Paragraphs(boot.memory_top.0 - boot.free_start.0);
    (sysdat.virtual_consoles, sysdat.physical_consoles) = (VIRTUAL_CONSOLES, 1);
    (sysdat.printers, sysdat.printer_blocks, sysdat.character_devices) =
        (PRINTERS, PRINTERS, PRINTERS);
    (sysdat.auxiliary_blocks, sysdat.flag_count) = (SERIAL_PORTS, FLAGS);
    sysdat.ticks_per_second = TICKS_PER_SECOND;
    sysdat.bdos_version = Personality::Concurrent.version();
    sysdat.os_version = sysdat.bdos_version;
    sysdat.owner_8087 = if machine.has_8087() { Link::NONE } else { SysDat::NO_8087 };
    sysdat.vector_8087 = entries.vector_8087;
    let first_day = Tod { stamp: Stamp { day: FIRST_DAY, ..Stamp::default() }, bcd_second: 0 };
    sysdat.clock = machine.read_clock().unwrap_or(first_day);
    sysdat.version_text = text.offset;
    Ok(())
}

fn reserve_system_process(
    kernel: &mut impl Startup,
    role: Role,
    name: Name,
    priority: u8,
) -> Result<ProcessId> {
    let process = exec::reserve_process(kernel, role)?;
    let uda = kernel.regions_mut().allocate_exactly(
        Paragraphs::holding(SHELL_BYTES.into()),
        process,
        Purpose::Uda,
    );
    let uda = uda.inspect_err(|_| exec::discard(kernel, process))?;
    kernel.memory().fill_words(uda.at(0), 0, Uda::BYTES / 2);
    let disk = kernel.sysdat().system_drive;
    let pd = kernel.pd_of_mut(process);
    (pd.name, pd.priority, pd.uda, pd.disk, pd.parent) = (name, priority, uda, disk, Link::NONE);
    pd.flags |= PdFlags::SYSTEM | PdFlags::KEEP | PdFlags::KERNEL;
    Ok(process)
}

/// The idle process is a program like any other, whose stack is its UDA.
fn start_idle(kernel: &mut impl Startup) -> Result<()> {
    let idle = reserve_system_process(kernel, Role::Program, *b"Idle    ", priority::IDLE)?;
    let entry = kernel.machine().entry_points().idle;
    let frame = [entry.offset, entry.segment.0, INTERRUPTS_ON];
    let stack = kernel.pd_of(idle).uda.at(Uda::BYTES - size_of_val(&frame) as u16);
    kernel.memory().put(stack, &frame);
    let mut registers = Registers::default();
    (registers.ss, registers.sp) = (stack.segment, Register::new(stack.offset));
    exec::launch(kernel, idle, Start::Program(&registers, &Vectors::default()));
    Ok(())
}

fn start_shell(kernel: &mut impl Startup, console: u8, priority: u8) -> Result<ProcessId> {
    let mut name = *b"Tmp0    ";
    name[3] += console;
    let shell = reserve_system_process(kernel, Role::Shell, name, priority)?;
    kernel.pd_of_mut(shell).console = console;
    kernel.regions_mut().set_space(shell, Spaces::of(console));
    exec::launch(kernel, shell, Start::Shell);
    Ok(shell)
}

/// Runs in the first shell, ahead of every other process.
pub fn finish(kernel: &mut (impl Startup + MaySleep)) {
    let _ = need_serial_code(kernel);
    cio::say_all(kernel, &[VERSION.as_bytes(), b"\r\n"]);
    files::find_hard_disks(kernel);
    let order = kernel.read_order();
    configure(kernel);
    swap::startup_swapping(kernel);
    for console in 1..kernel.sysdat().consoles {
        if let Err(error) = start_shell(kernel, console, priority::SHELL) {
            exec::explain(kernel, b"shell", error);
        }
    }
    if !order.is_some_and(|order| kernel.follow_order(order)) {
        greet(kernel);
        queue_startup_job(kernel);
    }
    rtm::set_priority(kernel, kernel.current(), priority::SHELL);
}

/// Comes after a serial line has been given a console.
fn need_serial_code(kernel: &mut (impl Startup + MaySleep)) -> Result<()> {
    if !cio::has_serial_consoles(kernel) {
        return Ok(());
    }
    files::need_optional_code(kernel, quartet_optional::serial::PART)
}

fn greet(kernel: &mut (impl Startup + MaySleep)) {
    cio::say(kernel, b"Ctrl+1 to Ctrl+4 switch consoles, and so does Ctrl-] and then 1 to 4");
    cio::say(kernel, b".\r\nHELP lists the commands.\r\n\r\n");
}

/// Runs STARTUP.SUB, if there is one, as if its name had been typed.
fn queue_startup_job(kernel: &mut (impl Startup + MaySleep)) {
    let mut spec = FileSpec::BLANK;
    spec.name.0 = *b"STARTUP SUB";
    if files::open_to_read(kernel, &spec) == Ok(true) {
        files::close_after_reading(kernel);
        jobs::queue_line(kernel, b"STARTUP.SUB\0");
    }
}
