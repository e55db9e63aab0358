//! What ends a run from outside: a signal, or the time.

use std::time::Instant;

use crate::signals::Signals;

/// Why the host stopped the command.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    TimeOut,
    Signal(u8),
}

#[derive(Clone, Default)]
pub struct Limits {
    pub signals: Signals,
    pub deadline: Option<Instant>,
}

impl Limits {
    pub fn reached(&self) -> Option<Stop> {
        let is_late = self.deadline.is_some_and(|deadline| Instant::now() >= deadline);
        self.signals.caught().map(Stop::Signal).or(is_late.then_some(Stop::TimeOut))
    }
}
