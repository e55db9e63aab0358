//! The 8086 kernel's stacks, and what its hand-written routines put on them.

pub use crate::stack_table::{ROUTINES, SPILLS, STACKS, SWITCH, unpaged_roots};
