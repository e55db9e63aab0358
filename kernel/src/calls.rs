//! The ways in for a program's calls.
//!
//! Every handler takes the kernel and the caller's registers, and gives AX or an error for CX.
//! `reply` turns that into registers. The table itself is `quartet_abi::call_table`.

use crate::{Kernel, Machine, dos};
use cpm::*;
use quartet_abi::trace::CPM_VECTOR;
use quartet_abi::{Error, FarPtr, Result, Segment, call};
use quartet_machine::Registers;
use quartet_machine::pc::KEYBOARD_SERVICE;
use quartet_optional::rare_cpm;
use rtm::Rtm;
use trace::s_trace;

type Handler<M> = fn(&mut Kernel<M>, &mut Registers) -> Result;

/// Whether a call's handler is optional code.
const fn is_rare(function: u8) -> bool {
    use call::*;
    let is_on_queue = matches!(function, Q_OPEN | Q_READ..=Q_CWRITE);
    // A 386 has memory to spare for the quickest way to a queue.
    is_on_queue && cfg!(target_pointer_width = "16")
        || matches!(
            function,
            DRV_SETRO
                | DRV_ACCESS
                | DRV_FREE
                | F_LOCK
                | F_UNLOCK
                | T_SETTIME
                | T_SETDATE
                | DEV_FLAGALLOC
                ..=DRV_UNLOCK
                    | P_EXEC
                    | S_SETCOUNTRY
                    | DRV_SETLABEL
                    | F_WRITEXFCB
                    | T_SET
                    | F_SETDATE
                    | DEV_POLL
                    | DEV_WAITFLAG
                    | Q_MAKE
                    | Q_DELETE
                    | P_CREATE
                    | C_ASSIGN
                    | P_RPL
                    | A_READBLK
                    | A_WRITEBLK
                    | S_INSPECT
                    | S_PORT
        )
}

macro_rules! handlers {
    ($($number:literal $name:ident $handler:ident $summary:literal;)*) => {
        impl<M: Machine> Kernel<M> {
            const HANDLERS: [Handler<M>; 256] = {
                let mut table: [Handler<M>; 256] = [|_, _| Err(Error::IllegalCall); 256];
                $(table[$number] = $handler;)*
                table
            };

            /// The same, with one way into the optional code for all rare calls.
            const TABLE: [Handler<M>; 256] = {
                let mut table = Self::HANDLERS;
                $(if is_rare($number) {
                    table[$number] = Self::rare_call;
                })*
                table
            };

            fn serve_rare_call(&mut self, registers: &mut Registers) -> Result {
                match registers.cx.low() {
                    $($number if const { is_rare($number) } => $handler(self, registers),)*
                    _ => Err(Error::IllegalCall),
                }
            }
        }
    };
}

quartet_abi::call_table!(handlers);

impl<M: Machine> Kernel<M> {
    /// A program has executed INT 224.
    pub fn call(&mut self, registers: &mut Registers) {
        let handlers = &Self::TABLE;
        let result = handlers[usize::from(registers.cx.low())](self, registers);
        self.reply(registers, result);
    }

    fn rare_call(&mut self, registers: &mut Registers) -> Result {
        need_code(self, rare_cpm::PART)?;
        rare_cpm::try_run(self, |kernel| kernel.serve_rare_call(registers))
    }

    /// A call of a program that has RSXs, is redirected or traced, or runs in the background; or
    /// its last RSX has passed the call on. Tells whether the call table is still to have it.
    pub fn filter_call(&mut self, registers: &mut Registers, is_past_rsxs: bool) -> bool {
        if !is_past_rsxs && exec::enter_rsxs(self, registers) {
            return false;
        }
        if !trace::is_on(self) {
            return self.filter(registers);
        }
        trace::begin_trace(self, registers, CPM_VECTOR, registers.cx.low());
        if self.filter(registers) {
            self.call(registers);
        }
        trace::continue_trace(self, registers);
        self.before_return();
        false
    }

    fn filter(&mut self, registers: &mut Registers) -> bool {
        let Some(result) = cpm::filter(self, registers) else { return true };
        self.reply(registers, result);
        false
    }

    /// A far call to the XIOS entry in SYSDAT. Only AX and BX change.
    pub fn xios_call(&mut self, registers: &mut Registers) {
        let (cx, result) = (registers.cx, cio::xios_function(self, registers));
        self.reply(registers, result);
        registers.cx = cx;
    }

    /// A program has called a service of the BIOS, or its own handler has returned.
    pub fn bios_interrupt(&mut self, registers: &mut Registers, vector: u8) {
        if dos::serves_bios_call(self, registers, vector) {
            return;
        }
        if vector == KEYBOARD_SERVICE {
            let _ = streams::keyboard_service(self, registers);
        }
        self.before_return();
    }

    fn reply(&mut self, registers: &mut Registers, result: Result) {
        match result {
            Ok(value) => {
                (registers.ax.word, registers.bx.word, registers.cx.word) = (value, value, 0)
            }
            Err(error) => registers.fail(error),
        }
        if rtm::needs_attention(self) {
            self.before_return();
        }
    }
}

/// The shell comes through the same table. It runs on its process's kernel stack, so it needs no
/// stub, and gives way to others at each call as a program would at each tick.
impl<M: Machine> shell::Program for Kernel<M> {
    type Memory = M;

    fn memory(&self) -> M {
        self.0.machine
    }

    fn uda(&self) -> Segment {
        self.pd().uda
    }

    /// The number is a constant, so that the build sees which handler a call leads to.
    fn call<const FUNCTION: u8>(&mut self, argument: FarPtr) -> Result<FarPtr> {
        let mut registers = self.begin_shell_call(FUNCTION, argument);
        let is_output = matches!(FUNCTION, call::C_WRITE | call::C_WRITEBLK);
        let is_filtered = is_output || matches!(FUNCTION, call::C_RAWIO | call::C_ATTACH);
        let ax = match is_filtered.then(|| cpm::filter(self, &registers)).flatten() {
            Some(result) => result?,
            None if FUNCTION == call::F_DOS => f_dos_on_files(self, &mut registers)?,
            // Loading code from the depths of a batch file would take more stack.
            None if FUNCTION == call::S_SYSVAR => serve_variable(self, &mut registers)?,
            None if FUNCTION == call::S_SYSDAT => return Ok(rtm::system_segment(self).at(0)),
            None => (const { Self::HANDLERS[FUNCTION as usize] })(self, &mut registers)?,
        };
        Ok(registers.es.at(ax))
    }
}

impl<M: Machine> Kernel<M> {
    fn begin_shell_call(&mut self, function: u8, argument: FarPtr) -> Registers {
        // Until it has attached again its console has no owner, and a Ctrl-C would stop nothing.
        if function != call::C_ATTACH {
            let _ = rtm::checkpoint(self);
        }
        let mut registers = Registers::default();
        registers.cx.word = function.into();
        (registers.ds, registers.dx.word) = (argument.segment, argument.offset);
        registers
    }
}
