//! INT 13h. It never reaches the ROM, which may be at work for another process: sectors go through
//! S_DISK, so the cache stays true.

use crate::Dos;
use crate::bios::own;
use crate::dispatch::{set_program_flag, vector_place};
use crate::state::{peek, poke};
use quartet_abi::FarPtr;
use quartet_abi::file_error::Fault;
use quartet_abi::raw_disk::{DiskRequest, FIRST_HARD_DISK, MAX_HARD_DISKS, Operation, UnitKind};
use quartet_machine::Registers;
use quartet_machine::frame::CARRY;
use rtm::MaySleep;

/// The functions of INT 13h, by AH.
const RESET: u8 = 0x00;
const STATUS: u8 = 0x01;
const READ: u8 = 0x02;
const WRITE: u8 = 0x03;
const VERIFY: u8 = 0x04;
const FORMAT: u8 = 0x05;
const PARAMETERS: u8 = 0x08;
const KIND: u8 = 0x15;
const CHANGE_LINE: u8 = 0x16;
const SET_DISK_KIND: u8 = 0x17;
const SET_MEDIUM: u8 = 0x18;
/// These prepare a hard disk's controller or move its heads, which is the kernel's business.
const HOUSEKEEPING: [u8; 7] = [0x09, 0x0c, 0x0d, 0x10, 0x11, 0x14, 0x19];

const DISKETTE_TABLE: FarPtr = vector_place(0x1e);

/// Its statuses.
const BAD_COMMAND: u8 = 0x01;
pub(crate) const WRITE_PROTECTED: u8 = 0x03;
pub(crate) const NOT_FOUND: u8 = 0x04;
const CHANGED: u8 = 0x06;
const UNSUITABLE_MEDIUM: u8 = 0x0c;
const FAILED: u8 = 0x20;
pub(crate) const NOT_READY: u8 = 0x80;

/// What `KIND` gives in AX.
const FLOPPY_WITHOUT_CHANGE_LINE: u16 = 0x0100;
const HARD_DISK: u16 = 0x0300;
/// What `PARAMETERS` gives in BX.
const DRIVE_360K: u16 = 1;
const DRIVE_1200K: u16 = 2;
const DRIVE_720K: u16 = 3;
const DRIVE_1440K: u16 = 4;

/// The low bits of CL are a sector, and the rest the top of the cylinder in CH.
const SECTOR_BITS: u8 = 6;
const SECTOR_MASK: u8 = (1 << SECTOR_BITS) - 1;
const MOST_CYLINDERS: u16 = 1024;

/// Fails with the BIOS's status.
type Outcome<T = ()> = quartet_abi::Result<T, u8>;

pub(crate) fn disk_service(
    kernel: &mut (impl Dos + MaySleep),
    number: u8,
    registers: &mut Registers,
) {
    let function = registers.ax.high();
    let outcome = match function {
        RESET => Ok(()),
        STATUS => Some(peek(kernel, own!(kernel, number, disk_status)))
            .filter(|&it| it != 0)
            .map_or(Ok(()), Err),
        READ | WRITE | VERIFY | FORMAT => move_sectors(kernel, number, registers),
        PARAMETERS | KIND => describe_disk(kernel, number, registers),
        _ => lesser_service(kernel, number, registers),
    };
    let status = outcome.err().unwrap_or(0);
    if function != KIND || status != 0 {
        let count = if status == 0 { registers.ax.low() } else { 0 };
        registers.ax.word = u16::from_le_bytes([count, status]);
    }
    poke(kernel, own!(kernel, number, disk_status), status);
    set_program_flag(kernel, registers, CARRY, status != 0);
}

fn lesser_service(
    kernel: &mut (impl Dos + MaySleep),
    number: u8,
    registers: &mut Registers,
) -> Outcome {
    let disk = geometry(kernel, number, registers.dx.low())?;
    match (registers.ax.high(), disk.kind == UnitKind::FLOPPY) {
        (function, false) if HOUSEKEEPING.contains(&function) => Ok(()),
        // The kernel uses up what the line has to tell, so any disk may be new.
        (CHANGE_LINE, true) => Err(CHANGED),
        // A format finds out the kind of disk from its number of sectors.
        (SET_DISK_KIND, true) => Ok(()),
        (SET_MEDIUM, true) if registers.cx.low() & SECTOR_MASK > disk.sectors_per_track => {
            Err(UNSUITABLE_MEDIUM)
        }
        (SET_MEDIUM, true) => {
            registers.di.word = registers.answer_with(kernel.memory().get(DISKETTE_TABLE));
            Ok(())
        }
        _ => Err(BAD_COMMAND),
    }
}

pub(crate) fn ask_disk(
    kernel: &mut (impl Dos + MaySleep),
    number: u8,
    request: DiskRequest,
) -> Outcome<DiskRequest> {
    files::need_optional_code(kernel, quartet_optional::disks::PART).or(Err(FAILED))?;
    let place = own!(kernel, number, disk_request);
    poke(kernel, place, request);
    let mut registers = Registers::default();
    (registers.ds, registers.dx.word) = (place.0.segment(), place.0.offset());
    Err(match files::raw_disk_call(kernel, &mut registers).map(|ax| (ax >> 8) as u8) {
        Ok(0) => return Ok(peek(kernel, place)),
        Ok(it) if it == Fault::InvalidDrive as u8 => BAD_COMMAND,
        Ok(it) if it == Fault::OutOfRange as u8 => NOT_FOUND,
        Ok(it) if it == Fault::NoDisk as u8 => NOT_READY,
        Ok(it) if it == Fault::WriteProtected as u8 || it == Fault::FileOpen as u8 => {
            WRITE_PROTECTED
        }
        _ => FAILED,
    })
}

