//! Tells a DOS program from an 8-bit one, though both are COM files: it weighs an 8086's calls of DOS
//! and the ROM against an 8080's of the BDOS.

use crate::memory::{BDOS_JUMP, JUMP, Memory, PAGE, TPA};

/// The 8086's opcodes, and the vectors that its programs use most.
const INT: u8 = 0xcd;
const MOV_AH: u8 = 0xb4;
const MOV_AX: u8 = 0xb8;
const NEAR_JUMP: u8 = 0xe9;
const SHORT_JUMP: u8 = 0xeb;
const VIDEO: u8 = 0x10;
const KEYBOARD: u8 = 0x16;
const TERMINATE: u8 = 0x20;
const DOS: u8 = 0x21;

/// The 8080's opcode, and the low byte of its operand.
const CALL: u8 = 0xcd;
const BDOS: u8 = BDOS_JUMP as u8;

/// How far before its INT a function number is looked for.
const REACH: usize = 6;
/// So much 8080 code holds one call of DOS by chance.
const BYTES_TO_A_CHANCE: u16 = 0x4000;

/// The program lies in the TPA, up to `end`.
#[inline(never)]
pub fn is_for_dos(memory: Memory, end: u16) -> bool {
    let (mut dos, mut cpm) = (0u16, 0u16);
    for page in (TPA..end).step_by(PAGE.into()) {
        let mut bytes = [0; REACH + PAGE as usize + 2];
        memory.read(page - REACH as u16, &mut bytes);
        for at in REACH..REACH + usize::from(PAGE.min(end - page)) {
            match bytes[at..] {
                [CALL | JUMP, BDOS, 0, ..] => cpm += 1,
                [INT, DOS | VIDEO | KEYBOARD, ..] => {
                    let before = &bytes[at - REACH..at];
                    dos += u16::from(before.iter().any(|it| matches!(*it, MOV_AH | MOV_AX)));
                }
                _ => {}
            }
        }
    }
    let chance = (end - TPA) / BYTES_TO_A_CHANCE;
    match memory.get::<[u8; 2]>(TPA) {
        [b'M', b'Z'] => true,
        [NEAR_JUMP | SHORT_JUMP, _] | [INT, TERMINATE] if cpm == 0 => true,
        _ => dos > 2 * cpm + chance,
    }
}
