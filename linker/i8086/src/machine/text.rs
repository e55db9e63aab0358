//! An instruction as GNU `as` reads it in Intel's syntax, and the bytes that it takes.

use super::{Base, Instruction, Memory, Op, Operand, Register};
use crate::low::{Shift, Width};
use crate::symbols::{Constant, Symbols};

/// What a panic in native code calls.
pub const TRAP: &str = "trap_native";

/// With a number, the label of a row that functions share.
pub const ENDING: &str = "ending.";

pub fn lower_case(name: impl std::fmt::Debug) -> String {
    format!("{name:?}").to_lowercase()
}

impl Memory {
    fn text(&self, symbols: &Symbols) -> String {
        let offset = symbols.spell(self.offset);
        let address = match self.base {
            Base::None if self.offset.symbol.is_none() => self.offset.offset.to_string(),
            Base::None => offset,
            Base::Register(register) => format!("{}+{offset}", lower_case(register)),
            Base::Indexed(register) => format!("{}+di+{offset}", lower_case(register)),
            other => unreachable!("{other:?} is not laid out"),
        };
        let segment = match self.base {
            _ if self.is_far => "es:",
            Base::None => "ds:",
            _ => "",
        };
        format!("{} ptr {segment}[{}]", lower_case(self.width), address.replace("+-", "-"))
    }

    /// With the ModR/M byte and any prefix.
    fn bytes(&self) -> u32 {
        let displacement = match self.base {
            Base::None => 2,
            Base::Register(Register::Bp) if self.offset.is_short() => 1,
            _ if self.offset == Constant::default() => 0,
            _ => 2 - u32::from(self.offset.is_short()),
        };
        1 + u32::from(self.is_far) + displacement
    }
}

impl Instruction {
    /// Label N is spelled as `labels` and N.
    pub fn text(&self, symbols: &Symbols, labels: &str) -> String {
        let is_transfer = matches!(self.op, Op::Call { .. } | Op::Routine { .. } | Op::TailCall);
        let spell = |operand| match operand {
            Operand::Word(register) => lower_case(register),
            Operand::Low(register) => lower_case(register).replace('x', "l"),
            Operand::High(register) => lower_case(register).replace('x', "h"),
            Operand::Immediate(constant) if constant.symbol.is_some() && !is_transfer => {
                format!("offset {}", symbols.spell(constant))
            }
            Operand::Immediate(constant) => symbols.spell(constant),
            Operand::Memory(memory) => memory.text(symbols),
        };
        let mnemonic = match self.op {
            Op::Label(label) => return format!("{labels}{label}:"),
            Op::Jump(label) => format!("jmp {labels}{label}"),
            Op::JumpIf(condition, label) => format!("j{} {labels}{label}", lower_case(condition)),
            Op::Arithmetic(op) => lower_case(op),
            Op::Shift(Shift::Left) => "shl".into(),
            Op::Shift(Shift::Right) => "shr".into(),
            Op::Shift(Shift::SignedRight) => "sar".into(),
            Op::Shift(Shift::RotateLeft) => "rol".into(),
            Op::Shift(Shift::RotateRight) => "ror".into(),
            Op::Call { .. } | Op::Routine { .. } => "call".into(),
            Op::TailCall => "jmp".into(),
            Op::CallEnding(number) => format!("call {ENDING}{number}"),
            Op::JumpToEnding(number) => format!("jmp {ENDING}{number}"),
            Op::Return(0) => "ret".into(),
            Op::Return(bytes) => format!("ret {bytes}"),
            Op::Trap => format!("call {TRAP}"),
            other => lower_case(other),
        };
        format!("\t{mnemonic} {}", Vec::from_iter(self.operands().map(spell)).join(", "))
    }

    /// A jump within a function is taken to be short.
    pub fn bytes(&self) -> u32 {
        use Operand::{Immediate, Low, Word};
        let memory = self.operands().find_map(Operand::memory);
        let plain = 1 + memory.map_or(1, |it| it.bytes());
        let width = u32::from(self.first.map_or(Width::Word, Operand::width).bytes());
        let has_ax = self.operands().any(|it| matches!(it, Word(Register::Ax) | Low(Register::Ax)));
        match (self.op, self.first, self.second) {
            (Op::Label(_), ..) => 0,
            (Op::Jump(_) | Op::JumpIf(..), ..) => 2,
            (Op::Trap | Op::Return(1..), ..) | (_, Some(Immediate(_)), None) => 3,
            (Op::In | Op::Out, ..) | (_, None, _) => 1,
            (Op::Push | Op::Pop | Op::Inc | Op::Dec, Some(Word(_)), _) => 1,
            (Op::Xchg, Some(Word(_)), Some(Word(_))) if has_ax => 1,
            (Op::Shift(_) | Op::Rcl | Op::Rcr, ..) => plain,
            (Op::Mov, _, Some(Immediate(_))) => width + if memory.is_some() { plain } else { 1 },
            (Op::Mov, ..) if has_ax && memory.is_some_and(|it| it.base == Base::None) => plain - 1,
            (_, _, Some(Immediate(_))) if has_ax => 1 + width,
            (op, _, Some(Immediate(constant))) if op != Op::Test && constant.is_short() => {
                plain + 1
            }
            (_, _, Some(Immediate(_))) => plain + width,
            _ => plain,
        }
    }
}
