//! Why a file call did not succeed.

/// What AL holds after [`Fault::Unsuccessful`], and after a fault that is given in AH.
pub const UNSUCCESSFUL: u8 = Fault::Unsuccessful as u8;

/// A *logical* fault is an ordinary answer, given in AL. The others are the manuals' physical and
/// extended errors, which follow the error mode and are given in AH. The low four bits of a value
/// are its code; several causes can share one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub enum Fault {
    DiskIo = 0x01,
    NoDisk = 0x11,
    /// The disk that holds an open file has been swapped for another.
    WrongDisk = 0x21,
    /// A directory entry or a cluster chain leads off the disk.
    Damaged = 0x31,
    /// Data that an earlier call accepted could not be written.
    DataLost = 0x41,
    /// A: and B: share one drive, which holds the other's disk.
    OtherDiskIn = 0x51,
    ReadOnlyDisk = 0x02,
    WriteProtected = 0x12,
    ReadOnlyFile = 0x03,
    ReadOnlyMode = 0x13,
    InvalidDrive = 0x04,
    UnknownFormat = 0x14,
    DriveLocked = 0x24,
    Fat32 = 0x34,
    FileOpen = 0x05,
    CloseChecksum = 0x06,
    Password = 0x07,
    FileExists = 0x08,
    Wildcard = 0x09,
    IllegalName = 0x19,
    OpenLimit = 0x0A,
    LockListFull = 0x0B,

    UnwrittenData = 0x81,
    DiskFull = 0x82,
    UnwrittenExtent = 0x84,
    DirectoryFull = 0x85,
    OutOfRange = 0x86,
    RecordLocked = 0x88,
    /// The FCB is not open, has been altered, or has outlived its file or disk.
    Checksum = 0x8A,
    RecordLockLimit = 0x8C,
    InvalidFileId = 0x8D,
    NoRoomForLock = 0x8E,
    // Those of calls that take paths and handles. Less C0h, each is DOS's number for it.
    BadFunction = 0xC1,
    NoPath = 0xC3,
    NoHandles = 0xC4,
    AccessDenied = 0xC5,
    BadHandle = 0xC6,
    BadAccessCode = 0xCC,
    FolderInUse = 0xD0,
    NotSameDrive = 0xD1,
    NoMoreFiles = 0xD2,
    /// The directory code FFh: no such file, or no room for one.
    Unsuccessful = 0xFF,
}

impl Fault {
    pub const fn is_logical(self) -> bool {
        self as u8 >= Fault::UnwrittenData as u8
    }

    pub const fn code(self) -> u8 {
        match self {
            _ if self as u8 >= Fault::BadFunction as u8 => Fault::Unsuccessful as u8,
            _ => self as u8 & 0x0F,
        }
    }

    /// The text of the error banner; empty for a logical fault, which has no banner.
    pub const fn message(self) -> &'static str {
        match self {
            Fault::DiskIo => "Disk I/O",
            Fault::NoDisk | Fault::OtherDiskIn => "Disk I/O (no disk in the drive)",
            Fault::WrongDisk => "Disk I/O (disk changed while in use)",
            Fault::Damaged => "Disk I/O (damaged directory)",
            Fault::DataLost => "Disk I/O (earlier writes were lost)",
            Fault::ReadOnlyDisk => "Read/Only Disk",
            Fault::WriteProtected => "Read/Only Disk (write-protected)",
            Fault::ReadOnlyFile => "Read/Only File",
            Fault::ReadOnlyMode => "File Opened in Read/Only Mode",
            Fault::InvalidDrive => "Invalid Drive",
            Fault::UnknownFormat => "Invalid Drive (unformatted or unknown format)",
            Fault::DriveLocked => "Invalid Drive (locked by another process)",
            Fault::Fat32 => "Invalid Drive (FAT32 is not supported)",
            Fault::FileOpen => "File Currently Open",
            Fault::CloseChecksum => "Close Checksum Error",
            Fault::Password => "Password Error",
            Fault::FileExists => "File Already Exists",
            Fault::Wildcard => "Illegal ? in FCB",
            Fault::IllegalName => "Illegal Character in File Name",
            Fault::OpenLimit => "Open File Limit Exceeded",
            Fault::LockListFull => "No Room in System Lock List",
            _ => "",
        }
    }
}
