//! The user's folder of programs, indexed by file name.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::{fs, io};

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
                    library.0.entry(name).or_insert(path);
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

    /// `name` is in upper case.
    pub fn find(&self, name: &str) -> Option<&Path> {
        self.0.get(name).map(PathBuf::as_path)
    }
}

fn entries(folder: &Path) -> io::Result<Vec<PathBuf>> {
    fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect()
}
