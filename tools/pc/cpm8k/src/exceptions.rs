//! Traps, and the handlers that a program sets for them.

use crate::bdos::FAILED;
use crate::machine::Machine;
use crate::memory::HANDLER_RETURN;
use quartet_sdk::abi::process::return_code;
use quartet_sdk::show::Hex;
use quartet_sdk::{print, println};
use quartet_z8000::{Address, Context, SEGMENTED_MODE, SYSTEM_MODE, Stop};
use zerocopy::big_endian::U16;
use zerocopy::{FromBytes, Immutable, IntoBytes};

const EXTENDED_INSTRUCTION: u16 = 1;
const PRIVILEGED_INSTRUCTION: u16 = 8;
const FIRST_SYSTEM_CALL: u16 = 32;
/// SC #255. Only its address tells it from a program's.
const RETURN_INSTRUCTION: U16 = U16::new(0x7fff);

pub type Vectors = [Vector; 48];
pub const NO_HANDLERS: Vectors = [Vector { handler: NO_HANDLER, is_subroutine: false }; _];
const NO_HANDLER: Address = Address::new(0, 0);

#[derive(Clone, Copy)]
pub struct Vector {
    handler: Address,
    /// It was set through the BIOS, which calls it in segmented system mode. One that was set through
    /// the BDOS is entered in the program's own mode.
    is_subroutine: bool,
}

/// The argument of function 61.
#[derive(FromBytes, IntoBytes, Immutable)]
#[repr(C)]
struct ExceptionBlock {
    number: U16,
    new: Address,
    old: Address,
}

impl Machine {
    /// Gives the handler before.
    #[inline(never)]
    pub fn set_vector(&mut self, number: u16, handler: Address, is_subroutine: bool) -> Address {
        let Some(vector) = self.vectors.get_mut(usize::from(number)) else { return NO_HANDLER };
        core::mem::replace(vector, Vector { handler, is_subroutine }).handler
    }

    /// Function 61.
    pub fn set_exception(&mut self, address: Address) -> u16 {
        let mut block: ExceptionBlock = self.get(address);
        if !matches!(block.number.get(), 0..=2 | 8 | 32 | 36..=39) {
            return FAILED;
        }
        block.old = self.set_vector(block.number.get(), self.callers_handler(block.new), false);
        self.put(address, &block);
        0
    }

    pub fn callers_handler(&self, handler: Address) -> Address {
        if handler == NO_HANDLER { handler } else { self.callers(handler) }
    }

    #[inline(never)]
    fn push(&mut self, bytes: &[u8]) {
        let top =
            self.callers(self.processor.address(14)).plus((bytes.len() as u16).wrapping_neg());
        self.processor.set_word(15, top.offset());
        self.put(top, bytes);
    }

    /// Enters the handler, with the program's state on the stack, or ends the program.
    #[inline(never)]
    pub fn trap(&mut self, stop: Stop) {
        let at = self.processor.stopped_at();
        let number = match stop {
            _ if at == HANDLER_RETURN => return self.resume(),
            Stop::SystemCall(number) => FIRST_SYSTEM_CALL + u16::from(number),
            Stop::Extended => EXTENDED_INSTRUCTION,
            Stop::Privileged => PRIVILEGED_INSTRUCTION,
            _ => self.abort(stop),
        };
        let vector = self.vectors.get(usize::from(number)).filter(|it| it.handler != NO_HANDLER);
        let Some(&Vector { handler, is_subroutine }) = vector else {
            if stop != Stop::Extended || self.processor.run_extended().is_err() {
                self.abort(stop);
            }
            return;
        };
        self.processor.jump(at.plus(2));
        let context = self.processor.save();
        let mode = if is_subroutine { SYSTEM_MODE | SEGMENTED_MODE } else { 0 };
        self.processor.set_fcw(context.fcw.get() | mode);
        self.push(context.as_bytes());
        if is_subroutine {
            self.put(HANDLER_RETURN, &RETURN_INSTRUCTION);
            self.push(HANDLER_RETURN.as_bytes());
        }
        self.processor.jump(handler);
    }

    /// A subroutine has returned, and the state is on top of the stack.
    fn resume(&mut self) {
        let top = self.processor.address(14);
        let context: Context = self.get(top);
        self.processor.set_word(15, top.plus(size_of::<Context>() as u16).offset());
        self.processor.restore(&context);
    }

    #[inline(never)]
    fn abort(&mut self, stop: Stop) -> ! {
        let what = match stop {
            Stop::SystemCall(_) => "system call with no handler",
            Stop::Privileged => "privileged instruction",
            _ => "unknown instruction",
        };
        let (at, opcode) = (self.processor.stopped_at(), self.processor.opcode());
        print!("\n", self.name, ": ", what, " (", Hex(opcode.into(), 4), "h) at ");
        println!(Hex(at.segment().into(), 2), ":", Hex(at.offset().into(), 4), "h");
        self.end(return_code::FAILED)
    }
}
