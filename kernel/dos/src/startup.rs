//! Installing DOS device drivers. A block driver's units get drive letters, and a character
//! driver joins the chain in which DOS programs' device names are sought.

use crate::Dos;
use crate::image::unwrap_exe;
use core::mem::offset_of;
use mem::{Purpose, Request};
use quartet_abi::dos::{self, HandleBlock, NameBlock, TransferBlock, failure};
use quartet_abi::driver::{Command, DriverAttributes, Header, Packet};
use quartet_abi::formats::SECTOR;
use quartet_abi::{FarPtr, Paragraphs, Result, Segment};
use quartet_machine::{ProcessId, VectorTable};
use quartet_text::split_word;
use rtm::MaySleep;

type Installed<T = ()> = Result<T, &'static str>;

pub(crate) const NO_MEMORY: &str = "not enough memory";
const NOT_A_DRIVER: &str = "not a device driver";
const LARGEST_FILE: u16 = 0xFFF0;
/// Ends a chain of headers that runs in a circle.
const MOST_IN_A_FILE: u8 = 8;
const BUILT_IN: [[u8; 8]; 5] =
    [*b"CON     ", *b"AUX     ", *b"PRN     ", *b"NUL     ", *b"CLOCK$  "];

/// Memory that is needed while a driver starts.
#[repr(C)]
struct Scratch {
    /// What the driver prints.
    text: [u8; quartet_machine::disk::DRIVER_TEXT as usize],
    line: [u8; 256],
}

const LINE: u16 = offset_of!(Scratch, line) as u16;

/// The memory in which a driver starts, and how much of it is to stay.
struct Room {
    start: Segment,
    end: Segment,
    kept: Segment,
    file_bytes: u16,
}

/// `line` is the driver's path and its arguments. It overwrites the FCB and the record buffer that
/// the kernel keeps for the caller.
pub fn install_driver(
    kernel: &mut (impl Dos + MaySleep),
    line: &[u8],
    is_fixed: bool,
) -> Installed {
    files::need_optional_code(kernel, exec::DOS_PARTS)
        .or(Err("the code for drivers cannot be read from QUARTET.SYS"))?;
    let scratch =
        kernel.regions_mut().allocate_high(Paragraphs::holding(size_of::<Scratch>() as u32));
    let scratch = scratch.or(Err(NO_MEMORY))?;
    kernel.memory().write(scratch.at(LINE), line);
    kernel.memory().write(scratch.at(LINE + line.len() as u16), b" \r\n\0");
    let all = Request::at_most(Paragraphs(u16::MAX));
    let room =
        kernel.regions_mut().allocate(all, ProcessId::IDLE, Purpose::System).or(Err(NO_MEMORY));
    let installed = room.and_then(|(start, length)| {
        let mut room = Room { start, end: start.plus(length), kept: start, file_bytes: 0 };
        let installed = read_driver(kernel, split_word(line).0, &mut room)
            .and_then(|()| start_drivers(kernel, &mut room, scratch, is_fixed));
        kernel.machine().keep_vectors(start, room.kept);
        if room.kept < room.end {
            let _ = mem::free_from(kernel, room.kept, ProcessId::IDLE);
        }
        installed
    });
    let _ = mem::free_from(kernel, scratch, ProcessId::IDLE);
    installed
}

fn read_driver(kernel: &mut (impl Dos + MaySleep), path: &[u8], room: &mut Room) -> Installed {
    let (block, name) = (files::own_fcb(kernel), files::own_record(kernel));
    kernel.memory().write(name, path);
    kernel.memory().set_byte(name.plus(path.len() as u16), 0);
    kernel
        .memory()
        .put(block, &NameBlock { function: dos::OPEN, name: name.pointer(), mode: 0, extra: 0 });
    let handle = match files::ask_dos(kernel, block) {
        handle @ 0.. => handle as u16,
        failure::NO_FILE | failure::NO_PATH => return Err("no such file"),
        _ => return Err("disk error"),
    };
    let most = Paragraphs(room.end.0 - room.start.0).bytes().min(LARGEST_FILE.into()) as u16;
    let buffer = room.start.at(0);
    kernel.memory().put(block, &TransferBlock { function: dos::READ, handle, buffer, count: most });
    let is_read = files::ask_dos(kernel, block) == 0;
    room.file_bytes = kernel.memory().get::<TransferBlock>(block).count;
    kernel.memory().put(block, &HandleBlock { function: dos::CLOSE, handle, ..Default::default() });
    files::ask_dos(kernel, block);
    match room.file_bytes {
        _ if !is_read => Err("disk error"),
        LARGEST_FILE => Err("a driver must be smaller than 64K"),
        bytes if bytes == most => Err(NO_MEMORY),
        bytes if kernel.memory().get::<[u8; 2]>(buffer) == *b"MZ" => {
            room.file_bytes = unwrap_exe(kernel, room.start, bytes).ok_or(NOT_A_DRIVER)?;
            Ok(())
        }
        _ => Ok(()),
    }
}

