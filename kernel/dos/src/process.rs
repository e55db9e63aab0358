//! A program's life inside its process: its program segment prefix (PSP), its start and its end.
//!
//! A parent waits with its registers below the frame of its call, and its prefix leading there.
//! A program ends by going to its vector 22h, so the first one's end is like any other's: its
//! parent is a stand-in, whose vector ends the process.

use crate::bios::direct::{program_ends, program_starts};
use crate::bios::table::resume_bios;
use crate::blocks::{Chain, FIRST_FIT};
use crate::dispatch::Entry;
use crate::dispatch::{END, vector_place};
use crate::error::DosError;
use crate::files::drives::has_drive;
use crate::files::table::{close_handles, inherit_handles};
use crate::image::{Image, read_image};
use crate::memory::{chain, fill_low_memory};
use crate::opcode::{INT, RETF};
use crate::state::{far, peek, poke, psp, shared, task};
use crate::{Dos, Result};
use core::mem::offset_of;
use quartet_abi::address::{PARAGRAPH, SEGMENT_BYTES};
use quartet_abi::psp::{BlockHeader, CLOSED, FarTransfer, HANDLES, Psp};
use quartet_abi::trace::DOS_VECTOR;
use quartet_abi::{FarPtr, Paragraphs, Segment};
use quartet_machine::frame::{self, INTERRUPTS_ON};
use quartet_machine::{Address, Registers};
use rtm::MaySleep;
use zerocopy::{FromBytes, Immutable, IntoBytes};

/// Vectors 22h to 24h.
pub(crate) const EXIT_VECTORS: FarPtr = vector_place(Entry::FINISH);
const WHOLE_SEGMENT: Paragraphs = Paragraphs::holding(SEGMENT_BYTES);
/// The nine registers that lie between the stack in a prefix and the frame of the call. Windows 1 counts
/// on their size when it sets that stack itself, to end a task.
const PUSHED_BY_DOS: u16 = 18;

/// A program that is in memory, but has not started.
#[derive(Clone, Copy, FromBytes, IntoBytes, Immutable)]
#[repr(C)]
pub(crate) struct Loaded {
    pub stack: FarPtr,
    pub start: FarPtr,
    pub psp: Segment,
    pub top: Segment,
    pub environment: Segment,
    pub version: [u8; 2],
    /// Where the bytes of its file begin and end.
    pub file: [Segment; 2],
}

/// How a program ended: the high byte of call 4Dh.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Exit {
    Normal,
    Break,
    CriticalError,
    Resident,
}

/// Reads the open file into a block of its own, which gets `environment`.
pub(crate) fn load_program<K: Dos + MaySleep>(
    kernel: &mut K,
    chain: &Chain<K::Machine>,
    image: &Image,
    environment: Segment,
) -> Result<Loaded> {
    let header = &image.header;
    let is_high = image.is_exe() && header.most_extra == Paragraphs(0);
    let least = image.least();
    let most =
        image.with(if header.most_extra.0 == 0 { Paragraphs(!0) } else { header.most_extra });
    if !(image.is_exe() || image.fits_one_segment()) {
        return Err(DosError::NO_MEMORY);
    }
    let filling = image.may_be_packed().then(|| fill_low_memory(chain, least)).flatten();
    let length = chain.longest()?.min(most).max(least);
    let psp = chain.allocate(length, BlockHeader::SYSTEM, FIRST_FIT);
    filling.map_or(Ok(()), |it| chain.set_owner(it, BlockHeader::FREE))?;
    let psp = psp?;
    let top = psp.plus(length);
    let base =
        if is_high { Segment(top.0 - (least.0 - Psp::LENGTH.0)) } else { psp.plus(Psp::LENGTH) };
    let read = read_image(kernel, image, base, base);
    chain.set_owner(psp, if read.is_ok() { psp } else { BlockHeader::FREE })?;
    read?;
    let _ = chain.set_owner(environment, psp);
    let (mut start, mut stack) =
        (base.plus(header.cs).at(header.ip), base.plus(header.ss).at(header.sp));
    if !image.is_exe() {
        let end = length.min(WHOLE_SEGMENT).0.wrapping_mul(PARAGRAPH);
        (start, stack) = (psp.at(size_of::<Psp>() as u16), psp.at(end.wrapping_sub(2)));
        kernel.memory().set_word(stack, 0);
    }
    let file = [base, base.plus(image.length)];
    Ok(Loaded { file, stack, start, psp, top, environment, version: image.settings.version })
}

