//! The loader. The stub has read and checked the system file, but for an 8086's pages. This puts
//! each piece of the kernel in its place, fixes up the far pointers to code, and starts it.
#![no_std]

mod hma;
#[cfg(target_pointer_width = "16")]
mod pages;
mod pc;

use core::mem::offset_of;
use quartet_abi::address::PARAGRAPH;
use quartet_abi::boot::{
    BootInfo, DATA_SEGMENT, LinkedSegment, Manifest, ORIGIN, Piece, RESIDENT_ORIGIN,
};
use quartet_abi::bpb::Bpb;
use quartet_abi::raw_disk::FIRST_HARD_DISK;
use quartet_abi::{FarPtr, Paragraphs, Segment};
use zerocopy::{FromBytes, Immutable, IntoBytes};

/// Where the BIOS put the boot sector, which is still there.
const BOOT_SECTOR: FarPtr = Segment(0).at(0x7c00);

/// # Safety
/// The manifest is the one that the linker wrote, and the whole file lies where it says.
#[cfg(not(target_pointer_width = "16"))]
#[unsafe(no_mangle)]
unsafe extern "C" fn loader_main(manifest: &Manifest, boot_unit: u8) -> ! {
    let startup_length = manifest.pieces[Piece::STARTUP].length;
    // SAFETY: the caller vouches for it.
    unsafe { start(manifest, boot_unit, pc::extended_kilobytes(), startup_length) }
}

/// # Safety
/// Likewise, but the stub has stopped before the pages.
#[cfg(target_pointer_width = "16")]
#[unsafe(no_mangle)]
unsafe extern "C" fn loader_main(
    contents: &mut quartet_abi::bytecode::Contents,
    boot_unit: u8,
) -> ! {
    let (top, extended_kilobytes) = (pc::memory_top(), pc::extended_kilobytes());
    let has_room = extended_kilobytes > hma::KILOBYTES + contents.pages.lasting();
    // SAFETY: the caller vouches for both.
    unsafe {
        let startup = pages::read(contents, top, boot_unit >= FIRST_HARD_DISK, has_room);
        start(&contents.manifest, boot_unit, extended_kilobytes, Paragraphs(top.0 - startup.0))
    }
}

/// # Safety
/// The manifest is the one that the linker wrote, and all that it names has been read.
unsafe fn start(
    manifest: &Manifest,
    boot_unit: u8,
    extended_kilobytes: u16,
    startup_length: Paragraphs,
) -> ! {
    let boot_start = if boot_unit < FIRST_HARD_DISK { 0 } else { hidden_sectors() };
    let hma_used = extended_kilobytes >= hma::KILOBYTES && hma::enable();
    let memory_top = pc::memory_top();
    let startup_bank = Segment(memory_top.0 - startup_length.0);

    let mut free_start = DATA_SEGMENT.plus(Paragraphs::holding(ORIGIN.into()));
    let mut segments = [Segment(0); Piece::MAX];
    for (number, piece) in manifest.pieces.iter().enumerate() {
        segments[number] = match number {
            Piece::STARTUP => segment_with_origin_at(startup_bank, ORIGIN),
            Piece::RESIDENT if hma_used => hma::SEGMENT,
            _ => {
                let segment = segment_with_origin_at(free_start, Piece::ORIGINS[number]);
                free_start = free_start.plus(piece.length);
                segment
            }
        };
    }
    for (number, piece) in manifest.pieces.iter().enumerate() {
        // SAFETY: the linker has checked that no piece lands on the file, which holds the loader,
        // in the least memory that the stub accepts.
        unsafe { place(piece, segments[number].at(Piece::ORIGINS[number]), &segments) };
    }

    let info = BootInfo {
        boot_unit,
        hma_used: hma_used.into(),
        free_start,
        memory_top,
        startup_bank,
        startup_length,
        stores: manifest.stores,
        extended_kilobytes,
        boot_start,
        segments,
        resident_end: RESIDENT_ORIGIN + manifest.pieces[Piece::RESIDENT].length.bytes() as u16,
    };
    let info_at = DATA_SEGMENT.at(manifest.stack_top.wrapping_sub(size_of::<BootInfo>() as u16));
    // SAFETY: it is the top of the kernel's stack, in a piece that has just been placed.
    unsafe { put(info_at, &info) };
    let entry = manifest.entry_segment.among(&segments).at(manifest.entry);
    // SAFETY: all is in place.
    unsafe { pc::start_kernel(entry, info_at) }
}

/// From the boot sector's BPB.
fn hidden_sectors() -> u32 {
    get(BOOT_SECTOR.plus(Bpb::OFFSET + offset_of!(Bpb, hidden_sectors) as u16))
}

/// This and the next are for whole words.
fn get<T: FromBytes + IntoBytes>(from: FarPtr) -> T {
    let mut value = T::new_zeroed();
    for (index, pair) in (0..).zip(value.as_mut_bytes().as_chunks_mut().0) {
        *pair = pc::word(from.plus(index * 2)).to_le_bytes();
    }
    value
}

/// # Safety
/// The target is not the loader's code, data or stack.
unsafe fn put<T: IntoBytes + Immutable>(to: FarPtr, value: &T) {
    for (index, pair) in (0..).zip(value.as_bytes().as_chunks().0) {
        // SAFETY: the caller vouches for the target.
        unsafe { pc::set_word(to.plus(index * 2), u16::from_le_bytes(*pair)) };
    }
}

fn segment_with_origin_at(start: Segment, origin: u16) -> Segment {
    Segment(start.0 - origin / PARAGRAPH)
}

/// # Safety
/// The piece fits at `start` without reaching the loader.
unsafe fn place(piece: &Piece, start: FarPtr, segments: &[Segment; Piece::MAX]) {
    // SAFETY: the caller vouches for the place, and no more is stored than the length.
    unsafe {
        let zeros = start.plus(piece.stored.bytes() as u16);
        pc::clear(zeros, Paragraphs(piece.length.0 - piece.stored.0));
        pc::copy(piece.source, start, piece.stored);
    }
    let fixups = piece.source.plus(piece.stored);
    for index in 0..piece.fixups {
        let site = start.segment.at(pc::word(fixups.at(index * 2)));
        // SAFETY: a fix-up lies inside its piece.
        unsafe { pc::set_word(site, LinkedSegment(pc::word(site)).among(segments).0) };
    }
}

/// Never called, since a panic compiles to a trap, but the language wants one.
#[panic_handler]
fn panic(_: &core::panic::PanicInfo) -> ! {
    loop {}
}
