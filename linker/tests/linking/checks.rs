//! Each check must fail the build on the fault that it is there for, and only then.

use crate::{function, padding};
use anyhow::Result;
use quartet_abi::boot::Piece;
use quartet_link::assembly::Assembly;
use quartet_link::binutils;
use quartet_link::link::{Job, Layout, link};
use quartet_link::linked::Linked;
use quartet_link::stack::{Root, Routine, Stack, Walker};
use std::fs;

const STACK: Stack = Stack { size_symbol: "STACK", roots: &[Root::Named("main")], reserve: 0 };
const ROUTINE: Routine = Routine { name: "routine", bytes: 50, nested: &[Root::Named("nested")] };

fn data(section: &str, name: &str, body: &str) -> String {
    format!(".section {section}.{name},\"a\"\n{name}:\n{body}\n")
}

/// Links a kernel with a stack of 200 bytes.
fn link_with_stack(assembly: &Assembly, hand_written: &str) -> Result<Linked> {
    let folder = tempfile::tempdir()?;
    let source = folder.path().join("test.asm");
    fs::write(
        &source,
        format!("global STACK\nSTACK equ 200\n{}\n", hand_written.replace('|', "\n")),
    )?;
    let hand_written = &[binutils::nasm(&source, folder.path())?];
    let stem = &folder.path().join("test");
    link(&Job { assembly, hand_written, entry: "main", layout: Layout::Kernel, stem })
}

/// Checks that stack too, and gives the bytes that it needs.
fn build(compiled: &[String], hand_written: &str) -> Result<(Linked, u32)> {
    let assembly = &Assembly::parse([compiled.concat().as_str()]);
    let linked = link_with_stack(assembly, hand_written)?;
    let needed = Walker::new(&linked, assembly, &[ROUTINE]).check(&[STACK])?[0].1.bytes();
    Ok((linked, needed))
}

#[track_caller]
fn assert_refused(compiled: &[String], hand_written: &str, words: &[&str]) {
    let error = format!("{:#}", build(compiled, hand_written).err().expect("the link succeeded"));
    assert!(words.iter().all(|word| error.contains(word)), "{error}");
}

fn stack_needed(compiled: &[String]) -> u32 {
    build(compiled, "").unwrap().1
}

#[test]
fn instructions_that_a_386_lacks_are_refused() {
    for (code, name) in [("cmpxchgl %ecx, %edx", "cmpxchg"), ("cmovel %ecx, %eax", "cmove")] {
        assert_refused(&[function("main", &format!("{code}|retl"))], "", &["386", name, "main"]);
    }
    let main = [function("main", "retl")];
    assert_refused(&main, "section .stubs|entry: bswap eax", &["386", "bswap", "entry"]);
    assert_refused(&main, "section .text.x|probe: cpuid", &["386", "cpuid", "probe"]);
}

#[test]
fn only_hand_written_code_may_use_the_387() {
    build(&[function("main", "retl")], "section .text.x|fnsave [bx]|fsin|retf").unwrap();
    assert_refused(&[function("main", "fld1|retl")], "", &["386", "fld1"]);
}

#[test]
fn bswap_and_tzcnt_are_rewritten() {
    build(&[function("main", "bswapl %eax|rep bsfl %eax, %eax|retl")], "").unwrap();
}

#[test]
fn unknown_control_transfers_are_refused() {
    for code in ["callw main", "retw", "iretw", "lretl", "rep retl", "jecxz other", "jmpw *%ax"] {
        assert_refused(&[function("main", code)], "", &["unknown control transfer", code]);
    }
    assert_refused(&[function("main", ".byte 0xc3")], "", &["control transfer"]);
    assert_refused(&[function("main", "jmpl *.LJTI0_0(,%eax,4)")], "", &["jump table"]);
}

#[test]
fn a_near_call_out_of_its_segment_is_refused() {
    let code = "section .text.a|a: retf|section .text.startup|times 999 nop|call a";
    assert_refused(&[function("main", "retl")], code, &["leaves its segment"]);
}

#[test]
fn the_data_segment_holds_64k_and_no_more() {
    let with = |bytes: u32| {
        [function("main", "movl $big, %eax|retl"), data(".bss", "big", &format!(".zero {bytes}"))]
    };
    let (linked, _) = build(&with(65520), "").unwrap();
    assert!(linked.pieces[Piece::DATA].stored().len() <= 1, "zeroed data is not stored");
    assert_refused(&with(65521), "", &["overfull", "data", "65521"]);
}

