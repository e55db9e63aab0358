//! Floppy drives and hard disks through INT 13h, and the RAM disk's memory.

use crate::bios::{self, BIOS_DATA, EQUIPMENT, Registers};
use crate::board::{Board, Mainboard};
use crate::floppy_image::{FloppyImage, is_image};
use crate::stubs::far;
use crate::{Pc, driver, extended, pager, vectors};
use core::sync::atomic::{AtomicU8, Ordering::Relaxed};
use quartet_abi::driver::Packet;
use quartet_abi::raw_disk::FIRST_HARD_DISK;
use quartet_abi::{FarPtr, Segment};
use quartet_machine::Memory;
use quartet_machine::disk::{
    Capacity, Direction, DiskError, Disks, DriveKind, SECTOR, Transfer, Unit,
};
use quartet_machine::pc::DISK_SERVICE;

const DISKETTE_VECTOR: u8 = 0x1e;
const HARD_DISKS: FarPtr = BIOS_DATA.at(0x75);
const SEEK_STATUS: FarPtr = BIOS_DATA.at(0x3e);
const MOTORS: FarPtr = BIOS_DATA.at(0x3f);
const HAS_INTERRUPTED: u8 = 0x80;

/// Some BIOSes read 14 bytes of the table, though it has 11.
const TABLE_BYTES: usize = 14;
const LAST_SECTOR: usize = 4;
const FORMAT_GAP: usize = 7;
const SETTLE_MILLISECONDS: usize = 9;

/// The BIOS keeps its address, and reads it at any time. So Rust makes no reference to it.
static mut DISKETTE_TABLE: [u8; TABLE_BYTES] = [0; _];

/// CL holds a sector's number in this many bits, and above them the top of the cylinder's.
const SECTOR_BITS: u8 = 6;
const SECTOR_MASK: u8 = (1 << SECTOR_BITS) - 1;

/// What INT 13h takes in AH.
mod function {
    pub const RESET: u8 = 0x00;
    pub const READ: u8 = 0x02;
    pub const WRITE: u8 = 0x03;
    pub const VERIFY: u8 = 0x04;
    pub const FORMAT_TRACK: u8 = 0x05;
    pub const GEOMETRY: u8 = 0x08;
    pub const DRIVE_KIND: u8 = 0x15;
    pub const CHANGE_LINE: u8 = 0x16;
    pub const SET_DISK_KIND: u8 = 0x17;
    pub const SET_MEDIUM: u8 = 0x18;
    /// With `READ`, `WRITE` or `VERIFY`: by sector number.
    pub const EXTENDED: u8 = 0x40;
    pub const HAS_EXTENSIONS: u8 = 0x41;
    pub const PARAMETERS: u8 = 0x48;
}

const fn in_ax(function: u8) -> u16 {
    (function as u16) << 8
}

/// What [`function::SET_DISK_KIND`] takes in AL: a disk's size in kilobytes, and its drive's.
mod disk_kind {
    pub const K360_IN_K360: u16 = 1;
    pub const K360_IN_K1200: u16 = 2;
    pub const K1200: u16 = 3;
    pub const K720: u16 = 4;
}

/// What INT 13h gives in AH when it fails.
mod status {
    pub const UNKNOWN_FUNCTION: u8 = 0x01;
    pub const WRITE_PROTECTED: u8 = 0x03;
    pub const CHANGED: u8 = 0x06;
    pub const UNSUITABLE_MEDIUM: u8 = 0x0c;
    /// The controller has put a read error right.
    pub const CORRECTED: u8 = 0x11;
    pub const CONTROLLER_FAILED: u8 = 0x20;
    pub const NO_MEDIUM: u8 = 0x31;
    pub const TIMED_OUT: u8 = 0x80;
}

/// Only start-up and the disk job use one, and the pager once the job is out of the BIOS. That keeps
/// the BIOS from being reentered.
pub struct BiosDisks {
    pc: Pc,
    images: Option<Segment>,
    /// The floppy and the cylinder of the last transfer, if that went well.
    resting: Option<(Unit, u16)>,
}

/// The bit in [`MOTORS`] of the drive that cannot have had its disk changed.
static TRUSTED: AtomicU8 = AtomicU8::new(0);

/// A key may mean that the user has changed a disk.
pub fn end_trust() {
    TRUSTED.store(0, Relaxed);
}

/// Whether the floppy controller has interrupted since the BIOS gave it a command.
pub fn has_answered(pc: Pc) -> bool {
    pc.byte(SEEK_STATUS) & HAS_INTERRUPTED != 0
}

