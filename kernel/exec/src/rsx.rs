//! Resident system extensions: modules that see a program's calls before the kernel does.
//!
//! An RSX serves the program that loaded it. If its prefix does not ask for removal it then stays,
//! and serves every foreground program on that console. Since callers have different chains, the
//! links in the prefixes are written afresh for each call.

use crate::Exec;
use crate::load::{LoadAs, load_from};
use crate::search::open_program;
use core::mem::offset_of;
use quartet_abi::cmd::{RsxEntry, RsxPrefix};
use quartet_abi::fcb::{Fcb, FileName};
use quartet_abi::process::{Name, PdFlags};
use quartet_abi::trace::CPM_VECTOR;
use quartet_abi::{Error, FarPtr, Result, Segment};
use quartet_machine::frame::{INTERRUPTS_ON, VECTOR_BYTES};
use quartet_machine::{ProcessId, Registers, VectorTable};
use quartet_optional::rare_cpm;
use quartet_text::FileSpec;
use rtm::MaySleep;

/// The oldest first.
pub(crate) type Rsxs = heapless::Vec<Rsx, 16>;

#[derive(Clone, Copy)]
pub(crate) struct Rsx {
    code: Segment,
    /// `None` once it belongs to the console.
    owner: Option<ProcessId>,
    console: u8,
}

const CALL_VECTOR: FarPtr = Segment(0).at(CPM_VECTOR as u16 * VECTOR_BYTES);

fn serves(kernel: &impl Exec, rsx: &Rsx, process: ProcessId) -> bool {
    let is_at_console = rsx.console == kernel.pd_of(process).console
        && !streams::context_of(kernel, process).is_background();
    rsx.owner.map_or(is_at_console, |owner| owner == process)
}

pub fn has_rsxs(kernel: &impl Exec, process: ProcessId) -> bool {
    kernel.exec().rsxs.iter().any(|rsx| serves(kernel, rsx, process))
}

/// Makes the return from this call a far call to the caller's newest RSX, if it has one.
pub fn enter_rsxs(kernel: &mut impl Exec, registers: &mut Registers) -> bool {
    !kernel.exec().rsxs.is_empty()
        && rare_cpm::run(kernel, |it| link_chain(it, registers)) == Some(true)
}

fn link_chain(kernel: &mut impl Exec, registers: &mut Registers) -> bool {
    let entries = kernel.machine().entry_points();
    let mut next = entries.after_rsxs;
    for rsx in kernel.exec().rsxs.iter().filter(|rsx| serves(kernel, rsx, kernel.current())) {
        kernel.memory().put(rsx.code.at(offset_of!(RsxPrefix, next) as u16), &next);
        next = rsx.code.at(0);
    }
    if next == entries.after_rsxs {
        return false;
    }
    let back = entries.interrupt_return;
    let frame = [next.offset, next.segment.0, INTERRUPTS_ON, back.offset, back.segment.0];
    registers.sp.word = registers.sp.word.wrapping_sub(size_of_val(&frame) as u16);
    kernel.memory().put(registers.stack(), &frame);
    true
}

/// Loads the RSX that starts at record `first` of the own file, unless one of its name serves
/// the owner already.
pub fn load_rsx(kernel: &mut (impl Exec + MaySleep), owner: ProcessId, first: u16) -> Result<()> {
    files::need_optional_code(kernel, rare_cpm::PART)?;
    rare_cpm::try_run(kernel, |kernel| load_at(kernel, owner, first))
}

fn load_at(kernel: &mut (impl Exec + MaySleep), owner: ProcessId, first: u16) -> Result<()> {
    let image = load_from(kernel, first, ProcessId::IDLE, LoadAs::Rsx)?;
    install_rsx(kernel, owner, image.start.segment, image.data)
}

fn install_rsx(
    kernel: &mut impl Exec,
    owner: ProcessId,
    code: Segment,
    data: Segment,
) -> Result<()> {
    let mut prefix: RsxPrefix = kernel.memory().get(code.at(0));
    (prefix.data, prefix.program, prefix.zeros) = (data, owner.number(), [0; _]);
    kernel.memory().put(code.at(0), &prefix);
    let name_of = |rsx: &Rsx| -> Name {
        kernel.memory().get(rsx.code.at(offset_of!(RsxPrefix, name) as u16))
    };
    let is_new = !kernel
        .exec()
        .rsxs
        .iter()
        .any(|it| serves(kernel, it, owner) && name_of(it) == prefix.name);
    let rsx = Rsx { code, owner: Some(owner), console: kernel.pd_of(owner).console };
    if is_new && kernel.exec_mut().rsxs.push(rsx).is_ok() {
        return Ok(());
    }
    mem::free_from(kernel, code, ProcessId::IDLE)?;
    if is_new { Err(Error::NoMemoryDescriptor) } else { Ok(()) }
}

