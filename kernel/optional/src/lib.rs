//! Optional code: what a machine without extended memory leaves on the disk until it is needed.
//!
//! It comes in parts, each with a module here. The linker makes a function optional only if every
//! way to it passes through a part's `run`, which refuses while that part is absent. So absent code
//! cannot be reached. A call that lacks its `run` makes the code essential, and [`module!`] has the
//! build say so.
#![no_std]
#![forbid(unsafe_code)]

use core::sync::atomic::{AtomicU16, Ordering};
use quartet_abi::bytecode::MOST_PARTS;

/// A set of parts, with a bit for each.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Parts(pub u16);

impl Parts {
    pub const NONE: Parts = Parts(0);
    pub const ALL: Parts = Parts(u16::MAX);

    pub const fn only(number: usize) -> Parts {
        assert!(number < MOST_PARTS);
        Parts(1 << number)
    }

    pub const fn and(self, others: Parts) -> Parts {
        Parts(self.0 | others.0)
    }

    pub const fn has_any(self, others: Parts) -> bool {
        self.0 & others.0 != 0
    }
}

/// The part that all others build on.
mod shared {
    pub const PART: crate::Parts = crate::Parts::only(0);
}

macro_rules! parts {
    ($($(#[$about:meta])* $name:ident = $number:literal on $($base:ident)&+,)*) => {
        /// Each part's name, and what it needs. What several parts lead to lies in the last that they
        /// all need.
        pub const ALL: &[(&str, Parts)] =
            &[("shared", shared::PART), $((stringify!($name), $name::PART),)*];

        $($(#[$about])*
        pub mod $name {
            use quartet_abi::{Error, Result};

            pub const NUMBER: usize = $number;
            /// With those that it builds on.
            pub const PART: crate::Parts = crate::Parts::only(NUMBER)$(.and(crate::$base::PART))+;

            /// Does `work`, unless the part is absent. Once that is loaded, it stays.
            ///
            /// The kernel is handed over as `context`, and not captured. Its address is then stored
            /// nowhere, and the compiler drops that argument from every function on the way here.
            pub fn run<C, R>(context: &mut C, work: impl FnOnce(&mut C) -> R) -> Option<R> {
                match crate::absent().has_any(PART) {
                    true => None,
                    false => Some(crate::enter::<$number, C, R>(context, work)),
                }
            }

            /// The same for work that can fail. The error for absent code asks for the system disk.
            pub fn try_run<C, T>(
                context: &mut C,
                work: impl FnOnce(&mut C) -> Result<T>,
            ) -> Result<T> {
                run(context, work).unwrap_or(Err(Error::NoSystemFile))
            }
        })*
    };
}

// They are loaded in this order.
parts! {
    /// The calls that few CP/M programs make, RSXs, and Concurrent's inner tables.
    rare_cpm = 1 on shared,
    /// Hard disks, the RAM disk, S_DISK, and the notes that make large disks quick.
    disks = 2 on shared,
    /// Consoles on serial lines.
    serial = 3 on shared,
    /// Redirection to and from files.
    redirection = 4 on shared,
    /// What every DOS program needs.
    dos = 5 on shared,
    /// The file system's work for F_DOS and for DOS's drivers.
    handles = 6 on shared,
    /// BAT files, and the variables that SET changes.
    batch = 7 on shared,
    /// The call trace.
    trace = 8 on shared,
    /// The link to a host.
    host = 9 on serial & disks,
    /// The mouse.
    mouse = 10 on dos,
    /// DOS's inner tables, and the calls that few of its programs make.
    rare_dos = 11 on dos,
    /// The blocks of extended memory and of the swap file, for the next three.
    outer = 12 on shared,
    /// Putting programs aside.
    swapping = 13 on outer,
    /// The print spooler.
    spooler = 14 on outer,
    /// EMS and XMS.
    more_memory = 15 on dos & outer,
}

/// The loader leaves a copy of so many parts in free memory. They need no disk for as long as no
/// program has overwritten that.
pub const LEFT_IN_MEMORY: usize = redirection::NUMBER + 1;

static ABSENT: AtomicU16 = AtomicU16::new(0);

pub fn absent() -> Parts {
    Parts(ABSENT.load(Ordering::Acquire))
}

/// For the pager alone.
pub fn set_absent(parts: Parts) {
    ABSENT.store(parts.0, Ordering::Release);
}

/// The linker knows this by its name. With `work` inside it, it is the first function of a part.
#[inline(never)]
fn enter<const PART: usize, C, R>(context: &mut C, work: impl FnOnce(&mut C) -> R) -> R {
    work(context)
}

/// Declares this crate or module optional, with all modules in it. The build fails if more than
/// `essential_bytes` of its code can be reached without a part's `run`.
#[macro_export]
macro_rules! module {
    (essential_bytes = $bytes:expr) => {
        /// The linker reads its length, and leaves it out. An empty one would have none to read.
        #[used]
        static ESSENTIAL_BYTES_LIMIT: [u8; $bytes + 1] = [0; _];
    };
}
