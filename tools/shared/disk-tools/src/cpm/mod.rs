//! CP/M file systems.

mod check;
mod create;
mod layout;

pub use check::{Keys, Workspace, check};
pub(crate) use create::create;
pub use layout::Layout;
