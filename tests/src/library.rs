//! The user's folder of real programs, indexed by file name.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{fs, io};

use crate::run_tool;

#[derive(Default)]
pub struct Library(HashMap<String, PathBuf>);

impl Library {
    /// Of two files with one name, the one nearer to `folder` wins, and then the first by path.
    pub fn search(folder: &Path) -> io::Result<Library> {
        let mut library = Library::default();
        let mut seen = vec![folder.canonicalize()?];
        let mut level = entries(folder)?;
        while !level.is_empty() {
            level.sort();
            for path in std::mem::take(&mut level) {
                let name = path.file_name().unwrap_or_default().to_string_lossy().to_uppercase();
                if path.is_file() {
                    let mut key = String::new();
                    for part in std::path::absolute(&path)?.iter().rev().take(3) {
                        let part = part.to_string_lossy().to_uppercase();
                        key = if key.is_empty() { name.clone() } else { format!("{part}/{key}") };
                        library.0.entry(key.clone()).or_insert(path.clone());
                    }
                } else if let Ok(real) = path.canonicalize()
                    && name != ".GIT"
                    && !seen.contains(&real)
                {
                    seen.push(real);
                    level.extend(entries(&path).unwrap_or_default());
                }
            }
        }
        Ok(library)
    }

    /// `name` is in upper case. It is `NAME` after up to two folders, or `IMAGE:NAME` for a file on
    /// an 8-inch CP/M disk, and then this gives the image.
    pub fn find(&self, name: &str) -> Option<&Path> {
        self.0.get(name.split(':').next()?).map(PathBuf::as_path)
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        let path = self.find(name).unwrap();
        let Some((_, inside)) = name.split_once(':') else { return fs::read(path).unwrap() };
        let copy = tempfile::NamedTempFile::new().unwrap();
        let mut cpmcp = Command::new("cpmcp");
        run_tool(
            cpmcp.args(["-f", "ibm-3740"]).arg(path).arg(format!("0:{inside}")).arg(copy.path()),
        );
        fs::read(copy.path()).unwrap()
    }
}

fn entries(folder: &Path) -> io::Result<Vec<PathBuf>> {
    fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect()
}