/// Loads what the record `index` of the own file lists.
pub(crate) fn load_listed_rsxs(
    kernel: &mut (impl Exec + MaySleep),
    owner: ProcessId,
    index: u16,
) -> Result<()> {
    files::need_optional_code(kernel, rare_cpm::PART)?;
    rare_cpm::try_run(kernel, |kernel| load_list(kernel, owner, index))
}

fn load_list(kernel: &mut (impl Exec + MaySleep), owner: ProcessId, index: u16) -> Result<()> {
    for place in 0..RsxEntry::MOST {
        let list = files::read_own_record(kernel, index.into())?;
        let entry: RsxEntry = kernel.memory().get(list.plus(place * size_of::<RsxEntry>() as u16));
        match entry.record {
            RsxEntry::END => break,
            RsxEntry::LINKED => load_linked_rsx(kernel, owner, &entry.name)?,
            first => load_at(kernel, owner, first)?,
        }
    }
    Ok(())
}

fn load_linked_rsx(
    kernel: &mut (impl Exec + MaySleep),
    owner: ProcessId,
    name: &Name,
) -> Result<()> {
    let (mut program, user) = ([0; size_of::<Fcb>()], kernel.pd().user);
    kernel.memory().read(files::own_fcb(kernel), &mut program);
    let loaded = open_rsx(kernel, name).and_then(|()| {
        let loaded = load_at(kernel, owner, 0);
        files::close_after_reading(kernel);
        loaded
    });
    kernel.pd_mut().user = user;
    kernel.memory().write(files::own_fcb(kernel), &program);
    loaded
}

fn open_rsx(kernel: &mut (impl Exec + MaySleep), name: &Name) -> Result<()> {
    let mut spec = FileSpec::BLANK;
    spec.name.0[..FileName::STEM].copy_from_slice(name);
    spec.kind().copy_from_slice(b"RSX");
    open_program(kernel, &mut spec).map_err(|_| Error::BadRsx)
}

/// A program has ended or chained: removes the RSXs that ask for it, and leaves the others to
/// the `heir`, or to the console. If the program never ran or was in the background, all of its
/// own go.
pub fn retire_rsxs(kernel: &mut impl Exec, program: ProcessId, heir: Option<ProcessId>) {
    if !kernel.exec().rsxs.is_empty() {
        rare_cpm::run(kernel, |kernel| retire(kernel, program, heir));
    }
}

fn retire(kernel: &mut impl Exec, program: ProcessId, heir: Option<ProcessId>) {
    // A program's child must not pull the console's RSXs from under it.
    let parent = ProcessId::at(kernel.pd_of(program).parent);
    let has_run = program == kernel.current();
    let is_command =
        has_run && parent.is_some_and(|it| kernel.pd_of(it).flags.contains(PdFlags::KERNEL));
    let leaves_none = heir.is_none() && (!has_run || streams::context(kernel).is_background());
    for index in (0..kernel.exec().rsxs.len()).rev() {
        let rsx = kernel.exec().rsxs[index];
        let is_own = rsx.owner == Some(program);
        let is_done = kernel.memory().byte(rsx.code.at(offset_of!(RsxPrefix, remove) as u16)) != 0;
        if (is_own && leaves_none)
            || (is_done && (is_own || is_command) && serves(kernel, &rsx, program))
        {
            kernel.exec_mut().rsxs.remove(index);
            let _ = mem::free_from(kernel, rsx.code, ProcessId::IDLE);
        } else if is_own {
            kernel.exec_mut().rsxs[index].owner = heir;
        }
    }
}

/// Gives the console the RSXs that `loader` has loaded.
pub(crate) fn leave_rsxs(kernel: &mut impl Exec, loader: ProcessId) {
    for rsx in &mut kernel.exec_mut().rsxs {
        rsx.owner.take_if(|owner| *owner == loader);
    }
}

/// Sends the caller's calls through the filter. Leaves alone a vector that the program has taken over.
pub fn filter_own_calls(kernel: &mut impl Exec) {
    let entry = kernel.machine().entry_points().filtered_call;
    if kernel.memory().get::<FarPtr>(CALL_VECTOR).segment == entry.segment {
        kernel.memory().put(CALL_VECTOR, &entry);
    }
}
