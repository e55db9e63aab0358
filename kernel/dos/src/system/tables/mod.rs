//! DOS's own tables, for the programs that look inside. `docs/dos-tables.md` is the user's side.
//!
//! The kernel does not work from them. A console gets a set when one of its programs first asks, and
//! keeps that while it has DOS programs, resident ones too. From then on each call begins by taking
//! over what a program may have written there, and ends by showing what has changed.

mod drives;
mod layout;
mod open_files;

use crate::dispatch::{MULTIPLEX, WRITE_CHARACTER};
use crate::error::DosError;
use crate::files::devices::Device;
use crate::files::drives::select_disk;
use crate::files::table::{ENTRIES, handle_byte};
use crate::opcode::RETF;
use crate::state::{peek, poke, psp, shared, task};
use crate::system::idle::IDLE;
use crate::{Dos, Result};
pub(crate) use drives::keep_dpb;
use layout::{DRIVERS, END_OF_LIST, FileBlock, Lists, SWAPPED_IN_DOS, Swappable, Tables};
pub(crate) use open_files::file_place;
use quartet_abi::dos_calls::int21;
use quartet_abi::driver::Header;
use quartet_abi::formats::SECTOR;
use quartet_abi::trace::DOS_VECTOR;
use quartet_abi::{Drive, FarPtr, Paragraphs, Segment};
use quartet_machine::{Address, ProcessId, Registers};
use rtm::MaySleep;
use zerocopy::FromZeros;

/// The chain after NUL, in DOS's order. A file stands for the driver of all drives.
const CHAIN: [Device; DRIVERS] = [
    Device::CONSOLE,
    Device::AUXILIARY,
    Device::PRINTER,
    Device::CLOCK,
    Device::FILE,
    Device::AUXILIARY.on_port(b'1'),
    Device::PRINTER.on_port(b'1'),
    Device::PRINTER.on_port(b'2'),
    Device::PRINTER.on_port(b'3'),
    Device::AUXILIARY.on_port(b'2'),
    Device::AUXILIARY.on_port(b'3'),
    Device::AUXILIARY.on_port(b'4'),
];

/// `table!(tables.lists)` is that field of the [`Tables`] in a segment.
macro_rules! table {
    ($tables:ident . $($field:ident).+) => {{
        use $crate::system::tables::layout::Tables;
        $crate::state::far!($tables, Tables.$($field).+)
    }};
}

use table;

/// Where the segment of the caller's console's tables is noted.
fn slot(kernel: &impl Dos) -> Address {
    shared!(kernel.tables).0.plus(u16::from(cio::console_number(kernel)) * 2)
}

fn existing(kernel: &impl Dos) -> Option<Segment> {
    Some(Segment(kernel.memory().word(slot(kernel)))).filter(|it| it.0 != 0)
}

fn viewer(kernel: &impl Dos) -> u8 {
    kernel.current().index() as u8 + 1
}

/// The console's tables, made if need be, and true of the caller.
pub(crate) fn tables(kernel: &mut (impl Dos + MaySleep)) -> Result<Segment> {
    let tables = match existing(kernel) {
        Some(tables) => tables,
        None => make(kernel)?,
    };
    poke(kernel, task!(kernel.has_asked_for_tables), 1);
    if peek(kernel, table!(tables.viewer)) == viewer(kernel) {
        drives::obey_directories(kernel, tables);
    }
    show(kernel, tables, true);
    Ok(tables)
}

fn make(kernel: &mut (impl Dos + MaySleep)) -> Result<Segment> {
    let length = Paragraphs::holding(size_of::<Tables>() as u32);
    let tables = kernel.regions_mut().allocate_high(length)?;
    kernel.memory().fill_words(tables.at(0), 0, length.bytes() as u16 / 2);
    kernel.memory().set_word(slot(kernel), tables.0);
    kernel.dos_mut().table_count += 1;
    poke(kernel, table!(tables.far_return), RETF);
    poke(kernel, table!(tables.fcbs.next), END_OF_LIST);

    let mut lists = Lists::new_zeroed();
    lists.nul = chain_drivers(kernel, tables);
    lists.files = table!(tables.file_block).0.pointer();
    lists.clock = driver_of(tables, Device::CLOCK);
    lists.console = driver_of(tables, Device::CONSOLE);
    (lists.sector_bytes, lists.buffers) = (SECTOR, END_OF_LIST);
    lists.directories = table!(tables.directories).0.pointer();
    (lists.fcbs, lists.letters) = (table!(tables.fcbs).0.pointer(), Drive::COUNT);
    lists.extended_memory = outer::capacity(kernel) * (outer::PAGE_BYTES / 1024);
    lists.first_upper_block = END_OF_LIST.segment;
    poke(kernel, table!(tables.lists), lists);
    drives::chain_drives(kernel, tables);
    Ok(tables)
}

/// Gives the header of NUL, which leads to the others. The installed drivers come last, as all
/// consoles share their links.
fn chain_drivers(kernel: &impl Dos, tables: Segment) -> Header {
    let entry = table!(tables.far_return).0.offset();
    let header = |device: Device, next| Header {
        next,
        strategy: entry,
        interrupt: entry,
        ..device.header(kernel)
    };
    let mut next =
        Some(kernel.dos().drivers).filter(|&it| it != FarPtr::NULL).unwrap_or(END_OF_LIST);
    for &device in CHAIN.iter().rev() {
        kernel.memory().put(driver_of(tables, device), &header(device, next));
        next = driver_of(tables, device);
    }
    header(Device::NOWHERE, next)
}

