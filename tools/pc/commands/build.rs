//! Gathers `help/*.txt` into the table that HELP shows.

use std::{env, fs, io, path::Path};

/// Whether the module of this name, in a folder or below, has a `program!` line.
fn is_program(name: &str, folder: &Path) -> io::Result<bool> {
    let files = [folder.join(format!("{name}.rs")), folder.join(name).join("mod.rs")];
    let mut found = files.iter().flat_map(fs::read_to_string).any(|it| it.contains("program!("));
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        found |= path.is_dir() && is_program(name, &path)?;
    }
    Ok(found)
}

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=help");
    println!("cargo::rerun-if-changed=src");
    let mut rows = Vec::new();
    for entry in fs::read_dir("help")? {
        let path = entry?.path();
        if let Some(name) = path.file_name().and_then(|it| it.to_str()?.strip_suffix(".txt")) {
            let has_file = is_program(&name.to_lowercase(), Path::new("src"))?;
            let (name, text) = (name.to_uppercase(), fs::read_to_string(&path)?);
            rows.push(format!("({name:?}, {text:?}, {has_file})"));
        }
    }
    rows.sort();
    let folder = env::var_os("OUT_DIR").expect("cargo sets OUT_DIR");
    fs::write(Path::new(&folder).join("topics.rs"), format!("[{}]", rows.join(",\n")))
}