/// Fills a prefix up to its FCBs, as a child of the running program with no handles.
pub(crate) fn make_psp(kernel: &impl Dos, new: Segment, top: Segment, environment: Segment) {
    kernel.memory().fill_words(Address::new(new, 0), 0, offset_of!(Psp, first_fcb) as u16 / 2);
    poke(kernel, far!(new, Psp.exit), [INT, END]);
    poke(kernel, far!(new, Psp.dispatch), [INT, DOS_VECTOR, RETF]);
    poke(kernel, far!(new, Psp.parent), psp(kernel));
    poke(kernel, far!(new, Psp.environment), environment);
    poke(kernel, far!(new, Psp.handles), [CLOSED; HANDLES]);
    poke(kernel, far!(new, Psp.handle_count), HANDLES as u16);
    poke(kernel, far!(new, Psp.handle_table), far!(new, Psp.handles).0.pointer());
    poke(kernel, far!(new, Psp.previous), Segment(!0).at(!0));
    settle_psp(kernel, new, top);
}

/// Sets the fields that depend on where and when a prefix is made.
fn settle_psp(kernel: &impl Dos, psp: Segment, top: Segment) {
    /// The paragraphs of its segment that DOS does not count as the program's.
    const RESERVED: u16 = 0x11;
    let jump = shared!(kernel.call_5).0.segment();
    let size = top.0.wrapping_sub(psp.0).min(WHOLE_SEGMENT.0).saturating_sub(RESERVED);
    // DOS reaches its entry by wrapping at 1 MiB, which would lead into the HMA here.
    let size = size.min(jump.0);
    let target = Segment(jump.0 - size).at(size * PARAGRAPH);
    poke(kernel, far!(psp, Psp.call_5), FarTransfer { opcode: FarTransfer::CALL, target });
    poke(kernel, far!(psp, Psp.top), top);
    kernel.memory().copy(EXIT_VECTORS, far!(psp, Psp.vectors).0, size_of::<[FarPtr; 3]>() as u16);
}

/// Tells the running program's prefix where a child's end is to find its stack.
pub(crate) fn note_stack(kernel: &impl Dos, registers: &Registers) {
    let stack = registers.stack().pointer().plus(PUSHED_BY_DOS.wrapping_neg());
    poke(kernel, far!(psp(kernel), Psp.stack), stack);
}

/// Makes a loaded program the running one. Its end will return from the call in progress.
pub(crate) fn adopt_program(kernel: &mut impl Dos, registers: &Registers, program: &Loaded) {
    let parent = psp(kernel);
    resume_bios(kernel);
    note_stack(kernel, registers);
    kernel.memory().put(saved_registers(registers.stack().pointer()), registers);
    kernel.memory().copy(registers.stack(), EXIT_VECTORS, size_of::<FarPtr>() as u16);
    make_psp(kernel, program.psp, program.top, program.environment);
    poke(kernel, far!(program.psp, Psp.version), program.version);
    inherit_handles(kernel, parent, program.psp);
    poke(kernel, task!(kernel.psp), program.psp);
    poke(kernel, task!(kernel.dta), far!(program.psp, Psp.tail_length).0.pointer());
}

/// Sets the registers as DOS does, since programs have come to rely on all of them.
pub(crate) fn enter_program(
    kernel: &mut (impl Dos + MaySleep),
    registers: &mut Registers,
    program: &Loaded,
) {
    const LEFT_IN_CX: u16 = 0x00ff;
    const LEFT_IN_BP: u16 = 0x091c;
    let Loaded { stack, start, psp, .. } = *program;
    (registers.ax.word, registers.bx.word) = (drive_validity(kernel, psp), 0);
    (registers.cx.word, registers.bp.word) = (LEFT_IN_CX, LEFT_IN_BP);
    (registers.si.word, registers.di.word) = (start.offset, stack.offset);
    (registers.dx.word, registers.ds, registers.es) = (psp.0, psp, psp);
    (registers.ss, registers.sp.word) = (stack.segment, stack.offset);
    push_frame(kernel, registers, start, INTERRUPTS_ON);
    crate::more_memory::offer_ems(kernel, program.top);
    program_starts(kernel, program.file[0], program.file[1]);
}

/// FFh in AL if the first FCB names no drive that there is, and in AH for the second.
pub(crate) fn drive_validity(kernel: &mut (impl Dos + MaySleep), psp: Segment) -> u16 {
    let mut check =
        |fcb: Address| u8::from(!has_drive(kernel, kernel.memory().byte(fcb))).wrapping_neg();
    u16::from_le_bytes([check(far!(psp, Psp.first_fcb).0), check(far!(psp, Psp.second_fcb).0)])
}

