//! A user's project: Rust programs on the SDK, and programs in assembly.
//!
//! The tool carries the sources of the SDK, and writes them to the project's `.sdk` before each
//! build. So a project needs no checkout, and always fits the tool's linker.

mod processor;
mod toolchain;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};
use quartet_abi::fcb::FileName;
use quartet_link::{binutils, program};
use serde_json::Value;

use crate::disk::{Name, replace_file};
use processor::Processor;

/// Files of the checkout, with their paths in `.sdk`. `build.rs` writes the list.
static CARRIED: &[(&str, &str)] = &include!(concat!(env!("OUT_DIR"), "/sdk.rs"));

const SDK: &str = ".sdk";
const SDK_MEMBERS: &str = r#"members = ["kernel/abi", "tools/sdk"]"#;
const MANIFEST: &str = "Cargo.toml";
const LOCK: &str = "Cargo.lock";
const OUTPUT: &str = "build";
/// A crate of one of these names would clash with one that it uses.
const TAKEN_NAMES: [&str; 5] = ["core", "std", "zerocopy", "bitflags", "syn"];

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Language {
    Rust,
    Assembly,
}

/// Gives the name of the project's program, which is as much of the folder's as fits.
pub fn create(folder: &Path, language: Language) -> Result<String> {
    let whole = folder.canonicalize().unwrap_or(folder.into());
    let letters = whole.file_name().unwrap_or_default().to_string_lossy().to_ascii_lowercase();
    let name: String =
        letters.chars().filter(char::is_ascii_alphanumeric).take(FileName::STEM).collect();
    ensure!(
        name.starts_with(|it: char| it.is_ascii_alphabetic()),
        "its name must begin with a letter from A to Z"
    );
    ensure!(!TAKEN_NAMES.contains(&&*name), "{name} is the name of a library that it needs");
    let is_free = !folder.exists()
        || fs::read_dir(folder)
            .is_ok_and(|mut all| all.all(|it| it.is_ok_and(|it| it.file_name() == ".git")));
    ensure!(is_free, "it exists already, and is not an empty folder");

    let command = name.to_ascii_uppercase();
    let write = |path: &str, text: &str| {
        update(&folder.join(path), &text.replace("@name@", &name).replace("@NAME@", &command))
    };
    write(".gitignore", &format!("/{SDK}\n/{OUTPUT}\n/target\n"))?;
    write(".github/workflows/ci.yml", include_str!("../../template/ci.yml"))?;
    if language == Language::Assembly {
        write(&format!("src/{name}.asm"), include_str!("../../template/program.asm"))?;
    } else {
        write(MANIFEST, include_str!("../../template/Cargo.toml.in"))?;
        write("src/lib.rs", include_str!("../../template/lib.rs.in"))?;
        // Cargo keeps of it the versions that the SDK was tested with, and drops the rest.
        write(LOCK, CARRIED.iter().find(|(path, _)| *path == LOCK).context("no lock file")?.1)?;
        write_sdk(folder)?;
    }
    Ok(command)
}

/// Leaves a file alone that is right already, since cargo goes by times.
fn update(path: &Path, text: &str) -> Result<()> {
    if fs::read(path).is_ok_and(|old| old == text.as_bytes()) {
        return Ok(());
    }
    let written =
        path.parent().map_or(Ok(()), fs::create_dir_all).and_then(|()| fs::write(path, text));
    written.with_context(|| format!("cannot write {}", path.display()))
}

fn write_sdk(project: &Path) -> Result<()> {
    for &(path, text) in CARRIED.iter().filter(|(path, _)| *path != LOCK) {
        let text = match text.split_once("[workspace.package]") {
            Some((_, shared)) if path == MANIFEST => &format!(
                "[workspace]\nresolver = \"3\"\n{SDK_MEMBERS}\n\n[workspace.package]{shared}"
            ),
            _ => text,
        };
        update(&project.join(SDK).join(path), text)?;
    }
    Ok(())
}

