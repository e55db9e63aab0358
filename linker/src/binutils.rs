//! Runs the assemblers and the linker. QUARTET_AS, QUARTET_LD and QUARTET_NASM name others.

use anyhow::{Context, Result, ensure};
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::{env, fs, process::Command};

/// What to run for `as`, `ld` or `nasm`.
pub fn program(name: &str) -> OsString {
    env::var_os(format!("QUARTET_{}", name.to_uppercase())).unwrap_or_else(|| name.into())
}

fn tool(name: &str) -> Command {
    Command::new(program(name))
}

fn run(command: &mut Command) -> Result<()> {
    let name = command.get_program().display().to_string();
    let output = command.output().with_context(|| format!("running {name}"))?;
    let messages = String::from_utf8_lossy(&output.stderr);
    ensure!(output.status.success(), "{name} failed:\n{}", messages.trim_end());
    // Real mode has no permissions, and older releases of ld lack the option to keep quiet.
    for line in messages.lines().filter(|line| !line.contains("RWX permissions")) {
        eprintln!("{line}");
    }
    Ok(())
}

/// Assembles `text`, by way of the file `stem`.s, into `stem`.o.
pub(crate) fn assemble(text: &str, stem: &Path) -> Result<PathBuf> {
    let (source, object) = (stem.with_extension("s"), stem.with_extension("o"));
    fs::write(&source, text)?;
    run(tool("as").args(["--32", "--fatal-warnings", "-o"]).arg(&object).arg(source))?;
    Ok(object)
}

/// Assembles a hand-written file into a file of the same stem in `folder`.
pub fn nasm(source: &Path, folder: &Path) -> Result<PathBuf> {
    let name = source.file_name().context("an assembly file needs a name")?;
    let object = folder.join(name).with_extension("asm.o");
    let mut nasm = tool("nasm");
    nasm.args(["-f", "elf32", "--before", "bits 16", "-I"])
        .arg(Path::new(".").join(source).with_file_name(""));
    run(nasm.arg("-o").arg(&object).arg(source))?;
    Ok(object)
}

/// Links `objects`, by way of the file `stem`.ld, into `stem`.elf, keeping the relocations.
pub(crate) fn link(script: &str, objects: &[PathBuf], stem: &Path) -> Result<PathBuf> {
    let (script_file, elf) = (stem.with_extension("ld"), stem.with_extension("elf"));
    fs::write(&script_file, script)?;
    let mut ld = tool("ld");
    ld.args(["-m", "elf_i386", "--emit-relocs", "--no-check-sections", "-z", "noexecstack", "-T"])
        .arg(script_file);
    run(ld.arg("-o").arg(&elf).args(objects))?;
    Ok(elf)
}
