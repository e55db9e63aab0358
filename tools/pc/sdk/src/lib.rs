//! The runtime for CMD programs written in Rust. `docs/programming.md` is the guide.
//!
//! A program is a module with a `main` function and a [`program!`] line.
#![no_std]
#![deny(unsafe_code)]
#![cfg_attr(target_pointer_width = "16", feature(ffi_const))]

pub mod arguments;
mod call_error;
pub mod catalog;
#[allow(unsafe_code)]
pub mod console;
pub mod directory;
pub mod drive;
pub mod file;
mod file_error;
pub mod memory;
mod names;
pub mod pager;
#[allow(unsafe_code)]
mod panic;
pub mod path;
pub mod process;
#[allow(unsafe_code)]
mod processor;
pub mod queue;
pub mod quotes;
pub mod raw;
pub mod records;
pub mod replace;
pub mod scanner;
pub mod serial;
pub mod show;
pub mod sorter;
pub mod stream;
pub mod system;
pub mod time;
pub mod variables;
pub mod window;

pub use arguments::Arguments;
pub use process::OrFail;
pub use quartet_abi as abi;
#[doc(hidden)]
pub use zerocopy::FromZeros;

/// Makes the enclosing module a program: the linker writes MODULE.CMD. `main` is a
/// `fn(Arguments)`, and the program succeeds if it returns.
#[macro_export]
macro_rules! program {
    ($main:path) => {
        // The linker looks for this name, and the static keeps the optimiser from dropping it.
        extern "C" fn quartet_program() -> ! {
            $main($crate::Arguments::of_program(&mut [0; _]));
            $crate::process::exit(0)
        }
        #[used]
        static QUARTET_PROGRAM: extern "C" fn() -> ! = quartet_program;
    };
}

/// Puts each value into a [`show::Sink`]: `write!(&mut file, "Line ", 7u16, "\n")`.
#[macro_export]
macro_rules! write {
    ($sink:expr $(, $value:expr)* $(,)?) => {{
        let sink = $sink;
        $($crate::show::Show::show(&$value, sink);)*
    }};
}

/// Shows each value on the console: `print!("Found ", count, " files")`.
#[macro_export]
macro_rules! print {
    ($($value:expr),+ $(,)?) => { $crate::write!(&mut $crate::console::Console $(, $value)+) };
}

/// Like [`print!`], and ends the line.
#[macro_export]
macro_rules! println {
    ($($value:expr),* $(,)?) => {{
        $($crate::print!($value);)*
        $crate::console::end_line()
    }};
}

/// Prints a line and ends the program with a failing return code.
#[macro_export]
macro_rules! fail {
    ($($value:expr),+ $(,)?) => {{
        $crate::print!($($value),+);
        $crate::process::end_line_and_fail()
    }};
}
