//! Machine code that a library brings ready-made, such as the Z80 interpreter, as the bytes of a
//! static. It goes to the second paragraph of the code group of each program that calls it.
//!
//! One library can bring several. Each then has a suffix, in capitals on the static's name and in
//! lower case on the routine's. A program can call only one of them.

use crate::assembly::Assembly;
use crate::stack::Routine;

/// The second continues the first, since no static on an 8086 may reach 32K.
const STATICS: [&str; 2] = ["GENERATED_CODE", "MORE_GENERATED_CODE"];
pub const END: &str = "end_of_generated_code";

/// Its first argument is the paragraph to enter, at offset 0. That code sees all the arguments.
pub const CALL: Routine = Routine { name: "call_generated_code", bytes: 64, nested: &[] };

/// The statics that the routine with this suffix calls.
pub fn statics_for(suffix: &str) -> [String; 2] {
    STATICS.map(|name| format!("{name}{}", suffix.to_uppercase()))
}

/// What goes before the program's `start`: nothing, unless `entry` leads to a call.
pub fn code(assembly: &Assembly, entry: &str) -> String {
    let items = assembly.reachable(&[entry], |_| false);
    let mut lines = items.iter().flat_map(|item| &item.lines);
    let Some(suffix) = lines.find_map(|line| Some(line.split_once(CALL.name)?.1)) else {
        return String::new();
    };
    let statics = statics_for(suffix).into_iter().filter_map(|name| assembly.find(&name));
    let bytes: Vec<String> = statics.map(|item| item.lines.join("\n")).collect();
    let call = CALL.name;
    format!(
        "jmp start
        .globl {call}, {call}{suffix}
        {call}:
        {call}{suffix}:
        movw %cs, %ax; incw %ax; addw 4(%esp), %ax
        pushw %ax; pushw $0; lretw
        .org 16
        {}
        {END}:
        ",
        bytes.join("\n")
    )
}
