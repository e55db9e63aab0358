//! The way into the file system, and what its errors do.
//!
//! One process at a time takes the file system out of the kernel and works in it without the
//! kernel's baton, as preemptible as a program. A slow disk therefore holds up only those who
//! want a disk.

use crate::bdos::{Caller, Failure, FileCall, FileError, Reply};
use crate::cio::key::{Key, control};
use crate::kernel::Files;
use crate::machine::Machine;
use crate::machine::processor::Registers;
use crate::process_id::ProcessId;
use crate::rtm::process::Ending;
use crate::rtm::scheduler::Wait;
use crate::{Kernel, Result};
use quartet_abi::error::FAILURE;
use quartet_abi::fcb::{Fcb, FileName};
use quartet_abi::file_error::Fault;
use quartet_abi::system::SysDat;
use quartet_abi::{Drive, FarPtr, Personality, User, call};

/// What a physical or extended error does.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum ErrorMode {
    #[default]
    DisplayAndEnd,
    Return,
    DisplayAndReturn,
}

#[derive(Clone, Copy)]
enum Job {
    Call(FileCall, FarPtr),
    EndProcess,
    Flush,
    FindHardDisks,
    DiskInserted(Drive),
}

pub(crate) type Outcome = core::result::Result<Reply, Failure>;

/// The file of commands that SUBMIT leaves for the shell.
pub(crate) const SUBMIT_FILE: FileName = FileName(*b"$$$     SUB");
const DONE: Outcome = Ok(Reply { ax: 0, es: None });

macro_rules! file_calls {
    ($($handler:ident $function:ident,)*) => {
        impl<X: Machine> Kernel<X> {$(
            pub(crate) fn $handler(&mut self, registers: &mut Registers) -> Result {
                self.file_call(registers, FileCall::$function)
            }
        )*}
    };
}

file_calls! {
    f_open FOpen, f_close FClose, f_sfirst FSfirst, f_snext FSnext, f_delete FDelete,
    f_rename FRename, f_attrib FAttrib, f_readrand FReadrand, f_writerand FWriterand, f_size FSize,
    f_randrec FRandrec, f_writezf FWritezf, f_lock FLock, f_unlock FUnlock, f_truncate FTruncate,
    f_timedate FTimedate, f_writexfcb FWritexfcb, f_setdate FSetdate, drv_allreset DrvAllreset,
    drv_set DrvSet, drv_loginvec DrvLoginvec, drv_allocvec DrvAllocvec, drv_setro DrvSetro,
    drv_rovec DrvRovec, drv_dpb DrvDpb, drv_reset DrvReset, drv_access DrvAccess, drv_free DrvFree,
    drv_space DrvSpace, drv_flush DrvFlush, drv_lock DrvLock, drv_unlock DrvUnlock,
    drv_setlabel DrvSetlabel, drv_getlabel DrvGetlabel,
}

