//! Writes QUARTET.SYS: the stub, the manifest, the loader, then each piece and its fix-ups.

use crate::assembly::Assembly;
use crate::link::{self, Job, Layout, Linked, ONLY_BANK};
use crate::report;
use crate::stack::{Root, Walker};
use crate::stack_table::{ROUTINES, STACKS};
use anyhow::{Context, Result, ensure};
use quartet_abi::boot::{DATA_SEGMENT, Manifest, ORIGIN, Piece};
use quartet_abi::{FarPtr, Paragraphs, Segment};
use std::fs;
use std::path::{Path, PathBuf};
use zerocopy::{FromBytes, Immutable, IntoBytes};

const SECTOR_BYTES: usize = 512;
const KERNEL_ENTRY: &str = "startup_main";
const LOADER_ENTRY: &str = "loader_main";

/// Where the stub puts the rest of the file: above the kernel's final place, and low enough for a
/// small machine. The loader's stack lies in the same segment, below.
const MANIFEST: FarPtr = Segment(0x3800).at(0x1000);
const STACK_FOR_BIOS: u32 = 3072;

/// What a 512K machine has left once its BIOS and adapters have taken theirs.
const KILOBYTES_NEEDED: u16 = 496;

/// As in `boot/layout.inc`.
const STUB_CHECKSUM: u16 = 0x5154;

/// The start of `boot/stub.asm`, which describes the fields.
#[derive(FromBytes, IntoBytes, Immutable)]
#[repr(C)]
struct StubHeader {
    jump: u16,
    balance: u16,
    sector_count: u16,
    kilobytes: u16,
    loader: FarPtr,
    manifest: FarPtr,
    checksum: [u32; 2],
}

/// Links the kernel and checks its stacks. Writes its ELF file and map, and gives a report.
pub fn link_kernel(
    assembly: &Assembly,
    hand_written: &[PathBuf],
    folder: &Path,
) -> Result<(Linked, String)> {
    let stem = &folder.join("kernel");
    let job = Job { assembly, hand_written, entry: KERNEL_ENTRY, layout: Layout::Kernel, stem };
    let kernel = link::link(&job)?;
    fs::write(stem.with_extension("map"), report::map(&kernel))?;

    let mut report = report::sizes(&kernel);
    let mut chains = String::new();
    let results = Walker::new(&kernel, assembly, ROUTINES).check(STACKS)?;
    for (stack, (size, chain)) in STACKS.iter().zip(results) {
        let summary = format!("{:7} of {} = {size} needed", chain.bytes(), stack.size_symbol);
        report += &format!("{summary}\n");
        chains += &format!("{summary}{chain}\n\n");
    }
    fs::write(stem.with_extension("stacks"), chains)?;
    Ok((kernel, report))
}

pub fn link_loader(assembly: &Assembly, folder: &Path) -> Result<Linked> {
    let data_origin = MANIFEST.offset + size_of::<Manifest>() as u16;
    let (layout, stem) = (Layout::OneBank { data_origin }, &folder.join("loader"));
    let loader =
        link::link(&Job { assembly, hand_written: &[], entry: LOADER_ENTRY, layout, stem })?;
    let mut walker = Walker::new(&loader, assembly, &[]);
    let chain = walker.deepest(&[Root::Named(LOADER_ENTRY)], STACK_FOR_BIOS)?;
    ensure!(chain.bytes() <= MANIFEST.offset.into(), "the loader's stack is too small:{chain}");
    Ok(loader)
}

/// The part of the file after the stub, as it will lie in memory.
struct Body(Vec<u8>);

impl Body {
    /// Pads to a paragraph, and says where the next byte will be.
    fn next_segment(&mut self) -> Segment {
        self.0.resize(self.0.len().next_multiple_of(16), 0);
        Segment(Paragraphs::holding(MANIFEST.linear() + self.0.len() as u32).0)
    }

