//! The life of a console's [`Bios`], and putting its vectors and variables in place.
//!
//! It is made for the console's first DOS program, and dropped with the last, which undoes all that
//! they did to it. Once a program has stayed resident it stays too, and each later end takes it
//! back to how that program left it.

use crate::Dos;
use crate::bios::guest::is_guest;
use crate::bios::hooks::{flush_strokes, release_keyboard};
use crate::bios::mirror::shadow;
use crate::bios::text::restore_screen;
use crate::bios::timer::{restore_timer, take_timer_back};
use crate::bios::variables::{start_variables, tell_cursor, update_variables};
use crate::bios::{Bios, LowMemory, bios_of, low, own};
use crate::hooks::{has_bios, is_dos};
use crate::memory::KIB;
use crate::state::{far, peek, poke};
use core::mem::offset_of;
use mem::Purpose;
use quartet_abi::process::SecondFlags;
use quartet_abi::{FarPtr, Paragraphs, Result, Segment};
use quartet_machine::frame::VECTOR_BYTES;
use quartet_machine::pc::Pc;
use quartet_machine::{CodeStore, ProcessId, VectorTable};
use rtm::MAX_CONSOLES;

const TABLE_BYTES: u16 = size_of::<[FarPtr; 256]>() as u16;
const SHARED_AREA: u16 = offset_of!(LowMemory, shared_area) as u16;

const fn vectors(first: u16, last: u16) -> (u16, u16) {
    (first * VECTOR_BYTES, (last + 1 - first) * VECTOR_BYTES)
}

macro_rules! variables {
    ($first:ident .. $end:ident) => {{
        let start = offset_of!(LowMemory, $first);
        (start as u16, (offset_of!(LowMemory, $end) - start) as u16)
    }};
}

/// What a console has to itself. Vectors 0 to 4, 224 and 225 are each process's; 0Ah to 0Fh go with
/// their devices, and 1Eh is the diskette table.
const OWN: [(u16, u16); 10] = [
    vectors(0x05, 0x09),
    vectors(0x10, 0x1d),
    vectors(0x1f, 0xdf),
    vectors(0xe2, 0xff),
    variables!(kilobytes..reserved),
    variables!(shifts..floppy),
    variables!(video_mode..clock),
    variables!(break_flag..disks),
    variables!(key_limits..rest),
    (SHARED_AREA, size_of::<LowMemory>() as u16 - SHARED_AREA),
];

/// What it has if that is only for guests.
const VIDEO: [(u16, u16); 2] = [variables!(video_mode..clock), variables!(last_row..rest)];

fn slot(table: Segment, vector: u8) -> FarPtr {
    table.at(u16::from(vector) * VECTOR_BYTES)
}

/// Gives a console a `Bios`, unless it has one.
pub(crate) fn open_bios(kernel: &mut impl Dos, number: u8) -> Result<()> {
    open_video_bios(kernel, number)?;
    if is_only_video(kernel, number) {
        load_bios(kernel, None);
        kernel.dos_mut().only_video &= !(1 << (number % 8));
        load_bios(kernel, Some(number));
        start_variables(kernel, number);
    }
    Ok(())
}

fn is_only_video(kernel: &impl Dos, number: u8) -> bool {
    kernel.dos().only_video & 1 << (number % 8) != 0
}

/// Whether any console's vectors are in place of the system's.
pub(crate) fn has_own_vectors(kernel: &impl Dos) -> bool {
    kernel.dos().loaded.is_some_and(|it| !is_only_video(kernel, it))
}

