//! What the build refuses for the 8086.

use anyhow::Result;
use quartet_link::binutils;
use quartet_link::i8086::link_native;
use std::fs;

/// `|` separates lines.
fn function(name: &str, body: &str) -> String {
    format!("define void @{name}(ptr %p) {{\nstart:\n{}\nret void\n}}\n", body.replace('|', "\n"))
}

/// Gives the bytes of stack that `main` needs.
fn build(ir: &str, hand_written: &str) -> Result<u32> {
    let folder = tempfile::tempdir()?;
    let source = folder.path().join("test.asm");
    fs::write(&source, hand_written.replace('|', "\n"))?;
    let hand_written = &[binutils::nasm(&source, folder.path())?];
    Ok(link_native(ir, hand_written, &[], "main", 16, &folder.path().join("test"))?.1.bytes())
}

#[track_caller]
fn assert_refused(ir: &str, hand_written: &str, words: &[&str]) {
    let error = format!("{:#}", build(ir, hand_written).expect_err("the link succeeded"));
    assert!(words.iter().all(|word| error.contains(word)), "{error}");
}

#[test]
fn unknown_ir_is_refused_by_name() {
    for (line, name) in [
        ("%x = fadd float 1.0, 2.0", "`fadd`"),
        ("%x = load double, ptr %p", "`double`"),
        ("%x = load <4 x i8>, ptr %p", "vectors"),
        ("%x = load i256, ptr %p", "`i256`"),
        ("%x = atomicrmw add ptr %p, i16 1 seq_cst", "`atomicrmw`"),
        ("%x = alloca i8, i16 %p", "size must be fixed"),
        ("%x = call i16 @llvm.smul.fix.i16(i16 1, i16 2, i32 3)", "`llvm.smul.fix.i16`"),
        ("call void asm sideeffect \"nop\", \"\"()", "inline assembly"),
        ("call void @main(ptr byval([8 x i8]) %p)", "`byval`"),
        ("call void @i8086_leap()", "`i8086_leap`"),
        ("call void @i8086_out_byte(i16 1)", "`i8086_out_byte` is declared wrongly"),
    ] {
        assert_refused(&function("main", &format!(" {line}")), "", &[name, "@main"]);
    }
}

#[test]
fn instructions_that_an_8088_lacks_are_refused() {
    let main = function("main", "");
    for (code, name) in [
        ("shl ax, 4", "shl"),
        ("push 1", "push"),
        ("pusha", "pusha"),
        ("imul ax, bx, 3", "imul"),
        ("smsw ax", "smsw"),
        ("fnstsw ax", "fnstsw"),
        ("jz near probe", "je"),
        ("mov eax, ebx", "mov"),
        ("mov ax, [esp]", "mov"),
        ("mov ax, [fs:bx]", "mov"),
        ("mov gs, ax", "mov"),
    ] {
        for section in [".text.x", ".stubs"] {
            let source = format!("section {section} progbits alloc exec|probe: nop|{code}");
            assert_refused(&main, &source, &["8088", name, "probe"]);
        }
    }
    build(&main, "section .text.x progbits alloc exec|shl ax, cl|fnstcw [bx]|fwait").unwrap();
    build(&main, "section .text.on_286 progbits alloc exec|smsw ax|push 1").unwrap();
    assert_refused(&main, "section .text.on_286 progbits alloc exec|cwde", &["286", "cwde"]);
}

#[test]
fn a_stack_without_a_bound_is_refused() {
    let calling = |name, callee| function(name, &format!("call void {callee}(ptr %p)"));
    let cycle = calling("main", "@other") + &calling("other", "@main");
    assert_refused(&cycle, "", &["recursion", "main", "other"]);
    assert_refused(&calling("main", "%p"), "", &["main", "indirect call"]);
    let routine = "global unlisted|section .text|unlisted: ret";
    assert_refused(
        &calling("main", "@unlisted"),
        routine,
        &["main", "unlisted", "table of stacks"],
    );
}

#[test]
fn variables_that_never_live_at_once_share_the_stack() {
    let life = |name| {
        let [start, end] =
            ["start", "end"].map(|it| format!("call void @llvm.lifetime.{it}.p0(ptr %{name})"));
        [start, format!("store volatile ptr %{name}, ptr %p"), end]
    };
    let needed = |order: [&String; 6]| {
        let body = order.map(String::as_str).join("|");
        build(
            &function("main", &format!("%a = alloca [500 x i8]|%b = alloca [500 x i8]|{body}")),
            "",
        )
        .unwrap()
    };
    let (a, b) = (life("a"), life("b"));
    assert!((500..600).contains(&needed([&a[0], &a[1], &a[2], &b[0], &b[1], &b[2]])));
    assert!((1000..1100).contains(&needed([&a[0], &a[1], &b[0], &b[1], &a[2], &b[2]])));
}

#[test]
fn code_that_overfills_its_segment_is_refused() {
    let stores =
        (0..14_000).map(|it| format!("store volatile i16 {it}, ptr inttoptr (i16 {it} to ptr)|"));
    let stores = Vec::from_iter(stores);
    let parts = stores
        .chunks(100)
        .enumerate()
        .map(|(it, part)| function(&format!("f{it}"), &part.concat()));
    let calls = String::from_iter((0..140).map(|it| format!("call void @f{it}(ptr %p)|")));
    assert_refused(
        &(String::from_iter(parts) + &function("main", &calls)),
        "",
        &["overfull segment"],
    );
}
