//! Checks that an 8088 has every instruction of an object file. It would take any other for one of
//! its own, and say nothing.

use crate::elf::Elf;
use crate::names;
use anyhow::{Result, ensure};
use iced_x86::CpuidFeature::{self, *};
use iced_x86::{Decoder, DecoderOptions, Instruction, Register};
use object::{Object, ObjectSection, ObjectSymbol, SectionKind};
use std::{fs, path::Path};

const OF_THE_8088: &[CpuidFeature] = &[INTEL8086, FPU, PAUSE];
/// For a section with "286" in its name, which runs only once that has been found.
const OF_THE_286: &[CpuidFeature] =
    &[INTEL8086, FPU, PAUSE, INTEL186, INTEL286, INTEL286_ONLY, FPU287];

/// For a segment, LOCK and REP.
const PREFIXES: [u8; 7] = [0x26, 0x2e, 0x36, 0x3e, 0xf0, 0xf2, 0xf3];
/// For FS, GS, and operands and addresses of 32 bits.
const PREFIXES_OF_THE_386: std::ops::RangeInclusive<u8> = 0x64..=0x67;

pub fn check(object: &Path) -> Result<()> {
    let bytes = fs::read(object)?;
    let elf = Elf::parse(&*bytes)?;
    for section in elf.sections().filter(|section| section.kind() == SectionKind::Text) {
        let (name, code) = (section.name()?, section.data()?);
        // Such a section saves what only a 386 has, and runs only on one.
        if name.contains("386") {
            continue;
        }
        let (processor, features) =
            if name.contains("286") { ("a 286", OF_THE_286) } else { ("an 8088", OF_THE_8088) };
        for instruction in Decoder::new(16, code, DecoderOptions::LOADALL286) {
            let label = || {
                let own = elf.symbols().filter(|it| it.section_index() == Some(section.index()));
                let before = own.filter(|it| it.address() <= instruction.ip());
                names::demangle(
                    before
                        .max_by_key(|it| it.address())
                        .and_then(|it| it.name().ok())
                        .unwrap_or(name),
                )
            };
            ensure!(
                is_among(&instruction, &code[instruction.ip() as usize..], features),
                "{processor} lacks the instruction {} at {:X}h of {name}, in {} of {}",
                format!("{:?}", instruction.mnemonic()).to_lowercase(),
                instruction.ip(),
                label(),
                object.display(),
            );
        }
    }
    Ok(())
}

fn is_among(instruction: &Instruction, bytes: &[u8], features: &[CpuidFeature]) -> bool {
    let first = bytes.iter().find(|byte| !PREFIXES.contains(byte));
    let mut registers = (0..instruction.op_count()).map(|it| instruction.op_register(it));
    !instruction.is_invalid()
        && instruction.cpuid_features().iter().all(|it| features.contains(it))
        && !first.is_some_and(|byte| PREFIXES_OF_THE_386.contains(byte))
        && !registers.any(|it| it == Register::FS || it == Register::GS)
}