/// The same for a guest.
pub(crate) fn open_video_bios(kernel: &mut impl Dos, number: u8) -> Result<()> {
    if has_bios(kernel, number) {
        return Ok(());
    }
    let length = Paragraphs::holding(size_of::<Bios>() as u32);
    let bios = kernel.regions_mut().allocate_high(length)?;
    load_bios(kernel, None);
    kernel.memory().fill_words(bios.at(0), 0, length.bytes() as u16 / 2);
    kernel.memory().copy(Segment(0).at(0), bios.at(0), size_of::<LowMemory>() as u16);
    kernel.machine().write_console_vectors(bios);
    set_bios(kernel, number, bios);
    poke(kernel, own!(kernel, number, last_tick), rtm::ticks(kernel));
    kernel.dos_mut().only_video |= 1 << (number % 8);
    load_bios(kernel, Some(number));
    if shadow(kernel, number).is_some() {
        cio::save_display(kernel, number);
    }
    Ok(())
}

fn set_bios(kernel: &mut impl Dos, number: u8, bios: Segment) {
    let (state, has_one) = (kernel.dos_mut(), bios != Segment(0));
    state.bioses[usize::from(number) % MAX_CONSOLES] = bios;
    state.bios_count = if has_one { state.bios_count + 1 } else { state.bios_count - 1 };
    cio::set_hooked(kernel, number, has_one);
}

/// Puts a console's vectors and variables in place, or the system's.
pub(crate) fn load_bios(kernel: &mut impl Dos, wanted: Option<u8>) {
    if kernel.dos().loaded != wanted {
        exchange_bios(kernel, wanted);
    }
}

fn exchange_bios(kernel: &mut impl Dos, wanted: Option<u8>) {
    let old = kernel.dos().loaded;
    if let Some(old) = old.filter(|_| kernel.machine().read_timer().is_none()) {
        take_timer_back(kernel, old);
    }
    for number in [old, wanted].into_iter().flatten() {
        let stretches: &[_] = if is_only_video(kernel, number) { &VIDEO } else { &OWN };
        kernel.machine().exchange_low_memory(bios_of(kernel, number), stretches);
    }
    kernel.dos_mut().loaded = wanted;
    if kernel.machine().is_xt() {
        rtm::lengthen_turn(kernel);
    }
    rtm::set_attention(kernel, true);
    for process in rtm::used_slots(kernel) {
        kernel.pd_of_mut(process).second_flags |= SecondFlags::CHECK_VECTORS;
    }
}

/// The running process is about to leave the kernel, or to use its console's low memory.
pub(crate) fn resume_bios(kernel: &mut impl Dos) {
    let number = cio::console_number(kernel);
    if kernel.current() != ProcessId::IDLE {
        if has_bios(kernel, number) {
            load_bios(kernel, Some(number));
            if !is_only_video(kernel, number) {
                update_variables(kernel, number);
            } else if !cio::console(kernel, number).has_picture() {
                tell_cursor(kernel, number);
            }
            return;
        }
        load_bios(kernel, None);
    }
    kernel.pd_mut().second_flags -= SecondFlags::CHECK_VECTORS;
}

/// Makes INT 12h give the caller's console this end of memory.
pub(crate) fn tell_top(kernel: &mut impl Dos, top: Segment) {
    resume_bios(kernel);
    poke(kernel, low!(kilobytes), (top.0 / KIB).to_le_bytes());
}

/// Where a console's vectors are at the moment.
pub(super) fn table_of(kernel: &impl Dos, number: u8) -> Segment {
    if kernel.dos().loaded == Some(number) && !is_only_video(kernel, number) {
        Segment(0)
    } else {
        bios_of(kernel, number)
    }
}

pub(crate) fn handler(kernel: &impl Dos, number: u8, vector: u8) -> FarPtr {
    kernel.memory().get(slot(table_of(kernel, number), vector))
}

pub(crate) fn is_hooked(kernel: &impl Dos, number: u8, vector: u8) -> bool {
    handler(kernel, number, vector) != kernel.machine().console_vector(vector)
}

