//! What is paged, and how pointers into pages are made.

use crate::{function, padding};
use quartet_abi::Segment;
use quartet_abi::boot::Piece;
use quartet_abi::pages::{Gate, MAX_PAGE_BYTES};
use quartet_link::assembly::Assembly;
use quartet_link::link::{self, Job, Layout};
use quartet_link::linked::{self, in_piece};
use quartet_link::paging::{self, FIRST_PAGE, Paged, pack};
use quartet_link::{binutils, report};

/// Links a kernel whose stubs call `call_` and `interrupt`. Gives its assembly too.
fn build(compiled: &[String]) -> (Paged, String) {
    let folder = tempfile::tempdir().unwrap();
    let (source, stem) = (folder.path().join("test.asm"), &folder.path().join("test"));
    let stubs = "global enter_page, switch\nextern call_, interrupt\nsection .text.x\n\
        enter_page: db 0x9a\ndd call_\ndb 0x9a\ndd interrupt\nswitch: retf\n";
    std::fs::write(&source, stubs).unwrap();
    let defaults = ["main", "call_", "interrupt"].map(|name| function(name, "retl")).concat();
    let assembly = &Assembly::parse([&*compiled.concat(), &*defaults]);
    let hand_written = &[binutils::nasm(&source, folder.path()).unwrap()];
    let job = Job { assembly, hand_written, entry: "main", layout: Layout::Kernel, stem };
    let paged = paging::link(&job, &link::link(&job).unwrap(), &["interrupt"]).unwrap();
    (paged, std::fs::read_to_string(stem.with_extension("s")).unwrap())
}

fn piece_of(kernel: &Paged, name: &str) -> usize {
    linked::piece_of(kernel.linked.address_of(name).unwrap())
}

#[test]
fn what_runs_with_interrupts_off_is_resident_and_what_runs_once_is_freed() {
    let mut code = vec![
        function("main", "calll once|calll shared|retl"),
        function("interrupt", "calll handler|retl"),
        function(
            "call_",
            "cli|je .Lother|popfw|calll shared|retl|.Lother:|calll guarded|popfw|retl",
        ),
    ];
    code.extend(["once", "shared", "handler", "guarded"].map(|name| padding(name, 200, "retl")));
    let (kernel, _) = build(&code);
    assert_eq!(piece_of(&kernel, "once"), Piece::STARTUP);
    assert_eq!(piece_of(&kernel, "handler"), Piece::RESIDENT);
    assert_eq!(piece_of(&kernel, "guarded"), Piece::RESIDENT);
    assert!(piece_of(&kernel, "shared") >= FIRST_PAGE);
}

#[test]
fn a_call_returns_through_the_gate_if_the_page_might_be_gone_by_then() {
    let calls = "calll memcpy|calll own|calll sleeps|calll other_page|calll *8(%esp)|retl";
    let (_, text) = build(&[
        function("call_", calls),
        function("own", "retl"),
        function("sleeps", "calll switch|retl"),
        padding("other_page", 1700, "retl"),
    ]);
    let is_by_gate =
        |callee| text.lines().any(|it| it.contains(callee) && it.starts_with("pushl $8f"));
    assert!(!is_by_gate("memcpy") && !is_by_gate("own"), "{text}");
    assert!(["sleeps", "switch", "other_page", "*8+4(%esp)"].into_iter().all(is_by_gate), "{text}");
}

#[test]
fn a_long_function_is_cut_into_pages_that_pack_and_unpack() {
    let block =
        |number| format!(".LBB{number}:|movl ${number}, %eax|jne .LBB{}|", number * 7 % 900);
    let body = (0..900).map(block).collect::<String>() + "calll switch|retl";
    let (mut kernel, _) = build(&[function("call_", &body)]);
    let pages = &kernel.linked.pieces[FIRST_PAGE..];
    assert!(pages.len() > 4 && pages.iter().all(|it| it.bytes.len() <= MAX_PAGE_BYTES.into()));
    pack::pack(&mut kernel).unwrap();
}

#[test]
fn every_pointer_into_a_page_is_the_address_of_its_gate() {
    for bank in [Segment(0x0801), Segment(0xffff)] {
        for (page, offset) in [(0, 0), (7, 1), (600, MAX_PAGE_BYTES)] {
            let (segment, at) = pack::pointer_to(in_piece(FIRST_PAGE + page, offset));
            let pointer = segment.among(&[Segment(0), Segment(0), bank]).at(at);
            assert_eq!(pointer.linear(), bank.at(Gate::offset(page as u16)).linear());
            assert_eq!(bank.0 - pointer.segment.0, offset);
        }
    }
}

#[test]
fn modules_are_reported_and_what_only_the_dos_layer_needs_is_optional() {
    // Methods of quartet_kernel::Kernel, written in bdos::cpm::directory, startup and dos. The
    // first is generic over a type from startup.
    let open = "_RINvMs_NtNtNtCs1_14quartet_kernel4bdos3cpm9directoryNtCs1_14quartet_kernel6Kernel\
        4openNtNtC12quartet_xios7startup4TypeE";
    let init = "_RNvMNtCs1_14quartet_kernel7startupNtCs1_14quartet_kernel6Kernel4init";
    let exec = "_RNvMNtCs1_14quartet_kernel3dosNtCs1_14quartet_kernel6Kernel4exec";
    let (kernel, _) = build(&[
        function("call_", &format!("calll {exec}|calll {open}|calll {init}|retl")),
        padding(open, 600, "retl"),
        function(init, "retl"),
        function(exec, &format!("calll {open}|calll helper|retl")),
        padding("helper", 1600, "retl"),
    ]);
    assert_eq!(piece_of(&kernel, init), Piece::STARTUP);
    let is_optional = |name| piece_of(&kernel, name) >= FIRST_PAGE + kernel.first_optional;
    assert_eq!([exec, "helper", open].map(is_optional), [true, true, false]);
    let sizes = report::sizes(&kernel, [0; 2]);
    assert!(sizes.contains("0    601 bdos::cpm") && !sizes.contains("xios"), "{sizes}");
}
