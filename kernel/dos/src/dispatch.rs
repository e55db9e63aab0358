//! From an interrupt to its handler, and from the handler's result to registers and flags.

use crate::bios::hooks::run_hooks;
use crate::bios::table::resume_bios;
use crate::bios::terminal::write_dos_console;
use crate::characters::{character_call, look_for_break};
use crate::command::{Outside, run_outside};
use crate::error::DosError;
use crate::files::dos_file_call;
use crate::files::drives::transfer_sectors;
use crate::files::handles::why_not_loaded;
use crate::handlers::{
    after_break_handler, after_error_handler, ask_about_error, run_break_handler, run_error_handler,
};
use crate::memory::{allocate_block, allocation_strategy, chain, resize_block};
use crate::process::{
    Exit, copy_psp, end_old_program, end_program, make_child_psp, note_stack, push_frame,
    stay_resident,
};
use crate::spawn::exec_call;
use crate::start::{begin_dos, finish_dos};
use crate::state::{peek, poke, psp, task};
use crate::system::country::{characters_in_use, country_call, extended_country};
use crate::system::multiplex::multiplex;
use crate::system::tables;
use crate::system::{
    clock_call, extended_error, get_lists, get_version, server_call, switch_call, verify_call,
};
use crate::{Dos, Result, quick};
use quartet_abi::dos_calls::int21;
use quartet_abi::error::FAILURE;
use quartet_abi::psp::BlockHeader;
use quartet_abi::trace::{DOS_VECTOR, LACKING};
use quartet_abi::{FarPtr, Paragraphs, Segment};
use quartet_machine::Registers;
use quartet_machine::disk::Direction;
use quartet_machine::frame::{self, CARRY, VECTOR_BYTES};
use quartet_machine::pc::Pc;
use quartet_optional::rare_dos;
use rtm::MaySleep;

/// DOS's interrupts other than 21h.
pub(crate) const END: u8 = 0x20;
const READ_SECTORS: u8 = 0x25;
const WRITE_SECTORS: u8 = 0x26;
const STAY_RESIDENT: u8 = 0x27;
pub(crate) const WRITE_CHARACTER: u8 = 0x29;
/// The way into the first COMMAND, for a line that is to change its variables.
pub(crate) const COMMAND_LINE: u8 = 0x2e;
pub(crate) const MULTIPLEX: u8 = 0x2f;

/// In AH, a call of Windows 95 that takes a long name.
const LONG_NAME_CALL: u8 = 0x71;

/// The numbers with which the layer's own stubs enter the kernel, in place of an interrupt's.
pub(super) struct Entry;

impl Entry {
    /// The first program's vector 22h.
    pub const FINISH: u8 = 0x22;
    /// The handlers of a program that has none of its own.
    pub const BREAK: u8 = 0x23;
    pub const ERROR: u8 = 0x24;
    /// A program's handler has returned.
    const AFTER_BREAK: u8 = 0x2b;
    const AFTER_ERROR: u8 = 0x2c;
    pub const BEGIN: u8 = 0x2d;
    /// INT 21h, while a trace is on.
    const TRACED: u8 = 0x30;
}

/// The address of an interrupt vector. After a sleep it may hold another console's, until
/// `resume_bios` is called.
pub(crate) const fn vector_place(number: u8) -> FarPtr {
    Segment(0).at(number as u16 * VECTOR_BYTES)
}

pub(crate) fn serve_dos_interrupt(
    kernel: &mut (impl Dos + MaySleep),
    registers: &mut Registers,
    vector: u8,
) {
    let start = rtm::counted_ticks(kernel);
    let (function, bx) = (registers.ax.high(), registers.bx.word);
    if kernel.dos().table_count != 0 {
        rare_dos::run(kernel, |kernel| tables::before_call(kernel, vector, function));
    }
    let makes_call = match vector {
        DOS_VECTOR | WRITE_CHARACTER if quick::dos_call(kernel, registers, vector) => false,
        DOS_VECTOR => true,
        Entry::AFTER_BREAK => after_break_handler(kernel, registers),
        Entry::AFTER_ERROR => after_error_handler(kernel, registers),
        _ => {
            serve_lesser_interrupt(kernel, registers, vector);
            false
        }
    };
    if makes_call {
        dos_call(kernel, registers);
    }
    if vector == Entry::AFTER_ERROR {
        poke(kernel, task!(kernel.ignored_errors), 0);
    }
    if kernel.dos().table_count != 0 {
        rare_dos::run(kernel, |kernel| tables::after_call(kernel, vector, function, bx));
    }
    // A program that idles in its calls, as Microsoft's QBX does, is in the kernel at every tick.
    // Its handlers must therefore run from here.
    if rtm::counted_ticks(kernel) != start {
        kernel.before_return();
        run_hooks(kernel, registers);
    }
}