/// Takes back every console's vectors that point into `start..end`, and leaves the system's in
/// place.
pub(crate) fn unhook_consoles(kernel: &mut impl Dos, start: Segment, end: Segment) {
    load_bios(kernel, None);
    for number in 0..kernel.sysdat().consoles {
        // Another console may have a program of its own at those addresses, which is aside.
        let is_its_own = |it: &mem::Region| it.spaces.has(number) && it.overlaps(&(start..end));
        let is_elsewhere =
            number != cio::console_number(kernel) && kernel.regions().used().iter().any(is_its_own);
        if has_bios(kernel, number) && !is_elsewhere {
            unhook(kernel, number, start, end);
        }
    }
}

/// The same for one console, whose vectors must not be in place.
fn unhook(kernel: &mut impl Dos, number: u8, start: Segment, end: Segment) {
    let (table, kept) = (bios_of(kernel, number), peek(kernel, own!(kernel, number, kept_vectors)));
    crate::mouse::drop_handler(kernel, number, start..end);
    for table in [kept, table].into_iter().filter(|&it| it != Segment(0)) {
        let mut first = 0;
        while let Some(vector) = kernel.machine().next_vector_into(table, first, start..end) {
            let handler = match kept == Segment(0) || table == kept {
                true => kernel.machine().console_vector(vector),
                false => kernel.memory().get(slot(kept, vector)),
            };
            kernel.memory().put(slot(table, vector), &handler);
            first = u16::from(vector) + 1;
        }
    }
}

pub(crate) fn has_residents(kernel: &impl Dos, number: u8) -> bool {
    kernel.regions().used().iter().any(|it| it.purpose == Purpose::Resident(number))
}

/// A DOS process has ended by itself. If the console has resident programs, it may have been
/// one, or have taken one out: the vectors stay as it left them.
pub(crate) fn keep_vectors(kernel: &mut impl Dos, is_resident: bool) {
    let number = cio::console_number(kernel);
    if !has_bios(kernel, number) || !has_residents(kernel, number) {
        return;
    }
    let mut kept = peek(kernel, own!(kernel, number, kept_vectors));
    if kept == Segment(0) {
        let length = Paragraphs::holding(TABLE_BYTES.into());
        let Ok(made) = kernel.regions_mut().allocate_high(length) else { return };
        kept = made;
    }
    kernel.memory().copy(table_of(kernel, number).at(0), kept.at(0), TABLE_BYTES);
    poke(kernel, own!(kernel, number, kept_vectors), kept);
    if is_resident {
        poke(
            kernel,
            own!(kernel, number, kept_divisor),
            peek(kernel, own!(kernel, number, divisor)),
        );
    }
}

/// Undoes what a console's DOS programs did to the machine, if none is left.
pub(crate) fn close_bios(kernel: &mut impl Dos, number: u8) {
    let is_user = |it: ProcessId| {
        (is_dos(kernel, it) || is_guest(kernel, it))
            && rtm::is_alive(kernel, it)
            && kernel.pd_of(it).console == number
    };
    if !has_bios(kernel, number) || rtm::used_slots(kernel).any(is_user) {
        return;
    }
    load_bios(kernel, Some(number));
    if !is_only_video(kernel, number) {
        update_variables(kernel, number);
    }
    flush_strokes(kernel, number);
    crate::mouse::hide_cursor(kernel, number);
    restore_screen(kernel, number);
    poke(kernel, low!(break_flag), 0);
    load_bios(kernel, None);
    restore_timer(kernel, number);
    release_keyboard(kernel);

    let (bios, kept) = (bios_of(kernel, number), peek(kernel, own!(kernel, number, kept_vectors)));
    if !has_residents(kernel, number) {
        let _ = kernel.regions_mut().free_from(kept, ProcessId::IDLE);
    } else if kept != Segment(0) {
        kernel.memory().copy(kept.at(0), bios.at(0), TABLE_BYTES);
        poke(kernel, far!(bios, Bios.depth), 0);
        poke(kernel, far!(bios, Bios.hook_patience), 0);
        return poke(kernel, far!(bios, Bios.owes_break), 0);
    }
    set_bios(kernel, number, Segment(0));
    let _ = kernel.regions_mut().free_from(bios, ProcessId::IDLE);
    cio::note_foreground(kernel);
}
