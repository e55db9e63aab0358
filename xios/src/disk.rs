//! Floppy drives and hard disks through INT 13h, and extended memory through INT 15h.

use crate::bios::{self, Registers};
use crate::memory::{BIOS_DATA, EQUIPMENT};
use crate::port::IoPort;
use crate::stubs::far;
use crate::{Pc, interrupts};
use quartet_abi::FarPtr;
use quartet_abi::raw_disk::FIRST_HARD_DISK;
use quartet_kernel::machine::Memory;
use quartet_kernel::machine::disk::{
    Capacity, Direction, DiskError, Disks, DriveKind, SECTOR, Transfer, Unit,
};
use zerocopy::{Immutable, IntoBytes};

const DISK_SERVICE: u8 = 0x13;
const SYSTEM_SERVICE: u8 = 0x15;
const DISKETTE_TABLE: u8 = 0x1e;
const HARD_DISKS: FarPtr = BIOS_DATA.at(0x75);
const SEEK_STATUS: FarPtr = BIOS_DATA.at(0x3e);
const DIGITAL_INPUT: IoPort = IoPort(0x3f7);
const DISK_CHANGED: u8 = 0x80;

/// The HMA is not the RAM disk's, whether or not the kernel is there.
const EXTENDED_START: u32 = 0x11_0000;
const HMA_KIB: u32 = 64;

/// Some BIOSes read 14 bytes of the table, though it has 11.
const TABLE_BYTES: usize = 14;
const LAST_SECTOR: usize = 4;
const FORMAT_GAP: usize = 7;

pub struct BiosDisks {
    diskette_table: [u8; TABLE_BYTES],
}

/// Whether the floppy controller has interrupted since the BIOS gave it a command.
pub fn has_answered() -> bool {
    Pc.byte(SEEK_STATUS) & 0x80 != 0
}

#[inline(never)]
fn ask(vector: u8, function: u8, unit: Unit) -> Registers {
    let mut registers =
        Registers { ax: u16::from(function) << 8, dx: unit.0.into(), ..Registers::default() };
    // SAFETY: the functions that go through here take no buffer.
    unsafe { bios::call(vector, &mut registers) };
    registers
}

/// What the BIOS's extended read and write take.
#[repr(C)]
struct AddressPacket {
    bytes: u16,
    sectors: u16,
    buffer: FarPtr,
    lba: [u32; 2],
}

/// What function 48h fills in.
#[derive(Default)]
#[repr(C)]
struct DriveParameters {
    bytes: u16,
    flags: u16,
    geometry: [u32; 3],
    sectors: [u32; 2],
    sector_bytes: u16,
}

/// Calls a function that takes a structure at DS:SI.
#[inline(never)]
fn call_extension<T>(function: u8, unit: Unit, structure: &mut T) -> Registers {
    let mut registers = Registers {
        ax: u16::from(function) << 8,
        dx: unit.0.into(),
        si: far(&raw mut *structure).offset,
        ..Registers::default()
    };
    // SAFETY: the structure is lent, and any buffer that it names is far memory.
    unsafe { bios::call(DISK_SERVICE, &mut registers) };
    registers
}

/// The size of a hard disk that the BIOS can address by sector number.
fn sectors_by_lba(unit: Unit) -> Option<u32> {
    const QUESTION: u16 = 0x55aa;
    const HAS_PACKETS: u16 = 1;
    const PARAMETER_BYTES: u16 = 26;
    let mut answer =
        Registers { ax: 0x4100, bx: QUESTION, dx: unit.0.into(), ..Registers::default() };
    // SAFETY: the function takes no buffer.
    unsafe { bios::call(DISK_SERVICE, &mut answer) };
    if answer.carry() || answer.bx != QUESTION.swap_bytes() || answer.cx & HAS_PACKETS == 0 {
        return None;
    }
    let mut parameters = DriveParameters { bytes: PARAMETER_BYTES, ..Default::default() };
    if call_extension(0x48, unit, &mut parameters).carry() || parameters.sector_bytes != SECTOR {
        return None;
    }
    match parameters.sectors {
        [0, 0] => None,
        [sectors, 0] => Some(sectors),
        _ => Some(u32::MAX),
    }
}

