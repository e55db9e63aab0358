//! Returns small results in registers.
//!
//! Rust returns a `Result<u16, Error>` through a pointer, as it does whatever is larger than a
//! word. Here such a result is a row of *cells*: two bytes, which are mostly a tag and an error,
//! and one word or two. A variable whose address serves for nothing else becomes such a row too.

use super::builder::Builder;
use crate::llvm::{Function, Module, Opcode, Operation, Typed};
use crate::low::{Address, Base, Bytes, Operand, Width};
use std::collections::HashMap;

pub const CELLS: [(u16, Width); 4] =
    [(0, Width::Byte), (1, Width::Byte), (2, Width::Word), (4, Width::Word)];
pub const BYTE_CELLS: Bytes = 0b11;
pub const MOST_BYTES: u16 = 6;
/// Row N has the address N times this, above the frame's variables, where nothing else is.
const STRIDE: u16 = 8;

/// How many cells a result of so many bytes takes, if it is one of those.
pub fn cells(result_bytes: Option<u32>) -> Option<usize> {
    result_bytes.filter(|bytes| matches!(bytes, 4 | 6)).map(|bytes| bytes as usize / 2 + 1)
}

/// The same for what a call gives through its first argument.
pub fn cells_of_call(call: &Operation, module: &Module) -> Option<usize> {
    match (&call.opcode, call.callee()) {
        (_, Some(name)) => cells(module.result_bytes.get(name).copied()),
        (Opcode::Call { result_bytes, .. }, None) => cells(*result_bytes),
        _ => None,
    }
}

/// The variables that need no memory, with their addresses. The function's own result may be one.
pub fn rows<'a>(function: &Function<'a>, module: &Module<'a>) -> HashMap<&'a str, Operand> {
    let instructions = || function.blocks.iter().flat_map(|block| &block.instructions);
    let own = cells(module.result_bytes.get(function.name).copied());
    let mut rows = Vec::from_iter(own.map(|_| function.parameters[0].1));
    rows.extend(instructions().filter_map(|it| match &it.operation.opcode {
        Opcode::Allocate { kind, alignment: ..=2 }
            if module.types.size(kind) <= MOST_BYTES.into() =>
        {
            it.name
        }
        _ => None,
    }));
    let mut pointers = HashMap::<_, _>::from_iter(rows.iter().map(|&row| (row, row)));
    let mut known = 0;
    while std::mem::replace(&mut known, pointers.len()) < pointers.len() {
        for instruction in instructions().filter(|it| is_field(&it.operation)) {
            let row = instruction.operation.operands[0].local().and_then(|it| pointers.get(it));
            pointers.extend(instruction.name.zip(row.copied()));
        }
    }
    for operation in instructions().map(|it| &it.operation) {
        for (index, operand) in operation.operands.iter().enumerate() {
            if let Some(row) = operand.local().and_then(|it| pointers.get(it))
                && !only_accesses(operation, index, module)
            {
                rows.retain(|it| it != row);
            }
        }
    }
    rows.into_iter().zip((0..).step_by(STRIDE.into()).map(Operand::Variable)).collect()
}

fn is_field(operation: &Operation) -> bool {
    matches!(operation.opcode, Opcode::Element(_))
        && operation.operands[1..].iter().all(|it| it.number().is_some())
}

/// Whether an operation does no more with one of its operands than read or write at a known offset.
fn only_accesses(operation: &Operation, index: usize, module: &Module) -> bool {
    let is_short =
        |length: &Typed| length.number().is_some_and(|it| (1..=MOST_BYTES.into()).contains(&it));
    match (&operation.opcode, operation.callee().unwrap_or("")) {
        (Opcode::Load { is_volatile, .. }, _) => !is_volatile,
        (Opcode::Store { is_volatile }, _) => !is_volatile && index == 1,
        (_, name) if name.starts_with("llvm.lifetime.") => true,
        (_, name) if name.starts_with("llvm.memcpy.") => is_short(&operation.operands[3]),
        _ => is_field(operation) || index == 1 && cells_of_call(operation, module).is_some(),
    }
}

impl Builder<'_> {
    /// The first cell of the row that an address is in, and the offset in that.
    pub fn row_at(&self, address: Address) -> Option<(usize, u16)> {
        let (row, offset) = (address.offset.offset / STRIDE, address.offset.offset % STRIDE);
        let first = usize::from(row) * CELLS.len();
        (address.base == Base::Variables && first < self.cells.len()).then_some((first, offset))
    }

    pub fn read_row(&mut self, (first, offset): (usize, u16), width: Width) -> Operand {
        let cell = CELLS.iter().rposition(|it| it.0 <= offset).unwrap_or(0);
        let contents = self.cells[first + cell];
        match width {
            _ if CELLS[cell] == (offset, width) => contents,
            Width::Byte if CELLS[cell].0 == offset => self.low_byte(contents),
            Width::Byte => self.high_byte(contents),
            Width::Word => {
                let [low, high] = [0, 1].map(|it| self.read_row((first, offset + it), Width::Byte));
                self.pack(low, high)
            }
        }
    }

    pub fn write_row(&mut self, (first, offset): (usize, u16), width: Width, contents: Operand) {
        let cell = CELLS.iter().rposition(|it| it.0 <= offset).unwrap_or(0);
        let start = CELLS[cell].0;
        self.cells[first + cell] = match width {
            _ if CELLS[cell] == (offset, width) => contents,
            Width::Byte => {
                let mut half = |at| match at == offset {
                    true => contents,
                    false => self.read_row((first, at), Width::Byte),
                };
                let (low, high) = (half(start), half(start + 1));
                self.pack(low, high)
            }
            Width::Word => {
                let (low, high) = (self.low_byte(contents), self.high_byte(contents));
                self.write_row((first, offset), Width::Byte, low);
                return self.write_row((first, offset + 1), Width::Byte, high);
            }
        };
    }

    /// At the start and the end of a variable's life.
    pub fn forget_row(&mut self, pointer: Operand) {
        if let Some((first, _)) = self.row_at(self.address(pointer)) {
            self.cells[first..][..CELLS.len()].fill(Operand::Undefined);
        }
    }
}