#[test]
fn an_overfull_bank_is_refused() {
    assert_refused(&[padding("main", 66000, "retl")], "", &["overfull", "bank"]);
}

#[test]
fn a_stack_holds_its_deepest_chain_and_no_more() {
    let with = |frame: u32| {
        [
            function(
                "main",
                "pushl %esi|calll shallow|pushl $1|calll deep|popl %eax|popl %esi|retl",
            ),
            function("shallow", "retl"),
            function("deep", &format!("subl ${frame}, %esp|addl ${frame}, %esp|retl")),
        ]
    };
    // Two return addresses, a register and an argument.
    assert_eq!(stack_needed(&with(184)), 200);
    assert_refused(&with(188), "", &["stack too small", "STACK is 200", "204", "main", "deep"]);
    assert_refused(&with(40000), "", &["stack too small", "40016"]);
}

#[test]
fn tail_calls_and_callees_that_pop_are_followed() {
    let code = [
        function("main", "pushl $1|calll pops|jne deep|retl"),
        function("pops", "retl $4"),
        function("deep", "subl $100, %esp|ud2"),
    ];
    assert_eq!(stack_needed(&code), 104);
}

#[test]
fn recursion_is_refused() {
    let code = [function("main", "calll other|retl"), function("other", "calll main|retl")];
    assert_refused(&code, "", &["recursion", "other"]);
}

#[test]
fn an_indirect_call_reaches_the_functions_of_a_constant_table() {
    let with = |call: &str, section: &str| {
        [
            function("main", &format!("movl table(,%ecx,4), %eax|{call}|retl")),
            data(section, "table", ".long shallow\n.long deep"),
            function("shallow", "retl"),
            function("deep", "subl $100, %esp|addl $100, %esp|retl"),
        ]
    };
    for (call, needed) in [("calll *%eax", 108), ("calll *(%eax)", 108), ("jmpl *%eax", 104)] {
        assert_eq!(stack_needed(&with(call, ".rodata")), needed);
        assert_refused(&with(call, ".data"), "", &["main", "indirect call"]);
    }
}

#[test]
fn a_frame_of_unknown_size_is_refused() {
    assert_refused(&[function("main", "subl %eax, %esp|ud2")], "", &["main", "stack pointer"]);
}

#[test]
fn hand_written_routines_count_as_the_table_says() {
    let nested = function("nested", "subl $100, %esp|ud2");
    let routines = "global routine, other|extern nested|section .text.x|routine: retf|\
        other: db 0x9a|dd nested";
    let (_, needed) =
        build(&[function("main", "calll routine|retl"), nested.clone()], routines).unwrap();
    assert_eq!(needed, 4 + 4 + 50 + 100);
    assert_refused(
        &[function("main", "calll other|retl"), nested],
        routines,
        &["main calls other"],
    );
}

#[test]
fn a_check_at_a_routine_counts_only_the_chains_that_end_in_it() {
    const ROUTINES: &[Routine] = &[
        Routine { name: "switch", bytes: 10, nested: &[] },
        Routine { name: "bios", bytes: 1000, nested: &[] },
    ];
    let needed_at_switch = |main: &str, frame: u32| -> Result<u32> {
        let code = [
            function("main", main),
            function("busy", "subl $500, %esp|calll bios|addl $500, %esp|retl"),
            function(
                "sleeps",
                &format!("subl ${frame}, %esp|calll switch|addl ${frame}, %esp|retl"),
            ),
        ];
        let assembly = &Assembly::parse([code.concat().as_str()]);
        let routines = "global switch, bios|section .text.x|switch: retf|bios: retf";
        let linked = link_with_stack(assembly, routines)?;
        Ok(Walker::new(&linked, assembly, ROUTINES).check_at("switch", &STACK)?.1.bytes())
    };
    let error = |main, frame| needed_at_switch(main, frame).unwrap_err().to_string();

    let all = "calll switch|calll busy|calll sleeps|retl";
    assert_eq!(needed_at_switch(all, 100).unwrap(), 4 + 4 + 100 + 4 + 10);
    assert!(error(all, 180).contains("STACK is 200, but needs 202"));
    assert_eq!(error("calll busy|retl", 100), "nothing calls switch");
}
