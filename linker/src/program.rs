//! Writes a CMD file in the small model for each program in a library that uses the SDK.
//!
//! The data group is the base page, the program's data, then its stack. DS, ES and SS all point
//! at it.

use crate::assembly::{Assembly, Kind};
use crate::link::{self, Job, Layout, ONLY_BANK};
use crate::linked::Linked;
use crate::stack::{Chain, Root, Walker};
use crate::{binutils, generated, i8086, library, names, report};
use anyhow::{Context, Result, ensure};
use quartet_abi::Paragraphs;
use quartet_abi::address::{EMULATOR_PAGE, PARAGRAPH, SEGMENT_BYTES};
use quartet_abi::boot::Piece;
use quartet_abi::cmd::{BasePage, Fixup, Group, Header, LoadedGroup, ProgramFlags, group};
use quartet_abi::fcb::{FileName, RECORD};
use std::{fs, path::Path};
use zerocopy::{FromZeros, IntoBytes};

/// The SDK's `program!` defines a function of this name in the program's module.
const ENTRY: &str = "::quartet_program";
pub(crate) const PANIC: &str = "program_panic";

/// For system calls, and for interrupt handlers of the BIOS, which run on the program's stack.
pub(crate) const STACK_RESERVE: u32 = 512;

/// Where in the data group the stack starts.
#[derive(Clone, Copy)]
pub(crate) enum Stack {
    AtEnd,
    /// At the end of the last whole `EMULATOR_PAGE`. Its pages are cleared of earlier programs' code.
    InOwnPages,
}

/// Links every program into `folder`, in place of those that are there. Gives names and sizes.
pub fn link_library(library: &Path, folder: &Path) -> Result<Vec<(String, usize)>> {
    match library::ir(library)? {
        Some(ir) => i8086::program::link_all(&ir, folder),
        None => link_all(Assembly::of_library(library)?, folder),
    }
}

/// The same for the 386.
pub fn link_all(mut assembly: Assembly, folder: &Path) -> Result<Vec<(String, usize)>> {
    assembly.redirect_traps(PANIC);
    let functions = assembly.items.iter().filter(|item| item.kind == Kind::Code);
    link_each(functions.map(|item| &*item.name), folder, |entry, stem| {
        link_one(&assembly, entry, stem)
    })
}

/// `link` takes a program's entry and the stem of its files' names, and gives the CMD file.
pub(crate) fn link_each<'a>(
    functions: impl Iterator<Item = &'a str>,
    folder: &Path,
    link: impl Fn(&str, &Path) -> Result<Vec<u8>>,
) -> Result<Vec<(String, usize)>> {
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        // Only what an earlier link wrote has a map beside it.
        if path.extension().is_some_and(|it| it == "CMD") && path.with_extension("map").exists() {
            fs::remove_file(path)?;
        }
    }
    let mut programs: Vec<(String, usize)> = Vec::new();
    for function in functions {
        let path = names::demangle(function);
        let Some(module) = path.strip_suffix(ENTRY) else { continue };
        let name = module.rsplit("::").next().unwrap_or(module).to_uppercase();
        ensure!(
            name.len() <= FileName::STEM && name.is_ascii(),
            "{module}: a name has at most 8 ASCII letters"
        );
        ensure!(programs.iter().all(|(other, _)| *other != name), "two programs are named {name}");
        let stem = folder.join(&name);
        let file = link(function, &stem).with_context(|| name.clone())?;
        fs::write(stem.with_extension("CMD"), &file)?;
        programs.push((name, file.len()));
    }
    ensure!(!programs.is_empty(), "no module of the library has a `program!` line");
    Ok(programs)
}

fn link_one(assembly: &Assembly, entry: &str, stem: &Path) -> Result<Vec<u8>> {
    let generated = generated::code(assembly, entry);
    // An interpreter keeps its registers on the stack, and writes to them all the time.
    let stack = if generated.is_empty() { Stack::AtEnd } else { Stack::InOwnPages };
    let start = format!(".code16\n{generated}{}", start_code(entry, stack));
    let hand_written = &[binutils::assemble(&start, &stem.with_added_extension("start.s"))?];
    let layout = Layout::OneBank { data_origin: size_of::<BasePage>() as u16 };
    let linked = link::link(&Job { assembly, hand_written, entry, layout, stem })?;
    let chain = Walker::new(&linked, assembly, &[generated::CALL])
        .deepest(&[Root::Named(entry)], STACK_RESERVE)?;
    finish(&linked, &chain, stack, stem)
}