/// Calls a function that takes nothing but the unit.
fn ask(function: u8, unit: Unit) -> Registers {
    let mut registers =
        Registers { ax: in_ax(function), dx: unit.0.into(), ..Registers::default() };
    // SAFETY: the functions that go through here take no buffer.
    unsafe { bios::call(DISK_SERVICE, &mut registers) };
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

/// What [`function::PARAMETERS`] fills in.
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
///
/// # Safety
/// It is the structure that the function takes, and any buffer that it names may be written.
unsafe fn call_extension<T>(function: u8, unit: Unit, structure: &mut T) -> Registers {
    let mut registers = Registers {
        ax: in_ax(function),
        dx: unit.0.into(),
        si: far(&raw mut *structure).offset,
        ..Registers::default()
    };
    // SAFETY: the structure is lent, and the caller vouches for the rest.
    unsafe { bios::call(DISK_SERVICE, &mut registers) };
    registers
}

/// The size of a hard disk that the BIOS can address by sector number.
fn sectors_by_lba(unit: Unit) -> Option<u32> {
    const QUESTION: u16 = 0x55aa;
    const HAS_PACKETS: u16 = 1;
    const PARAMETER_BYTES: u16 = 26;
    let mut answer = Registers {
        ax: in_ax(function::HAS_EXTENSIONS),
        bx: QUESTION,
        dx: unit.0.into(),
        ..Registers::default()
    };
    // SAFETY: the function takes no buffer.
    unsafe { bios::call(DISK_SERVICE, &mut answer) };
    if answer.carry() || answer.bx != QUESTION.swap_bytes() || answer.cx & HAS_PACKETS == 0 {
        return None;
    }
    let mut parameters = DriveParameters { bytes: PARAMETER_BYTES, ..Default::default() };
    // SAFETY: it has room for as many bytes as it says, and any values are valid.
    if unsafe { call_extension(function::PARAMETERS, unit, &mut parameters) }.carry()
        || parameters.sector_bytes != SECTOR
    {
        return None;
    }
    match parameters.sectors {
        [0, 0] => None,
        [sectors, 0] => Some(sectors),
        _ => Some(u32::MAX),
    }
}

/// Reads, writes or formats by cylinder, head and sector.
fn call_on_track(_: Pc, function: u8, transfer: &Transfer) -> Registers {
    let [cylinder_low, cylinder_high] = transfer.start.cylinder.to_le_bytes();
    let mut registers = Registers {
        ax: u16::from_be_bytes([function, transfer.sectors]),
        cx: u16::from_be_bytes([
            cylinder_low,
            (cylinder_high << SECTOR_BITS) | transfer.start.sector,
        ]),
        dx: u16::from_be_bytes([transfer.start.head, transfer.unit.0]),
        bx: transfer.buffer.offset,
        es: transfer.buffer.segment,
        ..Registers::default()
    };
    // SAFETY: the handle's maker has vouched for the buffer.
    unsafe { bios::call(DISK_SERVICE, &mut registers) };
    registers
}

/// Reads or writes on a unit that the BIOS has.
pub fn call_for(pc: Pc, transfer: &Transfer) -> Registers {
    let function =
        if transfer.direction == Direction::Read { function::READ } else { function::WRITE };
    call_on_sectors(pc, function, transfer)
}

fn call_on_sectors(pc: Pc, function: u8, transfer: &Transfer) -> Registers {
    match transfer.lba {
        Some(lba) => {
            let mut packet = AddressPacket {
                bytes: size_of::<AddressPacket>() as u16,
                sectors: transfer.sectors.into(),
                buffer: transfer.buffer,
                lba: [lba, 0],
            };
            // SAFETY: the handle's maker has vouched for the buffer.
            unsafe { call_extension(function::EXTENDED | function, transfer.unit, &mut packet) }
        }
        None => call_on_track(pc, function, transfer),
    }
}

fn outcome(registers: &Registers, unit: Unit) -> Result<(), DiskError> {
    match registers.ah() {
        _ if !registers.carry() => Ok(()),
        status::WRITE_PROTECTED => Err(DiskError::WriteProtected),
        status::CORRECTED if unit.is_hard_disk() => Ok(()),
        _ if unit.is_hard_disk() => Err(DiskError::Failed),
        status::CHANGED => Err(DiskError::Changed),
        status::NO_MEDIUM | status::TIMED_OUT => Err(DiskError::NotReady),
        // SeaBIOS blames the controller for an empty drive, whose change line stays up.
        status::CONTROLLER_FAILED if Mainboard::is_floppy_changed() => Err(DiskError::NotReady),
        _ => Err(DiskError::Failed),
    }
}

impl BiosDisks {
    pub const fn new(pc: Pc) -> BiosDisks {
        BiosDisks { pc, images: None, resting: None }
    }

    fn call(&mut self, transfer: &Transfer) -> Result<(), DiskError> {
        outcome(&call_for(self.pc, transfer), transfer.unit).inspect_err(|_| end_trust())
    }

    /// The unit may be the image of a floppy that lies there.
    fn on_hard_disk(&mut self, transfer: &Transfer) -> Result<(), DiskError> {
        let translated;
        let transfer = if is_image(transfer.unit) {
            let image =
                FloppyImage::of(self.pc, self.images, transfer.unit).ok_or(DiskError::NotReady)?;
            translated = image.translate(transfer)?;
            &translated
        } else {
            transfer
        };
        if transfer.direction == Direction::Write && !pager::may_write(transfer) {
            return Err(DiskError::WriteProtected);
        }
        self.call(transfer)
    }

    fn set_in_table(&mut self, field: usize, value: u8) {
        // SAFETY: nothing else writes the table, and there is no reference to it.
        unsafe { (&raw mut DISKETTE_TABLE[field]).write_volatile(value) }
    }

    /// An XT's BIOS lets the head settle before every transfer, and so misses a turn of the disk.
    /// Only a write after a seek needs that: a read that comes too soon is merely repeated.
    fn set_settling(&mut self, is_needed: bool) {
        if cfg!(target_pointer_width = "16") {
            let milliseconds = if is_needed { 15 } else { 0 };
            self.set_in_table(SETTLE_MILLISECONDS, milliseconds);
        }
    }
}

impl Disks for BiosDisks {
    fn call_driver(&mut self, header: FarPtr, packet: &mut Packet) {
        driver::call(self.pc, header, packet);
    }

    fn start_driver(&mut self, header: FarPtr, packet: &mut Packet, text: FarPtr) -> u16 {
        driver::start(self.pc, header, packet, text)
    }

    fn kind(&mut self, unit: Unit) -> DriveKind {
        const HAS_FLOPPIES: u8 = 0x01;
        const WITH_CHANGE_LINE: u8 = 2;
        const LAST_DRIVE_SHIFT: u8 = 6;
        let equipment = self.pc.byte(EQUIPMENT);
        if equipment & HAS_FLOPPIES == 0 || unit.0 > equipment >> LAST_DRIVE_SHIFT {
            return DriveKind::Absent;
        }
        let answer = ask(function::DRIVE_KIND, unit);
        if !answer.carry() && answer.ah() == WITH_CHANGE_LINE {
            DriveKind::FloppyWithChangeLine
        } else {
            DriveKind::Floppy
        }
    }

    fn transfer(&mut self, transfer: &Transfer) -> Result<(), DiskError> {
        if transfer.unit.is_hard_disk() || is_image(transfer.unit) {
            let outcome = quartet_optional::disks::run(self, |it| it.on_hard_disk(transfer));
            return outcome.unwrap_or(Err(DiskError::Failed));
        }
        if !self.is_trusted(transfer.unit) {
            end_trust();
        }
        let place = Some((transfer.unit, transfer.start.cylinder));
        let seeks = self.resting.take() != place;
        self.set_settling(seeks && transfer.direction == Direction::Write);
        // After a seek that only a read has followed, a whole sector has passed the head.
        self.call(transfer).inspect(|()| self.resting = place)
    }

    fn trust(&mut self, unit: Unit) {
        TRUSTED.store(if unit.0 < 4 { 1 << unit.0 } else { 0 }, Relaxed);
    }

    fn is_trusted(&mut self, unit: Unit) -> bool {
        unit.0 < 4 && TRUSTED.load(Relaxed) & self.pc.byte(MOTORS) & 1 << unit.0 != 0
    }

    /// An image is a file of the host's, which has nothing to check.
    fn verify(&mut self, written: &Transfer) -> Result<(), DiskError> {
        if is_image(written.unit) {
            return Ok(());
        }
        let answer = call_on_sectors(self.pc, function::VERIFY, written);
        if answer.ah() == status::UNKNOWN_FUNCTION {
            Ok(())
        } else {
            outcome(&answer, written.unit)
        }
    }

    fn has_hard_disks(&mut self) -> bool {
        self.pc.byte(HARD_DISKS) != 0
    }

    fn capacity(&mut self, unit: Unit) -> Option<Capacity> {
        if let Some(image) = FloppyImage::of(self.pc, self.images, unit) {
            return Some(image.capacity());
        }
        // Some BIOSes answer for any unit, as if it were the first.
        let exists = match unit.0.checked_sub(FIRST_HARD_DISK) {
            Some(index) => index < self.pc.byte(HARD_DISKS),
            None => self.kind(unit) != DriveKind::Absent,
        };
        if !exists {
            return None;
        }
        let answer = ask(function::GEOMETRY, unit);
        let [cl, ch] = answer.cx.to_le_bytes();
        let mut cylinders = u16::from_le_bytes([ch, cl >> SECTOR_BITS]) + 1;
        let (mut heads, mut sectors_per_track) = ((answer.dx >> 8) + 1, cl & SECTOR_MASK);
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
        let unit = track.unit;
        if let Some(image) = FloppyImage::of(self.pc, self.images, unit) {
            return image.format_track(track);
        }
        // This sets the data rate and stepping. It knows no disk of eight sectors.
        let medium = u16::from_be_bytes([cylinders.wrapping_sub(1) as u8, track.sectors.max(9)]);
        let mut answer = Registers {
            ax: in_ax(function::SET_MEDIUM),
            cx: medium,
            dx: unit.0.into(),
            ..Registers::default()
        };
        // SAFETY: the function takes no buffer.
        unsafe { bios::call(DISK_SERVICE, &mut answer) };
        if answer.carry() && answer.ah() == status::UNKNOWN_FUNCTION {
            // An older BIOS has only the function's forerunner.
            let kind = match (cylinders, track.sectors) {
                (..=42, _) if self.kind(unit) == DriveKind::Floppy => disk_kind::K360_IN_K360,
                (..=42, _) => disk_kind::K360_IN_K1200,
                (_, 15..) => disk_kind::K1200,
                _ => disk_kind::K720,
            };
            answer = Registers {
                ax: in_ax(function::SET_DISK_KIND) | kind,
                dx: unit.0.into(),
                ..Registers::default()
            };
            // SAFETY: the function takes no buffer.
            unsafe { bios::call(DISK_SERVICE, &mut answer) };
        } else if answer.carry() && answer.ah() == status::UNSUITABLE_MEDIUM {
            return Err(DiskError::Failed);
        }
        self.set_sectors_per_track(track.sectors);
        let gap = match track.sectors {
            15 | 36 => 0x54,
            18 => 0x6c,
            _ => 0x50,
        };
        self.set_in_table(FORMAT_GAP, gap);
        self.resting = None;
        self.set_settling(true);
        outcome(&call_on_track(self.pc, function::FORMAT_TRACK, track), unit)
    }

    fn use_images(&mut self, table: Segment) {
        self.images = Some(table);
    }

    fn reset(&mut self, unit: Unit) {
        self.resting = None;
        if !is_image(unit) {
            ask(function::RESET, unit);
        }
    }

    fn changed(&mut self, unit: Unit) -> bool {
        !is_image(unit) && ask(function::CHANGE_LINE, unit).carry()
    }

    fn set_sectors_per_track(&mut self, sectors: u8) {
        let (theirs, ours) = (vectors::get(self.pc, DISKETTE_VECTOR), far(&raw mut DISKETTE_TABLE));
        if theirs != ours {
            self.pc.copy(theirs, ours, TABLE_BYTES as u16);
            vectors::set(self.pc, DISKETTE_VECTOR, ours);
        }
        self.set_in_table(LAST_SECTOR, sectors);
    }

    fn extended_sectors(&mut self) -> u32 {
        let rest = extended::rest();
        (rest.end - rest.start) / u32::from(SECTOR)
    }

    fn extended_share(&mut self) -> core::ops::Range<u32> {
        let bytes = extended::disk_share();
        bytes.start / u32::from(SECTOR)..bytes.end / u32::from(SECTOR)
    }

    fn set_extended_share(&mut self, sectors: u32) -> bool {
        extended::set_disk_share(sectors * u32::from(SECTOR))
    }

    fn copy_extended(
        &mut self,
        direction: Direction,
        first_sector: u32,
        mut sectors: u8,
        buffer: FarPtr,
    ) -> Result<(), DiskError> {
        if direction == Direction::Write {
            // The cache may still hold sectors of an erased file, whose memory is another's by now.
            let own = self.extended_share().start.saturating_sub(first_sector);
            sectors = own.min(sectors.into()) as u8;
        }
        let (far, near) =
            (extended::rest().start + first_sector * u32::from(SECTOR), buffer.linear());
        let (from, to) = if direction == Direction::Write { (near, far) } else { (far, near) };
        let copy = if usize::BITS == 16 { extended::copy } else { Mainboard::copy_extended };
        // SAFETY: the maker of `self.pc` has vouched for the buffer, and that the sectors are
        // within `extended_sectors`.
        let is_copied =
            sectors == 0 || unsafe { copy(from, to, u16::from(sectors) * (SECTOR / 2)) };
        if is_copied { Ok(()) } else { Err(DiskError::Failed) }
    }
}