fn serve_lesser_interrupt(
    kernel: &mut (impl Dos + MaySleep),
    registers: &mut Registers,
    vector: u8,
) {
    match vector {
        END => end_old_program(kernel, registers),
        Entry::BREAK => end_program(kernel, registers, Exit::Break, 0),
        Entry::ERROR => ask_about_error(kernel, registers),
        STAY_RESIDENT => {
            stay_resident(kernel, registers, Paragraphs::holding(registers.dx.word.into()), 0)
        }
        // It goes to the screen, whatever is redirected.
        WRITE_CHARACTER if !streams::context(kernel).is_background() => {
            _ = write_dos_console(kernel, &[registers.ax.low()])
        }
        COMMAND_LINE => {
            let ran = run_outside(kernel, Outside::Line, registers.in_ds(registers.si.word));
            registers.ax.word = if ran.is_ok() { 0 } else { u16::MAX };
        }
        MULTIPLEX => multiplex(kernel, registers),
        READ_SECTORS | WRITE_SECTORS => {
            // The caller's flags stay on its stack.
            let flags = kernel.memory().word(registers.stack().plus(frame::FLAGS));
            let back = kernel.memory().get(registers.stack());
            registers.sp.word = registers.sp.word.wrapping_add(frame::FLAGS);
            push_frame(kernel, registers, back, flags);
            let direction = if vector == READ_SECTORS { Direction::Read } else { Direction::Write };
            let is_done = transfer_sectors(kernel, registers, direction);
            set_program_flag(kernel, registers, CARRY, !is_done);
        }
        Entry::TRACED => {
            kernel.begin_trace(registers, DOS_VECTOR, registers.ax.high());
            dos_call(kernel, registers);
            kernel.continue_trace(registers);
        }
        Entry::BEGIN => begin_dos(kernel, registers),
        Entry::FINISH => finish_dos(kernel),
        _ => {}
    }
}

/// Changes the flags with which the program will go on.
pub(crate) fn set_program_flag(kernel: &impl Dos, registers: &Registers, flag: u16, is_set: bool) {
    let place = registers.stack().plus(frame::FLAGS);
    let flags = kernel.memory().word(place) & !flag;
    kernel.memory().set_word(place, if is_set { flags | flag } else { flags });
}

fn dos_call(kernel: &mut (impl Dos + MaySleep), registers: &mut Registers) {
    let function = registers.ax.high();
    note_stack(kernel, registers);
    let error = match dos_function(kernel, registers) {
        Ok(()) if answers_by_carry(function) => {
            return set_program_flag(kernel, registers, CARRY, false);
        }
        Ok(()) | Err(DosError::ANSWERED | DosError::ENDING) => return,
        Err(DosError::BREAK) => return run_break_handler(kernel, registers),
        Err(error) => error,
    };
    poke(kernel, task!(kernel.last_error), error.0);
    if error == DosError::BAD_FUNCTION {
        kernel.begin_trace(registers, LACKING, DOS_VECTOR);
    }
    if error.is_critical() {
        run_error_handler(kernel, registers, error);
    } else if error == DosError::SHARING && opens_compatibly(registers) {
        run_error_handler(kernel, registers, DosError::NOT_READY);
    } else {
        report_error(kernel, registers, function, error);
    }
}