    fn add_loader(&mut self, loader: &Linked) -> Result<FarPtr> {
        let data_end = MANIFEST.linear() + (self.0.len() + loader.pieces[0].bytes.len()) as u32;
        let code_segment = Segment(Paragraphs::holding(data_end).0);
        for mut piece in [0, ONLY_BANK].map(|number| loader.pieces[number].clone()) {
            for site in piece.fixups.clone() {
                piece.set_word(site, code_segment.0);
            }
            self.0.extend(piece.bytes);
            self.next_segment();
        }
        Ok(code_segment.at(loader.address_of(LOADER_ENTRY)? as u16))
    }

    fn add_piece(&mut self, piece: &link::Piece) -> Piece {
        let source = self.next_segment();
        self.0.extend(piece.stored());
        let stored = Paragraphs(self.next_segment().0 - source.0);
        self.0.extend(piece.fixups.as_bytes());
        let length = Paragraphs::holding(piece.bytes.len() as u32);
        Piece { source, stored, length, fixups: piece.fixups.len() as u16 }
    }
}

pub fn system_file(stub: &[u8], loader: &Linked, kernel: &Linked) -> Result<Vec<u8>> {
    ensure!(stub.len() == SECTOR_BYTES, "the stub must be one sector");
    let mut body = Body(vec![0; size_of::<Manifest>()]);
    let loader = body.add_loader(loader)?;
    let entry = kernel.address_of(KERNEL_ENTRY)?;
    let manifest = Manifest {
        entry: Segment((entry >> 16) as u16).at(entry as u16),
        stack_top: kernel.address_of("startup_stack_top")? as u16,
        pieces: std::array::from_fn(|number| body.add_piece(&kernel.pieces[number])),
    };
    let mut body = body.0;
    body[..size_of::<Manifest>()].copy_from_slice(manifest.as_bytes());
    body.resize(body.len().next_multiple_of(SECTOR_BYTES), 0);
    check_memory_map(&manifest, body.len() as u32)?;

    let mut header = StubHeader::read_from_prefix(stub).ok().context("the stub's header")?.0;
    header.sector_count = (body.len() / SECTOR_BYTES) as u16;
    header.kilobytes = KILOBYTES_NEEDED;
    header.loader = loader;
    header.manifest = MANIFEST;
    header.checksum = body.as_chunks().0.iter().fold([0, 0], |[sum, sums]: [u32; 2], bytes| {
        let sum = sum.wrapping_add(u32::from_le_bytes(*bytes));
        [sum, sums.wrapping_add(sum)]
    });

    // Undo the boot sector's sum from its end, back to the balance.
    let stub_with =
        |header: &StubHeader| [header.as_bytes(), &stub[size_of_val(header)..]].concat();
    let unbalanced = stub_with(&header);
    let after_balance = unbalanced[std::mem::offset_of!(StubHeader, sector_count)..].as_chunks().0;
    let wanted = after_balance.iter().rfold(STUB_CHECKSUM, |sum, bytes| {
        sum.rotate_right(1).wrapping_sub(u16::from_le_bytes(*bytes))
    });
    header.balance = wanted.rotate_right(1).wrapping_sub(header.jump.rotate_left(1));
    Ok([stub_with(&header), body].concat())
}

/// The loader copies pieces down and up from the file, and must overwrite none of it.
fn check_memory_map(manifest: &Manifest, body_bytes: u32) -> Result<()> {
    let startup = manifest.pieces[Piece::STARTUP].length.bytes();
    let resident = manifest.pieces.iter().map(|piece| piece.length.bytes()).sum::<u32>() - startup;
    let room = MANIFEST.segment.at(0).linear() - DATA_SEGMENT.at(ORIGIN).linear();
    ensure!(resident <= room, "the kernel takes {resident} bytes; {room} fit below the loader");
    let room = u32::from(KILOBYTES_NEEDED) * 1024 - MANIFEST.linear() - startup;
    ensure!(body_bytes <= room, "the system file takes {body_bytes} bytes; {room} fit in 512K");
    Ok(())
}
