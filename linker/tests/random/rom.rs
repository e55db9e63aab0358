//! Runs a module as the only code of a PC.

use quartet_i8086::{Module, Plan};
use quartet_link::binutils;
use quartet_link::i8086::stack::Walker;
use quartet_link::stack::{Root, Routine};
use std::fs;
use std::process::Command;

/// The exit status of QEMU if `rom.s` finds SI, DI, BP and SP as it left them.
const ALL_WELL: i32 = 6 << 1 | 1;
/// In bytecode, one function in so many stays native, so that each kind calls the other.
const NATIVE_PART: usize = 5;

const SCRIPT: &str = "SECTIONS {
    .data 0x10 : AT(0x10) { *(.rodata) *(.data) *(.bss) }
    .text 0 : AT(0x10000) { *(.text*) . = ALIGN(16); pages = .; *(.pages) . = 0xfff0; *(.reset) . = 0x10000; }
    .first 0 : AT(0) { BYTE(0) }
    /DISCARD/ : { *(.note*) }
    FIRST_PAGE_SEGMENT = 0xf000 + ABSOLUTE(pages) / 16;
}";

/// Compiles the module and calls its `run`. Gives all that it passed to `report`, and any other
/// fault.
pub fn execute(ir: &str, as_bytecode: bool) -> (Vec<u64>, Option<String>) {
    let module = Module::parse(ir).unwrap();
    let exported = vec![module.find("run").unwrap()];
    let symbols = module.reachable(&exported, |_| false);
    let functions = symbols.iter().copied().filter(|&it| module.is_function(it)).enumerate();
    let cold = functions.filter(|(index, _)| as_bytecode && (index + 1) % NATIVE_PART != 0);
    let bytecode = vec![cold.map(|(_, function)| function).collect()];
    let output =
        module.generate(&Plan { symbols, exported, bytecode, shares_endings: !as_bytecode });
    let pages = if as_bytecode { output.pages.concat().concat() } else { "next_token:\n".into() };

    let folder = tempfile::tempdir().unwrap();
    let source = format!("{}{}.section .pages, \"a\"\n{pages}", output.text, include_str!("rom.s"));
    fs::write(folder.path().join("rom.s"), source).unwrap();
    fs::write(folder.path().join("rom.ld"), SCRIPT).unwrap();
    let run = |program, arguments: &str| {
        Command::new(program).args(arguments.split(' ')).current_dir(&folder).output().unwrap()
    };
    for (tool, arguments) in [
        ("as", "--32 --fatal-warnings -o rom.o rom.s"),
        ("ld", "-m elf_i386 --no-check-sections --oformat binary -T rom.ld -o rom rom.o"),
    ] {
        let output = run(binutils::program(tool), arguments);
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    }
    let qemu = run(
        "timeout".into(),
        "60 qemu-system-i386 -bios rom -nodefaults -display none -no-reboot -debugcon stdio \
         -device isa-debug-exit,iobase=0xf4",
    );
    let mut results =
        Vec::from_iter(qemu.stdout.as_chunks().0.iter().copied().map(u64::from_le_bytes));
    if qemu.status.code() != Some(ALL_WELL) {
        return (
            results,
            Some("it has crashed, or changed a register that calls must keep".into()),
        );
    }
    let report = Routine { name: "report", bytes: 0, nested: &[] };
    let bound = Walker::new(&module, &output, &[report]).deepest(&[Root::Named("run")], 0).unwrap();
    let used = results.pop().unwrap();
    let is_beyond = used > bound.bytes().into();
    (
        results,
        is_beyond.then(|| format!("it has used {used} bytes of stack, beyond this chain:{bound}")),
    )
}
