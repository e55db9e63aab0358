//! The 8087.

use quartet_abi::FarPtr;

pub trait Coprocessor {
    fn has_8087(&self) -> bool;

    /// While trapped, an 8087 instruction enters the kernel.
    fn trap_8087(&self, trapped: bool);

    /// Whether there is an 8087, and a processor without that trap.
    fn lacks_8087_trap(&self) -> bool {
        false
    }

    /// Whether its state has changed since `reset_8087`. Asked only where there is no trap.
    fn is_8087_touched(&self) -> bool {
        false
    }

    fn save_8087(&self, to: FarPtr);

    fn restore_8087(&self, from: FarPtr);

    fn reset_8087(&self, control_word: u16);

    /// Clears the exceptions, and tells whether a division by zero or an invalid operation was
    /// among those that the program had unmasked.
    fn take_severe_exception(&self) -> bool;
}
