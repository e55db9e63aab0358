//! Finds the tools that a build needs, or says what to install. It installs nothing itself.

use std::env;
use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Result, bail, ensure};
use quartet_link::binutils;

/// The release that the system is built with, as `1.95.0`. No older one will do.
fn pinned() -> &'static str {
    let file = include_str!("../../../../../rust-toolchain.toml");
    file.split("channel = \"").nth(1).and_then(|rest| rest.split('"').next()).unwrap_or_default()
}

fn minor_version(text: &str) -> Option<u32> {
    text.split_once("1.")?.1.split('.').next()?.parse().ok()
}

fn answer(program: impl AsRef<OsStr>, arguments: &[&str], folder: &Path) -> Option<String> {
    let mut command = Command::new(program);
    let output = command
        .args(arguments)
        .current_dir(folder)
        .env("RUSTUP_AUTO_INSTALL", "0")
        .output()
        .ok()?;
    output.status.success().then(|| String::from_utf8_lossy(&output.stdout).trim().to_owned())
}

/// A PATH that leads first to a Rust with the source of `core`, which must be its very own.
pub fn search_path(project: &Path) -> Result<OsString> {
    let usual: Vec<PathBuf> = env::split_paths(&env::var_os("PATH").unwrap_or_default()).collect();
    let of_rustup = answer("rustup", &["which", "--toolchain", pinned(), "rustc"], project);
    let series = pinned().rsplit_once('.').unwrap_or_default().0;
    let of_ubuntu = PathBuf::from(format!("/usr/lib/rust-{series}/bin"));
    let others = usual.iter().chain([&of_ubuntu]).map(|folder| folder.join("rustc"));
    let mut found = String::new();
    for rustc in of_rustup.map(PathBuf::from).into_iter().chain(others) {
        let Some(version) = answer(&rustc, &["--version"], project) else { continue };
        let root =
            PathBuf::from(answer(&rustc, &["--print", "sysroot"], project).unwrap_or_default());
        let lack = if minor_version(&version) < minor_version(pinned()) {
            "is too old"
        } else if !root.join("lib/rustlib/src/rust/library/core").is_dir() {
            "lacks rust-src"
        } else if !rustc.with_file_name("cargo").is_file() {
            "lacks cargo"
        } else {
            return Ok(env::join_paths([rustc.with_file_name("")].iter().chain(&usual))?);
        };
        found += &format!("\n  {} ({version}) {lack}", rustc.display());
    }
    bail!(
        "this needs Rust {series} or later, with cargo and the source of its library (rust-src).{found}\n\
         With rustup (https://rustup.rs): rustup toolchain install {} --component rust-src\n\
         On Debian: apt install rustc-web cargo-web rust-web-src",
        pinned()
    )
}

pub fn check_binutils() -> Result<()> {
    let says = |name, option, word| {
        answer(binutils::program(name), &[option], Path::new("."))
            .is_some_and(|text| text.contains(word))
    };
    ensure!(
        says("as", "--help", "--32") && says("ld", "-V", "elf_i386"),
        "this needs GNU as and ld for x86. On Debian and Ubuntu: apt install binutils\n\
         On FreeBSD, install binutils, and set QUARTET_LD=ld.bfd\n\
         On macOS or another processor, install binutils for x86_64-linux-gnu, and set\n\
         QUARTET_AS=x86_64-linux-gnu-as QUARTET_LD=x86_64-linux-gnu-ld"
    );
    Ok(())
}
