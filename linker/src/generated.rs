//! Machine code that a library brings ready-made, such as the Z80 interpreter, as the bytes of a
//! static. It goes to the second paragraph of the code group of each program that calls it.

use crate::assembly::Assembly;
use crate::stack::Routine;

/// The second continues the first, since no static on an 8086 may reach 32K.
pub const STATICS: [&str; 2] = ["GENERATED_CODE", "MORE_GENERATED_CODE"];
pub const END: &str = "end_of_generated_code";

/// Its first argument is the paragraph to enter, at offset 0. That code sees all the arguments.
pub const CALL: Routine = Routine { name: "call_generated_code", bytes: 64, nested: &[] };

/// What goes before the program's `start`: nothing, unless `entry` leads to a call.
pub fn code(assembly: &Assembly, entry: &str) -> String {
    let call = CALL.name;
    let items = assembly.reachable(&[entry], |_| false);
    let is_called = items.iter().flat_map(|item| &item.lines).any(|line| line.ends_with(call));
    if !is_called {
        return String::new();
    }
    let statics = STATICS.iter().filter_map(|name| assembly.find(name));
    let bytes: Vec<String> = statics.map(|item| item.lines.join("\n")).collect();
    format!(
        "jmp start
        .globl {call}
        {call}:
        movw %cs, %ax; incw %ax; addw 4(%esp), %ax
        pushw %ax; pushw $0; lretw
        .org 16
        {}
        {END}:
        ",
        bytes.join("\n")
    )
}