fn geometry(kernel: &mut (impl Dos + MaySleep), number: u8, unit: u8) -> Outcome<DiskRequest> {
    ask_disk(
        kernel,
        number,
        DiskRequest { operation: Operation::DESCRIBE_UNIT, unit, ..Default::default() },
    )
}

/// The number of a track's first sector.
pub(crate) fn track_start(disk: &DiskRequest, cylinder: u16, head: u8) -> u32 {
    let track = u32::from(cylinder) * u32::from(disk.heads) + u32::from(head);
    track * u32::from(disk.sectors_per_track)
}

/// Makes the request one for the disk whose track is to be formatted. Its sectors must be the usual
/// ones: of 512 bytes, and numbered from 1.
fn choose_format(kernel: &impl Dos, registers: &Registers, request: &mut DiskRequest) -> Outcome {
    const FEWEST_SECTORS: u8 = 8;
    const LAST_SECTOR_FIELD: u16 = 4;
    const SIZE_CODE: u8 = 2;
    // IBM's BIOS ignores AL, and takes the diskette table's number.
    let table: FarPtr = kernel.memory().get(DISKETTE_TABLE);
    let sectors = match registers.ax.low() {
        ..FEWEST_SECTORS => kernel.memory().byte(table.plus(LAST_SECTOR_FIELD)),
        sectors => sectors,
    };
    let is_usual = (0..sectors).all(|index| {
        let field = registers.in_es(registers.bx.word).plus(u16::from(index) * 4);
        let [_, _, sector, size] = kernel.memory().get::<[u8; 4]>(field);
        size == SIZE_CODE && (1..=sectors).contains(&sector)
    });
    if request.kind != UnitKind::FLOPPY || !is_usual {
        return Err(BAD_COMMAND);
    }
    // A 1.2M drive takes two steps to a cylinder of a 360K disk.
    if request.sectors_per_track == 15 && sectors <= 9 {
        request.cylinders /= 2;
    }
    request.sectors_per_track = sectors;
    Ok(())
}

fn move_sectors(kernel: &mut (impl Dos + MaySleep), number: u8, registers: &Registers) -> Outcome {
    let mut request = geometry(kernel, number, registers.dx.low())?;
    let cylinder = u16::from_le_bytes([registers.cx.high(), registers.cx.low() >> SECTOR_BITS]);
    let (head, mut sector) =
        (registers.dx.high(), (registers.cx.low() & SECTOR_MASK).wrapping_sub(1));
    request.operation = match registers.ax.high() {
        READ => Operation::READ,
        WRITE => Operation::WRITE,
        VERIFY => Operation::VERIFY,
        _ => {
            choose_format(kernel, registers, &mut request)?;
            sector = 0;
            Operation::FORMAT_TRACK
        }
    };
    if cylinder >= request.cylinders || head >= request.heads || sector >= request.sectors_per_track
    {
        return Err(NOT_FOUND);
    }
    request.first_sector = track_start(&request, cylinder, head) + u32::from(sector);
    (request.sectors, request.buffer) =
        (registers.ax.low().into(), registers.in_es(registers.bx.word).pointer());
    ask_disk(kernel, number, request).map(drop)
}

fn describe_disk(
    kernel: &mut (impl Dos + MaySleep),
    number: u8,
    registers: &mut Registers,
) -> Outcome {
    let unit = registers.dx.low();
    let disk = geometry(kernel, number, unit)?;
    if registers.ax.high() == KIND {
        registers.ax.word =
            if unit < FIRST_HARD_DISK { FLOPPY_WITHOUT_CHANGE_LINE } else { HARD_DISK };
        if unit >= FIRST_HARD_DISK {
            (registers.cx.word, registers.dx.word) =
                ((disk.sectors >> 16) as u16, disk.sectors as u16);
        }
        return Ok(());
    }
    let first = unit & FIRST_HARD_DISK;
    let units =
        (first..first + MAX_HARD_DISKS).filter(|&it| geometry(kernel, number, it).is_ok()).count();
    let [low, high] = (disk.cylinders.clamp(1, MOST_CYLINDERS) - 1).to_le_bytes();
    registers.cx.word = u16::from_be_bytes([low, (high << SECTOR_BITS) | disk.sectors_per_track]);
    registers.dx.word = u16::from_be_bytes([disk.heads.wrapping_sub(1), units as u8]);
    if unit < FIRST_HARD_DISK {
        registers.bx.word = match (disk.cylinders, disk.sectors_per_track) {
            (..=40, _) => DRIVE_360K,
            (_, 15) => DRIVE_1200K,
            (_, ..=9) => DRIVE_720K,
            _ => DRIVE_1440K,
        };
    }
    Ok(())
}
