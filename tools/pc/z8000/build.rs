//! Has nasm assemble the inner loop, and tells it the layout of the processor's state.

#[allow(dead_code)]
#[path = "src/state.rs"]
mod state;

use state::{State, exit};
use std::mem::offset_of;
use std::path::PathBuf;
use std::{env, process::Command};

const CONSTANTS: [(&str, usize); 18] = [
    ("PC", offset_of!(State, pc)),
    ("START", offset_of!(State, start)),
    ("PC_SEGMENT", offset_of!(State, pc_segment)),
    ("CONTROL", offset_of!(State, control)),
    ("SIGN_ZERO", offset_of!(State, sign_zero)),
    ("OVERFLOWED", offset_of!(State, overflowed)),
    ("CARRIED", offset_of!(State, carried)),
    ("SUBTRACTED", offset_of!(State, subtracted)),
    ("OPERAND", offset_of!(State, operand)),
    ("SECOND", offset_of!(State, second)),
    ("IS_COUNTING", offset_of!(State, is_counting)),
    ("COUNT", offset_of!(State, count)),
    ("EXIT", offset_of!(State, exit)),
    ("PRIVATE", offset_of!(State, private)),
    ("SPACES", offset_of!(State, spaces)),
    ("SEGMENTED", state::SEGMENTED as usize),
    ("EXIT_RARE", exit::RARE as usize),
    ("EXIT_UNKNOWN", exit::UNKNOWN as usize),
];

fn main() {
    println!("cargo::rerun-if-changed=asm");
    let binary = PathBuf::from(env::var_os("OUT_DIR").unwrap()).join("inner_loop.bin");
    let mut nasm = Command::new(env::var_os("QUARTET_NASM").unwrap_or("nasm".into()));
    nasm.args(["-f", "bin", "-Werror", "-I", "asm/", "asm/machine.asm", "-o"]).arg(binary);
    nasm.arg(format!("-DPOINTER_BITS={}", env::var("CARGO_CFG_TARGET_POINTER_WIDTH").unwrap()));
    nasm.args(CONSTANTS.map(|(name, value)| format!("-D{name}={value}")));
    assert!(nasm.status().expect("nasm is needed").success(), "nasm failed");
}