/// Reads, writes or formats by cylinder, head and sector.
fn call_on_track(function: u8, transfer: &Transfer) -> Registers {
    let [cylinder_low, cylinder_high] = transfer.start.cylinder.to_le_bytes();
    let mut registers = Registers {
        ax: u16::from_be_bytes([function, transfer.sectors]),
        cx: u16::from_be_bytes([cylinder_low, (cylinder_high << 6) | transfer.start.sector]),
        dx: u16::from_be_bytes([transfer.start.head, transfer.unit.0]),
        bx: transfer.buffer.offset,
        es: transfer.buffer.segment,
        ..Registers::default()
    };
    // SAFETY: the buffer is far memory.
    unsafe { bios::call(DISK_SERVICE, &mut registers) };
    registers
}

fn outcome(registers: &Registers, unit: Unit) -> Result<(), DiskError> {
    match registers.ah() {
        _ if !registers.carry() => Ok(()),
        0x03 => Err(DiskError::WriteProtected),
        // The controller has put a read error right.
        0x11 if unit.is_hard_disk() => Ok(()),
        _ if unit.is_hard_disk() => Err(DiskError::Failed),
        0x06 => Err(DiskError::Changed),
        0x31 | 0x80 => Err(DiskError::NotReady),
        // SeaBIOS blames the controller for an empty drive, whose change line stays up.
        0x20 if DIGITAL_INPUT.read() & DISK_CHANGED != 0 => Err(DiskError::NotReady),
        _ => Err(DiskError::Failed),
    }
}

/// A segment descriptor, as the block move wants them.
#[derive(Clone, Copy, Default, IntoBytes, Immutable)]
#[repr(C)]
struct Descriptor {
    limit: u16,
    base_low: [u8; 3],
    access: u8,
    flags: u8,
    base_high: u8,
}

impl Descriptor {
    fn data_at(address: u32) -> Descriptor {
        let [base_low @ .., base_high] = address.to_le_bytes();
        Descriptor { limit: u16::MAX, base_low, access: 0x93, flags: 0, base_high }
    }
}

impl BiosDisks {
    pub const NEW: BiosDisks = BiosDisks { diskette_table: [0; TABLE_BYTES] };
}

impl Disks for BiosDisks {
    fn kind(&mut self, unit: Unit) -> DriveKind {
        let equipment = Pc.byte(EQUIPMENT);
        if equipment & 1 == 0 || unit.0 > equipment >> 6 {
            return DriveKind::Absent;
        }
        let answer = ask(DISK_SERVICE, 0x15, unit);
        if !answer.carry() && answer.ah() == 2 {
            DriveKind::FloppyWithChangeLine
        } else {
            DriveKind::Floppy
        }
    }

    fn transfer(&mut self, transfer: &Transfer) -> Result<(), DiskError> {
        const EXTENDED: u8 = 0x40;
        let function = if transfer.direction == Direction::Read { 2 } else { 3 };
        let answer = match transfer.lba {
            Some(lba) => {
                let mut packet = AddressPacket {
                    bytes: size_of::<AddressPacket>() as u16,
                    sectors: transfer.sectors.into(),
                    buffer: transfer.buffer,
                    lba: [lba, 0],
                };
                call_extension(EXTENDED | function, transfer.unit, &mut packet)
            }
            None => call_on_track(function, transfer),
        };
        outcome(&answer, transfer.unit)
    }

    fn capacity(&mut self, unit: Unit) -> Option<Capacity> {
        // Some BIOSes answer for any unit, as if it were the first.
        let exists = match unit.0.checked_sub(FIRST_HARD_DISK) {
            Some(index) => index < Pc.byte(HARD_DISKS),
            None => self.kind(unit) != DriveKind::Absent,
        };
        if !exists {
            return None;
        }
        let answer = ask(DISK_SERVICE, 0x08, unit);
        let [cl, ch] = answer.cx.to_le_bytes();
        let mut cylinders = u16::from_le_bytes([ch, cl >> 6]) + 1;
        let (mut heads, mut sectors_per_track) = ((answer.dx >> 8) + 1, cl & 0x3f);
        if answer.carry() || sectors_per_track == 0 {
            if unit.is_hard_disk() {
                return None;
            }
            // A BIOS too old to say has 360K drives.
            (cylinders, heads, sectors_per_track) = (40, 2, 9);
        }
        let lba = if unit.is_hard_disk() { sectors_by_lba(unit) } else { None };
        let by_chs = u32::from(cylinders) * u32::from(heads) * u32::from(sectors_per_track);
        let sectors = lba.unwrap_or(by_chs);
        Some(Capacity { cylinders, heads, sectors_per_track, by_lba: lba.is_some(), sectors })
    }

