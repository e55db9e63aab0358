//! The CMD file format, and the base page that a loaded program finds at DS:0.

use crate::{FarPtr, Paragraphs, Personality, Segment};
use bitflags::bitflags;
use zerocopy::{FromBytes, Immutable, IntoBytes};

pub const GROUPS: usize = 8;

/// The values of [`Group::kind`]; 3 to 8 are the extra, stack and four auxiliary groups.
pub mod group {
    pub const NONE: u8 = 0;
    pub const CODE: u8 = 1;
    pub const DATA: u8 = 2;
    pub const EXTRA: u8 = 3;
    pub const SHARED_CODE: u8 = 9;
}

/// A group descriptor.
#[derive(Clone, Copy, Debug, Default, FromBytes, IntoBytes, Immutable)]
#[repr(C, packed)]
pub struct Group {
    pub kind: u8,
    /// What the file holds of it.
    pub length: Paragraphs,
    /// 0 for anywhere.
    pub base: Segment,
    pub least: Paragraphs,
    pub most: Paragraphs,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, FromBytes, IntoBytes, Immutable)]
#[repr(transparent)]
pub struct ProgramFlags(u8);

bitflags! {
    impl ProgramFlags: u8 {
        const SUSPEND = 0x08;
        /// The file is an RSX, not a program.
        const RSX = 0x10;
        const NEEDS_8087 = 0x20;
        const MAY_USE_8087 = 0x40;
        const FIXUPS = 0x80;
    }
}

/// The first record of a CMD file. The groups' contents follow, in this order.
#[derive(Clone, Copy, Debug, FromBytes, IntoBytes, Immutable)]
#[repr(C, packed)]
pub struct Header {
    pub groups: [Group; GROUPS],
    pub reserved: [u8; 0x31],
    /// Quartet's own: [`Header::PERSONALITY_MARK`], and then a [`Personality::code`].
    pub personality: [u8; 2],
    /// If not 0, the record that lists the program's RSXs.
    pub rsx_record: u16,
    pub fixup_record: u16,
    pub flags: ProgramFlags,
}

impl Header {
    pub const PERSONALITY_MARK: u8 = b'Q';

    /// Only CP/M-86 Plus had RSXs, so a program with some is taken to be one of its own.
    pub fn stored_personality(&self) -> Option<Personality> {
        match self.personality {
            [Header::PERSONALITY_MARK, code] => Personality::from_code(code),
            _ => (self.rsx_record != 0).then_some(Personality::Plus),
        }
    }
}

/// A line in a program's list of RSXs.
#[derive(Clone, Copy, Debug, Default, FromBytes, IntoBytes, Immutable)]
#[repr(C)]
pub struct RsxEntry {
    /// Where the RSX's header is in the program's file, or one of the constants.
    pub record: u16,
    pub name: [u8; 8],
    pub reserved: [u8; 6],
}

impl RsxEntry {
    pub const MOST: u16 = 8;
    /// The RSX is in a file of its own.
    pub const LINKED: u16 = 0;
    pub const END: u16 = 0xffff;
}

/// The start of an RSX's code.
#[derive(Clone, Copy, Debug, FromBytes, IntoBytes, Immutable)]
#[repr(C, packed)]
pub struct RsxPrefix {
    pub jump: [u8; 3],
    /// If not 0, it goes when a program that it serves ends or chains.
    pub remove: u8,
    pub next: FarPtr,
    pub name: [u8; 8],
    pub data: Segment,
    pub program: u8,
    pub zeros: [u8; 2],
    reserved: [u8; 11],
}

/// A word to which the loader adds a group's segment.
#[derive(Clone, Copy, Debug, Default, FromBytes, IntoBytes, Immutable)]
#[repr(C, packed)]
pub struct Fixup {
    /// The group that holds the word, times 16, plus the group it refers to; 0 ends the list.
    pub groups: u8,
    pub paragraph: Paragraphs,
    pub offset: u8,
}

/// Where a group was loaded.
#[derive(Clone, Copy, Debug, Default, FromBytes, IntoBytes, Immutable)]
#[repr(C, packed)]
pub struct LoadedGroup {
    pub last_offset: [u8; 3],
    pub base: Segment,
    /// For the code group: 1 if it is the data group too.
    pub model_8080: u8,
}

/// Where in the command tail a file's password stands.
#[derive(Clone, Copy, Debug, Default, FromBytes, IntoBytes, Immutable)]
#[repr(C, packed)]
pub struct PasswordPlace {
    pub offset: u16,
    pub length: u8,
}

#[derive(Clone, Copy, Debug, FromBytes, IntoBytes, Immutable)]
#[repr(C, packed)]
pub struct BasePage {
    pub groups: [LoadedGroup; GROUPS],
    /// No system uses these.
    pub spare: [u8; BasePage::SPARE_BYTES],
    /// The program's drive as an FCB names it; 0 if it came from the default drive.
    pub drive: u8,
    pub passwords: [PasswordPlace; 2],
    reserved_57: [u8; 5],
    /// The heads of FCBs for the first two arguments.
    pub fcbs: [[u8; 16]; 2],
    pub current_record: u8,
    pub random_record: [u8; 3],
    pub tail_length: u8,
    /// In upper case, with a zero after it.
    pub tail: [u8; 127],
}

impl BasePage {
    pub const SPARE_BYTES: usize = 0x20;
}

assert_layout!(Header, 0x80, rsx_record @ 0x7b, fixup_record @ 0x7d, flags @ 0x7f);
assert_layout!(RsxEntry, 0x10, name @ 2);
assert_layout!(Fixup, 4, offset @ 3);
assert_layout!(RsxPrefix, 0x20, next @ 4, name @ 8, data @ 0x10, program @ 0x12);
assert_layout!(BasePage, 0x100, drive @ 0x50, fcbs @ 0x5c, tail_length @ 0x80);
