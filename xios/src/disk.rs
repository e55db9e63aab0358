//! Floppy drives through INT 13h, and extended memory through INT 15h.

use crate::bios::{self, Registers};
use crate::memory::BIOS_DATA;
use crate::port::IoPort;
use crate::stubs::far;
use crate::{Pc, interrupts};
use quartet_abi::FarPtr;
use quartet_kernel::machine::Memory;
use quartet_kernel::machine::disk::{
    Direction, DiskError, Disks, DriveKind, SECTOR, Transfer, Unit,
};
use zerocopy::{Immutable, IntoBytes};

const DISK_SERVICE: u8 = 0x13;
const SYSTEM_SERVICE: u8 = 0x15;
const DISKETTE_TABLE: u8 = 0x1e;
const EQUIPMENT: FarPtr = BIOS_DATA.at(0x10);
const SEEK_STATUS: FarPtr = BIOS_DATA.at(0x3e);
const DIGITAL_INPUT: IoPort = IoPort(0x3f7);
const DISK_CHANGED: u8 = 0x80;

/// The HMA is not the RAM disk's, whether or not the kernel is there.
const EXTENDED_START: u32 = 0x11_0000;
const HMA_KIB: u32 = 64;

/// Some BIOSes read 14 bytes of the table, though it has 11.
const TABLE_BYTES: usize = 14;
const LAST_SECTOR: usize = 4;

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
        let function = if transfer.direction == Direction::Read { 2 } else { 3 };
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
        match registers.ah() {
            _ if !registers.carry() => Ok(()),
            0x03 => Err(DiskError::WriteProtected),
            0x06 => Err(DiskError::Changed),
            0x31 | 0x80 => Err(DiskError::NotReady),
            // SeaBIOS blames the controller for an empty drive, whose change line stays up.
            0x20 if DIGITAL_INPUT.read() & DISK_CHANGED != 0 => Err(DiskError::NotReady),
            _ => Err(DiskError::Failed),
        }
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
