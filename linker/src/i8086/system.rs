//! Writes the 8086's system file: the stub, the contents, the loader, each piece and its fix-ups, and
//! the pages. `quartet_abi::bytecode` has the layouts.

use super::kernel::Kernel;
use super::stack_table::LOADER_ROUTINES;
use crate::linked::{Linked, piece_of};
use crate::system::{
    Body, KILOBYTES_NEEDED, LOADER_ENTRY, SECTOR_BYTES, STACK_FOR_BIOS, sealed_stub,
};
use anyhow::{Result, ensure};
use quartet_abi::boot::{DATA_SEGMENT, LinkedSegment, Manifest, ORIGIN, Piece, SYSTEM_FILE};
use quartet_abi::bytecode::{Contents, DiskMap, PAGE, PAGE_BYTES, Pages, Part, Sum};
use quartet_abi::fcb::RECORD;
use quartet_abi::{FarPtr, Paragraphs, Segment};
use std::path::{Path, PathBuf};
use zerocopy::IntoBytes;

/// As for the 386, but above the essential pages' final place too.
const MANIFEST: FarPtr = Segment(0x3000).at(0x1000);

pub fn link_loader(ir: &str, hand_written: &[PathBuf], folder: &Path) -> Result<Linked> {
    let (origin, stem) = (MANIFEST.offset + size_of::<Contents>() as u16, folder.join("loader"));
    let (loader, chain) =
        super::link_native(ir, hand_written, LOADER_ROUTINES, LOADER_ENTRY, origin, &stem)?;
    let needed = chain.bytes() + STACK_FOR_BIOS;
    ensure!(needed <= MANIFEST.offset.into(), "the loader's stack is too small:{chain}");
    Ok(loader)
}

fn sum_of(bytes: &[u8]) -> Sum {
    bytes.as_chunks().0.iter().map(|&pair| u16::from_le_bytes(pair)).fold(Sum::default(), Sum::with)
}

fn sums_of_pages(bytes: &[u8]) -> impl Iterator<Item = Sum> {
    bytes.chunks(PAGE_BYTES.into()).map(sum_of)
}

/// Zeros fill the last page, but may also be the operands of the last token.
fn used_length(pages: &[u8]) -> Paragraphs {
    const LONGEST_TOKEN: usize = 16;
    let used = pages.iter().rposition(|&it| it != 0).map_or(0, |last| last + LONGEST_TOKEN);
    Paragraphs::holding(used.min(pages.len()) as u32)
}

pub fn system_file(stub: &[u8], loader: &Linked, kernel: &Kernel) -> Result<Vec<u8>> {
    let Kernel { linked, essential, parts, startup, .. } = kernel;
    let optional = &parts.concat();
    let mut body = Body { start: MANIFEST, bytes: vec![0; size_of::<Contents>()] };
    let loader = body.add_loader(loader)?;
    let pieces = std::array::from_fn(|number| body.add_piece(&linked.pieces[number]));
    body.bytes.resize(body.bytes.len().next_multiple_of(SECTOR_BYTES), 0);

    let entry = linked.address_of("start_kernel")?;
    let manifest = Manifest {
        entry: entry as u16,
        entry_segment: LinkedSegment::below(piece_of(entry), 0),
        stack_top: linked.address_of("startup_stack_top")? as u16,
        stores: [FarPtr::near_to(MANIFEST.linear()).segment, body.next_segment()],
        pieces,
    };
    let count = |bytes: &[u8]| (bytes.len() / usize::from(PAGE_BYTES)) as u16;
    let before_optional = SECTOR_BYTES + body.bytes.len() + essential.len() + startup.len();
    let pages = Pages {
        essential: count(essential),
        optional: count(optional),
        startup: count(startup),
        unused: Paragraphs(count(essential) * PAGE.0 - used_length(essential).0),
        always_read: count(&parts[..quartet_optional::LEFT_IN_MEMORY].concat()),
        optional_record: (before_optional / usize::from(RECORD)) as u16,
        file: SYSTEM_FILE,
        has_optional: 0,
    };
    check_memory_map(&manifest, &pages)?;
    let all = [&essential[..], optional, startup].concat();
    let mut sums = sums_of_pages(&all);
    let sums = std::array::from_fn(|_| sums.next().unwrap_or_default());
    let parts = std::array::from_fn(|number| Part {
        first_page: count(&parts[..number].concat()) as u8,
        pages: count(&parts[number]) as u8,
        length: used_length(&parts[number]),
        sum: Sum::of_all(sums_of_pages(&parts[number])),
    });
    let mut body = body.bytes;
    let contents = Contents { pages, manifest, parts, sums };
    body[..size_of::<Contents>()].copy_from_slice(contents.as_bytes());

    let stub =
        sealed_stub(stub, &body, MANIFEST, loader, [zerocopy::transmute!(sum_of(&body)), 0])?;
    Ok([&stub[..], &body, essential, startup, optional].concat())
}

/// In the least memory that the stub accepts, nothing may be put on what is still needed.
fn check_memory_map(manifest: &Manifest, pages: &Pages) -> Result<()> {
    let count = pages.lasting() + pages.startup;
    let length = |piece: usize| manifest.pieces[piece].length.bytes();
    let kept = DATA_SEGMENT.at(ORIGIN).linear()
        + length(Piece::DATA)
        + length(Piece::RESIDENT)
        + u32::from(pages.essential) * u32::from(PAGE_BYTES);
    ensure!(kept <= MANIFEST.linear(), "the kernel's {kept} bytes would reach the loader");
    let map = Paragraphs::holding(size_of::<DiskMap>() as u32);
    let end: Segment = manifest.stores[1].plus(map);
    let needed = end.at(0).linear() + u32::from(count) * u32::from(PAGE_BYTES);
    ensure!(needed <= u32::from(KILOBYTES_NEEDED) * 1024, "loading would take {needed} bytes");
    Ok(())
}