fn dos_function(kernel: &mut (impl Dos + MaySleep), registers: &mut Registers) -> Result {
    let (al, dx) = (registers.ax.low(), registers.dx.word);
    let vector = vector_place(al);
    match registers.ax.high() {
        int21::READ_ECHOED..=int21::DISCARD_AND_READ => {
            return character_call(kernel, registers);
        }
        // A handler of INT 23h or a resident program makes these, and expects no interruption.
        int21::BREAK_SWITCH | int21::SET_PSP | int21::GET_PSP_OLD | int21::GET_PSP => {}
        _ if peek(kernel, task!(kernel.checks_break)) != 0 => look_for_break(kernel)?,
        _ => {}
    }
    // These use the vectors, and a Ctrl-S or the trace may have let another console run.
    if let int21::END | int21::SET_VECTOR | int21::COPY_PSP | int21::GET_VECTOR | int21::MAKE_PSP =
        registers.ax.high()
    {
        resume_bios(kernel);
    }
    match registers.ax.high() {
        int21::END => end_old_program(kernel, registers),
        // CP/M's numbers, for which DOS has no use.
        0x18 | 0x1d | 0x1e | 0x20 | 0x61 => registers.ax.set_low(0),
        int21::SET_VECTOR => kernel.memory().put(vector, &registers.argument().pointer()),
        int21::COPY_PSP => copy_psp(kernel, Segment(dx)),
        int21::GET_DATE..=int21::SET_TIME => clock_call(kernel, registers)?,
        int21::GET_VERSION => get_version(kernel, registers),
        int21::STAY_RESIDENT => stay_resident(kernel, registers, Paragraphs(dx), al),
        int21::BREAK_SWITCH | int21::SWITCH_CHARACTER => switch_call(kernel, registers),
        int21::GET_IN_DOS => {
            registers.bx.word = registers.answer_with(kernel.machine().dos_entry_points().in_dos)
        }
        int21::GET_VECTOR => registers.bx.word = registers.answer_with(kernel.memory().get(vector)),
        int21::COUNTRY => country_call(kernel, registers)?,
        int21::ALLOCATE => allocate_block(kernel, registers)?,
        int21::FREE => chain(kernel).set_owner(registers.es, BlockHeader::FREE)?,
        int21::RESIZE => resize_block(kernel, registers)?,
        int21::EXEC => {
            exec_call(kernel, registers).map_err(|it| why_not_loaded(kernel, registers, it))?
        }
        int21::EXIT => end_program(kernel, registers, Exit::Normal, al),
        int21::GET_RETURN_CODE => {
            registers.ax.word = peek(kernel, task!(kernel.return_code));
            poke(kernel, task!(kernel.return_code), 0);
        }
        int21::SET_PSP => poke(kernel, task!(kernel.psp), Segment(registers.bx.word)),
        int21::GET_PSP_OLD | int21::GET_PSP => registers.bx.word = psp(kernel).0,
        int21::GET_LISTS => get_lists(kernel, registers),
        int21::SET_VERIFY | int21::GET_VERIFY => verify_call(kernel, registers),
        int21::SERVER => server_call(kernel, registers)?,
        int21::MAKE_PSP => make_child_psp(kernel, Segment(dx), Segment(registers.si.word)),
        int21::STRATEGY => allocation_strategy(kernel, registers)?,
        int21::GET_ERROR => extended_error(kernel, registers),
        int21::GET_LEAD_BYTES | int21::CODE_PAGE => characters_in_use(kernel, registers)?,
        int21::EXTENDED_COUNTRY => extended_country(kernel, registers)?,
        _ => dos_file_call(kernel, registers)?,
    }
    Ok(())
}

/// Calls from before DOS 2 have no carry flag, and each has its own way to say no.
pub(crate) fn report_error(
    kernel: &mut impl Dos,
    registers: &mut Registers,
    function: u8,
    error: DosError,
) {
    // Programs that try long names fall back to short ones only if the carry flag is set.
    if answers_by_carry(function) || function == LONG_NAME_CALL {
        set_program_flag(kernel, registers, CARRY, true);
    }
    match function {
        _ if function > int21::COMMIT => registers.ax.set_low(0),
        // Programs that are older than sharing know only this answer.
        int21::MKDIR..=int21::MKNEW if matches!(error, DosError::SHARING | DosError::LOCKED) => {
            registers.ax.word = DosError::ACCESS_DENIED.0.into()
        }
        _ if answers_by_carry(function) => registers.ax.word = error.0.into(),
        int21::FCB_READ
        | int21::FCB_WRITE
        | int21::FCB_READ_RANDOM
        | int21::FCB_WRITE_RANDOM
        | int21::FCB_READ_BLOCK
        | int21::FCB_WRITE_BLOCK => registers.ax.set_low(1),
        int21::GET_FREE_SPACE => registers.ax.word = FAILURE,
        _ => registers.ax.set_low(0xff),
    }
}

/// Whether the call opens or creates a file without a sharing mode.
fn opens_compatibly(registers: &Registers) -> bool {
    const SHARING_MODE: u8 = 0x70;
    match registers.ax.high() {
        int21::OPEN => registers.ax.low() & SHARING_MODE == 0,
        function => matches!(function, int21::FCB_OPEN | int21::FCB_CREATE | int21::CREATE),
    }
}

/// Whether a call reports failure in the carry flag, as most from DOS 2 on do.
fn answers_by_carry(function: u8) -> bool {
    matches!(
        function,
        int21::COUNTRY..=int21::EXEC
            | int21::GET_RETURN_CODE..=int21::FIND_NEXT
            | int21::RENAME..=int21::STRATEGY
            | int21::MKTEMP..=int21::TRUE_NAME
            | int21::GET_LEAD_BYTES..=int21::COMMIT
    )
}
