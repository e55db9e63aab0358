//! Puts the system's boot media and the SDK into the tool, so that an installed tool needs no other
//! file.
//!
//! `QUARTET_IMAGES` names the folder that has them; `make install` sets it. Without that, a release
//! build, such as `cargo install` makes, builds them from a copy of the sources. A debug build
//! carries none, since it is the one that makes them.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs, io};

const IMAGES: [&str; 7] = [
    "quartet.img",
    "quartet-1200.img",
    "quartet-720.img",
    "quartet-360.img",
    "quartet-360-more.img",
    "quartet-cpm.img",
    "quartet-hd.img",
];
const CHECKOUT: &str = "../../..";

/// What a user's project needs: each path in its `.sdk`, and where that is in the checkout. Existing
/// projects name the former, so they must not change.
const SDK: [(&str, &str); 8] = [
    ("Cargo.lock", "Cargo.lock"),
    ("Cargo.toml", "Cargo.toml"),
    ("kernel/abi", "kernel/abi"),
    ("linker/cargo-8086", "linker/cargo-8086"),
    ("linker/cargo-real-mode", "linker/cargo-real-mode"),
    ("linker/i386-code16.json", "linker/i386-code16.json"),
    ("linker/i8086.json", "linker/i8086.json"),
    ("tools/sdk", "tools/pc/sdk"),
];

/// What the top of the checkout has besides sources.
const NOT_SOURCES: [&str; 5] = ["build", "target", ".git", ".quartet", "docs"];
/// The rest of our environment is cargo's, and describes this build and not the one that we start.
const KEPT_VARIABLES: [&str; 7] = [
    "CARGO_HOME",
    "CARGO_HTTP_",
    "CARGO_NET_",
    "CARGO_REGISTRIES_",
    "CARGO_REGISTRY_",
    "CARGO_SOURCE_",
    "RUSTUP_HOME",
];

fn main() -> io::Result<()> {
    let out = PathBuf::from(env::var_os("OUT_DIR").expect("cargo runs this"));
    let mut sdk = String::new();
    for (path, source) in SDK {
        list_sources(Path::new(path), &Path::new(CHECKOUT).join(source), &mut sdk)?;
    }
    fs::write(out.join("sdk.rs"), format!("[{sdk}]"))?;
    println!("cargo::rerun-if-env-changed=QUARTET_IMAGES");
    let folder = match env::var_os("QUARTET_IMAGES") {
        Some(folder) => Some(PathBuf::from(folder)),
        None if env::var("PROFILE").as_deref() == Ok("release") => Some(build_images(&out)?),
        None => None,
    };
    let mut list = String::new();
    for (name, path) in folder.iter().flat_map(|folder| IMAGES.map(|it| (it, folder.join(it)))) {
        if !path.starts_with(&out) {
            println!("cargo::rerun-if-changed={}", path.display());
        }
        let bytes = fs::read(&path).unwrap_or_else(|error| panic!("{}: {error}", path.display()));
        let used = bytes.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1);
        fs::write(out.join(name), &bytes[..used])?;
        list += &format!("({name:?}, include_bytes!({name:?}), {}),\n", bytes.len());
    }
    fs::write(out.join("carried.rs"), format!("[{list}]"))
}

fn list_sources(path: &Path, source: &Path, list: &mut String) -> io::Result<()> {
    println!("cargo::rerun-if-changed={}", source.display());
    if source.is_file() {
        *list += &format!("({path:?}, include_str!({:?})),\n", source.canonicalize()?);
        return Ok(());
    }
    let mut names =
        fs::read_dir(source)?.map(|it| Ok(it?.file_name())).collect::<io::Result<Vec<_>>>()?;
    // Editors leave files of their own.
    names.retain(|name| !name.to_string_lossy().starts_with(['.', '#']));
    names.sort();
    names.iter().try_for_each(|name| list_sources(&path.join(name), &source.join(name), list))
}

/// In a copy, since a build script may not write among the sources.
fn build_images(out: &Path) -> io::Result<PathBuf> {
    let copy = out.join("system");
    fs::create_dir_all(&copy)?;
    for entry in fs::read_dir(CHECKOUT)? {
        let entry = entry?;
        let holds_out = out.starts_with(entry.path().canonicalize()?);
        if !holds_out && !NOT_SOURCES.iter().any(|name| entry.file_name() == *name) {
            println!("cargo::rerun-if-changed={}", entry.path().display());
            run(Command::new("cp").arg("-pR").arg(entry.path()).arg(&copy));
        }
    }
    let mut make = Command::new(if cfg!(target_os = "freebsd") { "gmake" } else { "make" });
    for (name, _) in env::vars_os() {
        let text = name.to_string_lossy();
        let is_cargos = ["CARGO", "RUST", "MAKE", "MFLAGS"].iter().any(|it| text.starts_with(it));
        if is_cargos && !KEPT_VARIABLES.iter().any(|it| text.starts_with(it)) {
            make.env_remove(&name);
        }
    }
    // Beside the profile's folder, where it serves the next build too.
    make.env("CARGO_TARGET_DIR", out.ancestors().nth(4).unwrap_or(out).join("system"));
    // A build script cannot ask for a password, so missing packages are only named.
    make.env("QUARTET_NO_INSTALL", "1").current_dir(&copy).stdout(io::stderr());
    run(make.args(IMAGES.map(|name| format!("build/{name}"))));
    Ok(copy.join("build"))
}

fn run(command: &mut Command) {
    let program = command.get_program().display().to_string();
    let status = command.status().unwrap_or_else(|error| panic!("cannot run {program}: {error}"));
    assert!(status.success(), "{program} failed, so the system could not be built");
}
