//! Writes a CMD file of 8086 code for each program in a library that uses the SDK.

use super::stack::Walker;
use crate::program::{self, PANIC, STACK_RESERVE, Stack};
use crate::stack::{Root, Routine};
use crate::{binutils, generated};
use anyhow::Result;
use quartet_abi::address::{EMULATOR_PAGE, PARAGRAPH};
use quartet_abi::cmd::{BasePage, LoadedGroup};
use quartet_i8086::{HEADER, Module, TRAP, byte_lines};
use std::path::Path;

const SOURCE: &str = include_str!("program.s");
const ROUTINES: [Routine; 3] = [
    Routine { name: "system_call", bytes: 14, nested: &[] },
    Routine { name: "far_copy", bytes: 6, nested: &[] },
    Routine { name: "call_via_frame", bytes: 8, nested: &[] },
];

pub fn link_all(ir: &str, folder: &Path) -> Result<Vec<(String, usize)>> {
    let module = Module::parse(ir)?;
    let functions = module.functions().into_iter().map(|it| module.name(it));
    program::link_each(functions, folder, |entry, stem| link_one(&module, entry, stem))
}

fn link_one(module: &Module, entry: &str, stem: &Path) -> Result<Vec<u8>> {
    let roots = Vec::from_iter([entry, PANIC].iter().filter_map(|name| module.find(name)));
    let reached = module.reachable(&roots, |_| false);
    let is_called = |name: &str| module.find(name).is_some_and(|it| reached.contains(&it));
    let mut names = reached.iter().map(|&it| module.name(it));
    let suffix = names.find_map(|name| name.strip_prefix(generated::CALL.name));
    let generated = suffix.map(generated::statics_for).map(|statics| {
        let bytes_of = |name| module.data().find(|it| module.name(it.0) == name).map(|it| it.1);
        Vec::from_iter(statics.into_iter().filter_map(bytes_of).flatten().copied())
    });
    let stack = if generated.is_some() { Stack::InOwnPages } else { Stack::AtEnd };

    let mut text = String::from(HEADER);
    if let Some(bytes) = generated {
        // It holds tables too, and its own assembler has checked it.
        text += &format!(".section .text_generated, \"a\"\njmp start\n.org {PARAGRAPH}\n");
        text += &format!("{}{}:\n", byte_lines(&bytes), generated::END);
    }
    text += &format!(".section .text.start, \"ax\"\n{}", start_code(entry, stack));
    let call = format!("{}{}", generated::CALL.name, suffix.unwrap_or_default());
    let source = SOURCE.replace(generated::CALL.name, &call);
    let call = Routine { name: call.leak(), ..generated::CALL };
    let routines = Vec::from_iter(ROUTINES.into_iter().chain([call]));
    for name in routines.iter().map(|it| it.name).filter(|name| is_called(name)) {
        let routine = source.split("\n\n").filter(|it| it.contains(&format!("{name}:\n")));
        text.extend(routine.map(|it| format!(".globl {name}\n{it}\n")));
    }
    let start = [binutils::assemble(&text, &stem.with_added_extension("start.s"))?];
    let (linked, output) =
        super::link_small(module, &start, entry, size_of::<BasePage>() as u16, stem)?;
    // A panic may come at any depth.
    let mut walker = Walker::new(module, &output, &routines);
    let reserve = walker.deepest(&[Root::Named(PANIC)], STACK_RESERVE)?.bytes();
    program::finish(&linked, &walker.deepest(&[Root::Named(entry)], reserve)?, stack, stem)
}

/// As for the 386. An early 8088 lets an interrupt in between the loads of SS and SP.
fn start_code(entry: &str, stack: Stack) -> String {
    let last_offset = size_of::<LoadedGroup>();
    let place_stack_and_count = match stack {
        Stack::AtEnd => "and sp, -2; mov cx, offset ZEROED_BYTES".to_string(),
        Stack::InOwnPages => format!(
            "mov cl, 4; shl ax, cl; add ax, sp; and ax, {EMULATOR_PAGE}-1; sub sp, ax
            mov cx, sp; sub cx, offset ZEROED_START"
        ),
    };
    format!(
        "start:
        mov ax, ds; mov es, ax
        cli; mov ss, ax; mov sp, ds:[{last_offset}]; sti
        {place_stack_and_count}
        mov di, offset ZEROED_START
        xor al, al
        cld
        rep stosb
        call {entry}
        .globl {TRAP}
        {TRAP}:
        jmp {PANIC}
        "
    )
}
