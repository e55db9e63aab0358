//! Checks that the final code uses nothing that a 386 lacks. Code sections must hold only code.

use crate::generated;
use crate::linked::{Linked, in_piece, piece_of};
use anyhow::{Result, ensure};
use iced_x86::CpuidFeature::{self, *};
use iced_x86::{Decoder, DecoderOptions, OpKind};
use std::ops::Range;

/// QEMU 7.2 can miss the target of a near call that spans this much, since it fails to wrap IP.
const NEAR_REACH: u32 = 0xf000;

/// `pause` is `rep nop`, which every processor runs.
const OF_THE_386: [CpuidFeature; 5] = [INTEL8086, INTEL186, INTEL286, INTEL386, PAUSE];

/// Only hand-written code can know whether there is a coprocessor.
const OF_THE_387: [CpuidFeature; 3] = [FPU, FPU287, FPU387];

pub fn decoder(linked: &Linked, code: Range<u32>) -> Decoder<'_> {
    let offset = u64::from(code.start as u16);
    Decoder::with_ip(16, linked.bytes_at(code), offset, DecoderOptions::NONE)
}

pub fn check(linked: &Linked) -> Result<()> {
    let is_compiled = |address| {
        let mut functions = linked.symbols.iter().filter(|symbol| symbol.is_compiled_function);
        functions
            .any(|function| (function.address..function.address + function.size).contains(&address))
    };
    for (section, range) in &linked.sections {
        if section != ".stubs" && !section.starts_with(".bank") {
            continue;
        }
        // Generated code holds tables too, and its own assembler has checked it.
        let start = linked.address_of(generated::END).ok().filter(|end| range.contains(end));
        for instruction in decoder(linked, start.unwrap_or(range.start)..range.end) {
            let address = in_piece(piece_of(range.start), instruction.ip16());
            let allowed = |feature| {
                OF_THE_386.contains(feature)
                    || OF_THE_387.contains(feature) && !is_compiled(address)
            };
            ensure!(
                !instruction.is_invalid() && instruction.cpuid_features().iter().all(allowed),
                "a 386 lacks the instruction {} at {address:X}h, in {}",
                format!("{:?}", instruction.mnemonic()).to_lowercase(),
                linked.name_at(address),
            );
            let span = instruction.next_ip16().abs_diff(instruction.near_branch16());
            ensure!(
                instruction.op0_kind() != OpKind::NearBranch16 || u32::from(span) <= NEAR_REACH,
                "overfull segment: a near call or jump in {} spans more than {NEAR_REACH} bytes",
                linked.name_at(address),
            );
        }
    }
    Ok(())
}
