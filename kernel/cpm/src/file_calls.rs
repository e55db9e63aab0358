//! The file and drive calls.

use crate::Cpm;
use quartet_abi::fcb::Fcb;
use quartet_abi::shell::SUBMIT_FILE;
use quartet_abi::{Drive, Result, User};
use quartet_bdos::FileCall;
use quartet_machine::Registers;
use rtm::MaySleep;

macro_rules! file_calls {
    ($($handler:ident $function:ident,)*) => {$(
        pub fn $handler(kernel: &mut (impl Cpm + MaySleep), registers: &mut Registers) -> Result {
            files::file_call(kernel, registers, FileCall::$function)
        }
    )*};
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

pub fn s_disk(kernel: &mut (impl Cpm + MaySleep), registers: &mut Registers) -> Result {
    crate::need_code(kernel, quartet_optional::disks::PART)?;
    files::raw_disk_call(kernel, registers)
}

pub fn f_read(kernel: &mut (impl Cpm + MaySleep), registers: &mut Registers) -> Result {
    files::transfer_record(kernel, registers, FileCall::FRead)
}

pub fn f_write(kernel: &mut (impl Cpm + MaySleep), registers: &mut Registers) -> Result {
    files::transfer_record(kernel, registers, FileCall::FWrite)
}

/// The shell looks for `$$$.SUB` only where one was made, which saves a search at each prompt.
pub fn f_make(kernel: &mut (impl Cpm + MaySleep), registers: &mut Registers) -> Result {
    let fcb: Fcb = kernel.memory().get(registers.argument());
    if fcb.name == SUBMIT_FILE {
        let drive = Drive::from_code(files::drive_code(kernel, fcb.drive));
        jobs::note_submit_file(kernel, drive, User(kernel.pd().user));
    }
    files::file_call(kernel, registers, FileCall::FMake)
}
