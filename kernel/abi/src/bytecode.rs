//! The pages of the 8086's kernel, as the linker, the loader and the pager know them.
//!
//! They are numbered: the essential ones, the optional ones, and those of start-up. The system file
//! has the optional ones last, so that the boot can stop before them.

use crate::Paragraphs;
use crate::boot::Manifest;
use crate::fcb::FileName;
use crate::formats::SECTOR;
use zerocopy::{FromBytes, Immutable, IntoBytes};

pub const PAGE_BYTES: u16 = 1024;
pub const PAGE: Paragraphs = Paragraphs::holding(PAGE_BYTES as u32);
pub const PAGE_SECTORS: usize = (PAGE_BYTES / SECTOR) as usize;
pub const MOST_PAGES: usize = 256;
/// Of the optional code.
pub const MOST_PARTS: usize = 16;

/// A checksum of words, which the stub computes too.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, FromBytes, IntoBytes, Immutable)]
#[repr(C)]
pub struct Sum {
    pub of_words: u16,
    pub of_sums: u16,
}

impl Sum {
    pub const fn with(self, word: u16) -> Sum {
        let of_words = self.of_words.wrapping_add(word);
        Sum { of_words, of_sums: self.of_sums.wrapping_add(of_words).rotate_left(1) }
    }

    pub fn of_all(sums: impl Iterator<Item = Sum>) -> Sum {
        sums.fold(Sum::default(), |all, one| all.with(one.of_words).with(one.of_sums))
    }
}

/// What follows the stub in the file. The kernel finds it at `BootInfo::stores[0]`.
#[derive(FromBytes, IntoBytes, Immutable)]
#[repr(C)]
pub struct Contents {
    pub pages: Pages,
    pub manifest: Manifest,
    pub parts: [Part; MOST_PARTS],
    pub sums: [Sum; MOST_PAGES],
}

/// A part of the optional code.
#[derive(Clone, Copy, Default, FromBytes, IntoBytes, Immutable)]
#[repr(C)]
pub struct Part {
    /// Counted from the first optional page.
    pub first_page: u8,
    pub pages: u8,
    /// Without what is unused of the last.
    pub length: Paragraphs,
    /// Of its pages' sums. By this it is told from another release's.
    pub sum: Sum,
}

#[derive(Clone, Copy, FromBytes, IntoBytes, Immutable)]
#[repr(C)]
pub struct Pages {
    pub essential: u16,
    pub optional: u16,
    pub startup: u16,
    /// What the last essential one leaves unused.
    pub unused: Paragraphs,
    /// How many of the optional ones the loader reads in any case.
    pub always_read: u16,
    /// The record of the file at which the optional ones start.
    pub optional_record: u16,
    /// The loader fills in the rest: the file's name, and 1 if it has read all optional ones.
    pub file: FileName,
    pub has_optional: u8,
}

impl Pages {
    /// Those that are needed after start-up.
    pub const fn lasting(&self) -> u16 {
        self.essential + self.optional
    }

    pub const fn optional_read(&self) -> u16 {
        if self.has_optional == 0 { self.always_read } else { self.optional }
    }

    /// How far below the start-up pages the loader puts the first page.
    pub const fn loaded_length(&self) -> Paragraphs {
        Paragraphs(PAGE.0 * (self.essential + self.optional_read()))
    }
}

/// Where on a hard disk the loader found the pages. The kernel finds it at `BootInfo::stores[1]`.
#[repr(C)]
pub struct DiskMap {
    pub witness: FatEntry,
    pub pages: [PageOnDisk; MOST_PAGES],
}

/// One of the file's entries in the FAT, whose bits are all 0 once the file has been erased.
#[derive(Clone, Copy, Default, FromBytes, IntoBytes, Immutable)]
#[repr(C)]
pub struct FatEntry {
    pub sector: u32,
    pub offset: u16,
    pub mask: u16,
}

#[derive(Clone, Copy, Default, FromBytes, IntoBytes, Immutable)]
#[repr(C)]
pub struct PageOnDisk {
    pub sectors: [u32; PAGE_SECTORS],
    pub sum: Sum,
}

impl DiskMap {
    /// Where a page's entry is.
    pub const fn offset(page: u16) -> u16 {
        core::mem::offset_of!(DiskMap, pages) as u16 + page * size_of::<PageOnDisk>() as u16
    }
}
