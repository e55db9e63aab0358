//! A code generator for the 8086, which LLVM lacks. It takes the optimised IR of a 16-bit target.
//!
//! | Stage | Module | Gives |
//! |---|---|---|
//! | Reading | `llvm` | LLVM's functions and data |
//! | Lowering | `lower`, `simplify` | The `low` IR: bytes, words and branches |
//! | Allocation | `allocate` | Instructions on AX, BX, CX and DX, and a slot for each value |
//! | Finishing | `machine` | Frames, SI and DI, shared tails, and short forms |
//! | Compression | `bytecode` | Cold code as tokens, and their handlers |
//!
//! `docs/8086.md` has the calling convention, and the reasons.
#![forbid(unsafe_code)]

mod allocate;
mod bytecode;
mod data;
mod endings;
mod graph;
mod llvm;
mod low;
mod lower;
mod machine;
mod module;
mod output;
mod simplify;
mod symbols;

pub use bytecode::PAGE_BYTES;
pub use data::byte_lines;
pub use machine::text::TRAP;
pub use module::Module;
pub use output::{HEADER, Output, Plan, StackUse};
pub use symbols::Symbol;

/// The most that one of `routines.s` has on the stack, with its return address.
const ROUTINE_STACK_BYTES: u32 = 10;
