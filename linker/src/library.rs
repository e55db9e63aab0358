//! Finds what rustc has written beside a static library.

use anyhow::{Context, Result};
use object::read::archive::ArchiveFile;
use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

/// The file with this extension for each crate in it, the compiler's own last.
pub fn outputs(library: &Path, extension: &str) -> Result<Vec<PathBuf>> {
    let bytes = fs::read(library).with_context(|| format!("reading {}", library.display()))?;
    let mut crates = BTreeSet::new();
    for member in ArchiveFile::parse(&*bytes)?.members() {
        // A member is named CRATE-HASH.UNIT.rcgu.o, unless it was compiled from C.
        let name = String::from_utf8_lossy(member?.name()).into_owned();
        if let (Some((stem, _)), true) = (name.split_once('.'), name.ends_with(".rcgu.o")) {
            crates.insert((stem.starts_with("compiler_builtins"), stem.to_owned()));
        }
    }
    let path = |(_, stem)| library.with_file_name(format!("deps/{stem}.{extension}"));
    Ok(crates.into_iter().map(path).collect())
}

/// LLVM's IR of all its code, if `cargo-8086` has built it, or if it is such a file itself.
pub fn ir(library: &Path) -> Result<Option<String>> {
    let path = match library.extension().is_some_and(|it| it == "ll") {
        true => Some(library.to_owned()),
        false => outputs(library, "ll")?.into_iter().next().filter(|path| path.exists()),
    };
    path.map(|path| {
        fs::read_to_string(&path).with_context(|| format!("reading {}", path.display()))
    })
    .transpose()
}