/// Writes the map, and gives the CMD file.
pub(crate) fn finish(linked: &Linked, chain: &Chain, stack: Stack, stem: &Path) -> Result<Vec<u8>> {
    fs::write(stem.with_extension("map"), report::map(linked))?;
    let data = (size_of::<BasePage>() + linked.pieces[Piece::DATA].bytes.len()) as u32;
    let needed = match stack {
        Stack::AtEnd => data + chain.bytes(),
        Stack::InOwnPages => {
            let pages = chain.bytes().next_multiple_of(EMULATOR_PAGE);
            (data + chain.bytes()).max(pages) + EMULATOR_PAGE
        }
    };
    ensure!(
        needed <= SEGMENT_BYTES,
        "overfull segment: {data} bytes of data, and this stack:{chain}"
    );
    Ok(cmd_file(linked, Paragraphs::holding(needed)))
}

/// The first code of a program. It finds the end of the data group, whose last offset the base page
/// gives, starts the stack, and clears the variables that the file does not hold.
fn start_code(entry: &str, stack: Stack) -> String {
    let last_offset = size_of::<LoadedGroup>();
    let place_stack_and_count = match stack {
        Stack::AtEnd => "andw $~3, %sp; movw $ZEROED_BYTES, %cx".to_string(),
        Stack::InOwnPages => format!(
            "movw %ds, %ax; shlw $4, %ax; addw %sp, %ax; andw ${EMULATOR_PAGE}-1, %ax
            subw %ax, %sp
            movw %sp, %cx; subw $ZEROED_START, %cx"
        ),
    };
    format!(
        "start:
        pushw %ds; popw %ss
        movzwl {last_offset}, %esp
        {place_stack_and_count}
        pushw %ds; popw %es
        movw $ZEROED_START, %di
        xorb %al, %al
        cld
        rep stosb
        pushw %cs; callw {entry}
        "
    )
}

fn cmd_file(linked: &Linked, data_in_memory: Paragraphs) -> Vec<u8> {
    let mut header = Header::new_zeroed();
    let mut file = header.as_bytes().to_vec();
    let mut fixups = Vec::new();
    for (index, (kind, number)) in
        [(group::CODE, ONLY_BANK), (group::DATA, Piece::DATA)].into_iter().enumerate()
    {
        let mut piece = linked.pieces[number].clone();
        for site in piece.fixups.clone() {
            piece.set_word(site, 0);
            let (paragraph, offset) = (Paragraphs(site / PARAGRAPH), (site % PARAGRAPH) as u8);
            fixups.push(Fixup { groups: kind << 4 | group::CODE, paragraph, offset });
        }
        if let (group::DATA, Some(zeroed)) = (kind, linked.sections.get(".bss")) {
            piece.bytes.truncate(zeroed.start as usize - usize::from(piece.origin));
        }
        let start = file.len();
        file.resize(start + usize::from(piece.origin), 0);
        file.extend(piece.bytes);
        file.resize(file.len().next_multiple_of(PARAGRAPH.into()), 0);
        let length = Paragraphs::holding((file.len() - start) as u32);
        let least = if kind == group::DATA { data_in_memory } else { length };
        header.groups[index] = Group { kind, length, least, ..Group::default() };
    }
    // Generated code is large, so running copies share it, unless fix-ups make them differ.
    if linked.address_of(generated::END).is_ok() && fixups.is_empty() {
        header.groups[0].kind = group::SHARED_CODE;
    }
    let pad = |file: &mut Vec<u8>| file.resize(file.len().next_multiple_of(RECORD.into()), 0);
    pad(&mut file);
    if !fixups.is_empty() {
        header.flags = ProgramFlags::FIXUPS;
        header.fixup_record = (file.len() / usize::from(RECORD)) as u16;
        fixups.push(Fixup::default());
        file.extend(fixups.as_bytes());
        pad(&mut file);
    }
    file[..size_of::<Header>()].copy_from_slice(header.as_bytes());
    file
}