fn assembly_sources(project: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(project.join("src")).into_iter().flatten().flatten();
    let is_assembly =
        |path: &PathBuf| path.extension().is_some_and(|it| it.eq_ignore_ascii_case("asm"));
    let mut sources: Vec<PathBuf> = entries.map(|entry| entry.path()).filter(is_assembly).collect();
    sources.sort();
    sources
}

fn uses_sdk(project: &Path) -> bool {
    fs::read_to_string(project.join(MANIFEST)).is_ok_and(|text| text.contains(&format!("{SDK}/")))
}

/// The project that a folder lies in.
pub fn find(folder: &Path) -> Result<PathBuf> {
    let folder =
        folder.canonicalize().with_context(|| format!("cannot open {}", folder.display()))?;
    let project = folder.ancestors().find(|it| uses_sdk(it) || !assembly_sources(it).is_empty());
    project.map(Path::to_owned).with_context(|| {
        format!("{} is not in a project; \"quartet new NAME\" makes one", folder.display())
    })
}

/// Gives the CMD files, as paths in the project, with their sizes. None is written unless all can be.
pub fn build(project: &Path) -> Result<Vec<(PathBuf, usize)>> {
    let mut programs = if uses_sdk(project) { build_rust(project)? } else { Vec::new() };
    for source in assembly_sources(project) {
        let name = source
            .with_extension("CMD")
            .file_name()
            .unwrap_or_default()
            .to_string_lossy()
            .parse()?;
        ensure!(programs.iter().all(|(other, _)| *other != name), "two programs are named {name}");
        programs.push((name, assemble(&source)?));
    }
    fs::create_dir_all(project.join(OUTPUT))?;
    let save = |(name, bytes): (Name, Vec<u8>)| {
        let path = Path::new(OUTPUT).join(name.to_string());
        replace_file(&project.join(&path), &bytes)
            .with_context(|| format!("cannot write {}", path.display()))?;
        Ok((path, bytes.len()))
    };
    programs.into_iter().map(save).collect()
}

fn build_rust(project: &Path) -> Result<Vec<(Name, Vec<u8>)>> {
    let search_path = toolchain::search_path(project)?;
    toolchain::check_binutils()?;
    write_sdk(project)?;
    let mut cargo = Command::new("sh");
    let processor = Processor::of(project, &search_path)?;
    cargo.arg(project.join(SDK).join(processor.script()));
    cargo.args(["build", "--message-format=json-render-diagnostics"]);
    // Either would take the place of what the script sets.
    cargo.env_remove("CARGO_ENCODED_RUSTFLAGS").env_remove("RUSTC");
    let output =
        cargo.env("PATH", search_path).current_dir(project).stderr(Stdio::inherit()).output()?;
    ensure!(output.status.success(), "the program does not compile for the {}", processor.name());

    let messages =
        serde_json::Deserializer::from_slice(&output.stdout).into_iter::<Value>().flatten();
    let files = messages.filter_map(|message| message["filenames"].as_array().cloned()).flatten();
    let library = files
        .filter_map(|it| it.as_str().map(PathBuf::from))
        .filter(|it| it.extension().is_some_and(|it| it == "a"))
        .last();
    let library = library.context("Cargo.toml must have crate-type = [\"staticlib\"]")?;
    let folder = library.with_extension("linked");
    fs::create_dir_all(&folder)?;
    let read = |(name, _): (String, usize)| {
        let file = format!("{name}.CMD");
        Ok((file.parse()?, fs::read(folder.join(file))?))
    };
    program::link_library(&library, &folder)?.into_iter().map(read).collect()
}

fn assemble(source: &Path) -> Result<Vec<u8>> {
    let output = tempfile::NamedTempFile::new()?;
    let mut nasm = Command::new(binutils::program("nasm"));
    nasm.args(["-f", "bin", "-I"])
        .arg(source.with_file_name(""))
        .arg("-o")
        .arg(output.path())
        .arg(source);
    let status =
        nasm.status().context("cannot run nasm. On Debian and Ubuntu: apt install nasm")?;
    ensure!(status.success(), "{} does not assemble", source.display());
    Ok(fs::read(output.path())?)
}
