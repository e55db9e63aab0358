//! Makes the ROMs that MAME wants from the sources in `firmware/`. MAME only warns that their
//! checksums are not IBM's.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;
use std::process::Command;
use std::sync::{Mutex, PoisonError};

use anyhow::{Context, Result, ensure};
use font8x8::{BASIC_FONTS, BLOCK_FONTS, BOX_FONTS, GREEK_FONTS, LATIN_FONTS, UnicodeFonts};

use super::model::{CONVENTIONAL_KIB, Drive, Model};
use crate::emulator::Config;
use crate::emulator::process::failure_to_start;
use crate::{code_page, temporary};

macro_rules! sources {
    ($($name:literal),*) => { [$(($name, include_str!(concat!("../../../firmware/", $name)))),*] };
}

const SOURCES: [(&str, &str); 12] = sources![
    "bios.asm",
    "common.inc",
    "control.lua",
    "controller.asm",
    "extended.inc",
    "floppy.inc",
    "hard_disk.inc",
    "keyboard.asm",
    "keys.inc",
    "mcs48.inc",
    "video.inc",
    "xtide.asm"
];

const CARDS: [&str; 4] = ["cga", "isa_ibm_mda", "isa_hercules", "xtide"];
const SEGMENT: usize = 0x1_0000;
/// As `hard_disk.inc` has it.
const CYLINDER_BYTES: u64 = 4 * 17 * 512;
const MOST_CYLINDERS: u64 = 1024;

/// Fills `folder` with the sources, and with a folder of ROMs that has the driver's name.
pub fn write(config: &Config, drives: &[Drive; 2], folder: &Path) -> Result<()> {
    let model = config.mame.model;
    let save = |path: &Path, bytes: &[u8]| fs::write(path, bytes).with_context(temporary::trouble);
    for (name, text) in SOURCES {
        save(&folder.join(name), text.as_bytes())?;
    }
    let defines = defines(config, drives)?;
    let assemble = |source| assemble(source, &defines, folder);
    let read = |path: &Path| fs::read(path).with_context(|| format!("cannot read {path:?}"));

    let bios = config.mame.bios.as_deref().map_or_else(|| assemble("bios.asm"), read)?;
    ensure!(bios.len() <= SEGMENT, "a BIOS has at most 64 KiB");
    let top = [vec![0xff; SEGMENT - bios.len()], bios].concat();
    let every_other = |first, length: usize| {
        top[SEGMENT - 2 * length..].iter().skip(first).step_by(2).copied().collect()
    };
    let roms = folder.join(model.driver());
    fs::create_dir(&roms).with_context(temporary::trouble)?;
    let keyboard = assemble(if model == Model::At { "controller.asm" } else { "keyboard.asm" })?;
    let hard_disk = match (&config.option_rom, &config.hard_disk) {
        (Some(path), _) => read(path)?,
        (None, Some(_)) => with_sum_of_zero(assemble("xtide.asm")?),
        (None, None) => Vec::new(),
    };
    // Most names end in the socket on IBM's board. What is not named here is left blank.
    for (name, length) in wanted(model)? {
        let mut bytes = match name.rsplit('.').next().unwrap_or_default() {
            "u19" => top[..SEGMENT / 2].to_vec(),
            "u18" => top[SEGMENT / 2..].to_vec(),
            "u27" => every_other(0, length),
            "u47" => every_other(1, length),
            "u33" => characters(),
            _ if name == "4584751.m1" || name == "1503033.bin" => keyboard.clone(),
            _ if name.starts_with("ide_") || name.starts_with("oprom") => hard_disk.clone(),
            _ if is_m24s(&name, ["l.rom", "low.bin"]) => every_other(0, length),
            _ if is_m24s(&name, ["h.rom", "high.bin"]) => every_other(1, length),
            _ if name.contains("v20") => top[SEGMENT - length..].to_vec(),
            _ => Vec::new(),
        };
        bytes.resize(length, 0);
        save(&roms.join(name), &bytes)?;
    }
    let settings = folder.join("nvram").join(model.driver());
    fs::create_dir_all(&settings).with_context(temporary::trouble)?;
    save(&settings.join("mb_rtc"), &clock_memory())
}