impl<X: Machine> Kernel<X> {
    /// Waits for the file system, lending the caller's priority to the process that has it.
    #[inline(never)]
    pub(crate) fn take_files(&mut self) -> &'static mut Files<X> {
        loop {
            if let Some(files) = self.files.take() {
                self.sup.disk_holder = self.rtm.current;
                if !self.another_holds_mx_disk() || self.sup.rebooting {
                    return files;
                }
                self.return_files(files);
                self.sleep_deaf(Wait::Poll);
                continue;
            }
            let (holder, mine) = (self.sup.disk_holder, self.pd().priority);
            let theirs = self.pd_of(holder).priority;
            if mine < theirs {
                self.sup.holder_priority.get_or_insert(theirs);
                self.set_priority(holder, mine);
            }
            self.sleep_deaf(Wait::Disk);
        }
    }

    #[inline(never)]
    pub(crate) fn return_files(&mut self, files: &'static mut Files<X>) {
        self.public.sysdat.open_drives = files.open_drives();
        self.files = Some(files);
        self.attention |= self.sup.rebooting;
        if let Some(waiter) = self.first_waiter(Wait::Disk) {
            self.wake(waiter);
            match self.sup.holder_priority.take() {
                Some(own) if self.process().ending.is_none() => {
                    self.set_priority(self.rtm.current, own)
                }
                _ => self.take_turns(),
            }
            self.reschedule();
        }
    }

    /// The caller as the file system knows it. Programs may have changed their descriptor.
    #[inline(always)]
    fn update_caller(&mut self) -> &mut Caller {
        let (drive, user) = (Drive(self.pd().disk), User(self.pd().user % User::COUNT));
        let now = self.public.sysdat.clock.stamp;
        let caller = &mut self.process_mut().caller;
        (caller.drive, caller.user, caller.now) = (drive, user, now);
        caller
    }

    #[inline(never)]
    fn run_job(&mut self, job: Job) -> Outcome {
        let files = self.take_files();
        let mut caller = *self.update_caller();
        let mut outcome = DONE;
        let machine = self.machine;
        machine.run_preemptibly(self, || match job {
            Job::Call(function, argument) => outcome = files.call(&mut caller, function, argument),
            Job::EndProcess => outcome = files.end_process(&caller).and(DONE),
            Job::Flush => files.flush_all(),
            Job::FindHardDisks => files.find_hard_disks(),
            Job::DiskInserted(drive) => files.disk_inserted(drive),
        });
        self.process_mut().caller = caller;
        self.pd_mut().disk = caller.drive.0;
        self.return_files(files);
        outcome
    }

    pub(crate) fn ask_files(&mut self, function: FileCall, argument: FarPtr) -> Outcome {
        loop {
            match self.run_job(Job::Call(function, argument)) {
                Err(Failure { error: FileError::Fault(Fault::OtherDiskIn), drive, .. })
                    if self.ask_for_disk(drive) =>
                {
                    let _ = self.run_job(Job::DiskInserted(drive));
                }
                outcome => return outcome,
            }
        }
    }

    /// False if the user declines with Ctrl-C, or the process is being ended.
    #[cold]
    #[inline(never)]
    fn ask_for_disk(&mut self, drive: Drive) -> bool {
        if self.attach(self.my_console()).is_err() {
            return false;
        }
        // Posted, since this lies under every file call, and `say` takes much more stack.
        self.post(self.console_number(), b"\r\nInsert the disk for ");
        self.post(self.console_number(), &[drive.letter()]);
        self.post(self.console_number(), b": and press a key.\r\n");
        self.user_goes_on()
    }

    /// Waits for a key, and tells whether it was another than Ctrl-C.
    #[inline(always)]
    fn user_goes_on(&mut self) -> bool {
        self.read_key(self.console_number()).is_ok_and(|key| key != Key::of(control(b'C')))
    }

    /// Reads the partition tables at start-up. The caller moves to the drive that it booted from.
    #[inline(always)]
    pub(crate) fn find_hard_disks(&mut self) {
        let _ = self.run_job(Job::FindHardDisks);
        self.follow_boot_drive();
        self.pd_mut().disk = self.public.sysdat.boot_drive;
    }

    /// The letter of the partition that the system came from can change with the tables.
    fn follow_boot_drive(&mut self) {
        let files = self.take_files();
        let (unit, start) = self.sup.boot_place;
        let now = files.drive_at(unit, start).unwrap_or_default().0;
        self.return_files(files);
        let SysDat { boot_drive, system_drive, temporary_drive, .. } = &mut self.public.sysdat;
        let before = core::mem::replace(boot_drive, now);
        for drive in [system_drive, temporary_drive] {
            if *drive == before {
                *drive = now;
            }
        }
    }

    pub(crate) fn s_disk(&mut self, registers: &mut Registers) -> Result {
        let answer = self.file_call(registers, FileCall::SDisk);
        self.follow_boot_drive();
        answer
    }

    #[inline(never)]
    fn file_call(&mut self, registers: &mut Registers, function: FileCall) -> Result {
        let mode = self.process().error_mode;
        let failure = loop {
            let failure = match self.ask_files(function, registers.argument()) {
                Ok(Reply { ax, es }) => {
                    registers.es = es.unwrap_or(registers.es);
                    return Ok(ax);
                }
                Err(failure) => failure,
            };
            if mode != ErrorMode::Return {
                self.report_failure(&failure, registers.cx.low());
            }
            if mode != ErrorMode::DisplayAndEnd || !self.await_right_disk(&failure) {
                break failure;
            }
        };
        match (failure.error, function) {
            (FileError::Denied(_), _) => Ok(0xff),
            _ if mode == ErrorMode::DisplayAndEnd => Err(self.end_caller(Ending::Error)),
            (_, FileCall::DrvDpb | FileCall::DrvAllocvec) => Ok(FAILURE),
            (error, _) => Ok(u16::from_le_bytes([0xff, error.code()])),
        }
    }

    /// Ending a program now would lose data that is only waiting for its disk, so the user gets
    /// the chance to put that back. Tells whether to try again.
    #[inline(never)]
    fn await_right_disk(&mut self, failure: &Failure) -> bool {
        if failure.error != FileError::Fault(Fault::WrongDisk)
            || self.try_attach(self.my_console()).is_err()
        {
            return false;
        }
        self.say(b"Put the disk back and press a key, or Ctrl-C to give up its data.\r\n");
        self.user_goes_on()
    }

    /// A record that the cache can serve needs neither the disk stack nor a wait.
    #[inline(always)]
    fn transfer(&mut self, registers: &mut Registers, function: FileCall) -> Result {
        let (drive, user) = (self.pd().disk, self.pd().user);
        let caller = &self.processes[self.rtm.current.index()].caller;
        if let Some(files) = &mut self.files
            && (caller.drive.0, caller.user.0) == (drive, user)
            && let Some(ax) = files.try_cached(caller, function, registers.argument())
        {
            return Ok(ax);
        }
        self.file_call(registers, function)
    }

    pub(crate) fn f_read(&mut self, registers: &mut Registers) -> Result {
        self.transfer(registers, FileCall::FRead)
    }

    pub(crate) fn f_write(&mut self, registers: &mut Registers) -> Result {
        self.transfer(registers, FileCall::FWrite)
    }

    /// The shell looks for `$$$.SUB` only where one was made, which saves a search at each prompt.
    pub(crate) fn f_make(&mut self, registers: &mut Registers) -> Result {
        let fcb: Fcb = self.machine.get(registers.argument());
        if fcb.name == SUBMIT_FILE {
            let drive = Drive(fcb.drive.checked_sub(1).unwrap_or(self.pd().disk));
            self.sup.submitted[usize::from(self.console_number())] =
                Some((drive, User(self.pd().user)));
        }
        self.file_call(registers, FileCall::FMake)
    }

    /// Closes what the caller has left open. Tells whether all its data reached the disk.
    #[inline(never)]
    pub(crate) fn close_files(&mut self) -> bool {
        if self.files.as_ref().is_some_and(|files| !files.holds_anything(self.rtm.current)) {
            return true;
        }
        let Err(failure) = self.run_job(Job::EndProcess) else { return true };
        let ending = self.process_mut().ending.take();
        self.report_failure(&failure, call::F_CLOSE);
        self.process_mut().ending = ending;
        false
    }

    /// Ctrl+Alt+Del. A second one does not wait for the disks.
    pub(crate) fn begin_reboot(&mut self) {
        if core::mem::replace(&mut self.sup.rebooting, true) {
            self.machine.reboot();
        }
        self.attention = true;
    }

    #[inline(never)]
    pub(crate) fn flush_and_reboot(&mut self) {
        if self.files.is_some() {
            let _ = self.run_job(Job::Flush);
            self.machine.reboot();
        }
    }

    pub(crate) fn drv_get(&mut self, _: &mut Registers) -> Result {
        Ok(self.pd().disk.into())
    }

    pub(crate) fn f_usernum(&mut self, registers: &mut Registers) -> Result {
        if registers.dx.low() == 0xff {
            return Ok(self.pd().user.into());
        }
        self.pd_mut().user = registers.dx.low() % User::COUNT;
        Ok(0)
    }

    pub(crate) fn f_dmaoff(&mut self, registers: &mut Registers) -> Result {
        self.process_mut().caller.dma.offset = registers.dx.word;
        Ok(0)
    }

    pub(crate) fn f_dmaseg(&mut self, registers: &mut Registers) -> Result {
        self.process_mut().caller.dma.segment.0 = registers.dx.word;
        Ok(0)
    }

    pub(crate) fn f_dmaget(&mut self, registers: &mut Registers) -> Result {
        Ok(registers.answer_with(self.process().caller.dma))
    }

    pub(crate) fn f_multisec(&mut self, registers: &mut Registers) -> Result {
        let count @ 1..=128 = registers.dx.low() else { return Ok(0xff) };
        self.process_mut().caller.multisector = count;
        Ok(0)
    }

    pub(crate) fn f_errmode(&mut self, registers: &mut Registers) -> Result {
        self.process_mut().error_mode = match registers.dx.low() {
            0xff => ErrorMode::Return,
            0xfe => ErrorMode::DisplayAndReturn,
            _ => ErrorMode::DisplayAndEnd,
        };
        Ok(0)
    }

    /// Under CP/M-86 Plus the password outlives the program, in its parent.
    pub(crate) fn f_passwd(&mut self, registers: &mut Registers) -> Result {
        let password = self.machine.get(registers.argument());
        self.process_mut().caller.password = password;
        if let Some(parent) = ProcessId::at(self.pd().parent)
            && (self.personality() == Personality::Plus
                || registers.cx.low() == quartet_abi::call::F_PASSWD_PARENT)
        {
            self.processes[parent.index()].caller.password = password;
        }
        Ok(0)
    }
}
