//! Each check must fail the build on the fault that it is there for, and only then.

use anyhow::Result;
use quartet_abi::boot::Piece;
use quartet_link::assembly::Assembly;
use quartet_link::link::{Job, Layout, Linked, link};
use quartet_link::stack::{Root, Routine, Stack, Walker};
use quartet_link::{binutils, report};
use std::fs;

const STACK: Stack = Stack { size_symbol: "STACK", roots: &[Root::Named("main")], reserve: 0 };
const ROUTINE: Routine = Routine { name: "routine", bytes: 50, nested: &[Root::Named("nested")] };

/// A function as rustc writes it; `|` separates lines.
fn function(name: &str, body: &str) -> String {
    format!(".section .text.{name},\"ax\",@progbits\n{name}:\n{}\n", body.replace('|', "\n"))
}

fn data(section: &str, name: &str, body: &str) -> String {
    format!(".section {section}.{name},\"a\"\n{name}:\n{body}\n")
}

/// Links a kernel with a stack of 200 bytes, and gives the bytes that it needs.
fn build(compiled: &[String], hand_written: &str) -> Result<(Linked, u32)> {
    let folder = tempfile::tempdir()?;
    let source = folder.path().join("test.asm");
    fs::write(
        &source,
        format!("global STACK\nSTACK equ 200\n{}\n", hand_written.replace('|', "\n")),
    )?;
    let assembly = &Assembly::parse([compiled.concat().as_str()]);
    let hand_written = &[binutils::nasm(&source, folder.path())?];
    let stem = &folder.path().join("test");
    let linked =
        link(&Job { assembly, hand_written, entry: "main", layout: Layout::Kernel, stem })?;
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

/// A function that takes about `bytes`.
fn padding(name: &str, bytes: usize, end: &str) -> String {
    let distinct: String = (0..bytes / 6).map(|number| format!("movl ${number}, %eax|")).collect();
    function(name, &(distinct + end))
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
    let code = "section .text.a|a: retf|section .text.startup|times 99 nop|call a";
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
    assert_refused(&[padding("main", 66000, "retl")], "", &["overfull", "main"]);
    let halves = [
        function("main", "calll startup_a|calll startup_b|retl"),
        padding("startup_a", 33000, "retl"),
        padding("startup_b", 33000, "retl"),
    ];
    assert_refused(&halves, "", &["overfull", "bank 1"]);
}

#[test]
fn the_high_bank_is_filled_before_a_low_one_and_every_far_call_has_a_fixup() {
    let calls: String = (0..700).map(|number| format!("calll f{number}|")).collect();
    let mut code = vec![function("main", &(calls + "retl"))];
    code.push(padding("f0", 96, "retl"));
    code.extend((1..700).map(|number| padding(&format!("f{number}"), 96, "calll f0|retl")));
    let (linked, _) = build(&code, "").unwrap();
    // Less than one function and the slack for outlining is left over.
    assert!((65520 - 102 - 64..=65520).contains(&linked.pieces[Piece::HIGH].bytes.len()));

    let low = &linked.pieces[Piece::HIGH + 1];
    assert_eq!(low.fixups.len(), low.bytes.len() / 102);
    for &site in &low.fixups {
        let call = &low.bytes[usize::from(site - low.origin) - 3..][..5];
        assert_eq!(call[0], 0x9a);
        assert_eq!(call[1..], linked.address_of("f0").unwrap().to_le_bytes());
    }
}

#[test]
fn start_up_code_is_not_resident_and_modules_are_reported() {
    // Methods of quartet_kernel::Kernel, written in bdos::cpm::directory and in startup. The first
    // is generic over a type from startup.
    let open = "_RINvMs_NtNtNtCs1_14quartet_kernel4bdos3cpm9directoryNtCs1_14quartet_kernel6Kernel\
        4openNtNtC12quartet_xios7startup4TypeE";
    let init = "_RNvMNtCs1_14quartet_kernel7startupNtCs1_14quartet_kernel6Kernel4init";
    let main = function("main", &format!("calll {open}|calll {init}|retl"));
    let (linked, _) =
        build(&[main, padding(open, 600, "retl"), function(init, "retl")], "").unwrap();
    assert_eq!(linked.address_of(init).unwrap() >> 16, Piece::STARTUP as u32);
    let sizes = report::sizes(&linked);
    assert!(sizes.contains(" 601 bdos::cpm") && !sizes.contains("xios"), "{sizes}");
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