fn driver_of(tables: Segment, device: Device) -> FarPtr {
    match CHAIN.iter().position(|&it| it == device) {
        Some(index) => {
            table!(tables.drivers).0.pointer().plus((index * size_of::<Header>()) as u16)
        }
        None => device.driver().unwrap_or(table!(tables.lists.nul).0.pointer()),
    }
}

/// The caller is ending.
pub(crate) fn leave_tables(kernel: &mut impl Dos, is_last: bool) {
    let Some(tables) = existing(kernel) else { return };
    poke(kernel, table!(tables.viewer), 0);
    if is_last {
        kernel.memory().set_word(slot(kernel), 0);
        kernel.dos_mut().table_count -= 1;
        let _ = kernel.regions_mut().free_from(tables, ProcessId::IDLE);
    }
}

/// Whether a call may use or change a directory, or open or close a file.
fn is_weighty(vector: u8, function: u8) -> bool {
    match vector {
        DOS_VECTOR => matches!(
            function,
            int21::END
                | int21::SET_DRIVE
                | int21::STAY_RESIDENT
                | int21::MKDIR..=int21::CLOSE
                | int21::DUP..=int21::GET_DIRECTORY
                | int21::EXEC..=int21::FIND_FIRST
                | int21::MKTEMP
                | int21::MKNEW
        ),
        IDLE | WRITE_CHARACTER | MULTIPLEX => false,
        _ => true,
    }
}

/// Takes over what the program has written.
pub(crate) fn before_call(kernel: &mut (impl Dos + MaySleep), vector: u8, function: u8) {
    let Some(tables) = existing(kernel) else { return };
    if peek(kernel, table!(tables.viewer)) != viewer(kernel) {
        return;
    }
    let area = peek(kernel, table!(tables.swappable));
    poke(kernel, task!(kernel.psp), area.psp);
    poke(kernel, task!(kernel.dta), area.dta);
    poke(kernel, task!(kernel.last_error), area.error as u8);
    poke(kernel, task!(kernel.checks_break), area.checks_break & 1);
    if area.drive != kernel.pd().disk {
        select_disk(kernel, area.drive);
    }
    if is_weighty(vector, function) {
        drives::obey_directories(kernel, tables);
    }
}

/// Shows what a call has changed. A background program leaves the tables to the one in front.
pub(crate) fn after_call(kernel: &mut (impl Dos + MaySleep), vector: u8, function: u8, bx: u16) {
    let Some(tables) = existing(kernel) else { return };
    let is_aside = streams::context(kernel).is_background()
        && peek(kernel, task!(kernel.has_asked_for_tables)) == 0;
    if is_aside || rtm::unless_ending(kernel).is_err() {
        return;
    }
    let is_new = peek(kernel, table!(tables.viewer)) != viewer(kernel);
    show(kernel, tables, is_new || is_weighty(vector, function));
    if vector == DOS_VECTOR && matches!(function, int21::READ..=int21::LSEEK) {
        open_files::show_file(kernel, tables, handle_byte(kernel, psp(kernel), bx));
    }
}

fn show(kernel: &mut (impl Dos + MaySleep), tables: Segment, shows_all: bool) {
    let error = DosError(peek(kernel, task!(kernel.last_error)));
    let mut area = Swappable::new_zeroed();
    [area.class, area.action, area.locus] = error.description();
    (area.error, area.error_drive) = (error.0.into(), u8::MAX);
    (area.dta, area.psp) = (peek(kernel, task!(kernel.dta)), psp(kernel));
    area.return_code = peek(kernel, task!(kernel.return_code));
    (area.drive, area.checks_break) = (kernel.pd().disk, peek(kernel, task!(kernel.checks_break)));
    poke(kernel, table!(tables.swappable), area);
    if !shows_all {
        return;
    }
    // Windows adds a block of its own, which goes with its process.
    if peek(kernel, table!(tables.viewer)) != viewer(kernel) {
        poke(kernel, table!(tables.viewer), viewer(kernel));
        let block = FileBlock { next: END_OF_LIST, count: ENTRIES.into() };
        poke(kernel, table!(tables.file_block), block);
    }
    poke(kernel, table!(tables.lists.first_block), peek(kernel, task!(kernel.first_block)));
    (0..ENTRIES).for_each(|number| open_files::show_file(kernel, tables, number));
    drives::show_directories(kernel, tables);
}

/// Where the list of lists is, for call 52h.
pub(crate) fn lists(kernel: &mut (impl Dos + MaySleep)) -> Result<FarPtr> {
    tables(kernel).map(|tables| table!(tables.lists.drives).0.pointer())
}

/// Call 5D06h.
pub(crate) fn get_swappable(
    kernel: &mut (impl Dos + MaySleep),
    registers: &mut Registers,
) -> Result {
    let tables = tables(kernel)?;
    (registers.ds, registers.si.word) = (tables, table!(tables.swappable).0.offset());
    (registers.cx.word, registers.dx.word) = (SWAPPED_IN_DOS, size_of::<Swappable>() as u16);
    Ok(())
}
