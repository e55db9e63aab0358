//! Ctrl+Alt+Del, which saves what the cache holds before the machine restarts.
//!
//! The key only sets a mark, since events cannot wait for a disk. The next process to leave the
//! kernel while the file system is free does the work.

use super::turns::Job;
use crate::Kernel;
use crate::machine::Machine;

impl<X: Machine> Kernel<X> {
    /// A second press does not wait for the disks.
    pub(crate) fn begin_reboot(&mut self) {
        if core::mem::replace(&mut self.sup.rebooting, true) {
            self.machine.reboot();
        }
        self.attention = true;
    }

    /// If data cannot be saved, the user hears of it once, and can put that right.
    #[inline(never)]
    pub(crate) fn flush_and_reboot(&mut self) {
        if self.files.is_none() {
            return;
        }
        match self.run_job(Job::Flush) {
            Err(failure) if !core::mem::replace(&mut self.sup.restart_refused, true) => {
                self.sup.rebooting = false;
                let console = self.keyboard_console();
                self.post(console, b"\r\nCannot save data on ");
                self.post(console, &[failure.drive.letter()]);
                self.post(console, b":. Ctrl+Alt+Del again restarts anyway.\r\n");
            }
            _ => self.machine.reboot(),
        }
    }
}