/// Call 26h.
pub(crate) fn copy_psp(kernel: &impl Dos, new: Segment) {
    let old = psp(kernel);
    kernel.memory().copy(Address::new(old, 0), Address::new(new, 0), size_of::<Psp>() as u16);
    poke(kernel, far!(new, Psp.handle_count), HANDLES as u16);
    poke(kernel, far!(new, Psp.handle_table), far!(new, Psp.handles).0.pointer());
    settle_psp(kernel, new, peek(kernel, far!(old, Psp.top)));
}

/// Call 55h.
pub(crate) fn make_child_psp(kernel: &mut impl Dos, new: Segment, top: Segment) {
    let old = psp(kernel);
    copy_psp(kernel, new);
    make_psp(kernel, new, top, peek(kernel, far!(old, Psp.environment)));
    inherit_handles(kernel, old, new);
    poke(kernel, task!(kernel.psp), new);
}

/// INT 20h and call 0. DOS 1 knows a program only by CS, so a debugger of its time runs one in
/// a prefix from call 26h, and gets control back through that.
pub(crate) fn end_old_program(kernel: &mut (impl Dos + MaySleep), registers: &mut Registers) {
    let (cs, psp) = (kernel.memory().get::<FarPtr>(registers.stack()).segment, psp(kernel));
    let vectors = peek(kernel, far!(cs, Psp.vectors));
    let is_guest = cs != psp
        && peek(kernel, far!(cs, Psp.handle_table)) == far!(cs, Psp.handles).0.pointer()
        && peek(kernel, far!(cs, Psp.parent)) == peek(kernel, far!(psp, Psp.parent))
        && vectors[0] != peek(kernel, far!(psp, Psp.vectors))[0];
    if is_guest {
        kernel.memory().put(EXIT_VECTORS, &vectors);
        kernel.memory().put(registers.stack(), &vectors[0]);
    } else {
        end_program(kernel, registers, Exit::Normal, 0);
    }
}

/// INT 27h and call 31h.
pub(crate) fn stay_resident(
    kernel: &mut (impl Dos + MaySleep),
    registers: &mut Registers,
    length: Paragraphs,
    code: u8,
) {
    const LEAST: Paragraphs = Paragraphs(6);
    let psp = psp(kernel);
    if let Ok(length) = chain(kernel).resize(psp, length.max(LEAST), psp) {
        poke(kernel, far!(psp, Psp.top), psp.plus(length));
    }
    poke(kernel, task!(kernel.has_residents), 1);
    end_program(kernel, registers, Exit::Resident, code);
}

/// Makes the program go to `target` when it leaves the kernel.
pub(crate) fn push_frame(kernel: &impl Dos, registers: &mut Registers, target: FarPtr, flags: u16) {
    let frame = [target.offset, target.segment.0, flags];
    registers.sp.word = registers.sp.word.wrapping_sub(size_of_val(&frame) as u16);
    kernel.memory().put(registers.stack(), &frame);
}

/// Ends the running program, and returns to its parent. One that is its own parent, as a command
/// interpreter is, keeps its memory and handles.
pub(crate) fn end_program(
    kernel: &mut (impl Dos + MaySleep),
    registers: &mut Registers,
    exit: Exit,
    code: u8,
) {
    let psp = psp(kernel);
    let parent = peek(kernel, far!(psp, Psp.parent));
    poke(kernel, task!(kernel.return_code), u16::from_le_bytes([code, exit as u8]));
    if parent != psp && exit != Exit::Resident {
        close_handles(kernel, psp);
        let _ = chain(kernel).free_all(psp);
        let memory = psp..peek(kernel, far!(psp, Psp.top));
        crate::mouse::drop_handler(kernel, cio::console_number(kernel), memory);
        if exit != Exit::Normal {
            crate::more_memory::release_program(kernel, psp);
            mem::restore_vectors(kernel, psp, peek(kernel, far!(psp, Psp.top)));
        }
    }
    program_ends(kernel);
    resume_bios(kernel);
    kernel.memory().put(EXIT_VECTORS, &peek(kernel, far!(psp, Psp.vectors)));
    poke(kernel, task!(kernel.psp), parent);
    poke(kernel, task!(kernel.dta), far!(parent, Psp.tail_length).0.pointer());
    let stack = peek(kernel, far!(parent, Psp.stack)).plus(PUSHED_BY_DOS);
    kernel.memory().read(saved_registers(stack), registers.as_mut_bytes());
    (registers.ss, registers.sp.word) = (stack.segment, stack.plus(frame::BYTES).offset);
    push_frame(kernel, registers, kernel.memory().get(EXIT_VECTORS), INTERRUPTS_ON);
}

fn saved_registers(stack: FarPtr) -> FarPtr {
    stack.plus((size_of::<Registers>() as u16).wrapping_neg())
}
