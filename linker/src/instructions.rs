//! Checks that the final code uses nothing that a 386 lacks. Code sections must hold only code.

use crate::banks::NEAR_REACH;
use crate::link::Linked;
use anyhow::{Result, ensure};
use iced_x86::CpuidFeature::{self, *};
use iced_x86::{Decoder, DecoderOptions, OpKind};
use std::ops::Range;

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
        for instruction in decoder(linked, range.clone()) {
            let address = range.start & !0xffff | instruction.ip32();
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