    fn format_track(&mut self, track: &Transfer, cylinders: u16) -> Result<(), DiskError> {
        const UNKNOWN_FUNCTION: u8 = 0x01;
        const UNSUITABLE_MEDIUM: u8 = 0x0c;
        let unit = track.unit;
        // Function 18h sets the data rate and stepping. It knows no disk of eight sectors.
        let medium = u16::from_be_bytes([cylinders.wrapping_sub(1) as u8, track.sectors.max(9)]);
        let mut answer =
            Registers { ax: 0x1800, cx: medium, dx: unit.0.into(), ..Registers::default() };
        // SAFETY: the function takes no buffer.
        unsafe { bios::call(DISK_SERVICE, &mut answer) };
        if answer.carry() && answer.ah() == UNKNOWN_FUNCTION {
            // Its forerunner: 360K in its own drive or a 1.2M one, 1.2M, 720K.
            let kind = match (cylinders, track.sectors) {
                (..=42, _) if self.kind(unit) == DriveKind::Floppy => 1,
                (..=42, _) => 2,
                (_, 15..) => 3,
                _ => 4,
            };
            answer = Registers { ax: 0x1700 | kind, dx: unit.0.into(), ..Registers::default() };
            // SAFETY: the function takes no buffer.
            unsafe { bios::call(DISK_SERVICE, &mut answer) };
        } else if answer.carry() && answer.ah() == UNSUITABLE_MEDIUM {
            return Err(DiskError::Failed);
        }
        self.set_sectors_per_track(track.sectors);
        self.diskette_table[FORMAT_GAP] = match track.sectors {
            15 | 36 => 0x54,
            18 => 0x6c,
            _ => 0x50,
        };
        outcome(&call_on_track(0x05, track), unit)
    }

    fn reset(&mut self, unit: Unit) {
        ask(DISK_SERVICE, 0, unit);
    }

    fn changed(&mut self, unit: Unit) -> bool {
        ask(DISK_SERVICE, 0x16, unit).carry()
    }

    fn set_sectors_per_track(&mut self, sectors: u8) {
        let (theirs, ours) =
            (interrupts::vector(DISKETTE_TABLE), far(self.diskette_table.as_ptr()));
        if theirs != ours {
            Pc.read(theirs, &mut self.diskette_table);
            interrupts::set_vector(DISKETTE_TABLE, ours);
        }
        self.diskette_table[LAST_SECTOR] = sectors;
    }

    fn extended_sectors(&mut self) -> u32 {
        let answer = ask(SYSTEM_SERVICE, 0x88, Unit(0));
        let kib = if answer.carry() { 0 } else { u32::from(answer.ax) };
        kib.saturating_sub(HMA_KIB) * (1024 / u32::from(SECTOR))
    }

    fn copy_extended(
        &mut self,
        direction: Direction,
        first_sector: u32,
        sectors: u8,
        buffer: FarPtr,
    ) -> Result<(), DiskError> {
        let mut table = [Descriptor::default(); 6];
        table[2] = Descriptor::data_at(EXTENDED_START + first_sector * u32::from(SECTOR));
        table[3] = Descriptor::data_at(buffer.linear());
        if direction == Direction::Write {
            table.swap(2, 3);
        }
        let FarPtr { offset: si, segment: es } = far(table.as_mut_ptr());
        let words = u16::from(sectors) * (SECTOR / 2);
        let mut registers = Registers { ax: 0x8700, cx: words, si, es, ..Registers::default() };
        // SAFETY: the table is lent, and both ranges are far memory.
        unsafe { bios::call(SYSTEM_SERVICE, &mut registers) };
        if registers.carry() { Err(DiskError::Failed) } else { Ok(()) }
    }
}
