//! Finding the programs that write to video memory, which may run only in front.
//!
//! Real mode cannot trap such a write, so the kernel looks for signs: as a program is loaded, for
//! code that puts the display's segment into DS or ES; at its first call of INT 10h, by when it has
//! unpacked itself, for any use of that number; and at every tick, in its segment registers.

use crate::Dos;
use crate::bios::hooks::TIMER;
use crate::bios::mirror::mirror_direct_writes;
use crate::bios::own;
use crate::bios::table::is_hooked;
use crate::bios::text::make_tall;
use crate::bios::timer::restore_timer;
use crate::hooks::has_bios;
use crate::opcode::{
    AT_ADDRESS, MOV_AH, MOV_AX, MOV_BH, MOV_BP, MOV_BX, MOV_DI, MOV_TO_MEMORY, MOV_TO_SEGMENT,
    NEAR_BP, POP_DS, POP_ES, PUSH_WORD,
};
use crate::state::{peek, poke};
use quartet_abi::address::PARAGRAPH;
use quartet_abi::console::{Suspension, VIRTUAL_CONSOLES};
use quartet_abi::process::{Ending, SecondFlags};
use quartet_abi::{FarPtr, Paragraphs, Segment};
use quartet_machine::{Address, Registers};
use rtm::MaySleep;

/// The high bytes of the two displays' segments.
const MONOCHROME: u8 = 0xb0;
const COLOUR: u8 = 0xb8;
const DIFFERENCE: u8 = MONOCHROME ^ COLOUR;
const GRAPHICS_END: Segment = Segment(0xc000);
/// The code around a byte that may be one of those, which is at index [`MIDDLE`].
type Excerpt = [u8; 14];
const MIDDLE: usize = 5;
const PIECE: Paragraphs = Paragraphs(4);

/// The segment's low byte, or a MOV to a high one. This spares most of the closer looks.
fn may_precede_sign(byte: u8) -> bool {
    matches!(byte, 0 | MOV_AH..=MOV_BH)
}

/// MOV of the segment to a register, and soon from there to DS or ES; or PUSH and POP.
fn loads_segment(code: &Excerpt) -> bool {
    /// The second byte of a MOV to a segment register: its bits for that, and the rest if from AX.
    const WHICH_SEGMENT: u8 = 0x18;
    const FROM_AX: u8 = 0xc0;
    let after = &code[MIDDLE + 1..];
    match code[MIDDLE - 2..MIDDLE] {
        [opcode @ MOV_AX..=MOV_DI, 0] => after.windows(2).any(|it| {
            it[0] == MOV_TO_SEGMENT && it[1] & !WHICH_SEGMENT == opcode + (FROM_AX - MOV_AX)
        }),
        [PUSH_WORD, 0] => matches!(after[0], POP_ES | POP_DS),
        _ => false,
    }
}

/// MOV of the segment to a register or to memory, or PUSH; or a choice between the high bytes of
/// both displays' segments.
fn names_segment(code: &Excerpt) -> bool {
    let other = code[MIDDLE] ^ DIFFERENCE;
    let is_followed_by = |opcode: u8| code[MIDDLE + 1..].windows(2).any(|it| it == [opcode, other]);
    match code[..MIDDLE] {
        [.., opcode @ MOV_AX..=MOV_BX, 0] if is_followed_by(opcode - (MOV_AX - MOV_AH)) => true,
        [.., MOV_AX..=MOV_BX | MOV_BP..=MOV_DI | PUSH_WORD, 0]
        | [MOV_TO_MEMORY, AT_ADDRESS, _, _, 0]
        | [_, MOV_TO_MEMORY, NEAR_BP, _, 0] => code[MIDDLE] == COLOUR,
        [.., opcode @ MOV_AH..=MOV_BH] => is_followed_by(opcode),
        _ => false,
    }
}

pub(crate) fn is_direct(kernel: &impl Dos, number: u8) -> bool {
    peek(kernel, own!(kernel, number, direct_depth)) != 0
}

pub(crate) fn is_suspended(kernel: &impl Dos, number: u8) -> bool {
    is_direct(kernel, number) && !cio::has_display(kernel, number)
}

fn is_watched(kernel: &impl Dos, number: u8) -> bool {
    !is_direct(kernel, number) && cio::screen_state(kernel, number).suspension != Suspension::NEVER
}

/// The running process is about to enter a program whose file lies in `start..end`.
pub(crate) fn program_starts(kernel: &mut (impl Dos + MaySleep), start: Segment, end: Segment) {
    let number = cio::console_number(kernel);
    if !has_bios(kernel, number) {
        return;
    }
    poke(
        kernel,
        own!(kernel, number, depth),
        peek(kernel, own!(kernel, number, depth)).saturating_add(1),
    );
    poke(kernel, own!(kernel, number, unsearched), [start, end]);
    let is_marked = cio::screen_state(kernel, number).suspension == Suspension::ALWAYS;
    if is_watched(kernel, number) && (is_marked || search(kernel, start, end, false)) {
        mark_direct(kernel, number);
    }
}

/// A program has ended, and its parent goes on.
pub(crate) fn program_ends(kernel: &mut impl Dos) {
    let number = cio::console_number(kernel);
    if !has_bios(kernel, number) {
        return;
    }
    let depth = peek(kernel, own!(kernel, number, depth)).saturating_sub(1);
    poke(kernel, own!(kernel, number, depth), depth);
    poke(kernel, own!(kernel, number, unsearched), [Segment(0); 2]);
    if depth < peek(kernel, own!(kernel, number, direct_depth))
        && !cio::console(kernel, number).has_picture()
    {
        mirror_direct_writes(kernel, number);
        forget_direct(kernel, number);
    }
    if peek(kernel, own!(kernel, number, divisor)) != 0 && !is_hooked(kernel, number, TIMER) {
        restore_timer(kernel, number);
    }
}