/// MAME puts the host's time into an AT's clock in the form that this asks for.
fn clock_memory() -> [u8; 128] {
    const RUNNING: u8 = 0x26;
    const BCD_AND_24_HOURS: u8 = 0x02;
    let mut bytes = [0; _];
    (bytes[0x0a], bytes[0x0b]) = (RUNNING, BCD_AND_24_HOURS);
    bytes
}

fn is_m24s(name: &str, endings: [&str; 2]) -> bool {
    name.contains("m24_") && endings.iter().any(|ending| name.ends_with(ending))
}

fn defines(config: &Config, [a, b]: &[Drive; 2]) -> Result<Vec<String>> {
    let options = &config.mame;
    let mut defines = vec![
        format!("DRIVE_A={}", a.kind),
        format!("DRIVE_B={}", b.kind),
        format!("RATE_A={}", a.rate),
        format!("RATE_B={}", b.rate),
        format!("BOOT_UNIT={}", if config.boots_hard_disk { 0x80 } else { 0 }),
        format!("HAS_8087={}", u8::from(options.model == Model::With8087)),
        format!("EXTENDED_KIB={}", options.memory_kib().saturating_sub(CONVENTIONAL_KIB)),
    ];
    defines.extend((options.model == Model::At).then(|| "AT".into()));
    defines.extend(options.is_monochrome().then(|| "MONOCHROME".into()));
    if let Some(image) = &config.hard_disk {
        let cylinders = (fs::metadata(image)?.len() / CYLINDER_BYTES).clamp(1, MOST_CYLINDERS);
        defines.push(format!("CYLINDERS={cylinders}"));
    }
    Ok(defines)
}

fn assemble(source: &str, defines: &[String], folder: &Path) -> Result<Vec<u8>> {
    let mut nasm = Command::new("nasm");
    nasm.args([source, "-o", "rom"]).args(defines.iter().map(|define| format!("-D{define}")));
    let output = nasm.current_dir(folder).output();
    let output = output.map_err(|error| failure_to_start("nasm", "nasm", &error))?;
    ensure!(output.status.success(), "nasm failed:\n{}", String::from_utf8_lossy(&output.stderr));
    Ok(fs::read(folder.join("rom"))?)
}

fn with_sum_of_zero(mut rom: Vec<u8>) -> Vec<u8> {
    rom.pop();
    rom.push(rom.iter().fold(0, |sum: u8, &byte| sum.wrapping_sub(byte)));
    rom
}

/// The character generator of IBM's adapters: the MDA's upper and lower halves, and the CGA's two
/// fonts.
fn characters() -> Vec<u8> {
    let glyph = |code| {
        let it = code_page::decode(code);
        let fonts: [&dyn UnicodeFonts; 5] =
            [&BASIC_FONTS, &LATIN_FONTS, &BOX_FONTS, &BLOCK_FONTS, &GREEK_FONTS];
        fonts.iter().find_map(|font| font.get(it)).unwrap_or_default().map(u8::reverse_bits)
    };
    let font = Vec::from_iter((0..=u8::MAX).flat_map(glyph));
    [font.clone(), vec![0; font.len()], font.clone(), font].concat()
}

/// The names and lengths of a model's ROMs and its cards', which differ between versions of MAME.
fn wanted(model: Model) -> Result<Vec<(String, usize)>> {
    static LISTINGS: Mutex<BTreeMap<&str, String>> = Mutex::new(BTreeMap::new());
    let mut listings = LISTINGS.lock().unwrap_or_else(PoisonError::into_inner);
    if !listings.contains_key(model.driver()) {
        let output = super::command().args(["-listroms", model.driver()]).args(CARDS).output();
        let output = output.map_err(|error| failure_to_start("mame", "mame", &error))?;
        listings.insert(model.driver(), String::from_utf8_lossy(&output.stdout).into_owned());
    }
    let rom = |line: &str| {
        let (start, _) = line.split_once(" BAD CRC(").or(line.split_once(" CRC("))?;
        let (name, length) = start.trim_end().rsplit_once(' ')?;
        Some((name.trim_end().to_owned(), length.parse().ok()?))
    };
    Ok(listings[model.driver()].lines().filter_map(rom).collect())
}