/// A file may hold several drivers. Each one's header points to the next.
fn start_drivers(
    kernel: &mut (impl Dos + MaySleep),
    room: &mut Room,
    scratch: Segment,
    is_fixed: bool,
) -> Installed {
    let mut at = room.start.at(0);
    for _ in 0..MOST_IN_A_FILE {
        let header: Header = kernel.memory().get(at);
        let is_character = header.attributes.contains(DriverAttributes::CHARACTER);
        let code = size_of::<Header>() as u16..room.file_bytes;
        if !code.contains(&header.strategy)
            || !code.contains(&header.interrupt)
            || !code.contains(&header.next.offset) && header.next.offset != Header::LAST
            || is_character && header.name.iter().any(|&it| it < b' ')
        {
            return Err(NOT_A_DRIVER);
        } else if is_character && BUILT_IN.contains(&header.name) {
            return Err("that device is built in, and needs no driver");
        }
        let packet = initialise(kernel, at, scratch)?;
        let end = packet.buffer.linear();
        if packet.error().is_some() || end <= at.linear() || !is_character && packet.media == 0 {
            return Err("the driver did not install itself");
        } else if end > room.end.at(0).linear() {
            return Err(NO_MEMORY);
        }
        if is_character {
            let next = core::mem::replace(&mut kernel.dos_mut().drivers, at);
            let last = Segment(Header::LAST).at(Header::LAST);
            kernel.memory().put(at, if next == FarPtr::NULL { &last } else { &next });
        } else {
            add_drives(kernel, at, &packet, is_fixed)?;
        }
        room.kept = room.kept.max(Segment(Paragraphs::holding(end).0));
        if header.next.offset == Header::LAST {
            break;
        }
        at.offset = header.next.offset;
    }
    Ok(())
}

/// Runs a driver's INIT, and shows what it prints.
fn initialise(
    kernel: &mut (impl Dos + MaySleep),
    header: FarPtr,
    scratch: Segment,
) -> Installed<Packet> {
    let mut packet = Packet::new(Command::INIT, FarPtr::NULL, 0);
    packet.set_pointer(scratch.at(LINE));
    let (mut files, memory, mut printed) = (files::take_files(kernel), kernel.memory(), 0);
    packet.first_drive = files.free_letters().next().unwrap_or_default().0;
    kernel.run_preemptibly(|| printed = files.start_driver(header, &mut packet, scratch.at(0)));
    files::return_files(kernel, files);
    for at in 0..printed {
        cio::say(kernel, &[memory.byte(scratch.at(at))]);
    }
    cio::fresh_line(kernel);
    Ok(packet)
}

fn add_drives(
    kernel: &mut (impl Dos + MaySleep),
    header: FarPtr,
    packet: &Packet,
    is_fixed: bool,
) -> Installed {
    let (memory, table, units) = (kernel.memory(), packet.pointer(), packet.media);
    let bpb = |unit: u8| table.segment.at(memory.word(table.plus(u16::from(unit) * 2)));
    if (0..units).any(|unit| memory.word(bpb(unit)) != SECTOR) {
        return Err("the driver's sectors must have 512 bytes");
    }
    let mut files = files::take_files(kernel);
    let fits = files.free_letters().count() >= units.into();
    if fits {
        memory.set_byte(header.plus(offset_of!(Header, name) as u16), units);
        kernel.run_preemptibly(|| {
            (0..units).for_each(|unit| files.add_driver_drive(header, unit, bpb(unit), is_fixed))
        });
    }
    files::return_files(kernel, files);
    if fits { Ok(()) } else { Err("no drive letter is free") }
}