pub(crate) fn forget_direct(kernel: &mut impl Dos, number: u8) {
    poke(kernel, own!(kernel, number, direct_depth), 0);
    kernel.pd_mut().second_flags -= SecondFlags::SUSPEND;
}

/// Searches the program's code once more, at its call of INT 10h from `caller`. That lies past the
/// end of its file if the file was packed.
pub(crate) fn search_again(
    kernel: &mut (impl Dos + MaySleep),
    number: u8,
    caller: FarPtr,
    is_certain: bool,
) {
    let [start, end] = peek(kernel, own!(kernel, number, unsearched));
    if (start == end && !is_certain) || !is_watched(kernel, number) {
        return;
    }
    poke(kernel, own!(kernel, number, unsearched), [Segment(0); 2]);
    let caller =
        Segment((caller.linear() / PARAGRAPH as u32) as u16).min(kernel.regions().bounds().1);
    if is_certain || search(kernel, start, end.max(caller), true) {
        mark_direct(kernel, number);
    }
}

pub(crate) fn is_video(segment: Segment) -> bool {
    (Segment(u16::from(MONOCHROME) << 8)..GRAPHICS_END).contains(&segment)
}

/// Looks for the display's segment in DS and ES. Tells whether that has newly shown the running
/// program to write to video memory.
pub(crate) fn watch_registers(
    kernel: &mut (impl Dos + MaySleep),
    number: u8,
    registers: &Registers,
) -> bool {
    let is_found = (is_video(registers.es) || is_video(registers.ds)) && is_watched(kernel, number);
    if is_found {
        mark_direct(kernel, number);
        if let Some(port) = cio::console(kernel, number).port() {
            cio::begin_repaint(kernel, port);
        }
    }
    is_found
}

fn search(
    kernel: &mut (impl Dos + MaySleep),
    mut start: Segment,
    end: Segment,
    is_thorough: bool,
) -> bool {
    while start < end && rtm::checkpoint(kernel).is_ok() {
        let before = Segment(start.0 - 1);
        let piece: [u8; 1 + PIECE.bytes() as usize] =
            kernel.memory().get(Address::new(before, PARAGRAPH - 1));
        let length = (end.0 - start.0).min(PIECE.0) * PARAGRAPH;
        for at in 0..length {
            let index = usize::from(at);
            if piece[index + 1] | DIFFERENCE != COLOUR || !may_precede_sign(piece[index]) {
                continue;
            }
            let code = kernel.memory().get(Address::new(before, at + PARAGRAPH - MIDDLE as u16));
            if loads_segment(&code) || (is_thorough && names_segment(&code)) {
                return true;
            }
        }
        start = start.plus(PIECE);
    }
    false
}

/// From now on the running process has the whole display, or waits for it.
pub(crate) fn mark_direct(kernel: &mut (impl Dos + MaySleep), number: u8) {
    if number >= VIRTUAL_CONSOLES {
        cio::say(kernel, b"\r\nThis program needs the PC's own display; see HELP SUSPEND\r\n");
        rtm::end_caller(kernel, Ending::Error);
        return;
    }
    kernel.pd_mut().second_flags |= SecondFlags::SUSPEND;
    rtm::set_attention(kernel, true);
    if !is_direct(kernel, number) {
        poke(
            kernel,
            own!(kernel, number, direct_depth),
            peek(kernel, own!(kernel, number, depth)).max(1),
        );
        make_tall(kernel, number);
        cio::save_display(kernel, number);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Whether each test finds a sign anywhere in the code.
    fn signs(code: &[u8]) -> (bool, bool) {
        let mut padded = [0x90; 40];
        padded[8..][..code.len()].copy_from_slice(code);
        let finds = |test: fn(&Excerpt) -> bool| {
            padded.array_windows().any(|it: &Excerpt| {
                it[MIDDLE] | DIFFERENCE == COLOUR && may_precede_sign(it[MIDDLE - 1]) && test(it)
            })
        };
        (finds(loads_segment), finds(names_segment))
    }

    #[test]
    fn code_that_reaches_for_the_display_is_told_from_code_that_only_has_its_bytes() {
        // MOV BX,B800h; XOR DI,DI; MOV ES,BX
        assert_eq!(signs(b"\xbb\x00\xb8\x31\xff\x8e\xc3"), (true, true));
        // PUSH B000h; POP DS
        assert!(signs(b"\x68\x00\xb0\x1f").0);
        // MOV [1234h],B800h
        assert_eq!(signs(b"\xc7\x06\x34\x12\x00\xb8"), (false, true));
        // MOV AH,B8h; JNE $+4; MOV AH,B0h
        assert_eq!(signs(b"\xb4\xb8\x75\x02\xb4\xb0"), (false, true));
        // MOV BX,B000h; CMP AL,7; JE $+4; MOV BH,B8h
        assert_eq!(signs(b"\xbb\x00\xb0\x3c\x07\x74\x02\xb7\xb8"), (false, true));
        // MOV BX,7; MOV AX,0E41h; MOV ES,AX
        assert_eq!(signs(b"\xbb\x07\x00\xb8\x41\x0e\x8e\xc0"), (false, false));
    }
}
