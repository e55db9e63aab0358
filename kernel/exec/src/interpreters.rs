//! The kernel's whole part in 8-bit and Z8000 programs: it hands their command lines to CPM80 or
//! CPM8K, which finds the same file again with P_FIND.

use crate::Exec;
use crate::explain::explain;
use crate::search::open_program;
use core::mem::offset_of;
use quartet_abi::Result;
use quartet_abi::cpm80::TYPE;
use quartet_abi::dos_name::DosName;
use quartet_abi::error::REPORTED;
use quartet_abi::fcb::Fcb;
use quartet_abi::shell::UNDER_DOS;
use quartet_bdos::folder_in_map;
use quartet_text::FileSpec;
use rtm::MaySleep;

const INTERPRETER: DosName = DosName(*b"CPM80   CMD");

/// Of the file that the own FCB has open.
pub fn is_8_bit(kernel: &impl Exec, spec: &mut FileSpec) -> bool {
    let map = kernel.memory().get(files::own_fcb(kernel).plus(offset_of!(Fcb, map) as u16));
    let is_on_fat = folder_in_map(&map).is_some();
    let means_dos = is_on_fat || streams::context(kernel).personality == UNDER_DOS;
    *spec.kind() == TYPE || spec.kind() == b"COM" && !means_dos
}

/// Opens CPM80 or CPM8K in place of the program. As user 0, the search always reaches the system
/// drive.
pub(crate) fn open_interpreter(
    kernel: &mut (impl Exec + MaySleep),
    is_z8000: bool,
) -> Result<FileSpec> {
    files::close_after_reading(kernel);
    let mut spec = FileSpec::BLANK;
    (spec.name, kernel.pd_mut().user) = (INTERPRETER, 0);
    let mut word = *b"cpm80";
    if is_z8000 {
        (spec.name.0[4], word[4]) = (b'K', b'k');
    }
    open_program(kernel, &mut spec).map_err(|error| {
        explain(kernel, &word, error);
        REPORTED
    })?;
    Ok(spec)
}
